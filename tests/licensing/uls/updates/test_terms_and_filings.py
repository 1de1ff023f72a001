"""What an update does to terms, open applications, evidence and waivers."""

from datetime import UTC, date, datetime

import pytest

from licensing.applications import drafting, granting
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.licences.calendar.daily import advance_calendar
from licensing.terms import waivers
from tests.licensing.uls.archives import condition, site
from tests.licensing.uls.imports import (
    BAY,
    STRANGER,
    assert_a_repeat_changes_nothing,
    conflicts,
    give_frns,
    imported,
    in_connecticut,
    load,
    stations_by_name,
    statuses_of_waivers,
    upgrade_from_a_release,
)
from tests.licensing.uls.updates.changes_here import MIDDLETOWN, SITE_2, put_into_service, sell, site_1
from tests.proposals import row

pytestmark = pytest.mark.django_db


@pytest.fixture
def expiring(registry, time_machine):
    """The term ends on 15 January 2030."""
    time_machine.move_to(datetime(2029, 12, 3, 17, tzinfo=UTC))
    give_frns(registry)
    load(in_connecticut(header={9: "01/15/2030"}))
    return imported()


def test_a_term_that_was_renewed_here_stands_and_runs_out_here(registry, expiring, upgrade, time_machine):
    registry.grant(registry.file_change(expiring, "renewal", registry.sound))
    upgrade()
    later = in_connecticut(year=2029, header={9: "01/15/2030"})
    assert "ULS still gives 2030-01-15" in conflicts(load(later))
    assert imported().expires_on == date(2040, 1, 15)
    time_machine.move_to(datetime(2040, 2, 1, 17, tzinfo=UTC))
    advance_calendar()
    assert_a_repeat_changes_nothing(later)
    assert imported().status == "expired"


def test_a_term_that_uls_renews_too_ends_only_by_an_archive(registry, expiring, time_machine):
    registry.grant(registry.file_change(expiring, "renewal", registry.sound))
    load(in_connecticut(year=2029, header={8: "12/01/2029", 9: "12/01/2039"}))
    time_machine.move_to(datetime(2040, 2, 1, 17, tzinfo=UTC))
    advance_calendar()
    assert (imported().status, imported().expires_on) == ("active", date(2039, 12, 1))


def test_a_pending_renewal_follows_the_licence_until_uls_renews_it(registry, expiring):
    renewal = registry.file_change(expiring, "renewal", registry.sound)
    load(in_connecticut(year=2028, header={9: "01/15/2030"}), site(1, 1))
    load(in_connecticut(year=2028, header={9: "01/15/2030"}, frn=BAY), site(1, 1))
    following = registry.fresh(renewal)
    assert (following.status, following.holder.name, following.showing) == (
        "submitted",
        "Example Bay",
        imported().showing,
    )
    report = load(in_connecticut(year=2029, header={9: "01/15/2040"}, frn=BAY), site(1, 1))
    assert (registry.fresh(renewal).status, "ULS renewed it" in conflicts(report)) == ("dismissed", True)


def test_a_draft_and_a_pending_modification_follow_a_change_of_sites(registry, held):
    ours = [row("Ours", MIDDLETOWN)]
    pending = registry.file_change(held, "modification", registry.sound, put=ours)
    draft = drafting.draft_change(held.pk, "modification", {"put": ours}, actor=registry.sound)
    registry.settle()
    seen = registry.run_of(pending)
    load(in_connecticut(year=2022), site(1, 1), SITE_2)
    for application, status in ((pending, "submitted"), (draft, "draft")):
        followed = registry.fresh(application)
        assert (followed.status, set(stations_by_name(followed))) == (status, {"Site 1", "Site 2", "Ours"})
    with pytest.raises(Conflict, match="have changed since"):
        granting.grant(pending.pk, check_run=seen, actor=registry.examiner)
    assert set(stations_by_name(registry.grant(pending))) == {"Site 1", "Site 2", "Ours"}
    registry.assert_invariant()


