"""Each station's ERP in each segment, against the limit of its place and the conditions on it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from compliance.arrays import Bools, optional
from compliance.figures import round_down, round_up
from compliance.filings.stations import Station
from compliance.geography.haat import TALLEST_MAST_M
from compliance.geography.service_area import ServiceArea
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.own_areas import JoinedArea, own_licences_on
from compliance.judging.rule import Verdict
from compliance.judging.siting import Siting
from compliance.rules.power import law
from compliance.rules.power.loads import Loads
from compliance.spectrum.channel_plan import SEGMENTS, Segment, Tier
from compliance.spectrum.reach import is_useless_cut

LOWEST_ANTENNA_M = 6.0
"""No remedy brings an antenna nearer to the ground."""


@dataclass(slots=True)
class Load:
    """One station in one segment, and the limit that its place and height give."""

    station: Station
    index: int
    area: ServiceArea
    segment: Segment
    erp_w: float
    carriers: int
    rows: int
    paragraph: str
    limit_w: float | None
    border_km: float | None
    haat_m: float | None
    siting: Siting | None
    """None where neither the border nor the height matters."""
    joined: JoinedArea | None = None
    """Set where the holder has other licences of the channel."""

    @property
    def is_valley(self) -> bool:
        """Whether the formula has no value here, so that `limit_w` is only the most that passes."""
        return self.paragraph == "(e)" and self.haat_m is not None and self.haat_m <= 0

    @property
    def own_licences_across(self) -> list[str]:
        """The holder's licences that would move, or do move, a border that bears on the limit."""
        if self.joined is None or (self.paragraph == "(c)" and not self.joined.is_in_force):
            return []
        return self.joined.licences_across(self.index)

    @property
    def least_haat_m(self) -> float | None:
        """The HAAT of an antenna on the ground, where terrain covers the site."""
        metres = float(self.siting.least_haat_m[self.index]) if self.siting else np.nan
        return None if np.isnan(metres) else metres

    @property
    def lacking_terrain(self) -> str | None:
        """Where its terrain stands, if that is all that its HAAT lacks."""
        has_mast = self.station.antenna_height_m is not None
        return self.siting.lacking_terrain(self.index) if self.siting and has_mast else None

    @property
    def awaited_terrain(self) -> str | None:
        """Where its terrain stands, if its limit rests on a declared HAAT that fetched terrain is to test."""
        if self.siting is None or self.haat_m is None or self.paragraph not in ("(d)", "(e)"):
            return None
        return self.siting.lacking_terrain(self.index) if self.siting.is_fetching else None


@dataclass(slots=True, eq=False)
class LimitVerdict(Verdict):
    load: Load
    erp_w: float
    paragraph: str
    limit_w: float | None
    ways_out: dict[str, float] = field(default_factory=dict)
    condition_of: str = ""
    """The holder's other licence, where the limit is a condition of that one."""
    is_of_the_site: bool = False
    """Whether the limit is a condition on named stations."""

    @property
    def also_breaks(self) -> list[str]:
        """The other paragraphs broken. Over 3,500 W, a waiver needs both (c) and that of the zone."""
        if self.paragraph not in ("(c)", "(d)", "(e)") or self.erp_w <= law.BASE_LIMIT_W:
            return []
        of_the_zone = ["(d)", "(e)"] if self.load.paragraph == "(c)–(e)" else [self.load.paragraph]
        return sorted({"(c)", *of_the_zone} - {self.paragraph})


@dataclass(slots=True, eq=False)
class OutsideTheBands(Verdict):
    frequency_hz: int
    erp_w: float


