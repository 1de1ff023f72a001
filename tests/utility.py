"""A utility's sheet: 250 sites in three markets, in feet, with no licence columns."""

import io
from dataclasses import dataclass
from functools import cache

import numpy as np
from openpyxl import Workbook

from compliance.geography import outlines
from tests.data import counties_of
from tests.public_terrain import haat_by_formula

HEADER = [
    *("Site Name", "Latitude", "Longitude", "Antenna Height AGL (ft)", "TX Freq (MHz)", "Emission"),
    *("TX Power (W)", "Antenna Gain (dBi)", "Line Loss (dB)", "Radio Model", "Notes"),
]
# The markets are those of `invented_county_file`. Each box reaches up to a border with MTA 2.
PLACES = {
    "MTA022": ("08", (39.2, -102.75), (39.8, -102.07), 100),
    "MTA042": ("30", (47.2, -104.75), (47.8, -104.07), 90),
    "MTA008": ("33", (43.2, -72.3), (43.8, -71.25), 60),
}


@dataclass(frozen=True)
class Site:
    name: str
    market: str
    latitude: float
    longitude: float
    feet: int
    output_w: int
    gain_dbi: float
    model: str

    @property
    def erp_w(self):
        return self.output_w * 10 ** ((self.gain_dbi - 2.15 - 1.5) / 10)

    @property
    def haat_m(self):
        return haat_by_formula(self.latitude, self.longitude, self.feet * 0.3048)

    def limit_w(self, border_km):
        """§24.132(e), for a site under 80 km from the border. A valley has the limit of 30 m."""
        return min(3500, 0.0175 * border_km**6.6666 * (self.haat_m if self.haat_m > 0 else 30) ** -3.1997)

    @property
    def cells(self):
        where = self.name, self.latitude, self.longitude, self.feet
        return [*where, 930.825, "45K0F1D", self.output_w, self.gain_dbi, 1.5, self.model, "leased"]


@cache
def sites():
    chance, counties, found = np.random.default_rng(24), outlines.counties(), []
    for market, (state, low, high, count) in PLACES.items():
        points = chance.uniform(low, high, (3 * count, 2)).round(5)
        inside = counties.locate(*points.T, counties.select(counties_of(state))) != outlines.NOWHERE
        for number, (latitude, longitude) in enumerate(points[inside][:count].tolist(), 1):
            figures = int(chance.choice([80, 120, 150, 190])), int(chance.choice([10, 25, 60])), 9.15
            model = f"Example R{1 + number % 3}00"
            found.append(Site(f"Tank {state}-{number:03}", market, latitude, longitude, *figures, model))
    return found


def workbook(rows=None):
    book = Workbook()
    book.active.append(["Example Water District: telemetry sites"])
    book.active.append([])
    for cells in (HEADER, *(rows or [site.cells for site in sites()])):
        book.active.append(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()
