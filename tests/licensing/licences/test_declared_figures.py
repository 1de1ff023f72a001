"""A declared figure counts until something known contradicts it. Each guard has its honest twin."""

import pytest

from licensing.applications import drafting
from licensing.licences import ending, sites
from licensing.models import Notification
from licensing.reference import updates
from tests.data import MOUNT_WASHINGTON, counties_of
from tests.licensing.in_service import (
    KIOWA,
    LIMON,
    NEW_HAMPSHIRE,
    PLAIN_M,
    PUEBLO,
    SUMMIT_M,
    goes_in,
    has_case,
    licence_of,
    load_mountain,
    outcomes,
    radio,
    refused,
    site,
)

GROUND_HAAT_M = SUMMIT_M - PLAIN_M
ON_THE_PLAIN = (44.45, -71.35)
IN_NEW_HAMPSHIRE = {"market": "MTA008", "counties": NEW_HAMPSHIRE}
REVIEW_OF_POWER = {("power", "review")}


@pytest.fixture(autouse=True)
def _radio(registry):
    radio(registry)


def formula_w(border_km, haat_m):
    return 0.0175 * border_km**6.6666 * haat_m**-3.1997


def summit(watts=3500, **heights):
    return site("Summit", MOUNT_WASHINGTON, watts=watts, **{"haat_m": None} | heights)


def draft_in_new_hampshire(registry, *stations):
    return registry.draft(registry.sound, IN_NEW_HAMPSHIRE | {"channels": [29], "stations": list(stations)})


def doubts(findings):
    return {finding["details"].get("doubt") for finding in findings}


def test_a_haat_below_the_ground_is_not_used(registry, tmp_path):
    load_mountain(tmp_path)
    finding = registry.finding(draft_in_new_hampshire(registry, summit(haat_m=30)), "power")
    assert finding.outcome == "fail"
    assert finding.limit == pytest.approx(formula_w(finding.details["border_km"], GROUND_HAAT_M), rel=1e-3)
    assert "The declared HAAT of 30 m is not used" in finding.message


@pytest.mark.parametrize(
    "above_ground_m, outcome", [(-1, "review"), (0, "pass"), (700, "pass"), (701, "review")]
)
def test_a_declared_haat_lies_between_the_ground_and_the_tallest_mast(
    registry, tmp_path, above_ground_m, outcome
):
    load_mountain(tmp_path)
    draft = draft_in_new_hampshire(registry, summit(0.0001, haat_m=GROUND_HAAT_M + above_ground_m))
    assert registry.finding(draft, "power").outcome == outcome


def test_terrain_that_belies_a_site_in_service_opens_a_case(registry, tmp_path):
    updates.set_policy(international_km=0, actor=None)
    licence = licence_of(registry, summit(0.001, haat_m=30), **IN_NEW_HAMPSHIRE)
    assert not has_case(registry, licence)
    load_mountain(tmp_path)
    assert (registry.finding(licence, "power").outcome, has_case(registry, licence)) == ("review", True)
    goes_in(registry, licence, summit(0.001, antenna_height_m=30))
    assert not has_case(registry, licence)
    registry.assert_invariant()


@pytest.mark.parametrize("has_terrain", [True, False])
def test_the_height_remedy_takes_no_antenna_into_the_ground(registry, tmp_path, has_terrain):
    if has_terrain:
        load_mountain(tmp_path)
    draft = draft_in_new_hampshire(
        registry, summit(haat_m=GROUND_HAAT_M + 30), site("Low", ON_THE_PLAIN, watts=3500)
    )
    high, low = (registry.finding(draft, "power", name) for name in ("Summit", "Low"))
    assert ("haat_m" in high.details["remedy"], "haat_m" in low.details["remedy"]) == (False, True)
    path, client = f"/api/v1/applications/{draft.pk}/apply-remedies/", registry.api(registry.sound)
    body = {"version": draft.version, "remedy": "haat_m"}
    assert [client.post(path, body | {"findings": [row.pk]}).status_code for row in (high, low)] == [400, 200]
    assert registry.finding(draft, "power", "Low").outcome == "pass"


def near_the_border(watts=0.0001, name="Edge", at=PUEBLO, border_km=5, **more):
    return site(name, at, watts=watts, border_km=border_km, **more)


@pytest.fixture
def whole_market(registry):
    """With no county file, so the border is as declared. An examiner has accepted the site's position."""
    return licence_of(registry, near_the_border(), counties=())


