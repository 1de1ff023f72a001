"""Footnote marks, struck-out text and hidden text, in each format that can hold them."""

import io

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from compliance import ColumnMapping, InputError, Source, read_stability_table
from compliance.files.values.runs import without_marks
from tests.compliance.files.spreadsheets import delimited
from tests.compliance.files.stations.test_reader import HEADER, ROW, problems, read
from tests.compliance.files.styled_sheets import WRITERS, html

MESA = [*ROW[:3], "Mesa", "base", 39.9, -105.1, 120, 930.825, 900, "45K0F1D"]
in_each_format = pytest.mark.parametrize("write", WRITERS)


def row(base=ROW, **cells):
    return list((dict(zip(HEADER, base, strict=True)) | cells).values())


def figures(result):
    return [(s.name, s.haat_m, s.transmitters[0].erp_w) for filing in result.filings for s in filing.stations]


def struck(cells):
    return [[(cell, "struck")] for cell in cells]


@in_each_format
def test_marks_and_struck_parts_are_no_part_of_a_value(write):
    header = row(HEADER, erp_w=[("ERP (W)", None), ("3", "raised")])
    first = row(haat_m=[("25", None), ("1,2", "raised")], erp_w=[("18", "struck"), (" 120", None)])
    second = row(
        MESA,
        latitude=[("39", None), ("o", "raised"), ("54'0\"N", None)],
        haat_m=[("12", None), ("4", "lowered")],
        erp_w=[("900 W", None), ("a", "raised")],
        emission=[("45K0F1D", None), ("1", "raised")],
    )
    result = read(write([header, first, second]))
    assert figures(result) == [("Cañon City", 25, 120), ("Mesa", 12, 900)]
    assert result.filings[0].stations[1].latitude == pytest.approx(39.9)
    assert 'Column "haat_m" was read without the footnote mark in rows 2 and 3.' in result.notices
    assert 'Column "ERP (W)" was read without the struck-out text in row 2.' in result.notices


@in_each_format
@pytest.mark.parametrize(
    "cell, words",
    [
        ([(1500, "struck")], "is struck through, and nothing replaces it"),
        ([("10", None), ("3", "raised")], "could be a footnote mark or part of the number"),
        ([("1", None), ("2", "raised"), ("500", None)], "could be a footnote mark or part of the number"),
        ([("15", None), ("123", "raised")], 'The raised "123" may be a footnote mark'),
        ([("15", None), ("00", "white")], "is in white"),
        ([(1, "raised")], "is not a number"),
    ],
)
def test_a_value_in_doubt_is_refused(write, cell, words):
    [problem] = problems(write([HEADER, row(erp_w=cell)]))
    assert (problem.row, problem.field, words in problem.message) == (2, "erp_w", True), problem


@in_each_format
def test_struck_rows_and_titles_are_left_out_and_named(write):
    header = [*row(HEADER, haat_m="HAAT"), "Notes"]
    rows = [struck(["Heights in feet"]), header, [*struck(MESA), "Withdrawn"], [*ROW, [("Old", "struck")]]]
    result = read(write(rows))
    assert figures(result) == [("Cañon City", 250.5, 1500)]
    assert "Struck through, and left out: rows 1 and 3." in result.notices


def test_a_struck_cell_of_a_title_does_not_count():
    title = ["Site list", *struck(["Heights in feet"])]
    result = read(html([title, [], row(HEADER, haat_m="HAAT"), ROW]))
    assert figures(result) == [("Cañon City", 250.5, 1500)]


def test_a_struck_cell_can_be_corrected_and_a_struck_row_left_out():
    mapping = ColumnMapping.from_json('{"corrections": {"2": {"erp_w": "7"}}, "leave_out": [3]}')
    result = read(html([HEADER, row(erp_w=[(1500, "struck")]), struck(MESA)]), mapping=mapping)
    assert figures(result) == [("Cañon City", 250.5, 7)]


