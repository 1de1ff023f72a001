"""The exhibit of a build-out: its figures, its map, and what each station serves."""

from typing import Any

import numpy as np
import shapely
from django.utils import timezone

from compliance import Coverage
from compliance.coverage.footprint import shifted_west
from compliance.figures import watts
from compliance.geography import geojson
from compliance.progress import Progress
from frontend.core.units import current_units
from frontend.licences.coverage_words import area_served, benchmarks, coverage_notice, rounded_down
from frontend.plots.drawing import DATA, INK, Plot
from frontend.records.map_features import served_shape
from frontend.templatetags.lengths import distance, height
from licensing.checking.coverage import coverage_as_filed, coverage_in
from licensing.core.values import long_date
from licensing.models import BuildOutFiling, Licence, Showing

_MOST_COUNTIES = 30


def coverage_exhibit(
    licence: Licence, showing: Showing, filing: BuildOutFiling | None, progress: Progress
) -> bytes:
    from frontend.documents.layout import Document, holding_facts  # the PDF library is slow to load

    coverage = coverage_as_filed(filing) if filing else coverage_in(licence, showing)
    document = Document("Build-out exhibit", f"Licence {licence.call_sign}")
    day = long_date(timezone.localdate(filing.created_at if filing else None))
    filed = f"The {filing}, signed by {filing.signed_by} on {day}" if filing else f"None; as of {day}"
    on = "on" if licence.is_first_grant_known else "on or before"
    document.facts(
        [
            ("Licence", f"{licence.call_sign}, first granted {on} {long_date(licence.first_granted_on)}"),
            *holding_facts(licence.holder, showing, _MOST_COUNTIES),
            ("Filing", filed),
        ]
    )
    document.heading("Coverage (§24.103)")
    document.plot(_map(coverage))
    rows = (
        (name.capitalize(), wanted, "Met" if meets else "Not met", missing)
        for name, meets, wanted, missing in benchmarks(coverage)
    )
    document.table(("Benchmark", "It asks for", "Result", "Still missing"), rows, (2, 6, 2, 5))
    for notice in coverage.notices:
        document.paragraph(coverage_notice(notice))
    if filing and filing.statement:
        document.heading("Statement")
        document.paragraph(filing.statement)
    document.heading("Method")
    document.paragraph(
        "A base station serves a radius of 2.53 × HAAT^0.34 × ERP^0.17 km, with HAAT in metres."
        " Coverage is the union of those circles"
        " inside the service area, and a block group of the census counts if its centre does."
    )
    if coverage.serving:
        document.heading("Stations that serve")
        circles = coverage.circles
        stations = zip(coverage.serving, circles.latitude, circles.longitude, circles.radius_km, strict=True)
        cells = (
            (name, f"{y:.4f}, {x:.4f}", height(haat_m), watts(erp_w), distance(km, 2))
            for (name, haat_m, erp_w), y, x, km in stations
        )
        units = current_units()
        columns = (
            "Station",
            "Position",
            f"HAAT ({units.height_unit})",
            "ERP (W)",
            f"Radius ({units.distance_unit})",
        )
        document.table(columns, cells, (4, 3, 2, 2, 2))
    return document.finish(progress)


def _map(coverage: Coverage) -> Plot:
    def draw(axes: Any) -> None:
        from shapely.plotting import plot_polygon  # it loads matplotlib

        area = shifted_west(geojson.simplified_union(coverage.counties)) if coverage.counties else None
        for shape, label, fill, edge in (
            (area, "Service area", "#f1f5f9", DATA),
            (served_shape(coverage), "Served", "#a9c6b8", "#1a6336"),
        ):
            if parts := [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area]:
                whole = shapely.orient_polygons(shapely.MultiPolygon(parts))
                plot_polygon(whole, axes, False, facecolor=fill, edgecolor=edge, linewidth=0.6, label=label)
        circles = coverage.circles
        longitude = np.where(circles.longitude > 0, circles.longitude - 360, circles.longitude)
        axes.plot(longitude, circles.latitude, ".", color=INK, markersize=1.5, label="Base stations")
        axes.set(
            xlabel="Longitude", ylabel="Latitude", aspect=1 / np.cos(np.radians(np.mean(axes.get_ylim())))
        )

    def share(percent: float | None) -> str:
        return "" if percent is None else f"{rounded_down(percent, 1)}%"

    people = "Not known" if coverage.population is None else f"{coverage.population:,}"
    rows: list[tuple[str, ...]] = [
        ("Area", area_served(coverage.area_km2), share(coverage.area_percent)),
        ("People", people, share(coverage.population_percent)),
    ]
    return Plot("coverage", "The ground that is served", ("", "Served", "Of the service area"), rows, draw)
