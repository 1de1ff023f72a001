"""The errors that refuse an action, with their HTTP statuses. Unusable input is `compliance.InputError`."""

from typing import Any


class Refusal(Exception):
    status = 400
    headers: dict[str, str] = {}


class Forbidden(Refusal):
    """The person may see the record, but may not do this."""

    status = 403


class NotFound(Refusal):
    """There is no such record, or the person may not know of it."""

    status = 404


class Conflict(Refusal):
    """The record's state forbids the action."""

    status = 409


class NeedsExaminer(Conflict):
    """A change of sites cannot go into service by itself."""

    def __init__(self, reasons: str, findings: list[dict[str, Any]]) -> None:
        super().__init__(f"It needs an examiner: {reasons}. Nothing has changed. Send it as a modification.")
        self.reasons, self.findings = reasons, findings


class TooManyRequests(Refusal):
    status = 429
    headers = {"Retry-After": "60"}
