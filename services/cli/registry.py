"""Commands that work on the registry. Django's models can be imported only once it is open."""

import http.client
import json
import sys
import urllib.request
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from compliance import BorderReading, InputError, Source, read_county_file, read_population, read_terrain
from compliance.figures import counted
from compliance.files.problems import Problem, unusable
from compliance.files.reference.structure_file import read_structure_file
from compliance.public_data.sources import (
    FILE_SOURCES,
    FOLLOWED_SOURCES,
    REFERENCE_SOURCES,
    mirror,
    what_is_asked,
)
from services.cli import options
from services.cli.options import Number
from services.cli.output import progress_bar, tell, write_report
from services.launcher.serve import is_serving
from services.registry import open_registry

_STAFF_ROLES = {"applicant": "", "examiner": "examiner", "admin": "administrator"}


@click.command()
@click.argument("name")
@click.option("--role", type=click.Choice(list(_STAFF_ROLES)), required=True)
@click.option(
    "--organisation",
    metavar="NAME-or-ID",
    help="Made if it does not exist. An applicant's is NAME by default.",
)
@click.option("--frn", default="", help="The FCC's number for the organisation, by which imports find it.")
@click.option("--email", default="")
@click.option("--preparer", is_flag=True, help="An applicant who drafts, but cannot sign.")
def account(name: str, role: str, organisation: str | None, frn: str, email: str, preparer: bool) -> None:
    """Make an account, and print its password and API token."""
    with open_registry():
        from licensing.accounts.members import enrol

        employer = organisation or (name if role == "applicant" else None)
        membership = "preparer" if preparer else "signer"
        user, password, token = enrol(
            name, staff_role=_STAFF_ROLES[role], organisation=employer, role=membership, frn=frn, email=email
        )
    click.echo(json.dumps({"username": user.username, "password": password, "token": token}))


@click.command("load-markets")
@click.argument("location", metavar="FILE-or-URL")
def load_markets(location: str) -> None:
    """Load the FCC's county file, which gives the 51 MTAs and 5 regions."""
    file = _fetch(location)
    counties = len(read_county_file(file).mta_by_county)
    with open_registry():
        from licensing.reference import updates

        is_new = updates.load_markets(file, actor=None)
    loaded = f"Loaded {counties:,} counties in 51 MTAs and 5 regions."
    click.echo(loaded if is_new else "That county file is already loaded.")


@click.command("load-population")
@click.argument("location", metavar="FILE-or-URL")
def load_population(location: str) -> None:
    """Load the Census Bureau's centres of population of block groups, for build-out."""
    file = _fetch(location)
    people = read_population(file).people
    with open_registry():
        from licensing.reference import updates

        is_new = updates.load_population(file, actor=None)
    loaded = f"Loaded {people.sum():,} people in {counted(len(people), 'block group')}."
    click.echo(loaded if is_new else "That Census file is already loaded.")


def _fetch(url: str) -> Source:
    if not url.startswith(("http://", "https://")):
        return Source.open(url)
    if mirror() and url.startswith("https://") and url.count("/") > 2:
        from compliance.public_data.client import Client

        with Client() as client:
            return client.source(url)
    try:
        request = urllib.request.Request(url, headers={"User-Agent": "Clearband"})
        with urllib.request.urlopen(request, timeout=30) as answer:
            return Source.read(url, answer)
    except (OSError, http.client.HTTPException, UnicodeError) as error:
        message = f"It cannot be downloaded ({error}). Save it with a browser, and give the file."
        raise unusable(url, message) from None


@click.command()
@click.argument("names", metavar="SOURCE...", type=click.Choice(list(FILE_SOURCES)), nargs=-1, required=True)
def fetch(names: tuple[str, ...]) -> None:
    """Download markets, population, uls or structures from their public servers, and load them now."""
    problems: list[Problem] = []
    with open_registry():
        from licensing.operations.fetching import fetch_now

        # In the table's order, since licences need the county file.
        for source in (source for name, source in FILE_SOURCES.items() if name in names):
            try:
                with progress_bar(f"{source.title}, from {source.host}") as progress:
                    summary = fetch_now(source, progress)
                click.echo(summary)
            except InputError as error:
                problems += [*error.problems, Problem(source.by_hand)]
    if problems:
        raise InputError(*problems)


@click.command("load-structures")
@click.argument("path", metavar="ZIP")
def load_structures(path: str) -> None:
    """Load the FCC's register of antenna structures (r_tower.zip), or a daily archive of its changes."""
    archive = read_structure_file(path)
    with open_registry():
        from licensing.reference import structures

        summary = structures.load_structures(archive, actor=None)
    click.echo(summary)


@click.command("load-terrain")
@click.argument("folder", metavar="DIR")
def load_terrain(folder: str) -> None:
    """Load SRTM, GeoTIFF or GridFloat tiles, and check the records on them again."""
    terrain = read_terrain(folder)
    tell(terrain.notices)
    with open_registry(), progress_bar("Loading tiles") as progress:
        from licensing.reference import updates

        new = updates.load_terrain(terrain, actor=None, progress=progress)
    click.echo(f"Loaded {counted(new, 'new tile')} of {len(terrain.tiles):,}.")


