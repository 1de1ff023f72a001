"""A decision holds while its grounds hold, and no longer."""

import pytest

from compliance import InputError, Source
from licensing.accounts import members
from licensing.applications import decisions, granting
from licensing.core.errors import Conflict
from licensing.reference import updates
from licensing.terms import waivers
from tests.data import BOSTON, HARTFORD, MONTANA, SPRINGFIELD, WORCESTER, counties_of, invented_county_file
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

PUEBLO, TRENTON, HAVRE = (38.27, -104.6), (40.2, -74.8), (48.55, -109.6841)


def pueblo(at=PUEBLO, **more):
    return row("Pueblo", at, **{"mhz": 930.825, "watts": 3000, "haat_m": 210, "border_km": 130} | more)


def standing(registry, record, check, station=None):
    return registry.finding(record, check, station).standing


@pytest.fixture
def too_strong(registry):
    """§24.132(d) allows 2,584 W at 208 m and 1,883 W at 236 m, so 2,533 W at 210 m."""
    application = registry.submit(
        registry.sound, {"market": "MTA022", "channels": [29, 31], "stations": [pueblo()]}
    )
    assert int(registry.finding(application, "power").limit) == 2533
    return application


@pytest.mark.parametrize(
    "changes, what",
    [
        (
            {"market": "MTA009", "stations": [pueblo(TRENTON, haat_m=900, border_km=5)]},
            "was MTA022 and is now MTA009",
        ),
        ({"stations": [pueblo((38.28, -104.6))]}, "the position was 38.27, −104.6 and is now 38.28, −104.6"),
        ({"stations": [pueblo(watts=3001)]}, "the ERP was 3,000 W and is now 3,001 W"),
        ({"stations": [pueblo(haat_m=211)]}, "the HAAT was 210 m and is now 211 m"),
        ({"stations": [pueblo(mhz=930.925)]}, "the segment was channel 29"),
        ({"stations": [pueblo(border_km=20)]}, "the distance to the border was 130 km and is now 20 km"),
        ({"stations": [pueblo(), pueblo(mhz=930.83, watts=1)]}, "the ERP was 3,000 W and is now 3,001 W"),
    ],
)
def test_a_power_waiver_lapses_and_says_why(registry, too_strong, changes, what):
    waiver = registry.waive(too_strong, registry.sound, "power", station="Pueblo")
    assert standing(registry, too_strong, "power") == "waived"
    registry.amend(too_strong, registry.sound, **changes)
    finding = registry.finding(too_strong, "power")
    assert (finding.waived, finding.standing) == (False, "open")
    assert f"Waiver {waiver.pk} no longer covers this" in finding.message
    assert what in finding.message
    with pytest.raises(Conflict, match="no waiver"):
        registry.grant(too_strong)


@pytest.mark.parametrize(
    "limit, now, expected",
    [
        (None, {"watts": 2900, "haat_m": 209}, "waived"),
        (3200, {"watts": 3200}, "waived"),
        (3200, {"watts": 3201}, "open"),
        (3200, {"watts": 3100, "haat_m": 300}, "open"),
    ],
)
def test_a_power_waiver_survives_less_or_what_its_limit_allows(registry, too_strong, limit, now, expected):
    registry.waive(too_strong, registry.sound, "power", station="Pueblo", substitute_limit=limit)
    registry.amend(too_strong, registry.sound, stations=[pueblo(**now)])
    assert standing(registry, too_strong, "power") == expected


def test_a_waiver_follows_its_station_and_not_its_name(registry, too_strong):
    waiver = registry.waive(too_strong, registry.sound, "power", station="Pueblo")
    [key] = waiver.station_ids
    registry.amend(too_strong, registry.sound, stations=[pueblo(), pueblo(id=key) | {"station": "Renamed"}])
    assert [standing(registry, too_strong, "power", name) for name in ("Renamed", "Pueblo")] == [
        "waived",
        "open",
    ]
    assert registry.api(registry.sound).get(f"/api/v1/waivers/{waiver.pk}/").json()["station"] == "Renamed"


