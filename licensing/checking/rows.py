"""A fresh finding in the columns of its row."""

import hashlib
import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec

from compliance import Finding
from compliance.judging.findings import parts_of
from licensing.core.database import copy_rows
from licensing.models import SampleWording
from licensing.models.wordings import Wording, pack

_FEWEST_FOR_A_SAMPLE = 3
_encode = msgspec.json.encode


class Columns(NamedTuple):
    station: str
    outcome: str
    rule: str
    measured: float | None
    limit: float | None
    waived: bool
    standing: str
    severity: int
    cause: str
    decision_id: int | None
    request_id: int | None


class Row(NamedTuple):
    columns: Columns
    text: bytes
    fingerprint: int
    fails_in_part: bool
    opens_case: bool


COLUMN_NAMES = (*Columns._fields, "sample_id", "packed", *Row._fields[2:])


def row_of(finding: Finding) -> Row:
    station, measured, limit = finding.station or "", finding.measured, finding.limit
    columns = Columns(
        station,
        str(finding.outcome),
        finding.rule,
        None if measured is None else float(measured),
        None if limit is None else float(limit),
        finding.waived,
        str(finding.standing),
        finding.severity,
        finding.cause,
        finding.decision_id,
        finding.request_id,
    )
    text = Wording(finding.unit or "", finding.message, finding.remedy or "", finding.details).as_text(
        station
    )
    digest = hashlib.blake2b(_encode(columns) + text, digest_size=8).digest()
    parts = parts_of(finding.as_dict()) if finding.is_adverse else ()
    return Row(
        columns,
        text,
        int.from_bytes(digest, signed=True),
        any(part["outcome"] == "fail" for part in parts),
        any("former" in part["details"] or "doubt" in part["details"] for part in parts),
    )


def packed(rows: Sequence[Row]) -> Iterator[tuple[Any, ...]]:
    """The values of `COLUMN_NAMES`. The samples that they need are stored at once."""
    kinds = [(row.columns.rule, row.columns.outcome, row.columns.measured is None) for row in rows]
    texts = {kind: row.text for kind, row in zip(kinds, rows, strict=True)}
    common = [kind for kind, count in Counter(kinds).items() if count >= _FEWEST_FOR_A_SAMPLE]
    samples = {kind: (secrets.randbits(63), texts[kind]) for kind in common}
    if samples:
        copy_rows(SampleWording, ("id", "text"), samples.values())
    pack_once = lru_cache(maxsize=256)(pack)
    return (
        (*row.columns, sample_id, pack_once(row.text, sample), *row[2:])
        for kind, row in zip(kinds, rows, strict=True)
        for sample_id, sample in [samples.get(kind, (None, b""))]
    )
