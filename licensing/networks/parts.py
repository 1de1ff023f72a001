"""The records that make up an organisation's network."""

from dataclasses import dataclass

from compliance import StationList
from licensing.applications import drafting
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.errors import Conflict
from licensing.core.purposes import Start, names_of
from licensing.licences.sites import is_staging, stage_changes
from licensing.models import Application, Licence, Organisation, Record, Status, User
from licensing.models.records import OPEN
from licensing.stations.showings import stations_of


@dataclass(frozen=True)
class Part:
    """A licence, or an application for a new one."""

    record: Application | Licence
    draft: Application | None
    """The private copy with its latest changes: a licence's staged sites, or a filing's amendment."""

    @property
    def latest(self) -> Application | Licence:
        return self.draft or self.record

    @property
    def licence(self) -> Licence | None:
        return self.record if isinstance(self.record, Licence) else None

    @property
    def stations(self) -> StationList:
        return stations_of(self.latest.showing)

    @property
    def is_claimed(self) -> bool:
        """Whether it waits, unchanged, for its claim to be confirmed."""
        return isinstance(self.record, Application) and self.record.has_pending_claim

    def to_edit(self, actor: User) -> Application:
        """Return the application in which its stations are changed, starting a private copy if need be."""
        if self.is_claimed:
            raise Conflict(
                f"The sites of {self.record} cannot change until its claim is confirmed or withdrawn."
            )
        if self.draft:
            return self.draft
        if isinstance(self.record, Licence):
            return stage_changes(self.record.pk, actor=actor)
        if self.record.status == Status.SUBMITTED:
            return drafting.draft_amendment(self.record.pk, actor=actor)
        return self.record


def parts_of(organisation: Organisation) -> list[Part]:
    """Return the organisation's licences, and then its own applications for new ones, oldest first."""
    own = {"organisation": organisation, "holder": organisation, "status__in": OPEN}
    licences = Licence.objects.filter(**own).select_related("showing", "holder").order_by("id")
    applications = Application.objects.filter(**own).select_related("showing", "holder", "base_showing")
    for_new = names_of(lambda purpose: purpose.starts_from is Start.NOTHING)
    new, drafts = [], {}
    for application in applications.order_by("id"):
        if application.amends_id:
            drafts[application.amends_id] = application
        elif application.purpose in for_new:
            new.append(application)
        elif is_staging(application) and application.showing_id != application.base_showing_id:
            drafts[application.family_id] = application
    records: list[Application | Licence] = [*licences, *new]
    return [Part(record, drafts.get(record.pk)) for record in records]


def lock_network(organisation: Organisation) -> None:
    """Take turns with other changes of the whole network, and lock its records in the usual order."""
    lock_until_commit(LockSpace.NETWORK, [organisation.pk])
    records = Record.objects.filter(organisation=organisation, status__in=OPEN).order_by("id")
    list(records.select_for_update(no_key=True).values_list("id"))
