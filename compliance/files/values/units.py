"""Units that headers and cells may name, each with its conversion to the product's own."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache, lru_cache

from compliance.spectrum.gain import DBI_OVER_DBD
from compliance.units import KM_A_MILE, METRES_A_FOOT, from_us

Convert = Callable[[Decimal], Decimal]
Units = Mapping[str, Convert]
EIRP_OVER_ERP = 10 ** (DBI_OVER_DBD / 10)


def words_of(text: str) -> list[str]:
    """Split text into lower-case words and numbers, spelling out symbols such as ° and %."""
    plain = (
        unicodedata.normalize("NFKD", text.replace("º", "°").replace("∆", "Δ")).casefold().replace("μ", "u")
    )
    return re.findall(
        r"[a-z]+|[0-9]+", plain.replace("°", " deg ").replace("%", " percent ").replace("δ", " delta ")
    )


@cache
def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


@lru_cache(maxsize=1024)
def unit_key(text: str) -> str:
    """Return a unit as the tables below spell it, such as "degc" for "°C"."""
    return "ft" if text.strip() in ("'", "′", "’") else "".join(words_of(text))


def _scaled(factor: str, names: str) -> dict[str, Convert]:
    return dict.fromkeys(names.split(), lambda value: value * Decimal(factor))


def _converted(size: Decimal, names: str) -> dict[str, Convert]:
    return dict.fromkeys(names.split(), lambda value: from_us(value, size))


def _decibels(reference_w: float) -> Convert:
    def watts(level: Decimal) -> Decimal:
        if abs(level) > 200:
            raise ValueError("is out of range")
        return Decimal(f"{reference_w * 10 ** (float(level) / 10):.12g}")

    return watts


def _from_fahrenheit(degrees: Decimal) -> Decimal:
    return (degrees - 32) * 5 / 9


HERTZ = {
    **_scaled("1", "hz hertz"),
    **_scaled("1e3", "khz"),
    **_scaled("1e6", "mhz"),
    **_scaled("1e9", "ghz"),
}
WATTS = {
    **_scaled("1", "w watt watts"),
    **_scaled("1000", "kw kilowatt kilowatts"),
    **_scaled("0.001", "mw milliwatt milliwatts"),
    "dbm": _decibels(0.001),
    "dbw": _decibels(1),
    **dict.fromkeys(["dbk", "dbkw"], _decibels(1000)),
}
DBD = {"dbd": lambda gain: gain, "dbi": lambda gain: gain - DBI_OVER_DBD}
DECIBELS = _scaled("1", "db")
DEGREES = _scaled("1", "deg degree degrees")
METRES = {**_scaled("1", "m meter meters metre metres"), **_converted(METRES_A_FOOT, "ft foot feet")}
KILOMETRES = {
    **_scaled("1", "km kilometer kilometers kilometre kilometres"),
    **_converted(KM_A_MILE, "mi mile miles"),
}
CELSIUS = {
    **_scaled("1", "c degc degreesc celsius degreescelsius"),
    **dict.fromkeys(["f", "degf", "degreesf", "fahrenheit", "degreesfahrenheit"], _from_fahrenheit),
}
PERCENT = _scaled("1", "percent pct")
VOLTS = _scaled("1", "v vdc vac volt volts")
PPM = {**_scaled("1", "ppm"), **_scaled("0.001", "ppb"), **_scaled("10000", "percent")}


def hertz_by_size(value: Decimal) -> Decimal:
    """Convert a narrowband PCS frequency with no unit to hertz. Only one unit puts it near 900 MHz."""
    for exponent in (0, 3, 6, 9):
        if 800_000_000 <= value.scaleb(exponent) <= 1_000_000_000:
            return value.scaleb(exponent)
    raise ValueError("is not near 900 MHz in any unit; name the unit in the header")
