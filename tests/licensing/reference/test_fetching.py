"""The registry's side of public data. The same path through real workers is in tests/services."""

import errno
import re
import tempfile
from collections import deque
from datetime import timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from compliance import Source, read_terrain
from compliance.public_data.sources import MARKETS, POPULATION
from licensing.applications import filing
from licensing.checking.history import replay
from licensing.checking.precheck import precheck
from licensing.core.errors import NeedsExaminer
from licensing.licences import sites
from licensing.models import Download, Notification, ReferenceVersion, TerrainPiece
from licensing.operations import fetching
from licensing.reference import updates
from licensing.stations.proposals import read_proposal
from tests.data import counties_of, invented_county_file, write_tile
from tests.frontend.world import browser_of
from tests.proposals import row
from tests.public_terrain import address_of, haat_by_formula, serve_everything

IN_THE_HILLS, FURTHER_ON = (39.52, -105.42), (38.5, -105.5)
TILE = address_of("n40w106")


@pytest.fixture
def served(stand_in, registry):
    serve_everything(stand_in)
    return stand_in


@pytest.fixture
def turned_on(served, registry):
    updates.set_policy(fetch_public_data=True, actor=registry.admin)
    registry.fetch()
    served.asked.clear()
    return served


def colorado(*places, **more):
    """Sites 80 to 200 km from the border, where §24.132(d) goes by HAAT."""
    figures = {"haat_m": None, "antenna_height_m": 300} | more
    stations = [row(f"Site {number}", at, **figures) for number, at in enumerate(places)]
    return {"market": "MTA022", "counties": counties_of("08"), "channels": [28], "stations": stations}


def power(registry, record, station="Site 0"):
    return registry.finding(record, "power", station)


def let_the_pause_end():
    Download.objects.update(busy_until=None)


def operations_page(registry):
    return browser_of(registry.admin).get("/admin/operations/").text


def test_nothing_is_asked_until_someone_chooses_and_the_finding_says_how(served, registry):
    draft = registry.draft(registry.sound, colorado(IN_THE_HILLS))
    registry.fetch()
    finding = power(registry, draft)
    assert (finding.outcome, served.asked) == ("review", [])
    assert "have it fetched" in finding.message
    assert ">Ask for it<" in browser_of(registry.sound).get(draft.get_absolute_url(), follow=True).text
    submitted = registry.submit(registry.bay, colorado(FURTHER_ON))
    registry.settle()
    assert ">Get the public data<" in browser_of(registry.admin).get(submitted.get_absolute_url()).text
    choice = browser_of(registry.admin).get("/admin/reference-data/").text
    for words in ("transition.fcc.gov", "www2.census.gov", "prd-tnm.s3.amazonaws.com", "which terrain tiles"):
        assert words in choice


def test_asking_tells_the_administrators_once_and_turns_nothing_on(served, registry):
    browser = browser_of(registry.sound)
    for _ in range(3):
        assert "have been asked" in browser.post("/public-data/", follow=True).text
    registry.notify()
    registry.fetch()
    [notice] = Notification.objects.all()
    assert (notice.user, notice.link, served.asked) == (registry.admin, "/admin/reference-data/", [])


def test_one_choice_brings_the_files_and_a_drafts_terrain(served, registry):
    draft = registry.draft(registry.sound, colorado(IN_THE_HILLS))
    browser_of(registry.admin).post("/admin/reference-data/", {"turn_on": "fetch_public_data"})
    waiting = power(registry, draft)
    first_run = draft.check_runs.latest("id")
    assert (waiting.outcome, served.asked) == ("review", [])
    assert "terrain is on its way" in waiting.message

    registry.fetch()
    version, finding = ReferenceVersion.current(), power(registry, draft)
    assert (version.county_file.name, version.population_file.name) == ("FCCCNTY2K.txt", "bg_popcen.zip")
    assert finding.outcome == "pass"
    assert finding.details["haat_m"] == pytest.approx(haat_by_formula(*IN_THE_HILLS, 300), abs=1.5)
    assert f"USGS_1_n40w106.tif (USGS 3DEP, fetched {timezone.localdate()})" in finding.message
    assert "1 of 1 tile" in browser_of(registry.sound).get(f"/records/{draft.pk}/terrain/").text
    registry.assert_invariant()
    served.asked.clear()
    assert [replay(run).matches for run in (first_run, draft.check_runs.latest("id"))] == [True, True]
    assert (registry.fetch(), served.asked) == (set(), [])


