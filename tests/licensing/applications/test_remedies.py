"""Remedies applied through the API. The limits are worked out here from the regulation."""

import pytest
from pyproj import Geod

from licensing.models import AuditEntry
from tests.data import HARTFORD, MONTANA, WORCESTER
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

LEWISTOWN = (47.0625, -109.4282)  # over 200 km from any border of Montana
IN_MONTANA = {"market": "MTA042", "counties": MONTANA, "channels": [28]}


def declared(name, watts, haat_m=150, border_km=50, **more):
    return row(name, HARTFORD, watts=watts, haat_m=haat_m, border_km=border_km, **more)


def draft_of(registry, stations, **area):
    draft = registry.draft(
        registry.sound, {"market": "MTA001", "channels": [28], "stations": stations} | area
    )
    registry.settle()
    return draft


def failing(draft, check):
    rows = draft.findings.filter(applies=True, check_name=check, outcome="fail")
    return list(rows.values_list("id", flat=True))


def apply(registry, draft, findings, remedy, status=200, **more):
    body = {"version": registry.fresh(draft).version, "findings": findings, "remedy": remedy} | more
    answer = registry.api(registry.sound).post(f"/api/v1/applications/{draft.pk}/apply-remedies/", body)
    assert answer.status_code == status, answer.json()
    return answer.json()


def rows_of(registry, draft):
    return registry.api(registry.sound).get(f"/api/v1/applications/{draft.pk}/").json()["stations"]


def test_twenty_powers_come_down_to_their_own_limits_and_a_preview_saves_nothing(registry):
    heights = range(150, 170)
    draft = draft_of(registry, [*(declared(f"Hill {h}", 1200, h) for h in heights), declared("Fine", 10)])
    lawful = [int(0.0175 * 50**6.6666 * h**-3.1997) for h in heights]
    entries, findings = AuditEntry.objects.count(), failing(draft, "power")

    preview = apply(registry, draft, findings, "erp_w", preview=True)
    assert preview["changes"] == [
        {"station": f"Hill {h}", "field": "erp_w", "before": 1200, "after": watts}
        for h, watts in zip(heights, lawful, strict=True)
    ]
    assert (preview["breaks"], preview["remaining"], preview["version"]) == ([], [], draft.version)
    assert (AuditEntry.objects.count(), registry.settle(), failing(draft, "power")) == (
        entries,
        set(),
        findings,
    )

    assert apply(registry, draft, findings, "erp_w")["version"] == draft.version + 1
    assert [one["erp_w"] for one in rows_of(registry, draft)] == [*lawful, 10]
    registry.assert_invariant()
    assert failing(draft, "power") == []


def test_carriers_share_the_limit_and_other_bands_are_left_alone(registry):
    narrow = {"emission": "10K0F1D"}
    carriers = [(940.4125, 4000), (940.4375, 3000), (901.425, 5)]
    stations = [row("Hub", LEWISTOWN, mhz, watts, **narrow) for mhz, watts in carriers]
    stations.append(row("Hub", LEWISTOWN, 940.4125, 100, emission="8K00F1D"))
    draft = draft_of(registry, stations, **IN_MONTANA)
    apply(registry, draft, failing(draft, "power"), "erp_w")
    assert [one["erp_w"] for one in rows_of(registry, draft)] == [2000, 1500, 5, 100]


def test_a_lower_antenna_comes_down_its_mast_but_not_into_the_ground(registry):
    masts = [declared("Tall", 1200, antenna_height_m=60), declared("Short", 1200, antenna_height_m=20)]
    draft = draft_of(registry, masts)
    tall, short = (registry.finding(draft, "power", name).pk for name in ("Tall", "Short"))
    refusal = apply(registry, draft, [tall, short], "haat_m", 400)
    assert "Short" in str(refusal) and "would not cure it" in str(refusal)
    assert [one["haat_m"] for one in rows_of(registry, draft)] == [150, 150]
    apply(registry, draft, [tall], "haat_m")
    lawful_m = int((0.0175 * 50**6.6666 / 1200) ** (1 / 3.1997))
    first = rows_of(registry, draft)[0]
    assert (first["haat_m"], first["antenna_height_m"]) == (lawful_m, 60 - (150 - lawful_m))


