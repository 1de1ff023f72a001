"""Daily files, parts that cannot be read, and the notes that a licence keeps."""

import io
from datetime import date

import pytest
from django.test import Client
from pypdf import PdfReader

from licensing.models import Licence
from tests.frontend.world import browser_of
from tests.licensing.uls.archives import changed, condition, licence, record, site
from tests.licensing.uls.imports import (
    BAY,
    assert_a_repeat_changes_nothing,
    give_frns,
    imported,
    in_connecticut,
    load,
    notes,
    open_cases,
    stations_by_name,
    statuses_of_waivers,
    upgrade_from_a_release,
)
from tests.licensing.uls.updates.changes_here import SITE_2, figures

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("kinds", ["", "EN", "MK", "MK MP", "LO", "AN FR", "EM", "SC", "MK LO"])
def test_a_daily_file_with_only_some_record_types_takes_nothing_away(held, upgrade, kinds):
    load(in_connecticut(), site(1, 1), SITE_2, condition(65))
    upgrade()
    before = imported().showing
    lines = [*in_connecticut(year=2022, header={9: "01/15/2109"}), *site(1, 1), *condition(999)]
    daily = [line for line in lines if line[:2] in f"HD {kinds}".split()]
    load(daily)
    assert (imported().showing, imported().expires_on, statuses_of_waivers(held), open_cases(held)) == (
        before,
        date(2109, 1, 15),
        ["in_force"],
        [],
    )
    assert_a_repeat_changes_nothing(daily)


def test_a_daily_file_changes_one_record_and_a_weekly_one_drops_what_it_does_not_list(held):
    load(in_connecticut(), site(1, 1), SITE_2, site(3, 1))
    header = in_connecticut(year=2022)[:1]
    load(header, site(1, 1, watts=45)[2:3], changed(site(3, 1)[:1], "LO", {49: "T"}))
    assert (list(stations_by_name(imported())), figures()) == (["Site 1", "Site 2"], (30, (45, "")))
    load(in_connecticut(year=2023), SITE_2)
    assert list(stations_by_name(imported())) == ["Site 2"]


def test_a_daily_file_does_not_pass_for_all_the_stations_of_an_upgraded_licence(held):
    upgrade_from_a_release()
    report = load(in_connecticut(year=2022)[:1], SITE_2)
    assert (list(stations_by_name(imported())), "stations stay as they are" in notes(report)) == (
        ["Site 1"],
        True,
    )


def test_a_part_that_cannot_be_read_does_not_hold_up_the_rest(held):
    later = (
        in_connecticut(year=2022, frn=BAY, area=["North of the river"], header={9: ""}),
        site(1, 1, watts=45),
    )
    load(*later)
    updated = imported()
    assert (updated.holder.name, figures(), updated.showing.area, updated.expires_on, open_cases(held)) == (
        "Example Bay",
        (30, (45, "")),
        held.showing.area,
        date(2099, 1, 15),
        ["import"],
    )
    assert "not given as a list of counties" in " ".join(updated.import_notes)
    assert_a_repeat_changes_nothing(*later)


def test_a_new_call_sign_is_followed(held):
    assert "was KNKV001" in notes(load(in_connecticut(1, "KNKV777", year=2022)))
    assert Licence.objects.get().call_sign == "KNKV777"


def test_a_licence_ends_though_it_was_assigned_in_between(held):
    load(in_connecticut(year=2021, status="C"), in_connecticut(2, year=2022, frn=BAY, status="C"))
    assert (imported().status, imported().uls_id) == ("cancelled", 2)


def test_half_of_a_paired_channel_is_noted_wherever_the_licence_is_shown(registry):
    give_frns(registry)
    half = [record("MF", 1, "KNKV001", {7: "930.8", 8: "930.85"})]
    load(in_connecticut(block="29"), half, [record("SF", 1, "KNKV001", {9: "<b>Bold</b> & more"})])
    load(in_connecticut(year=2022, block="29"))  # a daily file with no MF.dat
    noted, url = imported(), imported().get_absolute_url()
    pdf = browser_of(registry.sound).get(f"/records/{noted.pk}/authorisation.pdf")
    printed = " ".join(PdfReader(io.BytesIO(pdf.getvalue())).pages[0].extract_text().split())
    pages = [browser.get(url).text for browser in (Client(), browser_of(registry.sound))]
    notes_in_the_api = registry.api().get(f"/api/v1/licences/{noted.pk}/").json()["import_notes"]
    for text in (" ".join(notes_in_the_api), printed, *pages):
        assert "given 901.95 MHz to 902 MHz, which ULS does not list" in text
    assert "<b>Bold</b> & more" in printed
    assert all("&lt;b&gt;Bold" in page and "<b>Bold" not in page for page in pages)

    both = [*half, record("MF", 1, "KNKV001", {7: "901.95", 8: "902"})]
    load(in_connecticut(year=2023, block="29"), both, [record("SF", 1, "KNKV001", {10: "T"})])
    assert (imported().import_notes, "ULS import" in Client().get(url).text) == ([], False)


def test_the_licence_names_no_look_alike_and_caps_its_notes_on_locations(registry):
    bare = [site(number, 1)[0] for number in range(1, 14)]
    report = load(licence(name="Example Sound"), bare)
    assert ("like name" in notes(report), notes(report).count("has no antenna")) == (True, 13)
    assert imported().import_notes == [
        *(
            f"Location {number} has no antenna with a frequency, and is not imported."
            for number in range(1, 11)
        ),
        "The import's report has 3 more on its locations.",
    ]
