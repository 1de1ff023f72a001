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
from compliance.files.values.units import HERTZ, words_of

# Analysers fill an unused trace with figures such as −893 or −2147.
LOWEST_LEVEL, HIGHEST_LEVEL = -250, 200
_CORRECTIONS = frozenset(
    [
        "corr",
        "correction",
        "factor",
        "loss",
        "gain",
        "atten",
        "attenuation",
        "offset",
        "transducer",
        "cable",
        "cf",
    ]
)
_NOT_LEVELS = _CORRECTIONS | frozenset(
    [
        "limit",
        "limits",
        "lim",
        "mask",
        "margin",
        "spec",
        "threshold",
        "delta",
        "diff",
        "difference",
        "headroom",
        "phase",
        "angle",
        "time",
        "date",
        "index",
        "no",
        "n",
        "point",
        "bin",
        "number",
        "rbw",
        "vbw",
        "bandwidth",
        "bw",
        "result",
        "status",
        "verdict",
        "blank",
        "ref",
        "reference",
        "azimuth",
        "height",
    ]
)
_LEVELS = frozenset(
    [
        "level",
        "lvl",
        "amp",
        "ampl",
        "amplitude",
        "trace",
        "power",
        "magnitude",
        "mag",
        "peak",
        "maxpeak",
        "quasipeak",
        "qp",
        "pk",
        "max",
        "min",
        "maximum",
        "minimum",
        "avg",
        "average",
        "rms",
        "hold",
        "sweep",
        "data",
        "sa",
        "reading",
        "value",
        "measured",
        "y",
        "signal",
        "rssi",
        "corrected",
    ]
)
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
    columns = [TraceColumn(*one) for one in zip(labels, block.places, block.columns, strict=True)]
    _refuse_decimal_commas(block, columns, problems)
    _apply_answers(columns, mapping, problems)
    for column in columns:
        column.role = column.role or _role_by_label(column)
        column.unit = column.unit or _unit_of(column)
    axes = _axes(columns, block, problems)
    for column in columns:
        column.axis = next((axis for axis in axes[::-1] if axis.place < column.place), axes[0])
    if len(candidates := [one for one in columns if one.role in ("", "level", "unknown")]) > 1:
        _weed(candidates)
    _account_for_corrections(columns, problems)
    for role in ("", "unknown"):
        if not role or all(one.role != "level" for one in columns):
            for column in (one for one in columns if one.role == role):
                column.role = "level"
    if others := [quoted(one.name) for one in columns if one.role == "other"]:
        problems.notice(f"Not levels, and not judged: column{'s' * (len(others) > 1)} {listed(others)}.")
    return columns


def _refuse_decimal_commas(block: Block, columns: list[TraceColumn], problems: Problems) -> None:
    if block.delimiter != "," or len(columns) < 3 or all(one.label for one in columns):
        return
    if any((one.known % 1).any() or not len(one.known) for one in columns):
        return
    first, (before, last) = columns[0].known, (one.known for one in columns[-2:])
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
        meant = [one for one in columns if header_key(header) in (header_key(one.name), f"#{one.place + 1}")]
        known = (
            unit.lower()
            if role == "frequency" and unit.lower() in HERTZ
            else level_unit_in(unit)
            if role == "level"
            else None
        )
        if not meant:
            problems.ask(
                f"No column is headed {quoted(header)}. They are "
                f"{listed(quoted(one.name) for one in columns)}."
            )
        elif not role or (unit and not known):
            problems.ask(
                f"{quoted(answer)} is not frequency, level or ignore, with a unit that it takes.",
                None,
                meant[0].name,
            )
        for column in meant:
            column.role, column.unit, column.is_answered = role or "", known, True
    if mapping.values or mapping.leave_out or mapping.corrections:
        problems.add("A trace takes answers about its columns only.", field="mapping")
    problems.raise_if_any()


def _role_by_label(column: TraceColumn) -> str:
    words = column.words
    includes_it = words & {"corrected", "after", "incl", "including", "with"} and not words & {
        "limit",
        "margin",
    }
    if words & _NOT_LEVELS and not includes_it:
        return "other"
    if any(word.startswith("freq") or word in HERTZ for word in words) and not level_unit_in(column.label):
        return "frequency"
    if words & _LEVELS or level_unit_in(column.label) in _ABSOLUTE:
        return "level"
    return "unknown" if re.search("[a-z]{2}", column.label.lower()) else ""


