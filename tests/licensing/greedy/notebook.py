"""What the judge remembers: examiners' decisions, each mast's history, and the traces that were filed."""

from dataclasses import dataclass, field

from tests.licensing.greedy.regulation import km_apart
from tests.licensing.greedy.world import Holding, Site

SAME_PLACE_KM = 0.1


@dataclass(frozen=True)
class Breach:
    check: str
    paragraph: str
    cause: str
    sites: tuple[Site, ...]
    """One station, or all those whose power adds up."""
    measured: float | None = None
    """In watts, hertz or kilometres outside. None where no waiver can excuse it."""
    limit: float | None = None

    def __str__(self):
        figures = f"{self.measured:g} against {self.limit:g} at " if self.measured else ""
        return figures + " and ".join(map(str, self.sites))


@dataclass(frozen=True)
class Waiver:
    holding: Holding
    check: str
    station: Site | None
    """As the examiner saw it. None for a blanket waiver."""
    paragraphs: frozenset
    bound: float
    bound_of_sums: float
    """A mast's total may also be as much as the examiner saw there."""

    def concerns(self, breach):
        return breach.check == self.check and any(map(self._is_for, breach.sites))

    def _is_for(self, site):
        """A station's waiver of bandwidth moves with it. Its others stay at the position examined."""
        if site.holding != self.holding or self.station is None:
            return site.holding == self.holding
        has_moved = site.position != self.station.position
        return site.id == self.station.id and (self.check == "bandwidth" or not has_moved)

    def excuses(self, breach):
        if breach.measured is None or not self.concerns(breach) or breach.paragraph not in self.paragraphs:
            return False
        rough_km = 0.01 if self.check == "area" else 0  # the judge's outlines are straight lines
        bound = self.bound_of_sums if len(breach.sites) > 1 else self.bound
        return breach.measured <= 1.000001 * bound + rough_km


@dataclass
class Mast:
    """The most lenient figures that a place has been believed to have."""

    market: str
    position: tuple
    haat_m: float = float("inf")
    ground_elevation_m: float = float("inf")
    border_km: float = 0
    may_be_mobile: bool = False
    failed: set = field(default_factory=set)
    """Measurements that have failed a station here. Withdrawing one does not take it out."""


@dataclass
class Notebook:
    waivers: list = field(default_factory=list)
    power_conditions: dict = field(default_factory=dict)
    """Watts, by holding."""
    accepted_positions: set = field(default_factory=set)
    """Each a market with no outline, and a position that an examiner found to be in it."""
    accepted_without_radio: set = field(default_factory=set)
    """Ids of stations."""
    failed_stations: set = field(default_factory=set)
    """Ids of stations whose radio failed, and which have not since named one that passes."""
    masts: list = field(default_factory=list)
    measurements: list = field(default_factory=list)
    """All that were ever filed."""
    on_file: list = field(default_factory=list)
    """Those that have not been withdrawn."""

    def mast_of(self, site):
        near = (mast for mast in self.masts if km_apart(mast.position, site.position) <= SAME_PLACE_KM)
        return next((mast for mast in near if mast.market == site.holding.market), None)

    def excuses(self, breach):
        return any(waiver.excuses(breach) for waiver in self.waivers)