def test_a_copied_row_is_a_new_station_and_another_records_id_gives_nothing(registry, too_strong):
    [key] = registry.waive(too_strong, registry.sound, "power", station="Pueblo").station_ids
    registry.amend(
        too_strong, registry.sound, stations=[pueblo(id=key) | {"station": "Copy"}, pueblo(id=key)]
    )
    assert [standing(registry, too_strong, "power", name) for name in ("Pueblo", "Copy")] == [
        "waived",
        "open",
    ]
    with pytest.raises(InputError, match="both have the id"):
        registry.amend(too_strong, registry.sound, stations=[pueblo(id=key) | {"station": n} for n in "AB"])
    stranger = registry.submit(
        registry.bay, {"market": "MTA022", "channels": [29], "stations": [pueblo(id=key)]}
    )
    assert registry.finding(stranger, "power").station_id != key


def test_a_waiver_is_granted_on_the_run_that_the_examiner_cites(registry, too_strong):
    asked = waivers.request_waiver(
        too_strong.pk, check="power", station="Pueblo", justification="Hills.", actor=registry.sound
    )
    registry.settle()
    seen, examiner = registry.run_of(too_strong), registry.api(registry.examiner)
    registry.amend(too_strong, registry.sound, stations=[pueblo(watts=3400)])
    path = f"/api/v1/waivers/{asked.pk}/grant/"
    assert examiner.post(path, {"reason": "Agreed.", "check_run": seen}).status_code == 409
    registry.settle()
    assert (
        examiner.post(path, {"reason": "Agreed.", "check_run": registry.run_of(too_strong)}).status_code
        == 200
    )
    assert standing(registry, too_strong, "power") == "waived"


def test_a_blanket_waiver_covers_new_sites_within_what_it_was_given_for(registry, too_strong):
    waiver = registry.waive(
        too_strong, registry.sound, "power", substitute_limit=3200, paragraphs=["§24.132(d)"]
    )
    said = registry.api(registry.examiner).get(f"/api/v1/waivers/{waiver.pk}/").json()
    assert (
        said["blanket"],
        "covers new sites too, in MTA022 on channel 29 and 31" in said["description"],
    ) == (True, True)
    sites = {
        "New": {},
        "Stronger": {"watts": 3300},
        "Nearer": {"border_km": 20},
        "Elsewhere": {"mhz": 930.35},
    }
    stations = [pueblo((38.5, -104.6), **more) | {"station": name} for name, more in sites.items()]
    registry.amend(too_strong, registry.sound, channels=[29, 30, 31], stations=stations)
    assert [standing(registry, too_strong, "power", name) for name in sites] == [
        "waived",
        "open",
        "open",
        "open",
    ]
    registry.amend(too_strong, registry.sound, market="MTA009")
    assert "it was given for MTA022" in registry.finding(too_strong, "power", "New").message


def test_a_waiver_lapses_when_the_world_changes_its_facts(registry):
    near_wyoming = row("Site", (40.9, -104.6), 930.825, 3000, 210, border_km=130)
    application = registry.submit(
        registry.sound, {"market": "MTA022", "channels": [29], "stations": [near_wyoming]}
    )
    registry.waive(application, registry.sound, "power", station="Site")
    updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)
    assert (
        "the distance to the border was 130 km and is now 11"
        in registry.finding(application, "power").message
    )


@pytest.fixture
def neighbours(registry):
    """Worcester is licensed 90.8 km from Hartford."""
    hartford = registry.license(registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, watts=1)])
    application = registry.submit(registry.bay, IN_WORCESTER)
    registry.waive(application, registry.bay, "separation", station="Worcester")
    return hartford, registry.grant(application)


@pytest.mark.parametrize(
    "moved", [row("Worcester", SPRINGFIELD, watts=0.001), row("Worcester", WORCESTER, watts=51)]
)
def test_a_separation_waiver_does_not_follow_a_modification(registry, neighbours, moved):
    _, worcester = neighbours
    change = registry.file_change(worcester, "modification", registry.bay, stations=[moved])
    assert [standing(registry, one, "separation") for one in (worcester, change)] == ["waived", "open"]
    with pytest.raises(Conflict, match="no waiver"):
        registry.grant(change)


@pytest.mark.parametrize(
    "theirs, expected",
    [
        ([row("Hartford", (41.7, -72.7), watts=1)], "waived"),
        ([row("Hartford", (41.8, -72.6), watts=1)], "open"),
        # The second is 103 km away, so the nearest station and the finding's figures stay as they were.
        ([row("Hartford", HARTFORD, watts=1), row("Second", (41.65, -72.74), watts=1)], "open"),
        ([row("Hartford", HARTFORD, watts=1), row("Far", (41.3, -73.2), watts=0.001)], "waived"),
    ],
)
def test_a_separation_waiver_rests_on_each_station_that_is_too_close(registry, neighbours, theirs, expected):
    hartford, worcester = neighbours
    change = registry.file_change(hartford, "modification", registry.sound, stations=theirs)
    registry.waive(change, registry.sound, "separation")
    registry.grant(change)
    assert standing(registry, worcester, "separation") == expected
    assert worcester.cases.filter(closed_at=None).exists() == (expected == "open")
    registry.assert_invariant()


