"""PostgreSQL features that the ORM has no words for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

from django.db import connection, transaction
from django.db.models import Model

WAKE_UP_CHANNEL = "clearband_events"


class LockSpace(IntEnum):
    CHANNEL = 24129
    REFERENCE = 24102
    IMPORT = 24001
    ORGANISATION_NAMES = 24003
    FEED = 24006
    MIGRATION = 24000


def run_sql(query: str, parameters: Mapping[str, Any] | Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    """Run one statement, and return its rows, if it has any."""
    with connection.cursor() as cursor:
        cursor.execute(query, parameters)
        return cursor.fetchall() if cursor.description else []


def lock_until_commit(space: LockSpace, keys: Iterable[int] = (0,)) -> None:
    """Always in rising order, so that two transactions never wait for each other."""
    with connection.cursor() as cursor:
        for key in sorted(set(keys)):
            cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [int(space), key])


def next_numbers(sequence: str, count: int = 1) -> list[int]:
    if not count:
        return []
    with connection.cursor() as cursor:
        cursor.execute("SELECT nextval(%s) FROM generate_series(1, %s)", [sequence, count])
        return [number for (number,) in cursor.fetchall()]


def copy_rows(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    names = ", ".join(f'"{name}"' for name in columns)
    with (
        connection.cursor() as cursor,
        cursor.copy(f"COPY {model._meta.db_table} ({names}) FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)


def wake_relay() -> None:
    """Delivered at commit, and not at all after a rollback."""
    with connection.cursor() as cursor:
        cursor.execute(f"NOTIFY {WAKE_UP_CHANNEL}")


@contextmanager
def repeatable_read() -> Iterator[None]:
    """Every read inside sees the registry at one instant."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield
