"""The routes whose names are fixed."""

import io
import json

import pytest
from django.core.management import call_command

from licensing.applications import drafting
from licensing.models import Application, AuditEntry, Event, Showing
from tests.compliance.files.spreadsheets import xlsx
from tests.data import HARTFORD, as_csv, stability_rows, trace_file
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

V1 = "/api/v1"


def upload(name, data):
    file = io.BytesIO(data)
    file.name = name
    return file


def findings(client, path):
    return {
        (one["station"], one["check"]): one for one in client.get(f"{V1}/{path}/findings/").json()["results"]
    }


def test_from_draft_to_a_public_licence(registry):
    applicant, examiner = registry.api(registry.sound), registry.api(registry.examiner)
    created = applicant.post(f"{V1}/applications/", IN_HARTFORD)
    path = f"applications/{created.json()['id']}"
    assert (created.status_code, created.json()["status"], created.json()["checks_current"]) == (
        201,
        "draft",
        False,
    )
    assert applicant.post(f"{V1}/{path}/submit/", {}).json()["status"] == "submitted"
    registry.settle()

    state, found = examiner.get(f"{V1}/{path}/").json(), findings(examiner, path)
    assert (state["checks_current"], state["licence"]) == (True, None)
    assert set(found["Hartford", "power"]) >= {
        "id",
        "station",
        "check",
        "outcome",
        "rule",
        "measured",
        "limit",
        "unit",
        "message",
        "remedy",
        "details",
    }
    reviews = [one["id"] for one in found.values() if one["outcome"] == "review"]
    decision = {"check_run": state["check_run"], "reason": "Evidence to follow."}
    assert examiner.post(f"{V1}/{path}/grant/", decision | {"accept": reviews[:1]}).status_code == 409
    granted = examiner.post(f"{V1}/{path}/grant/", decision | {"accept": reviews}).json()

    [licence] = registry.api().get(f"{V1}/licences/").json()["results"]
    assert (licence["id"], licence["status"], licence["licensee"], licence["channels"]) == (
        granted["licence"],
        "active",
        "Example Sound",
        [28],
    )
    assert registry.api().get(f"{V1}/licences/", {"call_sign": licence["call_sign"].lower()}).json() == {
        "results": [licence],
        "next": None,
    }
    assert registry.api().get(f"{V1}/licences/", {"call_sign": "KXXX"}).json()["results"] == []
    assert (
        findings(applicant, f"licences/{licence['id']}")["Hartford", "stability"]["decision"]["reason"]
        == "Evidence to follow."
    )
    assert (
        examiner.post(f"{V1}/licences/{licence['id']}/cancel/", {"reason": "Not built."}).json()["status"]
        == "cancelled"
    )
    assert examiner.post(f"{V1}/licences/{licence['id']}/cancel/", {"reason": "Again."}).status_code == 409


@pytest.mark.parametrize("route", ["applications", "precheck"])
@pytest.mark.parametrize(
    "change, station_change, field",
    [
        ({"market": "MTA099"}, {}, "market"),
        ({"channels": [13]}, {}, "channels"),
        ({"channels": []}, {}, "channels"),
        ({"channels": [True]}, {}, "channels"),
        ({"counties": ["99999"]}, {}, "counties"),
        ({"stations": "none"}, {}, "stations"),
        ({"chanels": [28]}, {}, "chanels"),
        ({}, {"latitude": 95}, "latitude"),
        ({}, {"latitude": float("nan")}, "latitude"),
        ({}, {"haat_m": float("inf")}, "haat_m"),
        ({}, {"erp_w": float("nan")}, "erp_w"),
        ({}, {"erp_w": -1}, "erp_w"),
        ({}, {"erp_w": {"w": 1}}, "erp_w"),
        ({}, {"emission": "45KF"}, "emission"),
        ({}, {"station": "a\ud800"}, "station"),
        ({}, {"colour": "red"}, "colour"),
    ],
)
def test_bad_input_names_its_field_and_saves_nothing(registry, route, change, station_change, field):
    body = IN_HARTFORD | {"stations": [row("Hartford", HARTFORD) | station_change]} | change
    answer = registry.api(registry.sound).generic(
        "POST", f"{V1}/{route}/", json.dumps(body), "application/json"
    )
    assert (answer.status_code, [error["field"] for error in answer.json()["errors"]]) == (400, [field])
    assert not Showing.objects.exists()


@pytest.mark.parametrize("body", ["[]", "{", "null", "[" * 100_000, '{"market": 1e999999999999999999999}'])
def test_a_body_that_is_not_an_application(registry, body):
    assert (
        registry.api(registry.sound)
        .generic("POST", f"{V1}/applications/", body, "application/json")
        .status_code
        == 400
    )


