"""A licence's sites change without an application."""

import re
import threading

import pytest
from django.db import connection

from licensing.applications import decisions, drafting, filing, granting
from licensing.core.errors import Conflict, NeedsExaminer
from licensing.equipment import evidence
from licensing.licences import sites
from licensing.models import AuditEntry, Notification
from licensing.records.comparison import changes_of
from licensing.reference import updates
from licensing.stations.showings import stations_of
from licensing.terms import waivers
from tests.data import BOSTON, CONNECTICUT, HARTFORD, NEW_HAVEN, WORCESTER, trace_file
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER, network, row

WATERBURY = (41.5582, -73.0515)


def site(name, at=HARTFORD, watts=1, **more):
    return row(name, at, watts=watts, **{"equipment": "Radio", **more})


@pytest.fixture
def licence(registry):
    registry.radio(registry.sound)
    return registry.license(registry.sound, IN_HARTFORD, stations=network(200, NEW_HAVEN, equipment="Radio"))


def change(registry, licence, status=200, user=None, **body):
    client, path = registry.api(user or registry.sound), f"/api/v1/licences/{licence.pk}/"
    answer = client.post(f"{path}stations/", {"version": client.get(path).json()["version"]} | body)
    assert answer.status_code == status, answer.json()
    return answer.json()


def names(registry, record):
    return stations_of(registry.fresh(record).showing).names


def test_a_sound_change_is_in_service_at_once(registry, licence):
    draft = registry.draft(registry.bay, IN_WORCESTER)
    assert registry.finding(draft).outcome == "pass"
    said = change(
        registry,
        licence,
        put=[site("Hartford"), network(1, NEW_HAVEN, equipment="Radio")[0] | {"erp_w": 0.002}],
        remove=["Site 1"],
    )
    assert (said["version"], said["station_count"], "stations" in said) == (2, 200, False)
    summary = AuditEntry.objects.get(verb="change_sites").summary
    assert summary.endswith("(1 added, 1 changed, 1 removed: Hartford, Site 0 and Site 1).")
    assert (registry.finding(draft).outcome, registry.open_findings(licence)) == ("fail", set())
    change(registry, licence, 409, version=1, remove=["Site 2"])
    change(registry, licence, 400, remove=["No such"])
    assert change(registry, licence, put=[site("Hartford")])["version"] == 2
    registry.assert_invariant()


@pytest.mark.parametrize(
    ("fault", "checks"),
    [
        ({"erp_w": 4000}, ["power"]),
        ({"equipment": ""}, ["stability", "mask"]),
        ({"haat_m": None}, ["power"]),
        ({"frequency_mhz": 930.825}, ["channel", "bandwidth", "mask"]),
    ],
)
def test_anything_open_changes_nothing_and_can_be_sent_to_an_examiner(registry, licence, fault, checks):
    registry.settle()
    entries, body = (
        AuditEntry.objects.count(),
        {"put": [site("Sound"), site("New") | fault], "remove": ["Site 1"]},
    )
    said = change(registry, licence, 409, **body)
    assert sorted((one["station"], one["check"]) for one in said["findings"]) == sorted(
        ("New", one) for one in checks
    )
    assert (AuditEntry.objects.count(), len(names(registry, licence)), licence.cases.count()) == (
        entries,
        200,
        0,
    )
    assert (
        registry.api(registry.sound).post(f"/api/v1/licences/{licence.pk}/modify/", body).status_code == 201
    )
    registry.assert_invariant()


def test_a_decision_on_the_same_grounds_covers_a_new_site(registry):
    licence = registry.license(registry.sound, IN_HARTFORD, stations=[site("First", equipment="Untested")])
    change(registry, licence, put=[site("Second", WATERBURY, equipment="Untested")])
    change(registry, licence, 409, put=[site("Third", WATERBURY, equipment="Other")])
    registry.waive(licence, registry.sound, "power", substitute_limit=3000)
    change(registry, licence, put=[site("Loud", watts=3000, equipment="Untested")])
    change(registry, licence, 409, put=[site("Loud", watts=3001, equipment="Untested")])


def test_trouble_on_another_station_holds_up_neither_this_one_nor_its_paperwork(registry, licence):
    beyond_the_cap = {"paragraphs": ["24.132(c)", "24.132(e)"], "substitute_limit": 4000}
    waiver = registry.waive(licence, registry.sound, "power", **beyond_the_cap)
    change(registry, licence, put=[site("Loud", watts=4000)])
    waivers.end_waiver(waiver.pk, reason="No more.", actor=registry.examiner)
    change(
        registry,
        licence,
        put=[site("Quiet", WATERBURY), site("Loud", watts=4000, registration_number="1234567")],
    )
    change(registry, licence, 409, put=[site("Loud", watts=3999)])
    assert (registry.open_findings(licence), licence.cases.filter(closed_at=None).count()) == (
        {("power", "Loud")},
        1,
    )


