"""What the routes answer."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from compliance import RULES, FindingStanding, Outcome, Station
from compliance.files.stations.export import station_rows
from licensing import models
from licensing.api.inputs import StationRows
from licensing.checking.grounds import describe_waiver, waived_stations
from licensing.checking.status import CheckStatus, check_statuses
from licensing.core import access
from licensing.stations.showings import stations_of


def optional_text(source: str | None = None) -> s.CharField:
    return s.CharField(source=source, allow_null=True)


def channels(source: str | None = None) -> s.ListField:
    return s.ListField(child=s.IntegerField(), source=source)


def texts(source: str | None = None) -> s.ListField:
    return s.ListField(child=s.CharField(), source=source)


class Problem(s.Serializer):
    field = optional_text()
    row = s.IntegerField(allow_null=True)
    rows = s.ListField(child=s.IntegerField(), required=False, help_text="Every row, where several share it.")
    message = s.CharField()


class ErrorBody(s.Serializer):
    detail = s.CharField()

    def get_fields(self) -> dict[str, s.Field]:
        why = "With a 409 for a change of sites that needs an examiner: what stands in its way."
        findings = UnstoredFinding(many=True, required=False, help_text=why)
        return {**super().get_fields(), "errors": Problem(many=True), "findings": findings}


class Verdict(s.Serializer):
    station = s.CharField(allow_null=True, help_text="Null for the filing as a whole.")
    check = s.ChoiceField([str(check) for check in RULES])
    outcome = s.ChoiceField([outcome.value for outcome in Outcome])
    rule = s.CharField()
    measured = s.FloatField(allow_null=True)
    limit = s.FloatField(allow_null=True)
    unit = optional_text()
    message = s.CharField()
    remedy = optional_text()
    details = s.DictField()
    waived = s.BooleanField()

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return instance if isinstance(instance, dict) else instance.as_dict()


class UnstoredFinding(Verdict):
    """A finding as a preview, a replay or a refusal gives it. It has no id."""

    standing = s.CharField(required=False)
    gravity = s.IntegerField(required=False, help_text="0 is an open failure, and 3 a pass.")
    cause = s.CharField(required=False, allow_blank=True, help_text="Findings with one cause are one item.")
    decision_id = s.IntegerField(required=False, allow_null=True)
    request_id = s.IntegerField(required=False, allow_null=True, help_text="The waiver that was asked for.")


def withheld_text() -> s.CharField:
    return s.CharField(allow_blank=True, help_text="Blank unless you wrote it, or it was addressed to you.")


class OfRecord(s.Serializer):
    """A row of a record, with a blank for each text that the caller may not read."""

    def to_representation(self, instance: Any) -> dict[str, Any]:
        reader = self.context["request"].user
        return super().to_representation(access.as_read_by(reader, instance, instance.record))


class ReviewDecision(s.Serializer):
    accepted = s.BooleanField()
    reason = withheld_text()
    at = s.DateTimeField()


class Finding(Verdict):
    id = s.IntegerField()
    station_id = s.IntegerField(allow_null=True)
    standing = s.ChoiceField([standing.value for standing in FindingStanding])
    decision = ReviewDecision(allow_null=True)
    waiver_request = s.IntegerField(allow_null=True, help_text="The waiver that has been asked for.")

    def to_representation(self, instance: models.Finding) -> dict[str, Any]:
        reader, record = self.context["request"].user, self.context["view"].record
        decision = instance.decision and access.as_read_by(reader, instance.decision, record)
        return {
            "id": instance.pk,
            **instance.as_dict(),
            "station_id": instance.station_id or None,
            "standing": instance.standing,
            "waiver_request": instance.request_id,
            "decision": decision and ReviewDecision(decision).data,
        }


class _ItemCounts(s.DictField):
    """Counts a breach under `licensed`, which is its standing."""

    def to_representation(self, value: dict[str, int]) -> dict[str, int]:
        counts = dict(value)
        if breaches := counts.pop("breach", 0):
            counts["licensed"] = counts.get("licensed", 0) + breaches
        return counts


class Item(s.Serializer):
    """Findings with one cause."""

    id = s.IntegerField(source="lead.pk", help_text="Of its first finding. `findings/?item=` lists them all.")
    check = s.CharField(source="lead.check_name")
    outcome = s.CharField(source="lead.outcome")
    standing = s.CharField(source="lead.standing")
    rule = s.CharField(source="lead.rule")
    count = s.IntegerField()
    message = s.CharField()
    remedy = optional_text()


class Precheck(s.Serializer):
    findings = Verdict(many=True)
    notices = texts()


class Step(s.Serializer):
    check_run = s.IntegerField(source="run.pk")
    at = s.DateTimeField(source="run.at")
    causes = texts()
    applies = s.BooleanField(source="finding.applies")
    outcome = s.CharField(source="finding.outcome")
    standing = s.CharField(source="finding.standing")
    measured = s.FloatField(source="finding.measured", allow_null=True)
    limit = s.FloatField(source="finding.limit", allow_null=True)
    message = s.CharField(source="finding.message")


class Difference(s.Serializer):
    record = s.CharField()
    check = s.CharField()
    station = optional_text()
    kind = s.CharField(help_text="The gravest thing that differs: outcome, figures or wording.")
    before = UnstoredFinding(allow_null=True)
    after = UnstoredFinding(allow_null=True)


class Effect(s.Serializer):
    id = s.IntegerField(source="record.pk")
    kind = s.CharField(source="record.kind")
    name = s.CharField(source="record")
    changes = Difference(many=True)


class Impact(s.Serializer):
    effects = Effect(many=True)
    unexamined = s.IntegerField()


class CheckRun(s.Serializer):
    id = s.IntegerField()
    record = s.IntegerField(source="record_id")
    at = s.DateTimeField()
    causes = texts()
    rules_version = s.IntegerField()
    counts = s.DictField(child=s.IntegerField())
    items = _ItemCounts(child=s.IntegerField(), help_text="Failures and reviews as they stand, one a cause.")
    findings_computed = s.IntegerField(allow_null=True)
    findings_written = s.IntegerField()


class Replay(s.Serializer):
    check_run = s.IntegerField(source="run.pk")
    matches = s.BooleanField()
    findings = s.IntegerField()
    rules_version = s.IntegerField(source="run.rules_version")
    rules_version_now = s.IntegerField()
    reworded = s.IntegerField(help_text="How many of the differences are of wording alone.")
    differences = Difference(many=True)


def _record_of(row: Any) -> models.Record:
    return row.licence if isinstance(row, models.LicenceVersion) else row


class WithStatuses(s.ListSerializer):
    """Reads the whole page's check statuses at once."""

    def to_representation(self, data: Any) -> list[Any]:
        assert isinstance(self.child, Checked)
        self.child.statuses = check_statuses(map(_record_of, data))
        return super().to_representation(data)


