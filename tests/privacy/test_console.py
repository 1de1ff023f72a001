"""The console tells an administrator nothing of private work, not even by a count, an order or a search."""

import re

import pytest

from frontend.console.lists.catalogue import LISTS
from licensing.accounts import members
from licensing.applications import decisions, drafting
from licensing.core import access
from licensing.equipment import evidence
from licensing.licences import cases, sites
from licensing.models import AuditEntry, Case, CheckRun, Equipment, Finding, Record, User, Waiver
from licensing.stations.showings import stations_of
from licensing.terms import waivers
from tests.data import HARTFORD, NEW_HAVEN
from tests.frontend.console.reading import column, exported, rows_in
from tests.frontend.world import browser_of
from tests.privacy.hands import Hands
from tests.privacy.test_every_route import MARKER
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row


def read(browser, addresses):
    texts = {address: browser.get(address).getvalue().decode() for address in addresses}
    return {address: re.sub(r'csrfmiddlewaretoken" value="\w+', "", text) for address, text in texts.items()}


@pytest.mark.slow
def test_private_work_changes_no_page_and_no_export(registry):
    sound, admin = registry.sound, browser_of(registry.admin)
    radio = evidence.add_equipment(registry.organisation(sound), "Filed radio", actor=sound)
    licence = registry.license(
        sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, equipment="Filed radio")]
    )
    registry.settle()
    queries = ("", "?q=secret", "?of=all-records", "?checks=failing", "?market=MTA008", "?fcc_id=ABC-SECRET")
    addresses = [f"/admin/{name}/{query}" for name in LISTS for query in queries]
    addresses += [f"/admin/{name}/export.csv" for name in LISTS]
    addresses += [
        "/admin/",
        "/admin/search/?q=secret",
        f"/admin/licences/{licence.pk}/",
        f"/admin/equipment/{radio.pk}/",
    ]
    before, known = read(admin, addresses), set(Record.objects.values_list("pk", flat=True))

    secret = row("Secret site", NEW_HAVEN, watts=9000, equipment="Secret radio", fcc_id="ABC-SECRET")
    draft = registry.draft(registry.bay, IN_WORCESTER, stations=[secret], title="Secret title")
    staged = sites.stage_changes(licence.pk, actor=sound)
    drafting.edit(staged.pk, {"put": [secret]}, version=staged.version, actor=sound)
    for record, user in ((draft, registry.bay), (staged, sound)):
        waivers.request_waiver(record.pk, check="power", justification="Secret reason.", actor=user)
    evidence.add_equipment(registry.organisation(sound), "Secret model", actor=sound)
    evidence.rename_equipment(radio.pk, "Secret name", actor=sound)
    registry.settle()

    after = read(admin, addresses)
    after["/admin/"], before["/admin/"] = (
        pages["/admin/"].partition("Parts")[0] for pages in (after, before)
    )
    assert [address for address in addresses if after[address] != before[address]] == []
    private = Record.objects.exclude(pk__in=known)
    closed = [f"stations/{each.pk}/{station.id}" for each in private for station in stations_of(each.showing)]
    for name, rows in {
        "applications": private,
        "findings": Finding.objects.filter(record__in=private, check_name="power"),
        "check-runs": CheckRun.objects.filter(record__in=private),
        "waivers": Waiver.objects.filter(record__in=private),
        "equipment": Equipment.objects.exclude(pk=radio.pk),
        "licensing/auditentry": AuditEntry.objects.filter(summary__contains="Secret"),
    }.items():
        assert rows, name
        closed += [f"{name}/{each.pk}" for each in rows]
    assert {admin.get(f"/admin/{address}/").status_code for address in closed} == {404}
    for name in ("stations", "findings", "waivers", "equipment", "check-runs", "licensing/auditentry"):
        assert exported(admin, name, record=draft.pk) == exported(admin, name, record=staged.pk) == []


