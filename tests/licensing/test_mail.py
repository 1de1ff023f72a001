"""A real SMTP server refuses in the words of the common ones."""

from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from licensing import health
from licensing.models import Notification
from licensing.notifications.mail import send_next
from licensing.workflow import decisions
from tests.frontend.world import browser_of
from tests.proposals import IN_WORCESTER
from tests.system import free_port


class Server:
    refusals, received = {}, []

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.refusals.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.received += [] if self.refusals else envelope.rcpt_tos
        return self.refusals.get("DATA", "250 OK")


@pytest.fixture
def server(registry, settings):
    """With the notice of a return waiting to go."""
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.METRICS_TOKEN = "127.0.0.1", free_port(), "invented"
    decisions.return_application(
        registry.submit(registry.bay, IN_WORCESTER).pk, reason="x", actor=registry.examiner
    )
    registry.notify()
    Notification.objects.exclude(user=registry.bay, subject__contains="was returned").delete()
    handler = Server()
    handler.received = []
    controller = Controller(handler, hostname="127.0.0.1", port=settings.EMAIL_PORT, ready_timeout=30)
    controller.start()
    yield handler
    controller.stop()


def as_the_operator_sees_it(registry):
    metrics = browser_of(None, headers={"Authorization": "Bearer invented"}).get("/metrics").text
    counted = [kind for kind in ("mail", "mail_recipient") if f'failures{{kind="{kind}"}} 1.0' in metrics]
    return health.part_states()["mail"], counted, browser_of(registry.admin).get("/admin/operations/").text


@pytest.mark.parametrize(
    "step, reply",
    [
        ("RCPT", "550 5.7.1 Relaying denied"),
        ("RCPT", "550 relay not permitted"),
        ("RCPT", "550 5.1.0 <a@example.org>: Sender address rejected: User unknown"),
        ("RCPT", "553 5.1.8 Domain of sender address does not exist"),
        ("RCPT", "550 Not today"),
        ("MAIL", "530 5.7.0 Authentication required"),
        ("DATA", "554 5.7.1 Message refused"),
    ],
)
def test_a_fault_of_the_server_is_shown_and_tried_until_it_is_mended(
    registry, server, time_machine, step, reply
):
    server.refusals = {step: reply}
    assert send_next()
    state, counted, page = as_the_operator_sees_it(registry)
    assert (state, counted, reply[-12:] in page) == ("failing", ["mail"], True)
    time_machine.move_to(timezone.now() + timedelta(days=9))
    assert send_next()
    server.refusals = {}
    time_machine.move_to(timezone.now() + timedelta(hours=1))
    assert (send_next(), server.received) == (True, ["bay@example.org"])
    assert as_the_operator_sees_it(registry)[:2] == ("ok", [])


@pytest.mark.parametrize(
    "reply, tries",
    [
        (
            "550 5.1.1 <sender@example.org>: User unknown in relay recipient table",
            1,
        ),
        ("550 No such user here", 1),
        ("552 5.2.2 Mailbox full", 3),
    ],
)
def test_a_fault_of_the_recipient_is_shown_and_given_up(registry, server, time_machine, reply, tries):
    server.refusals, tried = {"RCPT": reply}, 0
    for _ in range(4):
        tried += send_next()
        time_machine.move_to(timezone.now() + timedelta(days=3))
    state, counted, page = as_the_operator_sees_it(registry)
    assert (tried, state, counted, "bay@example.org" in page) == (tries, "ok", ["mail_recipient"], True)
