"""A waiver reaches no further than what was examined. Each guard has its honest twin."""

import pytest

from licensing.applications import decisions, drafting
from licensing.terms import waivers
from tests.data import HARTFORD, counties_of
from tests.frontend.world import browser_of
from tests.licensing.in_service import (
    KIOWA,
    LIMON,
    goes_in,
    has_case,
    licence_of,
    outcomes,
    radio,
    refused,
    site,
)
from tests.licensing.uls.archives import condition
from tests.licensing.uls.archives import site as uls_site
from tests.licensing.uls.imports import give_frns, imported, in_connecticut, load

JUST_IN_KANSAS, FAR_IN_KANSAS, IN_MAINE = (39.3, -102.02), (39.3, -101.5), (44.8, -68.8)


@pytest.fixture(autouse=True)
def _radio(registry):
    radio(registry, watts=1000)


def tall(watts, name="Tall", at=LIMON, **more):
    """§24.132(d) allows 1,000 W at 305 m."""
    return site(name, at, watts=watts, haat_m=305, **more)


def description(registry, record):
    [waiver] = (
        registry.api(registry.examiner).get(f"/api/v1/{record.kind}s/{record.pk}/waivers/").json()["results"]
    )
    return waiver["description"]


def test_one_that_names_no_paragraph_is_of_those_that_failed(registry):
    reply = tall(5, mhz=901.975)
    terms = {"check": "power", "station": "Tall", "substitute_limit": 3000}
    licence = licence_of(registry, tall(2000), reply, waive=terms)
    [finding] = refused(registry, licence, tall(2000), tall(3000, mhz=901.975))
    assert (finding["rule"], finding["limit"], finding["waived"]) == ("47 CFR 24.132(a)", 7, False)
    assert "which allows up to 3,000 W ERP under §24.132(d)." in finding["message"]
    goes_in(registry, licence, tall(3000), reply)


def test_with_no_substitute_limit_the_worst_figure_examined_is_the_bound(registry):
    licence = licence_of(registry, tall(2000), waive={"check": "power", "paragraphs": ["24.132(d)"]})
    for watts in (2001, 50_000):
        assert outcomes(refused(registry, licence, tall(watts, "New", KIOWA))) == {("power", "fail")}
    goes_in(registry, licence, tall(2000, "New", KIOWA))


def test_a_waiver_of_the_table_says_nothing_of_the_3500_w(registry):
    terms = {"check": "power", "paragraphs": ["24.132(d)"], "substitute_limit": 50_000}
    licence = licence_of(registry, tall(2000), waive=terms)
    [finding] = refused(registry, licence, tall(3501))
    assert finding["details"]["also_breaks"] == ["(c)"]
    goes_in(registry, licence, tall(3500))
    registry.waive(licence, registry.sound, "power", paragraphs=["24.132(c)"], substitute_limit=4000)
    goes_in(registry, licence, tall(4000))
    refused(registry, licence, tall(4001))


def test_each_paragraph_has_its_own_worst_figure(registry):
    licence = licence_of(registry, tall(2000), tall(10, mhz=901.975), waive={"check": "power"})
    said = description(registry, licence)
    assert "up to 10 W ERP under §24.132(a) and up to 2,000 W ERP under §24.132(d)" in said
    refused(registry, licence, tall(11, "New", KIOWA, mhz=901.975))
    goes_in(registry, licence, tall(10, "New", KIOWA, mhz=901.975))


def test_a_program_may_ask_with_no_bound_where_nothing_fails_and_gets_nothing(registry):
    licence, path = licence_of(registry, tall(1000)), "/api/v1/"
    body = {"check": "power", "justification": "Hills."}
    asked = registry.api(registry.sound).post(f"{path}licences/{licence.pk}/waivers/", body)
    assert (asked.status_code, "It allows nothing" in asked.json()["description"]) == (201, True)
    granted = registry.api(registry.examiner).post(
        f"{path}waivers/{asked.json()['id']}/grant/", {"reason": "Yes."}
    )
    assert (granted.status_code, "It allows nothing" in granted.json()["description"]) == (200, True)
    refused(registry, licence, tall(1001))


