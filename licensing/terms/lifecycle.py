"""What waivers, conditions and agreements share: their dates, and the records that they bear on."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from licensing.core.access import Actor, Authorship, found, has_unsigned_edits, party_ids
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience, record_change
from licensing.core.recheck import Recheck
from licensing.models import Agreement, Condition, TermStatus, Waiver
from licensing.models.writings import Signing
from licensing.records.publishing import lock_record, with_relatives

AnyTerm = Waiver | Condition | Agreement


def lock_term(model: type[AnyTerm], term_id: int, actor: Actor) -> Any:
    """Lock and return a term. A waiver or condition is locked through its record, as a grant may copy it."""
    if model is Agreement:
        return found(Agreement.objects.select_for_update(no_key=True), pk=term_id)
    terms: QuerySet[Any] = model._default_manager.all()
    lock_record(found(terms, pk=term_id).record_id, actor)
    return terms.get(pk=term_id)


def start_if_due(term: AnyTerm) -> None:
    today = timezone.localdate()
    if term.ends_on and term.ends_on < today:
        raise Conflict(f"The last day of {term} has passed.")
    if term.starts_on <= today:
        term.status = TermStatus.IN_FORCE


def _set_audience(action: Action, term: Waiver | Condition, actor: Actor, reason: str) -> None:
    """Set who may read a new term's text, and the reason for a decision that is made now."""
    record = term.record
    if term.pk is None and not term.audience:  # a copy keeps the audience of its original
        authorship = (Authorship.added if isinstance(term, Waiver) else Authorship.sent)(record, actor)
        for column, value in authorship.columns().items():
            setattr(term, column, value)
    if not isinstance(term, Waiver):
        return
    if term.decision_reason in ("", reason):
        term.decision_audience = party_ids(record)
    if action is Action.GRANT_WAIVER and has_unsigned_edits(record):
        term.signing = Signing.CORRECTION  # its grounds are facts that no one has signed


def publish_term(
    action: Action, term: AnyTerm, actor: Actor, done: str, *, recheck: bool, reason: str = "", **tell: Any
) -> None:
    if not isinstance(term, Agreement):
        _set_audience(action, term, actor, reason)
    term.save()
    if isinstance(term, Agreement):
        summary = f"{term} between {term.proposer} and {term.counterparty} {done}"
        affected = Recheck(agreement=term.pk, organisations=term.parties)
        audience = Audience(organisations=term.parties, link=term.get_absolute_url())
    else:
        record = term.record
        summary = f"{term} on {record} {done}"
        affected = with_relatives(record)
        audience = Audience.parties_to(record, **tell)
    record_change(
        action, term, actor, summary, reason=reason, recheck=affected if recheck else None, tell=audience
    )
