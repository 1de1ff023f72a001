"""The page of each single action: its workflow function, its form and its texts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from compliance import Source
from frontend.applications.forms import Versioned
from frontend.core.forms import Form
from frontend.core.pages import SignedIn
from frontend.licences import forms as site_forms
from frontend.records import forms
from frontend.terms import waivers as waiver_pages
from licensing.applications import decisions, drafting, filing
from licensing.checking.coverage import coverage_as_filed, coverage_in
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.purposes import Purpose, licence_purposes
from licensing.core.values import long_date
from licensing.licences import cases, ending
from licensing.licences.build_out import filings
from licensing.licences.build_out.milestones import showing_for
from licensing.models import Application, BuildOutFiling, Licence, User
from licensing.records import correspondence
from licensing.reference.data import has_county_file
from licensing.terms import agreements, waivers


@dataclass(frozen=True)
class ActionPage:
    perform: Callable[..., Any]
    """A workflow function. It takes the subject's id, the form's values and the actor."""
    form: type[Form]
    explanation: str
    done: str
    question: str = ""
    """The heading of a grave action's page, in which {} stands for its subject."""
    shows_impact: bool = False
    shows: Callable[[SignedIn, Any], dict[str, Any]] = lambda request, subject: {}
    """Returns extra template context. It is called before the form is drawn, which gets its `initial`."""

    @property
    def is_grave(self) -> bool:
        return bool(self.question)


def _start(purpose: Purpose, licence_id: int, actor: User, **changes: Any) -> Application:
    # With nothing to prepare, there is no use in a draft that cannot be filed.
    licence = Licence.objects.get(pk=licence_id)
    if not purpose.editable and (obstacle := filing.obstacle_to_starting(licence, purpose.name)):
        raise Conflict(obstacle)
    return drafting.draft_change(licence_id, purpose.name, changes, actor=actor)


def _obstacles_to_start(purpose: Purpose, request: SignedIn, licence: Licence) -> dict[str, Any]:
    obstacle = filing.obstacle_to_starting(licence, purpose.name)
    needs_outline = "counties" in purpose.editable and not licence.showing.counties and not has_county_file()
    return {
        "licence": licence,
        "obstacle": obstacle,
        "is_barred": (obstacle and not purpose.editable) or needs_outline,
        "needs_outline": needs_outline,
    }


def _page_to_start(purpose: Purpose) -> ActionPage:
    form: type[Form] = Form
    if "holder" in purpose.editable:
        splits = {"counties": forms.Partition, "channels": forms.Disaggregate}
        form = next((splits[name] for name in purpose.editable if name in splits), forms.Assign)
    shows = partial(_obstacles_to_start, purpose)
    return ActionPage(partial(_start, purpose), form, purpose.explanation, _STARTED, shows=shows)


def _coverage_to_file(request: SignedIn, licence: Licence) -> dict[str, Any]:
    milestone = filings.next_milestone(licence)
    showing = showing_for(licence, milestone)
    note = f"These are the sites that were in service on {long_date(milestone.due_on)}."
    return {
        "coverage": coverage_in(licence, showing),
        "coverage_note": showing != licence.showing and note,
    }


def _coverage_as_filed(request: SignedIn, filing: BuildOutFiling) -> dict[str, Any]:
    licence, notes = filing.record, []
    if filing.until:
        notes.append(f"It asks for the date to move to {long_date(filing.until)}.")
    if filing.showing_id != licence.showing_id:
        meets = coverage_in(licence).meets(filing.years)
        notes.append(
            f"The sites have changed since. Today they {'meet' if meets else 'do not meet'} the benchmark."
        )
    return {"filing": filing, "coverage": coverage_as_filed(filing), "coverage_note": " ".join(notes)}


def _attach(record_id: int, file: Any, actor: User) -> Any:
    return correspondence.attach(record_id, Source.read(file.name, file), actor=actor)