def test_withdrawn_evidence_is_not_forgotten_by_taking_the_sites_out(registry):
    radio = registry.radio(registry.sound)
    licence = registry.license(registry.sound, IN_HARTFORD, stations=[site("Only")])
    evidence.add_trace(
        radio.pk,
        trace_file(300, 200, floor_dbm=5),
        frequency_mhz="930.825",
        power_w=100,
        actor=registry.sound,
    )
    evidence.withdraw_trace(radio.pk, radio.traces.latest("id").pk, actor=registry.sound)
    change(registry, licence, remove=["Only"])
    assert [one["check"] for one in change(registry, licence, 409, put=[site("Again")])["findings"]] == [
        "mask"
    ]


def test_no_ones_pending_application_or_licence_is_made_to_fail(registry, licence):
    theirs = registry.submit(registry.bay, IN_WORCESTER, stations=[row("Worcester", WORCESTER, watts=1)])
    [finding] = change(registry, licence, 409, put=[site("Hartford")])["findings"]
    assert (finding["station"], round(finding["measured"], 1), finding["details"]["other_station"]) == (
        "Hartford",
        90.8,
        "Worcester",
    )

    returned = decisions.return_application(theirs.pk, reason="x", actor=registry.examiner)
    drafting.edit(
        theirs.pk, {"stations": [row("SECRET", BOSTON)]}, version=returned.version, actor=registry.bay
    )
    assert "SECRET" not in str(change(registry, licence, 409, put=[site("Hartford")]))
    drafting.edit(
        theirs.pk,
        {"stations": [row("Worcester", WORCESTER, watts=1)]},
        version=returned.version + 1,
        actor=registry.bay,
    )
    registry.grant(filing.submit(theirs.pk, actor=registry.bay))
    registry.agree(registry.sound, registry.bay, 90)
    change(registry, licence, put=[site("Hartford")])
    registry.notify()
    assert Notification.objects.filter(user=registry.bay, subject__contains="into service near").count() == 1


def test_the_policy_can_send_every_change_to_an_examiner(registry, licence):
    updates.set_policy(sites_need_examiner=True, actor=registry.admin)
    said = change(registry, licence, 409, remove=["Site 1"])
    assert ("policy" in said["detail"], said["findings"]) == (True, [])


def test_a_pending_modification_follows_unless_both_touch_a_station(registry, licence):
    pending = registry.file_change(
        licence, "modification", registry.sound, put=[site("Loud", watts=4000)], remove=["Site 0"]
    )
    amendment = drafting.draft_amendment(pending.pk, actor=registry.sound)
    draft = drafting.draft_change(licence.pk, "modification", {"remove": ["Site 5"]}, actor=registry.sound)
    split = drafting.draft_change(
        licence.pk,
        "partition",
        {"holder": "Example Bay", "counties": ["09003"]},
        actor=registry.sound,
    )
    registry.settle()
    seen = registry.run_of(pending)
    for clash in ({"put": [site("loud")]}, {"remove": ["Site 0"]}):
        assert f"also changed by {pending}" in change(registry, licence, 409, **clash)["detail"]
    change(registry, licence, put=[site("New"), site("Site 5", WATERBURY)], remove=["Site 1"])

    for record, added, removed in (
        (pending, ["Loud"], ["Site 0"]),
        (amendment, ["Loud"], ["Site 0"]),
        (draft, [], ["Site 5"]),
    ):
        delta = changes_of(registry.fresh(record))
        assert ([one.name for one in delta.added], [one.name for one in delta.removed], delta.changed) == (
            added,
            removed,
            [],
        )
    now = registry.fresh(pending)
    assert (now.public_showing, now.filed_on, names(registry, split)) == (
        now.showing,
        pending.filed_on,
        ["New"],
    )
    registry.waive(now, registry.sound, "power", station="Loud")
    with pytest.raises(Conflict, match="changed since"):
        granting.grant(pending.pk, check_run=seen, actor=registry.examiner)
    assert {"New", "Loud", "Site 1", "Site 0"} & set(names(registry, registry.grant(pending))) == {
        "New",
        "Loud",
    }
    registry.assert_invariant()


def test_a_draft_undoes_no_later_edit_and_what_a_row_clears_is_said(registry, licence):
    change(registry, licence, put=[site("New", structure_height_m=70, registration_number="1234567")])
    quieter = site("New", watts=0.0005, structure_height_m=70, registration_number="1234567")
    draft = drafting.draft_change(licence.pk, "modification", {"put": [quieter]}, actor=registry.sound)
    said = change(registry, licence, put=[site("New", structure_height_m=99, registration_number="1234567")])
    assert "amend its registration 1234567" in said["notices"][-1]
    [changed] = changes_of(registry.fresh(draft)).changed
    assert ([one.field for one in changed.figures], changed.station.structure_height_m) == (["erp_w"], 99)
    [notice] = change(registry, licence, put=[site("New")])["notices"]
    assert "no longer has structure_height_m, registration_number" in notice


