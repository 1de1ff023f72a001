"""What differs between two revisions or versions."""

from dataclasses import dataclass
from typing import Any

from compliance import Station
from compliance.figures import exact, mhz
from compliance.stations import SITE_FIELDS
from licensing.models import LicenceVersion, Revision
from licensing.showings import stations_of


@dataclass(frozen=True)
class Change:
    station: str | None
    field: str
    before: Any
    after: Any


def compare(old: Revision | LicenceVersion, new: Revision | LicenceVersion) -> list[Change]:
    changes = _differing(None, _heading(old), _heading(new))
    before, after = ({station.name: station for station in stations_of(one.showing)} for one in (old, new))
    for name in before | after:
        if name not in before or name not in after:
            changes.append(
                Change(name, "station", *("listed" if name in side else None for side in (before, after)))
            )
        elif before[name] != after[name]:
            changes += _differing(name, _figures(before[name]), _figures(after[name]))
    return changes


def _differing(station: str | None, before: dict[str, Any], after: dict[str, Any]) -> list[Change]:
    return [
        Change(station, field, before[field], after[field])
        for field in before
        if before[field] != after[field]
    ]


def _heading(one: Revision | LicenceVersion) -> dict[str, Any]:
    showing = one.showing
    return {
        "holder": one.holder.name,
        "market": showing.market,
        "counties": showing.counties,
        "channels": showing.channels,
    }


def _figures(station: Station) -> dict[str, Any]:
    transmitters = [
        " ".join(
            filter(None, (mhz(t.frequency_hz), f"{exact(t.erp_w)} W", t.emission.designator, t.equipment))
        )
        for t in station.transmitters
    ]
    return {
        "class": station.kind.value,
        **{f: getattr(station, f) for f in SITE_FIELDS},
        "transmitters": transmitters,
    }
