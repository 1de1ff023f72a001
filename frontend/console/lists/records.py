"""The lists of licences and of applications."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from compliance.judging.findings import MARKS
from frontend.console.lists import filters
from frontend.console.lists.actions import CHECK_AGAIN, REASSIGN
from frontend.console.lists.cells import (
    Cell,
    link,
    list_url,
    organisation_link,
    person_link,
    record_link,
    record_name,
    status_of,
)
from frontend.console.lists.listing import BulkAction, Column, Filter, Listing, Related
from frontend.core.pages import LIST_COLUMNS, listed_for
from frontend.templatetags.portal import check_counts, county_count, mark_word
from licensing.checking.queue import set_aside
from licensing.core import access
from licensing.models import CheckRequest, Record, User
from licensing.models.records import APPLICATION_STATUSES, LICENCE_STATUSES, OPEN, purpose_choices

AUDIT = "licensing/auditentry"
_NOT_SHOWN = (
    *("places", "extent_x", "extent_y", "application__assumed", "licence__uls_deadlines"),
    *(
        f"{showing}__{column}"
        for showing in ("showing", "application__revision__showing")
        for column in ("removed", "places", "order", "equipment_names", "fcc_ids", "corners")
    ),
)


def _findings(record: Any) -> Cell | None:
    if not record.is_open:
        return None
    checks = record.checks
    if checks is None or checks.is_set_aside:
        return Cell("Not checked" if checks else "Not shown", check_counts(checks))
    counts = [f"{checks.items[mark]} {mark_word(mark)}" for mark in MARKS if checks.items.get(mark)]
    return Cell(
        "; ".join((counts or ["pass"]) if checks.is_current else [*counts, "checking"]), check_counts(checks)
    )


def _stations(record: Record) -> Cell:
    count = record.showing.station_count
    return Cell(str(count), link(f"{count:,}", list_url("stations", record=record_name(record))).html)


def _with_items(user: User, marks: Sequence[str]) -> Q:
    readable = access.records_with_readable_findings(user).filter(status__in=OPEN)
    return Q(pk__in=readable.filter(check_state__latest_run__items__has_any_keys=marks).values("pk"))


def _in_state(user: User, state: str) -> Q:
    if state == "not-checked":
        return set_aside("check_state__") & Q(status__in=OPEN)
    if state == "waiting":
        return Q(Exists(CheckRequest.objects.filter(record=OuterRef("pk"))))
    return _with_items(user, ["fail", "breach", "requested"] if state == "failing" else ["review"])


def _uses(user: User, equipment_id: int) -> Q:
    return Q(pk__in=access.equipment_uses_open_to(user).filter(equipment=equipment_id).values("record"))


def _gives_fcc_id(user: User, fcc_id: str) -> Q:
    uses = access.equipment_uses_open_to(user).filter(equipment__fcc_id=fcc_id.upper())
    return access.shown_with(user, "showing__fcc_ids__contains", [fcc_id.upper()]) | Q(
        pk__in=uses.values("record")
    )


_LICENSEE = Column("Licensee", lambda record: organisation_link(record.holder), "licensee", "wide")
_MARKET = Column("Market", "showing.market", "market")
_CHANNELS = Column("Channels", "showing.channels")
_STATIONS = Column("Stations", _stations, "stations", "number")
_STATUS = Column("Status", status_of, "status")
_FINDINGS = Column("Findings", _findings)
_AREA = Column("Market's name", "showing.area.market.name", is_listed=False)
_EXAMINER = Column("Examiner", lambda record: person_link(record.examiner), is_listed=False)
_STATES = {
    "failing": "Has failures",
    "review": "Has reviews",
    "waiting": "Waiting",
    "not-checked": "Not checked",
}


class _Records(Listing):
    model = Record
    statuses: Sequence[Any]
    own_orders: Mapping[str, str]

    def actions(self) -> Mapping[str, BulkAction]:
        return {"check-again": CHECK_AGAIN, "reassign": REASSIGN}

    def visible(self) -> QuerySet[Record]:
        return access.records_open_to(self.user).filter(status__in=self.statuses)

    def with_columns(self, rows: QuerySet[Record]) -> QuerySet[Record]:
        return rows.select_related(*LIST_COLUMNS).defer(*_NOT_SHOWN)

    def load(self, keys: Sequence[Any]) -> Sequence[Any]:
        return listed_for(self.user, super().load(keys))

    def search(self, text: str) -> Q:
        return filters.is_described_by(self.user, text) | filters.is_in_market_called(self.user, text)

    @cached_property
    def orders(self) -> Mapping[str, Any]:  # type: ignore[override]
        shown = {
            "licensee": "holder__name",
            "market": "showing__market",
            "stations": "showing__station_count",
        }
        return {"status": "status", **self.own_orders} | {
            key: access.shown_value(self.user, path) for key, path in shown.items()
        }

    def shared_filters(self) -> dict[str, Filter]:
        return {
            "status": filters.one_of(
                "Status", [(each.value, each.label) for each in self.statuses], "status"
            ),
            "organisation": filters.organisation(filters.has_party),
            "market": filters.market(filters.is_in_market),
            "channel": filters.channel(
                lambda user, number: access.shown_with(user, "showing__channels__contains", [number])
            ),
            "checks": filters.one_of("Checks", _STATES.items(), _in_state),
            "examiner": filters.words("Examiner", "Username", "examiner__username__iexact", is_shown=False),
            "equipment": filters.linked_id("Equipment's id", _uses),
            "fcc_id": filters.words("FCC ID", "", _gives_fcc_id, is_shown=False),
        }

    def heading(self, row: Record) -> str:
        return str(row)

    def more_facts(self, row: Any) -> Mapping[str, Any]:
        return {"Counties": county_count(row.showing.counties), "Your title": row.specific.title}

    def links(self, row: Record) -> Sequence[Cell]:
        return [link("Open in the portal", row.get_absolute_url())]

    def shared_related(self, record: Record) -> list[Related]:
        own, repeated = {"record": record_name(record)}, ["Record", "Licensee", "Organisation"]
        return [
            Related("findings", own | {"result": "adverse"}, "Failures and reviews", repeated),
            *(Related(name, own, without=repeated) for name in ("waivers", "conditions")),
            *(Related(name, own) for name in ("agreements", "equipment")),
            *(Related(name, own, without=repeated) for name in ("stations", "check-runs")),
        ]


class Licences(_Records):
    name, title, noun = "licences", "Licences", ("licence", "licences")
    search_hint, default_sort = "Call sign, licensee or market", "call-sign"
    statuses = LICENCE_STATUSES
    own_orders = {"call-sign": "licence__call_sign", "expires": "licence__expires_on"}
    columns = (
        Column("Call sign", "licence.call_sign", "call-sign"),
        _LICENSEE,
        _MARKET,
        _AREA,
        _CHANNELS,
        _STATIONS,
        _STATUS,
        Column("Granted", "licence.granted_on", is_listed=False),
        Column("Expires", "licence.expires_on", "expires", "whole"),
        _EXAMINER,
        _FINDINGS,
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        return self.shared_filters() | filters.dates("expires", "licence__expires_on")

    def more_facts(self, row: Any) -> Mapping[str, Any]:
        licence = row.licence
        versions = licence.versions.select_related("holder").order_by("-number")[:1]
        return {
            **super().more_facts(row),
            "Latest change": next(
                (f"{each.change.capitalize()}, {each.effective_on:%-d %b %Y}" for each in versions), ""
            ),
            "ULS identifier": str(licence.uls_id or ""),
            "Notes of the import": "\n".join(licence.import_notes),
        }

    def related(self, row: Record) -> Sequence[Related]:
        call_sign = record_name(row)
        return [
            Related(AUDIT, {"record": call_sign}, "History"),
            Related("applications", {"licence": call_sign}, without=["Licence", "Market"]),
            Related("cases", {"record": call_sign}, without=["Licence", "Licensee"]),
            *self.shared_related(row),
        ]


def _licence_of(record: Any) -> list[Cell]:
    """Return the licence that the application changes, and the one that it led to if that is another."""
    application = record.application
    licences = {
        application.base_licence_id: record.base_call_sign,
        application.granted_licence_id: record.granted_call_sign,
    }
    return [link(call_sign, f"/admin/licences/{key}/") for key, call_sign in licences.items() if key]


class Applications(_Records):
    name, title, noun = "applications", "Applications", ("application", "applications")
    about = "A draft is private to its organisation, and is not listed for anyone else."
    search_hint, default_sort = "File number, call sign, licensee or market", "-number"
    statuses = APPLICATION_STATUSES
    own_orders = {"number": "pk", "purpose": "application__purpose", "filed": "application__filed_on"}
    columns = (
        Column("File number", lambda record: str(record.pk), "number"),
        Column("Purpose", lambda record: record.application.get_purpose_display(), "purpose", "whole"),
        _LICENSEE,
        Column("Applicant", lambda record: organisation_link(record.organisation), is_listed=False),
        Column("Licence", _licence_of),
        _MARKET,
        _AREA,
        Column("Channels", "showing.channels", is_listed=False),
        _STATIONS,
        _STATUS,
        Column("Filed", "application.filed_on", "filed", "whole"),
        _EXAMINER,
        _FINDINGS,
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        return {
            "purpose": filters.one_of("Purpose", purpose_choices().items(), "application__purpose"),
            **self.shared_filters(),
            **filters.dates("filed", "application__filed_on"),
            "licence": filters.words("Licence", "Call sign", filters.is_application_for, is_shown=False),
        }

    def with_columns(self, rows: QuerySet[Record]) -> QuerySet[Record]:
        call_signs = {
            f"{which}_call_sign": F(f"application__{which}_licence__call_sign")
            for which in ("base", "granted")
        }
        return super().with_columns(rows).annotate(**call_signs)

    def search(self, text: str) -> Q:
        return super().search(text) | filters.is_application_for(self.user, text)

    def more_facts(self, row: Any) -> Mapping[str, Any]:
        application = row.application
        return {
            **super().more_facts(row),
            "Signed by": application.revision and person_link(application.revision.signed_by),
            "Answer due": application.respond_by,
            "Amends": record_link(application.amends),
        }

    def related(self, row: Record) -> Sequence[Related]:
        return [
            Related(AUDIT, {"record": record_name(row)}, "History", ["Record"]),
            *self.shared_related(row),
        ]
