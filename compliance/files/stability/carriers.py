"""The frequencies that a stability table says it was measured at, compared with that of the test."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, groupby
from typing import NamedTuple

from compliance.figures import mhz
from compliance.files.problems import quoted
from compliance.files.stability.columns import CONDITIONS, NOMINAL, READINGS, condition_of
from compliance.files.stability.unused_columns import LIMIT_WORDS
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading, header_words
from compliance.files.tables.headers import texts_of
from compliance.files.values.numbers import readings
from compliance.files.values.units import HERTZ

LOWEST_HZ, HIGHEST_HZ = 901_000_000, 941_000_000  # §24.129
_SAME_CARRIER_HZ = 6_000  # a title may round it to two decimals
_LOWEST_RADIO_HZ = 1_000_000
_TIME_BASES_HZ = (1_000_000, 5_000_000, 10_000_000)
_FIGURE = r"(?<![a-z0-9.±])[0-9]{1,10}(?:[.,][0-9]{1,9}){0,3}"
_FREQUENCIES = (
    re.compile(
        rf"(?:(?P<low>{_FIGURE}) ?(?:[kmg]?hz)? ?(?:[-–~]|to) ?)?(?P<figure>{_FIGURE})[, ]*"
        rf"(?P<unit>[kmg]?hz)\b",
        re.IGNORECASE,
    ),
    re.compile(
        rf"(?:[(\[](?P<unit>[kmg]?hz)[)\]][:=, ]+|(?:carrier|freq(?:uency)?) ?[:=,] ?)(?P<figure>{_FIGURE})"
        rf"(?![.,]?[0-9]|[, ]*[kmg]?hz| ?(?:ppm|%)|[-–/])",
        re.IGNORECASE,
    ),
)
_CLAUSE = re.compile(r"[;|]|[.,] (?![kmg]?hz)(?=[a-z])", re.IGNORECASE)
_SETTING = r"\b(span|[rv]bw|bandwidth|spacing|(?-i:IF)|rx|receiver?)\b"
_INSTRUMENT = re.compile(
    r"counter|analy[sz]er|generator|attenuator|time ?base|rubidium|gps|standard|locked|external",
    re.IGNORECASE,
)
_CARRIER = re.compile(r"carrier|channel|(test|assigned|nominal|operating|tx) freq", re.IGNORECASE)
_REFERENCE = re.compile(r"\b(ref(erence)?|clock)\b", re.IGNORECASE)
_MEASURED = re.compile(r"drift|error|deviation|measur|reading", re.IGNORECASE)
_MAY_BE_MEASURED = re.compile(r"stability|output", re.IGNORECASE)
_SPECIFIED = re.compile(r"spec|rated|ppm", re.IGNORECASE)
_POINT_IN_A_NAME = re.compile(
    r"(?<![0-9])(9[0-4][0-9])[_p-](?=[0-9]{1,5}[ _]?mhz)(?!9[0-4][0-9][ _]?mhz)", re.I
)
_ANOTHER_BAND = re.compile(r"\b[VU]HF\b", re.IGNORECASE)  # in land mobile radio, UHF is near 450 MHz
_BARE_MEGAHERTZ = re.compile(r"[0-9]{3}\.[0-9]{2,5}")


class _Statement(NamedTuple):
    """A frequency, or a range of them, that the file names."""

    low_hz: Decimal
    high_hz: Decimal
    clause: str
    row: int | None
    slack_hz: int

    def includes(self, hertz: Decimal | int) -> bool:
        return self.low_hz - self.slack_hz <= hertz <= self.high_hz + self.slack_hz

    @property
    def is_in_band(self) -> bool:
        return self.high_hz >= LOWEST_HZ and self.low_hz <= HIGHEST_HZ

    @property
    def is_oscillator(self) -> bool:
        # Laboratories also call the assigned frequency the reference, and no reference oscillator is so high.
        is_reference = _REFERENCE.search(self.clause) and self.high_hz < 60_000_000
        return not self.is_in_band and bool(CONDITIONS["oscillator"].search(self.clause) or is_reference)

    @property
    def is_about_the_bench(self) -> bool:
        is_time_base = self.low_hz in _TIME_BASES_HZ and "cxo" not in self.clause.lower()
        is_rating = self.high_hz > 2 * self.low_hz or self.high_hz > 2 * HIGHEST_HZ
        return bool(_INSTRUMENT.search(self.clause)) and (is_time_base or is_rating)


class Carriers:
    """Tells the frequency of each column of readings, and reports a file that is about another."""

    def __init__(self, tables: Sequence[Table], frequency_hz: int) -> None:
        self.frequency_hz, self._problems = frequency_hz, tables[0].problems
        self._clauses = list(_clauses(tables))
        stated = (statement for clause, row in self._clauses for statement in _statements(clause, row))
        self._stated = [statement for statement in stated if not statement.is_about_the_bench]
        self._oscillators = [statement for statement in self._stated if statement.is_oscillator]
        self._carriers = [statement for statement in self._stated if not statement.is_oscillator]
        self._names = _names(tables)
        for table in tables:
            for heading in table.of(*READINGS):
                self._add_header(heading, table.header_row)

    def _add_header(self, heading: Heading, row: int | None) -> None:
        for statement in _statements(condition_of(heading, "carrier") or "", row):
            is_oscillator = statement._replace(clause=heading.label).is_oscillator or any(
                oscillator.includes(statement.low_hz) for oscillator in self._oscillators
            )
            if not is_oscillator:
                self._carriers.append(statement)

    def of(self, heading: Heading) -> Decimal | None:
        """Return the frequency that a column's header gives, or that a note gives for its channel."""
        if own := condition_of(heading, "carrier"):
            named = list(_statements(own, None))
        elif channel := condition_of(heading, "channel"):
            named = [
                statement
                for statement in self._carriers
                if [*map(_channel_key, CONDITIONS["channel"].findall(statement.clause))]
                == [_channel_key(channel)]
            ]
        else:
            return None
        if len({statement[:2] for statement in named}) != 1 or named[0].low_hz != named[0].high_hz:
            return None
        return Decimal(self.frequency_hz) if named[0].includes(self.frequency_hz) else named[0].low_hz

    def may_be_of_another_channel(self, table: Table, heading: Heading) -> bool:
        """Return whether a column with no frequency of its own could be of another channel in the band."""
        has_a_column_of_channels = any(
            {"channel", "ch"}.intersection(header_words(label)) and len(table.filled(index)) > 1
            for index, label in enumerate(table.labels)
            if label in table.ignored
        )
        names_others = any(
            statement.is_in_band and not statement.includes(self.frequency_hz) for statement in self._carriers
        )
        is_titled = any(
            CONDITIONS["channel"].search(note) and "ch" in note.lower() for row, note in table.notes if row
        )
        return bool(condition_of(heading, "channel")) or is_titled or has_a_column_of_channels or names_others

    def check(self, in_hertz: Sequence[Heading], shows_the_carrier: bool) -> None:
        """Report another carrier, or an oscillator whose errors would be taken as the carrier's.

        `in_hertz` has the columns whose errors were divided by the test's frequency for want of their own.
        `shows_the_carrier` is whether any cell holds that frequency.
        """
        own = [statement for statement in self._carriers if statement.includes(self.frequency_hz)]
        is_named = any(statement.high_hz - statement.low_hz < _LOWEST_RADIO_HZ * 3 for statement in own)
        for other in (statement for statement in self._carriers if statement not in own):
            if not is_named if other.is_in_band else in_hertz or not (is_named or shows_the_carrier):
                self._problems.add(
                    f"The file says {mhz(float(other.high_hz))}, but the frequency given for this test is "
                    f"{mhz(self.frequency_hz)}.",
                    other.row,
                )
                return
        self._check_names(bool(in_hertz), is_named or shows_the_carrier)
        if not (is_named or shows_the_carrier):
            self._check_band()
        if in_hertz:
            self._check_oscillator(in_hertz, is_named or shows_the_carrier)

    def _check_names(self, is_in_hertz: bool, is_carrier_named: bool) -> None:
        """Report a tab or a file that is named for another carrier. A name never vouches for a table."""
        for subject, clause in self._names.items():
            stated = [statement for statement in _statements(clause, None) if not statement.is_oscillator]
            is_named = is_carrier_named or any(statement.includes(self.frequency_hz) for statement in stated)
            for other in (statement for statement in stated if not statement.includes(self.frequency_hz)):
                if not is_named or (is_in_hertz and not other.is_in_band):
                    self._problems.add(
                        f"{subject} says {mhz(float(other.high_hz))}, but the frequency given for this "
                        f"test is {mhz(self.frequency_hz)}. If the name is wrong, change it."
                    )
                    return

    def _check_band(self) -> None:
        """Report a table that names another band, and nowhere its own carrier."""
        for clause, row in (*self._clauses, *((name, None) for name in self._names.values())):
            if _ANOTHER_BAND.search(clause) and not _INSTRUMENT.search(clause):
                self._problems.add(
                    f"The file says {quoted(clause)}, but the frequency given for this test is "
                    f"{mhz(self.frequency_hz)}. If it was measured there, say so in its title.",
                    row,
                )
                return

    def _check_oscillator(self, in_hertz: Sequence[Heading], is_carrier_named: bool) -> None:
        named = (statement for name in self._names.values() for statement in _statements(name, None))
        oscillators = [*self._oscillators, *(statement for statement in named if statement.is_oscillator)]
        suspects = [
            (statement.clause, statement.row)
            for statement in oscillators
            if not is_carrier_named or _is_measured(statement.clause)
        ]
        suspects += [
            (clause, row)
            for clause, row in (*self._clauses, *((name, None) for name in self._names.values()))
            if CONDITIONS["oscillator"].search(clause)
            and _is_measured(clause)
            and "carrier" not in clause.lower()
        ]
        suspects += [(heading.label, None) for heading in in_hertz if condition_of(heading, "oscillator")]
        for clause, row in suspects[:1]:
            example = mhz(float(oscillators[0].low_hz)) if oscillators else "12.8 MHz"
            self._problems.add(
                f"The file says {quoted(clause)}, so the errors in hertz may be an oscillator's, and not the "
                f"carrier's. Give them in ppm, or name their frequency in the header, as in "
                f'"Oscillator error at {example} (Hz)" or "Error at {mhz(self.frequency_hz)} (Hz)".',
                row,
            )


