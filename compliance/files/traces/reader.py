"""Spectrum analyser exports, and plain files of frequency and level."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import PurePath
from typing import Any

import numpy as np

from compliance.arrays import Floats
from compliance.figures import counted, exact, listed, mhz
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.source import Source
from compliance.files.traces.columns import HIGHEST_LEVEL, LOWEST_LEVEL, TraceColumn, columns_of
from compliance.files.traces.declarations import check_declarations
from compliance.files.traces.settings import Settings, level_unit_in
from compliance.files.traces.sweep import read_export
from compliance.files.values.units import HERTZ, words_of
from compliance.filings.evidence import MaskTrace

_HIGHEST_DBM = 90
_LONGEST_MARKER_TABLE = 24
_USUAL_OHMS = 50.0
_DBUV_OVER_DBM = 90 + 10 * np.log10(_USUAL_OHMS)
TO_DBM = {"dBm": 0.0, "dBW": 30.0, "dBuV": -_DBUV_OVER_DBM, "dBmV": 60 - _DBUV_OVER_DBM}


@dataclass(frozen=True, eq=False)
class Sweep:
    """The traces of one file, in its own level unit. Frequencies rise; a bin with no reading is NaN."""

    source: str
    frequency_hz: Floats
    traces: dict[int, Floats]
    """The traces in use, by their number in the file."""
    unit: str | None
    rbw_hz: float | None
    notices: list[str]
    impedance_ohm: float = _USUAL_OHMS

    @property
    def to_dbm(self) -> float | None:
        return _to_dbm(self.unit, self.impedance_ohm)

    @property
    def highest(self) -> Floats:
        return np.fmax.reduce(list(self.traces.values()))

    def summary(self) -> dict[str, Any]:
        """Return the sweep's main figures. The peak is that of the highest trace, which is what is judged."""
        level = self.highest
        return {
            "points": int(np.isfinite(level).sum()),
            "start_hz": float(self.frequency_hz[0]),
            "stop_hz": float(self.frequency_hz[-1]),
            "rbw_hz": self.rbw_hz,
            "unit": self.unit,
            "peak": float(np.nanmax(level)),
            "peak_dbm": None if self.to_dbm is None else round(float(np.nanmax(level) + self.to_dbm), 6),
            "impedance_ohm": self.impedance_ohm,
            "peak_hz": float(self.frequency_hz[np.nanargmax(level)]),
            "traces": [{"trace": n, "peak": float(np.nanmax(trace))} for n, trace in self.traces.items()],
        }

    def as_evidence(self, carrier_hz: int, power_w: float, path_loss_db: float = 0.0) -> MaskTrace:
        """Return the trace as conducted power at the transmitter's output, or raise InputError."""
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
        assert self.to_dbm is not None and self.rbw_hz
        level_dbm = self.highest + self.to_dbm + path_loss_db
        return MaskTrace(
            PurePath(self.source).name, self.frequency_hz, level_dbm, self.rbw_hz, carrier_hz, power_w
        )


def read_trace(
    source: Source, *, rbw_hz: float | None = None, unit: str | None = None, trace: int | None = None
) -> Sweep:
    """Read an analyser export. `rbw_hz` and `unit` fill in for what it omits; `trace` picks one trace."""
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
    if counts and all(not count or len(block) % count for count in counts):
        message = f"The file declares {max(counts):,} points, but the sweep ends here after {len(block):,}."
        raise unusable(source.name, message, row=block.last_row)

    columns = columns_of(block, settings.labels(), source.mapping, problems)
    _refuse_unknown_columns(columns, settings, trace, problems)
    levels = _with_other_sweeps(source.name, settings, columns)
    file_unit = next(filter(None, (column.unit for column in levels)), None) or settings.level_unit()
    ohms = _impedance(settings, file_unit or level_unit_in(unit or ""), problems)
    frequency_hz, traces = _on_one_axis(
        source.name, _in_one_unit(levels, file_unit, ohms, settings, problems), trace, problems
    )
    check_declarations(settings, levels, frequency_hz, problems)
    if unit and level_unit_in(unit) is None:
        raise unusable(
            source.name, f"{quoted(unit)} is not a level unit: use {listed(TO_DBM, 'or')}.", field="unit"
        )
    if unit and file_unit and level_unit_in(unit) != file_unit:
        problems.notice(f"The file says that its levels are in {file_unit}, so {unit} was not used.")
    rbws = settings.resolution_bandwidths_hz() | _column_rbws(columns)
    file_rbw = min(rbws) if len(rbws) == 1 else None
    if len(rbws) > 1:
        problems.notice(
            f"The file names several resolution bandwidths: {listed(map(exact, sorted(rbws)))} Hz."
        )
    if rbw_hz and file_rbw and rbw_hz != file_rbw:
        problems.notice(
            f"The file says that its RBW is {exact(file_rbw)} Hz, so {exact(rbw_hz)} Hz was not used."
        )
    level_unit = file_unit or level_unit_in(unit or "")
    sweep = Sweep(source.name, frequency_hz, traces, level_unit, file_rbw or rbw_hz, problems.notices, ohms)
    if sweep.to_dbm is not None and (peak := np.nanmax(sweep.highest)) + sweep.to_dbm > _HIGHEST_DBM:
        raise unusable(
            source.name, f"A level of {peak:g} {level_unit} is over a megawatt. Is the unit right?"
        )
    return sweep


def _to_dbm(unit: str | None, ohms: float) -> float | None:
    if unit not in TO_DBM:
        return None
    return float(TO_DBM[unit] - (10 * np.log10(ohms / _USUAL_OHMS) if unit.endswith("V") else 0))


