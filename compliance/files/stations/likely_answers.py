"""The answers to offer as already chosen, for the questions about a station list.

An answer is offered only if the column's values support it, or if it is the reading that errs towards a fail.
To ignore a column is never offered, as what was ignored cannot fail.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from compliance.files.problems import Problem
from compliance.files.stations import columns as col
from compliance.files.stations.heights import TALLEST_MAST_M
from compliance.files.stations.kilowatts import is_of_broadcasters, may_be_kilowatts
from compliance.files.stations.positions import lacks_signs, looks_dotted
from compliance.files.tables.body import Table, text_of
from compliance.files.tables.columns import Column, Heading
from compliance.files.tables.stated_units import lacks_unit
from compliance.files.values.names import parse_class, parse_frequency_mhz
from compliance.files.values.numbers import Cell, is_plain_number, split_unit
from compliance.spectrum.emission import Emission

_SAMPLE = 2_000
# From 47 up, a number is more power in dBm than in watts.
_DBM_OVER_WATTS, _MOST_DBM = 47, 70
_BY_VALUES: tuple[tuple[Column, str, Callable[[str], object]], ...] = (
    (col.FREQUENCY, ":MHz", parse_frequency_mhz),
    (col.EMISSION, "", Emission.parse),
    (col.CLASS, "", parse_class),
)


def likely_answers(tables: Sequence[Table], problems: Sequence[Problem]) -> dict[str, str]:
    """Return the likely answer by header, in the form that a `ColumnMapping` takes."""
    asked = {problem.field for problem in problems if problem.is_question and not problem.faults}
    answers: dict[str, str] = {}
    for table in tables:
        answers.update(_for_unused_columns(table, asked))
        for heading in table.of(*table.headings):
            if heading.label in asked and (answer := _for_known_column(table, heading)):
                answers[heading.label] = answer
        answers.update(_for_missing_fields(table, asked))
    return answers


def _for_unused_columns(table: Table, asked: set[str | None]) -> Iterator[tuple[str, str]]:
    """Yield the table's own likely answers, unless another column has the same field or may have it."""
    claims = Counter(answer.partition(":")[0] for answer in table.likely.values())
    claims.update(column.name for column in table.headings if any(map(table.filled, _indexes(table, column))))
    repeating = {column.name for column in col.ALL if column.repeats}
    for label, answer in table.likely.items():
        name = answer.partition(":")[0]
        if label in asked and (claims[name] == 1 or name in repeating):
            yield label, answer


def _indexes(table: Table, column: Column) -> list[int]:
    return [heading.index for heading in table.of(column)]


def _for_known_column(table: Table, heading: Heading) -> str | None:
    column = heading.column
    if column in (col.LATITUDE, col.LONGITUDE) and looks_dotted(table, heading):
        return f"{column.name}:dd.mmss"
    if column is col.LONGITUDE and lacks_signs(table, heading):
        return "longitude:west"
    if not (numbers := _numbers(table, heading.index)):
        return None
    if column is col.ANTENNA_HEIGHT and heading.vague and heading.unit:
        metres = [column.units[heading.unit](number) for number in numbers]
        # Above the ground is the highest that the antenna could be.
        fits = min(metres) >= 0 and max(metres) <= TALLEST_MAST_M
        return f"{column.name}:{'m' if metres == numbers else 'ft'}" if fits else None
    if not lacks_unit(table, heading):
        return None
    if column is col.GAIN:
        # A gain such as 8.15 is a round figure in dBd, turned into dBi. Else dBd gives the higher ERP.
        is_converted = all(number % Decimal("0.5") == Decimal("0.15") for number in numbers)
        return f"{column.name}:{'dBi' if is_converted else 'dBd'}"
    if column in (col.ERP, col.EIRP, col.TX_POWER) and not heading.vague:
        if may_be_kilowatts(table, heading):
            return f"{column.name}:kW" if is_of_broadcasters(table) else None
        if min(numbers) >= _DBM_OVER_WATTS and max(numbers) <= _MOST_DBM:
            return f"{column.name}:dBm"
        if min(numbers) > 0 and max(numbers) > _MOST_DBM:
            return f"{column.name}:W"
    return None


def _for_missing_fields(table: Table, asked: set[str | None]) -> Iterator[tuple[str, str]]:
    """Yield the header and the answer, where just one unused column has the values of a missing field."""
    taken = {heading.index for heading in table.of(*table.headings)} | table.set_aside
    unused = {
        label: [str(cell) for cell in cells[:_SAMPLE] if str(cell).strip()]
        for index, (label, cells) in enumerate(zip(table.labels, table.cells, strict=False))
        if index not in taken
    }
    for column, unit, parse in _BY_VALUES:
        fitting = [label for label, texts in unused.items() if texts and _all_parse(texts, parse)]
        if column.name in asked and not table.has(column) and len(fitting) == 1:
            del unused[fitting[0]]
            yield fitting[0], column.name + unit
    names = [
        label
        for label, texts in unused.items()
        if len(set(texts)) == min(len(table), _SAMPLE) and not any(map(is_plain_number, texts))
    ]
    if col.STATION.name in asked and not table.has(col.STATION) and len(names) == 1:
        yield names[0], col.STATION.name


def _all_parse(texts: list[str], parse: Callable[[str], object]) -> bool:
    try:
        for text in texts:
            parse(text.strip())
    except ValueError:
        return False
    return True


def _numbers(table: Table, index: int) -> list[Decimal]:
    """Return the distinct bare numbers of a column, or none if one of them cannot be read."""

    def number(cell: Cell) -> Decimal:
        return table.mark.read(split_unit(text_of(cell))[0], grouped=True)

    try:
        return [number(cell) for cell in table.filled(index) if is_plain_number(cell)]
    except ValueError:
        return []
