"""§24.132: power and antenna height."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.arrays import Bools, Floats, Ints, optional, settled
from compliance.case import Case
from compliance.channel_plan import SEGMENTS, Tier, segments_in
from compliance.figures import exact, mhz, number, round_down, round_up
from compliance.findings import Check, Finding, Outcome
from compliance.readings import Reading
from compliance.rules import power_limits as limits
from compliance.siting import Provenance, Siting
from compliance.stations import StationList

RULE = "47 CFR 24.132"


@dataclass(frozen=True)
class Loads:
    """What each station radiates in each segment that it uses."""

    station: Ints
    segment: Ints
    erp_w: Floats
    carriers: Ints
    rows: Ints
    in_response_band: Bools

    @classmethod
    def of(cls, stations: StationList) -> "Loads":
        # A carrier on the edge between two segments counts in both.
        used = segments_in(int(np.bitwise_or.reduce(stations.carrier_segments)))
        bits = np.array([segment.bit for segment in used], dtype=np.int64)
        row, which = np.nonzero(stations.carrier_segments[:, None] & bits)
        segment = np.array([segment.index for segment in used], dtype=np.int64)[which]
        load_keys, first, load = np.unique(
            stations.owner[row] * 64 + segment, return_index=True, return_inverse=True
        )
        carrier_keys, carrier = np.unique(load * 2**31 + stations.frequency_hz[row], return_inverse=True)
        largest = np.zeros(len(carrier_keys))
        np.maximum.at(largest, carrier, stations.erp_w[row])
        carrier_load = carrier_keys // 2**31
        return cls(
            station=load_keys // 64,
            segment=load_keys % 64,
            erp_w=settled(np.bincount(carrier_load, largest)),
            carriers=np.bincount(carrier_load),
            rows=np.bincount(load),
            in_response_band=stations.in_response_band[row[first]],
        )


@dataclass(slots=True)
class _Load:
    name: str
    segment: int
    erp_w: float
    carriers: int
    paragraph: str
    limit_w: float | None
    border_km: float | None
    haat_m: float | None


def check(case: Case) -> Iterator[Finding]:
    stations = case.stations
    yield from _outside_the_bands(stations)
    loads = Loads.of(stations)
    low_power = loads.in_response_band | stations.is_mobile[loads.station]
    by_border = ~low_power & (case.filing.area.market.tier is not Tier.NATIONWIDE)
    siting = Siting(
        stations, np.unique(loads.station[by_border]), case.territory, case.inside, case.reference
    )
    border_km = np.where(by_border, siting.border_km[loads.station], np.nan)
    haat_m = siting.haat_m[loads.station]

    paragraph = np.select(
        [
            loads.in_response_band,
            low_power,
            ~by_border | (border_km > limits.TABLE_TO_KM),
            border_km >= limits.TABLE_FROM_KM,
            border_km < limits.TABLE_FROM_KM,
        ],
        ["(a)", "(b)", "(c)", "(d)", "(e)"],
        default="(c)–(e)",
    ).tolist()
    limit_w = np.select(
        [low_power, by_border],
        [limits.LOW_POWER_LIMIT_W, limits.base_station_limit_w(border_km, haat_m)],
        default=limits.BASE_LIMIT_W,
    )
    figures = list(zip(optional(limit_w), optional(border_km), optional(haat_m), strict=True))
    for row in np.argsort(np.nan_to_num(limit_w) / loads.erp_w, kind="stable").tolist():
        index = int(loads.station[row])
        radiated = int(loads.segment[row]), float(loads.erp_w[row]), int(loads.carriers[row])
        load = _Load(stations.names[index], *radiated, paragraph[row], *figures[row])
        source = siting.provenance(index) if by_border[row] else Provenance()
        if load.carriers > 1:
            source.readings.append(Reading.CARRIERS_ADD)
        if loads.rows[row] > load.carriers:
            source.readings.append(Reading.ALTERNATIVE_EMISSIONS)
        if stations.is_fixed[index] and not low_power[row]:
            source.readings.append(Reading.FIXED_AS_BASE)
        yield from _judge(case, load, source)


def _outside_the_bands(stations: StationList) -> Iterator[Finding]:
    for row in np.flatnonzero(stations.carrier_segments == 0):
        transmitter = stations.transmitters[row]
        message = (
            f"§24.132 sets no limit at {mhz(transmitter.frequency_hz)}, outside the narrowband PCS bands."
        )
        name = stations.names[stations.owner[row]]
        yield Finding(name, Check.POWER, Outcome.REVIEW, RULE, message, transmitter.erp_w, unit="W")


def _judge(case: Case, load: _Load, source: Provenance) -> Iterator[Finding]:
    segment = SEGMENTS[load.segment]
    total = f" in all on {load.carriers} carriers" if load.carriers > 1 else ""
    opening = f"{load.name} transmits {exact(load.erp_w)} W ERP{total} in channel {segment.channel}."
    facts = {"channel": segment.channel, "segment_hz": [segment.low_hz, segment.high_hz]}

    def finding(paragraph: str, limit_w: float | None, *sentences: str) -> Finding:
        outcome = (
            Outcome.REVIEW if limit_w is None else Outcome.PASS if load.erp_w <= limit_w else Outcome.FAIL
        )
        message = " ".join((opening, *sentences))
        details = {**facts, "border_km": load.border_km, "haat_m": load.haat_m, **source.details}
        return Finding(
            load.name,
            Check.POWER,
            outcome,
            RULE + paragraph,
            message,
            load.erp_w,
            limit_w,
            "W",
            None,
            details,
        )

    if load.limit_w is not None:
        main = finding(load.paragraph, load.limit_w, _allowance(case, load, load.limit_w), *source.sentences)
    elif load.erp_w > limits.BASE_LIMIT_W:
        cap = "No base station may exceed the 3,500 W of §24.132(c)."
        main = finding("(c)", limits.BASE_LIMIT_W, cap, _what_is_missing(load), *source.sentences)
    else:
        main = finding(load.paragraph, None, _what_is_missing(load), *source.sentences)
    main.resting_on(*_zone_readings(load), *source.readings)

    condition_w = case.filing.power_limit_w
    parts = [main]
    if condition_w is not None:
        parts.append(
            finding("(g)", condition_w, f"A condition of the licence allows {exact(condition_w)} W.")
        )
        parts.sort(key=lambda part: np.inf if part.limit is None else part.limit)
    broken = [part.limit for part in parts if part.outcome is Outcome.FAIL and part.limit is not None]
    for part in parts:
        if part.outcome is Outcome.FAIL:
            only_power = len(broken) > 1 or part is not main
            part.remedy, part.details["remedy"] = _remedy(load, min(broken), only_power)
        yield part


def _allowance(case: Case, load: _Load, limit_w: float) -> str:
    digits = next(
        (n for n in range(3, 11) if (round_down(limit_w, digits=n) < load.erp_w) == (limit_w < load.erp_w)),
        10,
    )
    allows = f"§24.132{load.paragraph} allows {exact(round_down(limit_w, digits=digits))} W"
    if load.paragraph == "(a)":
        return f"In 901–902 MHz, {allows}."
    if load.paragraph == "(b)":
        return f"For a mobile, {allows}."
    if load.border_km is None:
        return f"For a nationwide licence, {allows} at any height."
    km = number(load.border_km, against=(0, limits.TABLE_FROM_KM, limits.TABLE_TO_KM))
    place = f"At {km} km from the border of {case.filing.area}"
    if load.paragraph == "(c)" or load.haat_m is None:
        return f"{place}, {allows} at any height."
    return f"{place} and {number(load.haat_m, against=(0, limits.TABLE_HAAT_M[-1]))} m HAAT, {allows}."


def _what_is_missing(load: _Load) -> str:
    if load.border_km is None:
        return (
            "Its limit depends on the distance to the service area's border, which is unknown: "
            "declare border_km, list the counties, or load the FCC's county file."
        )
    km = number(load.border_km, against=(0, limits.TABLE_FROM_KM, limits.TABLE_TO_KM))
    if load.haat_m is None:
        return (
            f"At {km} km from the border its limit depends on HAAT, which is unknown: "
            "declare haat_m, or give antenna_height_m where terrain is loaded."
        )
    return f"At {km} km from the border and {number(load.haat_m)} m HAAT, an examiner must set its limit."


def _zone_readings(load: _Load) -> Iterator[Reading]:
    if load.border_km in (limits.TABLE_FROM_KM, limits.TABLE_TO_KM):
        yield Reading.ZONE_EDGES
    if load.paragraph == "(e)" and load.limit_w == limits.BASE_LIMIT_W:
        yield Reading.FORMULA_CAPPED
    if load.paragraph == "(e)" and load.haat_m is not None and load.haat_m <= 0:
        yield Reading.VALLEY


def _remedy(load: _Load, limit_w: float, only_power: bool) -> tuple[str, dict[str, float]]:
    ways, figures = [], {}
    if limit_w > 0:
        figures["erp_w"] = round_down(limit_w)
        ways.append(f"lower the {'total ' if load.carriers > 1 else ''}ERP to {exact(figures['erp_w'])} W")
    if (
        load.paragraph in ("(d)", "(e)")
        and load.border_km is not None
        and load.haat_m is not None
        and not only_power
    ):
        erp_w = min(load.erp_w, limits.BASE_LIMIT_W)
        if load.erp_w == erp_w and (haat_m := limits.greatest_haat_m(load.border_km, erp_w)) >= 1:
            figures["haat_m"] = round_down(haat_m)
            ways.append(f"lower the HAAT to {exact(figures['haat_m'])} m")
        if load.erp_w == erp_w or not ways:
            km = round_up(limits.least_border_km(load.haat_m, erp_w))
            figures.update(border_km=km, **({} if load.erp_w == erp_w else {"with_erp_w": erp_w}))
            capped = "" if load.erp_w == erp_w else ", with no more than 3,500 W"
            ways.append(f"move to at least {exact(km)} km inside the border{capped}")
    sentence = ", or ".join([*ways, "request a waiver"])
    caveat = " The limit at this site will then still be for an examiner." if load.limit_w is None else ""
    return f"{sentence[0].upper()}{sentence[1:]}.{caveat}", figures
