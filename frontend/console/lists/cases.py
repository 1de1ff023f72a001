"""The list of cases."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.text import Truncator

from frontend.console.lists import filters
from frontend.console.lists.actions import REASSIGN_CASE
from frontend.console.lists.cells import Cell, as_html, link, organisation_link, person_link, tag
from frontend.console.lists.listing import BulkAction, Column, Filter, Listing, Related
from frontend.console.lists.records import AUDIT
from licensing.core import access
from licensing.models import Case


def _summary(case: Case) -> Cell:
    return Cell(case.summary, as_html(Truncator(case.summary).words(13)))


def _status(case: Case) -> Cell:
    if case.closed_at:
        return tag("Closed", "closed")
    return tag("Overdue", "dismissed") if case.is_overdue else tag("Open", "requested")


class Cases(Listing):
    name, title, noun, model = "cases", "Cases", ("case", "cases"), Case
    search_hint, default_sort = "Number, call sign, licensee or words", "-number"
    orders = {
        "number": "pk",
        "licence": "licence__call_sign",
        "licensee": "licence__holder__name",
        "kind": "kind",
        "opened": "opened_at",
        "due": "due_on",
        "examiner": "licence__examiner__username",
    }
    columns = (
        Column("Case", lambda case: str(case.pk), "number"),
        Column(
            "Licence",
            lambda case: link(case.licence.call_sign, f"/admin/licences/{case.licence_id}/"),
            "licence",
        ),
        Column("Licensee", lambda case: organisation_link(case.licence.holder), "licensee", "wide"),
        Column("Kind", lambda case: case.get_kind_display().capitalize(), "kind", "whole"),
        Column("Status", _status),
        Column("Summary", _summary, style="long"),
        Column("Opened", "opened_at", "opened", "whole"),
        Column("Due", "due_on", "due", "whole"),
        Column("Examiner", lambda case: person_link(case.licence.examiner), "examiner"),
        Column("Closed", "closed_at", is_listed=False),
        Column("Resolution", "resolution", is_listed=False),
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        is_open = Q(closed_at=None)
        states = {
            "open": is_open,
            "overdue": is_open & Q(due_on__lt=timezone.localdate()),
            "closed": ~is_open,
        }
        return {
            "status": filters.state("Status", states),
            "kind": filters.one_of(
                "Kind", [(kind.value, kind.label.capitalize()) for kind in Case.Kind], "kind"
            ),
            **filters.by_record("licence__pk"),
            **filters.dates("opened", "opened_at__date"),
        }

    def actions(self) -> Mapping[str, BulkAction]:
        return {"reassign": REASSIGN_CASE}

    def visible(self) -> QuerySet[Case]:
        return access.cases_open_to(self.user)

    def with_columns(self, rows: QuerySet[Case]) -> QuerySet[Case]:
        return rows.select_related("licence__holder", "licence__examiner")

    def search(self, text: str) -> Q:
        of_licence = filters.of_record(filters.is_described_by, "licence__pk")(self.user, text)
        return (
            filters.numbered(text) | of_licence | Q(summary__icontains=text) | Q(resolution__icontains=text)
        )

    def more_facts(self, row: Case) -> Mapping[str, str]:
        return {"Summary": row.summary}

    def links(self, row: Case) -> Sequence[Cell]:
        return [link("Open the licence in the portal", row.licence.get_absolute_url())]

    def related(self, row: Case) -> Sequence[Related]:
        own = {"record": row.licence.call_sign}
        return [
            Related(
                "findings",
                own | {"result": "adverse"},
                "The licence's failures and reviews",
                ["Record", "Licensee"],
            ),
            Related(AUDIT, own, "The licence's history"),
        ]
