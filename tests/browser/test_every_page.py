"""No page breaks WCAG 2.2 AA, or scrolls sideways at 390 px. Set SCREENSHOTS to a folder to keep pictures."""

import os
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.data import CONNECTICUT, MONTANA

pytestmark = pytest.mark.xdist_group("browser")
WCAG = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
    "resultTypes": ["violations"],
    "preload": False,  # it copies imported style sheets into the page, which the security policy refuses
}
VIOLATIONS = f"async (options) => {{ {Axe().axe_script}; return (await axe.run(options)).violations; }}"
CUT_OFF = """
    [...document.querySelectorAll(".scroll")].find((one) => one.scrollWidth > one.clientWidth + 1)?.ariaLabel
"""
IDS = {
    "failing": "SELECT record_ptr_id FROM licensing_application WHERE title LIKE 'Pipeline%'",
    "draft": "SELECT record_ptr_id FROM licensing_application WHERE title LIKE 'Berkshire%'",
    "returned": "SELECT record_ptr_id FROM licensing_application WHERE title LIKE 'Springfield%'",
    "licence": "SELECT granted_licence_id FROM licensing_application WHERE title LIKE 'Cape%'",
    "network": "SELECT min(record_ptr_id) FROM licensing_application WHERE title LIKE 'Statewide%'",
    "amendment": "SELECT max(record_ptr_id) FROM licensing_application WHERE title LIKE 'Statewide%'",
    "strong": (
        "SELECT max(id) FROM licensing_finding WHERE check_name = 'power' AND standing = 'open' AND "
        "outcome = 'fail' AND record_id IN (SELECT max(record_ptr_id) FROM licensing_application "
        "WHERE title LIKE 'Statewide%')"
    ),
    "finding": "SELECT min(id) FROM licensing_finding WHERE check_name = 'mask' AND outcome = 'fail'",
    "working": "SELECT granted_licence_id FROM licensing_application WHERE title LIKE 'Mountain%' ORDER BY 1",
    "staged": "SELECT max(record_ptr_id) FROM licensing_application WHERE purpose = 'modification'",
    "site": (
        "SELECT max(station_id) FROM licensing_finding WHERE record_id IN "
        "(SELECT record_ptr_id FROM licensing_application WHERE title LIKE 'Berkshire%')"
    ),
    "run": "SELECT min(id) FROM licensing_checkrun",
}
PAGES = {
    None: """
        / /accounts/login/ /accounts/signup/ /accounts/password/reset/ /accounts/confirm-email/ /register/
        /register/applications/ /register/?text=nothing /register/chart/ /register/map/ /licences/{licence}/
        /api/docs/ /no-such-page/
    """,
    "demo-applicant": """
        / /records/ /inbox/ /applications/new/ /applications/{returned}/ /licences/{licence}/
        /applications/{draft}/area/ /applications/{draft}/channels/ /applications/{draft}/stations/
        /applications/{draft}/stations/edit/?name=Pittsfield /applications/{draft}/stations/upload/
        /applications/{draft}/equipment/ /applications/{draft}/sign/ /applications/{draft}/claim/
        /records/{draft}/do/request-waiver/
        /records/{licence}/do/partition/ /precheck/ /public-data/ /build/?{build} /equipment/ /equipment/1/
        /equipment/1/rename/ /equipment/fcc-ids/ /certifications/
        /network/ /network/upload/ /network/lawful/ /records/{draft}/sites/{site}/
        /equipment/1/stability/ /equipment/1/traces/new/ /organisations/ /organisations/1/invite/ /tokens/
        /notifications/
        /agreements/new/ /accounts/email/ /accounts/password/change/ /accounts/2fa/
        /accounts/2fa/totp/activate/ /calendar/ /licences/{working}/ /licences/{working}/build-out/
        /records/{working}/duties/?duty=structure /applications/{staged}/service/
    """,
    "demo-montana": """
        /applications/{amendment}/stations/ /applications/{amendment}/sign/
        /applications/{amendment}/remedies/?remedy=haat_m&kind={strong}
    """,
    "demo-examiner": """
        /applications/{network}/ /records/{network}/stations/
        /queue/ /applications/{failing}/ /records/{failing}/grant/ /records/{failing}/do/dismiss/
        /waivers/1/do/grant-waiver/ /records/{failing}/findings/?check=power /findings/{finding}/
        /records/{failing}/compare/ /records/{failing}/audit/
        /records/{failing}/changes/
        /records/{failing}/check-runs/ /check-runs/{run}/
        /agreements/ /agreements/1/ /filings/1/do/accept-filing/ /certifications/ /certifications/new/
    """,
    "demo-admin": """
        /admin/ /admin/operations/ /admin/policy/ /admin/reference-data/ /admin/licensing/user/
        /admin/licensing/user/1/change/ /admin/licensing/organisation/ /admin/licensing/membership/
        /admin/licensing/membership/add/ /admin/licensing/auditentry/ /admin/licensing/auditentry/1/change/
        /admin/search/?q=e /admin/licences/ /admin/licences/{working}/ /admin/applications/ /admin/stations/
        /admin/findings/ /admin/findings/{finding}/ /admin/waivers/ /admin/equipment/ /admin/check-runs/
    """,
    "empty": "/ /records/ /inbox/ /equipment/ /agreements/ /organisations/ /organisations/new/ /build/",
}


