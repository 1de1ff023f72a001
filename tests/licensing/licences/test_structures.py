"""The register of antenna structures, as the registry's duties, pages and API read it."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from licensing.core.errors import Refusal
from licensing.licences import sites
from licensing.licences.duties.listing import duties_of
from licensing.models import Job
from licensing.operations.jobs import run_next_job, start_job
from licensing.reference.structures import current_structures, load_structures
from licensing.register.build_map import build_map, point_duties, point_figures
from licensing.stations.showings import stations_of
from tests.data import HARTFORD
from tests.frontend.world import browser_of, undo_on
from tests.proposals import IN_HARTFORD, row
from tests.structures import REAL, east_of, read, structure, zipped

TOWER = structure(1000500, east_of(HARTFORD, 20), 91.4)
DISMANTLED = read(structure(1000500, None, status="I"), made="Tue Sep 29 08:00:00 EDT 2026", is_weekly=False)
SITE = row("Hartford", HARTFORD, watts=1, equipment="Radio", antenna_height_m=80)


@pytest.fixture
def licence(registry):
    registry.radio(registry.sound)
    load_structures(read(REAL, TOWER), actor=None)
    return registry.license(registry.sound, IN_HARTFORD, stations=[SITE])


def duty(registry, record, reader=None):
    return duties_of(registry.fresh(record), reader=reader)[1]


def press_the_offer(registry, record, number=1000500):
    url, browser = f"/records/{record.pk}/duties/", browser_of(registry.sound)
    station = duty(registry, record).part.key
    assert f'value="{station} 1000500"' in browser.get(url).text
    return browser.post(f"{url}structure/", {"offer": f"{station} {number}"}, follow=True).text


def test_a_licence_takes_the_offer_through_its_staged_changes(registry, licence):
    assert "Use structure" not in browser_of(registry.examiner).get(f"/records/{licence.pk}/duties/").text
    assert "no longer offered" in press_the_offer(registry, licence, 1000135)
    assert not licence.applications.filter(status="draft").exists()
    assert "in the staged changes" in press_the_offer(registry, licence)
    assert duty(registry, licence).status == "due"
    draft = licence.applications.get(status="draft")
    sites.put_into_service(draft.pk, version=draft.version, actor=registry.sound)
    [station] = stations_of(registry.fresh(licence).showing)
    assert (station.registration_number, station.structure_height_m) == ("1000500", 91.4)
    assert duty(registry, licence).status == "clear"

    load_structures(DISMANTLED, actor=None)
    answer = registry.api(registry.sound).get(f"/api/v1/licences/{licence.pk}/duties/?duty=structure").json()
    [found] = answer["results"]
    assert (found["status"], found["details"]["registration_fault"]) == ("due", "dismantled")
    registry.assert_invariant()


def test_taking_the_offer_can_be_undone(registry, licence):
    undo_on(browser_of(registry.sound), press_the_offer(registry, licence))
    assert licence.applications.get(status="draft").showing_id == licence.showing_id


def test_the_offer_does_not_lower_a_drafts_declared_height(registry):
    load_structures(read(TOWER), actor=None)
    draft = registry.draft(registry.sound, IN_HARTFORD, stations=[row("A", HARTFORD, structure_height_m=120)])
    assert "lower than the site: 91.4 m" in press_the_offer(registry, draft)
    assert duty(registry, draft).status == "due"


def test_a_number_as_a_reference_answers_while_it_is_live_and_stays_private(registry, licence):
    def record(reference):
        done = {
            "duty": "structure",
            "stations": ["Hartford"],
            "done_on": "2020-06-01",
            "reference": reference,
        }
        return registry.api(registry.sound).post(f"/api/v1/licences/{licence.pk}/record-duty/", done)

    refused = record("1000135")
    assert (refused.status_code, "somewhere else" in refused.text) == (400, True)
    record("ASR 1000500")
    assert duty(registry, licence).status == "done"
    load_structures(DISMANTLED, actor=None)
    for reader in (registry.sound, None):
        found = duty(registry, licence, reader)
        assert (found.status, "dismantled" in found.message) == ("due", True)
        assert "1000500" not in str(found.as_dict())


def test_a_point_of_the_build_map_is_told_of_a_structure(registry):
    load_structures(read(TOWER), actor=None)
    built = build_map(None, "MTA001", "09003", 28, 30)
    assert "structure 1000500" in point_duties(built, point_figures(built, *HARTFORD))[1].part.finding.message


def test_a_request_does_not_read_the_register_again(registry, licence):
    duty(registry, licence)
    with CaptureQueriesContext(connection) as queries:
        duty(registry, licence)
    asked = [query["sql"] for query in queries if "structureregister" in query["sql"]]
    assert (len(asked), "packed" in asked[0]) == (1, False)


def test_an_administrator_uploads_the_archives(registry):
    daily = zipped(TOWER, made="Tue Sep 29 08:00:00 EDT 2026")
    uploads = [("r_tow_mon.zip", daily), ("r_tower.zip", zipped(REAL)), ("r_tower.zip", zipped(TOWER)[:99])]
    for name, content in [*uploads, uploads[0], uploads[1]]:
        start_job(Job.Kind.STRUCTURES, name, [content], actor=registry.admin)
        run_next_job()
    jobs = list(Job.objects.order_by("id"))
    assert [job.state for job in jobs] == ["failed", "done", "failed", "done", "done"]
    assert jobs[3].summary == "The ASR database has 3 structures, as of 29 September 2026."
    assert ("nothing newer" in jobs[4].summary, len(current_structures())) == (True, 3)
    with pytest.raises(Refusal):
        load_structures(DISMANTLED, actor=registry.sound)
