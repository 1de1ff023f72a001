"""Reports whether each part works. A stalled worker still answers a ping, so the age of work decides."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.core.cache import cache
from django.db import connection
from django.db.models import Count, F, FloatField, Max, Min, QuerySet
from django.db.models.functions import Extract, Now

from licensing.checking.queue import MOST_ATTEMPTS, set_aside
from licensing.models import CheckRequest, CheckRun, CheckState, Event, Heartbeat, Notification

SILENT_AFTER = timedelta(seconds=20)
STALLED_AFTER_SECONDS = 60
ESSENTIAL = ("database", "broker", "relay", "checker", "scheduler")
"""The parts without which an application cannot be taken and checked."""
PARTS = (*ESSENTIAL, "bulk-checker", "notifier")
"""Every part that is watched. All but the database have a heartbeat."""
REFUSALS_SHOWN_FOR = timedelta(days=30)
ACCOUNT_MAIL_FAULT_SHOWN_FOR = timedelta(days=1)
_ACCOUNT_MAIL = "account-mail-fault"


def beat(part: str) -> None:
    table = Heartbeat._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} VALUES (%s, now()) ON CONFLICT (part) DO UPDATE SET seen_at = now()", [part]
        )


@dataclass(frozen=True)
class Backlog:
    depth: int
    oldest_seconds: float


def _backlog(rows: QuerySet, since: str, counted: str = "pk") -> Backlog:
    found = rows.aggregate(
        depth=Count(counted, distinct=True),
        age=Extract(Now() - Min(F(since)), "epoch", output_field=FloatField()),
    )
    return Backlog(found["depth"], max(float(found["age"] or 0), 0.0))


def backlogs() -> dict[str, Backlog]:
    requests = CheckRequest.objects.filter(record__check_state__attempts__lt=MOST_ATTEMPTS)
    return {
        "events": _backlog(Event.objects.filter(awaits_relay=True), "created_at"),
        "checks": _backlog(requests.exclude(priority=CheckRequest.Priority.BULK), "requested_at", "record"),
        "bulk": _backlog(requests.filter(priority=CheckRequest.Priority.BULK), "requested_at", "record"),
        "notices": _backlog(Event.objects.filter(awaits_notifier=True), "created_at"),
        "mail": _backlog(Notification.objects.exclude(mail_due_at=None), "created_at"),
    }


def failed_checks() -> QuerySet[CheckState]:
    return CheckState.objects.filter(set_aside()).select_related("record__licence")


def mail_held_up() -> QuerySet[Notification]:
    """Return the e-mail held up by a fault of the server or its settings. It is retried until it is sent."""
    return Notification.objects.filter(mail_fault=Notification.MailFault.SERVER)


def addresses_held_up() -> QuerySet[Notification, Any]:
    """Return each address with e-mail held up: how many wait, since when, and the server's error."""
    by_address = mail_held_up().values("address")
    return by_address.annotate(count=Count("pk"), since=Min("created_at"), said=Max("mail_error")).order_by(
        "since"
    )


def note_account_mail(fault: str) -> None:
    """Store the latest fault of sign-up and reset e-mail, which is never queued. A blank clears it."""
    if fault:
        cache.set(_ACCOUNT_MAIL, fault, ACCOUNT_MAIL_FAULT_SHOWN_FOR.total_seconds())
    else:
        cache.delete(_ACCOUNT_MAIL)


def account_mail_fault() -> str:
    return str(cache.get(_ACCOUNT_MAIL, ""))


def mail_refused() -> QuerySet[Notification]:
    recent = Notification.objects.filter(created_at__gt=Now() - REFUSALS_SHOWN_FOR)
    return recent.filter(mail_fault=Notification.MailFault.RECIPIENT)


def _is_checker_progressing() -> bool:
    """Return whether a worker holds a lease on a check, or has just finished one."""
    # A large record, or a long queue, keeps a worker busy for minutes. A dead one renews no lease.
    if CheckState.objects.filter(lease__isnull=False, busy_until__gt=Now()).exists():
        return True
    newest = CheckRun.objects.filter(pk__in=CheckRun.objects.order_by("-id").values("id")[:1])
    return newest.filter(at__gt=Now() - SILENT_AFTER).exists()


def part_states() -> dict[str, str]:
    """Return each part's state by its name: "ok", or a word for what is wrong."""
    alive = set(Heartbeat.objects.filter(seen_at__gt=Now() - SILENT_AFTER).values_list("part", flat=True))
    states = {part: "ok" if part in alive or part == "database" else "silent" for part in PARTS}
    if states["broker"] != "ok":  # workers send a heartbeat only when woken
        states |= {
            part: "unknown" for part in ("checker", "bulk-checker", "notifier") if states[part] != "ok"
        }
    waiting = backlogs()
    if waiting["checks"].oldest_seconds > STALLED_AFTER_SECONDS and _is_checker_progressing():
        waiting["checks"] = Backlog(waiting["checks"].depth, 0.0)
    for part, queue in (("relay", "events"), ("checker", "checks"), ("notifier", "notices")):
        if states[part] == "ok" and waiting[queue].oldest_seconds > STALLED_AFTER_SECONDS:
            states[part] = "stalled"
    return states | {"mail": "failing" if mail_held_up().exists() or account_mail_fault() else "ok"}
