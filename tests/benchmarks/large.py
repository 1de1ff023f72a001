"""What one change costs in a large record, against a small one in the same run."""

import json
import time

import numpy as np

from tests.benchmarks.probes import TABLE_SIZES, WATCH, until_idle
from tests.data import CONNECTICUT, HARTFORD, MASSACHUSETTS, WORCESTER
from tests.proposals import row
from tests.system import eventually

SMALL, LARGE = 100, 10_000
CHANNELS = {SMALL: (30, 930.35), LARGE: (32, 940.95)}
SAMPLES, WARM_UP, GRANTS = 40, 5, 9


def network(count, mhz):
    """In western Connecticut, out of Worcester's reach, and one station at Hartford that is within it."""
    side = int(np.ceil(np.sqrt(count)))
    sites = ((41.35 + 0.25 * (n // side) / side, -73.35 + 0.3 * (n % side) / side) for n in range(count - 1))
    far = [row(f"Site {n}", at, mhz, 0.001, equipment="Radio") for n, at in enumerate(sites)]
    return [*far, row("Hartford", HARTFORD, mhz, 0.001, equipment="Radio")]


class LargeRecords:
    """A licence of each size, with a draft to modify it. The sizes take turns, so drift falls on both."""

    def __init__(self, system):
        system.sql(WATCH)
        self.system, self.drafts, self.licences = system, {}, {}
        self.sound, self.bay, self.examiner = system.cast()
        for size, (channel, mhz) in CHANNELS.items():
            proposal = {"market": "MTA001", "counties": CONNECTICUT, "channels": [channel]}
            self.licences[size] = self._grant(self.sound.submit(proposal, stations=network(size, mhz)))[0]
            self.drafts[size] = self.sound.do(f"{self.licences[size]}/modify")
        until_idle(system)
        system.sql("VACUUM ANALYZE")

    def _grant(self, path):
        eventually(lambda: self.system.backlog() == 0, 600)
        record = int(path.partition("/")[2])
        [(run,)] = self.system.sql(
            "SELECT latest_run_id FROM licensing_checkstate WHERE record_id = %s", record
        )
        reviews = self.system.sql(
            "SELECT id FROM licensing_finding WHERE record_id = %s AND applies AND severity = 1", record
        )
        body = {"check_run": run, "accept": [pk for (pk,) in reviews], "reason": "Accepted."}
        started = time.perf_counter()
        answer = self.examiner.post(f"{path}/grant/", json=body)
        seconds = time.perf_counter() - started
        answer.raise_for_status()
        return f"licences/{answer.json()['licence']}", seconds

    def _until_stored(self, record, act):
        with self.system.connect() as listener:
            listener.execute("LISTEN stored")
            started = time.perf_counter()
            act()
            next(note for note in listener.notifies(timeout=120) if note.payload == f"findings of {record}")
            seconds = time.perf_counter() - started
        eventually(lambda: self.system.backlog() == 0, every=0.02)
        return seconds

    def _edit(self, size, turn):
        draft = self.drafts[size]
        put = [network(SMALL, CHANNELS[size][1])[-1] | {"erp_w": 0.002 + turn / 1e5}]

        def send():
            draft.update(
                self.sound.do(f"applications/{draft['id']}/stations", version=draft["version"], put=put)
            )

        return self._until_stored(draft["id"], send)

    def edit(self):
        """From the request to the stored finding."""
        return medians(self._edit, SAMPLES, WARM_UP)

    def workbench(self):
        """From a cell's request to the answer that has the row's new standing, as the grid asks for them."""
        browser, cursors = self.sound.sign_in("sound"), {}

        def rows(size):
            answer = browser.get(
                f"/records/{self.drafts[size]['id']}/stations.json?{cursors.get(size, '')}"
            ).json()
            cursors[size], self.drafts[size]["version"] = answer["cursor"], answer["version"]
            return answer["stations"]

        keys = {size: rows(size)[-1]["id"] for size in self.drafts}

        def type_in(size, turn):
            cells = [{"station": keys[size], "field": "erp_w", "value": f"{0.003 + turn / 1e5:.5f}"}]
            form = {"edit": json.dumps({"version": self.drafts[size]["version"], "cells": cells})}
            form["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
            started = time.perf_counter()
            browser.post(
                f"/applications/{self.drafts[size]['id']}/stations/change/", data=form
            ).raise_for_status()
            eventually(lambda: any(one["mark"] != "checking" for one in rows(size)), every=0.01)
            return time.perf_counter() - started

        return medians(type_in, SAMPLES, WARM_UP)

    def bytes_for_an_edit(self):
        def stored():
            return sum(size for _, size in self.system.sql(TABLE_SIZES))

        self.system.sql("VACUUM FULL")  # so that no edit fits into space that an earlier one left
        before = stored()
        for turn in range(SAMPLES):
            self._edit(LARGE, 1000 + turn)
        return (stored() - before) / SAMPLES

    def neighbour(self):
        """From a neighbour's submission to the stored finding of the one station that it is near."""
        for size, draft in self.drafts.items():
            put = [network(SMALL, CHANNELS[size][1])[-1] | {"erp_w": 0.01}]  # no longer as licensed
            draft.update(
                self.sound.do(f"applications/{draft['id']}/stations", version=draft["version"], put=put)
            )

        def file(size, turn):
            channel, mhz = CHANNELS[size]
            proposal = {"market": "MTA008", "counties": MASSACHUSETTS, "channels": [channel]}
            filed = self.bay.do("applications", **proposal, stations=[row("Worcester", WORCESTER, mhz)])
            path = f"applications/{filed['id']}"
            eventually(lambda: self.system.backlog() == 0, every=0.02)
            seconds, _ = (
                self._until_stored(self.drafts[size]["id"], lambda step=step: self.bay.do(f"{path}/{step}"))
                for step in ("submit", "withdraw")
            )
            return seconds

        return medians(file, SAMPLES, WARM_UP)

    def grant(self):
        """A grant ends the licence's drafts, so it is the last of these rows."""

        def modify(size, turn):
            put = [network(SMALL, CHANNELS[size][1])[-1] | {"haat_m": 29 - turn / 10}]
            path = f"applications/{self.sound.do(f'{self.licences[size]}/modify', put=put)['id']}"
            self.sound.do(f"{path}/submit")
            return self._grant(path)[1]

        return medians(modify, GRANTS, 2)


def medians(measure, samples, warm_up):
    """Milliseconds in the large record, and in the small."""
    seconds = [[measure(size, turn) for size in (LARGE, SMALL)] for turn in range(samples + warm_up)]
    return np.median(seconds[warm_up:], axis=0) * 1000
