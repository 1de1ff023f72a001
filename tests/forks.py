"""Commands in real processes of their own, forked from one that has already imported the libraries."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
# None of these reads the settings, which differ from one command to the next.
_FORKS.set_forkserver_preload(
    [
        "services.cli",
        "django.contrib.admin",
        "django.core.management.commands.migrate",
        "django.contrib.postgres.fields",
        "confusable_homoglyphs.confusables",
        "requests",
        __name__,
    ]
)


def command_line(*words):
    from services.cli import main

    sys.argv = ["clearband", *words]
    main()


def python(program, *words):
    sys.argv = ["-c", *words]
    exec(program, {"__name__": "__main__"})


def run(function, arguments, environment):
    """As `subprocess.run` would, with the output captured as text."""
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "out"), Path(folder, "err")
        for path in streams:
            path.touch()
        process = _FORKS.Process(target=_start, args=(function, arguments, environment, streams))
        process.start()
        process.join()
        return subprocess.CompletedProcess(arguments, process.exitcode, *map(Path.read_text, streams))


def _start(function, arguments, environment, streams):
    for descriptor, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY), descriptor)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir("/")
    function(*arguments)
