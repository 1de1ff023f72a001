"""A page for each single action. Whether its button shows comes from the transition table."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.http import HttpResponse

from compliance import InputError
from frontend.core.forms import Form
from frontend.core.pages import Done, SignedIn, bound, form_page, known_record, signed_in
from frontend.findings.lines import OPEN_MARKS
from frontend.records.action_pages import RECORD_PAGES, TERM_PAGES, ActionPage
from frontend.templatetags.lengths import in_units
from licensing.checking.grounds import describe_waiver
from licensing.checking.impact import Impact, impact_of
from licensing.checking.status import CheckStatus
from licensing.claims.workflow import obstacle_to_claiming
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.errors import Conflict, NotFound
from licensing.core.transitions import guard, may
from licensing.licences.build_out import filings
from licensing.models import Agreement, Application, BuildOutFiling, Condition, Record, User, Waiver
from licensing.records import correspondence


@dataclass(frozen=True)
class Button:
    label: str
    url: str
    is_grave: bool = False
    is_main: bool = False


_ENDINGS = {Action.END_AGREEMENT: Action.DECLINE_AGREEMENT, Action.END_WAIVER: Action.DENY_WAIVER}
"""For each way to end a term, the refusal that hides its button from a user who may refuse instead."""
_OF_BUILD_OUT = (Action.NOTIFY_BUILD_OUT, Action.ELECT_SUBSTANTIAL_SERVICE, Action.REQUEST_EXTENSION)
_PLACES = {
    **dict.fromkeys((Action.REQUEST_WAIVER, Action.IMPOSE_CONDITION), "terms"),
    Action.MOVE_DEADLINE: "cases",
    **dict.fromkeys(_OF_BUILD_OUT, "build-out"),
    **dict.fromkeys((Action.MESSAGE, Action.NOTE, Action.ATTACH), "correspondence"),
}


def slug(action: Action) -> str:
    return action.verb.replace("_", "-")


def _is_moot(action: Action, record: Record, user: User) -> bool:
    if action is Action.CONSENT:
        return not getattr(record, "needs_consent", False)
    if action in _OF_BUILD_OUT:
        return not filings.is_possible(action, record.licence)
    if action in (Action.CLOSE_CASE, Action.MOVE_DEADLINE):
        return not record.is_licence or not record.licence.cases.filter(closed_at=None).exists()
    return action is Action.TAKE and record.examiner_id is not None


def is_grantable(record: Record, status: CheckStatus) -> bool:
    is_clear = status.is_current and not status.is_set_aside and not any(map(status.items.get, OPEN_MARKS))
    return is_clear and not getattr(record, "needs_consent", False)


def buttons_for(record: Record, user: User, status: CheckStatus) -> dict[str, list[Button]]:
    """Return the buttons for the user's actions on the record, keyed by the part of the page they go in."""
    buttons: dict[str, list[Button]] = defaultdict(list)
    if may(user, Action.GRANT, record):
        buttons["decisions"].append(
            Button("Grant", f"/records/{record.pk}/grant/", is_main=is_grantable(record, status))
        )
    if may(user, Action.EDIT, record):
        buttons["decisions"].append(Button("Edit and sign", f"/applications/{record.pk}/edit/", is_main=True))
    if may(user, Action.CLAIM, record) and not obstacle_to_claiming(record.application):
        buttons["decisions"].append(Button("We hold this already", f"/applications/{record.pk}/claim/"))
    for action, page in RECORD_PAGES.items():
        if may(user, action, record) and not _is_moot(action, record, user):
            url = f"/records/{record.pk}/do/{slug(action)}/"
            button = Button(action.value.label, url, page.is_grave, is_main=action is Action.CONSENT)
            buttons[_PLACES.get(action, "decisions")].append(button)
    return buttons


def term_buttons(term: Waiver | Condition | Agreement | BuildOutFiling, user: User) -> list[Button]:
    if not isinstance(term, Agreement) and not term.record.is_open:
        return []
    return [
        Button(action.value.label, f"/{term.kind}s/{term.pk}/do/{slug(action)}/", page.is_grave)
        for action, page in TERM_PAGES[term.kind].items()
        if may(user, action, term) and not (action in _ENDINGS and may(user, _ENDINGS[action], term))
        if action is not Action.CONFIRM_WAIVER or getattr(term, "needs_confirmation", False)
    ]


def _described(subject: Any) -> str:
    return describe_waiver(subject) if isinstance(subject, Waiver) else getattr(subject, "description", "")


def _show(
    request: SignedIn, pages: Mapping[Action, ActionPage], name: str, subject: Any, back: Any
) -> HttpResponse:
    action = next((action for action in pages if slug(action) == name), None)
    if action is None:
        raise NotFound("There is no such action.")
    page, user = pages[action], request.user
    is_of_build_out = action in _OF_BUILD_OUT or isinstance(subject, BuildOutFiling)
    back_url = back.get_absolute_url() + ("build-out/" if is_of_build_out else "")
    guard(user, action, subject)

    def perform(values: Mapping[str, Any]) -> Done:
        result = page.perform(subject.pk, **values, actor=user)
        is_new_draft = isinstance(result, Application) and result.pk != back.pk
        return Done(f"/applications/{result.pk}/edit/" if is_new_draft else back_url, page.done)

    shown = page.shows(request, subject)
    form = bound(page.form, request, subject=subject, initial=request.GET.dict() | shown.pop("initial", {}))

    def impact() -> Impact | None:
        try:
            return impact_of(partial(page.perform, subject.pk, reason="Preview", actor=user), user)
        except (InputError, Conflict):
            return None  # sending the form gives the reason

    context = {
        "heading": page.question.format(subject) or action.value.label,
        "button": action.value.label,
        "is_grave": page.is_grave,
        "about": subject,
        "back": back_url,
        "page": page,
        "preview": impact,
        "description": in_units(_described(subject), subject),
        **shown,
    }
    return form_page(request, form, perform, "records/action.html", **context)


@signed_in
def on_record(request: SignedIn, record_id: int, name: str) -> HttpResponse:
    record = known_record(request, record_id)
    return _show(request, RECORD_PAGES, name, record, record)


@signed_in
def on_term(request: SignedIn, term_id: int, name: str, kind: str) -> HttpResponse:
    if kind == "agreement":
        agreement = access.found(access.agreements_open_to(request.user), pk=term_id)
        return _show(request, TERM_PAGES[kind], name, agreement, agreement)
    terms: dict[str, Any] = {
        "waiver": access.waivers_open_to(request.user),
        "condition": access.conditions_open_to(request.user),
        "filing": access.build_out_filings_open_to(request.user),
    }
    term = access.found(terms[kind], pk=term_id)
    shown = access.as_read_by(request.user, term, term.record)
    return _show(request, TERM_PAGES[kind], name, shown, shown.record)


@signed_in
def detach(request: SignedIn, record_id: int, attachment_id: int) -> HttpResponse:
    record = known_record(request, record_id)
    guard(request.user, Action.DETACH, record)
    file = access.found(access.attachments_for(record, request.user), pk=attachment_id)

    def perform(_: Mapping[str, Any]) -> Done:
        correspondence.detach(record.pk, file.pk, actor=request.user)
        return Done(back, "The file is removed.")

    form, back = bound(Form, request), record.get_absolute_url()
    return form_page(
        request, form, perform, heading=f"Remove {file}?", button="Remove the file", back=back, is_grave=True
    )
