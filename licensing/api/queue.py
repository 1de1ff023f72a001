"""The examiners' queue, and its figures."""

from typing import Any

from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from licensing.api import outputs
from licensing.api.base import Routes, described, route
from licensing.core import access
from licensing.licences import queue
from licensing.licences.queue_figures import queue_figures


class QueueQuery(s.Serializer):
    show = s.ChoiceField(queue.VIEWS, default="all", help_text="`waiting` leaves out returned filings.")
    sort = s.ChoiceField(list(queue.ORDERS), required=False, help_text="`urgent` has the overdue first.")


class QueueRow(outputs.QueueItem):
    purpose = s.SerializerMethodField(help_text="An application's, or `case`, `build_out` or `waiver`.")
    since = s.DateField(help_text="The day from which it has waited.")
    due_on = s.DateField(allow_null=True, help_text="The first deadline of its open cases.")
    overdue = s.SerializerMethodField()

    def get_purpose(self, row: Any) -> str:
        purpose = None if row.is_licence else row.application.purpose
        return queue.purpose_in_queue(purpose, bool(row.flagged_on), bool(row.filed_on))

    def get_overdue(self, row: Any) -> bool:
        return row.overdue_since is not None


class QueueGroup(s.Serializer):
    name = s.CharField(allow_null=True, help_text="A purpose or a username. Null for no one, and for all.")
    waiting = s.IntegerField()
    overdue = s.IntegerField()
    median_age_days = s.FloatField(allow_null=True)
    oldest_days = s.IntegerField(allow_null=True)
    decided = s.IntegerField()
    median_days_to_decision = s.FloatField(allow_null=True)


class QueueFigures(s.Serializer):
    decided_since = s.DateField(help_text="The first day whose decisions are counted.")
    total = QueueGroup()
    by_purpose = QueueGroup(many=True)
    by_examiner = QueueGroup(many=True)


class QueueRoutes(Routes):
    @described(QueueRow(many=True), query=QueueQuery)
    def list(self, request: Request) -> Response:
        """Pending applications, and licences with an open case, a build-out filing or a waiver request."""
        access.require_staff(self.user)
        query = self.query(QueueQuery)
        rows = queue.dated_queue().filter(queue.in_view(query["show"]))
        rows = rows.select_related("showing", "holder", "examiner", "licence", *access.SIGNED_COLUMNS)
        return self.page_of_records(QueueRow, rows.order_by(*queue.ORDERS.get(query.get("sort", ""), ["id"])))

    @route("get", QueueFigures, detail=False)
    def figures(self, request: Request) -> Response:
        """The size and ages of what waits, and the median days to a decision in the last 90 days."""
        access.require_staff(self.user)
        return self.respond(QueueFigures, queue_figures())
