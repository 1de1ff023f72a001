"""A licence's first grant and build-out deadlines, from its HS and BO records."""

from dataclasses import dataclass, field
from datetime import date

from compliance.files.problems import quoted
from licensing.licences.build_out.milestones import ULS_CODES
from licensing.uls.archive import Records

_ISSUED, _RENEWED, _ISSUED_FROM_A_SPLIT = "LIISS", "LIREN", "LIPPND"
HISTORY_CODES = (_ISSUED, _RENEWED, _ISSUED_FROM_A_SPLIT)
_COVERAGE_CODES = {code for codes in ULS_CODES.values() for code in codes}


@dataclass(frozen=True)
class History:
    earliest_grant_on: date | None = None
    issued_on: date | None = None
    """The first issue, unless the licence began as a part of another."""
    deadlines: dict[str, dict[str, str | None]] = field(default_factory=dict)
    """The build-out deadlines by ULS code, as `Licence.uls_deadlines` stores them."""


def read_history(records: Records, today: date, notes: list[str]) -> History:
    dated = [(row.date_at(5), row.at(6).upper()) for row in records["HS"]]
    grants = [(day, code) for day, code in dated if day and day <= today and code in HISTORY_CODES]
    earliest = min((day for day, _ in grants), default=None)
    # A part's clock is that of the licence that it came from, which its own history does not give.
    is_part = any(code == _ISSUED_FROM_A_SPLIT for _, code in grants)
    issued_on = None if is_part else min((day for day, code in grants if code == _ISSUED), default=None)
    return History(earliest, issued_on, _deadlines(records, today, notes))


def _deadlines(records: Records, today: date, notes: list[str]) -> dict[str, dict[str, str | None]]:
    deadlines: dict[str, dict[str, str | None]] = {}
    # Of two rows with one code, the later is an extension.
    for row in sorted(records["BO"], key=lambda row: (row.date_at(5) or date.min, row.at(6))):
        code, due_on, met_on = row.at(4).lstrip("0"), row.date_at(5), row.date_at(6)
        if code not in _COVERAGE_CODES:
            notes.append(f"Build-out requirement {quoted(code)} is not a coverage date, and is not imported.")
        elif due_on is None:
            notes.append(f"The deadline of build-out requirement {code}, {quoted(row.at(5))}, is not a date.")
        else:
            if row.at(6) and (met_on is None or met_on > today):
                notes.append(
                    f"Build-out requirement {code} is not met: {quoted(row.at(6))} is not a past date."
                )
                met_on = None
            deadlines[code] = {"due_on": due_on.isoformat(), "met_on": met_on.isoformat() if met_on else None}
    return deadlines