_ENDED = "Its sites must go off the air, and its channels become free. This cannot be undone."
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
        question="Decline to take the licence of {}?",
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
        question="Dismiss {}?",
        shows_impact=True,
    ),
    **{purpose.action: _page_to_start(purpose) for purpose in licence_purposes()},
    Action.NOTIFY_BUILD_OUT: ActionPage(
        filings.notify_build_out,
        site_forms.BuildOutNotification,
        "It is filed with these figures, a map and an exhibit, and an examiner decides it.",
        "The notification is filed.",
        shows=_coverage_to_file,
    ),
    Action.ELECT_SUBSTANTIAL_SERVICE: ActionPage(
        filings.elect_substantial_service,
        site_forms.Election,
        "The five-year benchmark falls away. By the tenth year you show substantial service, which "
        "an examiner judges.",
        "The election is recorded.",
    ),
    Action.REQUEST_EXTENSION: ActionPage(
        filings.request_extension,
        site_forms.Extension,
        "It must be asked for before the date. No case opens while an examiner has it.",
        "The extension is requested.",
    ),
    Action.TAKE: ActionPage(
        cases.take, Form, "The record shows as yours in the queue.", "The case is yours."
    ),
    Action.REASSIGN: ActionPage(cases.reassign, forms.Reassign, "", "The case is reassigned."),
    Action.MOVE_DEADLINE: ActionPage(
        cases.move_deadline, forms.NewDeadline, "The licensee is told.", "The deadline is moved."
    ),
    Action.CLOSE_CASE: ActionPage(
        cases.close_case,
        forms.Reason,
        "The licence leaves the queue until it has a new failure.",
        "The case is closed.",
    ),
    Action.REQUEST_WAIVER: ActionPage(
        waiver_pages.request,
        forms.WaiverRequest,
        "An examiner decides it. In a draft, it waits until you file.",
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
        question="Discard {}?",
    ),
    Action.WITHDRAW: ActionPage(
        filing.withdraw,
        Form,
        "This ends the application for good, and gives up its filing date.",
        "The application is withdrawn.",
        question="Withdraw {}?",
    ),
    Action.SURRENDER: ActionPage(
        ending.surrender,
        forms.OptionalReason,
        f"The licence ends today. {_ENDED}",
        "The licence is surrendered.",
        question="Surrender {}?",
    ),
    Action.CANCEL: ActionPage(
        ending.cancel,
        forms.Reason,
        f"The licence is cancelled today. {_ENDED}",
        "The licence is cancelled.",
        question="End {}?",
        shows_impact=True,
    ),
}
TERM_PAGES: dict[str, dict[Action, ActionPage]] = {
    "waiver": {
        Action.GRANT_WAIVER: ActionPage(
            waiver_pages.grant,
            forms.WaiverGrant,
            "",
            "The waiver is granted.",
            shows_impact=True,
            shows=waiver_pages.what_it_covers,
        ),
        Action.CONFIRM_WAIVER: ActionPage(
            waivers.confirm_waiver,
            forms.Reason,
            "Clearband reads this ULS condition as a waiver of §24.132(d) and (e), but has no source for"
            " that. Confirm it only if the licence's own papers bear it out.",
            "The waiver now covers new sites too.",
        ),
        Action.DENY_WAIVER: ActionPage(
            waivers.deny_waiver,
            forms.Reason,
            "What it was asked for goes on failing.",
            "The waiver is denied.",
            question="Deny {}?",
        ),
        Action.END_WAIVER: ActionPage(
            waivers.end_waiver,
            forms.Reason,
            "What it excused will fail again.",
            "The waiver is ended.",
            question="End {}?",
        ),
    },
    "filing": {
        Action.ACCEPT_FILING: ActionPage(
            filings.accept_filing, forms.Reason, "", "It is accepted.", shows=_coverage_as_filed
        ),
        Action.DENY_FILING: ActionPage(
            filings.deny_filing,
            forms.Reason,
            "If the date has passed, a case opens.",
            "It is denied.",
            question="Deny the {}?",
            shows=_coverage_as_filed,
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
            agreements.decline_agreement,
            Form,
            "The proposal ends, and the distance stays as it is.",
            "The agreement is declined.",
            question="Decline {}?",
        ),
        Action.END_AGREEMENT: ActionPage(
            agreements.end_agreement,
            Form,
            "The limit returns to the 113 km (70.2 mi) of §24.134, and stations that are closer will fail.",
            "The agreement is ended.",
            question="End {}?",
        ),
    },
}
