"""The errors that refuse an action, with their HTTP statuses. Unusable input is `compliance.InputError`."""

from typing import Any

from psycopg.errors import DeadlockDetected, LockNotAvailable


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

    def __init__(self, message: str, seconds: int = 60) -> None:
        super().__init__(message)
        self.headers = {"Retry-After": str(seconds)}


class Busy(Refusal):
    """A request gave up its wait for a lock, and its transaction was rolled back."""

    status = 503
    headers = {"Retry-After": "5"}


def busy_if_locked_out(error: Exception) -> Exception:
    """Return Busy if the error is PostgreSQL's end to a wait for a lock. Return any other error as it is."""
    if any(isinstance(cause, LockNotAvailable | DeadlockDetected) for cause in (error, error.__cause__)):
        return Busy("Other work is using the same records, so this was not done. Try again in a few seconds.")
    return error
