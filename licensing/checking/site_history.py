"""Finds what a holder had on file before, at the places where a record's stations are new or changed."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace

import msgspec
import numpy as np
from django.db.models import Q, QuerySet

from compliance import RULES, Station, StationList
from compliance.filings.former_sites import (
    BORDER_NEIGHBOURHOOD_KM,
    SAME_PLACE_KM,
    FailedEvidence,
    FormerSite,
    declaration_of,
    distinct,
    former_sites_by_station,
)
from compliance.filings.stations import NO_STATIONS, Key
from compliance.judging.earlier_failures import failed_evidence
from compliance.judging.examination import Examination
from licensing import models
from licensing.core.database import run_prepared
from licensing.models import Licence, Record, Showing
from licensing.stations.showings import stations_of

History = dict[Key, tuple[FormerSite, ...]]
"""Former sites, by the station that is compared with them."""
Examine = Callable[[int], Examination]
"""A function that returns the examination of a stored record, by its id."""
_HELD = """
    SELECT record.id, corners
    FROM licensing_record record JOIN licensing_licence ON record_ptr_id = record.id
    JOIN licensing_showing showing ON showing.id = showing_id WHERE holder_id = %s AND record.id <> %s
"""
_KM_A_DEGREE = 110.5  # of latitude, at its shortest


@dataclass(frozen=True)
class Arrivals:
    """The stations of a list that are new or changed since an earlier list."""

    redeclared: StationList
    """Stations that are new, have moved, or declare other figures."""
    refitted: StationList
    """Stations that differ only in equipment, emissions or frequencies."""

    @classmethod
    def of(cls, stations: StationList, earlier: StationList) -> "Arrivals":
        rows = stations.rows_not_in(earlier)
        if not len(earlier):
            return cls(stations, NO_STATIONS)
        before, redeclared, refitted = earlier.only(stations.keys_at(rows)), [], []
        for row in rows.tolist():
            was = before.find(stations[row].key)
            if was is None or declaration_of(was) != declaration_of(stations[row]):
                redeclared.append(row)
            elif _fittings(was) != _fittings(stations[row]):
                refitted.append(row)
        return cls(*(stations.spliced(np.array(some, dtype=np.int64)) for some in (redeclared, refitted)))

    @property
    def all(self) -> StationList:
        return self.redeclared.spliced(np.arange(len(self.redeclared) + len(self.refitted)), self.refitted)


def _fittings(station: Station) -> set[tuple[int, str, str, str]]:
    return {
        (t.frequency_hz, t.emission.designator, t.equipment.lower(), t.fcc_id) for t in station.transmitters
    }


def stored_history(record_id: int) -> History:
    """Return the former sites that a licence's stations are compared with."""
    history: History = {}
    for row in models.FormerSite.objects.filter(record=record_id, against__isnull=False).order_by("id"):
        key = row.against or 0
        history[key] = (*history.get(key, ()), _read(row))
    return history


def _read(row: models.FormerSite) -> FormerSite:
    return msgspec.convert(row.facts, FormerSite)


def history_after(
    stations: StationList,
    showing: Showing,
    holder_id: int,
    licence: Licence | None,
    examine: Examine | None,
    filed_as: Collection[int] = (),
    *,
    elsewhere: bool = True,
) -> History:
    """Return the former sites that these stations would be compared with, if they replaced the licence's.

    `filed_as` are the applications whose earlier revisions count. Without `examine`, no failure is looked
    for, and without `elsewhere`, none of the holder's other licences is read.
    """
    earlier = stations_of(licence.showing) if licence else NO_STATIONS
    history = stored_history(licence.pk) if licence else {}
    history = {key: formers for key, formers in history.items() if stations.find(key)}
    arrivals = Arrivals.of(stations, earlier)
    if not len(arrivals.redeclared) and not len(arrivals.refitted):
        return history
    licences = _licences_near(showing, holder_id if elsewhere else 0, licence)
    retired = Q(record__in=[*filed_as, licence.pk if licence else 0])
    retired |= Q(holder=holder_id if elsewhere else 0, record__licence__isnull=False)
    rows = models.FormerSite.objects.filter(retired, against=None)
    if not licences and not rows.exists():
        return history

    arrived = arrivals.all
    listed = {other: _near(arrived, stations_of(other.showing)) for other in licences}
    formers = [
        *(former for other, near in listed.items() for former in former_sites_of(other, near, examine)),
        *map(_read, _in_the_latitudes_of(arrived, rows).order_by("id")),
    ]
    found, inherited = former_sites_by_station(arrived, showing.market, formers), _by_declaration(listed)
    for station in arrived:
        own, relevant = history.get(station.key, ()), found.get(station.key, [])
        if arrivals.refitted.find(station.key):
            figures: Iterable[FormerSite] = own
        elif declaration_of(station) in inherited and not earlier.find(station.key):
            figures = inherited[declaration_of(station)]  # these very figures are in service already
        else:
            figures = relevant
        history[station.key] = distinct([*figures, *_failures_alone([*own, *relevant])])
    return {key: formers for key, formers in history.items() if formers}


