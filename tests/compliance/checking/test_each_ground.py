"""For every ground of every rule, a change in that alone opens a decided finding.

So a ground that is left out of a declaration fails here, and one that is added needs a case.
"""

from dataclasses import replace

import pytest

import compliance as c
from compliance.filings.former_sites import FailedEvidence, FormerSite
from tests.compliance.building import filing, station, transmitter
from tests.data import (
    BOSTON,
    CONNECTICUT,
    HARTFORD,
    MASSACHUSETTS,
    SPRINGFIELD,
    WORCESTER,
    stability_rows,
    trace_file,
)

HERTZ, HAVRE = 930_825_000, (48.55, -109.6841)
IN_CONNECTICUT = {"market": "MTA001", "counties": CONNECTICUT}


def scene(mhz=930.825, watts=3000, emission="10K0F1D", radio="", site=None, others=(), **more):
    one = station(transmitter(mhz, watts, emission, radio), **site or {})
    return filing(one, **{"channels": (29, 31), "standing": c.FilingStanding.PENDING} | more), others


def neighbour(*sites):
    stations = (station(transmitter(930.825), transmitter(930.925), name=str(at), at=at) for at in sites)
    return filing(*stations, licensee="Theirs", market="MTA008", counties=MASSACHUSETTS, channels=(29, 31))


def rival(number, *channels):
    return filing(licensee="Rival", channels=channels, standing=c.FilingStanding.PENDING, id=number)


def report(ppm, battery=False, gaps=0):
    points = c.read_stability_table(stability_rows(lambda t, v: ppm), HERTZ).points
    return c.StabilityReport(HERTZ, points[gaps:], battery)


def formerly(**figures):
    return {"One": (FormerSite("Old", "Old", "MTA022", None, None, **figures),)}


def failed_before(check):
    return formerly(failures=(FailedEvidence(check, "Radio", 1, "its digest", HERTZ, (0.0, 100.0), 2.0),))


def trace(**shape):
    return c.read_trace(trace_file(300, 200, **shape)).as_evidence(HERTZ, 100)


def using(**evidence):
    return {"radio": "Radio", "equipment": {"Radio": c.Equipment("Radio", **{"id": 1} | evidence)}}


def of_a_site(usual, **site):
    """Changes to a station's place, height, segment and power."""
    at = site["at"]
    return {
        "position": (usual | {"site": site}, {"site": site | {"at": (at[0] + 0.01, at[1])}}),
        "segment": (usual | {"site": site}, {"mhz": 930.925}),
        "erp": (usual | {"site": site}, {"watts": 3001}),
        "haat_m": (usual | {"site": site | {"haat_m": 210}}, {"site": site | {"haat_m": 211}}),
        "height_without_haat": (
            usual | {"watts": 4000, "site": site | {"haat_m": None, "antenna_height_m": 20}},
            {"site": site | {"haat_m": None, "antenna_height_m": 21}},
        ),
    }