@pytest.mark.parametrize(
    ("check", "fault", "remedy", "cured"),
    [
        ("bandwidth", {"emission": "50K0F1D"}, "emission", {"emission": "45K0F1D"}),
        ("bandwidth", {"frequency_mhz": 940.43}, "frequency_hz", {"frequency_mhz": 940.425}),
        ("channel", {"frequency_mhz": 940.475}, "frequency_hz", {"frequency_mhz": 940.425}),
        (
            "bandwidth",
            {"frequency_mhz": 940.475, "emission": "60K0F1D"},
            "together",
            {"frequency_mhz": 940.425, "emission": "45K0F1D"},
        ),
    ],
)
def test_frequency_and_emission(registry, check, fault, remedy, cured):
    sound = row("Hub", LEWISTOWN, 940.41, emission="5K00F1D")
    draft = draft_of(registry, [row("Hub", LEWISTOWN) | fault, sound], **IN_MONTANA)
    apply(registry, draft, failing(draft, check), remedy)
    changed, other = rows_of(registry, draft)
    assert (changed | cured, other | sound) == (changed, other)
    registry.settle()
    assert failing(draft, "bandwidth") == failing(draft, "channel") == []


def test_a_move_clears_the_neighbour_and_warns_of_the_declared_height(registry):
    registry.license(registry.bay, IN_WORCESTER | {"stations": [row("Worcester", WORCESTER, watts=1)]})
    draft = draft_of(registry, [row("Hartford", HARTFORD, watts=1)], counties=IN_HARTFORD["counties"])
    moved = apply(registry, draft, failing(draft, "separation"), "longitude")
    assert {one["field"] for one in moved["changes"]} == {"latitude", "longitude"}
    assert "old position" in moved["notices"][0]
    [now] = rows_of(registry, draft)
    metres = Geod(ellps="GRS80").inv(now["longitude"], now["latitude"], *WORCESTER[::-1])[2]
    assert 112_900 < metres < 113_500
    registry.settle()
    assert failing(draft, "separation") == []


def test_a_new_carrier_that_meets_a_neighbour_is_foretold(registry):
    registry.license(registry.bay, IN_WORCESTER | {"stations": [row("Worcester", WORCESTER, watts=1)]})
    draft = draft_of(registry, [row("Hartford", HARTFORD, 940.475)], counties=IN_HARTFORD["counties"])
    [broken] = apply(registry, draft, failing(draft, "channel"), "frequency_hz", preview=True)["breaks"]
    assert (broken["check"], broken["before"]["outcome"], broken["after"]["outcome"]) == (
        "separation",
        "pass",
        "fail",
    )


def test_a_remedy_is_for_the_station_as_it_now_is(registry):
    draft = draft_of(registry, [declared("Hill", 1200)])
    findings = failing(draft, "power")
    body = {"version": draft.version, "put": [declared("Hill", 1200, 300)]}
    registry.api(registry.sound).post(f"/api/v1/applications/{draft.pk}/stations/", body)
    apply(registry, draft, findings, "erp_w", 409, version=draft.version)
    apply(registry, draft, findings, "erp_w")  # no worker has seen the new height
    assert rows_of(registry, draft)[0]["erp_w"] == int(0.0175 * 50**6.6666 * 300**-3.1997 * 10) / 10


def test_refusals_name_their_cause(registry):
    draft = draft_of(registry, [declared("Hill", 1200), declared("Fine", 1)])
    foreign = failing(draft_of(registry, [declared("Other", 1200)]), "power")
    mine, fine = failing(draft, "power"), registry.finding(draft, "power", "Fine").pk
    for findings, remedy, cause in (
        (mine, "border_km", "is not a change to a station"),
        (mine, "emission", "Its remedies are erp_w and haat_m"),
        ([*mine, fine], "erp_w", "It does not fail"),
        ([*mine, *foreign], "erp_w", f"starting with {foreign[0]}"),
        ([], "erp_w", "at least one"),
    ):
        assert cause in str(apply(registry, draft, findings, remedy, 400))
    assert registry.fresh(draft).version == draft.version
