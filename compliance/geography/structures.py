"""The FCC's register of antenna structures, as arrays."""

import io
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from math import asin, isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from compliance.arrays import Floats
from compliance.geography.earth import earth_centred_km

Rows = NDArray[Any]
ROW = np.dtype(
    [
        ("number", "i4"),
        ("status", "S1"),
        ("height_m", "f8"),
        ("described_at", "i8"),
        ("latitude", "f8"),
        ("longitude", "f8"),
        ("placed_at", "i8"),
    ]
)
"""Each `_at` dates the fields before it by their archive, in seconds since 1970. Zero means not given."""
BLANK_ROW = (0, b"", np.nan, 0, np.nan, np.nan, 0)
LIVE_STATUSES = ("C", "G")
"""Constructed, and granted."""
_DIAMETER_KM = 12_742.0
_FIELDS_DATED_BY = {"described_at": ("status", "height_m"), "placed_at": ("latitude", "longitude")}


@dataclass(frozen=True)
class RegisteredStructure:
    """A registered structure, as seen from one site."""

    number: str
    status: str
    height_m: float | None
    """The overall height above ground."""
    distance_m: float | None
    """None if the register gives no position."""


class Structures:
    """The register: a weekly archive, and the daily ones since. An update returns a new one."""

    def __init__(self, rows: Rows, weekly_at: int) -> None:
        """`rows` are in the order of their numbers, with one for each."""
        self.rows, self.weekly_at = rows, weekly_at

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def dated(self) -> date:
        """The day of the latest archive that gave a structure."""
        latest = max(int(self.rows[name].max(initial=self.weekly_at)) for name in _FIELDS_DATED_BY)
        return datetime.fromtimestamp(latest, UTC).date()

    def find(self, number: str, point_km: Floats) -> RegisteredStructure | None:
        if not (number.isascii() and number.isdigit() and len(number) <= 7):
            return None
        index = int(self._numbers.searchsorted(np.int32(number)))
        is_listed = index < len(self) and self._numbers[index] == int(number)
        return self._seen_from(index, point_km) if is_listed else None

    def nearest_live(self, points_km: Floats, within_m: float) -> dict[int, RegisteredStructure]:
        """Return the nearest constructed or granted structure, by the index of each point that has one."""
        live, tree = self._live
        km, nearest = tree.query(points_km, distance_upper_bound=within_m / 1000)
        return {
            point: self._seen_from(live[nearest[point]], points_km[point])
            for point in np.flatnonzero(np.isfinite(km)).tolist()
        }

    def with_daily(self, rows: Rows) -> "Structures":
        """Return the register with these rows laid over it. Nothing gives way to an earlier archive."""
        return Structures(_merged(self.rows, rows, since=self.weekly_at), self.weekly_at)

    def with_weekly(self, weekly: "Structures") -> "Structures":
        """Return the weekly archive, with what later daily ones gave here. An older one changes nothing."""
        if weekly.weekly_at < self.weekly_at:
            return self
        return Structures(_merged(weekly.rows, self.rows, since=weekly.weekly_at + 1), weekly.weekly_at)

    def pack(self) -> bytes:
        packed = io.BytesIO()
        np.savez_compressed(packed, rows=self.rows, weekly_at=self.weekly_at)
        return packed.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> "Structures":
        with np.load(io.BytesIO(packed)) as arrays:
            return cls(arrays["rows"], int(arrays["weekly_at"]))

    def _seen_from(self, index: int, point_km: Floats) -> RegisteredStructure:
        number, status, height_m, *_ = self.rows[index].item()
        chord_km = float(np.linalg.norm(self._points_km[index] - point_km))
        metres = 1000 * _DIAMETER_KM * asin(min(chord_km / _DIAMETER_KM, 1.0))
        return RegisteredStructure(
            f"{number:07}",
            status.decode(),
            None if isnan(height_m) else height_m,
            None if isnan(metres) else metres,
        )

    @cached_property
    def _numbers(self) -> NDArray[np.int32]:
        return np.ascontiguousarray(self.rows["number"])

    @cached_property
    def _points_km(self) -> Floats:
        return earth_centred_km(self.rows["latitude"], self.rows["longitude"])

    @cached_property
    def _live(self) -> tuple[Rows, cKDTree]:
        is_live = np.isin(self.rows["status"], [status.encode() for status in LIVE_STATUSES])
        live = np.flatnonzero(is_live & (self.rows["placed_at"] > 0))
        return live, cKDTree(self._points_km[live], balanced_tree=False)


def _merged(base: Rows, changes: Rows, since: int) -> Rows:
    """Return `base` with the fields of `changes` that are no older than its own, nor than `since`."""
    changes = changes[np.maximum(changes["described_at"], changes["placed_at"]) >= since]
    numbers = np.union1d(base["number"], changes["number"])
    rows = np.full(len(numbers), np.array(BLANK_ROW, ROW))
    rows["number"] = numbers
    rows[numbers.searchsorted(base["number"])] = base
    places = numbers.searchsorted(changes["number"])
    for dated, fields in _FIELDS_DATED_BY.items():
        is_later = changes[dated] >= np.maximum(rows[dated][places], since)
        for name in (*fields, dated):
            rows[name][places[is_later]] = changes[name][is_later]
    return rows