def loads_of(examination: Examination) -> Iterator[Load]:
    """Yield the loads, the one with the least room first, so that it leads its station's finding."""
    stations, area = examination.stations, examination.filing.area
    loads = Loads.of(stations)
    low_power = loads.in_response_band | stations.is_mobile[loads.station]
    by_border = ~low_power & (area.market.tier is not Tier.NATIONWIDE)
    wanted = np.unique(loads.station[by_border])
    siting = Siting(stations, wanted, examination.territory, examination.inside, examination.reference)
    border_km = np.where(by_border, siting.border_km[loads.station], np.nan)
    joined = _joined_areas(examination, loads, by_border, siting)
    for index, areas in joined.items():
        if areas.is_in_force:
            chosen = by_border & (loads.segment == index)
            border_km[chosen] = areas.siting.border_km[loads.station[chosen]]
    haat_m = siting.haat_m[loads.station]
    paragraph = np.select(
        [
            loads.in_response_band,
            low_power,
            ~by_border | (border_km > law.TABLE_TO_KM),
            border_km >= law.TABLE_FROM_KM,
            border_km < law.TABLE_FROM_KM,
        ],
        ["(a)", "(b)", "(c)", "(d)", "(e)"],
        default="(c)–(e)",
    )
    limit_w = np.select(
        [low_power, by_border],
        [law.LOW_POWER_LIMIT_W, law.passing_limit_w(border_km, haat_m)],
        default=law.BASE_LIMIT_W,
    )
    order = np.argsort(np.nan_to_num(limit_w) / loads.erp_w, kind="stable")
    known = loads.station, loads.segment, by_border, loads.erp_w, loads.carriers, loads.rows, paragraph
    columns = [column[order].tolist() for column in known]
    columns += [optional(column[order]) for column in (limit_w, border_km, haat_m)]
    for index, segment, is_sited, *figures in zip(*columns, strict=True):
        own = joined.get(segment) if is_sited else None
        sited = own.siting if own and own.is_in_force else siting if is_sited else None
        yield Load(stations[index], index, area, SEGMENTS[segment], *figures, sited, own)  # type: ignore[call-arg]


def _joined_areas(
    examination: Examination, loads: Loads, by_border: Bools, siting: Siting
) -> dict[int, JoinedArea]:
    """Return the joined area of each segment whose channel the holder has elsewhere too, by its index."""
    joined = {}
    for index in np.unique(loads.segment[by_border]).tolist():
        if others := own_licences_on(examination, SEGMENTS[index].channel):
            rows = loads.station[by_border & (loads.segment == index)]
            joined[index] = JoinedArea(examination, others, siting, rows)
    return joined


def under_own_conditions(examination: Examination, loads: Iterable[Load]) -> list[LimitVerdict]:
    """Judge each load against the rule, and against the filing's lowest power condition that binds it."""
    general_w, named_w = examination.filing.power_limit_w, dict[int, float]()
    for condition, is_bound in examination.station_conditions:
        if (limit_w := condition.power_limit_w) is not None and (general_w is None or limit_w < general_w):
            for index in np.flatnonzero(is_bound).tolist():
                named_w[index] = min(limit_w, named_w.get(index, limit_w))
    return [
        verdict
        for load in loads
        for verdict in (
            _at_a_named_site(load, named_w[load.index])
            if load.index in named_w
            else verdicts_on(load, general_w)
        )
    ]


def _at_a_named_site(load: Load, condition_w: float) -> list[LimitVerdict]:
    verdicts = verdicts_on(load, condition_w)
    main, condition = sorted(verdicts, key=lambda verdict: verdict.paragraph == "(g)")
    condition.is_of_the_site = True
    if main.outcome is Outcome.REVIEW and condition.outcome is Outcome.FAIL:
        # An examiner has set the limit that the rule lacks, so no remedy goes down to a valley's.
        main.ways_out, condition.ways_out = {}, {"erp_w": round_down(condition_w)}
    return verdicts


def verdicts_on(load: Load, condition_w: float | None) -> list[LimitVerdict]:
    is_beyond_valley = load.is_valley and load.erp_w > (load.limit_w or 0.0)
    if load.limit_w is None or is_beyond_valley:
        main = _unknown_limit(load)
    else:
        main = _against(load, load.paragraph, load.limit_w)
    if main.outcome is Outcome.REVIEW and load.limit_w:
        main.ways_out = {"erp_w": round_down(load.limit_w)}
    if main.outcome is Outcome.PASS and (state := load.awaited_terrain):
        main.outcome, main.limit_w, main.cause = Outcome.REVIEW, None, f"terrain {state}"
    if main.outcome is Outcome.PASS and condition_w is None:
        return [main]
    verdicts = [main] if condition_w is None else [main, _against(load, "(g)", condition_w)]
    verdicts.sort(key=lambda verdict: np.inf if verdict.limit_w is None else verdict.limit_w)
    broken = [verdict for verdict in verdicts if verdict.outcome is Outcome.FAIL]
    for verdict in broken:
        verdict.breaks_condition = verdict is not main
        least_w = broken[0].limit_w or 0.0
        verdict.ways_out = _ways_out(load, least_w, only_power=len(broken) > 1 or verdict is not main)
    return verdicts


