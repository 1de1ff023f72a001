"""Updates stations from a file, keeping the values that the file has no column for."""

from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from math import isclose
from typing import Any

from compliance.files.stations import columns as col
from compliance.filings.stations import OUTPUT_FIELDS, Station, StationList, Transmitter

_HEIGHTS = (col.HAAT.name, col.ANTENNA_HEIGHT.name, col.GROUND_ELEVATION.name)
_OF_AN_OUTPUT = (col.TX_POWER, col.GAIN, col.LOSS)
_OF_A_TRANSMITTER = {column.name for column in (col.EQUIPMENT, col.FCC_ID, *_OF_AN_OUTPUT)}
KEPT_IF_UNSAID = (
    col.HAAT,
    col.ANTENNA_HEIGHT,
    col.GROUND_ELEVATION,
    col.BORDER,
    *col.OF_DUTIES,
    col.EQUIPMENT,
    col.FCC_ID,
    *_OF_AN_OUTPUT,
)


def keeping_unsaid(read: StationList, listed: StationList, unsaid: Collection[str]) -> StationList:
    """Return the stations `read`, with the fields named in `unsaid` kept from the stations `listed`."""
    earlier = listed.only(set(read.keys))
    return StationList(
        _updated(was, _unrounded(was, station), unsaid) if (was := earlier.find(station.key)) else station
        for station in read
    )


def _unrounded(was: Station, now: Station) -> Station:
    """Restore the figures that differ only because a workbook holds just 15 digits."""

    def restored(old: Any, new: Any) -> Any:
        pairs = ((field.name, getattr(old, field.name), getattr(new, field.name)) for field in fields(new))
        are_figures = ((name, a, b) for name, a, b in pairs if isinstance(a, float) and isinstance(b, float))
        same = {name: a for name, a, b in are_figures if a != b and isclose(a, b, rel_tol=1e-14)}
        return replace(new, **same) if same else new

    if len(was.transmitters) == len(now.transmitters):
        now = replace(now, transmitters=tuple(map(restored, was.transmitters, now.transmitters)))
    return restored(was, now)


def _updated(was: Station, now: Station, unsaid: Collection[str]) -> Station:
    """Keep the earlier values of unsaid fields, unless they went with another position or height."""
    kept = {name for name in unsaid if name not in _OF_A_TRANSMITTER and getattr(now, name) is None}
    if (was.latitude, was.longitude) != (now.latitude, now.longitude):
        kept = set()
    if any(name not in kept and getattr(was, name) not in (None, getattr(now, name)) for name in _HEIGHTS):
        kept -= {*_HEIGHTS, col.NEAREST_PERSON.name}
    now = replace(now, **{name: getattr(was, name) for name in kept})
    if all(column.name in unsaid for column in _OF_AN_OUTPUT):
        now = replace(
            now, transmitters=tuple(_with_output(was, transmitter) for transmitter in now.transmitters)
        )
    equipped = (_with_radio(was, transmitter, unsaid) for transmitter in now.transmitters)
    return replace(now, transmitters=tuple(equipped))


def _with_radio(was: Station, transmitter: Transmitter, unsaid: Collection[str]) -> Transmitter:
    """Give a transmitter its earlier equipment, and its earlier FCC ID unless it is now another model."""
    if col.EQUIPMENT.name in unsaid:
        transmitter = replace(transmitter, equipment=_equipment(was, transmitter))
    # Other capitals name the same equipment, and a change of them would count as a change of the site.
    spellings = {old.equipment.lower(): old.equipment for old in was.transmitters}
    if transmitter.equipment not in (old.equipment for old in was.transmitters):
        transmitter = replace(
            transmitter, equipment=spellings.get(transmitter.equipment.lower(), transmitter.equipment)
        )
    if col.FCC_ID.name in unsaid:
        ids = {old.with_equipment(transmitter.equipment).fcc_id for old in _forerunners(was, transmitter)}
        transmitter = replace(transmitter, fcc_id=ids.pop() if len(ids) == 1 else "")
    return transmitter


def _forerunners(was: Station, transmitter: Transmitter) -> Sequence[Transmitter]:
    """Return the earlier transmitters of this frequency and emission, or this frequency, or else all."""
    on_frequency = [old for old in was.transmitters if old.frequency_hz == transmitter.frequency_hz]
    alike = [old for old in on_frequency if old.emission == transmitter.emission]
    return alike or on_frequency or was.transmitters


def _with_output(was: Station, transmitter: Transmitter) -> Transmitter:
    """Give a transmitter the antenna and line earlier used on its frequency, and the power for its ERP."""
    before = next((old for old in was.transmitters if old.frequency_hz == transmitter.frequency_hz), None)
    if before is None:
        return transmitter
    kept = before.at_erp(transmitter.erp_w)
    return replace(transmitter, **{name: getattr(kept, name) for name in OUTPUT_FIELDS})


def _equipment(was: Station, transmitter: Transmitter) -> str:
    """Return the equipment earlier used on this frequency, or else at the station, or "" if it varies."""
    names = {old.equipment for old in _forerunners(was, transmitter)}
    return names.pop() if len(names) == 1 else ""
