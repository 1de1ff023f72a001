"""Which of an export's columns are frequencies, which are levels, and which are neither."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from compliance.arrays import Floats
from compliance.figures import listed
from compliance.files.mapping import IGNORE, ColumnMapping, header_key
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.traces.settings import level_unit_in
from compliance.files.traces.sweep import Block
from compliance.files.values.units import HERTZ, word_set, words_of

# Analysers fill an unused trace with figures such as −893 or −2147.
LOWEST_LEVEL, HIGHEST_LEVEL = -250, 200
_CORRECTIONS = word_set("corr correction factor loss gain atten attenuation offset transducer cable cf")
_NOT_LEVELS = _CORRECTIONS | word_set(
    "limit limits lim mask margin spec threshold delta diff difference headroom phase angle time date index "
    "no n point bin number rbw vbw bandwidth bw result status verdict blank ref reference azimuth height"
)
_LEVELS = word_set(
    "level lvl amp ampl amplitude trace power magnitude mag peak maxpeak quasipeak qp pk max min maximum "
    "minimum avg average rms hold sweep data sa reading value measured y signal rssi corrected"
)
_SHARES = word_set("percent percentage pct duty occupancy occupied utilisation utilization probability")
_UNCORRECTED = word_set("reading raw uncorrected analyser analyzer")
_ABSOLUTE = ("dBm", "dBW", "dBuV", "dBmV")
_FEWEST_TO_TELL = 8


@dataclass(eq=False)
class TraceColumn:
    label: str
    place: int
    values: Floats
    role: str = ""
    """One of "frequency", "level", "unknown" and "other"."""
    unit: str | None = None
    axis: "TraceColumn | None" = None
    is_answered: bool = False

    @property
    def name(self) -> str:
        return self.label or f"#{self.place + 1}"

    @property
    def words(self) -> set[str]:
        return set(words_of(self.label))

    @property
    def known(self) -> Floats:
        return self.values[np.isfinite(self.values)]


def columns_of(
    block: Block, labels: list[str], mapping: ColumnMapping, problems: Problems
) -> list[TraceColumn]:
    columns = [TraceColumn(*fields) for fields in zip(labels, block.places, block.columns, strict=True)]
    _refuse_decimal_commas(block, columns, problems)
    _apply_answers(columns, mapping, problems)
    for column in columns:
        column.role = column.role or _role_by_label(column)
        column.unit = column.unit or _unit_of(column)
    axes = _axes(columns, block, problems)
    for column in columns:
        column.axis = next((axis for axis in axes[::-1] if axis.place < column.place), axes[0])
    if len(candidates := [column for column in columns if column.role in ("", "level", "unknown")]) > 1:
        _rule_out_non_levels(candidates)
    _account_for_corrections(columns, problems)
    for column in columns:
        column.role = column.role or "level"
    if all(column.role != "level" for column in columns):
        for column in columns:
            if column.role == "unknown":
                column.role = "level"
    if others := [quoted(column.name) for column in columns if column.role == "other"]:
        noun = "columns" if len(others) > 1 else "column"
        problems.notice(f"Not levels, and not judged: {noun} {listed(others)}.")
    return columns


def _refuse_decimal_commas(block: Block, columns: list[TraceColumn], problems: Problems) -> None:
    if block.delimiter != "," or len(columns) < 3 or all(column.label for column in columns):
        return
    if any((column.known % 1).any() or not len(column.known) for column in columns):
        return
    first, (before, last) = columns[0].known, (column.known for column in columns[-2:])
    is_split_frequency = (
        len(np.unique(first)) * 2 <= len(first) and columns[1].known.min() >= 0 and first.min() > 100
    )
    if is_split_frequency or (before.min() < 0 <= last.min() < last.max()):
        message = (
            "The numbers seem to have a decimal comma, and commas also part the columns. Export it "
            "with semicolons, or with a decimal point."
        )
        raise unusable(problems.source, message, row=block.first_row)


def _apply_answers(columns: list[TraceColumn], mapping: ColumnMapping, problems: Problems) -> None:
    for header, answer in mapping.columns.items():
        name, _, unit = (part.strip() for part in answer.partition(":"))
        role = {"frequency": "frequency", "level": "level", IGNORE: "other"}.get(name.partition("_")[0])
        unit = unit or name.partition("_")[2]
        targets = [
            column
            for column in columns
            if header_key(header) in (header_key(column.name), f"#{column.place + 1}")
        ]
        known_unit = level_unit_in(unit) if role == "level" else None
        if role == "frequency" and unit.lower() in HERTZ:
            known_unit = unit.lower()
        if not targets:
            names = listed(quoted(column.name) for column in columns)
            problems.ask(f"No column is headed {quoted(header)}. They are {names}.")
        elif not role or (unit and not known_unit):
            message = f"{quoted(answer)} is not frequency, level or ignore, with a unit that it takes."
            problems.ask(message, None, targets[0].name)
        for column in targets:
            column.role, column.unit, column.is_answered = role or "", known_unit, True
    if mapping.values or mapping.leave_out or mapping.corrections:
        problems.add("A trace takes answers about its columns only.", field="mapping")
    problems.raise_if_any()


def _role_by_label(column: TraceColumn) -> str:
    words = column.words
    is_corrected = words & {"corrected", "after", "incl", "including", "with"}
    if words & {"limit", "margin"} or (words & _NOT_LEVELS and not is_corrected) or _is_percentage(column):
        return "other"
    if any(word.startswith("freq") or word in HERTZ for word in words) and not level_unit_in(column.label):
        return "frequency"
    if words & _LEVELS or level_unit_in(column.label) in _ABSOLUTE:
        return "level"
    return "unknown" if re.search("[a-z]{2}", column.label.lower()) else ""


def _is_percentage(column: TraceColumn) -> bool:
    """Return whether a column's header and its values are both those of a percentage."""
    if not column.words & _SHARES or (level_unit_in(column.label) or "").startswith("dB"):
        return False
    return bool(((column.known >= 0) & (column.known <= 100)).all())


