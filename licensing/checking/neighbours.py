"""Finds what a change to one record's sites does to the separation of other records' stations."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Q

from compliance import Check
from compliance.checking.affected_findings import stations_to_judge
from compliance.judging.findings import FAIL_SEVERITY, parts_of
from licensing.checking.affected import affected_by
from licensing.checking.evaluate import Result, examinations_of, result_of
from licensing.checking.inputs import gather
from licensing.core.loading import load_record
from licensing.core.recheck import Recheck
from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import Record, Status


@dataclass(frozen=True)
class Encounter:
    """A neighbour's station that is within reach of the changed record, and was not before."""

    record: Record
    station: str | None
    part: Mapping[str, Any]
    fails: bool


class Neighbours:
    """Compares neighbours' separation, computed afresh. Create it before a change, and query it after."""

    def __init__(self, before: RecordSnapshot, after: RecordSnapshot) -> None:
        self._name = before.name
        # `affected_by` goes by working copies, and a returned one may have moved away from what was filed.
        as_filed = Q(status=Status.RETURNED, public_showing__channels_touched__overlap=after.channels)
        affected = Record.objects.filter(Q(pk__in=affected_by(Recheck(snapshots=[before, after]))) | as_filed)
        others = affected.exclude(public_showing=None).exclude(pk=before.family).exclude(family=before.family)
        self._records = [_as_filed(pk) for pk in others.order_by("id").values_list("id", flat=True)]
        self._then = list(map(gather, self._records))

    def encounters(self) -> Iterator[Encounter]:
        for record, then in zip(self._records, self._then, strict=True):
            now = gather(record)
            earlier, later = examinations_of(then), examinations_of(now)
            stations = None  # a split is checked whole
            if len(now.parts) == 1:
                to_judge = stations_to_judge(earlier[0], later[0], lambda *_: frozenset())
                stations = None if to_judge is None else to_judge.get(Check.SEPARATION, frozenset())
            before = self._encounters_in(record, result_of(then, earlier, {Check.SEPARATION: stations}))
            after = self._encounters_in(record, result_of(now, later, {Check.SEPARATION: stations}))
            for pair, encounter in after.items():
                if pair not in before or (encounter.fails and not before[pair].fails):
                    yield encounter

    def _encounters_in(self, record: Record, result: Result) -> dict[Hashable, Encounter]:
        """Return the encounters, by the neighbour's finding and the position of the changed station."""
        encounters: dict[Hashable, Encounter] = {}
        for key, finding in result.findings.items():
            for part in parts_of(finding.as_dict()):
                if (details := part["details"]).get("other_record") == self._name:
                    part_fails = part["outcome"] == "fail" and not part["waived"]
                    fails = finding.severity == FAIL_SEVERITY and part_fails
                    pair = key, details["other_latitude"], details["other_longitude"]
                    encounters[pair] = Encounter(record, finding.station, part, fails)
        return encounters


def _as_filed(record_id: int) -> Record:
    """Load a record as it was filed. The edits to a returned application are private."""
    record = load_record(record_id)
    if record.status == Status.RETURNED and record.public_showing:
        record.showing = record.public_showing
    return record
