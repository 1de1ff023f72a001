from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.filings.stations import Station
from compliance.geography import outlines
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict


@dataclass(slots=True, eq=False)
class Coordination(Verdict):
    station: Station
    zone_km: float
    km: float | None = None
    """The distance to `country`, if that is within the zone."""
    country: str | None = None


def judge(examination: Examination) -> Iterator[Judged]:
    stations, zone_km = examination.stations, examination.reference.policy.international_km
    near = _within_zone(examination, zone_km)
    for index, (station, is_mobile) in enumerate(zip(stations, stations.is_mobile.tolist(), strict=True)):
        if index in near:
            km, country = near[index]
            yield index, Coordination(station, zone_km, km, country, outcome=Outcome.REVIEW, cause=country)
        else:
            outcome = Outcome.NOT_APPLICABLE if is_mobile else Outcome.PASS
            yield index, Coordination(station, zone_km, outcome=outcome)


def _within_zone(examination: Examination, zone_km: float) -> dict[int, tuple[float, str]]:
    sited = examination.stations.sited
    latitude, longitude = examination.stations.latitude[sited], examination.stations.longitude[sited]
    countries = outlines.bordering_countries()
    country = countries.locate(latitude, longitude, countries.everything)
    km = np.where(country == outlines.NOWHERE, np.inf, 0.0)
    maybe = np.isinf(km) & countries.whole_outline.may_be_within(latitude, longitude, zone_km)
    if maybe.any():
        nearest = countries.whole_outline.nearest(latitude[maybe], longitude[maybe])
        km[maybe], country[maybe] = nearest.km, nearest.region
    return {
        int(sited[row]): (float(km[row]), countries.names[country[row]])
        for row in np.flatnonzero(km <= zone_km)
    }
