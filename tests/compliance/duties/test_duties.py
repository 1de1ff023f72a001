"""The figures are those of §1.924, §17.7 and §1.1307(b)(3)."""

from dataclasses import replace
from datetime import date

import pytest
from pyproj import Geod

from compliance import MARKETS, Discharge, Filing, InputError, ServiceArea, Source, screen
from compliance.days import days_after, filing_day, last_filing_day_before
from compliance.files.stations.reader import read_stations
from tests.proposals import row

EARTH = Geod(ellps="GRS80")
NOWHERE, ALLEGAN, TABLE_MOUNTAIN = (39.2, -116.3), (42.605583, -85.955583), (40.130528, -105.245)
# The east end of Great Falls' runway 03/21, 10,502 ft long and 3,680 ft up, and the bearing away from it
RUNWAY_END, ONWARD, RUNWAY_M = (47.4916, -111.357), 48, 1119


def filing(*rows):
    return Filing("Example", ServiceArea(MARKETS["NWA255"]), frozenset([1]), read_stations(rows).stations)


def duty(name, *rows):
    return next(one for one in screen(filing(*rows)) if one.name == name).as_dict()


def away(start, bearing, km):
    longitude, latitude, _ = EARTH.fwd(start[1], start[0], bearing, km * 1000)
    return latitude, longitude


@pytest.mark.parametrize(
    ("at", "paragraph"),
    [
        ((37.5002, -79.5), "(a)"),
        ((37.5001, -79.5), None),
        ((39.2501, -79.5), "(a)"),
        ((39.2502, -79.5), None),
        ((38.5, -78.4998), "(a)"),
        ((38.5, -78.4997), None),
        ((38.5, -80.4997), "(a)"),
        ((38.5, -80.4998), None),
        ((18.08, -67.89), "(d)"),  # Mona
        ((18.31, -65.23), "(d)"),  # Culebra
        ((18.35, -65.03), None),  # St Thomas
    ],
)
def test_the_observatories_zones(at, paragraph):
    said = duty("quiet_zone", row("A", at, watts=1))
    assert (said["status"], said["rule"]) == (
        "due" if paragraph else "clear",
        f"47 CFR 1.924{paragraph or ''}",
    )
    assert said["details"].get("notice_days") == {"(a)": 20, "(d)": 45}.get(paragraph)


@pytest.mark.parametrize(("watts", "km"), [(49, 2.4), (50, 4.8), (999, 4.8), (1000, 16), (25_000, 80)])
@pytest.mark.parametrize(("place", "paragraph"), [(ALLEGAN, "(c)"), (TABLE_MOUNTAIN, "(b)")])
def test_a_protected_receiver_is_consulted_by_distance_and_power(watts, km, place, paragraph):
    near, far = (
        duty("quiet_zone", row("A", away(place, 70, km + more), watts=watts)) for more in (-0.01, 0.01)
    )
    assert (near["status"], near["rule"][-3:], far["status"]) == ("due", paragraph, "clear")
    assert near["details"]["field_mv_per_m"] == pytest.approx((30 * 1.64 * watts) ** 0.5 / (km - 0.01), 1e-3)


def test_a_site_can_owe_two_parties():
    assert (
        duty("quiet_zone", row("A", (18.01, -66.375)))["details"]["tell"]
        == "the Arecibo Observatory and the FCC"
    )


@pytest.mark.parametrize(
    ("figures", "status"),
    [
        ({}, "unknown"),
        ({"antenna_height_m": 5}, "unknown"),
        ({"antenna_height_m": 61}, "due"),
        ({"structure_height_m": "200 ft"}, "clear"),
        ({"structure_height_m": 60.97}, "due"),
        ({"structure_height_m": 50, "antenna_height_m": 62}, "due"),
        ({"structure_height_m": 300, "registration_number": "1234567"}, "clear"),
        ({"structure_height_m": 300, "registration_number": "pending"}, "due"),
    ],
)
def test_a_structure_far_from_any_runway(figures, status):
    assert duty("structure", row("A", NOWHERE, **figures))["status"] == status


@pytest.mark.parametrize(
    ("height_m", "ground_m", "status"),
    [
        (17, RUNWAY_M - 5, "clear"),
        (32, RUNWAY_M - 5, "due"),
        (15, RUNWAY_M + 20, "due"),
        (6, RUNWAY_M + 99, "clear"),
        (15, None, "unknown"),
        (25, None, "due"),
    ],
)
def test_two_kilometres_from_a_long_runway_the_slope_allows_twenty_metres(height_m, ground_m, status):
    said = duty(
        "structure",
        row("A", away(RUNWAY_END, ONWARD, 2), structure_height_m=height_m, ground_elevation_m=ground_m),
    )
    assert (said["status"], said["details"]["slope"], "Great Falls" in said["message"]) == (status, 100, True)
    assert said["details"]["distance_m"] == pytest.approx(2000, abs=150)


