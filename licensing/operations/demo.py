"""Gets the demo's made-up records out of the way of real ones."""

from django.db import transaction
from django.db.models import QuerySet

from licensing.applications.decisions import dismiss
from licensing.applications.drafting import discard
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.journal import record_change
from licensing.core.transitions import move
from licensing.licences.ending import end
from licensing.models import Licence, Membership, Notification, Record, Status, User
from licensing.models.records import OPEN, RETIRED
from licensing.records.publishing import lock_channels, lock_licence, lock_record


def demo_organisation_ids() -> list[int]:
    """Return the organisations that the demo made: each demo applicant's first. Later ones may be real."""
    memberships = Membership.objects.filter(user__is_demo=True, user__staff_role="")
    return list(memberships.order_by("user", "id").distinct("user").values_list("organisation", flat=True))


def demo_licences() -> QuerySet[Licence]:
    """Return the active licences that the demo's organisations hold, apart from any that ULS gave them."""
    return Licence.objects.filter(status=Status.ACTIVE, holder__in=demo_organisation_ids(), uls_id=None)


def is_demo_retired() -> bool:
    return User.objects.filter(is_owner=True).exists()


def lock_demo() -> None:
    """Keep the demo from being retired while a part of it is loaded, and the other way round."""
    lock_until_commit(LockSpace.DEMO)


@transaction.atomic
def retire_demo() -> None:
    """Disable the demo's accounts, and end its open records. No one is mailed."""
    lock_demo()
    if not User.objects.filter(is_demo=True).update(is_active=False):
        return
    Notification.objects.filter(user__is_demo=True).update(mail_due_at=None)
    of_the_demo = Record.objects.filter(status__in=OPEN, organisation__in=demo_organisation_ids())
    ids = list(of_the_demo.filter(licence__uls_id=None).order_by("id").values_list("id", flat=True))
    lock_channels(*(lock_record(pk, None).showing for pk in ids))
    reason = "It was made up for the demo, which has ended."
    for pk in ids:
        record = lock_record(pk, None)  # it may have ended with an earlier one
        if record.status == Status.ACTIVE:
            end_demo_licence(pk, reason)
        elif record.status == Status.DRAFT:
            discard(pk, actor=None, reason=reason)
        elif record.is_open:
            dismiss(pk, actor=None, reason=reason)
    record_change(Action.SET_ACCOUNT, None, None, "the demo was ended, and its accounts were disabled")


def end_demo_licence(licence_id: int, reason: str) -> None:
    """Cancel a made-up licence, and free its call sign."""
    licence = lock_licence(licence_id, None)
    move(None, Action.END_DEMO_LICENCE, licence)
    licence.call_sign = f"{RETIRED}{licence.pk % 10**6}"
    end(Action.END_DEMO_LICENCE, licence, None, "cancelled", reason=reason)
