"""The bodies and answers of the routes for a licence's sites, duties and build-out."""

from typing import Any

from rest_framework import serializers as s

from compliance import DUTIES, DutyStatus
from licensing.api import inputs, outputs


class DutyQuery(s.Serializer):
    duty = s.ChoiceField(list(DUTIES), required=False)
    status = s.ChoiceField([str(status) for status in DutyStatus], required=False)
    station = s.CharField(required=False)


class DutyDone(s.Serializer):
    duty = s.ChoiceField(list(DUTIES))
    stations = s.ListField(child=inputs.NameOrId(), help_text="Names or ids.")
    done_on = s.DateField()
    reference = s.CharField(help_text="Such as a letter's or a study's number.")


class Duty(s.Serializer):
    station = s.CharField()
    station_id = s.IntegerField()
    duty = s.ChoiceField(list(DUTIES))
    status = s.ChoiceField([str(status) for status in DutyStatus])
    rule = s.CharField()
    message = s.CharField()
    details = s.DictField()

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return instance.as_dict() | {"station_id": instance.part.key}


class LicenceInService(outputs.Licence):
    notices = s.SerializerMethodField(help_text="What was ignored or assumed in the rows just sent.")

    def get_notices(self, version: Any) -> list[str]:
        return version.notices


class Coverage(s.Serializer):
    licensee = s.CharField()
    market = s.CharField()
    area_km2 = s.FloatField()
    area_percent = s.FloatField(allow_null=True)
    population = s.IntegerField(allow_null=True)
    population_percent = s.FloatField(allow_null=True)
    declared_area_km2 = s.FloatField(required=False, help_text="What rests on declared heights alone.")
    declared_population = s.IntegerField(required=False, allow_null=True)
    meets_five_year = s.BooleanField()
    meets_ten_year = s.BooleanField()
    missing_five_year = s.DictField(child=s.IntegerField(), help_text="Either figure would be enough.")
    missing_ten_year = s.DictField(child=s.IntegerField())
    notices = outputs.texts()


class BuildOutNotification(s.Serializer):
    years = inputs.an_id(required=False, help_text="5 or 10. The next that is open, if left out.")
    statement = s.CharField(
        required=False, allow_blank=True, help_text="Needed where the figures fall short."
    )
    version = inputs.an_id(required=False, help_text="Refuse if the licence is no longer at this version.")


class Election(s.Serializer):
    statement = s.CharField(required=False, allow_blank=True)


class Extension(s.Serializer):
    years = inputs.an_id(required=False)
    until = s.DateField()
    statement = s.CharField()


class BuildOutFiling(outputs.OfRecord):
    id = s.IntegerField()
    licence = s.IntegerField(source="record_id")
    purpose = s.CharField()
    years = s.IntegerField()
    status = s.CharField()
    statement = outputs.withheld_text()
    until = s.DateField(allow_null=True)
    coverage = Coverage()
    filed_at = s.DateTimeField(source="created_at")
    decision_reason = outputs.withheld_text()


class Milestone(s.Serializer):
    years = s.IntegerField()
    due_on = s.DateField()
    notify_by = s.DateField()
    stage = s.CharField()
    is_dated = s.BooleanField(help_text="False where ULS gave no first grant, so the dates are the latest.")


class BuildOut(s.Serializer):
    milestones = Milestone(many=True)
    filings = BuildOutFiling(many=True)


class Deadline(s.Serializer):
    day = s.DateField()
    title = s.CharField()
    url = s.CharField(help_text="Its page in the portal.")
