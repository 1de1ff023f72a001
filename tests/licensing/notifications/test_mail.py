"""A real SMTP server refuses in the words of the common ones."""

from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from licensing.applications import decisions
from licensing.models import AuditEntry, Notification
from licensing.notifications.mail import send_next
from licensing.operations import health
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
    settings.EMAIL_BACKEND = "licensing.notifications.smtp.EmailBackend"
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
        ("RCPT", "550 Client host [5.1.1.20] is blocked"),
        ("RCPT", "554 Service unavailable; 10.5.2.1 is listed"),
        ("RCPT", "550 5.1.2.77 has no reverse name"),
        ("RCPT", "550 Refused by filter 5.1.3 today"),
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
        ("550 [10.4.7.1] says: no such user", 1),
        ("550 Sorry, no mailbox here by that name (#5.1.1)", 1),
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


def test_the_operator_gives_up_on_one_address_whose_refusal_is_unclear(registry, server, time_machine):
    held = Notification.objects.get()
    Notification.objects.create(
        event=held.event, address="o'neil&co@example.org", mail_due_at=held.mail_due_at
    )
    server.refusals = {"RCPT": "550 5.4.1 Recipient address rejected: Access denied"}
    assert [send_next() for _ in range(3)] == [True, True, False]
    assert 'value="o&#x27;neil&amp;co@example.org"' in as_the_operator_sees_it(registry)[2]
    browser_of(registry.examiner).post("/admin/operations/", {"give_up": "bay@example.org"})
    pages = [
        browser_of(registry.admin).post("/admin/operations/", {"give_up": address}, follow=True).text
        for address in ("\0", "o'neil&co@example.org", "o'neil&co@example.org")
    ]
    assert ["No e-mail is held up" in page for page in pages] == [True, False, True]
    assert as_the_operator_sees_it(registry)[:2] == ("failing", ["mail", "mail_recipient"])
    assert AuditEntry.objects.get(verb="give_up_mail").actor == registry.admin
    server.refusals = {}
    time_machine.move_to(timezone.now() + timedelta(hours=1))
    assert ([send_next(), send_next()], server.received) == ([True, False], ["bay@example.org"])
    assert as_the_operator_sees_it(registry)[:2] == ("ok", ["mail_recipient"])


def test_account_mail_that_the_server_refuses_shows_until_one_goes(registry, server):
    def after_a_reset(name, **refusals):
        server.refusals = refusals
        told = browser_of(None).post(
            "/accounts/password/reset/", {"email": f"{name}@example.org"}, follow=True
        )
        assert ("was not sent" in told.text, "We have sent" in told.text) == (bool(refusals), not refusals)
        state, counted, page = as_the_operator_sees_it(registry)
        return state, counted, "Relaying denied" in page

    assert after_a_reset("sound", RCPT="550 5.1.1 No such user") == ("ok", [], False)
    assert after_a_reset("typo", RCPT="550 5.4.1 Recipient address rejected") == ("ok", [], False)
    assert after_a_reset("bay", RCPT="550 5.7.1 Relaying denied") == ("failing", ["mail"], True)
    assert after_a_reset("third") == ("ok", [], False)


def test_a_sign_up_whose_mail_failed_gets_it_on_signing_in(server, time_machine):
    server.refusals, password = {"MAIL": "451 Try later"}, "an invented passphrase"
    form = {"username": "new", "email": "new@example.org", "password1": password}
    answer = browser_of(None).post("/accounts/signup/", form)
    assert (answer.status_code, "sign in to have it sent again" in answer.text) == (503, True)
    server.refusals = {}
    time_machine.move_to(timezone.now() + timedelta(minutes=5))
    browser_of(None).post("/accounts/login/", {"login": "new", "password": password})
    assert server.received == ["new@example.org"]
