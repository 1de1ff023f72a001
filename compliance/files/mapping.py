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
    """What each header holds: a field ("erp_w"), a field and its unit ("erp_w:dBm"), or "ignore"."""
    values: Mapping[str, str | float] = field(default_factory=dict)
    """A default value for each field, used in every row that gives none."""
    leave_out: Collection[int] = ()
    """The rows to skip, numbered as in error messages."""
    corrections: Mapping[int, Mapping[str, str | float]] = field(default_factory=dict)
    """Replacement values for cells, by row number and then by header."""

    @classmethod
    def from_json(cls, text: str | bytes, source: str | None = None) -> "ColumnMapping":
        try:
            stored = msgspec.json.decode(text, type=_MappingJson)
        except (msgspec.MsgspecError, ValueError, RecursionError) as error:
            raise unusable(source, f"This is not a column mapping: {error}.", field="mapping") from None
        return cls(stored.columns, stored.values, stored.leave_out, stored.corrections)

    def as_json(self) -> str:
        plain: dict[str, Any] = vars(self) | {"leave_out": sorted(self.leave_out)}
        return msgspec.json.encode({name: value for name, value in plain.items() if value}).decode()


class _MappingJson(msgspec.Struct, forbid_unknown_fields=True):
    columns: dict[str, str] = {}
    values: dict[str, str | int | float] = {}
    leave_out: list[int] = []
    corrections: dict[int, dict[str, str | int | float]] = {}


def header_key(header: str) -> str:
    return " ".join(header.split()).casefold()
