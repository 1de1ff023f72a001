import compileall
import gc
import io
import os
import sys

import psycopg
import pytest
from django.conf import settings
from django.db import connection, connections
from django.template import Template
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings
from PIL import Image

from services.launcher.postgres import EmbeddedPostgres
from tests.empty_registry import copy_of_the_empty_registry
from tests.registry import Registry
from tests.stand_in import StandIn

hypothesis_settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")
pytest_plugins = ["tests.choosing", "tests.missing_data"]


def pytest_sessionstart(session):
    """Where Python writes no bytecode by itself, each of the tests' processes would compile the product."""
    if not hasattr(session.config, "workerinput"):
        for package in ("compliance", "licensing", "frontend", "services"):
            compileall.compile_dir(session.config.rootpath / package, quiet=2)


def pytest_collection_finish():
    gc.freeze()  # what is loaded by now stays, and need not be searched for cycles again


@pytest.fixture(scope="session")
def new_home(tmp_path_factory, worker_id):
    """Makes homes whose registry is migrated and empty."""
    own = tmp_path_factory.getbasetemp()
    return lambda: copy_of_the_empty_registry(
        own if worker_id == "master" else own.parent, tmp_path_factory.mktemp("home")
    )


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, new_home, worker_id):
    home = new_home()
    if worker_id != "master" and sys.platform == "linux":
        # A worker and its server take turns, and a turn costs less when no other processor must be woken.
        processors = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, [processors[int(worker_id.removeprefix("gw")) % len(processors)]])
    with EmbeddedPostgres(home) as server:
        settings.DATABASES["default"].update(
            HOST=str(server.runtime / "postgres"), PORT=5432, USER="clearband"
        )
        with psycopg.connect(server.url, autocommit=True) as setup:
            # Every test rolls back, so statistics would show empty tables, and a large test would crawl.
            setup.execute("ALTER SYSTEM SET autovacuum = off")
            setup.execute("SELECT pg_reload_conf()")
        yield
        connections.close_all()


@pytest.fixture
def registry(db):
    return Registry()


@pytest.fixture
def quick_pages(monkeypatch, settings):
    """No text can be taken from a plot, and the test client need not copy each template's context."""
    picture = io.BytesIO()
    Image.new("L", (1, 1)).save(picture, "png")
    for module in ("frontend.documents.layout", "frontend.findings.views"):
        monkeypatch.setattr(f"{module}.render_plot", lambda plot: picture.getvalue())
    monkeypatch.setattr(Template, "_render", lambda template, context: template.nodelist.render(context))
    settings.RATE_LIMITS = dict.fromkeys(settings.RATE_LIMITS, 10**6)


@pytest.fixture
def stand_in(monkeypatch):
    with StandIn() as server:
        monkeypatch.setenv("CLEARBAND_DATA_MIRROR", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server


@pytest.fixture
def committed_registry(transactional_db):
    """For tests with several connections."""
    yield Registry()
    with connection.cursor() as cursor:  # lets Django empty the audit log afterwards
        cursor.execute("SET session_replication_role = replica")
