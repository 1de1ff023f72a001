"""From a new install and an engineer's sheet to an answer for every site, counting the clicks."""

import pytest
from playwright.sync_api import expect

from tests import utility
from tests.public_terrain import serve_everything
from tests.system import System, eventually

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


class Engineer:
    def __init__(self, page):
        self.page, self.clicks = page, 0

    def open(self, link):
        self.clicks += 1
        self.page.goto(link)

    def click(self, role, name):
        self.clicks += 1
        self.page.get_by_role(role, name=name).click()

    def choose(self, path):
        self.clicks += 1
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_label("File", exact=True).click()
        chooser.value.set_files(path)

    def verdicts(self):
        rows = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
        return {cells[0]: cells for cells in self.page.locator("#site-grid tbody tr").evaluate_all(rows)}


def test_six_clicks_give_every_site_a_verdict_and_two_more_make_it_lawful(
    browser, stand_in, new_home, tmp_path
):
    serve_everything(stand_in)
    (tmp_path / "sites.xlsx").write_bytes(utility.workbook())
    with System(new_home(), CLEARBAND_DATA_MIRROR=stand_in.url) as system:
        system.start("--demo")  # which is what ./run starts
        page, errors = browser.new_context(viewport={"width": 1280, "height": 800}).new_page(), []
        page.on("pageerror", errors.append)
        page.set_default_timeout(90_000)
        engineer = Engineer(page)
        engineer.open(system.start_link)
        page.keyboard.type("Example Water District")
        assert stand_in.asked == []
        engineer.click("checkbox", "public data")
        engineer.click("button", "Check my own sites")
        engineer.choose(tmp_path / "sites.xlsx")
        engineer.click("button", "Upload and check")
        engineer.click("button", "Save these sites")
        expect(page.get_by_role("heading", name="250 sites in 3 markets")).to_be_visible()
        eventually(
            lambda: (
                not any(
                    "on its way" in cells[-1] or "Being" in cells[-1]
                    for cells in engineer.verdicts().values()
                )
            ),
            120,
        )
        before = engineer.verdicts()
        assert (engineer.clicks, len(before)) == (6, 250)

        # The border distances are PostGIS's in other tests. The HAAT and the limit are worked out here.
        expected = {}
        for site in utility.sites():
            *_, haat, border, _ = before[site.name]
            feet, border_km = float(haat.replace("−", "-").replace(",", "")), float(border) * 1.609344
            assert feet * 0.3048 == pytest.approx(site.haat_m, abs=2.5)  # the page follows the sheet's units
            ratio = site.erp_w / site.limit_w(border_km) if border_km < 79 else 0.5
            if abs(site.haat_m) > 15 and not 0.6 < ratio < 1.6 and border_km < 79:
                expected[site.name] = (
                    "Within limits" if ratio < 1 else "Over the limit" if site.haat_m > 0 else "Waiting"
                )
        assert {name: before[name][1] for name in expected} == expected
        assert len(expected) > 150 and len(set(expected.values())) == 3

        engineer.click("link", "Make it lawful")
        beyond = set(page.locator("#beyond li > a").all_inner_texts())
        expect(page.get_by_text("of the coverage is lost")).to_be_visible()
        engineer.click("button", "Apply the settings")
        expect(page.get_by_text("The checks are up to date.")).to_be_visible()
        still_open = {name for name, cells in engineer.verdicts().items() if cells[1] != "Within limits"}
        assert (engineer.clicks, still_open, errors) == (8, beyond, [])
        assert 0 < len(beyond) < sum(cells[1] != "Within limits" for cells in before.values())
        page.context.close()
