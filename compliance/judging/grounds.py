"""The grounds that several rules share."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import isnan
from typing import Any

import numpy as np

from compliance.figures import counted, exact, listed, mhz, number
from compliance.filings.evidence import Equipment
from compliance.judging.examination import Examination
from compliance.judging.rule import Ground, Part, Touched, no_more_of
from compliance.spectrum.channel_plan import SEGMENTS, segments_in


def _of_station(name: str, title: str, unit: str) -> Ground:
    return Ground(name, title, lambda part: getattr(part.station, name, None), lambda v: f"{exact(v)} {unit}")


def _position(part: Part) -> tuple[float | None, float | None] | None:
    station = part.station
    return (station.latitude, station.longitude) if station and station.latitude is not None else None


def _area(part: Part) -> tuple[str, tuple[str, ...]]:
    area = part.examination.filing.area
    return area.market.code, area.sorted_counties


def _show_area(value: tuple[str, tuple[str, ...]]) -> str:
    market, counties = value
    return f"{market} ({counted(len(counties), 'county', 'counties')})" if counties else market


def _loads(part: Part) -> tuple[tuple[int, float], ...]:
    assert part.station
    loads = part.station.erp_by_segment().items()
    return tuple(sorted((s.index, watts) for s, watts in loads if s.bit & (part.verdict.segments or -1)))


def show_segments(indexes: tuple[int, ...]) -> str:
    segments = [SEGMENTS[index] for index in indexes]
    return listed([f"channel {s.channel} ({mhz(s.centre_hz)})" for s in segments] or ["outside the bands"])


def _segments(part: Part) -> tuple[int, ...]:
    if part.verdict.segments:
        return tuple(segment.index for segment in segments_in(part.verdict.segments))
    return tuple(index for index, _ in _loads(part))


def _no_more_power(then: tuple[tuple[int, float], ...], now: tuple[tuple[int, float], ...]) -> bool:
    """Return whether no segment's ERP has risen. A new segment is held to the most that any had."""
    before, most = dict(then), max((watts for _, watts in then), default=0.0)
    return all(watts <= before.get(index, most) for index, watts in now)


def _haat_m(part: Part) -> float | None:
    haat_m = float(part.examination.haat_m[part.index])
    return None if isnan(haat_m) else round(haat_m, 6)


def _equipment(part: Part) -> int | str | None:
    name = part.verdict.equipment
    equipment = part.examination.filing.equipment.get(name)
    return equipment.key if equipment else name or None


def by_other_licences(then: Examination, now: Examination) -> Touched:
    """Return every station if the areas or segments of the holder's other licences changed, or else none."""
    old, new = (
        {(other.area, other.segments) for other in side.register.other_licences_of(side.filing)}
        for side in (then, now)
    )
    return Touched(frozenset() if old == new else None)


def by_conditions_elsewhere(then: Examination, now: Examination) -> Touched:
    """Return every station if the conditions of the holder's other licences changed, or else none."""
    old, new = (
        {
            (
                str(other),
                other.area,
                other.segments,
                other.power_limit_w,
                other.extra_attenuation_db,
                other.station_conditions,
            )
            for other in side.register.other_licences_of(side.filing)
            if other.has_conditions or other.station_conditions
        }
        for side in (then, now)
    )
    return Touched(frozenset() if old == new else None)


def _by_equipment(read: Callable[[Equipment], object]) -> Callable[[Examination, Examination], Touched]:
    def touched(then: Examination, now: Examination) -> Touched:
        old = {label: read(equipment) for label, equipment in then.filing.equipment.items()}
        new = {label: read(equipment) for label, equipment in now.filing.equipment.items()}
        labels = {label for label in old.keys() | new.keys() if old.get(label) != new.get(label)}
        stations = now.stations
        using = np.array([label in labels for label in stations.equipment] if labels else [], dtype=bool)
        return Touched(stations.keys_at(stations.owner[np.flatnonzero(using)]))

    return touched


class _Equipment(Ground):
    """A ground that never shows its value: an id means nothing to a reader, and the finding has the name."""

    def text(self, value: object) -> str:
        return "the one now named"

    def describe(self, facts: object) -> None:
        return None


POSITION = Ground("position", "the position", _position, lambda at: f"{number(at[0], 6)}, {number(at[1], 6)}")
CLASS = Ground("class", "the class", lambda part: part.station.kind.value if part.station else None)
AREA = Ground("area", "the service area", _area, _show_area)
CHANNELS = Ground(
    "channels", "the channel list", lambda part: tuple(sorted(part.examination.filing.channels)), listed
)
SEGMENT = Ground("segment", "the segment", _segments, show_segments)
ERP = Ground(
    "erp",
    "the ERP",
    _loads,
    lambda loads: listed([f"{exact(watts)} W" for _, watts in loads] or ["none in the bands"]),
    _no_more_power,
)
"""The ERP in each segment. A decision survives a decrease."""
HAAT = Ground("haat_m", "the HAAT", _haat_m, lambda metres: f"{number(metres)} m")
ANTENNA_HEIGHT = _of_station("antenna_height_m", "the antenna height", "m")
HEIGHT_WITHOUT_HAAT = replace(
    ANTENNA_HEIGHT,
    name="height_without_haat",
    read=lambda part: ANTENNA_HEIGHT.read(part) if _haat_m(part) is None else None,
)
"""Where HAAT is unknown, the antenna's height is all that an examiner had."""
FREQUENCY = Ground("frequency_hz", "the frequency", lambda part: part.verdict.frequency_hz, mhz)
EQUIPMENT = _Equipment(
    "equipment", "the equipment", _equipment, binds_blanket=True, touched=_by_equipment(lambda item: item.key)
)


EvidenceGetter = Callable[[Any], Iterable[Any]]


def evidence(title: str, judged: EvidenceGetter, on_file: EvidenceGetter) -> Ground:
    """Return a ground on the content of reports or traces."""
    # `judged` gets them from a verdict, and `on_file` from the equipment.
    return Ground(
        "evidence",
        title,
        lambda part: tuple(sorted({piece.digest for piece in judged(part.verdict) if piece})),
        lambda digests: f"{len(digests)} on file" if digests else "none",
        binds_blanket=True,
        touched=_by_equipment(lambda item: [(p.digest, getattr(p, "name", "")) for p in on_file(item) if p]),
    )


def former_evidence(title: str, judged: EvidenceGetter, on_file: EvidenceGetter) -> Ground:
    ground = replace(evidence(title, judged, on_file), name="former_evidence", binds_blanket=False)
    return no_more_of(replace(ground, changed="evidence that failed has been taken away"))
