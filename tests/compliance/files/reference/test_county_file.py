import pytest

from compliance import MARKETS, InputError, Source, read_county_file
from compliance.files.stations.columns import HAAT, STATION
from compliance.files.tables.reader import table_of_mappings
from tests.data import CONNECTICUT, fcc_markets, invented_county_file


def read(data):
    return read_county_file(Source("counties.txt", data))


def test_the_fccs_file_gives_every_market():
    table = fcc_markets()
    assert all(table.counties_of(market) for market in MARKETS.values())
    assert set(CONNECTICUT) < table.counties_of(MARKETS["MTA001"]) < table.counties_of(MARKETS["RPC001"])
    assert [table.mta_by_county[code] for code in ("08014", "46102", "02158", "02105")] == [22, 22, 49, 49]


def test_a_later_county_takes_the_market_of_its_parent():
    data = (
        invented_county_file()
        .replace(b"08014,Do\xf1a Example,22", b"08014,Broomfield,")
        .replace(b"46102,", b"46113,")
    )
    assert [read(data + b"99001,Gulf,0\n").mta_by_county[code] for code in ("08014", "46102")] == [22, 2]


@pytest.mark.parametrize(
    "spoil, cause",
    [
        (lambda data: data[: len(data) // 2].rpartition(b"\n")[0], "cut short"),
        (lambda data: data + b"09001,x,8\n", "listed again"),
        (lambda data: data + b"99999,x,52\n", "no MTA 52"),
        (lambda data: b"<html>", "No header"),
    ],
)
def test_a_damaged_file_is_refused(spoil, cause):
    with pytest.raises(InputError, match=cause):
        read(spoil(invented_county_file()))


def test_a_table_can_still_be_read_row_by_row():
    rows = [{"haat_ft": 1000, "station": " Ridge "}, {"haat_ft": "high"}]
    first, second = table_of_mappings("rows", rows, (HAAT, STATION))
    assert (float(first.quantity(HAAT, 0, 500, "m")), first.filled(STATION)[0][1]) == (304.8, "Ridge")
    assert (second.quantity(HAAT, 0, 500, "m"), second.was_rejected(HAAT), first.is_sound) == (
        None,
        True,
        True,
    )
