from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.arrays import Floats, Ints
from compliance.filings.stations import Station
from compliance.geography import outlines
from compliance.geography.boundary import NearestPoints
from compliance.geography.earth import destination, geodesic
from compliance.geography.markets import MARKETS, MTAS, Market
from compliance.geography.service_area import ServiceArea, Territory
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.rules.area.law import REVIEW_WITHIN_KM

_STEP_INSIDE_KM = 0.1


@dataclass(slots=True, eq=False)
class ForeignCounties(Verdict):
    area: ServiceArea
    codes: list[str]


@dataclass(slots=True, eq=False)
class Placed(Verdict):
    """A station that is inside, a mobile, or in an area of unknown outline: the outcome tells which."""

    area: ServiceArea
    station: Station


@dataclass(slots=True, eq=False)
class Outside(Placed):
    km: float
    nearest_site: tuple[float, float]
    county: str
    move_km: float
    bearing: float
    stands_in: str | None
    """The name of the county that it is in, if any."""
    market: Market | None
    """That county's market of the filing's tier, if the county file is loaded."""


def judge(examination: Examination) -> Iterator[Judged]:
    area, stations, table = examination.filing.area, examination.stations, examination.reference.counties
    in_market = table.counties_of(area.market) if table else None
    if in_market and (foreign := sorted(area.counties - in_market)):
        yield None, ForeignCounties(area, foreign, outcome=Outcome.FAIL)
    for index in np.flatnonzero(stations.is_mobile).tolist():
        yield index, Placed(area, stations[index], outcome=Outcome.NOT_APPLICABLE)
    if examination.territory is None:
        for index in stations.sited.tolist():
            yield index, Placed(area, stations[index], outcome=Outcome.REVIEW, cause="no county file")
        return
    for index in np.flatnonzero(examination.inside).tolist():
        yield index, Placed(area, stations[index], outcome=Outcome.PASS)
    outside = np.flatnonzero(~examination.inside & ~stations.is_mobile)
    if len(outside):
        yield from _outside(examination, examination.territory, outside)


def _outside(examination: Examination, territory: Territory, outside: Ints) -> Iterator[Judged]:
    stations = examination.stations
    latitude, longitude = stations.latitude[outside], stations.longitude[outside]
    nearest = territory.outline.nearest(latitude, longitude)
    new_latitude, new_longitude = _just_inside(territory, nearest)
    move_km, bearing = geodesic(latitude, longitude, new_latitude, new_longitude)
    counties = outlines.counties()
    located = counties.locate(latitude, longitude, counties.everything).tolist()
    for row, index in enumerate(outside.tolist()):
        km = float(nearest.km[row])
        site = float(new_latitude[row]), float(new_longitude[row])
        move = site, counties.names[nearest.region[row]], move_km[row], bearing[row]
        outcome = Outcome.REVIEW if km <= REVIEW_WITHIN_KM else Outcome.FAIL
        place = _place(examination, located[row])
        yield index, Outside(examination.filing.area, stations[index], km, *move, *place, outcome=outcome)


def _place(examination: Examination, county: int) -> tuple[str | None, Market | None]:
    if county == outlines.NOWHERE:
        return None, None
    counties, table = outlines.counties(), examination.reference.counties
    mta = MTAS.get(table.mta_by_county.get(counties.codes[county], 0)) if table else None
    tier = examination.filing.area.market.tier
    markets = (market for market in MARKETS.values() if mta and market.tier is tier and market.encloses(mta))
    return counties.names[county], next(markets, None)


def _just_inside(territory: Territory, nearest: NearestPoints) -> tuple[Floats, Floats]:
    """Return a site in the area beside each boundary point, to four decimals."""
    turns = np.array([0, 30, -30, 60, -60, 90, -90, 135, -135])
    around = nearest.latitude[:, None], nearest.longitude[:, None], nearest.bearing[:, None] + turns
    lat, lon = (degrees.round(4) for degrees in destination(*around, np.array(_STEP_INSIDE_KM)))
    inside = territory.contains(lat.ravel(), lon.ravel()).reshape(lat.shape)
    rows, first = np.arange(len(lat)), inside.argmax(axis=1)
    latitude, longitude = lat[rows, first], lon[rows, first]
    for row in np.flatnonzero(~inside.any(axis=1)):  # the nearest land is a rock or a spit
        point = outlines.counties().shapes[nearest.region[row]].representative_point()
        latitude[row], longitude[row] = round(point.y, 4), round(point.x, 4)
    return latitude, longitude