def test_terrain_that_arrives_sends_a_drafts_author_no_mail(turned_on, registry):
    registry.draft(registry.sound, colorado(IN_THE_HILLS))
    registry.notify()
    registry.fetch()
    registry.notify()
    assert not Notification.objects.exists()


def test_terrain_overrules_a_declared_haat_that_it_belies(turned_on, registry):
    draft = registry.draft(
        registry.sound, colorado(IN_THE_HILLS, haat_m=1500, antenna_height_m=None, watts=5)
    )
    waiting = power(registry, draft)
    assert (waiting.outcome, "counts once terrain has borne it out" in waiting.message) == ("review", True)
    registry.fetch()
    assert (power(registry, draft).outcome, power(registry, draft).details["doubt"]) == (
        "review",
        "belied_haat",
    )


@pytest.mark.parametrize("quota, state", [(300, "on_its_way"), (0, "over_quota")])
def test_a_declared_haat_does_not_pass_while_its_terrain_is_to_come(turned_on, registry, quota, state):
    updates.set_policy(terrain_quota=quota, actor=None)
    turned_on.faults[TILE] = 500
    filed = registry.submit(
        registry.sound, colorado(IN_THE_HILLS, haat_m=50, antenna_height_m=650, watts=3500)
    )
    registry.fetch()
    assert (power(registry, filed).outcome, power(registry, filed).details["haat_lacks"]) == ("review", state)
    turned_on.faults.clear()
    updates.set_policy(terrain_quota=300, actor=None)
    let_the_pause_end()
    registry.fetch()
    assert power(registry, filed).outcome == "fail"


def test_a_site_does_not_go_into_service_on_a_declared_haat_ahead_of_its_terrain(served, registry):
    registry.radio(registry.sound)
    shown = {"haat_m": 50, "antenna_height_m": None, "mhz": 930.825, "equipment": "Radio"}
    licence = registry.license(registry.sound, colorado(FURTHER_ON, **shown), channels=[29])
    registry.notify()
    told = Notification.objects.count()
    updates.set_policy(fetch_public_data=True, actor=None)
    registry.notify()
    assert (power(registry, licence).outcome, Notification.objects.count()) == ("review", told)
    new = [row("New", IN_THE_HILLS, **shown)]
    with pytest.raises(NeedsExaminer):
        sites.change_sites(licence.pk, version=registry.fresh(licence).version, put=new, actor=registry.sound)


def test_only_records_on_the_new_ground_are_checked_and_the_rest_stay_incremental(turned_on, registry):
    far = registry.draft(
        registry.bay, colorado(*[(38.5, -105.5 + n / 100) for n in range(10)]), channels=[27]
    )
    registry.fetch()
    near = registry.draft(registry.sound, colorado(IN_THE_HILLS))
    registry.settle()
    assert registry.fetch() == {near.pk}
    stations = colorado(*[(38.5, -105.5 + n / 100) for n in range(10)])["stations"]
    stations[0]["erp_w"] = 49
    registry.api(registry.bay).patch(
        f"/api/v1/applications/{far.pk}/", {"version": far.version, "stations": stations}
    )
    registry.settle()
    first, *_, latest = far.check_runs.order_by("id")
    assert latest.inputs["reference"] == ReferenceVersion.current().pk
    assert 0 < latest.findings_computed < first.findings_computed / 4
    registry.assert_invariant()


def test_a_moved_site_gets_the_cells_that_it_lacks(turned_on, registry):
    draft = registry.submit(registry.sound, colorado((39.25, -105.75)))
    registry.fetch()
    registry.amend(draft, registry.sound, stations=colorado((39.6, -105.3))["stations"])
    assert power(registry, draft).details["haat_lacks"] == "on_its_way"
    registry.fetch()
    assert power(registry, draft).details["haat_m"] == pytest.approx(
        haat_by_formula(39.6, -105.3, 300), abs=1.5
    )
    first, second = TerrainPiece.objects.values_list("cells", flat=True)
    assert (first & second, (first | second).bit_count() < 25) == (0, True)


