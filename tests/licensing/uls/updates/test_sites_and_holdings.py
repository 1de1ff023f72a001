"""An import and the registry's own acts each keep what is theirs."""

from datetime import date

import pytest

from licensing.core.errors import Conflict
from licensing.licences import cases
from licensing.licences import ending as licences
from licensing.models import AuditEntry, Licence, Showing, UlsBaseline, Waiver
from licensing.stations.showings import stations_of
from tests.data import CONNECTICUT
from tests.licensing.uls.archives import changed, condition, licence, site
from tests.licensing.uls.imports import (
    BAY,
    STRANGER,
    assert_a_repeat_changes_nothing,
    conflicts,
    give_frns,
    imported,
    in_connecticut,
    load,
    open_cases,
    results,
    stations_by_name,
)
from tests.licensing.uls.updates.changes_here import (
    MIDDLETOWN,
    NEW_LONDON_COUNTY,
    SITE_2,
    figures,
    put_into_service,
    sell,
    site_1,
)
from tests.proposals import IN_HARTFORD, row

pytestmark = pytest.mark.django_db


def test_uls_cancels_a_licence_whose_site_was_changed_and_grants_its_channel_to_another(
    registry, held, upgrade
):
    put_into_service(registry, site_1(watts=40))
    upgrade()
    later = in_connecticut(year=2022, status="C"), site(1, 1), in_connecticut(2, "KNKV000", frn=BAY)
    report = load(*later)
    assert results(report) == {"KNKV001": "updated", "KNKV000": "created"}
    assert (imported().status, figures()) == ("cancelled", (30, (40, "Radio")))
    assert (imported("KNKV000").assignments.count(), held.assignments.count()) == (len(CONNECTICUT), 0)
    assert ("ULS now calls it cancelled" in conflicts(report), open_cases(imported("KNKV000"))) == (True, [])
    assert_a_repeat_changes_nothing(*later)
    registry.assert_invariant()


def test_each_side_keeps_the_stations_and_figures_that_it_changed(registry, held, upgrade):
    put_into_service(registry, site_1(watts=40), row("Ours", MIDDLETOWN, equipment="Radio"))
    ids = {name: station.id for name, station in stations_by_name(imported()).items()}
    upgrade()
    later = in_connecticut(year=2022), site(1, 1, haat=28), SITE_2
    report = load(*later)
    merged = stations_by_name(imported())
    assert (list(merged), figures(), conflicts(report), open_cases(held)) == (
        ["Site 1", "Ours", "Site 2"],
        (28, (40, "Radio")),
        "",
        [],
    )
    assert {name: merged[name].id for name in ids} == ids
    from_uls = stations_of(imported().uls_baseline.showing)
    assert [(station.id, station.transmitters[0].erp_w) for station in from_uls] == [
        (ids["Site 1"], 50),
        (merged["Site 2"].id, 50),
    ]
    assert_a_repeat_changes_nothing(*later)
    registry.assert_invariant()


def test_a_figure_that_both_changed_stays_and_an_examiner_hears_once(registry, held):
    put_into_service(registry, site_1(watts=40))
    report = load(in_connecticut(year=2022), site(1, 1, watts=45))
    said = 'The ERP (W) of "Site 1" on 940.425 MHz was changed here to 40, which stays. ULS now gives 45.'
    assert (figures(), conflicts(report), held.cases.get().summary) == ((30, (40, "Radio")), said, said)
    assert "disagree on 1 licence" in report.notices[0]
    assert held.pk in cases.examiners_queue().values_list("pk", flat=True)
    cases.close_case(held.pk, reason="Ours is right.", actor=registry.examiner)
    load(in_connecticut(year=2023), site(1, 1, watts=45), SITE_2)
    assert open_cases(held) == []


def test_a_rise_from_uls_is_checked_with_what_was_changed_here(registry, held):
    put_into_service(registry, site_1(haat_m=31))
    load(in_connecticut(year=2022), site(1, 1, watts=5000))  # §24.132(c) allows 3,500 W at most
    assert (figures(), registry.finding(held, "power").outcome, open_cases(held)) == (
        (31, (5000, "Radio")),
        "fail",
        ["findings"],
    )


