"""Builds a seeded national registry, and prints each ratio with its baseline from the same run."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from compliance import Source, StationList, read_county_file
from compliance.files.stations.export import export_station_list
from tests.benchmarks import geometry, haat, large_terrain, probes
from tests.benchmarks.colorado import WesternColorado
from tests.benchmarks.large import LargeRecords
from tests.benchmarks.limit import Trial
from tests.benchmarks.national import county_file, invented_markets, national_filings
from tests.benchmarks.probes import TABLE_SIZES
from tests.data import invented_county_file
from tests.system import CLEARBAND, System

GENEROUS_LIMITS = {"CLEARBAND_API_PER_MINUTE": "1000000", "CLEARBAND_PRECHECK_PER_MINUTE": "1000000"}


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


def timed_check(folder, filings, job="check"):
    (folder / "list.csv").write_bytes(export_station_list(filings))
    command = [
        CLEARBAND,
        job,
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


class Benchmark:
    """Each `row_` method can run alone, and starts only what it needs."""

    def __init__(self, folder, table, arguments, stack):
        self.folder, self.table, self.stack = folder, table, stack
        self.markets = arguments.markets and Path(arguments.markets).resolve()
        self.stations, self.hold_seconds = arguments.stations, arguments.hold_seconds

    @cached_property
    def large(self):
        return LargeRecords(
            self.stack.enter_context(System(self.folder / "large", **GENEROUS_LIMITS)).start()
        )

    @cached_property
    def national(self):
        system = self.stack.enter_context(loaded_system(self.folder, "national", self.stations))
        probes.until_idle(system.start())
        probe = probes.Probes(system)
        system.sql("VACUUM ANALYZE")
        return probe

    @cached_property
    def filings(self):
        return national_filings(self.table, self.stations)

    @cached_property
    def check(self):
        return timed_check(self.folder, self.filings)

    @cached_property
    def latency(self):
        return self.national.neighbour_latency()

    def row_check(self):
        (seconds, megabytes), own = (
            self.check,
            geometry.ours(national_filings(self.table, self.stations), self.table)[0],
        )
        ratio("check on all the stations, against its own geometry", seconds, own, "s", at_most=5)
        tenth, _ = timed_check(self.folder, national_filings(self.table, self.stations // 10))
        ratio("The same, against a tenth", seconds, tenth, "s", at_most=11)
        say(f"  Its peak memory: {megabytes} MB; under 1,000: {'met' if megabytes < 1000 else 'NOT MET'}")

    def row_haat(self):
        found = haat.measure(self.folder / "haat")
        for name in ("fetched", "loaded"):
            seconds, megabytes = found[name]
            what = f"check of 10,000 sites with HAAT from {name} terrain, against declared HAAT"
            ratio(what, seconds, found["declared"][0], "s", at_most=2)
            say(f"  Its peak memory: {megabytes} MB; under 1,000: {'met' if megabytes < 1000 else 'NOT MET'}")

    def row_coverage(self):
        filing = max(self.filings, key=lambda one: len(one.area.county_codes(self.table)))
        stations = islice((one for other in self.filings for one in other.stations), 10_000)
        carriers = filing.stations[0].transmitters
        sites = (replace(one, name=f"Site {n}", transmitters=carriers) for n, one in enumerate(stations))
        listed = [replace(filing, stations=StationList(sites))]
        seconds = [
            [timed_check(self.folder, listed, job)[0] for job in ("coverage", "check")] for _ in range(3)
        ]
        ratio(
            f"coverage of 10,000 stations in {filing.area}, against check",
            *np.median(seconds, 0),
            "s",
            at_most=1,
        )

    def row_geometry(self):
        ours, theirs, border_km, gaps = geometry.compare(self.filings, self.table)
        ratio("Separation and border distance, against PostGIS", ours, theirs, "s", times_faster=10)
        say(
            f"  Separations agree to 1 mm, borders to {gaps[border_km < 250].max():.3f} km within 250 km,"
            f" and at worst to {gaps.max():.3f} km, at {border_km[gaps.argmax()]:,.0f} km."
        )

    def row_large_tile(self):
        loading, decoding, megabytes = large_terrain.load_and_decode(self.folder)
        ratio("load-terrain of a 1/3″ tile, against rasterio's decoding", loading, decoding, "s", at_most=3)
        say(f"  Its peak memory: {megabytes} MB; under 1,000: {'met' if megabytes < 1000 else 'NOT MET'}")

    def row_edit(self):
        ratio(
            "One station's edit to its findings, in 10,000 against 100", *self.large.edit(), "ms", at_most=1.5
        )

    def row_api_edit(self):
        with System(self.folder / "colorado", **GENEROUS_LIMITS) as system:
            (self.folder / "states.txt").write_bytes(invented_county_file())  # it has Colorado in MTA022
            system.start().run("load-markets", self.markets or self.folder / "states.txt")
            colorado = WesternColorado(system)
            what = "An edit in western Colorado to its finding, read through the API, in 10,000 against 100"
            ratio(what, *colorado.edit(with_stations=False), "ms", at_most=1.5)
            large, small = colorado.edit(with_stations=True)
            say(f"  If each poll asks for the station list too: {large:.0f} ms against {small:.0f}.")

    def row_workbench(self):
        ratio(
            "A cell's edit to its row's standing, in 10,000 against 100",
            *self.large.workbench(),
            "ms",
            at_most=3,
        )

    def row_bytes(self):
        stored = self.large.bytes_for_an_edit() / 1000
        say(f"Stored for that edit: {stored:.1f} kB; at most 20: {'met' if stored <= 20 else 'NOT MET'}")

    def row_neighbour(self):
        ratio(
            "A neighbour's filing near one station, of 10,000 against 100",
            *self.large.neighbour(),
            "ms",
            at_most=1.5,
        )

    def row_grant(self):
        ratio(
            "Granting a one-station modification, of 10,000 against 100", *self.large.grant(), "ms", at_most=3
        )

    def row_limit(self):
        with System(self.folder / "limit", **GENEROUS_LIMITS) as system:
            trial = Trial(system.start(), say)
            trial.run()
            say(f"  Peak MB of one process: {probes.peak_megabytes(system)}")
        verdict = "met" if trial.longest <= 30 and not trial.unhealthy else "NOT MET"
        say(
            f"With 50,000 stations, the longest request took {trial.longest:.1f} s, and /healthz failed"
            f" {trial.unhealthy} times; at most 30 s, and never: {verdict}"
        )

    def row_size(self):
        sizes = dict(self.national.system.sql(TABLE_SIZES))
        each = sum(sizes.values()) / self.stations / 1000
        findings, verdict = (
            sizes["licensing_finding"] / self.stations / 1000,
            "met" if each <= 6 else "NOT MET",
        )
        say(f"Stored for a station: {each:.1f} kB, {findings:.1f} of it findings; at most 6: {verdict}")

    def row_latency(self):
        what, system = "A neighbour's commit to the changed finding, p95", self.national.system
        ratio(f"{what}, against the bare path", self.latency, probes.bare_latency(system), "ms", at_most=22)
        say(f"  Each change had {probes.records_last_checked(system)} records checked.")

    def row_tenths(self):
        for name in ("thinned", "local"):
            with loaded_system(self.folder, name, self.stations) as small:
                probes.until_idle(small.start())
                in_tenth, records = (
                    probes.Probes(small).neighbour_latency(),
                    probes.records_last_checked(small),
                )
            what = f"That latency, against a {name} tenth, where it had {records} checked"
            ratio(what, self.latency, in_tenth, "ms", at_most=1.5)

    def row_pages(self):
        pages = self.national.pages()
        for name in list(pages)[1:]:
            ratio(
                f"{name.capitalize()}, p95, against a trivial page",
                pages[name],
                pages["trivial"],
                "ms",
                at_most=15,
            )
        pages = self.national.console_pages()
        for name in list(pages)[1:]:
            what = f"Console: {name}, p95, against a trivial page"
            ratio(what, pages[name], pages["trivial"], "ms", at_most=8)

    def row_submission(self):
        probe, system = self.national, self.national.system
        idle, _ = probe.submission_latency()
        system.run("recheck")
        busy, samples = probe.submission_latency(
            lambda: system.sql("SELECT FROM licensing_checkrequest WHERE priority = 3 LIMIT 1")
        )
        what = f"A new filing's findings during a full re-check, p95 of {samples}, against idle"
        ratio(what, busy, idle, "ms", at_most=3)
        probes.until_idle(system)

    def row_events(self):
        probe, system = self.national, self.national.system
        bare, rate = probes.bare_rate(system), probe.highest_rate()
        before = dict(system.sql(TABLE_SIZES))
        sent, seconds, depths = probe.hold(rate, self.hold_seconds)
        probes.until_idle(system)
        ratio("Empty tasks a second, against events held", bare, sent / seconds, "a second", at_most=40)
        fifth = max(len(depths) // 5, 1)
        say(
            f"  Held for {seconds:.0f} s; mean backlog {np.mean(depths[:fifth]):.1f} in the first fifth,"
            f" {np.mean(depths[-fifth:]):.1f} in the last."
        )
        grown = {name: round((size - before[name]) / sent) for name, size in system.sql(TABLE_SIZES)}
        largest = {name.removeprefix("licensing_"): size for name, size in grown.items() if size > 100}
        say(f"  Bytes stored for each event: {sum(grown.values()):,} {largest}")
        say(f"  Peak MB of one process: {probes.peak_megabytes(system)}")

    def row_recheck(self):
        system, timings = self.national.system, {1: [], 2: []}
        for processes in (2, 1, 1, 2, 2, 1):  # in turn, because a shared machine's speed drifts
            system.stop()
            system.environment["CLEARBAND_BULK_PROCESSES"] = str(processes)
            seconds, written = probes.full_recheck(system.start())
            timings[processes].append(seconds)
            say(f"  A full re-check on {processes} took {seconds:.1f} s, and wrote {written} findings.")
        one, two = np.mean(timings[1]), np.mean(timings[2])
        ratio("A full re-check on one worker process, against check", one, self.check[0], "s", at_most=3)
        ratio("A full re-check on two worker processes, against one", two, one, "s", times_faster=1.6)


ROWS = [name.removeprefix("row_") for name in vars(Benchmark) if name.startswith("row_")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=ROWS, default=ROWS, metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--markets", help="the FCC's county file; without it, markets are invented")
    parser.add_argument("--stations", type=int, default=100_000)
    parser.add_argument("--hold-seconds", type=int, default=300)
    arguments = parser.parse_args()
    table = read_county_file(Source.open(arguments.markets)) if arguments.markets else invented_markets()
    say(f"{arguments.stations:,} stations, on {os.cpu_count()} cores.")
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        (Path(name) / "counties.txt").write_bytes(county_file(table))
        benchmark = Benchmark(Path(name), table, arguments, stack)
        for row in arguments.only:
            getattr(benchmark, f"row_{row}")()


main()
