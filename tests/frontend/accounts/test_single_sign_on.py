import runpy
from urllib.parse import parse_qsl, urlsplit

import pytest

from licensing.models import User
from tests.frontend.world import browser_of
from tests.other_origin import identity_provider
from tests.system import free_port

LOGIN, DISCOVERY = "/accounts/oidc/sso/login/", "/.well-known/openid-configuration"


@pytest.fixture
def use_provider(db, settings, monkeypatch):
    def use(url):
        for name, value in {"URL": url, "CLIENT_ID": "id", "SECRET": "secret"}.items():
            monkeypatch.setenv(f"CLEARBAND_OIDC_{name}", value)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        settings.SOCIALACCOUNT_PROVIDERS = runpy.run_path("services/settings.py")["SOCIALACCOUNT_PROVIDERS"]

    return use


@pytest.fixture
def provider(use_provider):
    with identity_provider() as issuer:
        use_provider(f"{issuer.url}/")
        yield issuer


def begin(browser):
    return dict(parse_qsl(urlsplit(browser.post(LOGIN)["Refresh"].partition("url=")[2]).query))


def test_a_visitor_signs_in_by_way_of_the_public_address_and_gets_no_staff_role(provider, settings):
    settings.PUBLIC_URL, browser = "https://licensing.example.org", browser_of(None)
    assert ("Sign in with single sign-on" in browser.get("/accounts/login/").text, provider.asked) == (
        True,
        [],
    )
    query = begin(browser)
    assert query["redirect_uri"] == f"https://licensing.example.org{LOGIN}callback/"
    page = browser.get(f"{LOGIN}callback/", {"code": "invented", "state": query["state"]}, follow=True)
    assert ("Sign out" in page.text, User.objects.get(username="visitor").staff_role) == (True, "")


def test_with_no_provider_there_is_no_route(db):
    assert browser_of(None).post(LOGIN).status_code == 404


def test_a_provider_that_is_down_is_explained(use_provider):
    use_provider(f"http://127.0.0.1:{free_port()}")
    page = browser_of(None).post(LOGIN)
    assert (page.status_code, "Single sign-on is not available" in page.text) == (503, True)


@pytest.mark.parametrize(
    "path, answer, status",
    [
        (DISCOVERY, None, 503),
        (DISCOVERY, {}, 503),
        (DISCOVERY, [], 503),
        ("/token", None, 401),
        ("/userinfo", None, 503),
        ("/userinfo", {"name": "No subject"}, 503),
    ],
)
def test_a_provider_that_fails_part_way_is_explained(provider, path, answer, status):
    browser = browser_of(None)
    state, provider.answers[path] = begin(browser)["state"], answer
    page = browser.get(f"{LOGIN}callback/", {"code": "invented", "state": state})
    assert (page.status_code, "Back to sign in" in page.text, User.objects.exists()) == (status, True, False)
