"""The remedies that are a change to a station's own figures, and making that change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from compliance.figures import LEAST_USEFUL_W, exact, mhz, round_down
from compliance.filings.stations import Station, Transmitter
from compliance.judging.findings import Outcome, parts_of
from compliance.spectrum.emission import Emission

PartJson = Mapping[str, Any]
"""One part of a finding in its JSON form."""


@dataclass(frozen=True)
class Remedy:
    key: str
    """The remedy's key in `details.remedy`."""
    title: str
    """The label for several stations, whose figures differ."""
    offer: Callable[[Mapping[str, Any]], str | None]
    """Gives the label for one station from `details.remedy`, or None if no one would choose it."""
    change: Callable[[Station, PartJson], Station]

    def parts_in(self, finding: PartJson) -> list[PartJson]:
        """Return the open parts that give this remedy. Waived ones count only if no other is open."""
        return [part for part in self._open_parts(finding) if self.key in part["details"].get("remedy", ())]

    def _open_parts(self, finding: PartJson) -> list[PartJson]:
        def is_open(part: PartJson) -> bool:
            # A valley's review is the only one that a station's own change is sure to end.
            passes_lower = self.key == "erp_w" and self.key in part["details"].get("remedy", ())
            return part["outcome"] == Outcome.FAIL or (part["outcome"] == Outcome.REVIEW and passes_lower)

        parts = list(filter(is_open, parts_of(finding)))
        return [part for part in parts if not part["waived"]] or parts

    def offer_for(self, finding: PartJson) -> str | None:
        """Return the label under which to offer the remedy, or None if it has none or is not practical."""
        parts = self.parts_in(finding)
        if not parts or any(self.key in part["details"].get("not_offered", ()) for part in parts):
            return None
        if self.key == "erp_w":
            parts.sort(key=lambda part: _remedy_of(part)["erp_w"])
        return self.offer(_remedy_of(parts[0]))

    def makes_useless(self, finding: PartJson) -> bool:
        """Return whether the remedy would leave the station with next to no power."""
        parts = self.parts_in(finding) if self.key == "erp_w" else []
        return any(part["details"].get("serves_nothing") for part in parts)

    def apply(self, station: Station, finding: PartJson) -> Station:
        """Return the station with the remedy made, or raise ValueError to say why it cannot be."""
        for part in self.parts_in(finding):
            station = self.change(station, part)
        return station


def _remedy_of(part: PartJson) -> Mapping[str, Any]:
    return part["details"]["remedy"]


def _lower_power(station: Station, part: PartJson) -> Station:
    """Lower the carriers of the part's segment in proportion, until their total is within the limit."""
    limit_w, totals = _remedy_of(part)["erp_w"], station.erp_by_segment()
    segment = next((used for used in totals if used.low_hz == part["details"]["segment_hz"][0]), None)
    if segment is None or totals[segment] <= limit_w:
        return station
    in_segment = tuple(transmitter for transmitter in station.transmitters if segment in transmitter.segments)
    peaks = replace(station, transmitters=in_segment).erp_by_carrier()
    share = limit_w / sum(peaks.values())
    caps = {hz: limit_w if len(peaks) == 1 else round_down(watts * share) for hz, watts in peaks.items()}
    lowered = (
        old.at_erp(min(old.erp_w, caps[old.frequency_hz])) if old in in_segment else old
        for old in station.transmitters
    )
    return replace(station, transmitters=tuple(lowered))


def _lower_antenna(station: Station, part: PartJson) -> Station:
    """Lower the HAAT, and the antenna on its mast by as much, so that the two still agree."""
    drop_m = part["details"]["haat_m"] - _remedy_of(part)["haat_m"]
    mast_m = station.antenna_height_m
    if mast_m is not None and mast_m - drop_m <= 0:
        height = exact(mast_m)
        raise ValueError(f"Its antenna is {height} m above the ground, so it cannot come down that far.")
    return replace(
        station,
        haat_m=None if station.haat_m is None else _remedy_of(part)["haat_m"],
        antenna_height_m=None if mast_m is None else round_down(mast_m - drop_m, digits=4),
    )


@dataclass(frozen=True)
class _SiteRemedy(Remedy):
    """A remedy for a station's one antenna or position, so only the part that asks the most is followed."""

    def parts_in(self, finding: PartJson) -> list[PartJson]:
        parts = super().parts_in(finding)
        if len(parts) < len(self._open_parts(finding)):
            return []  # it would leave another part failing
        return sorted(parts, key=lambda part: _remedy_of(part).get("haat_m", 0))[:1]


@dataclass(frozen=True)
class _Retuning(Remedy):
    """Moves a carrier and no more, which is no answer if one of its emissions fits nowhere."""

    def parts_in(self, finding: PartJson) -> list[PartJson]:
        too_wide = {
            part["details"].get("frequency_hz")
            for part in self._open_parts(finding)
            if "emission" in part["details"] and self.key not in _remedy_of(part)
        }
        return [
            part for part in super().parts_in(finding) if part["details"].get("frequency_hz") not in too_wide
        ]


def _retune(station: Station, part: PartJson, figures: Mapping[str, Any]) -> Station:
    """Move a carrier with all its emissions, since apart they would add up, and narrow the part's own."""
    details = part["details"]
    hertz = details.get("frequency_hz", part["measured"])
    carrier_hz = int(figures.get("frequency_hz", hertz))

    def retuned(old: Transmitter) -> Transmitter:
        if old.frequency_hz not in (hertz, carrier_hz):
            return old
        is_narrowed = "emission" in figures and details.get("emission") == old.emission.designator
        emission = Emission.parse(figures["emission"]) if is_narrowed else old.emission
        return replace(old, frequency_hz=carrier_hz, emission=emission)

    return replace(station, transmitters=tuple(map(retuned, station.transmitters)))


def _retune_only(key: str) -> Callable[[Station, PartJson], Station]:
    return lambda station, part: _retune(station, part, {key: _remedy_of(part)[key]})


def _move(station: Station, part: PartJson) -> Station:
    fix = _remedy_of(part)
    return replace(station, latitude=fix["latitude"], longitude=fix["longitude"])


REMEDIES = {
    remedy.key: remedy
    for remedy in (
        Remedy(
            "erp_w",
            "Lower the ERP",
            lambda fix: (
                f"Lower the ERP to {exact(fix['erp_w'])} W" if fix["erp_w"] >= LEAST_USEFUL_W else None
            ),
            _lower_power,
        ),
        _SiteRemedy(
            "haat_m",
            "Lower the HAAT",
            lambda fix: f"Lower HAAT to {exact(fix['haat_m'])} m",
            _lower_antenna,
        ),
        _Retuning(
            "frequency_hz",
            "Move the carrier",
            lambda fix: f"Move to {mhz(fix['frequency_hz'])}",
            _retune_only("frequency_hz"),
        ),
        Remedy(
            "emission",
            "Narrow the emission",
            lambda fix: f"Narrow to {fix['emission']}",
            _retune_only("emission"),
        ),
        Remedy(
            "together",
            "Move and narrow the emission",
            lambda fix: f"Use {fix['together']['emission']} at {mhz(fix['together']['frequency_hz'])}",
            lambda station, part: _retune(station, part, _remedy_of(part)["together"]),
        ),
        _SiteRemedy(
            "latitude",
            "Move the sites",
            lambda fix: f"Move {exact(fix['move_km'])} km" if "move_km" in fix else "Move into the area",
            _move,
        ),
    )
}
SYNONYMS = dict.fromkeys(("longitude", "move_km", "bearing", "position"), "latitude")
"""Other keys that name the remedy of moving a site. Any of them makes the whole move."""
