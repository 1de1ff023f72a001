"""What the browser tests do not reach: refusals, every plain action, large records and query counts."""

import re
from collections import Counter

import pytest
import shapely
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance import read_terrain
from licensing.applications import drafting
from licensing.checking.precheck import precheck
from licensing.models import Application, AuditEntry, Licence, Organisation, ReferenceVersion, User
from licensing.operations.jobs import run_next_job
from licensing.reference import updates
from licensing.stations.proposals import read_proposal
from tests.data import HARTFORD, MASSACHUSETTS, WORCESTER, invented_county_file, write_tile
from tests.frontend.world import browser_of, build_world
from tests.licensing.uls.archives import archive, licence
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row


def test_two_people_cannot_overwrite_each_other_and_nothing_typed_is_lost(registry):
    application, browser = registry.draft(registry.sound, IN_HARTFORD), browser_of(registry.sound)
    drafting.edit(application.pk, {"title": "Theirs"}, version=application.version, actor=registry.sound)
    form = {"title": "Mine", "market": "MTA001", "version": application.version}
    page = browser.post(f"/applications/{application.pk}/area/", form).text
    assert ("Someone changed" in page, 'value="Mine"' in page, registry.fresh(application).title) == (
        True,
        True,
        "Theirs",
    )


def test_a_bad_upload_lists_every_bad_row(registry):
    application = registry.draft(registry.sound, IN_HARTFORD)
    data = (
        b"station,class,lat,lon,freq mhz,erp"
        b" w,emission\nA,base,95,-72,940.425,1,45K0F1D\nB,base,41,-72,940.425,-1,45K0F1D\n"
    )
    page = (
        browser_of(registry.sound)
        .post(f"/applications/{application.pk}/stations/upload/", {"file": SimpleUploadedFile("a.csv", data)})
        .text
    )
    assert re.findall(r"a\.csv, row \d, column [a-z ]+", page) == [
        "a.csv, row 2, column lat",
        "a.csv, row 3, column erp w",
    ]


@pytest.mark.parametrize(
    "steps",
    [
        [
            ("examiner", "records/{submitted}/do/take", {}),
            ("examiner", "records/{submitted}/do/reassign", {}),
            ("examiner", "records/{submitted}/do/note", {"text": "x"}),
            ("preparer", "records/{submitted}/do/message", {"text": "x"}),
            ("preparer", "records/{submitted}/do/attach", {"file": b"x"}),
            (
                "preparer",
                "records/{submitted}/do/request-waiver",
                {"check": "area", "justification": "x", "substitute_limit": 9},
            ),
            ("examiner", "waivers/{waiver}/do/grant-waiver", {"reason": "x", "substitute_limit": 5}),
            ("signer", "waivers/{waiver}/do/end-waiver", {"reason": "x"}),
            (
                "examiner",
                "records/{licence}/do/impose-condition",
                {"requirement": "extra_attenuation_db", "value": 3, "reason": "x"},
            ),
            ("examiner", "conditions/{condition}/do/lift-condition", {"reason": "x"}),
            ("signer", "agreements/{agreement}/do/accept-agreement", {}),
            ("third", "agreements/{agreement}/do/end-agreement", {}),
            ("signer", "records/{licence}/do/modify", {}),
            ("signer", "records/{licence}/do/assign", {"holder": "Example Bay"}),
            ("signer", "records/{licence}/do/partition", {"holder": "Example Bay", "counties": "09003"}),
            ("signer", "records/{licence}/do/disaggregate", {"holder": "Example Bay", "channels": "26"}),
            ("third", "records/{assignment}/do/consent", {"version": 2}),
            ("preparer", "records/{draft}/do/discard", {}),
            ("signer", "records/{returned}/do/withdraw", {}),
            ("examiner", "records/{submitted}/do/dismiss", {"reason": "x"}),
            ("signer", "records/{licence}/do/surrender", {}),
        ],
        [
            ("examiner", "waivers/{waiver}/do/deny-waiver", {"reason": "x"}),
            ("signer", "agreements/{agreement}/do/decline-agreement", {}),
            ("third", "records/{assignment}/do/decline", {}),
            ("examiner", "records/{licence}/do/cancel", {"reason": "x"}),
        ],
    ],
)
def test_each_action_page_does_its_action(registry, steps):
    world = build_world(registry)
    for who, path, form in steps:
        last = AuditEntry.objects.latest("id").pk
        form = {
            name: SimpleUploadedFile("x.txt", value) if isinstance(value, bytes) else value
            for name, value in form.items()
        }
        answer = browser_of(world.people[who]).post(f"/{path.format(**world.ids)}/", form, follow=True)
        assert (answer.status_code, bool(answer.redirect_chain)) == (200, True), path
        assert AuditEntry.objects.filter(
            pk__gt=last, verb=path.rpartition("/")[2].replace("-", "_"), actor=world.people[who]
        ).exists(), path


