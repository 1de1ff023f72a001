"""Every action, who may take it, from which status, and where it leads. The buttons come from this too."""

from dataclasses import dataclass
from enum import Enum, StrEnum, unique

from licensing.models import BuildOutFiling, Status, TermStatus
from licensing.models.records import OPEN, PENDING
from licensing.models.terms import SETTLED


class Role(StrEnum):
    PREPARER = "a member of the organisation"
    SIGNER = "a signer of the organisation"
    OTHER_MEMBER = "a member of the other party"
    OTHER_SIGNER = "a signer of the other party"
    EXAMINER = "an examiner with no tie to the organisation"
    ADMINISTRATOR = "an administrator"
    USER = "anyone who is signed in"
    SYSTEM = "the system"


PREPARER, SIGNER, EXAMINER, SYSTEM = (Role.PREPARER,), (Role.SIGNER,), (Role.EXAMINER,), (Role.SYSTEM,)
OPERATOR = (Role.ADMINISTRATOR, Role.SYSTEM)
ANYONE = (Role.USER, Role.SYSTEM)
ANY: tuple[str, ...] = ()
DRAFT = (Status.DRAFT,)
SUBMITTED = (Status.SUBMITTED,)
RETURNED = (Status.RETURNED,)
ACTIVE = (Status.ACTIVE,)
FILED = PENDING + ACTIVE


@dataclass(frozen=True)
class Transition:
    label: str
    roles: tuple[Role, ...]
    sources: tuple[str, ...] = ANY
    target: str | None = None
    """The new status. None leaves it as it is."""


