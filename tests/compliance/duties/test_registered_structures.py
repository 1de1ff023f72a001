"""The `structure` duty, with the FCC's ASR database loaded."""

import json
from datetime import date

import pytest
from click.testing import CliRunner

from compliance import Discharge, Reference, screen
from compliance.duties.structure.registration import cited_number
from services.cli import clearband
from tests.compliance.duties.test_duties import NOWHERE, filing
from tests.data import as_csv
from tests.proposals import row
from tests.structures import MAGNOLIA, REAL, SPRINGFIELD, east_of, read, structure, zipped

ENDED = [structure(1000001 + place, NOWHERE, status=status) for place, status in enumerate("AITX")]
REGISTER = read(REAL, *ENDED, structure(1000005, None), structure(1000006, (40, -100), status="G"))
LOADED = Reference(structures=REGISTER.applied_to(None))


def duty(at, number=None, height_m=100, reference=LOADED, discharges=()):
    site = row("A", at, registration_number=number, structure_height_m=height_m)
    return next(found for found in screen(filing(site), reference, discharges) if found.name == "structure")


@pytest.mark.parametrize(
    ("at", "number", "height_m", "status", "fault", "words"),
    [
        (MAGNOLIA, "1000135", 106.3, "clear", None, "0 m from the site, and 106.3 m tall"),
        (SPRINGFIELD, "1000131", None, "clear", None, "34.7 m tall"),
        ((40, -100), "1000006", 100, "clear", None, "not yet reported as built"),
        (east_of(MAGNOLIA, 99.9), "1000135", 107.3, "clear", None, "99.9 m from the site"),
        (east_of(MAGNOLIA, 100.1), "1000135", 100, "due", "elsewhere", "100.1 m from the site"),
        (east_of(MAGNOLIA, 25_000), "1000135", 100, "due", "elsewhere", "25 km from the site"),
        (MAGNOLIA, "1000135", 107.4, "due", "too_low", "amend the registration"),
        (NOWHERE, "1234567", 100, "due", "unknown", "not in the FCC's ASR database of 27 September 2026"),
        (NOWHERE, "1000001", 100, "due", "cancelled", "is cancelled"),
        (NOWHERE, "1000002", 100, "due", "dismantled", "dismantled structure"),
        (NOWHERE, "1000003", 100, "due", "terminated", "is terminated"),
        (NOWHERE, "1000004", 100, "unknown", "unconfirmed", "cannot be confirmed"),
        (NOWHERE, "1000005", 100, "unknown", "unconfirmed", "cannot be confirmed"),
        (NOWHERE, "1234567", None, "unknown", "unknown", "give its height"),
        (NOWHERE, "1000002", 5, "clear", "dismantled", "this structure needs none"),
    ],
)
def test_a_number_answers_only_if_it_matches_the_register(at, number, height_m, status, fault, words):
    found = duty(at, number, height_m)
    assert (found.status, found.as_dict()["details"].get("registration_fault")) == (status, fault)
    assert words in found.message
    assert found.needs_attention == bool(fault)
    assert duty(at, number, height_m, Reference()).status == "clear"


@pytest.mark.parametrize(("number", "height_m", "status"), [(None, None, "unknown"), ("1000131", 90, "due")])
def test_a_structure_nearby_is_offered_and_clears_nothing(number, height_m, status):
    found = duty(east_of(MAGNOLIA, 40), number, height_m)
    offer = {"registration_number": "1000135", "height_m": 106.3, "distance_m": pytest.approx(40, abs=0.01)}
    assert (found.status, found.as_dict()["details"]["offer"]) == (status, offer)
    assert "on 1000135, give that number and its height, 106.3 m" in found.part.finding.remedy


@pytest.mark.parametrize("at", [east_of(MAGNOLIA, 101), NOWHERE])
def test_a_far_or_ended_structure_is_not_offered(at):
    assert duty(at).as_dict() == duty(at, reference=Reference()).as_dict()


@pytest.mark.parametrize(
    ("reference", "status"), [("ASR 1000135", "done"), ("1000131", "due"), ("2026-ASW-1234567-OE", "done")]
)
def test_a_number_in_a_reference_is_looked_up(reference, status):
    done = [Discharge("A", "structure", duty(MAGNOLIA).facts, date(2026, 1, 5), reference)]
    assert duty(MAGNOLIA, discharges=done).status == status
    assert duty(MAGNOLIA, discharges=done, reference=Reference()).status == "done"


def test_a_discharge_does_not_outlast_the_sites_number():
    facts = {name: value for name, value in duty(NOWHERE).facts.items() if name != "wrong_number"}
    done = [Discharge("A", "structure", facts, date(2026, 1, 5), "Our letter")]
    assert duty(NOWHERE, discharges=done).status == "done"
    assert duty(NOWHERE, "1000002", discharges=done).status == "due"


def test_what_counts_as_a_number_in_a_reference():
    cited = ["1000135", "#1000135", "ASRN1000135", "FAA told; registration no. 1000135", "FCC ASR # 1000135"]
    assert {cited_number(text) for text in cited} == {"1000135"}
    assert {cited_number(text) for text in ("Letter 1000135", "10001350", "ASR 10001350", "")} == {None}


def test_the_screen_command_takes_archives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site = row("A", MAGNOLIA, registration_number="1000135", structure_height_m=5)
    (tmp_path / "list.csv").write_bytes(
        as_csv([{"licensee": "X", "market": "MTA001", "channels": 28} | site])
    )
    (tmp_path / "r_tower.zip").write_bytes(zipped(REAL))
    ended = zipped(structure(1000135, None, status="I"), made="Tue Sep 29 08:00:00 EDT 2026")
    (tmp_path / "r_tow_mon.zip").write_bytes(ended)

    def run(options):
        return CliRunner().invoke(clearband, f"screen list.csv {options}".split(), catch_exceptions=False)

    duties = json.loads(run("--structures r_tower.zip --format json").stdout)["duties"]
    assert duties[1]["details"]["registered"]["height_m"] == 106.3
    assert "dismantled" in run("--structures r_tow_mon.zip --structures r_tower.zip").stdout
    assert "absent.zip: The file cannot be read" in run("--structures absent.zip").stderr
