"""A condition on named stations, and a limit that is set with an acceptance. No edit or sale sheds one."""

import io

import pytest
from pypdf import PdfReader

from compliance.checking.lawful import make_lawful
from compliance.checking.remedies import REMEDIES
from licensing.applications import decisions, drafting
from licensing.checking.coverage import coverage_in
from licensing.checking.history import replay
from licensing.models import CheckRun, Condition, ReviewDecision
from licensing.stations.showings import stations_of
from licensing.terms import waivers
from tests.frontend.world import browser_of
from tests.licensing.in_service import (
    COLORADO,
    KIOWA,
    LIMON,
    PUEBLO,
    goes_in,
    has_case,
    licence_of,
    outcomes,
    radio,
    refused,
    site,
)

LINCOLN_COUNTY = "08073"  # Limon's
VALLEY = (37.09, -103.5)
"""10 km inside Colorado, where §24.132(e) gives no limit at a HAAT under zero."""


@pytest.fixture(autouse=True)
def _radio_and_invariants(registry):
    radio(registry)
    yield
    registry.assert_invariant()
    assert [run.pk for run in CheckRun.objects.all() if not replay(run).matches] == []


def north(at, metres):
    return at[0] + metres / 111_000, at[1]


def impose(registry, record, *stations, requirement="power_limit_w", value=200):
    terms = {"requirement": requirement, "value": value, "stations": stations, "reason": "A receiver."}
    return waivers.impose_condition(record.pk, **terms, actor=registry.examiner)


@pytest.fixture
def licence(registry):
    """Limon may have 200 W, where the rule allows 3,500 W."""
    licence = licence_of(registry, site("Limon"), site("Kiowa", KIOWA), channels=(29, 31))
    impose(registry, licence, "limon")
    registry.settle()
    return licence


def id_of(registry, record, name):
    return next(station.id for station in stations_of(registry.fresh(record).showing) if station.name == name)


def is_held_to_200(registry, licence, *place, **more):
    [finding] = refused(registry, licence, site(*place, watts=201) | more)
    goes_in(registry, licence, site(*place, watts=200) | more)
    return (finding["rule"], finding["outcome"], finding["limit"]) == ("47 CFR 24.132(g)", "fail", 200)


def test_it_binds_the_station_named_and_no_other(registry, licence):
    assert is_held_to_200(registry, licence, "Limon")
    goes_in(registry, licence, site("Kiowa", KIOWA, watts=3500), site("Next", north(LIMON, 260), watts=3500))
    assert is_held_to_200(registry, licence, "Near", north(LIMON, -240))
    waivers.lift_condition(licence.conditions.get().pk, reason="Gone.", actor=registry.examiner)
    goes_in(registry, licence, site("Limon", watts=3500))


def test_it_follows_each_rename_move_and_relisting_in_turn(registry, licence):
    first = id_of(registry, licence, "Limon")
    assert is_held_to_200(registry, licence, "Renamed", id=first)
    assert is_held_to_200(registry, licence, "Moved", PUEBLO, id=first)
    goes_in(registry, licence, remove=["Moved"])
    assert is_held_to_200(registry, licence, "Again", north(PUEBLO, 100))
    assert is_held_to_200(registry, licence, "Again", north(PUEBLO, 3000))
    goes_in(registry, licence, remove=["Again"])
    assert is_held_to_200(registry, licence, "AGAIN", north(PUEBLO, 9000))
    assert is_held_to_200(registry, licence, "Back", LIMON)
    goes_in(registry, licence, site("Kiowa", KIOWA, watts=3500))


def test_a_station_that_only_takes_the_name_of_one_still_listed_is_free(registry, licence):
    ids = {name: id_of(registry, licence, name) for name in ("Limon", "Kiowa")}
    goes_in(
        registry, licence, site("Kiowa", id=ids["Limon"]), site("Limon", KIOWA, watts=900, id=ids["Kiowa"])
    )
    assert is_held_to_200(registry, licence, "Kiowa")


def test_moving_it_beside_another_station_binds_that_one_before_any_grant(registry, licence):
    goes_in(registry, licence, site("Kiowa", KIOWA, watts=900))
    draft = drafting.draft_change(licence.pk, "modification", {}, actor=registry.sound)
    assert registry.open_findings(draft) == set()
    drafting.edit(
        draft.pk, {"put": [site("Limon", north(KIOWA, 100))]}, version=draft.version, actor=registry.sound
    )
    assert registry.open_findings(draft) == {("power", "Kiowa")}


def test_a_whole_new_list_does_not_shed_it(registry, licence):
    stations = [site("1", north(LIMON, 40), watts=900), site("2", KIOWA, watts=900)]
    change = registry.file_change(licence, "modification", registry.sound, stations=stations)
    assert registry.open_findings(change) == {("power", "1")}
    returned = decisions.return_application(change.pk, reason="Too much.", actor=registry.examiner)
    [defect] = returned.audit.get(verb="return").details["items"]
    assert "A condition of the licence allows 200 W at this site." in defect["message"]
    assert defect["remedy"] == "Lower the ERP to 200 W, or ask an examiner to lift the condition."


