import csv
import io
import random
from datetime import date

import pytest
from django.test import Client

from compliance import InputError, Source
from licensing.licences import ending
from licensing.licences.calendar.daily import advance_calendar
from licensing.models import AuditEntry, Licence, Organisation
from licensing.reference.updates import load_markets
from licensing.register.search import licences_as_of
from licensing.stations.showings import stations_of
from licensing.uls.importer import import_uls
from tests.data import CASES, counties_of, invented_county_file, third_party
from tests.licensing.uls.archives import WIDTHS, archive, licence, record, site
from tests.licensing.uls.imports import load, notes
from tests.proposals import IN_WORCESTER

pytestmark = pytest.mark.django_db


def stations():
    return list(stations_of(Licence.objects.get().showing))


def test_a_licence_arrives_whole_and_troubles_its_neighbours(registry):
    neighbour = registry.submit(registry.bay, IN_WORCESTER)
    registry.settle()
    report = load(licence(), site(1, 2), licence(2, "WQXX001", header={7: "CW"}))
    imported = Licence.objects.get()
    assert (report.counts["created"], report.other_services, notes(report)) == (1, 1, "")
    assert (imported.call_sign, imported.holder.name, imported.showing.channels, imported.expires_on) == (
        "KNKV001",
        "Example Paging",
        [28],
        date(2099, 1, 15),
    )
    assert registry.finding(neighbour).details["other_station"] == "Site 1"
    registry.assert_invariant()


def test_a_dry_run_and_a_second_import_change_nothing():
    assert (load(licence(), dry_run=True).counts["created"], Organisation.objects.count()) == (1, 0)
    everything = licence(), site(1, 1), licence(2, "KNKV002"), licence(3, "KNKV003", status="C", block="29")
    load(*everything)
    entries = AuditEntry.objects.count()
    assert (load(*everything).counts, AuditEntry.objects.count()) == (
        {"created": 0, "updated": 0, "unchanged": 2, "skipped": 1, "doubted": 0},
        entries,
    )


@pytest.mark.parametrize("extra", ["", "|||", "|new|field"])
@pytest.mark.parametrize(
    "name, entity, encoding, expected",
    [
        ('The "Example, Inc.', {}, "utf-8", 'The "Example, Inc.'),
        ("Señal Example", {}, "latin-1", "Señal Example"),
        ("Señal Example", {}, "utf-8", "Señal Example"),
        ("Example|Paging", {}, "utf-8", "Example|Paging"),
        ("Example|Paging", {9: "Given", 11: "Family"}, "utf-8", "Example|Paging"),
        ("Example Paging", {16: "Suite 1|Floor 2"}, "utf-8", "Example Paging"),
        ("Example\r\r\nPaging", {}, "utf-8", "Example Paging"),
        ("", {9: "Given", 11: "Family"}, "utf-8", "Given Family"),
    ],
)
def test_faults_in_the_licensees_record(name, entity, encoding, expected, extra):
    load(licence(name=name, entity=entity), encoding=encoding, extra=extra)
    assert Licence.objects.get().holder.name == expected


@pytest.mark.parametrize(
    "fault", [{}, {"address": "Hill|Top"}, {"address": "Hill\r\r\nTop"}, {"make": "A|B"}]
)
def test_an_and_fr_give_their_numbers_in_opposite_orders(fault):
    load(licence(), site(1, 2, haat=100, **fault), site(2, 1, haat=200), extra="||")
    assert [(one.name, one.haat_m, one.antenna_height_m) for one in stations()] == [
        ("Site 1", 100, 25),
        ("Site 2", 200, 25),
    ]
    assert (stations()[0].latitude, stations()[0].longitude) == pytest.approx((41.765833, -72.6725))


def test_what_cannot_be_represented_at_a_site_is_reported():
    bare, no_antenna, no_power = (
        site(1, 1)[:1],
        [line for line in site(2, 1) if line[:2] != "AN"],
        site(3, 1, watts=""),
    )
    report = load(licence(), bare, no_antenna, no_power, site(4, 1)[2:])
    assert [(one.name, one.haat_m) for one in stations()] == [("Site 2", None)]
    for told in (
        "Location 1 has no antenna",
        "Location 2 has a frequency with no antenna",
        "Location 3, 940.425",
        "location 4, which has no LO",
    ):
        assert told in notes(report)


@pytest.mark.parametrize(
    "block, market", [("1", "NWA255"), ("01", "NWA001"), ("N1", "NW"), ("N-1", "NWA255")]
)
def test_spellings(block, market):
    load(licence(block=block, market=market))
    assert (Licence.objects.get().showing.market, Licence.objects.get().showing.channels) == ("NWA255", [1])


