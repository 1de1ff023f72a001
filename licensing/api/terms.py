"""Waivers, conditions and agreements."""

from rest_framework.request import Request
from rest_framework.response import Response

from licensing.api import inputs, outputs
from licensing.api.base import Routes, described, route
from licensing.core import access
from licensing.models import Agreement, Condition, Waiver
from licensing.terms import agreements, waivers


class WaiverRoutes(Routes):
    queryset = Waiver.objects.all()

    @described(outputs.Waiver)
    def retrieve(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.Waiver, access.found(access.waivers_open_to(self.user), pk=self.pk))

    @route("post", outputs.Waiver, body=inputs.WaiverGrant)
    def grant(self, request: Request, **_: str) -> Response:
        waiver = waivers.grant_waiver(self.pk, **self.body(inputs.WaiverGrant), actor=self.user)
        return self.respond(outputs.Waiver, waiver)

    @route("post", outputs.Waiver, body=inputs.Reason)
    def confirm(self, request: Request, **_: str) -> Response:
        """Let a waiver that was imported from ULS cover new sites too."""
        waiver = waivers.confirm_waiver(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self.respond(outputs.Waiver, waiver)

    @route("post", outputs.Waiver, body=inputs.Reason)
    def deny(self, request: Request, **_: str) -> Response:
        waiver = waivers.deny_waiver(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self.respond(outputs.Waiver, waiver)

    @route("post", outputs.Waiver, body=inputs.Reason)
    def end(self, request: Request, **_: str) -> Response:
        waiver = waivers.end_waiver(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self.respond(outputs.Waiver, waiver)


class ConditionRoutes(Routes):
    queryset = Condition.objects.all()

    @route("post", outputs.Condition, body=inputs.Reason)
    def lift(self, request: Request, **_: str) -> Response:
        condition = waivers.lift_condition(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self.respond(outputs.Condition, condition)


class AgreementRoutes(Routes):
    queryset = Agreement.objects.all()

    @described(outputs.Agreement(many=True))
    def list(self, request: Request) -> Response:
        return self.page(outputs.Agreement, access.agreements_open_to(self.user))

    @described(outputs.Agreement)
    def retrieve(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.Agreement, access.found(access.agreements_open_to(self.user), pk=self.pk))

    @described(outputs.Agreement, body=inputs.NewAgreement, status=201)
    def create(self, request: Request) -> Response:
        """Propose a separation distance. It counts once the other party accepts."""
        body = self.body(inputs.NewAgreement)
        organisation = access.acting_for(self.user, body.pop("organisation", None))
        agreement = agreements.propose_agreement(organisation, **body, actor=self.user)
        return self.respond(outputs.Agreement, agreement, 201)

    @route("post", outputs.Agreement)
    def accept(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.Agreement, agreements.accept_agreement(self.pk, actor=self.user))

    @route("post", outputs.Agreement)
    def decline(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.Agreement, agreements.decline_agreement(self.pk, actor=self.user))

    @route("post", outputs.Agreement)
    def end(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.Agreement, agreements.end_agreement(self.pk, actor=self.user))
