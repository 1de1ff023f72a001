"""Feet and miles. A foot is 0.3048 m and a mile 1.609344 km, by definition."""

import random
import re
from dataclasses import replace

import pytest

from compliance import Source, StationList
from compliance.figures import watts
from compliance.files.stations.export import export_station_list, station_list_template
from compliance.files.stations.reader import read_stations
from compliance.rules.power.wording import figures
from compliance.units import Units
from tests.compliance.building import filing, station

US = Units.US


def figures_in(text):
    return [float(figure.replace(",", "")) for figure in re.findall(r"([0-9][0-9,.]*) (?:ft|mi)\b", text)]


@pytest.mark.parametrize(
    ("metric", "us"),
    [
        ("At 50 km from the border and 150 m HAAT", "At 31.1 mi from the border and 492 ft HAAT"),
        ("45.72 m, or 45.7 m, or 45.8724 m", "150 ft, or 149.9 ft, or 150.5 ft"),
        ("The HAAT of 45.7 m is computed", "The HAAT of 150 ft is computed"),
        ("They must be 113 km apart.", "They must be 70.2 mi (113 km) apart."),
        ("A is 112.99 km from B.", "A is 70.209 mi from B."),
        ("60.97 m tall, over the 60.96 m", "200.03 ft tall, over the 200 ft"),
        ("0.001 km outside, at −12 m HAAT", "0.001 mi outside, at −39 ft HAAT"),
        (
            "Lower the HAAT to 123 m (the antenna to 30.1 m)",
            "Lower the HAAT to 403 ft (the antenna to 98 ft)",
        ),
        ("75,000 km²", "28,958 sq mi (75,000 km²)"),
        ("10 mV/m, 100 ms, 5 mW, from 3 to 16 km", "10 mV/m, 100 ms, 5 mW, from 3 to 16 km"),
    ],
)
def test_a_sentence_in_feet_and_miles(metric, us):
    assert US.in_words(metric) == us


def test_a_name_stays_as_it_is():
    text = "Ridge 5 km is 8 km from 30 m Mast."
    assert US.in_words(text, ["Ridge 5 km", "30 m Mast"]) == "Ridge 5 km is 5 mi from 30 m Mast."


def test_metric_loses_only_needless_decimals():
    text = "37.4904 m, 12.25 m, 60.9601 m and 112.996 km"
    assert Units.METRIC.in_words(text) == "37.5 m, 12.25 m, 60.9601 m and 112.996 km"


def test_a_failure_never_looks_lawful_and_a_remedy_stays_lawful():
    chance = random.Random(1)
    for _ in range(500):
        limit = round(chance.uniform(1, 300), 1)
        near = round(limit - 10 ** chance.uniform(-5, 0), 6)
        shown = figures_in(US.in_words(f"{near:f} km from B, needs {limit} km"))
        assert shown[0] < shown[1]
        [feet] = figures_in(US.in_words(f"Lower the HAAT to {limit} m."))
        assert limit - 0.31 < feet * 0.3048 <= limit + 1e-9
        for remedy in ("Move to at least {} km inside.", "Move Mt. Ida {} km south-west.", "Move {} km"):
            [miles] = figures_in(US.in_words(remedy.format(limit)))
            assert limit <= miles * 1.609344 < limit + 0.17


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_an_export_in_feet_imports_to_the_very_same_stations(file_format):
    chance = random.Random(2)

    def length():
        return round(chance.uniform(1, 600), chance.choice([0, 1, 2, 4, 6]))

    names = ("haat_m", "border_km", "antenna_height_m", "ground_elevation_m", "structure_height_m")
    stations = StationList(
        replace(station(), name=f"Site {n}", nearest_person_m=45.72, **{name: length() for name in names})
        for n in range(300)
    )
    exported = export_station_list([filing(*stations)], file_format, units=US)
    assert list(read_stations(Source(f"list.{file_format}", exported)).stations) == list(stations)


def test_the_template_says_its_units():
    header, first, _ = station_list_template("csv", US).decode("utf-8-sig").splitlines()
    row = dict(zip(header.split(","), first.split(","), strict=True))
    assert (row["haat_ft"], row["border_mi"]) == ("820", "152")


@pytest.mark.parametrize(
    ("value", "against", "text"),
    [
        (1234.567891, [], "1,235"),
        (12.3456789, [], "12.35"),
        (1234.5, [], "1,234.5"),
        (3500.004321, [3500], "3,500.004"),
        (403.99996, [404], "403.99996"),
    ],
)
def test_a_power_has_the_digits_that_mean_something(value, against, text):
    assert watts(value, against=against) == text


def test_a_finding_rounds_a_computed_erp_but_keeps_it_on_its_side_of_the_limit():
    assert figures(1234.567891, 404.1234) == ("1,235", "404")
    assert figures(404.004321, 404.001) == ("404.004", "404")
    assert figures(404.123, 404.1234) == ("404.123", "404.123")
