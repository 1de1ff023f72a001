"""What a change to one record's sites does to the separation of everyone else's."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Q

from compliance import Check
from compliance.checking.affected_findings import stations_to_judge
from compliance.judging.findings import FAIL_SEVERITY, parts_of
from licensing.checking.affected import affected_by
from licensing.checking.evaluate import Result, examinations_of, result_of
from licensing.checking.inputs import gather, load_record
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
    """Make it before the change, and ask after it. Neither reading depends on stored findings."""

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
            reach = (
                stations_to_judge(earlier[0], later[0], lambda *_: frozenset())
                if len(now.parts) == 1
                else None
            )
            stations = None if reach is None else reach.get(Check.SEPARATION, frozenset())
            before = self._met_in(record, result_of(then, earlier, {Check.SEPARATION: stations}))
            after = self._met_in(record, result_of(now, later, {Check.SEPARATION: stations}))
            for pair, one in after.items():
                if pair not in before or (one.fails and not before[pair].fails):
                    yield one

    def _met_in(self, record: Record, result: Result) -> dict[Hashable, Encounter]:
        """By the neighbour's finding, and the place of our station."""
        met: dict[Hashable, Encounter] = {}
        for key, finding in result.findings.items():
            for part in parts_of(finding.as_dict()):
                if (details := part["details"]).get("other_record") == self._name:
                    fails = (
                        finding.severity == FAIL_SEVERITY and part["outcome"] == "fail" and not part["waived"]
                    )
                    pair = key, details["other_latitude"], details["other_longitude"]
                    met[pair] = Encounter(record, finding.station, part, fails)
        return met


def _as_filed(record_id: int) -> Record:
    """What a returned application has tried since is private."""
    record = load_record(record_id)
    if record.status == Status.RETURNED and record.public_showing:
        record.showing = record.public_showing
    return record
