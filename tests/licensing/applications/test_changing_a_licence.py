"""What is already licensed stands as licensed, and only the change is open."""

from datetime import UTC, date, datetime

import pytest

from licensing.applications import decisions, drafting, filing
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.licences.calendar.daily import advance_calendar
from licensing.models import Application
from licensing.records import correspondence
from licensing.terms import agreements, waivers
from tests.data import HARTFORD, NEW_HAVEN, stability_rows
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER, network, row

SITES = network(201, equipment="Radio")
NEW_SITE = row("The new site", (41.8, -72.5), watts=0.001, equipment="Radio")
TWO_TOWNS = [row("Hartford", HARTFORD, watts=0.001), row("New Haven", NEW_HAVEN, 930.35, 0.002)]


@pytest.fixture
def go_to(time_machine):
    def move(*day):
        time_machine.move_to(datetime(*day, 17, tzinfo=UTC))
        advance_calendar()

    move(2028, 2, 1)
    return move


@pytest.fixture
def large(registry, go_to):
    """Its radio has no trace. It beat one application, and another is pending next door."""
    radio = evidence.add_equipment(registry.organisation(registry.sound), "Radio", actor=registry.sound)
    evidence.add_stability(radio.pk, stability_rows(), frequency_mhz="930.825", actor=registry.sound)
    registry.submit(registry.third, IN_HARTFORD, counties=["09003"])
    licence = registry.license(registry.sound, IN_HARTFORD, stations=SITES)
    registry.submit(registry.bay, IN_WORCESTER)
    return licence


def test_one_new_site_is_all_that_is_open_and_leads_the_page(registry, large):
    change = registry.file_change(large, "modification", registry.sound, stations=[*SITES, NEW_SITE])
    assert registry.open_findings(change) == {("separation", "The new site")}
    said = registry.api(registry.examiner).get(f"/api/v1/applications/{change.pk}/changes/").json()
    assert ([one["station"] for one in said["added"]], said["removed"], said["changed"]) == (
        ["The new site"],
        [],
        [],
    )
    page = browser_of(registry.examiner).get(change.get_absolute_url()).text
    assert page.index("1 added") < page.index('id="findings"') < page.index("The new site")

    registry.decide(change, registry.finding(change, "separation", "The new site"))
    assert registry.open_findings(registry.grant_as_it_is(change)) == set()
    registry.assert_invariant()


@pytest.mark.parametrize("purpose", ["renewal", "assignment", "partition"])
def test_nothing_is_open_where_nothing_changes(registry, large, go_to, purpose):
    go_to(2038, 1, 1)
    taker = registry.person("taker", organisation="Example Taker")
    changes = {
        "renewal": {},
        "assignment": {"holder": "Example Taker"},
        "partition": {"holder": "Example Taker", "counties": ["09001"]},
    }[purpose]
    change = registry.file_change(large, purpose, registry.sound, changes and taker, **changes)
    assert registry.open_findings(change) == set()


def test_a_neighbour_meets_only_the_stations_that_a_modification_adds(registry):
    hartford = registry.license(registry.sound, IN_HARTFORD)
    worcester = registry.submit(registry.bay, IN_WORCESTER)
    registry.waive(worcester, registry.bay, "separation", station="Worcester")
    change = registry.file_change(
        hartford,
        "modification",
        registry.sound,
        stations=[*IN_HARTFORD["stations"], row("New Haven", NEW_HAVEN)],
    )
    assert registry.finding(worcester).standing == "waived"
    registry.amend(change, registry.sound, stations=[*IN_HARTFORD["stations"], NEW_SITE])
    assert (registry.finding(worcester).standing, registry.finding(worcester).details["other_station"]) == (
        "open",
        "The new site",
    )


