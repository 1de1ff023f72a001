"""PostgreSQL features that the ORM does not offer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from typing import Any

import psycopg
from django.db import DatabaseError, OperationalError, connection, transaction
from django.db.models import Model

WAKE_UP_CHANNEL = "clearband_events"


class LockSpace(IntEnum):
    CHANNEL = 24129
    REFERENCE = 24102
    CERTIFICATIONS = 24051
    IMPORT = 24001
    DEMO = 24024
    ORGANISATION_NAMES = 24003
    STRUCTURES = 17004
    FEED = 24006
    NETWORK = 24011
    DOWNLOADS = 24053
    STORAGE = 24012
    ANONYMOUS_DOWNLOADS = 24013
    ANONYMOUS_MAILS = 24014
    MIGRATION = 24000


_LEFT_OUT_OF_PREVIEWS = (LockSpace.CHANNEL, LockSpace.CERTIFICATIONS, LockSpace.REFERENCE)
_is_preview: ContextVar[bool] = ContextVar("is_preview", default=False)


@contextmanager
def previewing() -> Iterator[None]:
    """Open a transaction that is always rolled back, and so leaves out the locks that others' grants need.

    It still locks the records that it changes.
    """
    token = _is_preview.set(True)
    try:
        with transaction.atomic():
            yield
            transaction.set_rollback(True)
    finally:
        _is_preview.reset(token)


def is_preview() -> bool:
    return _is_preview.get()


def run_sql(query: str, parameters: Mapping[str, Any] | Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    """Run one statement, and return its rows, if it has any."""
    with connection.cursor() as cursor:
        cursor.execute(query, parameters)
        return cursor.fetchall() if cursor.description else []


def run_prepared(
    query: str, parameters: Mapping[str, Any] | Sequence[Any] = (), *, binary: bool = False
) -> list[tuple[Any, ...]]:
    """Like `run_sql`, but PostgreSQL keeps the plan. It is for what every event runs, with a fixed text.

    It also sends bytes as they are, not as hexadecimal, and with `binary` it receives them so.
    """
    # Django's cursor binds values into the text, so this takes psycopg's own, on the same connection.
    with connection.cursor() as django_cursor, psycopg.Cursor(django_cursor.connection) as cursor:
        try:
            cursor.execute(query, parameters, prepare=True, binary=binary)
        except psycopg.OperationalError as error:
            raise OperationalError(*error.args) from error
        except psycopg.Error as error:
            raise DatabaseError(*error.args) from error
        return cursor.fetchall() if cursor.description else []


def lock_until_commit(space: LockSpace, keys: Iterable[int] = (0,)) -> None:
    """Take advisory locks, always in rising order so that two transactions cannot deadlock."""
    if is_preview() and space in _LEFT_OUT_OF_PREVIEWS:
        return
    for key in sorted(set(keys)):
        run_sql("SELECT pg_advisory_xact_lock(%s, %s)", [int(space), key])


def share_until_commit(space: LockSpace) -> None:
    """Take a space's lock in a way that keeps out only `lock_until_commit`."""
    if not is_preview():
        run_sql("SELECT pg_advisory_xact_lock_shared(%s, 0)", [int(space)])


def next_numbers(sequence: str, count: int = 1) -> list[int]:
    if not count:
        return []
    rows = run_sql("SELECT nextval(%s) FROM generate_series(1, %s)", [sequence, count])
    return [number for (number,) in rows]


def copy_rows(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    names = ", ".join(f'"{name}"' for name in columns)
    statement = f"COPY {model._meta.db_table} ({names}) FROM STDIN"
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def wake_relay() -> None:
    """Notify the relay when the transaction commits. Nothing is sent after a rollback."""
    run_sql(f"NOTIFY {WAKE_UP_CHANNEL}")


@contextmanager
def repeatable_read() -> Iterator[None]:
    """Open a read-only transaction that sees the registry at one instant, or join the one under way."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            run_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield
