"""A record's duties, and recording them as done."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from compliance import DUTIES, Duty, DutyStatus
from compliance.figures import counted
from frontend.applications.undo import undo_token
from frontend.core.pages import (
    Done,
    SignedIn,
    bound,
    finished,
    form_page,
    ids_in,
    is_htmx,
    opened_record,
    page_of,
    query_id,
    signed_in,
)
from frontend.licences.duty_groups import duty_groups
from frontend.licences.forms import DutyDone, DutySearch
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.transitions import may
from licensing.licences.duties.listing import duties_of
from licensing.licences.duties.offers import may_take_offer, take_offer
from licensing.licences.duties.recording import record_duty

_ORDER = list(DutyStatus)


@dataclass(frozen=True)
class DutyLine:
    """One line of the summary of duties: the stations that have the same thing to do."""

    lead: Duty
    count: int
    gist: tuple[str, str]

    @property
    def observatory(self) -> str | None:
        return self.lead.part.finding.details.get("observatory")


def duty_summary(duties: Iterable[Duty]) -> list[DutyLine]:
    groups: dict[tuple[Any, ...], list[Duty]] = defaultdict(list)
    for duty in duties:
        if duty.status is not DutyStatus.CLEAR:
            recipient = duty.is_open and duty.part.finding.details.get("tell")
            # A structure's line differs where the FCC's register has something to say.
            gist = _gist(duty) if "register_dated" in duty.part.finding.details else None
            groups[_ORDER.index(duty.status), duty.name, recipient, duty.is_open and gist].append(duty)
    in_order = [groups[key] for key in sorted(groups, key=lambda key: key[:2])]
    return [DutyLine(group[0], len(group), _gist(group[0])) for group in in_order]


def _gist(duty: Duty) -> tuple[str, str]:
    rule = DUTIES[duty.name]
    return rule.gist(duty.part.finding.as_dict(), True) if duty.is_open else (rule.title.lower(), "")


@signed_in
def duties(request: SignedIn, record_id: int) -> HttpResponse:
    record = opened_record(request, record_id)
    if key := query_id(request, "of"):
        return render(
            request, "licences/station_duties.html", {"record": record, "rows": duties_of(record, [key])}
        )
    found = duties_of(record, reader=request.user)
    context: dict[str, Any] = {"record": record, "duties": duty_summary(found)}
    if is_htmx(request):
        return render(request, "licences/duty_lines.html", context)
    search = DutySearch(request.GET)
    chosen = search.chosen()
    listed = sorted(
        (duty for duty in found if _matches(duty, chosen)),
        key=lambda duty: (_ORDER.index(duty.status), duty.name),
    )
    recordable = [duty for duty in listed if duty.is_open] if "duty" in chosen else []

    def record_as_done(values: Mapping[str, Any]) -> Done:
        keys = (
            [duty.part.key or 0 for duty in recordable] if values["everyone"] else ids_in(values["stations"])
        )
        evidence = {name: values[name] for name in ("done_on", "reference", "showing")}
        done = record_duty(
            record.pk, duty=chosen.get("duty", ""), stations=keys, **evidence, actor=request.user
        )
        return Done(request.path, f"It is recorded as done for {counted(len(done), 'station')}.")

    form = bound(DutyDone, request, initial={"showing": record.showing_id})
    page = page_of(request, listed)
    context |= {
        "search": search,
        "page": page,
        "groups": duty_groups(page.rows),
        "may_record": may(request.user, Action.RECORD_DUTY, record),
        "may_take_offer": may_take_offer(request.user, record),
        "recordable": len(recordable),
        "ticked": ids_in(request.POST.getlist("stations")),
    }
    return form_page(request, form, record_as_done, "licences/duties.html", **context)


@signed_in
@require_POST
def use_structure(request: SignedIn, record_id: int) -> HttpResponse:
    """Give a station the registered structure that its duty offers. The button sends "STATION NUMBER"."""
    record, page = opened_record(request, record_id), reverse("duties", args=[record_id])
    station, _, number = request.POST.get("offer", "").partition(" ")
    try:
        edit = take_offer(record, next(iter(ids_in([station])), 0), number, actor=request.user)
    except Conflict as error:
        messages.error(request, str(error))
        return redirect(page)
    undo = undo_token([edit], page)
    if edit.application == record.pk:
        return finished(request, Done(page, f"The station is now on structure {number}.", undo=undo))
    staged = f"Structure {number} is in the staged changes. It counts once they are in service."
    return finished(request, Done(reverse("service", args=[edit.application]), staged, undo=undo))


def _matches(duty: Duty, chosen: Mapping[str, str]) -> bool:
    is_wanted = duty.status == chosen["status"] if "status" in chosen else duty.needs_attention
    details = duty.part.finding.details
    return (
        is_wanted
        and chosen.get("duty", duty.name) == duty.name
        and chosen.get("tell", details.get("tell")) == details.get("tell")
        and chosen.get("text", "").casefold() in duty.station.casefold()
    )
