"""A change to a station in an engineer's terms: what to set, and the coverage that it costs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from compliance.figures import exact, mhz, number, round_down
from compliance.filings.stations import Station, StationClass, Transmitter
from compliance.judging.findings import Check, parts_of
from compliance.spectrum.channel_plan import RESPONSE_BAND_HZ
from compliance.spectrum.reach import service_radius_km


@dataclass(frozen=True)
class Effect:
    station: str
    steps: list[str]
    reach_km: tuple[float, float] | None

    @classmethod
    def of(cls, was: Station, now: Station, haat_m: float | None) -> "Effect":
        return cls(now.name, [*settings_to_make(was, now), *_site_work(was, now)], reach_km(was, now, haat_m))

    @property
    def percent_lost(self) -> int | None:
        return None if self.reach_km is None else round(100 * share_lost(self.reach_km))


def _site_work(was: Station, now: Station) -> Iterator[str]:
    if now.antenna_height_m is not None and now.antenna_height_m != was.antenna_height_m:
        yield f"Lower the antenna to {exact(now.antenna_height_m)} m above the ground"
    elif drop_m := _lowered_by_m(was, now):
        yield f"Lower the antenna by {number(drop_m)} m"
    if (now.latitude, now.longitude) != (was.latitude, was.longitude):
        yield f"Move the site to {now.latitude}, {now.longitude}"


def settings_to_make(was: Station, now: Station) -> list[str]:
    """Return what to do to each transmitter. The two stations must list theirs in the same order."""
    has_several = len(was.erp_by_carrier()) > 1
    pairs = zip(was.transmitters, now.transmitters, strict=True)
    return list(dict.fromkeys(step for old, new in pairs for step in _settings(old, new, has_several)))


def _settings(old: Transmitter, new: Transmitter, has_several: bool) -> Iterator[str]:
    which = f" on {mhz(new.frequency_hz)}" if has_several else ""
    if new.frequency_hz != old.frequency_hz:
        yield f"Retune {mhz(old.frequency_hz)} to {mhz(new.frequency_hz)}"
    if new.emission != old.emission:
        yield f"Narrow {old.emission.designator}{which} to {new.emission.designator}"
    if new.erp_w != old.erp_w and new.transmitter_power_w is not None:
        yield f"Set the transmitter{which} to {exact(round_down(new.transmitter_power_w))} W"
    elif new.erp_w != old.erp_w:
        yield f"Lower the ERP{which} to {exact(new.erp_w)} W"


def haat_in(findings: Iterable[Mapping[str, Any]]) -> float | None:
    """Return the HAAT that a station's power finding used, if it is among these."""
    parts = (part for finding in findings if finding["check"] == Check.POWER for part in parts_of(finding))
    return next((haat_m for part in parts if (haat_m := part["details"].get("haat_m")) is not None), None)


def reach_km(was: Station, now: Station, haat_m: float | None) -> tuple[float, float] | None:
    """Return the service radius before and after, if §24.103 gives one. `haat_m` is that of `was`."""
    if haat_m is None or haat_m <= 0 or not _base_erp_w(was):
        return None
    heights_m = np.array([haat_m, haat_m - _lowered_by_m(was, now)])
    before, after = service_radius_km(heights_m, np.array([_base_erp_w(was), _base_erp_w(now)])).tolist()
    return before, after


def share_lost(reach: tuple[float, float]) -> float:
    """Return the share of a site's service circle that is lost, from 0 to 1."""
    before, after = reach
    return 1 - (after / before) ** 2


def _lowered_by_m(was: Station, now: Station) -> float:
    for before, after in ((was.antenna_height_m, now.antenna_height_m), (was.haat_m, now.haat_m)):
        if before is not None and after is not None:
            return before - after
    return 0.0


def _base_erp_w(station: Station) -> float:
    """Return the ERP of the strongest carrier on which the station acts as a base station, or zero."""
    if station.kind == StationClass.MOBILE:
        return 0.0
    lowest_hz = RESPONSE_BAND_HZ[1] if station.kind == StationClass.FIXED else 0
    return max((watts for hertz, watts in station.erp_by_carrier().items() if hertz > lowest_hz), default=0.0)
