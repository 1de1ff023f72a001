"""A file that updates a station says nothing of a figure that it has no column for."""

from collections.abc import Collection
from dataclasses import fields, replace
from math import isclose
from typing import Any

from compliance.files.stations import columns as col
from compliance.filings.stations import Station, StationList, Transmitter

_HEIGHTS = (col.HAAT.name, col.ANTENNA_HEIGHT.name, col.GROUND_ELEVATION.name)
_OF_AN_OUTPUT = (col.TX_POWER, col.GAIN, col.LOSS)
_OF_A_TRANSMITTER = {column.name for column in (col.EQUIPMENT, *_OF_AN_OUTPUT)}
KEPT_IF_UNSAID = (
    col.HAAT,
    col.ANTENNA_HEIGHT,
    col.GROUND_ELEVATION,
    col.BORDER,
    *col.OF_DUTIES,
    col.EQUIPMENT,
    *_OF_AN_OUTPUT,
)


def keeping_unsaid(read: StationList, listed: StationList, unsaid: Collection[str]) -> StationList:
    earlier = listed.only(set(read.keys))
    return StationList(
        _updated(was, _unrounded(was, one), unsaid) if (was := earlier.find(one.key)) else one for one in read
    )


def _unrounded(was: Station, now: Station) -> Station:
    """A workbook holds 15 digits. A figure that has only lost the rest has not changed."""

    def restored(old: Any, new: Any) -> Any:
        pairs = ((one.name, getattr(old, one.name), getattr(new, one.name)) for one in fields(new))
        are_figures = ((name, a, b) for name, a, b in pairs if isinstance(a, float) and isinstance(b, float))
        same = {name: a for name, a, b in are_figures if a != b and isclose(a, b, rel_tol=1e-14)}
        return replace(new, **same) if same else new

    if len(was.transmitters) == len(now.transmitters):
        now = replace(now, transmitters=tuple(map(restored, was.transmitters, now.transmitters)))
    return restored(was, now)


def _updated(was: Station, now: Station, unsaid: Collection[str]) -> Station:
    """What was true of another place, or went with another height, is not kept."""
    kept = {name for name in unsaid if name not in _OF_A_TRANSMITTER and getattr(now, name) is None}
    if (was.latitude, was.longitude) != (now.latitude, now.longitude):
        kept = set()
    if any(name not in kept and getattr(was, name) not in (None, getattr(now, name)) for name in _HEIGHTS):
        kept -= {*_HEIGHTS, col.NEAREST_PERSON.name}
    now = replace(now, **{name: getattr(was, name) for name in kept})
    if all(column.name in unsaid for column in _OF_AN_OUTPUT):
        now = replace(now, transmitters=tuple(_with_output(was, sent) for sent in now.transmitters))
    if col.EQUIPMENT.name not in unsaid:
        return now
    return replace(
        now, transmitters=tuple(replace(one, equipment=_equipment(was, one)) for one in now.transmitters)
    )


def _with_output(was: Station, transmitter: Transmitter) -> Transmitter:
    """With the antenna and line of the transmitter that was on its frequency, and the power for its ERP."""
    before = next((sent for sent in was.transmitters if sent.frequency_hz == transmitter.frequency_hz), None)
    if before is None:
        return transmitter
    return replace(
        before.at_erp(transmitter.erp_w), emission=transmitter.emission, equipment=transmitter.equipment
    )


def _equipment(was: Station, transmitter: Transmitter) -> str:
    """That of the transmitter on its frequency, or else of the whole station, if there is just one."""
    on_frequency = [one for one in was.transmitters if one.frequency_hz == transmitter.frequency_hz]
    names = {one.equipment for one in on_frequency or was.transmitters}
    return names.pop() if len(names) == 1 else ""