def test_the_review_page_stays_small_with_5000_stations_and_one_reason_accepts_them_all(registry):
    stations = [
        row(f"Site {n}", (WORCESTER[0] + n % 70 / 500, WORCESTER[1] - n // 70 / 500), watts=0.001)
        for n in range(5000)
    ]
    application, browser = (
        registry.submit(registry.bay, IN_WORCESTER, stations=stations),
        browser_of(registry.examiner),
    )
    registry.settle()
    page = browser.get(f"/applications/{application.pk}/").text
    assert (len(page) < 60_000, page.count(">5,000 stations: ")) == (True, 2)
    form = {
        "check_run": registry.run_of(application),
        "whole_check": ["stability"],
        "item": [registry.finding(application, "mask", "Site 0").pk],
        "verdict": "accept",
        "reason": "Type approved.",
    }
    assert (
        "2 findings accepted" in browser.post(f"/records/{application.pk}/reviews/", form, follow=True).text
    )
    assert application.findings.filter(standing="accepted").count() == 10_000


def test_query_counts_do_not_grow_with_rows(registry):
    def grow(numbers):
        for n in numbers:
            user = registry.person(f"user{n}", organisation=f"Example {n}")
            registry.license(user, {"market": f"MTA{n:03}", "channels": [30], "stations": []})
            registry.submit(user, IN_HARTFORD, market=f"MTA{n:03}", counties=[])
            registry.submit(
                registry.bay,
                IN_WORCESTER,
                channels=[28, 31],
                stations=[row(f"Site {i}", WORCESTER) for i in range(n)],
            )
        registry.settle()
        return Application.objects.filter(organisation__name="Example Bay").last()

    def counts(application):
        examiner, applicant, api = (
            browser_of(registry.examiner),
            browser_of(registry.bay),
            registry.api(registry.examiner),
        )
        visits = [
            lambda path=path: examiner.get(path)
            for path in (
                "/queue/",
                "/records/",
                f"/applications/{application.pk}/",
                "/register/",
                "/register/chart/",
            )
        ]
        visits += [
            lambda path=path: api.get(f"/api/v1/{path}/")
            for path in ("applications", "licences", "queue", f"applications/{application.pk}/findings")
        ]
        visits += [lambda: applicant.get("/"), lambda: api.post("/api/v1/precheck/", IN_WORCESTER)]
        found = []
        for visit in visits:
            assert visit().status_code == 200
            with CaptureQueriesContext(connection) as queries:
                visit()
            found.append(len(queries))
        return found

    assert counts(grow(range(10, 12))) == counts(grow(range(12, 18)))


def test_the_queue_filters_and_sorts(registry):
    first, second = registry.submit(registry.sound, IN_HARTFORD), registry.submit(registry.bay, IN_WORCESTER)
    browser = browser_of(registry.examiner)
    browser.post(f"/records/{second.pk}/do/take/")

    def shown(query):
        return [
            int(pk) for pk in re.findall(r'href="/applications/(\d+)/"', browser.get(f"/queue/?{query}").text)
        ]

    assert [shown(query) for query in ("", "sort=newest", "sort=licensee")] == [
        [first.pk, second.pk],
        *[[second.pk, first.pk]] * 2,
    ]
    assert [
        shown(query)
        for query in ("text=sound", "market=MTA008", "assignee=me", "assignee=none", "show=active")
    ] == [[first.pk], [second.pk], [second.pk], [first.pk], []]
    page = browser.get("/queue/?market=MTA008&sort=newest").text
    assert re.findall(r'<option value="(\w+)" selected>', page) == ["MTA008", "newest"]


def test_terrain_radials_are_plotted_with_their_figures(registry, tmp_path):
    updates.load_terrain(read_terrain(write_tile(tmp_path, "N41W073", 120)), actor=None)
    finding = registry.finding(
        registry.draft(
            registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, antenna_height_m=45)]
        ),
        "power",
    )
    browser = browser_of(registry.sound)
    assert "<td>315°</td><td>120</td><td>45</td>" in browser.get(f"/findings/{finding.pk}/").text
    assert browser.get(f"/findings/{finding.pk}/radials.png").content.startswith(b"\x89PNG")