def test_sectors_share_it_and_no_waiver_excuses_it(registry, licence):
    narrow = {"emission": "10K0F1D", "equipment": "Narrow"}
    radio(registry, "Narrow", width_khz=8)
    sectors = site("Limon", mhz=930.81, watts=150, **narrow), site("B", mhz=930.83, watts=51, **narrow)
    assert {(row["measured"], row["limit"]) for row in refused(registry, licence, *sectors)} == {(201, 200)}
    registry.waive(licence, registry.sound, "power", substitute_limit=3000)
    assert is_held_to_200(registry, licence, "Limon")


def test_it_binds_the_holders_other_licence_there_in_its_segments(registry):
    upper = licence_of(registry, site("Limon", mhz=930.925), channels=[31])
    lower = licence_of(registry, site("Astride", PUEBLO, 930.849, 900, emission="60K0F1D"))
    impose(registry, upper, "Limon")
    goes_in(registry, upper, remove=["Limon"])
    [finding] = refused(registry, lower, site("There", LIMON, 930.849, 201, emission="60K0F1D"))
    assert f"A condition of {upper} allows 200 W at this site." in finding["message"]
    goes_in(registry, lower, site("There", watts=900))
    assert registry.open_findings(lower) == set()
    goes_in(registry, upper, site("Limon", north(PUEBLO, 100), 930.925))
    assert registry.open_findings(lower) == {("power", "Astride")}


@pytest.mark.parametrize(
    ("purpose", "changes"),
    [
        ("assignment", {}),
        ("partition", {"counties": [LINCOLN_COUNTY]}),
        ("disaggregation", {"channels": [29]}),
    ],
)
def test_a_new_holder_is_bound(registry, licence, purpose, changes):
    sale = registry.file_change(
        licence, purpose, registry.sound, registry.bay, holder="Example Bay", **changes
    )
    registry.waive(sale, registry.sound, "power", substitute_limit=3500)
    if purpose == "partition":
        registry.agree(registry.sound, registry.bay, 10, channels=(29, 31))
    bought = registry.grant(sale)
    edits = {"remove": ["Limon"], "put": [site("Ours", watts=201)]}
    change = registry.file_change(bought, "modification", registry.bay, **edits)
    finding = registry.finding(change, "power", "Ours")
    assert (finding.standing, finding.rule, finding.limit) == ("open", "47 CFR 24.132(g)", 200)


def test_a_renewal_keeps_it(registry, licence, time_machine):
    time_machine.move_to(licence.expires_on.replace(day=1))
    registry.grant(registry.file_change(licence, "renewal", registry.sound))
    assert licence.conditions.count() == 1
    assert is_held_to_200(registry, licence, "Limon")


def test_one_on_an_application_follows_its_amendments_into_the_licence(registry):
    area = {"market": "MTA022", "counties": list(COLORADO), "channels": [29]}
    application = registry.submit(registry.sound, area, stations=[site("Limon")])
    impose(registry, application, "Limon")
    registry.amend(application, registry.sound, stations=[site("Limon", KIOWA)])
    registry.amend(application, registry.sound, stations=[site("Other", KIOWA, watts=201)])
    assert registry.open_findings(application) == {("power", "Other")}
    registry.amend(application, registry.sound, stations=[site("Other", KIOWA)])
    assert is_held_to_200(registry, registry.grant(application), "Other", KIOWA)


def test_extra_attenuation_can_name_a_station(registry, licence):
    impose(registry, licence, "Kiowa", requirement="extra_attenuation_db", value=60)
    assert registry.open_findings(licence) == {("mask", "Kiowa")}
    assert outcomes(refused(registry, licence, site("New", KIOWA), remove=["Kiowa"])) == {("mask", "fail")}


def test_coverage_counts_no_more_than_it_allows(registry):
    capped, lawful = (
        licence_of(registry, site(mhz=mhz, watts=w), channels=[n])
        for n, mhz, w in ((29, 930.825, 900), (31, 930.925, 200))
    )
    assert coverage_in(capped).area_km2 > coverage_in(lawful).area_km2
    impose(registry, capped, "Site")
    assert coverage_in(capped).area_km2 == pytest.approx(coverage_in(lawful).area_km2)


def test_the_api_and_the_portal_name_stations_and_refuse_others(registry):
    mobile = site("Van", watts=5) | {"class": "mobile", "latitude": None, "longitude": None, "haat_m": None}
    licence = licence_of(registry, site("Limon"), site("Kiowa <b>", KIOWA), mobile)
    api, path = registry.api(registry.examiner), f"/api/v1/licences/{licence.pk}/conditions/"
    body = {"requirement": "power_limit_w", "value": 200, "reason": "A receiver."}
    for stations, cause in (
        (["Limon", "Nowhere"], "is called"),
        ([10**9], "has the id"),
        (["Van"], "no position"),
    ):
        answer = api.post(path, body | {"stations": stations})
        assert (answer.status_code, cause in answer.text) == (400, True)
    assert not Condition.objects.exists()
    assert api.post(path, body).json()["stations"] == []
    browser, names = browser_of(registry.examiner), {"stations": "Limon\r\n kiowa <b>\r\n"}
    page = browser.post(f"/records/{licence.pk}/do/impose-condition/", body | names, follow=True).text
    assert "Limon and Kiowa &lt;b&gt; may not exceed 200 W ERP in a channel." in page
    named = api.get(path).json()["results"][1]
    assert named["stations"] == [id_of(registry, licence, name) for name in ("Limon", "Kiowa <b>")]
    assert sorted(named["places"]) == [list(LIMON), list(KIOWA)]
    registry.notify()
    assert named["description"] in registry.sound.inbox.first().body


