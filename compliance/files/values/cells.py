"""Cells that show more than their bare value: a unit in the number format, an error, a formula."""

import re
from decimal import Decimal
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]{1,20}(?:\.[0-9]{1,20})?)\]")
_COMPARISONS = {"<=": le, ">=": ge, "<>": ne, "<": lt, ">": gt, "=": eq}
_WRAPPING = re.compile(r'^"(?=.)|(?<=.)"$(?<!^\\")|^\\|^\[\$|(-[0-9A-Fa-f]+)?\]$')
_DIGITS = ("0", "#", "?", "general")


class Formatted(str):
    """A number, with the text that its format puts beside it."""

    value: Decimal
    unit: str

    @classmethod
    def of(cls, value: Decimal, before: str, after: str) -> "Formatted":
        cell = cls(f"{before}{value:f}{after}".strip())
        cell.value, cell.unit = value, f"{before} {after}".strip()
        return cell


class Unreadable(str):
    """A cell with no usable value. Its text is the reason."""


class _Section(NamedTuple):
    """One of the parts of a number format, which semicolons separate."""

    condition: tuple[str, Decimal] | None
    scale: int
    before: str
    after: str


def as_formatted(value: Decimal, number_format: str) -> Decimal | Formatted:
    """Return a number as a spreadsheet would show it in this format, but without rounding."""
    if not value.is_finite() or not -30 < value.adjusted() < 30:
        return value
    sections = _sections(number_format[:255])
    if any(section.condition for section in sections):
        fitting = (
            s for s in sections if not s.condition or _COMPARISONS[s.condition[0]](value, s.condition[1])
        )
        section = next(fitting, sections[-1])
    else:
        section = sections[1] if value < 0 and len(sections) > 1 else sections[0]
    value = value.scaleb(section.scale)
    return Formatted.of(value, section.before, section.after) if section.before or section.after else value


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [_section(tokens) for tokens in sections]


def _section(tokens: list[str]) -> _Section:
    stated = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (stated[1], Decimal(stated[2])) if stated else None
    digits = [place for place, token in enumerate(tokens) if token.lower() in _DIGITS]
    if not digits:
        return _Section(condition, 0, "", "")
    rest = "".join(token[0] for token in tokens[digits[-1] + 1 :]).removeprefix(".")
    thousands = len(rest) - len(rest.lstrip(","))
    before, after = _literal(tokens[: digits[0]]), _literal(tokens[digits[-1] + 1 :])
    if _literal(tokens[digits[0] : digits[-1]]):  # a mask, such as 39°44'21" for 394421
        after = "".join(filter(str.isalpha, after))
    return _Section(condition, 2 * ("%" in tokens) - 3 * thousands, before, after)


def _literal(tokens: list[str]) -> str:
    """Return the literal text in the tokens, or "" if it is only signs and brackets, which are no unit."""
    text = "".join(
        _WRAPPING.sub("", token)
        for token in tokens
        if (token[0] not in "[_*.,#?0" or token.startswith("[$")) and token.lower() not in ("e+", "e-")
    )
    return text if text.strip(" ()+-−$") else ""
