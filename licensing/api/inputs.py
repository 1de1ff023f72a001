"""The bodies and query strings that the routes take. The workflow functions check what the values mean."""

from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from compliance import BorderReading, ColumnMapping, FindingStanding, Source
from compliance.checking.waivers import WAIVABLE_CHECKS
from compliance.files.problems import quoted, unusable
from compliance.files.stations import columns
from compliance.files.stations.export import FORMATS
from compliance.files.values.names import parse_channels, parse_market
from compliance.filings.stations import OUTPUT_FIELDS
from licensing.applications.filing import RENEWAL_CERTIFICATIONS
from licensing.core.purposes import PURPOSES
from licensing.core.values import parsed
from licensing.models import Condition, Membership, Status


def an_id(**options: Any) -> s.IntegerField:
    return s.IntegerField(min_value=0, max_value=2**62, **options)


def _rows_schema(text: tuple[str, ...], numbers: tuple[str, ...]) -> dict[str, Any]:
    cell = {"oneOf": [{"type": "number"}, {"type": "string"}], "nullable": True}
    properties = {name: {"type": "string", "nullable": True} for name in text} | dict.fromkeys(numbers, cell)
    return {"type": "array", "items": {"type": "object", "properties": properties}}


class RowsField(s.Field):
    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, list) or not all(isinstance(row, dict) for row in data):
            raise s.ValidationError("It must be a list of objects, one a row.")
        return data

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field(
    _rows_schema(
        ("station", "class", "emission", "equipment", "fcc_id", "registration_number"),
        (
            "id",
            *(column.name for column in (*columns.STANDARD, *columns.OPTIONAL) if column.units),
            *OUTPUT_FIELDS,
        ),
    )
)
class StationRows(RowsField):
    pass


@extend_schema_field(
    _rows_schema((), ("temperature_c", "voltage_percent", "measured_hz", "error_hz", "error_ppm"))
)
class StabilityRows(RowsField):
    pass


@extend_schema_field({"type": "array", "items": {"oneOf": [{"type": "integer"}, {"type": "string"}]}})
class Listed(s.Field):
    """A list, or text such as "26 27"."""

    def get_value(self, dictionary: Any) -> Any:
        is_form = hasattr(dictionary, "getlist") and self.field_name in dictionary
        return dictionary.getlist(self.field_name) if is_form else super().get_value(dictionary)

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field({"oneOf": [{"type": "string"}, {"type": "integer"}]})
class NameOrId(s.CharField):
    """A JSON number stays a number, so that it can only be an id."""

    def run_validation(self, data: Any = s.empty) -> Any:
        return an_id().run_validation(data) if type(data) is int else super().run_validation(data)


class Megahertz(s.CharField):
    """Text or a JSON number, kept as its digits so that it never passes through a float."""

    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(str(data) if isinstance(data, Decimal) else data)