def test_the_authorisation_has_every_station_and_place_however_many(registry):
    places = {f"Mast {number:02}": north(LIMON, 1000 * number) for number in range(12)}
    licence = licence_of(registry, *(site(name, at) for name, at in places.items()))
    impose(registry, licence, *places)
    pdf = browser_of(registry.sound).get(f"/records/{licence.pk}/authorisation.pdf").getvalue()
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())
    assert "Mast 09 and 2 more stations may not exceed 200 W ERP" in text
    assert text.count("Mast 11") == 2 and f"{places['Mast 11'][0]:.5f}, -103.69220" in text


def test_it_cannot_name_what_was_never_signed(registry):
    area = {"market": "MTA022", "counties": list(COLORADO), "channels": [29]}
    filed = registry.submit(registry.sound, area, stations=[site("Limon")])
    returned = decisions.return_application(filed.pk, reason="More.", actor=registry.examiner)
    drafting.edit(filed.pk, {"put": [site("Unsigned")]}, version=returned.version, actor=registry.sound)
    assert impose(registry, filed, "Limon").station_names == ["Limon"]


# A limit that is set with an acceptance


def in_the_valley(watts, **more):
    return site("Valley", VALLEY, watts=watts, **{"haat_m": -20} | more)


@pytest.fixture
def valley(registry):
    area = {"market": "MTA022", "counties": list(COLORADO), "channels": [29]}
    return registry.submit(registry.sound, area, stations=[in_the_valley(1000), site("Limon", watts=3000)])


def accept(registry, record, finding, **more):
    body = {"findings": [finding.pk], "check_run": registry.run_of(record), "reason": "Shielded."} | more
    return registry.api(registry.examiner).post(f"/api/v1/{record.kind}s/{record.pk}/reviews/", body)


def test_a_limit_over_the_present_power_is_how_far_the_site_may_go(registry, valley):
    finding = registry.finding(valley, "power", "Valley")
    assert (finding.outcome, finding.limit) == ("review", None)
    assert (
        accept(registry, valley, finding, power_limit_w=1500).json()["results"][0]["standing"] == "accepted"
    )
    licence = registry.grant_as_it_is(valley)
    goes_in(registry, licence, in_the_valley(1500))
    assert outcomes(refused(registry, licence, in_the_valley(1501))) == {("power", "fail")}
    assert outcomes(refused(registry, licence, in_the_valley(1400, haat_m=-5))) == {("power", "review")}
    assert not has_case(registry, licence)


def test_a_limit_under_the_present_power_is_the_remedy(registry, valley):
    finding, browser = registry.finding(valley, "power", "Valley"), browser_of(registry.examiner)
    assert 'name="power_limit_w"' in browser.get(valley.get_absolute_url()).text
    form = {
        "finding": finding.pk,
        "check_run": registry.run_of(valley),
        "reason": "Shielded.",
        "verdict": "accept",
    }
    page = browser.post(f"/records/{valley.pk}/reviews/", form | {"power_limit_w": 600}, follow=True).text
    assert "1 finding accepted, with a limit of 600 W." in page
    failure, station = registry.finding(valley, "power", "Valley").as_dict(), stations_of(valley.showing)[0]
    assert (failure["outcome"], failure["limit"]) == ("fail", 600)
    assert REMEDIES["erp_w"].offer_for(failure) == "Lower the ERP to 600 W"
    lawful = make_lawful(station, [failure])
    assert (lawful.station.transmitters[0].erp_w, lawful.obstacles) == (600, [])
    registry.amend(valley, registry.sound, put=[in_the_valley(600)])
    assert registry.open_findings(valley) == set()


def test_the_acceptance_and_the_limit_are_saved_together_or_not_at_all(registry, valley):
    finding = registry.finding(valley, "power", "Valley")
    for wrong in ({"power_limit_w": 3501}, {"power_limit_w": 0}, {"power_limit_w": 9, "accepted": False}):
        answer = accept(registry, valley, finding, **wrong)
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (400, "power_limit_w")
    seen = registry.run_of(valley)
    registry.amend(valley, registry.sound, put=[in_the_valley(1200, equipment="")])
    of_mask = registry.finding(valley, "mask", "Valley")
    assert accept(registry, valley, of_mask, power_limit_w=600).status_code == 400
    assert accept(registry, valley, finding, power_limit_w=600, check_run=seen).status_code == 409
    assert not Condition.objects.exists() and not ReviewDecision.objects.exists()
