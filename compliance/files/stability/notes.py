"""What a stability table's titles and footnotes say of its measurements."""

import re
from collections.abc import Sequence
from decimal import Decimal

from compliance.files.stability.carriers import Carriers
from compliance.files.stability.cells import parse_celsius
from compliance.files.stability.columns import CONDITIONS, TEMPERATURE, VOLTAGE, VOLTAGE_IN_VOLTS
from compliance.files.stability.supply import NORMAL, Supply, parse_supply
from compliance.files.tables.body import NEEDED, Table
from compliance.files.tables.columns import Heading

_ROOM_C = Decimal(20)
_ABOUT_A_LIMIT = re.compile(r"limit|spec|toleran|allow|requir|uncertain|\+/-|tcxo", re.IGNORECASE)


def _in_notes(table: Table, place: int, kind: str, about: str) -> str | None:
    """Return the temperature or supply in the nearest title above the row, if it gives just one."""
    titles = [(row, note) for row, note in table.notes if 0 < row < table.numbers[place]]
    for _, note in sorted(titles, reverse=True):
        if re.search(about, note, re.IGNORECASE) and (found := CONDITIONS[kind].findall(note)):
            values = [value for value in found if "%" in value] or found
            return values[0] if len(values) == 1 else None
    return None


def stated_temperature(table: Table, place: int) -> Decimal | None:
    if table.has(TEMPERATURE):
        table.reject(place, TEMPERATURE, NEEDED)
        return None
    if stated := _in_notes(table, place, "temperature", ""):
        return parse_celsius(table, stated)
    table.problems.notice(
        f"The table at row {table.header_row} gives no temperature, and was read as at 20 °C."
    )
    return _ROOM_C


def stated_supply(table: Table, place: int) -> Supply | None:
    if headings := table.of(VOLTAGE, VOLTAGE_IN_VOLTS):
        table.reject(place, headings[0], NEEDED)
        return None
    stated = _in_notes(
        table, place, "supply", r"volt|supply|rated|[0-9] ?v(dc|ac)?\b|^\W*(at )?[0-9]+ ?%\W*$"
    )
    supply = parse_supply(stated) if stated else Supply()
    is_only_volts = (
        supply.volts
        and len({found for _, note in table.notes for found in CONDITIONS["supply"].findall(note)}) < 2
    )
    if not is_only_volts and (supply.volts or 50 <= (supply.percent or 0) <= 150):
        return supply
    table.problems.notice(
        f"The table at row {table.header_row or 1} has no voltage column, and was read as at normal voltage."
    )
    return Supply(NORMAL)


def check_notes(
    tables: Sequence[Table],
    frequency_hz: int,
    in_hertz: Sequence[Heading] = (),
    shows_the_carrier: bool = False,
) -> None:
    """Report notes that name another frequency, or a drift over 1 ppm that the table may omit."""
    Carriers(tables, frequency_hz).check(in_hertz, shows_the_carrier)
    notes = sorted({note for table in tables for note in table.notes if note[0]})
    for number, note in notes:
        figures = re.findall(r"(?<![±0-9.,])([0-9]{1,4}(?:[.,][0-9]{1,9})?) ?ppm", note)
        if any(float(figure.replace(",", ".")) > 1 for figure in figures) and not _ABOUT_A_LIMIT.search(note):
            tables[0].problems.add(
                "This note gives a drift over 1 ppm. Make it a row of the table, or leave it out.", number
            )
