"""The figures of many findings of one kind, as ranges."""

from collections.abc import Sequence
from math import log10

from compliance import RULES, Check
from compliance.figures import number
from licensing.checking.items import ItemRow, Span


def figures_of(rows: Sequence[ItemRow]) -> str:
    """Return words such as "500 to 900 W, 0.9 to 3.5 dB over the limit", or blank for lack of figures."""
    rule, unit = RULES[rows[0].check], rows[0].unit
    measured, limit, ratio = (
        _joined([getattr(row, name) for row in rows]) for name in ("measured", "limit", "ratio")
    )
    if measured is None or not unit or any(row.unit != unit for row in rows):
        return ""
    least, most = map(rule.figures, measured, limit or (None, None))
    words = _range(least[0], most[0], unit)
    if rule.check == Check.POWER and ratio and ratio.least > 1:
        least_db, most_db = (number(10 * log10(end), against=[0]) for end in ratio)
        return f"{words}, {_range(least_db, most_db, 'dB')} over the limit"
    return f"{words}, limit {_range(least[1], most[1], unit)}" if limit else words


def _joined(spans: Sequence[Span | None]) -> Span | None:
    known = [span for span in spans if span]
    if len(known) < len(spans):
        return None
    return Span(min(span.least for span in known), max(span.most for span in known))


def _range(least: str, most: str, unit: str) -> str:
    """A length has its unit at both ends, so that both are converted for a reader in feet and miles."""
    start = f"{least} {unit}" if unit in ("m", "km") else least
    return f"{most} {unit}" if least == most else f"{start} to {most} {unit}"
