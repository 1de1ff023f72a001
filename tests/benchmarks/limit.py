"""Takes a record of the greatest size that is allowed from upload to licence, and times every request."""

import csv
import io
import re
import threading
import time

from tests.benchmarks.large import network
from tests.compliance.files.spreadsheets import xlsx
from tests.data import CONNECTICUT
from tests.system import eventually

MOST_STATIONS = 50_000
PAGES = ("/{path}/", "/records/{id}/stations/", "/records/{id}/map.geojson", "/records/{id}/changes/")


class Trial:
    def __init__(self, system, say):
        self.system, self.say, self.longest, self.unhealthy = system, say, 0.0, 0
        self.sound, _, self.examiner = system.cast()
        self.sound.sign_in("sound")
        self.examiner.sign_in("examiner")
        self.is_over = threading.Event()

    def run(self):
        watcher = threading.Thread(target=self._watch_health)
        watcher.start()
        try:
            licence = self._grant(self._file())
            for name in ("exhibit", "authorisation"):
                self._fetch(self.sound, f"/records/{licence}/{name}.pdf")
            for kind in ("csv", "xlsx"):
                exported = self._fetch(self.sound, f"licences/{licence}/stations/?file_format={kind}")
            proposal = {"market": "MTA001", "channels": 32}
            self._send(self.sound, "post", "precheck/", data=proposal, files={"file": exported.content})
            put = [network(2, 940.95)[-1] | {"haat_m": 20}]
            self._grant(
                self._send(self.sound, "post", f"licences/{licence}/modify/", json={"put": put}).json()
            )
        finally:
            self.is_over.set()
            watcher.join()

    def _watch_health(self):
        while not self.is_over.wait(2):
            self.unhealthy += self.system.health()["status"] != "ok"

    def _send(self, client, method, url, **options):
        started = time.perf_counter()
        answer = client.request(method, url, timeout=300, allow_redirects=False, **options)
        seconds = time.perf_counter() - started
        assert answer.status_code < 400, f"{url}: {answer.status_code} {answer.text[:300]}"
        self.longest = max(self.longest, seconds)
        self.say(f"  {seconds:5.1f} s  {answer.status_code} {method.upper()} {url}")
        return answer

    def _fetch(self, client, url):
        while (answer := self._send(client, "get", url)).status_code == 303:
            pass
        return answer

    def _until_checked(self):
        started = time.perf_counter()
        eventually(lambda: self.system.backlog() == 0, 900, every=0.5)
        self.say(f"  {time.perf_counter() - started:5.1f} s  in the workers")

    def _file(self):
        rows, text = network(MOST_STATIONS, 940.95), io.StringIO()
        writer = csv.DictWriter(text, rows[0])
        writer.writeheader()
        writer.writerows(rows)
        proposal = {"market": "MTA001", "counties": CONNECTICUT, "channels": [32]}
        draft = self._send(self.sound, "post", "applications/", json=proposal).json()
        form = {"csrfmiddlewaretoken": self.sound.cookies["csrftoken"]}
        upload = f"/applications/{draft['id']}/stations/upload/"
        for file in (
            ("list.xlsx", xlsx([list(rows[0]), *(row.values() for row in rows)])),
            ("list.csv", text.getvalue()),
        ):
            preview = self._send(self.sound, "post", upload, data=form, files={"file": file}).headers[
                "Location"
            ]
            version = re.search(r'name="version" value="(\d+)"', self._fetch(self.sound, preview).text)[1]
        self._send(self.sound, "post", preview, data=form | {"version": version})
        self._until_checked()
        for step in ("stations", "equipment", "sign"):
            self._send(self.sound, "get", f"/applications/{draft['id']}/{step}/")
        return draft

    def _grant(self, draft):
        path = f"applications/{draft['id']}"
        self._send(self.sound, "post", f"{path}/submit/")
        self._until_checked()
        for page in (*PAGES, "/records/{id}/grant/", "{path}/items/", "{path}/findings/"):
            self._send(self.examiner, "get", page.format(path=path, id=draft["id"]))
        reviews = self.system.sql(
            "SELECT id FROM licensing_finding WHERE record_id = %s AND applies AND severity = 1", draft["id"]
        )
        body = {"check_run": self.examiner.read(path)["check_run"], "accept": [pk for (pk,) in reviews]}
        granted = self._send(self.examiner, "post", f"{path}/grant/", json=body | {"reason": "Accepted."})
        self._until_checked()
        return granted.json()["licence"]
