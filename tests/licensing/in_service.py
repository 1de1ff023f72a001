"""Licences with sound radios, and changes to their sites through the API."""

from math import log10

import numpy as np

from compliance import read_terrain
from licensing.equipment import evidence
from licensing.reference import updates
from tests.data import MOUNT_WASHINGTON, counties_of, stability_rows, trace_file, write_tile
from tests.proposals import row

COLORADO, NEW_HAMPSHIRE = counties_of("08"), counties_of("33")
LIMON, KIOWA = (39.2639, -103.6922), (39.3472, -104.4644)
"""In Colorado, 141 km and 184 km from its border: both under the table of §24.132(d)."""
PUEBLO = (38.27, -104.6)
PLAIN_M, SUMMIT_M = 500, 1628


def site(name="Site", at=LIMON, mhz=930.825, watts=100, haat_m=100, **more):
    return row(name, at, mhz, watts, haat_m, **{"equipment": "Radio", **more})


def radio(registry, name="Radio", user=None, carriers_mhz=(930.825, 901.975), watts=100, **shape):
    """Its stability passes. Its traces pass unless `shape` says otherwise."""
    user = user or registry.sound
    made = evidence.add_equipment(registry.organisation(user), name, actor=user)
    evidence.add_stability(made.pk, stability_rows(), frequency_mhz="930.825", actor=user)
    for mhz in carriers_mhz:
        for sweep in ((300, 200), (30_000, 2000)):
            add_trace(registry, made, *sweep, mhz=mhz, watts=watts, user=user, **shape)
    return made


def add_trace(registry, made, rbw_hz, span_khz, *, mhz=930.825, watts=100, user=None, **shape):
    peak_dbm = 30 + 10 * log10(watts)
    file = trace_file(
        rbw_hz,
        span_khz,
        carrier_hz=round(mhz * 1e6),
        peak_dbm=peak_dbm,
        **{"floor_dbm": peak_dbm - 90} | shape,
    )
    evidence.add_trace(made.pk, file, frequency_mhz=str(mhz), power_w=watts, actor=user or registry.sound)


def licence_of(
    registry, *stations, user=None, market="MTA022", counties=COLORADO, channels=(29,), waive=None
):
    """`waive` has a check and the terms of a waiver that the examiner grants first."""
    user = user or registry.sound
    area = {"market": market, "counties": list(counties), "channels": list(channels)}
    application = registry.submit(user, area, stations=list(stations))
    if waive:
        registry.waive(application, user, **waive)
    return registry.grant(application)


def _change(registry, licence, put, remove):
    client, path = registry.api(registry.sound), f"/api/v1/licences/{licence.pk}/"
    body = {"version": client.get(path).json()["version"], "put": list(put), "remove": list(remove)}
    return client.post(f"{path}stations/", body)


def goes_in(registry, licence, *put, remove=()):
    answer = _change(registry, licence, put, remove)
    assert answer.status_code == 200, answer.json()


def refused(registry, licence, *put, remove=()):
    """The findings for which it needs an examiner."""
    answer = _change(registry, licence, put, remove)
    assert answer.status_code == 409, answer.json()
    return answer.json()["findings"]


def outcomes(findings):
    return {(finding["check"], finding["outcome"]) for finding in findings}


def has_case(registry, licence):
    registry.settle()
    return licence.cases.filter(closed_at=None).exists()


def load_mountain(folder):
    """A plain with one peak 3 km across, so that the ground at its top has a HAAT of about 1,128 m."""

    def metres(north, east):
        km = np.hypot((north + 44 - MOUNT_WASHINGTON[0]) * 111, (east - 72 - MOUNT_WASHINGTON[1]) * 80)
        return np.where(km < 1.5, SUMMIT_M, PLAIN_M)

    updates.load_terrain(read_terrain(write_tile(folder, "N44W072", metres)), actor=None)
