"""Gathers everything that a record's findings depend on. The result is stored with the run, to replay it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.db import connection
from django.db.models import Max
from django.utils import timezone

from compliance import filing
from compliance.rules.relocation import HORIZON_KM
from compliance.rules.rivals import SEPARATION_KM
from licensing.checking.nearby import seen_from
from licensing.checking.presence import Presence
from licensing.models import (
    Application,
    Equipment,
    Record,
    ReferenceVersion,
    Showing,
    Trace,
)
from licensing.reference_data import reference_from

# By the dates, so that no check waits for the scheduler to notice that a day has begun.
_IN_FORCE = (
    "status IN ('scheduled', 'in_force') AND %(today)s BETWEEN starts_on AND coalesce(ends_on, 'infinity')"
)
_AGREEMENTS = f"""
    SELECT other.name AS other_licensee, distance_km AS km, channels, 'agreement ' || term.id AS name
    FROM licensing_agreement term JOIN licensing_organisation other
      ON other.id = CASE proposer_id WHEN %(holder)s THEN counterparty_id ELSE proposer_id END
    WHERE %(holder)s IN (proposer_id, counterparty_id) AND {_IN_FORCE} ORDER BY term.id
"""
_WAIVERS = f"""
    SELECT check_name AS check, nullif(station, '') AS station, substitute_limit, paragraphs,
           'waiver ' || coalesce(origin, id) AS name
    FROM licensing_waiver WHERE record_id = ANY(%(records)s) AND {_IN_FORCE} ORDER BY coalesce(origin, id)
"""
_CONDITIONS = f"""
    SELECT requirement, CASE requirement WHEN 'power_limit_w' THEN min(value) ELSE max(value) END AS value
    FROM licensing_condition WHERE record_id = ANY(%(records)s) AND {_IN_FORCE} GROUP BY requirement
"""


@dataclass(frozen=True)
class Part:
    """A filing to check. A partition has two: what is given away, and what remains."""

    presence: Presence
    others: list[Presence]
    agreements: list[dict[str, Any]]

    def agreements_in_force(self) -> tuple[filing.Agreement, ...]:
        return tuple(
            filing.Agreement(**{**one, "channels": frozenset(one["channels"])}) for one in self.agreements
        )


@dataclass(frozen=True)
class Inputs:
    parts: list[Part]
    reference: int | None
    equipment: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By the name that stations use: the ids of its stability report and its traces."""
    waivers: list[dict[str, Any]] = field(default_factory=list)
    conditions: dict[str, float] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        parts = [
            vars(part) | {"presence": vars(part.presence), "others": list(map(vars, part.others))}
            for part in self.parts
        ]
        return vars(self) | {"parts": parts}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Inputs":
        parts = [
            Part(
                Presence(**part["presence"]),
                [Presence(**other) for other in part["others"]],
                part["agreements"],
            )
            for part in stored["parts"]
        ]
        return cls(**{**stored, "parts": parts})


def load_record(record_id: int) -> Record:
    related = ("showing", "holder", "organisation", "licence", "application__remainder")
    return Record.objects.select_related(*related).get(pk=record_id)


def own_parts(record: Record) -> list[tuple[Presence, Showing]]:
    """The record's filing and, for a partition or disaggregation, what it leaves behind."""
    parts = [(Presence.of(record, record.holder, record.showing), record.showing)]
    if remainder := getattr(record.specific, "remainder", None):
        parts.append((Presence.of(record, record.organisation, remainder), remainder))
    return parts


def gather(record: Record) -> Inputs:
    version, own = ReferenceVersion.current(), own_parts(record)
    application = record.specific if isinstance(record.specific, Application) else None
    # Naming another holder must not show the applicant that holder's agreements.
    hidden = application.holder_id if application and application.needs_consent else None
    parts = [
        gather_part(presence, showing, version, presence.holder_id != hidden) for presence, showing in own
    ]
    names = [name for _, showing in own for name in showing.equipment_names]
    # An application that changes a licence, or amends another, starts from that record's terms.
    owners = {record.pk, record.family_id, (application and application.amends_id) or record.pk}
    waivers, conditions = (_rows(query, records=list(owners)) for query in (_WAIVERS, _CONDITIONS))
    equipment = gather_equipment(record.organisation_id, names)
    return Inputs(
        parts, version.pk, equipment, waivers, {one["requirement"]: one["value"] for one in conditions}
    )


def gather_part(
    presence: Presence, showing: Showing, version: ReferenceVersion, with_agreements: bool
) -> Part:
    agreements = _rows(_AGREEMENTS, holder=presence.holder_id) if with_agreements else []
    reach_km = max([SEPARATION_KM, *(agreement["km"] for agreement in agreements)]) + HORIZON_KM
    others = [
        other if is_near and other.holder_id != presence.holder_id else replace(other, showing=None)
        for _, other, is_near in seen_from(presence, showing, reach_km, reference_from(version).counties)
    ]
    return Part(presence, others, agreements)


def gather_equipment(organisation_id: int, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    if not names:
        return {}
    owned = Equipment.objects.filter(organisation=organisation_id).annotate(report=Max("stability_reports"))
    by_name = {equipment.name.lower(): equipment for equipment in owned}
    used = {name: by_name[name.lower()] for name in names if name.lower() in by_name}
    traces = list(
        Trace.objects.filter(equipment__in=used.values(), withdrawn_at=None).values_list("equipment", "id")
    )
    return {
        name: {"stability": equipment.report, "traces": [pk for owner, pk in traces if owner == equipment.pk]}
        for name, equipment in used.items()
    }


def _rows(query: str, **parameters: Any) -> list[dict[str, Any]]:
    with connection.cursor() as cursor:
        cursor.execute(query, {"today": timezone.localdate(), **parameters})
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
