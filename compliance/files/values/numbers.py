"""Numbers as people write them, read exactly and with either decimal mark."""

import re
from collections.abc import Collection
from decimal import Decimal

Cell = str | Decimal
"""Text, or a number that a workbook or JSON already typed."""

_PLAIN = re.compile(r"[+-]?(?:[0-9]{1,20}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][+-]?[0-9]{1,2})?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
_SPACED = re.compile(r"(?<=[0-9])[ '](?=[0-9]{3}(?![0-9]))")
_WITH_UNIT = re.compile(r"([+-]? ?[0-9.,' ]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?) ?([^0-9]{0,24})")
_BARE = re.compile(r"\s*[-+−–]? ?[.,]?[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?\s*|\s*\([0-9][0-9.,]*\)\s*")
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_ACCOUNTED = re.compile(r"^(?:\(([0-9][0-9.,]*)\)|([0-9][0-9.,]*)-)$")
NOT_A_NUMBER = "is not a number"


def in_plain_digits(text: str) -> str:
    """Accounting formats write −12 as "(12)" or "12-"."""
    text = text.strip().translate(_FULL_WIDTH)
    return (
        _ACCOUNTED.sub(lambda found: f"-{found[1] or found[2]}", text) if text.endswith((")", "-")) else text
    )


def is_plain_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or bool(_BARE.fullmatch(cell))


def split_unit(text: str) -> tuple[str, str]:
    """The digits of "1 500,5 kW" and its unit."""
    match = _WITH_UNIT.fullmatch(in_plain_digits(text.translate(_LOOKALIKES)).removeprefix("'"))
    if not match:
        raise ValueError(NOT_A_NUMBER)
    return _SPACED.sub("", match[1].replace("- ", "-").replace("+ ", "")), match[2]


def readings(digits: str, *, grouped: bool = True) -> dict[str, Decimal]:
    """The value under each decimal mark that gives one. With `grouped` off, a lone separator is the mark."""
    found = {}
    may_group = grouped or digits.count(".") + digits.count(",") > 1
    for mark, other in (".,", ",."):
        if other not in digits or (may_group and _GROUPED[mark].fullmatch(digits)):
            text = digits.replace(other, "").replace(mark, ".")
            if _PLAIN.fullmatch(text):
                found[mark] = Decimal(text)
    return found


def finite(value: Decimal) -> Decimal:
    if not value.is_finite():
        raise ValueError(NOT_A_NUMBER)
    if value and not -30 < value.adjusted() < 30:
        raise ValueError("is out of range")
    return value


class DecimalMark:
    """Settles "3,600" and "1.500" by the mark that the file's other numbers use."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self.usual: str | None = None
        """What to take when no number in the file tells."""

    def observe_all(self, texts: Collection[str], *, grouped: bool) -> None:
        for mark in ".,":
            for text in texts:
                if mark in self._seen:
                    break
                if mark in text:
                    self.observe(text, grouped=grouped)

    def observe(self, text: str, *, grouped: bool) -> None:
        untold = any(mark in text and mark not in self._seen for mark in ".,")
        if untold:
            try:
                found = readings(split_unit(text)[0], grouped=grouped)
            except ValueError:
                return
            if len(found) == 1:
                self._seen.update(found)

    def read(self, digits: str, *, grouped: bool) -> Decimal:
        found = readings(digits, grouped=grouped)
        if not found:
            raise ValueError(NOT_A_NUMBER)
        if len(set(found.values())) == 1:
            return finite(next(iter(found.values())))
        mark = next(iter(self._seen)) if len(self._seen) == 1 else None if self._seen else self.usual
        if mark is None:
            low, high = (f"{value.normalize():f}" for value in sorted(found.values(), key=abs))
            raise ValueError(
                f"could be {low} or {high}; write it with no thousands separator or trailing zeros"
            )
        return finite(found[mark])
