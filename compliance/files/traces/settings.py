"""What an analyser export says about its sweep: resolution bandwidth, units and the number of points."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from compliance.files.traces.sweep import Block, Export
from compliance.files.values.numbers import is_plain_number, readings
from compliance.files.values.units import HERTZ, word_set, words_of

FIELD_STRENGTH = "dBuV/m"
LEVEL_UNITS = {
    "dbm": "dBm",
    "dbw": "dBW",
    "dbuv": "dBuV",
    "dbmv": "dBmV",
    "dbuvm": FIELD_STRENGTH,
    "dbuvpermeter": FIELD_STRENGTH,
    "dbuam": "dBuA/m",
    "dbua": "dBuA",
    "dbmhz": "dBm/Hz",
    "dbc": "dBc",
    "dbfs": "dBFS",
    "db": "dB",
    "w": "W",
    "watt": "W",
    "mw": "mW",
    "v": "V",
    "volt": "V",
}
_RBW = re.compile(
    r"(?:^\W*|(?<=;)\W*|(?<=Hz) +|(?<=dBm) +|(?<=dB) +|(?<=[,|]) ?)(?:rbw|"
    r"res(?:olution)?[ _.]*(?:bandwidth|bw))[ _(\[]*(?P<before>[kmg]?hz)?[\s)\]:=;,]*"
    r"(?P<value>\+?[0-9]{1,12}(?:[.,][0-9]{1,20})*(?:e[+-]?[0-9]{1,2})?)[\s;,]*(?P<after>[kmg]?hz|k\b)?",
    re.IGNORECASE,
)
_POINT_COUNTS = ("numberofpoints", "numpoints", "numberpoints", "values", "uidatapoints")
_LEVEL_UNIT_KEYS = word_set(
    "yaxisunit yaxisunits yunit yunits dataunit unit levelunit amplitudeunit tracedataunit"
)
_FREQUENCY_UNIT_KEYS = ("xaxisunit", "xaxisunits", "xunit", "xunits", "xstart", "frequnit")
_UNIT_ALONE = re.compile(r"[(\[]?([kMG]?Hz|dB\S{0,8}?|-|%)[)\]]?", re.IGNORECASE)
_IMPEDANCE = re.compile(
    r"(?:^\W*|;)(?:(?:input |system |ref(?:erence)? )?impedance|input z(?: corr(?:ection)?)?|z0|rf input)"
    r"[ _(\[]*(?:ohms?|Ω)?[\s)\]:=;,]*\+?([0-9]{1,3}(?:[.,][0-9]*)?(?:e\+?0*[12])?)(?![0-9])",
    re.IGNORECASE,
)
_S_PARAMETER = re.compile(r"\b(S[1-4][1-4]|VSWR|Return Loss)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Settings:
    export: Export
    sweep: Block

    @property
    def is_anritsu(self) -> bool:
        return any(cells[0] == "<ANRITSU>" for _, cells in self.export.settings[:3])

    def _values(self, keys: Iterable[str]) -> Iterator[str]:
        for _, cells in self.export.settings:
            words = words_of(" ".join(cells)[:200])
            for split in (1, 2, 3):
                if "".join(words[:split]) in keys and words[split:]:
                    yield " ".join(words[split:])

    def point_counts(self) -> set[int]:
        return {
            int(words[0]) for value in self._values(_POINT_COUNTS) if (words := value.split())[0].isdigit()
        }

    def network_parameter(self) -> str | None:
        """Return the network parameter, such as S11, that heads the columns, if any does."""
        matches = (_S_PARAMETER.search(" ".join(cells)) for _, cells in self.sweep.above)
        return next((match[0] for match in matches if match), None)

    def resolution_bandwidths_hz(self) -> set[float]:
        found = set()
        for _, cells in self.export.settings:
            for match in _RBW.finditer(";".join(cells)[:2000]):
                unit = (match["after"] or match["before"] or ("mhz" if self.is_anritsu else "hz")).lower()
                unit = "khz" if unit == "k" else unit
                # Nobody sets a bandwidth of 30.000 Hz to three decimals with a comma.
                values = readings(match["value"], grouped=unit == "hz" and "," in match["value"])
                if values:
                    found.add(float(HERTZ[unit](max(values.values()))))
        return found - {0.0}

    def impedances_ohm(self) -> set[float]:
        stated = (
            found for _, cells in self.export.settings for found in _IMPEDANCE.findall(";".join(cells)[:2000])
        )
        # Anritsu numbers its choices, and corrects the levels of all but the first to 50 Ω itself.
        return set() if self.is_anritsu else {float(text.replace(",", ".")) for text in stated} - {0.0}

    def frequency_unit(self) -> str | None:
        candidates = [*self.sweep.units, *self._values(_FREQUENCY_UNIT_KEYS), *self.headings()]
        return next((word for text in candidates for word in words_of(text) if word in HERTZ), None)

    def keyed_level_units(self) -> set[str]:
        """Return the level units that settings such as "Y Axis Unit" name."""
        return set(filter(None, map(level_unit_in, self._values(_LEVEL_UNIT_KEYS))))

    def level_unit(self) -> str | None:
        """Return the file's level unit, for columns whose own header names none."""
        if self.is_anritsu:
            # Anritsu numbers its units, and 0 is dBm.
            return "dBm" if set(next(self._values(["units"]), "?")) <= set("0 ") else None
        # Tektronix names the unit in the third cell of a row a little above the sweep.
        tektronix = [cells[2] for _, cells in self.sweep.above if len(cells) > 3 and not cells[1]]
        unaligned = [] if any(self.labels()) else self.headings()
        candidates = [*self.sweep.units, *self._values(_LEVEL_UNIT_KEYS), *unaligned, *tektronix]
        return self.export.unit or next(filter(None, map(level_unit_in, candidates)), None)

    def headings(self) -> list[str]:
        """Return the header above the sweep, joined to its units or groups, or [] if that is a setting."""
        rows = [cells for _, cells in self.sweep.above]
        if fieldfox := next(
            (cells for cells in rows if cells[0].startswith("! DATA") and len(cells) > 1), None
        ):
            return fieldfox
        if not rows or _is_setting(rows[-1]):
            return []
        is_of_units = all(not cell or _UNIT_ALONE.fullmatch(cell) for cell in rows[-1])
        above = rows[-2] if len(rows) > 1 and not _is_setting(rows[-2]) else []
        is_header = len(above) > 1 and (
            not above[0] or (is_of_units and re.search("freq", "".join(above), re.IGNORECASE))
        )
        return [
            " ".join(parts).strip()
            for parts in zip_longest(above if is_header else (), rows[-1], fillvalue="")
        ]

    def labels(self) -> list[str]:
        """Return a label for each column of the sweep, all blank if the header does not line up with them."""
        headings, places = self.headings(), self.sweep.places
        if self.sweep.delimiter == " ":  # a unit in brackets belongs to the word before it
            headings = re.split(r" (?![(\[])", " ".join(headings).lstrip("#!% "))
        named = [heading for heading in headings if heading]
        if len(named) == len(places):
            return named
        if len(named) > 1 and len(headings) > places[-1] and self.sweep.delimiter != " ":
            return [headings[place] for place in places]
        return [""] * len(places)


def _is_setting(cells: list[str]) -> bool:
    words = "".join(words_of(cells[0])[:3])
    is_keyed = words in _LEVEL_UNIT_KEYS or words in _FREQUENCY_UNIT_KEYS
    return is_keyed or any(map(is_plain_number, cells)) or bool(_RBW.search(";".join(cells)[:2000]))


def level_unit_in(text: str) -> str | None:
    words = words_of(text)
    runs = (
        "".join(words[start:stop]) for start in range(len(words)) for stop in range(len(words), start, -1)
    )
    return next((LEVEL_UNITS[run] for run in runs if run in LEVEL_UNITS), None)
