"""One sheet, sorted into an organisation's records through the API."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from compliance import Source
from licensing.applications import drafting
from licensing.checking.history import replay
from licensing.models import Application, AuditEntry, LatestSheet, Record, Showing
from licensing.reference import updates
from licensing.stations.showings import stations_of
from tests import utility
from tests.data import BOSTON, CONNECTICUT, DENVER, HARTFORD, NEW_HAVEN, WORCESTER, invented_county_file
from tests.proposals import IN_HARTFORD, row

ALBANY = (42.65, -73.75)


@pytest.fixture(autouse=True)
def counties(registry):
    updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)


def site(name, at, mhz=940.425, watts=50, **more):
    """A row with no class."""
    return {key: value for key, value in row(name, at, mhz, watts, **more).items() if key != "class"} | more


def send(registry, *stations, status=200, user=None, **more):
    answer = registry.api(user or registry.sound).post("/api/v1/network/", {"stations": stations, **more})
    assert answer.status_code == status, answer.text
    return answer.json()


def groups(answer):
    return [(group["market"], group["channels"], group["stations"]) for group in answer["groups"]]


def names_in(record_id):
    return stations_of(Record.objects.get(pk=record_id).showing).names


def counts(registry):
    registry.settle()
    rows = registry.api(registry.sound).get("/api/v1/network/").json()["results"]
    return {row["id"]: (row["fail"], row["open"], row["met"]) for row in rows}


def test_the_market_comes_from_the_position_and_the_tier_of_the_frequency(registry):
    answer = send(
        registry,
        site("Hartford", HARTFORD),
        site("Denver", DENVER, 930.825),
        site("Denver", DENVER, 940.025),
        site("Boston", BOSTON, 940.275),
        site("New Haven", NEW_HAVEN, 901.375, 5),
    )
    assert groups(answer) == [
        ("MTA001", [26, 28], 2),
        ("MTA022", [29], 1),
        ("NWA255", [1], 1),
        ("RPC001", [12], 1),
    ]
    assert [group["licence"] for group in answer["groups"]] == [None] * 4
    draft = Record.objects.get(pk=answer["groups"][0]["application"])
    assert [station.kind for station in stations_of(draft.showing)] == ["base", "fixed"]
    assert any("taken from its position" in notice for notice in answer["notices"])


def test_what_the_sheet_says_comes_first(registry):
    answer = send(
        registry, site("Hartford", HARTFORD, market="MTA008", channels="28 29", **{"class": "fixed"})
    )
    assert groups(answer) == [("MTA008", [28, 29], 1)]
    draft = Record.objects.get(pk=answer["groups"][0]["application"])
    assert registry.finding(draft, "area").outcome == "fail"
    assert not any("assumed" in finding.details for finding in draft.findings.all())


def test_a_site_that_fits_nowhere_is_listed_with_the_reason(registry):
    answer = send(
        registry,
        site("Hartford", HARTFORD),
        site("UHF", HARTFORD, 451.2),
        site("Toronto", (43.7, -79.4)),
        site("Lost", (None, None)),
        site("Handhelds", (None, None), 901.375, 2, haat_m=None),
        site("Pagers", (None, None), 901.975, 2, haat_m=None),
        site("Denver", DENVER, 930.825),
    )
    reasons = {entry["station"]: entry["reason"] for entry in answer["unplaced"]}
    assert reasons.keys() == {"UHF", "Toronto", "Lost", "Handhelds"}
    for name, words in {
        "UHF": "451.2 MHz",
        "Toronto": "in no market",
        "Lost": "no position",
        "Handhelds": "channel 26",
    }.items():
        assert words in reasons[name]
    assert names_in(answer["groups"][1]["application"]) == ["Pagers", "Denver"]
    assert len(LatestSheet.objects.get().unplaced) == 4


def test_a_carrier_on_no_channel_stays_with_its_site_and_fails(registry):
    [group] = send(registry, site("Hartford", HARTFORD), site("Hartford", HARTFORD, 931.5))["groups"]
    assert registry.finding(Record.objects.get(pk=group["application"]), "channel").outcome == "fail"


def test_a_finding_that_rests_on_an_assumption_says_so_until_it_is_stated(registry):
    [group] = send(registry, site("Hartford", HARTFORD), site("Stated", NEW_HAVEN, **{"class": "base"}))[
        "groups"
    ]
    draft = Application.objects.get(pk=group["application"])

    def assumed(check, station="Hartford"):
        return registry.finding(draft, check, station).details.get("assumed")

    assert [assumed(check) for check in ("area", "channel", "power", "international")] == [
        ["market"],
        ["market", "channels"],
        ["market", "class"],
        None,
    ]
    assert "we assumed that you hold all of MTA001" in registry.finding(draft, "area", "Hartford").message
    assert assumed("power", "Stated") == ["market"]
    changes = {"counties": CONNECTICUT, "put": [row("By hand", (41.6, -72.7))]}
    drafting.edit(draft.pk, {"counties": CONNECTICUT}, version=draft.version, actor=registry.sound)
    drafting.edit(draft.pk, {"put": changes["put"]}, version=draft.version + 1, actor=registry.sound)
    assert [assumed("area"), assumed("power"), assumed("power", "By hand")] == [None, ["class"], None]
    registry.assert_invariant()
    assert all(replay(run).matches for run in draft.check_runs.all())


def test_a_preview_saves_nothing_and_gives_the_same_groups(registry):
    stations = site("Hartford", HARTFORD), site("Denver", DENVER)
    tables = (Record, Showing, AuditEntry, LatestSheet)
    before = [model.objects.count() for model in tables]
    previewed = send(registry, *stations, preview=True)
    assert [model.objects.count() for model in tables] == before
    assert [group["application"] for group in previewed["groups"]] == [None, None]
    assert groups(previewed) == groups(send(registry, *stations))


def test_one_bad_row_saves_nothing(registry):
    refused = send(registry, site("Hartford", HARTFORD), site("Denver", DENVER, watts="lots"), status=400)
    assert ([error["row"] for error in refused["errors"]], Record.objects.count()) == ([2], 0)
    send(registry, status=400)


def test_the_next_upload_updates_the_same_records_and_keeps_each_sites_id(registry):
    stations = [site("Hartford", HARTFORD), site("New Haven", NEW_HAVEN), site("Denver", DENVER)]
    first = send(registry, *stations)
    ids = [group["application"] for group in first["groups"]]
    versions, station_ids = (
        list(Record.objects.order_by("id").values_list("version")),
        stations_of(Record.objects.get(pk=ids[0]).showing).ids,
    )
    assert [group["application"] for group in send(registry, *stations)["groups"]] == ids
    assert list(Record.objects.order_by("id").values_list("version")) == versions

    again = send(registry, site("hartford", HARTFORD, 930.825, 20), site("Albany", ALBANY, 930.825))
    [group] = again["groups"]
    assert (group["application"], group["channels"], group["changes"]) == (
        ids[0],
        [28, 29],
        "1 added, 1 changed",
    )
    after = stations_of(Record.objects.get(pk=ids[0]).showing)
    assert (after.names, after.ids[:2].tolist()) == (
        ["hartford", "New Haven", "Albany"],
        station_ids.tolist(),
    )
    assert names_in(ids[1]) == ["Denver"]

    replaced = send(registry, site("Albany", ALBANY, 930.825), replace=True)
    assert (groups(replaced), replaced["removed"], names_in(ids[0])) == ([("MTA001", [29], 1)], 3, ["Albany"])
    assert Record.objects.get(pk=ids[1]).status == "withdrawn"
    registry.assert_invariant()


def test_a_site_whose_position_is_corrected_leaves_its_old_market(registry):
    first = send(registry, site("Hartford", HARTFORD), site("Typo", DENVER))
    answer = send(registry, site("Hartford", HARTFORD), site("Typo", NEW_HAVEN))
    assert (groups(answer), answer["removed"]) == ([("MTA001", [28], 2)], 1)
    assert Record.objects.get(pk=first["groups"][1]["application"]).status == "withdrawn"


def test_another_markets_sheet_with_the_same_names_takes_nothing_away(registry):
    east = send(registry, site("Site 1", HARTFORD))["groups"][0]["application"]
    for _ in range(2):
        assert send(registry, site("Site 1", DENVER))["removed"] == 0
    assert names_in(east) == ["Site 1"]


def test_sites_go_into_a_held_licence_as_staged_changes_and_the_rest_into_a_draft(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    [unchanged] = send(registry, row("Hartford", HARTFORD))["groups"]
    assert (unchanged["licence"], unchanged["application"]) == (licence.pk, None)

    held, rest = send(
        registry, site("Hartford", HARTFORD), site("New Haven", NEW_HAVEN), site("Albany", ALBANY)
    )["groups"]
    assert (held["licence"], names_in(licence.pk)) == (licence.pk, ["Hartford"])
    assert names_in(held["application"]) == ["Hartford", "New Haven"]
    assert (rest["licence"], rest["market"], set(rest["counties"]) & set(CONNECTICUT)) == (
        None,
        "MTA001",
        set(),
    )
    assert registry.finding(Record.objects.get(pk=rest["application"]), "channel").outcome == "pass"
    repeated = send(registry, site("New Haven", NEW_HAVEN, watts=5), site("Albany", ALBANY))["groups"]
    assert [group["application"] for group in repeated] == [held["application"], rest["application"]]
    registry.assert_invariant()


def test_a_filed_application_is_changed_only_through_an_amendments_draft(registry):
    filed = registry.submit(registry.sound, IN_HARTFORD)
    [group] = send(registry, site("New Haven", NEW_HAVEN))["groups"]
    assert Application.objects.get(pk=group["application"]).amends_id == filed.pk
    assert names_in(filed.pk) == ["Hartford"]


def test_another_organisations_licence_is_never_touched_and_its_rows_are_not_taken(registry):
    theirs = registry.license(registry.bay, IN_HARTFORD)
    answer = send(
        registry,
        site("Ours", NEW_HAVEN, licensee="example sound"),
        site("Theirs", WORCESTER, licensee="Example Bay"),
    )
    [group] = answer["groups"]
    assert (group["licence"], names_in(theirs.pk)) == (None, ["Hartford"])
    assert "another licensee" in answer["unplaced"][0]["reason"]
    assert counts(registry) == {group["application"]: (1, 0, 0)}
    neither = send(
        registry, site("A", HARTFORD, licensee="One"), site("B", DENVER, licensee="Two"), status=400
    )
    assert "none is Example Sound" in neither["errors"][0]["message"]
    send(registry, site("A", HARTFORD), organisation=registry.organisation(registry.bay).pk, status=403)


def test_the_counts_are_of_stations_and_one_that_is_not_yet_checked_is_open(registry):
    registry.radio(registry.sound)
    shown = {"mhz": 930.825, "equipment": "Radio"}
    answer = send(
        registry,
        site("Good", (39.0, -105.5), **shown),
        site("Loud", (39.1, -105.5), **shown, watts=5000),
        site("No height", (39.2, -102.2), **shown, haat_m=None),
    )
    pk = answer["groups"][0]["application"]
    [early] = registry.api(registry.sound).get("/api/v1/network/").json()["results"]
    assert (early["open"], early["met"], early["checks_current"]) == (3, 0, False)
    assert counts(registry) == {pk: (1, 1, 1)}


def test_a_utilitys_workbook_needs_no_answer(registry):
    file = SimpleUploadedFile("sites.xlsx", utility.workbook())
    answer = registry.api(registry.sound).post("/api/v1/network/", {"file": file}, format="multipart").json()
    assert groups(answer) == [(market, [29], count) for market, (*_, count) in utility.PLACES.items()]
    first = stations_of(Record.objects.get(pk=answer["groups"][0]["application"]).showing)[0]
    expected = utility.sites()[0]
    assert (first.antenna_height_m, first.transmitters[0].erp_w) == pytest.approx(
        (expected.feet * 0.3048, expected.erp_w), rel=1e-3
    )
