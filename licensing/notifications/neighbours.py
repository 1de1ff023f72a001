"""What the holder of a licence is told of an application near it. The licence itself gets no finding."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from compliance import Check, FilingStanding, FindingStanding, Outcome
from compliance.figures import counted, exact, listed, number
from compliance.filings.stations import Key
from compliance.judging.findings import parts_of
from compliance.rules.separation.law import SEPARATION_KM
from licensing.checking.evaluate import evaluate
from licensing.checking.filings import moved_sites
from licensing.checking.inputs import gather
from licensing.core.loading import load_record
from licensing.core.recheck import Recheck
from licensing.models import Application, Status
from licensing.records.comparison import changes_of


def notices_to_neighbours(application_id: int, change: Recheck) -> Iterator[tuple[int, str, str]]:
    """Yield a holder's id, a subject and a body for each neighbour, from the application's findings."""
    application = load_record(application_id).specific
    if not isinstance(application, Application) or application.status != Status.SUBMITTED:
        return
    # Separation reads no evidence, and evidence that cannot be read must not silence a notice.
    inputs = replace(gather(application), equipment={})
    others = inputs.parts[0].others
    licences = {other.name: other for other in others if other.standing == FilingStanding.LICENSED}
    touched, moved = _touched(application), moved_sites(change)
    # After an amendment, or for the same holder's licence, only the stations that differ are news.
    if moved:
        judged = frozenset(moved[1][1].keys)
    elif touched is not None and application.holder == application.organisation:
        judged = frozenset(touched)
    else:
        judged = None
    stations_by_check = {Check.SEPARATION.value: None if application.remainder_id else judged}
    near: dict[int, list[Mapping[str, Any]]] = {}
    for finding in evaluate(inputs, computed=stations_by_check).findings.values():
        is_news = touched is None or finding.station_id in touched
        blocks = finding.standing in (FindingStanding.OPEN, FindingStanding.REQUESTED)
        for part in parts_of(finding.as_dict()):
            licence = licences.get(part["details"].get("other_record"))
            if "as_base" in part["details"]:  # an examiner decides first whether it is a base station
                continue
            if licence and (is_news or (blocks and _needs_agreement(part))):
                near.setdefault(licence.holder_id, []).append(part)
    for holder_id, parts in near.items():
        names = listed(sorted({part["details"]["other_record"] for part in parts}))
        nearest = min(parts, key=lambda part: part["measured"])
        km = number(nearest["measured"], against=[nearest["limit"]])
        within = max(nearest["limit"], SEPARATION_KM)
        yield (
            holder_id,
            f"{application.filed_for} has applied for a co-channel station within {exact(within)} km of"
            f" your {names}.",
            f"See {application}, whose nearest station is {km} km from yours. {_consequence(parts)}",
        )


def _touched(application: Application) -> set[Key] | None:
    """Return the keys of the stations that are not yet licensed as they are. None for a new licence."""
    if application.base_showing_id is None:
        return None
    delta = changes_of(application)
    moved = (edit.station for edit in delta.changed if not edit.station.is_same_but_for_name(edit.was))
    return set() if application.remainder_id else {station.key for station in (*delta.added, *moved)}


def _needs_agreement(part: Mapping[str, Any]) -> bool:
    return part["outcome"] == Outcome.FAIL and not part["waived"]


def _consequence(parts: list[Mapping[str, Any]]) -> str:
    if short := [part for part in parts if _needs_agreement(part)]:
        limit, agreement = exact(short[0]["limit"]), short[0]["details"].get("agreement")
        return (
            f"It has {counted(len(short), 'station')} within the {limit} km of {agreement or '§24.134'}, "
            f"so it cannot be granted as it stands without {'a new' if agreement else 'your'} agreement"
            " or a waiver."
        )
    if any(part["waived"] for part in parts):
        return "An examiner has already waived the distance, so it can be granted without your agreement."
    agreed = {f"the {exact(part['limit'])} km of {part['details']['agreement']}" for part in parts}
    return f"It keeps to {listed(sorted(agreed))}, so nothing is needed from you."
