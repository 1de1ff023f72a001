"""`check` on sites whose HAAT is computed, against the same sites with a declared HAAT and no terrain."""

import json
import time
from contextlib import suppress
from statistics import median

import numpy as np
import psutil

from compliance.geography import outlines
from compliance.geography.terrain import Terrain
from compliance.geography.terrain_cells import cells_needed, corner_of
from tests.data import MONTANA, as_csv, invented_county_file, write_tile
from tests.proposals import row
from tests.public_terrain import haat_by_formula, hills, serve_everything
from tests.stand_in import StandIn
from tests.system import CLEARBAND, clean_environment

SITES, ROUNDS = 10_000, 5


def sites_in_montana():
    chance, counties = np.random.default_rng(53), outlines.counties()
    latitude, longitude = chance.uniform([44.3, -116], [49, -104], (2 * SITES, 2)).round(5).T
    inside = counties.locate(latitude, longitude, counties.select(MONTANA)) != outlines.NOWHERE
    return latitude[inside][:SITES], longitude[inside][:SITES]


def write_inputs(folder):
    latitude, longitude = sites_in_montana()
    sites = list(zip(latitude.tolist(), longitude.tolist(), strict=True))
    whose = {"licensee": "Example Range", "market": "MTA042", "channels": 28}
    haats = [round(haat_by_formula(*site, 300), 1) or 0.1 for site in sites]
    declared = [row(f"Site {n}", site, haat_m=haats[n]) | whose for n, site in enumerate(sites)]
    computed = [station | {"haat_m": "", "antenna_height_m": 300} for station in declared]
    (folder / "declared.csv").write_bytes(as_csv(declared))
    (folder / "computed.csv").write_bytes(as_csv(computed))
    for tile in cells_needed(latitude, longitude, Terrain()):
        top, west = corner_of(tile)
        name = f"N{top - 1}W{-west}"
        write_tile(
            folder / "srtm", name, lambda north, east, s=top - 1, w=west: hills(s + north, w + east), 1201
        )
    return dict(zip((station["station"] for station in declared), haats, strict=True))


def timed(folder, environment, *words):
    """Seconds, and the peak of the memory that the command and its children hold together."""
    with (folder / "out.json").open("w") as out:
        started, peak = time.perf_counter(), 0
        command = [CLEARBAND, "check", *words, "--format", "json"]
        process = psutil.Popen(command, stdout=out, cwd=folder, env=environment)
        while True:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
            with suppress(psutil.TimeoutExpired):
                assert process.wait(0.05) in (0, 1)
                return time.perf_counter() - started, peak // 2**20


def measure(folder):
    """For each way to run it, the median seconds and the peak megabytes."""
    folder.mkdir(exist_ok=True)
    expected = write_inputs(folder)
    ways = {
        "declared": ("declared.csv", "--markets", "counties.txt"),
        "fetched": ("computed.csv", "--markets", "counties.txt", "--fetch"),
        "loaded": ("computed.csv", "--markets", "counties.txt", "--terrain", "srtm"),
    }
    with StandIn() as stand_in:
        serve_everything(stand_in)
        (folder / "counties.txt").write_bytes(invented_county_file())
        environment = clean_environment(
            CLEARBAND_HOME=str(folder / "home"), CLEARBAND_DATA_MIRROR=stand_in.url
        )
        timed(folder, environment, *ways["fetched"])
    runs = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, words in ways.items():
            runs[name].append(timed(folder, environment, *words))
            findings = json.loads((folder / "out.json").read_text())["findings"]
            found = {f["station"]: f["details"]["haat_m"] for f in findings if f["check"] == "power"}
            assert max(abs(found[station] - haat_m) for station, haat_m in expected.items()) < 6, name
    return {name: (median(s for s, _ in own), max(mb for _, mb in own)) for name, own in runs.items()}
