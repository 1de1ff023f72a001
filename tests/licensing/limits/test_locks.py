"""A preview holds up no one else's grant, and a request's wait for a lock ends in a clear refusal."""

import json
from functools import partial

import pytest
from django.db import transaction

from compliance.files.stations.sheet import read_sheet
from licensing.applications import drafting, granting, remedies
from licensing.checking.impact import impact_of
from licensing.core.database import LockSpace, run_sql
from licensing.core.errors import Conflict
from licensing.licences import ending, sites
from licensing.models import AssignedChannel, AuditEntry, Licence
from licensing.networks import saving, sorting
from licensing.records.publishing import lock_channels, lock_record
from licensing.reference import updates
from tests.data import CONNECTICUT, HARTFORD, WORCESTER
from tests.frontend.world import browser_of
from tests.licensing.uls.imports import STRANGER, in_connecticut, load
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row
from tests.registry import Registry
from tests.system import eventually
from tests.threads import PATIENCE_SECONDS, meanwhile, paused, started

WAITING = "SELECT 1 FROM pg_locks WHERE NOT granted"


@pytest.fixture
def registry(committed_registry, settings):
    settings.LOCK_WAIT_SECONDS = 0.1
    return committed_registry


def of_a_rivals_grant(registry):
    rival = registry.submit(registry.sound, IN_WORCESTER)
    return partial(granting.preview_grant, rival.pk, actor=registry.examiner)


