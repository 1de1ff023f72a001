"""The archives of antenna structures, and the register that they give."""

import io
from datetime import UTC, datetime
from itertools import permutations

import numpy as np
import pytest

from compliance import InputError
from compliance.files.reference import fcc_archive
from compliance.files.reference.structure_file import read_structure_archive
from compliance.geography.earth import earth_centred_km
from compliance.geography.structures import Structures
from tests.licensing.uls.archives import licence
from tests.structures import MAGNOLIA, REAL, SPRINGFIELD, east_of, read, structure, zipped

MONDAY, TUESDAY = "Mon Sep 28 08:00:00 EDT 2026", "Tue Sep 29 08:00:00 EDT 2026"
NEXT_SUNDAY = "Sun Oct  4 09:30:00 EDT 2026"


def find(register, number, at=MAGNOLIA):
    return register.find(str(number), earth_centred_km(*np.array(at)))


def test_the_two_real_structures_survive_packing():
    position = "CO|REG|A1|1000135|100135|T|33|14|13.3|N|119653.3|93|16|20.9|W|335780.9||"
    register = read(structure(1000135, None), [position], REAL[2:]).applied_to(None)
    register = Structures.unpack(register.pack())
    first, second = find(register, 1000135), find(register, 1000131, SPRINGFIELD)
    assert (first.height_m, second.height_m, str(register.dated)) == (106.3, 34.7, "2026-09-27")
    assert max(first.distance_m, second.distance_m) < 0.01
    assert find(register, 1000135, east_of(MAGNOLIA, 2_000_000)).distance_m == pytest.approx(2e6, rel=1e-3)
    assert [find(register, number) for number in (1000130, 1000133, 9999999, "pending")] == [None] * 4


@pytest.mark.parametrize("address", ["Caf\xe9 Rd", "Mile 4|Route 9", "a|b|c", "Mile 4\r\nRoute 9"])
def test_an_address_does_not_shift_the_height(address):
    register = read(structure(1000135, MAGNOLIA, fields={24: address})).applied_to(None)
    assert find(register, 1000135).height_m == 106.3


@pytest.mark.parametrize("at", [(-14.3, -170.7), (13.5, 144.8)])
def test_samoa_and_guam(at):
    assert find(read(structure(1000135, at)).applied_to(None), 1000135, at).distance_m < 0.01


def test_the_current_record_of_a_number_and_its_own_position_count():
    archived = structure(1000135, SPRINGFIELD, 20, "I", identifier=999_999, fields={16: "A"})
    in_array = structure(1000135, SPRINGFIELD)[1].replace("|T|", "|A|")
    found = find(read(REAL, archived, [in_array]).applied_to(None), 1000135)
    assert (found.status, found.height_m, round(found.distance_m)) == ("C", 106.3, 0)


def test_daily_archives_update_in_any_order_and_never_delete():
    moved = east_of(MAGNOLIA, 500)
    dailies = [
        read(structure(1000135, moved, 120), structure(1000200, moved), made=MONDAY, is_weekly=False),
        read(structure(1000135, None, 120, "I"), made=TUESDAY, is_weekly=False),
        read(structure(1000131, SPRINGFIELD, 9), made="Sun Sep 27 08:00:00 EDT 2026", is_weekly=False),
        read(made=TUESDAY, is_weekly=False),
    ]
    for order in permutations(dailies):
        register = read(REAL).applied_to(None)
        for daily in order:
            register = daily.applied_to(register)
        found = find(register, 1000135)
        assert (found.status, found.distance_m) == ("I", pytest.approx(500, abs=2))
        assert (len(register), find(register, 1000131).height_m) == (3, 34.7)


def test_a_weekly_archive_replaces_all_but_what_is_later():
    register = read(REAL).applied_to(None)
    later = read(structure(1000135, None, status="I"), made="Mon Oct  5 08:00:00 EDT 2026", is_weekly=False)
    register = read(REAL[:2], made=NEXT_SUNDAY).applied_to(later.applied_to(register))
    assert (len(register), find(register, 1000135).status) == (1, "I")
    assert read(REAL).applied_to(register) is register


def test_the_hour_that_repeats_is_dated_by_its_zone():
    made = ("Sun Nov  1 01:30:00 EDT 2026", "Sun Nov  1 01:10:00 EST 2026")
    assert [datetime.fromtimestamp(read(REAL, made=text).created_at, UTC) for text in made] == [
        datetime(2026, 11, 1, 5, 30, tzinfo=UTC),
        datetime(2026, 11, 1, 6, 10, tzinfo=UTC),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(REAL)[:-30], "not a zip archive"),
        (zipped(licence()), "has no RA.dat"),
        (zipped(), "has no RA.dat"),
        (zipped([line.replace("|REG|", "|APP|") for line in REAL]), "archive of applications"),
        (zipped(REAL, [REAL[0][:60]]), "row 3: RA.dat has a record that is cut short"),
        (zipped(structure(1000135, None)), "a position for 0 of its 1"),
        (zipped(REAL, made="Sun Feb 30 09:40:45 EST 2026"), "creation date"),
        (zipped(REAL, made="Sun Sep 27 09:40:45 EDT 2926"), "yet to come"),
        (zipped(structure(1000135, MAGNOLIA, fields={24: "x" * 70_000})), "over 65,536 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_weekly_archive_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_structure_archive("r_tower.zip", io.BytesIO(content), is_weekly=True)


def test_the_unpacked_size_is_capped(monkeypatch):
    monkeypatch.setattr(fcc_archive, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="Unpacked, it is over the limit of 1 MB"):
        read(REAL, ["EN|" + "x" * 2**20])


def test_a_part_is_not_taken_for_the_whole():
    register = read(*(structure(1000000 + index, MAGNOLIA) for index in range(200))).applied_to(None)
    with pytest.raises(InputError, match="2 of the 200 structures"):
        read(REAL, made=NEXT_SUNDAY).applied_to(register)
    with pytest.raises(InputError, match=r"Load r_tower\.zip first"):
        read(REAL, is_weekly=False).applied_to(None)
