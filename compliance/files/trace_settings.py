"""What an analyser export says about its sweep: resolution bandwidth, units and the number of points."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from compliance.files.numbers import readings
from compliance.files.trace_data import Block, Export
from compliance.files.units import HERTZ, words_of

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
    "db": "dB",
    "w": "W",
    "watt": "W",
    "mw": "mW",
    "v": "V",
    "volt": "V",
}
_RBW = re.compile(
    r"\W*(?:rbw|res(?:olution)?[ _.]*(?:bandwidth|bw))[ _(\[]*(?P<before>[kmg]?hz)?[\s)\]:=;,]*"
    r"(?P<value>\+?[0-9]{1,12}(?:[.,][0-9]{1,20})*(?:e[+-]?[0-9]{1,2})?)[\s;,]*(?P<after>[kmg]?hz|k\b)?",
    re.IGNORECASE,
)
_POINT_COUNTS = ("numberofpoints", "numpoints", "numberpoints", "values", "uidatapoints")
_LEVEL_UNIT_KEYS = (
    "yaxisunit",
    "yaxisunits",
    "yunit",
    "yunits",
    "dataunit",
    "unit",
    "levelunit",
    "amplitudeunit",
)
_FREQUENCY_UNIT_KEYS = ("xaxisunit", "xaxisunits", "xunit", "xunits", "xstart", "frequnit")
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
        """Such as S11, if the columns are headed so."""
        matches = (_S_PARAMETER.search(" ".join(cells)) for _, cells in self.sweep.above)
        return next((match[0] for match in matches if match), None)

    def resolution_bandwidths_hz(self) -> set[float]:
        found = set()
        for _, cells in self.export.settings:
            if match := _RBW.match(";".join(cells)):
                unit = (match["after"] or match["before"] or ("mhz" if self.is_anritsu else "hz")).lower()
                unit = "khz" if unit == "k" else unit
                # Nobody sets a bandwidth of 30.000 Hz to three decimals with a comma.
                values = readings(match["value"], grouped=unit == "hz" and "," in match["value"])
                if values:
                    found.add(float(HERTZ[unit](max(values.values()))))
        return found - {0.0}

    def frequency_unit(self) -> str | None:
        candidates = [*self.sweep.units, *self._values(_FREQUENCY_UNIT_KEYS), *self.headings()]
        return next((word for text in candidates for word in words_of(text) if word in HERTZ), None)

    def level_unit(self) -> str | None:
        if self.is_anritsu:
            # Anritsu numbers its units, and 0 is dBm.
            return "dBm" if set(next(self._values(["units"]), "?")) <= set("0 ") else None
        # Tektronix names the unit in the third cell of a row a little above the sweep.
        tektronix = [cells[2] for _, cells in self.sweep.above if len(cells) > 3 and not cells[1]]
        candidates = [*self.sweep.units, *self._values(_LEVEL_UNIT_KEYS), *self.headings(), *tektronix]
        return next(filter(None, map(level_unit_in, candidates)), None)

    def headings(self) -> list[str]:
        """The row just above the sweep, unless it is a setting."""
        cells = self.sweep.above[-1][1] if self.sweep.above else []
        is_setting = any(cell[:1].isdigit() or cell[:1] in ("+", "-") for cell in cells) or _RBW.match(
            ";".join(cells)
        )
        return [] if is_setting else cells


def level_unit_in(text: str) -> str | None:
    words = words_of(text)
    endings = (
        "".join(words[start:stop]) for start in range(len(words)) for stop in range(len(words), start, -1)
    )
    return next((LEVEL_UNITS[ending] for ending in endings if ending in LEVEL_UNITS), None)