PUEBLO = {"at": (38.27, -104.6), "haat_m": 210, "border_km": 130}
POWER = of_a_site({}, **PUEBLO)
NEAR = IN_CONNECTICUT | {"others": [neighbour(WORCESTER)]}
OURS_NEXT_DOOR = filing(market="MTA008", counties=MASSACHUSETTS)
CASES = {
    "channel": {
        "channels": ({"others": [rival(1, 29)]}, {"channels": (29, 30, 31)}),
        "area": ({"others": [rival(1, 29)]}, {"counties": ["08031"]}),
        "contested": ({"others": [rival(1, 29)]}, {"others": [rival(1, 31)]}),
        "rivals": ({"others": [rival(1, 29)]}, {"others": [rival(2, 29)]}),
    },
    "area": {
        "position": (IN_CONNECTICUT | {"site": {"at": SPRINGFIELD}}, {"site": {"at": BOSTON}}),
        "area": (IN_CONNECTICUT | {"site": {"at": SPRINGFIELD}}, {"counties": CONNECTICUT[:2]}),
    },
    "bandwidth": {
        "frequency_hz": ({"emission": "60K0F1D"}, {"mhz": 930.824}),
        "emission": ({"emission": "60K0F1D"}, {"emission": "61K0F1D"}),
        "held": ({"emission": "60K0F1D"}, {"channels": (29,)}),
    },
    "power": {name: case for name, case in POWER.items() if name != "erp"}
    | {
        "erp_w": POWER["erp"],
        "class": ({"site": PUEBLO}, {"site": PUEBLO | {"kind": "fixed"}}),
        "area": ({"site": PUEBLO}, {"market": "MTA009"}),
        "border_km": ({"site": PUEBLO}, {"site": PUEBLO | {"border_km": 129}}),
        "joined_border_km": (
            IN_CONNECTICUT | {"site": {"at": HARTFORD, "haat_m": 210}, "others": [OURS_NEXT_DOOR]},
            {"others": []},
        ),
        "doubt": (
            {"watts": 5, "site": PUEBLO | {"haat_m": 200}, "former_sites": formerly(haat_m=900)},
            {"site": PUEBLO | {"haat_m": 199}},
        ),
    },
    "separation": of_a_site(NEAR, at=HARTFORD)
    | {
        "neighbours": (NEAR | {"site": {"at": HARTFORD}}, {"others": [neighbour(WORCESTER, SPRINGFIELD)]}),
    },
    "stability": {
        "equipment": (using(), using(id=2)),
        "evidence": (using(stability=report(2)), using(stability=report(3))),
        "former_evidence": (using(), using(replaced_reports=(report(2),))),
        "short_for_a_base": (
            using(stability=report(0, battery=True, gaps=1)) | {"mhz": 901.975, "site": {"kind": "fixed"}},
            {"site": {"kind": "base"}},
        ),
        "certification": (using(fcc_id="ABC1"), using(fcc_id="ABC2")),
        "earlier_failure": ({}, {"former_sites": failed_before("stability")}),
    },
    "mask": {
        "equipment": (using(), using(id=2)),
        "evidence": (using(), using(traces=(trace(),))),
        "former_evidence": (using(), using(withdrawn_traces=(trace(spur=(50_000, 0)),))),
        "frequency_hz": (using(), {"mhz": 930.826}),
        "band": (using() | {"mhz": 930.84}, {"emission": "30K0F1D"}),
        "use_not_shown": (using(traces=(trace(),)) | {"mhz": 901.975, "watts": 5}, {"watts": 6}),
        "certification": (using(fcc_id="ABC1"), using(fcc_id="ABC2")),
        "earlier_failure": ({}, {"former_sites": failed_before("mask")}),
    },
    "international": of_a_site({}, at=HAVRE),
}


def test_every_ground_has_a_case():
    declared = {check: {ground.name for ground in rule.grounds} for check, rule in c.RULES.items()}
    assert declared == {check: set(cases) for check, cases in CASES.items()}


@pytest.mark.parametrize("check, name", [(check, name) for check, cases in CASES.items() for name in cases])
def test_a_change_in_one_ground_opens_the_finding(check, name):
    usual, change = CASES[check][name]
    subject = None if check == "channel" else "One"
    (then, others), (now, later_others) = scene(**usual), scene(**usual | change)
    seen, standing = (
        c.grounds_of(one, check, [subject], c.Register(some))
        for one, some in ((then, others), (now, later_others))
    )
    decided = {"waivers": (c.Waiver(check, "One", grounds=seen),), "acceptances": (c.Acceptance(seen),)}

    def is_open(one, some):
        findings = c.check_filing(replace(one, **decided), c.Register(some), checks=[check])
        return next(found for found in findings if found.station == subject).standing == "open"

    assert (is_open(then, others), is_open(now, later_others)) == (False, True)
    part = -1 if name in ("doubt", "earlier_failure") else 0  # these are parts of their own
    differing = [
        ground.name
        for ground in c.RULES[check].grounds
        if ground.change(seen.seen[part].facts, standing.seen[part].facts)
    ]
    comes_with_another = (check, name) in [("separation", "segment"), ("mask", "earlier_failure")]
    assert name in differing and (len(differing) == 1 or comes_with_another)
