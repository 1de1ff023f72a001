"""The command line of each service. `serve` and the container image both start them from here."""

import os
import sys

SERVICES = ("web", "relay", "checker", "bulk-checker", "notifier", "scheduler")
ENVIRONMENT = {
    "DJANGO_SETTINGS_MODULE": "services.settings",
    # The pools give the parallelism; idle maths threads would only spin against them.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
}
# -P keeps the working folder off the path, where a user's own `services` folder could shadow ours.
_PYTHON = [sys.executable, "-P", "-m"]
_CELERY = [*_PYTHON, "celery", "--quiet", "--workdir", "/", "--app", "services.broker"]


def _setting(name: str, default: int) -> str:
    return os.environ.get(f"CLEARBAND_{name}_PROCESSES") or str(default)


def _worker(name: str, tasks: str, queue: str, processes: str, *, nice: int = 0) -> list[str]:
    lowered = ["nice", "-n", str(nice)] if nice else []
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    options = ["--hostname", f"{name}@%h", "--include", tasks, "--queues", queue, "--concurrency", processes]
    return [*lowered, *_CELERY, "worker", *options, *alone]


def command_of(service: str, bind: str = "127.0.0.1:8000") -> list[str]:
    cores = os.cpu_count() or 1
    return {
        "web": [
            *_PYTHON,
            "gunicorn",
            "--bind",
            bind,
            "--config",
            "python:services.web.gunicorn_settings",
            "services.web.wsgi",
        ],
        "relay": [*_PYTHON, "services.relay"],
        "checker": _worker("checker", "services.checker.tasks", "checks", _setting("CHECKER", 2)),
        # Bulk work takes only the processor time that nothing else wants.
        "bulk-checker": _worker(
            "bulk-checker", "services.checker.tasks", "bulk", _setting("BULK", min(cores, 4)), nice=19
        ),
        # A change wakes the notifier and the checkers together, and its findings are the more urgent.
        "notifier": _worker(
            "notifier", "services.notifier.tasks", "notices", _setting("NOTIFIER", 1), nice=10
        ),
        "scheduler": [*_CELERY, "beat", "--scheduler", "services.scheduler:Clock"],
    }[service]