def test_a_location_is_followed_by_its_number_through_a_new_name_on_either_side(registry, held):
    key = stations_by_name(held)["Site 1"].id
    put_into_service(registry, site_1(station="Hilltop", id=key))
    load(in_connecticut(year=2022), changed(site(1, 1, watts=45), "LO", {43: "Tower A"}))
    assert [(station.id, station.name) for station in stations_of(imported().showing)] == [(key, "Hilltop")]
    assert figures("Hilltop") == (30, (45, "Radio"))


def test_a_site_that_was_removed_here_does_not_come_back(registry, held, upgrade):
    put_into_service(registry, remove=["Site 1"])
    upgrade()
    report = load(in_connecticut(year=2022), site(1, 1, watts=45), SITE_2)
    assert (list(stations_by_name(imported())), "removed or split off here" in conflicts(report)) == (
        ["Site 2"],
        True,
    )


def test_a_site_that_was_added_here_and_then_at_the_fcc_is_one_station(registry, held):
    put_into_service(registry, row("Ours", (41 + 40 / 60 + 57 / 3600, -72.67278), equipment="Radio"))
    report = load(in_connecticut(year=2022), site(1, 1), SITE_2)
    merged = stations_by_name(imported())
    assert (list(merged), figures("Ours"), merged["Ours"].antenna_height_m, conflicts(report)) == (
        ["Site 1", "Ours"],
        (30, (50, "Radio")),
        25,
        "",
    )


def test_a_dry_run_reports_the_same_and_saves_nothing(registry, held):
    put_into_service(registry, site_1(watts=40))

    def state():
        counts = [model.objects.count() for model in (AuditEntry, Showing, Waiver)]
        return counts, list(Licence.objects.values()), list(UlsBaseline.objects.values()), open_cases(held)

    later, before = (in_connecticut(year=2022, frn=BAY), site(1, 1, watts=45), condition(65)), state()
    foreseen = load(*later, dry_run=True)
    assert (state(), bool(conflicts(foreseen))) == (before, True)
    assert load(*later).records == foreseen.records


def test_an_older_archive_undoes_nothing(registry, held):
    load(in_connecticut(year=2023, frn=BAY), site(1, 1, watts=45))
    report = load(in_connecticut(year=2022), site(1, 1))
    assert (results(report), imported().holder.name, figures()) == (
        {"KNKV001": "skipped"},
        "Example Bay",
        (30, (45, "")),
    )


@pytest.mark.parametrize(
    "frn, holder, says, kinds",
    [
        ("0001234567", "Example Bay", "ULS still gives Example Sound", []),
        (BAY, "Example Bay", "", []),
        (STRANGER, "Example Stranger", "ULS now gives Example Stranger, which is used", ["import"]),
    ],
)
def test_a_licence_that_was_sold_here(registry, held, upgrade, frn, holder, says, kinds):
    sell(registry)
    upgrade()
    later = in_connecticut(year=2022, frn=frn, header={9: "01/15/2109"}), site(1, 1)
    said = conflicts(load(*later))
    assert (imported().holder.name, imported().expires_on, open_cases(held)) == (
        holder,
        date(2109, 1, 15),
        kinds,
    )
    assert says in said and bool(says) == bool(said)
    assert_a_repeat_changes_nothing(*later)
    registry.assert_invariant()


def test_counties_that_were_partitioned_here_do_not_come_back(registry, held, upgrade):
    part = sell(registry, "partition", counties=[NEW_LONDON_COUNTY])
    upgrade()
    later = in_connecticut(year=2022, area=[code for code in CONNECTICUT if code != "09001"]), site(1, 1)
    assert "With both changes it is channel 28 in MTA001 (6 counties)" in conflicts(load(*later))
    assert set(imported().showing.counties) == set(CONNECTICUT) - {"09001", NEW_LONDON_COUNTY}
    assert (open_cases(part), part.assignments.count(), held.assignments.count()) == ([], 1, 6)
    assert_a_repeat_changes_nothing(*later)
    registry.assert_invariant()


