"""The remedies that are a change to a station's own figures, and making that change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from compliance.figures import LEAST_USEFUL_W, exact, mhz, round_down
from compliance.filings.stations import Station, Transmitter
from compliance.judging.findings import Outcome, parts_of
from compliance.spectrum.emission import Emission

PartJson = Mapping[str, Any]
"""Of a finding in its JSON form."""


@dataclass(frozen=True)
class Remedy:
    key: str
    """In `details.remedy`."""
    title: str
    """For several stations, whose figures differ."""
    offer: Callable[[Mapping[str, Any]], str | None]
    """For one, from `details.remedy`. None if no one would choose it."""
    change: Callable[[Station, PartJson], Station]

    def parts_in(self, finding: PartJson) -> list[PartJson]:
        """What is waived is left alone while anything else fails."""
        failing = [part for part in parts_of(finding) if part["outcome"] == Outcome.FAIL]
        failing = [part for part in failing if not part["waived"]] or failing
        return [part for part in failing if self.key in part["details"].get("remedy", ())]

    def offer_for(self, finding: PartJson) -> str | None:
        return next((self.offer(_ways(part)) for part in self.parts_in(finding)), None)

    def apply(self, station: Station, finding: PartJson) -> Station:
        """A ValueError says why it cannot be done."""
        for part in self.parts_in(finding):
            station = self.change(station, part)
        return station


def _ways(part: PartJson) -> Mapping[str, Any]:
    return part["details"]["remedy"]


def _lower_power(station: Station, part: PartJson) -> Station:
    """The carriers of a segment add up, so they come down in proportion."""
    limit_w, totals = _ways(part)["erp_w"], station.erp_by_segment()
    segment = next((one for one in totals if one.low_hz == part["details"]["segment_hz"][0]), None)
    if segment is None or totals[segment] <= limit_w:
        return station
    peaks: dict[int, float] = {}
    for one in station.transmitters:
        if segment in one.segments:
            peaks[one.frequency_hz] = max(one.erp_w, peaks.get(one.frequency_hz, 0.0))
    share = limit_w / sum(peaks.values())
    caps = {
        hertz: limit_w if len(peaks) == 1 else round_down(watts * share) for hertz, watts in peaks.items()
    }
    lowered = (
        one.at_erp(min(one.erp_w, caps[one.frequency_hz])) if segment in one.segments else one
        for one in station.transmitters
    )
    return replace(station, transmitters=tuple(lowered))


def _lower_antenna(station: Station, part: PartJson) -> Station:
    """The antenna comes down its mast by as much as the HAAT, so the two still agree."""
    drop_m = part["details"]["haat_m"] - _ways(part)["haat_m"]
    mast_m = station.antenna_height_m
    if mast_m is not None and mast_m - drop_m <= 0:
        raise ValueError(
            f"Its antenna is {exact(mast_m)} m above the ground, so it cannot come down that far."
        )
    return replace(
        station,
        haat_m=None if station.haat_m is None else _ways(part)["haat_m"],
        antenna_height_m=None if mast_m is None else round_down(mast_m - drop_m, digits=4),
    )


@dataclass(frozen=True)
class _OfTheSite(Remedy):
    """A station has one antenna and one place, so only the part that asks the most is followed."""

    def parts_in(self, finding: PartJson) -> list[PartJson]:
        parts = super().parts_in(finding)
        return sorted(parts, key=lambda part: _ways(part).get("haat_m", 0))[:1]


def _retune(station: Station, part: PartJson, ways: Mapping[str, Any]) -> Station:
    details = part["details"]
    hertz = details.get("frequency_hz", part["measured"])

    def retuned(one: Transmitter) -> Transmitter:
        if one.frequency_hz != hertz or details.get("emission") not in (None, one.emission.designator):
            return one
        emission = Emission.parse(ways["emission"]) if "emission" in ways else one.emission
        return replace(one, frequency_hz=int(ways.get("frequency_hz", hertz)), emission=emission)

    return replace(station, transmitters=tuple(map(retuned, station.transmitters)))


def _retune_only(key: str) -> Callable[[Station, PartJson], Station]:
    return lambda station, part: _retune(station, part, {key: _ways(part)[key]})


def _move(station: Station, part: PartJson) -> Station:
    return replace(station, latitude=_ways(part)["latitude"], longitude=_ways(part)["longitude"])


REMEDIES = {
    one.key: one
    for one in (
        Remedy(
            "erp_w",
            "Lower the ERP",
            lambda ways: f"Lower to {exact(ways['erp_w'])} W" if ways["erp_w"] >= LEAST_USEFUL_W else None,
            _lower_power,
        ),
        _OfTheSite(
            "haat_m",
            "Lower the HAAT",
            lambda ways: f"Lower HAAT to {exact(ways['haat_m'])} m",
            _lower_antenna,
        ),
        Remedy(
            "frequency_hz",
            "Move the carrier",
            lambda ways: f"Move to {mhz(ways['frequency_hz'])}",
            _retune_only("frequency_hz"),
        ),
        Remedy(
            "emission",
            "Narrow the emission",
            lambda ways: f"Narrow to {ways['emission']}",
            _retune_only("emission"),
        ),
        Remedy(
            "together",
            "Move and narrow the emission",
            lambda ways: f"Use {ways['together']['emission']} at {mhz(ways['together']['frequency_hz'])}",
            lambda station, part: _retune(station, part, _ways(part)["together"]),
        ),
        _OfTheSite(
            "latitude",
            "Move the sites",
            lambda ways: f"Move {exact(ways['move_km'])} km" if "move_km" in ways else "Move into the area",
            _move,
        ),
    )
}
SYNONYMS = dict.fromkeys(("longitude", "move_km", "bearing", "position"), "latitude")
"""Each key of a move makes the whole move."""
