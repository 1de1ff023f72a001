"""Loads a 1/3″ tile in the USGS's layout, and times that against rasterio's own decoding."""

import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import rasterio
from rasterio.windows import Window

from tests.system import CLEARBAND, System

SIDE, STEP, NO_DATA = 10_812, 1 / 10_800, -999_999


def write_large_tile(path, noise_m=8, base_m=700, **layout):
    """Write hills from 39° to 40° N and 105° to 106° W, with a void in one corner."""
    place = rasterio.Affine(STEP, 0, -106 - 6 * STEP, 0, -STEP, 40 + 6 * STEP)
    layout = {"tiled": True, "blockxsize": 512, "blockysize": 512, "compress": "lzw", "predictor": 3} | layout
    random, columns = np.random.default_rng(1), np.arange(SIDE)
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        path, "w", "GTiff", SIDE, SIDE, 1, "EPSG:4269", place, "float32", NO_DATA, **layout
    ) as file:
        for top in range(0, SIDE, 512):
            rows = np.arange(top, min(top + 512, SIDE))[:, None]
            metres = base_m + 600 * np.sin(rows / 700) * np.cos(columns / 450)
            metres = metres + random.normal(0, noise_m, metres.shape) if noise_m else metres.round(-1)
            metres[rows + columns < 600] = NO_DATA
            file.write(metres.astype(np.float32), 1, window=Window(0, top, SIDE, len(rows)))
    return path


def peak_megabytes(processes):
    peaks = [0]
    for process in processes:
        with suppress(OSError):
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            peaks += [int(line.split()[1]) // 1024 for line in lines if line.startswith("VmHWM")]
    return max(peaks)


def timed_command(system, *arguments):
    """Return a command's seconds, and the peak MB of any one process of it or of PostgreSQL."""
    [(backend,)] = system.sql("SELECT pg_backend_pid()")
    server, started, peak = psutil.Process(backend).parent(), time.perf_counter(), 0
    command = psutil.Popen([CLEARBAND, *arguments], env=system.environment, stdout=subprocess.DEVNULL)
    while command.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, peak_megabytes([command, *command.children(recursive=True), *server.children()]))
        time.sleep(0.05)
    assert command.returncode == 0
    return time.perf_counter() - started, peak


def timed_decoding(path):
    started = time.perf_counter()
    with rasterio.open(path) as raster:
        raster.read(1)
    return time.perf_counter() - started


def load_and_decode(folder):
    """Return the median seconds of `load-terrain` and of decoding, and the former's peak MB."""
    path, runs = write_large_tile(folder / "large tile" / "USGS_13_n40w106.tif"), []
    for run in range(3):
        system = System(folder / f"terrain{run}")
        system.run("migrate")
        with system.database():
            runs.append((timed_decoding(path), *timed_command(system, "load-terrain", path.parent)))
        shutil.rmtree(system.home)
    path.unlink()
    decoding, loading, peaks = np.array(runs).T
    return np.median(loading), np.median(decoding), int(peaks.max())
