"""An invented network with a site at each of Montana's larger towns, and the faults that such a list has."""

import random
from typing import Any

import numpy as np

from compliance import MARKETS, ServiceArea
from compliance.geography.places import places
from compliance.rules.power.law import base_station_limit_w
from services.demo import samples

SITES, TOO_STRONG = 200, 21
CHANNEL, CARRIER_MHZ = 30, "930.35"
_NEAREST_BORDER_KM = 12
_USUAL_W = (0.5, 1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 1500)


def _limit_w(border_km: float, haat_m: float) -> float:
    return float(base_station_limit_w(np.array(border_km), np.array(haat_m)))


def stations() -> list[dict[str, Any]]:
    montana = ServiceArea(MARKETS["MTA042"], frozenset(samples.counties_of(samples.MONTANA)))
    territory = montana.territory(None)
    assert territory and territory.other_counties
    near = [town for town in places() if 44 < town.latitude < 49 and -117 < town.longitude < -104]
    latitude, longitude = np.array([town[1:] for town in near]).T
    is_inside = territory.contains(latitude, longitude)
    border_km = territory.other_counties.nearest(latitude, longitude).km * is_inside
    towns = {
        town.name: (town, km) for town, km in zip(near, border_km, strict=True) if km > _NEAREST_BORDER_KM
    }

    chance, rows, strong = random.Random(24), list[dict[str, Any]](), list[str]()
    for name, (town, km) in list(towns.items())[: SITES - 2]:
        haat_m = chance.choice((30, 45, 60, 90, 120, 150) if km > 40 else (20, 30, 45))
        if is_strong := len(strong) < TOO_STRONG and 30 < km < 190 and len(rows) % 2 == 0:
            haat_m = next(m for m in range(chance.randrange(45, 90), 900, 15) if _limit_w(km, m) < 1500)
            strong.append(name)
        limit_w = _limit_w(km, haat_m)
        lawful = [watts for watts in _USUAL_W if watts < limit_w * 0.9]
        erp_w = round(limit_w * chance.uniform(1.3, 2.3), -1) if is_strong else chance.choice(lawful[-3:])
        rows.append(samples.base(name, town.latitude, town.longitude, haat_m, CARRIER_MHZ, erp_w))
    for place, row in enumerate(rows):  # a few sites have not been surveyed
        if place % 25 != 7:
            row |= {"structure_height_m": 6 if place % 40 else 75, "nearest_person_m": 20}
    sound = [row for row in rows if row["station"] not in strong and row["longitude"] < -106]
    faults = [
        *[{"emission": "100KF1D", "equipment": ""}] * 4,
        *[{"equipment": samples.DRIFTING_RADIO}] * 5,
        *[{"equipment": ""}] * 3,
        *[{"frequency_mhz": "930.53"}] * 2,
    ]
    for row, fault in zip(chance.sample(sound, len(faults)), faults, strict=True):
        row |= fault
    astray = samples.base("Sheridan yard", 44.7972, -106.9562, 30, "901.675", 5)
    return [*rows, astray, samples.mobiles("Line crews", "901.675")]


def quiet_sites(carrier_mhz: str) -> list[dict[str, Any]]:
    """Return sites in West Virginia, the last two in the National Radio Quiet Zone."""
    towns = [
        ("Summersville", 38.281, -80.853),
        ("Fayetteville", 38.053, -81.104),
        ("Montgomery", 38.18, -81.328),
        ("Richwood", 38.225, -80.533),
        ("Rainelle", 37.969, -80.767),
        ("Hillsboro", 38.137, -80.213),
        ("Renick", 37.994, -80.359),
    ]
    surveyed = {"antenna_height_m": 28, "structure_height_m": 30, "nearest_person_m": 26}
    return [samples.base(name, y, x, 30, carrier_mhz, 70, **surveyed) for name, y, x in towns]
