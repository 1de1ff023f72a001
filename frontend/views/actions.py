"""A page for each single action. Whether its button shows comes from the transition table."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.http import HttpResponse

from compliance import InputError, Source
from frontend.finding_lines import OPEN_MARKS
from frontend.forms import actions as forms
from frontend.forms.filing import Versioned
from frontend.forms.rendering import Form
from frontend.views import waivers as waiver_pages
from frontend.views.pages import Done, SignedIn, bound, form_page, known_record, signed_in
from licensing import access
from licensing.checking.impact import Impact, impact_of
from licensing.checking.status import CheckStatus
from licensing.errors import Conflict, NotFound
from licensing.grounds import describe_waiver
from licensing.models import Agreement, Application, Condition, Licence, Record, User, Waiver
from licensing.reference_data import has_county_file
from licensing.transitions import Action, guard, may
from licensing.workflow import (
    agreements,
    cases,
    correspondence,
    decisions,
    drafting,
    filing,
    licences,
    waivers,
)
from licensing.workflow.drafting import Purpose


@dataclass(frozen=True)
class ActionPage:
    perform: Callable[..., Any]
    """A workflow function. It takes the subject's id, the form's values and the actor."""
    form: type[Form]
    explanation: str
    done: str
    is_grave: bool = False
    shows_impact: bool = False
    shows: Callable[[SignedIn, Any], dict[str, Any]] = lambda request, subject: {}
    """More for the page. It is read before the form is drawn, and its `initial` goes to the form."""


@dataclass(frozen=True)
class Button:
    label: str
    url: str
    is_grave: bool = False
    is_main: bool = False


def _change(purpose: Purpose, licence_id: int, actor: User, **changes: Any) -> Application:
    return drafting.draft_change(licence_id, purpose, changes, actor=actor)


def _renew(licence_id: int, actor: User) -> Application:
    """A renewal has nothing to prepare, so there is no use in a draft that cannot be filed."""
    if obstacle := filing.obstacle_to_starting(Licence.objects.get(pk=licence_id), Purpose.RENEWAL):
        raise Conflict(obstacle)
    return _change(Purpose.RENEWAL, licence_id, actor)


def _start_of(purpose: Purpose, request: SignedIn, licence: Licence) -> dict[str, Any]:
    obstacle = filing.obstacle_to_starting(licence, purpose)
    is_barred = obstacle and purpose is Purpose.RENEWAL
    needs_outline = purpose is Purpose.PARTITION and not licence.showing.counties and not has_county_file()
    return {
        "licence": licence,
        "obstacle": obstacle,
        "is_barred": is_barred or needs_outline,
        "needs_outline": needs_outline,
    }


def _starts(purpose: Purpose, form: type[Form], explanation: str) -> ActionPage:
    perform = _renew if purpose is Purpose.RENEWAL else partial(_change, purpose)
    return ActionPage(perform, form, explanation, _STARTED, shows=partial(_start_of, purpose))


def _attach(record_id: int, file: Any, actor: User) -> Any:
    return correspondence.attach(record_id, Source.read(file.name, file), actor=actor)


_STARTED = "The draft is started."
RECORD_PAGES = {
    Action.DRAFT_AMENDMENT: ActionPage(
        drafting.draft_amendment,
        Form,
        "You get a private copy to edit and check. Nothing changes until a signer submits it. Adding a"
        " channel, or changing the area or the licensee, is a major amendment and resets the filing date.",
        _STARTED,
    ),
    Action.CONSENT: ActionPage(
        filing.consent,
        Versioned,
        "Your organisation agrees to hold this licence if it is granted.",
        "Your consent is recorded.",
    ),
    Action.DECLINE: ActionPage(
        filing.decline,
        forms.OptionalReason,
        "Your organisation will not hold this licence, and the application ends.",
        "You have declined, and the application has ended.",
        True,
    ),
    Action.RETURN: ActionPage(
        decisions.return_application,
        forms.Return,
        "The applicant gets a letter with your reason and every open finding, and may correct and resubmit. "
        "The application keeps its place until the deadline.",
        "The application is returned.",
    ),
    Action.DISMISS: ActionPage(
        decisions.dismiss,
        forms.Reason,
        "This ends the application for good.",
        "The application is dismissed.",
        True,
        True,
    ),
    Action.MODIFY: _starts(
        Purpose.MODIFICATION,
        Form,
        "You get a draft with the licence's channels and stations to change.",
    ),
    Action.RENEW: _starts(
        Purpose.RENEWAL,
        Form,
        "A renewal is submitted in the last 90 days of the term, and keeps the licence in force until it is"
        " decided.",
    ),
    Action.ASSIGN: _starts(
        Purpose.ASSIGNMENT,
        forms.Assign,
        "Apply to give the whole licence to another organisation.",
    ),
    Action.PARTITION: _starts(
        Purpose.PARTITION,
        forms.Partition,
        "Apply to give some counties, with their stations, to another organisation.",
    ),
    Action.DISAGGREGATE: _starts(
        Purpose.DISAGGREGATION,
        forms.Disaggregate,
        "Apply to give some channels, with their transmitters, to another organisation.",
    ),
    Action.TAKE: ActionPage(
        cases.take, Form, "The record shows as yours in the queue.", "The case is yours."
    ),
    Action.REASSIGN: ActionPage(cases.reassign, forms.Reassign, "", "The case is reassigned."),
    Action.CLOSE_CASE: ActionPage(
        cases.close_case,
        forms.Reason,
        "The licence leaves the queue until it has a new failure.",
        "The case is closed.",
    ),
    Action.REQUEST_WAIVER: ActionPage(
        waiver_pages.request,
        forms.WaiverRequest,
        "An examiner decides it once the application is filed.",
        "The waiver is requested.",
        shows=waiver_pages.item_asked_about,
    ),
    Action.IMPOSE_CONDITION: ActionPage(
        waivers.impose_condition,
        forms.NewCondition,
        "The checks apply it from today.",
        "The condition is imposed.",
    ),
    Action.MESSAGE: ActionPage(
        correspondence.send_message,
        forms.Text,
        "Both the applicant and the regulator see it.",
        "The message is sent.",
    ),
    Action.NOTE: ActionPage(
        correspondence.write_note, forms.Text, "Only the regulator's staff see it.", "The note is saved."
    ),
    Action.ATTACH: ActionPage(_attach, forms.Attach, "", "The file is attached."),
    Action.DISCARD: ActionPage(
        drafting.discard,
        Form,
        "The draft ends, and was never seen by anyone else.",
        "The draft is discarded.",
        True,
    ),
    Action.WITHDRAW: ActionPage(
        filing.withdraw,
        Form,
        "This ends the application for good, and gives up its filing date.",
        "The application is withdrawn.",
        True,
    ),
    Action.SURRENDER: ActionPage(
        licences.surrender,
        forms.OptionalReason,
        "The licence ends today, and its channels become free.",
        "The licence is surrendered.",
        True,
    ),
    Action.CANCEL: ActionPage(
        licences.cancel,
        forms.Reason,
        "The licence ends today, and its channels become free.",
        "The licence is cancelled.",
        True,
        True,
    ),
}
TERM_PAGES: dict[str, dict[Action, ActionPage]] = {
    "waiver": {
        Action.GRANT_WAIVER: ActionPage(
            waivers.grant_waiver,
            forms.WaiverGrant,
            "",
            "The waiver is granted.",
            shows_impact=True,
            shows=waiver_pages.what_it_covers,
        ),
        Action.DENY_WAIVER: ActionPage(waivers.deny_waiver, forms.Reason, "", "The waiver is denied.", True),
        Action.END_WAIVER: ActionPage(
            waivers.end_waiver, forms.Reason, "What it excused will fail again.", "The waiver is ended.", True
        ),
    },
    "condition": {
        Action.LIFT_CONDITION: ActionPage(
            waivers.lift_condition, forms.Reason, "", "The condition is lifted."
        )
    },
    "agreement": {
        Action.ACCEPT_AGREEMENT: ActionPage(
            agreements.accept_agreement,
            Form,
            "Its distance becomes the limit between your stations and theirs.",
            "The agreement is accepted.",
        ),
        Action.DECLINE_AGREEMENT: ActionPage(
            agreements.decline_agreement, Form, "", "The agreement is declined.", True
        ),
        Action.END_AGREEMENT: ActionPage(
            agreements.end_agreement,
            Form,
            "The limit returns to 113 km, and stations that are closer will fail.",
            "The agreement is ended.",
            True,
        ),
    },
}


_PLACES = {
    **dict.fromkeys((Action.REQUEST_WAIVER, Action.IMPOSE_CONDITION), "terms"),
    **dict.fromkeys((Action.MESSAGE, Action.NOTE, Action.ATTACH), "correspondence"),
}


def slug(action: Action) -> str:
    return action.verb.replace("_", "-")


def _is_moot(action: Action, record: Record, user: User) -> bool:
    if action is Action.CONSENT:
        return not getattr(record, "needs_consent", False)
    if action is Action.CLOSE_CASE:
        return not record.is_licence or not record.licence.cases.filter(closed_at=None).exists()
    return action is Action.TAKE and record.examiner_id is not None


def is_grantable(record: Record, status: CheckStatus) -> bool:
    is_clear = status.is_current and not status.is_set_aside and not any(map(status.items.get, OPEN_MARKS))
    return is_clear and not getattr(record, "needs_consent", False)


def buttons_for(record: Record, user: User, status: CheckStatus) -> dict[str, list[Button]]:
    """By the part of the page that they stand in."""
    buttons: dict[str, list[Button]] = defaultdict(list)
    if may(user, Action.GRANT, record):
        buttons["decisions"].append(
            Button("Grant", f"/records/{record.pk}/grant/", is_main=is_grantable(record, status))
        )
    if may(user, Action.EDIT, record):
        buttons["decisions"].append(Button("Edit and sign", f"/applications/{record.pk}/edit/", is_main=True))
    for action, page in RECORD_PAGES.items():
        if may(user, action, record) and not _is_moot(action, record, user):
            url = f"/records/{record.pk}/do/{slug(action)}/"
            buttons[_PLACES.get(action, "decisions")].append(
                Button(action.value.label, url, page.is_grave, action is Action.CONSENT)
            )
    return buttons


def term_buttons(term: Waiver | Condition | Agreement, user: User) -> list[Button]:
    if not isinstance(term, Agreement) and not term.record.is_open:
        return []
    return [
        Button(action.value.label, f"/{term.kind}s/{term.pk}/do/{slug(action)}/", page.is_grave)
        for action, page in TERM_PAGES[term.kind].items()
        if may(user, action, term)
    ]


def _show(
    request: SignedIn, pages: Mapping[Action, ActionPage], name: str, subject: Any, back: Any
) -> HttpResponse:
    action = next((action for action in pages if slug(action) == name), None)
    if action is None:
        raise NotFound("There is no such action.")
    page, user = pages[action], request.user
    guard(user, action, subject)

    def perform(values: Mapping[str, Any]) -> Done:
        result = page.perform(subject.pk, **values, actor=user)
        is_new_draft = isinstance(result, Application) and result.pk != back.pk
        return Done(
            f"/applications/{result.pk}/edit/" if is_new_draft else back.get_absolute_url(), page.done
        )

    shown = page.shows(request, subject)
    form = bound(page.form, request, subject=subject, initial=request.GET.dict() | shown.pop("initial", {}))

    def impact() -> Impact | None:
        try:
            return impact_of(partial(page.perform, subject.pk, reason="Preview", actor=user), user)
        except (InputError, Conflict):
            return None  # sending the form gives the reason

    context = {
        "heading": action.value.label,
        "about": subject,
        "back": back.get_absolute_url(),
        "page": page,
        "preview": impact,
        "description": describe_waiver(subject)
        if isinstance(subject, Waiver)
        else getattr(subject, "description", ""),
        **shown,
    }
    return form_page(request, form, perform, "action.html", **context)


@signed_in
def on_record(request: SignedIn, record_id: int, name: str) -> HttpResponse:
    record = known_record(request, record_id)
    return _show(request, RECORD_PAGES, name, record, record)


@signed_in
def on_term(request: SignedIn, term_id: int, name: str, kind: str) -> HttpResponse:
    if kind == "agreement":
        agreement = access.found(access.agreements_open_to(request.user), pk=term_id)
        return _show(request, TERM_PAGES[kind], name, agreement, agreement)
    conditions = Condition.objects.filter(access.open_to(request.user, "record__"))
    terms: Any = access.waivers_open_to(request.user) if kind == "waiver" else conditions
    term = access.found(terms, pk=term_id)
    return _show(request, TERM_PAGES[kind], name, term, term.record)


@signed_in
def detach(request: SignedIn, record_id: int, attachment_id: int) -> HttpResponse:
    record = known_record(request, record_id)
    guard(request.user, Action.DETACH, record)
    file = access.found(record.attachments.all(), pk=attachment_id)

    def perform(_: Mapping[str, Any]) -> Done:
        correspondence.detach(record.pk, file.pk, actor=request.user)
        return Done(record.get_absolute_url(), "The file is removed.")

    return form_page(
        request,
        bound(Form, request),
        perform,
        heading=f"Remove {file}",
        button="Remove",
        back=record.get_absolute_url(),
    )
