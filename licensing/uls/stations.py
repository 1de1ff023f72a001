"""Stations from a licence's LO, AN, FR and EM records."""

import re
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from itertools import count

from compliance import InputError, Station
from compliance.files.stations.reader import read_stations
from compliance.files.values.names import LONGEST_NAME
from licensing.uls.archive import Fields, Records

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)")
_OVER_ITS_STRUCTURE_M = 15
_ANY_MOBILE = {"station": "-", "class": "mobile", "frequency_mhz": 901.5, "erp_w": 1, "emission": "10K0F1D"}
_MOBILE_LOCATIONS = ("M", "I", "L", "T", "6")


def read_uls_stations(records: Records, doubts: list[str]) -> dict[str, Station]:
    """Return a licence's stations by location number, and add what is doubtful to `doubts`."""
    # AN gives the antenna's number and then the location's. FR and EM give them the other way round.
    antennas = {(_number(row.at(8)), _number(row.at(7))): row for row in records["AN"]}
    emissions = defaultdict(list)
    for row in records["EM"]:
        emissions[_number(row.at(6)), _number(row.at(7)), _number(row.at(8))].append(row.at(10))
    frequencies = defaultdict(list)
    for row in records["FR"]:
        frequencies[_number(row.at(7))].append(row)

    stations: dict[str, Station] = {}
    names: set[str] = set()
    locations = {_number(row.at(9)): row for row in records["LO"]}
    for number, location in locations.items():
        label = f"Location {location.at(9)}"
        if not frequencies[number]:
            why = "only receives" if location.at(8) == "R" else "has no antenna with a frequency"
            doubts.append(f"{label} {why}, and is not imported.")
            continue
        used = [antennas.get((number, _number(row.at(8)))) for row in frequencies[number]]
        site = _site(location, label, [antenna for antenna in used if antenna], doubts)
        kinds = {_class(row.at(9), location) for row in frequencies[number]}
        site["class"] = min(kinds)  # base, then fixed, then mobile
        if site["class"] != "mobile" and not all(used):
            doubts.append(f"{label} has a frequency with no antenna record, so its height may be unknown.")
            site["haat_m"] = site["antenna_height_m"] = None
        rows = []
        for row in frequencies[number]:
            codes = emissions[number, _number(row.at(8)), _number(row.at(11))]
            power = {"erp_w": row.at(17)} if row.at(17) or not row.at(21) else {"eirp_dbm": row.at(21)}
            for code in dict.fromkeys(codes or [""]):
                candidate = {**site, "frequency_mhz": _number(row.at(11)), "emission": code, **power}
                try:
                    read_stations([candidate])
                    rows.append(candidate)
                except InputError as error:
                    problem = error.problems[0]
                    doubts.append(
                        f"{label}, {row.at(11)} MHz, is not imported: {problem.field}: {problem.message}"
                    )
        for station in read_stations(rows).stations:
            stations[str(number)] = named_apart(station, names, label.lower())
    doubts += [
        f"Frequencies at location {number}, which has no LO record, are not imported."
        for number in frequencies
        if number not in locations
    ]
    return stations


def named_apart(station: Station, taken: set[str], mark: str) -> Station:
    """Return the station, with `mark` after its name if that is taken. Add the folded name to `taken`."""
    endings = (f" ({mark}{f', {n}' if n > 1 else ''})" if n else "" for n in count())
    names = (station.name[: LONGEST_NAME - len(ending)] + ending for ending in endings)
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return replace(station, name=name)


def _number(text: str) -> Decimal | None:
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def _class(code: str, location: Fields) -> str:
    if code.upper().startswith("MO") or (not code and location.at(7) in _MOBILE_LOCATIONS):
        return "mobile"
    return "fixed" if code.upper().startswith("FX") else "base"


def _site(location: Fields, label: str, antennas: list[Fields], doubts: list[str]) -> dict[str, object]:
    # A pipe in the address moves every later field; the hemisphere letters show by how much.
    shift = next(
        (n for n in range(6) if location.at(23 + n) in ("N", "S") and location.at(27 + n) in ("E", "W")), 0
    )

    def coordinate(first: int) -> str | None:
        parts = [location.at(first + shift + offset) for offset in range(4)]
        return " ".join(parts) if parts[0] else None

    heights = [(_number(antenna.at(12)) or _number(antenna.at(11)), _haat(antenna)) for antenna in antennas]
    if len(set(heights)) > 1:
        doubts.append(f"{label} has antennas at several heights; the greatest is used for all.")
    above_ground, haat = (
        [value for value in column if value is not None]
        for column in zip(*heights or [(None, None)], strict=True)
    )
    site: dict[str, object] = {
        "station": location.at(43 + shift) or label,
        "latitude": coordinate(20),
        "longitude": coordinate(24),
        "ground_elevation_m": _number(location.at(19 + shift)),
        "antenna_height_m": max(above_ground, default=None),
        "haat_m": max(haat, default=None),
    }
    structure_m = max(_number(location.at(position + shift)) or 0 for position in (39, 40))
    antenna_m = max(above_ground, default=0)
    if above_ground and structure_m and antenna_m > structure_m + _OVER_ITS_STRUCTURE_M:
        doubts.append(
            f"{label} has an antenna {antenna_m:,.0f} m up a structure of {structure_m:,.0f} m. That may be "
            "its height above sea level, and is not imported."
        )
        site["antenna_height_m"] = None
    site["structure_height_m"] = structure_m or None
    registration = location.at(38 + shift)
    site["registration_number"] = registration if re.fullmatch("[1-9][0-9]{6}", registration) else None
    # Its neighbours must keep away from it, whatever its heights are.
    for name in ("ground_elevation_m", "antenna_height_m", "haat_m", "structure_height_m"):
        try:
            read_stations([_ANY_MOBILE | {name: site[name]}])
        except InputError as error:
            doubts.append(f"{label} is imported without its {name}: {error.problems[0].message}")
            site[name] = None
    return site


def _haat(antenna: Fields) -> Decimal | None:
    """Return an antenna's HAAT, allowing for stray pipes in its make and model."""
    # After those come the tilt, a polarisation code and four numbers.
    for shift in range(4):
        numbers = [antenna.at(position + shift) for position in (15, 17, 18, 19, 20)]
        if all(not text or _NUMBER.fullmatch(text) for text in numbers):
            return _number(numbers[-1])
    return None