def _is_measured(clause: str) -> bool:
    return bool(
        _MEASURED.search(clause) or (_MAY_BE_MEASURED.search(clause) and not _SPECIFIED.search(clause))
    )


def _channel_key(channel: str) -> str:
    return "".join(word[:3] for word in header_words(channel) if not word.startswith("ch"))


def _names(tables: Sequence[Table]) -> dict[str, str]:
    """Return the names of the tabs and of the file as clauses, each under the words for it in a message."""
    names = {f"The name of tab {quoted(table.sheet.name)}": table.sheet.name for table in tables}
    names["The file's name"] = re.sub(r"\.[a-z]{3,4}$", "", tables[0].problems.source or "", flags=re.I)
    clauses = {
        subject: _POINT_IN_A_NAME.sub(r"\1.", name).replace("_", " ") for subject, name in names.items()
    }
    return {
        subject: f"{clause} MHz" if _BARE_MEGAHERTZ.fullmatch(clause) else clause
        for subject, clause in clauses.items()
    }


def _clauses(tables: Sequence[Table]) -> Iterator[tuple[str, int | None]]:
    """Yield each clause, with its row, of the notes and of the columns that hold no readings."""
    texts = dict.fromkeys((note, row) for table in tables for row, note in table.notes)
    for text, row in chain(texts, _above_the_headers(tables), *map(_in_other_columns, tables)):
        for clause in _CLAUSE.split(text):
            # Another sheet, which has no row here, may list anything.
            if row or _CARRIER.search(clause) or CONDITIONS["oscillator"].search(clause):
                yield clause.strip(), row or None


