"""The lists of waivers, conditions and agreements."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from compliance.figures import counted
from frontend.console.lists import filters
from frontend.console.lists.cells import (
    Cell,
    link,
    organisation_link,
    record_link,
    record_name,
    status_of,
    tag,
)
from frontend.console.lists.listing import Column, Filter, Listing, Related
from frontend.core.units import current_units
from frontend.templatetags.lengths import in_units
from frontend.templatetags.portal import check_title
from licensing.checking.grounds import describe_waiver
from licensing.core import access
from licensing.models import Agreement, Condition, Status, TermStatus, User, Waiver
from licensing.models.records import OPEN
from licensing.models.terms import SETTLED
from licensing.register.spellings import containing

_LIVE = (TermStatus.REQUESTED, *SETTLED)
_STATUS = Column("Status", status_of, "status")
_DATES = (Column("Starts", "starts_on", "starts", "whole"), Column("Ends", "ends_on", "ends", "whole"))
_RECORD = Column("Record", lambda term: record_link(term.record), "record", "whole")
_ORGANISATION = Column(
    "Organisation", lambda term: organisation_link(term.record.organisation), "organisation", "wide"
)
_ORDERS = {"number": "pk", "status": "status", "starts": "starts_on", "ends": "ends_on"}
_RECORD_ORDERS = _ORDERS | {"record": "record_id", "organisation": "record__organisation__name"}


def _status(*unsettled: TermStatus, select: Any = "status") -> Filter:
    statuses = (*unsettled, TermStatus.SCHEDULED, TermStatus.IN_FORCE, TermStatus.ENDED, TermStatus.EXPIRED)
    return filters.one_of("Status", [(status.value, status.label) for status in statuses], select)


def _status_on_record(term: Waiver | Condition) -> Cell:
    """A grant copies a term to the licence, and the original then has no more effect."""
    if term.status not in _LIVE or term.record.is_open:
        return status_of(term)
    return tag("Carried over" if term.record.status == Status.GRANTED else "Record closed", "closed")


def _by_status_on_record(user: User, status: str) -> Q:
    return Q(status=status, record__status__in=OPEN) if status in _LIVE else Q(status=status)


_STATUS_ON_RECORD = Column("Status", _status_on_record, "status")


class _OnARecord(Listing):
    search_hint, default_sort = "Number, call sign, licensee or words", "-number"
    text_field: str

    def with_columns(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.select_related("record__licence", "record__organisation")

    def search(self, text: str) -> Q:
        in_words = Q((f"{self.text_field}__icontains", text)) & access.readable_by(self.user)
        return filters.numbered(text) | filters.of_record(filters.is_described_by)(self.user, text) | in_words

    def links(self, row: Any) -> Sequence[Cell]:
        return [link("Open its record in the portal", row.record.get_absolute_url())]


def _reach(waiver: Waiver) -> str:
    return "Every station" if waiver.is_blanket else counted(max(len(waiver.station_ids), 1), "station")


class Waivers(_OnARecord):
    name, title, noun, model = "waivers", "Waivers", ("waiver", "waivers"), Waiver
    text_field, orders = "justification", _RECORD_ORDERS | {"check": "check_name"}
    columns = (
        Column("Waiver", lambda waiver: str(waiver.pk), "number"),
        _RECORD,
        _ORGANISATION,
        Column("Check", lambda waiver: check_title(waiver.check_name), "check"),
        Column("Paragraphs", "paragraphs", is_listed=False),
        Column("For", _reach, style="whole"),
        _STATUS_ON_RECORD,
        *_DATES,
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        return {
            "status": _status(TermStatus.REQUESTED, TermStatus.DENIED, select=_by_status_on_record),
            "check": filters.check(),
            **filters.by_record(),
            "station": filters.linked_id(
                "Station's id", lambda user, key: Q(station_ids__contains=[key]) | Q(station="")
            ),
        }

    def visible(self) -> QuerySet[Waiver]:
        return access.waivers_open_to(self.user)

    def search(self, text: str) -> Q:
        # A grant copies a waiver to the licence, whose pages give the copy the number of the original.
        return super().search(text) | Q(origin__in=Waiver.objects.filter(filters.numbered(text)).values("pk"))

    def more_facts(self, row: Waiver) -> Mapping[str, Any]:
        waiver = access.as_read_by(self.user, row, row.record)
        original = self.visible().filter(pk=row.origin or 0).first()
        return {
            "Terms": in_units(describe_waiver(waiver), waiver.record),
            "Justification": waiver.justification,
            "Examiner's reason": waiver.decision_reason,
            "Copied from": original and link(f"Waiver {original.pk}", self.url_of(original)),
        }

    def related(self, row: Waiver) -> Sequence[Related]:
        own = {"record": record_name(row.record), "check": row.check_name, "result": "adverse"}
        return [
            Related(
                "findings", own, "The record's failures and reviews of that check", ["Record", "Licensee"]
            )
        ]


class Conditions(_OnARecord):
    name, title, noun, model = "conditions", "Conditions", ("condition", "conditions"), Condition
    text_field, orders = "reason", _RECORD_ORDERS | {"requirement": "requirement", "value": "value"}
    columns = (
        Column("Condition", lambda condition: str(condition.pk), "number"),
        _RECORD,
        _ORGANISATION,
        Column("Requirement", lambda condition: condition.get_requirement_display(), "requirement"),
        Column("Value", "value", "value", "number"),
        Column("Stations", lambda condition: len(condition.station_ids) or "All", style="number"),
        _STATUS_ON_RECORD,
        *_DATES,
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        requirement = filters.one_of("Requirement", Condition.Kind.choices, "requirement")
        return {
            "status": _status(select=_by_status_on_record),
            "requirement": requirement,
            **filters.by_record(),
        }

    def visible(self) -> QuerySet[Condition]:
        return access.conditions_open_to(self.user)

    def more_facts(self, row: Condition) -> Mapping[str, Any]:
        condition = access.as_read_by(self.user, row, row.record)
        return {"Terms": condition.description, "Reason": condition.reason}


def _has_party(user: User, organisation_id: int) -> Q:
    return Q(proposer=organisation_id) | Q(counterparty=organisation_id)


def _bears_on(user: User, name: str) -> Q:
    """Select the agreements of the record's holder on its channels, less those for another licence."""
    record = access.records_open_to(user).filter(filters.is_called(user, name)).first()
    if record is None:
        return Q(pk__in=[])
    record = access.as_shown(record, user)
    as_party = Q()
    for side in ("proposer", "counterparty"):
        is_for_it = Q((f"{side}_licence", None)) | Q((f"{side}_licence", record.family_id))
        as_party |= Q((side, record.holder_id)) & is_for_it
    return as_party & Q(channels__overlap=record.showing.channels)