def test_what_an_administrator_loaded_comes_first(served, registry, tmp_path):
    updates.load_markets(Source("mine.txt", invented_county_file()), actor=None)
    updates.load_terrain(read_terrain(write_tile(tmp_path / "a", "N38W106", 100)), actor=None)
    updates.set_policy(fetch_public_data=True, actor=None)
    draft = registry.draft(registry.sound, colorado(IN_THE_HILLS, FURTHER_ON))
    registry.fetch()
    assert set(served.names_asked()) == {"bg_popcen.zip", "USGS_1_n40w106.tif"}
    updates.load_terrain(read_terrain(write_tile(tmp_path / "b", "N39W106", 100)), actor=None)
    assert [power(registry, draft, f"Site {n}").details["haat_m"] for n in (0, 1)] == [300, 300]
    registry.assert_invariant()


def test_turning_it_off_stops_the_asking_and_the_promise(turned_on, registry):
    turned_on.faults[TILE] = 503
    draft = registry.draft(registry.sound, colorado(IN_THE_HILLS))
    registry.fetch()
    updates.set_policy(fetch_public_data=False, actor=None)
    let_the_pause_end()
    registry.fetch()
    assert (len(turned_on.asked), power(registry, draft).details["haat_lacks"]) == (1, "missing")
    assert "not tried again" in operations_page(registry)


def test_a_trial_list_gets_its_terrain_too(turned_on, registry):
    proposal = read_proposal(colorado(IN_THE_HILLS))

    def tried():
        found = precheck(
            registry.organisation(registry.sound), proposal.area, proposal.channels, proposal.stations
        )
        return next(finding for finding in found if finding.check == "power")

    assert (tried().details["haat_lacks"], turned_on.asked) == ("on_its_way", [])
    registry.fetch()
    assert tried().outcome == "pass"


@pytest.mark.parametrize(
    "fault, cause",
    [("cut off", "cut off"), ("web page", "a web page"), ("redirect", "redirected"), (500, "status 500")],
)
def test_a_bad_answer_is_shown_and_tried_again_after_a_growing_pause(turned_on, registry, fault, cause):
    kept = registry.draft(registry.bay, colorado(FURTHER_ON))
    registry.fetch()
    turned_on.faults[TILE] = deque([fault] * 3)
    draft, pauses = registry.draft(registry.sound, colorado(IN_THE_HILLS)), []
    for _ in range(3):
        registry.fetch()
        pauses.append((Download.objects.get(tile="n40w106").busy_until - timezone.now()).total_seconds())
        assert re.search(f"(?s){cause}.{{,400}}{TILE}", operations_page(registry))
        let_the_pause_end()
    assert pauses == pytest.approx([5, 10, 20], abs=2)
    assert (power(registry, draft).outcome, power(registry, kept).details["haat_source"]) == (
        "review",
        "computed",
    )
    registry.fetch()
    assert power(registry, draft).outcome == "pass"
    assert "Downloads that failed" not in operations_page(registry)


@pytest.mark.parametrize("source", [MARKETS, POPULATION], ids=lambda source: source.name)
@pytest.mark.parametrize("fault", ["cut off unannounced", "damaged", "web page", "redirect", 404])
def test_a_bad_file_never_replaces_a_good_one(turned_on, registry, source, fault):
    before, turned_on.faults[source.address] = ReferenceVersion.current().pk, fault
    with pytest.raises(ValueError, match=source.address):
        fetching.fetch_now(source)
    assert ReferenceVersion.current().pk == before
    assert source.address in operations_page(registry)


def test_a_tile_that_is_missing_on_land_is_no_sea_and_is_asked_for_again(turned_on, registry):
    turned_on.faults[TILE] = deque([403, 404])
    draft = registry.draft(registry.sound, colorado(IN_THE_HILLS))
    for _ in range(2):
        registry.fetch()
        finding = power(registry, draft)
        assert (finding.outcome, "n40w106 (not in USGS 3DEP" in finding.message) == ("review", True)
        assert "there is land in it" in operations_page(registry)
        let_the_pause_end()
    registry.fetch()
    assert (power(registry, draft).outcome, TerrainPiece.objects.count()) == ("pass", 2)
    assert all(replay(run).matches for run in draft.check_runs.all())