def test_a_border_that_recedes_needs_an_examiner_who_then_settles_it(registry, whole_market):
    far = near_the_border(3500, border_km=500)
    [finding] = refused(registry, whole_market, far)
    assert "its border distance is 500 km, and was 5 km" in finding["message"]
    assert finding["limit"] == pytest.approx(formula_w(5, 100))
    assert outcomes(refused(registry, whole_market, near_the_border(border_km=500))) == REVIEW_OF_POWER
    goes_in(registry, whole_market, near_the_border(0.00001, border_km=4))

    change = registry.file_change(whole_market, "modification", registry.sound, put=[far | {"erp_w": 100}])
    assert registry.open_findings(change) == {("power", "Edge")}
    registry.grant(change)
    assert registry.finding(whole_market, "power").outcome == "pass"
    goes_in(registry, whole_market, far)
    registry.assert_invariant()


def test_a_border_grows_by_no_more_than_the_move(registry, whole_market):
    def moved(border_km):
        return near_the_border(name="Next", at=(PUEBLO[0] + 0.045, PUEBLO[1]), border_km=border_km)

    assert "redeclared" in doubts(refused(registry, whole_market, moved(12)))
    assert outcomes(refused(registry, whole_market, moved(10))) == {("area", "review")}


def tall(name="Tall", at=LIMON, haat_m=305, watts=1000, **more):
    """§24.132(d) allows 1,000 W at 305 m, and 3,500 W up to 183 m."""
    return site(name, at, watts=watts, haat_m=haat_m, **more)


def test_a_lower_haat_needs_an_examiner_under_any_name(registry):
    licence = licence_of(registry, tall())
    nudged = (LIMON[0] + 0.001, LIMON[1])
    for low in (tall(haat_m=100), tall("Twin", haat_m=100), tall("Nudged", nudged, 100)):
        assert doubts(refused(registry, licence, low)) == {"redeclared"}
    goes_in(registry, licence, remove=["Tall"])
    assert doubts(refused(registry, licence, tall("Again", haat_m=100))) == {"redeclared"}
    goes_in(registry, licence, tall("Again"), tall("Elsewhere", KIOWA, 100, 3500))
    goes_in(registry, licence, tall("Again", haat_m=346, watts=729))
    registry.assert_invariant()


def antenna(name, above_ground_m, haat_m, watts, mhz=930.825, **more):
    return tall(name, haat_m=haat_m, watts=watts, mhz=mhz, antenna_height_m=above_ground_m, **more)


def test_a_lower_antenna_on_the_same_mast_goes_in_up_to_the_limit_of_the_higher(registry):
    licence = licence_of(registry, antenna("Top", 150, 305, 1000), channels=[29, 31])
    goes_in(registry, licence, antenna("Low", 28, 183, 1000, 930.925))
    assert doubts(refused(registry, licence, antenna("Low", 28, 183, 1001, 930.925))) == {"redeclared"}
    assert doubts(refused(registry, licence, antenna("Lower", 28, 150, 1, 930.925))) == {"redeclared"}
    goes_in(registry, licence, remove=["Top"])
    assert doubts(refused(registry, licence, antenna("Low", 28, 183, 1001, 930.925))) == {"redeclared"}
    registry.assert_invariant()


@pytest.mark.parametrize("higher", [{"above_ground_m": 152}, {"ground_elevation_m": 1622}])
def test_a_higher_antenna_has_a_higher_haat(registry, higher):
    figures = {"name": "Mast", "above_ground_m": 30, "haat_m": 183, "watts": 3500, "ground_elevation_m": 1500}
    licence = licence_of(registry, antenna(**figures))
    [finding] = refused(registry, licence, antenna(**figures | higher))
    assert (finding["limit"], "those heights give 305 m" in finding["message"]) == (1000, True)
    goes_in(registry, licence, antenna(**figures | higher | {"watts": 1000}))
    refused(registry, licence, antenna(**figures | higher | {"watts": 1001}))
    registry.assert_invariant()


def test_stations_on_one_mast_agree_about_its_terrain(registry):
    licence, true = licence_of(registry, channels=[29, 31]), antenna("True", 60, 305, 10, 930.925)
    [finding] = refused(registry, licence, true, antenna("False", 60, 100, 3000))
    assert (finding["station"], finding["limit"]) == ("False", 1000)
    goes_in(registry, licence, antenna("False", 60, 100, 3000))
    goes_in(registry, licence, true)
    assert (registry.open_findings(licence), has_case(registry, licence)) == ({("power", "False")}, True)
    registry.assert_invariant()


