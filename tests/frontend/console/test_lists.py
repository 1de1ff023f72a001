"""The console's lists: what they hold, their searches, filters, orders, links and exports."""

import re
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from frontend.console.lists import selection, views
from frontend.console.lists.catalogue import LISTS
from licensing.equipment import certifications
from licensing.licences import ending
from licensing.models import Case, Finding, Showing
from licensing.reference import updates
from licensing.stations.showings import stations_of
from licensing.terms import waivers
from tests.data import HARTFORD, NEW_HAVEN
from tests.frontend.console.reading import column, exported, links_in, rows_in
from tests.frontend.world import browser_of, build_world
from tests.proposals import IN_HARTFORD, IN_WORCESTER, network, row

AUDIT = "licensing/auditentry"
TITLES = (
    "Licences, Applications, Stations, Findings, Cases, Waivers, Conditions, Agreements, Equipment, "
    "Certifications, Check runs, Audit log"
)


@pytest.fixture
def admin(registry):
    return browser_of(registry.admin)


def one_of_everything(registry, channel, mhz):
    stations = [row(f"Hill {channel}", HARTFORD, mhz, 1, equipment=f"Radio {channel}")]
    licence = registry.license(registry.sound, IN_HARTFORD, channels=[channel], stations=stations)
    drafted = registry.file_change(
        licence, "modification", registry.sound, put=[row("Dale", NEW_HAVEN, mhz, 1)]
    )
    waivers.request_waiver(drafted.pk, check="power", justification="Hills.", actor=registry.sound)
    waivers.impose_condition(
        licence.pk, requirement="power_limit_w", value=0.5, reason="Too near.", actor=registry.examiner
    )
    registry.agree(registry.sound, registry.bay, 80, [channel])
    grant = {"rated_output_w": 100, "frequency_ranges_mhz": [[930, 931]], "emissions": ["45K0F1D"]}
    certifications.record_certification(
        f"ABC-{channel}", **grant, reason="The grant.", actor=registry.examiner
    )
    registry.settle()
    return licence


def queries_of(browser, address):
    with CaptureQueriesContext(connection) as queries:
        answer = browser.get(address)
        text = answer.getvalue().decode()
    assert answer.status_code == 200, address
    return len(queries), text


def test_no_list_asks_more_queries_for_more_rows_even_while_checks_are_behind(registry, admin):
    addresses = [f"/admin/{name}/{file}" for name in LISTS for file in ("", "export.csv")]
    public = ["/api/v1/licences/", "/register/"]

    def measure():
        updates.recheck(actor=None)
        read = {address: queries_of(admin, address) for address in addresses}
        return read | {address: queries_of(browser_of(None), address) for address in public}

    one_of_everything(registry, 29, 930.825)
    few = measure()
    for channel, mhz in ((30, 930.35), (31, 930.925)):
        one_of_everything(registry, channel, mhz)
    many = measure()
    assert '"checks_current":false' in many["/api/v1/licences/"][1]
    for address, (queries, text) in many.items():
        assert len(text) > len(few[address][1]), address
        # A list that no longer fits one page is also counted.
        assert queries <= few[address][0] + ("Next</a>" in text), address


@pytest.mark.slow
def test_every_link_order_and_choice_of_a_filter_works(registry, admin):
    build_world(registry)
    assert [listing.title for listing in LISTS.values()] == TITLES.split(", ")
    links = set()
    for name, kind in LISTS.items():
        listing, page = kind(registry.admin), admin.get(f"/admin/{name}/").text
        assert f"<h1>{listing.title}</h1>" in page
        links |= links_in(page) | links_in(admin.get(rows_in(page)[0]).text, "/")
        assert {each.sort for each in listing.columns} - {""} == listing.orders.keys()
        everything = len(exported(admin, name))
        for key in listing.orders:
            assert len(exported(admin, name, sort=f"-{key}")) == everything, (name, key)
        for key, each in listing.filters.items():
            choices = [value for value, label in getattr(each.field, "choices", ()) if isinstance(label, str)]
            choices += ["MTA001"] if key == "market" else []
            for value in choices[1 : 5 if key == "checks" else 2] or [
                "2020-01-02" if key in ("since", "until") else "7"
            ]:
                exported(admin, name, **{key: value})
        assert exported(admin, name, q="100%_\\ nowhere") == []
    for kind, key in (
        ("user", registry.examiner.pk),
        ("organisation", registry.organisation(registry.sound).pk),
    ):
        links |= links_in(admin.get(f"/admin/licensing/{kind}/{key}/change/").text)
    one_of_each_form = {re.sub(r"[0-9]+|=[^&]*", "", address): address for address in sorted(links)}
    for form, address in one_of_each_form.items():
        if not form.startswith("/static/") and not form.endswith("?sort"):
            answer = admin.get(address, follow=True)
            assert answer.status_code == 200 and b"has-error" not in answer.getvalue(), address


