import re
import time
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from licensing.models import ApiToken, User
from licensing.notifications.mail import send_next
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD

PASSWORD = "an invented passphrase"


def link_in(mail):
    return urlsplit(re.search(r"http://\S+/accounts/\S+", mail.body)[0]).path


def is_signed_in(browser):
    return browser.get("/inbox/").status_code == 200


def sign_in(registry, name, password=None):
    browser = browser_of(None)
    return browser, browser.post(
        "/accounts/login/", {"login": name, "password": password or registry.passwords[name]}
    )


def test_sign_up_needs_a_confirmed_address_and_never_gives_a_staff_role(db, mailoutbox):
    browser, extras = (
        browser_of(None),
        {"staff_role": "administrator", "is_staff": "on", "is_superuser": "on", "is_vouched_for": "on"},
    )
    browser.post(
        "/accounts/signup/", {"username": "new", "email": "new@example.org", "password1": PASSWORD, **extras}
    )
    assert not is_signed_in(browser)
    browser.post(link_in(mailoutbox[0]))
    user = User.objects.get()
    assert (is_signed_in(browser), user.staff_role, user.is_staff, user.is_superuser) == (
        True,
        "",
        False,
        False,
    )


def test_an_invitation_is_mailed_and_only_its_address_can_accept(registry, mailoutbox):
    organisation = registry.organisation(registry.sound)
    invitation = (
        registry.api(registry.sound)
        .post(
            f"/api/v1/organisations/{organisation.pk}/invitations/",
            {"email": "New@example.org", "role": "preparer"},
        )
        .json()
    )
    registry.notify()
    assert (send_next(), mailoutbox[0].to) == (True, ["new@example.org"])
    newcomer = registry.person("new")
    answers = [
        browser_of(user).post(f"/invitations/{invitation['id']}/accept/").status_code
        for user in (registry.bay, newcomer, newcomer)
    ]
    assert (answers, User.objects.get(username="new").roles) == (
        [404, 302, 404],
        {organisation.pk: "preparer"},
    )


def test_password_reset(registry, mailoutbox):
    browser = browser_of(None)
    browser.post("/accounts/password/reset/", {"email": "sound@example.org"})
    browser.post(
        browser.get(link_in(mailoutbox[0]))["Location"], {"password1": PASSWORD, "password2": PASSWORD}
    )
    assert [is_signed_in(sign_in(registry, "sound", password)[0]) for password in (None, PASSWORD)] == [
        False,
        True,
    ]


def test_a_setting_requires_totp_of_staff(registry, settings, time_machine):
    settings.STAFF_NEED_TOTP = True
    assert is_signed_in(sign_in(registry, "sound")[0])
    browser, _ = sign_in(registry, "admin")
    assert {browser.get(path)["Location"] for path in ("/queue/", "/admin/")} == {
        "/accounts/2fa/totp/activate/"
    }
    browser.post("/accounts/reauthenticate/", {"password": registry.passwords["admin"]})
    secret = browser.get("/accounts/2fa/totp/activate/").context["form"].secret

    def code():
        return {"code": format_hotp_value(hotp_value(secret, int(time.time()) // 30))}

    browser.post("/accounts/2fa/totp/activate/", code())
    assert browser.get("/admin/").status_code == 200
    time_machine.move_to(timezone.now() + timedelta(minutes=2))
    again, _ = sign_in(registry, "admin")
    assert not is_signed_in(again)
    again.post("/accounts/2fa/authenticate/", code())
    assert is_signed_in(again)


def test_tokens_are_hashed_and_can_expire_or_be_revoked(registry, time_machine):
    client = registry.api(registry.sound)
    lasting, brief = (
        client.post("/api/v1/tokens/", {"name": "x", "expires_at": ends}).json()
        for ends in (None, timezone.now() + timedelta(hours=1))
    )

    def statuses():
        return [
            browser_of(None)
            .get("/api/v1/inbox/", headers={"Authorization": f"Bearer {one['token']}"})
            .status_code
            for one in (lasting, brief)
        ]

    assert lasting["token"][3:] not in str(list(ApiToken.objects.values()))
    assert statuses() == [200, 200]
    time_machine.move_to(timezone.now() + timedelta(hours=2))
    assert statuses() == [200, 401]
    client.delete(f"/api/v1/tokens/{lasting['id']}/")
    assert statuses() == [401, 401]


def test_guessing_passwords_is_stopped(registry):
    for _ in range(5):
        sign_in(registry, "sound", "a wrong guess")
    browser, answer = sign_in(registry, "sound")
    assert (is_signed_in(browser), "Too many" in answer.text) == (False, True)


@pytest.mark.parametrize("kind", ["api", "precheck", "map", "upload"])
def test_rate_limits_are_for_each_person(registry, settings, kind):
    settings.RATE_LIMITS = settings.RATE_LIMITS | {kind: 2}
    ask = {
        "api": lambda user: registry.api(user).get("/api/v1/inbox/"),
        "precheck": lambda user: registry.api(user).post("/api/v1/precheck/", IN_HARTFORD),
        "map": lambda user: registry.api(user).get(
            "/api/v1/build-map/?market=MTA001&counties=09003&channel=28&haat_m=30"
        ),
        "upload": lambda user: browser_of(user).post(
            "/precheck/", {"file": SimpleUploadedFile("a.csv", b"x")}
        ),
    }[kind]
    answers = [ask(user) for user in (*[registry.sound] * 3, registry.bay)]
    served = 302 if kind == "upload" else 200
    assert [answer.status_code for answer in answers] == [served, served, 429, served]
    assert answers[2]["Retry-After"] == "60"


def test_the_content_security_policy_is_strict(db):
    policy = browser_of(None).get("/")["Content-Security-Policy"]
    assert (
        "default-src 'none'" in policy,
        "script-src 'self'" in policy,
        "unsafe" in policy,
        "http" in policy,
    ) == (True, True, False, False)


def test_a_request_over_the_size_limit_is_refused_unread(registry):
    answer = registry.api(registry.sound).generic(
        "POST", "/api/v1/precheck/", "{}", "application/json", CONTENT_LENGTH=str(2**30)
    )
    assert answer.status_code == 413
