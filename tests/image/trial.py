"""Starts the compose file's services from the built image, and does a user's work with them."""

import json
import os
import re

import click

from tests.image.servers import start_postgres, start_redis
from tests.proposals import IN_HARTFORD
from tests.public_terrain import haat_by_formula, usgs_tile
from tests.system import Client, eventually, free_port

SITE, TILE, MAST_M = (39.52, -105.42), "n40w106", 300


def start_services(services, buildah, mirror):
    """Run `migrate`, then each other service with a home of its own. Return the web's address."""
    folder, processes = buildah.folder, buildah.processes
    postgres = start_postgres(services["postgres"], folder / "postgres", processes)
    redis = start_redis(services["redis"], folder, processes)
    web = f"127.0.0.1:{free_port()}"

    def on_loopback(text):
        """The services share this machine's network, where compose's names and ports do not hold."""
        text = text.replace("@postgres/", f"@{postgres}/").replace("//redis:6379/", f"//{redis}/")
        return re.sub(r"(0\.0\.0\.0|127\.0\.0\.1):8000", web, text)

    def add(name, service, volumes):
        environment = {variable: on_loopback(value) for variable, value in service["environment"].items()}
        buildah.add_service(name, environment | {"CLEARBAND_DATA_MIRROR": mirror}, volumes)

    ours = {name: service for name, service in services.items() if service["image"] == "clearband"}
    migrate = ours.pop("migrate")
    buildah.create_container(migrate["image"])
    add("migrate", migrate, {})
    home, user = buildah.run("migrate", "sh", "-c", "echo $CLEARBAND_HOME; id -u").split()
    assert user != "0", "The image must not run as root."
    buildah.run("migrate", *migrate["command"])
    replicas = {
        f"{name}-{replica + 1}": service
        for name, service in ours.items()
        for replica in range(int(service.get("deploy", {}).get("replicas", 1)))
    }
    running = {}
    for name, service in replicas.items():
        (folder / name).mkdir()
        os.chown(folder / name, int(user), -1)
        add(name, service, {home: folder / name})
        running[name] = buildah.start(name, map(on_loopback, service["command"]))

    def is_up():
        for name, process in running.items():
            if process.poll() is not None:
                raise click.ClickException(f"{name} has stopped:\n{processes.end_of_log(name)}")
        return Client(f"http://{web}").is_up() == "ok"

    eventually(is_up, 300, 1)
    for name, service in replicas.items():
        buildah.run(name, *map(on_loopback, service["healthcheck"]["test"][1:]))
    click.echo(f"Healthy: {', '.join(replicas)}")
    return f"http://{web}"


def grant_an_application(buildah, address):
    def account(name, *options):
        token = json.loads(buildah.run("migrate", "clearband", "account", name, *options))["token"]
        return Client(address, token, **{"X-Forwarded-Proto": "https"})

    applicant = account("sound", "--role", "applicant", "--organisation", "Example Sound")
    examiner = account("examiner", "--role", "examiner")
    application = applicant.submit(IN_HARTFORD)
    licence = applicant.read(examiner.grant(application))
    assert (applicant.read(application)["status"], licence["status"]) == ("granted", "active")
    click.echo(f"Granted {licence['call_sign']}")

    page = Client(address, **{"X-Forwarded-Proto": "https"}).get("/accounts/login/")
    stylesheet = applicant.get(re.search(r'href="(/static/[^"]+\.css[^"]*)"', page.text)[1])
    assert stylesheet.ok and stylesheet.headers["Content-Type"].startswith("text/css")
    buildah.run("migrate", "clearband", "verify")
    buildah.run("migrate", "clearband", "backup", "registry.dump")
    click.echo("Served a page and its stylesheet, verified the registry and backed it up")


def read_terrain(buildah):
    """Compute one HAAT from a plain GeoTIFF file, and from a cloud-optimised one that is fetched."""
    file = buildah.folder / "hills.tif"
    file.write_bytes(usgs_tile(TILE, seconds=4, driver="GTiff", predictor=3))
    buildah.copy(file, "/tmp/terrain/")
    expected = haat_by_formula(*SITE, MAST_M)
    site = [f"--latitude={SITE[0]}", f"--longitude={SITE[1]}", f"--height-m={MAST_M}", "--format=json"]
    for kind, option in (("A GeoTIFF", "--terrain=/tmp/terrain"), ("A fetched tile", "--fetch")):
        haat_m = json.loads(buildah.run("migrate", "clearband", "haat", *site, option))["haat_m"]
        click.echo(f"{kind} gives a HAAT of {haat_m} m, and the formula {expected:.1f} m")
        assert abs(haat_m - expected) < 1.5
