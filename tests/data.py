"""The worked cases, third-party files where they are at hand, and small files written for the tests."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from compliance import Source, read_county_file
from compliance.geography import outlines

CASES = Path(__file__).parent / "cases"
SHARED = Path(__file__).parents[2] / "shared" / "data"
MISSING = "The third-party file {} is not in ../shared/data."

HARTFORD, WORCESTER, BOSTON = (41.7658, -72.6734), (42.2626, -71.8023), (42.3588, -71.0638)
NEW_HAVEN, SPRINGFIELD, DENVER = (41.3083, -72.9279), (42.1015, -72.5898), (39.7392, -104.9903)
MOUNT_WASHINGTON = (44.2706, -71.3033)


def cases(name):
    with (CASES / name).open() as file:
        return list(csv.DictReader(file))


def third_party(name):
    """The only way to a file in ../shared/data, so that a run can tell which ones it lacked."""
    if not (SHARED / name).exists():
        pytest.skip(MISSING.format(name))
    return SHARED / name


@cache
def fcc_markets():
    return read_county_file(Source.open(third_party("FCCCNTY2K.txt")))


def counties_of(*states):
    return [code for code in outlines.counties().codes if code[:2] in states]


CONNECTICUT, MASSACHUSETTS, NEW_HAMPSHIRE, MONTANA = map(counties_of, ("09", "25", "33", "30"))


def invented_county_file():
    """In the FCC's layout, but with whole states as markets, and every state not named here in MTA 2."""
    mtas = {"09": 1, "36": 1, "25": 8, "33": 8, "44": 8, "08": 22, "30": 42, "02": 49, "66": 50}
    rows = "".join(f"{code},Doña Example,{mtas.get(code[:2], 2)}\n" for code in outlines.counties().codes)
    return f"FIPS,COUNTY,MTA\n{rows}".encode("latin-1")


def write_tile(folder, name, metres, side=121):
    """An SRTM tile. `metres` is a number, or a function of the fractions north and east of its corner."""
    north, east = np.meshgrid(np.linspace(1, 0, side), np.linspace(0, 1, side), indexing="ij")
    samples = metres(north, east) if callable(metres) else np.full((side, side), metres)
    if len(np.unique(samples[samples > -500])) == 1:
        samples[0, 0] += 1  # a tile of one height is refused on land
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.hgt").write_bytes(np.rint(samples).astype(">i2").tobytes())
    return folder


def stability_rows(ppm=lambda degrees, percent: 0.2, hertz=930_825_000):
    conditions = [*((degrees, 100) for degrees in range(-30, 51, 10)), (20, 85), (20, 115)]
    return [
        {"temperature_c": t, "voltage_percent": v, "measured_hz": round(hertz * (1 + ppm(t, v) / 1e6))}
        for t, v in conditions
    ]


def as_csv(rows):
    return (
        "\n".join(",".join(map(str, line)) for line in [rows[0], *(row.values() for row in rows)]).encode()
        + b"\n"
    )


def trace_file(
    rbw_hz,
    span_khz,
    *,
    floor_dbm=-40.0,
    carrier_hz=930_825_000,
    spur=None,
    name="trace.csv",
    width_khz=32,
    peak_dbm=50.0,
):
    """A modulated 100 W carrier over a flat floor. `spur` is an offset in hertz and a level."""
    offsets = np.linspace(-span_khz * 500, span_khz * 500, 401)
    levels = np.where(np.abs(offsets) <= width_khz * 500, peak_dbm, floor_dbm)
    if spur:
        levels[np.abs(offsets - spur[0]).argmin()] = spur[1]
    rows = "".join(
        f"{carrier_hz + offset:.0f},{level}\n" for offset, level in zip(offsets, levels, strict=True)
    )
    return Source(name, f"RBW,{rbw_hz}\nfrequency_hz,level_dbm\n{rows}".encode())
