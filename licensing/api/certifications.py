from typing import Any

from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.filings.certifications import parse_fcc_id
from licensing.api import inputs
from licensing.api.base import Routes, described, route
from licensing.core import access
from licensing.core.values import parsed
from licensing.equipment import certifications
from licensing.models import Certification


class NewCertification(inputs.Reason):
    fcc_id = s.CharField()
    rated_output_w = s.FloatField(help_text="At the transmitter's output, not ERP.")
    frequency_ranges_mhz = s.ListField(
        child=s.ListField(child=s.FloatField(), min_length=2, max_length=2),
        help_text="Each is [low, high]. A station's whole emission must lie within them.",
    )
    emissions = s.ListField(child=s.CharField())


class CertificationQuery(s.Serializer):
    fcc_id = s.CharField(required=False)


class RecordedCertification(s.Serializer):
    id = s.IntegerField()
    fcc_id = s.CharField()
    rated_output_w = s.FloatField()
    frequency_ranges_mhz = s.SerializerMethodField()
    emissions = s.ListField(child=s.CharField())
    recorded_at = s.DateTimeField()
    withdrawn_at = s.DateTimeField(allow_null=True)
    reason = s.CharField(allow_blank=True, help_text="Blank except to staff.")
    withdrawal_reason = s.CharField(allow_blank=True, help_text="Blank except to staff.")

    def get_frequency_ranges_mhz(self, certification: Certification) -> list[list[float]]:
        return [[hertz / 1e6 for hertz in ends] for ends in certification.ranges_hz]

    def to_representation(self, instance: Certification) -> dict[str, Any]:
        hidden = {} if self.context["request"].user.staff_role else {"reason": "", "withdrawal_reason": ""}
        return super().to_representation(instance) | hidden


class AwaitedCertification(s.Serializer):
    fcc_id = s.CharField()
    stations = s.IntegerField()
    records = s.SerializerMethodField()

    def get_records(self, awaited: certifications.AwaitedCertification) -> list[int]:
        return [record.pk for record in awaited.records]


class CertificationRoutes(Routes):
    queryset = Certification.objects.all()

    @described(RecordedCertification(many=True), query=CertificationQuery)
    def list(self, request: Request) -> Response:
        rows = Certification.objects.all()
        if fcc_id := self.query(CertificationQuery).get("fcc_id"):
            rows = rows.filter(fcc_id=parsed("fcc_id", fcc_id, parse_fcc_id))
        return self.page(RecordedCertification, rows)

    @described(RecordedCertification)
    def retrieve(self, request: Request, **_: str) -> Response:
        return self.respond(RecordedCertification, access.found(Certification.objects.all(), pk=self.pk))

    @described(RecordedCertification, body=NewCertification, status=201)
    def create(self, request: Request) -> Response:
        """Record the FCC's grant for a radio. Stations within it then pass `stability` and `mask`."""
        certifications.require_certifier(self.user)
        recorded = certifications.record_certification(**self.body(NewCertification), actor=self.user)
        return self.respond(RecordedCertification, recorded, 201)

    @route("post", RecordedCertification, body=inputs.Reason)
    def withdraw(self, request: Request, **_: str) -> Response:
        certifications.require_certifier(self.user)
        body = self.body(inputs.Reason)
        withdrawn = certifications.withdraw_certification(self.pk, **body, actor=self.user)
        return self.respond(RecordedCertification, withdrawn)

    @route("get", AwaitedCertification(many=True), detail=False)
    def awaited(self, request: Request) -> Response:
        """The FCC IDs that your records wait for and, for staff, that any signed record does."""
        return self.page(AwaitedCertification, certifications.awaited_certifications(self.user))
