import io
import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.data import as_csv, stability_rows, trace_file
from tests.system import eventually

pytestmark = pytest.mark.xdist_group("browser")
HOSTILE = "<img src=x onerror=alert(1)>"


def press(page, name):
    page.locator("main").get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.locator("main").get_by_role("link", name=name).first.click()


def choose_file(page, name, data):
    page.set_input_files("[type=file]", {"name": name, "mimeType": "text/csv", "buffer": data})


def click_on_map(page, x=0.5, y=0.5):
    box = page.locator(".map[data-ready]").bounding_box()
    page.locator(".map[data-ready]").click(position={"x": box["width"] * x, "y": box["height"] * y})


def downloaded_text(page, link):
    with page.expect_download() as download:
        follow(page, link)
    return " ".join(
        sheet.extract_text() for sheet in PdfReader(io.BytesIO(download.value.path().read_bytes())).pages
    )


def sign(page):
    follow(page, "Check and sign")
    page.get_by_label("I certify").check()
    press(page, "Sign and submit")


def id_of(demo, title):
    return demo.sql("SELECT record_ptr_id FROM licensing_application WHERE title LIKE %s", f"{title}%")[0][0]


def test_the_demo_shows_a_clean_application_and_a_failure_of_each_check(demo):
    def troubles(title):
        query = (
            "SELECT DISTINCT check_name, outcome FROM licensing_finding WHERE record_id = %s AND outcome IN"
            " ('fail', 'review')"
        )
        return set(demo.sql(query, id_of(demo, title)))

    assert troubles("Ranch") == set()
    assert {check for check, outcome in troubles("Pipeline") if outcome == "fail"} == {
        "channel",
        "area",
        "bandwidth",
        "power",
        "separation",
        "stability",
        "mask",
    }
    zones = demo.sql(
        "SELECT right(rule, 3) FROM licensing_finding WHERE record_id = %s AND check_name = 'power'",
        id_of(demo, "Ranch"),
    )
    assert {zone for (zone,) in zones} == {"(a)", "(c)", "(d)", "(e)"}
    assert re.search(r"demo-examiner +\w{16} ", demo.output)
    demo.run("verify")


def test_from_sign_up_to_a_licence_and_its_pdf(demo, visit):
    page = visit()
    page.goto("/accounts/signup/")
    for name, value in {
        "username": "newcomer",
        "email": "newcomer@example.org",
        "password1": "an invented passphrase",
    }.items():
        page.fill(f"[name={name}]", value)
    press(page, "Make the account")
    mail = eventually(
        lambda: [
            path.read_text() for path in (demo.home / "mail").iterdir() if "newcomer@" in path.read_text()
        ]
    )
    page.goto(re.search(r"http://\S+confirm-email\S+", mail[0])[0])
    press(page, "Confirm")
    follow(page, "Add your organisation")
    page.get_by_label("Name of the organisation").fill("Example Canyon Paging")
    press(page, "Add")

    follow(page, "Start an application")
    page.get_by_label("Market").select_option("MTA022")
    page.get_by_label("Add every county of a state").select_option("CO")
    expect(page.locator("#picked")).to_have_text("Counties chosen: 64.")
    click_on_map(page, 0.42, 0.6)
    expect(page.locator("#picked")).to_have_text("Counties chosen: 63.")
    click_on_map(page, 0.42, 0.6)
    press(page, "Save and continue")
    expect(page.get_by_role("checkbox", checked=True)).to_have_count(0)
    page.locator('[data-channel="29"]').nth(1).click()
    press(page, "Save and continue")

    follow(page, "Add a station")
    page.get_by_label("Name").fill(HOSTILE)
    click_on_map(page)
    for label, value in {
        "HAAT (m)": "100",
        "Frequency (MHz)": "930.825",
        "ERP (W)": "4 kW",
        "Emission": "4K0F1D",
    }.items():
        page.get_by_label(label, exact=True).fill(value)
    press(page, "Save the station")
    expect(page.locator(".has-error")).to_contain_text("did you mean 4K00F1D")
    expect(page.get_by_label("ERP (W)")).to_have_value("4 kW")
    page.get_by_label("Emission", exact=True).fill("16K0F1D")
    press(page, "Save the station")
    expect(page.locator("#station-panel")).to_contain_text("Lower the ERP to 3,500 W")
    page.locator(".map .pin.fail").hover()
    expect(page.locator(".leaflet-tooltip")).to_have_text(HOSTILE)

    follow(page, "Upload a list")
    choose_file(
        page,
        "mine.csv",
        "Site;Class;Lat;Lon;HAAT (ft);Freq MHz;ERP (W);Emission;Owner\nCañon"
        " City;base;38,44;-105,24;300;930,825;500;16K0F1D;x\n".encode("cp1252"),
    )
    press(page, "Read the file")
    expect(page.locator("main")).to_contain_text('Ignored columns: "Owner"')
    press(page, "Save these stations")
    follow(page, "Continue")
    follow(page, "Add equipment")
    page.get_by_label("Make and model").fill("Model 1")
    press(page, "Add")
    for link, data in (
        ("Add measurements", as_csv(stability_rows())),
        ("Add a trace", trace_file(300, 200).data),
        ("Add a trace", trace_file(30_000, 2000).data),
    ):
        follow(page, link)
        choose_file(page, "laboratory.csv", data)
        page.fill("[name=frequency_mhz]", "930.825")
        if link == "Add a trace":
            page.fill("[name=power_w]", "100")
        press(page, "Save")
    follow(page, "Back to application")
    press(page, "Use it for these stations")
    sign(page)
    expect(page.locator("h1")).to_contain_text("Submitted")
    expect(page.locator("#check-status")).to_contain_text("up to date")
    record = page.url

    examiner = visit("demo-examiner")
    examiner.get_by_role("searchbox").fill("Canyon")
    press(examiner, "Search")
    follow(examiner, "Application")
    follow(examiner, "Return")
    examiner.get_by_label("Reason").fill("The power is too high.")
    press(examiner, "Return")
    expect(page.locator("#page-changed")).to_contain_text("now returned")
    page.goto(record)
    assert "24.132" in downloaded_text(page, "Download the letter")
    follow(page, "Edit and sign")
    page.get_by_label(f"Select {HOSTILE}").click()
    follow(page, "Open its form")
    page.get_by_label("ERP (W)").first.fill("3500")
    press(page, "Save the station")
    sign(page)

    follow(page, "Prepare an amendment")
    press(page, "Prepare an amendment")
    page.get_by_label("Select Cañon City").click()
    press(page, "Remove")
    expect(page.locator("#bench-said")).to_have_text("Saved: 1 removed.")
    sign(page)
    expect(page.locator("main")).to_contain_text("Minor amendment")
    expect(page.locator("#check-status")).to_contain_text("up to date")

    examiner.goto(record)
    expect(examiner.locator("#changes tbody tr")).to_contain_text(re.compile(r"Removed\s+Cañon City"))
    expect(examiner.locator("#changes .map .pin.removed")).to_be_visible()
    follow(examiner, "Grant")
    press(examiner, "Grant")
    expect(examiner.locator("h1")).to_contain_text("Active")
    page.goto(examiner.url)
    authorisation = downloaded_text(page, "Authorisation")
    assert all(
        part in authorisation
        for part in ("Example Canyon Paging", re.search(r"WZ\w+", page.title())[0], "930.825 MHz")
    )


