"""Finds the certifications that a record's checks read, and the records that read a certification."""

from collections.abc import Iterable, Mapping

from django.db.models import Q, QuerySet

from compliance.filings.certifications import Certification
from licensing import models
from licensing.checking.values import Evidence
from licensing.models import EquipmentUse, Record, Showing


def gather_certifications(
    showings: Iterable[Showing], equipment: Mapping[str, Evidence]
) -> list[Certification]:
    """Return the latest certification, withdrawn or not, of each FCC ID that is given."""
    ids = {fcc_id for showing in showings for fcc_id in showing.fcc_ids}
    ids |= {evidence.fcc_id for evidence in equipment.values() if evidence.fcc_id}
    latest = models.Certification.objects.filter(fcc_id__in=ids).order_by("fcc_id", "-id").distinct("fcc_id")
    return [row.as_evidence() for row in latest]


def naming(fcc_id: str, records: QuerySet[Record]) -> QuerySet[Record]:
    """Select the records whose stations or equipment give this FCC ID."""
    uses = EquipmentUse.objects.filter(equipment__fcc_id=fcc_id)
    return records.filter(
        Q(showing__fcc_ids__contains=[fcc_id])
        | Q(application__remainder__fcc_ids__contains=[fcc_id])
        | Q(pk__in=uses.values("record"))
    )