def test_the_portal_asks_for_a_bound_where_nothing_fails(registry):
    licence, browser = licence_of(registry, tall(1000)), browser_of(registry.sound)
    registry.settle()
    path, form = f"/records/{licence.pk}/do/request-waiver/", {"check": "power", "justification": "Hills."}
    assert "Nothing that it is for fails" in browser.post(path, form).text
    assert (licence.waivers.count(), browser.post(path, form | {"substitute_limit": 1500}).status_code) == (
        0,
        302,
    )
    waivers.grant_waiver(licence.waivers.get().pk, reason="Yes.", actor=registry.examiner)
    goes_in(registry, licence, tall(1500))
    refused(registry, licence, tall(1500), tall(8, mhz=901.975))


def test_the_examiner_reads_its_widest_reach_before_granting(registry):
    area = {"market": "MTA022", "counties": counties_of("08"), "channels": [29]}
    application = registry.submit(registry.sound, area, stations=[tall(2000), tall(1200, "Other", KIOWA)])
    asked = waivers.request_waiver(
        application.pk, check="power", justification="Hills.", actor=registry.sound
    )
    registry.settle()
    widest = "up to 2,000 W ERP under §24.132(d), as a blanket waiver that covers new sites too, in MTA022"
    page = browser_of(registry.examiner).get(f"/waivers/{asked.pk}/do/grant-waiver/").text
    assert f"At its widest, it would allow {widest}" in page
    waivers.grant_waiver(asked.pk, reason="Yes.", actor=registry.examiner)
    assert f"At its widest, it allows {widest}" in description(registry, application)


def test_a_bandwidth_waiver_is_bound_by_the_width_and_the_overshoot(registry):
    licence = licence_of(registry, site(emission="48K0F1D"), waive={"check": "bandwidth"})
    for wider in ({"emission": "340KF1D"}, {"emission": "49K0F1D"}, {"emission": "48K0F1D", "mhz": 930.84}):
        assert ("bandwidth", "fail") in outcomes(refused(registry, licence, site("New", KIOWA, **wider)))
    goes_in(registry, licence, site("New", KIOWA, emission="48K0F1D"))


@pytest.mark.parametrize(
    "market, counties, channel, mhz", [("MTA022", "08", 31, 930.83), ("NWA255", "", 20, 930.82)]
)
def test_no_waiver_lets_an_emission_into_anothers_segment(registry, market, counties, channel, mhz):
    """45 kHz, 5 kHz off centre, is 2.5 kHz inside the next channel."""
    licence = licence_of(registry, site(), waive={"check": "bandwidth", "substitute_limit": 60_000})
    goes_in(registry, licence, site(mhz=mhz))
    theirs = licence_of(
        registry, user=registry.bay, market=market, counties=counties_of(counties), channels=[channel]
    )
    finding = registry.finding(licence, "bandwidth")
    assert (finding.standing, has_case(registry, licence)) == ("open", True)
    assert f"another licensee holds channel {channel} (Example Bay, {theirs}" in finding.message
    refused(registry, licence, site("New", KIOWA, mhz=mhz))
    goes_in(registry, licence, site(emission="48K0F1D"))
    registry.assert_invariant()


def test_an_area_waiver_is_bound_by_the_distance_and_by_who_holds_the_place(registry):
    """Outside its area a base station is at the border, where §24.132(e) allows nothing."""

    def remote(at, name="Remote"):
        return site(name, at, 901.975, 5) | {"class": "fixed"}

    licence = licence_of(registry, remote(JUST_IN_KANSAS), waive={"check": "area"})
    for at in (FAR_IN_KANSAS, IN_MAINE):
        assert ("area", "fail") in outcomes(refused(registry, licence, remote(at, "New")))
    goes_in(registry, licence, remote((39.0, -102.025), "New"))
    licence_of(registry, user=registry.bay, market="MTA034", counties=counties_of("20"))
    assert registry.open_findings(licence) == {("area", "Remote"), ("area", "New")}
    registry.assert_invariant()


