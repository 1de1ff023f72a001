"""Loading jobs go through the same retry loop as checks, exports and uploads."""

import pytest
from django.utils import timezone

from licensing.core.background import MOST_ATTEMPTS
from licensing.core.leases import LEASE
from licensing.models import Job, JobChunk, ReferenceVersion
from licensing.operations import jobs
from tests.data import invented_county_file
from tests.system import eventually


def start(registry):
    return jobs.start_job("markets", "counties.txt", [invented_county_file()], actor=registry.admin)


def states():
    return list(Job.objects.order_by("id").values_list("state", flat=True))


def let_time_pass():
    Job.objects.update(busy_until=None)


def test_a_job_that_always_raises_is_paused_between_attempts_and_then_given_up(registry, monkeypatch):
    job, tries = start(registry), []
    monkeypatch.setattr(jobs, "_load", lambda *_: tries.append(1) or 1 / 0)
    assert (jobs.run_next_job(), jobs.run_next_job(), len(tries)) == (True, False, 1)
    for _ in range(MOST_ATTEMPTS):
        let_time_pass()
        assert jobs.run_next_job()
    job.refresh_from_db()
    assert (job.state, len(tries), JobChunk.objects.count()) == ("failed", MOST_ATTEMPTS, 0)
    assert "Nothing was saved" in job.summary and "ZeroDivisionError" in job.last_error


def test_a_dead_workers_job_is_taken_up_when_its_lease_lapses_and_later_jobs_wait(registry, monkeypatch):
    def die(*_):
        raise SystemExit

    start(registry), start(registry)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(jobs, "_load", die)
        jobs.run_next_job()
    assert (jobs.run_next_job(), states()) == (False, ["running", "waiting"])
    let_time_pass()
    assert (jobs.run_next_job(), states()) == (True, ["done", "waiting"])
    assert ReferenceVersion.current().county_file_id
    assert (jobs.run_next_job(), states()) == (True, ["done", "done"])


def test_a_job_that_was_committed_late_waits_for_the_one_that_is_running(registry):
    _, running = start(registry), start(registry)
    Job.objects.filter(pk=running.pk).update(state="running", busy_until=timezone.now() + LEASE)
    assert (jobs.run_next_job(), states()) == (False, ["waiting", "running"])


def test_a_worker_that_lost_its_lease_stores_nothing(registry, monkeypatch):
    def overtaken(*_):
        Job.objects.update(lease="0" * 32)
        return "Stale", []

    start(registry)
    monkeypatch.setattr(jobs, "_load", overtaken)
    jobs.run_next_job()
    assert (states(), JobChunk.objects.count()) == (["running"], 1)


def test_progress_shows_and_the_lease_is_renewed_while_a_job_runs(committed_registry, monkeypatch):
    def slow(job, path, progress):
        progress(2, 5)
        eventually(lambda: Job.objects.filter(percent=40, busy_until__gt=job.busy_until).exists(), 20)
        return "Seen", []

    start(committed_registry)
    monkeypatch.setattr(jobs, "_load", slow)
    jobs.run_next_job()
    assert Job.objects.values_list("summary", "percent").get() == ("Seen", 100)
