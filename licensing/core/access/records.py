"""Which records a person may open, and whether they get an application as it stands or as signed."""

from collections.abc import Sequence
from typing import Any, TypeVar

from django.db.models import Case, F, Q, QuerySet, When

from licensing.core.access.roles import Actor, is_own, party_ids, sees_internal
from licensing.core.errors import Forbidden, NotFound
from licensing.core.purposes import names_of, purpose_of
from licensing.models import Application, Record, Revision, Status, User
from licensing.models.records import LICENCE_STATUSES

R = TypeVar("R", bound=Record)
SIGNED_COLUMNS = ("application__revision__showing", "application__revision__holder")
"""The relations to select with a list of records, so that `as_listed` needs no query for a row."""


def _naming_purposes() -> list[str]:
    """Return the purposes whose signed revision says who would hold the licence."""
    return names_of(lambda purpose: not purpose.goes_with_licence)


def _public(prefix: str = "") -> Q:
    return Q(**{f"{prefix}status__in": LICENCE_STATUSES}) | Q(
        **{f"{prefix}application__revision__isnull": False}
    )


def party_to(user: User, prefix: str = "") -> Q:
    """Select the user's organisations' records, and filed applications that would make one the licensee."""
    own_ids = list(user.roles)
    named = {
        f"{prefix}application__revision__isnull": False,  # so that the negation is never null
        f"{prefix}application__revision__holder__in": own_ids,
        f"{prefix}application__purpose__in": _naming_purposes(),
    }
    return Q(**{f"{prefix}organisation__in": own_ids}) | Q(**named)


def regulated_by(user: User, prefix: str = "") -> Q:
    """Select the records that the user reads as the regulator. This is `sees_internal` as a query."""
    if not user.staff_role:
        return Q(pk__in=[])
    return ~party_to(user, prefix) if user.roles else Q(pk__isnull=False)


def open_to(user: User, prefix: str = "") -> Q:
    """Select the records whose findings, attachments and messages the user may read. Staff see no drafts."""
    return party_to(user, prefix) | _public(prefix) if user.staff_role else party_to(user, prefix)


def records_open_to(user: User) -> QuerySet[Record]:
    return Record.objects.filter(open_to(user))


def is_open_to(record: Record, user: User) -> bool:
    is_party = not user.roles.keys().isdisjoint(party_ids(record))
    return is_party or (bool(user.staff_role) and is_public(record))


def is_public(record: Record) -> bool:
    specific = record.specific
    return not isinstance(specific, Application) or specific.revision_id is not None


def require_known(record: Record | None, actor: Actor) -> None:
    """Raise NotFound if the record is missing, or is private to others, so that the two look the same."""
    if record is None or (actor and not is_public(record) and not is_open_to(record, actor)):
        raise NotFound("There is no such record.")


def require_public(record: Record | None) -> None:
    if record is None or not is_public(record):
        raise NotFound("There is no such record.")


def require_open_to(record: Record, user: User) -> None:
    require_known(record, user)
    if not is_open_to(record, user):
        raise Forbidden(f"Only its own organisation and the regulator may see this part of {record}.")


def has_unsigned_edits(record: Record) -> bool:
    """Return whether the holder or showing differs from the last revision's."""
    # A renewal has no edits of its own: it only follows its licence.
    application = record.specific
    if not isinstance(application, Application) or purpose_of(application).goes_with_licence:
        return False
    signed = application.revision
    return signed is not None and (signed.holder_id, signed.showing_id) != (
        record.holder_id,
        record.showing_id,
    )


def sees_unsigned_edits(record: Record, user: User) -> bool:
    """Return whether the user is the applicant, or is the regulator and the application is returned."""
    return is_own(record, user) or (record.status == Status.RETURNED and sees_internal(record, user))


def as_shown(record: R, user: User | None) -> R:
    """Change the record, in place, into what the user or the public may see. It must not then be saved."""
    application = record.specific
    hides_edits = user and not sees_unsigned_edits(record, user) and has_unsigned_edits(record)
    as_listed([record], user)
    if hides_edits and isinstance(application, Application) and application.remainder_id:
        assert application.revision
        application.remainder_id = _signed_remainder(application.revision) or application.base_showing_id
    return record


def as_listed(records: Sequence[R], user: User | None) -> Sequence[R]:
    """Do as `as_shown` for each record of a list, but for a split's remainder, which lists do not show."""
    for record in records:
        application = record.specific
        if user and is_own(record, user):
            continue
        application.title, shown = "", {}
        if isinstance(application, Application) and (signed := application.revision):
            shown = _as_signed(record, application, signed, user)
        for name, value in shown.items():
            setattr(record, name, value)
            setattr(application, name, value)
    return records


def _as_signed(
    record: Record, application: Application, signed: Revision, user: User | None
) -> dict[str, Any]:
    """Return the fields that this reader gets in place of the stored ones."""
    if user is None or not is_open_to(record, user):
        # The public is not told of a holder that has not consented.
        holder = application.filed_for or record.organisation
        return {"holder": holder, "showing": signed.showing, "examiner": None}
    if has_unsigned_edits(record) and not sees_unsigned_edits(record, user):
        return {"holder": signed.holder, "showing": signed.showing}
    return {}


def _signed_remainder(signed: Revision) -> Any:
    """Return the id of the showing that a signed split leaves to the seller."""
    # A revision stores only the part that is given. Its check runs have the part that is kept.
    runs = signed.application.check_runs.filter(inputs__parts__0__presence__showing=str(signed.showing_id))
    return runs.order_by("id").values_list("inputs__parts__1__presence__showing", flat=True).last()


def _shown_as_signed(user: User) -> Q:
    """Select the applications that the user gets as last signed."""
    sees_edits = Q(organisation__in=list(user.roles)) | (regulated_by(user) & Q(status=Status.RETURNED))
    # A licence has no purpose, and SQL's negation of a comparison with null is not true.
    return Q(application__isnull=False, application__purpose__in=_naming_purposes()) & ~sees_edits


def shown_with(user: User, lookup: str, value: object) -> Q:
    """Select records whose `holder` or `showing` matches as the user sees it, so a search shows no edit."""
    is_as_signed = _shown_as_signed(user)
    return (is_as_signed & Q(**{f"application__revision__{lookup}": value})) | (
        ~is_as_signed & Q(**{lookup: value})
    )


def shown_value(user: User, path: str) -> Case:
    """Return a column of a record's `holder` or `showing` as the user sees it, so an order shows no edit."""
    return Case(When(_shown_as_signed(user), then=F(f"application__revision__{path}")), default=F(path))
