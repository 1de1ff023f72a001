"""Brings a database up to this version, and refuses one that this version must not touch."""

from typing import Any

import psycopg
from django.conf import settings
from django.core.management import call_command
from django.db import Error, connection
from django.db.migrations.executor import MigrationExecutor

from licensing.core.database import LockSpace
from licensing.models import User
from licensing.reference.updates import adopt_rules
from licensing.upgrade import finish_upgrade
from services.database_fitness import require_changeable, require_usable
from services.home import OperatorError

OLDEST_POSTGRESQL = 15


def prepare_database(*, may_migrate: bool) -> None:
    """Check the database, and migrate it if allowed. An empty database is always set up."""
    try:
        if _is_pooled_by_transaction():
            raise OperatorError(
                "DATABASE_URL leads to a pooler in transaction or statement mode. Clearband uses LISTEN and"
                " session locks, so connect directly, or use session pooling."
            )
        connection.ensure_connection()
    except (Error, psycopg.Error) as error:
        raise OperatorError(f"The database cannot be reached: {str(error).splitlines()[0]}") from None
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT current_setting('server_version_num')::int / 10000, pg_advisory_lock(%s, 0)",
            [int(LockSpace.MIGRATION)],
        )
        try:
            if (major := cursor.fetchone()[0]) < OLDEST_POSTGRESQL:
                raise OperatorError(
                    f"Clearband needs PostgreSQL {OLDEST_POSTGRESQL} or later, and this is {major}."
                )
            require_usable(connection.connection)
            _migrate(may_migrate)
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s, 0)", [int(LockSpace.MIGRATION)])
    if settings.PRODUCTION and User.objects.filter(is_demo=True, is_active=True).exists():
        raise OperatorError(
            "This database has demo accounts, so it cannot be used in production. Start from an empty one."
        )


def check_database(*, for_migration: bool) -> None:
    """Refuse an unfit database before one of Django's own commands. Some need none, so it may be down."""
    try:
        connection.ensure_connection()
    except Error:
        return
    require_usable(connection.connection)
    if for_migration:
        require_changeable(connection.connection)


def _is_pooled_by_transaction() -> bool:
    """Return whether a connection is lent another's server process, or does not keep its own."""
    options: dict[str, Any] = dict(
        connection.get_connection_params(), autocommit=True, prepare_threshold=None
    )
    with psycopg.connect(**options) as first, psycopg.connect(**options) as second:

        def process_of(client: psycopg.Connection) -> int:
            return int(client.execute("SELECT pg_backend_pid()").fetchall()[0][0])

        own = process_of(first)
        try:
            with second.transaction():
                return process_of(second) == own or process_of(first) != own
        except psycopg.errors.ProtocolViolation:  # statement pooling allows no transaction
            return True


def _migrate(may_migrate: bool) -> None:
    executor = MigrationExecutor(connection)
    applied, known = executor.loader.applied_migrations, executor.loader.disk_migrations
    if unknown := sorted(name for app, name in applied if app == "licensing" and (app, name) not in known):
        raise OperatorError(
            f"This data was written by a newer version of Clearband (it has migration {unknown[-1]}). "
            "Install that version or a later one, or restore a backup made by this version into a new home."
        )
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        if applied and not may_migrate:
            raise OperatorError(
                "The database is from an older version. Back it up, then run `clearband migrate`."
            )
        require_changeable(connection.connection)
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    finish_upgrade()
    if may_migrate or not applied:
        adopt_rules()
