"""What an import did, licence by licence."""

from collections import Counter
from dataclasses import dataclass, field

from compliance.figures import counted


@dataclass(frozen=True)
class Line:
    uls_id: int | None
    call_sign: str
    result: str
    """created, updated, unchanged or skipped."""
    notes: list[str]
    conflicts: list[str] = field(default_factory=list)
    """The notes that say where ULS and this registry disagree."""

    def add_conflicts(self, conflicts: list[str]) -> None:
        self.conflicts.extend(conflicts)
        self.notes.extend(f"Conflict: {conflict}" for conflict in conflicts)


@dataclass
class ImportReport:
    dry_run: bool
    other_services: int
    records: list[Line] = field(default_factory=list)
    undated: int = 0
    """How many of the active licences have a build-out date that is not known."""
    need_county_file: set[int] = field(default_factory=set)
    """The system identifiers of the licences whose area could not be read without it."""

    @property
    def summary(self) -> str:
        counts = ", ".join(f"{count:,} {name}" for name, count in self.counts.items())
        return f"{counts}.{' This was a dry run: nothing was saved.' if self.dry_run else ''}"

    @property
    def notes(self) -> list[str]:
        """The notices, and then each note of each licence."""
        return self.notices + [
            f"{line.call_sign or 'Archive'} ({line.result}): {note}"
            for line in self.records
            for note in line.notes
        ]

    @property
    def counts(self) -> dict[str, int]:
        results = Counter(line.result for line in self.records)
        counts = {name: results[name] for name in ("created", "updated", "unchanged", "skipped")}
        counts["doubted"] = sum(bool(line.notes) and line.result != "skipped" for line in self.records)
        return counts

    @property
    def notices(self) -> list[str]:
        """Sentences on the import as a whole."""
        notices = []
        if conflicting := sum(bool(line.conflicts) for line in self.records):
            notices.append(f"ULS and this registry disagree on {counted(conflicting, 'licence')}.")
        if self.undated:
            notices.append(
                f"{counted(self.undated, 'active licence has', 'active licences have')} a build-out date "
                "that is not known, and opens no case: HS.dat gives no first grant, and BO.dat no deadline."
            )
        return notices
