"""Child processes that are started again when they die, and that never outlive their supervisor."""

import ctypes
import os
import shutil
import signal
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from django.db import connections

from services.home import home

_MOST_LOG_BYTES = 20 * 2**20
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SET_PARENT_DEATH_SIGNAL, _SET_NAME = 1, 15
_STEADY_AFTER_SECONDS, _LONGEST_PAUSE_SECONDS = 10, 5


def log_path(name: str, folder: Path | None = None) -> Path:
    logs = (folder or home()) / "logs"
    logs.mkdir(exist_ok=True)
    return logs / f"{name}.log"


def log_tail(name: str, folder: Path | None = None) -> str:
    return "\n".join(log_path(name, folder).read_text(errors="replace").splitlines()[-8:])


def trim_log(name: str) -> None:
    path = log_path(name)
    if path.exists() and path.stat().st_size > _MOST_LOG_BYTES:
        shutil.copyfile(path, path.with_suffix(".log.1"))
        os.truncate(path, 0)


def _become_child(name: str, supervisor: int) -> None:
    os.setsid()
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)
        ctypes.CDLL(None).prctl(_SET_NAME, name.encode())
    if os.getppid() != supervisor:
        sys.exit(1)
    with log_path(name).open("ab") as log, Path(os.devnull).open("rb") as nothing:
        for descriptor, file in enumerate((nothing, log, log)):
            os.dup2(file.fileno(), descriptor)
    os.environ["CLEARBAND_HOME"] = str(home())  # it may be relative
    os.chdir("/")


class Child:
    """A fork of the supervisor, which does `work` and ends."""

    def __init__(self, name: str, work: Callable[[], object]) -> None:
        self.name, self._work = name, work
        self.quick_deaths = 0
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        connections.close_all()  # a connection cannot be shared
        supervisor = os.getpid()
        # Until each side has taken its role, a request to stop would be taken by the wrong one.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        self.pid, self._has_ended = os.fork(), False
        if self.pid == 0:
            status = 1
            try:
                _become_child(self.name, supervisor)
                signal.pthread_sigmask(signal.SIG_SETMASK, before)
                self._work()
            except SystemExit as ending:  # Gunicorn's workers, which are forks of this fork, end so too
                status = ending.code if isinstance(ending.code, int) else int(bool(ending.code))
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(status)  # never back into the supervisor's code, which would stop the system
        self._started_at, self._restart_at = time.monotonic(), None
        signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def is_running(self) -> bool:
        if not self._has_ended:
            with suppress(ChildProcessError):
                if os.waitpid(self.pid, os.WNOHANG)[0] == 0:
                    return True
            self._has_ended = True
        return False

    def revive(self) -> bool:
        """Restart the child if it has died and its pause is over. Return whether it was restarted."""
        now = time.monotonic()
        if self._restart_at is None and not self.is_running():
            self._kill_group()
            self.quick_deaths = self.quick_deaths + 1 if now - self._started_at < _STEADY_AFTER_SECONDS else 0
            self._restart_at = now + min(self.quick_deaths / 2, _LONGEST_PAUSE_SECONDS)
        if self._restart_at is None or now < self._restart_at:
            return False
        self._start()
        return True

    def _kill_group(self) -> None:
        """Kill the child's process group, since a pool's processes can outlive their leader."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)


def stop_all(children: Sequence[Child], seconds: float) -> None:
    running = [child for child in children if child._restart_at is None]
    for child in filter(Child.is_running, running):
        os.kill(child.pid, signal.SIGTERM)
    deadline = time.monotonic() + seconds
    for child in running:
        while child.is_running() and time.monotonic() < deadline:
            time.sleep(0.02)
        child._kill_group()
        while child.is_running():
            time.sleep(0.02)
