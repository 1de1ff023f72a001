"""Why an action was refused. Unusable input is `compliance.InputError`."""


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


class TooManyRequests(Refusal):
    status = 429
    headers = {"Retry-After": "60"}
