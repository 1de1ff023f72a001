"""Claims of licences that are held already, and the titles of licences."""

from datetime import date, timedelta
from importlib import import_module
from pathlib import Path

import pytest
from dateutil.relativedelta import relativedelta
from django.utils import timezone

from compliance import InputError
from licensing import migrations
from licensing.applications import drafting, filing
from licensing.claims import workflow
from licensing.claims.particulars import last_day, read_call_sign
from licensing.core.database import run_sql
from licensing.core.errors import Conflict, Forbidden
from licensing.licences.calendar.daily import advance_calendar
from licensing.licences.ending import cancel
from licensing.models import Licence, User
from licensing.reference.updates import set_policy
from licensing.terms import waivers
from tests.data import CONNECTICUT, HARTFORD, NEW_HAVEN
from tests.frontend.world import browser_of
from tests.licensing.uls import imports as uls
from tests.licensing.uls.archives import site
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

GRANTED = date(2019, 3, 1)
TOO_STRONG = IN_HARTFORD | {"stations": [row("Hartford", HARTFORD, 940.425, 9000)]}


def claim(registry, user, proposal=IN_HARTFORD, call_sign="KNKV001", granted_on=GRANTED, **more):
    draft = registry.draft(user, proposal, title="Our meters")
    return workflow.claim(
        draft.pk, version=draft.version, call_sign=call_sign, granted_on=granted_on, **more, actor=user
    )


def confirm(registry, draft, by=None, **more):
    return workflow.confirm(draft.pk, reason="As in ULS.", **more, actor=by or registry.examiner)


def test_a_confirmed_claim_is_a_licence_whose_failure_stays_and_opens_a_case(registry):
    draft = registry.draft(registry.sound, TOO_STRONG)
    waivers.request_waiver(draft.pk, check="power", justification="Hills.", actor=registry.sound)
    path, examiner = f"/api/v1/applications/{draft.pk}/", registry.api(registry.examiner)
    body = {"version": registry.fresh(draft).version, "call_sign": " knkv 201", "granted_on": "2019-03-01"}
    for _ in range(2):
        made = registry.api(registry.sound).post(f"{path}claim/", body)
        assert (made.status_code, made.json()["licence"], made.json()["has_pending_claim"]) == (
            200,
            None,
            True,
        )
    registry.notify()
    assert registry.examiner.inbox.get().link == f"/applications/{draft.pk}/claim/"
    assert examiner.get(f"{path}claim/").json()["stations"][0]["station"] == "Hartford"
    assert examiner.post(f"{path}grant/", {"check_run": 1}).status_code == 404

    answers = [examiner.post(f"{path}confirm/", {"reason": "As in ULS."}).json() for _ in range(2)]
    licence = Licence.objects.get()
    assert answers == [{"licence": licence.pk}] * 2
    assert registry.api(registry.sound).get(path).json()["licence"] == licence.pk
    assert (licence.call_sign, licence.granted_on) == ("KNKV201", GRANTED)
    assert ("power", "Hartford") in registry.open_findings(licence)
    assert uls.open_cases(licence) == ["findings"] and not licence.waivers.exists()
    registry.assert_invariant()


def test_an_unconfirmed_claim_is_unseen_and_blocks_no_one(registry):
    neighbour = registry.submit(registry.bay, IN_WORCESTER)
    before = registry.open_findings(neighbour)
    pending = claim(registry, registry.sound)
    assert registry.open_findings(neighbour) == before
    for path in ("licences", "filed-applications", "claims", "events", "applications"):
        assert b"KNKV001" not in registry.api(registry.bay).get(f"/api/v1/{path}/").content
    granted = registry.license(registry.third, IN_HARTFORD | {"stations": []})
    with pytest.raises(Conflict, match=f"already licensed.*{granted.call_sign}"):
        confirm(registry, pending)
    with pytest.raises(Conflict, match="already licensed"):
        claim(registry, registry.bay, call_sign="KNKV002")
    registry.assert_invariant()


