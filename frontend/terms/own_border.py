"""The reasons for a waiver of a border that the holder shares with a licence of its own."""

from collections.abc import Sequence
from typing import Any

from compliance.figures import counted, exact, listed, number, round_down, watts
from compliance.judging.findings import parts_of
from licensing.models import Finding

_MOST_LISTED = 20


def reasons_for_waiver(findings: Sequence[Finding]) -> str:
    """Return the reasons that §1.925 asks for, or a blank if none of these fails at such a border."""
    parts = [
        (finding.station, part)
        for finding in findings
        for part in parts_of(finding.as_dict())
        if part["outcome"] == "fail" and not part["waived"] and "own_border" in part["details"]
    ]
    if not parts:
        return ""
    channels = sorted({part["details"]["channel"] for _, part in parts})
    licences = sorted({name for _, part in parts for name in part["details"]["own_border"]["licences"]})
    lines = [
        "§24.132(d) and (e) limit power near a border in order to protect the licensee on its other side."
        f" Here that licensee is the holder itself, which has channel {listed(channels)} there"
        f" ({'; '.join(licences)}).",
        "With the holder's areas taken as one:",
        *(f"- {station}: {_figures(part)}" for station, part in parts[:_MOST_LISTED]),
    ]
    if unlisted := len(parts[_MOST_LISTED:]):
        lines.append(f"- and {unlisted:,} more, whose findings give the same figures.")
    if others := len(findings) - len({station for station, _ in parts}):
        lines.append(f"These reasons do not cover the {counted(others, 'other station')} of this request.")
    return "\n".join(lines)


def _figures(part: Any) -> str:
    border_km, limit_w = (part["details"]["own_border"][name] for name in ("border_km", "limit_w"))
    place = "with no border" if border_km is None else f"{number(border_km)} km from the border"
    erp = watts(part["measured"], against=[] if limit_w is None else [limit_w])
    if limit_w is None:
        return f"{erp} W ERP, {place}."
    side = "within" if part["measured"] <= limit_w else "still over"
    return f"{erp} W ERP, {place}, {side} the limit of {exact(round_down(limit_w))} W."
