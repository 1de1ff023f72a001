"""What the checks need besides the filings: the regulator's policy and the loaded geography."""

from dataclasses import dataclass, field
from enum import StrEnum

from compliance.geography.markets import CountyTable
from compliance.geography.structures import Structures
from compliance.geography.terrain import Terrain


class BorderReading(StrEnum):
    LAND = "land"
    """The nearest point of any US county outside the service area."""
    OUTLINE = "outline"
    """The nearest point of the service area's whole outline, coasts and national borders included."""


class Fetching(StrEnum):
    """Whether the public data that a filing lacks will arrive by itself."""

    OFF = "off"
    ON = "on"
    OVER_QUOTA = "over_quota"


@dataclass(frozen=True)
class Policy:
    border: BorderReading = BorderReading.LAND
    international_km: float = 120.0
    join_own_areas: bool = False
    """Whether a holder's adjoining areas on one channel have no border between them."""


@dataclass(frozen=True)
class Reference:
    counties: CountyTable | None = None
    terrain: Terrain = field(default_factory=Terrain)
    policy: Policy = Policy()
    fetching: Fetching = Fetching.OFF
    structures: Structures | None = None
