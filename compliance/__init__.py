"""The technical rules of 47 CFR Part 24, subpart D, as a library. It needs no server and no Django."""

from compliance.emission import Emission
from compliance.engine import check_filing, check_filings
from compliance.files.county_file import read_county_file
from compliance.files.problems import InputError
from compliance.files.source import Source
from compliance.files.station_list import read_station_list
from compliance.files.terrain_files import read_terrain
from compliance.filing import Filing, Standing
from compliance.findings import Check, Finding, Outcome
from compliance.geography.service_area import ServiceArea
from compliance.markets import MARKETS
from compliance.reference import BorderReading, Policy, Reference
from compliance.register import Register
from compliance.stations import Station, StationClass, StationList, Transmitter

__all__ = [
    "MARKETS",
    "BorderReading",
    "Check",
    "Emission",
    "Filing",
    "Finding",
    "InputError",
    "Outcome",
    "Policy",
    "Reference",
    "Register",
    "ServiceArea",
    "Source",
    "Standing",
    "Station",
    "StationClass",
    "StationList",
    "Transmitter",
    "check_filing",
    "check_filings",
    "read_county_file",
    "read_station_list",
    "read_terrain",
]
