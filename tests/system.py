"""A whole system in real processes, started by `clearband serve` in a home of its own."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import requests

from services.launcher.postgres import EmbeddedPostgres
from tests import forks
from tests.proposals import IN_HARTFORD, IN_WORCESTER
from tests.stand_in import NO_MIRROR

CLEARBAND = str(Path(sys.executable).with_name("clearband"))
_ENROL = """
import json, sys
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from services.registry import open_registry
PBKDF2PasswordHasher.iterations = 1000
with open_registry():
    from licensing.accounts.members import enrol
    print(json.dumps([enrol(name, **options)[1:] for name, options in json.loads(sys.argv[1]).items()]))
"""


def eventually(condition, seconds=60, every=None):
    """Asks less and less often, unless told how often: the asking competes with what is waited for."""
    started = time.monotonic()
    while not (result := condition()):
        waited = time.monotonic() - started
        assert waited < seconds, f"Still not so after {seconds} s: line {condition.__code__.co_firstlineno}"
        time.sleep(every or min(0.08 + waited / 5, 0.5))
    return result


def clean_environment(**variables):
    ours = ("CLEARBAND_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PYTEST_", "CELERY_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"CLEARBAND_DATA_MIRROR": NO_MIRROR} | variables


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Client(requests.Session):
    def __init__(self, address, token=None, password=None, **headers):
        super().__init__()
        self.password = password
        self.address, self.trust_env = address, False
        self.headers.update(headers | ({"Authorization": f"Bearer {token}"} if token else {}))

    def request(self, method, url, **options):
        path = url if url.startswith("/") else f"/api/v1/{url}"
        return super().request(method, self.address + path, **{"timeout": 60, **options})

    def is_up(self):
        with suppress(requests.ConnectionError):
            return self.get("/healthz").json()["status"]

    def do(self, path, **body):
        answer = self.post(f"{path}/", json=body)
        assert answer.ok, answer.text
        return answer.json()

    def read(self, path):
        answer = self.get(path if "?" in path else f"{path}/")
        assert answer.ok, answer.text
        return answer.json()

    def submit(self, proposal, **changes):
        path = f"applications/{self.do('applications', **proposal | changes)['id']}"
        self.do(f"{path}/submit")
        return path

    def sign_in(self, username):
        self.get("/accounts/login/")
        form = {
            "login": username,
            "password": self.password,
            "csrfmiddlewaretoken": self.cookies["csrftoken"],
        }
        assert self.post("/accounts/login/", data=form, allow_redirects=False).status_code == 302
        return self

    def findings(self, path):
        """Once the record's checks are current."""
        eventually(lambda: self.read(path)["checks_current"])
        return self.read(f"{path}/findings")["results"]

    def finding(self, path, check="separation"):
        return next(one for one in self.findings(path) if one["check"] == check)

    def decision(self, path):
        reviews = [one["id"] for one in self.findings(path) if one["outcome"] == "review"]
        return {"check_run": self.read(path)["check_run"], "accept": reviews, "reason": "Accepted."}

    def grant(self, path):
        return f"licences/{self.do(f'{path}/grant', **self.decision(path))['licence']}"


