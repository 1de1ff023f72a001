"""The claim form, and the page of a claim, where it is withdrawn, confirmed or refused."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from frontend.applications.forms import COUNTIES_HINT, Versioned
from frontend.applications.steps import market_of_each_county
from frontend.core.forms import Form, day, hidden_number, prose, text
from frontend.core.pages import Done, SignedIn, bound, finished, form_page, known_record, page_of, signed_in
from licensing.claims import workflow
from licensing.claims.particulars import imported_licence
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.transitions import guard, may
from licensing.models import Application, Claim, ReferenceVersion
from licensing.stations.showings import stations_of
from licensing.uls.claimed import ended_claim

Values = Mapping[str, Any]


class NewClaim(Versioned):
    call_sign = text("Call sign", "As on the authorisation, such as KNKV201.")
    granted_on = day(
        "Date of the first grant", "Build-out runs from it, also after a renewal.", required=True
    )
    expires_on = day("Expiry date", "Leave this empty if each term has been ten years.")
    market = forms.CharField(widget=forms.HiddenInput, disabled=True)  # for the map
    counties = prose("Counties, if you hold only part of the market", COUNTIES_HINT, required=False, rows=2)

    def adapt(self) -> None:
        super().adapt()
        showing = self.subject.showing
        self.initial.update(market=showing.market, counties=" ".join(showing.counties))


class Decision(Form):
    version = hidden_number()
    reason = prose("Reason", "What you checked it against. The claimant reads this.", rows=3)


def _next(request: SignedIn) -> str:
    url = request.GET.get("next", "")
    return url if url.startswith("/") and url_has_allowed_host_and_scheme(url, None) else ""


@signed_in
def claim(request: SignedIn, record_id: int) -> HttpResponse:
    if Application.objects.filter(pk=record_id, claim__isnull=False).exists():
        made = workflow.claim_shown_to(request.user, record_id)
        if licence := made.application.granted_licence:
            return redirect(_next(request) or licence)
        return _pending(request, made)
    draft = known_record(request, record_id)
    guard(request.user, Action.CLAIM, draft)
    assert isinstance(draft, Application)
    if obstacle := workflow.obstacle_to_claiming(draft):
        raise Conflict(obstacle)

    def make(values: Values) -> Done:
        given = {name: value for name, value in values.items() if name != "market"}
        claimed = workflow.claim(draft.pk, **given, actor=request.user)
        assert claimed.claim
        if licence := claimed.granted_licence:
            return Done(
                _next(request) or licence.get_absolute_url(), f"Licence {licence.call_sign} is recorded."
            )
        who = "An administrator" if imported_licence(claimed.claim.call_sign) else "An examiner"
        message = f"{who} has been asked to confirm that you hold {claimed.claim.call_sign}."
        return Done(_next(request) or claimed.claim.get_absolute_url(), message)

    last = draft.claims.order_by("id").last()
    initial = {"call_sign": last.call_sign, "granted_on": last.granted_on} if last else {}
    return form_page(
        request,
        bound(NewClaim, request, subject=draft, initial=initial),
        make,
        "claims/new.html",
        draft=draft,
        refused=last if last and last.status == Claim.Status.REFUSED else None,
        is_own_registry=ReferenceVersion.current().own_registry,
        markets=market_of_each_county(),
        back=_next(request) or draft.get_absolute_url(),
    )


def _pending(request: SignedIn, made: Claim) -> HttpResponse:
    pk, user = made.application_id, request.user
    if request.method == "POST":
        workflow.require_decider(pk, user)

    def decide(values: Values) -> Done:
        if "refuse" in request.POST:
            workflow.refuse(pk, **values, actor=user)
            return Done("/queue/", f"The {made} is refused.")
        licence = workflow.confirm(pk, **values, actor=user)
        return Done(licence.get_absolute_url(), f"The {made} is confirmed.")

    form = bound(Decision, request, initial={"version": made.version})
    is_own = made.application.organisation_id in user.roles
    rivals = workflow.pending_claims(user).filter(call_sign=made.call_sign).exclude(pk=made.pk)
    return form_page(
        request,
        form,
        decide,
        "claims/pending.html",
        claim=made,
        imported=imported_licence(made.call_sign),
        rivals=rivals,
        ended=ended_claim(made.call_sign),
        page=page_of(request, stations_of(made.showing)),
        may_decide=workflow.may_decide(user, made),
        may_withdraw=may(user, Action.WITHDRAW_CLAIM, made.application),
        back=_next(request) or (made.application.get_absolute_url() if is_own else "/queue/"),
    )


@signed_in
@require_POST
def withdraw(request: SignedIn, record_id: int) -> HttpResponse:
    draft = workflow.withdraw_claim(record_id, actor=request.user)
    return finished(request, Done(_next(request) or draft.get_absolute_url(), "The claim is withdrawn."))
