"""Opens the registry for a command: the running system's database, or one started while it is needed."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import django
from django.core.exceptions import ImproperlyConfigured
from django.db import connections

from services.home import OperatorError, stored_secret_key
from services.launcher.postgres import EmbeddedPostgres


@contextmanager
def database() -> Iterator[EmbeddedPostgres | None]:
    """Yield the embedded server, started and set as DATABASE_URL, or None if another database is used."""
    with ExitStack() as stack:
        server = None
        if not os.environ.get("DATABASE_URL") and not in_production():
            server = stack.enter_context(EmbeddedPostgres())
            os.environ["DATABASE_URL"] = server.url
        yield server


def in_production() -> bool:
    return os.environ.get("CLEARBAND_PRODUCTION", "").lower() in ("1", "true", "yes", "on", "y", "ok")


def set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "services.settings"
    if not os.environ.get("CLEARBAND_SECRET_KEY") and not in_production():
        stored_secret_key()
    url = os.environ.get("DATABASE_URL", "")
    if url and not url.startswith(("postgres://", "postgresql://")):
        raise OperatorError("DATABASE_URL must start with postgresql://.")
    try:
        django.setup()
    except (ImproperlyConfigured, ValueError) as error:
        raise OperatorError(f"The settings cannot be used: {error}") from None


@contextmanager
def open_registry(*, migrate: bool = False) -> Iterator[EmbeddedPostgres | None]:
    with database() as server:
        set_up_django()
        from services.schema import prepare_database

        try:
            prepare_database(may_migrate=migrate or bool(server and server.started_here))
            yield server
        finally:
            connections.close_all()
