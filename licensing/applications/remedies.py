"""Applies the remedies that findings give, or previews them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from compliance import InputError, Station, StationList
from compliance.checking.remedies import REMEDIES, SYNONYMS, Remedy
from compliance.checking.remedy_effects import Effect, haat_in
from compliance.figures import counted, listed
from compliance.files.problems import Problem, quoted, unusable
from compliance.filings.station_changes import Change, ChangedStation
from compliance.judging.findings import REVIEW_SEVERITY
from compliance.spectrum.reach import is_useless_cut
from licensing.applications import drafting
from licensing.checking.evaluate import Key
from licensing.checking.incremental import evaluate_changes
from licensing.checking.inputs import gather
from licensing.checking.verify import Difference, differences, fresh_findings, stored_findings
from licensing.core.actions import Action
from licensing.core.database import previewing
from licensing.core.transitions import guard
from licensing.core.values import require_version
from licensing.models import Application, CheckState, Finding, User
from licensing.records.citing import cite
from licensing.records.publishing import lock_application
from licensing.stations.edits import notices_of_moves
from licensing.stations.showings import stations_of


@dataclass
class Remedied:
    application: Application
    changed: list[ChangedStation]
    left_out: list[Problem]
    breaks: list[Difference] = field(default_factory=list)
    """Findings that would become failures or reviews, or lose their decision. Only in a preview."""
    remaining: list[Difference] = field(default_factory=list)
    """The chosen findings that would stay open, and failures left on their stations. Only in a preview."""
    effects: list[Effect] = field(default_factory=list)
    """What to do at each changed station, and the coverage that it costs. Only in a preview."""

    @property
    def changes(self) -> list[Change]:
        return [change for changed in self.changed for change in changed.figures]

    @property
    def useless(self) -> list[str]:
        """The names of the stations that are left with next to no power in some segment."""
        return [changed.station.name for changed in self.changed if _is_made_useless(changed)]

    @property
    def notices(self) -> list[str]:
        return [
            *notices_of_moves(self.changed),
            *(f"{name} would have next to no power, and serve nothing." for name in self.useless),
        ]


def _is_made_useless(changed: ChangedStation) -> bool:
    before, after = changed.was.erp_by_segment(), changed.station.erp_by_segment()
    return any(is_useless_cut(before[segment], after[segment]) for segment in before.keys() & after.keys())


def apply_remedies(
    application_id: int,
    findings: Collection[int],
    remedy: str,
    *,
    version: int,
    actor: User,
    preview: bool = False,
    where_possible: bool = False,
) -> Remedied:
    """Apply a remedy to the stations of these findings: to all or none, unless `where_possible`."""
    with previewing() if preview else transaction.atomic():
        return _apply(application_id, findings, remedy, version, actor, preview, where_possible)


def _apply(
    application_id: int,
    findings: Collection[int],
    remedy: str,
    version: int,
    actor: User,
    preview: bool,
    where_possible: bool,
) -> Remedied:
    application = lock_application(application_id, actor)
    guard(actor, Action.EDIT, application)
    require_version(application, version)
    chosen = remedy_called(remedy)
    cite(application, None)  # a remedy is only right for the figures that it was worked out from
    rows = _current_findings(application, findings)
    changed, left_out = _remedied_stations(stations_of(application.showing), rows, chosen, where_possible)
    if left_out and not (where_possible and changed):
        raise InputError(*left_out)
    put = StationList(change.station for change in changed)
    edited = drafting.edit(application_id, {"put": put}, version=version, actor=actor)
    if not preview:
        return Remedied(edited, changed, left_out)

    result = evaluate_changes(gather(edited), CheckState.objects.get(pk=application_id))
    before, after = stored_findings(application_id, result.computed), fresh_findings(result)
    still_open = {key: finding for key, finding in after.items() if finding["gravity"] <= REVIEW_SEVERITY}
    worse = {key: finding for key, finding in still_open.items() if _is_worse(before.get(key), finding)}
    aimed_at: set[Key] = {(row.check_name, row.station_id) for row in rows}
    remaining = {
        key: finding
        for key, finding in still_open.items()
        if (key in aimed_at or finding["outcome"] == "fail") and key not in worse
    }
    breaks = differences(str(application), {key: before[key] for key in worse if key in before}, worse)
    heights_m = {row.station_id: haat_in([row.as_dict()]) for row in rows}
    effects = [Effect.of(pair.was, pair.station, heights_m[pair.was.id or 0]) for pair in changed]
    return Remedied(
        application, changed, left_out, breaks, differences(str(application), {}, remaining), effects
    )


def remedy_called(key: str) -> Remedy:
    if remedy := REMEDIES.get(SYNONYMS.get(key, key)):
        return remedy
    message = f"{quoted(key)} is not a change to a station. Use {listed(REMEDIES, 'or')}."
    raise unusable(None, message, field="remedy")


def _is_worse(before: dict[str, Any] | None, after: dict[str, Any]) -> bool:
    return before is None or after["gravity"] < before["gravity"]


def _current_findings(application: Application, ids: Collection[int]) -> list[Finding]:
    rows = list(application.findings.filter(pk__in=ids, applies=True).order_by("id"))
    if not ids:
        raise unusable(None, "Choose at least one finding.", field="findings")
    if unknown := sorted(set(ids) - {row.pk for row in rows}):
        message = (
            f"{counted(len(unknown), 'finding is', 'findings are')} not of {application} as it now stands"
        )
        raise unusable(None, f"{message}, starting with {unknown[0]}.", field="findings")
    return rows


def _remedied_stations(
    stations: StationList, rows: list[Finding], remedy: Remedy, only_useful: bool
) -> tuple[list[ChangedStation], list[Problem]]:
    before = stations.only({row.station_id for row in rows})
    after: dict[int, Station] = {}
    left_out = []
    for row in rows:
        try:
            station = after.get(row.station_id) or before.find(row.station_id)
            if station is None or not remedy.parts_in(row.as_dict()):
                raise ValueError(" ".join(_why_not(row)))
            remedied = remedy.apply(station, row.as_dict())
            if only_useful:
                _require_useful(remedy, row.as_dict(), is_alone=len(rows) == 1)
            after[row.station_id] = remedied
        except ValueError as error:
            left_out.append(Problem(f"{row.station or 'The filing'}: {error}", field="findings"))
    return [ChangedStation(after[old.id], old) for old in before if old.id in after], left_out


def _require_useful(remedy: Remedy, finding: dict[str, Any], *, is_alone: bool) -> None:
    """Refuse what is not offered. A site is made useless only by a choice about that site alone."""
    is_offered = remedy.offer_for(finding) is not None
    if remedy.makes_useless(finding) and not (is_offered and is_alone):
        raise ValueError("The limit there is next to nothing, so the site would serve nothing.")
    if not is_offered:
        raise ValueError(f"That is not practical there. {finding['remedy']}")


def _why_not(row: Finding) -> Iterator[str]:
    if row.outcome != "fail" and not REMEDIES["erp_w"].parts_in(row.as_dict()):
        yield "It does not fail."
        return
    yield "This remedy would not cure it."
    if others := [key for key, remedy in REMEDIES.items() if remedy.parts_in(row.as_dict())]:
        yield f"Its remedies are {listed(others)}."
