"""Starts processes with their output in files, and stops those and their descendants, and no others."""

import subprocess
from contextlib import suppress

import click
import psutil


class Processes:
    def __init__(self, logs):
        self.logs, self.started = logs, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self.started):
            _stop(process)

    def start(self, name, command, **options):
        """The process has a session of its own, so that Ctrl-C leaves the order of stopping to us."""
        with (self.logs / f"{name}.log").open("a") as log:
            options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, "cwd": "/"} | options
            process = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)
        self.started.append(process)
        return process

    def run(self, name, command, **options):
        """Return what the command printed. If it fails, raise with the end of its output."""
        process = self.start(name, command, stdout=subprocess.PIPE, text=True, **options)
        printed = process.communicate()[0]
        if process.returncode:
            raise click.ClickException(
                f"{name} ended with status {process.returncode}:\n{printed[-2000:]}\n{self.end_of_log(name)}"
            )
        return printed

    def end_of_log(self, name):
        return (self.logs / f"{name}.log").read_text(errors="replace")[-2000:]


def _stop(process):
    if process.poll() is not None:
        return
    parent = psutil.Process(process.pid)
    family = [parent, *parent.children(recursive=True)]
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for member in family:
            with suppress(psutil.NoSuchProcess):
                stop(member)
        family = psutil.wait_procs(family, timeout=20)[1]
