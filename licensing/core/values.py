"""Checks on the plain values that actions take. Each error names its field."""

import math
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from django.utils import timezone

from compliance.files.problems import quoted, unusable
from compliance.files.tables.reader import as_cell
from licensing.core.errors import Conflict
from licensing.models import Licence, Record

T = TypeVar("T")
LONGEST_TEXT = 10_000


def parsed(field: str, value: object, parse: Callable[[str], T]) -> T:
    text = str(as_cell(value)).strip()
    if not text:
        raise unusable(None, "A value is needed.", field=field)
    try:
        return parse(text)
    except ValueError as error:
        message = f"{quoted(text)} {error}"
        raise unusable(None, message if message.endswith("?") else f"{message}.", field=field) from None


def prose(field: str, text: str) -> str:
    text = text.replace("\r\n", "\n").strip()
    if not text:
        raise unusable(None, "This cannot be left blank.", field=field)
    if len(text) > LONGEST_TEXT or "\0" in text:
        raise unusable(None, f"Use plain text of at most {LONGEST_TEXT:,} characters.", field=field)
    return text


def within(field: str, value: float, low: float, high: float, unit: str) -> float:
    if not math.isfinite(value) or not low <= value <= high:
        raise unusable(None, f"It must be from {low:g} to {high:g} {unit}.", field=field)
    return float(value)


def term_dates(starts_on: date | None, ends_on: date | None) -> tuple[date, date | None]:
    """Return a term's first and last days. A start that is missing or in the past becomes today."""
    today = timezone.localdate()
    starts_on = max(starts_on or today, today)
    if ends_on and ends_on < starts_on:
        raise unusable(None, f"The last day must be {long_date(starts_on)} or later.", field="ends_on")
    return starts_on, ends_on


def long_date(day: date) -> str:
    return f"{day:%-d %B %Y}"


def require_version(record: Record, version: int) -> None:
    if version != record.version:
        raise Conflict(
            f"Someone changed {record} after you opened it (it is at version {record.version}, not"
            f" {version}). Nothing was saved. Look at it again, and repeat your change."
        )


def require_licence_version(licence: Licence, version: int) -> None:
    """Raise Conflict unless `version` is the number of the licence's latest version in the register."""
    if version != (latest := licence.versions.count()):
        raise Conflict(
            f"There is a later version of {licence} ({latest}, not {version}). Nothing was saved. Look at it"
            " again, and repeat your change."
        )
