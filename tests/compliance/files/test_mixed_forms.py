"""One known list and one known table, written in random mixes of the forms that people use.

Each gives the same figures, or a question. Only a form that is marked as doubtful may give a question.
"""

import random
from dataclasses import dataclass
from math import log10

import pytest
from pyproj import Transformer

from compliance import InputError, Source, read_stability_table, read_station_list
from tests.compliance.files.spreadsheets import Shown, delimited, html, xls, xlsx

SITES = [
    ("Ridge", "base", 39.7392, -104.9903, 250.0, 30.0, 1600.0, 1500.0),
    ("Mesa", "base", 39.0875, -108.0125, 792.48, 61.0, 3050.0, 4500.0),
    ("Plain", "fixed", 40.5003, -103.2489, -12.0, 15.0, 1210.0, 96.5),
]
NAMES, KINDS, LATITUDES, LONGITUDES, HAATS, MASTS, GROUNDS, ERPS = map(list, zip(*SITES, strict=True))
CENTRE = 930_825_000
DRIFTS = {(t, 100): 0.1 + t / 500 for t in range(-20, 51, 10)} | {
    (-30, 100): -1.5,
    (20, 85): 0.3,
    (20, 115): 0.2,
}


@dataclass
class Form:
    """Some columns, each under a group, a name and a unit."""

    columns: list
    note: str = ""
    is_doubtful: bool = False


def column(name, cells, unit="", group=""):
    return group, name, unit, list(cells)


