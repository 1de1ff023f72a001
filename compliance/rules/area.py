"""§24.102 and §24.104: a base or fixed station stands in its service area."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from compliance.arrays import Floats, Ints
from compliance.case import Case
from compliance.figures import listed, number, round_up
from compliance.findings import Check, Finding, Outcome
from compliance.geography import outlines
from compliance.geography.boundary import NearestPoints
from compliance.geography.earth import compass_point, destination, geodesic
from compliance.geography.service_area import Territory
from compliance.readings import Reading

RULE = "47 CFR 24.102"
PARTITION_RULE = "47 CFR 24.104"
REVIEW_WITHIN_KM = 1.0
_STEP_INSIDE_KM = 0.1
_finding = partial(Finding, check=Check.AREA)


def check(case: Case) -> Iterator[Finding]:
    area, stations = case.filing.area, case.stations
    rule = PARTITION_RULE if area.counties else RULE
    yield from _foreign_counties(case)
    if not len(stations):
        message = "No stations are listed, so nothing shows that the technical rules will be met."
        yield _finding(None, outcome=Outcome.REVIEW, rule="47 CFR 24.415(b)", message=message)

    for index in np.flatnonzero(stations.is_mobile):
        name = stations.names[index]
        yield _finding(
            name, outcome=Outcome.NOT_APPLICABLE, rule=rule, message=f"{name} is a mobile and has no site."
        )
    if case.territory is None:
        for index in stations.sited:
            name = stations.names[index]
            message = f"{name} cannot be placed in {area.market}: the FCC's county file is not loaded."
            site = {
                "market": area.market.code,
                "latitude": stations[index].latitude,
                "longitude": stations[index].longitude,
            }
            yield _finding(name, outcome=Outcome.REVIEW, rule=rule, message=message, details=site)
        return

    for index in np.flatnonzero(case.inside):
        name = stations.names[index]
        message = f"{name} is inside {area}."
        yield _finding(
            name, outcome=Outcome.PASS, rule=rule, message=message, measured=0.0, limit=0.0, unit="km"
        )
    outside = np.flatnonzero(~case.inside & ~stations.is_mobile)
    if len(outside):
        yield from _outside(case, case.territory, outside, rule)


def _foreign_counties(case: Case) -> Iterator[Finding]:
    area, table = case.filing.area, case.reference.counties
    in_market = table.counties_of(area.market) if table else None
    if in_market and (foreign := sorted(area.counties - in_market)):
        counties = outlines.counties()
        names = "; ".join(f"{code} {counties.names[counties.index[code]]}" for code in foreign)
        yield _finding(
            None,
            outcome=Outcome.FAIL,
            rule=PARTITION_RULE,
            message=f"The county list reaches outside {area.market}: {names}.",
            remedy=f"Take {listed(foreign)} off the county list.",
            details={"remedy": {"remove_counties": foreign}},
        )


def _outside(case: Case, territory: Territory, outside: Ints, rule: str) -> Iterator[Finding]:
    latitude, longitude = case.stations.latitude[outside], case.stations.longitude[outside]
    nearest = territory.outline.nearest(latitude, longitude)
    new_latitude, new_longitude = _just_inside(territory, nearest)
    move_km, bearing = geodesic(latitude, longitude, new_latitude, new_longitude)
    for row, index in enumerate(outside):
        name, km = case.stations.names[index], float(nearest.km[row])
        site = {"latitude": float(new_latitude[row]), "longitude": float(new_longitude[row])}
        yield _finding(
            name,
            outcome=Outcome.REVIEW if km <= REVIEW_WITHIN_KM else Outcome.FAIL,
            rule=rule,
            message=f"{name} is {number(km, against=(0, REVIEW_WITHIN_KM))} km outside {case.filing.area}.",
            measured=km,
            limit=0.0,
            unit="km",
            remedy=f"Check the coordinates, or move the station {number(round_up(move_km[row]))} km "
            f"{compass_point(bearing[row])} to {site['latitude']}, {site['longitude']} "
            f"in {outlines.counties().names[nearest.region[row]]}.",
            details={"remedy": site},
        ).resting_on(Reading.NEAR_OUTLINE)


def _just_inside(territory: Territory, nearest: NearestPoints) -> tuple[Floats, Floats]:
    """A site in the area beside each boundary point, to four decimals."""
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
