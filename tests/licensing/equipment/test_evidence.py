"""Evidence that is added counts at once. Evidence that is taken away clears no failure by itself."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from licensing.applications import decisions, filing, granting
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from tests.data import HARTFORD, NEW_HAVEN, stability_rows, trace_file
from tests.proposals import IN_HARTFORD, network, row

WITH_RADIO = IN_HARTFORD | {"stations": [row("Hartford", HARTFORD, equipment="Radio")]}


def add_spur(registry, radio, user):
    spur = trace_file(300, 200, spur=(50_000, 0), name="spur.csv")
    evidence.add_trace(radio.pk, spur, frequency_mhz="930.825", power_w=100, actor=user)
    return radio.traces.last()


def measure(radio, ppm, user):
    evidence.add_stability(radio.pk, stability_rows(lambda t, v: ppm), frequency_mhz="930.825", actor=user)


def has_case(registry, licence):
    registry.settle()
    return licence.cases.filter(closed_at=None).exists()


@pytest.fixture
def radio(registry):
    return registry.radio(registry.sound)


@pytest.fixture
def preparer(registry):
    return registry.person("preparer", organisation="Example Sound", role="preparer")


def test_a_withdrawn_failure_is_a_review_until_a_signer_files_a_revision(registry, radio, preparer):
    spur = add_spur(registry, radio, preparer)
    draft, application = (
        registry.draft(registry.sound, WITH_RADIO),
        registry.submit(registry.sound, WITH_RADIO),
    )
    assert registry.finding(application, "mask").outcome == "fail"
    evidence.withdraw_trace(radio.pk, spur.pk, actor=preparer)
    finding = registry.finding(application, "mask")
    # The spur is 50 dB down where 70 dB is needed; the traces that remain are 90 dB down.
    assert (finding.outcome, finding.details["margin_db"], finding.details["former"]["margin_db"]) == (
        "review",
        20,
        -20,
    )
    assert registry.finding(draft, "mask").outcome == "pass"
    with pytest.raises(Conflict, match="not accepted"):
        registry.grant_as_it_is(application)

    registry.amend(application, registry.sound)
    assert registry.finding(application, "mask").outcome == "pass"
    registry.amend(application, registry.sound, title="A second revision hides nothing")
    examiner, path = registry.api(registry.examiner), f"/api/v1/applications/{application.pk}"
    for shown in ("changes/", "compare/?old=1&new=2", "revisions/"):
        assert "The trace spur.csv of Radio was withdrawn" in examiner.get(f"{path}/{shown}").text


def test_replaced_measurements_on_a_returned_application(registry, radio, preparer):
    measure(radio, 3, preparer)
    application = registry.submit(registry.sound, WITH_RADIO)
    decisions.return_application(application.pk, reason="It drifts.", actor=registry.examiner)
    for ppm in (0.4, 0.2):
        measure(radio, ppm, preparer)
    finding = registry.finding(application, "stability")
    assert (finding.outcome, round(finding.measured, 2), round(finding.details["former"]["measured"], 2)) == (
        "review",
        0.2,
        3,
    )
    filing.submit(application.pk, actor=registry.sound)
    assert registry.finding(application, "stability").outcome == "pass"


def test_taking_away_evidence_that_passed_troubles_no_one(registry, radio, preparer):
    application = registry.submit(registry.sound, WITH_RADIO)
    measure(radio, 0.5, preparer)
    assert registry.open_findings(application) == set()


@pytest.mark.parametrize("withdrawn", [slice(2, None), slice(None)], ids=["the failing trace", "every trace"])
@pytest.mark.parametrize("checked_between", [True, False])
def test_a_licences_case_stays_until_an_examiner_decides(
    registry, radio, preparer, withdrawn, checked_between
):
    licence = registry.license(registry.sound, WITH_RADIO)
    add_spur(registry, radio, preparer)
    assert not checked_between or has_case(registry, licence)
    for trace in list(radio.traces.all())[withdrawn]:
        evidence.withdraw_trace(radio.pk, trace.pk, actor=preparer)
    finding = registry.finding(licence, "mask")
    assert (finding.outcome, "spur.csv, failed by 20 dB" in finding.message, has_case(registry, licence)) == (
        "review",
        True,
        True,
    )
    registry.decide(licence, finding, accepted=False)
    assert has_case(registry, licence)
    registry.decide(licence, finding)
    assert not has_case(registry, licence)


def test_a_modification_or_a_sale_does_not_wash_a_withdrawn_failure(registry, radio):
    licence = registry.license(registry.sound, WITH_RADIO)
    evidence.withdraw_trace(radio.pk, add_spur(registry, radio, registry.sound).pk, actor=registry.sound)
    registry.grant_as_it_is(registry.file_change(licence, "modification", registry.sound))
    assert has_case(registry, licence)
    sale = registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    assert registry.open_findings(sale) == {("mask", "Hartford")}
    registry.grant(sale)
    assert (registry.finding(licence, "mask").standing, has_case(registry, licence)) == ("accepted", False)


def test_added_evidence_is_in_the_timeline_and_a_grant_must_have_seen_it(registry, radio):
    application = registry.submit(registry.sound, WITH_RADIO)
    registry.settle()
    seen = registry.run_of(application)
    evidence.add_trace(
        radio.pk,
        trace_file(30_000, 2000, name="again.csv"),
        frequency_mhz="930.825",
        power_w=100,
        actor=registry.sound,
    )
    audit = registry.api(registry.examiner).get(f"/api/v1/applications/{application.pk}/audit/").json()
    assert "received an analyser trace (again.csv)" in audit["results"][0]["summary"]
    with pytest.raises(Conflict, match="have changed"):
        granting.grant(application.pk, check_run=seen, actor=registry.examiner)


@pytest.mark.parametrize("theirs", ["empty", "drifting"])
@pytest.mark.parametrize("purpose, more", [("assignment", {}), ("partition", {"counties": ["09003"]})])
def test_the_examined_evidence_goes_with_a_licence(registry, radio, theirs, purpose, more):
    namesake = evidence.add_equipment(registry.organisation(registry.bay), "radio", actor=registry.bay)
    if theirs == "drifting":
        measure(namesake, 2, registry.bay)
    licence = registry.license(
        registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, watts=0.001, equipment="Radio")]
    )
    issued = registry.grant(
        registry.file_change(licence, purpose, registry.sound, registry.bay, holder="Example Bay", **more)
    )
    measure(radio, 5, registry.sound)
    measure(namesake, 5, registry.bay)
    change = registry.file_change(issued, "modification", registry.bay)
    for record in (issued, change):
        assert [registry.finding(record, check).outcome for check in ("stability", "mask")] == [
            "pass",
            "pass",
        ]
    copy = issued.holder.equipment.get(name=f"Radio ({issued.call_sign})")
    measure(copy, 5, registry.bay)
    assert has_case(registry, issued)


def test_a_decision_about_equipment_serves_its_stations_and_no_others(registry):
    def at(name, mhz=940.425, **more):
        return row(name, NEW_HAVEN, mhz, 0.001, emission="10K0F1D", **more)

    first = [at("First", equipment="Radio"), at("Unnamed")]
    licence = registry.license(registry.sound, IN_HARTFORD, stations=first)
    later = [
        at("Same", equipment="RADIO"),
        at("Other", equipment="Other"),
        at("Offset", 940.43, equipment="Radio"),
        at("Unknown"),
    ]
    change = registry.file_change(licence, "modification", registry.sound, stations=first + later)
    expected = {(check, name) for check in ("stability", "mask") for name in ("Other", "Unknown")} | {
        ("mask", "Offset")
    }
    assert registry.open_findings(change) == expected

    radio = evidence.add_equipment(licence.holder, "Radio", actor=registry.sound)
    evidence.rename_equipment(radio.pk, "Model 1", actor=registry.sound)
    evidence.add_equipment(licence.holder, "Radio", actor=registry.sound)
    registry.amend(change, registry.sound, stations=[*first, *later, at("Renamed", equipment="Model 1")])
    assert registry.open_findings(change) == expected
    evidence.add_trace(
        radio.pk, trace_file(300, 200), frequency_mhz="930.825", power_w=100, actor=registry.sound
    )
    assert registry.open_findings(licence) == {("mask", "First")}
    registry.assert_invariant()


@pytest.mark.parametrize("terms", [{}, {"station": "Hartford"}])
def test_a_waiver_of_one_report_is_not_of_the_next(registry, radio, terms):
    measure(radio, 1.5, registry.sound)
    stations = [row(name, HARTFORD, equipment="Radio") for name in ("Hartford", "Second")]
    application = registry.submit(registry.sound, IN_HARTFORD, stations=stations)
    registry.waive(application, registry.sound, "stability", **terms)
    assert registry.open_findings(application) == set()
    measure(radio, 40, registry.sound)
    assert registry.open_findings(application) == {("stability", "Hartford"), ("stability", "Second")}


@pytest.mark.parametrize(
    "declared, says",
    [
        ({"power_w": 80_000, "path_loss_db": 0}, "59 dB under"),
        ({"power_w": 100, "path_loss_db": 50}, "20 dB over"),
    ],
)
def test_a_trace_that_does_not_fit_its_power_is_a_review_and_the_upload_says_so(registry, declared, says):
    radio = evidence.add_equipment(registry.organisation(registry.sound), "Radio", actor=registry.sound)
    application = registry.submit(registry.sound, IN_HARTFORD, stations=network(202, equipment="Radio"))
    # A carrier of 20 dBm, over a floor that would break the mask at either declared power.
    data = trace_file(300, 200, floor_dbm=10).data.replace(b",50.0", b",20.0")
    body = {"file": SimpleUploadedFile("trace.csv", data), "frequency_mhz": "930.825", **declared}
    answer = registry.api(registry.sound).post(
        f"/api/v1/equipment/{radio.pk}/traces/", body, format="multipart"
    )
    assert "does not fit" in answer.json()["notices"][0]
    finding = registry.finding(application, "mask", "Site 0")
    assert (finding.outcome, says in finding.message, "Attenuate" in finding.remedy) == (
        "review",
        True,
        False,
    )
    assert not application.findings.filter(outcome="fail").exists()
