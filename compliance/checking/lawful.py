"""Makes a station lawful by what can be set at its transmitters, and says what that cannot cure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from compliance.checking.remedies import REMEDIES, PartJson
from compliance.checking.remedy_effects import haat_in, reach_km, settings_to_make
from compliance.figures import LEAST_USEFUL_W, exact, mhz, round_down
from compliance.filings.stations import Station, Transmitter
from compliance.judging.certified_radios import output_over
from compliance.judging.findings import Check, Outcome, parts_of
from compliance.rules.rulebook import RULES
from compliance.spectrum.channel_plan import SEGMENTS
from compliance.spectrum.emission import Emission
from compliance.spectrum.reach import is_useless_cut


@dataclass(frozen=True)
class Lawful:
    station: Station
    """The station with the steps made, or as it was if there are none."""
    steps: list[str]
    obstacles: list[str]
    """Why the station will still not pass, a sentence or two for each cause."""
    reach_km: tuple[float, float] | None
    """The service radius of §24.103 before and after. None without a HAAT above zero."""


def make_lawful(station: Station, findings: Sequence[Mapping[str, Any]]) -> Lawful:
    """Turn the power down, and fit each emission into its own channel, as the open findings ask.

    It never moves a site or an antenna, changes a channel, or leaves a site of no use.
    """
    changed, obstacles = station, list[str]()
    for part in _open_parts(findings, Check.POWER):
        changed, obstacle = _turned_down(changed, part)
        obstacles.append(obstacle)
    for part in _outside_certification(findings):
        changed = _within_rating(changed, part["details"])
    changed = _as_set(station, changed)
    strays = {part["measured"] for part in _open_parts(findings, Check.CHANNEL)}
    misfits: dict[int, list[PartJson]] = {}
    for part in _open_parts(findings, Check.BANDWIDTH):
        misfits.setdefault(part["details"]["frequency_hz"], []).append(part)
    for hertz, parts in misfits.items():
        if fitted := None if hertz in strays else _fitted(changed, hertz, parts):
            changed = fitted
        elif hertz not in strays:
            obstacles.append(f"No small change fits {mhz(hertz)} into its channel. Plan that carrier anew.")
    obstacles += [_beyond_settings(finding) for finding in findings if _fails_otherwise(finding, changed)]
    return Lawful(
        changed,
        settings_to_make(station, changed),
        list(dict.fromkeys(filter(None, obstacles))),
        reach_km(station, changed, haat_in(findings)),
    )


def _open_parts(findings: Sequence[PartJson], check: Check) -> Iterator[PartJson]:
    parts = (part for finding in findings if finding["check"] == check for part in parts_of(finding))
    return (
        part for part in parts if part["outcome"] in (Outcome.FAIL, Outcome.REVIEW) and not part["waived"]
    )


def _turned_down(station: Station, part: PartJson) -> tuple[Station, str]:
    """Return the station at the power that this part allows, and what is left in the way, if anything."""
    details = part["details"]
    if details.get("doubt") == "shared_site":
        return station, "The stations at this site add up. Share the limit, or show that they are sectors."
    limit_w = details.get("remedy", {}).get("erp_w")
    if limit_w is None:
        is_barred = part["outcome"] == Outcome.FAIL
        return station, "No power is lawful here. Move the site or ask for a waiver." if is_barred else ""
    if is_useless_cut(part["measured"], limit_w):
        way = "ask for a waiver" if part["outcome"] == Outcome.FAIL else "ask an examiner to set its limit"
        way = "ask an examiner to lift the condition" if details.get("breaks_condition") else way
        way += ", since the licence across the border is your own" if "own_border" in details else ""
        watts = exact(limit_w) if limit_w >= LEAST_USEFUL_W else f"under {LEAST_USEFUL_W}"
        return station, f"The limit here is {watts} W, which serves nothing. Move the site or {way}."
    lowered = REMEDIES["erp_w"].change(station, part)
    if details.get("stays_open"):
        return lowered, "Its limit is not known, so it will still be open at the lower power."
    return lowered, ""


def _outside_certification(findings: Sequence[PartJson]) -> Iterator[PartJson]:
    parts = (part for check in (Check.STABILITY, Check.MASK) for part in _open_parts(findings, check))
    return (part for part in parts if "outside_certification" in part["details"])


def _excess_w(transmitter: Transmitter, details: PartJson) -> float | None:
    """Return the transmitter's output, if it is the radio of these details and is over its rating."""
    is_that_radio = (
        transmitter.fcc_id == details["fcc_id"]
        if transmitter.fcc_id
        else transmitter.equipment == details["equipment"]
    )
    return output_over(transmitter, details["rated_output_w"]) if is_that_radio else None


