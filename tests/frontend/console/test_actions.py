"""What an administrator does from the console, and the first page that says what to do."""

import re
from datetime import date, timedelta

import pytest
from django.utils import timezone

from licensing.accounts import members
from licensing.checking.queue import MOST_ATTEMPTS
from licensing.claims import workflow as claims
from licensing.equipment import certifications
from licensing.models import AuditEntry, Certification, CheckState, Heartbeat, Job, Record
from licensing.operations import health
from licensing.reference import updates
from tests.frontend.console.reading import column
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER


@pytest.fixture
def admin(registry):
    return browser_of(registry.admin)


def confirm(browser, address, asking, **answers):
    """Sends the form of the page that asks."""
    rows = re.findall(r'type="hidden" name="row" value="([0-9]+)"', asking)
    [action] = re.findall(r'name="action" value="([^"]+)"', asking)
    return browser.post(
        address, {"action": action, "row": rows, "confirmed": "", **answers}, follow=True
    ).text


def set_aside(*records):
    failed = {"attempts": MOST_ATTEMPTS, "busy_until": timezone.now() - timedelta(days=1)}
    for record in records:
        CheckState.objects.filter(pk=record.pk).update(**failed, last_error=f"Error in {record.pk}.")


def test_check_again_asks_first_and_takes_only_open_records_that_the_reader_may_see(registry, admin):
    ended = registry.license(registry.sound, IN_HARTFORD).grants.get()
    filed, draft = registry.submit(registry.bay, IN_WORCESTER), registry.draft(registry.bay, IN_WORCESTER)
    registry.settle()
    chosen = {"action": "check-again", "row": [ended.pk, filed.pk, draft.pk, "x"]}
    asking = admin.post("/admin/applications/", chosen).text
    assert "Check again: 1 application" in asking and "does not apply to 1 more" in asking
    assert registry.settle() == set()
    assert (
        "done for 1 application"
        in admin.post("/admin/applications/", chosen | {"confirmed": ""}, follow=True).text
    )
    assert registry.settle() == {filed.pk}
    assert AuditEntry.objects.get(verb="recheck").actor == registry.admin
    assert "Tick at least one" in admin.post("/admin/licences/", {"action": "reassign"}, follow=True).text
    assert admin.post("/admin/findings/", chosen).status_code == 404


def test_reassigning_all_that_match_is_all_or_nothing(registry, admin):
    kept = registry.submit(registry.third, IN_HARTFORD)
    records = [registry.submit(user, IN_WORCESTER) for user in (registry.sound, registry.bay)]
    tied = registry.person("tied", staff_role="examiner")
    members.set_member(registry.organisation(registry.bay), tied, "preparer", actor=None)
    address = "/admin/applications/?market=MTA008"
    asking = admin.post(address, {"action": "reassign", "scope": "all"}).text

    assert "tied is not an examiner with no tie" in confirm(admin, address, asking, examiner=tied.pk)
    assert not Record.objects.exclude(examiner=None).exists()
    confirm(admin, address, asking, examiner=registry.examiner.pk)
    examiners = [registry.fresh(record).examiner for record in (*records, kept)]
    assert examiners == [registry.examiner, registry.examiner, None]


def test_an_administrator_withdraws_certifications_only_in_a_licensees_own_registry(registry, admin):
    grant = {"rated_output_w": 100, "frequency_ranges_mhz": [[930, 931]], "emissions": ["45K0F1D"]}
    made = certifications.record_certification(
        "ABC-900", **grant, reason="The grant.", actor=registry.examiner
    )
    chosen, address = {"action": "withdraw", "row": made.pk, "confirmed": ""}, "/admin/certifications/"
    assert 'value="withdraw"' not in admin.get(address).text
    assert admin.post(address, chosen | {"reason": "Revoked."}).status_code == 404
    updates.set_policy(own_registry=True, actor=None)
    assert "This field is required" in admin.post(address, chosen).text
    assert Certification.objects.get().withdrawn_at is None
    admin.post(address, chosen | {"reason": "Revoked."})
    assert Certification.objects.get().withdrawal_reason == "Revoked."


def test_failed_checks_are_retried_together_and_a_drafts_error_is_not_shown(registry, admin):
    filed, draft = registry.submit(registry.sound, IN_HARTFORD), registry.draft(registry.bay, IN_WORCESTER)
    registry.settle()
    set_aside(filed, draft)
    assert column(admin, "applications", "Findings", checks="not-checked") == ["Not checked"]
    page = admin.get("/admin/operations/").text
    assert (f"Error in {filed.pk}." in page, f"Error in {draft.pk}." in page) == (True, False)
    admin.post("/admin/operations/", {"retry_all": ""})
    assert (registry.settle(), health.failed_checks().count()) == ({filed.pk, draft.pk}, 0)


def test_the_first_page_links_each_need_to_where_it_is_handled(registry, admin):
    def needs():
        return dict(re.findall(r'<span>([^<]+)</span> <a href="([^"]+)"', admin.get("/admin/").text))

    for part in health.PARTS:
        health.beat(part)
    assert set(needs().values()) == {"/admin/reference-data/"}
    quiet = needs()
    assert any("county file is missing" in text for text in quiet)

    draft = registry.draft(registry.sound, IN_HARTFORD)
    claims.claim(draft.pk, version=1, call_sign="KNKV201", granted_on=date(2019, 3, 1), actor=registry.sound)
    registry.settle()
    set_aside(draft)
    Heartbeat.objects.filter(part="relay").delete()
    for kind, state in (("terrain", "failed"), ("terrain", "done"), ("markets", "failed")):
        Job.objects.create(kind=kind, name="file.txt", state=state)
    assert needs() == quiet | {
        "The relay is silent.": "/admin/operations/",
        "1 record could not be checked.": "/admin/operations/#failed",
        "An upload could not be loaded (County file: file.txt).": "/admin/reference-data/",
        "Example Sound claims KNKV201, which waits for another person.": f"/applications/{draft.pk}/claim/",
    }
