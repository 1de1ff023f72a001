"""One running system. Each test makes what it needs, and finds no open record that another left.

The county file and terrain cannot be unloaded, so a test must pass both with and without them.
"""

import email
import json
import re
import signal
import subprocess
import sys
import threading
import time
from datetime import date
from http.client import HTTPConnection
from itertools import product
from pathlib import Path

import pytest
from aiosmtpd.controller import Controller
from prometheus_client.parser import text_string_to_metric_families

from tests.data import BOSTON, HARTFORD, as_csv, invented_county_file, stability_rows, trace_file, write_tile
from tests.licensing.uls.archives import archive, licence, site
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row
from tests.system import Client, System, eventually, free_port, is_alive, main_job

pytestmark = pytest.mark.xdist_group("system")


class MailServer:
    def __init__(self):
        self.port, self.received = free_port(), []

    def start(self):
        self._controller = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=30)
        self._controller.start()

    def stop(self):
        self._controller.stop()

    async def handle_DATA(self, server, session, envelope):
        self.received.append(email.message_from_bytes(envelope.content))
        return "250 OK"


@pytest.fixture(scope="module")
def mail_server():
    server = MailServer()
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="module")
def system(new_home, mail_server):
    with System(
        new_home(),
        EMAIL_URL=f"smtp://127.0.0.1:{mail_server.port}",
        CLEARBAND_LOG_FORMAT="json",
    ) as running:
        yield running.start()


@pytest.fixture(scope="module")
def people(system):
    return (
        system.client("a", "applicant", "--organisation", "Example Sound", "--email", "a@example.org"),
        *system.cast()[1:],
    )


@pytest.fixture
def cast(system, people):
    """Two applicants and an examiner. Afterwards, whatever they left open is closed."""
    yield people
    *applicants, examiner = people
    for applicant, status in product(applicants, ("draft", "submitted")):
        for one in applicant.read(f"applications/?status={status}")["results"]:
            applicant.do(f"applications/{one['id']}/withdraw")
    for one in examiner.read("licences/?status=active")["results"]:
        examiner.do(f"licences/{one['id']}/cancel", reason="The test is over.")
    eventually(lambda: system.backlog() == 0)


@pytest.fixture
def policy(system):
    """Runs `clearband policy`. Afterwards the international zone is as it was."""

    def run(*options):
        return json.loads(system.run("policy", *options, "--format", "json").stdout)

    before = run()
    yield run
    run("--international-km", before["international_km"])


@pytest.mark.quick
def test_the_main_job(system, cast):
    a, b, examiner = cast
    b.do(f"{main_job(a, b, examiner, lambda: system.run('verify'))}/withdraw")


def test_an_idle_connection_is_left_for_its_sender_to_close(system):
    """Gunicorn's own 2 s would close it, and reset a request that crossed the close."""
    connection = HTTPConnection("127.0.0.1", system.port, timeout=30)
    for pause in (4, 0):
        connection.request("GET", "/accounts/login/")
        answer = connection.getresponse()
        assert (answer.status, answer.will_close, bool(answer.read())) == (200, False, True)
        time.sleep(pause)


def test_a_mail_server_that_was_down_loses_nothing(system, cast, mail_server):
    def count_owed():
        return len(system.sql("SELECT FROM licensing_notification WHERE mail_due_at IS NOT NULL"))

    eventually(lambda: system.backlog() == 0 == count_owed())
    mail_server.stop()
    try:
        mail_server.received.clear()
        main_job(*cast, lambda: None)
        eventually(lambda: system.backlog() == 0)
        eventually(lambda: system.health().get("problems") == ["mail is failing"])
        owed = count_owed()
    finally:
        mail_server.start()
    eventually(lambda: count_owed() == 0)
    received = mail_server.received
    assert len({message["Message-ID"] for message in received}) == len(received) == owed > 5
    assert any(
        "was granted as licence" in message["Subject"] and message["To"] == "a@example.org"
        for message in received
    )