@click.command()
@click.option("--border", type=click.Choice([reading.value for reading in BorderReading]))
@click.option("--international-km", type=Number(0, 1000))
@click.option("--return-days", type=click.IntRange(1, 365))
@click.option(
    "--sites-need-examiner/--no-sites-need-examiner",
    default=None,
    help="Whether every change of a site does.",
)
@click.option(
    "--fetch-public-data/--no-fetch-public-data",
    default=None,
    help="Get the county file, the Census file and terrain from their public servers.",
)
@click.option(
    "--follow-uls/--no-follow-uls", default=None, help="Keep licences and structures current with the FCC's."
)
@click.option(
    "--terrain-quota", type=click.IntRange(0, 10_000), help="One-degree tiles fetched for one organisation."
)
@click.option(
    "--own-registry/--no-own-registry",
    default=None,
    help="The installation is one licensee's own, so a claim of a licence is confirmed at once.",
)
@click.option(
    "--join-own-areas/--no-join-own-areas",
    default=None,
    help="A holder's adjoining areas on one channel have no border between them.",
)
@options.output_format
def policy(output: str, **changes: Any) -> None:
    """Show or change the regulator's policy."""
    with open_registry():
        from licensing.api.outputs import Policy
        from licensing.reference import updates

        write_report(Policy(updates.set_policy(**changes, actor=None)).data, output)
    for setting, sources in (("fetch_public_data", REFERENCE_SOURCES), ("follow_uls", FOLLOWED_SOURCES)):
        tell([what_is_asked(sources)] if changes[setting] else [])


@click.command("import-uls")
@click.argument("archive", metavar="ZIP", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--dry-run", is_flag=True, help="Report what would happen, and save nothing.")
@options.output_format
def import_uls(archive: Path, dry_run: bool, output: str) -> None:
    """Import narrowband PCS licences from an archive of the FCC's Universal Licensing System."""
    with open_registry(), archive.open("rb") as file, progress_bar("Reading the archive") as progress:
        from licensing.uls import importer

        report = importer.import_uls(str(archive), file, dry_run=dry_run, actor=None, progress=progress)
    tell(report.notices)
    lines = [asdict(line) for line in report.records if line.notes or output != "table"]
    if output == "table":  # the notes tell of each conflict already
        lines = [{name: value for name, value in line.items() if name != "conflicts"} for line in lines]
    totals = {"dry_run": dry_run, **report.counts, "other_services": report.other_services}
    write_report({**totals, "records": lines}, output, "records")


def _summary(difference: Any) -> dict[str, Any]:
    before, after = (side or {} for side in (difference.before, difference.after))
    return {
        "record": difference.record,
        "check": difference.check,
        "station": difference.station,
        "kind": difference.kind,
        "stored": before.get("outcome"),
        "fresh": after.get("outcome"),
        "fields": [name for name in before if after and before[name] != after[name]],
    }


@click.command()
@click.option(
    "--wait",
    type=Number(0, 86_400),
    default=30,
    show_default=True,
    help="Seconds to wait for checks that are behind.",
)
@options.output_format
def verify(wait: float, output: str) -> None:
    """Recompute every open record, and compare with the stored findings."""
    with open_registry() as embedded, progress_bar("Verifying") as progress:
        from licensing.checking import verify as invariant

        report = invariant.verify(0 if embedded and not is_serving() else wait, progress=progress)
    tell(f"The checks of {record} are behind. Are the workers running?" for record in report.behind)
    tell(report.errors)
    agrees = not report.differences and not report.errors
    totals = {"agrees": agrees, "records": report.records, "findings": report.findings}
    write_report({**totals, "differences": list(map(_summary, report.differences))}, output, "differences")
    sys.exit(0 if agrees else 1)


@click.command()
@click.argument("run_id", metavar="CHECK_RUN", type=click.IntRange(0, 2**62))
@options.output_format
def replay(run_id: int, output: str) -> None:
    """Repeat a past check run from its stored inputs, and compare."""
    with open_registry():
        from licensing.checking import history
        from licensing.models import CheckRun

        run = CheckRun.objects.filter(pk=run_id).first()
        if run is None:
            raise unusable(None, f"There is no check run {run_id}.")
        result = history.replay(run)
        totals = {"matches": result.matches, "record": str(run.record), "findings": result.findings}
        totals["reworded"] = result.reworded
        totals |= {"causes": list(history.with_causes([run])[0].causes), "rules_version": run.rules_version}
    then, now = run.rules_version, result.rules_version_now
    if then != now:
        tell([f"The run used version {then} of the rules, and the replay version {now}."])
    write_report({**totals, "differences": list(map(_summary, result.differences))}, output, "differences")
    sys.exit(0 if result.matches else 1)


@click.command()
def recheck() -> None:
    """Have every open record checked again."""
    with open_registry():
        from licensing.reference import updates

        updates.recheck(actor=None)
    click.echo("Every open record will be checked again.")


COMMANDS = [
    account,
    fetch,
    load_markets,
    load_population,
    load_structures,
    load_terrain,
    policy,
    import_uls,
    verify,
    replay,
    recheck,
]
