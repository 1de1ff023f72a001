"""The places of §1.924. Positions are NAD83."""

from math import sqrt
from typing import NamedTuple

RULE = "47 CFR 1.924"


class Observatory(NamedTuple):
    key: str
    name: str
    paragraph: str
    address: str
    days: int
    """The days from the notice until the station may go into service."""
    south: float
    north: float
    west: float
    east: float

    def contains(self, latitude: float, longitude: float) -> bool:
        return self.south <= latitude <= self.north and self.west <= longitude <= self.east


def _degrees(whole: int, minutes: int, seconds: float) -> float:
    return whole + minutes / 60 + seconds / 3600


GREEN_BANK = Observatory(
    "green-bank",
    "National Radio Astronomy Observatory",
    "(a)",
    "Post Office Box No. 2, Green Bank, West Virginia 24944",
    20,
    *(_degrees(37, 30, 0.4), _degrees(39, 15, 0.4), -_degrees(80, 29, 59.2), -_degrees(78, 29, 59.0)),
)
# The box holds Puerto Rico, Desecheo, Mona, Vieques and Culebra, and no other land.
ARECIBO = Observatory(
    "arecibo",
    "Arecibo Observatory",
    "(d)",
    "HC3 Box 53995, Arecibo, Puerto Rico 00612",
    45,
    *(17.8, 18.6, -68.0, -65.15),
)
OBSERVATORIES = (GREEN_BANK, ARECIBO)


class Receiver(NamedTuple):
    place: str
    latitude: float
    longitude: float

    @property
    def paragraph(self) -> str:
        return "(b)" if self == TABLE_MOUNTAIN else "(c)"

    @property
    def most_mv_per_m(self) -> int:
        return 1 if self == TABLE_MOUNTAIN else 10


TABLE_MOUNTAIN = Receiver("Table Mountain, CO", 40.130528, -105.245000)
RECEIVERS = (
    TABLE_MOUNTAIN,
    # The protected offices of §0.121(b)
    Receiver("Allegan, MI", 42.605583, -85.955583),
    Receiver("Belfast, ME", 44.445083, -69.082250),
    Receiver("Canandaigua, NY", 42.913389, -77.266083),
    Receiver("Douglas, AZ", 31.500639, -109.653972),
    Receiver("Ferndale, WA", 48.955667, -122.554889),
    Receiver("Grand Island, NE", 40.922500, -98.428667),
    Receiver("Kenai, AK", 60.723889, -151.337500),
    Receiver("Kingsville, TX", 27.441694, -97.883611),
    Receiver("Laurel, MD", 39.165111, -76.821083),
    Receiver("Livermore, CA", 37.724917, -121.754389),
    Receiver("Powder Springs, GA", 33.862333, -84.723833),
    Receiver("Santa Isabel, PR", 18.005250, -66.375167),
    Receiver("Vero Beach, FL", 27.606139, -80.634778),
    Receiver("Waipahu, HI", 21.376000, -157.995583),
)
CONSULT_WITHIN_KM = ((25_000, 80.0), (1_000, 16.0), (50, 4.8), (0, 2.4))
"""Pairs of a least ERP in watts, and the distance within which it calls for consultation."""


def consult_within_km(erp_w: float) -> float:
    return next(km for watts, km in CONSULT_WITHIN_KM if erp_w >= watts)


def free_space_mv_per_m(erp_w: float, km: float) -> float:
    return sqrt(30 * 1.64 * erp_w) / max(km, 0.001)