def test_a_channel_that_was_disaggregated_here_does_not_come_back(registry, upgrade):
    give_frns(registry)
    load(in_connecticut(block="28 29"), site(1, 1))
    part = sell(registry, "disaggregation", channels=[29])
    upgrade()
    load(in_connecticut(year=2022, block="28 29 30"), site(1, 1))
    assert (imported().showing.channels, registry.fresh(part).showing.channels, open_cases(part)) == (
        [28, 30],
        [29],
        [],
    )


@pytest.mark.parametrize(
    "change, says",
    [
        ({"status": "C"}, "now calls cancelled"),
        ({"frn": STRANGER}, "now gives to Example Stranger"),
        ({"area": ["09003"]}, "no longer gives all of"),
    ],
)
def test_an_examiner_gets_a_part_whose_licence_uls_takes_away(registry, held, change, says):
    part = sell(registry, "partition", counties=[NEW_LONDON_COUNTY])
    later = in_connecticut(year=2022, **change), site(1, 1)
    assert says in conflicts(load(*later))
    assert (registry.fresh(part).status, says in part.cases.get().summary) == ("active", True)
    assert_a_repeat_changes_nothing(*later)


def test_uls_gives_a_channel_that_a_licence_granted_here_holds(registry):
    give_frns(registry)
    ours = registry.license(registry.sound, IN_HARTFORD)
    theirs = in_connecticut(frn=BAY, area=["09003"])
    report = load(theirs)
    assert (results(report), f"licence {ours.call_sign} (Example Sound" in conflicts(report)) == (
        {"KNKV001": "created"},
        True,
    )
    assert ("channel", "Hartford") in registry.open_findings(ours)
    assert ("import" in open_cases(ours), "import" in open_cases(imported())) == (True, True)
    assert (imported().assignments.count(), ours.assignments.count()) == (1, len(CONNECTICUT) - 1)
    with pytest.raises(Conflict, match="no waiver"):
        registry.grant(registry.submit(registry.third, IN_HARTFORD))

    cases.close_case(ours.pk, reason="Under appeal.", actor=registry.examiner)
    assert_a_repeat_changes_nothing(theirs)
    assert "held in one area by both" in conflicts(load(theirs))
    load(in_connecticut(year=2021, frn=BAY, area=["09003"], header={9: "01/15/2109"}))
    assert open_cases(ours) == []
    load(in_connecticut(year=2022, frn=BAY, area=["09003"], status="C"))
    assert (registry.open_findings(ours), ours.assignments.count()) == (set(), len(CONNECTICUT))
    registry.assert_invariant()


def test_two_licences_can_swap_channels():
    load(licence(), licence(2, "KNKV002", block="29"))
    report = load(licence(block="29"), licence(2, "KNKV002"))
    assigned = [
        list(row.assignments.values_list("channel", flat=True)) for row in Licence.objects.order_by("id")
    ]
    assert (assigned, conflicts(report), open_cases(imported())) == ([[29], [28]], "", [])


@pytest.mark.parametrize("ending", ["cancel", "surrender"])
def test_a_licence_that_was_ended_here_is_updated_and_never_revived(registry, held, upgrade, ending):
    actor = registry.examiner if ending == "cancel" else registry.sound
    getattr(licences, ending)(held.pk, reason="Not built.", actor=actor)
    upgrade()
    load(in_connecticut(year=2021, status="T"))
    reinstated = in_connecticut(year=2022, frn=BAY), site(1, 1)
    assert "ULS calls it active" in conflicts(load(*reinstated))
    assert (imported().is_open, imported().holder.name, held.assignments.count()) == (False, "Example Bay", 0)
    assert_a_repeat_changes_nothing(*reinstated)


def test_what_uls_ended_it_can_reinstate(held):
    load(in_connecticut(year=2021, status="C")[:1])
    load(in_connecticut(year=2022)[:1])
    assert (imported().status, held.assignments.count()) == ("active", len(CONNECTICUT))
