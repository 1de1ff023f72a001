"""An organisation's members and invitations, and a person's API tokens."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from frontend.accounts import forms
from frontend.core.pages import Done, SignedIn, ask_first, bound, finished, form_page, signed_in
from licensing.accounts import invitations, members
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.transitions import guard, may

Values = Mapping[str, Any]
HERE = "/organisations/"


@signed_in
def overview(request: SignedIn) -> HttpResponse:
    organisations = access.organisations_of(request.user).prefetch_related("memberships__user", "invitations")
    rows = [
        (organisation, may(request.user, Action.SET_MEMBER, organisation)) for organisation in organisations
    ]
    context = {"rows": rows, "invitations": invitations.invitations_for(request.user)}
    return render(request, "accounts/overview.html", context)


@signed_in
def new(request: SignedIn) -> HttpResponse:
    def add(values: Values) -> Done:
        organisation = members.found_organisation(values["name"], actor=request.user, signer=request.user)
        return Done("/", f"{organisation} is added.")

    intro = (
        "Applications are made by an organisation. If yours is already here, ask one of its signers to invite"
        " you."
    )
    form = bound(forms.NewOrganisation, request)
    return form_page(
        request, form, add, heading="Add your organisation", intro=intro, button="Add", back=HERE
    )


@signed_in
def invite(request: SignedIn, organisation_id: int) -> HttpResponse:
    organisation = access.found(access.organisations_of(request.user), pk=organisation_id)
    guard(request.user, Action.INVITE, organisation)

    def send(values: Values) -> Done:
        invitations.invite(organisation, **values, actor=request.user)
        return Done(HERE, "The invitation is on its way.")

    heading = f"Invite someone to {organisation}"
    return form_page(request, bound(forms.Invite, request), send, heading=heading, button="Invite", back=HERE)


@signed_in
def member(request: SignedIn, organisation_id: int, user_id: int) -> HttpResponse:
    organisation = access.found(access.organisations_of(request.user), pk=organisation_id)
    guard(request.user, Action.SET_MEMBER, organisation)
    membership = access.found(organisation.memberships.all(), user=user_id)

    def change(values: Values) -> Done:
        members.set_member(organisation, membership.user, values["role"] or None, actor=request.user)
        return Done(HERE, "The role is changed.")

    form = bound(forms.Role, request, initial={"role": membership.role})
    return form_page(
        request, form, change, heading=f"Change the role of {membership.user}", button="Save", back=HERE
    )


@signed_in
@require_POST
def accept_invitation(request: SignedIn, invitation_id: int) -> HttpResponse:
    organisation = invitations.accept_invitation(invitation_id, actor=request.user)
    return finished(request, Done(HERE, f"You have joined {organisation}."))


@signed_in
def cancel_invitation(request: SignedIn, invitation_id: int) -> HttpResponse:
    if request.method != "POST":
        invitation = invitations.invitation_to_cancel(invitation_id, request.user)
        consequence = "It can then no longer be accepted."
        return ask_first(request, f"Withdraw the {invitation}?", consequence, "Withdraw the invitation", HERE)
    invitations.cancel_invitation(invitation_id, actor=request.user)
    return finished(request, Done(HERE, "The invitation is withdrawn."))


@never_cache
@signed_in
def tokens(request: SignedIn) -> HttpResponse:
    def issue(values: Values) -> str:
        last_day = values["expires_at"]
        expires_at = last_day and timezone.make_aware(datetime.combine(last_day, time.max))
        return members.issue_token(request.user, values["name"], expires_at)[1]

    form = bound(forms.NewToken, request)
    secret = form.attempt(issue)
    context = {
        "form": forms.NewToken() if secret else form,
        "secret": secret,
        "tokens": request.user.tokens.order_by("-id"),
    }
    return render(request, "accounts/tokens.html", context)


@signed_in
def revoke_token(request: SignedIn, token_id: int) -> HttpResponse:
    if request.method != "POST":
        token = access.found(request.user.tokens.all(), pk=token_id)
        consequence = "Programs that use it stop working at once. This cannot be undone."
        return ask_first(request, f"Revoke the token “{token}”?", consequence, "Revoke the token", "/tokens/")
    members.revoke_token(token_id, actor=request.user)
    return finished(request, Done("/tokens/", "The token is revoked."))
