"""Outlines for drawing. They are simplified, so no rule reads them."""

import json
from collections import defaultdict
from functools import cache, lru_cache
from typing import Any

import numpy as np
import shapely

from compliance.geography import outlines

_COUNTRY_TOLERANCE_DEGREES, _LEAST_ISLAND_SQUARE_DEGREES = 0.03, 0.05
Feature = dict[str, Any]
Position = tuple[float | None, float | None]
"""Longitude, then latitude."""


@cache
def _simple_counties() -> Any:
    """Return the county shapes, simplified as one coverage so that neighbours still meet."""
    counties = outlines.counties()
    with np.load(outlines.DATA_FOLDER / "counties_drawn.npz") as data:
        offsets = data["ring_offsets"], data["polygon_offsets"], data["region_offsets"]
        coordinates = np.cumsum(data["steps"], axis=0) / outlines.UNITS_PER_DRAWN_DEGREE
    shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, coordinates, offsets)
    assert len(shapes) == len(counties.codes)
    return shapely.make_valid(shapes, method="structure")


@lru_cache(maxsize=128)
def simplified_union(codes: frozenset[str]) -> shapely.Geometry:
    return shapely.union_all(_simple_counties()[outlines.counties().select(codes)])


def feature(shape: shapely.Geometry, **properties: Any) -> Feature:
    if shape.geom_type == "GeometryCollection":  # clipping can leave stray lines
        shape = shapely.union_all([part for part in shapely.get_parts(shape) if part.area])
    rounded = shapely.transform(shapely.orient_polygons(shape), lambda points: points.round(4))
    return {"type": "Feature", "geometry": json.loads(shapely.to_geojson(rounded)), "properties": properties}


def point(site: Position, **properties: Any) -> Feature:
    return {"type": "Feature", "geometry": {"type": "Point", "coordinates": site}, "properties": properties}


def line(start: Position, end: Position, **properties: Any) -> Feature:
    geometry = {"type": "LineString", "coordinates": [start, end]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(features: list[Feature], **more: Any) -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": features, **more}


def county_features() -> list[Feature]:
    counties = outlines.counties()
    return [
        feature(shape, code=code, name=name)
        for shape, code, name in zip(_simple_counties(), counties.codes, counties.names, strict=True)
    ]


def state_features() -> list[Feature]:
    members = defaultdict(set)
    counties = outlines.counties()
    for code, name in zip(counties.codes, counties.names, strict=True):
        members[name[-2:]].add(code)
    return [feature(simplified_union(frozenset(codes)), name=state) for state, codes in members.items()]


def country_features() -> list[Feature]:
    """Return Canada and Mexico, without their small islands."""
    countries, features = outlines.bordering_countries(), []
    for shape, name in zip(countries.shapes, countries.names, strict=True):
        parts = shapely.get_parts(shape)
        large = shapely.multipolygons(parts[shapely.area(parts) >= _LEAST_ISLAND_SQUARE_DEGREES])
        features.append(feature(shapely.simplify(large, _COUNTRY_TOLERANCE_DEGREES), name=name))
    return features
