"""A filing: what an application asks for, or what a licence holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from compliance.channel_plan import segment_set
from compliance.evidence import Equipment
from compliance.findings import Check
from compliance.geography.service_area import ServiceArea
from compliance.stations import StationList


class Standing(StrEnum):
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


@dataclass(frozen=True)
class Waiver:
    """A granted waiver that is in force (§1.925)."""

    check: Check
    station: str | None = None
    """None for every station."""
    substitute_limit: float | None = None
    """In the finding's unit. A failure beyond it is not waived."""
    paragraphs: tuple[str, ...] = ()
    """Limits the waiver to these, such as ("24.132(d)", "24.132(e)")."""
    name: str = "a waiver"


@dataclass(frozen=True, eq=False)
class Filing:
    licensee: str
    area: ServiceArea
    channels: frozenset[int]
    stations: StationList
    standing: Standing = Standing.LICENSED
    name: str = ""
    """How other filings' findings refer to this one, such as "licence WPAA101"."""
    equipment: Mapping[str, Equipment] = field(default_factory=dict)
    agreements: tuple[Agreement, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    power_limit_w: float | None = None
    """A condition of the licence (§24.132(g))."""
    extra_attenuation_db: float = 0.0
    """A condition of the licence (§24.133(c))."""

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.licensee, self.name, self.area.market.code)))

    @cached_property
    def segments(self) -> int:
        return segment_set(self.channels)

    def sees(self, other: "Filing") -> bool:
        """Nothing sees a draft, and a licence is not troubled by an application."""
        if other is self or other.standing is Standing.DRAFT:
            return False
        return other.standing is Standing.LICENSED or self.standing is not Standing.LICENSED
