"""Runs, their order, their history, and what a record says while it waits."""

import pytest
from django.db import connection

from licensing.applications import drafting, granting
from licensing.checking import checker
from licensing.checking.history import history_of, replay
from licensing.checking.queue import MOST_ATTEMPTS, Lane, claim_next
from licensing.checking.relay import relay_next
from licensing.checking.status import check_status
from licensing.checking.verify import verify
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.licences import ending
from licensing.models import (
    AuditEntry,
    CheckRequest,
    CheckRun,
    CheckState,
    Event,
    Finding,
    Licence,
    PastFinding,
)
from licensing.operations import health
from licensing.reference import updates
from tests.data import BOSTON, DENVER, HARTFORD, stability_rows
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row


def relay_all():
    while relay_next() is not None:
        pass


def edit(registry, application, **changes):
    drafting.edit(application.pk, changes, version=registry.fresh(application).version, actor=registry.sound)


def test_a_record_says_that_it_is_behind_from_the_moment_of_a_neighbours_commit(registry):
    ours = registry.submit(registry.bay, IN_WORCESTER)
    unrelated = registry.submit(
        registry.third, {"market": "MTA022", "channels": [29], "stations": [row("Denver", DENVER, 930.825)]}
    )
    registry.settle()
    registry.submit(registry.sound, IN_HARTFORD)
    states = []
    for step in (lambda: None, relay_all, registry.settle):
        step()
        states.append([check_status(one).is_current for one in (ours, unrelated)])
    assert states == [[False, True], [False, True], [True, True]]


def test_many_changes_become_one_run_that_names_them_all(registry):
    application = registry.draft(registry.sound, IN_HARTFORD)
    for watts in (10, 20, 30):
        edit(registry, application, stations=[row("Hartford", HARTFORD, watts=watts)])
    assert registry.finding(application, "power").measured == 30
    assert len(application.check_runs.get().cause_ids) == 4


def test_a_change_during_a_run_causes_another(registry, monkeypatch):
    application, evaluate_changes = registry.draft(registry.sound, IN_HARTFORD), checker.evaluate_changes

    def interrupted(*inputs):
        monkeypatch.undo()
        edit(registry, application, stations=[row("Hartford", HARTFORD, watts=7)])
        relay_all()
        return evaluate_changes(*inputs)

    monkeypatch.setattr(checker, "evaluate_changes", interrupted)
    assert (registry.finding(application, "power").measured, application.check_runs.count()) == (7, 2)


def test_a_slow_older_run_never_overwrites_a_newer_one(registry, monkeypatch):
    application, evaluate_changes = registry.draft(registry.sound, IN_HARTFORD), checker.evaluate_changes

    def overtaken(*inputs):
        monkeypatch.undo()
        CheckState.objects.update(busy_until="2000-01-01T00:00Z")
        edit(registry, application, stations=[row("Hartford", HARTFORD, watts=7)])
        registry.settle()
        return evaluate_changes(*inputs)

    monkeypatch.setattr(checker, "evaluate_changes", overtaken)
    assert (registry.finding(application, "power").measured, application.check_runs.count()) == (7, 1)


def test_a_persons_change_does_not_wait_behind_bulk_work(registry):
    registry.submit(registry.bay, IN_WORCESTER)
    registry.settle()
    updates.recheck(actor=None)
    relay_all()
    assert claim_next(Lane.PROMPT) is None
    mine = registry.draft(registry.sound, IN_HARTFORD)
    relay_all()
    assert claim_next(Lane.BULK).pk == mine.pk


def test_unchanged_findings_are_not_written_again(registry):
    application = registry.draft(registry.sound, IN_HARTFORD)
    registry.settle()
    places = list(
        Finding.objects.extra(select={"place": "ctid::text"})
        .order_by("id")
        .values_list("check_name", "place")
    )
    updates.recheck(actor=None)
    edit(registry, application, stations=[row("Hartford", HARTFORD, watts=7)])
    registry.settle()
    now = (
        Finding.objects.extra(select={"place": "ctid::text"})
        .order_by("id")
        .values_list("check_name", "place")
    )
    assert [check for check, _ in set(now) - set(places)] == ["power"]


def test_a_check_that_always_crashes_is_set_aside_and_can_be_retried(registry, monkeypatch):
    application = registry.submit(registry.sound, IN_HARTFORD)
    registry.settle()
    updates.recheck(application, actor=None)
    relay_all()
    with monkeypatch.context() as patch:
        patch.setattr(checker, "evaluate_changes", lambda *inputs: 1 / 0)
        for _ in range(MOST_ATTEMPTS):
            assert checker.check_next(Lane.PROMPT)
            CheckState.objects.update(busy_until="2000-01-01T00:00Z")
        assert not checker.check_next(Lane.PROMPT)
    status = check_status(application)
    assert (status.is_set_aside, status.is_current) == (True, False)
    with pytest.raises(Conflict, match="could not be run"):
        registry.grant(application)
    updates.recheck(application, actor=registry.admin)
    assert registry.grant(application).status == "active"