class System:
    def __init__(self, home, program=CLEARBAND, **variables):
        self.home, self.program, self.port, self.process = Path(home), program, 0, None
        self.environment = clean_environment(CLEARBAND_HOME=str(home), **variables)
        self._kept = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def run(self, *arguments, check=True):
        words = list(map(str, arguments))
        if self.program == CLEARBAND:
            done = forks.run(forks.command_line, words, self.environment)
        else:
            options = {"env": self.environment, "cwd": "/", "capture_output": True, "text": True}
            done = subprocess.run([self.program, *words], **options)
        assert not check or done.returncode == 0, done.stdout + done.stderr
        return done

    def python(self, program, *arguments):
        done = forks.run(forks.python, [program, *arguments], self.environment)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self, *arguments):
        self.home.mkdir(exist_ok=True)
        with (self.home / "serve.out").open("w") as out, (self.home / "serve.err").open("w") as err:
            command = [self.program, "serve", "--port", str(self.port), *arguments]
            self.process = subprocess.Popen(
                command, env=self.environment, cwd="/", stdout=out, stderr=err, start_new_session=True
            )
        eventually(lambda: self.output or self.process.poll() is not None, 240)
        assert self.process.poll() is None, (self.home / "serve.err").read_text()
        self.address = re.search(r"http://\S+", self.output)[0]
        self.port = int(self.address.rpartition(":")[2])
        return self

    @property
    def output(self):
        return (self.home / "serve.out").read_text()

    @property
    def start_link(self):
        return re.search(r"http://\S+/start/\S+", self.output)[0]

    def stop(self, request=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(request)
            self.process.wait(90)

    def client(self, name, role="applicant", *more):
        account = json.loads(self.run("account", name, "--role", role, *more).stdout)
        return Client(self.address, account["token"], account["password"])

    def part(self, name):
        """A process that this system started."""

        def running():
            with suppress(psutil.NoSuchProcess, KeyError):
                process = psutil.Process(json.loads((self.home / "processes.json").read_text())[name])
                return process if is_alive(process) else None

        return eventually(running)

    def every_process(self):
        serve = psutil.Process(self.process.pid)
        return [serve, *serve.children(recursive=True)]

    def health(self):
        with suppress(requests.RequestException):
            return Client(self.address).get("/healthz", timeout=10).json()
        return {"status": "unreachable", "parts": {}}

    @property
    def sockets(self):
        return Path((self.home / "runtime-folder").read_text())

    @property
    def database_url(self):
        return f"postgresql://clearband@/clearband?host={self.sockets / 'postgres'}&port=5432"

    @property
    def broker_socket(self):
        return str(self.sockets / "broker" / f"{self.process.pid}.sock")

    def database(self):
        """Keeps the embedded database of a home that is not being served running."""
        return EmbeddedPostgres(self.home)

    def connect(self, **options):
        return psycopg.connect(self.database_url, **{"autocommit": True, **options})

    def sql(self, query, *parameters):
        try:
            self._kept.execute("")
        except (AttributeError, psycopg.Error):  # there is none yet, or its server has gone
            self._kept = self.connect(prepare_threshold=None)
        cursor = self._kept.execute(query, parameters or None)
        return cursor.fetchall() if cursor.statusmessage.startswith("SELECT") else None

    def backlog(self):
        """Records that were set aside are not waiting."""
        return self.sql(
            "SELECT (SELECT count(*) FROM licensing_event WHERE awaits_relay OR awaits_notifier) + (SELECT"
            " count(DISTINCT record_id) FROM licensing_checkrequest JOIN licensing_checkstate USING"
            " (record_id) WHERE attempts < 5)"
        )[0][0]

    def accounts(self, **accounts):
        """Clients for many new accounts at the cost of one start-up. Each value is `enrol`'s options."""
        made = json.loads(self.python(_ENROL, json.dumps(accounts)))
        return [Client(self.address, token, password) for password, token in made]

    def cast(self):
        """Two applicants and an examiner."""
        people = {
            "sound": {"organisation": "Example Sound"},
            "bay": {"organisation": "Example Bay"},
            "examiner": {"staff_role": "examiner"},
        }
        return self.accounts(
            **{name: {"email": f"{name}@example.org", **options} for name, options in people.items()}
        )


def main_job(a, b, examiner, verify):
    """File, check, grant, and see the neighbour checked again."""
    hartford, worcester = a.submit(IN_HARTFORD, counties=None), b.submit(IN_WORCESTER, counties=None)
    assert [client.finding(path)["outcome"] for client, path in ((a, hartford), (b, worcester))] == [
        "review",
        "review",
    ]
    verify()

    version = b.read(worcester)["version"]
    licence = examiner.grant(hartford)
    broken = b.finding(worcester)
    assert (broken["outcome"], round(broken["measured"], 1), broken["details"]["other_station"]) == (
        "fail",
        90.8,
        "Hartford",
    )
    assert b.read(worcester)["version"] == version
    assert examiner.post(f"{worcester}/grant/", json=examiner.decision(worcester)).status_code == 409
    verify()

    examiner.do(f"{licence}/cancel", reason="Not built.")
    assert b.finding(worcester)["outcome"] == "pass"
    verify()
    return worcester
