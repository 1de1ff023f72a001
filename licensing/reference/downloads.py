"""The queue of downloads: what is wanted, what the policy allows, and how each has gone."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from compliance.public_data.sources import (
    FOLLOWED_SOURCES,
    MARKETS,
    POPULATION,
    REFERENCE_SOURCES,
    TERRAIN,
    PublicSource,
)
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit, wake_relay
from licensing.core.journal import Audience, record_change
from licensing.core.transitions import guard
from licensing.models import AuditEntry, Download, HeldUlsRecords, Job, ReferenceVersion, User


def chosen_sources(version: ReferenceVersion) -> list[PublicSource]:
    """Return the sources that the policy lets the registry ask by itself."""
    return [
        *(REFERENCE_SOURCES if version.fetch_public_data else ()),
        *(FOLLOWED_SOURCES if version.follow_uls else ()),
    ]


def chosen_downloads(version: ReferenceVersion) -> QuerySet[Download]:
    return Download.objects.filter(source__in=[source.name for source in chosen_sources(version)])


def is_loaded(source: str, version: ReferenceVersion) -> bool:
    """Return whether the source is a file that is fetched once, and the registry has one."""
    return bool(
        {MARKETS.name: version.county_file_id, POPULATION.name: version.population_file_id}.get(source)
    )


def queue_chosen_files(version: ReferenceVersion) -> None:
    """Make each file due that the policy allows and the registry lacks."""
    for source in chosen_sources(version):
        if source is not TERRAIN and not is_loaded(source.name, version):
            Download.objects.get_or_create(source=source.name, tile="")
            Download.objects.filter(source=source.name, due_at=None).update(due_at=Now())
    wake_relay()


def forget_wish(source: PublicSource) -> None:
    """Stop waiting for a file that has been loaded, however it came."""
    Download.objects.filter(source=source.name).update(due_at=None, attempts=0, last_error="")
    if source is MARKETS:
        release_held_licences()


def release_held_licences() -> None:
    """Have a worker import the fetched licences that waited for the county file, if that is now loaded."""
    lock_until_commit(LockSpace.REFERENCE)  # or else an import and the file could each miss the other
    if ReferenceVersion.current().county_file_id and HeldUlsRecords.objects.exists():
        job = {"kind": Job.Kind.ULS, "name": "licences that waited for the county file", "started_by": None}
        if not Job.objects.filter(**job, state=Job.State.WAITING).exists():
            Job.objects.create(**job)
        wake_relay()


@transaction.atomic
def try_again_now(*, actor: Actor) -> None:
    """End the pause of every download that failed."""
    guard(actor, Action.FETCH_PUBLIC_DATA, None)
    lock_until_commit(LockSpace.DOWNLOADS)
    Download.objects.filter(lease=None).exclude(last_error="").update(busy_until=None, attempts=0)
    record_change(Action.FETCH_PUBLIC_DATA, None, actor, "the downloads that failed were ordered again")
    wake_relay()


@transaction.atomic
def ask_for_public_data(*, actor: User) -> None:
    """Tell the administrators that a person wants public data, or a higher quota. Once a day is enough."""
    guard(actor, Action.ASK_FOR_PUBLIC_DATA, None)
    if has_asked(actor):
        return
    is_on = ReferenceVersion.current().fetch_public_data
    wish = (
        "a higher quota of terrain" if is_on else "the county file, the Census file and terrain to be fetched"
    )
    administrators = User.objects.filter(staff_role=User.StaffRole.ADMINISTRATOR).values_list("pk", flat=True)
    audience = Audience(
        users=list(administrators), link="/admin/policy/" if is_on else "/admin/reference-data/"
    )
    record_change(Action.ASK_FOR_PUBLIC_DATA, None, actor, f"the user {actor} asks for {wish}", tell=audience)


def has_asked(user: User) -> bool:
    """Return whether the user has asked in the last day, and since the policy last changed."""
    recent = AuditEntry.objects.filter(at__gt=Now() - timedelta(days=1)).order_by("-id")
    asked_or_answered = Q(verb=Action.ASK_FOR_PUBLIC_DATA.verb, actor=user) | Q(verb=Action.SET_POLICY.verb)
    return (
        recent.filter(asked_or_answered).values_list("verb", flat=True).first()
        == Action.ASK_FOR_PUBLIC_DATA.verb
    )
