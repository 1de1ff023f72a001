import csv
import io
import zipfile

import numpy as np
import pytest

from compliance import InputError, Population, Source, read_population
from tests.compliance.coverage.test_coverage import cover
from tests.data import DENVER, third_party
from tests.proposals import row

URL = "https://www2.census.gov/geo/docs/reference/cenpop2000/blkgrp/bg_popcen.zip"
MEMBER = "blkgrp_pop_centroid_withname.txt"
HEADER = "state,county,tract,blkgrp,pop,cntrlatc,cntrlonc"
GROUPS = (
    f"{HEADER},name\r\n"
    "35,013,000101,1,+0001188,+32.481030,-106.486781,Doña Ana County, New Mexico\r\n"
    '35,013,000101,2,0000000,+.,-.,"Doña Ana County, New Mexico"\r\n'
    '08,031,000200,1,733,+39.700000,-104.900000,"Denver\r\n'
    " 8, 31,   200,2, 12, +. , -. ,Denver\r\n"
).encode("latin-1")


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def read(data):
    return read_population(Source(URL, data.encode() if isinstance(data, str) else data))


@pytest.mark.parametrize(
    "data",
    [
        GROUPS,
        zipped({"readme.txt": "About", f"blkgrp/{MEMBER}": GROUPS}),
        zipped({"mine.csv": GROUPS, "__MACOSX/._mine.csv": "x"}),
    ],
    ids=["plain", "the Bureau's archive", "another archive"],
)
def test_the_layout_of_2000(data):
    people = Population.unpack(read(data).pack())
    assert (people.county.tolist(), people.people.tolist()) == ([35013, 8031, 8031], [1188, 733, 12])
    np.testing.assert_array_equal(people.latitude, [32.48103, 39.7, np.nan])
    np.testing.assert_array_equal(people.longitude, [-106.486781, -104.9, np.nan])


def test_the_whole_census_is_the_same_in_both_layouts():
    path = third_party("census/CenPop2000_Mean_BG.txt")
    _, *rows = csv.reader(path.read_text().splitlines())
    lines = [HEADER] + [",".join([*cells[:5], cells[5] or "+.", cells[6] or "-."]) for cells in rows]
    peopled = [cells for cells in rows if int(cells[4])]
    for people in (read(zipped({MEMBER: "\n".join(lines)})), read_population(Source.open(path))):
        assert people.county.tolist() == [int(cells[0] + cells[1]) for cells in peopled]
        for index, figures in enumerate((people.people, people.latitude, people.longitude), 4):
            assert figures.tolist() == [float(cells[index]) for cells in peopled]
        assert people.people[people.county < 72_000].sum() == 281_421_906  # the census's published total


def test_people_with_no_position_count_as_not_served():
    people = read(f"{HEADER}\n08,031,1,1,700,{DENVER[0]},{DENVER[1]}\n08,031,1,2,300,+.,-.\n")
    found = cover([row("A", DENVER, watts=100, haat_m=100)], counties=["08031"], people=people)
    assert (found.population, found.whole_population) == (700, 1000)
    assert (
        "The Census file gives no position for 300 of the people, who count as not served." in found.notices
    )


def test_people_with_no_position_follow_a_county_that_is_gone():
    people = read(f"{HEADER}\n09,003,1,1,90,41.8,-72.7\n46,113,1,1,5,+.,-.\n46,113,1,2,9,43.3,-102.5\n")
    assert people.county_now.tolist() == [9003, 46102, 46102]


def test_a_comma_in_a_name_cannot_move_the_figures():
    header = "state,county,name,blkgrp,pop,cntrlatc,cntrlonc\n"
    assert read(f'{header}08,031,"Denver, CO",1,40,39.7,-104.9\n').people.tolist() == [40]
    with pytest.raises(InputError, match="row 2: The row has more cells than the header"):
        read(f"{header}08,031,Denver, 2,1,40,39.7,-104.9\n")


BAD_FILES = {
    "cut short": zipped({MEMBER: GROUPS})[:-30],
    "is damaged": zipped({MEMBER: GROUPS})[:90] + b"????" + zipped({MEMBER: GROUPS})[94:],
    "It is a web page": "\n<!DOCTYPE html>\n<title>Not found, sorry</title>",
    f"must hold {MEMBER}": zipped({"a.txt": GROUPS, "b.txt": GROUPS}),
    "The file is empty": zipped({MEMBER: ""}),
    "row 1, column POP: The column is missing": "state,county,cntrlatc,cntrlonc\n",
    r'row 2, column POP: "\+\."': f"{HEADER}\n08,031,1,1,+.,39,-105\n",
    'row 2, column CNTRLATC: "nan"': f"{HEADER}\n08,031,1,1,5,nan,-105\n",
    "County 08031 has people, but no": f"{HEADER}\n08,031,1,1,5,+.,-.\n",
    "row 2: The row is over": f"{HEADER}\n{'9' * 200_000}",
    "limit of 500,000 rows": HEADER + "\n" * 500_002,
}


@pytest.mark.parametrize("fault", BAD_FILES)
def test_a_bad_download_is_named(fault):
    with pytest.raises(InputError, match=f"^{URL}.*{fault}"):
        read(BAD_FILES[fault])


def test_the_unpacked_size_is_capped():
    with pytest.raises(InputError, match="Unpacked, it is over the limit of 50 MB"):
        read(zipped({MEMBER: bytes(51 * 2**20)}))
