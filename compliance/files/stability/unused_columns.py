"""Whether a column that was not matched could hold drifts, by its header and its values."""

import re

from compliance.files.tables.body import Table
from compliance.files.tables.columns import header_words
from compliance.files.values.units import HERTZ, PPM, word_set

ERROR_NAMES = "error err deviation dev drift offset deltaf delta df shift change variation"
LIMIT_WORDS = word_set("limit limits spec specification allowed permitted margin tolerance")
_OTHER_QUANTITIES = word_set("humidity rh pressure time date soak serial dbm w watts current")
_RESULTS = word_set("result verdict pass fail status")
HARMLESS_WORDS = (LIMIT_WORDS | _OTHER_QUANTITIES | _RESULTS) | word_set(
    "remark remarks note notes comment comments no number step row index channel mode modulation operator "
    "engineer"
)
_OF_A_DRIFT = frozenset({*ERROR_NAMES.split(), *HERTZ, *PPM, "frequency", "freq", "stability"}) - {"percent"}
_OF_ONE_CHANNEL = word_set("low lowest lower bottom mid middle centre center high highest upper top")
_FIGURE = re.compile(
    r"[<≤±]? ?([-+−]?[0-9]{1,12}(?:[.,][0-9]{1,20})?)(?:,[0-9]{3})* ?(?:ppm|[km]?hz|%)?", re.I
)


def could_hold_drifts(table: Table, index: int) -> bool:
    words, texts = set(header_words(table.own_labels[index])), list(map(str, table.filled(index)))
    if not any(re.search("[0-9]", text) for text in texts):
        return False
    matches = filter(None, map(_FIGURE.fullmatch, texts))
    figures = {float(match[1].replace(",", ".").replace("−", "-")) for match in matches}
    if words & LIMIT_WORDS:
        return _is_more_than_a_limit(words, figures)
    if words & _OF_A_DRIFT or not words & HARMLESS_WORDS:
        return True
    if any(re.search(r"[0-9] ?(ppm|hz)", text, re.IGNORECASE) for text in texts):
        return True
    if words & _OTHER_QUANTITIES or not figures:
        return False
    names_a_channel = "channel" in words and any(word in _OF_ONE_CHANNEL or word.isdigit() for word in words)
    are_counts = all(figure >= 0 and figure.is_integer() for figure in figures)
    return names_a_channel or not are_counts or bool(words & _RESULTS and max(figures) > 1)


def _is_more_than_a_limit(words: set[str], figures: set[float]) -> bool:
    """Return whether a column under a word such as "limit" varies as readings do, or shows an excess."""
    sizes = set(map(abs, figures))
    if not sizes:
        return False
    if any(map(str.isdigit, words)) and not words.isdisjoint(ERROR_NAMES.split()):
        return True  # the header gives the limit, so the cells hold something else
    if "margin" in words:
        return min(figures) < 0
    if "percent" in words and words & {"limit", "limits"} and max(sizes) > 1:  # the share of the limit used
        return max(sizes) > 100
    # A limit in hertz differs a little from channel to channel.
    varies = max(sizes) > 1.1 * min(sizes)
    is_only_a_limit = words.isdisjoint({*ERROR_NAMES.split(), "tolerance", "measured", "stability"})
    return len(sizes) > 2 and varies if is_only_a_limit else varies