def test_the_build_map_never_promises_more_than_the_checks_allow(registry):
    registry.license(registry.sound, IN_HARTFORD)
    query = {"market": "MTA008", "counties": " ".join(MASSACHUSETTS), "channel": 28, "haat_m": 60}
    answer = (
        registry.api(registry.bay)
        .get("/api/v1/build-map/", query | {"latitude": WORCESTER[0], "longitude": WORCESTER[1]})
        .json()
    )
    assert (answer["point"]["max_erp_w"], round(answer["point"]["conflicts"][0]["km"], 1)) == (0, 90.8)
    assert Counter(feature["properties"]["kind"] for feature in answer["features"])["separation"] == 1
    stations = []
    for feature in answer["features"]:
        if feature["properties"]["kind"] == "power" and feature["properties"]["band_w"]:
            inner = shapely.geometry.shape(feature["geometry"]).buffer(-0.0005)
            for x, y in shapely.get_coordinates(inner)[::7].tolist():
                stations.append(
                    row(str(len(stations)), (y, x), watts=feature["properties"]["min_erp_w"], haat_m=60)
                )
    proposal = read_proposal(IN_WORCESTER | {"stations": stations})
    findings = precheck(
        registry.organisation(registry.bay), proposal.area, proposal.channels, proposal.stations
    )
    assert len(stations) > 100
    assert {one.outcome for one in findings if one.check in ("power", "separation")} == {"pass"}


def test_the_console_loads_reference_data_through_a_job(committed_registry, tmp_path):
    browser = browser_of(committed_registry.admin)
    assert "load-markets" in browser.get("/admin/").text

    def load(kind, name, data):
        assert (
            "Waiting"
            in browser.post(
                "/admin/reference-data/", {"kind": kind, "file": SimpleUploadedFile(name, data)}, follow=True
            ).text
        )
        assert run_next_job()
        return browser.get("/admin/reference-data/").text

    assert "No header row" in load("markets", "wrong.txt", b"nonsense")
    assert "load-markets" not in load("markets", "counties.txt", invented_county_file())
    assert "1 new tile" in load(
        "terrain", "N41W073.hgt", (write_tile(tmp_path, "N41W073", 1) / "N41W073.hgt").read_bytes()
    )
    assert ("dry run" in load("uls_dry_run", "l.zip", archive(licence())), Licence.objects.count()) == (
        True,
        0,
    )
    assert ("1 created" in load("uls", "l.zip", archive(licence())), Licence.objects.count()) == (True, 1)


def test_the_console_changes_things_through_the_workflow(registry):
    browser = browser_of(registry.admin)
    assert (
        "first password"
        in browser.post(
            "/admin/licensing/user/add/", {"username": "new", "staff_role": "examiner"}, follow=True
        ).text
    )
    browser.post("/admin/licensing/organisation/add/", {"name": "Example New"})
    new = {
        "user": User.objects.get(username="new").pk,
        "organisation": Organisation.objects.get(name="Example New").pk,
    }
    browser.post("/admin/licensing/membership/add/", new | {"role": "signer"})
    browser.post(
        "/admin/policy/", {"border": "outline", "international_km": 120, "return_days": 60, "preview": ""}
    )
    assert ReferenceVersion.current().border == "land"
    browser.post(
        "/admin/policy/", {"border": "outline", "international_km": 120, "return_days": 60, "save": ""}
    )
    browser.post("/admin/operations/")
    done = (
        AuditEntry.objects.filter(actor=registry.admin)
        .exclude(verb="set_token")
        .order_by("id")
        .values_list("verb", flat=True)
    )
    assert list(done) == ["set_account", "found_organisation", "set_member", "set_policy", "recheck"]
    assert (
        "your own access"
        in browser.post(
            f"/admin/licensing/user/{registry.admin.pk}/change/", {"staff_role": ""}, follow=True
        ).text
    )