def sexagesimal(degrees):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    return int(minutes // 60), int(minutes % 60), round(seconds, 2)


def positions():
    axes = (("Latitude", LATITUDES, "N"), ("Longitude", LONGITUDES, "W"))

    def written(pattern):
        return Form(
            [column(name, (pattern.format(*sexagesimal(v), h) for v in values)) for name, values, h in axes]
        )

    def split(label, parts):
        return [
            column(
                label.format(name, part),
                (sexagesimal(v)[place] for v in values),
                group="" if "{0}" in label else name,
            )
            for name, values, _ in axes
            for place, part in enumerate(parts)
        ]

    def transformed(crs):
        return list(Transformer.from_crs("EPSG:4326", crs).transform(LATITUDES, LONGITUDES))

    east, north = transformed("EPSG:32613")
    dotted = [
        ["{}.{:02}{:05.2f}".format(*sexagesimal(v)).replace(".", "", 2) for v in values]
        for _, values, _ in axes
    ]
    return [
        Form([column("Lat", LATITUDES), column("Long", LONGITUDES)]),
        Form([column("Y", LATITUDES), column("X", LONGITUDES)]),
        Form([column("Lat", LATITUDES), column("Lon", (-v for v in LONGITUDES)), column("E/W", "WWW")]),
        Form([column("GPS coordinates", (f"{y}, {x}" for y, x in zip(LATITUDES, LONGITUDES, strict=True)))]),
        Form([column("WKT", (f"POINT({x} {y})" for y, x in zip(LATITUDES, LONGITUDES, strict=True)))]),
        *map(
            written,
            ["{}°{}'{}\"{}", "{}d {}m {}s {}", "{}-{:02}-{} {}", "{:03}{:02}{:05.2f}{}", "{}{:02}{:05.2f}"],
        ),
        Form(split("{0} {1}", ["Deg", "Min", "Sec"])),
        Form(split("{1}", ["°", "'", '"'])),
        Form(split("{1}", ["D", "M", "S"])),
        Form(
            [
                column("Zone", ["13N"] * 3),
                column("Easting", map(round, east)),
                column("Northing", map(round, north)),
            ]
        ),
        Form(
            [
                column(name, (round(v, 6) for v in values), "NAD27")
                for name, values in zip(("Lat", "Lon"), transformed("EPSG:4267"), strict=True)
            ]
        ),
        Form(
            [
                column(name, (round(v, 6) for v in values))
                for name, values in zip(("Lat", "Lon"), transformed("EPSG:4267"), strict=True)
            ],
            "Coordinates are NAD 27",
        ),
        Form(
            [
                column(name, (f"{sign}{v[:-6]}.{v[-6:]}" for v in values), "DMS")
                for name, sign, values in zip(("Lat", "Lon"), ("", "-"), dotted, strict=True)
            ],
            is_doubtful=True,
        ),
        Form(
            [
                column("Lat", map(int, LATITUDES)),
                column("Minuten", [44, 5, 30]),
                column("Lon", map(int, LONGITUDES)),
            ],
            is_doubtful=True,
        ),
    ]


def heights():
    haat, mast, ground = ([round(m / 0.3048, 2) for m in some] for some in (HAATS, MASTS, GROUNDS))
    amsl = [a + b for a, b in zip(MASTS, GROUNDS, strict=True)]
    metric = [
        column("HAAT", HAATS, "m"),
        column("Antenna height", MASTS, "m"),
        column("Ground elevation", GROUNDS, "m"),
    ]
    bare = [column("HAAT", haat), column("Antenna height", mast), column("Ground elevation", ground)]
    return [
        Form(metric),
        Form([(group, name, "ft", cells) for group, name, _, cells in bare]),
        Form(
            [(group, name, unit, [Shown(v, '0.0" ft"') for v in cells]) for group, name, unit, cells in bare]
        ),
        Form([*bare, column("Height units", ["ft"] * 3)]),
        Form(bare, "All heights in feet"),
        Form([metric[0], column("RCAGL", MASTS, "m"), column("RCAMSL", amsl, "m")]),
        Form(
            [metric[0], metric[2], column("Antenna height", amsl, "m"), column("Height type", ["AMSL"] * 3)]
        ),
        Form([*bare, column("Einheit", ["ft"] * 3)], is_doubtful=True),
        Form(
            [bare[0], *((group, name, "ft", cells) for group, name, _, cells in bare[1:])], is_doubtful=True
        ),
        Form([metric[0], metric[2], column("Antenna height", amsl, "m")], is_doubtful=True),
    ]


def powers():
    dbm = [round(10 * log10(watts) + 30, 4) for watts in ERPS]
    output = [round(watts / 10, 3) for watts in ERPS]
    return [
        Form([column("ERP", ERPS, "W")]),
        Form([column("ERP", dbm, "dBm")]),
        Form([column("EIRP", (round(level + 2.15, 4) for level in dbm), "dBm")]),
        Form([column("ERP", (Shown(watts / 1000, '0.0000" kW"') for watts in ERPS))]),
        Form([column("ERP", dbm), column("ERP unit", ["dBm"] * 3)]),
        Form([column("ERP", dbm)], "ERP in dBm"),
        Form(
            [
                column("Power", output, "W"),
                column("Antenna gain", [12] * 3, "dBd"),
                column("Line loss", [2] * 3, "dB"),
            ]
        ),
        Form(
            [
                column("TPO", output, "W"),
                column("Gain", [15.15] * 3, "dBi"),
                column("Cable loss", [-2] * 3, "dB"),
                column("Combiner loss", [1] * 3, "dB"),
            ]
        ),
        Form([column("Tx power", output, "W"), column("Gain", [10] * 3, "dBd"), column("ERP", ERPS, "W")]),
        Form([column("Power", output, "W"), column("Gewinn", [10] * 3)], is_doubtful=True),
        Form([column("Power", output, "W"), column("Gain", [10] * 3, "dB")], is_doubtful=True),
        Form([column("Tx power", output, "W")], is_doubtful=True),
        Form([column("ERP", dbm)], is_doubtful=True),
    ]


def drifts():
    ppm = list(DRIFTS.values())
    hertz = [round(one * CENTRE / 1e6, 1) for one in ppm]
    limit = column("Limit", [1] * len(ppm), "ppm")
    return [
        Form([column("Error", ppm, "ppm"), limit]),
        Form([column("Deviation", hertz, "Hz"), column("Result", ["Pass"] * len(ppm))]),
        Form([column("Measured frequency", (round((CENTRE + hz) / 1e6, 7) for hz in hertz), "MHz"), limit]),
        Form([column("Deviation", (Shown(one / 1e6, "0.000000%") for one in ppm))]),
        Form(
            [column("(Hz)", hertz, group="Frequency error"), column("(ppm)", [1] * len(ppm), group="Limit")]
        ),
        Form(
            [
                column(f"{t} min", (round(one * share, 4) for one in ppm), "ppm")
                for t, share in ((0, 0.1), (2, 1), (10, 0.5))
            ]
        ),
        Form([column("Frequency error", ppm)], "Errors in ppm"),
        Form([column("Error", (one / 10 for one in ppm), "ppm"), column("Nach zehn", ppm)], is_doubtful=True),
        Form([column("Error", ppm)], is_doubtful=True),
    ]


def conditions():
    degrees, percents = zip(*DRIFTS, strict=True)
    temperatures = [
        column("Temperature", degrees, "°C"),
        column("Temp", (t * 9 / 5 + 32 for t in degrees), "°F"),
        column("TEMP", (f"{t:+} (Ref)" if t == 20 else f"{t:+}" for t in degrees), "℃"),
    ]
    voltages = [
        column("Voltage", percents, "%"),
        column("Voltage", (Shown(p / 100, "0%") for p in percents)),
        column("Supply", ("Nominal" if p == 100 else f"{p}%" for p in percents)),
        column("Power supplied", (p * 0.12 for p in percents), "VDC"),
    ]
    return [Form([one]) for one in temperatures], [Form([one]) for one in voltages]


def laid_out(forms, chance, *, total):
    """The rows, and the cells that are merged."""
    forms = chance.sample(forms, len(forms))
    columns = [one for form in forms for one in form.columns]
    has_units_row = chance.random() < 0.3 and any(unit for _, _, unit, _ in columns)
    groups = [group for group, *_ in columns]
    header = [[name if has_units_row or not unit else f"{name} ({unit})" for _, name, unit, _ in columns]]
    header += [[unit and f"({unit})" for _, _, unit, _ in columns]] if has_units_row else []
    notes = [[form.note] for form in forms if form.note]
    is_under = chance.random() < 0.4
    top = [["Example report"], []] * chance.randint(0, 1) + ([] if is_under else notes)
    merged = []
    if any(groups):
        header.insert(
            0, [group if [None, *groups][place] != group else "" for place, group in enumerate(groups)]
        )
        for group in set(groups) - {""}:
            merged.append(
                (len(top), groups.index(group), len(top), groups.index(group) + groups.count(group) - 1)
            )
    body = [list(row) for row in zip(*(cells for *_, cells in columns), strict=True)]
    foot = [["Total"]] * (total and chance.random() < 0.3) + [
        [],
        *([f"* {note}"] for [note] in notes if is_under),
    ]
    return [*top, *header, *body, *foot], merged


def saved(rows, merged, chance):
    kind = chance.choices(["csv", "semicolons", "tabs", "html", "xlsx", "xls"], [10, 6, 3, 3, 1, 1])[0]
    if kind.startswith("xls"):
        return (xlsx if kind == "xlsx" else xls)(rows, merged=merged)
    if kind == "html":
        return html(rows)
    if kind == "semicolons":
        rows = [
            [str(c).replace(".", ",") if isinstance(c, float | Shown) else c for c in row] for row in rows
        ]
    return delimited(
        rows, {"csv": ",", "semicolons": ";", "tabs": "\t"}[kind], chance.choice(["utf-8-sig", "utf-16"])
    )


def outcomes(choices, read, seed, *, total):
    """What each mix gives, unless it is a question that one of its forms calls for."""
    chance = random.Random(seed)
    for _ in range(100):
        forms = [chance.choice(some) for some in choices]
        rows, merged = laid_out(forms, chance, total=total)
        try:
            yield read(Source("mix", saved(rows, merged, chance))), rows
        except InputError as error:
            assert any(form.is_doubtful for form in forms), (str(error), rows)


@pytest.mark.parametrize("seed", range(3))
def test_a_station_list_gives_its_figures_or_a_question(seed):
    fixed = {"Licensee": "Example", "Market": "MTA022", "Channels": 29, "Emission": "45K0F1D"}
    spare = {
        "Address": "1 Example St",
        "Rent": 1200,
        "Azimuth (deg)": 90,
        "Tower height (ft)": 300,
        "Rx MHz": 901.975,
    }
    choices = [
        *([Form([column(name, [value] * 3)])] for name, value in fixed.items()),
        [Form([column(name, [value] * 3)]) for name, value in spare.items()],
        [Form([column("Site", NAMES)]), Form([column("Site ID", [7, 8, 9]), column("Site name", NAMES)])],
        [Form([column("Class", KINDS)]), Form([column("Station class", ["FB", "FB2", "FXO"])])],
        [Form([column("Frequency", [930.825] * 3, "MHz")]), Form([column("Tx freq", [CENTRE] * 3)])],
        *(positions(), heights(), powers()),
    ]
    results = list(outcomes(choices, read_station_list, seed, total=True))
    for read, rows in results:
        [filing] = read.filings
        for one, (name, kind, latitude, longitude, *figures) in zip(filing.stations, SITES, strict=True):
            assert (one.name, one.kind, one.transmitters[0].frequency_hz) == (name, kind, CENTRE), rows
            assert (one.latitude, one.longitude) == pytest.approx((latitude, longitude), abs=2e-5), rows
            found = one.haat_m, one.antenna_height_m, one.ground_elevation_m, one.transmitters[0].erp_w
            assert found == pytest.approx(figures, rel=2e-4), rows
    assert len(results) > 25


@pytest.mark.parametrize("seed", range(3))
def test_a_stability_table_gives_its_figures_or_a_question(seed):
    results = list(
        outcomes(
            [*conditions(), drifts()], lambda file: read_stability_table(file, CENTRE, 12), seed, total=False
        )
    )
    for read, rows in results:
        found = {
            (p.temperature_c, p.voltage_percent): float(p.measured_hz - CENTRE) / CENTRE * 1e6
            for p in read.points
        }
        assert found == pytest.approx(DRIFTS, abs=1e-3), rows
    assert len(results) > 50
