"""Filters out terminated and deleted records. Any record can end while its licence lives on."""

from collections import defaultdict
from itertools import pairwise

from compliance.figures import counted
from compliance.files.problems import quoted
from licensing.uls.archive import Fields, Records

_NOUNS = {
    "EN": "entity",
    "SC": "special condition",
    "SF": "free-text condition",
    "MP": "partition area",
    "LO": "location",
    "AN": "antenna",
    "FR": "frequency",
    "EM": "emission",
    "BO": "build-out",
}
_STATUS_AT = {"EN": 26, "SC": 8, "SF": 10, "LO": 49, "AN": 35, "FR": 28, "EM": 14, "BO": 7}
_ACTION_AT = {"LO": 6, "AN": 6, "FR": 6, "EM": 9, "MP": 11}
_MOST_STRAY_PIPES = 5


def _status(kind: str, row: Fields) -> str:
    if kind in _ACTION_AT and row.at(_ACTION_AT[kind]).upper() == "D":
        return "T"
    if kind not in _STATUS_AT:
        return ""
    # A pipe in an address or a model's name moves the status along. Its date, or nothing, follows it.
    later = [row.at(_STATUS_AT[kind] + shift).upper() for shift in range(_MOST_STRAY_PIPES + 2)]
    for shift, (code, after) in enumerate(pairwise(later)):
        if code in ("T", "X") and (not after or "/" in after) and (kind != "EN" or not shift or after):
            return code
    return later[0] if kind == "SC" else ""


def in_force(records: Records, doubts: list[str]) -> Records:
    """Return the records that are not terminated, nor frequencies of a terminated location or antenna."""
    live: Records = defaultdict(list)
    ended: Records = defaultdict(list)
    for kind, rows in records.items():
        statuses = [_status(kind, row) for row in rows]
        for row, status in zip(rows, statuses, strict=True):
            (live if status in ("", "A", "X") else ended)[kind].append(row)
        for status in sorted(set(statuses) - {"", "A"}):
            count = counted(statuses.count(status), f"{_NOUNS[kind]} record")
            meanings = {"T": "terminated, and not imported", "X": "termination pending, and still in force"}
            meaning = meanings.get(status, f"status {quoted(status)}, and not imported")
            doubts.append(f"{count}: {meaning}.")

    def gone(kind: str, *positions: int) -> set[tuple[str, ...]]:
        then, now = ({row.key(*positions) for row in group[kind]} for group in (ended, live))
        return then - now

    locations, antennas = gone("LO", 9), gone("AN", 8, 7)
    live["FR"] = [row for row in live["FR"] if row.key(7) not in locations and row.key(7, 8) not in antennas]
    return live