def test_the_changes_name_what_is_added_removed_and_changed(registry):
    application = registry.submit(registry.sound, IN_HARTFORD, stations=network(3))
    client, path = registry.api(registry.sound), f"/api/v1/applications/{application.pk}/"
    assert len(client.get(f"{path}changes/").json()["added"]) == 3
    first, second, _ = client.get(path).json()["stations"]
    registry.amend(
        application,
        registry.sound,
        stations=[first | {"station": "Renamed"}, second | {"haat_m": 40}, NEW_SITE],
    )
    said = client.get(f"{path}changes/").json()
    assert [[one["station"] for one in said[name]] for name in ("added", "removed", "changed")] == [
        ["The new site"],
        ["Site 2"],
        ["Renamed", "Site 1"],
    ]
    assert (said["against"], said["changed"][0]["id"], said["changed"][1]["changes"]) == (
        "revision 1",
        first["id"],
        [{"station": "Site 1", "field": "haat_m", "before": 30, "after": 40}],
    )


@pytest.fixture
def in_breach(registry):
    """Hartford fails separation, since an agreement has ended."""
    agreement = registry.agree(registry.sound, registry.bay, 80)
    licence = registry.license(registry.sound, IN_HARTFORD, channels=[28, 30], stations=TWO_TOWNS)
    registry.license(registry.bay, IN_WORCESTER)
    agreements.end_agreement(agreement.pk, actor=registry.bay)
    assert registry.open_findings(licence) == {("separation", "Hartford")}
    return licence


def test_a_failure_on_a_station_left_alone_stays_the_licences_case(registry, in_breach):
    change = registry.file_change(in_breach, "modification", registry.sound, stations=TWO_TOWNS[:1])
    finding = registry.finding(change, "separation", "Hartford")
    assert (finding.outcome, finding.waived, finding.standing) == ("fail", False, "licensed")
    registry.grant_as_it_is(change)
    assert registry.open_findings(in_breach) == {("separation", "Hartford")}
    assert in_breach.cases.filter(closed_at=None).count() == 1


def test_a_failure_that_the_modification_touches_or_causes_blocks_it(registry, in_breach):
    change = registry.file_change(
        in_breach, "modification", registry.sound, stations=[TWO_TOWNS[0] | {"erp_w": 0.002}]
    )
    assert registry.open_findings(change) == {("separation", "Hartford")}
    registry.amend(change, registry.sound, stations=TWO_TOWNS, channels=[28])
    assert ("channel", "New Haven") in registry.open_findings(change)
    registry.amend(change, registry.sound, channels=[28, 30])
    assert registry.open_findings(change) == set()
    waivers.impose_condition(
        change.pk, requirement="power_limit_w", value=0.001, reason="Canada.", actor=registry.examiner
    )
    assert registry.open_findings(change) == {("power", "New Haven")}
    sale = {"holder": "Example Third"}
    filing.withdraw(change.pk, actor=registry.sound)
    with pytest.raises(Conflict, match="no waiver"):
        registry.grant(registry.file_change(in_breach, "assignment", registry.sound, registry.third, **sale))


@pytest.fixture
def renewing(registry, go_to):
    """A licence that is past its date, with its renewal pending."""
    licence = registry.license(registry.sound, IN_HARTFORD, channels=[28, 30], stations=TWO_TOWNS)
    go_to(2038, 1, 1)
    renewal = registry.file_change(licence, "renewal", registry.sound, title="SECRET-TITLE")
    correspondence.send_message(renewal.pk, "SECRET-MESSAGE", actor=registry.sound)
    registry.settle()
    go_to(2038, 3, 1)
    return licence, renewal


