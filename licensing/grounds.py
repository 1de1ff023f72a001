"""Between stored grounds and those that the rules read."""

from functools import lru_cache
from uuid import UUID

from compliance import RULES, Grounds
from compliance.figures import listed
from compliance.grounds_json import dump_grounds, load_grounds
from compliance.rule import Ground
from licensing.models import StoredGrounds, Waiver
from licensing.showings import showings_of, stations_of

_MOST_NAMED = 3


def save_grounds(grounds: Grounds) -> StoredGrounds:
    return StoredGrounds.objects.create(facts=dump_grounds(grounds))


@lru_cache(maxsize=2048)
def read_grounds(key: UUID) -> Grounds:
    return load_grounds(StoredGrounds.objects.get(pk=key).facts)


def waived_stations(waiver: Waiver) -> str:
    """By the names that they have now. Blank for a blanket waiver."""
    lists = [stations_of(showing) for showing in showings_of(waiver.record)] if waiver.station_ids else []
    found = (stations.find(key) for key in waiver.station_ids for stations in lists)
    names = list(dict.fromkeys(station.name for station in found if station)) or [waiver.station]
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 1 else names)


def describe_grounds(grounds: Grounds) -> list[list[tuple[str, str]]]:
    """The titles and values of each set of facts."""
    return [RULES[check].describe(facts) for check, some in grounds.distinct.items() for facts in some]


def describe_waiver(waiver: Waiver) -> str:
    """What it excuses, and how far it reaches."""
    said = waiver.describe(waived_stations(waiver))
    grounds = read_grounds(waiver.grounds_id) if waiver.grounds_id else None
    if waiver.is_blanket:
        held = (
            grounds.holdings if grounds else [(one.area, one.channels) for one in showings_of(waiver.record)]
        )
        places = listed(f"{area} on channel {listed(sorted(channels))}" for area, channels in held)
        bound = {
            "the equipment" if RULES[waiver.check_name].about else ground.title for ground in _kept(waiver)
        }
        only = f", but only for {listed(sorted(bound))} that the examiner sees" if bound else ""
        limit = " It sets no limit of its own." if waiver.substitute_limit is None else ""
        return f"{said} This is a blanket waiver: it covers new sites too, in {places}{only}.{limit}"
    if grounds is None:
        return said
    sets = grounds.distinct.get(waiver.check_name, ())
    if len(sets) != 1:
        return f"{said} It holds only on the facts that the examiner saw."
    facts = "; ".join(f"{title}, {text}" for title, text in RULES[waiver.check_name].describe(sets[0]))
    return f"{said} It rests on {facts}."


def _kept(waiver: Waiver) -> list[Ground]:
    return [ground for ground in RULES[waiver.check_name].grounds if ground.binds_blanket]
