"""An import and the registry's own acts each keep what is theirs."""

import io
from datetime import UTC, date, datetime

import pytest
from django.test import Client
from pypdf import PdfReader

from licensing.errors import Conflict
from licensing.models import AuditEntry, Licence, Showing, UlsBaseline, Waiver
from licensing.showings import stations_of
from licensing.workflow import cases, drafting, equipment, granting, licences, sites, waivers
from licensing.workflow.calendar import advance_calendar
from tests.data import CONNECTICUT
from tests.frontend.world import browser_of
from tests.licensing.uls_archives import changed, condition, licence, record, site
from tests.licensing.uls_imports import (
    BAY,
    STRANGER,
    assert_a_repeat_changes_nothing,
    conflicts,
    give_frns,
    imported,
    in_connecticut,
    load,
    notes,
    open_cases,
    results,
    stations_by_name,
    upgrade_from_a_release,
)
from tests.proposals import IN_HARTFORD, row

pytestmark = pytest.mark.django_db
MIDDLETOWN = (41.56, -72.65)
SITE_2 = changed(site(2, 1), "LO", {21: 40})
NEW_LONDON_COUNTY = "09011"


@pytest.fixture(params=["stored", "upgraded"])
def upgrade(request):
    """Call it before an update, which then meets the baseline of an import or that of the migration."""
    return upgrade_from_a_release if request.param == "upgraded" else lambda: None


@pytest.fixture
def held(registry):
    give_frns(registry)
    load(in_connecticut(), site(1, 1))
    return imported()


def site_1(**figures):
    stored = stations_by_name(imported())["Site 1"]
    at = stored.latitude, stored.longitude
    return row("Site 1", at, **{"antenna_height_m": 25, "equipment": "Radio", **figures})


def put_into_service(registry, *rows, remove=()):
    if not registry.organisation(registry.sound).equipment.exists():
        registry.radio(registry.sound)
    licence = imported()
    version = licence.versions.count()
    sites.change_sites(licence.pk, version=version, put=rows, remove=remove, actor=registry.sound)


def figures(name="Site 1"):
    station = stations_by_name(imported())[name]
    return station.haat_m, *((carrier.erp_w, carrier.equipment) for carrier in station.transmitters)


def sell(registry, purpose="assignment", **changes):
    filed = registry.file_change(
        imported(), purpose, registry.sound, registry.bay, holder="Example Bay", **changes
    )
    return registry.grant(filed)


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


@pytest.fixture
def expiring(registry, time_machine):
    """The term ends on 15 January 2030."""
    time_machine.move_to(datetime(2029, 12, 3, 17, tzinfo=UTC))
    give_frns(registry)
    load(in_connecticut(header={9: "01/15/2030"}))
    return imported()


def test_a_term_that_was_renewed_here_stands_and_runs_out_here(registry, expiring, upgrade, time_machine):
    registry.grant(registry.file_change(expiring, "renewal", registry.sound))
    upgrade()
    later = in_connecticut(year=2029, header={9: "01/15/2030"})
    assert "ULS still gives 2030-01-15" in conflicts(load(later))
    assert imported().expires_on == date(2040, 1, 15)
    time_machine.move_to(datetime(2040, 2, 1, 17, tzinfo=UTC))
    advance_calendar()
    assert_a_repeat_changes_nothing(later)
    assert imported().status == "expired"


def test_a_term_that_uls_renews_too_ends_only_by_an_archive(registry, expiring, time_machine):
    registry.grant(registry.file_change(expiring, "renewal", registry.sound))
    load(in_connecticut(year=2029, header={8: "12/01/2029", 9: "12/01/2039"}))
    time_machine.move_to(datetime(2040, 2, 1, 17, tzinfo=UTC))
    advance_calendar()
    assert (imported().status, imported().expires_on) == ("active", date(2039, 12, 1))


def test_a_pending_renewal_follows_the_licence_until_uls_renews_it(registry, expiring):
    renewal = registry.file_change(expiring, "renewal", registry.sound)
    load(in_connecticut(year=2028, header={9: "01/15/2030"}), site(1, 1))
    load(in_connecticut(year=2028, header={9: "01/15/2030"}, frn=BAY), site(1, 1))
    following = registry.fresh(renewal)
    assert (following.status, following.holder.name, following.showing) == (
        "submitted",
        "Example Bay",
        imported().showing,
    )
    report = load(in_connecticut(year=2029, header={9: "01/15/2040"}, frn=BAY), site(1, 1))
    assert (registry.fresh(renewal).status, "ULS renewed it" in conflicts(report)) == ("dismissed", True)