def test_sites_stay_still_while_a_sale_is_pending(registry, licence):
    sale = registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    assert str(sale) in change(registry, licence, 409, remove=["Site 1"])["detail"]


def test_one_click_files_what_needs_an_examiner(registry, licence):
    loud = {"put": [site("New", watts=4000)]}
    draft = drafting.draft_change(licence.pk, "modification", loud, actor=registry.sound)
    browser, sign = browser_of(registry.sound), f"/applications/{draft.pk}/sign/"
    form = browser.get(f"/applications/{draft.pk}/service/").text.partition(f'action="{sign}"')[2]
    fields = re.findall(r'name="(\w+)" value="(\w+)"', form.partition("</form>")[0])
    browser.post(sign, dict(fields))
    assert ("I certify" in form, registry.fresh(draft).status) == (True, "submitted")


def test_a_preparer_stages_and_a_signer_puts_into_service(registry, licence):
    preparer = registry.person("preparer", organisation="Example Sound", role="preparer")
    change(registry, licence, 403, preparer, remove=["Site 1"])
    urls = {browser_of(preparer).post(f"/licences/{licence.pk}/stage/")["Location"] for _ in range(2)}
    draft = licence.applications.get()
    assert urls == {f"/applications/{draft.pk}/stations/"}
    url = f"/applications/{draft.pk}/service/"
    draft = drafting.edit(draft.pk, {"put": [site("New", watts=4000)]}, version=draft.version, actor=preparer)
    page = browser_of(preparer).get(url).text
    assert (
        "It needs an examiner" in page,
        "4,000 W, limit" in page,
        "can send it as a modification" in page,
    ) == (True, True, True)
    assert browser_of(registry.sound).post(url, {"version": draft.version}).status_code == 200
    draft = drafting.edit(draft.pk, {"put": [site("New")]}, version=draft.version, actor=preparer)
    assert "It needs no examiner" in browser_of(preparer).get(url).text
    assert "Someone changed" in browser_of(registry.sound).post(url, {"version": draft.version - 1}).text
    assert "New" not in names(registry, licence)
    for _ in range(2):
        assert (
            "in service, as version 2"
            in browser_of(registry.sound).post(url, {"version": draft.version}, follow=True).text
        )
    assert names(registry, licence)[-1] == "New"
    registry.assert_invariant()


def test_of_two_licensees_racing_for_conflicting_sites_one_wins(committed_registry):
    registry, results = committed_registry, []
    racers = []
    for user, proposal, at in (
        (registry.sound, IN_HARTFORD, HARTFORD),
        (registry.bay, IN_WORCESTER, WORCESTER),
    ):
        registry.radio(user)
        racers.append((user, registry.license(user, proposal, stations=[]), at))
    start = threading.Barrier(2)

    def race(user, licence, at):
        start.wait()
        try:
            results.append(
                sites.change_sites(
                    licence.pk, version=licence.versions.count(), put=[site("Site", at)], actor=user
                )[0]
            )
        except NeedsExaminer:
            results.append(None)
        finally:
            connection.close()

    for _ in range(5):
        threads = [threading.Thread(target=race, args=racer) for racer in racers]
        for step in ("start", "join"):
            for thread in threads:
                getattr(thread, step)()
        [winner] = filter(None, results)
        assert len(results) == 2
        results.clear()
        signer = next(user for user, licence, _ in racers if licence == winner)
        sites.change_sites(winner.pk, version=winner.versions.count(), remove=["Site"], actor=signer)
    registry.assert_invariant()


def test_an_application_with_no_stations_is_granted_as_it_is(registry):
    assert (
        registry.grant_as_it_is(registry.submit(registry.sound, IN_HARTFORD, stations=[])).status == "active"
    )


def test_an_agreement_passes_with_a_partition_for_that_licence_alone(registry):
    registry.agree(registry.sound, registry.bay, 80)
    theirs = registry.license(registry.bay, IN_WORCESTER, stations=[row("Worcester", WORCESTER, watts=1)])
    whole = registry.license(
        registry.sound,
        IN_HARTFORD,
        counties=CONNECTICUT[:6],
        stations=[row("Hartford", HARTFORD, watts=0.001)],
    )
    split = registry.file_change(
        whole, "partition", registry.sound, registry.third, holder="Example Third", counties=["09003"]
    )
    part = registry.grant(split)
    assert [registry.finding(one).limit for one in (part, theirs)] == [80, 80]
    other = registry.draft(
        registry.third, IN_HARTFORD, counties=["09013"], stations=[row("Storrs", (41.75, -72.45))]
    )
    assert registry.finding(other).limit == 113
    registry.assert_invariant()
