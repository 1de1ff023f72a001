"""The FCC's county file, which says what market each county is in."""

import re
from dataclasses import replace

from compliance.files.source import Source
from compliance.files.tables.columns import Column
from compliance.files.tables.reader import read_table
from compliance.geography import outlines
from compliance.geography.markets import MTAS, CountyTable

FIPS, MTA, REGION = Column("FIPS", "fips"), Column("MTA", "mta"), Column("RPC", "rpc")

# The file uses the codes of 2000. A later county takes the market of its parent.
_PARENTS = {
    "02105": "02232",
    "02230": "02232",
    "02195": "02280",
    "02275": "02280",
    "02198": "02201",
    "02158": "02270",
    "46102": "46113",
    "08014": "08013",
}


def _whole_number(text: str) -> int:
    if match := re.fullmatch(r"([0-9]{1,5})(?:\.0*)?", text):
        return int(match[1])
    raise ValueError("is not a whole number")


def read_county_file(source: Source) -> CountyTable:
    # Only digits are read, so any single-byte encoding will do; the FCC's own copy is Latin-1.
    is_single_byte = b"\0" not in source.data[:100] and source.data[:1].isascii()
    table = read_table(replace(source, encoding="latin-1") if is_single_byte else source, (FIPS, MTA, REGION))
    table.require(FIPS)
    table.require(MTA)
    table.problems.raise_if_any()
    listed: dict[str, int] = {}
    for row in table:
        fips = row.text(FIPS, _whole_number, required=True)
        mta, region = row.text(MTA, _whole_number), row.text(REGION, _whole_number)
        if fips is None or not mta:
            continue
        if mta not in MTAS:
            row.reject(MTA, f"There is no MTA {mta}; they run from 1 to {len(MTAS)}.")
        elif region not in (None, MTAS[mta].region):
            row.reject(REGION, f"MTA {mta} is in region {MTAS[mta].region}, not {region}.")
        elif listed.setdefault(f"{fips:05}", mta) != mta:
            row.reject(FIPS, f"County {fips:05} is listed again with another MTA.")
    table.problems.raise_if_any()

    counties = outlines.counties()
    found = {code: listed.get(code) or listed.get(_PARENTS.get(code, "")) for code in counties.codes}
    # A market that lacked some counties would get wrong borders, so a part of the file is no use.
    if missing := [code for code, mta in found.items() if not mta]:
        first = f"{missing[0]} {counties.names[counties.index[missing[0]]]}"
        table.problems.add(
            f"The file gives no MTA for {len(missing):,} of {len(found):,} counties, starting with {first}."
            " Is it cut short?"
        )
        table.problems.raise_if_any()
    return CountyTable({code: mta for code, mta in found.items() if mta})
