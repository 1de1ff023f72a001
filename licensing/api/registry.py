"""The registry as a whole: filed applications and the policy."""

from functools import partial

from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from licensing.api import inputs, outputs
from licensing.api.base import Routes, described
from licensing.checking.impact import impact_of
from licensing.models import ReferenceVersion
from licensing.reference import updates
from licensing.register import search


class FiledApplicationRoutes(Routes):
    permission_classes = [AllowAny]

    @described(outputs.FiledApplication(many=True), query=inputs.RegisterQuery)
    def list(self, request: Request) -> Response:
        """The public register of applications, each as last filed."""
        applications = search.search_applications(**self.query(inputs.RegisterQuery))
        return self.page(outputs.FiledApplication, applications)


class PolicyRoutes(Routes):
    pagination_class = None

    @described(outputs.Policy)
    def retrieve(self, request: Request) -> Response:
        return self.respond(outputs.Policy, ReferenceVersion.current())

    @described(outputs.Policy, body=inputs.PolicyChange)
    def partial_update(self, request: Request) -> Response:
        """For administrators. The records that it bears on are checked again."""
        return self.respond(
            outputs.Policy, updates.set_policy(**self.body(inputs.PolicyChange), actor=self.user)
        )

    @described(outputs.Impact, body=inputs.PolicyChange)
    def impact(self, request: Request) -> Response:
        """The findings that a change of policy would alter. Nothing is stored."""
        change = partial(updates.set_policy, **self.body(inputs.PolicyChange), actor=self.user)
        return self.respond(outputs.Impact, impact_of(change, self.user))

    @described(None, status=202)
    def recheck(self, request: Request) -> Response:
        """For administrators: check every open record again."""
        updates.recheck(actor=self.user)
        return Response(status=202)
