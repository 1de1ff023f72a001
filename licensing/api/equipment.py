from collections.abc import Sequence

from django.db import transaction
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.files.problems import unusable
from licensing.api import inputs, outputs
from licensing.api.base import Routes, described, route
from licensing.core import access
from licensing.equipment import evidence
from licensing.models import Equipment


class EquipmentRoutes(Routes):
    queryset = Equipment.objects.all()

    def _shown(self, pk: int, status: int = 200, notices: Sequence[str] = ()) -> Response:
        response = self.respond(
            outputs.Equipment, access.found(access.equipment_of(self.user), pk=pk), status
        )
        response.data["notices"] = notices
        return response

    @described(outputs.Equipment(many=True))
    def list(self, request: Request) -> Response:
        return self.page(outputs.Equipment, access.equipment_of(self.user))

    @described(outputs.Equipment)
    def retrieve(self, request: Request, **_: str) -> Response:
        return self._shown(self.pk)

    @described(outputs.Equipment, body=inputs.NewEquipment, status=201)
    def create(self, request: Request) -> Response:
        """A station uses it by giving its name in the `equipment` column."""
        body = self.body(inputs.NewEquipment)
        organisation = access.acting_for(self.user, body.get("organisation"))
        with transaction.atomic():
            equipment = evidence.add_equipment(organisation, body["name"], actor=self.user)
            if body.get("fcc_id"):
                evidence.set_fcc_id(equipment.pk, body["fcc_id"], actor=self.user)
        return self._shown(equipment.pk, 201)

    @described(outputs.Equipment, body=inputs.EquipmentChanges)
    def partial_update(self, request: Request, **_: str) -> Response:
        """Give it an FCC ID, or rename it. Records that use it keep their own name for it."""
        body = self.body(inputs.EquipmentChanges)
        if not body:
            raise unusable(None, "Give a name or an fcc_id.", field="name")
        with transaction.atomic():
            if "name" in body:
                evidence.rename_equipment(self.pk, body["name"], actor=self.user)
            if "fcc_id" in body:
                evidence.set_fcc_id(self.pk, body["fcc_id"] or "", actor=self.user)
        return self._shown(self.pk)

    @route("post", outputs.Equipment, body=inputs.NewStability, status=201)
    def stability(self, request: Request, **_: str) -> Response:
        """Stability measurements, as `points` or a `file`. They replace any earlier ones."""
        body = self.body(inputs.NewStability)
        notices = evidence.add_stability(self.pk, body.pop("points", []), **body, actor=self.user)
        return self._shown(self.pk, 201, notices)

    @route("post", outputs.Equipment, body=inputs.NewTrace, status=201, parser_classes=[MultiPartParser])
    def traces(self, request: Request, **_: str) -> Response:
        notices = evidence.add_trace(self.pk, **self.body(inputs.NewTrace), actor=self.user)
        return self._shown(self.pk, 201, notices)

    @route("delete", outputs.Equipment, url_path="traces/(?P<trace_id>[0-9]{1,18})")
    def withdraw_trace(self, request: Request, trace_id: str, **_: str) -> Response:
        return self._shown(evidence.withdraw_trace(self.pk, int(trace_id), actor=self.user).pk)
