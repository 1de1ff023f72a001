"""Chooses the column that names a list's stations, and makes names for a list that has none."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from compliance.files.stations import columns as col
from compliance.files.stations.projections import Position
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading, header_words
from compliance.filings.stations import StationClass

NAMES_MADE = (
    "No column names the stations, so each is named by its position. A later file updates the same "
    "stations, in any order of rows, but one that has moved counts as new. To use your own names, "
    "say which column holds them."
)
_MOST_SLIPS, _FEWEST_CALL_SIGNS = 2, 3
_RANKS = {alias: rank for rank, alias in enumerate(col.STATION.vague_aliases.split())}


def with_one_name(table: Table, headings: list[Heading]) -> list[Heading]:
    """Keep the likeliest of the vague headings whose cells could be the stations' names."""
    guesses = [heading for heading in headings if heading.column is col.STATION and heading.vague]
    guesses.sort(key=lambda guess: _RANKS.get("".join(header_words(guess.label)), len(_RANKS)))
    best = next((guess for guess in guesses if _names_most_rows(table, guess, headings)), None)
    return [heading for heading in headings if heading is best or heading not in guesses]


def _names_most_rows(table: Table, guess: Heading, headings: list[Heading]) -> bool:
    """Return whether most rows have a name, and few share it with another place, as an owner's would be."""
    holdings = [table.cells[h.index] for h in headings if h.column in (col.LICENSEE, col.MARKET)]
    positions = [table.cells[h.index] for h in headings if h.column in col.OF_A_POSITION]
    first_positions: dict[tuple[object, ...], list[object]] = {}
    named = elsewhere = 0
    for place, name in enumerate(table.cells[guess.index]):
        if str(name).strip():
            named += 1
            position: list[object] = [cells[place] for cells in positions]
            key = (name, *(cells[place] for cells in holdings))
            elsewhere += any(position) and first_positions.setdefault(key, position) != position
    if "".join(header_words(guess.label)) in col.CALL_SIGNS.split():
        # In this band a call sign is a licence's, so it is a name only if each place has its own.
        return named == len(table) and not elsewhere and len(first_positions) >= _FEWEST_CALL_SIGNS
    # A few such rows are slips, which the reader reports one by one.
    is_shared = elsewhere > max(_MOST_SLIPS, named / 10) and header_words(guess.label) != ("site", "name")
    return 2 * named >= len(table) and not is_shared


def made_names(
    kinds: Sequence[StationClass | None],
    positions: Sequence[Position | None],
    figures: Sequence[tuple[float | None, ...]],
    frequencies_hz: Sequence[int | None],
) -> list[str | None]:
    """Return a name for each row that does not depend on the order of the rows.

    Rows at one position are one station, unless their `figures` differ. Then they are numbered by those.
    """
    stems = list(map(_stem, kinds, positions, frequencies_hz))
    sites = [
        tuple((value is None, value or 0) for value in (*own, *(position or ()), kind is None))
        for own, position, kind in zip(figures, positions, kinds, strict=True)
    ]
    at_stem: dict[str, set[Any]] = defaultdict(set)
    for stem, site in zip(stems, sites, strict=True):
        at_stem[stem].add(site)
    names = {
        (stem, site): stem if number == 1 else f"{stem} ({number})"
        for stem, distinct in at_stem.items()
        for number, site in enumerate(sorted(distinct), 1)
    }
    return [names[pair] for pair in zip(stems, sites, strict=True)]


def _stem(kind: StationClass | None, position: Position | None, frequency_hz: int | None) -> str:
    noun = "Site" if kind in (None, StationClass.BASE) else str(kind).capitalize()
    if position is None:
        return f"{noun} on {(frequency_hz or 0) / 1e6:.10g} MHz"
    latitude, longitude = position
    return f"{noun} {abs(latitude):.4f}{'NS'[latitude < 0]} {abs(longitude):.4f}{'EW'[longitude < 0]}"
