"""Any bytes give a result or a readable error."""

import json
import random
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance import InputError, Source, check_filings, read_county_file, read_station_list, read_terrain
from compliance.files.stability.reader import read_stability_table
from compliance.files.traces.reader import read_trace
from compliance.filings.evidence import StabilityReport
from compliance.geography.haat import compute_haat
from compliance.rules.mask import judge_traces
from compliance.rules.stability import judge_report
from tests.compliance.files.spreadsheets import ods, xlsx
from tests.compliance.files.stations.test_reader import HEADER, ROW
from tests.compliance.geography.test_haat import write_geotiff
from tests.data import CASES, as_csv, stability_rows, trace_file, write_tile

CARRIER = 930_825_000
TOKENS = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"-",
    b".",
    b"nan",
    b"inf",
    b"1e99",
    b"1e999",
    b"0",
    b"9" * 40,
    b"\xff",
    b"\xb0",
    "²".encode(),
    b" kW",
    b"dBm",
]


def use_stations(source):
    return [one.as_dict() for _, found in check_filings(read_station_list(source).filings) for one in found]


def use_stability(source):
    return judge_report(StabilityReport(CARRIER, read_stability_table(source, CARRIER).points)).as_dict()


def use_trace(source):
    sweep = read_trace(source)
    return [
        sweep.summary(),
        *(
            zone.as_dict()
            for zone in judge_traces([sweep.as_evidence(CARRIER, 100)], CARRIER, CARRIER, 45_000)
        ),
    ]


READERS = {
    use_stations: b"\n".join((CASES / "stations.csv").read_bytes().splitlines()[::18]),
    use_stability: as_csv(stability_rows()),
    use_trace: b"\n".join(
        trace_file(300, 200).data.splitlines()[:2] + trace_file(300, 200).data.splitlines()[2::40]
    ),
    lambda source: read_county_file(source).mta_by_county: b"FIPS,MTA,RPC\n09001,1,1\n25027,8,1\n",
}


def survives(use, data):
    try:
        json.dumps(use(Source("input", data)), allow_nan=False)
    except InputError as error:
        assert str(error).startswith("input")
        assert str(error).encode()
        return False
    return True


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        data = data[:at] + chance.choice(TOKENS) + data[at + chance.choice([0, 0, 1, 3, 9]) :]
    return data


@pytest.mark.parametrize("use", READERS)
@settings(max_examples=150)
@given(data=st.binary(max_size=200) | st.text(max_size=100).map(lambda text: text.encode("utf-16", "ignore")))
def test_arbitrary_bytes(use, data):
    survives(use, data)


@pytest.mark.parametrize("use", READERS)
def test_a_good_file_with_small_damage(use):
    chance = random.Random(1)
    assert False in {survives(use, damaged(READERS[use], chance)) for _ in range(300)}


@pytest.mark.parametrize("workbook", [xlsx([HEADER, ROW]), ods([HEADER, ROW])], ids=["xlsx", "ods"])
def test_a_damaged_workbook(workbook):
    chance = random.Random(2)
    assert False in {survives(use_stations, damaged(workbook, chance)) for _ in range(25)}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["N40W100.hgt", "tile.zip", "dem.tif"])
def test_damaged_terrain(tmp_path, name):
    plain = write_tile(tmp_path, "N40W100", lambda north, east: 900 * north * east) / "N40W100.hgt"
    write_geotiff(tmp_path / "dem.tif", np.fromfile(plain, ">i2").reshape(121, 121), 1 / 120)
    with zipfile.ZipFile(tmp_path / "tile.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(plain, plain.name)
    whole, chance, refused = (tmp_path / name).read_bytes(), random.Random(3), 0
    for _ in range(100):
        at = chance.choice(
            [chance.randrange(400), len(whole) - chance.randrange(1, 200), chance.randrange(len(whole))]
        )
        (tmp_path / name).write_bytes(
            whole[:at] + chance.randbytes(chance.choice([2, 2, 2, 1])) + whole[at + 2 :]
        )
        try:
            compute_haat(read_terrain(tmp_path / name), *np.array([40.5, -99.5, 30, np.nan])[:, None])
        except InputError:
            refused += 1
    assert refused
