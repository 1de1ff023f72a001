"""No one is mailed about their own acts, and a digest takes the place of a day's mail."""

from datetime import timedelta

import pytest
from django.utils import timezone

from licensing.applications import decisions
from licensing.core.actions import Action
from licensing.core.journal import record_change
from licensing.core.recheck import Recheck
from licensing.models import Notification, User
from licensing.notifications.digest import gather_next_digest
from licensing.notifications.mail import send_next
from licensing.notifications.own_acts import authors_of
from licensing.terms import agreements
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER
from tests.system import free_port


@pytest.fixture
def mailed(registry, mailoutbox):
    """The subjects that each person was mailed since it was last asked."""

    def read():
        registry.notify()
        while gather_next_digest() or send_next():
            pass
        subjects = {}
        for mail in mailoutbox:
            subjects.setdefault(mail.to[0].partition("@")[0], []).append(mail.subject)
        read.bodies = [mail.body for mail in mailoutbox]
        mailoutbox.clear()
        return subjects

    return read


@pytest.fixture
def later(monkeypatch):
    def move(**by):
        then = timezone.now() + timedelta(**by)
        monkeypatch.setattr(timezone, "now", lambda: then)

    return move


def test_findings_that_ones_act_changes_are_mailed_to_everyone_else(registry, mailed):
    registry.person("colleague", organisation="Example Bay", role="preparer")
    ours = registry.license(registry.sound, IN_HARTFORD)
    agreement = registry.agree(registry.sound, registry.bay, 80)
    theirs = registry.license(registry.bay, IN_WORCESTER)
    mailed()
    agreements.end_agreement(agreement.pk, actor=registry.bay)
    sent = mailed()
    assert set(sent) == {"colleague", "sound", "examiner"}
    assert f"1 finding opened on {theirs}" in sent["colleague"]
    assert f"1 finding opened on {ours}" in sent["sound"]
    assert registry.bay.inbox.first().subject == f"1 finding opened on {theirs}."


def test_a_change_with_someone_elses_cause_too_is_mailed(registry, mailed):
    application = registry.submit(registry.bay, IN_WORCESTER)
    mailed()
    registry.amend(application, registry.bay, title="Renamed")
    registry.submit(registry.sound, IN_HARTFORD)
    assert mailed()["bay"] == [f"1 finding opened on {application}"]


def test_what_the_system_does_in_ones_request_is_not_mailed(registry, mailed):
    registry.person("colleague", organisation="Example Sound", role="preparer")
    licence = registry.license(registry.sound, IN_HARTFORD)
    change = registry.file_change(licence, "modification", registry.sound, stations=[])
    mailed()
    browser_of(registry.sound).post(f"/records/{licence.pk}/do/surrender/")
    sent = mailed()
    assert "sound" not in sent
    assert any(f"Application {change.pk} was dismissed" in subject for subject in sent["colleague"])
    assert registry.sound.inbox.filter(subject__contains="was dismissed").exists()


@pytest.mark.parametrize("action", [Action.FETCH_TERRAIN, Action.LOAD_MARKETS])
def test_public_data_is_the_own_doing_of_whoever_just_listed_the_sites(registry, action):
    licence = registry.license(registry.sound, IN_HARTFORD)
    arrival = record_change(action, None, None, "it arrived", recheck=Recheck())
    report = record_change(Action.REPORT_FINDINGS, licence, None, "1 finding opened")
    assert authors_of(report, [arrival.pk]) == {registry.sound.pk}
    assert authors_of(report, []) == set()
    report.at += timedelta(hours=25)
    assert authors_of(report, [arrival.pk]) == set()


def test_a_digest_holds_a_days_messages_and_goes_once(registry, mailed, later):
    browser_of(registry.bay).post("/notifications/", {"wants_digest": "on"})
    first, second = (registry.submit(registry.bay, IN_WORCESTER, channels=[n], stations=[]) for n in (28, 29))
    for application in (first, second):
        decisions.return_application(application.pk, reason="Mend it.", actor=registry.examiner)
    assert "bay" not in mailed()
    in_inbox = registry.bay.inbox.count()
    later(days=1)
    [subject] = mailed()["bay"]
    [body] = mailed.bodies
    assert subject.endswith(": 2 messages")
    assert all(f"Application {one.pk} was returned" in body for one in (first, second))
    assert body.count("Reason: Mend it.") == 2
    later(days=1)
    assert (mailed(), registry.bay.inbox.count()) == ({}, in_inbox)


@pytest.fixture
def waiting(registry, mailed):
    User.objects.filter(pk=registry.bay.pk).update(wants_digest=True)
    application = registry.submit(registry.bay, IN_WORCESTER)
    decisions.return_application(application.pk, reason="Mend it.", actor=registry.examiner)
    assert "bay" not in mailed()


def test_leaving_the_digest_loses_nothing(registry, mailed, waiting):
    browser_of(registry.bay).post("/notifications/", {})
    assert mailed()["bay"][0].endswith(": 1 message")


def test_a_closed_account_gets_no_digest(registry, mailed, waiting, later):
    User.objects.filter(pk=registry.bay.pk).update(is_active=False)
    later(days=1)
    assert mailed() == {}


def test_a_digest_is_tried_again(registry, mailed, waiting, later, settings):
    backend = settings.EMAIL_BACKEND
    settings.EMAIL_BACKEND = "licensing.notifications.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    later(days=1)
    assert (mailed(), Notification.objects.filter(mail_fault="server").count()) == ({}, 1)
    settings.EMAIL_BACKEND = backend
    later(hours=1)
    assert len(mailed()["bay"]) == 1


def test_the_task_that_the_scheduler_sends_gathers_digests(registry, waiting, later, mailoutbox, monkeypatch):
    from services.notifier import tasks

    monkeypatch.setattr(tasks, "drain", lambda part, queue, step: list(iter(step, False)))
    monkeypatch.setattr(tasks.senders, "add_if_needed", send_next)  # a thread could not see this transaction
    later(days=1)
    tasks.notify()
    assert [mail.to for mail in mailoutbox] == [["bay@example.org"]]
