"""The columns that say which radio a transmitter is: its model and its FCC ID."""

from compliance.files.stations import columns as col
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading, header_words
from compliance.files.values.units import word_set
from compliance.filings.certifications import parse_fcc_id

_RADIO = word_set("radio transmitter tx xmtr equipment")
_OTHER_HARDWARE = word_set("antenna ant aerial tower cable feeder feedline coax duplexer combiner generator")
_MAKER = word_set("make manufacturer mfr mfg vendor brand")
_NOT_KNOWN = word_set("tbd tba tbc none unknown pending")
_RANKS = {alias: rank for rank, alias in enumerate(col.EQUIPMENT.vague_aliases.split())}


def with_one_radio_model(table: Table, headings: list[Heading]) -> list[Heading]:
    """Keep the likeliest of the headings that may name the radio, and none that names other hardware."""
    guesses = [heading for heading in headings if heading.column is col.EQUIPMENT and heading.vague]
    matched = {heading.index for heading in headings}
    best = min(
        (guess for guess in guesses if not _is_of_other_hardware(table, guess.index, matched)),
        key=lambda guess: _RANKS.get("".join(header_words(guess.label)), len(_RANKS)),
        default=None,
    )
    return [heading for heading in headings if heading is best or heading not in guesses]


def _is_of_other_hardware(table: Table, index: int, matched: set[int]) -> bool:
    """Return whether a bare "Model" stands under "Antenna", or after a column such as "Antenna Make"."""
    words = set(header_words(table.labels[index]))
    if words & (_RADIO | _OTHER_HARDWARE):
        return bool(words & _OTHER_HARDWARE)
    for before in reversed(range(index)):
        words = set(header_words(table.labels[before]))
        if not words <= _MAKER:
            return before not in matched and "model" not in words and bool(words & _OTHER_HARDWARE)
    return False


def read_fcc_ids(table: Table) -> list[str]:
    """Return each row's FCC ID, or a blank where it is empty or says that it is not known."""
    ids = table.texts(col.FCC_ID, lambda text: "" if text.casefold() in _NOT_KNOWN else parse_fcc_id(text))
    return [fcc_id or "" for fcc_id in ids]
