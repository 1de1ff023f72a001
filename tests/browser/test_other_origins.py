"""An identity provider and a tile server, as a browser that enforces our policies meets them."""

import subprocess
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.other_origin import identity_provider, other_origin
from tests.system import Client, eventually, free_port

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def site(demo):
    """A second web service on the demo's registry."""
    address = f"127.0.0.1:{free_port()}"
    with identity_provider() as issuer, other_origin() as tiles:
        environment = demo.environment | {
            "DATABASE_URL": demo.database_url,
            "CLEARBAND_WEB_PROCESSES": "1",
            "CLEARBAND_OIDC_URL": f"{issuer.url}/",
            "CLEARBAND_OIDC_CLIENT_ID": "id",
            "CLEARBAND_OIDC_SECRET": "secret",
            "CLEARBAND_TILE_URL": tiles.url + "/{z}/{x}/{y}.png",
            "CLEARBAND_TILE_CREDIT": "OpenStreetMap",
            "no_proxy": "127.0.0.1",
        }
        with subprocess.Popen([demo.program, "service", "web", "--bind", address], env=environment) as web:
            try:
                eventually(Client(f"http://{address}").is_up, 240)
                yield SimpleNamespace(url=f"http://{address}", issuer=issuer, tiles=tiles)
            finally:
                web.terminate()


@pytest.fixture
def page(browser, site):
    with browser.new_context(base_url=site.url) as context:
        yield context.new_page()


def test_signing_in_passes_through_three_other_origins(page):
    page.goto("/accounts/login/")
    page.get_by_role("button", name="Sign in with single sign-on").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def test_tiles_are_credited_and_told_our_origin_and_no_more(page, site, demo):
    [(licence,)] = demo.sql("SELECT min(record_ptr_id) FROM licensing_licence")
    page.goto(f"/licences/{licence}/")
    credit = page.get_by_role("link", name="© OpenStreetMap contributors")
    expect(credit).to_have_attribute("href", "https://www.openstreetmap.org/copyright")
    eventually(lambda: site.tiles.asked)
    assert {headers["Referer"] for _, headers in site.tiles.asked} == {f"{site.url}/"}
    assert page.request.get("/").headers["referrer-policy"] == "same-origin"  # for every other address
