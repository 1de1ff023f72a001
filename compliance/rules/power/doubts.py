"""Reviews of a station whose own figures may pass, because of its site's other stations or former figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.arrays import optional
from compliance.filings.former_sites import ROUNDING_M, FormerSite
from compliance.filings.stations import Station, StationList
from compliance.geography.haat import TALLEST_MAST_M
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.judging.shared_sites import SharedSite
from compliance.judging.siting import HAAT_TOLERANCE_M, Siting
from compliance.rules.power import law
from compliance.rules.power.limits import LimitVerdict, Load, loads_of, verdicts_on

Sites = Mapping[int, SharedSite]


@dataclass(slots=True, eq=False)
class SiteOverLimit(Verdict):
    own: LimitVerdict
    erp_w: float
    """The total of all the stations at the site."""
    names: list[str]


@dataclass(slots=True, eq=False)
class MobileOnAMast(Verdict):
    station: Station
    erp_w: float
    as_base: LimitVerdict


@dataclass(slots=True, eq=False)
class Redeclared(Verdict):
    load: Load
    former: FormerSite
    border_km: float | None
    haat_m: float | None
    limit_w: float | None
    """The limit that the former figures give, as are `border_km` and `haat_m`."""
    erp_w: None = None
    """Always None: the site's ERP can decide whether this review arises, but a decision holds at any ERP."""


@dataclass(slots=True, eq=False)
class Reclassed(Verdict):
    station: Station
    former: FormerSite
    erp_w: None = None


@dataclass(slots=True, eq=False)
class Risen(Verdict):
    station: Station
    former: FormerSite
    erp_w: None = None


def of_shared_sites(sites: Sites, verdicts: Sequence[LimitVerdict]) -> Iterator[Judged]:
    """Yield a review where the holder's stations at one site add up to more than a station's limit."""
    for own in verdicts if sites else ():
        load, site = own.load, sites.get(own.load.index)
        if site is None or own.limit_w is None:
            continue
        if (erp_w := site.erp_by_segment.get(load.segment, 0.0)) > own.limit_w:
            figures = replace(own, erp_w=erp_w), erp_w, site.names_by_segment[load.segment]
            verdict = SiteOverLimit(*figures, outcome=Outcome.REVIEW, cause="shared site")
            verdict.segments = load.segment.bit
            verdict.yields_to_waiver = own.paragraph != "(g)"  # a condition is never waived
            yield load.index, verdict


def of_mobiles_on_masts(examination: Examination) -> Iterator[Judged]:
    if examination.mobiles_as_bases is None:
        return
    rows, as_bases = examination.mobiles_as_bases
    for load in loads_of(as_bases):
        index, [as_base] = int(rows[load.index]), verdicts_on(load, None)
        figures = examination.stations[index], load.erp_w, as_base
        yield index, MobileOnAMast(*figures, outcome=Outcome.REVIEW, cause="mast", segments=load.segment.bit)


def of_reclassed_stations(examination: Examination) -> Iterator[Judged]:
    """Yield a review of each station that is not a base station in a segment where one stood there."""
    stations, formers = examination.stations, examination.filing.former_sites
    for index in stations.rows_of(formers.keys()).tolist() if formers else ():
        station = stations[index]
        freed = sum(segment.bit for segment in station.erp_by_segment()) & ~int(stations.base_segments[index])
        if former := next((site for site in formers[station.key] if site.base_segments & freed), None):
            yield index, Reclassed(station, former, outcome=Outcome.REVIEW, cause="reclassed")


def of_risen_sites(examination: Examination) -> Iterator[Judged]:
    """Yield a review where a declared HAAT grew by more than any mast could add, as that buys coverage."""
    stations, formers = examination.stations, examination.filing.former_sites
    for index in stations.rows_of(formers.keys()).tolist() if formers else ():
        station = stations[index]
        least_m = stations.haat_m[index] - TALLEST_MAST_M
        lower = (site for site in formers[station.key] if site.haat_m is not None and site.haat_m < least_m)
        if (former := next(lower, None)) and examination.haat_m[index] == station.haat_m:
            yield index, Risen(station, former, outcome=Outcome.REVIEW, cause="risen")


