"""Commands that run, upgrade and keep a system."""

import os
import sys
from pathlib import Path

import click

from services import backup as backups
from services.cli.output import write_report
from services.home import OperatorError
from services.launcher import serve as launcher
from services.processes import SERVICES, run_service
from services.registry import database, open_registry


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port."
)
@click.option("--demo", is_flag=True, help="Add sample records, and print their sign-ins.")
@click.option(
    "--fetch",
    is_flag=True,
    help="From now on, get the county file, the Census file and terrain from their public servers.",
)
def serve(port: int, demo: bool, fetch: bool) -> None:
    """Run the database, the broker and every service on 127.0.0.1."""
    launcher.serve(port, demo, fetch)


@click.command()
@click.argument("name", type=click.Choice(SERVICES))
@click.option("--bind", default="127.0.0.1:8000", show_default=True, help="For the web service.")
def service(name: str, bind: str) -> None:
    """Run one service against DATABASE_URL and REDIS_URL."""
    for variable in ("DATABASE_URL", *([] if name == "web" else ["REDIS_URL"])):
        if not os.environ.get(variable):
            raise OperatorError(f"{variable} must be set.")
    with open_registry():
        pass  # it refuses a database that this version must not touch
    run_service(name, bind)


@click.command()
@click.argument("part", required=False)
def health(part: str | None) -> None:
    """Show each part's state. Exit 1 if an essential one, or the one named, is not working."""
    with open_registry():
        from licensing.operations.health import ESSENTIAL, part_states

        states = part_states()
    if part and part not in states:
        raise OperatorError(f"There is no such part: {', '.join(states)}.")
    write_report(states, "table")
    sys.exit(0 if all(states[name] == "ok" for name in ([part] if part else ESSENTIAL)) else 1)


@click.command()
def migrate() -> None:
    """Bring the database up to this version."""
    with open_registry(migrate=True):
        click.echo("The database is up to date.")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write the whole registry, uploads included, to one file. The system can keep running."""
    with database():
        backups.back_up(os.environ.get("DATABASE_URL", ""), file)
    click.echo(f"Wrote {file} ({file.stat().st_size:,} bytes), and read it back.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def restore(file: Path) -> None:
    """Read a backup into a new home or an empty database."""
    with database():
        backups.restore(os.environ.get("DATABASE_URL", ""), file)
        with open_registry(migrate=True):
            click.echo(f"Restored {file}.")


COMMANDS = [serve, service, health, migrate, backup, restore]
