from rest_framework.request import Request
from rest_framework.response import Response

from licensing.api import inputs, sites
from licensing.api.base import Routes, described, route
from licensing.core import access
from licensing.licences.build_out import filings
from licensing.licences.calendar.dates import deadlines
from licensing.models import BuildOutFiling


class BuildOutFilingRoutes(Routes):
    queryset = BuildOutFiling.objects.all()

    @described(sites.BuildOutFiling)
    def retrieve(self, request: Request, **_: str) -> Response:
        filing = access.found(access.build_out_filings_open_to(self.user), pk=self.pk)
        return self.respond(sites.BuildOutFiling, filing)

    @route("post", sites.BuildOutFiling, body=inputs.Reason)
    def accept(self, request: Request, **_: str) -> Response:
        filing = filings.accept_filing(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self.respond(sites.BuildOutFiling, filing)

    @route("post", sites.BuildOutFiling, body=inputs.Reason)
    def deny(self, request: Request, **_: str) -> Response:
        filing = filings.deny_filing(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self.respond(sites.BuildOutFiling, filing)


class CalendarRoutes(Routes):
    @described(sites.Deadline(many=True))
    def list(self, request: Request) -> Response:
        """Your organisations' dates, the nearest first."""
        return self.page(sites.Deadline, deadlines(list(self.user.roles)))