def of_redeclared_figures(examination: Examination, loads: Sequence[Load], sites: Sites) -> Iterator[Judged]:
    """Yield a review where other figures that were declared for the place give a lower limit, or none."""
    formers = examination.filing.former_sites
    if not formers and not sites:
        return

    def erp_at_the_site_w(load: Load) -> float:
        site = sites.get(load.index)
        return site.erp_by_segment.get(load.segment, load.erp_w) if site else load.erp_w

    # A station's segments at 930 and 940 MHz share one limit, so the strongest stands for them.
    compared = (load for load in loads if load.index in sites or load.station.key in formers)
    limited = (load for load in compared if load.siting and load.limit_w is not None)
    pairs = [
        (load, former)
        for load in {load.index: load for load in sorted(limited, key=erp_at_the_site_w)}.values()
        for former in (*formers.get(load.station.key, ()), *_implied_by_site(load, sites.get(load.index)))
    ]
    if not pairs:
        return
    worst: dict[int, Redeclared] = {}
    for (load, former), haat_m in zip(pairs, _former_haats_m(examination, pairs), strict=True):
        assert load.siting and load.border_km is not None and load.limit_w is not None
        is_declared = former.border_km is not None and not load.siting.border_is_computed
        border_km = min(load.border_km, former.border_km or 0.0) if is_declared else load.border_km
        [limit_w] = optional(law.passing_limit_w(np.array([border_km]), np.array([haat_m])))
        if former.only_limits_power and erp_at_the_site_w(load) <= (limit_w or 0.0):
            continue
        known = worst.get(load.index)
        if (limit_w or 0.0) < (load.limit_w if known is None else known.limit_w or 0.0):
            figures = border_km, optional(np.array([haat_m]))[0], limit_w
            worst[load.index] = Redeclared(load, former, *figures, outcome=Outcome.REVIEW, cause="redeclared")
    yield from worst.items()


def _implied_by_site(load: Load, site: SharedSite | None) -> list[FormerSite]:
    """Return, as a former site, any greater HAAT that another station at the site implies for this one."""
    station = load.station
    if not site or not site.highest_ground or station.haat_m is None or station.antenna_height_m is None:
        return []
    ground_m, name = site.highest_ground
    haat_m = round(ground_m + station.antenna_height_m, 3)
    if haat_m <= station.haat_m + ROUNDING_M or (load.siting and load.siting.is_computed(load.index)):
        return []
    place = load.area.market.code, station.latitude, station.longitude
    return [FormerSite(name, name, *place, haat_m, only_limits_power=True)]


def _former_haats_m(examination: Examination, pairs: Sequence[tuple[Load, FormerSite]]) -> list[float]:
    """Return what each station's HAAT would be by the former heights, or its own if that is more."""
    stations = StationList(
        replace(
            load.station,
            name=str(number),
            id=None,
            haat_m=former.haat_m,
            antenna_height_m=former.antenna_height_m,
            ground_elevation_m=former.ground_elevation_m,
        )
        for number, (load, former) in enumerate(pairs)
    )
    siting = Siting(stations, stations.sited, None, np.zeros(len(pairs), dtype=bool), examination.reference)
    heights_m = []
    for number, (load, _) in enumerate(pairs):
        # A figure that was declared need not match a computed one to the metre.
        is_computed = load.siting and load.siting.is_computed(load.index)
        is_now_computed = is_computed and not siting.is_computed(number)
        own_m, former_m = np.nan if load.haat_m is None else load.haat_m, float(siting.haat_m[number])
        is_alike = is_now_computed and former_m <= own_m + HAAT_TOLERANCE_M
        # Just above zero the formula allows far more than a valley gets, so there a rise is the lenient way.
        leaves_valley = not is_computed and former_m <= 0 < own_m < law.VALLEY_HAAT_M
        stricter_m = former_m if leaves_valley else float(np.fmax(own_m, former_m))
        heights_m.append(own_m if is_alike else stricter_m)
    return heights_m
