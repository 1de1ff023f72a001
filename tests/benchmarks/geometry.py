"""Separation and border distance for every licensed station, here and in PostGIS."""

import time

import numpy as np
import psycopg
import shapely

from compliance import FilingStanding, Reference, Register
from compliance.geography import outlines
from compliance.judging.examination import Examination
from compliance.rules.separation.law import SEPARATION_KM
from compliance.rules.separation.rivals import rivals_of
from compliance.spectrum.channel_plan import Tier
from tests.debian import debian_postgres

PREPARE = """
    UPDATE site SET place = ST_Point(longitude, latitude)::geography;
    CREATE INDEX ON site USING gist (segment, place);
    CREATE TABLE border AS
        SELECT market, piece::geography AS place
        FROM (SELECT market, (ST_Dump(shape)).geom AS line FROM outside) lines, ST_Subdivide(line, 32) piece;
    CREATE INDEX ON border USING gist (market, place);
    ANALYZE;
"""
SEPARATION = """
    SELECT a.id, (
        SELECT min(sqrt(
            ((111.13209 - 0.56605 * cos(2 * ml) + 0.00120 * cos(4 * ml)) * (a.latitude - b.latitude)) ^ 2
            + ((111.41513 * cos(ml) - 0.09455 * cos(3 * ml) + 0.00012 * cos(5 * ml))
               * least(abs(a.longitude - b.longitude), 360 - abs(a.longitude - b.longitude))) ^ 2))
        FROM site b, radians((a.latitude + b.latitude) / 2) ml
        WHERE b.segment = a.segment AND b.is_licensed AND b.licensee <> a.licensee AND b.market <> a.market
          AND ST_DWithin(a.place, b.place, 114000, false)
    ) FROM site a ORDER BY a.id
"""
# The index orders by the sphere, so the nearest pieces are measured again on the spheroid. Two are too few.
BORDER = """
    SELECT site.id, (
        SELECT min(ST_Distance(site.place, near.place)) / 1000
        FROM (SELECT place FROM border WHERE border.market = site.market
              ORDER BY border.place <-> site.place LIMIT 4) near
    ) FROM site WHERE has_border ORDER BY site.id
"""


def ours(filings, table):
    started = time.perf_counter()
    register, reference = (
        Register(one for one in filings if one.standing is FilingStanding.LICENSED),
        Reference(table),
    )
    separation, border = [], []
    for filing in filings:
        case, stations = Examination(filing, register, reference), filing.stations
        km = np.full(len(stations), np.inf)
        for rival in rivals_of(case):
            km = np.minimum(
                km,
                rival.sites.nearest(stations.latitude, stations.longitude, SEPARATION_KM, stations.points_km)[
                    0
                ],
            )
        separation.append(km)
        if filing.area.market.tier is not Tier.NATIONWIDE:
            border.append(case.territory.other_counties.nearest(stations.latitude, stations.longitude).km)
    return time.perf_counter() - started, np.concatenate(separation), np.concatenate(border)


def postgis(filings, table):
    """Loading, indexing and subdividing are not timed."""
    with (
        debian_postgres(
            "shared_buffers=1GB", "jit=off", "max_parallel_workers_per_gather=0", "fsync=off"
        ) as url,
        psycopg.connect(url, autocommit=True) as db,
    ):
        db.execute(
            "CREATE EXTENSION postgis; CREATE EXTENSION btree_gist; CREATE TABLE outside (market int, shape"
            " geometry)"
        )
        db.execute(
            "CREATE TABLE site (id serial, licensee text, market int, segment int8, is_licensed bool,"
            " has_border bool, latitude float8, longitude float8, place geography)"
        )
        markets = {area: number for number, area in enumerate(dict.fromkeys(one.area for one in filings))}
        with db.cursor().copy(
            "COPY site (licensee, market, segment, is_licensed, has_border, latitude, longitude) FROM STDIN"
        ) as copy:
            for one in filings:
                facts = (
                    one.licensee,
                    markets[one.area],
                    one.stations.all_base_segments,
                    one.standing is FilingStanding.LICENSED,
                    one.area.market.tier is not Tier.NATIONWIDE,
                )
                for station in one.stations:
                    copy.write_row((*facts, station.latitude, station.longitude))
        for area, number in markets.items():
            if area.market.tier is not Tier.NATIONWIDE:
                db.execute(
                    "INSERT INTO outside VALUES (%s, ST_GeomFromWKB(%s, 4326))",
                    [number, _outside(area, filings, table).wkb],
                )
        db.execute(PREPARE)
        started = time.perf_counter()
        separation, border = (
            np.array([km for _, km in db.execute(query)], dtype=float) for query in (SEPARATION, BORDER)
        )
        return time.perf_counter() - started, np.where(separation < SEPARATION_KM, separation, np.inf), border


def _outside(area, filings, table):
    """The outline of the counties outside a market, as far out as any of its stations could need."""
    territory, counties = area.territory(table), outlines.counties()
    sites = [one.stations for one in filings if one.area == area]
    nearest = territory.other_counties.nearest(
        np.concatenate([s.latitude for s in sites]), np.concatenate([s.longitude for s in sites])
    )
    wanted = shapely.STRtree(counties.shapes).query(
        shapely.multipoints(
            np.unique(np.column_stack([nearest.longitude, nearest.latitude]).round(1), axis=0)
        ).buffer(0.5, 2),
        "intersects",
    )
    return shapely.union_all(
        shapely.make_valid(counties.shapes[wanted[~territory.members[wanted]]], method="structure")
    ).boundary


def compare(filings, table):
    our_seconds, *our_answers = ours(filings, table)
    their_seconds, *their_answers = postgis(filings, table)
    assert np.allclose(our_answers[0], their_answers[0], atol=1e-6), "The separation distances differ."
    return our_seconds, their_seconds, their_answers[1], np.abs(our_answers[1] - their_answers[1])