def test_a_frequency_in_json_keeps_every_digit(registry):
    body = json.dumps(IN_HARTFORD).replace("940.425", "940.42500000000000001")
    answer = registry.api(registry.sound).generic("POST", f"{V1}/precheck/", body, "application/json")
    assert "whole number of hertz" in answer.json()["detail"]


def test_precheck_sees_the_live_registry_and_stores_nothing(registry):
    registry.license(registry.sound, IN_HARTFORD)
    before = [model.objects.count() for model in (Application, Showing, Event, AuditEntry)]
    first = registry.api(registry.bay).post(f"{V1}/precheck/", IN_WORCESTER).json()["findings"][0]
    assert (first["check"], first["outcome"], first["details"]["other_station"]) == (
        "separation",
        "fail",
        "Hartford",
    )
    assert [model.objects.count() for model in (Application, Showing, Event, AuditEntry)] == before


def test_counties_may_come_in_the_rows(registry):
    body = {"market": "MTA001", "channels": [28], "stations": [row("Hartford", HARTFORD, counties="09003")]}
    assert registry.api(registry.sound).post(f"{V1}/applications/", body).json()["counties"] == ["09003"]


def test_a_spreadsheet_goes_in_and_comes_out_unchanged(registry):
    client = registry.api(registry.sound)
    sheet = [
        ["Site", "Class", "Lat", "Lon", "Freq MHz", "ERP (kW)", "Emission", "Owner"],
        ["Hartford", "base", "41°45'57\"N", "72-40-24 W", 940.425, 0.05, "45K0F1D", "x"],
    ]
    form = {"market": "New York", "channels": "N-28"}
    created = client.post(
        f"{V1}/applications/", form | {"file": upload("list.xlsx", xlsx(sheet))}, format="multipart"
    ).json()
    assert (created["notices"], created["stations"][0]["erp_w"]) == (['Ignored columns: "Owner".'], 50)
    exported = client.get(f"{V1}/applications/{created['id']}/stations/").content
    again = form | {"file": upload("again.csv", exported)}
    [original], [copy] = (
        created["stations"],
        client.post(f"{V1}/applications/", again, format="multipart").json()["stations"],
    )
    assert (copy.pop("id") != original.pop("id"), copy) == (True, original)


def test_evidence_turns_reviews_into_passes(registry):
    client = registry.api(registry.sound)
    application = registry.draft(
        registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, equipment="radio")]
    )
    path = f"{V1}/equipment/{client.post(f'{V1}/equipment/', {'name': 'Radio'}).json()['id']}"
    assert [registry.finding(application, check).outcome for check in ("stability", "mask")] == [
        "review",
        "review",
    ]
    test = {"frequency_mhz": "930.825"}
    client.post(
        f"{path}/stability/",
        test | {"file": upload("drift.csv", as_csv(stability_rows()))},
        format="multipart",
    )
    for sweep in (trace_file(300, 200), trace_file(30_000, 2000)):
        traces = client.post(
            f"{path}/traces/",
            test | {"power_w": 100, "file": upload("trace.csv", sweep.data)},
            format="multipart",
        ).json()["traces"]
    assert [registry.finding(application, check).outcome for check in ("stability", "mask")] == [
        "pass",
        "pass",
    ]
    drifting = {"frequency_mhz": 930.825, "points": stability_rows(lambda t, v: t / 20)}
    answer = client.post(f"{path}/stability/", drifting)
    assert answer.status_code == 201, answer.json()
    client.delete(f"{path}/traces/{traces[1]['id']}/")
    assert [registry.finding(application, check).outcome for check in ("stability", "mask")] == [
        "fail",
        "review",
    ]


def test_an_edit_needs_the_version_that_was_read(registry):
    client, path = (
        registry.api(registry.sound),
        f"{V1}/applications/{registry.draft(registry.sound, IN_HARTFORD).pk}/",
    )
    read = client.get(path)
    assert client.patch(path, {"title": "Mine"}).status_code == 400
    assert client.patch(path, {"title": "Mine"}, headers={"If-Match": read["ETag"]}).status_code == 200
    assert client.patch(path, {"title": "Theirs", "version": read.json()["version"]}).status_code == 409
    assert client.get(path).json()["title"] == "Mine"


def test_lists_are_paged(registry):
    for _ in range(3):
        registry.draft(registry.sound, IN_HARTFORD)
    client = registry.api(registry.sound)
    first = client.get(f"{V1}/applications/?limit=2").json()
    second = client.get(first["next"]).json()
    assert (len(first["results"]), len(second["results"]), second["next"]) == (2, 1, None)


