"""How each service is run. `serve` and the container image both start them from here."""

import gc
import os
import runpy
import signal
import sys
from importlib import import_module
from typing import Any

from celery.signals import worker_ready
from django.conf import settings
from django.utils.log import configure_logging

from compliance.geography import outlines
from services.priority import lower_session

SERVICES = ("web", "relay", "checker", "bulk-checker", "notifier", "scheduler")
# -P keeps the working folder off the path, where a user's own `services` folder could shadow ours.
_PYTHON = [sys.executable, "-P", "-m"]
_CELERY = [*_PYTHON, "celery", "--quiet", "--workdir", "/", "--app", "services.broker"]
# A session competes with every other program on the machine. At 19 it would get a seventieth of a busy
# processor, too little to keep its leases or to make an export that someone is waiting for.
_SESSION_NICE = {"bulk-checker": 10, "notifier": 5}


def _setting(name: str, default: int) -> str:
    return os.environ.get(f"CLEARBAND_{name}_PROCESSES") or str(default)


def _worker(name: str, tasks: str, queue: str, processes: str, *, nice: int = 0) -> list[str]:
    lowered = ["nice", "-n", str(nice)] if nice else []
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    options = ["--hostname", f"{name}@%h", "--include", tasks, "--queues", queue, "--concurrency", processes]
    return [*lowered, *_CELERY, "worker", *options, *alone]


def command_of(service: str, bind: str = "127.0.0.1:8000") -> list[str]:
    cores = os.cpu_count() or 1
    gunicorn = ["gunicorn", "--bind", bind, "--config", "python:services.web.gunicorn_settings"]
    return {
        "web": [*_PYTHON, *gunicorn, "services.web.wsgi"],
        "relay": [*_PYTHON, "services.relay"],
        "checker": _worker("checker", "services.checker.tasks", "checks", _setting("CHECKER", 2)),
        # Bulk work gives way to everything else.
        "bulk-checker": _worker(
            "bulk-checker", "services.checker.tasks", "bulk", _setting("BULK", min(cores, 4)), nice=19
        ),
        # A change wakes the notifier and the checkers together, and its findings are the more urgent.
        "notifier": _worker(
            "notifier", "services.notifier.tasks", "notices", _setting("NOTIFIER", 1), nice=10
        ),
        "scheduler": [*_CELERY, "beat", "--scheduler", "services.scheduler:Clock"],
    }[service]


def load_what_services_share() -> None:
    """Load shared modules and outlines before forking, so that services start at once and share a copy."""
    for name in (
        "celery.bin.celery",
        "celery.apps.worker",
        "kombu.transport.redis",
        "licensing.checking.checker",
    ):
        import_module(name)
    outlines.counties()
    outlines.bordering_countries()
    gc.freeze()


def run_service(service: str, bind: str = "127.0.0.1:8000") -> None:
    """Run a service's command line in this process, where Django is set up. A new one would take seconds."""
    words = command_of(service, bind)
    if words[0] == "nice":
        os.nice(int(words[2]))
        # Only once it has started, so that a busy machine does not hold up the start.
        worker_ready.connect(lambda **_: lower_session(_SESSION_NICE[service]), weak=False)
    logs: dict[str, Any] = settings.LOGGING
    for name in ("licensing", "services"):
        logs["loggers"][name]["level"] = os.environ.get("CLEARBAND_LOG_LEVEL", "info").upper()
    configure_logging(settings.LOGGING_CONFIG, logs)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if "worker" in words:  # Celery writes a line of plain text there as it stops. Our logs go to stderr.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.argv = words[words.index("-m") + 1 :]
    runpy.run_module(sys.argv[0], run_name="__main__")
