"""A real SMTP server takes its time. RFC 5321's five and ten minutes are scaled down by the setting."""

import asyncio
import threading
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.db.models.functions import Now
from django.utils import timezone

from licensing.applications import decisions
from licensing.core import leases
from licensing.models import Notification
from licensing.notifications.mail import send_next
from licensing.operations import health
from services.notifier import tasks
from tests.frontend.world import browser_of
from tests.proposals import IN_WORCESTER
from tests.system import eventually, free_port


class Server:
    """Takes each message at once, and answers later."""

    def __init__(self):
        self.pauses, self.received, self.may_answer = {}, [], threading.Event()

    async def handle_RCPT(self, server, session, envelope, address, options):
        await asyncio.sleep(self.pauses.get("RCPT", 0))
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received += envelope.rcpt_tos
        await asyncio.sleep(self.pauses.get("DATA", 0))
        if envelope.rcpt_tos == ["slow@example.org"]:
            await asyncio.to_thread(self.may_answer.wait, 60)
        return "250 OK"

    async def handle_QUIT(self, server, session, envelope):
        await asyncio.sleep(self.pauses.get("QUIT", 0))
        return "221 Bye"


@pytest.fixture
def server(settings):
    settings.EMAIL_BACKEND = "licensing.notifications.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    handler = Server()
    controller = Controller(handler, hostname="127.0.0.1", port=settings.EMAIL_PORT, ready_timeout=30)
    controller.start()
    yield handler
    handler.may_answer.set()
    controller.stop()


def one_notice(registry):
    filed = registry.submit(registry.bay, IN_WORCESTER)
    decisions.return_application(filed.pk, reason="x", actor=registry.examiner)
    registry.notify()
    Notification.objects.exclude(user=registry.bay, subject__contains="was returned").delete()
    return Notification.objects.get()


def tries_in_a_week(time_machine):
    tries = 0
    for _ in range(7):
        tries += send_next()
        time_machine.move_to(timezone.now() + timedelta(days=1))
    return tries


def test_the_waits_are_those_of_the_standard_unless_set(settings):
    assert settings.MAIL_SECONDS == 5 * 60


def test_the_end_of_a_message_is_given_twice_as_long_as_a_command(registry, server, settings, time_machine):
    one_notice(registry)
    settings.MAIL_SECONDS, settings.EMAIL_TIMEOUT, server.pauses = 1, 0.1, {"DATA": 1.2, "QUIT": 60}
    assert (tries_in_a_week(time_machine), server.received) == (1, ["bay@example.org"])
    assert health.part_states()["mail"] == "ok"


def test_a_message_that_is_never_answered_goes_three_times_at_most(registry, server, settings, time_machine):
    one_notice(registry)
    settings.MAIL_SECONDS, server.pauses = 0.1, {"RCPT": 60}
    assert (tries_in_a_week(time_machine), server.received) == (7, [])  # these left no copy, so do not count
    settings.MAIL_SECONDS, server.pauses = 0.3, {"DATA": 60}
    tries_in_a_week(time_machine)
    assert (server.received, health.part_states()["mail"]) == (["bay@example.org"] * 3, "failing")
    assert "It is not sent again" in browser_of(registry.admin).get("/admin/operations/").text


def test_a_slow_message_keeps_its_lease_and_holds_up_nothing(committed_registry, server, monkeypatch):
    registry, slow = committed_registry, Notification.objects.filter(address="slow@example.org")
    monkeypatch.setattr(leases, "LEASE", timedelta(seconds=2))
    monkeypatch.setattr(leases, "_RENEW_EVERY_SECONDS", 0.1)
    monkeypatch.setattr(tasks, "drain", lambda part, queue, step: list(iter(step, False)))
    one_notice(registry)
    Notification.objects.update(address="slow@example.org")
    tasks.notify()
    eventually(lambda: server.received)
    first_lease = slow.get().busy_until

    assert slow.update(read_at=Now()) == 1  # its row is not locked
    filed = registry.submit(registry.sound, IN_WORCESTER)
    decisions.return_application(filed.pk, reason="x", actor=registry.examiner)
    eventually(lambda: tasks.notify() or "sound@example.org" in server.received)
    eventually(lambda: tasks.notify() or timezone.now() > first_lease + timedelta(seconds=0.3))
    assert slow.get().mail_due_at is not None

    server.may_answer.set()
    tasks.senders.wait(30)
    assert (server.received.count("slow@example.org"), slow.get().mail_due_at) == (1, None)


def test_account_mail_that_is_not_answered_in_time_is_not_called_unsent(registry, server, settings):
    settings.EMAIL_TIMEOUT, server.pauses = 0.3, {"DATA": 60}
    told = browser_of(None).post("/accounts/password/reset/", {"email": "bay@example.org"}, follow=True)
    assert (server.received, "may still arrive" in told.text) == (["bay@example.org"], True)