class Upload(s.Serializer):
    """Gives `file` as a Source."""

    file = s.FileField()
    encoding = s.CharField(required=False, max_length=30, help_text="Of a text file. Detected if left out.")
    sheet = s.CharField(required=False, help_text="Of a workbook with several tables.")
    mapping = s.CharField(
        required=False,
        help_text=(
            'JSON, such as {"columns": {"Pwr": "erp_w:dBm", "Rent": "ignore"}, "values": {"class": "base"}}.'
        ),
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "mapping" in attrs and "file" not in attrs:
            raise unusable(None, "It is about a file, and none was sent.", field="mapping")
        mapping = ColumnMapping.from_json(attrs.pop("mapping")) if "mapping" in attrs else None
        options = attrs.pop("encoding", None), attrs.pop("sheet", None), mapping
        if "file" in attrs:
            attrs["file"] = Source.read(attrs["file"].name, attrs["file"], *options)
        return attrs


class RowsOrUpload(Upload):
    rows_field = ""
    file = s.FileField(
        required=False, help_text="CSV, a workbook, KML, GeoJSON or a zipped shapefile, in place of the rows."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if unknown := [name for name in self.initial_data if name not in self.fields]:
            raise unusable(None, "There is no such field.", field=quoted(unknown[0])[1:-1])
        attrs = super().validate(attrs)
        if "file" in attrs and self.rows_field in attrs:
            raise unusable(None, f"Send a file or {self.rows_field}, not both.", field="file")
        if "file" in attrs:
            attrs[self.rows_field] = attrs.pop("file")
        return attrs


class Changes(RowsOrUpload):
    rows_field = "stations"
    title = s.CharField(required=False, allow_blank=True)
    market = s.CharField(required=False, help_text="Such as MTA022.")
    counties = Listed(
        required=False, allow_null=True, help_text="FIPS codes. Leave out for the whole market."
    )
    channels = Listed(required=False)
    stations = StationRows(required=False)
    put = StationRows(required=False, help_text="In place of `stations`: those to add or replace.")
    remove = s.ListField(child=NameOrId(), required=False, help_text="In place of `stations`: names or ids.")
    holder = NameOrId(
        required=False, allow_blank=True, help_text="The organisation that would hold the licence."
    )


class NewApplication(Changes):
    put = remove = None  # type: ignore[assignment]
    market = s.CharField(help_text="Such as MTA022.")
    channels = Listed()
    organisation = an_id(required=False, help_text="Needed only by a member of several.")


class Edit(Changes):
    version = an_id(
        required=False, help_text="The record's version when it was read. Required, here or in If-Match."
    )


class StationEdit(RowsOrUpload):
    rows_field = "put"
    version = an_id(required=False, help_text="Required, here or in If-Match.")
    put = StationRows(required=False, help_text="Adds a station, or replaces the one of that name or `id`.")
    remove = s.ListField(child=NameOrId(), required=False, help_text="Names or ids.")


class Remedies(s.Serializer):
    version = an_id(required=False, help_text="Required, here or in If-Match.")
    findings = s.ListField(child=an_id(), help_text="Ids of this application's failures.")
    remedy = s.CharField(help_text="A key of their `details.remedy`, such as `erp_w`.")
    preview = s.BooleanField(default=False, help_text="Give the changes, and save nothing.")


class Signature(s.Serializer):
    certify = s.BooleanField(
        default=True, help_text="To submit is to sign the certification; false is refused."
    )
    version = an_id(required=False, help_text="Refuse if the record is no longer at this version.")

    certifications = s.ListField(
        child=s.ChoiceField(list(RENEWAL_CERTIFICATIONS)), required=False, help_text="Of a renewal (§1.949)."
    )
    statement = s.CharField(
        required=False, allow_blank=True, help_text="A renewal's showing, in place of those."
    )

    def validate_certify(self, certify: bool) -> bool:
        if not certify and "certify" in self.initial_data:
            raise s.ValidationError("An application cannot be submitted without its certification.")
        return True


class Reason(s.Serializer):
    reason = s.CharField()


class OptionalReason(s.Serializer):
    reason = s.CharField(required=False, allow_blank=True)


class Return(Reason):
    respond_by = s.DateField(required=False)


class Grant(OptionalReason):
    check_run = an_id()
    accept = s.ListField(child=an_id(), required=False)


class Reviews(Reason):
    check_run = an_id()
    findings = s.ListField(child=an_id())
    accepted = s.BooleanField(default=True)
    power_limit_w = s.FloatField(
        required=False, allow_null=True, help_text="A condition on each station whose power is accepted."
    )


class NewDeadline(Reason):
    due_on = s.DateField(help_text="A weekend or a federal holiday moves to the next business day.")
    case = an_id(required=False, help_text="Needed only where several are open.")


class Reassignment(s.Serializer):
    examiner = s.CharField(allow_null=True, help_text="A username, or null for no one.")


class Text(s.Serializer):
    text = s.CharField()


class Dated(s.Serializer):
    starts_on = s.DateField(required=False, allow_null=True)
    ends_on = s.DateField(required=False, allow_null=True)


class WaiverRequest(Dated):
    check = s.ChoiceField([str(check) for check in WAIVABLE_CHECKS])
    station = NameOrId(required=False, allow_blank=True, help_text="Its name or id.")
    stations = s.ListField(
        child=an_id(),
        required=False,
        allow_empty=False,
        help_text="Ids. With neither, it is a blanket waiver.",
    )
    paragraphs = s.ListField(child=s.CharField(), required=False, help_text="Such as 24.132(d).")
    substitute_limit = s.FloatField(required=False, allow_null=True)
    justification = s.CharField()


class WaiverGrant(Reason):
    check_run = an_id(required=False, help_text="The run that you looked at. Leave out for the current one.")
    substitute_limit = s.FloatField(required=False, allow_null=True)
    ends_on = s.DateField(required=False, allow_null=True)


class NewCondition(Reason):
    requirement = s.ChoiceField(Condition.Kind.values)
    value = s.FloatField()
    ends_on = s.DateField(required=False, allow_null=True)
    stations = s.ListField(
        child=NameOrId(), required=False, help_text="Names or ids. With none, it is on all."
    )


class ForOrganisation(s.Serializer):
    organisation = an_id(required=False, help_text="Needed only by a member of several.")


class NewAgreement(Dated, ForOrganisation):
    counterparty = NameOrId(help_text="The other organisation's id or name.")
    distance_km = s.FloatField()
    channels = Listed()
    message = s.CharField(required=False, allow_blank=True, help_text="For the other party.")
    record = an_id(required=False, help_text="Yours, even a draft. The other party sees its stations nearby.")


class Named(s.Serializer):
    name = s.CharField()


class NewEquipment(Named, ForOrganisation):
    fcc_id = s.CharField(required=False, allow_blank=True, allow_null=True)


class EquipmentChanges(Named):
    name = s.CharField(required=False)
    fcc_id = s.CharField(required=False, allow_blank=True, allow_null=True, help_text="Blank takes it away.")


class NewToken(Named):
    expires_at = s.DateTimeField(required=False, allow_null=True)


class NewStability(RowsOrUpload):
    rows_field = "points"
    points = StabilityRows(required=False)
    frequency_mhz = Megahertz(help_text="The centre frequency in the test.")
    battery = s.BooleanField(default=False)
    stops_below_c = s.FloatField(required=False, allow_null=True)
    stops_above_c = s.FloatField(required=False, allow_null=True)
    rated_volts = s.FloatField(required=False, allow_null=True)


class NewTrace(Upload):
    frequency_mhz = Megahertz(help_text="The carrier in the test.")
    power_w = s.FloatField(help_text="The transmitter's output power, not ERP.")
    path_loss_db = s.FloatField(default=0)
    rbw_hz = s.FloatField(required=False, help_text="If the file does not say.")
    unit = s.CharField(required=False, help_text="If the file does not say.")
    trace = an_id(required=False)


class Member(s.Serializer):
    username = s.CharField()
    role = s.ChoiceField(Membership.Role.values, allow_null=True, help_text="Null removes the member.")


class NewInvitation(s.Serializer):
    email = s.EmailField(max_length=254)
    role = s.ChoiceField(Membership.Role.values)


class PolicyChange(s.Serializer):
    border = s.ChoiceField([reading.value for reading in BorderReading], required=False)
    international_km = s.FloatField(required=False)
    return_days = an_id(required=False)
    sites_need_examiner = s.BooleanField(required=False, allow_null=True, default=None)
    fetch_public_data = s.BooleanField(required=False, allow_null=True, default=None)
    follow_uls = s.BooleanField(required=False, allow_null=True, default=None)
    terrain_quota = s.IntegerField(required=False)
    own_registry = s.BooleanField(required=False, allow_null=True, default=None)
    join_own_areas = s.BooleanField(required=False, allow_null=True, default=None)


class InMarket(s.Serializer):
    market = s.CharField(required=False)

    def validate_market(self, text: str) -> str:
        return parsed("market", text, parse_market).code


class ApplicationQuery(InMarket):
    status = s.ChoiceField(Status.values, required=False)
    purpose = s.ChoiceField(list(PURPOSES), required=False)


class RegisterQuery(InMarket):
    channel = s.IntegerField(required=False, min_value=1, max_value=32)
    status = s.ChoiceField(Status.values, required=False)
    text = s.CharField(required=False, allow_blank=True)


class AsOf(s.Serializer):
    as_of = s.DateField(required=False, help_text="Read the register as it stood at the end of this day.")


class Detail(s.Serializer):
    stations = s.BooleanField(
        default=True, help_text="False leaves out the list, as when waiting for checks."
    )


class LicenceDetailQuery(AsOf, Detail):
    pass


class LicenceQuery(RegisterQuery, AsOf):
    call_sign = s.CharField(required=False, allow_blank=True)
    licensee = s.CharField(required=False, allow_blank=True)


class FindingQuery(s.Serializer):
    check = s.CharField(required=False)
    outcome = s.CharField(required=False)
    station = s.CharField(required=False)
    standing = s.ChoiceField([standing.value for standing in FindingStanding], required=False)
    item = an_id(required=False, help_text="A finding's id: only those that are one item with it.")


class Pair(s.Serializer):
    old = s.IntegerField(min_value=1, max_value=10**6)
    new = s.IntegerField(min_value=1, max_value=10**6)


class FileFormat(s.Serializer):
    file_format = s.ChoiceField(list(FORMATS), default="csv")


class Decision(s.Serializer):
    decision = s.ChoiceField(["grant", "dismiss"], default="grant")


class MapQuery(ForOrganisation):
    market = s.CharField()
    counties = s.CharField(required=False, allow_blank=True)
    channel = s.CharField()
    haat_m = s.FloatField(help_text="The antenna's height above average terrain.")
    latitude = s.FloatField(required=False, help_text="With longitude: add that point's figures as `point`.")
    longitude = s.FloatField(required=False)

    def validate_channel(self, text: str) -> int:
        return min(parsed("channel", text, parse_channels))
