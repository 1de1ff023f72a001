"""The front page, the applicant's dashboard, lists of records, the examiners' queue and the inbox."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from compliance.figures import counted
from frontend.core import searches
from frontend.core.pages import LIST_COLUMNS, SignedIn, is_htmx, listed_for, page_of, signed_in
from frontend.licences.due_duties import due_duties
from frontend.templatetags.lengths import in_units
from licensing.accounts import invitations
from licensing.claims.workflow import may_decide, pending_claims
from licensing.core import access
from licensing.licences.calendar.dates import LONGEST_WARNING, deadlines
from licensing.licences.queue import ORDERS, dated_queue, in_view
from licensing.licences.queue_figures import PERIOD_DAYS, queue_figures
from licensing.licences.sites import is_staging
from licensing.models import Record, Status, TermStatus, User
from licensing.models.records import OPEN
from licensing.register.spellings import call_sign_in, spellings_of

_DASHBOARD_ROWS, _MOST_SCREENED = 50, 1_000
_QUEUE_TABS = ("waiting", "overdue", "returned")


@dataclass(frozen=True)
class Item:
    text: str
    url: str
    is_due: bool = False


def home(request: HttpRequest) -> HttpResponse:
    user = request.user
    if not isinstance(user, User):
        return render(request, "home/front.html")
    if user.staff_role and not user.roles:
        return redirect("queue")
    own_records = Record.objects.filter(access.party_to(user), status__in=OPEN).select_related(*LIST_COLUMNS)
    records = listed_for(user, list(own_records.order_by("-id")[:_DASHBOARD_ROWS]))
    held = own_records.filter(organisation__in=list(user.roles)).order_by("-id")
    context = {
        "has_records": bool(records),
        "duties": [Item(*line) for line in due_duties(list(held[:_MOST_SCREENED]))],
        "applications": [record for record in records if not record.is_licence],
        "licences": [record for record in records if record.is_licence],
        "needs": _needs(user, own_records),
        "deadlines": deadlines(list(user.roles), LONGEST_WARNING),
        "today": timezone.localdate(),
        "inbox": user.inbox.all()[:5],
    }
    return render(request, "home/dashboard.html", context)


def _needs(user: User, own_records: QuerySet[Record]) -> list[Item]:
    items = [
        Item(f"Answer the invitation to join {invitation.organisation}", "/organisations/")
        for invitation in invitations.invitations_for(user)
    ]
    proposed = access.agreements_open_to(user).filter(status=TermStatus.PROPOSED)
    for agreement in proposed.filter(counterparty__in=list(user.roles)):
        apart = in_units(f"{agreement.distance_km:g} km")
        text = f"Answer {agreement.proposer}'s proposal to be {apart} apart"
        items.append(Item(text, agreement.get_absolute_url()))
    failing = Q(check_state__latest_run__items__has_key="fail")
    filed_by_others = ~Q(organisation__in=list(user.roles))
    unconsented = Q(status=Status.SUBMITTED, application__consented_by=None) & filed_by_others
    wanted = own_records.filter(failing | unconsented | Q(status__in=(Status.DRAFT, Status.RETURNED)))
    for record in listed_for(user, list(wanted.order_by("-id")[:_DASHBOARD_ROWS])):
        url = record.get_absolute_url()
        if record.organisation_id not in user.roles:
            awaits_consent = record.status == Status.SUBMITTED and record.application.needs_consent
            text = f"Consent to {record}, or decline it" if awaits_consent else ""
        elif record.status == Status.DRAFT and record.application.has_pending_claim:
            text = ""
        elif record.status == Status.RETURNED:
            text = f"Correct and resubmit {record}"
        elif record.status == Status.DRAFT and is_staging(record.application):
            text = f"Look over the staged changes to {record.application.base_licence}"
            url = f"/applications/{record.pk}/service/"
        elif record.status == Status.DRAFT:
            text = f"Finish and sign {record}"
        else:
            text = f"Resolve {counted(record.checks.items.get('fail', 0), 'failure')} on {record}"
        if text:
            items.append(Item(text, url))
    return items


def _filtered(records: QuerySet[Record], chosen: dict[str, Any], user: User) -> QuerySet[Record]:
    if text := chosen.get("text"):
        number = text.casefold().removeprefix("application ").strip()
        matches = Q(pk=int(number)) if number.isascii() and number.isdigit() and len(number) < 15 else Q()
        matches |= Q(licence__call_sign__icontains=call_sign_in(text))
        for spelling in spellings_of(text):
            matches |= access.shown_with(user, "holder__name__icontains", spelling)
        records = records.filter(matches)
    if market := chosen.get("market"):
        records = records.filter(access.shown_with(user, "showing__market", market))
    if status := chosen.get("status"):
        records = records.filter(status=status)
    return records.select_related(*LIST_COLUMNS)


@signed_in
def records(request: SignedIn) -> HttpResponse:
    form = searches.RecordSearch(request.GET)
    was_merged = Q(application__amends__isnull=False) | Q(application__granted_licence__isnull=False)
    visible = access.records_open_to(request.user).exclude(was_merged, status=Status.WITHDRAWN)
    page = page_of(request, _filtered(visible, form.chosen(), request.user).order_by("-id"))
    listed_for(request.user, page.rows)
    return render(request, "home/records.html", {"form": form, "page": page})


@signed_in
def queue(request: SignedIn) -> HttpResponse:
    access.require_staff(request.user)
    form = searches.QueueSearch(request.GET)
    chosen = form.chosen()
    rows = _filtered(dated_queue(), chosen, request.user)
    if assignee := chosen.get("assignee"):
        rows = rows.filter(examiner=request.user if assignee == "me" else None)
    view = chosen.get("show", "waiting")
    counts = rows.aggregate(**{name: Count("pk", filter=in_view(name)) for name in _QUEUE_TABS})
    page = page_of(request, rows.filter(in_view(view)).order_by(*ORDERS[chosen.get("sort", "urgent")]))
    today = timezone.localdate()
    for record in listed_for(request.user, page.rows):
        record.age = counted((today - record.since).days, "day") if record.since < today else "Today"
    claims = [(claim, may_decide(request.user, claim)) for claim in pending_claims(request.user)]
    tabs = [(name, None if name == "waiting" else name, counts[name]) for name in _QUEUE_TABS]
    context = {"form": form, "page": page, "claims": claims, "tabs": tabs, "view": view}
    return render(request, "home/queue.html", context)


@signed_in
def figures_of_queue(request: SignedIn) -> HttpResponse:
    """Show the queue's figures. They read months of decisions, so the queue's page does not wait for them."""
    access.require_staff(request.user)
    figures = queue_figures()
    groups = [("Purpose", figures.by_purpose), ("Examiner", figures.by_examiner)]
    template = "home/queue_figures.html" if is_htmx(request) else "home/queue_figures_page.html"
    return render(request, template, {"figures": figures, "groups": groups, "period": PERIOD_DAYS})


@signed_in
def inbox(request: SignedIn) -> HttpResponse:
    if request.method == "POST":
        request.user.inbox.filter(read_at=None).update(read_at=timezone.now())
        return redirect("inbox")
    return render(request, "home/inbox.html", {"page": page_of(request, request.user.inbox.all())})
