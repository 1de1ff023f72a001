"""What maps draw of records, findings and changes."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from django.db.models import Q, QuerySet

from compliance import Check, Coverage, ServiceArea, Station, StationList
from compliance.duties.quiet_zone import law as quiet
from compliance.figures import number
from compliance.filings.station_changes import StationChanges
from compliance.geography import geojson, outlines
from compliance.geography.earth import destination
from compliance.geography.geojson import Feature, Position
from compliance.judging.findings import PASS_SEVERITY, parts_of
from compliance.rules.power.law import BASE_LIMIT_W
from compliance.rules.separation.law import SEPARATION_KM
from frontend.templatetags.lengths import in_units
from licensing.models import Finding
from licensing.reference.data import current_reference
from licensing.terms.close_stations import Pair

_MOST_LINES, _FEW_STATIONS = 500, 25


def site_of(station: Station) -> Position:
    return station.longitude, station.latitude


def _apart(km: float) -> str:
    return in_units(f"{number(km, against=[SEPARATION_KM])} km")


def area_features(area: ServiceArea) -> list[Feature]:
    codes = area.county_codes(current_reference().counties)
    return [geojson.feature(geojson.simplified_union(codes), kind="area", name=str(area))] if codes else []


def pins(stations: Iterable[Station], outcome: str | None = None, **more: str) -> Iterator[Feature]:
    for station in stations:
        if station.latitude is not None:
            yield geojson.point(site_of(station), kind="station", name=station.name, outcome=outcome, **more)


def change_features(changes: StationChanges, after: StationList) -> Iterator[Feature]:
    touched = {station.name for station in (*changes.added, *(change.station for change in changes.changed))}
    yield from pins((station for station in after if station.name not in touched), "unchanged")
    yield from pins(changes.added, "added")
    yield from pins((change.station for change in changes.changed), "changed")
    yield from pins(changes.removed, "removed")
    for change in changes.changed:
        if change.has_moved and None not in (change.was.latitude, change.station.latitude):
            yield geojson.line(
                site_of(change.was), site_of(change.station), kind="move", name=f"{change.station.name} moves"
            )


def finding_features(findings: QuerySet[Finding], stations: StationList) -> Iterator[Feature]:
    """Yield lines to neighbours that are too close and, if the stations are few, to the border."""
    sites = {station.id: site_of(station) for station in stations if station.latitude is not None}
    wanted = Q(check_name=Check.SEPARATION, measured__isnull=False, severity__lt=PASS_SEVERITY)
    if len(sites) <= _FEW_STATIONS:
        wanted = Q(check_name__in=(Check.POWER, Check.SEPARATION), station_id__in=list(sites))
    others: dict[Position, str] = {}
    for finding in findings.filter(wanted).order_by("severity", "id")[:_MOST_LINES]:
        for part in parts_of(finding.as_dict()) if finding.station_id in sites else ():
            site, details = sites[finding.station_id], part["details"]
            if point := details.get("border_point"):
                name = f"{finding.station} is {_apart(details['border_km'])} from the border"
                yield geojson.line(site, (point["longitude"], point["latitude"]), kind="border", name=name)
            if "other_station" in details:
                other = details["other_longitude"], details["other_latitude"]
                others[other] = f"{details['other_station']} ({details['other_licensee']})"
                is_open = finding.needs_remedy and part["outcome"] != "pass" and not part["waived"]
                name = f"{finding.station} is {_apart(part['measured'])} from {details['other_station']}"
                yield geojson.line(site, other, kind="conflict" if is_open else "settled", name=name)
    yield from (geojson.point(site, kind="other", name=name) for site, name in others.items())


def pair_features(pairs: Sequence[Pair], agreed_km: float) -> Iterator[Feature]:
    yield from pins(dict.fromkeys(pair.proposers for pair in pairs))
    for station in dict.fromkeys(pair.theirs for pair in pairs):
        yield geojson.point(site_of(station), kind="other", name=station.name)
    for pair in pairs[:_MOST_LINES]:
        name = f"{pair.proposers.name} is {_apart(pair.km)} from {pair.theirs.name}"
        kind = "conflict" if pair.km < agreed_km else "settled"
        yield geojson.line(site_of(pair.proposers), site_of(pair.theirs), kind=kind, name=name)


def quiet_zone_features(counties: frozenset[str]) -> Iterator[Feature]:
    """Return the quiet zones that reach these counties, at the most power that any station may have."""
    area = geojson.simplified_union(counties)
    zones = []
    for observatory in quiet.OBSERVATORIES:
        box = shapely.box(observatory.west, observatory.south, observatory.east, observatory.north)
        zones.append((observatory.name, box))
    km, bearings = np.array(quiet.consult_within_km(BASE_LIMIT_W)), np.linspace(0, 360, 48, endpoint=False)
    for receiver in quiet.RECEIVERS:
        centre = np.array(receiver.latitude), np.array(receiver.longitude)
        latitude, longitude = destination(*centre, bearings, km)
        zones.append((receiver.place, shapely.Polygon(np.column_stack([longitude, latitude]))))
    return (geojson.feature(zone, kind="quiet", name=name) for name, zone in zones if zone.intersects(area))


def served_shape(coverage: Coverage) -> shapely.Geometry:
    """Return the served area, with every longitude west of Greenwich."""
    codes = coverage.counties or frozenset(outlines.counties().codes)
    return coverage.circles.drawn(geojson.simplified_union(codes))


def coverage_features(coverage: Coverage) -> Iterator[Feature]:
    if not (served := served_shape(coverage)).is_empty:
        yield geojson.feature(served, kind="served")