def test_a_ditto_mark_does_not_reach_past_a_struck_row():
    [problem] = problems(html([HEADER, ROW, struck(MESA), row(MESA, erp_w='"')]))
    assert (problem.row, "ditto mark" in problem.message) == (4, True)
    [problem] = problems(html([HEADER, struck(MESA)]))
    assert problem.message == "Every row of the table is struck through."


@pytest.mark.parametrize("note", ["¹ In kW.", "1) In kW."])
def test_a_footnote_that_names_another_unit_stops_the_file(note):
    found = problems(delimited([HEADER, row(erp_w="4¹"), [note]]))
    assert any(problem.row == 2 and "names a unit" in problem.message for problem in found)


def test_a_name_keeps_its_mark_unless_it_also_stands_without():
    assert figures(read(delimited([HEADER, row(station="Site²")])))[0][0] == "Site²"
    rows = [HEADER, MESA, row(MESA, station="Mesa¹", frequency_mhz=930.8125)]
    assert [name for name, *_ in figures(read(delimited(rows)))] == ["Mesa"]


@pytest.mark.parametrize("text", ["Area (m²)", "12 km²", "¹ From the survey", "M² Wireless", "f₀"])
def test_powers_subscripts_and_the_starts_of_notes_stay(text):
    assert without_marks(text) == text


def test_hidden_text_of_a_web_page():
    page = html([HEADER, row(erp_w="KEY900"), MESA]).replace(b"KEY", b'<span style="display:none">7</span>')
    result = read(page.replace(b"<tr>", b"<tr hidden>").replace(b"<tr hidden>", b"<tr>", 2))
    assert figures(result) == [("Cañon City", 250.5, 900), ("Mesa", 120, 900)]
    assert result.notices == [
        'Column "erp_w" was read without the hidden text in row 2.',
        "Hidden, but read all the same: row 3.",
    ]
    from_excel = page.replace(b"<html>", b'<html xmlns:x="urn:schemas-microsoft-com:office:excel">')
    assert figures(read(from_excel))[0][2] == 7900


@in_each_format
def test_a_stability_table(write):
    header = ["Temperature (°C)", "Voltage (%)", "Error (Hz)"]
    plain = [header, [-30, 100, 1400], [20, 100, 5], [50, 100, 12]]
    marked = [
        header,
        [[("-30", None), ("1", "raised")], 100, [("14", "struck"), (" 1400", None)]],
        struck([0, 100, 3]),
        [20, 100, [("5", None), ("2", "raised")]],
        plain[3],
    ]
    expected, found = (
        read_stability_table(Source("t", write(rows)), 930_825_000) for rows in (plain, marked)
    )
    assert list(found.points) == list(expected.points)
    with pytest.raises(InputError, match="struck through"):
        read_stability_table(Source("t", write([*plain, [0, 100, [(3, "struck")]]])), 930_825_000)


def test_digits_in_smaller_type_are_refused():
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append(row(haat_m=CellRichText("25", TextBlock(InlineFont(sz=6), "1"))))
    book.save(workbook := io.BytesIO())
    page = html([HEADER, row(haat_m="25x")]).replace(b"25x", b"25<small>1</small>")
    for data in (workbook.getvalue(), page):
        [problem] = problems(data)
        assert (problem.field, "in other type" in problem.message) == ("haat_m", True)


def test_an_asterisk_is_a_mark_and_a_noted_name_loses_its_own():
    rows = [row(station="Tank 1²", haat_m="788*"), row(MESA, station="Mesa³")]
    result = read(delimited([HEADER, *rows, ["* To be surveyed again"], ["² Leased"]]))
    assert figures(result) == [("Tank 1", 788, 1500), ("Mesa³", 120, 900)]


def test_a_site_whose_name_starts_as_a_note_does_is_not_skipped():
    partial = ["Note Hill" if name == "station" else 5000 if name == "erp_w" else "" for name in HEADER]
    assert {problem.row for problem in problems(delimited([HEADER, ROW, partial]))} == {3}
