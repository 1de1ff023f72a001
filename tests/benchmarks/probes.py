"""Timings taken on a running system."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np

from services.processes import SERVICES
from tests.data import HARTFORD, WORCESTER
from tests.proposals import row
from tests.system import Client, eventually

CHECKOUT = Path(__file__).parents[2]
SAMPLES, BARE_SAMPLES, WARM_UP = 60, 400, 5
TABLE_SIZES = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
LISTS = "licences applications stations findings cases waivers conditions agreements equipment certifications"
CONSOLE = {name: f"/admin/{name}/" for name in LISTS.split()} | {
    "check runs": "/admin/check-runs/",
    "audit log": "/admin/licensing/auditentry/",
    "stations, searched": "/admin/stations/?q=Site+224",
    "stations, by name": "/admin/stations/?sort=name",
    "findings, failures of one check": "/admin/findings/?result=fail&check=separation",
    "findings, searched": "/admin/findings/?q=Site+224",
    "overview": "/admin/",
    "search": "/admin/search/?q=KB0100",
}
WATCH = """
    CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN PERFORM pg_notify('stored', TG_ARGV[0] || NEW.record_id); RETURN NULL; END $$;
    CREATE TRIGGER announce AFTER INSERT ON licensing_checkrun FOR EACH ROW WHEN (NEW.findings_written > 0)
    EXECUTE FUNCTION announce('findings of ');
    CREATE TRIGGER announce AFTER INSERT ON licensing_auditentry FOR EACH ROW
    WHEN (NEW.verb IN ('amend', 'draft_application'))
    EXECUTE FUNCTION announce('change of ');
    CREATE TABLE bare_outbox (id serial);
    CREATE TABLE bare_result (id int);
"""


def p95(seconds):
    return float(np.percentile(seconds[WARM_UP:], 95)) * 1000


def in_turn(visits):
    """Each visit's p95. They take turns, because a shared machine's speed drifts."""
    seconds = {name: [] for name in visits}
    for _ in range(SAMPLES + WARM_UP):
        for name, visit in visits.items():
            started = time.perf_counter()
            visit().raise_for_status()
            seconds[name].append(time.perf_counter() - started)
    return {name: p95(some) for name, some in seconds.items()}


def until_idle(system):
    eventually(lambda: system.backlog() == 0, 3600, 2)


def cluster(centre, spread=0.0, count=20):
    return [
        row(f"Site {n}", (centre[0] + spread + n / 500, centre[1] + n / 400), watts=0.01)
        for n in range(count)
    ]


def between(system, act, first, last):
    """Seconds between two commits, as a listener hears them. `act` returns the ids that fill their names."""
    with system.connect() as listener, ThreadPoolExecutor(1) as pool:
        listener.execute("LISTEN stored")
        acting, heard = pool.submit(act), {}
        for note in listener.notifies(timeout=60):
            heard.setdefault(note.payload, time.perf_counter())
            if note.payload.startswith(last.partition("{")[0]) and last.format(acting.result()) in heard:
                return heard[last.format(acting.result())] - heard[first.format(acting.result())]
    raise TimeoutError(last)


@contextmanager
def bare_path(system):
    """Starts the baseline's relay and worker, and gives a connection to commit on."""
    environment = system.environment | {
        "BARE_DATABASE": system.database_url,
        "BARE_BROKER": f"redis+socket://{system.broker_socket}",
    }
    worker = [
        "-m",
        "celery",
        "-q",
        "-A",
        "tests.benchmarks.bare_path",
        "worker",
        "-c",
        "2",
        "--without-mingle",
        "--without-gossip",
        "--without-heartbeat",
    ]
    options = {"env": environment, "cwd": CHECKOUT, "start_new_session": True, "stderr": subprocess.DEVNULL}
    processes = [
        subprocess.Popen([sys.executable, *words], **options)
        for words in (worker, ["-m", "tests.benchmarks.bare_path"])
    ]
    try:
        with system.connect() as writer:
            yield writer
    finally:
        for process in processes:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def bare_latency(system):
    with bare_path(system) as writer:

        def commit():
            writer.execute("INSERT INTO bare_outbox DEFAULT VALUES; NOTIFY bare; NOTIFY stored, 'commit'")

        return p95(
            [time.sleep(0.03) or between(system, commit, "commit", "bare") for _ in range(BARE_SAMPLES)]
        )


def bare_rate(system, tasks=5000):
    """Empty tasks a second, from a full outbox to their rows."""
    with bare_path(system) as writer:

        def drain(count):
            writer.execute("TRUNCATE bare_result")
            started = time.perf_counter()
            writer.execute(f"INSERT INTO bare_outbox SELECT FROM generate_series(1, {count}); NOTIFY bare")
            eventually(lambda: writer.execute("SELECT count(*) FROM bare_result").fetchone()[0] == count, 300)
            return count / (time.perf_counter() - started)

        drain(50)
        return drain(tasks)