class Checked(s.Serializer):
    checks_current = s.SerializerMethodField()
    checks_failed = s.SerializerMethodField(
        help_text="The checks could not be run, and the record is set aside."
    )
    check_run = s.SerializerMethodField()
    statuses: dict[int, CheckStatus] | None = None

    class Meta:
        list_serializer_class = WithStatuses

    def _status(self, row: Any) -> CheckStatus:
        self.statuses = self.statuses or check_statuses([_record_of(row)])
        return self.statuses[_record_of(row).pk]

    def get_checks_current(self, row: Any) -> bool:
        return self._status(row).is_current

    def get_checks_failed(self, row: Any) -> bool:
        return self._status(row).is_set_aside

    def get_check_run(self, row: Any) -> int | None:
        return self._status(row).run_id


class Holding(s.Serializer):
    licensee = s.CharField(source="holder.name")
    licensee_id = s.IntegerField(source="holder.pk")
    market = s.CharField(source="showing.market")
    counties = texts("showing.counties")
    channels = channels("showing.channels")
    station_count = s.IntegerField(source="showing.station_count")


class WithStations(s.Serializer):
    stations = s.SerializerMethodField(help_text="Left out only if you ask with `stations=false`.")

    @extend_schema_field(StationRows)
    def get_stations(self, row: Any) -> list[dict[str, Any]]:
        return list(station_rows(stations_of(row.showing)))


class Application(Checked, Holding):
    id = s.IntegerField()
    status = s.ChoiceField([str(status) for status in models.records.APPLICATION_STATUSES])
    purpose = s.CharField()
    title = s.CharField(
        allow_blank=True, read_only=True, help_text="Blank for anyone outside the organisation."
    )
    version = s.IntegerField()
    organisation = s.IntegerField(source="organisation_id")
    revision = s.IntegerField(source="revision.number", allow_null=True)
    filed_on = s.DateField(allow_null=True)
    respond_by = s.DateField(allow_null=True)
    needs_consent = s.BooleanField()
    has_pending_claim = s.BooleanField()
    examiner = optional_text("examiner.username")
    base_licence = s.IntegerField(source="base_licence_id", allow_null=True)
    amends = s.IntegerField(source="amends_id", allow_null=True)
    licence = s.IntegerField(source="granted_licence_id", allow_null=True)


