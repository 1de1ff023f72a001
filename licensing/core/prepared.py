"""Queries that every event runs. Building and planning one takes several times as long as running it."""

import copy
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from inspect import signature
from typing import Any, Generic, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

Found = TypeVar("Found")
_SLOT = re.compile(r"<slot ([0-9]+)>")


def run_prepared(query: str, parameters: Mapping[str, Any] | Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    """The server keeps the statement, so its text must not vary."""
    with connection.cursor() as cursor:
        cursor.cursor.close()
        cursor.cursor = psycopg.Cursor(connection.connection)  # Django's own binds values into the text
        cursor.execute(query, parameters)
        return cursor.fetchall() if cursor.rownumber is not None else []


class _Slot(RawSQL):
    def __init__(self, sql: str) -> None:
        super().__init__(sql, ())


def among(ids: Any) -> RawSQL:
    """For `__in`, where the argument of a prepared query is a list of ids."""
    return _Slot(f"SELECT unnest({ids.sql}::bigint[])")


class Prepared(Generic[Found]):
    """Decorates a function that only places its arguments in a queryset's filters. A call gives the rows."""

    def __init__(self, build: Callable[..., QuerySet[Any, Found]]) -> None:
        self._build = build

    @cached_property
    def _compiled(self) -> tuple[QuerySet[Any, Found], Any, str]:
        places = range(len(signature(self._build).parameters))
        queryset = self._build(*(_Slot(f"<slot {place}>") for place in places))
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        # With its constants in the text, a statement's one plan can use a partial index.
        text = connection.ops.compose_sql(*compiler.as_sql())  # type: ignore[attr-defined]
        return queryset, compiler, _SLOT.sub(r"%(\1)s", text.replace("%", "%%"))

    def __call__(self, *values: Any) -> list[Found]:
        template, compiled, text = self._compiled
        rows = run_prepared(text, {str(place): value for place, value in enumerate(values)})
        compiler, queryset = copy.copy(compiled), template.all()
        compiler.execute_sql = lambda *_, **__: [rows]
        queryset.query.get_compiler = lambda *_, **__: compiler  # type: ignore[method-assign]
        return list(queryset)

    def first(self, *values: Any) -> Found | None:
        return next(iter(self(*values)), None)
