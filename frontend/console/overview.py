"""The console's first page: what needs attention, each with the place where it is handled."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Max

from compliance.figures import counted
from compliance.public_data.sources import MARKETS, POPULATION, STRUCTURES
from frontend.console.lists.cells import list_url
from licensing.claims.workflow import may_decide, pending_claims
from licensing.core import access
from licensing.models import Job, ReferenceVersion, Status, TermStatus, User
from licensing.models.records import OPEN
from licensing.operations import health
from licensing.reference import progress
from licensing.reference.structures import describe_structures
from licensing.reference.terrain_needs import organisations_over_quota

_OPERATIONS, _REFERENCE_DATA = "/admin/operations/", "/admin/reference-data/"
_CLAIMS_SHOWN = 10


@dataclass(frozen=True)
class Need:
    text: str
    way: str
    """The words of the link to where it is handled."""
    url: str
    is_fault: bool = False


def overview(user: User) -> dict[str, Any]:
    """Return the context of admin/index.html."""
    parts, version = health.part_states(), ReferenceVersion.current()
    by_status = dict(access.records_open_to(user).values_list("status").annotate(Count("pk")))
    cases, waivers = access.cases_open_to(user), access.waivers_open_to(user)
    counts = (
        ("Active licences", by_status.get(Status.ACTIVE, 0), "licences", Status.ACTIVE),
        ("Submitted applications", by_status.get(Status.SUBMITTED, 0), "applications", Status.SUBMITTED),
        ("Open cases", cases.filter(closed_at=None).count(), "cases", "open"),
        (
            "Waivers requested",
            waivers.filter(status=TermStatus.REQUESTED, record__status__in=OPEN).count(),
            "waivers",
            TermStatus.REQUESTED,
        ),
    )
    return {
        "needs": [*_faults(parts), *_failed_work(), *_claims(user), *_missing_data(version)],
        "parts": parts,
        "backlogs": health.backlogs(),
        "counts": [(label, count, list_url(name, status=status)) for label, count, name, status in counts],
    }


def _faults(parts: dict[str, str]) -> Iterator[Need]:
    for part, state in parts.items():
        if state not in ("ok", "unknown"):  # a worker's state is unknown only while the broker is at fault
            text = _mail_fault() if part == "mail" else f"The {part.replace('-', ' ')} is {state}."
            yield Need(text, "See operations", _OPERATIONS, is_fault=True)


def _mail_fault() -> str:
    if count := health.mail_held_up().count():
        return f"{counted(count, 'e-mail is', 'e-mails are')} held up."
    return "The last e-mail for a sign-up or a password reset was not sent."


def _failed_work() -> Iterator[Need]:
    if count := health.failed_checks().count():
        yield Need(
            f"{counted(count, 'record')} could not be checked.", "Retry", f"{_OPERATIONS}#failed", True
        )
    if count := progress.failed_downloads().count():
        yield Need(f"{counted(count, 'download')} failed.", "See why", _REFERENCE_DATA, True)
    latest_of_each_kind = Job.objects.order_by().values("kind").annotate(latest=Max("pk")).values("latest")
    for job in Job.objects.filter(pk__in=latest_of_each_kind, state=Job.State.FAILED):
        yield Need(f"An upload could not be loaded ({job}).", "See why", _REFERENCE_DATA, True)
    if count := health.mail_refused().count():
        yield Need(
            f"Recipients refused {counted(count, 'e-mail')} in the last 30 days.", "See which", _OPERATIONS
        )


def _claims(user: User) -> Iterator[Need]:
    claims = pending_claims(user)
    for claim in claims[:_CLAIMS_SHOWN]:
        is_theirs = may_decide(user, claim)
        text = f"{claim.application.organisation} claims {claim.call_sign}, which waits for"
        text += " you." if is_theirs else " another person."
        yield Need(text, "Decide" if is_theirs else "See the claim", claim.get_absolute_url())
    if more := claims[_CLAIMS_SHOWN:].count():
        yield Need(f"{counted(more, 'more claim waits', 'more claims wait')}.", "See the queue", "/queue/")


def _missing_data(version: ReferenceVersion) -> Iterator[Need]:
    files, terrain = progress.file_progress(version), progress.terrain_progress()
    for source, is_loaded, consequence in (
        (MARKETS, version.county_file_id, "The county file is missing, so no whole market has a border."),
        (POPULATION, version.population_file_id, "The Census file is missing, so coverage counts no people."),
        (
            STRUCTURES,
            describe_structures(),
            "The FCC's antenna structures are missing, so no site is matched to one.",
        ),
    ):
        if not is_loaded:
            is_coming = files[source.name].state in ("waiting", "running")
            yield Need(consequence, "Follow its download" if is_coming else "Load it", _REFERENCE_DATA)
    if not (version.fetch_public_data or version.tiles or version.last_piece):
        yield Need("There is no terrain, so each HAAT must be declared.", "Load it", _REFERENCE_DATA)
    elif version.fetch_public_data and not terrain.is_complete:
        text = f"{counted(terrain.tiles - terrain.arrived, 'tile')} of terrain must still arrive."
        yield Need(text, "Follow the download", _REFERENCE_DATA)
    if version.fetch_public_data and (count := organisations_over_quota().count()):
        text = f"{counted(count, 'organisation has', 'organisations have')} reached the quota of terrain."
        yield Need(text, "Raise it", "/admin/policy/")