class Probes:
    """Two applications of 20 stations, at Hartford and Worcester, and the people who act on them."""

    def __init__(self, system):
        system.sql(WATCH)
        self.system = system
        self.sound, self.bay, self.examiner = system.cast()
        self.moving = self.sound.submit({"market": "MTA001", "channels": [28], "stations": cluster(HARTFORD)})
        self.proposal = {"market": "MTA008", "channels": [28], "stations": cluster(WORCESTER)}
        self.watched = self.bay.submit(self.proposal)
        until_idle(system)

    def neighbour_latency(self):
        seconds = []
        for sample in range(SAMPLES + WARM_UP):
            body = {
                "stations": cluster(HARTFORD, (sample + 1) / 1000),
                "version": self.sound.read(self.moving)["version"],
            }
            names = (
                f"{what} of {path.partition('/')[2]}"
                for what, path in (("change", self.moving), ("findings", self.watched))
            )
            seconds.append(
                between(self.system, lambda body=body: self.sound.do(f"{self.moving}/amend", **body), *names)
            )
            eventually(lambda: self.system.backlog() == 0, every=0.05)
        return p95(seconds)

    def submission_latency(self, while_true=lambda: True):
        seconds = []
        while len(seconds) < SAMPLES + WARM_UP and while_true():
            seconds.append(
                between(
                    self.system,
                    lambda: self.bay.do("applications", **self.proposal)["id"],
                    "change of {}",
                    "findings of {}",
                )
            )
            self.bay.do(f"applications/{self.bay.read('applications/?limit=1')['results'][0]['id']}/withdraw")
            time.sleep(0.1)
        return p95(seconds), len(seconds) - WARM_UP

    def pages(self):
        browser = Client(self.system.address, password=self.examiner.password).sign_in("examiner")
        [(largest,)] = self.system.sql(
            "SELECT id FROM licensing_record WHERE status = 'active' AND showing_id IN (SELECT id FROM"
            " licensing_showing WHERE market LIKE 'MTA%') LIMIT 1"
        )
        visits = {
            "trivial": lambda: browser.get("/organisations/new/"),
            "queue": lambda: browser.get("/queue/"),
            "review page, 20 stations": lambda: browser.get(f"/{self.watched}/"),
            "review page, 225 stations": lambda: browser.get(f"/licences/{largest}/"),
            "register search": lambda: browser.get("/register/?text=licensee+1"),
            "precheck, 20 stations": lambda: self.bay.post("precheck/", json=self.proposal),
        }
        return in_turn(visits)

    def console_pages(self):
        terms = [sys.executable, "-m", "tests.benchmarks.terms"]
        subprocess.run(terms, env=self.system.environment, cwd=CHECKOUT, check=True)
        until_idle(self.system)
        [admin] = self.system.accounts(admin={"staff_role": "administrator", "email": "admin@example.org"})
        browser = Client(self.system.address, password=admin.password).sign_in("admin")
        addresses = {"trivial": "/organisations/new/"} | CONSOLE
        return in_turn({name: partial(browser.get, address) for name, address in addresses.items()})

    def hold(self, per_second, seconds):
        """Edits drafts at a steady rate. Gives the events sent and the backlog each second."""
        drafts = [self.bay.do("applications", **self.proposal) for _ in range(4)]
        sent, depths, started = [], [], time.monotonic()

        def keep_editing(index, draft):
            for turn in range(round(per_second * seconds / len(drafts))):
                time.sleep(max(started + (turn * len(drafts) + index) / per_second - time.monotonic(), 0))
                put = [cluster(WORCESTER, count=1)[0] | {"erp_w": 0.01 + (turn + 1) / 1e6}]
                self.bay.do(f"applications/{draft['id']}/stations", put=put, version=draft["version"] + turn)
                sent.append(1)

        with ThreadPoolExecutor(len(drafts)) as pool:
            editors = [pool.submit(keep_editing, *pair) for pair in enumerate(drafts)]
            while not all(editor.done() for editor in editors):
                depths.append(
                    self.system.sql(
                        "SELECT (SELECT count(*) FROM licensing_event WHERE awaits_relay) + (SELECT count(*)"
                        " FROM licensing_checkrequest)"
                    )[0][0]
                )
                time.sleep(1)
            for editor in editors:
                editor.result()
        taken = time.monotonic() - started
        for draft in drafts:
            self.bay.do(f"applications/{draft['id']}/withdraw")
        return len(sent), taken, depths

    def highest_rate(self, seconds=10):
        """Raised until the requests fall behind or the backlog grows: by quarters, then by less."""
        rate = 8
        for step in (1.25, 1.06):
            while self._keeps_up(rate * step, seconds):
                rate *= step
        return rate

    def _keeps_up(self, rate, seconds):
        _, taken, depths = self.hold(rate, seconds)
        until_idle(self.system)
        return taken <= seconds + 0.5 and np.mean(depths[-3:]) <= rate


def records_last_checked(system):
    return system.sql(
        "SELECT count(*) FROM licensing_checkrun"
        " WHERE (SELECT max(id) FROM licensing_auditentry WHERE verb = 'amend') = ANY(cause_ids)"
    )[0][0]


def full_recheck(system):
    """Seconds, and findings written."""
    [(last,)] = system.sql("SELECT max(id) FROM licensing_checkrun")
    system.run("recheck")
    until_idle(system)
    return system.sql(
        "SELECT extract(epoch FROM max(run.at) - (SELECT max(at) FROM licensing_auditentry WHERE verb ="
        " 'recheck'))::float8, sum(findings_written) FROM licensing_checkrun run WHERE id > %s",
        last,
    )[0]


def peak_megabytes(system):
    """The largest resident size that any one process of each service has reached."""
    peaks = {}
    for name in ("broker", *SERVICES):
        for process in (system.part(name), *system.part(name).children(recursive=True)):
            with suppress(OSError):
                line = next(
                    line
                    for line in Path(f"/proc/{process.pid}/status").read_text().splitlines()
                    if line.startswith("VmHWM")
                )
                peaks[name] = max(peaks.get(name, 0), int(line.split()[1]) // 1024)
    return peaks