def faults_of(page, name):
    faults = []
    expect(page.locator("h1").first).to_be_visible()
    expect(page.locator("[data-map]:not([data-ready])")).to_have_count(0)
    for violation in page.evaluate(VIOLATIONS, WCAG):
        faults.append(f"{name}: {violation['id']} at {violation['nodes'][0]['html'][:150]}")
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append(f"{name}: too wide at {width} px")
        if "/admin/" not in name and (hidden := page.evaluate(CUT_OFF)):
            faults.append(f"{name}: part of {hidden} is out of sight at {width} px")
        if folder := os.environ.get("SCREENSHOTS"):
            page.wait_for_timeout(400)  # a map redraws a moment after a resize
            page.screenshot(
                path=Path(folder) / f"{width}-{re.sub(r'[^a-z0-9]+', '-', name)}.png",
                full_page=True,
            )
    return faults


@pytest.mark.parametrize("who", PAGES)
def test_pages(demo, visit, who):
    ids = {name: demo.sql(query)[0][0] for name, query in IDS.items()}
    page = visit(who, demo.accounts(empty={})[0].password if who == "empty" else None)
    faults = []
    for template in PAGES[who].split():
        answer = page.goto(
            template.format(**ids, build=f"market=MTA042&channel=29&haat_m=300&counties={'+'.join(MONTANA)}")
        )
        assert answer.status == (404 if "no-such" in template else 200), template
        faults += faults_of(page, f"{who}{template}")
    assert faults == [], "\n".join(faults)


def test_each_state_of_an_upload(demo, visit):
    [client] = demo.accounts(uploader={"organisation": "Example Uploads"})
    draft = client.do("applications", market="MTA001", counties=CONNECTICUT, channels=[28])
    rows = [
        f"Hill {n},{41.5 + n / 997:.4f},-72.6,{300 + n},52,940.425,16K0F1D,Example Towers" for n in range(200)
    ]
    rows[3], rows[7] = rows[3].replace(",52,", ",tbd,"), rows[7].replace("-72.6", "72.6")
    text = "\n".join(["Site,Lat,Lon,HAAT (ft),Level,MHz,Emission,Owner", *rows])
    page = visit("uploader", client.password)
    page.goto(f"/applications/{draft['id']}/stations/upload/")
    page.get_by_label("File").set_input_files(
        {"name": "sites.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    page.get_by_role("button", name="Read the file").click()
    faults = faults_of(page, "upload-questions")
    page.get_by_label("Class", exact=True).select_option("base")
    page.get_by_label("What column Level holds").select_option(label="ERP (dBm)")
    page.get_by_role("button", name="Read it again").first.click()
    expect(page.locator(".bad-row")).to_have_count(2)
    faults += faults_of(page, "upload-rows")
    page.get_by_label("Leave this row out").first.check()
    page.get_by_label("Lon", exact=True).fill("72.6 W")
    page.get_by_role("button", name="Read it again").first.click()
    expect(page.locator("main")).to_contain_text("199 stations")
    faults += faults_of(page, "upload-read")
    page.get_by_role("button", name="Save these stations").click()
    expect(page.locator("main")).to_contain_text("199 added")
    assert (faults, client.read(f"applications/{draft['id']}")["station_count"]) == ([], 199)