def test_a_confirmed_claim_reaches_its_neighbours_and_bars_a_second_of_its_call_sign(registry):
    neighbour = registry.submit(registry.bay, IN_WORCESTER)
    first, second = claim(registry, registry.sound), claim(registry, registry.third, IN_WORCESTER)
    registry.settle()
    confirm(registry, first)
    assert registry.finding(neighbour).outcome == "fail"
    with pytest.raises(Conflict, match="already has licence KNKV001"):
        confirm(registry, second)
    registry.assert_invariant()


def test_only_the_facts_that_were_seen_are_confirmed(registry):
    sound, draft = registry.sound, claim(registry, registry.sound)
    seen = draft.claim.version
    preparer = registry.person("preparer", organisation="Example Sound", role="preparer")
    for barred in (
        lambda: drafting.edit(draft.pk, TOO_STRONG, version=draft.version, actor=sound),
        lambda: filing.submit(draft.pk, actor=sound),
        lambda: drafting.discard(draft.pk, actor=preparer),
        lambda: waivers.request_waiver(draft.pk, check="power", justification="Hills.", actor=sound),
        lambda: workflow.claim(draft.pk, version=seen, call_sign="KNKV9", granted_on=GRANTED, actor=sound),
    ):
        with pytest.raises(Conflict, match="Withdraw that first"):
            barred()
    version = workflow.withdraw_claim(draft.pk, actor=sound).version
    version = drafting.edit(draft.pk, TOO_STRONG, version=version, actor=sound).version
    again = workflow.claim(draft.pk, version=version, call_sign="KNKV001", granted_on=GRANTED, actor=sound)
    with pytest.raises(Conflict, match="made again"):
        confirm(registry, draft, version=seen)
    with pytest.raises(InputError, match="other facts"):
        confirm(registry, draft)
    assert confirm(registry, draft, version=again.claim.version).showing == again.showing


def test_a_refused_or_discarded_claim_is_over_and_private_again(registry):
    refused, discarded = claim(registry, registry.sound), claim(registry, registry.bay)
    workflow.refuse(refused.pk, reason="ULS has no such licence.", actor=registry.examiner)
    filing.withdraw(discarded.pk, actor=registry.bay)
    registry.notify()
    assert "ULS has no such licence." in registry.sound.inbox.get(subject__contains="refused").body
    examiner = registry.api(registry.examiner)
    for draft in (refused, discarded):
        assert examiner.post(f"/api/v1/applications/{draft.pk}/confirm/", {"reason": "x"}).status_code == 404
    assert examiner.get("/api/v1/claims/").json()["results"] == []
    assert filing.submit(refused.pk, actor=registry.sound).status == "submitted"


def test_what_cannot_be_claimed_or_confirmed(registry):
    licence = registry.license(registry.bay, IN_WORCESTER)
    change = drafting.draft_change(licence.pk, "modification", {}, actor=registry.bay)
    with pytest.raises(Conflict, match="new licence"):
        workflow.claim(change.pk, version=1, call_sign="KNKV001", granted_on=GRANTED, actor=registry.bay)
    for changes, words in (({"holder": "Example Third"}, "Only the licensee"), ({"channels": [1]}, "24.129")):
        with pytest.raises(Conflict, match=words):
            claim(registry, registry.sound, IN_HARTFORD | changes)
    tied = registry.person("tied", organisation="Example Sound", staff_role="examiner")
    with pytest.raises(Forbidden):
        confirm(registry, claim(registry, registry.sound), tied)


@pytest.mark.parametrize("text", ["", "123", "KNKV", "L000012345", "NEW12", "KNKV2010000", "K<b>1", "ß123"])
def test_what_is_no_call_sign(text):
    with pytest.raises(InputError):
        read_call_sign(text)


def test_the_dates_of_a_term():
    today, years = timezone.localdate(), lambda count: relativedelta(years=count)
    start = today.replace(day=1)
    assert last_day(start - years(3), None) == start + years(7)
    assert last_day(start - years(23), None) == start + years(7)
    assert last_day(start - years(23), start + years(9)) == start + years(9)
    for granted_on, expires_on in (
        (today + timedelta(1), None),
        (date(1993, 12, 31), None),
        (start - years(12), today - timedelta(1)),
        (start - years(3), start + years(8)),
        (start - years(12), start + years(11)),
    ):
        with pytest.raises(InputError):
            last_day(granted_on, expires_on)


