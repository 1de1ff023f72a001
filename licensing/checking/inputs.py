"""Gathers everything that a record's findings depend on. The result is stored with the run, to replay it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from django.db.models import BooleanField, ExpressionWrapper, Max, Q
from django.utils import timezone

from compliance import Standing, filing
from compliance.rules.relocation import HORIZON_KM
from compliance.rules.rivals import SEPARATION_KM
from licensing.checking.nearby import co_channel_within, may_overlap
from licensing.checking.presence import Presence, presences_in
from licensing.models import (
    Agreement,
    Application,
    Condition,
    Equipment,
    Record,
    ReferenceVersion,
    Showing,
    Status,
    Trace,
    Waiver,
)
from licensing.models.terms import in_force_on
from licensing.reference_data import reference_from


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
        return asdict(self)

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


def gather(record: Record) -> Inputs:
    version = ReferenceVersion.current()
    application = None if record.is_licence else record.specific
    assert application is None or isinstance(application, Application)
    # Naming another holder must not show the applicant that holder's agreements.
    with_agreements = not (application and application.needs_consent)
    parts = [
        gather_part(
            Presence.of(record, record.holder, record.showing), record.showing, version, with_agreements
        )
    ]
    names = record.showing.equipment_names
    if application and application.remainder:
        kept = Presence.of(record, record.organisation, application.remainder)
        parts.append(gather_part(kept, application.remainder, version, True))
        names = [*names, *application.remainder.equipment_names]
    # An application that changes a licence, or amends another, starts from that record's terms.
    owners = {record.pk, record.family_id, (application and application.amends_id) or record.pk}
    terms = Q(record__in=owners) & in_force_on(timezone.localdate())
    return Inputs(
        parts,
        version.pk,
        gather_equipment(record.organisation_id, names),
        _waivers(terms),
        _conditions(terms),
    )


def gather_part(
    presence: Presence, showing: Showing, version: ReferenceVersion, with_agreements: bool
) -> Part:
    agreements = _agreements(presence.holder_id) if with_agreements else []
    reach_km = max([SEPARATION_KM, *(agreement["km"] for agreement in agreements)]) + HORIZON_KM
    near = co_channel_within("public_showing", showing, reach_km) & ~Q(public_holder=presence.holder_id)
    overlapping = may_overlap("public_showing", showing, reference_from(version).counties)
    visible = (
        Record.objects.filter(public_showing__isnull=False)
        .exclude(pk=presence.family)
        .exclude(family=presence.family)
    )
    if presence.standing == Standing.LICENSED:
        visible = visible.filter(status=Status.ACTIVE)
    relevant = visible.filter(near | overlapping | Q(public_holder=presence.holder_id, status=Status.ACTIVE))
    rows = presences_in(
        relevant.annotate(is_near=ExpressionWrapper(near, BooleanField())), public=True, extra="is_near"
    )
    return Part(
        presence, [other if is_near else replace(other, showing=None) for is_near, other in rows], agreements
    )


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


def _agreements(holder_id: int) -> list[dict[str, Any]]:
    binding = Agreement.objects.filter(
        Q(proposer=holder_id) | Q(counterparty=holder_id), in_force_on(timezone.localdate())
    )
    return [
        {
            "other_licensee": (
                agreement.counterparty if agreement.proposer_id == holder_id else agreement.proposer
            ).name,
            "km": agreement.distance_km,
            "channels": agreement.channels,
            "name": str(agreement),
        }
        for agreement in binding.select_related("proposer", "counterparty")
    ]


def _waivers(terms: Q) -> list[dict[str, Any]]:
    return [
        {
            "check": waiver.check_name,
            "station": waiver.station or None,
            "substitute_limit": waiver.substitute_limit,
            "paragraphs": waiver.paragraphs,
            "name": str(waiver),
        }
        for waiver in Waiver.objects.filter(terms)
    ]


def _conditions(terms: Q) -> dict[str, float]:
    """The strictest of each kind."""
    found: dict[str, float] = {}
    for requirement, value in Condition.objects.filter(terms).values_list("requirement", "value"):
        strictest = min if requirement == Condition.Kind.POWER_LIMIT else max
        found[requirement] = strictest(found.get(requirement, value), value)
    return found