def test_a_separation_waiver_survives_a_new_name_and_a_new_holder_next_door(registry, neighbours):
    hartford, worcester = neighbours
    members.rename_organisation(hartford.holder_id, "Example Renamed", actor=registry.admin)
    sale = registry.file_change(
        hartford, "assignment", registry.sound, registry.third, holder="Example Third"
    )
    registry.waive(sale, registry.sound, "separation")
    registry.grant(sale)
    finding = registry.finding(worcester)
    assert (finding.standing, finding.details["other_licensee"]) == ("waived", "Example Third")


def test_a_blanket_separation_waiver_is_against_no_new_neighbour(registry):
    registry.license(registry.sound, IN_HARTFORD)
    providence = {"market": "MTA009", "counties": counties_of("44"), "channels": [28]}
    application = registry.submit(registry.bay, IN_WORCESTER)
    registry.waive(application, registry.bay, "separation", substitute_limit=30)
    registry.amend(
        application, registry.bay, stations=[row("Springfield", SPRINGFIELD), row("Boston", BOSTON)]
    )
    assert standing(registry, application, "separation", "Springfield") == "waived"
    newcomer = registry.submit(
        registry.third, providence, stations=[row("Providence", (41.82, -71.41), watts=0.001)]
    )
    registry.waive(newcomer, registry.third, "separation")
    registry.grant(newcomer)
    assert "new or nearer (Providence" in registry.finding(application, "separation", "Boston").message
    assert standing(registry, application, "separation", "Springfield") == "open"


@pytest.mark.parametrize(
    "now, expected",
    [
        (row("Havre", HAVRE, 930.925, 3500), "open"),
        (row("Havre", HAVRE, 930.925, 1), "open"),
        (row("Havre", HAVRE, 930.825, 2), "open"),
        (row("Havre", HAVRE, 930.825, 1, haat_m=31), "open"),
        (row("Havre", (48.55, -109.6), 930.825, 1), "open"),
        (row("Havre", HAVRE, 930.825, 0.5, haat_m=20), "accepted"),
    ],
)
def test_an_acceptance_near_canada(registry, now, expected):
    montana = {"market": "MTA042", "counties": MONTANA, "channels": [29, 31]}
    application = registry.submit(registry.sound, montana, stations=[row("Havre", HAVRE, 930.825, 1)])
    registry.decide(application, registry.finding(application, "international"))
    registry.amend(application, registry.sound, stations=[now])
    finding = registry.finding(application, "international")
    assert (finding.standing, finding.decision is None) == (expected, expected == "open")
    assert ("An examiner accepted this, but since then" in finding.message) == (expected == "open")


def test_an_acceptance_is_refused_if_facts_that_the_finding_does_not_print_have_changed(registry):
    montana = {"market": "MTA042", "counties": MONTANA, "channels": [29]}
    application = registry.submit(registry.sound, montana, stations=[row("Havre", HAVRE, 930.825, 1)])
    finding, seen = registry.finding(application, "international"), registry.run_of(application)
    registry.amend(application, registry.sound, stations=[row("Havre", HAVRE, 930.825, 3000)])
    assert registry.finding(application, "international").run_id == finding.run_id
    with pytest.raises(Conflict, match="changed since"):
        decisions.decide_reviews(
            application.pk,
            [finding.pk],
            accepted=True,
            reason="Seen.",
            check_run=seen,
            actor=registry.examiner,
        )


def test_a_grant_may_cite_the_run_from_before_its_own_acceptances(registry):
    application = registry.submit(registry.sound, IN_HARTFORD)
    reviews = [registry.finding(application, check) for check in ("stability", "mask")]
    seen = registry.run_of(application)
    for finding in reviews:
        decisions.decide_reviews(
            application.pk,
            [finding.pk],
            accepted=True,
            reason="Seen.",
            check_run=seen,
            actor=registry.examiner,
        )
    assert granting.grant(application.pk, check_run=seen, actor=registry.examiner).status == "granted"