def _failures_alone(formers: Iterable[FormerSite]) -> Iterator[FormerSite]:
    return (former.without_figures() for former in formers if former.failures)


def _licences_near(showing: Showing, holder_id: int, own: Licence | None) -> list[Licence]:
    """Return the holder's licences nearby. Ended ones count, or a surrender would erase a site's history."""
    corners = showing.corners_within(BORDER_NEIGHBOURHOOD_KM)
    held = run_prepared(_HELD, [holder_id, own.pk if own else 0])
    ids = [pk for pk, box in held if Showing(corners=box).may_be_within(0, corners)]
    near = list(Licence.objects.filter(pk__in=ids).select_related("showing").order_by("id")) if ids else []
    return [own, *near] if own else near


def _near(arrived: StationList, listed: StationList) -> StationList:
    """Return the stations of `listed` that an arrival may be compared with."""
    chosen = listed.are_near(arrived.points_km, SAME_PLACE_KM)
    chosen[listed.rows_of(set(arrived.keys))] = True
    is_nearer_the_border = listed.border_km < np.nanmax(arrived.border_km, initial=-np.inf)
    if is_nearer_the_border.any():
        chosen |= is_nearer_the_border & listed.are_near(arrived.points_km, BORDER_NEIGHBOURHOOD_KM)
    return listed.spliced(np.flatnonzero(chosen))


def _in_the_latitudes_of(
    arrived: StationList, rows: QuerySet[models.FormerSite]
) -> QuerySet[models.FormerSite]:
    chosen, latitudes = Q(station_id__in=arrived.ids.tolist()), arrived.latitude[arrived.positioned]
    if len(latitudes):
        margin = BORDER_NEIGHBOURHOOD_KM / _KM_A_DEGREE
        chosen |= Q(latitude__range=(latitudes.min() - margin, latitudes.max() + margin))
    return rows.filter(chosen)


def _by_declaration(listed: dict[Licence, StationList]) -> dict[object, tuple[FormerSite, ...]]:
    """Return the former sites of the stations in service, by their declared figures."""
    found: dict[object, tuple[FormerSite, ...]] = {}
    for licence, stations in listed.items():
        if licence.is_open and len(stations):
            history = stored_history(licence.pk)
            for station in stations:
                declared = declaration_of(station)
                found[declared] = (*found.get(declared, ()), *history.get(station.key, ()))
    return found


def former_sites_of(record: Record, stations: StationList, examine: Examine | None) -> list[FormerSite]:
    """Return some of a record's current stations as former sites, each with its failures on evidence."""
    equipped = stations.keys_at(stations.owner[(stations.equipment != "") | (stations.fcc_id != "")])
    failures = failures_in(examine(record.pk).narrowed_to(equipped)) if examine and equipped else {}
    return [
        replace(FormerSite.of(stations, row, record.showing.market), failures=failures.get(key, ()))
        for row, key in enumerate(stations.keys)
    ]


def failures_in(examination: Examination) -> dict[Key | None, tuple[FailedEvidence, ...]]:
    """Return each station's failures on evidence, including any that no longer show but are unanswered."""
    failures: dict[Key | None, dict[FailedEvidence, None]] = {}
    for rule in (rule for rule in RULES.values() if rule.needs_evidence):
        for part in rule.parts(examination):
            failures.setdefault(part.key, {}).update(dict.fromkeys(failed_evidence(part)))
    return {key: tuple(found) for key, found in failures.items()}