def frequencies(*ranges):
    return [record("MF", 1, "KNKV001", {7: low, 8: high}) for low, high in ranges]


def test_channel_8_on_its_old_frequencies_is_imported_with_a_doubt():
    report = load(
        licence(block="8", market="NWA255"), frequencies(("901.775", "901.7875"), ("930.5", "930.55"))
    )
    assert (Licence.objects.get().showing.channels, "disagree with §24.129" in notes(report)) == ([8], True)


@pytest.mark.parametrize(
    "groups, reason",
    [
        ([licence(block="13", market="RPC001")], "reserved"),
        ([licence(block="1")], "not a channel for MTA001"),
        ([licence(market="BTA001")], "not a market"),
        ([licence(call_sign="L000012345")], "lease"),
        ([licence(), [record("LL", 1, "KNKV900", {6: "KNKV001", 7: 900})]], "lease"),
        ([licence(submarket=2)], "partition"),
        ([licence(), frequencies(("940.4", "940.425"))], "part of a channel"),
        ([licence(header={8: "soon"})], "not a date"),
        ([licence()[:1]], "no EN record"),
        ([["HD|oops|"]], "line 1"),
    ],
)
def test_a_record_that_is_skipped_says_why(groups, reason):
    report = load(*groups)
    assert (report.counts["skipped"], Licence.objects.count()) == (1, 0)
    assert reason in notes(report)


def test_a_partition_by_counties():
    load(
        licence(submarket=2),
        [record("MP", 1, "KNKV001", {7: county, 9: "I"}) for county in ("C09003", "09001")],
    )
    assert Licence.objects.get().showing.counties == ["09001", "09003"]


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_the_old_cancelled_holder_of_a_call_sign_does_not_win(order, together):
    groups = [licence(9, name="Example Old", status="C"), licence(5, name="Example New")][::order]
    load(*groups) if together else [load(group) for group in groups]
    assert (Licence.objects.get().holder.name, Licence.objects.get().status) == ("Example New", "active")


def test_1_62_a_licence_that_uls_calls_active_stays_in_force_until_an_archive_ends_it():
    report = load(licence(header={9: "01/15/2021"}))
    advance_calendar()
    assert (Licence.objects.get().status, "§1.62" in notes(report)) == ("active", True)
    assert "Still in force" in Client().get(Licence.objects.get().get_absolute_url()).text
    load(licence(status="E", header={9: "01/15/2021", 44: "01/15/2022"}))
    assert Licence.objects.get().status == "expired"


def worked_case(name):
    with (CASES / "files" / f"uls_{name}.zip").open("rb") as file:
        return notes(import_uls(name, file, actor=None))


def test_a_terminated_waiver_excuses_nothing():
    assert "1 special condition record: terminated" in worked_case("terminated_waiver")
    assert (Licence.objects.get().waivers.count(), len(stations())) == (0, 1)


def test_a_terminated_site_is_no_station():
    assert "1 location record: terminated" in worked_case("terminated_site")
    assert stations() == []


def test_an_antenna_far_above_its_structure_is_doubted():
    assert "1,650 m up a structure of 60 m" in worked_case("amsl_as_agl")
    assert [(one.name, one.antenna_height_m) for one in stations()] == [("Ridge", None)]


def test_a_dash_for_a_block_takes_the_channel_from_the_frequencies():
    assert (worked_case("block_dash"), Licence.objects.get().showing.channels) == ("", [2])


def test_a_market_less_some_counties():
    assert "MTA022 less 08031. Load the FCC's county file" in worked_case("partition_remainder")
    load_markets(Source("counties.txt", invented_county_file()), actor=None)
    worked_case("partition_remainder")
    assert set(Licence.objects.get().showing.counties) == set(counties_of("08")) - {"08031"}


@pytest.mark.parametrize("place, status_at", [(0, 49), (1, 35), (2, 28), (3, 14)])
@pytest.mark.parametrize("status, names", [("T", ["Site 2"]), ("X", ["Site 1", "Site 2"])])
def test_the_status_of_each_record_of_a_site_counts(place, status_at, status, names):
    records = site(1, 1, address="Suite 1|Floor 2", make="A|B")
    fields = records[place].split("|")
    fields[status_at - 1 + (place < 2)] = status
    records[place] = "|".join(fields)
    report = load(licence(), records, site(2, 1))
    assert ([one.name for one in stations()], "terminat" in notes(report)) == (names, True)


