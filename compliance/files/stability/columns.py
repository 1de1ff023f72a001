"""The columns of a stability table, as laboratories head them."""

import re
from dataclasses import replace
from typing import Any

from compliance.files.stability.unused_columns import (
    ERROR_NAMES,
    HARMLESS_WORDS,
    LIMIT_WORDS,
    could_hold_drifts,
)
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, Heading, header_words, match_heading
from compliance.files.tables.vocabulary import Vocabulary, is_row_counter
from compliance.files.values.units import CELSIUS, HERTZ, PERCENT, PPM, VOLTS

_OF_A_READING: dict[str, Any] = {
    "units": HERTZ | PPM,
    "neutral": (
        "frequency freq f carrier measured meas observed actual abs absolute nominal assigned ref "
        "reference "
        "max maximum min minimum worst case tx"
    ),
    "topic": "error|deviation|drift|offset|stability|reading",
    "repeats": True,
}
_OF_A_SUPPLY: dict[str, Any] = {
    "aliases": "voltage supply supplied power powersupplied powersupply volts ratedvoltage voltagerated "
    "voltagenominal nominalvoltage vin vcc",
    "units": PERCENT | VOLTS,
    "grouped": False,
    "neutral": "test input primary supply power dc ac battery source applied variation level condition",
    "topic": "volt|supply",
    "repeats": True,
}

TEMPERATURE = Column(
    "temperature_c",
    "temperature temp",
    "- t",
    CELSIUS,
    "°C",
    grouped=False,
    title="Temperature",
    choices=("°C", "°F"),
    neutral="ambient chamber test environment environmental oven set measured actual condition",
    topic="temp",
    rounding="2",
)
VOLTAGE = Column(
    "voltage_percent",
    vague_aliases="rated",
    assumed_unit="percent",
    title="Voltage, of the rated",
    choices=("%",),
    **_OF_A_SUPPLY,
)
VOLTAGE_IN_VOLTS = Column("voltage_v", title="Voltage, in volts", choices=("V",), **_OF_A_SUPPLY)
MEASURED = Column(
    "measured_hz",
    "measured meas reading measuredfrequency measuredfreq frequencymeasured freqmeasured measfreq",
    "frequency freq carrier f",
    HERTZ,
    "by size",
    grouped=False,
    title="Measured frequency",
    choices=("Hz", "kHz", "MHz"),
    neutral="frequency freq carrier actual observed output tx counter",
    topic="freq",
    repeats=True,
)
ERROR_HZ = Column(
    "error_hz", ERROR_NAMES, title="Error in frequency", choices=("Hz", "kHz", "ppm", "%"), **_OF_A_READING
)
ERROR_PPM = Column(
    "error_ppm",
    "stability",
    "-",
    grouped=False,
    title="Error in parts",
    choices=("ppm", "ppb", "%"),
    **_OF_A_READING,
)
_NOMINAL_NAMES = "nominal assigned channel declared test operating target center centre"
NOMINAL = Column(
    "nominal_hz",
    " ".join(f"{name}frequency {name}freq" for name in _NOMINAL_NAMES.split()) + " nominal",
    units=HERTZ,
    assumed_unit="by size",
    grouped=False,
    title="Assigned frequency",
    choices=("Hz", "kHz", "MHz"),
    neutral="carrier",
)
COLUMNS = (TEMPERATURE, VOLTAGE, NOMINAL, MEASURED, ERROR_HZ, ERROR_PPM, VOLTAGE_IN_VOLTS)
READINGS = (MEASURED, ERROR_HZ, ERROR_PPM)

_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]{1,3})?"
CONDITIONS = {
    "carrier": re.compile(
        r"(?<![0-9.,])(?:[0-9]{1,4}(?:[.,][0-9]{1,9})? ?[MG]Hz|[0-9][0-9,.]{4,13} ?k?Hz)\b", re.IGNORECASE
    ),
    "oscillator": re.compile(r"\b(?:(?:vc)?[tov]cxo|osc(?:illator)?|crystal|xtal)\b", re.IGNORECASE),
    "channel": re.compile(
        r"\b(?:(?:low(?:e(?:st|r))?|bottom|mid(?:dle)?|cent(?:re|er)|high(?:est)?|upper|top)[ _-]*"
        r"ch(?:an(?:nel)?)?|(?:ch(?:an(?:nel)?)?[ _]*)?(?:low|mid(?:dle)?|high)(?! *(?:v|temp|supply|batt))"
        r"|ch(?:an(?:nel)?)?[ ._#-]*(?:[0-9]{1,4}(?![.,][0-9])|[a-c]))(?![a-z0-9])",
        re.IGNORECASE,
    ),
    "time": re.compile(
        rf"(?<![a-z])(?:{_NUMBER} ?(?:min(?:ute)?s?|s|sec(?:ond)?s?|h|hrs?|hours?)|start-? ?up|"
        rf"initial|final|turn-? ?on"
        r"|key-? ?up|(?:reading|run|sample|trial|t) ?[#=]? ?[0-9]{1,2})(?![a-z0-9])",
        re.IGNORECASE,
    ),
    "supply": re.compile(
        rf"(?<![0-9.,])[-+−]?{_NUMBER} ?(?:%|v(?:dc|ac|olts?)?\b)|\bv ?nom\b|\bnominal(?= *(?:volt|"
        rf"supply|\(|$))",
        re.IGNORECASE,
    ),
    "temperature": re.compile(
        rf"(?<![0-9.,])[-+−–]? ?{_NUMBER} ?(?:[°º] ?[CF]|[℃℉]|deg ?[CF]|C)(?![a-z])", re.IGNORECASE
    ),
}
_AROUND_A_CONDITION = re.compile(r"\b(after|at|time|voltage|supply|rated|temp(erature)?)\b|@", re.IGNORECASE)
_OF_A_SOURCE = ("carrier", "oscillator", "channel")
_ASSIGNED = re.compile(r"[1-9][0-9]{2}[.,][0-9]+( ?MHz)?|9[0-9]{8}", re.IGNORECASE)


