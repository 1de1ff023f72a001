"""Bytes to text, and text to rows of cells."""

import codecs
import csv
import re
from collections.abc import Iterator

from charset_normalizer import from_bytes

from compliance.files.other_formats import refuse_by_start
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.source import Source

LONGEST_ROW = 100_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What Excel saves as "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)", and the characters a US filing is
# likely to hold.
_WESTERN_ENCODINGS = ("cp1252", "mac_roman", "cp850")
_LIKELY = re.compile("[°ºµ±§½–—‘’“”\xa0áéíóúñüäößçèàâêôãåøÁÉÍÓÚÑÜÄÖÅØ]")
_MISPLACED = re.compile(r"[a-z][ÁÉÍÓÚÑÜÄÖÅØ]|[A-Za-z][–—‘“\xa0°±§½][a-z]|\d[áéíóúñøØ]\d")
# A line that is too long is cut just past the limit, so that it is refused without being read.
_LINE = re.compile(rf"[^\r\n]{{1,{LONGEST_ROW + 1}}}+(?:\r{{0,2}}\n|\r)?|\r{{0,2}}\n|\r")


def decode(source: Source, problems: Problems) -> str:
    refuse_by_start(source)
    encoding = source.encoding or detect_encoding(source.data, problems)
    try:
        text = source.data.decode(encoding)
    except UnicodeDecodeError as error:
        row = source.data.count(b"\n", 0, error.start) + 1
        raise unusable(
            source.name, f"The text is not valid {encoding}. Save it again as UTF-8.", row=row
        ) from None
    except (LookupError, ValueError):
        raise unusable(
            source.name, f"{quoted(encoding)} is not a known text encoding.", field="encoding"
        ) from None
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def detect_encoding(data: bytes, problems: Problems) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    try:
        data.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError as error:
        sample = data[max(0, error.start - 2000) : error.start + 200_000]
    non_ascii = [character for character in sample.decode("utf-8", "replace") if not character.isascii()]
    if non_ascii.count("\ufffd") * 2 < len(non_ascii):
        return "utf-8"  # damaged, so that the error names the row
    # Statistical detection is unreliable on a table with a handful of accents, so it is the last resort.
    scores = {encoding: _plausibility(sample, encoding) for encoding in _WESTERN_ENCODINGS}
    encoding = max(scores, key=scores.__getitem__)
    if scores[encoding] < 0.5 and (guess := from_bytes(sample).best()):
        encoding = guess.encoding
    problems.notice(
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give its encoding."
    )
    return encoding


def _plausibility(sample: bytes, encoding: str) -> float:
    """Score an encoding by the share of the sample's non-ASCII characters that a US filing might hold."""
    text = sample.decode(encoding, "replace")
    if "\ufffd" in text:
        return -1.0
    unusual = len(text) - len(text.encode("ascii", "ignore"))
    return (len(_LIKELY.findall(text)) - len(_MISPLACED.findall(text))) / max(unusual, 1)


def lines_of(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def split_rows(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that are not blank, numbered as a spreadsheet would show them."""
    number = length = 0

    def lines() -> Iterator[str]:
        nonlocal length
        for line in lines_of(text):
            length += len(line)
            if length > LONGEST_ROW:
                message = f"The row is over {LONGEST_ROW:,} characters long. Is a quotation mark left open?"
                raise unusable(name, message, row=number + 1)
            yield line

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            number, length = number + 1, 0
            if "".join(cells).strip():
                yield number, cells
    except csv.Error as error:
        raise unusable(name, f"The row cannot be split into cells: {error}.", row=number + 1) from None
