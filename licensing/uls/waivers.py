"""Keeps a licence's imported waivers in step with its ULS conditions."""

from dataclasses import dataclass

from django.utils import timezone

from compliance import Check
from compliance.figures import listed
from compliance.rules.power.law import BASE_LIMIT_W
from licensing.core.actions import Action
from licensing.models import TermStatus, UlsBaseline, Waiver
from licensing.models.terms import SETTLED
from licensing.stations.showings import stations_of
from licensing.terms.lifecycle import publish_term
from licensing.terms.waivers import bind_imported


@dataclass(frozen=True)
class WaiverChanges:
    """The ULS condition codes whose waivers are to start, and to end."""

    starting: list[str]
    ending: list[str]

    def __bool__(self) -> bool:
        return bool(self.starting or self.ending)


def waiver_changes(baseline: UlsBaseline, codes: list[str], conflicts: list[str]) -> WaiverChanges:
    """Return the waivers to start and end, given the condition `codes` that ULS now lists."""
    waivers = Waiver.objects.in_bulk(baseline.waiver_ids.values())
    imported = {code: waivers[pk] for code, pk in baseline.waiver_ids.items()}
    in_force = {code for code, waiver in imported.items() if waiver.status == TermStatus.IN_FORCE}
    starting = [code for code in codes if code not in in_force]
    # Each code is read as the same waiver, so a new code would revive it too.
    if starting and (ended := [waiver for code, waiver in imported.items() if code not in in_force]):
        conflicts.append(
            f"ULS lists special condition {listed(starting)}, but {listed(ended)} was ended here."
        )
        starting = []
    return WaiverChanges(starting, sorted(in_force - set(codes)))


def change_waivers(baseline: UlsBaseline, changes: WaiverChanges, *, has_new_showing: bool) -> None:
    """Start and end the waivers of a saved licence and baseline. The import's own event re-checks it."""
    licence = baseline.licence
    ending = [baseline.waiver_ids.pop(code) for code in changes.ending]
    Waiver.objects.filter(pk__in=ending).update(status=TermStatus.ENDED)
    for copy in Waiver.objects.filter(origin__in=ending, status__in=SETTLED):  # on parts that were split off
        copy.status = TermStatus.ENDED
        publish_term(Action.IMPORT, copy, None, "ended with its ULS condition", recheck=True)
    for code in changes.starting:
        baseline.waiver_ids[code] = Waiver.objects.create(
            record=licence,
            status=TermStatus.IN_FORCE,
            check_name=Check.POWER,
            paragraphs=["24.132(d)", "24.132(e)"],
            substitute_limit=BASE_LIMIT_W,
            justification=f"ULS special condition {code}",
            starts_on=min(licence.granted_on, timezone.localdate()),
            needs_confirmation=True,
        ).pk
    baseline.save(update_fields=["waiver_ids"])
    codes = baseline.waiver_ids if has_new_showing else changes.starting
    ids = [baseline.waiver_ids[code] for code in codes]
    for waiver in licence.waivers.filter(pk__in=ids, status=TermStatus.IN_FORCE):
        bind_imported(waiver, stations_of(baseline.showing))
