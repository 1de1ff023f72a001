"""The routes of claims. Those on an application are mixed into its routes."""

from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from licensing.api import inputs, outputs
from licensing.api.base import Routes, described, route
from licensing.api.records import RecordRoutes
from licensing.claims import workflow
from licensing.core.actions import Action
from licensing.models import Claim


class NewClaim(s.Serializer):
    version = inputs.an_id(required=False, help_text="Required, here or in If-Match.")
    call_sign = s.CharField(max_length=100)
    granted_on = s.DateField(help_text="The first grant. Build-out runs from it.")
    expires_on = s.DateField(required=False, help_text="By default, the next tenth anniversary of the grant.")
    counties = s.ListField(child=s.CharField(), required=False, help_text="In place of the draft's.")


class ClaimDecision(inputs.Reason):
    version = inputs.an_id(
        required=False, help_text="The claim's. Needed if the draft was claimed before, with other facts."
    )


class ListedClaim(s.Serializer):
    application = s.IntegerField(source="application_id")
    status = s.ChoiceField(Claim.Status.values)
    version = s.IntegerField()
    call_sign = s.CharField()
    granted_on = s.DateField()
    expires_on = s.DateField()
    licensee = s.CharField(source="application.organisation.name")
    licensee_id = s.IntegerField(source="application.organisation_id")
    market = s.CharField(source="showing.market")
    counties = outputs.texts("showing.counties")
    channels = outputs.channels("showing.channels")
    station_count = s.IntegerField(source="showing.station_count")
    reason = s.CharField(allow_blank=True)


class ClaimDetail(ListedClaim, outputs.WithStations):
    pass


class ConfirmedClaim(s.Serializer):
    licence = s.IntegerField(source="pk")


class ClaimRoutes(Routes):
    queryset = Claim.objects.none()

    @described(ListedClaim(many=True))
    def list(self, request: Request) -> Response:
        """Your organisations' pending claims; for staff, all of them."""
        return self.page(ListedClaim, workflow.pending_claims(self.user))


class ClaimingRoutes(RecordRoutes):
    @route("post", outputs.ApplicationDetail, body=NewClaim)
    def claim(self, request: Request, **_: str) -> Response:
        """Say that this draft is a licence that you hold already. `licence` is null until it is confirmed."""
        pk, (body, version) = self._known_for(Action.CLAIM), self._versioned_changes(NewClaim)
        claimed = workflow.claim(pk, **body, version=version, actor=self.user)
        return self.respond(outputs.ApplicationDetail, claimed)

    @described(ClaimDetail)
    @claim.mapping.get
    def read_claim(self, request: Request, **_: str) -> Response:
        """The latest claim, with its sites. This is all that staff see of a claimed draft."""
        return self.respond(ClaimDetail, workflow.claim_shown_to(self.user, self.pk))

    @route("post", outputs.ApplicationDetail)
    def withdraw_claim(self, request: Request, **_: str) -> Response:
        """Take back a pending claim, and keep the draft."""
        return self.respond(outputs.ApplicationDetail, workflow.withdraw_claim(self.pk, actor=self.user))

    @route("post", ConfirmedClaim, body=ClaimDecision)
    def confirm(self, request: Request, **_: str) -> Response:
        """Record a claimed licence. For an examiner, or an administrator if it was imported from ULS."""
        workflow.require_decider(self.pk, self.user)
        licence = workflow.confirm(self.pk, **self.body(ClaimDecision), actor=self.user)
        return self.respond(ConfirmedClaim, licence)

    @route("post", ListedClaim, body=ClaimDecision)
    def refuse_claim(self, request: Request, **_: str) -> Response:
        workflow.require_decider(self.pk, self.user)
        return self.respond(
            ListedClaim, workflow.refuse(self.pk, **self.body(ClaimDecision), actor=self.user)
        )
