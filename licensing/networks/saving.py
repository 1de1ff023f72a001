"""Saves a sheet into an organisation's records, all or nothing."""

from dataclasses import dataclass, replace
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from compliance import Finding, StationList
from compliance.files.stations.sheet import Sheet
from licensing.applications import drafting
from licensing.checking.evaluate import evaluate
from licensing.checking.inputs import gather
from licensing.core.actions import Action
from licensing.core.database import previewing
from licensing.core.errors import Conflict
from licensing.core.loading import load_record
from licensing.core.transitions import guard, may
from licensing.models import Application, LatestSheet, Organisation, ReferenceVersion, User
from licensing.networks.parts import lock_network
from licensing.networks.sorting import Plan, Step, plan_for
from licensing.reference.terrain_needs import ask_for_list
from licensing.stations.assumptions import assumed_of, set_assumed
from licensing.stations.showings import stations_of


@dataclass(frozen=True)
class Saved:
    step: Step
    application: Application | None
    """The application that has the step's stations. None for a licence that has them already."""
    is_edit: bool = False
    earlier: UUID | None = None
    """The showing that an edited application had before. None for a new draft."""


@transaction.atomic
def save_sheet(
    organisation: Organisation,
    sheet: Sheet,
    *,
    actor: User,
    name: str = "",
    replace_all: bool = False,
    as_shown: str | None = None,
) -> tuple[Plan, list[Saved]]:
    """Save the sheet. Changes to a licence or a filed application go into a private copy, for a signer."""
    guard(actor, Action.DRAFT_APPLICATION, organisation)
    lock_network(organisation)
    plan = plan_for(organisation, sheet, replace_all=replace_all)
    if as_shown is not None and as_shown != plan.digest:
        raise Conflict("Your records have changed since this page was drawn. Look at it again.")
    saved = [_save(step, organisation, actor) for step in plan.steps]
    left_over = {
        "name": name,
        "saved_at": timezone.now(),
        "unplaced": [{"station": site.station, "reason": site.reason} for site in plan.unplaced],
        "notices": plan.notices,
    }
    LatestSheet.objects.update_or_create(organisation=organisation, defaults=left_over)
    return plan, saved


def as_previewed(plan: Plan) -> list[Saved]:
    return [Saved(step, _application_of(step)) for step in plan.steps]


def _application_of(step: Step) -> Application | None:
    return step.part.latest if step.part and isinstance(step.part.latest, Application) else None


def _save(step: Step, organisation: Organisation, actor: User) -> Saved:
    if step.part is None:
        where = {"market": step.area.market.code, "counties": step.area.sorted_counties}
        changes = {**where, "channels": sorted(step.channels), "stations": step.put}
        title = {"title": f"{step.area.market.name} sites"}
        draft = drafting.draft(organisation, changes | title, actor=actor)
        return Saved(step, _with_assumptions(draft, step, is_from_sheet=True), is_edit=True)
    existing = _application_of(step)
    has_new_assumptions = (
        existing and may(actor, Action.EDIT, existing) and assumed_of(existing) != step.assumed
    )
    if not step.is_change and not has_new_assumptions:
        return Saved(step, existing)
    application = step.part.to_edit(actor)
    earlier, is_from_sheet = application.showing, application.is_from_sheet
    if is_from_sheet and not len(step.after):
        drafting.discard(application.pk, actor=actor, reason="Its sites are no longer in the sheet.")
        return Saved(step, None, is_edit=True)
    touched = StationList([*step.changes.added, *(change.station for change in step.changes.changed)])
    edits: dict[str, Any] = {"put": touched, "remove": [station.id for station in step.changes.removed]}
    if step.channels != set(earlier.channels):
        edits["channels"] = sorted(step.channels)
    application = drafting.edit(application.pk, edits, version=application.version, actor=actor)
    return Saved(step, _with_assumptions(application, step, is_from_sheet=is_from_sheet), True, earlier.pk)


def _with_assumptions(application: Application, step: Step, *, is_from_sheet: bool) -> Application:
    """Store them in the transaction of the edit, so that the check which it causes reads them."""
    set_assumed(application, step.assumed)
    Application.objects.filter(pk=application.pk).update(
        assumed=application.assumed, is_from_sheet=is_from_sheet
    )
    return application


def findings_if_saved(
    organisation: Organisation, sheet: Sheet, plan: Plan, *, actor: User, replace_all: bool = False
) -> list[tuple[Step, StationList, list[Finding]]]:
    """Return each step's stations and their findings, by saving the sheet and rolling that back."""
    is_fetching = ReferenceVersion.current().fetch_public_data
    is_within_quota = [not is_fetching or ask_for_list(organisation, step.put) for step in plan.steps]
    found = []
    with previewing():
        _, steps = save_sheet(organisation, sheet, actor=actor, replace_all=replace_all)
        for saved in steps:
            if len(saved.step.put):
                record = saved.application or (saved.step.part and saved.step.part.latest)
                assert record
                inputs = replace(gather(load_record(record.pk)), is_over_quota=not all(is_within_quota))
                stations = stations_of(record.showing)
                own = stations.spliced(stations.rows_named(saved.step.put.names))
                found.append((saved.step, own, list(evaluate(inputs).findings.values())))
    return found
