from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from compliance.duties.exposure import law
from compliance.filings.stations import Station
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict


class Sources(NamedTuple):
    stations: float = 0
    erp_w: float = 0.0
    share: float = 0.0
    unknown: float = 0
    """How many of the stations give no distance to the nearest person."""


@dataclass(slots=True, eq=False)
class Exposure(Verdict):
    exempt_beyond_m: float | None
    person_m: float | None
    others: Sources
    """The filing's other stations at this site."""
    share: float | None
    """The share of the exemption that the site uses, counting the other stations as far as is known."""


def judge(examination: Examination) -> Iterator[Judged]:
    stations, everyone = examination.stations, examination.all_stations
    source = cache(lambda row: _as_source(everyone[row]))
    sites = {
        position: np.sum(list(map(source, rows)), axis=0)
        for position, rows in everyone.at_the_sites_of(stations).items()
        if len(rows) > 1
    }
    verdict = cache(_verdict)
    for index in stations.sited.tolist():
        station = stations[index]
        site = sites.get((station.latitude, station.longitude))
        others = Sources() if site is None else Sources(*(site - _as_source(station)).round(9).tolist())
        yield index, verdict(tuple(station.erp_by_carrier().items()), station.nearest_person_m, others)


def _share(carriers: Mapping[int, float], person_m: float | None) -> float | None:
    if person_m is None or law.exempt_beyond_m(carriers) is None:
        return None
    return law.share_at_one_metre(carriers) / max(person_m, 0.01) ** 2


def _as_source(station: Station) -> Sources:
    carriers = station.erp_by_carrier()
    share = _share(carriers, station.nearest_person_m)
    return Sources(1, sum(carriers.values()), share or 0.0, share is None)


def _verdict(listed: tuple[tuple[int, float], ...], person_m: float | None, others: Sources) -> Exposure:
    carriers = dict(listed)
    beyond_m, own = law.exempt_beyond_m(carriers), _share(carriers, person_m)
    if beyond_m is None or person_m is None or own is None:
        return Exposure(beyond_m, person_m, others, None, outcome=Outcome.REVIEW)
    is_exempt = person_m >= beyond_m and round(own + others.share, 9) <= 1
    outcome = Outcome.FAIL if not is_exempt else Outcome.REVIEW if others.unknown else Outcome.PASS
    return Exposure(beyond_m, person_m, others, own + others.share, outcome=outcome)
