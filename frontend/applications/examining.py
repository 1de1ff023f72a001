"""An examiner's decisions that rest on findings."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse

from compliance import RULES
from compliance.figures import counted, exact
from compliance.judging.findings import FAIL_SEVERITY, REVIEW_SEVERITY
from frontend.applications.changes import changes_panel
from frontend.core.pages import Done, SignedIn, bound, finished, form_page, ids_in, known_record, signed_in
from frontend.findings.lines import chosen_findings, lines_of
from frontend.records import forms
from licensing.applications import decisions, granting
from licensing.checking.impact import Impact
from licensing.checking.items import item_rows
from licensing.checking.status import check_status
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.transitions import guard, require_role
from licensing.models import Finding, Record, Status, User


def _findings(record: Record, user: User, severity: int) -> QuerySet[Finding]:
    return access.findings_for(record, user).filter(severity=severity)


@signed_in
def grant(request: SignedIn, record_id: int) -> HttpResponse:
    record, user = known_record(request, record_id), request.user
    require_role(user, Action.GRANT, record)
    if record.status == Status.GRANTED:  # a second click
        return finished(request, Done(record.get_absolute_url(), "The application is granted."))
    guard(user, Action.GRANT, record)
    status = check_status(record)

    def perform(values: Mapping[str, Any]) -> Done:
        rest = _findings(record, user, REVIEW_SEVERITY).values_list("id", flat=True)
        accept = list(rest) if values["accept_rest"] else []
        granted = granting.grant(
            record.pk, check_run=values["check_run"], accept=accept, reason=values["reason"], actor=user
        )
        licence = granted.granted_licence
        assert licence
        return Done(licence.get_absolute_url(), f"The application is granted as {licence}.")

    def preview() -> Impact | None:
        try:
            return granting.preview_grant(record.pk, actor=user)
        except Conflict:
            return None  # the channel is taken, which the findings already say

    form = bound(forms.Grant, request, initial={"check_run": status.run_id})
    failures = item_rows(_findings(record, user, FAIL_SEVERITY))
    reviews = item_rows(_findings(record, user, REVIEW_SEVERITY))
    parts = record.application.split_renewals.filter(status=Status.SUBMITTED).select_related("base_licence")
    context = {
        "record": record,
        "checks": status,
        "preview": preview,
        "failures": lines_of(failures),
        "reviews": lines_of(reviews),
        "review_count": len(reviews),
        "split_renewals": [part for part in parts if granting.follows_its_renewal(part, user)],
        **changes_panel(record.application, user),
    }
    return form_page(request, form, perform, "applications/grant.html", **context)


@signed_in
def reviews(request: SignedIn, record_id: int) -> HttpResponse:
    record = known_record(request, record_id)
    guard(request.user, Action.DECIDE_REVIEWS, record)

    def perform(values: Mapping[str, Any]) -> Done:
        current = access.findings_for(record, request.user)
        of_whole_checks = _findings(record, request.user, REVIEW_SEVERITY).filter(
            check_name__in=[name for name in values["whole_check"] if name in RULES]
        )
        chosen = (
            rows for rows in (of_whole_checks, chosen_findings(request.POST, current)) if rows is not None
        )
        # An id that is no longer a finding is passed on, so that the decision is refused.
        ids = {*ids_in(values["finding"]), *ids_in(values["item"]), *ids_in(values["kind"])}
        ids.update(pk for rows in chosen for pk in rows.values_list("id", flat=True))
        accepted, count = values["verdict"] == "accept", len(item_rows(current.filter(pk__in=ids)))
        decisions.decide_reviews(
            record.pk,
            ids,
            accepted=accepted,
            reason=values["reason"],
            check_run=values["check_run"],
            power_limit_w=(limit_w := values["power_limit_w"]),
            actor=request.user,
        )
        limit = "" if limit_w is None else f", with a limit of {exact(limit_w)} W"
        return Done(back, f"{counted(count, 'finding')} {'accepted' if accepted else 'rejected'}{limit}.")

    heading, back = Action.DECIDE_REVIEWS.value.label, record.get_absolute_url()
    return form_page(
        request, bound(forms.Reviews, request), perform, heading=heading, button="Save", back=back
    )
