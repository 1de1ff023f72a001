"""Turns a computed finding into the columns of its row."""

import hashlib
from typing import NamedTuple

import msgspec

from compliance import Finding
from compliance.judging.findings import parts_of

_encode = msgspec.json.Encoder(enc_hook=lambda numpy_scalar: numpy_scalar.item(), order="sorted").encode


class Row(NamedTuple):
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
    unit: str
    message: str
    remedy: str
    details: str
    """As JSON."""
    fingerprint: int
    """A hash of the columns above."""
    fails_in_part: bool
    opens_case: bool


COLUMN_NAMES = Row._fields


def row_of(finding: Finding) -> Row:
    content = (
        finding.station or "",
        str(finding.outcome),
        finding.rule,
        None if finding.measured is None else float(finding.measured),
        None if finding.limit is None else float(finding.limit),
        finding.waived,
        str(finding.standing),
        finding.severity,
        finding.cause,
        finding.decision_id,
        finding.request_id,
        finding.unit or "",
        finding.message,
        finding.remedy or "",
        _encode(finding.details).decode(),
    )
    parts = parts_of(finding.as_dict()) if finding.is_adverse else ()
    return Row(
        *content,
        int.from_bytes(hashlib.blake2b(_encode(content), digest_size=8).digest(), signed=True),
        any(part["outcome"] == "fail" for part in parts),
        any("former" in part["details"] or "doubt" in part["details"] for part in parts),
    )
