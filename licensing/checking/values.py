"""All that a record's findings depend on, as typed values. A run stores them, so that it can be replayed."""

from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

import msgspec

from compliance import Agreement
from compliance.filings.assumptions import Assumed
from compliance.filings.certifications import Certification
from compliance.filings.decisions import WaiverRequest
from compliance.filings.former_sites import FormerSite
from compliance.filings.station_conditions import StationCondition
from licensing.core.record_snapshot import RecordSnapshot

FORMAT = 2
_STORED_NAMES = {"snapshot": "presence"}


@dataclass(frozen=True)
class Conditions:
    power_limit_w: float | None = None
    extra_attenuation_db: float = 0.0
    station_conditions: tuple[StationCondition, ...] = ()


class FilingInputs(msgspec.Struct, frozen=True, rename=_STORED_NAMES):
    """A filing to check. A partition has two: what is given away, and what remains."""

    snapshot: RecordSnapshot
    others: list[RecordSnapshot]
    agreements: tuple[Agreement, ...]
    conditions_elsewhere: list[tuple[int, Conditions]] = []
    """The conditions on the holder's other licences, by their ids."""


@dataclass(frozen=True)
class Evidence:
    """The ids of a piece of equipment's reports and traces."""

    stability: int | None
    traces: list[int]
    identity: int | None = None
    replaced_reports: list[int] = field(default_factory=list)
    withdrawn_traces: list[int] = field(default_factory=list)
    fcc_id: str = ""


@dataclass(frozen=True)
class GrantedWaiver:
    check: str
    station: str | None
    substitute_limit: float | None
    paragraphs: tuple[str, ...]
    name: str
    grounds: UUID | None = None


@dataclass(frozen=True)
class Decision:
    id: int
    accepted: bool
    grounds: UUID


class Base(msgspec.Struct, frozen=True, rename=_STORED_NAMES):
    """The licence that an application would change."""

    snapshot: RecordSnapshot
    conditions: Conditions
    is_modified: bool


@dataclass(frozen=True)
class Inputs:
    """The inputs of a run. Each default is what a run of format 1 meant by leaving the field out."""

    parts: list[FilingInputs]
    reference: int | None
    equipment: dict[str, Evidence] = field(default_factory=dict)
    """The evidence on each piece of equipment, by the label that stations use."""
    waivers: list[GrantedWaiver] = field(default_factory=list)
    conditions: Conditions = Conditions()
    decisions: list[Decision] = field(default_factory=list)
    requests: list[WaiverRequest] = field(default_factory=list)
    base: Base | None = None
    is_private: bool = False
    format: int = 1
    former_sites: list[tuple[int | str, tuple[FormerSite, ...]]] = field(default_factory=list)
    """Former sites, by the station that is compared with them."""
    is_over_quota: bool = False
    """Whether terrain that it lacks was refused, since its organisation's quota is reached."""
    assumed: Assumed | None = None
    certifications: list[Certification] = field(default_factory=list)
    """The latest for each FCC ID that the stations or their equipment give."""

    @property
    def subject(self) -> tuple[object, ...]:
        """The showings, holders and evidence checked. They can change without changing any finding."""
        evidence = {label: (ids.stability, ids.traces, ids.fcc_id) for label, ids in self.equipment.items()}
        showings = [(part.snapshot.showing, part.snapshot.holder_id) for part in self.parts]
        return showings, evidence, self.certifications

    def as_json(self) -> dict[str, Any]:
        return msgspec.to_builtins(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Inputs":
        return msgspec.convert(stored, cls)