def of_a_cancellation(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    cancel = partial(ending.cancel, licence.pk, reason="Preview", actor=registry.examiner)
    return partial(impact_of, cancel, registry.examiner)


def of_a_policy(registry):
    change = partial(updates.set_policy, international_km=100, actor=registry.admin)
    return partial(impact_of, change, registry.admin)


def of_sites(registry):
    """The other applicant's own, with the equipment that its application uses too."""
    draft = sites.stage_changes(registry.license(registry.bay, IN_HARTFORD).pk, actor=registry.bay)
    put = [row("Hartford", HARTFORD, watts=1, equipment="Radio")]
    draft = drafting.edit(draft.pk, {"put": put}, version=draft.version, actor=registry.bay)
    return partial(sites.obstacle_to_service, draft, registry.bay)


def of_a_remedy(registry):
    stations = [row("Hill", HARTFORD, watts=1200, haat_m=150, border_km=50)]
    draft = registry.draft(registry.sound, IN_HARTFORD, stations=stations)
    chosen = (draft.pk, [registry.finding(draft, "power").pk], "erp_w")
    return partial(
        remedies.apply_remedies, *chosen, version=draft.version, actor=registry.sound, preview=True
    )


def of_a_sheet(registry):
    registry.license(registry.sound, IN_HARTFORD)
    organisation, sheet = registry.organisation(registry.sound), read_sheet([row("New", HARTFORD)])
    plan = sorting.plan_for(organisation, sheet)
    return partial(saving.findings_if_saved, organisation, sheet, plan, actor=registry.sound)


def of_an_import(registry):
    return partial(load, in_connecticut(frn=STRANGER), dry_run=True)


@pytest.mark.parametrize(
    "kind",
    [of_a_rivals_grant, of_a_cancellation, of_a_policy, of_sites, of_a_remedy, of_a_sheet, of_an_import],
)
def test_a_grant_on_the_same_channel_goes_through_in_the_middle_of_a_preview(registry, monkeypatch, kind):
    registry.radio(registry.bay)
    preview = kind(registry)
    stations = [row("Worcester", WORCESTER, equipment="Radio")]
    application = registry.submit(registry.bay, IN_WORCESTER, stations=stations)
    registry.waive(application, registry.bay, "separation")
    registry.settle()
    licences, roll_back = Licence.objects.count(), transaction.set_rollback

    def preview_until_its_rollback(pause):
        monkeypatch.setattr(transaction, "set_rollback", lambda value: (pause(), roll_back(value)))
        preview()

    with paused(preview_until_its_rollback):
        shared = [LockSpace.CHANNEL, LockSpace.CERTIFICATIONS, LockSpace.REFERENCE]
        assert not run_sql("SELECT 1 FROM pg_locks WHERE classid = ANY(%s)", [list(map(int, shared))])
        assert meanwhile(lambda: registry.grant(application)).status == "active"
    assert Licence.objects.count() == licences + 1
    registry.assert_invariant()


@pytest.mark.parametrize(
    ("held", "asked", "is_taken"),
    [
        ({"counties": []}, {"counties": CONNECTICUT}, True),
        ({"counties": CONNECTICUT}, {"counties": []}, True),
        ({"counties": CONNECTICUT[:2]}, {"counties": CONNECTICUT[1:]}, True),
        ({"counties": CONNECTICUT}, {"counties": CONNECTICUT, "market": "MTA008"}, True),
        ({"counties": CONNECTICUT[:2]}, {"counties": CONNECTICUT[2:]}, False),
        ({"counties": []}, {"counties": [], "market": "MTA008"}, False),
        ({"counties": []}, {"counties": [], "channels": [29]}, False),
    ],
)
def test_a_preview_finds_a_channel_taken_just_when_the_constraints_would(db, held, asked, is_taken):
    registry = Registry()
    licence = registry.license(registry.sound, IN_HARTFORD | held, stations=[])
    application = registry.submit(registry.bay, IN_HARTFORD | asked, stations=[])
    try:
        granting.preview_grant(application.pk, actor=registry.examiner)
    except Conflict as error:
        assert is_taken and "already licensed" in str(error)
    else:
        assert not is_taken
    licence.showing, before = application.showing, AssignedChannel.objects.count()
    rows = AssignedChannel.objects.bulk_create(AssignedChannel.rows_for(licence), ignore_conflicts=True)
    assert (AssignedChannel.objects.count() < before + len(rows)) == is_taken


def holding(lock):
    @transaction.atomic
    def hold(pause):
        lock()
        pause()

    return paused(hold)


def test_a_change_that_cannot_have_its_channel_is_refused_whole_and_a_command_waits(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    on_another_channel = registry.submit(registry.bay, IN_WORCESTER, channels=[29], stations=[])
    client, path = registry.api(registry.examiner), f"/api/v1/licences/{licence.pk}/cancel/"
    entries = AuditEntry.objects.count()
    with holding(lambda: lock_channels(licence.showing)):
        answer = meanwhile(lambda: client.post(path, {"reason": "Unused."}))
        assert (answer.status_code, answer["Retry-After"]) == (503, "5")
        assert "Try again" in answer.json()["detail"]
        assert (registry.fresh(licence).status, AuditEntry.objects.count()) == ("active", entries)

        command = started(lambda: ending.surrender(licence.pk, actor=registry.sound), is_request=False)
        eventually(lambda: run_sql(WAITING))
        assert meanwhile(lambda: registry.grant(on_another_channel)).status == "active"
        assert meanwhile(lambda: client.post(path, {"reason": "Unused."})).status_code == 503
        assert not command.done()  # it has outwaited a request that began after it
    assert command.result(PATIENCE_SECONDS).status == "cancelled"


def test_the_portal_and_the_grid_say_to_try_again(registry):
    draft, browser = registry.draft(registry.sound, IN_HARTFORD), browser_of(registry.sound)
    discard = partial(browser.post, f"/records/{draft.pk}/do/discard/")
    edit = {"version": draft.version, "remove": []}
    with holding(lambda: lock_record(draft.pk, None)):
        page = meanwhile(discard)
        grid = meanwhile(
            lambda: browser.post(f"/applications/{draft.pk}/stations/change/", {"edit": json.dumps(edit)})
        )
    assert (page.status_code, page["Retry-After"], "Try again in a moment" in page.text) == (503, "5", True)
    assert (grid.status_code, "Try again" in grid.json()["error"]) == (503, True)
    assert meanwhile(discard).status_code == 302
