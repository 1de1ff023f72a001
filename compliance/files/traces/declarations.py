"""Compares what an export's header declares (range, unit and offsets) with its data."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from compliance.arrays import Floats
from compliance.figures import listed, mhz
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.traces.columns import TraceColumn
from compliance.files.traces.settings import Settings
from compliance.files.values.numbers import readings

_HERTZ_IN = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_SETTING = re.compile(
    r"(?:^[\s!#%]*|(?<=[;,|])\s*|(?<=Hz) +)"
    r"(?:(?:freq(?:uency)?[ _]?|x)?(?P<range>start|stop|span|cent(?:er|re))"
    r"(?:[ _]?freq(?:uency)?)?|(?P<shift>freq(?:uency)?[ _]?offset)"
    r"|(?P<gain>(?:ref(?:erence)?[ _.]*)?(?:level|ref(?:erence)?|amplitude)[ _.]*offset))"
    r"[ _(\[]*(?P<before>[kmg]?hz|db)?[\s)\]:=;,]*"
    r"(?P<sign>[-+]?)(?P<digits>[0-9]{1,12}(?:[.,][0-9]{1,20})*)(?:e(?P<power>[-+]?[0-9]{1,3}))?"
    r"(?![-/:.,]?[0-9])[\s;,]*(?P<after>[kmg]?hz|[a-z]+\b(?=[;,]*$))?",
    re.IGNORECASE,
)


class _Declared(NamedTuple):
    kind: str
    """One of "start", "stop", "span", "centre", "shift" and "gain"."""
    text: str
    row: int
    values: list[tuple[float, float]]
    """Each value that the text may mean, with half of its last digit."""


def check_declarations(
    settings: Settings, levels: Sequence[TraceColumn], frequency_hz: Floats, problems: Problems
) -> None:
    """Raise InputError if the data are not the sweep that the header describes, and note any offset."""
    declared = list(_declarations(settings))
    offsets = [setting for setting in declared if setting.kind in ("shift", "gain") and setting.values[0][0]]
    shifts = [value for setting in offsets if setting.kind == "shift" for value, _ in setting.values]
    for kind in ("start", "stop", "span", "centre"):
        alike = [setting for setting in declared if setting.kind == kind]
        # A file may list several windows or ranges, of which one is exported.
        if alike and not any(_agrees(setting, frequency_hz, shifts) for setting in alike):
            message = (
                f"The file says {quoted(alike[0].text)}, but its data run from {mhz(frequency_hz[0])} to "
                f"{mhz(frequency_hz[-1])}. Export the whole sweep again."
            )
            raise unusable(problems.source, message, row=alike[0].row)
    for setting in offsets:
        figures = "levels" if setting.kind == "gain" else "frequencies"
        advice = " Give as the path loss only what it leaves out." if setting.kind == "gain" else ""
        problems.notice(f"The {figures} were taken to include {quoted(setting.text)} already.{advice}")
    _check_unit(settings, levels, problems)


def _declarations(settings: Settings) -> Iterator[_Declared]:
    for row, cells in settings.export.settings:
        for match in _SETTING.finditer(";".join(cells)[:2000]):
            kind = "shift" if match["shift"] else "gain" if match["gain"] else match["range"].lower()
            unit = (match["before"] or match["after"] or "").lower()
            if kind != "gain" and unit not in ("", *_HERTZ_IN):  # a time, or a level
                continue
            sizes = [1.0] if kind == "gain" else [_HERTZ_IN[unit]] if unit else _HERTZ_IN.values()
            scale = float(f"{match['sign']}1e{match['power'] or 0}")
            values = [
                (float(value) * scale * size, 10.0 ** int(value.as_tuple().exponent) * abs(scale) * size / 2)
                for value in readings(match["digits"]).values()
                for size in sizes
            ]
            if values:
                text = " ".join(match[0].replace(";", " ").strip("!#%, ").split())
                yield _Declared(kind.replace("center", "centre"), text, row, values)


def _agrees(setting: _Declared, frequency_hz: Floats, shifts: Sequence[float]) -> bool:
    start, stop = frequency_hz[[0, -1]]
    # Analysers differ on whether the ends of a sweep are bins, and which edge of a bin they list.
    slack = max(2 * np.diff(frequency_hz).max(), (stop - start) / 50)
    if setting.kind == "span":
        return any(
            abs(value - (stop - start)) <= slack + min(rounding, value / 20)
            for value, rounding in setting.values
        )
    # A centre with no span need only be within the sweep.
    low, high = {"start": (start, start), "stop": (stop, stop), "centre": (start, stop)}[setting.kind]
    return any(
        low - margin <= value + shift <= high + margin
        for value, rounding in setting.values
        for margin in [slack + min(rounding, abs(value) / 1000)]
        for shift in (0, *shifts)
    )


def _check_unit(settings: Settings, levels: Sequence[TraceColumn], problems: Problems) -> None:
    declared = {unit for unit in settings.keyed_level_units() if unit.startswith("dB")} - {"dB"}
    headed = {column.unit for column in levels if column.unit and not column.is_answered} - {"dB"}
    if declared and headed and declared.isdisjoint(headed):
        problems.ask(
            f"It is headed {listed(sorted(headed))}, but the file's settings say {listed(sorted(declared))}. "
            "Say which unit it is in.",
            None,
            next(column.name for column in levels if column.unit in headed),
        )
        problems.raise_if_any()
