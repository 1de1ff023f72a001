"""A recorded certification stands in for test data, and for nothing that speaks against the radio."""

import pytest
from django.test import Client

from licensing.applications import drafting, granting
from licensing.checking.evaluate import evaluate
from licensing.checking.items import item_rows
from licensing.checking.values import Inputs
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.equipment.uses import MOST_NEW_MODELS
from licensing.models import Application, AuditEntry, Certification, Equipment, Membership
from licensing.reference import updates
from licensing.stations.cells import Cell, with_cells
from licensing.stations.showings import stations_of
from tests.licensing.in_service import (
    COLORADO,
    KIOWA,
    add_trace,
    goes_in,
    has_case,
    licence_of,
    outcomes,
    radio,
    refused,
    site,
)

ID, PATH = "ABC-900", "/api/v1/certifications/"
GRANT = {
    "fcc_id": ID,
    "rated_output_w": 100,
    "frequency_ranges_mhz": [[930, 931]],
    "emissions": ["45K0F1D"],
    "reason": "PRIVATE-SOURCE",
}
AREA = {"market": "MTA022", "counties": list(COLORADO), "channels": [29]}


def certify(registry, **changes):
    answer = registry.api(registry.examiner).post(PATH, GRANT | changes)
    assert answer.status_code == 201, answer.json()
    return answer.json()["id"]


def withdraw(registry, pk):
    answer = registry.api(registry.examiner).post(f"{PATH}{pk}/withdraw/", {"reason": "Revoked."})
    assert answer.status_code == 200, answer.json()


def both(registry, record, station="Site"):
    return {registry.finding(record, check, station).outcome for check in ("stability", "mask")}


def browser(user):
    client = Client()
    client.force_login(user)
    return client


def test_recording_and_withdrawing_check_only_the_stations_that_give_the_id(registry):
    sites = [site(fcc_id="abc-900", equipment=""), site("Two", KIOWA, fcc_id=ID, equipment="Other model")]
    ours = registry.submit(registry.sound, AREA, stations=[*sites, site("Three", (39.0, -104.0))])
    registry.draft(registry.bay, AREA, stations=[site(fcc_id="XYZ1")])
    assert both(registry, ours) == {"review"}
    waiting = ours.findings.filter(check_name="mask", station__in=["Site", "Two"])
    assert len(item_rows(waiting)) == 1
    assert {(one.details["lacks"], one.details["fcc_id"]) for one in waiting} == {("certification", ID)}
    awaited = registry.api(registry.examiner).get(f"{PATH}awaited/").json()["results"]
    assert awaited == [{"fcc_id": ID, "stations": 2, "records": [ours.pk]}]  # and not the draft's

    pk = certify(registry)
    assert registry.settle() == {ours.pk}
    assert (both(registry, ours), both(registry, ours, "Three")) == ({"pass"}, {"review"})
    assert ID in registry.finding(ours, "mask", "Two").message
    registry.assert_invariant()
    passed = ours.check_runs.order_by("id").last()

    withdraw(registry, pk)
    assert registry.settle() == {ours.pk}
    assert both(registry, ours) == {"review"} and "withdrawn" in registry.finding(ours, "mask", "Two").message
    replayed = evaluate(Inputs.from_json(passed.inputs)).findings.values()
    assert {one.outcome for one in replayed if (one.check, one.station) == ("mask", "Two")} == {"pass"}
    registry.assert_invariant()
    certify(registry, rated_output_w=0.1)
    assert both(registry, ours) == {"fail"}
    registry.assert_invariant()


def test_a_model_makes_equipment_and_its_one_fcc_id_serves_every_site(registry):
    client, rows = registry.api(registry.sound), [site(), site("Two", KIOWA)]
    assert client.post("/api/v1/precheck/", AREA | {"stations": rows}).status_code == 200
    assert not Equipment.objects.exists()
    draft = registry.draft(registry.sound, AREA, stations=rows)
    details = registry.finding(draft, "stability", "Site").details
    assert (details["lacks"], details["equipment"]) == ("fcc_id", "Radio")
    [made] = client.get("/api/v1/equipment/").json()["results"]
    assert client.patch(f"/api/v1/equipment/{made['id']}/", {"fcc_id": "1BAD"}).status_code == 400
    assert client.patch(f"/api/v1/equipment/{made['id']}/", {"fcc_id": ID}).json()["fcc_id"] == ID
    assert registry.finding(draft, "mask", "Two").details["lacks"] == "certification"
    certify(registry)
    assert both(registry, draft) == both(registry, draft, "Two") == {"pass"}
    registry.assert_invariant()
    tried = client.post("/api/v1/precheck/", AREA | {"stations": rows}).json()["findings"]
    assert {one["outcome"] for one in tried if one["check"] in ("mask", "stability")} == {"pass"}