def test_the_whole_life_of_a_licence_has_routes(registry):
    holder, other, examiner = (
        registry.api(user) for user in (registry.sound, registry.bay, registry.examiner)
    )

    def post(client, path, **body):
        answer = client.post(f"{V1}/{path}/", body)
        assert answer.status_code in (200, 201), answer.json()
        return answer.json()

    licence = registry.license(registry.sound, IN_HARTFORD, channels=[28, 30])
    path = f"licences/{licence.pk}"
    waiver = post(
        holder, f"{path}/waivers", check="power", station="Hartford", justification="Terrain shields it."
    )
    assert [one["id"] for one in examiner.get(f"{V1}/queue/").json()["results"]] == [licence.pk]
    assert post(examiner, f"{path}/take")["examiner"] == "examiner"
    assert post(examiner, f"{path}/reassign", examiner=None)["examiner"] is None
    assert (
        post(examiner, f"waivers/{waiver['id']}/grant", reason="Agreed.", substitute_limit=900)["status"]
        == "in_force"
    )
    assert post(holder, f"waivers/{waiver['id']}/end", reason="Not needed.")["status"] == "ended"
    condition = post(
        examiner, f"{path}/conditions", requirement="power_limit_w", value=10, reason="Coordination."
    )
    assert registry.finding(licence, "power").outcome == "fail"
    post(examiner, f"{path}/close-case", reason="They have been told.")
    assert post(examiner, f"conditions/{condition['id']}/lift", reason="Done.")["status"] == "ended"
    agreement = post(holder, "agreements", counterparty="example bay", distance_km=80, channels=[28])
    assert [post(other, f"agreements/{agreement['id']}/{verb}")["status"] for verb in ("accept", "end")] == [
        "in_force",
        "ended",
    ]

    change = post(holder, f"{path}/disaggregate", holder="Example Bay", channels=[30])
    version = post(holder, f"applications/{change['id']}/submit")["version"]
    assert post(holder, f"applications/{change['id']}/amend", channels=[28], version=version)["revision"] == 2
    changes = holder.get(f"{V1}/applications/{change['id']}/compare/?old=1&new=2").json()["changes"]
    assert changes[0] == {"station": None, "field": "channels", "before": [30], "after": [28]}
    assert post(other, f"applications/{change['id']}/consent")["needs_consent"] is False
    registry.grant(Application.objects.get(pk=change["id"]))
    assert post(holder, f"{path}/surrender")["status"] == "cancelled"
    assert [one["change"] for one in holder.get(f"{V1}/{path}/versions/").json()["results"]] == [
        "granted",
        "disaggregated",
        "surrendered",
    ]


def test_the_schema_describes_every_route_without_warnings(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "schema.yml")
    assert "/api/v1/applications/{id}/grant/" in (tmp_path / "schema.yml").read_text()


def test_a_record_can_be_read_without_its_stations(registry):
    client, application = registry.api(registry.sound), registry.submit(registry.sound, IN_HARTFORD)
    for path in (f"applications/{application.pk}", f"licences/{registry.grant(application).pk}"):
        whole, short = (client.get(f"/api/v1/{path}/{query}").json() for query in ("", "?stations=false"))
        assert [station["station"] for station in whole.pop("stations")] == ["Hartford"]
        assert short == whole
        assert client.get(f"/api/v1/{path}/?other=1").status_code == 200


def test_findings_are_found_by_the_name_that_they_have(registry):
    draft = registry.draft(
        registry.sound, IN_HARTFORD, stations=[row("A", HARTFORD), row("B", HARTFORD, watts=2)]
    )
    client, path = registry.api(registry.sound), f"/api/v1/applications/{draft.pk}/"

    def watts_of(name):
        return [
            one["measured"]
            for one in client.get(f"{path}findings/?check=power&station={name}").json()["results"]
        ]

    registry.settle()
    assert (watts_of("B"), watts_of("b"), watts_of("C")) == ([2], [], [])
    first, second = client.get(path).json()["stations"]
    swapped = [first | {"station": "B"}, second | {"station": "A"}]
    drafting.edit(draft.pk, {"stations": swapped}, version=draft.version, actor=registry.sound)
    assert watts_of("B") == [2]
    registry.settle()
    assert watts_of("A") == [2]


def test_an_unstored_finding_keeps_the_keys_that_it_was_released_with(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    client, loud = registry.api(registry.sound), [row("Hartford", HARTFORD, watts=4000, emission="60K0F1D")]
    body = {"version": 1, "put": loud}
    refused = client.post(f"/api/v1/licences/{licence.pk}/stations/", body, "json").json()
    assert refused["findings"][0]["gravity"] == 0
    draft = drafting.draft_change(licence.pk, "modification", {"put": loud}, actor=registry.sound)
    wide = registry.finding(draft, "bandwidth")
    body = {"version": draft.version, "findings": [wide.pk], "remedy": "emission", "preview": True}
    preview = client.post(f"/api/v1/applications/{draft.pk}/apply-remedies/", body, "json").json()
    assert {"standing", "gravity", "cause"} <= preview["remaining"][0]["after"].keys()
