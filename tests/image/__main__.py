"""The command behind scripts/try-image."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import click

from tests.image import trial
from tests.image.buildah import Buildah
from tests.image.processes import Processes
from tests.image.servers import postgres_programs
from tests.public_terrain import serve_everything
from tests.services.test_compose import compose_services
from tests.stand_in import StandIn


@click.command()
@click.option("--base", help="The base image, if not the Dockerfile's own.")
@click.option(
    "--stand-in",
    "python",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="Pull no image. Make the base with debootstrap and the Python installed under this prefix.",
)
@click.option("--debian-mirror", envvar="DEBIAN_MIRROR", show_envvar=True, help="For the stand-in.")
@click.option("--index-url", envvar="PIP_INDEX_URL", show_envvar=True, help="For pip in the build.")
@click.option(
    "--certificates",
    type=click.Path(exists=True, dir_okay=False, resolve_path=True),
    envvar=["PIP_CERT", "SSL_CERT_FILE"],
    show_envvar=True,
    help="The authorities that the build trusts, as one PEM file.",
)
def try_image(base, python, debian_mirror, index_url, certificates):
    """Build the image, start the compose file's services from it, grant a licence and read GeoTIFF.

    Run it as root. It works in a temporary folder, which it removes.
    """
    _require_what_it_needs(base, python)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    services = compose_services()
    with _temporary_folder() as folder, StandIn() as public_servers, Processes(folder) as processes:
        buildah = Buildah(folder, processes)
        if python:
            click.echo("Making the stand-in base")
            base = buildah.make_stand_in(python, debian_mirror)
        click.echo("Building the image")
        buildah.build(services["migrate"], base, index_url, certificates)
        click.echo("Starting the services")
        serve_everything(public_servers)
        address = trial.start_services(services, buildah, public_servers.url)
        trial.grant_an_application(buildah, address)
        trial.read_terrain(buildah)
        version = buildah.run("migrate", "python", "--version").strip()
    click.echo(f"The image works on {base or 'its own base'}, with {version}.")


def _require_what_it_needs(base, python):
    if base and python:
        raise click.UsageError("Give --base or --stand-in, not both.")
    if python and (python == Path("/usr") or not (python / "bin" / "python3").exists()):
        raise click.UsageError(f"{python} is not the prefix of a Python alone, such as pyenv installs.")
    if python and (python / "pyvenv.cfg").exists():
        raise click.UsageError(f"{python} is a virtual environment. Give the prefix of a whole Python.")
    if os.geteuid() != 0:
        raise click.UsageError("Run it as root.")
    programs = ["buildah", "redis-server", *(["debootstrap"] if python else [])]
    missing = [program for program in programs if not shutil.which(program)]
    if missing := missing + ([] if postgres_programs() else ["postgresql"]):
        raise click.UsageError(f"Install these Debian packages first: {' '.join(missing)}")


@contextmanager
def _temporary_folder():
    folder = Path(tempfile.mkdtemp(prefix="clearband-image-"))
    folder.chmod(0o711)  # PostgreSQL runs as nobody
    try:
        yield folder
    finally:
        # A debootstrap that was killed can leave /proc mounted inside.
        subprocess.run(["rm", "-rf", "--one-file-system", folder], check=True)


if __name__ == "__main__":
    try_image(prog_name="scripts/try-image")
