"""A record's own page: the review page for an examiner, and the public entry for anyone else."""

from dataclasses import dataclass
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from frontend.applications.changes import changes_panel
from frontend.core.pages import SignedIn, as_download, known_record, opened_record, page_of, signed_in
from frontend.documents import letters
from frontend.findings.views import findings_panel
from frontend.records.actions import buttons_for, term_buttons
from frontend.templatetags.lengths import in_units
from licensing.applications.filing import RENEWAL_CERTIFICATIONS
from licensing.checking.coverage import coverage_in
from licensing.checking.grounds import describe_waiver
from licensing.checking.history import with_causes
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.errors import NotFound
from licensing.core.purposes import purpose_of
from licensing.core.slots import take_slot_if_large
from licensing.core.transitions import may
from licensing.licences.build_out.milestones import milestones
from licensing.models import Application, BuildOutFiling, Licence, Record, User, Waiver
from licensing.records.comparison import compare
from licensing.stations.showings import stations_of

_STATIONS_ON_THE_PAGE, _CHANGES_ON_THE_PAGE, _TIMELINE_LENGTH = 5, 10, 6


@dataclass(frozen=True)
class TimelineEntry:
    at: Any
    text: str
    who: str = ""
    notes: tuple[str, ...] = ()


def insider(request: HttpRequest, record: Record) -> User | None:
    """Return the signed-in user if they may see the record's findings, and otherwise None."""
    user = request.user
    return user if isinstance(user, User) and access.is_open_to(record, user) else None


def _editions(record: Application | Licence) -> Any:
    editions = (
        record.revisions.select_related("signed_by") if isinstance(record, Application) else record.versions
    )
    return editions.select_related("showing", "holder").order_by("-number")


def record_page(request: HttpRequest, record_id: int, kind: str) -> HttpResponse:
    try:
        record = known_record(request, record_id)
    except NotFound:
        if request.user.is_authenticated:
            raise
        return redirect_to_login(request.get_full_path())
    if record.kind != kind:
        return redirect(record)
    editions = list(_editions(record)[:_TIMELINE_LENGTH])
    context: dict[str, Any] = {"record": record, "shown": record, "editions": editions}
    context["stations"] = stations_of(record.showing)[:_STATIONS_ON_THE_PAGE]
    user = insider(request, record)
    if user and isinstance(record, Application):
        context |= changes_panel(record, user)
    leads_the_page = "delta" in context and not getattr(record, "base_licence_id", None)
    if len(editions) > 1 and not leads_the_page:
        changes = compare(editions[1], editions[0], in_public=not user, reader=user)
        context |= {"changes": changes[:_CHANGES_ON_THE_PAGE], "change_count": len(changes)}
    if user is None:
        return render(request, "records/public.html", context)

    entries = list(
        access.audit_for(record, user)
        .exclude(verb=Action.REPORT_FINDINGS.verb)
        .defer("details")[:_TIMELINE_LENGTH]
    )
    terms: list[Any] = [*access.waivers_for(record, user), *record.conditions.all()]
    terms = [access.as_read_by(user, term, record) for term in terms]
    context |= findings_panel(record, user)
    context |= {
        "buttons": buttons_for(record, user, context["checks"]),
        "is_only_named": access.is_only_named(record, user),
        "may_detach": may(user, Action.DETACH, record),
        "terms": [
            (
                term,
                in_units(describe_waiver(term), record)
                if isinstance(term, Waiver)
                else in_units(term.description, term.station_names),
                term_buttons(term, user),
            )
            for term in terms
        ],
        "correspondence": list(access.messages_for(record, user)),
        "attachments": list(access.attachments_for(record, user)),
        "timeline": _timeline(record, user, entries),
        "letter": letters.latest_decision(record, user),
        **(_licence_context(record) if isinstance(record, Licence) else _renewal_context(record, user)),
    }
    return render(request, "records/page.html", context)


def _licence_context(licence: Licence) -> dict[str, Any]:
    waiting = licence.build_out_filings.filter(status=BuildOutFiling.Status.SUBMITTED)
    return {
        "cases": licence.cases.filter(closed_at=None).order_by("id"),
        "milestones": milestones(licence) if licence.is_open else [],
        "build_out_filings": waiting if licence.is_open else [],
    }


def _renewal_context(application: Application, user: User) -> dict[str, Any]:
    if not purpose_of(application).extends_term or not (filed := application.revision):
        return {}
    given = [(text, name in filed.renewal_certifications) for name, text in RENEWAL_CERTIFICATIONS.items()]
    coverage = coverage_in(application)
    statement = _renewal_statement(application, user)
    return {"renewal": {"certifications": given, "statement": statement, "coverage": coverage}}


def _renewal_statement(renewal: Application, user: User) -> str:
    """Return the latest revision's statement, or a seller's that stands in for a missing certification."""
    *earlier, latest = access.revisions_for(renewal, user)
    if latest.renewal_statement or set(latest.renewal_certifications) == RENEWAL_CERTIFICATIONS.keys():
        return latest.renewal_statement
    whole = renewal.renews_with.revisions.all() if renewal.renews_with else []
    revisions = [*(access.as_read_by(user, revision, renewal) for revision in whole), *earlier]
    return next(filter(None, (revision.renewal_statement for revision in reversed(revisions))), "")


def _timeline(record: Record, user: User, entries: list[Any]) -> list[TimelineEntry]:
    timeline = [
        TimelineEntry(
            entry.at, entry.summary, str(entry.actor or ""), (entry.reason,) if entry.reason else ()
        )
        for entry in entries
    ]
    runs = access.runs_for(record, user).filter(findings_written__gt=0)[:_TIMELINE_LENGTH]
    for run in with_causes(list(runs), user):
        timeline.append(TimelineEntry(run.at, "The findings changed, because:", "", tuple(run.causes[-3:])))
    return sorted(timeline, key=lambda entry: entry.at, reverse=True)[:_TIMELINE_LENGTH]


def comparison(request: HttpRequest, record_id: int) -> HttpResponse:
    record = known_record(request, record_id)
    editions = {str(edition.number): edition for edition in _editions(record)}
    if not editions:
        raise NotFound("Nothing has been filed yet.")
    user = insider(request, record)
    newest, *older = editions.values()
    new = editions.get(request.GET.get("new", ""), newest)
    old = editions.get(request.GET.get("old", ""), older[0] if older else newest)
    take_slot_if_large(request, old.showing, new.showing)
    context = {
        "record": record,
        "editions": editions.values(),
        "old": old,
        "new": new,
        "page": page_of(request, compare(old, new, in_public=not user, reader=user), 200),
    }
    return render(request, "records/compare.html", context)


@signed_in
def audit(request: SignedIn, record_id: int) -> HttpResponse:
    record = opened_record(request, record_id)
    page = page_of(request, access.audit_for(record, request.user).defer("details"))
    return render(request, "records/audit.html", {"record": record, "page": page})


@signed_in
def attachment(request: SignedIn, record_id: int, attachment_id: int) -> HttpResponse:
    file = access.found(
        access.attachments_for(opened_record(request, record_id), request.user), pk=attachment_id
    )
    return as_download(HttpResponse(bytes(file.content), "application/octet-stream"), file.name)
