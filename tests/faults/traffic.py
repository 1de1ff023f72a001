"""A steady stream of changes through HTTP, and the proof afterwards that none was lost or doubled."""

import math
import random
import threading
import time
import uuid

import requests

from tests.data import BOSTON, HARTFORD, NEW_HAVEN, SPRINGFIELD, WORCESTER
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row
from tests.system import Client, eventually

MOST_OPEN, UNCHANGING = 6, 40
PAUSE_SECONDS, LONG_PAUSE_SECONDS = 0.25, 1.5
DUPLICATES = """
    SELECT 'finding', count(*) FROM licensing_finding
    GROUP BY record_id, check_name, station_id HAVING count(*) > 1
    UNION ALL
    SELECT 'history', count(*) FROM licensing_pastfinding GROUP BY finding_id, run_id HAVING count(*) > 1
    UNION ALL
    SELECT 'inbox', count(*) FROM licensing_notification note
    JOIN licensing_event event ON event.id = event_id JOIN licensing_auditentry entry ON entry.id = entry_id
    GROUP BY user_id, subject, body, trace_id HAVING count(*) > 1
"""
SUBMISSIONS_NOT_ANNOUNCED = """
    SELECT entry.id FROM licensing_auditentry entry JOIN licensing_event event ON entry_id = entry.id
    WHERE verb = 'submit' AND NOT EXISTS (SELECT FROM licensing_notification WHERE event_id = event.id)
"""
OWED_TO_THE_FOLLOWER = """
    SELECT entry.id FROM licensing_auditentry entry JOIN licensing_record record ON record.id = record_id
    JOIN licensing_organisation organisation ON organisation.id = record.organisation_id
    WHERE NOT is_internal AND (organisation.name = 'Example Sound' OR verb IN ('submit', 'amend', 'grant'))
"""


class Traffic:
    def __init__(self, system, cast, seed, eases_after=math.inf):
        """It slows down once `eases_after` more changes have been made than anyone has waited for."""
        self._eases_after = self._brisk_until = eases_after
        self.system, self.chance = system, random.Random(seed)
        self.sound, self.bay, self.examiner = cast
        self.follower = Client(system.address, **self.sound.headers)
        self.acknowledged, self.errors = [], []
        self._stopped = threading.Event()
        self._threads = [
            threading.Thread(target=self._run, args=[step]) for step in (self._step, self._follow)
        ]
        self._followed, self._cursor = [], ""

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self._stopped.set()
        for thread in self._threads:
            thread.join()

    def wait_for_more(self, count=2):
        wanted = len(self.acknowledged) + count
        self._brisk_until = wanted + self._eases_after
        eventually(lambda: len(self.acknowledged) >= wanted)

    def _run(self, step):
        last = -math.inf
        while not self._stopped.wait(PAUSE_SECONDS):
            is_brisk = step == self._step and len(self.acknowledged) < self._brisk_until
            if not is_brisk and time.monotonic() - last < LONG_PAUSE_SECONDS:
                continue
            last = time.monotonic()
            try:
                step()
            except requests.RequestException:
                pass  # no answer, so nothing was promised
            except Exception as error:
                self.errors.append(repr(error))

    def _send(self, client, path, body=None):
        identifier = uuid.uuid4().hex
        answer = client.request(
            "GET" if body is None else "POST",
            path,
            json=body,
            headers={"X-Request-ID": identifier},
            timeout=20,
        )
        if answer.status_code not in (200, 201, 409, 503):
            self.errors.append(f"{path}: {answer.status_code} {answer.text[:200]}")
        answer.raise_for_status()
        if body is not None:
            self.acknowledged.append(identifier)
        return answer.json()

    def _follow(self):
        """Gives nothing once it has caught up."""
        page = self._send(self.follower, f"events/?after={self._cursor}")
        self._followed += [one["id"] for one in page["results"]]
        self._cursor = page["cursor"]
        return page["next"]

    def _step(self):
        chance, send = self.chance, self._send
        client, proposal, sites = chance.choice(
            [
                (self.sound, IN_HARTFORD, [HARTFORD, NEW_HAVEN]),
                (self.bay, IN_WORCESTER, [WORCESTER, BOSTON, SPRINGFIELD]),
            ]
        )
        stations = [
            row(f"Site {n}", site, 940.95, 0.001)
            for n, site in enumerate(chance.sample(sites, chance.randint(1, 2)))
        ]
        # Enough stations that stay as they are for an amendment to be stored and checked in part.
        stations += [
            row(f"Mast {n}", (sites[0][0] + n / 2000, sites[0][1]), 940.95, 0.001) for n in range(UNCHANGING)
        ]
        pending = [
            one
            for one in send(client, "applications/?status=submitted")["results"]
            if one["channels"] == [32]
        ]
        action = (
            "file"
            if not pending
            else (
                "withdraw"
                if len(pending) * 2 > MOST_OPEN
                else chance.choice(["file", "amend", "amend", "withdraw", "decide"])
            )
        )
        if action == "file":
            draft = send(client, "applications/", proposal | {"channels": [32], "stations": stations})
            send(client, f"applications/{draft['id']}/submit/", {})
            return
        chosen = chance.choice(pending)
        path = f"applications/{chosen['id']}"
        if action != "decide":
            send(
                client,
                f"{path}/{action}/",
                {"stations": stations, "version": chosen["version"]} if action == "amend" else {},
            )
        elif active := send(client, "licences/?status=active&channel=32")["results"]:
            send(self.examiner, f"licences/{active[0]['id']}/cancel/", {"reason": "Not built."})
        else:
            reviews = [one["id"] for one in send(client, f"{path}/findings/?outcome=review")["results"]]
            send(
                self.examiner,
                f"{path}/grant/",
                {"check_run": chosen["check_run"] or 0, "accept": reviews, "reason": "Accepted."},
            )

    def assert_nothing_lost_or_doubled(self):
        system = self.system
        eventually(lambda: system.backlog() == 0, 90)
        system.run("verify")
        recorded = {identifier for (identifier,) in system.sql("SELECT trace_id FROM licensing_auditentry")}
        assert self.acknowledged and set(self.acknowledged) <= recorded
        eventually(
            lambda: not self._follow() and not system.sql("SELECT FROM licensing_event WHERE place IS NULL")
        )
        assert len(set(self._followed)) == len(self._followed)
        assert {pk for (pk,) in system.sql(OWED_TO_THE_FOLLOWER)} - set(self._followed) == set()
        assert (self.errors, system.sql(DUPLICATES), system.sql(SUBMISSIONS_NOT_ANNOUNCED)) == ([], [], [])
