"""A long seeded run of random faults under a steady stream of changes: ./run faults"""

import argparse
import random
import tempfile
import time
from collections import Counter

from tests.faults import injuries
from tests.faults.traffic import Traffic
from tests.system import System, eventually

PARTS = ("web", "relay", "checker", "bulk-checker", "notifier", "scheduler", "broker", "postgres")
FAULTS_IN_A_ROUND = 10
RESUME_WITHIN_SECONDS = 30
RUNS_IN_PART = """
    SELECT count(*) FILTER (WHERE findings_computed < (SELECT sum(value::int) FROM jsonb_each_text(counts))),
           count(*)
    FROM licensing_checkrun
"""


def strike(system, chance):
    kind = chance.choices(
        ["kill", "kill one process of", "freeze", "flush", "kill everything"], [30, 25, 35, 8, 2]
    )[0]
    part = {"flush": "broker", "kill everything": ""}.get(kind, chance.choice(PARTS))
    if kind == "kill":
        injuries.kill_part(system, part)
    elif kind == "kill one process of":
        injuries.kill(sorted(injuries.family_of(system.part(part)), key=lambda process: process.pid)[-1:])
    elif kind == "freeze":
        with injuries.frozen(system, part):
            time.sleep(chance.uniform(0.5, 4))
    elif kind == "flush":
        injuries.flush_broker(system)
    else:
        injuries.kill_everything(system)
    return kind


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance, struck, recoveries = random.Random(arguments.seed), Counter(), []
    with tempfile.TemporaryDirectory() as home, System(home) as system:
        with Traffic(system.start(), system.cast(), arguments.seed) as traffic:
            for number in range(1, arguments.faults + 1):
                struck[strike(system, chance)] += 1
                time.sleep(chance.uniform(0.2, 2))
                if number % FAULTS_IN_A_ROUND == 0 or number == arguments.faults:
                    for part in PARTS:
                        system.part(part)
                    recoveries.append(injuries.seconds_to_catch_up(system))
                    traffic.wait_for_more()
                    print(
                        f"{number} faults; caught up in {recoveries[-1]:.1f} s; {len(traffic.acknowledged)}"
                        " requests acknowledged",
                        flush=True,
                    )
        eventually(lambda: system.health()["status"] == "ok")
        traffic.assert_nothing_lost_or_doubled()
        [(in_part, runs)] = system.sql(RUNS_IN_PART)
        print(f"{in_part:,} of {runs:,} check runs computed only a part of their record.")
    print(
        f"{dict(struck)}\nNothing was lost or doubled, and verify agrees. The longest catch-up took"
        f" {max(recoveries):.1f} s."
    )
    raise SystemExit(max(recoveries) > RESUME_WITHIN_SECONDS)


main()