def test_a_mistyped_model_goes_with_its_list_and_a_named_one_can_still_be_added(registry):
    client, draft = registry.api(registry.sound), registry.draft(registry.sound, AREA, stations=[site()])
    drafting.edit(
        draft.pk, {"stations": [site(equipment="Mk2")]}, version=draft.version, actor=registry.sound
    )
    assert [row["name"] for row in client.get("/api/v1/equipment/").json()["results"]] == ["Mk2"]
    assert client.post("/api/v1/equipment/", {"name": "Mk2", "fcc_id": ID}).json()["fcc_id"] == ID


def test_one_list_makes_only_so_much_equipment(registry):
    rows = [site(f"S{n}", equipment=f"Serial {n}") for n in range(MOST_NEW_MODELS + 1)]
    answer = registry.api(registry.sound).post("/api/v1/applications/", AREA | {"stations": rows})
    assert answer.status_code == 400 and "serial numbers" in answer.content.decode()
    assert not Equipment.objects.exists() and not Application.objects.exists()


def test_the_rows_keep_their_radio_and_its_output(registry):
    certify(registry)
    output = {"fcc_id": ID, "transmitter_power_w": 100, "antenna_gain_dbi": 12.15, "line_loss_db": 3}
    row = {name: value for name, value in site(**output).items() if name != "erp_w"}
    made = registry.api(registry.sound).post("/api/v1/applications/", AREA | {"stations": [row]}).json()
    draft = Application.objects.get(pk=made["id"])
    [transmitter] = stations_of(draft.showing).transmitters
    assert {name: getattr(transmitter, name) for name in output} == output
    assert (transmitter.erp_w, both(registry, draft)) == (pytest.approx(501.19, abs=0.01), {"pass"})


def test_a_certified_site_goes_into_service_and_one_outside_does_not(registry):
    pk, licence = certify(registry), licence_of(registry)
    assert outcomes(refused(registry, licence, site(fcc_id=ID, transmitter_power_w=101))) == {
        ("stability", "fail"),
        ("mask", "fail"),
    }
    goes_in(registry, licence, site(fcc_id=ID))
    assert not has_case(registry, licence)
    withdraw(registry, pk)
    assert has_case(registry, licence)
    registry.assert_invariant()


def test_an_fcc_id_clears_no_failure_on_evidence(registry):
    certify(registry)
    made = radio(registry)
    licence = licence_of(registry, site())
    add_trace(registry, made, 300, 200, spur=(50_000, 0))
    evidence.set_fcc_id(made.pk, ID, actor=registry.sound)
    assert registry.finding(licence, "mask").outcome == "fail"
    [stays] = refused(registry, licence, site(equipment="", fcc_id=ID))
    assert stays["details"]["doubt"] == "earlier_failure"
    evidence.withdraw_trace(made.pk, made.traces.last().pk, actor=registry.sound)
    assert registry.finding(licence, "mask").outcome == "review"
    registry.assert_invariant()


def test_dropping_an_fcc_id_clears_no_use_outside_its_certification(registry):
    licence = licence_of(registry, site(), site("Two", KIOWA, equipment="", fcc_id=ID))
    made = evidence.set_fcc_id(Equipment.objects.get().pk, ID, actor=registry.sound)
    staged = drafting.draft_change(
        licence.pk, "modification", {"put": [site("Two", KIOWA, equipment="")]}, actor=registry.sound
    )
    registry.settle()
    certify(registry, emissions=["10K0F1D"])
    assert both(registry, licence) == both(registry, licence, "Two") == {"fail"}
    registry.assert_invariant()
    assert ID in registry.finding(staged, "mask", "Two").message
    for fcc_id in ("", "XYZ1"):
        answer = registry.api(registry.sound).patch(f"/api/v1/equipment/{made.pk}/", {"fcc_id": fcc_id})
        assert answer.status_code == 400 and "outside the certification" in answer.content.decode()
    for finding in refused(registry, licence, site("Two", KIOWA, equipment="")):
        assert f"outside the certification of FCC ID {ID}" in finding["message"]
    drafting.discard(staged.pk, actor=registry.sound)
    certify(registry, fcc_id="XYZ1")
    evidence.set_fcc_id(made.pk, "XYZ1", actor=registry.sound)
    goes_in(registry, licence, site("Two", KIOWA, equipment="", fcc_id="XYZ1"))
    assert not has_case(registry, licence)
    registry.assert_invariant()


def test_another_model_typed_in_the_grid_does_not_keep_the_fcc_id(registry):
    listed = stations_of(registry.draft(registry.sound, AREA, stations=[site(fcc_id=ID)]).showing)
    for field, value, kept in (("erp_w", "5", ID), ("equipment", "radio", ID), ("equipment", "Mk2", "")):
        edited, _ = with_cells(listed, [Cell(listed[0].id, field, value)])
        assert edited.transmitters[0].fcc_id == kept