def _impedance(settings: Settings, unit: str | None, problems: Problems) -> float:
    stated = settings.impedances_ohm() or {_USUAL_OHMS}
    if unit in ("dBuV", "dBmV") and stated != {_USUAL_OHMS}:
        if len(stated) > 1 or not 25 <= min(stated) <= 600:
            raise unusable(
                problems.source,
                f"The file gives an impedance of {listed(map(exact, sorted(stated)))} Ω. Export it in dBm.",
            )
        problems.notice(f"The levels are converted to power at the file's {exact(min(stated))} ohms.")
    return min(stated)


def _column_rbws(columns: list[TraceColumn]) -> set[float]:
    return {
        float(value) * float(HERTZ[min(column.words & HERTZ.keys(), default="hz")](Decimal(1)))
        for column in columns
        if "rbw" in column.words
        for value in np.unique(column.known)
        if 0 < value < 1e9
    }


def _refuse_unknown_columns(
    columns: list[TraceColumn], settings: Settings, trace: int | None, problems: Problems
) -> None:
    unplaced = [column for column in columns if column.role == "unknown"]
    headed = set(words_of(" ".join(settings.headings())))
    levels = [column for column in columns if column.role == "level"]
    if (
        len(levels) > 1
        and not any(column.label or column.is_answered for column in levels)
        and headed & {"limit", "margin", "mask"}
    ):
        unplaced += levels[1:]
    for column in unplaced if trace is None else ():
        message = (
            "It is not clear whether this is a level. Say so, or that it is to be ignored, or name one trace."
        )
        problems.ask(message, None, column.name)
    problems.raise_if_any()


def _with_other_sweeps(name: str, settings: Settings, columns: list[TraceColumn]) -> list[TraceColumn]:
    """Return the columns of levels, with those of any other sweep over the same frequencies."""
    block, levels = settings.sweep, [column for column in columns if column.role in ("level", "unknown")]
    axis = next(column for column in columns if column.role == "frequency")
    low, high, kept = axis.known.min(), axis.known.max(), list(levels)

    def is_of_the_sweep(value: float) -> bool:
        return bool(2 * low - high <= value <= 2 * high - low)

    for other in (other for other in settings.export.blocks if other is not block):
        other_columns = dict(zip(other.places, other.columns, strict=True))
        other_axis = other_columns[axis.place] if other.places == block.places else None
        adjoins = other.first_row == block.last_row + 1 or other.last_row + 1 == block.first_row
        if other_axis is not None and np.array_equal(other_axis, axis.values):
            if "limit" not in words_of(" ".join(cell for _, cells in other.above[-2:] for cell in cells)):
                levels += [replace(column, values=other_columns[column.place]) for column in kept]
        elif (
            len(other) > _LONGEST_MARKER_TABLE
            or (other_axis is not None and ((other_axis < low) | (other_axis > high)).all())
            or (adjoins and axis.place in other_columns and is_of_the_sweep(other_columns[axis.place][0]))
        ):
            row = block.last_row + 1 if other.first_row > block.last_row else other.last_row + 1
            message = (
                "The sweep is broken here by a row that is not frequency and level, or a second sweep begins."
            )
            raise unusable(name, message, row=row)
    for number, cells in settings.export.settings:
        follows = number == block.last_row + 1 and cells[0].lstrip("+-")[:1].isdigit()
        is_first = number == block.first_row - 1 and re.fullmatch(
            r"[0-9]+(\.[0-9]*)?(e\+?[0-9]+)?", cells[0], re.I
        )
        if follows or (is_first and is_of_the_sweep(float(cells[0]))):
            raise unusable(name, f"{quoted(' '.join(cells))} is not a frequency and a level.", row=number)
    return levels


def _in_one_unit(
    levels: list[TraceColumn], unit: str | None, ohms: float, settings: Settings, problems: Problems
) -> list[tuple[Floats, Floats]]:
    """Return each trace's frequencies in hertz, and its levels in `unit` where they can be converted."""
    traces = []
    for column in levels:
        assert column.axis
        own, common = _to_dbm(column.unit, ohms), _to_dbm(unit, ohms)
        has_frequency = np.isfinite(column.axis.values)
        if np.isfinite(column.values[~has_frequency]).any():
            raise unusable(problems.source, f"Column {quoted(column.name)} has a level with no frequency.")
        hertz = _in_hertz(
            column.axis.values[has_frequency], column.axis.unit or settings.frequency_unit(), problems
        )
        traces.append(
            (hertz, column.values[has_frequency] + (0 if own is None or common is None else own - common))
        )
    return traces


def _in_hertz(frequency: Floats, unit: str | None, problems: Problems) -> Floats:
    if unit is None:
        top = frequency.max()
        shown = next((name for name, least in (("Hz", 2e6), ("kHz", 1e5), ("MHz", 10)) if top > least), "GHz")
        problems.notice(f"The file names no frequency unit, and was read as {shown}.")
        unit = shown.lower()
    return (frequency * float(HERTZ[unit](Decimal(1)))).round(3)


def _on_one_axis(
    name: str, levels: list[tuple[Floats, Floats]], chosen: int | None, problems: Problems
) -> tuple[Floats, dict[int, Floats]]:
    """Return rising frequencies, and for each trace that holds readings its highest level at each."""
    distinct, traces = np.unique(np.concatenate([[], *(hertz for hertz, _ in levels)])), {}
    for number, (hertz, level) in enumerate(levels, 1):
        if len(over := level[level > HIGHEST_LEVEL]) and chosen in (None, number):
            raise unusable(name, f"Trace {number} holds {over[0]:g}, which is no level in decibels.")
        merged = np.full(len(distinct), np.nan)
        np.fmax.at(merged, np.searchsorted(distinct, hertz), np.where(level > LOWEST_LEVEL, level, np.nan))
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
