from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.duties.quiet_zone import law
from compliance.geography.earth import earth_centred_km, geodesic
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.judging.shared_sites import shared_sites

_RECEIVERS = np.array([receiver[1:] for receiver in law.RECEIVERS])
_FARTHEST_KM = law.CONSULT_WITHIN_KM[0][1]


@dataclass(slots=True, eq=False)
class QuietZoneVerdict(Verdict):
    observatory: law.Observatory | None = None
    receiver: law.Receiver | None = None
    km: float = 0.0
    erp_w: float = 0.0
    is_shared: bool = False
    """Whether `erp_w` is that of several stations at one site."""


def judge(examination: Examination) -> Iterator[Judged]:
    stations, clear = examination.stations, QuietZoneVerdict(outcome=Outcome.PASS)
    sited = stations.sited
    latitude, longitude = stations.latitude[sited], stations.longitude[sited]
    # The receivers lie so far apart that only the nearest can matter.
    chords = np.linalg.norm(stations.points_km[sited, None] - earth_centred_km(*_RECEIVERS.T), axis=2)
    nearest = chords.argmin(axis=1)
    km, _ = geodesic(latitude, longitude, *_RECEIVERS[nearest].T)
    sites = shared_sites(examination) if (km <= _FARTHEST_KM).any() else {}
    columns = (column.tolist() for column in (sited, latitude, longitude, nearest, km))
    for index, y, x, place, distance in zip(*columns, strict=True):
        observatory = next((zone for zone in law.OBSERVATORIES if zone.contains(y, x)), None)
        erp_w = sum(stations[index].erp_by_carrier().values()) if distance <= _FARTHEST_KM else 0.0
        erp_w = sites[index].erp_w if index in sites else erp_w
        receiver = law.RECEIVERS[place] if distance <= law.consult_within_km(erp_w) else None
        figures = observatory, receiver, distance, erp_w, bool(receiver) and index in sites
        yield index, QuietZoneVerdict(*figures, outcome=Outcome.FAIL) if observatory or receiver else clear
