"""Numbers as they appear in sentences. Rounding never moves a figure to the other side of a limit."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import lru_cache

import numpy as np

LEAST_USEFUL_W = 0.001
"""At the very border, §24.132(e) gives limits with a dozen zeros, at which no one transmits."""


def number(value: float, places: int = 1, *, against: Iterable[float] = ()) -> str:
    """Format `value` to `places` decimals, or more if needed to compare truly with each of `against`."""
    for other in against:
        if abs(value - other) <= 1:  # or else no rounding can reach it
            while places < 12 and _compare(round(value, places), other) != _compare(value, other):
                places += 1
    text = f"{value:,.{places}f}"
    if places:
        text = text.rstrip("0").rstrip(".")
    return text if text[0] != "-" else "0" if text == "-0" else f"−{text[1:]}"


def _compare(a: float, b: float) -> int:
    return int(a > b) - int(a < b)


@lru_cache(maxsize=4096)
def exact(value: float) -> str:
    if abs(value) >= 1e-3 or not value:
        return number(value, 6)
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def watts(value: float, *, against: Iterable[float] = ()) -> str:
    """Format a power as it was typed or, if it was computed, to four significant figures.

    It has more wherever it needs them to compare truly with each of `against`.
    """
    if value < LEAST_USEFUL_W or value == round(value, 2):
        return exact(value)
    return number(value, max(0, 3 - Decimal(value).adjusted()), against=against)


@lru_cache(maxsize=4096)
def round_down(value: float, *, digits: int = 3) -> float:
    """Round down to `digits` significant figures, but never coarser than a whole number."""
    decimal = Decimal(repr(float(value)))
    step = Decimal(1).scaleb(min(0, decimal.adjusted() - digits + 1))
    return float(decimal.quantize(step, ROUND_FLOOR))


def round_up(value: float, places: int = 1) -> float:
    return float(Decimal(repr(float(value))).quantize(Decimal(1).scaleb(-places), ROUND_CEILING))


def mhz(hertz: float) -> str:
    return f"{np.format_float_positional(hertz / 1e6, precision=7, trim='-')} MHz"


def khz(hertz: float) -> str:
    return f"{exact(hertz / 1000)} kHz"


def listed(items: Iterable[object], last: str = "and") -> str:
    *head, tail = [str(item) for item in items]
    return f"{', '.join(head)} {last} {tail}" if head else tail


def first_listed(items: Sequence[object], most: int) -> str:
    """List the first items and count the rest, as in "A, B and 3 more"."""
    more = [f"{len(items) - most:,} more"] if len(items) > most else []
    return listed([*items[:most], *more])


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