def _unknown_limit(load: Load) -> LimitVerdict:
    """Judge a load whose limit is unknown: it fails if over the most that the limit could be."""
    if load.haat_m is None and load.border_km is not None and load.least_haat_m is not None:
        most_w = float(law.base_station_limit_w(np.array(load.border_km), np.array(load.least_haat_m)))
        if most_w < min(load.erp_w, law.BASE_LIMIT_W):
            return _against(load, load.paragraph, most_w)
    if load.erp_w > law.BASE_LIMIT_W:
        return _against(load, "(c)", law.BASE_LIMIT_W)
    return _against(load, load.paragraph, None)


def under_conditions_elsewhere(examination: Examination) -> Iterator[LimitVerdict]:
    """Judge each emission against the power condition of any other licence of its segment and place."""
    stations = examination.stations
    for other, terms, is_there in examination.all_conditions_elsewhere:
        if (limit_w := terms.power_limit_w) is None or not stations.leaned_on_segments & other.segments:
            continue
        for index in np.flatnonzero(is_there).tolist():
            for segment, erp_w in stations[index].erp_by_segment().items():
                if segment.bit & other.segments:
                    figures = erp_w, 1, 1, "(g)", limit_w, None, None, None
                    load = Load(stations[index], index, examination.filing.area, segment, *figures)
                    verdict = _against(load, "(g)", limit_w)
                    verdict.condition_of, verdict.is_of_the_site = (
                        other.name or str(other),
                        terms is not other,
                    )
                    if verdict.outcome is Outcome.FAIL:
                        verdict.breaks_condition, verdict.ways_out = True, {"erp_w": round_down(limit_w)}
                        verdict.cause += f" of {other.key}"
                    yield verdict


def _against(load: Load, paragraph: str, limit_w: float | None) -> LimitVerdict:
    if limit_w is None:
        unknown = "border" if load.border_km is None else "HAAT" if load.haat_m is None else "valley"
        is_contradicted = unknown == "HAAT" and load.siting and load.siting.is_contradicted(load.index)
        outcome, cause = Outcome.REVIEW, "belied HAAT" if is_contradicted else unknown
        if cause == "HAAT" and load.station.antenna_height_m is not None:
            cause = f"terrain {load.lacking_terrain or 'unusable'}"
        if cause == "valley" and is_useless_cut(load.erp_w, load.limit_w or 0.0):
            cause = "valley at the border"
    else:
        outcome = Outcome.PASS if load.erp_w <= limit_w else Outcome.FAIL
        is_of_this_site = paragraph == "(e)" and limit_w < law.BASE_LIMIT_W
        cause = "" if is_of_this_site or outcome is Outcome.PASS else f"{paragraph} {limit_w}"
    figures = load.erp_w, paragraph, limit_w
    return LimitVerdict(load, *figures, outcome=outcome, cause=cause, segments=load.segment.bit)


def _ways_out(load: Load, limit_w: float, *, only_power: bool) -> dict[str, float]:
    """Return the ERP, HAAT or border distance that would pass, each rounded towards the lawful side."""
    ways = {"erp_w": round_down(limit_w)} if limit_w > 0 else {}
    if load.is_valley and load.limit_w and not is_useless_cut(load.erp_w, load.limit_w):
        ways = {"erp_w": round_down(min(limit_w, load.limit_w))}
    only_power = only_power or load.is_valley
    if only_power or load.paragraph not in ("(d)", "(e)") or load.border_km is None or load.haat_m is None:
        return ways
    erp_w = min(load.erp_w, law.BASE_LIMIT_W)
    haat_m = round_down(law.greatest_haat_m(load.border_km, erp_w))
    if load.erp_w == erp_w and haat_m >= 1 and haat_m >= _lowest_haat_m(load, load.haat_m) + LOWEST_ANTENNA_M:
        ways["haat_m"] = haat_m
    if load.erp_w == erp_w or is_useless_cut(load.erp_w, limit_w):
        ways["border_km"] = round_up(law.least_border_km(load.haat_m, erp_w))
        ways |= {} if load.erp_w == erp_w else {"with_erp_w": erp_w}
    return ways


def _lowest_haat_m(load: Load, haat_m: float) -> float:
    """Return the HAAT with the antenna brought down to the ground, or a lower bound for it."""
    if load.least_haat_m is not None:
        return load.least_haat_m
    masts_m = load.station.antenna_height_m, TALLEST_MAST_M
    return haat_m - next(metres for metres in masts_m if metres is not None)
