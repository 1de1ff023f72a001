"""Removes what binary floating point adds to a figure that must be whole. Other figures stay as written."""

import re
import struct
from decimal import Decimal

# A double has about 16 digits, and a few sums spoil the last two or three.
_DOUBLE_ERROR = Decimal("1e-13")
_MOST_DIGITS = 19  # as many as NumPy writes of a double
# Every channel's centre and edge is a multiple of this, and single precision tells such multiples apart.
_RASTER_HZ = 125
_NUMBER = re.compile(r"[0-9]{1,20}(?:\.[0-9]{0,30}(?:[eE]\+?[0-9]{1,2})?|,0{1,2})")


def whole_if_noisy(value: Decimal) -> Decimal:
    """Return the nearest whole number if only a double's error parts the value from it, or else the value."""
    if len(value.normalize().as_tuple().digits) > _MOST_DIGITS:
        return value
    whole = value.to_integral_value()
    return whole if abs(value - whole) <= abs(whole) * _DOUBLE_ERROR else value


def as_code(text: str) -> str:
    """Return a code that was stored as a float, such as "8031.0", in its digits. Other text is unchanged."""
    if not _NUMBER.fullmatch(text):
        return text
    value = whole_if_noisy(Decimal(text.replace(",", ".")))
    return str(int(value)) if value == value.to_integral_value() else text


def whole_hertz(hertz: Decimal) -> int:
    """Return a frequency in whole hertz. Raise ValueError if it has a fraction that is not noise."""
    if not (value := whole_if_noisy(hertz)) % 1:
        return int(value)
    nearest = round(hertz / _RASTER_HZ) * _RASTER_HZ
    last_digit = Decimal(1).scaleb(int(hertz.normalize().as_tuple().exponent))
    tolerance = max(last_digit / 2, hertz * _DOUBLE_ERROR)
    for unit in (10**3, 10**6, 10**9):
        (single,) = struct.unpack("f", struct.pack("f", nearest / unit))
        # Being near is not enough: every digit must be what single precision makes of that frequency.
        if single * unit != nearest and abs(Decimal(single) * unit - hertz) <= tolerance:
            return nearest
    raise ValueError("is not a whole number of hertz")
