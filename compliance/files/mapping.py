"""A person's answers about a file: what its columns hold, and which rows to correct or leave out."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import msgspec

from compliance.files.problems import unusable

IGNORE = "ignore"


@dataclass(frozen=True)
class ColumnMapping:
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a header: a field such as "erp_w", a field and its unit such as "erp_w:dBm", or "ignore"."""
    values: Mapping[str, str | float] = field(default_factory=dict)
    """For a field: the value of every row that gives none."""
    leave_out: Collection[int] = ()
    """Rows, as errors number them."""
    corrections: Mapping[int, Mapping[str, str | float]] = field(default_factory=dict)
    """For a row, and then a header: what the cell should say."""

    @classmethod
    def from_json(cls, text: str | bytes, source: str | None = None) -> "ColumnMapping":
        try:
            stored = msgspec.json.decode(text, type=_Stored)
        except (msgspec.MsgspecError, ValueError, RecursionError) as error:
            raise unusable(source, f"This is not a column mapping: {error}.", field="mapping") from None
        return cls(stored.columns, stored.values, stored.leave_out, stored.corrections)

    def as_json(self) -> str:
        plain: dict[str, Any] = vars(self) | {"leave_out": sorted(self.leave_out)}
        return msgspec.json.encode({name: value for name, value in plain.items() if value}).decode()


class _Stored(msgspec.Struct, forbid_unknown_fields=True):
    columns: dict[str, str] = {}
    values: dict[str, str | int | float] = {}
    leave_out: list[int] = []
    corrections: dict[int, dict[str, str | int | float]] = {}


def header_key(header: str) -> str:
    return " ".join(header.split()).casefold()
