"""Routes for checks before filing, and for the history of findings and check runs."""

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.files.stations.export import FORMATS, station_list_template
from licensing.api import inputs, outputs
from licensing.api.base import Routes, described, download, route
from licensing.api.records import STATION_LIST
from licensing.checking.history import finding_for, replay, with_causes
from licensing.checking.precheck import precheck
from licensing.core import access
from licensing.core.rate_limits import count_request
from licensing.models import CheckRun, Finding
from licensing.register.build_map import build_map, point_figures
from licensing.stations.proposals import read_proposal


class PrecheckRoutes(Routes):
    @described(outputs.Precheck, body=inputs.NewApplication)
    def create(self, request: Request) -> Response:
        """The findings that an application would have now. Only terrain that is fetched is stored."""
        count_request(request, "precheck")
        body = self.body(inputs.NewApplication)
        proposal = read_proposal(body)
        organisation = access.viewpoint_of(self.user, body.get("organisation"))
        findings = precheck(organisation, proposal.area, proposal.channels, proposal.stations)
        return self.respond(outputs.Precheck, {"findings": findings, "notices": proposal.notices})


class BuildMapRoutes(Routes):
    pagination_class = None

    @described(OpenApiTypes.OBJECT, query=inputs.MapQuery, operation_id="build_map")
    def list(self, request: Request) -> Response:
        """GeoJSON of the highest lawful ERP across an area, and the zones round the neighbours' stations."""
        count_request(request, "map")
        query = self.query(inputs.MapQuery)
        organisation = access.viewpoint_of(self.user, query.get("organisation"))
        built = build_map(
            organisation, query["market"], query.get("counties", ""), query["channel"], query["haat_m"]
        )
        point = {}
        if {"latitude", "longitude"} <= query.keys():
            point["point"] = point_figures(built, query["latitude"], query["longitude"])
        return Response(built.as_geojson() | point)


class TemplateRoutes(Routes):
    permission_classes = [AllowAny]
    pagination_class = None

    @described(STATION_LIST, query=inputs.FileFormat)
    def list(self, request: Request) -> HttpResponse:
        """A station list to fill in."""
        file_format = self.query(inputs.FileFormat)["file_format"]
        return download(station_list_template(file_format), f"stations.{file_format}", FORMATS[file_format])


class FindingRoutes(Routes):
    queryset = Finding.objects.all()

    @route("get", outputs.Step(many=True))
    def history(self, request: Request, **_: str) -> Response:
        """Each thing that the finding has said, oldest first, with its causes."""
        return self.page(outputs.Step, finding_for(self.user, self.pk)[1])


class CheckRunRoutes(Routes):
    queryset = CheckRun.objects.all()

    def _run(self) -> CheckRun:
        return access.check_run_for(self.user, self.pk)

    @described(outputs.CheckRun)
    def retrieve(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.CheckRun, with_causes([self._run()], self.user)[0])

    @route("get", outputs.Replay, url_path="replay", url_name="replay")
    def replay_run(self, request: Request, **_: str) -> Response:
        """Run it again from its stored inputs, and compare."""
        count_request(request, "precheck")
        return self.respond(outputs.Replay, replay(self._run()))
