"""Builds a seeded national registry, and prints each ratio with its baseline from the same run."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from compliance import Source, read_county_file
from compliance.files.station_export import export_station_list
from tests.benchmarks import geometry, probes
from tests.benchmarks.national import county_file, invented_markets, national_filings
from tests.system import CLEARBAND, System

GENEROUS_LIMITS = {"CLEARBAND_API_PER_MINUTE": "1000000", "CLEARBAND_PRECHECK_PER_MINUTE": "1000000"}
TABLE_SIZES = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"


def say(text):
    print(text, flush=True)


def ratio(what, measured, baseline, unit, *, at_most=None, times_faster=None):
    value = baseline / measured if times_faster else measured / baseline
    is_met = value >= times_faster if times_faster else value <= at_most
    goal = f"times faster; must reach {times_faster}" if times_faster else f"times; at most {at_most}"
    say(
        f"{what}: {measured:,.1f} {unit} against {baseline:,.1f} = {value:.2f} {goal}:"
        f" {'met' if is_met else 'NOT MET'}"
    )


def timed_check(folder, filings):
    (folder / "list.csv").write_bytes(export_station_list(filings))
    command = [
        CLEARBAND,
        "check",
        folder / "list.csv",
        "--markets",
        folder / "counties.txt",
        "--format",
        "json",
    ]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        peak = next((int(line.split()[1]) // 1024 for line in lines if line.startswith("VmHWM")), peak)
        time.sleep(0.05)
    assert process.returncode in (0, 1)
    return time.perf_counter() - started, peak


def loaded_system(folder, name, stations):
    system = System(folder / name, **GENEROUS_LIMITS, CLEARBAND_BULK_PROCESSES="2")
    load = [
        sys.executable,
        "-m",
        "tests.benchmarks.load",
        folder / "counties.txt",
        str(stations),
        name,
    ]
    subprocess.run(load, env=system.environment, cwd=probes.CHECKOUT, check=True)
    return system


def offline(folder, table, stations):
    filings = national_filings(table, stations)
    ours, theirs, border_km, gaps = geometry.compare(filings, table)
    ratio("Separation and border distance, against PostGIS", ours, theirs, "s", times_faster=10)
    say(
        f"  Separations agree to 1 mm. Borders agree to {gaps[border_km < 250].max():.3f} km within 250 km,"
        f" and at worst to {gaps.max():.3f} km, at {border_km[gaps.argmax()]:,.0f} km."
    )
    (whole, megabytes), (tenth, _) = (
        timed_check(folder, filings),
        timed_check(folder, national_filings(table, stations // 10)),
    )
    ratio("check on all the stations, against a tenth", whole, tenth, "s", at_most=11)
    say(f"  Its peak memory: {megabytes} MB; under 1,000: {'met' if megabytes < 1000 else 'NOT MET'}")
    return whole


def running(folder, stations, check_seconds, hold_seconds):
    tenths = {}
    for name in ("thinned", "local"):
        with loaded_system(folder, name, stations) as small:
            probes.until_idle(small.start())
            tenths[name] = probes.Probes(small).neighbour_latency(), probes.records_last_checked(small)

    with loaded_system(folder, "national", stations) as system:
        probes.until_idle(system.start())
        probe = probes.Probes(system)
        system.sql("VACUUM ANALYZE")
        sizes = dict(system.sql(TABLE_SIZES))
        say(
            f"The registry takes {sum(sizes.values()) / 1e6:,.0f} MB, of which findings take"
            f" {sizes['licensing_finding'] / 1e6:,.0f}."
        )
        latency = probe.neighbour_latency()
        ratio(
            "A neighbour's commit to the changed finding, p95, against the bare path",
            latency,
            probes.bare_latency(system),
            "ms",
            at_most=25,
        )
        say(f"  Each change had {probes.records_last_checked(system)} records checked.")
        for name, (in_tenth, records) in tenths.items():
            what = f"The same, against a {name} tenth, where it had {records} checked"
            ratio(what, latency, in_tenth, "ms", at_most=1.5)
        pages = probe.pages()
        for name in list(pages)[1:]:
            ratio(
                f"{name.capitalize()}, p95, against a trivial page",
                pages[name],
                pages["trivial"],
                "ms",
                at_most=15,
            )

        idle, _ = probe.submission_latency()
        system.run("recheck")
        busy, samples = probe.submission_latency(
            lambda: system.sql("SELECT FROM licensing_checkrequest WHERE priority = 3 LIMIT 1")
        )
        ratio(
            f"A new filing's findings during a full re-check, p95 of {samples}, against idle",
            busy,
            idle,
            "ms",
            at_most=3,
        )
        probes.until_idle(system)

        sent, seconds, _ = probe.hold(40, 5)
        probes.until_idle(system)
        before = dict(system.sql(TABLE_SIZES))
        sent, seconds, depths = probe.hold(0.75 * sent / seconds, hold_seconds)
        probes.until_idle(system)
        fifth = max(len(depths) // 5, 1)
        say(
            f"Held {sent / seconds:.1f} events a second for {seconds:.0f} s; mean backlog"
            f" {np.mean(depths[:fifth]):.1f} in the first fifth, {np.mean(depths[-fifth:]):.1f} in the last."
        )
        grown = {
            name.removeprefix("licensing_"): round((size - before[name]) / sent)
            for name, size in system.sql(TABLE_SIZES)
        }
        say(
            f"  Bytes stored for each event: {sum(grown.values()):,}"
            f" { {name: size for name, size in grown.items() if size > 100} }"
        )
        say(f"  Peak MB of one process: {probes.peak_megabytes(system)}")

        timings = {1: [], 2: []}
        for processes in (2, 1, 1, 2, 2, 1):  # in turn, because a shared machine's speed drifts
            system.stop()
            system.environment["CLEARBAND_BULK_PROCESSES"] = str(processes)
            seconds, written = probes.full_recheck(system.start())
            timings[processes].append(seconds)
            say(f"  A full re-check on {processes} took {seconds:.1f} s, and wrote {written} findings.")
        one, two = np.mean(timings[1]), np.mean(timings[2])
        ratio("A full re-check on one worker process, against check", one, check_seconds, "s", at_most=3)
        ratio("A full re-check on two worker processes, against one", two, one, "s", times_faster=1.6)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", help="the FCC's county file; without it, markets are invented")
    parser.add_argument("--stations", type=int, default=100_000)
    parser.add_argument("--hold-seconds", type=int, default=300)
    arguments = parser.parse_args()
    table = read_county_file(Source.open(arguments.markets)) if arguments.markets else invented_markets()
    say(f"{arguments.stations:,} stations, on {os.cpu_count()} cores.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "counties.txt").write_bytes(county_file(table))
        running(
            folder, arguments.stations, offline(folder, table, arguments.stations), arguments.hold_seconds
        )


main()
