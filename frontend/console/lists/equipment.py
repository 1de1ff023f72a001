"""The lists of equipment and of certifications."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Exists, F, Func, OuterRef, Q, QuerySet, Subquery, When

from frontend.console.lists import filters
from frontend.console.lists.actions import WITHDRAW_CERTIFICATION
from frontend.console.lists.cells import Cell, link, organisation_link, tag
from frontend.console.lists.listing import BulkAction, Column, Filter, Listing, Related
from frontend.templatetags.portal import megahertz
from licensing.core import access
from licensing.equipment.certifications import in_force, may_certify
from licensing.models import Certification, Equipment, User
from licensing.register.spellings import containing


class _Spelling(Func):
    """The spelling that a list of names gives to a label in lower case, or null if it lacks the label."""

    template = "(SELECT min(spelling) FROM unnest(%(expressions)s))"
    arg_joiner = ") spelling WHERE lower(spelling) = ("
    output_field = models.TextField()


def _is_used_by(user: User, name: str) -> Q:
    uses = access.equipment_uses_open_to(user).filter(filters.of_record(filters.is_called)(user, name))
    return Q(pk__in=uses.values("equipment"))


def _certification(equipment: Any) -> Cell | None:
    if equipment.certification:
        return link("In force", f"/admin/certifications/{equipment.certification}/")
    return tag("Not recorded", "requested") if equipment.fcc_id else None


class EquipmentList(Listing):
    name, title, noun, model = "equipment", "Equipment", ("model", "models"), Equipment
    about = (
        "The models that active licences and submitted applications name. Others are private. "
        "An FCC ID that a station gives for itself is not the model's, and is not shown."
    )
    search_hint, default_sort = "Model, FCC ID or organisation", "name"
    orders = {
        "name": "shown_name",
        "organisation": "organisation__name",
        "fcc-id": "fcc_id",
        "records": "record_count",
    }
    columns = (
        Column("Model", "shown_name", "name", "wide"),
        Column("Organisation", lambda row: organisation_link(row.organisation), "organisation", "wide"),
        Column("FCC ID", "fcc_id", "fcc-id"),
        Column("Certification", _certification),
        Column("Records", "record_count", "records", "number"),
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        states = {
            "in-force": Q(certification__isnull=False),
            "not-recorded": Q(certification=None) & ~Q(fcc_id=""),
            "not-given": Q(fcc_id=""),
        }
        return {
            "record": filters.record(_is_used_by),
            "organisation": filters.organisation("organisation"),
            "certification": filters.state("Certification", states),
            "fcc_id": filters.words("FCC ID", "", "fcc_id__iexact", is_shown=False),
        }

    def visible(self) -> QuerySet[Equipment]:
        # Its organisation can rename equipment without filing anything, so others get the name in the record.
        spelling = _Spelling("record__showing__equipment_names", "label")
        uses = access.equipment_uses_open_to(self.user).filter(equipment=OuterRef("pk"))
        named = uses.annotate(spelling=spelling).filter(spelling__isnull=False)
        is_own = Q(pk__in=access.equipment_of(self.user).values("pk"))
        return Equipment.objects.filter(is_own | Exists(named)).annotate(
            shown_name=models.Case(
                When(is_own, then=F("name")),
                default=Subquery(named.order_by("pk").values("spelling")[:1]),
                output_field=models.TextField(),
            ),
            record_count=Subquery(
                uses.values("equipment").annotate(count=models.Count("record", distinct=True)).values("count")
            ),
            certification=Subquery(in_force().filter(fcc_id=OuterRef("fcc_id")).values("pk")),
        )

    def with_columns(self, rows: QuerySet[Equipment]) -> QuerySet[Equipment]:
        return rows.select_related("organisation")

    def search(self, text: str) -> Q:
        return (
            Q(shown_name__icontains=text) | Q(fcc_id__icontains=text) | containing("organisation__name", text)
        )

    def heading(self, row: Any) -> str:
        return f"equipment {row.shown_name}"

    def links(self, row: Equipment) -> Sequence[Cell]:
        return (
            [link("Open in the portal", row.get_absolute_url())]
            if row.organisation_id in self.user.roles
            else []
        )

    def related(self, row: Equipment) -> Sequence[Related]:
        return [Related(name, {"equipment": row.pk}) for name in ("licences", "applications")]


class Certifications(Listing):
    name, title, noun = "certifications", "Certifications", ("certification", "certifications")
    model, search_hint, default_sort = Certification, "FCC ID or words", "fcc-id"
    orders = {"fcc-id": "fcc_id", "output": "rated_output_w", "recorded": "recorded_at"}
    columns = (
        Column("FCC ID", "fcc_id", "fcc-id"),
        Column("Rated output (W)", "rated_output_w", "output", "number"),
        Column(
            "Ranges (MHz)", lambda row: [f"{megahertz(low)}–{megahertz(high)}" for low, high in row.ranges_hz]
        ),
        Column("Emissions", "emissions"),
        Column(
            "Status",
            lambda row: tag("Withdrawn", "withdrawn") if row.withdrawn_at else tag("In force", "in_force"),
        ),
        Column("Recorded", "recorded_at", "recorded", "whole"),
        Column("Source", "reason", is_listed=False),
        Column("Withdrawn", "withdrawn_at", is_listed=False),
        Column("Reason for withdrawal", "withdrawal_reason", is_listed=False),
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        states = {"in-force": Q(withdrawn_at=None), "withdrawn": ~Q(withdrawn_at=None)}
        return {"status": filters.state("Status", states), **filters.dates("recorded", "recorded_at__date")}

    def actions(self) -> Mapping[str, BulkAction]:
        return {"withdraw": WITHDRAW_CERTIFICATION} if may_certify(self.user) else {}

    def visible(self) -> QuerySet[Certification]:
        return Certification.objects.all()

    def search(self, text: str) -> Q:
        return Q(fcc_id__icontains=text) | Q(reason__icontains=text) | Q(withdrawal_reason__icontains=text)

    def heading(self, row: Certification) -> str:
        return f"certification of {row.fcc_id}"

    def links(self, row: Certification) -> Sequence[Cell]:
        return [link("Open in the portal", row.get_absolute_url())]

    def related(self, row: Certification) -> Sequence[Related]:
        return [Related(name, {"fcc_id": row.fcc_id}) for name in ("equipment", "licences", "applications")]
