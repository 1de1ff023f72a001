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
_ACCOUNTING_NEGATIVE = re.compile(r"^(?:\(([0-9][0-9.,]*)\)|([0-9][0-9.,]*)-)$")
NOT_A_NUMBER = "is not a number"


def in_plain_digits(text: str) -> str:
    """Return the text with ASCII digits, and with the accounting forms "(12)" and "12-" as "-12"."""
    text = text.strip().translate(_FULL_WIDTH)
    if text.endswith((")", "-")):
        return _ACCOUNTING_NEGATIVE.sub(lambda match: f"-{match[1] or match[2]}", text)
    return text


def is_plain_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or bool(_BARE.fullmatch(cell))


def split_unit(text: str) -> tuple[str, str]:
    """Split text such as "1 500,5 kW" into its digits and its unit."""
    match = _WITH_UNIT.fullmatch(in_plain_digits(text.translate(_LOOKALIKES)).removeprefix("'"))
    if not match:
        raise ValueError(NOT_A_NUMBER)
    return _SPACED.sub("", match[1].replace("- ", "-").replace("+ ", "")), match[2]


def readings(digits: str, *, grouped: bool = True) -> dict[str, Decimal]:
    """Return the value under each decimal mark that fits. Unless `grouped`, a lone separator is the mark."""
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
    """A file's decimal mark, learnt from its unambiguous numbers, which settles "3,600" and "1.500"."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self.usual: str | None = None
        """The mark to assume when no number in the file shows which it is."""

    def observe_all(self, texts: Collection[str], *, grouped: bool) -> None:
        for mark in ".,":
            for text in texts:
                if mark in self._seen:
                    break
                if mark in text:
                    self.observe(text, grouped=grouped)

    def observe(self, text: str, *, grouped: bool) -> None:
        if any(mark in text and mark not in self._seen for mark in ".,"):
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
        mark = next(iter(self._seen), self.usual)
        if mark is None or len(self._seen) > 1:
            low, high = (f"{value.normalize():f}" for value in sorted(found.values(), key=abs))
            raise ValueError(
                f"could be {low} or {high}; write it with no thousands separator or trailing zeros"
            )
        return finite(found[mark])
