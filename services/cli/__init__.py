"""The `clearband` command. Exit status: 0 nothing failed, 1 a check failed, 2 the input is unusable."""

import os
import signal
import sys
from typing import Any

# Before numpy loads. Processes give the parallelism, and idle maths threads would only spin against them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import click

from compliance import InputError
from services.cli import checks, operations, registry, sites
from services.home import OperatorError

UNUSABLE = 2


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, OperatorError) as error:
            click.echo(error, err=True)
        except MemoryError:
            click.echo("There is not enough memory for this input. Split it.", err=True)
        except KeyboardInterrupt:
            ctx.exit(130)
        ctx.exit(UNUSABLE)


@click.group(
    cls=_Commands, commands=[*checks.COMMANDS, *sites.COMMANDS, *registry.COMMANDS, *operations.COMMANDS]
)
@click.version_option(package_name="clearband")
def clearband() -> None:
    """Licensing and compliance checks for narrowband PCS radio (47 CFR Part 24, subpart D)."""


def main() -> None:
    # So that a database that was started for a command is stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    clearband(max_content_width=110)
