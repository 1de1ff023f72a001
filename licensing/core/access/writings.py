"""The one policy on what a person wrote: who is its audience, and who may read it.

Its author's organisation always may. The regulator may, unless it was written in a draft. Any other
organisation may once it is signed, if it is addressed to that organisation.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from django.contrib.postgres.fields import ArrayField
from django.db.models import BigIntegerField, Case, F, Q, Value, When

from licensing.core.access.records import as_shown, regulated_by
from licensing.core.access.roles import Actor, named_holder, party_ids, sees_internal
from licensing.core.purposes import purpose_of
from licensing.models import (
    BuildOutFiling,
    Condition,
    DutyRecord,
    Record,
    ReviewDecision,
    Revision,
    Status,
    TermStatus,
    User,
    Waiver,
)
from licensing.models.terms import SETTLED
from licensing.models.writings import Request, Signing, Writing

Worded = TypeVar("Worded", bound=Waiver | Condition | BuildOutFiling | ReviewDecision | Revision)
LIVE_TERMS = (TermStatus.REQUESTED, *SETTLED)
_TEXT_FIELDS = {
    Waiver: "justification",
    Condition: "reason",
    BuildOutFiling: "statement",
    ReviewDecision: "reason",
    Revision: "renewal_statement",
}


@dataclass(frozen=True)
class Authorship:
    """Who wrote something, to whom, and whether it is signed: the columns of a `Writing`."""

    author_organisation_id: int | None
    audience: Sequence[int]
    signing: str = Signing.SIGNED

    @classmethod
    def sent(cls, record: Record, actor: Actor) -> "Authorship":
        """Return the authorship of a message or decision. It goes at once to the parties as last signed."""
        if _is_draft(record):
            return cls.added(record, actor)
        parties = (record.organisation_id, named_holder(record))
        author = next((party for party in parties if actor and party in actor.roles), None)
        return cls(author, party_ids(record))

    @classmethod
    def added(cls, record: Record, actor: Actor) -> "Authorship":
        """Return the authorship of what an applicant adds. It is unsigned in a draft or after a return."""
        if not _is_draft(record) and record.status != Status.RETURNED:
            return cls.sent(record, actor)
        signing = Signing.DRAFT if _is_draft(record) else Signing.CORRECTION
        return cls(record.organisation_id, sorted({record.organisation_id, record.holder_id}), signing)

    @classmethod
    def internal(cls) -> "Authorship":
        """Return the authorship of what only the regulator's staff may read."""
        return cls(None, [])

    def columns(self) -> dict[str, Any]:
        return vars(self) | {"audience": list(self.audience)}


def _is_draft(record: Record) -> bool:
    """Return whether the record is a draft, even a discarded one."""
    if record.status == Status.WITHDRAWN:
        return getattr(record.specific, "revision_id", None) is None
    return record.status == Status.DRAFT


def sign_writings(record: Record) -> None:
    """Mark the organisation's unsigned files and live waiver requests on this record as signed.

    Those written while no other holder was named go to the one that is named now.
    """
    own, ids = record.organisation_id, ArrayField(BigIntegerField())
    audience = Case(
        When(audience=[own], then=Value(party_ids(record), ids)), default=F("audience"), output_field=ids
    )
    for rows in (record.attachments.all(), record.waivers.filter(status__in=LIVE_TERMS)):
        unsigned = rows.filter(author_organisation=own).exclude(signing=Signing.SIGNED)
        unsigned.update(signing=Signing.SIGNED, audience=audience)


def may_read(user: User, writing: Writing | Revision | DutyRecord | Authorship, record: Record) -> bool:
    """Return whether the user may read the writing's text where it appears on `record`."""
    if isinstance(writing, Waiver) and writing.author_organisation_id is None:
        return True  # an import wrote it, from the FCC's public record
    authorship = _authorship_of(writing)
    if authorship.author_organisation_id in user.roles:
        return True
    if sees_internal(record, user):
        return authorship.signing != Signing.DRAFT
    return authorship.signing == Signing.SIGNED and not user.roles.keys().isdisjoint(authorship.audience)


def readable_by(user: User, prefix: str = "record__") -> Q:
    """Select the writings that `may_read` allows. `prefix` leads from the writing to its record."""
    own_ids = list(user.roles)
    return (
        Q(author_organisation__in=own_ids)
        | (regulated_by(user, prefix) & ~Q(signing=Signing.DRAFT))
        | Q(signing=Signing.SIGNED, audience__overlap=own_ids)
    )


def _authorship_of(writing: Writing | Revision | DutyRecord | Authorship) -> Writing | Authorship:
    """Return a writing's authorship. Revisions and duty records keep theirs in other columns."""
    if isinstance(writing, DutyRecord):
        return Authorship(writing.organisation_id, [])
    if isinstance(writing, Revision):
        # A renewal passes to a buyer, so its signer is the holder that the revision has.
        passes_on = purpose_of(writing.application).goes_with_licence
        author = writing.holder_id if passes_on else writing.application.organisation_id
        return Authorship(author, [writing.holder_id])
    return writing


def as_read_by(user: User, row: Worded, record: Record) -> Worded:
    """Return a copy of the row, for showing, with a blank for each text that the user may not read."""
    shown = copy.copy(row)
    is_readable = may_read(user, row, record)
    if not is_readable:
        setattr(shown, _TEXT_FIELDS[type(row)], "")
    if isinstance(shown, Request) and not may_read(user, Authorship(None, shown.decision_audience), record):
        shown.decision_reason = ""
    if isinstance(shown, Waiver):
        shown.record = as_shown(record, user)  # its description names the record's stations
    if isinstance(shown, Revision) and not is_readable:
        shown.evidence_removed = []
        if not purpose_of(shown.application).goes_with_licence:
            shown.holder = record.organisation  # a later buyer is not told of an earlier one
    return shown
