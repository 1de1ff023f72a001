"""Child processes that are started again when they die, and that never outlive their supervisor."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from services.home import home

_MOST_LOG_BYTES = 20 * 2**20
_SET_PARENT_DEATH_SIGNAL = 1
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


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)


class Child:
    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str],
        descriptors: Sequence[int] = (),
    ) -> None:
        self.name = name
        self._command, self._environment, self._descriptors = command, environment, descriptors
        self.quick_deaths = 0
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        with log_path(self.name).open("ab") as log:
            self.process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                env=self._environment,
                pass_fds=self._descriptors,
                start_new_session=True,
                preexec_fn=_die_with_parent,
            )
        self._started_at, self._restart_at = time.monotonic(), None

    def revive(self) -> bool:
        """True if it had died and has now been started again."""
        now = time.monotonic()
        if self._restart_at is None and self.process.poll() is not None:
            self._kill_group()
            self.quick_deaths = self.quick_deaths + 1 if now - self._started_at < _STEADY_AFTER_SECONDS else 0
            self._restart_at = now + min(self.quick_deaths / 2, _LONGEST_PAUSE_SECONDS)
        if self._restart_at is None or now < self._restart_at:
            return False
        self._start()
        return True

    def _kill_group(self) -> None:
        """A pool's processes can outlive the one that led them."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)


def stop_all(children: Sequence[Child], seconds: float) -> None:
    running = [child for child in children if child._restart_at is None]
    for child in running:
        child.process.terminate()
    deadline = time.monotonic() + seconds
    for child in running:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(deadline - time.monotonic(), 0))
        child._kill_group()
        child.process.wait()
