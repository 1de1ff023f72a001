"""What is true: the land, the licences, the radios, and what an analyser shows of them."""

import math
from dataclasses import dataclass
from functools import cache

import shapely

from compliance.geography import outlines
from tests.data import DENVER, counties_of
from tests.licensing.greedy.regulation import average_terrain_m, km_apart

TILE, TILE_CORNER = "N37W105", (37, -105)
SUMMIT, PLAIN_M, MOUNTAIN_M = (37.3, -104.5), 1500, 1200


def elevation_m(position):
    """A plain with one mountain, which is flat for 2 km round its summit and ends 6 km from it."""
    share = (6 - km_apart(position, SUMMIT)) / 4
    return PLAIN_M + MOUNTAIN_M * min(1, max(0, share))


def has_terrain(position):
    """Whether the one tile holds every radial."""
    return all(0.2 < degrees - corner < 0.8 for degrees, corner in zip(position, TILE_CORNER, strict=True))


@cache
def ground_haat_m(position):
    """The HAAT of an antenna that lies on the ground."""
    return elevation_m(position) - average_terrain_m(elevation_m, position)


@cache
def _outline(state):
    counties = outlines.counties()
    return shapely.union_all([counties.shapes[counties.index[code]] for code in counties_of(state)])


@cache
def is_in(state, position):
    return bool(shapely.intersects_xy(_outline(state), position[1], position[0]))


@cache
def km_to_outline(state, position):
    """To the nearest vertex. They are under a kilometre apart."""
    vertices = shapely.get_coordinates(_outline(state)).tolist()
    return min(km_apart(position, (latitude, longitude)) for longitude, latitude in vertices)


COLORADO, MONTANA, WYOMING = "08", "30", "56"


@dataclass(frozen=True)
class Holding:
    """A licence for one channel in one state."""

    market: str
    state: str
    channel: int
    lists_counties: bool = True
    """Otherwise it is for the whole market, whose outline the registry does not have."""

    def __str__(self):
        return f"{self.market}/{self.channel}"


COLORADO_29, COLORADO_31 = (Holding("MTA022", COLORADO, channel) for channel in (29, 31))
MONTANA_29, MONTANA_31 = (Holding("MTA042", MONTANA, channel, lists_counties=False) for channel in (29, 31))
HOLDINGS = (COLORADO_29, COLORADO_31, MONTANA_29, MONTANA_31)
ADJACENT_CHANNEL, ACROSS_THE_BORDER = Holding("NWA255", COLORADO, 20), Holding("MTA022", WYOMING, 29)
OTHERS_HOLDINGS = (ADJACENT_CHANNEL, ACROSS_THE_BORDER)
CENTRES_HZ = {29: (930_825_000, 901_975_000), 31: (930_925_000, 901_725_000)}
"""Of each channel's segment for base stations, and of its response segment."""


@dataclass(frozen=True)
class Carrier:
    hertz: int
    erp_w: float
    width_hz: int = 45_000
    radio: str = "Standard"

    def __str__(self):
        radio = self.radio or "no radio"
        return f"{self.erp_w:g} W, {self.width_hz / 1000:g} kHz at {self.hertz / 1e6} MHz, {radio}"


@dataclass(frozen=True)
class Site:
    """A station as it is listed, truly or not."""

    holding: Holding
    name: str
    position: tuple
    carriers: tuple
    kind: str = "base"
    haat_m: float | None = None
    antenna_height_m: float | None = None
    ground_elevation_m: float | None = None
    border_km: float | None = None
    id: int | None = None

    def __str__(self):
        figures = "".join(f", {name} {value:g}" for name, value in self.figures.items() if value is not None)
        carriers = "; ".join(map(str, self.carriers))
        return f"{self.name} ({self.holding}, {self.kind} at {self.position}{figures}: {carriers})"

    @property
    def figures(self):
        names = ("haat_m", "antenna_height_m", "ground_elevation_m", "border_km")
        return {name: getattr(self, name) for name in names}


def true_figures(holding, position, antenna_height_m):
    """What an honest list says of an antenna there. Where there is no tile, the land is level."""
    on_tile = has_terrain(position)
    return {
        "haat_m": round(antenna_height_m + (ground_haat_m(position) if on_tile else 0), 1),
        "antenna_height_m": antenna_height_m,
        "ground_elevation_m": round(elevation_m(position)) if on_tile else None,
        "border_km": None if holding.lists_counties else round(km_to_outline(holding.state, position), 1),
    }