@pytest.mark.parametrize(("watts", "metres"), [(7, 0.767), (100, 2.898), (3500, 17.142), (0.001, 0.0513)])
def test_the_exemption_from_evaluating_exposure(watts, metres):
    said = [
        duty("exposure", row("A", NOWHERE, 930.5, watts, nearest_person_m=m))
        for m in (None, metres - 0.001, metres + 0.001)
    ]
    assert [one["status"] for one in said] == ["unknown", "due", "clear"]
    assert said[0]["details"]["exempt_beyond_m"] == pytest.approx(metres, abs=5e-4)


def test_the_sources_at_a_site_add_up():
    one = row("A", NOWHERE, 930.5, 100, nearest_person_m=4)  # 52% of the exemption
    assert duty("exposure", one, one | {"emission": "16K0F1D"})["status"] == "clear"
    assert duty("exposure", one, one | {"frequency_mhz": 930.6})["status"] == "due"
    assert duty("exposure", one, one | {"station": "B"})["status"] == "due"
    assert duty("exposure", one, one | {"station": "B", "nearest_person_m": 40})["status"] == "clear"
    assert duty("exposure", one, one | {"station": "B", "nearest_person_m": None})["status"] == "unknown"
    assert duty("exposure", one, one | {"station": "B", "latitude": NOWHERE[0] + 1 / 7200})["status"] == "due"
    assert duty("exposure", one, one | {"station": "B", "latitude": 39.3})["status"] == "clear"


@pytest.mark.parametrize(
    ("name", "change", "holds"),
    [
        ("quiet_zone", {"erp_w": 40, "antenna_height_m": 60, "nearest_person_m": 0.1}, True),
        ("quiet_zone", {"erp_w": 51}, False),
        ("quiet_zone", {"frequency_mhz": 940.43}, False),
        ("quiet_zone", {"emission": "16K0F1D"}, False),
        ("quiet_zone", {"antenna_height_m": 71}, False),
        ("structure", {"erp_w": 500}, True),
        ("structure", {"structure_height_m": 80}, False),
        ("structure", {"latitude": 38.41}, False),
        ("exposure", {"nearest_person_m": 1.5}, True),
        ("exposure", {"nearest_person_m": 0.5}, False),
    ],
)
def test_what_was_done_lapses_with_its_grounds(name, change, holds):
    site = row("A", (38.4, -79.8), antenna_height_m=70, nearest_person_m=1)
    done = [Discharge("A", one.name, one.facts, date(2026, 1, 2), "Ref") for one in screen(filing(site))]
    [now] = (one for one in screen(filing(site | change), None, done) if one.name == name)
    assert (now.status, "since then" in now.message) == ("done" if holds else "due", not holds)


def test_a_mobile_has_no_duties():
    mobile = row("M", (38.4, -79.8)) | {"class": "mobile"}
    assert [
        one.station for one in screen(filing(mobile, row("F", NOWHERE, 901.425) | {"class": "fixed"}))
    ] == ["F"] * 3


def test_peoples_own_columns_are_read_and_never_stop_a_list():
    text = (
        "Site,Class,Lat,Lon,MHz,ERP (W),Emission,Tower height (ft),Overall height (ft),ASR #,Nearest person\n"
        "A,base,39.2,-116.3,940.425,50,45K0F1D,100,110,1234567,10\n"
        "B,base,39.3,-116.3,940.425,50,45K0F1D,rooftop,,applied for,\n"
    )
    read = read_stations(Source("sites.csv", text.encode()))
    a, b = ((one.structure_height_m, one.registration_number, one.nearest_person_m) for one in read.stations)
    assert (a, b) == (pytest.approx((33.528, "1234567", 3.048)), (None, None, None))
    assert sum("count as unknown" in notice for notice in read.notices) == 2
    with pytest.raises(InputError, match=r"registration_number.*seven digits"):
        read_stations([row("A", NOWHERE, registration_number="12")])
    assert replace(read.stations[0], structure_height_m=1).is_same_but_for_name(read.stations[0])


def test_days_are_counted_as_in_section_1_4():
    assert filing_day(date(1987, 12, 25)) == date(1987, 12, 28)
    assert days_after(date(2027, 6, 3), 15) == date(2027, 6, 21)  # Juneteenth is observed on Friday the 18th
    assert days_after(date(2027, 3, 1), 15) == date(2027, 3, 16)
    assert last_filing_day_before(date(2027, 7, 6)) == date(2027, 7, 2)
