"""Lengths and areas in the units that a person has chosen. Everything is stored and judged in metric."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from enum import StrEnum

METRES_A_FOOT, KM_A_MILE = Decimal("0.3048"), Decimal("1.609344")
_MOST_TYPED_PLACES, _MOST_PLACES = 4, 15


@dataclass(frozen=True)
class _Measure:
    us_unit: str
    size: Decimal
    """One US unit, in the metric one."""
    places: int
    """The decimals that a sentence gives in the US unit."""
    of_the_law: tuple[Decimal, ...] = ()
    """Figures that the regulation states in metric, and at which an answer changes."""


_MEASURES = {
    "m": _Measure("ft", METRES_A_FOOT, 0, (Decimal("60.96"),)),
    "km": _Measure("mi", KM_A_MILE, 1, tuple(map(Decimal, (80, 113, 200)))),
    "km²": _Measure(
        "sq mi", KM_A_MILE**2, 0, tuple(map(Decimal, (75_000, 150_000, 300_000, 750_000, 1_500_000)))
    ),
}
_FIGURE = re.compile(r"(?<![\w.,^])(−?[0-9]+(?:,[0-9]{3})*(?:\.[0-9]+)?) (km²|km|m)(?![\w/²])")
_OF_A_RANGE = re.compile(r"(?:from|,|\() ?[-−]?[0-9][0-9,.]* ?(?:to|–) ?[0-9][0-9,.]* k?m")
"""A range names its unit once, so it stays whole."""
_A_CEILING = re.compile(
    r"(\blower\b[^.,;]* to|\bantenna to|\bup to(?: a HAAT of)?|\bat most|\bno more than) $", re.I
)
_A_FLOOR = re.compile(r"(\bto at least|\bbeyond|\bas little as|\bmove(?: [^.,;]*)?) $", re.I)
_A_MOVE = re.compile(r" (farther|north|south|east|west)")


class Units(StrEnum):
    METRIC = "metric"
    US = "us"

    @property
    def label(self) -> str:
        return "Feet and miles" if self is Units.US else "Metres and kilometres"

    @property
    def height_unit(self) -> str:
        return self.unit_for("m")

    @property
    def distance_unit(self) -> str:
        return self.unit_for("km")

    @property
    def area_unit(self) -> str:
        return self.unit_for("km²")

    def height(self, metres: float) -> float:
        return self.converted(metres, "m")

    def distance(self, km: float) -> float:
        return self.converted(km, "km")

    def area(self, km2: float) -> float:
        return self.converted(km2, "km²")

    def unit_for(self, unit: str) -> str:
        """Return the unit that stands for a metric one. Any other, such as "W", stands for itself."""
        return _MEASURES[unit].us_unit if self is Units.US and unit in _MEASURES else unit

    def converted(self, value: float, unit: str) -> float:
        """Convert from the metric `unit`, in decimal arithmetic, so that 45.72 m is exactly 150 ft."""
        if self.unit_for(unit) == unit:
            return value
        return float(Decimal(repr(float(value))) / _MEASURES[unit].size)

    def in_metric(self, value: float, unit: str) -> float:
        """Convert a figure that was given in these units to the metric `unit`."""
        if self.unit_for(unit) == unit:
            return value
        return float(from_us(Decimal(repr(float(value))), _MEASURES[unit].size))

    def to_read_back(self, value: float, unit: str) -> float:
        """Convert from the metric `unit`, with the fewest decimals that `in_metric` turns back to `value`."""
        if self.unit_for(unit) == unit:
            return value
        whole = self.converted(value, unit)
        rounded = (round(whole, places) for places in range(_MOST_PLACES))
        return next((figure for figure in rounded if self.in_metric(figure, unit) == value), whole)

    def column(self, name: str) -> str:
        """Return the name of a column in these units: `haat_m` is `haat_ft`."""
        stem, _, _ = name.rpartition("_")
        return f"{stem}_{self.unit_for(unit)}" if (unit := unit_of_field(name)) else name

    def in_words(self, text: str, keep: Iterable[str] = ()) -> str:
        """Return a sentence that was written in metric, with its lengths and areas in these units.

        `keep` are the names in it, which stay as they are. Figures that differ still differ, from each other
        and from the regulation's. A bound, as in "lower the HAAT to 120 m", is rounded to its lawful side.
        In metric, only needless decimals go.
        """
        found = list(_FIGURE.finditer(text))
        kept = (
            [*_spans_of(keep, text), *(span.span() for span in _OF_A_RANGE.finditer(text))] if found else []
        )
        figures = [
            _Figure(match)
            for match in found
            if not any(start < match.end() and match.start() < end for start, end in kept)
        ]
        for figure in reversed(figures):
            alike = [other for other in figures if other.unit == figure.unit]
            text = text[: figure.start] + figure.worded(self, alike) + text[figure.end :]
        return text


def unit_of_field(name: str) -> str | None:
    """Return "m" or "km" if the name of a field, such as `haat_m`, says that it is a length."""
    return name.rpartition("_")[2] if name.endswith(("_m", "_km")) else None


def has_a_length(text: str) -> bool:
    """Return whether a name could be mistaken for a figure, and so must be among those to keep."""
    return bool(_FIGURE.search(text))


def from_us(value: Decimal, size: Decimal) -> Decimal:
    """Convert feet or miles to metric.

    No one measures to five decimals of either, so such a figure was converted. It gives the shortest metric
    figure that it could have come from: 328.08399 ft is 100 m.
    """
    metric, places = value * size, -int(value.normalize().as_tuple().exponent)
    if not _MOST_TYPED_PLACES < places <= _MOST_PLACES or value.adjusted() > 6:
        return metric
    slack = size.scaleb(-places) / 2
    shorter = (round(metric, fewer) for fewer in range(places + 1))
    return next((figure for figure in shorter if abs(figure - metric) <= slack), metric)


def _spans_of(names: Iterable[str], text: str) -> list[tuple[int, int]]:
    present = (name for name in names if name and name in text)
    return [match.span() for name in present for match in re.finditer(re.escape(name), text)]


class _Figure:
    """A length or an area in a sentence."""

    def __init__(self, match: re.Match[str]) -> None:
        self.start, self.end, self.written, self.unit = match.start(), match.end(), match[0], match[2]
        self.value = Decimal(match[1].replace(",", "").replace("−", "-"))
        self.measure = _MEASURES[self.unit]
        before = match.string[max(self.start - 250, 0) : self.start]
        self.rounding = ROUND_HALF_EVEN
        if _A_CEILING.search(before):
            self.rounding = ROUND_FLOOR
        elif _A_FLOOR.search(before) or _A_MOVE.match(match.string, self.end):
            self.rounding = ROUND_CEILING

    def worded(self, units: Units, alike: Sequence["_Figure"]) -> str:
        is_metric = units is Units.METRIC
        if (is_metric and self.value == round(self.value, 2)) or self.value.adjusted() > 9:
            return self.written
        size = Decimal(1) if is_metric else self.measure.size
        others = [(other.value, other.rounding) for other in alike]
        others += [(value, ROUND_HALF_EVEN) for value in (Decimal(0), *self.measure.of_the_law)]
        places = 1 if is_metric else self.measure.places + (abs(self.value / size) < self._small)
        while places < _MOST_PLACES and not self._keeps_its_place(others, size, places):
            places += 1
        shown = _rounded(self.value / size, places, self.rounding)
        words = f"{shown.normalize() + 0:,f} {units.unit_for(self.unit)}".replace("-", "−")
        is_of_the_law = self.value in self.measure.of_the_law and shown * size != self.value
        return f"{words} ({self.written})" if is_of_the_law else words

    @property
    def _small(self) -> int:
        """The size, in the US unit, under which a figure gets one more decimal."""
        return 1 if self.measure.places else 20

    def _keeps_its_place(self, others: Iterable[tuple[Decimal, str]], size: Decimal, places: int) -> bool:
        own = _rounded(self.value / size, places, self.rounding)
        return all(
            own.compare(_rounded(value / size, places, rounding)) == self.value.compare(value)
            for value, rounding in others
            if value != self.value and value.adjusted() <= 9
        )


def _rounded(value: Decimal, places: int, rounding: str) -> Decimal:
    """Round to `places` decimals, unless the figure is exact at one decimal, as a typed one is."""
    return value if value == round(value, 1) else value.quantize(Decimal(1).scaleb(-places), rounding)