def test_a_renewal_passes_to_a_new_holder_without_either_seeing_the_others_part(registry, renewing):
    licence, renewal = renewing
    correspondence.send_message(licence.pk, "SECRET-MESSAGE", actor=registry.sound)
    old_run = registry.run_of(renewal)
    registry.grant(
        registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    )
    finding, new_run = registry.finding(renewal, "mask", "Hartford"), registry.run_of(renewal)
    seller, buyer, path = (
        registry.api(registry.sound),
        registry.api(registry.bay),
        f"/api/v1/applications/{renewal.pk}/",
    )

    pages = [buyer.get(one) for one in (path, f"{path}messages/", f"/api/v1/licences/{licence.pk}/messages/")]
    pages += [
        browser_of(registry.bay).get(one)
        for one in ("/", renewal.get_absolute_url(), licence.get_absolute_url())
    ]
    assert [(page.status_code, "SECRET" in page.text) for page in pages] == [(200, False)] * 6
    assert [buyer.get(f"/api/v1/check-runs/{run}/").status_code for run in (old_run, new_run)] == [404, 200]
    for private in (
        f"{path}check-runs/",
        f"{path}findings/",
        f"/api/v1/check-runs/{new_run}/",
        f"/api/v1/check-runs/{new_run}/replay/",
        f"/api/v1/findings/{finding.pk}/history/",
    ):
        assert seller.get(private).status_code in (403, 404), private
    assert renewal.pk not in [one["id"] for one in seller.get("/api/v1/applications/").json()["results"]]
    assert "SECRET-MESSAGE" in registry.api(registry.examiner).get(f"{path}messages/").text
    assert registry.grant_as_it_is(renewal).expires_on == date(2048, 2, 1)


def split(registry, licence, purpose):
    part = {"counties": ["09009"]} if purpose == "partition" else {"channels": [30]}
    return registry.grant(
        registry.file_change(licence, purpose, registry.sound, registry.bay, holder="Example Bay", **part)
    )


@pytest.mark.parametrize("purpose", ["partition", "disaggregation"])
def test_a_pending_renewal_covers_both_parts_of_a_split(registry, renewing, go_to, purpose):
    licence, renewal = renewing
    part = split(registry, licence, purpose)
    go_to(2038, 4, 1)
    assert [registry.fresh(one).status for one in (licence, part)] == ["active", "active"]
    theirs = Application.objects.get(base_licence=part)
    for user, other in ((registry.sound, theirs), (registry.bay, renewal)):
        assert registry.api(user).get(f"/api/v1/applications/{other.pk}/findings/").status_code == 403
    assert str(part) in browser_of(registry.examiner).get(f"/records/{renewal.pk}/grant/").text
    registry.grant_as_it_is(renewal)
    assert [registry.fresh(one).expires_on for one in (licence, part)] == [date(2048, 2, 1)] * 2
    registry.assert_invariant()


def test_a_part_that_has_changed_since_the_split_waits_for_an_examiner(registry, renewing, go_to):
    licence, renewal = renewing
    part = split(registry, licence, "partition")
    registry.grant(
        registry.file_change(part, "modification", registry.bay, stations=[TWO_TOWNS[1] | {"haat_m": 20}])
    )
    registry.grant_as_it_is(renewal)
    go_to(2038, 4, 1)
    assert (registry.fresh(part).status, registry.fresh(part).expires_on) == ("active", date(2038, 2, 1))
    assert registry.grant(Application.objects.get(base_licence=part, purpose="renewal")).expires_on == date(
        2048, 2, 1
    )


@pytest.mark.parametrize("by_examiner, left", [(True, "expired"), (False, "active")])
def test_an_examiner_can_end_the_renewal_of_both_parts_and_the_seller_cannot(
    registry, renewing, go_to, by_examiner, left
):
    licence, renewal = renewing
    part = split(registry, licence, "partition")
    if by_examiner:
        decisions.dismiss(renewal.pk, reason="Not built.", actor=registry.examiner)
    else:
        filing.withdraw(renewal.pk, actor=registry.sound)
    go_to(2038, 4, 1)
    assert [registry.fresh(one).status for one in (licence, part)] == ["expired", left]


@pytest.mark.parametrize("edited", [True, False])
def test_an_amendments_draft_cannot_be_filed_once_the_original_is_granted(registry, edited):
    application = registry.submit(registry.sound, IN_HARTFORD)
    copy = drafting.draft_amendment(application.pk, actor=registry.sound)
    if edited:
        drafting.edit(copy.pk, {"channels": [28, 30]}, version=copy.version, actor=registry.sound)
    registry.grant(application)
    answer = registry.api(registry.sound).post(f"/api/v1/applications/{copy.pk}/submit/")
    assert (answer.status_code, "which was granted" in answer.json()["detail"]) == (409, True)
