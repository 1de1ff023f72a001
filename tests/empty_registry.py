"""Migrations take seconds, so a run of the tests makes one empty registry, and copies it."""

import fcntl
import shutil
import subprocess
import sys

from tests.system import clean_environment

_MIGRATE = """
from django.core.management import call_command
from django.db import connection
from services.registry import database, set_up_django
with database():
    set_up_django()
    call_command("migrate", verbosity=0, skip_checks=True)
    connection.cursor().execute("ALTER SYSTEM SET fsync = off")  # no test cuts the power
    connection.close()
"""


def copy_of_the_empty_registry(shared, home):
    """`shared` is a folder that every worker of this run knows."""
    original = shared / "empty-registry"
    with (shared / "empty-registry.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (original / "done").exists():
            environment = clean_environment(CLEARBAND_HOME=str(original))
            subprocess.run([sys.executable, "-c", _MIGRATE], env=environment, check=True)
            (original / "done").touch()
    shutil.copytree(original / "postgres", home / "postgres")
    return home
