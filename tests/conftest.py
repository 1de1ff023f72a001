import pytest
from django.conf import settings
from django.db import connection, connections
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from services.launcher.postgres import EmbeddedPostgres
from tests.registry import Registry

hypothesis_settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    with EmbeddedPostgres() as server:
        options = settings.DATABASES["default"]["OPTIONS"] | {"options": "-c synchronous_commit=off"}
        settings.DATABASES["default"].update(
            HOST=str(server.runtime / "postgres"), PORT=5432, USER="clearband", OPTIONS=options
        )
        yield
        connections.close_all()


@pytest.fixture
def registry(db):
    return Registry()


@pytest.fixture
def committed_registry(transactional_db):
    """For tests with several connections."""
    yield Registry()
    with connection.cursor() as cursor:  # lets Django empty the audit log afterwards
        cursor.execute("SET session_replication_role = replica")
