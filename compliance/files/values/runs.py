"""Reads a cell whose text is partly raised, lowered, struck through or hidden."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from compliance.files.problems import quoted

RAISED, LOWERED, STRUCK, HIDDEN, WHITE = "raised", "lowered", "struck", "hidden", "white"
SIZE = "size "
"""The start of a style that gives a run a type size of its own."""
_SUPERSCRIPTS = str.maketrans("0123456789+-−()abc", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾ᵃᵇᶜ")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SIGN = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜ₀₁₂₃₄₅₆₇₈₉†‡"
ANY_MARK = re.compile(rf"[{_SIGN}]|[0-9]\*")
_MARK = re.compile(rf"[{_SIGN}]+(?:, ?[{_SIGN}]+)*|(?<=[0-9])\*{{1,3}}(?=\s*$)")
_REFERENCE = re.compile(r"[(\[]?([0-9]{1,2}|[abc])[)\]]?(, ?([0-9]{1,2}|[abc]))*")
_POWER_OF_A_LENGTH = re.compile(r"(?<![a-z])([kcm]?m|ft|mi|in)[²³]$", re.IGNORECASE)
_MOST_PARTS, _LONGEST_MARKED = 100, 1000
_TEN = re.compile(r"(?<![0-9.,])10$|[0-9][eE]$")


class Run(NamedTuple):
    """A stretch of a cell's text in one style."""

    text: str
    styles: Collection[str]


class Styled(str):
    """The text that counts in a cell whose formatting says something."""

    fault: str = ""
    """Why the cell cannot be used as a value, if it cannot."""
    is_struck: bool = False
    """Whether the whole cell is struck through."""
    dropped: tuple[str, ...] = ()
    """The kinds of text that were left out, such as "struck-out text"."""
    marks: tuple[str, ...] = ()
    with_marks: str = ""


def styled(text: str, **attributes: object) -> Styled:
    """Return the text as a Styled cell with these attributes, and those that it already has."""
    cell = Styled(text)
    vars(cell).update(getattr(text, "__dict__", {}) | attributes)
    return cell


def joined(runs: Sequence[Run]) -> str:
    """Return the text without its struck and hidden runs, and with raised figures in Unicode's forms."""
    whole = _tidy("".join(run.text for run in runs))
    if not whole or not any(run.styles for run in runs):
        return whole
    shown = [run for run in runs if HIDDEN not in run.styles or not run.text.strip()]
    live = [run for run in shown if STRUCK not in run.styles or not run.text.strip()]
    if not any(run.text.strip() for run in shown):
        return styled(whole, fault=f"{quoted(whole)} is hidden text. Show it, or delete it.")
    if not any(run.text.strip() for run in live if RAISED not in run.styles) and live != shown:
        fault = f"{quoted(whole)} is struck through, and nothing replaces it. Give the value that counts."
        return styled(whole, fault=fault, is_struck=True)
    text, fault = _with_scripts(live)
    if len({WHITE in run.styles for run in live if run.text.strip()}) > 1:
        fault = f"Part of {quoted(text)} is in white, and may be hidden. Give the value that counts."
    if any(_splits_a_figure(*pair) for pair in pairwise(live)):
        fault = f"Part of {quoted(text)} is in other type, and may be a footnote mark. Type the value again."
    dropped = ("hidden text",) * (len(shown) < len(runs)) + ("struck-out text",) * (len(live) < len(shown))
    return styled(text, fault=fault, dropped=dropped) if fault or dropped else text


def _splits_a_figure(before: Run, after: Run) -> bool:
    """Return whether the type's size changes between two digits on the line."""
    sizes = [{style for style in run.styles if style.startswith(SIZE)} for run in (before, after)]
    are_digits = before.text[-1:].isdecimal() and after.text[:1].isdecimal()
    return are_digits and sizes[0] != sizes[1] and not (_script(before) or _script(after))


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _script(run: Run) -> str | None:
    return next((style for style in (RAISED, LOWERED) if style in run.styles), None)


def _with_scripts(runs: Sequence[Run]) -> tuple[str, str]:
    """Return the text of the runs, and a fault if a raised or lowered part cannot be told from a figure."""
    parts = [(script, "".join(run.text for run in group)) for script, group in groupby(runs, _script)]
    if len(parts) > _MOST_PARTS:
        return _tidy("".join(part for _, part in parts)), "The cell has too many raised or lowered parts."
    text = fault = ""
    for place, (script, part) in enumerate(parts):
        core, follows_figure = part.strip(), text.rstrip()[-1:].isdigit()
        if script is None or not core:
            text += part
        elif script == RAISED and follows_figure and core in ("o", "O", "0") and not _TEN.search(text):
            text += part.replace(core, "°")
        elif script == LOWERED and core.isdecimal():
            text += part.translate(_SUBSCRIPTS)
        elif script == RAISED and _is_mark_or_exponent(core, text):
            text += part.replace("[", "(").replace("]", ")").translate(_SUPERSCRIPTS)
        else:
            is_last = not any(later.strip() for _, later in parts[place + 1 :])
            touches_figure = follows_figure or (not text.strip() and not is_last)
            is_letter = len(core) == 1 and core.isalpha() and follows_figure and is_last
            if is_letter or (touches_figure and re.search("[0-9]", core)):
                fault = f"The {script} {quoted(core)} may be a footnote mark. Give the value without it."
            text += part
    return _tidy(text), fault


def _is_mark_or_exponent(raised: str, before: str) -> bool:
    if before.endswith("dB") and raised.isalpha():
        return False
    return bool(_REFERENCE.fullmatch(raised) or re.fullmatch(r"[-−+]?[0-9]{1,2}", raised))


def without_marks(cell: str) -> str:
    """Return a cell without its footnote marks. A mark that starts a note stays, and so does m²."""
    marks: list[str] = []
    doubts: list[str] = []

    def replacement(match: re.Match[str]) -> str:
        mark, before, after = match[0], cell[: match.start()].rstrip(), cell[match.end() :]
        follows_figure = before[-1:].isdecimal()
        if not before or _POWER_OF_A_LENGTH.search(before[-3:] + mark):
            return mark
        if mark == "⁰" and follows_figure and not _TEN.search(before):
            return "°"
        if _TEN.search(before) and mark[0] not in "⁽ᵃᵇᶜ†‡*":
            doubts.append(mark)
            return mark
        if follows_figure and re.match(r"\s*[.,]?[0-9]", after):
            doubts.append(mark)
            return mark
        is_subscript_of_a_word = "₀" <= mark[0] <= "₉" and not follows_figure
        if is_subscript_of_a_word or (before[-1].isalpha() and re.match(r"\s*\w", after)):
            return mark
        marks.append(mark)
        return ""

    if len(cell) > _LONGEST_MARKED:
        return cell
    text = _tidy(_MARK.sub(replacement, cell))
    known = getattr(cell, "__dict__", {})
    if doubts:
        fault = (
            f"In {quoted(cell)}, {doubts[0]} could be a footnote mark or part of the number. "
            "Give the number in plain figures."
        )
        return styled(cell, fault=fault)
    if marks:
        return styled(text, **known | {"marks": tuple(marks), "with_marks": str(cell)})
    return styled(text, **known) if known else text
