"""Undoes one change that was made to the stations of one application, or of several."""

from collections.abc import Iterable
from typing import NamedTuple
from uuid import UUID

from django.db import transaction

from licensing.applications import drafting
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.transitions import guard
from licensing.models import Application, Showing, User
from licensing.records.publishing import lock_application


class Edit(NamedTuple):
    """An application's showing before and after a change. `earlier` is None if it started the draft."""

    application: int
    earlier: str | None
    later: str

    @classmethod
    def of(cls, edited: Application, earlier: UUID | str | None) -> "Edit":
        return cls(edited.pk, None if earlier is None else str(earlier), str(edited.showing_id))


@transaction.atomic
def undo(edits: Iterable[Edit], *, actor: User) -> list[Application]:
    """Undo all of the edits, or none if any application has changed since. The edits must be true ones."""
    undone = []
    for edit in sorted(edits, key=lambda edit: edit.application):  # one order, so two undos cannot deadlock
        application = lock_application(edit.application, actor)
        guard(actor, Action.EDIT, application)
        if str(application.showing_id) != edit.later:
            raise Conflict(
                f"There have been changes to {application} since, so that can no longer be undone."
            )
        if edit.earlier is None:
            undone.append(drafting.discard(application.pk, actor=actor, reason="It was undone."))
        else:
            earlier = Showing.objects.get(pk=edit.earlier)
            undone.append(drafting.restore(application.pk, earlier, undoing=application.showing, actor=actor))
    return undone