class Agreements(Listing):
    name, title, noun, model = "agreements", "Agreements", ("agreement", "agreements"), Agreement
    search_hint, default_sort = "Number, party or words", "-number"
    orders = _ORDERS | {
        "proposer": "proposer__name",
        "counterparty": "counterparty__name",
        "distance": "distance_km",
    }

    @property
    def columns(self) -> Sequence[Column]:  # type: ignore[override]
        units = current_units()
        return (
            Column("Agreement", lambda row: str(row.pk), "number"),
            Column("Proposer", lambda row: organisation_link(row.proposer), "proposer", "wide"),
            Column("Other party", lambda row: organisation_link(row.counterparty), "counterparty", "wide"),
            Column(
                f"Distance ({units.unit_for('km')})",
                lambda row: round(units.distance(row.distance_km), 2),
                "distance",
                "number",
            ),
            Column("Channels", "channels"),
            _STATUS,
            *_DATES,
        )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        return {
            "status": _status(TermStatus.PROPOSED, TermStatus.DECLINED),
            "record": filters.record(_bears_on),
            "organisation": filters.organisation(_has_party),
            "channel": filters.channel(lambda user, number: Q(channels__contains=[number])),
        }

    def visible(self) -> QuerySet[Agreement]:
        return access.agreements_open_to(self.user)

    def search(self, text: str) -> Q:
        parties = containing("proposer__name", text) | containing("counterparty__name", text)
        return filters.numbered(text) | parties | Q(message__icontains=text)

    def more_facts(self, row: Agreement) -> Mapping[str, Any]:
        return {
            "Only for": [record_link(licence) for licence in row.only_for],
            "Copied from": row.origin and link(f"Agreement {row.origin_id}", self.url_of(row.origin)),
            "Message": row.message,
        }

    def links(self, row: Agreement) -> Sequence[Cell]:
        return [link("Open in the portal", row.get_absolute_url())]

    def related(self, row: Agreement) -> Sequence[Related]:
        return [
            Related("licences", {"organisation": party.pk}, f"Licences of {party}", ["Licensee"])
            for party in (row.proposer, row.counterparty)
        ]
