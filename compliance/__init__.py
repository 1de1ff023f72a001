"""The technical rules of 47 CFR Part 24, subpart D, as a library. It needs no server and no Django."""

from compliance import former_paths
from compliance.checking.engine import check_filing, check_filings, grounds_of
from compliance.checking.items import Item, items_of
from compliance.coverage import Coverage, coverage_of
from compliance.coverage.population import Population
from compliance.duties import DUTIES, Discharge, Duty, DutyStatus, screen
from compliance.files.mapping import ColumnMapping
from compliance.files.problems import InputError
from compliance.files.reference.county_file import read_county_file
from compliance.files.reference.population_file import read_population
from compliance.files.reference.structure_file import read_structures
from compliance.files.reference.terrain_files import read_terrain
from compliance.files.source import Source
from compliance.files.stability.reader import read_stability_table
from compliance.files.stations.sheet import read_station_list
from compliance.files.traces.reader import read_trace
from compliance.filings.decisions import Acceptance, Grounds, Waiver
from compliance.filings.evidence import Equipment, MaskTrace, StabilityPoint, StabilityReport
from compliance.filings.filing import Agreement, Filing, FilingStanding
from compliance.filings.reference import BorderReading, Policy, Reference
from compliance.filings.register import Register
from compliance.filings.stations import Station, StationClass, StationList, Transmitter
from compliance.geography.markets import MARKETS
from compliance.geography.service_area import ServiceArea
from compliance.judging.findings import Check, Finding, FindingStanding, Outcome
from compliance.rules.rulebook import RULES
from compliance.spectrum.emission import Emission

Standing = FilingStanding  # its name up to version 0.2.0

__all__ = [
    "DUTIES",
    "MARKETS",
    "RULES",
    "Acceptance",
    "Agreement",
    "BorderReading",
    "Check",
    "ColumnMapping",
    "Coverage",
    "Discharge",
    "Duty",
    "DutyStatus",
    "Emission",
    "Equipment",
    "Filing",
    "FilingStanding",
    "Finding",
    "FindingStanding",
    "Grounds",
    "InputError",
    "Item",
    "MaskTrace",
    "Outcome",
    "Policy",
    "Population",
    "Reference",
    "Register",
    "ServiceArea",
    "Source",
    "StabilityPoint",
    "StabilityReport",
    "Standing",
    "Station",
    "StationClass",
    "StationList",
    "Transmitter",
    "Waiver",
    "check_filing",
    "check_filings",
    "coverage_of",
    "grounds_of",
    "items_of",
    "read_county_file",
    "read_population",
    "read_stability_table",
    "read_station_list",
    "read_structures",
    "read_terrain",
    "read_trace",
    "screen",
]

former_paths.add_to(__name__)