def test_a_signed_filings_fcc_id_does_not_change_unseen(registry):
    certify(registry)
    pk = certify(registry, fcc_id="XYZ1")
    application = registry.submit(registry.sound, AREA, stations=[site()])
    made = evidence.set_fcc_id(Equipment.objects.get().pk, ID, actor=registry.sound)
    registry.settle()
    seen = registry.run_of(application)
    preparer = registry.person("pat", organisation="Example Sound", role="preparer")
    path = f"/api/v1/equipment/{made.pk}/"
    assert registry.api(preparer).patch(path, {"fcc_id": "XYZ1", "name": "New"}).status_code == 403
    assert Equipment.objects.get().name == "Radio"
    assert registry.api(registry.sound).patch(path, {"fcc_id": "XYZ1"}).status_code == 200
    assert AuditEntry.objects.filter(record=application, summary__contains=f"XYZ1 (it was {ID})").exists()
    with pytest.raises(Conflict, match="have changed"):
        granting.grant(application.pk, check_run=seen, actor=registry.examiner)
    registry.settle()
    seen = registry.run_of(application)
    withdraw(registry, pk)  # and no worker has run since
    with pytest.raises(Conflict, match="have changed"):
        granting.grant(application.pk, check_run=seen, actor=registry.examiner)


def test_accepting_an_unrecorded_id_does_not_outlast_its_withdrawal(registry):
    licence = licence_of(registry, site(fcc_id=ID))
    assert not registry.open_findings(licence)
    withdraw(registry, certify(registry))
    assert registry.open_findings(licence) == {("mask", "Site"), ("stability", "Site")}
    registry.assert_invariant()


def test_a_new_holder_gets_the_models_fcc_id(registry):
    certify(registry)
    licence = licence_of(registry, site())
    evidence.set_fcc_id(Equipment.objects.get().pk, ID, actor=registry.sound)
    bay = registry.organisation(registry.bay)
    sale = registry.file_change(licence, "assignment", registry.sound, registry.bay, holder=bay.pk)
    assert both(registry, registry.grant_as_it_is(sale)) == {"pass"}
    assert bay.equipment.get().fcc_id == ID
    registry.assert_invariant()


def test_who_records(registry):
    tied = registry.person("tied", staff_role="examiner")
    Membership.objects.create(user=tied, organisation=registry.organisation(registry.sound), role="signer")
    for user in (registry.sound, registry.admin, tied):
        assert registry.api(user).post(PATH, GRANT).status_code == 403
    updates.set_policy(own_registry=True, actor=None)
    assert registry.api(registry.sound).post(PATH, GRANT).status_code == 403
    assert registry.api(registry.admin).post(PATH, GRANT).json()["reason"] == "PRIVATE-SOURCE"
    assert registry.api(registry.examiner).post(PATH, GRANT).status_code == 409
    [read] = registry.api(registry.sound).get(PATH, {"fcc_id": "abc-900"}).json()["results"]
    assert (read["frequency_ranges_mhz"], read["reason"]) == ([[930, 931]], "")
    assert b"PRIVATE" not in browser(registry.sound).get(f"/certifications/{read['id']}/").content


def test_a_bad_certification_names_its_field(registry):
    for field, value in [
        ("fcc_id", "1ABCDE"),
        ("rated_output_w", 0),
        ("rated_output_w", "nan"),
        ("frequency_ranges_mhz", []),
        ("frequency_ranges_mhz", [[931, 930]]),
        ("frequency_ranges_mhz", [[930]]),
        ("frequency_ranges_mhz", [[930e6, 931e6]]),
        ("emissions", []),
        ("emissions", ["FM"]),
        ("reason", " "),
    ]:
        answer = registry.api(registry.examiner).post(PATH, GRANT | {field: value})
        assert answer.status_code == 400 and field in answer.content.decode(), (field, value)
    assert not Certification.objects.exists()


def test_the_portal_takes_an_id_for_each_model_and_records_it(registry):
    draft = registry.draft(registry.sound, AREA, stations=[site(), site("Two", KIOWA, equipment="Zed")])
    registry.settle()
    engineer, examiner = browser(registry.sound), browser(registry.examiner)
    assert b"Give the FCC ID" in engineer.get(draft.get_absolute_url()).content
    first, second = (f"model_{equipment.pk}" for equipment in Equipment.objects.all())
    assert b"is not an FCC ID" in engineer.post("/equipment/fcc-ids/", {first: ID, second: "1"}).content
    assert not Equipment.objects.exclude(fcc_id="").exists()
    assert ID.encode() in engineer.post("/equipment/fcc-ids/", {first: ID}, follow=True).content
    assert engineer.post("/equipment/fcc-ids/?next=//example.org/", {}).url == "/equipment/"
    typed = GRANT | {"frequency_ranges_mhz": "901-902, 930 – 931 MHz", "emissions": "10k0f1d, 45K0F1D"}
    assert (
        b"is not a range"
        in examiner.post("/certifications/new/", typed | {"frequency_ranges_mhz": "x"}).content
    )
    assert examiner.post("/certifications/new/", typed).status_code == 302
    assert (both(registry, draft), both(registry, draft, "Two")) == ({"pass"}, {"review"})
    examiner.post(f"/certifications/{Certification.objects.get().pk}/withdraw/", {"reason": "Wrong."})
    assert both(registry, draft) == {"review"}
