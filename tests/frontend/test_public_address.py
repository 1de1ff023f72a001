"""Behind a proxy that names its upstream as the host, links still lead to the public address."""

import re

import pytest

from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD

PUBLIC, UPSTREAM = "https://licensing.example.org", {"Host": "127.0.0.1:8000"}


@pytest.fixture(autouse=True)
def behind_a_proxy(settings):
    settings.PUBLIC_URL = settings.SITE_URL = PUBLIC


def test_account_mail_names_only_the_public_address(registry, mailoutbox):
    browser = browser_of(None, headers=UPSTREAM)
    for address in ("bay@example.org", "nobody@example.org"):
        browser.post("/accounts/password/reset/", {"email": address})
    form = {"username": "new", "email": "new@example.org", "password1": "an invented passphrase"}
    browser.post("/accounts/signup/", form)
    links = [re.search(r"https?://\S+?/accounts/", mail.body)[0] for mail in mailoutbox]
    assert links == [f"{PUBLIC}/accounts/"] * 3
    assert not any("127.0.0.1" in mail.body for mail in mailoutbox)


def test_the_next_page_is_at_the_public_address_if_there_is_one(registry, settings):
    def next_of(route):
        return registry.api(registry.sound).get(f"/api/v1/{route}/?limit=1", headers=UPSTREAM).json()["next"]

    for _ in range(2):
        registry.draft(registry.sound, IN_HARTFORD)
    assert next_of("applications") == f"{PUBLIC}/api/v1/applications/?limit=1&offset=1"
    settings.PUBLIC_URL = ""
    assert next_of("applications") == "http://127.0.0.1:8000/api/v1/applications/?limit=1&offset=1"
