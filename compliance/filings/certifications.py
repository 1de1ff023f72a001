"""FCC IDs (§2.926), and the grants of certification that they stand for (§24.51)."""

import re
from dataclasses import dataclass

from compliance.figures import listed, mhz

LONGEST_FCC_ID = 19
_FCC_ID = re.compile(r"(?:[A-Z][A-Z0-9]{2}|[2-9][A-Z0-9]{4})[A-Z0-9-]{1,14}")
_LABEL = re.compile(r"^FCC ?ID\b[:#]?", re.IGNORECASE)
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))


def parse_fcc_id(text: str) -> str:
    """Return an FCC ID in capitals, without the spaces and the "FCC ID:" that a radio's label may have."""
    bare = "".join(_LABEL.sub("", text.strip()).split()).translate(_DASHES)
    if not bare.isascii() or not _FCC_ID.fullmatch(bare.upper()):
        raise ValueError(
            "is not an FCC ID. The radio's label has it: three characters that start with a letter, or five"
            " that start with a digit from 2 to 9, and then up to 14 letters, digits or hyphens (§2.926)"
        )
    return bare.upper()


@dataclass(frozen=True)
class Certification:
    """What a grant of certification allows, as an examiner recorded it."""

    fcc_id: str
    rated_output_w: float
    ranges_hz: tuple[tuple[int, int], ...]
    emissions: tuple[str, ...]
    id: int | None = None
    is_withdrawn: bool = False

    @property
    def ranges_in_words(self) -> str:
        return listed(f"{mhz(low).removesuffix(' MHz')}–{mhz(high)}" for low, high in self.ranges_hz)

    def covers(self, low_hz: float, high_hz: float) -> bool:
        """Return whether the span lies in one range, or in several that meet."""
        for low, high in sorted(self.ranges_hz):
            if low <= low_hz <= high:
                if high_hz <= high:
                    return True
                low_hz = high
        return False