def test_a_blanket_separation_waiver_is_bound_by_the_nearest_distance_examined(registry):
    goodland = site("Goodland", (39.35, -101.71), watts=0.001, haat_m=30, equipment="")
    licence_of(registry, goodland, user=registry.bay, market="MTA034", counties=counties_of("20"))
    licence = licence_of(registry, site(at=(39.3, -102.9), haat_m=30), waive={"check": "separation"})
    [finding, *_] = refused(registry, licence, site("Nearer", (39.3, -102.8), haat_m=30))
    assert (finding["check"], "It goes beyond waiver" in finding["message"]) == ("separation", True)
    goes_in(registry, licence, site("Farther", (39.3, -103.1), haat_m=30))


def test_an_imported_waiver_covers_new_sites_only_once_it_is_confirmed(registry):
    give_frns(registry)
    load(in_connecticut(), uls_site(1, 1, watts=3000), condition(65))
    licence, new = imported(), site("New", HARTFORD, 940.425, 3000)
    [waiver] = licence.waivers.all()
    assert registry.finding(licence, "power").standing == "waived"
    new["longitude"] -= 0.1
    [finding] = refused(registry, licence, new)
    assert "until an examiner confirms it" in finding["message"]
    path, browser = f"/api/v1/waivers/{waiver.pk}/confirm/", browser_of(registry.examiner)
    assert "confirm-waiver" in browser.get(licence.get_absolute_url()).text
    answers = [
        registry.api(user).post(path, {"reason": "The order says so."}).status_code
        for user in (registry.sound, registry.examiner, registry.examiner)
    ]
    assert answers == [403, 200, 409]
    assert "confirm-waiver" not in browser.get(licence.get_absolute_url()).text
    goes_in(registry, licence, new)
    load(in_connecticut(year=2021), uls_site(1, 1, watts=3100), condition(65))
    assert registry.finding(licence, "power", "New").standing == "waived"


def test_a_request_stands_only_for_the_paragraphs_that_it_names(registry):
    area = {"market": "MTA022", "counties": counties_of("08"), "channels": [29]}
    application = registry.submit(registry.sound, area, stations=[tall(2000)])

    def ask(paragraph):
        body = {"check": "power", "station": "Tall", "paragraphs": [paragraph], "justification": "Hills."}
        asked = registry.api(registry.sound).post(f"/api/v1/applications/{application.pk}/waivers/", body)
        return asked.status_code, registry.finding(application, "power").standing

    assert [ask(paragraph) for paragraph in ("24.132(e)", "24.132(d)", "24.132")] == [
        (201, "open"),
        (201, "requested"),
        (409, "requested"),
    ]


def test_a_request_does_not_tell_a_named_holder_of_unsigned_figures(registry):
    area = {"market": "MTA022", "counties": counties_of("08"), "channels": [29], "holder": "Example Bay"}
    application = registry.submit(registry.sound, area, stations=[tall(2000)])
    waivers.request_waiver(application.pk, check="power", justification="Hills.", actor=registry.sound)
    registry.settle()
    path, client = f"/api/v1/applications/{application.pk}/waivers/", registry.api(registry.bay)
    assert "2,000 W" in client.get(path).json()["results"][0]["description"]
    returned = decisions.return_application(application.pk, reason="Too much.", actor=registry.examiner)
    drafting.edit(application.pk, {"put": [tall(1234)]}, version=returned.version, actor=registry.sound)
    registry.settle()
    assert "1,234" not in client.get(path).json()["results"][0]["description"]
