"""The folder that holds a system's state."""

import json
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from compliance.atomic_files import write_whole


class OperatorError(Exception):
    """Something about the machine or its settings that the operator must put right."""


def home() -> Path:
    return Path(os.environ.get("CLEARBAND_HOME") or user_data_path("clearband")).expanduser().absolute()


def ensure_home() -> Path:
    try:
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=home()).close()
    except OSError as error:
        raise OperatorError(
            f"Cannot keep data in {home()}: {error.strerror}. Set CLEARBAND_HOME to another folder."
        ) from None
    return home()


def read_state(name: str) -> dict[str, Any]:
    try:
        return json.loads((home() / name).read_text())
    except FileNotFoundError:
        return {}


def write_state(name: str, state: dict[str, Any], *, replace: bool = True) -> None:
    """Write a state file atomically, readable by its owner alone."""
    # Without `replace`, another process may have written it first.
    with suppress(FileExistsError), write_whole(ensure_home() / name, replace=replace) as file:
        file.write(json.dumps(state, indent=1).encode())


def stored_secret_key() -> str:
    if not read_state("secret.json"):
        write_state("secret.json", {"key": secrets.token_urlsafe(50)}, replace=False)
    return read_state("secret.json")["key"]