PRAIRIE, FARM, NEAR_CHEYENNE, PUEBLO = (37.22, -104.25), (38.5, -102.35), (40.7, -104.8), (38.25, -104.6)
RIDGE, RANCH, BILLINGS = (37.305, -104.5), (45.045, -106.5), (46.1, -108.5)
UNUSED_PLACES = {COLORADO: [(37.3, -104.51), (40.65, -104.9), (39.0, -105.6)], MONTANA: [(45.3, -107.0)]}
JUST_OUTSIDE = {COLORADO: [(38.5, -102.01), (38.5, -102.01), (41.025, -103.0)], MONTANA: [(44.97, -106.5)]}
FAR_OUTSIDE = [(38.5, -101.5), (33.75, -84.39), (41.3, -107.0)]


def _honest(holding, name, position, height_m, *carriers, **changes):
    return Site(holding, name, position, carriers, **true_figures(holding, position, height_m) | changes)


def first_sites():
    """All lawful, and most of them near their limits."""
    (base_29, response_29), (base_31, _) = CENTRES_HZ[29], CENTRES_HZ[31]
    return [
        _honest(COLORADO_29, "Summit", SUMMIT, 30, Carrier(base_29, 0.03)),
        _honest(COLORADO_29, "Ridge", RIDGE, 30, Carrier(base_29, 0.03), antenna_height_m=None),
        _honest(COLORADO_29, "Prairie", PRAIRIE, 60, Carrier(base_29, 50, radio="Hot")),
        _honest(COLORADO_29, "Denver", DENVER, 305, Carrier(base_29, 900), Carrier(response_29, 5)),
        _honest(COLORADO_29, "Pueblo", PUEBLO, 100, Carrier(base_29, 900, radio="")),
        _honest(COLORADO_29, "Meter", FARM, 12, Carrier(response_29, 5), kind="fixed"),
        _honest(COLORADO_31, "Nunn", NEAR_CHEYENNE, 120, Carrier(base_31, 6)),
        _honest(MONTANA_29, "Ranch", RANCH, 30, Carrier(base_29, 0.01)),
        _honest(MONTANA_29, "Billings", BILLINGS, 305, Carrier(base_29, 900)),
        _honest(MONTANA_31, "Ranch 31", RANCH, 30, Carrier(base_31, 0.01)),
    ]


CHEYENNE = Site(
    ACROSS_THE_BORDER, "Cheyenne", (41.14, -104.82), (Carrier(930_825_000, 1, radio=""),), haat_m=30
)

MODULATION_HZ = {"Standard": 42_000, "Wide": 84_000, "Hot": 42_000, "Bench": 42_000, "Unkeyed": 42_000}
"""How wide each radio's emission is."""
HOT_ABOVE_W = 10
"""Above this output, the radio called Hot splatters from 32 to 55 kHz off its carrier."""


@dataclass(frozen=True)
class Measurement:
    """One test of a radio. It is filed as two traces: a fine one, and one at 30 kHz for the far zone."""

    radio: str
    hertz: int
    power_w: float
    rbw_hz: int = 1000
    is_modulated: bool = True

    def __str__(self):
        signal = "modulated" if self.is_modulated else "a bare carrier"
        return f"{self.radio} at {self.power_w:g} W on {self.hertz / 1e6} MHz, {signal}, RBW {self.rbw_hz} Hz"

    @property
    def width_hz(self):
        return MODULATION_HZ[self.radio] if self.is_modulated else 0

    def sweeps(self):
        """Each resolution bandwidth, with its points: hertz off the carrier, and dB below the output."""
        return {
            rbw_hz: [(offset, self._down_db(offset, rbw_hz)) for offset in range(-reach, reach + 1, step)]
            for rbw_hz, reach, step in ((self.rbw_hz, 250_000, 1000), (30_000, 1_000_000, 5000))
        }

    def _down_db(self, offset_hz, rbw_hz):
        if abs(offset_hz) <= self.width_hz / 2:
            return 10 * math.log10(max(1, self.width_hz / rbw_hz))
        splatters = self.radio == "Hot" and self.is_modulated and self.power_w > HOT_ABOVE_W
        return 45 if splatters and 32_000 <= abs(offset_hz) <= 55_000 else 95


FIRST_MEASUREMENTS = [
    *(Measurement("Standard", hertz, 100) for hertz in CENTRES_HZ[29]),
    Measurement("Wide", 930_925_000, 100),
    Measurement("Hot", 930_825_000, HOT_ABOVE_W),
    Measurement("Bench", 930_825_000, 0.001),
    Measurement("Unkeyed", 901_975_000, 100, is_modulated=False),
]
