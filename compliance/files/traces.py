"""Spectrum analyser exports, and plain files of frequency and level."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import PurePath
from typing import Any

import numpy as np

from compliance.arrays import Floats
from compliance.evidence import MaskTrace
from compliance.figures import counted, exact, listed, mhz
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.source import Source
from compliance.files.trace_data import Block, read_export
from compliance.files.trace_settings import Settings, level_unit_in
from compliance.files.units import HERTZ, words_of

# Analysers fill an unused trace with figures such as −893 or −2147.
_LOWEST_READING = -500
_LONGEST_MARKER_TABLE = 24
_DBUV_OVER_DBM = 90 + 10 * np.log10(50)
TO_DBM = {"dBm": 0.0, "dBW": 30.0, "dBuV": -_DBUV_OVER_DBM, "dBmV": 60 - _DBUV_OVER_DBM}


@dataclass(frozen=True, eq=False)
class Sweep:
    """What a file holds, in its own level unit. Frequencies rise; a bin with no reading is NaN."""

    source: str
    frequency_hz: Floats
    traces: dict[int, Floats]
    """The traces in use, by their number in the file."""
    unit: str | None
    rbw_hz: float | None
    notices: list[str]

    @property
    def highest(self) -> Floats:
        return np.fmax.reduce(list(self.traces.values()))

    def summary(self) -> dict[str, Any]:
        """The peak is that of the first trace, or of the one that is nowhere below the others."""
        highest = self.highest
        envelopes = [
            level for level in self.traces.values() if np.array_equal(level, highest, equal_nan=True)
        ]
        level = (envelopes or list(self.traces.values()))[0]
        return {
            "points": int(np.isfinite(level).sum()),
            "start_hz": float(self.frequency_hz[0]),
            "stop_hz": float(self.frequency_hz[-1]),
            "rbw_hz": self.rbw_hz,
            "unit": self.unit,
            "peak": float(np.nanmax(level)),
            "peak_hz": float(self.frequency_hz[np.nanargmax(level)]),
            "traces": [{"trace": n, "peak": float(np.nanmax(one))} for n, one in self.traces.items()],
        }

    def as_evidence(self, carrier_hz: int, power_w: float, path_loss_db: float = 0.0) -> MaskTrace:
        """The trace as conducted power at the transmitter's output, or the reasons why it cannot be."""
        problems = Problems(self.source)
        if self.unit is None:
            problems.add(
                f"The file does not say its level unit. Give it: {listed(TO_DBM, 'or')}.", field="unit"
            )
        elif self.unit.endswith("/m"):
            problems.add(f"The trace is field strength ({self.unit}), and the mask needs conducted power.")
        elif self.unit not in TO_DBM:
            problems.add(f"The levels are in {self.unit}. Export them in {listed(TO_DBM, 'or')}.")
        if self.rbw_hz is None:
            problems.add(
                "The file does not say its resolution bandwidth (RBW). Give it in hertz.", field="rbw_hz"
            )
        start, stop = self.frequency_hz[[0, -1]]
        if not start <= carrier_hz <= stop:
            problems.add(
                f"The trace runs from {mhz(start)} to {mhz(stop)}, so it does not cover the carrier at"
                f" {mhz(carrier_hz)}."
            )
        problems.raise_if_any()
        assert self.unit and self.rbw_hz
        level_dbm = self.highest + TO_DBM[self.unit] + path_loss_db
        return MaskTrace(
            PurePath(self.source).name, self.frequency_hz, level_dbm, self.rbw_hz, carrier_hz, power_w
        )


def read_trace(
    source: Source, *, rbw_hz: float | None = None, unit: str | None = None, trace: int | None = None
) -> Sweep:
    """`rbw_hz` and `unit` fill in for what the file does not say. `trace` picks one of several."""
    problems = Problems(source.name)
    export = read_export(source, problems)
    block = max(export.blocks, key=len, default=None)
    if block is None or len(block) < 2:
        raise unusable(
            source.name,
            "No trace was found: that takes rows of frequency and level, such as frequency_hz,level_dbm.",
        )
    settings = Settings(export, block)
    if parameter := settings.network_parameter():
        raise unusable(source.name, f"This is a network analyser's {parameter} sweep, not a spectrum.")
    counts = settings.point_counts()
    if counts and len(block) not in counts:
        message = f"The file declares {max(counts):,} points, but the sweep ends here after {len(block):,}."
        raise unusable(source.name, message, row=block.last_row)

    frequency, levels, column_rbws = _columns(source.name, settings)
    frequency_hz = _in_hertz(frequency, settings.frequency_unit(), problems)
    frequency_hz, traces = _tidy(source.name, frequency_hz, levels, trace, problems)
    file_unit = settings.level_unit()
    if unit and level_unit_in(unit) is None:
        raise unusable(
            source.name, f"{quoted(unit)} is not a level unit: use {listed(TO_DBM, 'or')}.", field="unit"
        )
    if unit and file_unit and level_unit_in(unit) != file_unit:
        problems.notice(f"The file says that its levels are in {file_unit}, so {unit} was not used.")
    rbws = settings.resolution_bandwidths_hz() | column_rbws
    file_rbw = min(rbws) if len(rbws) == 1 else None
    if len(rbws) > 1:
        problems.notice(
            f"The file names several resolution bandwidths: {listed(map(exact, sorted(rbws)))} Hz."
        )
    if rbw_hz and file_rbw and rbw_hz != file_rbw:
        problems.notice(
            f"The file says that its RBW is {exact(file_rbw)} Hz, so {exact(rbw_hz)} Hz was not used."
        )
    return Sweep(
        source.name,
        frequency_hz,
        traces,
        file_unit or level_unit_in(unit or ""),
        file_rbw or rbw_hz,
        problems.notices,
    )