def _in_other_columns(table: Table) -> Iterator[tuple[str, int]]:
    """Yield the header of each column that holds no frequencies or errors, and its cells if it is unused."""
    passed_over = {heading.index for heading in table.of(*READINGS, NOMINAL)} | table.set_aside
    used = {heading.index for heading in table.of(*table.headings)}
    for index, label in enumerate(table.labels):
        if index not in passed_over and LIMIT_WORDS.isdisjoint(header_words(label)):
            yield label, table.header_row or 1
            if index not in used:
                rows = dict(zip(map(str, table.cells[index][::-1]), table.numbers[::-1], strict=True))
                yield from ((f"{label} {cell}"[:200], row) for cell, row in rows.items())


def _above_the_headers(tables: Sequence[Table]) -> Iterator[tuple[str, int]]:
    """Yield what is left of each row of groups. "Carrier, 150 MHz" just above a header is taken for one."""
    for _, on_sheet in groupby(tables, lambda table: id(table.sheet)):
        below = {table.header_row - 1: table for table in on_sheet if table.header_row}
        for number, cells in next(iter(below.values())).sheet.rows() if below else ():
            if (table := below.get(number)) and number not in dict(table.notes):
                labels = " ".join(heading.label for heading in table.of(*READINGS))
                yield " ".join(text for text in texts_of(cells) if text not in labels)[:1000], number


def _statements(clause: str, row: int | None) -> Iterator[_Statement]:
    for match in (match for pattern in _FREQUENCIES for match in pattern.finditer(clause)):
        high = _in_hertz(match["figure"], match["unit"])
        low = _in_hertz(match.groupdict().get("low") or match["figure"], match["unit"])
        before, after = clause[: match.start()], clause[match.end() :]
        is_setting = re.search(rf"{_SETTING}( freq\w*)?\W*$", before, re.I) or re.fullmatch(
            rf" {_SETTING}\W*", after, re.I
        )
        if high < _LOWEST_RADIO_HZ or is_setting:
            continue
        if low < _LOWEST_RADIO_HZ or low > high or re.search(r"ch(annel)?\W*$", before, re.I):
            low = high  # "Channel 2 - 150 MHz" is no range
        if match["figure"] == "900":  # the band's name
            low, high = Decimal(LOWEST_HZ), Decimal(HIGHEST_HZ)
        # "930 MHz" and "930.8 MHz" are ways to say 930.825 MHz.
        is_short = re.fullmatch("9[0-4][0-9]([.,][0-9])?", match["figure"]) and match["figure"] != "900"
        slack_hz = (100_000 if len(match["figure"]) > 3 else 1_000_000) if is_short else _SAME_CARRIER_HZ
        yield _Statement(low, high, clause, row, slack_hz)


def _in_hertz(figure: str, unit: str | None) -> Decimal:
    """Return a written frequency in hertz, or 0 if it is none. With no unit, its size tells MHz from Hz."""
    unit = (unit or "").lower()
    values = readings(figure, grouped=unit in ("hz", "khz") or figure.count(",") > 1)
    value = max(values.values(), default=Decimal(0))
    if unit == "khz" and "." in figure and "," not in figure:
        value = min(values.values(), default=value)
    return HERTZ[unit or ("mhz" if 10 < value < 10_000 else "hz")](value)