def test_an_event_that_cannot_be_understood_checks_everything(registry):
    application = registry.draft(registry.sound, IN_HARTFORD)
    Event.objects.filter(awaits_relay=True).update(scope={"from the future": True})
    assert registry.settle() == {application.pk}


def test_verify_finds_a_stored_finding_that_is_wrong(registry):
    registry.submit(registry.bay, IN_WORCESTER)
    registry.assert_invariant()
    Finding.objects.filter(check_name="stability").update(outcome="pass")
    [difference] = verify().differences
    assert (difference.check, difference.before["outcome"], difference.after["outcome"]) == (
        "stability",
        "pass",
        "review",
    )


def test_a_findings_history_names_each_cause(registry):
    ours = registry.submit(registry.bay, IN_WORCESTER)
    first = registry.finding(ours)
    licence = registry.license(registry.sound, IN_HARTFORD)
    registry.settle()
    ending.cancel(licence.pk, reason="Not built.", actor=registry.examiner)
    assert registry.finding(ours).pk == first.pk
    steps = registry.api(registry.bay).get(f"/api/v1/findings/{first.pk}/history/").json()["results"]
    assert [step["outcome"] for step in steps] == ["pass", "review", "fail", "pass"]
    for step, cause in zip(
        steps[1:],
        ("was submitted on", f"Licence {licence.call_sign} was granted on", "was cancelled on"),
        strict=True,
    ):
        assert cause in " ".join(step["causes"])


def test_a_removed_station_keeps_its_history(registry):
    application = registry.draft(registry.sound, IN_HARTFORD)
    first = registry.finding(application)
    for stations in ([row("Boston", BOSTON)], IN_HARTFORD["stations"]):
        edit(registry, application, stations=stations)
        registry.settle()
    assert [step.finding.applies for step in history_of(Finding.objects.get(pk=first.pk))] == [
        True,
        False,
        True,
    ]


def test_every_past_run_replays_after_the_world_has_moved_on(registry):
    radio = registry.radio(registry.bay)
    ours = registry.submit(
        registry.bay, IN_WORCESTER, stations=[{**IN_WORCESTER["stations"][0], "equipment": "Radio"}]
    )
    licence = registry.license(registry.sound, IN_HARTFORD)
    for change in (
        lambda: evidence.add_stability(
            radio.pk, stability_rows(lambda t, v: 3), frequency_mhz="930.825", actor=registry.bay
        ),
        lambda: evidence.withdraw_trace(radio.pk, radio.traces.first().pk, actor=registry.bay),
        lambda: updates.set_policy(border="outline", actor=None),
        lambda: ending.cancel(licence.pk, reason="Not built.", actor=registry.examiner),
    ):
        registry.settle()
        change()
    registry.settle()
    assert len({run.digest for run in ours.check_runs.all()}) == 6
    assert all(replay(run).matches for run in CheckRun.objects.all())

    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
    PastFinding.objects.filter(finding__record=ours, outcome="fail").update(measured=200)
    answers = [
        registry.api(registry.bay).get(f"/api/v1/check-runs/{run.pk}/replay/").json()
        for run in ours.check_runs.all()
    ]
    assert {answer["matches"] for answer in answers} == {True, False}


def test_a_preview_tells_the_effect_on_others_and_stores_nothing(registry):
    theirs, ours = registry.submit(registry.bay, IN_WORCESTER), registry.submit(registry.sound, IN_HARTFORD)
    registry.draft(registry.third, IN_WORCESTER)
    registry.settle()
    before = [model.objects.count() for model in (Licence, AuditEntry, CheckRun, PastFinding)]
    [effect] = granting.preview_grant(ours.pk, actor=registry.examiner).effects
    [change] = effect.changes
    assert (effect.record.pk, change.before["outcome"], change.after["outcome"]) == (
        theirs.pk,
        "review",
        "fail",
    )
    assert (
        [model.objects.count() for model in (Licence, AuditEntry, CheckRun, PastFinding)],
        registry.settle(),
    ) == (before, set())
    registry.grant(ours)
    assert registry.finding(theirs).measured == change.after["measured"]


def test_a_preview_of_a_policy(registry):
    registry.submit(registry.bay, IN_WORCESTER, stations=[row("Boston", BOSTON)])
    registry.settle()
    client = registry.api(registry.admin)
    [effect] = client.post("/api/v1/policy/impact/", {"border": "outline"}).json()["effects"]
    assert [(one["check"], one["after"]["outcome"]) for one in effect["changes"]] == [("power", "fail")]
    assert client.get("/api/v1/policy/").json()["border"] == "land"


def test_a_busy_worker_is_not_a_stalled_one(registry):
    registry.draft(registry.sound, IN_HARTFORD)
    relay_all()
    CheckRequest.objects.update(requested_at="2000-01-01T00:00Z")
    for part in health.PARTS:
        health.beat(part)
    states = [health.part_states()["checker"]]
    claim_next(Lane.PROMPT)
    states.append(health.part_states()["checker"])
    CheckState.objects.update(busy_until="2000-01-01T00:00Z")
    assert [*states, health.part_states()["checker"]] == ["stalled", "ok", "stalled"]