@pytest.mark.parametrize(
    "later, status",
    [
        ([in_connecticut(year=2022, header={9: "01/15/2109"}), site(1, 1)], "submitted"),
        ([in_connecticut(year=2022), site(1, 1, watts=45)], "dismissed"),
        ([in_connecticut(year=2022, block="29"), site(1, 1)], "dismissed"),
        ([in_connecticut(year=2022, frn=STRANGER), site(1, 1)], "dismissed"),
        ([in_connecticut(year=2022, status="E"), site(1, 1)], "dismissed"),
    ],
)
def test_a_pending_sale_ends_if_what_was_consented_to_changes(registry, held, later, status):
    sale = registry.file_change(held, "assignment", registry.sound, registry.bay, holder="Example Bay")
    is_reported = f"Application {sale.pk}" in conflicts(load(*later))
    assert (registry.fresh(sale).status, is_reported) == (status, status == "dismissed")
    registry.assert_invariant()


@pytest.mark.parametrize("frn", ["0001234567", BAY])
def test_withdrawn_evidence_outlasts_an_update_and_a_new_holder(registry, held, frn):
    put_into_service(registry, site_1())
    radio = held.equipment_uses.get().equipment
    trace = radio.traces.first()
    evidence.withdraw_trace(radio.pk, trace.pk, actor=registry.sound)
    load(in_connecticut(year=2022, frn=frn), site(1, 1, haat=28))
    use = held.equipment_uses.get()
    assert (use.withdrawn_traces, use.equipment.organisation, use.equipment.identity) == (
        [trace.pk],
        imported().holder,
        radio.identity,
    )
    registry.assert_invariant()


@pytest.mark.parametrize("who", ["examiner", "sound"])
def test_a_waiver_that_was_ended_here_is_not_revived(registry, held, upgrade, who):
    load(in_connecticut(), condition(65))
    waivers.end_waiver(held.waivers.get().pk, reason="Not needed.", actor=getattr(registry, who))
    upgrade()
    load(in_connecticut(year=2021), condition(65, "T"))
    for year, code in ((2022, 65), (2023, 265)):
        assert "was ended here" in conflicts(load(in_connecticut(year=year), condition(code)))
    assert statuses_of_waivers(held) == ["ended"]


def test_the_upgrade_ends_a_waiver_that_a_release_revived(registry, held):
    load(in_connecticut(), condition(65))
    revived = held.waivers.get()
    waivers.end_waiver(revived.pk, reason="Not needed.", actor=registry.examiner)
    revived.pk = None
    revived.save()
    upgrade_from_a_release()
    load(in_connecticut(year=2022), condition(65))
    assert statuses_of_waivers(held) == ["ended", "ended"]


def test_a_waiver_that_uls_ended_it_can_give_again(held, upgrade):
    load(in_connecticut(), condition(65))
    load(in_connecticut(year=2021))
    upgrade()
    load(in_connecticut(year=2022), condition(65))
    assert statuses_of_waivers(held) == ["ended", "in_force"]


def test_an_examiners_waiver_is_not_the_imports_whatever_it_is_called(registry, held, upgrade):
    asked = waivers.request_waiver(
        held.pk,
        check="power",
        justification="ULS special condition 65",
        substitute_limit=60,
        actor=registry.sound,
    )
    grounds = waivers.grant_waiver(asked.pk, reason="Agreed.", actor=registry.examiner).grounds_id
    upgrade()
    load(in_connecticut(year=2022), site(1, 1), SITE_2)
    assert list(held.waivers.values_list("status", "grounds")) == [("in_force", grounds)]


def test_a_waiver_that_went_with_a_part_ends_with_its_condition(registry, held):
    load(in_connecticut(), condition(65))
    part = sell(registry, "partition", counties=["09003"])
    assert statuses_of_waivers(part) == ["in_force"]
    load(in_connecticut(year=2022)[:1], condition(65, "T"))
    assert (statuses_of_waivers(held), statuses_of_waivers(part)) == (["ended"], ["ended"])
    registry.assert_invariant()