@pytest.mark.parametrize("age", [7, 12, 25])
def test_ones_own_registry_confirms_at_once_and_an_old_licence_has_missed_nothing(registry, age):
    set_policy(own_registry=True, actor=None)
    granted_on = timezone.localdate() - relativedelta(years=age)
    made = claim(registry, registry.sound, IN_HARTFORD | {"stations": []}, granted_on=granted_on)
    advance_calendar()
    licence = registry.fresh(made.granted_licence)
    assert (licence.status, uls.open_cases(licence), made.has_pending_claim) == ("active", [], False)


def test_a_later_import_merges_with_a_claimed_licence(registry):
    two = [row("Ours", (41.7658, -72.6725), 940.425, 50), row("New Haven", NEW_HAVEN, 940.425, 5)]
    licence = confirm(registry, claim(registry, registry.third, IN_HARTFORD | {"stations": two}))
    archive = uls.in_connecticut(frn=uls.STRANGER, area=CONNECTICUT[:-1]), site(1, 1)
    assert uls.results(uls.load(*archive)) == {"KNKV001": "updated"}
    merged = Licence.objects.get()
    assert (merged.pk, merged.holder.name, merged.title) == (licence.pk, "Example Third", "Our meters")
    assert (merged.expires_on, merged.showing.counties) == (date(2099, 1, 15), sorted(CONNECTICUT[:-1]))
    assert set(uls.stations_by_name(merged)) == {"Ours", "New Haven"}
    uls.assert_a_repeat_changes_nothing(*archive)
    registry.assert_invariant()


def test_an_import_gives_a_claimed_licence_to_the_organisation_that_has_its_frn(registry):
    uls.give_frns(registry)
    confirm(registry, claim(registry, registry.third))
    assert "claimed here by Example Third" in uls.conflicts(uls.load(uls.in_connecticut()))
    assert (uls.imported().holder.name, uls.imported().title) == ("Example Sound", "")
    registry.assert_invariant()


def test_an_administrator_passes_an_imported_licence_and_it_stays_until_uls_names_another(registry):
    archive = uls.in_connecticut(frn=uls.STRANGER), site(1, 1), site(2, 1)
    uls.load(*archive)
    set_policy(own_registry=True, actor=None)
    with pytest.raises(Conflict, match="ULS gives"):
        claim(registry, registry.third, IN_WORCESTER)
    sites = [row("Site 2", NEW_HAVEN, 940.425, 9000), row("Ours", (41.7658, -72.6725), 940.425, 40)]
    pending = claim(registry, registry.third, IN_HARTFORD | {"stations": sites, "counties": []})
    with pytest.raises(Forbidden, match="administrator"):
        confirm(registry, pending)
    assert b"Example Stranger" in browser_of(registry.admin).get(pending.claim.get_absolute_url()).content
    licence = confirm(registry, pending, registry.admin)
    assert (licence.holder.name, licence.granted_on) == ("Example Third", date(2020, 1, 15))
    assert licence.showing.counties == sorted(CONNECTICUT)
    assert set(uls.stations_by_name(licence)) == {"Ours", "Site 2", "Site 2 (ULS)"}
    assert ("power", "Site 2") in registry.open_findings(licence)
    with pytest.raises(Conflict, match="already"):
        claim(registry, registry.third)
    assert uls.conflicts(uls.load(*archive)) == ""
    uls.assert_a_repeat_changes_nothing(*archive)
    assert uls.imported().holder.name == "Example Third"
    registry.assert_invariant()
    uls.load(uls.in_connecticut(frn=uls.BAY, year=2021))
    assert uls.imported().holder.frn == uls.BAY


def test_an_administrator_of_ones_own_registry_gets_an_imported_licence_at_once(registry):
    uls.load(uls.in_connecticut(frn=uls.STRANGER))
    owner = registry.person("owner", organisation="Example Third", staff_role="administrator")
    waiting = claim(registry, owner)
    with pytest.raises(Forbidden):
        confirm(registry, waiting, owner)
    set_policy(own_registry=True, actor=None)
    assert claim(registry, owner).granted_licence == uls.imported()


