"""The supply voltage of each measurement, as a percentage of the rated voltage."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from compliance.files.stability.columns import VOLTAGE, VOLTAGE_IN_VOLTS
from compliance.files.tables.body import Table, within
from compliance.files.tables.columns import Heading
from compliance.files.values.numbers import Cell
from compliance.files.values.units import PERCENT, VOLTS, unit_key
from compliance.filings.evidence import UNSTATED_END_POINT

NORMAL = Decimal(100)
_NOMINAL = re.compile(
    r"\b(v ?)?(nom(inal)?|normal|rated|nv|new battery|fresh battery)\b\.?( voltage)?", re.IGNORECASE
)
_END_POINT = re.compile(r"\b((batt(ery)?\.? ?)?end[ -]?point|b\.?e\.?p\b\.?)", re.IGNORECASE)
_OTHER = re.compile(r"\b(v ?)?(min(imum)?|max(imum)?|low|high|[lh]v)\b\.?( voltage)?", re.IGNORECASE)
_FIGURE = re.compile(r"([-+−]?) ?([0-9]{1,4}(?:[.,][0-9]{1,20})?) ?(%|[a-z]*)", re.IGNORECASE)
_RATED = re.compile(
    r"(?:rated|nominal|normal)[a-z ]{0,24}[:=,]? ?([0-9]{1,3}(?:\.[0-9]{1,3})?) ?v", re.IGNORECASE
)


class Supply(NamedTuple):
    percent: Decimal | None = None
    volts: Decimal | None = None
    bare: Decimal | None = None
    """A number with no unit, which could be volts or percent."""
    is_end_point: bool = False

    def __or__(self, other: "Supply") -> "Supply":
        return Supply._make(value or fallback for value, fallback in zip(self, other, strict=True))


def parse_supply(cell: Cell, unit: str | None = None) -> Supply:
    """Parse a supply voltage, such as 85, "85% (10.2 V)", "Nominal", "−15%" or "Batt. end point"."""
    text = cell if isinstance(cell, str) else f"{within(cell, 0.01, 1000, '% or V'):f}"
    rest = _OTHER.sub("", _END_POINT.sub("", _NOMINAL.sub("", text)))
    supply = Supply(is_end_point=bool(_END_POINT.search(text)))
    for sign, digits, suffix in _FIGURE.findall(rest):
        value, figure_unit = Decimal(digits.replace(",", ".")), unit_key(suffix) or unit
        if figure_unit in PERCENT and sign and value <= 50:
            value = NORMAL + (value if sign == "+" else -value)
        elif sign in ("-", "−") and figure_unit in PERCENT:
            raise ValueError("is out of range: it must be over 0%")
        if figure_unit not in (*PERCENT, *VOLTS, None):
            raise ValueError("is not a voltage in percent or volts")
        kind = "percent" if figure_unit in PERCENT else "volts" if figure_unit else "bare"
        if getattr(supply, kind):
            raise ValueError("gives two voltages")
        supply = supply._replace(**{kind: within(value, 0.01, 1000, "% or V")})  # type: ignore[arg-type]
    if re.search(r"\w", re.sub(r"\bof\b", "", _FIGURE.sub("", rest))):
        raise ValueError('is not a voltage, such as 85%, 10.2 V or "Nominal"')
    return supply | Supply(NORMAL) if _NOMINAL.search(text) else supply


def supplies_of(table: Table) -> list[Supply | None]:
    """Return each row's supply voltage, or None where the row gives none."""

    def parse(cell: Cell, heading: Heading) -> Supply:
        return parse_supply(cell, heading.unit)

    found: list[Supply | None] = [None] * len(table)
    for heading in table.of(VOLTAGE, VOLTAGE_IN_VOLTS):
        for place, supply in enumerate(table.read(heading, parse)):
            earlier = found[place]
            if (
                earlier
                and supply
                and any(a and b and abs(a - b) > a / 50 for a, b in zip(earlier[:3], supply[:3], strict=True))
            ):
                table.reject(place, heading, "It disagrees with the row's other voltage.")
            found[place] = earlier | supply if earlier and supply else earlier or supply
    return found


class RatedVoltage:
    """The rated voltage of one file, which converts its supplies to percentages."""

    def __init__(self, supplies: Sequence[Supply], notes: Sequence[str], rated_volts: Decimal | None) -> None:
        percents = [supply.percent or supply.bare for supply in supplies if supply.percent or supply.bare]
        bare = {supply.bare for supply in supplies if supply.bare}
        # Saved as text, a spreadsheet's 85% can be 0.85.
        self.is_in_fractions = (
            1 in percents
            and all(percent and (percent <= 2 or percent == NORMAL) for percent in percents)
            and rated_volts != 1
        )
        nominal = {supply.volts or supply.bare for supply in supplies if supply.percent in (NORMAL, 1)}
        nominal.discard(None)
        stated = nominal or {Decimal(found) for note in notes for found in _RATED.findall(note)} - {0}
        self.volts = rated_volts or (next(iter(stated)) if len(stated) == 1 else None)
        self.bare_is_volts = bool(
            self.volts and bare and all(0.5 < value / self.volts < 1.5 for value in bare)
        )
        is_percent = self.is_in_fractions or NORMAL in bare or bare <= {85, 115}
        self.is_bare_unclear = bool(bare) and not self.bare_is_volts and not is_percent
        if self.bare_is_volts and NORMAL in bare and self.volts not in bare:  # mains, with percentages
            self.bare_is_volts = False

    def percent(self, supply: Supply) -> Decimal:
        volts = supply.volts or (supply.bare if self.bare_is_volts else None)
        percent = supply.percent or (None if self.bare_is_volts else supply.bare)
        if percent and self.is_in_fractions and percent <= 2:
            percent *= 100
        from_volts = round(volts / self.volts * 100, 0) if volts and self.volts else None
        if percent and from_volts and abs(percent - from_volts) > 2:
            raise ValueError(f"{volts} V is {from_volts}% of the rated {self.volts} V, not {percent}%.")
        if known := percent or from_volts:
            return known
        if supply.is_end_point:
            return UNSTATED_END_POINT
        raise ValueError("Give this voltage in percent or volts.")
