"""What differs between two lists of one record's stations."""

from dataclasses import dataclass
from typing import Any

from compliance.figures import exact, first_listed, mhz
from compliance.filings.stations import (
    DUTY_FIELDS,
    OUTPUT_FIELDS,
    SITE_FIELDS,
    Station,
    StationList,
    Transmitter,
)

_MOST_NAMED = 3


@dataclass(frozen=True)
class Change:
    station: str | None
    field: str
    before: Any
    after: Any


@dataclass(frozen=True)
class ChangedStation:
    station: Station
    was: Station

    @property
    def changes(self) -> list[Change]:
        """The fields that differ. All of the station's transmitters count as one field."""
        return differing(self.station.name, _figures(self.was), _figures(self.station))

    @property
    def figures(self) -> list[Change]:
        """Like `changes`, but with each transmitter figure apart, unless their number has changed."""
        old, new = self.was.transmitters, self.station.transmitters
        figures = []
        for change in self.changes:
            if change.field == "transmitters" and len(old) == len(new):
                for before, after in zip(old, new, strict=True):
                    figures += differing(change.station, _of_transmitter(before), _of_transmitter(after))
            else:
                figures.append(change)
        return figures

    @property
    def is_only_turned_down(self) -> bool:
        """Whether powers fall and nothing else changes."""
        return all(
            change.field in ("erp_w", "transmitter_power_w")
            and None not in (change.before, change.after)
            and change.after < change.before
            for change in self.figures
        )

    @property
    def has_moved(self) -> bool:
        return (self.was.latitude, self.was.longitude) != (self.station.latitude, self.station.longitude)


@dataclass(frozen=True)
class StationChanges:
    added: list[Station]
    removed: list[Station]
    changed: list[ChangedStation]

    def __str__(self) -> str:
        counts = {"added": len(self.added), "changed": len(self.changed), "removed": len(self.removed)}
        return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count) or "nothing changed"

    @property
    def with_names(self) -> str:
        """The counts, and the names of the first few stations."""
        touched = (*self.added, *(pair.station for pair in self.changed), *self.removed)
        names = [station.name for station in touched]
        return f"{self}: {first_listed(names, _MOST_NAMED)}" if names else str(self)

    @property
    def thinned(self) -> int:
        """How many stations stay, but with fewer transmitters."""
        return sum(len(pair.station.transmitters) < len(pair.was.transmitters) for pair in self.changed)

    @property
    def count(self) -> int:
        return len(self.added) + len(self.removed) + len(self.changed)


def station_changes(before: StationList, after: StationList) -> StationChanges:
    before, after = before.spliced(before.rows_not_in(after)), after.spliced(after.rows_not_in(before))
    pairs = [(before.find(station.key), station) for station in after]
    return StationChanges(
        [station for was, station in pairs if was is None],
        [station for station in before if after.find(station.key) is None],
        [ChangedStation(station, was) for was, station in pairs if was and was != station],
    )


def differing(station: str | None, before: dict[str, Any], after: dict[str, Any]) -> list[Change]:
    return [Change(station, field, old, after[field]) for field, old in before.items() if old != after[field]]


def describe_transmitter(one: Transmitter) -> str:
    parts = (
        mhz(one.frequency_hz),
        f"{exact(one.erp_w)} W",
        one.emission.designator,
        one.equipment,
        one.fcc_id and f"FCC ID {one.fcc_id}",
    )
    units = zip(OUTPUT_FIELDS, ("W out", "dBi", "dB loss"), strict=True)
    output = [f"{exact(value)} {unit}" for name, unit in units if (value := getattr(one, name)) is not None]
    return " ".join(filter(None, parts)) + (f" ({', '.join(output)})" if output else "")


def _figures(station: Station) -> dict[str, Any]:
    return {
        "name": station.name,
        "class": station.kind.value,
        **{name: getattr(station, name) for name in (*SITE_FIELDS, *DUTY_FIELDS)},
        "transmitters": list(map(describe_transmitter, station.transmitters)),
    }


def _of_transmitter(transmitter: Transmitter) -> dict[str, Any]:
    return {
        "frequency_mhz": transmitter.frequency_hz / 1e6,
        "erp_w": transmitter.erp_w,
        "emission": transmitter.emission.designator,
        "equipment": transmitter.equipment,
        "fcc_id": transmitter.fcc_id,
        **{name: getattr(transmitter, name) for name in OUTPUT_FIELDS},
    }