def condition_of(heading: Heading, kind: str) -> str | None:
    """Return the condition of a `kind` in CONDITIONS that a column of readings is for, if any."""
    return next((mark.partition("=")[2] for mark in heading.marks if mark.startswith(f"{kind}=")), None)


def _without_conditions(label: str) -> tuple[str, frozenset[str]]:
    marks = set()
    for kind, pattern in CONDITIONS.items():
        if found := pattern.search(label):
            marks.add(f"{kind}={found[0]}")
            label = pattern.sub(" ", label)
    if any(not mark.startswith(_OF_A_SOURCE) for mark in marks):
        label = _AROUND_A_CONDITION.sub(" ", label)
    return re.sub(r"\bat\b|@", " ", label, flags=re.IGNORECASE) if marks else label, frozenset(marks)


class StabilityVocabulary(Vocabulary):
    takes_answers = joins_sheets = True
    anchors = (TEMPERATURE, VOLTAGE, VOLTAGE_IN_VOLTS)
    other_words = LIMIT_WORDS

    def match(self, index: int, label: str) -> Heading | None:
        """Match a header, which for readings may also name a channel, time, voltage or temperature."""
        words = set(header_words(label))
        if heading := super().match(index, label):
            may_be_rf_power = "power" in words and not words & {"supply", "supplied"}
            if heading.column is VOLTAGE and may_be_rf_power and not heading.unit:
                return None
            # The greatest drift that was measured, or the greatest that is allowed.
            return replace(heading, vague=True) if words & {"max", "maximum"} else heading
        rest, marks = _without_conditions(label)
        rest_words = header_words(rest)
        kinds = {mark.partition("=")[0] for mark in marks}
        if not marks or (not rest_words and kinds.issubset(_OF_A_SOURCE)):
            return None  # "Low" or "150 MHz" alone is as likely a value as a header
        heading = super().match(index, rest if rest_words else "error")
        if not heading and kinds & {"carrier", "oscillator"} and not words & LIMIT_WORDS:
            # A group such as "VHF, 150 MHz" would otherwise be dropped, and its frequency with it.
            endings = (" ".join(rest_words[cut:]) for cut in range(1, len(rest_words) - 1))
            matches = (match_heading(index, ending, READINGS) for ending in endings)
            heading = next((match for match in matches if match and match.unit and not match.vague), None)
        if heading and heading.column in READINGS:
            return replace(heading, label=label, marks=marks, vague=False)
        return None

    def as_answered(self, index: int, label: str, column: Column, detail: str) -> Heading | None:
        (rest, label_marks), (unit, answer_marks) = map(_without_conditions, (label, detail))
        heading = super().as_answered(index, rest, column, unit)
        answered = {mark.partition("=")[0] for mark in answer_marks}
        kept = {mark for mark in label_marks if mark.partition("=")[0] in {*_OF_A_SOURCE} - answered}
        return heading and replace(
            heading, label=label, marks=answer_marks | kept if answer_marks else label_marks
        )

    def arrange(self, table: Table, headings: list[Heading]) -> list[Heading]:
        """Drop any heading that is only "%", which could be anything, and add a channel's frequencies."""
        taken = {heading.index for heading in headings} | table.set_aside
        channels = [
            Heading(index, label, NOMINAL, "mhz" if "mhz" in header_words(label) else None, vague=False)
            for index, label in enumerate(table.labels)
            if index not in taken
            and header_words(label) in (("channel",), ("channel", "mhz"))
            and (cells := table.filled(index))
            and all(_ASSIGNED.fullmatch(str(cell)) or "mhz" in header_words(label) for cell in cells)
        ]
        return channels + [
            heading
            for heading in headings
            if not (heading.vague and header_words(heading.label) == ("percent",))
        ]

    def is_harmless(self, label: str) -> bool:
        return not HARMLESS_WORDS.isdisjoint(header_words(label))

    def could_change(self, table: Table, index: int) -> str | None:
        words, texts = set(header_words(table.own_labels[index])), list(map(str, table.filled(index)))
        is_all_units = {text.lower() for text in texts} <= (HERTZ | PPM).keys()
        if words & {"unit", "units", "uom", "scale"} or is_all_units:
            return "how a figure is read"
        return "the drift" if not is_row_counter(table, index) and could_hold_drifts(table, index) else None


STABILITY = StabilityVocabulary(COLUMNS)