def test_each_kind_of_trigger_reaches_the_real_workers(system, cast, policy, tmp_path):
    a, b, examiner = cast
    hartford = examiner.grant(a.submit(IN_HARTFORD))
    worcester = b.submit(
        IN_WORCESTER,
        counties=None,
        stations=[IN_WORCESTER["stations"][0] | {"equipment": "Radio", "antenna_height_m": 25}],
    )
    assert b.finding(worcester)["outcome"] == "fail"

    agreement = b.do("agreements", counterparty="Example Sound", distance_km=80, channels=[28])["id"]
    a.do(f"agreements/{agreement}/accept")
    assert b.finding(worcester)["outcome"] == "pass"
    system.sql(
        "UPDATE licensing_agreement SET starts_on = %s, ends_on = %s", date(2020, 1, 1), date(2020, 1, 2)
    )
    eventually(lambda: b.finding(worcester)["outcome"] == "fail")  # only the scheduler can have noticed
    examiner.do(
        f"waivers/{b.do(f'{worcester}/waivers', check='separation', justification='Hills.')['id']}/grant",
        reason="Agreed.",
    )
    assert b.finding(worcester)["waived"]

    radio = b.do("equipment", name="Radio")["id"]
    b.post(
        f"equipment/{radio}/stability/",
        data={"frequency_mhz": "930.825"},
        files={"file": as_csv(stability_rows())},
    ).raise_for_status()
    assert b.finding(worcester, "stability")["outcome"] == "pass"
    (tmp_path / "counties.txt").write_bytes(invented_county_file())
    system.run("load-markets", tmp_path / "counties.txt")
    system.run("load-terrain", write_tile(tmp_path / "terrain", "N42W072", 150))
    assert (b.finding(worcester, "area")["outcome"], b.finding(worcester, "power")["details"]["haat_m"]) == (
        "pass",
        25,
    )
    assert policy("--international-km", 400)["international_km"] == 400
    assert a.finding(hartford, "international")["outcome"] == "review"

    (tmp_path / "l_market.zip").write_bytes(archive(licence(market="MTA009"), site(1, 1)))
    assert (
        json.loads(system.run("import-uls", tmp_path / "l_market.zip", "--format", "json").stdout)["created"]
        == 1
    )
    assert a.finding(hartford)["details"]["other_record"] == "licence KNKV001"
    first_run = b.read(f"{worcester}/check-runs")["results"][-1]["id"]
    assert json.loads(system.run("replay", first_run, "--format", "json").stdout)["matches"]


def test_a_licence_goes_from_grant_through_sites_and_duties_to_an_accepted_build_out(system, cast):
    a, b, examiner = cast
    radio = a.do("equipment", name="Base")["id"]
    a.do(f"equipment/{radio}/stability", frequency_mhz="930.825", points=stability_rows())
    for trace in (trace_file(300, 200), trace_file(30_000, 2000)):
        form = {"frequency_mhz": "930.825", "bandwidth_khz": 45, "power_w": 100}
        a.post(
            f"equipment/{radio}/traces/", data=form, files={"file": ("t.csv", trace.data)}
        ).raise_for_status()
    granted = examiner.grant(
        a.submit({"market": "MTA018", "counties": ["54075"], "channels": [29], "stations": []})
    )
    waiver = a.do(f"{granted}/waivers", check="power", substitute_limit=100, justification="Hills.")
    examiner.do(f"waivers/{waiver['id']}/grant", reason="Agreed.")
    neighbour = b.do(
        "applications",
        market="MTA010",
        counties=["51091"],
        channels=[29],
        stations=[row("Monterey", (38.41, -79.58), 930.825, 0.001)],
    )
    neighbour = f"applications/{neighbour['id']}"
    assert b.finding(neighbour)["outcome"] == "pass"

    # A quarter of Pocahontas County is 610 km². 0.1 W at 30 m serves 93, and 70 W serves 862.
    sites = [
        row(name, at, 930.825, watts, haat_m=haat_m, equipment="Base", nearest_person_m=5)
        for name, at, watts, haat_m in (
            ("Cass", (38.42, -79.92), 0.1, 30),
            ("Edray", (38.28, -80.05), 70, 30),
        )
    ]
    refused = a.post(f"{granted}/stations/", json={"version": 1, "put": [sites[0] | {"erp_w": 4000}]})
    assert (refused.status_code, [one["check"] for one in refused.json()["findings"]]) == (409, ["power"])
    for version, (one, meets) in enumerate(zip(sites, (False, True), strict=True), 1):
        a.do(f"{granted}/stations", version=version, put=[one])
        assert a.read(f"{granted}/coverage")["meets_five_year"] is meets
    assert b.finding(neighbour)["details"]["other_station"] == "Cass"

    due = a.read(f"{granted}/duties/?duty=quiet_zone&status=due")["results"]
    told = {"duty": "quiet_zone", "done_on": a.read(granted)["granted_on"], "reference": "Letter 1"}
    done = a.do(f"{granted}/record-duty", stations=[one["station"] for one in due], **told)["results"]
    assert [one["status"] for one in done if one["duty"] == "quiet_zone"] == ["done", "done"]
    examiner.do(f"build-out-filings/{a.do(f'{granted}/notify-build-out')['id']}/accept", reason="Shown.")
    assert [one["stage"] for one in a.read(f"{granted}/build-out")["milestones"]] == ["met", "open"]
    eventually(lambda: "notification of licence" in a.get("inbox/").text)


