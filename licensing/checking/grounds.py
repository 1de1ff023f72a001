"""Stores and reads the grounds of decisions, and describes what a waiver allows."""

from functools import lru_cache
from uuid import UUID

from django.db.models import Q, QuerySet

import compliance
from compliance import RULES, Grounds
from compliance.checking.grounds_json import dump_grounds, load_grounds
from compliance.checking.waiver_bounds import bounds_of, describe_bounds, worst_failures
from compliance.figures import listed
from licensing.models import Finding, Status, StoredGrounds, TermStatus, Waiver
from licensing.stations.showings import showings_of, stations_of

_MOST_NAMED = 3


def save_grounds(grounds: Grounds) -> StoredGrounds:
    return StoredGrounds.objects.create(facts=dump_grounds(grounds))


@lru_cache(maxsize=2048)
def read_grounds(key: UUID) -> Grounds:
    return load_grounds(StoredGrounds.objects.get(pk=key).facts)


def waived_stations(waiver: Waiver) -> str:
    """Return the current names of a waiver's stations as a phrase, or a blank for a blanket waiver."""
    lists = [stations_of(showing) for showing in showings_of(waiver.record)] if waiver.station_ids else []
    found = (stations.find(key) for key in waiver.station_ids for stations in lists)
    names = list(dict.fromkeys(station.name for station in found if station)) or [waiver.station]
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 1 else names)


def describe_grounds(grounds: Grounds) -> list[list[tuple[str, str]]]:
    """Return the titles and values of each set of facts."""
    return [RULES[check].describe(facts) for check, sets in grounds.distinct.items() for facts in sets]


def failing_findings(waiver: Waiver) -> QuerySet[Finding]:
    """Return the record's findings that a waiver would be granted on."""
    asked = Q() if waiver.is_blanket else Q(station_id__in=waiver.station_ids)
    adverse = Q(fails_in_part=True) | Q(opens_case=True)
    return Finding.objects.filter(
        asked, adverse, record=waiver.record_id, applies=True, check_name=waiver.check_name
    )


def as_granted(waiver: Waiver) -> compliance.Waiver:
    """Return the waiver as the rules read it. If not yet granted, its bounds come from today's findings."""
    if waiver.grounds_id:
        grounds = read_grounds(waiver.grounds_id)
    else:
        findings = (finding.as_dict() for finding in failing_findings(waiver))
        showings = showings_of(waiver.record)
        holdings = tuple((showing.area, frozenset(showing.channels)) for showing in showings)
        grounds = Grounds((), holdings, worst_failures(RULES[waiver.check_name], findings))
    terms = waiver.substitute_limit, tuple(waiver.paragraphs), str(waiver), grounds
    return compliance.Waiver(waiver.check_name, waiver.station or None, *terms)


def describe_waiver(waiver: Waiver) -> str:
    """Describe what a waiver excuses, the most that it allows, and what it rests on."""
    description = waiver.describe(waived_stations(waiver))
    # A returned application's findings are of edits that its other party may not see.
    is_asked_for = waiver.status == TermStatus.REQUESTED and waiver.record.status != Status.RETURNED
    if not waiver.grounds_id and not is_asked_for:
        return description
    return " ".join(filter(None, (description, at_its_widest(waiver), _what_it_rests_on(waiver))))


def at_its_widest(waiver: Waiver) -> str:
    """Describe, in one sentence, the most that a waiver allows."""
    granted, rule = as_granted(waiver), RULES[waiver.check_name]
    assert granted.grounds
    if not (bounds := bounds_of(granted)):
        return "It allows nothing, because it states no limit, and nothing that it is for was failing."
    verb = "allows" if waiver.grounds_id else "would allow"
    allows = f"At its widest, it {verb} {describe_bounds(rule, bounds)}"
    but = ", though never in a segment that another licensee holds there" if rule.intrusion else ""
    if not waiver.is_blanket:
        where = "wherever the same equipment is used" if rule.about else "at those sites, as they stand"
        return f"{allows}, {where}{but}."
    if granted.grounds.sites is not None:
        return f"{allows}, at the stations that were imported, and at new sites once an examiner confirms it."
    held = granted.grounds.holdings
    places = listed(f"{area} on channel {listed(sorted(channels))}" for area, channels in held)
    binding = [ground for ground in rule.grounds if ground.binds_blanket]
    bound = {"the equipment" if rule.about else ground.title for ground in binding}
    anywhere = rule.unbounded and f", {rule.unbounded}"
    only = f", but only for {listed(sorted(bound))} that the examiner sees" if bound else ""
    return f"{allows}, as a blanket waiver that covers new sites too, in {places}{anywhere}{only}{but}."


def _what_it_rests_on(waiver: Waiver) -> str:
    if waiver.is_blanket or not waiver.grounds_id:
        return ""
    sets = read_grounds(waiver.grounds_id).distinct.get(waiver.check_name, ())
    if len(sets) != 1:
        return "It holds only on the facts that the examiner saw."
    facts = "; ".join(f"{title}, {text}" for title, text in RULES[waiver.check_name].describe(sets[0]))
    return f"It rests on {facts}."
