"""The traits of a kind of application. The declarations are in `licensing.applications.purposes`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from licensing.core.actions import Action
from licensing.models import Application, Licence, User
from licensing.models.records import PURPOSE_TITLES

Changes = Mapping[str, Any]


class Start(Enum):
    NOTHING = auto()
    LICENCE = auto()


class Consent(Enum):
    """Who must consent before a grant."""

    NOBODY = auto()
    NEW_HOLDER = auto()
    """The application must name a holder, which must consent unless it is the applicant."""
    HOLDER_IF_NAMED = auto()


@dataclass(frozen=True)
class Grant:
    """The grant of one application, as it is being carried out."""

    application: Application
    examiner: User
    is_preview: bool

    @property
    def licence(self) -> Licence:
        """The licence that the application starts from."""
        assert self.application.base_licence
        return self.application.base_licence


@dataclass(frozen=True, kw_only=True)
class Purpose:
    """A kind of application. No field has a default, so that each purpose answers every question."""

    name: str
    """The key that applications store, so it never changes."""
    title: str
    explanation: str
    """The text of the page that starts such an application."""
    route_help: str
    """The description of the API route that starts such an application."""
    action: Action
    """The action that starts a draft. On a licence, it names the route and the page too."""
    starts_from: Start
    consent: Consent
    editable: tuple[str, ...]
    """What the applicant may change: some of market, counties, channels, stations and holder."""
    apply_edits: Callable[[Application, Changes], None]
    """Validates the changes, and sets the showing. The holder and the title have been set."""
    require_fileable: Callable[[Licence], None]
    """Raises Conflict if such an application cannot be filed for this licence today."""
    issue: Callable[[Grant], list[Licence]]
    """Returns the licence that was asked for, and then any that it was split from."""
    modifies_sites: bool
    """Whether the application edits the licence's stations. Those that it leaves alone stand as licensed."""
    extends_term: bool
    """Whether it takes the certifications of §1.949, and keeps the licence in force while it is pending."""
    goes_with_licence: bool
    """Whether it asks for no change, so that it can be pending beside one, and passes to any new holder."""

    def __post_init__(self) -> None:
        if ("holder" in self.editable) == (self.consent is Consent.NOBODY):
            raise ValueError(f"A {self.name} must need consent if, and only if, it can name a holder.")


PURPOSES: dict[str, Purpose] = {}
"""Every purpose, by name. Filled when Django starts."""


def declare(purpose: Purpose) -> None:
    PURPOSES[purpose.name], PURPOSE_TITLES[purpose.name] = purpose, purpose.title


def purpose_of(application: Application) -> Purpose:
    return PURPOSES[application.purpose]


def names_of(chosen: Callable[[Purpose], bool]) -> list[str]:
    """Return the names of the purposes that have some trait, for a query."""
    return [name for name, purpose in PURPOSES.items() if chosen(purpose)]


def licence_purposes() -> list[Purpose]:
    return [purpose for purpose in PURPOSES.values() if purpose.starts_from is Start.LICENCE]


def at_any_time(licence: Licence) -> None:
    """Refuse nothing. This is the `require_fileable` of a purpose that has no filing window."""