@pytest.mark.parametrize("is_surrendered", [False, True])
def test_a_lower_haat_needs_an_examiner_on_another_licence_too(registry, is_surrendered):
    first, second = licence_of(registry, tall()), licence_of(registry, channels=[31])
    if is_surrendered:
        ending.surrender(first.pk, actor=registry.sound)
    assert doubts(refused(registry, second, tall(haat_m=100, mhz=930.925))) == {"redeclared"}
    goes_in(registry, second, tall(mhz=930.925))


def test_a_figure_that_changed_while_it_was_harmless_counts_once_it_matters(registry):
    licence = licence_of(registry, tall(mhz=901.975, watts=5))
    goes_in(registry, licence, tall(haat_m=100, mhz=901.975, watts=5))
    assert doubts(refused(registry, licence, tall(haat_m=100, watts=3500))) == {"redeclared"}


def test_two_antennas_that_an_examiner_saw_on_one_mast_keep_their_own_heights(registry):
    low = tall("Low", haat_m=100, mhz=930.925)
    licence = licence_of(registry, tall(), low, channels=[29, 31])
    goes_in(registry, licence, low | {"erp_w": 3500})
    goes_in(registry, licence, remove=["Tall"])
    goes_in(registry, licence, low | {"erp_w": 3400})


def test_a_draft_shows_it_before_anything_is_sent_and_follows_the_other_licence(registry):
    first, second = licence_of(registry), licence_of(registry, channels=[31])
    draft = sites.stage_changes(second.pk, actor=registry.sound)
    low = tall(haat_m=100, mhz=930.925)
    drafting.edit(draft.pk, {"put": [low]}, version=draft.version, actor=registry.sound)
    assert registry.open_findings(draft) == set()
    goes_in(registry, first, tall())
    assert registry.open_findings(draft) == {("power", "Tall")}
    body = {"market": "MTA022", "counties": counties_of("08"), "channels": [30], "stations": [low]}
    assert "redeclared" not in str(registry.api(registry.bay).post("/api/v1/precheck/", body).json())
    assert "redeclared" in str(registry.api(registry.sound).post("/api/v1/precheck/", body).json())
    registry.assert_invariant()


def test_history_goes_with_a_sale_and_a_partition(registry):
    licence = licence_of(registry, tall())
    goes_in(registry, licence, remove=["Tall"])
    sale = {"consenting": registry.bay, "holder": "Example Bay"}
    part = registry.grant(
        registry.file_change(licence, "partition", registry.sound, counties=["08073"], **sale)
    )
    draft = drafting.draft_change(part.pk, "modification", {"put": [tall(haat_m=30)]}, actor=registry.bay)
    assert "redeclared" in str(registry.finding(draft, "power").details)


def test_with_terrain_an_antenna_may_come_down_but_not_the_ground(registry, tmp_path):
    load_mountain(tmp_path)

    def mast(**heights):
        return site("Mast", ON_THE_PLAIN, watts=1, **{"haat_m": None, "antenna_height_m": 100} | heights)

    licence = licence_of(registry, mast(), **IN_NEW_HAMPSHIRE)
    for lenient in (mast(ground_elevation_m=PLAIN_M - 14), mast(antenna_height_m=None, haat_m=20)):
        assert doubts(refused(registry, licence, lenient)) == {"redeclared"}
    goes_in(registry, licence, mast(antenna_height_m=50))
    goes_in(registry, licence, mast(antenna_height_m=50, ground_elevation_m=PLAIN_M + 5))


def test_a_base_station_that_becomes_a_mobile_needs_an_examiner(registry):
    licence = licence_of(registry, site(watts=5))
    as_mobile = site(watts=5, haat_m=None) | {"class": "mobile"}
    assert doubts(refused(registry, licence, as_mobile)) == {"reclassed"}
    pagers = as_mobile | {"station": "Pagers", "frequency_mhz": 901.975}
    goes_in(registry, licence, pagers)


@pytest.mark.parametrize("height", [{"haat_m": 305}, {"haat_m": None, "antenna_height_m": 10.1}])
def test_a_mobile_on_a_mast_is_shown_as_a_base_station(registry, height):
    neighbour = site("Goodland", (39.35, -101.9), watts=0.001, haat_m=30, equipment="")
    licence_of(registry, neighbour, user=registry.bay, market="MTA034", counties=counties_of("20"))
    licence, mobile = licence_of(registry), site("Van", (39.35, -102.13), watts=7) | {"class": "mobile"}
    power, separation = refused(registry, licence, mobile | height)
    assert outcomes([power, separation]) == {("power", "review"), ("separation", "review")}
    assert (separation["details"]["as_base"], round(separation["measured"])) == ("fail", 20)
    assert "As a base station" in power["message"]
    goes_in(registry, licence, mobile | {"haat_m": None, "antenna_height_m": 10})