def _unit_of(column: TraceColumn) -> str | None:
    if column.role == "frequency":
        return next((word for word in words_of(column.label) if word in HERTZ), None)
    return level_unit_in(column.label)


def _is_axis(column: TraceColumn) -> bool:
    known = column.known
    return len(known) > 1 and bool(((known >= 0) & (known < 1e13)).all() and np.ptp(known) > 0)


def _is_ordered(column: TraceColumn) -> bool:
    """Sweeps that follow each other each start again."""
    steps = np.diff(column.known)
    return bool(max((steps >= 0).mean(), (steps <= 0).mean()) >= (0.9 if len(steps) > 20 else 1))


def _axes(columns: list[TraceColumn], block: Block, problems: Problems) -> list[TraceColumn]:
    """Traces side by side have one each."""
    headed = [one for one in columns if one.role == "frequency" and _is_axis(one)]
    unheaded = [one for one in columns if one.role != "other" and _is_axis(one) and _is_ordered(one)]
    if not headed and not unheaded:
        message = "No column is a frequency that rises or falls through the sweep."
        raise unusable(problems.source, message, row=block.first_row)
    main = max(headed or unheaded, key=lambda one: one.known.max())
    alike = [
        one
        for one in columns
        if one in (*headed, *unheaded) and 0.5 < one.known.max() / main.known.max() <= 2
    ]
    axes = [one for one in alike if one is main or one.role == "frequency" or one.known.min() > HIGHEST_LEVEL]
    for column in columns:
        is_twin = column.role == "frequency" or (column in unheaded and column.known.min() > HIGHEST_LEVEL)
        if column in axes and column.role != "frequency":
            column.unit = None
        column.role = "frequency" if column in axes else "other" if is_twin else column.role
    return axes


def _weed(candidates: list[TraceColumn]) -> None:
    """What is plainly no level: zeros, a flat line, a count, or a margin and its limit."""
    for column in candidates:
        known = column.known
        is_flat = len(known) > 1 and not np.ptp(known) and known[0] > LOWEST_LEVEL
        is_straight = len(known) >= _FEWEST_TO_TELL and np.allclose(np.diff(known, 2), 0, atol=1e-6)
        counts = np.array_equal(column.values, column.values[0] + np.arange(len(column.values)))
        if (is_flat and not known[0]) or (column.role != "level" and (is_flat or is_straight or counts)):
            column.role = "other"
    most_values = max(len(np.unique(one.known)) for one in candidates)
    for column in (one for one in candidates if one.role != "other" and not one.is_answered):
        # A mask has a few steps, where a measurement has noise.
        if (
            len(np.unique(column.known)) * 4 <= min(most_values, 16)
            and (column.known > LOWEST_LEVEL).any()
            and not column.words & _LEVELS
        ):
            column.role = "other" if column.words & {"fcc", "cfr", "part"} else "unknown"
    unheaded = [one for one in candidates if not one.label and len(one.values) >= _FEWEST_TO_TELL]
    for a, b, margin in combinations(unheaded if len(unheaded) < 6 else (), 3):
        if (
            np.allclose(abs(a.values - b.values), abs(margin.values), atol=0.06, equal_nan=True)
            and margin.known.any()
        ):
            margin.role = min(a, b, key=lambda one: len(np.unique(one.values))).role = "other"
    if any(one.unit in _ABSOLUTE and one.role == "level" for one in candidates):
        for column in (one for one in candidates if one.unit and one.unit not in _ABSOLUTE):
            column.role = "other"
    if all(one.role == "other" for one in candidates):
        candidates[0].role = "level"


def _account_for_corrections(columns: list[TraceColumn], problems: Problems) -> None:
    levels = [one for one in columns if one.role == "level"]
    for correction in columns:
        if (
            correction.role != "other"
            or not correction.words & _CORRECTIONS
            or correction.words & HERTZ.keys()
        ):
            continue
        raw = [one for one in levels if one.words & {"reading", "raw", "uncorrected", "analyser", "analyzer"}]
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