def test_a_neighbours_grant_changes_a_page_that_is_open_and_the_examiner_uses_only_the_keyboard(demo, visit):
    watcher = visit("demo-applicant")
    watcher.goto(f"/applications/{id_of(demo, 'Water')}/")
    expect(watcher.locator(".finding.review")).to_contain_text("90.8 km from Hartford")
    watcher.evaluate("window.neverReloaded = true")

    examiner = visit("demo-examiner")

    def tab_to(locator, key="Enter"):
        for _ in range(80):
            examiner.keyboard.press("Tab")
            if locator.evaluate("element => element === document.activeElement"):
                return examiner.keyboard.press(key)
        pytest.fail("It cannot be reached with the Tab key.")

    tab_to(examiner.get_by_role("link", name=f"Application {id_of(demo, 'Hartford')}"))
    expect(examiner.locator("[data-ready]")).to_be_visible()
    tab_to(examiner.get_by_label("Select separation"), "Space")
    tab_to(examiner.get_by_label("Reason for the selected"), "A")
    tab_to(examiner.get_by_role("button", name="Accept selected"))
    expect(examiner.get_by_role("link", name="Grant", exact=True)).to_have_class("button main")
    tab_to(examiner.get_by_role("link", name="Grant", exact=True))
    expect(examiner.locator("main")).to_contain_text(re.compile(r"Review\s+becomes\s+✕ Fail\s+Worcester"))
    tab_to(examiner.get_by_role("button", name="Grant"))

    expect(watcher.locator(".finding.fail")).to_contain_text("90.8 km from Hartford")
    expect(watcher.locator("#page-changed")).to_contain_text("while this page was open")
    expect(watcher.locator(".map .pin.fail")).to_be_visible()
    watcher.locator(".finding.fail summary").click()
    expect(watcher.locator(".story")).to_contain_text("was granted on")
    assert watcher.evaluate("window.neverReloaded")


def test_where_can_i_build(visit):
    page = visit("demo-montana")
    page.goto("/build/")
    page.get_by_label("Market").select_option("MTA042")
    page.get_by_label("Channel").fill("29")
    page.get_by_label("Add every county of a state").select_option("MT")
    press(page, "Draw the map")
    click_on_map(page)
    expect(page.locator("#point")).to_contain_text("3,500 W")
    page.get_by_label("Latitude").fill("47.7167")
    page.get_by_label("Longitude").fill("-104.1563")
    press(page, "Show the figures")
    expect(page.locator("#point")).to_contain_text("km from Watford City")