def test_an_accepted_mobile_on_a_mast_meets_a_new_neighbour(registry):
    licence = licence_of(registry, site("Van", (39.35, -102.13), watts=7, haat_m=305) | {"class": "mobile"})
    assert registry.open_findings(licence) == set()
    neighbour = site("Goodland", (39.35, -101.9), watts=0.001, haat_m=30, equipment="")
    licence_of(registry, neighbour, user=registry.bay, market="MTA034", counties=counties_of("20"))
    assert registry.open_findings(licence) == {("separation", "Van")}
    registry.assert_invariant()


def coverage(registry, licence):
    return registry.api(registry.sound).get(f"/api/v1/licences/{licence.pk}/coverage/").json()


def circle_km2(haat_m, watts):
    return 3.14159265 * (2.53 * haat_m**0.34 * watts**0.17) ** 2


CENTRE = (39.0, -105.55)
"""Over 200 km from Colorado's border, where no height limits the power."""


def test_a_haat_that_no_site_has_buys_no_coverage(registry):
    licence = licence_of(registry, site(at=CENTRE, watts=3500))
    said = coverage(registry, licence)
    assert said["area_km2"] == said["declared_area_km2"] == pytest.approx(circle_km2(100, 3500), rel=2e-3)
    assert "(100%) rest on the declared heights of 1 station" in said["notices"][-1]
    assert doubts(refused(registry, licence, site(at=CENTRE, watts=3500, haat_m=4500))) == {"risen"}
    goes_in(registry, licence, site("New", (39.1, -105.55), watts=3500, haat_m=4500))
    assert (coverage(registry, licence)["area_km2"], coverage(registry, licence)["meets_five_year"]) == (
        said["area_km2"],
        False,
    )
    goes_in(registry, licence, site(at=CENTRE, watts=3500, haat_m=200))


def test_coverage_takes_no_height_that_the_terrain_belies(registry, tmp_path):
    load_mountain(tmp_path)
    updates.set_policy(international_km=0, actor=None)
    nationwide = {"market": "NWA255", "counties": (), "channels": [1]}
    licence = licence_of(registry, site(at=ON_THE_PLAIN, mhz=940.025, haat_m=1500), **nationwide)
    said = coverage(registry, licence)
    assert (said["area_km2"], "the terrain contradicts" in said["notices"][0]) == (0, True)
    on_high_ground = {"haat_m": None, "antenna_height_m": 30, "ground_elevation_m": 4000}
    goes_in(registry, licence, site(at=ON_THE_PLAIN, mhz=940.025, **on_high_ground))
    said = coverage(registry, licence)
    assert (said["area_km2"], said["declared_area_km2"]) == (pytest.approx(circle_km2(30, 100), rel=0.02), 0)


def test_coverage_counts_power_up_to_the_lawful_or_waived_limit(registry):
    licence = licence_of(registry, tall(watts=3000), waive={"check": "power", "substitute_limit": 3000})
    assert coverage(registry, licence)["area_km2"] == pytest.approx(circle_km2(305, 3000), rel=2e-3)
    registry.api(registry.examiner).post(
        f"/api/v1/waivers/{licence.waivers.get().pk}/end/", {"reason": "No."}
    )
    said = coverage(registry, licence)
    assert said["area_km2"] == pytest.approx(circle_km2(305, 1000), rel=2e-3)
    assert "only up to the lawful or waived power limit: Tall" in said["notices"][0]
    registry.waive(licence, registry.sound, "power", substitute_limit=2000)
    assert coverage(registry, licence)["area_km2"] == pytest.approx(circle_km2(305, 2000), rel=2e-3)


def test_a_neighbour_is_not_told_of_a_mobile_on_a_mast_as_if_it_were_agreed(registry):
    neighbour = site("Goodland", (39.35, -101.9), watts=0.001, haat_m=30, equipment="")
    licence_of(registry, neighbour, user=registry.bay, market="MTA034", counties=counties_of("20"))
    van = site("Van", (39.35, -102.13), watts=7, haat_m=305) | {"class": "mobile"}
    area = {"market": "MTA022", "counties": counties_of("08"), "channels": [29]}
    application = registry.submit(registry.sound, area, stations=[van])
    assert registry.finding(application).details["as_base"] == "fail"
    registry.notify()
    assert not Notification.objects.filter(user=registry.bay, subject__contains="co-channel").exists()