def _within_rating(station: Station, details: PartJson) -> Station:
    """Turn each stated output of this radio down to what it is certified for."""

    def lowered(old: Transmitter) -> Transmitter:
        if not old.transmitter_power_w or _excess_w(old, details) != old.transmitter_power_w:
            return old
        new = _at_output(old, details["rated_output_w"])
        return old if is_useless_cut(old.erp_w, new.erp_w) else new

    return replace(station, transmitters=tuple(map(lowered, station.transmitters)))


def _as_set(was: Station, now: Station) -> Station:
    """Round each new output down to the figure that a person is told to set."""
    rounded = (
        _at_output(new, round_down(new.transmitter_power_w))
        if new != old and new.transmitter_power_w
        else new
        for old, new in zip(was.transmitters, now.transmitters, strict=True)
    )
    return replace(now, transmitters=tuple(rounded))


def _at_output(transmitter: Transmitter, output_w: float) -> Transmitter:
    assert transmitter.transmitter_power_w
    erp_w = float(f"{transmitter.erp_w * output_w / transmitter.transmitter_power_w:.6g}")
    return replace(transmitter, erp_w=min(erp_w, transmitter.erp_w), transmitter_power_w=output_w)


def _fitted(station: Station, hertz: int, parts: Sequence[PartJson]) -> Station | None:
    """Return the station with one carrier's emissions in their band, or None if no small change does it."""
    remedy = max(parts, key=lambda part: part["measured"])["details"]["remedy"]
    ways = [{key: remedy[key]} for key in ("frequency_hz", "emission") if key in remedy]
    for way in ways or [remedy["together"]]:
        carrier_hz = way.get("frequency_hz", hertz)
        if carrier_hz != hertz and carrier_hz in station.erp_by_carrier():
            continue
        room = Emission.parse(way["emission"]).bandwidth_millihertz if "emission" in way else None
        pairs = [
            (old, _refitted(old, carrier_hz, room) if old.frequency_hz == hertz else old)
            for old in station.transmitters
        ]
        if all(_is_small_change(old, new) for old, new in pairs):
            return replace(station, transmitters=tuple(new for _, new in pairs))
    return None


def _refitted(old: Transmitter, carrier_hz: int, room_millihertz: int | None) -> Transmitter:
    if room_millihertz is None or old.emission.bandwidth_millihertz <= room_millihertz:
        return replace(old, frequency_hz=carrier_hz)
    return replace(old, frequency_hz=carrier_hz, emission=old.emission.narrowed_to(room_millihertz))


def _is_small_change(old: Transmitter, new: Transmitter) -> bool:
    """Return whether it keeps half its width, and enters no segment in which it has not been checked."""

    def under_carrier(transmitter: Transmitter) -> set[int]:
        return {s.index for s in SEGMENTS if s.low_hz <= transmitter.frequency_hz <= s.high_hz}

    return (
        2 * new.emission.bandwidth_millihertz >= old.emission.bandwidth_millihertz
        and set(new.segments) <= set(old.segments)
        and under_carrier(new) <= under_carrier(old)
    )


def _fails_otherwise(finding: PartJson, changed: Station) -> bool:
    def is_cured(details: PartJson) -> bool:
        is_of_output = details.get("outside_certification") == ["output"]
        return is_of_output and not any(_excess_w(radio, details) for radio in changed.transmitters)

    failures = (part for part in parts_of(finding) if part["outcome"] == Outcome.FAIL and not part["waived"])
    fails = not all(is_cured(part["details"]) for part in failures)
    return fails and finding["check"] not in (Check.POWER, Check.BANDWIDTH)


def _beyond_settings(finding: PartJson) -> str:
    rule = RULES[finding["check"]]
    what, why = rule.gist(finding, False)
    return f"{rule.title}: {what}{f' ({why})' if why else ''}. {finding['remedy'] or ''}".strip()
