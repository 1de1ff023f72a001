"""The event feed: events in an order that only ever grows at its end, for other systems to follow.

Ids are drawn before a commit, so a reader who went by them would skip a slow transaction. Here an event
gets its place once it is seen to be committed. Places are rows, so they outlive a backup and a restore.
"""

import re
from dataclasses import dataclass
from datetime import UTC
from itertools import takewhile

from django.db import connection, transaction

from compliance.files.problems import unusable
from licensing.core import access
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.errors import Conflict
from licensing.models import AuditEntry, Event, User

START = "0-0"
MOST_PLACED_AT_ONCE = 20_000
_PLACE = """
    UPDATE licensing_event event SET place = %s + placed.rank
    FROM unnest(%s::bigint[]) WITH ORDINALITY AS placed (id, rank) WHERE event.id = placed.id
"""


@dataclass(frozen=True)
class Page:
    entries: list[AuditEntry]
    cursor: str
    has_more: bool


def events_after(cursor: str, user: User, limit: int) -> Page:
    after, is_behind = _place_of(cursor), _place_new_events()
    if (last := _last_placed()) is None:
        return Page([], cursor, is_behind)
    visible = access.events_open_to(user).filter(event__place__gt=after, event__place__lte=last.place)
    entries = list(visible.select_related("event", "record").order_by("event__place")[: limit + 1])
    is_full = len(entries) > limit
    reached = entries[limit - 1].event if is_full else last
    return Page(entries[:limit], _cursor_at(reached), is_full or is_behind)


def _cursor_at(event: Event) -> str:
    """Return an event's cursor. It includes the time, because a restored registry reuses places and ids."""
    return f"{event.place}-{event.created_at.astimezone(UTC):%y%m%d%H%M%S%f}"


def _place_of(cursor: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}-[0-9]{1,18}", cursor):
        raise unusable(None, "Send a `cursor` that this route gave, or nothing.", field="after")
    place = int(cursor.partition("-")[0])
    if cursor not in (START, *map(_cursor_at, Event.objects.filter(place=place).only("place", "created_at"))):
        raise Conflict("The cursor is of another registry, or later than the backup that this one came from.")
    return place


def _last_placed() -> Event | None:
    return Event.objects.exclude(place=None).only("place", "created_at").order_by("place").last()


@transaction.atomic
def _place_new_events() -> bool:
    """Give a batch of committed events their places in the feed. Return True if the batch was full."""
    # An event that a worker has locked, and all after it, wait for the next call.
    unplaced = Event.objects.filter(place=None).order_by("id").values_list("id", flat=True)
    if not unplaced.exists():
        return False
    lock_until_commit(LockSpace.FEED)
    waiting = list(unplaced[:MOST_PLACED_AT_ONCE])
    free = set(unplaced.filter(pk__in=waiting).select_for_update(skip_locked=True, no_key=True))
    placed, last = list(takewhile(free.__contains__, waiting)), _last_placed()
    with connection.cursor() as cursor:
        cursor.execute(_PLACE, [last.place if last else 0, placed])
    return len(placed) == MOST_PLACED_AT_ONCE
