from collections.abc import Iterator

import numpy as np

from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged
from compliance.judging.shared_sites import shared_sites
from compliance.rules.power import doubts, limits
from compliance.rules.power.limits import LimitVerdict, Load, OutsideTheBands, loads_of

__all__ = ["LimitVerdict", "Load", "OutsideTheBands", "judge"]


def judge(examination: Examination) -> Iterator[Judged]:
    stations = examination.stations
    for row in np.flatnonzero(stations.carrier_segments == 0).tolist():
        hertz, watts = stations.transmitters[row].frequency_hz, stations.transmitters[row].erp_w
        verdict = OutsideTheBands(hertz, watts, outcome=Outcome.REVIEW, cause=f"{watts} W at {hertz}")
        yield int(stations.owner[row]), verdict
    loads = list(loads_of(examination))
    limited = limits.under_own_conditions(examination, loads)
    limited += limits.under_conditions_elsewhere(examination)
    yield from ((verdict.load.index, verdict) for verdict in limited)
    sites = shared_sites(examination)
    yield from doubts.of_redeclared_figures(examination, loads, sites)
    yield from doubts.of_risen_sites(examination)
    yield from doubts.of_reclassed_stations(examination)
    yield from doubts.of_mobiles_on_masts(examination)
    yield from doubts.of_shared_sites(sites, limited)
