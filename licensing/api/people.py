"""Organisations, invitations, tokens and the inbox."""

from django.utils import timezone
from rest_framework.request import Request
from rest_framework.response import Response

from licensing.accounts import invitations
from licensing.accounts import members as accounts
from licensing.api import inputs, outputs
from licensing.api.base import Routes, described, route
from licensing.core import access
from licensing.models import ApiToken, Invitation, Notification, Organisation, User


class OrganisationRoutes(Routes):
    queryset = Organisation.objects.all()

    def _organisation(self) -> Organisation:
        return access.found(access.organisations_of(self.user), pk=self.pk)

    @described(outputs.Organisation(many=True))
    def list(self, request: Request) -> Response:
        organisations = access.organisations_of(self.user).prefetch_related("memberships__user")
        return self.page(outputs.Organisation, organisations)

    @described(outputs.Organisation, body=inputs.Named, status=201)
    def create(self, request: Request) -> Response:
        organisation = accounts.found_organisation(
            **self.body(inputs.Named), actor=self.user, signer=self.user
        )
        return self.respond(outputs.Organisation, organisation, 201)

    @route("post", outputs.Organisation, body=inputs.Member)
    def members(self, request: Request, **_: str) -> Response:
        """Change the role of a member, or remove one. New members join by invitation."""
        organisation, body = self._organisation(), self.body(inputs.Member)
        member = access.found(
            User.objects.filter(memberships__organisation=organisation), username=body["username"]
        )
        accounts.set_member(organisation, member, body["role"], actor=self.user)
        return self.respond(outputs.Organisation, organisation)

    @route("post", outputs.Invitation, body=inputs.NewInvitation, status=201, url_path="invitations")
    def invite(self, request: Request, **_: str) -> Response:
        organisation, body = self._organisation(), self.body(inputs.NewInvitation)
        return self.respond(
            outputs.Invitation, invitations.invite(organisation, **body, actor=self.user), 201
        )


class InvitationRoutes(Routes):
    queryset = Invitation.objects.all()

    @described(outputs.Invitation(many=True))
    def list(self, request: Request) -> Response:
        """Those sent to your confirmed e-mail addresses."""
        return self.page(outputs.Invitation, invitations.invitations_for(self.user))

    @route("post", outputs.Organisation)
    def accept(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.Organisation, invitations.accept_invitation(self.pk, actor=self.user))

    @described(None, status=204)
    def destroy(self, request: Request, **_: str) -> Response:
        invitations.cancel_invitation(self.pk, actor=self.user)
        return Response(status=204)


class TokenRoutes(Routes):
    queryset = ApiToken.objects.all()

    @described(outputs.Token(many=True))
    def list(self, request: Request) -> Response:
        return self.page(outputs.Token, self.user.tokens.order_by("id"))

    @described(outputs.Token, body=inputs.NewToken, status=201)
    def create(self, request: Request) -> Response:
        """A token that expires cannot issue one that outlives it."""
        body = self.body(inputs.NewToken)
        ends = filter(None, (body.get("expires_at"), getattr(request.auth, "expires_at", None)))
        token, secret = accounts.issue_token(self.user, body["name"], min(ends, default=None))
        return Response(outputs.Token(token).data | {"token": secret}, 201)

    @described(None, status=204)
    def destroy(self, request: Request, **_: str) -> Response:
        accounts.revoke_token(self.pk, actor=self.user)
        return Response(status=204)


class InboxRoutes(Routes):
    queryset = Notification.objects.all()

    @described(outputs.Notification(many=True))
    def list(self, request: Request) -> Response:
        return self.page(outputs.Notification, self.user.inbox.all())

    @route("post", outputs.Notification)
    def read(self, request: Request, **_: str) -> Response:
        self.user.inbox.filter(pk=self.pk, read_at=None).update(read_at=timezone.now())
        return self.respond(outputs.Notification, access.found(self.user.inbox.all(), pk=self.pk))