def test_one_search_and_one_page_say_what_happened_to_a_licence(registry, admin):
    licence, other = one_of_everything(registry, 29, 930.825), registry.license(registry.bay, IN_WORCESTER)
    address = f"/admin/licences/{licence.pk}/"
    found = rows_in(admin.get("/admin/search/", {"q": licence.call_sign.lower()}).text)
    applications = {
        f"/admin/applications/{each.pk}/" for each in (*licence.grants.all(), *licence.applications.all())
    }
    assert (found[0], set(found[1:])) == (address, applications)

    page = admin.get(address).text
    breach = Finding.objects.get(record=licence, check_name="power", outcome="fail")
    assert set(rows_in(page)) >= applications | {
        f"/admin/cases/{Case.objects.get(licence=licence).pk}/",
        f"/admin/conditions/{licence.conditions.get().pk}/",
        f"/admin/findings/{breach.pk}/",
    }
    assert all(f"<h2>{title}</h2>" in page for title in ("History", "Agreements", "Equipment", "Check runs"))
    assert other.call_sign not in page
    assert column(admin, "cases", "Status", status="overdue") == []
    Case.objects.filter(licence=licence).update(due_on=date(2020, 1, 2))
    [late] = exported(admin, "cases", status="overdue")
    assert (late["Status"], late["Due"]) == ("Overdue", "2020-01-02")
    ending.cancel(licence.pk, reason="Never built.", actor=registry.examiner)
    assert all(words in admin.get(address).text for words in ("Cancelled", "Never built."))


def test_one_search_finds_each_kind_of_thing(registry, admin):
    filed = registry.submit(registry.bay, IN_WORCESTER)
    for text, address in {
        str(filed.pk): f"/admin/applications/{filed.pk}/",
        f"Application {filed.pk}": f"/admin/applications/{filed.pk}/",
        "example third": f"/admin/licensing/organisation/{registry.organisation(registry.third).pk}/change/",
        "examiner@example": f"/admin/licensing/user/{registry.examiner.pk}/change/",
        "orcest": f"/admin/stations/{filed.pk}/{stations_of(filed.showing)[0].id}/",
    }.items():
        assert address in links_in(admin.get("/admin/search/", {"q": text}).text), text
    assert "Nothing that you may see" in admin.get("/admin/search/", {"q": "9" * 300}).text


def test_stations_are_listed_as_they_stand_after_edits_that_were_stored_as_differences(registry, admin):
    licence = registry.license(registry.sound, IN_HARTFORD, stations=network(60))
    gone = stations_of(licence.showing)[7].id
    filed = registry.file_change(licence, "modification", registry.sound, remove=["Site 7"])
    moved = network(60)[3] | {"station": "Renamed", "id": stations_of(licence.showing)[3].id, "haat_m": 29}
    registry.amend(filed, registry.sound, put=[moved, row("Added", NEW_HAVEN, watts=0.001)])
    registry.amend(filed, registry.sound, put=[moved | {"haat_m": 28}], remove=["Added"])
    filed = registry.fresh(filed)
    assert Showing.objects.get(pk=filed.showing.parent_id).parent_id

    expected = sorted((each.name, each.haat_m) for each in stations_of(filed.showing))
    listed = exported(admin, "stations", record=filed.pk, sort="name")
    assert [(each["Station"], float(each["HAAT (m)"])) for each in listed] == expected
    assert column(admin, "stations", "Record", q="site 7") == [licence.call_sign]
    assert column(admin, "stations", "Station", sort="haat_m")[0] == "Renamed"
    assert [admin.get(f"/admin/stations/{each.pk}/{gone}/").status_code for each in (licence, filed)] == [
        200,
        404,
    ]


@pytest.mark.parametrize(
    ("name", "sort"), [("stations", "-record"), ("findings", "result"), ("findings", "-check")]
)
def test_pages_hold_every_row_once(registry, admin, name, sort):
    records = [
        registry.submit(user, IN_HARTFORD, stations=network(40 if name == "stations" else 6))
        for user in (registry.sound, registry.bay, registry.third)
    ]
    registry.settle()
    total = 120 if name == "stations" else Finding.objects.filter(record__in=records, applies=True).count()
    pages = [admin.get(f"/admin/{name}/", {"sort": sort, "page": number}).text for number in range(1, 6)]
    rows = [address for page in pages for address in rows_in(page)]
    assert len(rows) == len(set(rows)) == total > 100
    assert all(f"<h2>{total} {name}</h2>" in page for page in pages[:3])