class EditedApplication(Application):
    notices = s.ListField(child=s.CharField(), help_text="What was ignored or assumed in the file just sent.")


class ApplicationDetail(EditedApplication, WithStations):
    pass


class Licence(Checked, Holding):
    """From a licence version, so that it can be one from the past."""

    id = s.IntegerField(source="licence_id")
    call_sign = s.CharField(source="licence.call_sign")
    status = s.ChoiceField([str(status) for status in models.records.LICENCE_STATUSES])
    granted_on = s.DateField(source="licence.granted_on")
    expires_on = s.DateField()
    version = s.IntegerField(source="number")
    change = s.CharField()
    effective_on = s.DateField()
    import_notes = texts("licence.import_notes")


class LicenceDetail(Licence, WithStations):
    pass


class FiledApplication(s.Serializer):
    id = s.IntegerField()
    status = s.CharField()
    purpose = s.CharField()
    filed_on = s.DateField()
    licensee = s.CharField(source="filed_for.name")
    licensee_id = s.IntegerField(source="filed_for_id")
    market = s.CharField(source="revision.showing.market")
    counties = texts("revision.showing.counties")
    channels = channels("revision.showing.channels")


class QueueItem(Checked, Holding):
    id = s.IntegerField()
    kind = s.CharField()
    name = s.CharField(source="__str__")
    status = s.CharField()
    examiner = optional_text("examiner.username")


class Revision(Holding):
    certifications = texts("renewal_certifications")
    statement = s.CharField(source="renewal_statement", allow_blank=True)
    number = s.IntegerField()
    is_major = s.BooleanField()
    signed_by = s.CharField()
    signed_at = s.DateTimeField()
    certification = s.CharField()
    evidence_removed = texts()


class Change(s.Serializer):
    station = optional_text()
    field = s.CharField()
    before = s.JSONField(allow_null=True)
    after = s.JSONField(allow_null=True)


class Comparison(s.Serializer):
    changes = Change(many=True)


class Remedied(s.Serializer):
    id = s.IntegerField(source="application.pk")
    version = s.IntegerField(source="application.version")
    changes = Change(many=True)
    notices = texts()
    breaks = Difference(many=True, help_text="In a preview: what would become a failure or a review.")
    remaining = Difference(many=True, help_text="In a preview: those findings that would still be open.")


class ListedStation(s.Serializer):
    id = s.IntegerField()
    station = s.CharField()
    rows = StationRows(help_text="One a transmitter, as in a station list.")

    def to_representation(self, instance: Station) -> dict[str, Any]:
        return {"id": instance.id, "station": instance.name, "rows": list(station_rows([instance]))}


class ChangedStation(ListedStation):
    changes = Change(many=True)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        changes = Change(instance.changes, many=True).data
        return {**super().to_representation(instance.station), "changes": changes}


class Delta(s.Serializer):
    against = optional_text()
    filing = Change(many=True, source="heading", help_text="Of the holder, area, channels and evidence.")
    added = ListedStation(many=True)
    removed = ListedStation(many=True)
    changed = ChangedStation(many=True)


class AuditEntry(s.Serializer):
    id = s.IntegerField()
    at = s.DateTimeField()
    actor = optional_text("actor.username")
    verb = s.CharField()
    target = s.CharField()
    summary = s.CharField()
    reason = s.CharField(allow_blank=True)


class Message(s.Serializer):
    id = s.IntegerField()
    author = s.CharField()
    text = s.CharField()
    is_internal = s.BooleanField()
    sent_at = s.DateTimeField()


class Attachment(s.Serializer):
    id = s.IntegerField()
    name = s.CharField()
    size = s.IntegerField()
    added_at = s.DateTimeField()


class Term(s.Serializer):
    id = s.IntegerField()
    status = s.CharField()
    starts_on = s.DateField()
    ends_on = s.DateField(allow_null=True)


class Waiver(Term, OfRecord):
    record = s.IntegerField(source="record_id")
    check = s.CharField(source="check_name")
    station = s.SerializerMethodField(help_text="Blank for a blanket waiver.")
    stations = s.ListField(child=s.IntegerField(), source="station_ids")
    blanket = s.BooleanField(source="is_blanket")
    description = s.SerializerMethodField()
    paragraphs = texts()
    substitute_limit = s.FloatField(allow_null=True)
    needs_confirmation = s.BooleanField(help_text="Imported from ULS: it covers only the imported stations.")
    justification = withheld_text()
    decision_reason = withheld_text()

    def get_station(self, waiver: models.Waiver) -> str:
        return waived_stations(waiver)

    def get_description(self, waiver: models.Waiver) -> str:
        return describe_waiver(waiver)


