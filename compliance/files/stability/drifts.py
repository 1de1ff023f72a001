"""A table's readings as drifts of the test's frequency, whichever channel they were taken on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial

from compliance.figures import mhz
from compliance.files.stability.carriers import HIGHEST_HZ, LOWEST_HZ, Carriers
from compliance.files.stability.cells import Form, Reading, parse_reading
from compliance.files.stability.columns import NOMINAL, READINGS, condition_of
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading

_NEXT_CHANNEL_HZ = 6_000  # a little under half of the narrowest channel


@dataclass
class DriftReader:
    """Reads the tables of one file, and records what `Carriers.check` needs to know of them."""

    carriers: Carriers
    in_hertz: list[Heading] = field(default_factory=list)
    shows_the_carrier: bool = False

    def read(self, table: Table) -> list[list[Decimal | None]]:
        """Return the drifts in hertz under each column of readings."""
        nominals = self._nominals(table)
        columns = {heading: self._column(table, heading, nominals) for heading in table.of(*READINGS)}
        for heading, column in columns.items():
            is_unplaced = self.carriers.of(heading) is None
            if _has(column, Form.FREQUENCY):
                self.shows_the_carrier = True
                if is_unplaced and condition_of(heading, "channel"):
                    _check_frequencies(table, heading, column)
            has_parts_too = any(
                other.marks == heading.marks and all(cell and cell.form is Form.PARTS for cell in cells)
                for other, cells in columns.items()
            )
            if is_unplaced and _has(column, Form.HERTZ) and not has_parts_too:
                self.in_hertz.append(heading)
                if None in nominals and self.carriers.may_be_of_another_channel(table, heading):
                    self._check_errors(table, heading, column)
        return [[reading and reading.drift_hz for reading in column] for column in columns.values()]

    def _nominals(self, table: Table) -> list[Decimal | None]:
        """Return each row's assigned frequency. Other channels of the band may stand beside the test's."""
        frequency_hz, nominals = self.carriers.frequency_hz, table.quantities(NOMINAL, 0, 1e10, "Hz")
        has_the_carrier = frequency_hz in nominals
        self.shows_the_carrier |= has_the_carrier
        for place, nominal in enumerate(nominals):
            if nominal in (None, frequency_hz):
                continue
            if not (has_the_carrier and nominal and LOWEST_HZ <= nominal <= HIGHEST_HZ):
                table.reject(place, NOMINAL, f"The frequency given for this test is {frequency_hz:,} Hz.")
                nominals[place] = None
        if len(set(nominals) - {None}) > 1:
            for place in (place for place, nominal in enumerate(nominals) if nominal is None):
                nominals[place] = nominals[place - 1] if place else None  # a merged cell, saved as text
        return nominals

    def _column(
        self, table: Table, heading: Heading, nominals: Sequence[Decimal | None]
    ) -> list[Reading | None]:
        own, frequency_hz = self.carriers.of(heading), self.carriers.frequency_hz
        places_at: dict[Decimal | None, list[int]] = {}
        for place, nominal in enumerate(nominals):
            places_at.setdefault(own or nominal, []).append(place)
        readings: dict[int, Reading | None] = {}
        for carrier_hz, places in places_at.items():
            parse = partial(parse_reading, table, frequency_hz=frequency_hz, carrier_hz=carrier_hz)
            readings.update(zip(places, table.read(heading, parse, places), strict=True))
            if carrier_hz and carrier_hz != frequency_hz:
                table.problems.notice(
                    f"Readings at {mhz(float(carrier_hz))} count too, in parts per million."
                )
        return [readings[place] for place in range(len(table))]

    def _check_errors(self, table: Table, heading: Heading, column: Sequence[Reading | None]) -> None:
        """Reject each error in hertz that is within 1 ppm on one channel of the band, and not on another."""
        for place, reading in enumerate(column):
            if (
                reading
                and reading.form is Form.HERTZ
                and LOWEST_HZ < abs(reading.drift_hz) * 10**6 <= HIGHEST_HZ
            ):
                message = (
                    "Whether this is within 1 ppm depends on its channel's frequency. Give the error in ppm, "
                    "or the frequency in the header or in a column."
                )
                table.reject(place, heading, message)
        table.problems.notice(
            f"Errors in hertz whose channel has no frequency were taken at {mhz(self.carriers.frequency_hz)}."
        )


def _has(column: Sequence[Reading | None], form: Form) -> bool:
    return any(reading and reading.form is form for reading in column)


def _check_frequencies(table: Table, heading: Heading, column: Sequence[Reading | None]) -> None:
    """Ask for the frequency of a channel whose readings are all far from the test's."""
    if all(abs(reading.drift_hz) > _NEXT_CHANNEL_HZ for reading in column if reading):
        table.ask(
            heading.label,
            "These readings are not at the frequency given for this test. Name their channel's frequency in "
            'the header, as in "High channel 940.975 MHz (MHz)".',
        )
