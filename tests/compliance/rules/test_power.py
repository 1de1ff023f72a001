import pytest

from compliance import BorderReading, Check, Policy, Reference, read_terrain
from compliance.filings.filing import Waiver
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CONNECTICUT, HARTFORD, WORCESTER, fcc_markets, write_tile

TABLE = {183: 3500, 208: 2584, 236: 1883, 268: 1372, 305: 1000, 346: 729, 394: 531, 447: 387, 508: 282}
TABLE |= {578: 206, 656: 150, 746: 109, 848: 80, 963: 58, 1094: 42, 1244: 31, 1413: 22, 1413.01: 16}
IN_CONNECTICUT = {"market": "MTA001", "counties": CONNECTICUT}


def power(*transmitters, reference=None, terms=None, **site):
    return finding("power", filing(station(*transmitters, **site), **(terms or {})), reference=reference)


@pytest.mark.parametrize("haat_m, watts", TABLE.items())
def test_24_132_d_every_row_passes_at_its_limit_and_fails_above(haat_m, watts):
    outcomes = [
        power(transmitter(watts=erp), haat_m=haat_m, border_km=120).outcome for erp in (watts, watts + 0.001)
    ]
    assert outcomes == ["pass", "fail"]


def test_24_132_e_reads_as_an_engineer_needs():
    found = power(transmitter(watts=1200), haat_m=150, border_km=50)
    assert found.limit == pytest.approx(0.0175 * 50**6.6666 * 150**-3.1997)
    assert "§24.132(e) allows 404 W" in found.message
    assert "ERP to 404 W" in found.remedy
    assert "HAAT to 106 m" in found.remedy


def test_24_132_a_carriers_that_add_up_to_the_limit_pass():
    carriers = [
        transmitter(mhz, watts, "10K0F1D") for mhz, watts in ((901.96, 1.1), (901.975, 2.2), (901.99, 3.7))
    ]
    found = power(*carriers)
    assert (found.outcome, found.measured) == ("pass", 7)


def test_carriers_in_different_segments_do_not_add_up():
    assert power(transmitter(930.825, 3500), transmitter(901.975, 7), border_km=300).outcome == "pass"


def test_a_failure_in_any_segment_fails_the_station():
    found = power(transmitter(930.825, 100), transmitter(901.975, 8), border_km=300)
    assert (found.outcome, found.rule) == ("fail", "47 CFR 24.132(a)")


@pytest.mark.parametrize("site", [{}, {"border_km": 120}, {"border_km": 40}, {"haat_m": 100}])
def test_missing_data_never_passes_but_the_cap_still_fails(site):
    assert [power(transmitter(watts=watts), **site).outcome for watts in (0.01, 3500, 3501)] == [
        "review",
        "review",
        "fail",
    ]


def test_a_fixed_station_is_a_base_station_and_says_that_this_is_a_reading():
    found = power(transmitter(watts=3000), kind="fixed", border_km=300)
    assert (found.outcome, found.details["readings"]) == ("pass", ["fixed_as_base"])
    assert "Our reading" in found.message


def test_a_computed_border_overrides_the_declared_one_and_shows_both():
    found = power(transmitter(watts=3000), at=HARTFORD, haat_m=100, border_km=250, terms=IN_CONNECTICUT)
    assert (found.outcome, found.details["border_source"], found.details["declared_border_km"]) == (
        "fail",
        "computed",
        250,
    )
    assert found.details["border_km"] == pytest.approx(27.46, abs=0.1)


def test_a_declared_border_says_so():
    assert "as declared" in power(border_km=250).message


def test_a_site_in_another_county_has_no_room_at_all():
    found = power(transmitter(watts=0.001), at=WORCESTER, haat_m=10, terms=IN_CONNECTICUT)
    assert (found.outcome, found.limit) == ("fail", 0)


@pytest.mark.parametrize("reading, km", [(BorderReading.LAND, 135.5), (BorderReading.OUTLINE, 0.8)])
def test_the_two_readings_of_border_at_seattle(reading, km):
    reference = Reference(fcc_markets(), policy=Policy(reading))
    found = power(at=(47.6062, -122.3321), haat_m=100, terms={"market": "MTA024"}, reference=reference)
    assert found.details["border_km"] == pytest.approx(km, abs=0.1)


def test_terrain_overrides_a_declared_haat_and_names_its_file(tmp_path):
    reference = Reference(terrain=read_terrain(write_tile(tmp_path, "N39W105", 1600)))
    found = power(
        transmitter(watts=3000),
        at=(39.5, -104.5),
        antenna_height_m=305,
        haat_m=100,
        border_km=120,
        reference=reference,
    )
    assert (found.outcome, found.limit, found.details["declared_haat_m"]) == ("fail", 1000, 100)
    assert "N39W105.hgt" in found.message
    assert len(found.details["radials"]) == 8


def test_with_no_terrain_the_declared_haat_is_used_or_it_is_a_review():
    assert power(antenna_height_m=30, haat_m=100, border_km=120).outcome == "pass"
    found = power(antenna_height_m=30, border_km=120)
    assert (found.outcome, "N39W105" in found.message) == ("review", True)


def test_24_132_g_a_condition_lowers_the_limit():
    found = power(transmitter(watts=600), border_km=300, terms={"power_limit_w": 500})
    assert (found.outcome, found.limit, found.rule) == ("fail", 500, "47 CFR 24.132(g)")


@pytest.mark.parametrize(
    "mhz, watts, waived", [(930.825, 3500, True), (930.825, 3501, False), (901.975, 8, False)]
)
def test_a_waiver_of_d_and_e_leaves_a_and_c_in_force(mhz, watts, waived):
    waiver = Waiver(Check.POWER, None, 3500, ("24.132(d)", "24.132(e)"))
    found = power(transmitter(mhz, watts), haat_m=600, border_km=50, terms={"waivers": (waiver,)})
    assert (found.outcome, found.waived) == ("fail", waived)


def test_a_station_refuses_a_figure_that_is_not_a_number():
    with pytest.raises(ValueError, match="finite"):
        station(transmitter(watts=float("nan")))