def test_edits_that_were_never_signed_are_not_listed_searched_or_sorted_by(registry):
    admin = browser_of(registry.admin)
    other = registry.submit(registry.third, IN_WORCESTER, stations=[row(name, NEW_HAVEN) for name in "AB"])
    filed = registry.submit(registry.sound, IN_HARTFORD)
    returned = decisions.return_application(filed.pk, reason="Incomplete.", actor=registry.examiner)
    unsigned = [row(f"Unsigned {n}", NEW_HAVEN, equipment="Unsigned radio") for n in range(3)]
    drafting.edit(filed.pk, {"stations": unsigned}, version=returned.version, actor=registry.sound)
    registry.settle()
    assert len(exported(admin, "stations", q="unsigned")) == 3  # the regulator sees a correction under way

    decisions.dismiss(filed.pk, reason="No answer.", actor=registry.examiner)
    registry.settle()
    assert column(admin, "stations", "Station", record=filed.pk) == ["Hartford"]
    assert column(admin, "applications", "File number", sort="stations") == [str(filed.pk), str(other.pk)]
    for name in ("stations", "findings", "equipment"):
        assert exported(admin, name, q="unsigned", of="all-records") == []
    assert exported(admin, "findings", record=filed.pk) == []


def test_an_administrator_who_belongs_to_a_buyer_does_not_read_the_sellers_cases(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    Case.objects.create(licence=licence, kind=Case.Kind.IMPORT, summary="ULS differs.")
    cases.close_case(licence.pk, reason="The seller explained.", actor=registry.examiner)
    registry.grant(
        registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    )
    admin = browser_of(registry.admin)
    assert column(admin, "cases", "Resolution") == ["The seller explained."]
    members.set_member(registry.organisation(registry.bay), registry.admin, "preparer", actor=None)
    assert exported(admin, "cases") == []


@pytest.mark.slow
def test_administrators_who_belong_to_a_party_read_and_find_only_what_it_may(registry, time_machine):
    """The walk of every route has an administrator with no tie. These have one, and also search."""
    hands = Hands(registry, time_machine).change_in_every_way()
    for letter in "AFB":
        user = User.objects.get(pk=hands.people[letter].pk)
        user.staff_role = User.StaffRole.ADMINISTRATOR
        user.save()
        browser, records = browser_of(user), list(access.records_open_to(user))
        # Where they are no party they read as staff, so the portal's own policy says what each may read.
        entries = {entry.pk for record in records for entry in access.audit_for(record, user)}
        readable = {
            "findings": {each.pk for record in records for each in access.findings_for(record, user)},
            "check-runs": {run.pk for record in records for run in access.runs_for(record, user)},
            "waivers": {each.pk for record in records for each in access.waivers_for(record, user)},
        }
        for name, expected in readable.items():
            assert set(LISTS[name](user).visible().values_list("pk", flat=True)) == expected, (letter, name)
        assert (
            set(
                LISTS["licensing/auditentry"](user)
                .visible()
                .exclude(record=None)
                .values_list("pk", flat=True)
            )
            == entries
        )
        shown = [
            each.name for record in records for each in stations_of(access.as_shown(record, user).showing)
        ]
        assert sorted(column(browser, "stations", "Station", of="all-records")) == sorted(shown), letter

        for name, field in (("waivers", "justification"), ("conditions", "reason")):
            for term in LISTS[name].model.objects.all():
                is_readable = access.is_open_to(term.record, user) and access.may_read(
                    user, term, term.record
                )
                [word], address = MARKER.findall(getattr(term, field)), f"/admin/{name}/{term.pk}/"
                is_found = address in rows_in(browser.get(f"/admin/{name}/", {"q": word}).text)
                assert (is_found, word in browser.get(address).text) == (is_readable, is_readable), (
                    letter,
                    address,
                )


@pytest.mark.parametrize("query", ["user/?password__startswith=m", "membership/?calendar_key__gt=a"])
def test_a_secret_cannot_be_a_filter(registry, query):
    assert browser_of(registry.admin).get(f"/admin/licensing/{query}").status_code == 400