class Condition(Term, OfRecord):
    record = s.IntegerField(source="record_id")
    requirement = s.CharField()
    value = s.FloatField()
    reason = withheld_text()
    stations = s.ListField(
        child=s.IntegerField(), source="station_ids", help_text="Those it has bound. Empty if it is on all."
    )
    station_names = texts()
    places = s.ListField(child=s.ListField(child=s.FloatField()), help_text="Latitudes and longitudes.")
    description = s.CharField()


class Case(s.Serializer):
    id = s.IntegerField()
    kind = s.CharField(help_text="`findings`, `build_out` or `import`.")
    summary = s.CharField()
    opened_at = s.DateTimeField()
    due_on = s.DateField()
    overdue = s.BooleanField(source="is_overdue")


class Agreement(Term):
    proposer = s.CharField()
    proposer_id = s.IntegerField()
    counterparty = s.CharField()
    counterparty_id = s.IntegerField()
    distance_km = s.FloatField()
    channels = channels()
    message = s.CharField(allow_blank=True)
    proposer_licence = s.IntegerField(
        source="proposer_licence_id", allow_null=True, help_text="If it is for one alone."
    )
    counterparty_licence = s.IntegerField(source="counterparty_licence_id", allow_null=True)


class StabilityReport(s.Serializer):
    frequency_hz = s.IntegerField()
    battery = s.BooleanField()
    stops_below_c = s.FloatField(allow_null=True)
    stops_above_c = s.FloatField(allow_null=True)
    points = s.ListField(child=texts())


class Trace(s.Serializer):
    id = s.IntegerField()
    name = s.CharField()
    carrier_hz = s.IntegerField()
    power_w = s.FloatField()
    rbw_hz = s.FloatField()
    path_loss_db = s.FloatField()


class Equipment(s.Serializer):
    id = s.IntegerField()
    name = s.CharField()
    organisation = s.IntegerField(source="organisation_id")
    fcc_id = s.CharField(allow_blank=True)
    stability = StabilityReport(allow_null=True)
    traces = Trace(source="current_traces", many=True)
    notices = s.ListField(child=s.CharField(), default=list)


class Notification(s.Serializer):
    id = s.IntegerField()
    subject = s.CharField()
    body = s.CharField(allow_blank=True)
    link = s.CharField(allow_blank=True)
    created_at = s.DateTimeField()
    read_at = s.DateTimeField(allow_null=True)


class Membership(s.Serializer):
    username = s.CharField(source="user.username")
    role = s.CharField()


class Organisation(s.Serializer):
    id = s.IntegerField()
    name = s.CharField()
    frn = s.CharField(allow_blank=True)
    members = Membership(source="memberships", many=True)


class Invitation(s.Serializer):
    id = s.IntegerField()
    organisation = s.CharField()
    email = s.CharField()
    role = s.CharField()
    expires_at = s.DateTimeField()


class Token(s.Serializer):
    id = s.IntegerField()
    name = s.CharField()
    expires_at = s.DateTimeField(allow_null=True)
    revoked_at = s.DateTimeField(allow_null=True)
    token = s.CharField(source="secret", required=False, help_text="Shown once, when it is issued.")


class Policy(s.Serializer):
    border = s.CharField()
    international_km = s.FloatField()
    return_days = s.IntegerField()
    sites_need_examiner = s.BooleanField()
    fetch_public_data = s.BooleanField()
    follow_uls = s.BooleanField()
    terrain_quota = s.IntegerField()
    own_registry = s.BooleanField()
    join_own_areas = s.BooleanField()
    rules_version = s.IntegerField()
    population_file = optional_text("population_file.name")
    county_file = optional_text("county_file.name")
    terrain_tiles = s.SerializerMethodField(help_text="Those that an administrator loaded.")
    fetched_terrain_tiles = s.SerializerMethodField()

    def get_fetched_terrain_tiles(self, version: models.ReferenceVersion) -> int:
        return (
            models.TerrainPiece.objects.filter(pk__lte=version.last_piece).values("tile").distinct().count()
        )

    def get_terrain_tiles(self, version: models.ReferenceVersion) -> int:
        return len(version.tiles)