def _unit_of(column: TraceColumn) -> str | None:
    if column.role == "frequency":
        return next((word for word in words_of(column.label) if word in HERTZ), None)
    return level_unit_in(column.label)


def _is_axis(column: TraceColumn) -> bool:
    known = column.known
    return len(known) > 1 and bool(((known >= 0) & (known < 1e13)).all() and np.ptp(known) > 0)


def _is_ordered(column: TraceColumn) -> bool:
    """Return whether a column rises or falls, allowing a long one to restart for each new sweep."""
    steps = np.diff(column.known)
    return bool(max((steps >= 0).mean(), (steps <= 0).mean()) >= (0.9 if len(steps) > 20 else 1))


def _axes(columns: list[TraceColumn], block: Block, problems: Problems) -> list[TraceColumn]:
    """Mark and return the frequency columns. Traces that stand side by side have one each."""
    headed = [column for column in columns if column.role == "frequency" and _is_axis(column)]
    unheaded = [
        column for column in columns if column.role != "other" and _is_axis(column) and _is_ordered(column)
    ]
    if not headed and not unheaded:
        message = "No column is a frequency that rises or falls through the sweep."
        raise unusable(problems.source, message, row=block.first_row)
    main = max(headed or unheaded, key=lambda column: column.known.max())
    alike = [
        column
        for column in columns
        if column in (*headed, *unheaded) and 0.5 < column.known.max() / main.known.max() <= 2
    ]
    axes = [
        column
        for column in alike
        if column is main or column.role == "frequency" or column.known.min() > HIGHEST_LEVEL
    ]
    for column in columns:
        is_spare_axis = column.role == "frequency" or (
            column in unheaded and column.known.min() > HIGHEST_LEVEL
        )
        if column in axes and column.role != "frequency":
            column.unit = None
        column.role = "frequency" if column in axes else "other" if is_spare_axis else column.role
    return axes


def _rule_out_non_levels(candidates: list[TraceColumn]) -> None:
    """Rule out what is plainly no level: zeros, a flat line, a count, or a margin and its limit."""
    for column in candidates:
        known = column.known
        is_flat = len(known) > 1 and not np.ptp(known) and known[0] > LOWEST_LEVEL
        is_straight = len(known) >= _FEWEST_TO_TELL and np.allclose(np.diff(known, 2), 0, atol=1e-6)
        counts = np.array_equal(column.values, column.values[0] + np.arange(len(column.values)))
        if (is_flat and not known[0]) or (column.role != "level" and (is_flat or is_straight or counts)):
            column.role = "other"
    most_values = max(len(np.unique(column.known)) for column in candidates)
    for column in (column for column in candidates if column.role != "other" and not column.is_answered):
        # A mask has a few steps, where a measurement has noise.
        if (
            len(np.unique(column.known)) * 4 <= min(most_values, 16)
            and (column.known > LOWEST_LEVEL).any()
            and not column.words & _LEVELS
        ):
            column.role = "other" if column.words & {"fcc", "cfr", "part"} else "unknown"
    unheaded = [column for column in candidates if not column.label and len(column.values) >= _FEWEST_TO_TELL]
    for a, b, margin in combinations(unheaded if len(unheaded) < 6 else (), 3):
        if (
            np.allclose(abs(a.values - b.values), abs(margin.values), atol=0.06, equal_nan=True)
            and margin.known.any()
        ):
            margin.role = min(a, b, key=lambda column: len(np.unique(column.values))).role = "other"
    if any(column.unit in _ABSOLUTE and column.role == "level" for column in candidates):
        for column in (column for column in candidates if column.unit and column.unit not in _ABSOLUTE):
            column.role = "other"
    if all(column.role == "other" for column in candidates):
        candidates[0].role = "level"


def _account_for_corrections(columns: list[TraceColumn], problems: Problems) -> None:
    levels = [column for column in columns if column.role == "level"]
    for correction in columns:
        words = correction.words
        if correction.role != "other" or not words & _CORRECTIONS or words & HERTZ.keys():
            continue
        raw = [column for column in levels if column.words & _UNCORRECTED]
        if raw and len(raw) < len(levels):
            for column in raw:
                column.role = "other"
        elif raw and correction.known.any() and not correction.is_answered:
            problems.ask(
                f"{quoted(raw[0].name)} seems to be before this correction. Export the corrected "
                f"levels, or say "
                "that it is to be ignored and give the path loss.",
                None,
                correction.name,
            )
        elif correction.known.any():
            problems.notice(f"The levels were taken to include {quoted(correction.name)} already.")
