"""The highest lawful ERP at every point of a service area, for one channel and HAAT."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from compliance.arrays import Floats, optional
from compliance.filings.filing import FilingStanding
from compliance.filings.reference import BorderReading
from compliance.filings.stations import Station, StationClass, StationList, Transmitter
from compliance.geography import geojson, outlines
from compliance.geography.earth import destination
from compliance.geography.service_area import Territory
from compliance.judging.examination import Examination
from compliance.judging.own_areas import joined_territory, own_licences_on
from compliance.rules import channel as channel_rule
from compliance.rules.power import law as limits
from compliance.rules.separation.rivals import Rival, rivals_of
from compliance.spectrum.channel_plan import RESPONSE_BAND_HZ, Segment, Tier, segment_set, segments_in
from compliance.spectrum.emission import Emission

BANDS_W = (0, 1, 10, 100, 500, 1000, 2000, 3500)
"""The lower edges of the map's colours."""
_CELLS_WANTED = 9_000
_MOST_CIRCLES = 400


def _base_segment(channel: int) -> Segment:
    """Return the segment for a base station: at 930 or 940 MHz, unless the channel has only 901."""
    return segments_in(segment_set([channel]))[-1]


def probe_stations(territory: Territory, channel: int) -> StationList:
    """Return dummy stations at the corners of every county, which between them find all the neighbours."""
    corners = shapely.bounds(outlines.counties().shapes[territory.members]).reshape(-1, 2)
    transmitters = (Transmitter(_base_segment(channel).centre_hz, 1.0, Emission.parse("10K0F1D")),)
    return StationList(
        Station(str(n), StationClass.BASE, transmitters, y, x) for n, (x, y) in enumerate(corners.tolist())
    )


class BuildMap:
    def __init__(self, case: Examination, channel: int, haat_m: float) -> None:
        assert case.territory
        self.case, self.territory, self.channel, self.haat_m = case, case.territory, channel, haat_m
        joined = own_licences_on(case, channel) if case.reference.policy.join_own_areas else {}
        self._bordered = joined_territory(case, joined)
        self.rivals = rivals_of(case, beyond_km=_corner_slack_km(case))
        self._is_response_only = _base_segment(channel).high_hz <= RESPONSE_BAND_HZ[1]

    @property
    def notice(self) -> str | None:
        """Why the channel cannot be licensed here at all, if that is so."""
        bar = channel_rule.bar_to_licensing(self.case, self.channel)
        return bar.message if bar else None

    def _border_km(self, latitude: Floats, longitude: Floats) -> Floats:
        land = self.case.reference.policy.border is BorderReading.LAND
        boundary = self._bordered.other_counties if land else self._bordered.outline
        if not boundary or self._is_response_only or self.case.filing.area.market.tier is Tier.NATIONWIDE:
            return np.full(len(latitude), np.inf)
        return boundary.nearest(latitude, longitude).km

    def _limit_w(self, border_km: Floats) -> Floats:
        if self._is_response_only:
            return np.full(len(border_km), limits.LOW_POWER_LIMIT_W)
        return limits.passing_limit_w(border_km, np.full(len(border_km), self.haat_m))

    def at(self, latitude: float, longitude: float) -> dict[str, Any]:
        site = np.array([latitude]), np.array([longitude])
        inside, border_km = bool(self.territory.contains(*site)[0]), self._border_km(*site)
        conflicts = []
        for rival in self.rivals:
            km, other = rival.sites.nearest(*site, rival.limit_km)
            if other[0] >= 0:
                name = rival.filing.stations.names[other[0]]
                conflicts.append({**_describe(rival), "station": name, "km": float(km[0])})
        blocked = any(conflict["standing"] == FilingStanding.LICENSED for conflict in conflicts)
        power_w = optional(self._limit_w(border_km))[0] if inside else None
        return {
            "latitude": latitude,
            "longitude": longitude,
            "inside": inside,
            "border_km": optional(border_km)[0] if inside else None,
            "power_limit_w": power_w,
            "max_erp_w": power_w if inside and not blocked else 0.0,
            "conflicts": sorted(conflicts, key=lambda conflict: conflict["km"]),
        }

    def as_geojson(self) -> dict[str, Any]:
        """Return the map. Each cell takes the lowest limit in it, and the neighbours' zones are cut out."""
        shape = geojson.simplified_union(self.territory.codes)
        zones = [(rival, _zone(rival, shape)) for rival in self.rivals]
        zones = [(rival, zone) for rival, zone in zones if not zone.is_empty]
        blocked = [zone for rival, zone in zones if rival.filing.standing is FilingStanding.LICENSED]
        buildable = shape.difference(shapely.union_all(blocked))

        step = 1 / np.ceil(np.sqrt(_CELLS_WANTED / shape.area))
        cells = _cells_over(shape, step)
        centres = shapely.get_coordinates(shapely.centroid(cells))
        half_diagonal_km = step / 2 * 111.7 * np.hypot(1, np.cos(np.radians(centres[:, 1])))
        nearest_km = np.maximum(self._border_km(centres[:, 1], centres[:, 0]) - half_diagonal_km, 0)
        limit_w = self._limit_w(nearest_km)
        # The formula can allow more just inside 80 km than the table does just outside.
        farthest_km = nearest_km + 2 * half_diagonal_km
        straddles = (nearest_km < limits.TABLE_FROM_KM) & (farthest_km >= limits.TABLE_FROM_KM)
        table_w = self._limit_w(np.full(len(cells), limits.TABLE_FROM_KM))
        limit_w[straddles] = np.minimum(limit_w, table_w)[straddles]

        features = []
        for low, high in pairwise((*BANDS_W, np.inf)):
            chosen = (limit_w >= low) & (limit_w < high)
            band = shapely.union_all(cells[chosen]).intersection(buildable) if chosen.any() else None
            if band is not None and not band.is_empty:
                least_w, most_w = float(limit_w[chosen].min()), float(limit_w[chosen].max())
                figures = {"band_w": low, "min_erp_w": least_w, "max_erp_w": most_w}
                features.append(geojson.feature(band, kind="power", **figures))
        features += [geojson.feature(zone, kind="separation", **_describe(rival)) for rival, zone in zones]
        features.append(geojson.feature(shape, kind="area", name=str(self.case.filing.area)))
        return geojson.collection(features, channel=self.channel, haat_m=self.haat_m, notice=self.notice)


