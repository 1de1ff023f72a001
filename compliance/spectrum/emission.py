"""Emission designators (§2.201, §2.202)."""

import re
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

_MILLIHERTZ = {"H": 10**3, "K": 10**6, "M": 10**9, "G": 10**12}
_BANDWIDTH = re.compile(r"([0-9]{0,9})([HKMG])([0-9]{0,9})")
_CLASS = re.compile(r"[NAHRJBCFGDPKLMQVWX][0123789X][NABCDEFWX](?:[ABCDEFGHJKLMNWX-][NCFTWX-]?)?")
_LOOSE = re.compile(rf"{_BANDWIDTH.pattern}({_CLASS.pattern})")


@dataclass(frozen=True, slots=True)
class Emission:
    designator: str
    bandwidth_millihertz: int
    """The necessary bandwidth. A designator can state a thousandth of a hertz."""

    @classmethod
    def parse(cls, text: str) -> "Emission":
        designator = text.strip().upper()
        bandwidth = _BANDWIDTH.fullmatch(designator[:4])
        if bandwidth and designator[0] not in "0KMG" and _CLASS.fullmatch(designator[4:]):
            millihertz = _millihertz(*bandwidth.groups())
            if millihertz:
                return cls(designator, millihertz)
        raise ValueError(f"is not an emission designator; {_advice(designator)}")

    def narrowed_to(self, millihertz: int) -> "Emission":
        """Return the widest emission of this class that a designator can state within `millihertz`."""
        return Emission.parse(_bandwidth_code(millihertz) + self.designator[4:])


def _millihertz(whole: str, letter: str, fraction: str) -> int:
    return int(Decimal(f"0{whole}.{fraction}0") * _MILLIHERTZ[letter])


def _bandwidth_code(millihertz: int) -> str:
    letter = next((letter for letter in "GMK" if millihertz >= _MILLIHERTZ[letter]), "H")
    value = (Decimal(millihertz) / _MILLIHERTZ[letter]).quantize(Decimal("0.001"), ROUND_FLOOR)
    return f"{value:f}".lstrip("0").replace(".", letter)[:4]


def _advice(designator: str) -> str:
    if loose := _LOOSE.fullmatch(designator.replace(" ", "")):
        *bandwidth, symbols = loose.groups()
        millihertz = _millihertz(*bandwidth)
        code = _BANDWIDTH.fullmatch(_bandwidth_code(millihertz))
        if millihertz and code and _millihertz(*code.groups()) == millihertz:
            return f"did you mean {code[0]}{symbols}?"
    return "write four characters of bandwidth and three of class, such as 45K0F1D"
