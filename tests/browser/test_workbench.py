"""The workbench and the examiner's page, on the demo's network of 200 stations."""

import io
import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.test_every_page import IDS, faults_of
from tests.data import MONTANA
from tests.proposals import row

pytestmark = pytest.mark.xdist_group("browser")
LAPTOP = {"viewport": {"width": 1366, "height": 900}, "permissions": ["clipboard-read", "clipboard-write"]}
LEWISTOWN = (47.0625, -109.4282)


def id_of(demo, name):
    return demo.sql(IDS[name])[0][0]


def bench(page, record_id, query=""):
    page.goto(f"/applications/{record_id}/stations/{query}")
    expect(page.locator("#workbench[data-ready] .map[data-ready]")).to_be_visible()
    page.evaluate("window.neverReloaded = true")
    return page


def cell(page, station, field):
    its_row = page.get_by_role("row").filter(has=page.get_by_label(f"Select {station}", exact=True))
    return its_row.locator(f"[tabulator-field={field}]").first


def paste(page, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")


@pytest.fixture
def engineer(demo, visit, request):
    """A draft of 200 sites round Lewistown, where §24.132(c) allows 3,500 W. Every tenth has more."""
    name = request.node.name[-20:].strip("_")
    [client] = demo.accounts(**{name: {"organisation": f"Example {name}"}})
    sites = [
        row(
            f"Site {n}",
            (LEWISTOWN[0] - n // 20 / 50, LEWISTOWN[1] + n % 20 / 50),
            watts=100 if n % 10 else 4000,
        )
        for n in range(200)
    ]
    draft = client.do("applications", market="MTA042", counties=MONTANA, channels=[28], stations=sites)
    client.findings(path := f"applications/{draft['id']}")
    page = bench(visit(name, client.password, **LAPTOP), draft["id"])
    yield page, lambda: {one["station"]: one for one in client.read(path)["stations"]}
    assert page.evaluate("window.neverReloaded")


def test_twenty_power_failures_are_fixed_in_two_clicks_and_undone_in_one(demo, visit):
    draft = id_of(demo, "amendment")
    page = bench(visit("demo-montana", **LAPTOP), draft, "?standing=fail&check=power")
    query = (
        "SELECT count(*) FROM licensing_finding WHERE record_id = %s AND check_name = 'power' AND "
        "outcome = 'fail' AND standing = 'open'"
    )
    assert demo.sql(query, draft) == [(20,)]
    expect(page.locator("#row-count")).to_have_text("20 of 200 stations")

    lower = page.get_by_role("link", name="Lower the ERP for power of")
    lower.click()
    expect(page.locator("#preview")).to_contain_text("It breaks no other check")
    faults = faults_of(page, "workbench-remedy")
    page.get_by_role("button", name="Apply to 20 stations").click()
    expect(lower).to_have_count(0)
    assert (faults, demo.sql(query, draft)) == ([], [(0,)])
    expect(page.locator("#grid .tag.pass").first).to_be_visible()

    page.get_by_role("button", name="Undo").click()
    expect(lower).to_be_visible()
    assert page.evaluate("window.neverReloaded")


def test_a_remedy_made_on_its_own_page_is_undone_from_the_workbench(engineer):
    page, stations = engineer
    page.goto(page.get_by_role("link", name="Lower the ERP").first.get_attribute("href"))
    page.get_by_role("button", name="Apply to 20 stations").click()
    expect(page.locator("#workbench[data-ready]")).to_be_visible()
    page.evaluate("window.neverReloaded = true")
    assert stations()["Site 0"]["erp_w"] == 3500
    page.locator(".undoable").get_by_role("button", name="Undo").click()
    expect(page.locator(".undoable")).to_have_count(0)
    assert stations()["Site 0"]["erp_w"] == 4000


def test_the_examiner_sees_the_whole_decision_at_once(demo, visit):
    page = visit("demo-examiner", **LAPTOP)
    page.goto(f"/applications/{id_of(demo, 'network')}/")
    box = page.locator("#findings").bounding_box()
    assert box["y"] + box["height"] <= 900
    expect(page.locator(".finding").first).to_contain_text("Grant waiver")
    expect(page.locator(".finding.fail > .line")).to_have_count(7)
    expect(page.get_by_role("link", name="Grant", exact=True)).to_have_class("button")


def test_a_return_letter_of_that_network_is_short_before_its_table(demo):
    applicant, examiner = demo.accounts(
        copier={"organisation": "Example Copy"}, writer={"staff_role": "examiner"}
    )
    stations = examiner.read(f"applications/{id_of(demo, 'network')}")["stations"]
    path = applicant.submit({"market": "MTA042", "counties": MONTANA, "channels": [30], "stations": stations})
    applicant.findings(path)
    failing = {
        one["station"] for one in applicant.read(f"{path}/findings/?outcome=fail&limit=500")["results"]
    }
    examiner.do(f"{path}/return", reason="Correct the defects below.")
    pdf = examiner.sign_in("writer").get(f"/records/{path.partition('/')[2]}/letter.pdf").content
    applicant.do(f"{path}/withdraw")
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]
    assert next(number for number, text in enumerate(pages, 1) if "Stations Of defect" in text) <= 3
    assert len(failing) > 30
    assert {name for name in failing if name not in " ".join(pages)} == set()


def test_editing_by_keyboard_keeps_the_place(engineer):
    page, saved = engineer
    keys = page.keyboard
    page.get_by_label("Result", exact=True).select_option("fail")
    cell(page, "Site 0", "station").click()
    for key in ["ArrowRight"] * 7 + ["PageDown"] + ["ArrowDown"] * 5:
        keys.press(key)
    top = page.evaluate("document.querySelector('.tabulator-tableholder').scrollTop")
    expect(page.locator("#station-panel h2")).to_have_text("Site 150")
    keys.type("3.5 kW\n2000\n")
    expect(cell(page, "Site 150", "erp_w")).to_have_text("3,500")
    expect(cell(page, "Site 160", "margin_db")).to_have_text("2.4")  # 10 log (3,500 / 2,000)
    expect(cell(page, "Site 160", "mark")).to_contain_text("Review")  # it names no equipment
    assert 0 < top <= page.evaluate("document.querySelector('.tabulator-tableholder').scrollTop")

    keys.type("plenty\n3000\n")
    expect(cell(page, "Site 180", "margin_db")).to_have_text("0.6")
    keys.press("Control+z")
    expect(cell(page, "Site 170", "erp_w")).to_have_class(re.compile("refused"))
    expect(page.locator("#refusals")).to_contain_text(
        re.compile(r'Site 170, ERP \(W\): "plenty".*Nothing was saved')
    )
    expect(cell(page, "Site 170", "erp_w")).to_have_text("4,000")
    expect(cell(page, "Site 170", "mark")).to_contain_text("Fail")
    keys.press("Control+z")
    expect(cell(page, "Site 160", "erp_w")).to_have_text("4,000")
    assert [saved()[f"Site {n}"]["erp_w"] for n in (140, 150, 160, 170)] == [4000, 3500, 4000, 4000]
    keys.type("65o")
    page.get_by_role("link", name="Continue").click()
    expect(page.locator("#refusals")).to_contain_text("65o")


def test_many_are_set_removed_and_brought_back(engineer):
    page, saved = engineer
    before = saved()
    page.get_by_role("columnheader", name="Margin").click()
    expect(cell(page, "Site 10", "erp_w")).to_have_text("4,000")
    page.get_by_label("Search the stations").fill("site 19")
    page.get_by_label("Select every station shown").check()
    page.get_by_role("button", name="Set a value").click()
    page.get_by_label("Figure").select_option(label="HAAT (m)")
    page.get_by_label("Value", exact=True).fill("high")
    page.get_by_role("button", name="Set", exact=True).click()
    expect(page.locator("#set-value .error")).to_contain_text('"high"')
    faults = faults_of(page, "workbench-set")
    page.get_by_label("Value", exact=True).fill("100 ft")
    page.get_by_role("button", name="Set", exact=True).click()
    expect(page.locator("#bench-said")).to_have_text("Saved: 11 changed.")
    assert {name for name, one in saved().items() if one["haat_m"] == 30.48} == {
        "Site 19",
        *(f"Site 19{n}" for n in range(10)),
    }
    page.get_by_role("button", name="Remove").click()
    expect(page.locator("#row-count")).to_have_text("0 of 189 stations")
    for _ in range(2):
        page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    assert (faults, list(saved().items())) == ([], list(before.items()))


def test_pasting_values_and_rows(engineer):
    page, saved = engineer
    cell(page, "Site 1", "frequency_mhz").click()
    paste(page, "940.42\t11\r\n940.43\t12\r\n")
    expect(cell(page, "Site 2", "erp_w")).to_have_text("12")
    paste(
        page,
        "Site "
        "3\tbase\t47\t-109.4\t30\t940.425\t13\t45K0F1D\n<i>New\tfixed\t47.1\t-109.5\t\t940.425\t14\t45K0F1D\n",
    )
    expect(page.locator("#preview")).to_contain_text(re.compile(r"1 added.*1 changed.*<i>New", re.S))
    assert (faults_of(page, "workbench-paste"), len(saved())) == ([], 200)
    page.get_by_role("button", name="Save these stations").click()
    expect(cell(page, "<i>New", "erp_w")).to_be_in_viewport()
    assert [saved()[name]["erp_w"] for name in ("Site 1", "Site 2", "Site 3", "<i>New")] == [11, 12, 13, 14]


def test_the_map_and_the_grid_are_one_selection_and_a_pin_can_be_dragged(engineer):
    page, saved = engineer
    cell(page, "Site 5", "station").click()
    box = page.locator(".map .pin.selected").bounding_box()
    page.mouse.move(box["x"] + 9, box["y"] + 9)
    page.mouse.down()
    page.mouse.move(box["x"] + 9, box["y"] - 42, steps=5)
    page.mouse.up()
    expect(page.locator("#bench-said")).to_contain_text("old position")
    moved = saved()["Site 5"]
    assert moved["latitude"] > LEWISTOWN[0] + 0.02 and abs(moved["longitude"] - LEWISTOWN[1] - 0.1) < 0.01

    page.get_by_role("button", name="All findings").click()
    page.keyboard.press("End")
    page.mouse.click(box["x"] + 9, box["y"] - 42)
    expect(page.get_by_label("Select Site 5", exact=True)).to_be_checked()

    frame = page.locator(".map").bounding_box()
    page.keyboard.down("Shift")
    page.mouse.move(frame["x"] + 60, frame["y"] + 2)
    page.mouse.down()
    page.mouse.move(frame["x"] + frame["width"] - 5, frame["y"] + frame["height"] - 5, steps=3)
    page.mouse.up()
    expect(page.locator("#row-count")).to_have_text("200 stations, 200 selected")


def test_without_javascript(demo, visit):
    page = visit("demo-montana", java_script_enabled=False)
    page.goto(f"/applications/{id_of(demo, 'amendment')}/stations/")
    page.get_by_label("Check", exact=True).select_option("channel")
    page.get_by_role("button", name="Search").click()
    expect(page.locator("tbody tr")).to_have_count(2)
    page.get_by_role("link", name="Move to 930.35 MHz for channel").click()
    page.get_by_role("button", name="Apply to 2 stations").click()
    expect(page.locator("main")).to_contain_text("Saved: 2 changed")
    page.get_by_role("link", name="Change Billings").click()
    page.get_by_label("HAAT (m)").fill("77")
    page.get_by_role("button", name="Save the station").click()
    expect(page.locator("tbody tr").first).to_contain_text("77")


def test_the_grid_in_feet_takes_bare_feet_clips_nothing_and_leads_to_a_sites_page(demo, visit):
    [client] = demo.accounts(imperial={"organisation": "Example Imperial"})
    name = "Judith Basin Electric Cooperative, substation 14"
    sites = [row(name, LEWISTOWN, watts=1234.567891, haat_m=45.72)]
    draft = client.do("applications", market="MTA042", counties=MONTANA, channels=[28], stations=sites)
    page = visit("imperial", client.password, **LAPTOP)
    page.goto("/organisations/")
    page.get_by_role("button", name="Feet, miles").click()
    expect(page.get_by_role("button", name="Feet, miles", pressed=True)).to_be_visible()
    bench(page, draft["id"])
    expect(cell(page, name, "border_used").locator(".computed")).to_be_visible()
    expect(cell(page, name, "haat_m")).to_have_text("150")
    expect(cell(page, name, "erp_w")).to_have_text("1,235")
    parts = page.locator(".tabulator-cell, .tabulator-col-title")
    assert (
        parts.evaluate_all("all => all.filter(a => a.scrollWidth > a.clientWidth).map(a => a.innerText)")
        == []
    )
    cell(page, name, "haat_m").dblclick()
    page.keyboard.type("200")
    page.keyboard.press("Enter")
    expect(page.locator("#bench-said")).to_contain_text("Saved")
    page.get_by_role("link", name="Site page", exact=True).click()
    expect(page.get_by_text("200 ft declared")).to_be_visible()