@pytest.mark.parametrize("way", ["claim", "import"])
def test_a_demo_licence_gives_way(registry, way):
    made_up, elsewhere = (
        registry.license(registry.sound, IN_HARTFORD),
        claim(registry, registry.sound, IN_WORCESTER, "KNKV777"),
    )
    elsewhere = confirm(registry, elsewhere)
    User.objects.filter(pk=registry.sound.pk).update(is_demo=True)
    if way == "claim":
        confirm(registry, claim(registry, registry.third))
    else:
        assert uls.conflicts(uls.load(uls.in_connecticut(frn=uls.STRANGER))) == ""
    assert [registry.fresh(licence).status for licence in (made_up, elsewhere)] == ["cancelled", "active"]
    assert uls.imported().assignments.exists()
    registry.assert_invariant()


@pytest.mark.parametrize("way", ["claim", "import"])
def test_a_false_claim_that_was_cancelled_does_not_keep_the_call_sign(registry, way):
    false = confirm(registry, claim(registry, registry.bay))
    cancel(false.pk, reason="It was not theirs.", actor=registry.examiner)
    if way == "claim":
        confirm(registry, claim(registry, registry.sound))
    else:
        uls.load(uls.in_connecticut())
    assert (uls.imported().status, uls.imported().holder.name) == ("active", "Example Sound")
    assert registry.fresh(false).status == "cancelled"
    registry.assert_invariant()


def test_the_pages_lead_from_a_draft_to_a_licence(registry):
    draft = registry.draft(registry.sound, IN_HARTFORD)
    signer, examiner, url = (
        browser_of(registry.sound),
        browser_of(registry.examiner),
        f"/applications/{draft.pk}/claim/",
    )
    assert url.encode() in signer.get(draft.get_absolute_url()).content
    form = {"version": 1, "call_sign": "KNKV201", "granted_on": "2999-01-01", "counties": "09003"}
    assert b"today or earlier" in signer.post(url, form).content
    form["granted_on"] = "2019-03-01"
    assert signer.post(f"{url}?next=/network/", form)["Location"] == "/network/"
    assert url.encode() in examiner.get("/queue/").content
    examiner.post(url, {"version": 2, "reason": "Wrong county.", "refuse": "yes"})
    assert b"Wrong county." in signer.get(url).content
    assert signer.post(f"{url}?next=//example.org/", form | {"version": 3})["Location"] == url
    assert b"made again" in examiner.post(url, {"version": 2, "reason": "Seen."}).content
    examiner.post(url, {"version": 4, "reason": "Seen."})
    assert Licence.objects.get().showing.counties == ["09003"]


def test_a_title_goes_to_the_licence_for_its_own_holder_alone(registry):
    licence = registry.license(registry.sound, IN_HARTFORD, title="Our meters")

    def is_shown(user):
        pages = (browser_of(user).get(url) for url in (licence.get_absolute_url(), "/records/"))
        return [b"Our meters" in page.content for page in pages]

    assert is_shown(registry.sound) == [True, True]
    assert [is_shown(user) for user in (None, registry.bay, registry.examiner)] == [[False, False]] * 3
    registry.grant(
        registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    )
    assert is_shown(registry.bay) == [False, False]


def test_an_upgrade_gives_a_licence_its_title_unless_it_was_sold(registry):
    kept = registry.license(registry.sound, IN_HARTFORD, title="Kept")
    sold = registry.license(registry.sound, IN_HARTFORD | {"channels": [29], "stations": []}, title="Sold")
    registry.grant(
        registry.file_change(sold, "assignment", registry.sound, registry.bay, holder="Example Bay")
    )
    Licence.objects.update(title="")
    [migration] = Path(migrations.__path__[0]).glob("*_claims_and_first_start.py")
    run_sql(import_module(f"licensing.migrations.{migration.stem}").TITLES_OF_GRANTS)
    assert [registry.fresh(licence).title for licence in (kept, sold)] == ["Kept", ""]
