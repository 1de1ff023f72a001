"""§24.132(g) and the note to §24.129: base stations near Canada or Mexico."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from compliance.case import Case
from compliance.figures import exact, number
from compliance.findings import Check, Finding, Outcome
from compliance.geography import outlines
from compliance.readings import Reading

RULE = "47 CFR 24.132(g)"
_finding = partial(Finding, check=Check.INTERNATIONAL, rule=RULE)


def check(case: Case) -> Iterator[Finding]:
    stations, zone_km = case.stations, case.reference.policy.international_km
    near = _within_zone(case, zone_km)
    zone = f"{exact(zone_km)} km"
    for index, name in enumerate(stations.names):
        if not stations.is_base[index]:
            message = f"{name} is not a base station, so the coordination zone does not govern it."
            yield _finding(name, outcome=Outcome.NOT_APPLICABLE, message=message)
        elif index in near:
            km, country = near[index]
            yield _finding(
                name,
                outcome=Outcome.REVIEW,
                message=(
                    f"{name} is {number(km, against=[zone_km])} km from {country}, inside the {zone} zone "
                    "where international arrangements may limit it."
                ),
                measured=km,
                limit=zone_km,
                unit="km",
                remedy="An examiner will decide whether it needs coordination or a power limit.",
                details={"country": country},
            ).resting_on(
                Reading.COORDINATION_ZONE, *([Reading.FIXED_AS_BASE] if stations.is_fixed[index] else [])
            )
        else:
            message = f"{name} is more than {zone} from Canada and Mexico."
            finding = _finding(name, outcome=Outcome.PASS, message=message, limit=zone_km, unit="km")
            yield finding.resting_on(Reading.COORDINATION_ZONE)


def _within_zone(case: Case, zone_km: float) -> dict[int, tuple[float, str]]:
    bases = np.flatnonzero(case.stations.is_base)
    latitude, longitude = case.stations.latitude[bases], case.stations.longitude[bases]
    countries = outlines.bordering_countries()
    country = countries.locate(latitude, longitude, countries.everything)
    km = np.where(country == outlines.NOWHERE, np.inf, 0.0)
    maybe = np.isinf(km) & countries.whole_outline.may_be_within(latitude, longitude, zone_km)
    if maybe.any():
        nearest = countries.whole_outline.nearest(latitude[maybe], longitude[maybe])
        km[maybe], country[maybe] = nearest.km, nearest.region
    return {
        int(bases[row]): (float(km[row]), countries.names[country[row]])
        for row in np.flatnonzero(km <= zone_km)
    }