def test_filters_and_orders(registry, admin):
    first = registry.license(registry.sound, IN_HARTFORD)
    second = registry.license(registry.bay, IN_WORCESTER, channels=[29], stations=[])
    failing = registry.submit(registry.third, IN_WORCESTER)
    registry.settle()

    def licences(**query):
        return column(admin, "licences", "Call sign", **query)

    assert licences(sort="licensee") == licences(sort="-call-sign") == [second.call_sign, first.call_sign]
    assert licences(market="MTA001") == licences(channel=28) == licences(q="new york") == [first.call_sign]
    assert first.call_sign in browser_of(registry.examiner).get("/records/", {"market": "MTA001"}).text
    assert licences(organisation=second.holder_id) == licences(q="example bay") == [second.call_sign]
    assert licences(status="cancelled") == licences(since=first.expires_on + timedelta(days=1)) == []
    assert column(admin, "applications", "File number", checks="failing") == [str(failing.pk)]
    [failure] = exported(admin, "findings", result="fail")
    assert (failure["Station"], failure["Record"]) == ("Worcester", f"Application {failing.pk}")
    assert exported(admin, "findings")[0] == exported(admin, "findings", q="worcest")[0] == failure
    assert set(column(admin, "findings", "Station", q="hartf")) == {"Hartford"}


def test_the_audit_log_is_searched_and_filtered(registry, admin):
    licence, other = (
        registry.license(registry.sound, IN_HARTFORD),
        registry.submit(registry.bay, IN_WORCESTER),
    )
    ending.cancel(licence.pk, reason="Never built.", actor=registry.examiner)

    def actions(**query):
        return column(admin, AUDIT, "Action", **query)

    today = timezone.localdate()
    assert {"Submit", "Grant", "Issue", "Cancel"} <= set(actions(record=licence.call_sign))
    assert actions(record=other.pk) == actions(person="bay", action="submit") == ["Submit"]
    assert actions(q="built never") == actions(action="cancel", since=today, until=today) == ["Cancel"]
    assert set(column(admin, AUDIT, "Person", person="system")) == {"The system"}
    assert actions(since=today + timedelta(days=1)) == actions(until=today - timedelta(days=1)) == []


def test_a_finding_says_when_its_checks_are_behind(registry, admin):
    filed = registry.submit(registry.sound, IN_HARTFORD)
    registry.settle()
    assert "Pass" in column(admin, "findings", "Result", check="power")
    registry.amend(filed, registry.sound, put=[row("Hartford", HARTFORD, watts=9000)])
    assert column(admin, "findings", "Result", check="power") == ["Pass (out of date)"]


def test_a_filter_that_makes_no_sense_is_named_and_gives_no_rows(registry, admin):
    registry.submit(registry.sound, IN_HARTFORD)
    page = admin.get("/admin/applications/", {"since": "soon"}).text
    assert ("Enter a valid date" in page, rows_in(page)) == (True, [])
    refusal = admin.get("/admin/applications/export.csv", {"since": "soon"})
    assert (refusal.status_code, "Filed from: Enter a valid date" in refusal.text) == (400, True)
    assert len(rows_in(admin.get("/admin/applications/", {"sort": "title", "page": "x"}).text)) == 1


def test_text_stays_text_and_an_export_is_bounded(registry, admin, monkeypatch):
    name = '=SUM(1,"<b>")'
    registry.submit(
        registry.sound, IN_HARTFORD, stations=[row(name, HARTFORD, equipment=name), *network(2, NEW_HAVEN)]
    )
    registry.settle()
    for listed, label in (("stations", "Station"), ("findings", "Station"), ("equipment", "Model")):
        page = admin.get(f"/admin/{listed}/", {"q": name}).text
        for text in (page, admin.get(rows_in(page)[0]).text):
            assert ("&lt;b&gt;" in text, "<b>" in text) == (True, False), listed
        assert set(column(admin, listed, label, q=name)) == {f"'{name}"}
    assert column(admin, "stations", "Longitude", q=name) == ["-72.6734"]

    monkeypatch.setattr(views, "MOST_EXPORTED", 2)
    monkeypatch.setattr(selection, "MOST_COUNTED", 2)
    assert "at most 2 rows" in admin.get("/admin/stations/export.csv").text
    assert len(exported(admin, "stations", q="Site")) == 2
    assert "Over 2 stations" in admin.get("/admin/stations/").text


def test_lengths_are_in_the_readers_units_in_an_export_too(registry, admin):
    registry.submit(registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, haat_m=30.48)])
    registry.admin.units = "us"
    registry.admin.save()
    assert column(admin, "stations", "HAAT (ft)") == ["100.0"]


def test_a_condition_that_a_grant_carried_over_is_in_force_only_on_the_licence(registry, admin):
    application = registry.submit(registry.bay, IN_WORCESTER)
    terms = {"requirement": "power_limit_w", "value": 3400, "reason": "Near a telescope."}
    waivers.impose_condition(application.pk, **terms, actor=registry.examiner)
    registry.grant(application)
    assert column(admin, "conditions", "Status") == ["In force", "Carried over"]
    assert column(admin, "conditions", "Status", status="in_force") == ["In force"]
    assert (
        "was imposed (3,400 W ERP at every station)"
        in admin.get(f"/admin/applications/{application.pk}/").text
    )
