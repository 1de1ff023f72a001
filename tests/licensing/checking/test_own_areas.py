"""The border between two of a holder's licences, as the other licence comes and goes."""

from datetime import timedelta

import pytest
from django.utils import timezone

from licensing.checking.coverage import coverage_in
from licensing.licences import ending
from licensing.licences.calendar.daily import advance_calendar
from licensing.reference import updates
from licensing.register.build_map import build_map
from tests.data import MASSACHUSETTS
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

ENFIELD = (41.98, -72.58)  # 6 km from Massachusetts, and 65 km from Rhode Island
AT_THE_BORDER = IN_HARTFORD | {"stations": [row("Enfield", ENFIELD, watts=100, haat_m=150)]}
NEXT_DOOR = IN_WORCESTER | {"stations": []}
HAMPDEN = "25013"


def power(registry, record):
    registry.assert_invariant()
    return registry.finding(record, "power")


def lose(registry, licence, how, time_machine):
    def transfer(purpose, **changes):
        asked = registry.file_change(
            licence, purpose, registry.sound, registry.bay, holder="Example Bay", **changes
        )
        registry.grant(asked)

    if how == "sale":
        transfer("assignment")
    elif how == "partition":
        transfer("partition", counties=[HAMPDEN])
    elif how == "surrender":
        ending.surrender(licence.pk, actor=registry.sound)
    else:
        time_machine.move_to(timezone.now() + timedelta(days=3400))
        advance_calendar()


@pytest.mark.parametrize("how", ["sale", "partition", "surrender", "expiry"])
def test_joined_areas_part_when_the_other_licence_goes(registry, time_machine, how):
    other = registry.license(registry.sound, NEXT_DOOR)
    time_machine.move_to(timezone.now() + timedelta(days=365))
    updates.set_policy(join_own_areas=True, actor=None)
    licence = registry.license(registry.sound, AT_THE_BORDER)
    assert power(registry, licence).outcome == "pass"
    assert coverage_in(registry.fresh(licence)).serving == [("Enfield", 150, 100)]
    lose(registry, other, how, time_machine)
    found = power(registry, licence)
    assert (found.outcome, found.standing, found.details["border_km"] < 7) == ("fail", "open", True)


def test_only_a_granted_licence_joins_and_only_under_the_policy(registry):
    draft = registry.draft(registry.sound, AT_THE_BORDER)
    pending = registry.submit(registry.sound, NEXT_DOOR)
    updates.set_policy(join_own_areas=True, actor=None)
    assert power(registry, draft).outcome == "fail"
    registry.grant(pending)
    assert power(registry, draft).outcome == "pass"

    def limit_on_the_map(user):
        built = build_map(registry.organisation(user), "MTA001", " ".join(IN_HARTFORD["counties"]), 28, 150)
        return built.at(*ENFIELD)["power_limit_w"]

    assert limit_on_the_map(registry.bay) < 1 < 100 < limit_on_the_map(registry.sound)
    updates.set_policy(join_own_areas=False, actor=None)
    found = power(registry, draft)
    assert (found.outcome, "is the holder's own" in found.message) == ("fail", True)


@pytest.mark.parametrize("how", ["sale", "surrender"])
def test_a_waiver_of_the_holders_own_border_lapses_with_the_other_licence(registry, time_machine, how):
    other = registry.license(registry.sound, NEXT_DOOR)
    application = registry.submit(registry.sound, AT_THE_BORDER)
    registry.settle()
    registry.waive(application, registry.sound, "power", station="Enfield")
    licence = registry.grant(application)
    assert power(registry, licence).standing == "waived"
    lose(registry, other, how, time_machine)
    found = power(registry, licence)
    assert (found.standing, "no longer covers this" in found.message) == ("open", True)


def test_a_waiver_that_did_not_rest_on_the_other_licence_outlasts_it(registry):
    application = registry.submit(registry.sound, AT_THE_BORDER)
    registry.settle()
    registry.waive(application, registry.sound, "power", station="Enfield")
    other = registry.license(registry.sound, NEXT_DOOR)
    assert power(registry, application).standing == "waived"
    ending.surrender(other.pk, actor=registry.sound)
    assert power(registry, application).standing == "waived"


def test_the_request_for_a_waiver_is_filled_in(registry):
    draft, browser = registry.draft(registry.sound, AT_THE_BORDER), browser_of(registry.sound)
    url = f"/records/{draft.pk}/do/request-waiver/?check=power&station=Enfield"
    registry.settle()
    assert not browser.get(url).context["form"]["justification"].value()
    other = registry.license(registry.sound, NEXT_DOOR, counties=MASSACHUSETTS)
    found = power(registry, draft)
    assert "Request a waiver (filled in)" in browser.get(f"/applications/{draft.pk}/stations/").text
    for address in (url, url.replace("station=Enfield", f"item={found.pk}")):
        reasons = browser.get(address).context["form"]["justification"].value()
        assert (
            other.call_sign in reasons and "Enfield: 100 W ERP" in reasons and "within the limit" in reasons
        )
    browser.post(url, {"check": "power", "station": "Enfield", "justification": reasons})
    assert power(registry, draft).standing == "requested"