@pytest.mark.parametrize(
    "emission, mhz, expected",
    [("48K0F1D", 940.425, "waived"), ("51K0F1D", 940.425, "open"), ("48K0F1D", 940.426, "open")],
)
def test_a_bandwidth_waiver_survives_only_a_narrower_emission_on_that_frequency(
    registry, emission, mhz, expected
):
    application = registry.submit(
        registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, emission="50K0F1D")]
    )
    registry.waive(application, registry.sound, "bandwidth", station="Hartford")
    registry.amend(application, registry.sound, stations=[row("Hartford", HARTFORD, mhz, emission=emission)])
    assert standing(registry, application, "bandwidth") == expected


def test_an_area_waiver_is_for_that_position(registry):
    application = registry.submit(registry.sound, IN_HARTFORD, stations=[row("Site", SPRINGFIELD)])
    registry.waive(application, registry.sound, "area", station="Site")
    registry.amend(application, registry.sound, stations=[row("Site", SPRINGFIELD, watts=60)])
    assert standing(registry, application, "area") == "waived"
    registry.amend(application, registry.sound, stations=[row("Site", BOSTON)])
    assert standing(registry, application, "area") == "open"


def test_mutual_exclusivity_is_accepted_against_the_rivals_named_and_needs_no_separation(registry):
    ours = registry.submit(registry.sound, IN_HARTFORD)
    rival = registry.submit(registry.bay, IN_HARTFORD, counties=["09003"])
    assert registry.finding(ours).outcome == "pass"
    registry.decide(ours, registry.finding(ours, "channel", ""))
    registry.submit(registry.third, IN_HARTFORD, counties=["09003"])
    assert standing(registry, ours, "channel", "") == "open"
    registry.decide(ours, registry.finding(ours, "channel", ""))
    decisions.dismiss(rival.pk, reason="No.", actor=registry.examiner)
    assert standing(registry, ours, "channel", "") == "accepted"


@pytest.mark.parametrize(
    "terms", [{}, {"station": "Hartford"}, {"paragraphs": ["24.132"]}, {"paragraphs": ["24.132(g)"]}]
)
def test_no_waiver_excuses_a_power_condition(registry, terms):
    licence = registry.license(registry.sound, IN_HARTFORD)
    waivers.impose_condition(
        licence.pk, requirement="power_limit_w", value=10, reason="Canada.", actor=registry.examiner
    )
    registry.waive(licence, registry.sound, "power", **terms)
    finding = registry.finding(licence, "power")
    assert (finding.waived, finding.limit, "waiver" in finding.remedy) == (False, 10, False)


@pytest.mark.parametrize("terms", [{}, {"station": "Hartford"}])
def test_no_waiver_excuses_an_attenuation_condition(registry, terms):
    registry.radio(registry.sound)
    licence = registry.license(
        registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, equipment="Radio")]
    )
    waivers.impose_condition(
        licence.pk, requirement="extra_attenuation_db", value=30, reason="Canada.", actor=registry.examiner
    )
    registry.waive(licence, registry.sound, "mask", **terms)
    finding = registry.finding(licence, "mask")
    assert (finding.outcome, finding.waived, licence.cases.filter(closed_at=None).count()) == (
        "fail",
        False,
        1,
    )


def test_a_request_shows_on_its_finding_and_is_not_taken_twice(registry, too_strong):
    applicant, path = registry.api(registry.sound), f"/api/v1/applications/{too_strong.pk}/"
    body = {"check": "power", "station": "pueblo", "justification": "Hills."}
    asked = applicant.post(f"{path}waivers/", body).json()
    again = applicant.post(f"{path}waivers/", body | {"station": asked["stations"][0]})
    assert (again.status_code, f"waiver {asked['id']} awaits" in again.json()["detail"]) == (409, True)
    registry.settle()
    [finding] = applicant.get(f"{path}findings/?standing=requested").json()["results"]
    assert (finding["check"], finding["outcome"], finding["waiver_request"]) == ("power", "fail", asked["id"])
    with pytest.raises(Conflict, match="no waiver"):
        registry.grant(too_strong)
    waivers.deny_waiver(asked["id"], reason="No.", actor=registry.examiner)
    assert standing(registry, too_strong, "power") == "open"
    assert applicant.post(f"{path}waivers/", body).status_code == 201
