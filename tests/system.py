"""A whole system in real processes, started by `clearband serve` in a home of its own."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import requests

CLEARBAND = str(Path(sys.executable).with_name("clearband"))


def eventually(condition, seconds=60, every=0.1):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, (
            f"Still not so after {seconds} s: line {condition.__code__.co_firstlineno}"
        )
        time.sleep(every)
    return result


def clean_environment(**variables):
    ours = ("CLEARBAND_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PYTEST_", "CELERY_")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | variables


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Client(requests.Session):
    def __init__(self, address, token=None, **headers):
        super().__init__()
        self.address, self.trust_env = address, False
        self.headers.update(headers | ({"Authorization": f"Bearer {token}"} if token else {}))

    def request(self, method, url, **options):
        path = url if url.startswith("/") else f"/api/v1/{url}"
        return super().request(method, self.address + path, **{"timeout": 60, **options})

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

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def run(self, *arguments, check=True):
        done = subprocess.run(
            [self.program, *map(str, arguments)],
            env=self.environment,
            cwd="/",
            capture_output=True,
            text=True,
        )
        assert not check or done.returncode == 0, done.stdout + done.stderr
        return done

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

    def stop(self, request=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(request)
            self.process.wait(90)

    def client(self, name, role="applicant", *more):
        account = json.loads(self.run("account", name, "--role", role, *more).stdout)
        client = Client(self.address, account["token"])
        client.account = account
        return client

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

    def connect(self, **options):
        return psycopg.connect(self.database_url, **{"autocommit": True, **options})

    def sql(self, query, *parameters):
        with self.connect() as connection:
            cursor = connection.execute(query, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def backlog(self):
        """Records that were set aside are not waiting."""
        return self.sql(
            "SELECT (SELECT count(*) FROM licensing_event WHERE awaits_relay OR awaits_notifier) + (SELECT"
            " count(DISTINCT record_id) FROM licensing_checkrequest JOIN licensing_checkstate USING"
            " (record_id) WHERE attempts < 5)"
        )[0][0]
