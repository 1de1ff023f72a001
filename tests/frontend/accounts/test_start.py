"""The link that `serve` prints, and the end of the demo."""

from datetime import timedelta

import pytest
from django.core import mail
from django.utils import timezone

from licensing.accounts import members
from licensing.applications import drafting
from licensing.models import Licence, Organisation, Record, ReferenceVersion, StartKey, User
from licensing.models.records import OPEN
from licensing.notifications.mail import send_next
from licensing.operations import first_start
from services.demo.script import load_demo, load_network
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER


@pytest.fixture
def key(registry):
    """The registry's people are the demo's, but for Example Third's."""
    User.objects.exclude(pk=registry.third.pk).update(is_demo=True)
    User.objects.filter(pk=registry.bay.pk).update(username=first_start.DEMO_VISITOR)
    return first_start.new_key()


def opened(key):
    browser = browser_of(None)
    assert browser.get("/start/", {"key": key})["Location"] == "/start/"
    return browser


def signed_in_as(browser):
    return User.objects.filter(pk=browser.session.get("_auth_user_id")).first()


def test_a_name_makes_the_registry_ones_own_and_only_a_choice_spends_the_link(key):
    previewer, browser = opened(key), opened(key)
    assert previewer.get("/start/").status_code == 200 and signed_in_as(previewer) is None
    assert key not in str(list(StartKey.objects.values()))
    assert b"required" in browser.post("/start/", {"name": ""}).content
    assert b"already an organisation" in browser.post("/start/", {"name": "Example Third"}).content
    assert User.objects.filter(is_demo=True, is_active=False).count() == 0

    assert browser.post("/start/", {"name": "Hill Power"})["Location"] == "/network/upload/"
    owner, policy = signed_in_as(browser), ReferenceVersion.current()
    assert owner.is_administrator and not owner.has_usable_password()
    assert owner.roles == {Organisation.objects.get(name="Hill Power").pk: "signer"}
    assert (policy.own_registry, policy.fetch_public_data) == (True, False)
    assert previewer.post("/start/", {"name": "Other"}).status_code == 403
    assert opened(key).get("/start/").status_code == 403
    assert browser.get("/start/", {"key": key}, follow=True).redirect_chain[-1][0] == "/"


def test_the_tick_turns_fetching_on(key, stand_in):
    opened(key).post("/start/", {"name": "Hill Power", "fetch_public_data": "on"})
    assert ReferenceVersion.current().fetch_public_data


def test_the_demo_leaves_a_way_back_for_that_browser_alone(registry, key):
    browser = opened(key)
    page = browser.post("/start/", {"demo": "yes"}, follow=True)
    assert signed_in_as(browser) == registry.bay and b"Check my own sites" in page.content
    for other in (opened(key), browser_of(registry.bay), browser_of(registry.admin)):
        assert other.post("/start/", {"name": "Hill Power"}).status_code == 403
    browser.post("/accounts/logout/")
    browser.post("/start/", {"name": "Hill Power"})
    assert signed_in_as(browser).is_owner


def test_the_demo_ends_in_silence_and_is_never_loaded_again(registry, key):
    licence = registry.license(registry.sound, IN_HARTFORD)
    registry.file_change(licence, "assignment", registry.sound, holder="Example Bay")
    drafting.draft_amendment(registry.submit(registry.bay, IN_WORCESTER).pk, actor=registry.bay)
    real = registry.draft(registry.third, IN_HARTFORD)
    registry.notify()
    first_start.make_own(key, "Hill Power", fetch_public_data=False)
    load_network()
    assert load_demo(None) == ""
    registry.notify()
    while send_next():
        pass
    assert list(Record.objects.filter(status__in=OPEN).values_list("id", flat=True)) == [real.pk]
    assert not Licence.objects.filter(call_sign=licence.call_sign).exists()
    assert {address for message in mail.outbox for address in message.to} <= {"third@example.org"}
    assert registry.api(registry.admin).get("/api/v1/applications/").status_code == 401
    registry.assert_invariant()


def test_the_owner_gets_a_new_link_at_each_start_until_there_is_a_password(key):
    owner = first_start.make_own(key, "Hill Power", fetch_public_data=False)
    earlier, latest = first_start.new_key(), first_start.new_key()
    assert opened(earlier).post("/start/").status_code == 403
    browser = opened(latest)
    assert b"Welcome back" in browser.get("/start/").content
    url = browser.post("/start/", {"password": "yes"})["Location"]
    assert signed_in_as(browser) == owner and not first_start.is_valid(latest)
    unused = first_start.new_key()
    browser.post(url, dict.fromkeys(("password1", "password2"), "a long pass phrase"))
    assert not first_start.is_valid(unused) and first_start.new_key() is None
    again = browser_of(None)
    again.post("/accounts/login/", {"login": "owner", "password": "a long pass phrase"})
    assert signed_in_as(again) == owner


def test_no_link_works_late_or_in_production_or_is_made_where_there_are_staff(key, settings):
    assert not any(map(first_start.is_valid, ("", key[:-1], StartKey.objects.get().digest)))
    settings.PRODUCTION = True
    assert not first_start.is_valid(key) and first_start.new_key() is None
    settings.PRODUCTION = False
    key = first_start.new_key()
    StartKey.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert opened(key).post("/start/", {"name": "Hill Power"}).status_code == 403
    members.enrol("real", staff_role="examiner")
    assert first_start.new_key() is None
