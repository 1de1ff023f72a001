"""Bounds on the files that an organisation stores. A bound refuses new files, and never removes one."""

from django.conf import settings
from django.db.models import BigIntegerField, Case, F, Func, Q, QuerySet, Sum, Value, When
from django.db.models.expressions import Combinable
from django.db.models.functions import Length

from licensing.core.background import UNFINISHED
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.errors import Conflict
from licensing.models import Attachment, Export, StabilityReport, Trace, Upload

MB = 2**20
_UNMADE_EXPORT_BYTES = 10 * MB
"""What an export counts for until its size is known."""


def kept_bytes(organisation_id: int) -> int:
    """Return the size of what the organisation has attached, and of its equipment's evidence."""
    of_equipment = Q(equipment__organisation=organisation_id)
    stored_size = Func("points", function="pg_column_size", output_field=BigIntegerField())
    return (
        _total(Attachment.objects.filter(author_organisation=organisation_id), F("size"))
        + _total(Trace.objects.filter(of_equipment), Length("points"))
        + _total(StabilityReport.objects.filter(of_equipment), stored_size)
    )


def temporary_bytes(organisation_id: int) -> int:
    """Return the size of the organisation's uploads and exports. What outsiders can order does not count."""
    uploads = Upload.objects.filter(organisation=organisation_id)
    for_a_member = Q(reader__memberships__organisation=organisation_id)
    is_private = Q(record__public_showing=None) | ~Q(record__public_showing=F("showing"))
    exports = Export.objects.filter(
        for_a_member | (Q(reader=None) & is_private), record__organisation=organisation_id
    )
    size = Case(When(state__in=UNFINISHED, then=Value(_UNMADE_EXPORT_BYTES)), default=Length("content"))
    return _total(uploads, Length("data") + Length("rows") + Length("reading")) + _total(
        Export.objects.filter(pk__in=exports), size
    )


def require_room_to_keep(organisation_id: int) -> None:
    """Raise Conflict if the file that this transaction has just stored goes over the bound."""
    lock_until_commit(LockSpace.STORAGE, [organisation_id])
    if (used := kept_bytes(organisation_id)) > settings.KEPT_FILES_MB * MB:
        raise Conflict(
            f"With this file, your organisation's attachments and test evidence would take {_in_mb(used)}, "
            f"and it may keep {settings.KEPT_FILES_MB:,} MB. Remove attachments from its drafts, or ask an "
            "administrator to raise the limit."
        )


def require_room_for_a_day(organisation_id: int) -> None:
    """Raise Conflict if the upload or export that this transaction has just stored goes over the bound."""
    lock_until_commit(LockSpace.STORAGE, [organisation_id])
    if (used := temporary_bytes(organisation_id)) > settings.TEMPORARY_FILES_MB * MB:
        raise Conflict(
            f"With this file, your organisation's uploads and exports would take {_in_mb(used)}, and it may "
            f"have {settings.TEMPORARY_FILES_MB:,} MB. Each is cleared a day after it was made. Try again "
            "then, or ask an administrator to raise the limit."
        )


def _total(rows: QuerySet, size: Combinable) -> int:
    return rows.aggregate(total=Sum(size, default=0))["total"]


def _in_mb(size: int) -> str:
    """Round up, so that a size over the bound never reads as equal to it."""
    return f"{-(-size * 10 // MB) / 10:,.1f} MB"