def _corner_slack_km(examination: Examination) -> float:
    """Return a margin far above how much a county can bulge out of the ball round its box's corners."""
    return examination.stations.base_ball.radius_km / 2


def _describe(rival: Rival) -> dict[str, Any]:
    other = rival.filing
    return {
        "licensee": other.licensee,
        "record": other.name,
        "standing": other.standing.value,
        "limit_km": rival.limit_km,
    }


def _cells_over(shape: shapely.Geometry, step: float) -> Any:
    """Return the grid squares that touch the shape. The step divides a degree, so none crosses 180°."""
    corners = set()
    boxes = np.floor(shapely.bounds(shapely.get_parts(shape)) / step).astype(int)
    for west, south, east, north in boxes.tolist():
        corners |= {(x, y) for x in range(west, east + 1) for y in range(south, north + 1)}
    x, y = np.array(sorted(corners)).T
    cells = shapely.box(x * step, y * step, (x + 1) * step, (y + 1) * step)
    shapely.prepare(shape)
    return cells[shapely.intersects(shape, cells)]


def _zone(rival: Rival, shape: shapely.Geometry) -> shapely.Geometry:
    """Return the union of the separation circles round the rival's stations that reach the shape."""
    sites = rival.sites
    bearings = np.linspace(0, 360, 72 if len(sites.latitude) < _MOST_CIRCLES else 24, endpoint=False)
    # The polygon is drawn round the circle, not inside it, so that no barred point looks free.
    radius_km = np.array(rival.limit_km / np.cos(np.pi / len(bearings)) + 0.05)
    latitude, longitude = destination(sites.latitude[:, None], sites.longitude[:, None], bearings, radius_km)
    longitude = sites.longitude[:, None] + (longitude - sites.longitude[:, None] + 180) % 360 - 180
    circles = shapely.make_valid(shapely.polygons(np.stack([longitude, latitude], axis=-1)))
    return shapely.union_all(circles[shapely.intersects(shape, circles)])