def test_the_documented_client_follows_its_findings(system, cast):
    [program] = re.findall(
        r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs" / "api.md").read_text(), re.S
    )
    token = cast[1].headers["Authorization"].removeprefix("Bearer ")
    command = [sys.executable, "-uc", program.replace("http://127.0.0.1:8000", system.address)]
    with subprocess.Popen(command, env={"TOKEN": token}, stdout=subprocess.PIPE, text=True) as client:
        timer = threading.Timer(60, client.kill)
        timer.start()
        cast[1].do("applications", **IN_WORCESTER | {"stations": [row("Followed", BOSTON, watts=4000)]})
        said = next((line for line in client.stdout if "Followed power" in line), "")
        timer.cancel(), client.kill()
    assert ("4,000 W" in said, len([line for line in program.splitlines() if line])) == (True, 10)


def test_one_id_follows_a_change_from_request_to_finding(system, cast):
    b = cast[1]
    # Celery says in plain text that it is stopping, so a log from before a restart is not all JSON.
    logs = {path.stem: (path, path.read_bytes().count(b"\n")) for path in system.home.glob("logs/*.log")}
    answer = b.post(
        "applications/",
        json=IN_WORCESTER | {"stations": [row("Boston", BOSTON)]},
        headers={"X-Request-ID": "follow-this-change"},
    )
    b.findings(f"applications/{answer.json()['id']}")

    def lines(part):
        path, earlier = logs[part]
        return [json.loads(line) for line in path.read_text().splitlines()[earlier:]]

    assert answer.headers["X-Request-ID"] == "follow-this-change"
    for parts in (["web"], ["relay"], ["checker", "bulk-checker"]):
        eventually(
            lambda parts=parts: any(
                line["trace_id"] == "follow-this-change" for part in parts for line in lines(part)
            )
        )
    joined = (
        "licensing_finding JOIN licensing_checkrun run ON run.id = run_id JOIN licensing_auditentry cause ON"
        " cause.id = ANY(cause_ids)"
    )
    stations = system.sql(f"SELECT DISTINCT station FROM {joined} WHERE trace_id = 'follow-this-change'")
    assert set(stations) - {("",)} == {("Boston",)}


