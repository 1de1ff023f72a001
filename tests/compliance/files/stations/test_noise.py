"""What floating point adds to a figure is dropped, and a real figure is never rounded."""

from decimal import Decimal

import numpy as np
import pytest

from compliance.files.stations.reader import read_stations
from compliance.files.values.names import parse_channels, parse_counties, parse_frequency_mhz
from compliance.files.values.noise import whole_hertz
from tests.compliance.files.stations.sites import problems_of, sites


def first(cells):
    return read_stations(sites(cells)).stations[0]


@pytest.mark.parametrize(
    "written, hertz",
    [
        ("930.8249999999999", 930_825_000),
        ("9.308250000000000455e+02", 930_825_000),
        ("930.8250122070312", 930_825_000),
        ("930.82501221", 930_825_000),
        ("930.825012", 930_825_012),
        ("930.825001", 930_825_001),
    ],
)
def test_a_frequency_loses_only_its_noise(written, hertz):
    assert first({"Freq (MHz)": written}).transmitters[0].frequency_hz == hertz


@pytest.mark.parametrize("written", ["930.8250004", "930.8250123", "930.82499999", "930.5000001"])
def test_a_fraction_of_a_hertz_that_is_not_noise_is_refused(written):
    [problem] = problems_of(sites({"Freq (MHz)": written}))
    assert "not a whole number of hertz" in problem.message


def test_each_frequency_of_the_raster_survives_single_precision():
    for hertz in range(940_000_000, 941_000_000, 3_125):
        assert parse_frequency_mhz(repr(float(np.float32(hertz / 1e6)))) == hertz
        assert whole_hertz(Decimal(repr(float(np.float32(hertz / 1e9)))).scaleb(9)) == hertz


@pytest.mark.parametrize("written", ["8031.0", "8031,00", "8.031E+03", "8030.999999999999", "[8031.0]"])
def test_a_county_stored_as_a_float(written):
    assert parse_counties(written) == {"08031"}


def test_lists_of_codes_stored_as_floats():
    assert parse_counties("8031.0, 8001.0") == {"08031", "08001"}
    assert parse_channels("26.0 27.000000000000004") == {26, 27}
    assert parse_channels("29,0") == {29}
    assert parse_channels("1,2") == {1, 2}


@pytest.mark.parametrize("parse, written", [(parse_counties, "8031.4"), (parse_channels, "28.99")])
def test_a_code_with_a_real_fraction_is_refused(parse, written):
    with pytest.raises(ValueError, match="not"):
        parse(written)


@pytest.mark.parametrize("written", ["1234567.0", "1.234567E+06"])
def test_a_registration_number_stored_as_a_float(written):
    assert first({"ASR": written}).registration_number == "1234567"


def test_a_zone_a_datum_and_minutes_stored_as_floats():
    # Zone 13 has its central meridian, at an easting of 500 km, on 105° W.
    utm = {"Easting": 500_000, "Northing": 4_400_000, "UTM Zone": "13.0", "EPSG": "4326.0"}
    assert first({"Lat": None, "Lon": None, **utm}).longitude == pytest.approx(-105)
    assert first({"Lat": "39 44.99999999999999 0"}).latitude == 39.75