@unique
class Action(Enum):
    # Applications
    DRAFT_APPLICATION = Transition("Start an application", PREPARER)
    EDIT = Transition("Edit", PREPARER, DRAFT + RETURNED)
    SUBMIT = Transition("Sign and submit", SIGNER, DRAFT + RETURNED, Status.SUBMITTED)
    DRAFT_AMENDMENT = Transition("Prepare an amendment", PREPARER, SUBMITTED)
    AMEND = Transition("Amend", SIGNER, SUBMITTED)
    CONSENT = Transition("Consent to take the licence", (Role.OTHER_SIGNER,), SUBMITTED)
    DECLINE = Transition("Decline to take the licence", (Role.OTHER_SIGNER,), PENDING)
    DISCARD = Transition("Discard the draft", PREPARER + SYSTEM, DRAFT, Status.WITHDRAWN)
    WITHDRAW = Transition("Withdraw the application", SIGNER, PENDING, Status.WITHDRAWN)
    RETURN = Transition("Return", EXAMINER, SUBMITTED, Status.RETURNED)
    DISMISS = Transition("Dismiss the application", EXAMINER + SYSTEM, PENDING, Status.DISMISSED)
    GRANT = Transition("Grant", EXAMINER, SUBMITTED, Status.GRANTED)
    FOLLOW_LICENCE = Transition("Follow the licence", SYSTEM, DRAFT + PENDING)

    # A draft that is a licence held already
    CLAIM = Transition("Claim as a licence that we hold", SIGNER, DRAFT)
    WITHDRAW_CLAIM = Transition("Withdraw the claim", SIGNER, DRAFT)
    CONFIRM_CLAIM = Transition("Confirm the claim", (Role.EXAMINER, Role.ADMINISTRATOR), DRAFT)
    REFUSE_CLAIM = Transition("Refuse the claim", (Role.EXAMINER, Role.ADMINISTRATOR), DRAFT)

    # Each of these starts an application of one purpose
    MODIFY = Transition("Modify", PREPARER, ACTIVE)
    RENEW = Transition("Renew", PREPARER, ACTIVE)
    ASSIGN = Transition("Assign", PREPARER, ACTIVE)
    PARTITION = Transition("Partition", PREPARER, ACTIVE)
    DISAGGREGATE = Transition("Disaggregate", PREPARER, ACTIVE)

    # Licences
    ISSUE = Transition("Issue", EXAMINER, ACTIVE)
    REISSUE = Transition("Issue a new version", EXAMINER, ACTIVE)
    SURRENDER = Transition("Surrender the licence", SIGNER, ACTIVE, Status.CANCELLED)
    CANCEL = Transition("End the licence", EXAMINER, ACTIVE, Status.CANCELLED)
    EXPIRE = Transition("Expire", SYSTEM, ACTIVE, Status.EXPIRED)
    END_DEMO_LICENCE = Transition("End a made-up licence", SYSTEM, ACTIVE, Status.CANCELLED)
    IMPORT = Transition("Import", OPERATOR)

    # A licence's working life
    CHANGE_SITES = Transition("Put into service", SIGNER, ACTIVE)
    RECORD_DUTY = Transition("Record as done", PREPARER, OPEN)
    NOTIFY_BUILD_OUT = Transition("File the notification", SIGNER, ACTIVE)
    ELECT_SUBSTANTIAL_SERVICE = Transition("Elect substantial service", SIGNER, ACTIVE)
    REQUEST_EXTENSION = Transition("Ask for an extension", SIGNER, ACTIVE)
    ACCEPT_FILING = Transition("Accept", EXAMINER, SUBMITTED, BuildOutFiling.Status.ACCEPTED)
    DENY_FILING = Transition("Deny the filing", EXAMINER, SUBMITTED, BuildOutFiling.Status.DENIED)
    PASS_AGREEMENT = Transition("Pass an agreement to a new holder", SYSTEM)
    END_COPY = Transition("End an agreement that came with a split", SYSTEM, SETTLED, TermStatus.ENDED)

    # Casework on either
    TAKE = Transition("Take the case", EXAMINER, FILED)
    REASSIGN = Transition("Reassign", (Role.EXAMINER, Role.ADMINISTRATOR), FILED)
    DECIDE_REVIEWS = Transition("Accept or reject findings", EXAMINER, SUBMITTED + ACTIVE)
    NOTE = Transition("Write an internal note", EXAMINER)
    MESSAGE = Transition("Send a message", (Role.PREPARER, Role.OTHER_MEMBER, Role.EXAMINER), FILED)
    ATTACH = Transition("Attach a file", PREPARER, OPEN)
    DETACH = Transition("Remove an attachment", PREPARER, DRAFT)
    OPEN_CASE = Transition("Open a case", SYSTEM, ACTIVE)
    MOVE_DEADLINE = Transition("Move the deadline", EXAMINER, ACTIVE)
    CLOSE_CASE = Transition("Close the case", EXAMINER + SYSTEM)
    REPORT_FINDINGS = Transition("Report changed findings", SYSTEM)
    REMIND = Transition("Remind", SYSTEM)

    # Waivers, conditions and agreements
    REQUEST_WAIVER = Transition("Request a waiver", PREPARER, OPEN)
    GRANT_WAIVER = Transition("Grant the waiver", EXAMINER, (TermStatus.REQUESTED,), TermStatus.SCHEDULED)
    DENY_WAIVER = Transition("Deny the waiver", EXAMINER, (TermStatus.REQUESTED,), TermStatus.DENIED)
    CONFIRM_WAIVER = Transition("Confirm the waiver for new sites", EXAMINER, SETTLED)
    END_WAIVER = Transition(
        "End the waiver", EXAMINER + SIGNER, (TermStatus.REQUESTED, *SETTLED), TermStatus.ENDED
    )
    IMPOSE_CONDITION = Transition("Impose a condition", EXAMINER, FILED)
    LIFT_CONDITION = Transition("Lift the condition", EXAMINER, SETTLED, TermStatus.ENDED)
    PROPOSE_AGREEMENT = Transition("Propose an agreement", SIGNER)
    ACCEPT_AGREEMENT = Transition(
        "Accept the agreement", (Role.OTHER_SIGNER,), (TermStatus.PROPOSED,), TermStatus.SCHEDULED
    )
    DECLINE_AGREEMENT = Transition(
        "Decline the agreement", (Role.OTHER_SIGNER,), (TermStatus.PROPOSED,), TermStatus.DECLINED
    )
    END_AGREEMENT = Transition(
        "End the agreement",
        (Role.SIGNER, Role.OTHER_SIGNER),
        (TermStatus.PROPOSED, *SETTLED),
        TermStatus.ENDED,
    )
    START_TERM = Transition("Come into force", SYSTEM, (TermStatus.SCHEDULED,), TermStatus.IN_FORCE)
    EXPIRE_TERM = Transition("Run out", SYSTEM, (TermStatus.PROPOSED, *SETTLED), TermStatus.EXPIRED)

    # Equipment and organisations
    ADD_EQUIPMENT = Transition("Add equipment", PREPARER)
    RENAME_EQUIPMENT = Transition("Rename the equipment", PREPARER)
    GIVE_FCC_ID = Transition("Give the FCC ID", PREPARER)
    CHANGE_FILED_FCC_ID = Transition("Change an FCC ID that a filed record relies on", SIGNER)
    RECORD_CERTIFICATION = Transition("Record a certification", (Role.EXAMINER, Role.ADMINISTRATOR))
    WITHDRAW_CERTIFICATION = Transition("Withdraw a certification", (Role.EXAMINER, Role.ADMINISTRATOR))
    ADD_STABILITY = Transition("Add stability measurements", PREPARER)
    ADD_TRACE = Transition("Add a trace", PREPARER)
    WITHDRAW_TRACE = Transition("Withdraw a trace", PREPARER)
    FOUND_ORGANISATION = Transition("Add an organisation", ANYONE)
    INVITE = Transition("Invite a member", SIGNER)
    SET_MEMBER = Transition("Change the members", SIGNER + OPERATOR)
    RENAME_ORGANISATION = Transition("Rename", OPERATOR)

    SET_FRN = Transition("Give an organisation its FRN", OPERATOR)
    # The registry as a whole
    SET_ACCOUNT = Transition("Change an account", OPERATOR)
    SET_TOKEN = Transition("Issue or revoke an API token", ANYONE)
    SET_POLICY = Transition("Change the policy", OPERATOR)
    LOAD_MARKETS = Transition("Load the county file", OPERATOR)
    LOAD_POPULATION = Transition("Load the Census file", OPERATOR)
    LOAD_STRUCTURES = Transition("Load the FCC's antenna structures", OPERATOR)
    LOAD_TERRAIN = Transition("Load terrain", OPERATOR)
    FETCH_TERRAIN = Transition("Fetch terrain", SYSTEM)
    REACH_TERRAIN_QUOTA = Transition("Reach the quota of terrain", SYSTEM)
    FETCH_PUBLIC_DATA = Transition("Fetch public data", OPERATOR)
    ASK_FOR_PUBLIC_DATA = Transition("Ask for public data", ANYONE)
    UPLOAD_REFERENCE = Transition("Upload reference data", OPERATOR)
    ADOPT_RULES = Transition("Adopt a version of the rules", SYSTEM)
    RECHECK = Transition("Check again", OPERATOR)
    GIVE_UP_MAIL = Transition("Give up", OPERATOR)

    @property
    def verb(self) -> str:
        return self.name.lower()
