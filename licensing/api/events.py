from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from licensing.api.base import Routes, described
from licensing.api.plumbing import Pages
from licensing.models import AuditEntry
from licensing.notifications import feed


class EventQuery(s.Serializer):
    after = s.CharField(required=False, allow_blank=True, help_text="The `cursor` of an earlier answer.")
    limit = s.IntegerField(min_value=1, max_value=Pages.max_limit, default=Pages.default_limit)


class Event(s.Serializer):
    id = s.IntegerField()
    at = s.DateTimeField()
    verb = s.CharField()
    record = s.IntegerField(source="record_id", allow_null=True)
    path = s.SerializerMethodField(help_text="The record's route, such as `licences/7/`.")
    summary = s.CharField()

    def get_path(self, entry: AuditEntry) -> str | None:
        return f"{entry.record.kind}s/{entry.record_id}/" if entry.record else None


class Events(s.Serializer):
    results = Event(many=True)
    next = s.CharField(allow_null=True, help_text="Null once you have caught up.")
    cursor = s.CharField(
        help_text="Keep it, and send it as `after`. It is there when `results` is empty too."
    )


class EventRoutes(Routes):
    pagination_class = None

    @described(Events, query=EventQuery)
    def follow(self, request: Request) -> Response:
        """What has happened, as far as you may see it. No event is skipped, and none comes twice."""
        query = self.query(EventQuery)
        page = feed.events_after(query.get("after") or feed.START, self.user, query["limit"])
        url = request.build_absolute_uri()
        next_url = replace_query_param(url, "after", page.cursor) if page.has_more else None
        return self.respond(Events, {"results": page.entries, "next": next_url, "cursor": page.cursor})
