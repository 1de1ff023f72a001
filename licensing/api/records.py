"""Routes that applications and licences share."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.files.problems import quoted, unusable
from compliance.files.stations.export import FORMATS
from licensing.api import inputs, outputs, sites
from licensing.api.base import Routes, Serializer, described, download, route
from licensing.applications import decisions
from licensing.checking.history import with_causes
from licensing.checking.items import item_of, item_rows, load_items
from licensing.checking.status import check_status
from licensing.core import access, background
from licensing.core.actions import Action
from licensing.core.loading import find_record
from licensing.core.transitions import require_role
from licensing.licences import cases
from licensing.licences.duties.listing import duties_of
from licensing.licences.duties.recording import record_duty
from licensing.models import Application, Licence, User
from licensing.records import correspondence, exports
from licensing.stations.showings import stations_of
from licensing.terms import waivers

ATTACHMENT = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
STATION_LIST = {(200, media_type): OpenApiTypes.BINARY for media_type in FORMATS.values()}
STATION_EXPORT = STATION_LIST | {
    303: OpenApiResponse(None, "The file is still being made. Follow the redirect.")
}


class RecordRoutes(Routes):
    queryset: QuerySet[Application] | QuerySet[Licence]

    @cached_property
    def record(self) -> Application | Licence:
        found = find_record(self.pk)
        record = found.specific if found and isinstance(found.specific, self.queryset.model) else None
        access.require_known(record, self.user)
        assert record
        return access.as_shown(record, self.user)

    def known(self) -> Any:
        """Return the record as it is shown to the user. Raise NotFound if they may not know of it."""
        return self.record

    def opened(self) -> Any:
        record = self.known()
        access.require_open_to(record, self.user)
        return record

    def _known_for(self, action: Action) -> int:
        """Return the record's id if the user's role allows the action. That is checked before the body."""
        record = self.known()
        require_role(self.user, action, record)
        return record.pk

    def _versioned_changes(self, kind: Serializer = inputs.Edit) -> tuple[dict[str, Any], int]:
        changes = self.body(kind)
        header = self.request.headers.get("If-Match", "").removeprefix("W/").strip('"')
        version = changes.pop(
            "version", int(header) if header.isascii() and header.isdigit() and len(header) < 18 else None
        )
        if version is None:
            raise unusable(
                None, "Send the version that you read, so that no one's edit is lost.", field="version"
            )
        return changes, version

    @route("get", sites.Duty(many=True), query=sites.DutyQuery)
    def duties(self, request: Request, **_: str) -> Response:
        """Each duty of each base and fixed station. They never block a grant."""
        query = self.query(sites.DutyQuery)
        duties = [
            duty
            for duty in duties_of(self.opened(), reader=self.user)
            if query.get("duty") in (None, duty.name)
            and query.get("status") in (None, duty.status)
            and query.get("station") in (None, duty.station)
        ]
        return self.page(sites.Duty, duties)

    @route("post", sites.Duty(many=True), body=sites.DutyDone)
    def record_duty(self, request: Request, **_: str) -> Response:
        """Record a duty as done. That lapses if the facts that it rests on change."""
        pk = self._known_for(Action.RECORD_DUTY)
        return self.page(sites.Duty, record_duty(pk, **self.body(sites.DutyDone), actor=self.user))

    @route("get", outputs.Finding(many=True), query=inputs.FindingQuery)
    def findings(self, request: Request, **_: str) -> Response:
        """The current findings, failures first."""
        query = self.query(inputs.FindingQuery)
        rows = access.findings_for(self.opened(), self.user)
        if "item" in query:
            rows = item_of(access.found(rows, pk=query.pop("item")), rows)
        if "station" in query and check_status(self.record).is_current:
            # Only the ids are indexed. While checks are behind, a name may have passed to another station.
            stations = stations_of(self.record.showing)
            if ids := stations.ids[stations.rows_named([query["station"]])].tolist():
                rows = rows.filter(station_id__in=ids)
        filters = {"check_name" if name == "check" else name: value for name, value in query.items()}
        rows = rows.filter(**filters).select_related("decision")
        return self.page(outputs.Finding, rows.order_by("severity", "id"))

    @route("get", outputs.Item(many=True))
    def items(self, request: Request, **_: str) -> Response:
        """The failures and reviews, one for each cause. Gravest first."""
        rows = self.paginate_queryset(item_rows(access.findings_for(self.opened(), self.user)))
        return self.get_paginated_response(outputs.Item(load_items(list(rows or ())), many=True).data)

    @route("post", outputs.Finding(many=True), body=inputs.Reviews)
    def reviews(self, request: Request, **_: str) -> Response:
        """Accept or reject `review` findings, with one reason."""
        record, body = self.known(), self.body(inputs.Reviews)
        ids = body.pop("findings")
        decisions.decide_reviews(record.pk, ids, **body, actor=self.user)
        rows = record.findings.filter(pk__in=ids).select_related("decision").order_by("id")
        return self.page(outputs.Finding, rows)

    @route("get", outputs.CheckRun(many=True))
    def check_runs(self, request: Request, **_: str) -> Response:
        runs = self.paginate_queryset(access.runs_for(self.opened(), self.user)) or []
        return self.get_paginated_response(outputs.CheckRun(with_causes(runs, self.user), many=True).data)

    @route("get", outputs.AuditEntry(many=True))
    def audit(self, request: Request, **_: str) -> Response:
        return self.page(outputs.AuditEntry, access.audit_for(self.opened(), self.user))

    def station_file(self) -> HttpResponse:
        record, kind = self.opened(), self.query(inputs.FileFormat)["file_format"]
        reader = self.user if kind == "xlsx" else None  # a workbook has the findings beside the stations
        export = exports.order(
            kind, exports.station_list, record, record.holder, record.showing, reader, asker=self.user
        )
        if not exports.is_ready(export, background.WAIT_SECONDS):
            return exports.ask_again(self.request)
        return download(bytes(export.content), exports.file_name(record, f".{kind}"), FORMATS[kind])

    @route("post", outputs.QueueItem)
    def take(self, request: Request, **_: str) -> Response:
        return self.respond(outputs.QueueItem, cases.take(self.known().pk, actor=self.user))

    @route("post", outputs.QueueItem, body=inputs.Reassignment)
    def reassign(self, request: Request, **_: str) -> Response:
        record, name = self.known(), self.body(inputs.Reassignment)["examiner"]
        require_role(self.user, Action.REASSIGN, record)
        examiner = name and User.objects.filter(username=name).first()
        if name and not examiner:
            raise unusable(None, f"No examiner is called {quoted(name)}.", field="examiner")
        reassigned = cases.reassign(record.pk, examiner or None, actor=self.user)
        return self.respond(outputs.QueueItem, access.as_shown(reassigned, self.user))

    @route("get", outputs.Message(many=True))
    def messages(self, request: Request, **_: str) -> Response:
        """Messages, and for the regulator's staff the internal notes too."""
        return self.page(outputs.Message, access.messages_for(self.opened(), self.user))

    @described(outputs.Message, body=inputs.Text, status=201)
    @messages.mapping.post
    def send_message(self, request: Request, **_: str) -> Response:
        message = correspondence.send_message(self.known().pk, **self.body(inputs.Text), actor=self.user)
        return self.respond(outputs.Message, message, 201)

    @route("post", outputs.Message, body=inputs.Text, status=201)
    def notes(self, request: Request, **_: str) -> Response:
        note = correspondence.write_note(self.known().pk, **self.body(inputs.Text), actor=self.user)
        return self.respond(outputs.Message, note, 201)

    @route("get", outputs.Attachment(many=True), parser_classes=[MultiPartParser])
    def attachments(self, request: Request, **_: str) -> Response:
        return self.page(outputs.Attachment, access.attachments_for(self.opened(), self.user))

    @described(outputs.Attachment, body=inputs.Upload, status=201)
    @attachments.mapping.post
    def attach(self, request: Request, **_: str) -> Response:
        attachment = correspondence.attach(self.known().pk, **self.body(inputs.Upload), actor=self.user)
        return self.respond(outputs.Attachment, attachment, 201)

    @route("get", ATTACHMENT, url_path="attachments/(?P<attachment_id>[0-9]{1,18})")
    def attachment(self, request: Request, attachment_id: str, **_: str) -> HttpResponse:
        file = access.found(access.attachments_for(self.opened(), self.user), pk=attachment_id)
        return download(bytes(file.content), file.name, "application/octet-stream")

    @described(None, status=204)
    @attachment.mapping.delete
    def detach(self, request: Request, attachment_id: str, **_: str) -> Response:
        correspondence.detach(self.known().pk, int(attachment_id), actor=self.user)
        return Response(status=204)

    @route("get", outputs.Waiver(many=True), url_path="waivers", url_name="waivers")
    def list_waivers(self, request: Request, **_: str) -> Response:
        return self.page(outputs.Waiver, access.waivers_for(self.opened(), self.user))

    @described(outputs.Waiver, body=inputs.WaiverRequest, status=201)
    @list_waivers.mapping.post
    def request_waiver(self, request: Request, **_: str) -> Response:
        waiver = waivers.request_waiver(self.known().pk, **self.body(inputs.WaiverRequest), actor=self.user)
        return self.respond(outputs.Waiver, waiver, 201)

    @route("get", outputs.Condition(many=True))
    def conditions(self, request: Request, **_: str) -> Response:
        return self.page(outputs.Condition, self.opened().conditions.all())

    @described(outputs.Condition, body=inputs.NewCondition, status=201)
    @conditions.mapping.post
    def impose_condition(self, request: Request, **_: str) -> Response:
        condition = waivers.impose_condition(
            self.known().pk, **self.body(inputs.NewCondition), actor=self.user
        )
        return self.respond(outputs.Condition, condition, 201)
