from datetime import timedelta

import pytest
from django.utils import timezone

from licensing.accounts import members
from licensing.applications import decisions
from licensing.licences.calendar.daily import advance_calendar
from licensing.models import Notification
from licensing.notifications.mail import send_next
from licensing.records import correspondence
from licensing.terms import agreements
from tests.data import WORCESTER
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row


@pytest.fixture
def news(registry):
    """The subjects in a person's inbox since it was last asked."""

    def read(user):
        registry.notify()
        subjects = list(user.inbox.filter(read_at=None).order_by("id").values_list("subject", flat=True))
        user.inbox.update(read_at=timezone.now())
        return subjects

    return read


def test_one_message_for_a_records_change_however_many_findings(registry, news):
    many = [row(f"Site {n}", (WORCESTER[0], WORCESTER[1] + n / 100), watts=1) for n in range(12)]
    ours, theirs = (
        registry.submit(registry.bay, IN_WORCESTER, stations=many),
        registry.submit(registry.sound, IN_HARTFORD),
    )
    news(registry.bay), news(registry.sound)
    licence = registry.grant(theirs)
    assert news(registry.bay) == [f"1 finding opened on {ours}."]
    assert "Site 0 and 11 other stations: They are under 113 km" in registry.bay.inbox.first().body
    assert f"Licence {licence.call_sign} was granted on" in registry.bay.inbox.first().body
    assert news(registry.sound) == [f"Application {theirs.pk} was granted as {licence}."]


def test_editing_a_draft_sends_nothing(registry, news):
    registry.draft(registry.bay, IN_WORCESTER)
    assert news(registry.bay) == news(registry.examiner) == []


def test_a_licensee_is_told_of_an_application_nearby(registry, news):
    licence = registry.license(registry.sound, IN_HARTFORD)
    news(registry.sound)
    registry.submit(registry.bay, IN_WORCESTER)
    assert news(registry.sound) == [
        f"Example Bay has applied for a co-channel station within 113 km of your {licence}."
    ]


def test_a_proposal_and_a_message_are_passed_on_and_a_note_is_not(registry, news):
    application = registry.submit(registry.bay, IN_WORCESTER)
    news(registry.bay)
    agreements.propose_agreement(
        registry.organisation(registry.sound),
        counterparty="Example Bay",
        distance_km=80,
        channels=[28],
        actor=registry.sound,
    )
    correspondence.write_note(application.pk, "Between us.", actor=registry.examiner)
    correspondence.send_message(application.pk, "Please call.", actor=registry.examiner)
    proposal, message = news(registry.bay)
    assert ("was proposed" in proposal, "message was sent" in message) == (True, True)


def test_a_deadline_is_announced_once_at_each_stage(registry, news, time_machine):
    decisions.return_application(
        registry.submit(registry.bay, IN_WORCESTER).pk, reason="Incomplete.", actor=registry.examiner
    )
    news(registry.bay)
    start, told = timezone.now(), []
    for days in (40, 48, 49, 58, 59):
        time_machine.move_to(start + timedelta(days))
        advance_calendar()
        told.append(len(news(registry.bay)))
    assert told == [0, 1, 0, 1, 0]


def test_a_name_cannot_add_a_mail_header(registry, mailoutbox):
    members.rename_organisation(
        registry.organisation(registry.sound).pk, "Example\r\nBcc: thief@example.org", actor=None
    )
    agreements.propose_agreement(
        registry.organisation(registry.sound),
        counterparty="Example Bay",
        distance_km=80,
        channels=[28],
        actor=registry.sound,
    )
    registry.notify()
    while send_next():
        pass
    [mail] = mailoutbox
    assert (mail.recipients(), mail.message()["Bcc"]) == (["bay@example.org"], None)
    assert "Example Bcc: thief@example.org" in mail.subject
    assert not Notification.objects.exclude(mail_due_at=None).exists()
