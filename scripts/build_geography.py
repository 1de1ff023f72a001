"""Rebuild the outlines in compliance/geography/data. docs/development.md gives the command and sources."""

import argparse
import json
from dataclasses import dataclass
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapefile
import shapely
from shapely.geometry import shape

from compliance.geography import outlines
from compliance.geography.outlines import DATA_FOLDER, LONGEST_EDGE_DEGREES, NO_NEIGHBOUR, UNITS_PER_DEGREE

Point = tuple[int, int]
Ring = list[Point]
DRAWING_TOLERANCE_DEGREES, SPECK_SQUARE_DEGREES = 0.02, 0.0005
BORDERING_COUNTRIES = ("Canada", "Mexico")


@dataclass
class Region:
    code: str
    name: str
    polygons: list[list[Ring]]


def in_units(coordinates: np.ndarray) -> Ring:
    points = [(x, y) for x, y in np.rint(coordinates * UNITS_PER_DEGREE).astype(int).tolist()]
    return [points[0], *(end for start, end in pairwise(points) if start != end)]


def read_counties() -> list[Region]:
    folder = files("_plotly_geo") / "package_data"
    states = {s.STATEFP: s.STUSPS for s in shapefile.Reader(str(folder / "cb_2016_us_state_500k")).records()}
    regions = []
    for county in shapefile.Reader(str(folder / "cb_2016_us_county_500k")):
        polygons = [
            [in_units(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)]
            for part in shapely.get_parts(shape(county.shape.__geo_interface__))
        ]
        record = county.record
        regions.append(Region(record.GEOID, f"{record.NAME}, {states[record.STATEFP]}", polygons))
    return sorted(regions, key=lambda region: region.code)


def read_countries(path: Path) -> list[Region]:
    topology = json.loads(path.read_text())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]

    def ring(indexes: list[int]) -> Ring:
        return in_units(np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in indexes]))

    return [
        Region(country["id"], name, [[ring(part) for part in polygon] for polygon in country["arcs"]])
        for country in topology["objects"]["countries"]["geometries"]
        if (name := country["properties"]["name"]) in BORDERING_COUNTRIES
    ]


def subdivide(start: Point, end: Point) -> Ring:
    """Split an edge into short steps, the same from either direction so that neighbours meet exactly."""
    if end < start:
        return subdivide(end, start)[::-1]
    length = np.hypot(end[0] - start[0], end[1] - start[1]) / UNITS_PER_DEGREE
    steps = int(np.ceil(length / LONGEST_EDGE_DEGREES))
    return [(x, y) for x, y in np.rint(np.linspace(start, end, steps + 1)).astype(int).tolist()]


def write(regions: list[Region], path: Path) -> None:
    for region in regions:
        region.polygons = [
            [ring for ring in rings if len(ring) > 3] for rings in region.polygons if len(rings[0]) > 3
        ]
    rings = [(index, ring) for index, r in enumerate(regions) for polygon in r.polygons for ring in polygon]
    sides: dict[frozenset[Point], set[int]] = {}
    for index, ring in rings:
        for edge in pairwise(ring):
            sides.setdefault(frozenset(edge), set()).add(index)

    points: Ring = []
    neighbours: list[int] = []
    ring_offsets = [0]
    for index, ring in rings:
        for start, end in pairwise(ring):
            pieces = subdivide(start, end)[:-1]
            points += pieces
            neighbours += [min(sides[frozenset((start, end))] - {index}, default=NO_NEIGHBOUR)] * len(pieces)
        points.append(ring[-1])
        neighbours.append(neighbours[-1])
        ring_offsets.append(len(points))

    steps = np.diff(np.array(points, dtype="<i4"), axis=0, prepend=np.zeros((1, 2), "<i4"))
    np.savez_compressed(
        path,
        codes=np.array([region.code for region in regions]),
        names=np.array([region.name for region in regions]),
        # Like bytes of the steps lie together, which compresses a third better.
        step_bytes=np.ascontiguousarray(steps.view(np.uint8).T),
        neighbours=np.array(neighbours, dtype=np.int16),
        ring_offsets=np.array(ring_offsets),
        polygon_offsets=np.cumsum([0, *(len(polygon) for r in regions for polygon in r.polygons)]),
        region_offsets=np.cumsum([0, *(len(region.polygons) for region in regions)]),
    )
    print(f"{path.name}: {len(regions)} regions, {len(points)} points, {path.stat().st_size} bytes")


def write_for_drawing(path: Path) -> None:
    """Write the county outlines for maps, with far fewer points and none of the smallest islands."""
    counties = []
    for county in shapely.coverage_simplify(outlines.counties().shapes, DRAWING_TOLERANCE_DEGREES):
        parts = shapely.get_parts(county)
        areas = shapely.area(parts)
        counties.append(shapely.multipolygons(parts[areas >= min(SPECK_SQUARE_DEGREES, areas.max())]))
    _, coordinates, (rings, polygons, regions) = shapely.to_ragged_array(counties)
    points = np.rint(coordinates * outlines.UNITS_PER_DRAWN_DEGREE).astype(np.int32)
    steps = np.diff(points, axis=0, prepend=np.zeros((1, 2), np.int32))
    np.savez_compressed(
        path, steps=steps, ring_offsets=rings, polygon_offsets=polygons, region_offsets=regions
    )
    print(f"{path.name}: {len(points)} points, {path.stat().st_size} bytes")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("countries", type=Path, help="countries-10m.json from the npm package world-atlas")
    write(read_countries(parser.parse_args().countries), DATA_FOLDER / "countries.npz")
    write(read_counties(), DATA_FOLDER / "counties.npz")
    write_for_drawing(DATA_FOLDER / "counties_drawn.npz")