def test_metrics_are_private_and_health_names_a_stalled_part(system, cast):
    [admin] = system.accounts(admin={"staff_role": "administrator"})
    assert [client.get("/metrics").status_code for client in (Client(system.address), cast[0])] == [401, 403]
    cast[0].findings(cast[0].submit(IN_HARTFORD))  # so that there is a latency to report
    eventually(lambda: system.backlog() == 0 and system.health()["status"] == "ok")
    relay = system.part("relay")
    relay.suspend()
    try:
        cast[0].do("applications", **IN_HARTFORD)
        system.sql(
            "UPDATE licensing_heartbeat SET seen_at = seen_at - interval '1 minute' WHERE part = 'relay'"
        )
        answer = admin.get("/healthz")
        families = text_string_to_metric_families(admin.get("/metrics").text)
        samples = {
            (sample.name, *sample.labels.values()): sample.value
            for family in families
            for sample in family.samples
        }
    finally:
        relay.resume()
    assert (answer.status_code, answer.json()["problems"]) == (503, ["relay is silent"])
    assert (samples["clearband_queue_depth", "events"], samples["clearband_failures", "set_aside"]) == (1, 0)
    assert (
        samples["clearband_oldest_work_age_seconds", "events"]
        > 0
        < samples["clearband_check_latency_seconds", "0.95"]
    )
    eventually(lambda: admin.get("/healthz").status_code == 200)


def test_a_backup_of_the_running_system_restores_whole(system, cast, tmp_path):
    a, b, examiner = cast
    examiner.grant(b.submit(IN_WORCESTER))
    path = a.submit(IN_HARTFORD, channels=[30], stations=[row("Hartford", HARTFORD, 930.35)])
    a.post(f"{path}/attachments/", files={"file": ("exhibit.pdf", b"\0\xff the exhibit")}).raise_for_status()
    eventually(lambda: system.backlog() == 0)
    kept = (
        "SELECT (SELECT json_agg(a ORDER BY id) FROM licensing_auditentry a), (SELECT content FROM"
        " licensing_attachment)"
    )
    before = system.sql(kept)
    system.run("backup", tmp_path / "backup.dump")

    restored = System(tmp_path / "restored")
    restored.home.mkdir()
    with restored.database():
        restored.run("restore", tmp_path / "backup.dump")
        assert restored.sql(kept) == before
        assert json.loads(restored.run("verify", "--format", "json").stdout)["records"] >= 2
        assert "not empty" in restored.run("restore", tmp_path / "backup.dump", check=False).stderr
        restored.sql("UPDATE licensing_finding SET outcome = 'pass' WHERE outcome = 'review'")
        assert restored.run("verify", check=False).returncode == 1


def test_a_port_or_a_home_in_use_gets_a_plain_message(system, tmp_path):
    for other, port, message in (
        (System(tmp_path), system.port, f"Port {system.port} is already in use"),
        (system, 0, "already running"),
    ):
        done = other.run("serve", "--port", port, check=False)
        assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_ctrl_c_leaves_nothing_running_and_the_data_survives(system, cast):
    cast[0].findings(cast[0].submit(IN_HARTFORD))
    before, processes, sockets = (
        cast[0].read("applications")["results"],
        system.every_process(),
        system.sockets,
    )
    assert {"postgres", "valkey-server"} < {process.name() for process in processes}
    system.stop(signal.SIGINT)
    assert (system.process.returncode, list(filter(is_alive, processes)), sockets.exists()) == (0, [], False)
    assert re.match(r"Clearband is running at http://127\.0\.0\.1:\d+\n", system.output)
    for worker in ("checker", "bulk-checker", "notifier"):
        lines = (system.home / "logs" / f"{worker}.log").read_text().splitlines()
        assert [line for line in lines if not line.startswith("{")] == []
    assert system.run("health", "checker", check=False).returncode == 1
    system.start()
    assert [one["id"] for one in cast[0].read("applications")["results"]] == [one["id"] for one in before]


@pytest.mark.skipif(not Path("/proc/self/autogroup").exists(), reason="No autogroup here.")
def test_background_services_have_sessions_of_low_priority(system):
    def nice(name):
        return int(Path(f"/proc/{system.part(name).pid}/autogroup").read_text().split()[-1])

    eventually(lambda: nice("bulk-checker") > nice("notifier") > 0)
    assert nice("web") == nice("checker") == 0
