"""From the printed link to one's own registry, and the pages of a claim."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_every_page import faults_of
from tests.proposals import IN_HARTFORD
from tests.system import System, eventually

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_the_link_leads_through_the_demo_to_ones_own_sites_and_back_in_after_a_restart(new_home, browser):
    with System(new_home(), CLEARBAND_LOG_LEVEL="debug") as system:
        link = system.start("--demo").start_link
        page = browser.new_context(base_url=system.address).new_page()
        page.goto(link)
        faults = faults_of(page, "start")
        page.get_by_role("button", name="Look at the demo").click()
        page.get_by_role("link", name="Check my own sites").click()
        page.get_by_label("Your company's name").fill("Hill Power")
        page.get_by_role("button", name="Check my own sites").click()
        page.wait_for_url("**/network/upload/")
        eventually(lambda: not system.backlog())
        system.stop()
        key = link.partition("key=")[2]
        logs = [system.home / "serve.err", *(system.home / "logs").iterdir()]
        assert not any(key in log.read_text() for log in logs)

        page.context.clear_cookies()
        page.goto(system.start("--demo").start_link)
        assert "demo-" not in system.output
        faults += faults_of(page, "welcome-back")
        page.get_by_role("button", name="Go to my sites").click()
        expect(page.get_by_role("heading", name="Dashboard")).to_be_visible()
        assert not system.sql(
            "SELECT 1 FROM licensing_record WHERE status IN ('draft', 'submitted', 'active')"
        )
        page.context.close()
    assert faults == []


def test_a_signer_claims_a_licence_and_an_examiner_confirms_it(new_home, browser):
    with System(new_home()) as system:
        signer, examiner = system.start().accounts(
            eng={"organisation": "Example Hills"}, exa={"staff_role": "examiner"}
        )

        def window(name, client):
            page = browser.new_context(base_url=system.address).new_page()
            page.goto("/accounts/login/")
            page.fill("[name=login]", name)
            page.fill("[name=password]", client.password)
            page.get_by_role("button", name="Sign in").click()
            return page

        ours, theirs = window("eng", signer), window("exa", examiner)
        ours.goto(f"/applications/{signer.do('applications', **IN_HARTFORD)['id']}/")
        ours.get_by_role("link", name="We hold this already").click()
        expect(ours.get_by_text("Counties chosen: 8.")).to_be_visible()
        faults = faults_of(ours, "claim-form")
        ours.get_by_label("Call sign").fill("KNKV201")
        ours.get_by_label("Date of the first grant").fill("2011-06-01")
        ours.get_by_role("button", name="Claim the licence").click()
        expect(ours.get_by_role("button", name="Withdraw the claim")).to_be_visible()
        faults += faults_of(ours, "claim-pending")
        theirs.goto("/queue/")
        faults += faults_of(theirs, "claim-queue")
        theirs.get_by_role("link", name="Claim of KNKV201").click()
        faults += faults_of(theirs, "claim-decision")
        theirs.get_by_label("Reason").fill("As in ULS.")
        theirs.get_by_role("button", name="Confirm the claim").click()
        expect(theirs.get_by_role("heading", name="Licence KNKV201")).to_be_visible()
        for page in (ours, theirs):
            page.context.close()
    assert faults == []
