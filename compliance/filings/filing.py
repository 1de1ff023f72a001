"""A filing: what an application asks for, or what a licence holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from compliance.filings.assumptions import Assumed
from compliance.filings.certifications import Certification
from compliance.filings.decisions import Acceptance, Waiver, WaiverRequest
from compliance.filings.evidence import Equipment
from compliance.filings.former_sites import FormerSite
from compliance.filings.station_conditions import StationCondition
from compliance.filings.stations import Key, StationList
from compliance.geography.markets import CountyTable
from compliance.geography.service_area import ServiceArea
from compliance.spectrum.channel_plan import segment_set


class FilingStanding(StrEnum):
    """How far a filing has come. A finding has a `FindingStanding`."""

    DRAFT = "draft"
    PENDING = "pending"
    LICENSED = "licensed"


@dataclass(frozen=True)
class Agreement:
    """A separation distance that both licensees have accepted and that is in force (§24.134)."""

    other_licensee: str
    km: float
    channels: frozenset[int]
    name: str = "an agreement"
    other_licensee_id: int | None = None
    other_family: int | None = None
    """Set if the agreement passed to the other licensee with one licence, and covers only that one."""

    def is_with(self, other: "Filing") -> bool:
        if self.other_family not in (None, other.family):
            return False
        if self.other_licensee_id is None:
            return self.other_licensee == other.licensee
        return self.other_licensee_id == other.licensee_id


@dataclass(frozen=True, eq=False)
class Filing:
    licensee: str
    area: ServiceArea
    channels: frozenset[int]
    stations: StationList
    standing: FilingStanding = FilingStanding.LICENSED
    name: str = ""
    """How other filings' findings refer to this one, such as "licence WPAA101"."""
    equipment: Mapping[str, Equipment] = field(default_factory=dict)
    agreements: tuple[Agreement, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    power_limit_w: float | None = None
    """A condition of the licence (§24.132(g))."""
    extra_attenuation_db: float = 0.0
    """A condition of the licence (§24.133(c))."""
    id: int | None = None
    licensee_id: int | None = None
    family: int | None = None
    """Shared by a licence and the applications to change it."""
    base: "Filing | None" = None
    """The licence that this application would change."""
    is_modification: bool = False
    """If true, an adverse finding that `base` already has, on an unchanged station, stands as licensed."""
    acceptances: tuple[Acceptance, ...] = ()
    """Oldest first."""
    waiver_requests: tuple[WaiverRequest, ...] = ()
    former_sites: Mapping[Key, tuple[FormerSite, ...]] = field(default_factory=dict)
    """For a station, what was on file at its place before, where that differs."""
    assumed: Assumed = field(default_factory=Assumed)
    certifications: Mapping[str, Certification] = field(default_factory=dict)
    """The latest that is recorded for each FCC ID that its stations or equipment give."""
    station_conditions: tuple[StationCondition, ...] = ()

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.licensee, self.name, self.area.market.code)))

    @property
    def key(self) -> Key:
        return str(self) if self.id is None else self.id

    @property
    def licensee_key(self) -> Key:
        return self.licensee if self.licensee_id is None else self.licensee_id

    @property
    def has_conditions(self) -> bool:
        """Whether it has a condition on every station."""
        return self.power_limit_w is not None or self.extra_attenuation_db > 0

    @cached_property
    def segments(self) -> int:
        return segment_set(self.channels)

    def overlaps(self, other: "Filing", table: CountyTable | None) -> bool:
        """Return whether the areas are of one tier and overlap, so that the two cannot share a channel."""
        return other.area.market.tier is self.area.market.tier and self.area.overlaps(other.area, table)

    def sees(self, other: "Filing") -> bool:
        """Return whether `other` counts in this filing's checks."""
        # A draft never counts, and an application does not count against a licence.
        if other is self or other.standing is FilingStanding.DRAFT:
            return False
        return other.standing is FilingStanding.LICENSED or self.standing is not FilingStanding.LICENSED
