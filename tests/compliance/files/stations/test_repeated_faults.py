"""A fault that many rows have is one message."""

from compliance import InputError
from tests.compliance.files.stations.sites import problems_of, sites


def test_a_fault_of_many_rows_is_one_message_beside_a_fault_of_one():
    def erp(number):
        return "much" if number == 50 else -number if number % 10 == 1 else 100

    repeat, single = problems = problems_of(sites({"ERP (W)": erp}, 200))
    assert (repeat.row, repeat.field, repeat.is_question, single.row) == (3, "ERP (W)", False, 52)
    assert repeat.message.startswith('"-1" is out of range')
    assert repeat.message.endswith("This fault is in 20 rows (3, 13, 23, 33, 43 and 15 more).")
    assert [fault.row for fault in InputError(*problems).by_row] == [*range(3, 200, 10), 52]


def test_names_that_repeat_are_one_message_however_many_columns_differ():
    # A bare "Site" that so many places share would not be taken for the names.
    cells = {"Site": None, "Station": lambda n: f"S{n // 2}"}
    cells |= {"Lat": lambda n: 39 + n / 1000, "HAAT (m)": lambda n: 100 + n}
    [problem] = problems_of(sites(cells, 100))
    assert "50 rows (3, 5, 7, 9, 11 and 45 more), in columns Lat and HAAT (m)" in problem.message


def test_gaps_in_other_rows_of_another_column_are_another_cause():
    cells = {"ERP (W)": lambda n: "" if n < 8 else 100, "Emission": lambda n: "" if n > 90 else "45K0F1D"}
    found = problems_of(sites(cells, 100))
    assert [(problem.field, len(problem.faults)) for problem in found] == [("ERP (W)", 8), ("Emission", 9)]