def test_a_draft_and_a_pending_modification_follow_a_change_of_sites(registry, held):
    ours = [row("Ours", MIDDLETOWN)]
    pending = registry.file_change(held, "modification", registry.sound, put=ours)
    draft = drafting.draft_change(held.pk, drafting.Purpose.MODIFICATION, {"put": ours}, actor=registry.sound)
    registry.settle()
    seen = registry.run_of(pending)
    load(in_connecticut(year=2022), site(1, 1), SITE_2)
    for application, status in ((pending, "submitted"), (draft, "draft")):
        followed = registry.fresh(application)
        assert (followed.status, set(stations_by_name(followed))) == (status, {"Site 1", "Site 2", "Ours"})
    with pytest.raises(Conflict, match="have changed since"):
        granting.grant(pending.pk, check_run=seen, actor=registry.examiner)
    assert set(stations_by_name(registry.grant(pending))) == {"Site 1", "Site 2", "Ours"}
    registry.assert_invariant()


@pytest.mark.parametrize(
    "later, status",
    [
        ([in_connecticut(year=2022, header={9: "01/15/2109"}), site(1, 1)], "submitted"),
        ([in_connecticut(year=2022), site(1, 1, watts=45)], "dismissed"),
        ([in_connecticut(year=2022, block="29"), site(1, 1)], "dismissed"),
        ([in_connecticut(year=2022, frn=STRANGER), site(1, 1)], "dismissed"),
        ([in_connecticut(year=2022, status="E"), site(1, 1)], "dismissed"),
    ],
)
def test_a_pending_sale_ends_if_what_was_consented_to_changes(registry, held, later, status):
    sale = registry.file_change(held, "assignment", registry.sound, registry.bay, holder="Example Bay")
    is_reported = f"Application {sale.pk}" in conflicts(load(*later))
    assert (registry.fresh(sale).status, is_reported) == (status, status == "dismissed")
    registry.assert_invariant()


@pytest.mark.parametrize("frn", ["0001234567", BAY])
def test_withdrawn_evidence_outlasts_an_update_and_a_new_holder(registry, held, frn):
    put_into_service(registry, site_1())
    radio = held.equipment_uses.get().equipment
    trace = radio.traces.first()
    equipment.withdraw_trace(radio.pk, trace.pk, actor=registry.sound)
    load(in_connecticut(year=2022, frn=frn), site(1, 1, haat=28))
    use = held.equipment_uses.get()
    assert (use.withdrawn_traces, use.equipment.organisation, use.equipment.identity) == (
        [trace.pk],
        imported().holder,
        radio.identity,
    )
    registry.assert_invariant()


def statuses_of_waivers(record):
    return list(record.waivers.order_by("id").values_list("status", flat=True))


@pytest.mark.parametrize("who", ["examiner", "sound"])
def test_a_waiver_that_was_ended_here_is_not_revived(registry, held, upgrade, who):
    load(in_connecticut(), condition(65))
    waivers.end_waiver(held.waivers.get().pk, reason="Not needed.", actor=getattr(registry, who))
    upgrade()
    load(in_connecticut(year=2021), condition(65, "T"))
    for year, code in ((2022, 65), (2023, 265)):
        assert "was ended here" in conflicts(load(in_connecticut(year=year), condition(code)))
    assert statuses_of_waivers(held) == ["ended"]


def test_the_upgrade_ends_a_waiver_that_a_release_revived(registry, held):
    load(in_connecticut(), condition(65))
    revived = held.waivers.get()
    waivers.end_waiver(revived.pk, reason="Not needed.", actor=registry.examiner)
    revived.pk = None
    revived.save()
    upgrade_from_a_release()
    load(in_connecticut(year=2022), condition(65))
    assert statuses_of_waivers(held) == ["ended", "ended"]


def test_a_waiver_that_uls_ended_it_can_give_again(held, upgrade):
    load(in_connecticut(), condition(65))
    load(in_connecticut(year=2021))
    upgrade()
    load(in_connecticut(year=2022), condition(65))
    assert statuses_of_waivers(held) == ["ended", "in_force"]


def test_an_examiners_waiver_is_not_the_imports_whatever_it_is_called(registry, held, upgrade):
    asked = waivers.request_waiver(
        held.pk,
        check="power",
        justification="ULS special condition 65",
        substitute_limit=60,
        actor=registry.sound,
    )
    grounds = waivers.grant_waiver(asked.pk, reason="Agreed.", actor=registry.examiner).grounds_id
    upgrade()
    load(in_connecticut(year=2022), site(1, 1), SITE_2)
    assert list(held.waivers.values_list("status", "grounds")) == [("in_force", grounds)]


def test_a_waiver_that_went_with_a_part_ends_with_its_condition(registry, held):
    load(in_connecticut(), condition(65))
    part = sell(registry, "partition", counties=["09003"])
    assert statuses_of_waivers(part) == ["in_force"]
    load(in_connecticut(year=2022)[:1], condition(65, "T"))
    assert (statuses_of_waivers(held), statuses_of_waivers(part)) == (["ended"], ["ended"])
    registry.assert_invariant()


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
    for text in (" ".join(noted.import_notes), printed, *pages):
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