def test_a_daily_file_can_end_a_waiver():
    load(licence(), [record("SC", 1, "KNKV001", {7: 65})])
    load(licence()[:1], [record("SC", 1, "KNKV001", {7: 65, 8: "T", 9: "01/05/2023"})])
    assert Licence.objects.get().waivers.get().status == "ended"


@pytest.mark.parametrize(
    "block, ranges, says",
    [
        ("29", [("930.8", "930.85")], "given 901.95 MHz to 902 MHz, which ULS does not list"),
        ("-", [("930.8", "930.85")], "given 901.95 MHz to 902 MHz, which ULS does not list"),
        ("28", [("940.39", "940.425")], "only part of a channel"),
        ("-", [("940.4", "940.45"), ("930.8", "930.825")], "channel 29, which is not imported"),
    ],
)
def test_part_of_a_channel_never_brings_the_rest_in_silence(block, ranges, says):
    assert says in notes(load(licence(block=block), frequencies(*ranges)))


@pytest.mark.parametrize("code", [65, 265])
def test_special_conditions_65_and_265_waive_d_and_e(registry, code):
    report = load(
        licence(),
        site(1, 1, haat=900, watts=3000),
        [record("SC", 1, "KNKV001", {7: number}) for number in (code, 999)],
    )
    load_markets(Source("counties.txt", invented_county_file()), actor=None)
    finding = registry.finding(Licence.objects.get(), "power")
    assert (finding.outcome, finding.waived, '"999" cannot be represented' in notes(report)) == (
        "fail",
        True,
        True,
    )
    for text in (notes(report), " ".join(Licence.objects.get().import_notes)):
        assert "can find no source" in text
        assert "covers the imported stations, and new sites only once an examiner has confirmed it" in text


def test_a_daily_file_updates_and_an_older_archive_does_not_undo_it():
    load(licence(), site(1, 1))
    assert load(licence(status="C", header={10: "03/01/2021", 44: "03/01/2021"})[:1]).counts["updated"] == 1
    assert "later state" in notes(load(licence(), site(1, 1)))
    assert (
        Licence.objects.get().status,
        len(stations()),
        licences_as_of(date(2021, 2, 28)).get().status,
    ) == ("cancelled", 1, "active")


def test_a_decision_made_here_is_not_overwritten(registry):
    load(licence())
    ending.cancel(Licence.objects.get().pk, reason="Not built.", actor=registry.examiner)
    assert "changed here" in notes(load(licence(header={44: "05/05/2022"})))


def test_an_archive_with_only_counts_is_an_empty_day():
    assert load().records == []


@pytest.mark.slow
def test_any_damage_gives_a_report_or_a_readable_error():
    chance, lines = random.Random(1), [*licence(), *site(1, 2), *frequencies(("940.4", "940.45"))]
    results = set()
    for _ in range(150):
        spoiled = [line.split("|") for line in lines]
        for fields in chance.sample(spoiled, 2):
            at = chance.choice([index for index, text in enumerate(fields) if text][1:])
            fields[at] = chance.choice(
                ["", "x", "-1", "NaN", "1e999", "9" * 30, "|", "\0", "\x01", "99/99/9999", "é" * 300]
            )
        results |= {line.result for line in load(map("|".join, spoiled), dry_run=True).records}
    assert results == {"created", "skipped"}
    whole = archive(lines)
    for at in range(0, len(whole), 23):
        try:
            import_uls("a.zip", io.BytesIO(whole[:at] + b"\xff" + whole[at + 1 :]), dry_run=True, actor=None)
        except InputError as error:
            assert str(error).startswith("a.zip")


def test_our_archives_have_the_published_layout_and_real_locations_read():
    with third_party("uls/record_layouts.csv").open() as file:
        layout = {(row["record"], row["field"]): int(row["position"]) for row in csv.DictReader(file)}
    assert {
        kind: max(position for (its, _), position in layout.items() if its == kind) for kind in WIDTHS
    } == WIDTHS
    assert [layout["HS", name] for name in ("log_date", "code")] == [5, 6]
    assert [layout["BO", f"buildout_{name}"] for name in ("code", "deadline", "date")] == [4, 5, 6]
    assert [layout[kind, "location_number"] for kind in ("LO", "AN", "FR", "EM")] == [9, 8, 7, 6]
    real = third_party("uls/LO_sample.dat").read_text().splitlines()
    load(licence(2986933), real, site(1, 1, identifier=2986933)[1:])
    [found] = stations()
    assert (found.name, found.ground_elevation_m, found.latitude) == (
        "NM3SMITHBGLY",
        2553.3,
        pytest.approx(34 + 15 / 60 + 1.2 / 3600),
    )