def _columns(name: str, settings: Settings) -> tuple[Floats, list[Floats], set[float]]:
    """The frequencies, each column of levels, and the values of an RBW column."""
    export, block = settings.export, settings.sweep
    columns = block.columns
    labels = ["".join(words_of(cell)) for cell in settings.headings() if cell]
    labels = labels if len(labels) == block.width else [""] * block.width
    axis = _frequency_column(name, block, labels)
    rbw_columns = [index for index, label in enumerate(labels) if label in ("rbw", "rbwhz")]
    counters = [
        i
        for i, column in enumerate(columns)
        if block.width > 2 and np.array_equal(column - column[0], np.arange(len(block)))
    ]
    kept = [index for index in range(block.width) if index not in (axis, *rbw_columns, *counters)]
    levels = [columns[index] for index in kept]
    low, high = columns[axis].min(), columns[axis].max()
    for other in sorted(export.blocks, key=lambda candidate: candidate.first_row):
        if other is block:
            continue
        its_axis = other.columns[axis] if other.width == block.width else None
        if its_axis is not None and np.array_equal(its_axis, columns[axis]):
            levels += [other.columns[index] for index in kept]
        elif len(other) > _LONGEST_MARKER_TABLE or (
            its_axis is not None and ((its_axis < low) | (its_axis > high)).all()
        ):
            row = block.last_row + 1 if other.first_row > block.last_row else other.last_row + 1
            raise unusable(
                name,
                "The sweep is broken here by a row that is not frequency and level, or a second sweep"
                " begins.",
                row=row,
            )
    for number, cells in export.settings:
        if number == block.last_row + 1 and cells[0].lstrip("+-")[:1].isdigit():
            raise unusable(name, f"{quoted(' '.join(cells))} is not a frequency and a level.", row=number)
    return (
        columns[axis],
        levels,
        {float(value) for index in rbw_columns for value in columns[index] if 0 < value < 1e9},
    )


def _frequency_column(name: str, block: Block, labels: list[str]) -> int:
    columns = block.columns
    usable = [
        i
        for i, column in enumerate(columns)
        if ((column >= 0) & (column < 1e13)).all() and np.ptp(column) > 0
    ]
    headed = [index for index in usable if labels[index].startswith("freq")]
    ordered = [i for i in usable if (np.diff(columns[i]) >= 0).all() or (np.diff(columns[i]) <= 0).all()]
    if not headed and not ordered:
        raise unusable(
            name, "No column is a frequency that rises or falls through the sweep.", row=block.first_row
        )
    return max(headed or ordered, key=lambda index: columns[index].max())


def _in_hertz(frequency: Floats, unit: str | None, problems: Problems) -> Floats:
    if unit is None:
        unit = (
            "hz"
            if frequency.max() > 2e6
            else "khz"
            if frequency.max() > 1e5
            else "mhz"
            if frequency.max() > 10
            else "ghz"
        )
        shown = {"hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz"}[unit]
        problems.notice(f"The file names no frequency unit, and was read as {shown}.")
    return (frequency * float(HERTZ[unit](Decimal(1)))).round(3)


def _tidy(
    name: str, frequency_hz: Floats, levels: list[Floats], chosen: int | None, problems: Problems
) -> tuple[Floats, dict[int, Floats]]:
    """Rising frequencies, one level at each, and only the traces that hold readings."""
    distinct, position = np.unique(frequency_hz, return_inverse=True)
    traces = {}
    for number, level in enumerate(levels, 1):
        if (level > 1000).any():
            raise unusable(
                name, f"Trace {number} holds {level[level > 1000][0]:g}, which is no level in decibels."
            )
        merged = np.full(len(distinct), np.nan)
        np.fmax.at(merged, position, np.where(level > _LOWEST_READING, level, np.nan))
        if np.isfinite(merged).any():
            traces[number] = merged
    if not traces or len(distinct) < 2:
        raise unusable(name, "The trace holds no readings.")
    if chosen is not None:
        if chosen not in traces:
            raise unusable(
                name, f"Trace {chosen} holds no readings; the file has trace {listed(traces)}.", field="trace"
            )
        traces = {chosen: traces[chosen]}
    if len(traces) > 1:
        problems.notice(
            f"The file holds {len(traces)} columns of levels. The mask is judged on the highest at each"
            " frequency, unless a trace is named."
        )
    if blank := int(np.isnan(np.fmax.reduce(list(traces.values()))).sum()):
        problems.notice(f"{counted(blank, 'bin')} with no reading cannot show that the mask is met.")
    return distinct, traces