def test_a_full_disk_is_shown(turned_on, registry, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    registry.draft(registry.sound, colorado(IN_THE_HILLS))
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    registry.fetch()
    assert "No space left on device" in operations_page(registry)


def test_checks_go_on_when_the_cache_cannot_be_written(turned_on, registry, settings, tmp_path):
    settings.CACHE_DIR = tmp_path / "a file"
    settings.CACHE_DIR.touch()
    draft = registry.draft(registry.sound, colorado(IN_THE_HILLS))
    registry.fetch()
    assert power(registry, draft).outcome == "pass"


def test_a_dead_workers_download_is_shown_paused_and_done_again(turned_on, registry):
    draft = registry.draft(registry.sound, colorado(IN_THE_HILLS))
    fetching.queue_needed_terrain()
    Download.objects.filter(tile="n40w106").update(
        lease="0" * 32, attempts=1, busy_until=timezone.now() + timedelta(hours=1)
    )
    registry.draft(registry.bay, colorado(FURTHER_ON))
    registry.fetch()
    assert turned_on.asked == []  # one at a time
    Download.objects.update(busy_until=F("busy_until") - timedelta(hours=2))
    registry.fetch()
    assert ("The worker stopped" in operations_page(registry), power(registry, draft).outcome) == (
        True,
        "review",
    )
    browser_of(registry.admin).post("/admin/reference-data/", {"try_again": ""})
    registry.fetch()
    assert power(registry, draft).outcome == "pass"


def test_with_no_network_one_try_stands_for_every_tile(served, registry):
    served.__exit__()
    updates.set_policy(fetch_public_data=True, actor=None)
    registry.draft(registry.sound, colorado(IN_THE_HILLS, FURTHER_ON, (37.5, -105.5)))
    registry.fetch()
    page = browser_of(registry.admin).get("/admin/reference-data/").text
    assert page.count("cannot be reached: Connection refused") == 3
    assert all(f'<a href="{address_of(tile)}"' in page for tile in ("n40w106", "n39w106", "n38w106"))
    assert all(f'<a href="{source.address}"' in page for source in (MARKETS, POPULATION))
    updates.load_markets(Source("mine.txt", invented_county_file()), actor=None)
    assert MARKETS.address not in operations_page(registry)


def scattered(count, south):
    return colorado(*[(south + 0.5, -107.5 + east) for east in range(count)])


def test_the_quota_stops_an_organisation_says_so_and_can_be_raised(turned_on, registry):
    updates.set_policy(terrain_quota=2, actor=None)
    draft = registry.draft(registry.sound, scattered(3, 38))
    registry.fetch()
    refused = [finding for finding in draft.findings.filter(check_name="power") if "quota" in finding.message]
    assert (len(set(turned_on.names_asked())), len(refused)) == (2, 1)
    assert "reached by Example Sound" in operations_page(registry)
    assert "quota of terrain is reached" in browser_of(registry.sound).get("/public-data/").text
    assert "quota" not in browser_of(registry.bay).get("/public-data/").text
    registry.assert_invariant()

    filing.withdraw(draft.pk, actor=registry.sound)  # which gives nothing back
    again = registry.draft(registry.sound, scattered(1, 39))
    registry.fetch()
    assert power(registry, again).details["haat_lacks"] == "over_quota"
    updates.set_policy(terrain_quota=10, actor=None)
    registry.fetch()
    assert power(registry, again).details["haat_source"] == "computed"
    registry.assert_invariant()


def test_new_organisations_and_trial_lists_cannot_multiply_the_quota(turned_on, registry):
    updates.set_policy(terrain_quota=1, actor=None)
    proposal = read_proposal(scattered(3, 40))
    precheck(None, proposal.area, proposal.channels, proposal.stations)
    for number, person in enumerate((registry.sound, registry.bay, registry.third)):
        registry.draft(person, scattered(3, 37 + number))
    registry.fetch()
    assert len(set(turned_on.names_asked())) == 2


def test_a_licences_sites_are_outside_the_quota(served, registry):
    licence = registry.license(registry.sound, scattered(3, 38))
    updates.set_policy(fetch_public_data=True, terrain_quota=0, actor=None)
    registry.fetch()
    assert {finding.details["haat_source"] for finding in licence.findings.filter(check_name="power")} == {
        "computed"
    }


def test_no_one_else_learns_where_a_drafts_sites_are(turned_on, registry):
    registry.draft(registry.sound, colorado(IN_THE_HILLS))
    registry.fetch()
    assert "1 of 1 tile" in browser_of(registry.sound).get("/public-data/").text
    assert " tile" not in browser_of(registry.bay).get("/public-data/").text
    for person in (registry.bay, registry.examiner):
        assert "n40w106" not in registry.api(person).get("/api/v1/events/").text
