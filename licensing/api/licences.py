from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from django.http import HttpResponse
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from licensing.api import inputs, outputs, sites
from licensing.api.applications import DETAIL, show_application
from licensing.api.base import Serializer, described, route
from licensing.api.records import STATION_EXPORT, RecordRoutes
from licensing.applications import drafting
from licensing.checking.coverage import coverage_in
from licensing.checking.impact import impact_of
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.purposes import Purpose, licence_purposes
from licensing.core.slots import take_slot_if_large
from licensing.core.transitions import require_role
from licensing.licences import cases, ending
from licensing.licences.build_out import filings as build_out
from licensing.licences.build_out.milestones import milestones
from licensing.licences.sites import change_sites
from licensing.models import Licence
from licensing.records.comparison import compare
from licensing.register import search

_PUBLIC = ("list", "retrieve", "versions", "compare_versions")


class LicenceRoutes(RecordRoutes):
    queryset = Licence.objects.select_related("showing", "holder", "examiner")

    def get_permissions(self) -> Sequence[Any]:
        return [AllowAny()] if self.action in _PUBLIC else super().get_permissions()

    def _current(self) -> Response:
        return self.respond(outputs.LicenceDetail, access.found(search.licences_as_of(), licence=self.pk))

    @described(outputs.Licence(many=True), query=inputs.LicenceQuery)
    def list(self, request: Request) -> Response:
        """The public register of licences."""
        return self.page(outputs.Licence, search.search_licences(**self.query(inputs.LicenceQuery)))

    @described(outputs.LicenceDetail, query=inputs.LicenceDetailQuery)
    def retrieve(self, request: Request, **_: str) -> Response:
        query = self.query(inputs.LicenceDetailQuery)
        version = access.found(search.licences_as_of(query.get("as_of")), licence=self.pk)
        if query["stations"]:
            take_slot_if_large(request, version.showing)
        return self.respond(outputs.LicenceDetail if query["stations"] else outputs.Licence, version)

    @route("get", outputs.Licence(many=True))
    def versions(self, request: Request, **_: str) -> Response:
        licence = access.found(Licence.objects.all(), pk=self.pk)
        return self.page(outputs.Licence, licence.versions.select_related("showing", "holder"))

    @route("get", outputs.Comparison, query=inputs.Pair, url_path="compare", url_name="compare")
    def compare_versions(self, request: Request, **_: str) -> Response:
        versions = access.found(Licence.objects.all(), pk=self.pk).versions.all()
        old, new = (access.found(versions, number=number) for number in self.query(inputs.Pair).values())
        take_slot_if_large(request, old.showing, new.showing)
        return self.respond(outputs.Comparison, {"changes": compare(old, new)})

    @route("get", STATION_EXPORT, query=inputs.FileFormat)
    def stations(self, request: Request, **_: str) -> HttpResponse:
        """The station list as a file, which imports again unchanged."""
        return self.station_file()

    @described(sites.LicenceInService, body=inputs.StationEdit)
    @stations.mapping.post
    def change_sites(self, request: Request, **_: str) -> Response:
        """Put sites into service, or take them out. 409 with `findings` if it needs an examiner."""
        pk = self._known_for(Action.CHANGE_SITES)
        changes, version = self._versioned_changes(inputs.StationEdit)
        licence, notices = change_sites(pk, **changes, version=version, actor=self.user)
        latest: Any = licence.versions.last()
        latest.notices = notices
        return self.respond(sites.LicenceInService, latest)

    @route("get", sites.Coverage)
    def coverage(self, request: Request, **_: str) -> Response:
        """The area and the people served, against the benchmarks of §24.103."""
        licence = self.opened()
        return self.respond(sites.Coverage, coverage_in(licence).as_dict())

    @route("get", sites.BuildOut)
    def build_out(self, request: Request, **_: str) -> Response:
        licence = self.opened()
        filings = access.build_out_filings_for(licence, self.user)
        return self.respond(sites.BuildOut, {"milestones": milestones(licence), "filings": filings})

    def _file(self, action: Action, perform: Callable[..., Any], kind: Serializer) -> Response:
        filing = perform(self._known_for(action), **self.body(kind), actor=self.user)
        return self.respond(sites.BuildOutFiling, filing, 201)

    @route("post", sites.BuildOutFiling, body=sites.BuildOutNotification, status=201)
    def notify_build_out(self, request: Request, **_: str) -> Response:
        return self._file(Action.NOTIFY_BUILD_OUT, build_out.notify_build_out, sites.BuildOutNotification)

    @route("post", sites.BuildOutFiling, body=sites.Election, status=201)
    def elect_substantial_service(self, request: Request, **_: str) -> Response:
        return self._file(
            Action.ELECT_SUBSTANTIAL_SERVICE, build_out.elect_substantial_service, sites.Election
        )

    @route("post", sites.BuildOutFiling, body=sites.Extension, status=201)
    def request_extension(self, request: Request, **_: str) -> Response:
        return self._file(Action.REQUEST_EXTENSION, build_out.request_extension, sites.Extension)

    @route("post", outputs.LicenceDetail, body=inputs.OptionalReason)
    def surrender(self, request: Request, **_: str) -> Response:
        ending.surrender(self.pk, **self.body(inputs.OptionalReason), actor=self.user)
        return self._current()

    @route("post", outputs.LicenceDetail, body=inputs.Reason)
    def cancel(self, request: Request, **_: str) -> Response:
        require_role(self.user, Action.CANCEL, self.known())
        ending.cancel(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self._current()

    @route("get", outputs.Case(many=True), url_path="cases", url_name="cases")
    def open_cases(self, request: Request, **_: str) -> Response:
        """The open cases, each with its deadline."""
        return self.page(outputs.Case, self.opened().cases.filter(closed_at=None).order_by("id"))

    @route("post", outputs.Case, body=inputs.NewDeadline)
    def move_deadline(self, request: Request, **_: str) -> Response:
        pk = self._known_for(Action.MOVE_DEADLINE)
        return self.respond(
            outputs.Case, cases.move_deadline(pk, **self.body(inputs.NewDeadline), actor=self.user)
        )

    @route("post", outputs.LicenceDetail, body=inputs.Reason)
    def close_case(self, request: Request, **_: str) -> Response:
        cases.close_case(self.pk, **self.body(inputs.Reason), actor=self.user)
        return self._current()

    @route("get", outputs.Impact)
    def impact(self, request: Request, **_: str) -> Response:
        """What a cancellation would do to other records. Nothing is stored."""
        cancel = partial(ending.cancel, self.pk, reason="Preview", actor=self.user)
        return self.respond(outputs.Impact, impact_of(cancel, self.user))


def _route_to_start(purpose: Purpose) -> Any:
    def start(self: LicenceRoutes, request: Request, **_: str) -> Response:
        require_role(self.user, purpose.action, self.known())
        draft = drafting.draft_change(self.pk, purpose.name, self.body(inputs.Changes), actor=self.user)
        return show_application(self, draft, 201)

    start.__name__, start.__doc__ = purpose.action.verb, purpose.route_help
    return route("post", DETAIL, body=inputs.Changes if purpose.editable else None, status=201)(start)


for _purpose in licence_purposes():
    setattr(LicenceRoutes, _purpose.action.verb, _route_to_start(_purpose))
