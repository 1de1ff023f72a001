"""An organisation's whole network: one sheet in, and the count of each record's stations out."""

from collections import Counter
from typing import Any

from rest_framework import serializers as s
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance import Source
from compliance.files.problems import unusable
from compliance.files.stations.sheet import read_sheet
from licensing.api import inputs
from licensing.api.base import Routes, described
from licensing.checking.status import CheckStatus, check_statuses
from licensing.core import access
from licensing.core.database import repeatable_read
from licensing.core.rate_limits import count_request
from licensing.models import Record
from licensing.models.records import OPEN
from licensing.networks import saving, sorting
from licensing.networks.answer import rows_of
from licensing.networks.lawful import apply_cures, cures_for
from licensing.stations.showings import stations_on_file


class OfNetwork(s.Serializer):
    organisation = inputs.an_id(required=False, help_text="Needed only if you belong to several.")


class NetworkChange(OfNetwork):
    preview = s.BooleanField(default=False, help_text="Save nothing.")


class NetworkSheet(inputs.RowsOrUpload, NetworkChange):
    rows_field = "stations"
    stations = inputs.StationRows(required=False, help_text="`market`, `channels` and `class` are optional.")
    replace = s.BooleanField(default=False, help_text="Remove the network's sites that the sheet lacks.")


class NetworkGroup(s.Serializer):
    market = s.CharField(source="step.area.market.code")
    counties = s.ListField(child=s.CharField(), source="step.area.sorted_counties")
    channels = s.SerializerMethodField()
    stations = s.SerializerMethodField(help_text="How many of the sheet's.")
    licence = s.IntegerField(source="step.part.licence.pk", allow_null=True, default=None)
    application = s.IntegerField(
        source="application.pk", allow_null=True, default=None, help_text="For a licence, its staged changes."
    )
    changes = s.CharField(source="step.changes")

    def get_channels(self, saved: saving.Saved) -> list[int]:
        return sorted(saved.step.channels)

    def get_stations(self, saved: saving.Saved) -> int:
        return len(saved.step.put)


class UnplacedStation(s.Serializer):
    station = s.CharField()
    reason = s.CharField()


class SortedSheet(s.Serializer):
    groups = NetworkGroup(many=True)
    unplaced = UnplacedStation(many=True)
    removed = s.IntegerField(help_text="Stations that left a record, since they moved or by `replace`.")
    notices = s.ListField(child=s.CharField(), help_text="What was ignored or assumed.")


class NetworkRecord(s.Serializer):
    id = s.IntegerField()
    kind = s.ChoiceField(["licence", "application"], source="record_kind")
    licence = s.IntegerField(allow_null=True, help_text="Itself, or the licence that it would change.")
    application = s.IntegerField(allow_null=True)
    call_sign = s.CharField(allow_null=True)
    status = s.CharField()
    market = s.CharField()
    channels = s.ListField(child=s.IntegerField())
    checks_current = s.BooleanField()
    stations = s.IntegerField()
    fail = s.IntegerField(help_text="Stations with a failure that is not waived.")  # type: ignore[assignment]
    open = s.IntegerField(
        help_text="The rest that have a review that is not accepted, or are not yet checked."
    )
    met = s.IntegerField()


class CuredSite(s.Serializer):
    station = s.CharField(source="row.station.name")
    record = s.IntegerField(source="row.part.record.pk")
    steps = s.ListField(child=s.CharField(), source="result.steps")
    obstacles = s.ListField(child=s.CharField(), source="result.obstacles")
    reach_km = s.ListField(
        child=s.FloatField(), source="result.reach_km", allow_null=True, help_text="Before, after."
    )


class CuredNetwork(s.Serializer):
    changed = CuredSite(many=True)
    beyond = CuredSite(many=True, help_text="The sites that settings cannot make lawful.")


class NetworkRoutes(Routes):
    @described(NetworkRecord(many=True), query=OfNetwork)
    @repeatable_read()
    def list(self, request: Request) -> Response:
        """Your licences and open applications, each with its counts of stations."""
        named = self.query(OfNetwork).get("organisation")
        organisations = [access.acting_for(self.user, named).pk] if named else [*self.user.roles]
        own = Record.objects.filter(organisation__in=organisations, status__in=OPEN)
        records = (
            self.paginate_queryset(own.select_related("showing", "licence", "application").order_by("id"))
            or []
        )
        statuses = check_statuses(records)
        rows = [_counted(record, statuses[record.pk]) for record in records]
        return self.get_paginated_response(NetworkRecord(rows, many=True).data)

    @described(SortedSheet, body=NetworkSheet)
    def create(self, request: Request) -> Response:
        """Sort a sheet into the licences that you hold, and into drafts. Sending it again updates them."""
        body = self.body(NetworkSheet)
        organisation = access.acting_for(self.user, body.get("organisation"))
        count_request(request, "upload")
        if not (rows := body.get("stations")):
            raise unusable(None, "Send a file, or at least one station.", field="stations")
        sheet = read_sheet(rows, stations_on_file(organisation))
        if body["preview"]:
            plan = sorting.plan_for(organisation, sheet, replace_all=body["replace"])
            saved = saving.as_previewed(plan)
        else:
            name = rows.name.replace("\0", "") if isinstance(rows, Source) else ""
            plan, saved = saving.save_sheet(
                organisation, sheet, actor=self.user, name=name, replace_all=body["replace"]
            )
        groups = [group for group in saved if len(group.step.put)]
        answer = {"groups": groups, "unplaced": plan.unplaced, "removed": plan.removed}
        return self.respond(SortedSheet, answer | {"notices": [*plan.notices, *plan.assumptions]})

    @described(CuredNetwork, body=NetworkChange)
    @action(detail=False, methods=["post"])
    def lawful(self, request: Request) -> Response:
        """Turn down or retune every transmitter whose site can be made lawful that way."""
        body = self.body(NetworkChange)
        organisation = access.acting_for(self.user, body.get("organisation"))
        count_request(request, "precheck")
        cures = cures_for(organisation) if body["preview"] else apply_cures(organisation, actor=self.user)[0]
        return self.respond(CuredNetwork, cures)


def _counted(record: Record, status: CheckStatus) -> dict[str, Any]:
    outcomes = Counter(row.verdict.outcome for row in rows_of(record, status))
    is_licence = record.is_licence
    return {
        "id": record.pk,
        "record_kind": record.kind,
        "licence": record.pk if is_licence else record.application.base_licence_id,
        "application": None if is_licence else record.pk,
        "call_sign": record.licence.call_sign if is_licence else None,
        "status": record.status,
        "market": record.showing.market,
        "channels": record.showing.channels,
        "checks_current": status.is_current,
        "stations": outcomes.total(),
        "fail": outcomes["fail"],
        "open": outcomes["review"],
        "met": outcomes["pass"],
    }
