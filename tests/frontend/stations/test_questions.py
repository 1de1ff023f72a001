"""The page of questions about an upload."""

import re

from tests.frontend.stations.test_uploads import Desk
from tests.proposals import IN_HARTFORD

HEADER = "Site,Class,Lat,Lon,Freq (MHz),Emission,"


def rows(last, longitude=-72.6, count=3):
    return "".join(f"S{n},base,41.7,{longitude}{n},940.425,45K0F1D,{last(n)}\n" for n in range(count))


def test_all_questions_come_at_once_with_their_likely_answers_chosen(registry):
    desk = Desk(registry)
    page = desk.send(f"{HEADER}ERP\n{rows(lambda n: 50 + 10 * (n > 0), longitude=72.6)}")
    assert ("2 questions for you" in page, "Save these stations" in page) == (True, False)
    selects = re.findall(r'<select name="(column\d+)"(.*?)</select>', page, re.DOTALL)
    chosen = {name: re.search(r'value="([^"]*)" selected', options)[1] for name, options in selects}
    assert list(chosen.items())[:2] == [("column3", "longitude:west"), ("column6", "erp_w:dBm")]
    assert "Save these stations" in desk.post(**chosen)
    desk.post()
    assert [erp for _, _, erp in desk.saved] == [100, 1000, 1000]


def test_the_columns_that_are_not_understood_can_be_ignored_together(registry):
    desk = Desk(registry)
    page = desk.send(f"{HEADER}Zed,Power A,Power B,Power C\n{rows(lambda n: '75,10,20,30')}")
    assert re.search(r'name="ignore_rest"(?![^>]*checked)', page)
    assert "Save these stations" in desk.post(column6="erp_w:W", ignore_rest="on")
    desk.post()
    assert [erp for _, _, erp in desk.saved] == [75, 75, 75]


def test_a_fault_of_many_rows_is_told_once_and_the_rows_can_be_left_out(registry):
    desk = Desk(registry)
    page = desk.send(
        f"{HEADER}ERP (W)\n{rows(lambda n: 0 if n < 50 else 'much' if n == 50 else 5, count=60)}"
    )
    shown = page.partition("Correct them one by one")[0]
    assert (shown.count("is out of range"), "50 rows (2, 3, 4, 5, 6 and 45 more)" in shown) == (1, True)
    assert '"much" is not a number' in shown
    desk.post(leave_out_all="on")
    desk.post()
    assert len(desk.saved) == 9


def test_the_api_gives_one_error_with_all_its_rows(registry):
    [row, *_] = IN_HARTFORD["stations"]
    stations = [row | {"station": f"S{n}", "erp_w": -n} for n in range(8)]
    answer = registry.api(registry.sound).post(
        "/api/v1/precheck/", IN_HARTFORD | {"stations": stations}, format="json"
    )
    [error] = answer.json()["errors"]
    assert (error["field"], error["row"], error["rows"]) == ("erp_w", 1, [*range(1, 9)])
