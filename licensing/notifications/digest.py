"""The daily digest: one e-mail that holds a day's inbox entries, for a user who chooses it."""

from datetime import datetime, time, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from compliance.figures import counted
from licensing.core.values import long_date
from licensing.models import Notification, User

SENT_AT = time(7)
_MOST_ENTRIES = 100


def next_digest_at() -> datetime:
    now = timezone.localtime()
    day = now.date() + timedelta(days=now.time() >= SENT_AT)
    return timezone.make_aware(datetime.combine(day, SENT_AT))


@transaction.atomic
def choose_digest(user: User, wants_digest: bool) -> None:
    """Save the user's choice. On leaving the digest, what waits for it is sent at once."""
    User.objects.filter(pk=user.pk).update(wants_digest=wants_digest)
    if not wants_digest:
        user.inbox.exclude(digest_due_at=None).update(digest_due_at=timezone.now())


@transaction.atomic
def gather_next_digest() -> bool:
    """Queue one user's digest as an e-mail like any other. Return False if none was due."""
    due = Notification.objects.filter(digest_due_at__lte=timezone.now())
    readers = User.objects.filter(pk__in=due.values("user"))
    user = readers.select_for_update(skip_locked=True, no_key=True).first()
    if user is None:
        return False
    entries = list(due.filter(user=user).order_by("id"))
    Notification.objects.filter(pk__in=[entry.pk for entry in entries]).update(digest_due_at=None)
    if entries and user.is_active and user.email:
        # With no user, it is in no inbox.
        Notification.objects.create(
            address=user.email,
            event_id=entries[-1].event_id,
            subject=f"Your digest of {long_date(timezone.localdate())}: {counted(len(entries), 'message')}.",
            body=_body(entries),
            link="/inbox/",
            mail_due_at=timezone.now(),
        )
    return True


def _body(entries: list[Notification]) -> str:
    texts = [
        "\n".join(
            filter(None, (f"* {entry.subject}", entry.body, entry.link and settings.SITE_URL + entry.link))
        )
        for entry in entries[:_MOST_ENTRIES]
    ]
    more = len(entries) - len(texts)
    return "\n\n".join(
        [*texts, f"Your inbox has these, and {more:,} more:" if more else "They are in your inbox:"]
    )
