"""The Undo button that follows a change, on whichever page comes next."""

from collections.abc import Iterable
from datetime import timedelta

from django.contrib import messages
from django.core import signing
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from compliance.files.problems import unusable
from frontend.core.pages import Done, SignedIn, finished, signed_in
from licensing.applications import undoing
from licensing.applications.undoing import Edit
from licensing.core.errors import Conflict

_SALT = "undo a change to applications"
_LASTS = timedelta(days=7)


def undo_token(edits: Iterable[Edit], back: str) -> str:
    """Return the token for `Done.undo`, or a blank if nothing changed. `back` is the page to end on."""
    changed = [edit for edit in edits if edit.earlier != edit.later]
    return signing.dumps([changed, back], salt=_SALT, compress=True) if changed else ""


def read_token(token: str) -> tuple[list[Edit], str]:
    try:
        edits, back = signing.loads(token, salt=_SALT, max_age=_LASTS)
    except signing.BadSignature:
        raise unusable(None, "That is no change that can still be undone.") from None
    return [Edit(*edit) for edit in edits], back


@signed_in
@require_POST
def undo(request: SignedIn) -> HttpResponse:
    edits, back = read_token(request.POST.get("undo", ""))
    try:
        undoing.undo(edits, actor=request.user)
    except Conflict as error:
        messages.error(request, f"Nothing was undone. {error}")
        return redirect(back)
    return finished(request, Done(back, "Undone."))
