"""An examiner's decisions that rest on findings."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse

from compliance.figures import counted
from compliance.findings import FAIL_GRAVITY, REVIEW_GRAVITY
from frontend.forms import actions as forms
from frontend.views.pages import Done, SignedIn, bound, finished, form_page, known_record, signed_in
from licensing.checking.impact import Impact
from licensing.checking.status import check_status
from licensing.errors import Conflict
from licensing.models import Finding, Record, Status
from licensing.transitions import Action, guard, require_role
from licensing.workflow import decisions, granting

_LISTED = 20


def _unaccepted(record: Record) -> QuerySet[Finding]:
    return (
        record.findings.filter(applies=True, gravity=REVIEW_GRAVITY)
        .exclude(decision__accepted=True)
        .order_by("id")
    )


@signed_in
def grant(request: SignedIn, record_id: int) -> HttpResponse:
    record, user = known_record(request, record_id), request.user
    require_role(user, Action.GRANT, record)
    if record.status == Status.GRANTED:  # a second click
        return finished(request, Done(record.get_absolute_url(), "The application is granted."))
    guard(user, Action.GRANT, record)
    status = check_status(record)

    def perform(values: Mapping[str, Any]) -> Done:
        accept = list(_unaccepted(record).values_list("id", flat=True)) if values["accept_rest"] else []
        granted = granting.grant(
            record.pk, check_run=values["check_run"], accept=accept, reason=values["reason"], actor=user
        )
        assert granted.granted_licence
        return Done(
            granted.granted_licence.get_absolute_url(),
            f"The application is granted as {granted.granted_licence}.",
        )

    def preview() -> Impact | None:
        try:
            return granting.preview_grant(record.pk, actor=user)
        except Conflict:
            return None  # the channel is taken, which the findings already say

    form = bound(forms.Grant, request, initial={"check_run": status.run_id})
    failures = record.findings.filter(applies=True, gravity=FAIL_GRAVITY).order_by("id")
    context = {
        "failures": failures[:_LISTED],
        "reviews": _unaccepted(record)[:_LISTED],
        "review_count": _unaccepted(record).count(),
    }
    return form_page(
        request, form, perform, "record/grant.html", record=record, checks=status, preview=preview, **context
    )


@signed_in
def reviews(request: SignedIn, record_id: int) -> HttpResponse:
    record = known_record(request, record_id)
    guard(request.user, Action.DECIDE_REVIEWS, record)

    def perform(values: Mapping[str, Any]) -> Done:
        ticked = [int(pk) for pk in values["finding"] if pk.isascii() and pk.isdigit() and len(pk) < 18]
        whole = _unaccepted(record).filter(
            check_name__in=[name for name in values["whole_check"] if name.isalpha()]
        )
        ids, accepted = {*ticked, *whole.values_list("id", flat=True)}, values["verdict"] == "accept"
        decisions.decide_reviews(
            record.pk,
            ids,
            accepted=accepted,
            reason=values["reason"],
            check_run=values["check_run"],
            actor=request.user,
        )
        return Done(
            record.get_absolute_url(),
            f"{counted(len(ids), 'finding')} {'accepted' if accepted else 'rejected'}.",
        )

    heading, back = Action.DECIDE_REVIEWS.value.label, record.get_absolute_url()
    return form_page(
        request, bound(forms.Reviews, request), perform, heading=heading, button="Save", back=back
    )
