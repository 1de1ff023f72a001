"""Sites go into service without an application (§24.11(b)), unless something about them needs an examiner."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from compliance import Check, Station, StationList
from compliance.figures import counted, exact, listed, number
from compliance.filings.station_changes import StationChanges, station_changes
from compliance.judging.findings import FAIL_SEVERITY, REVIEW_SEVERITY
from licensing.applications.drafting import discard, draft_change, require_current_base
from licensing.applications.following import follow, require_no_clash
from licensing.applications.purposes import modification
from licensing.checking.checker import bring_up_to_date
from licensing.checking.neighbours import Encounter, Neighbours
from licensing.checking.site_totals import over_their_limits_beside
from licensing.core.actions import Action
from licensing.core.database import previewing
from licensing.core.errors import Conflict, NeedsExaminer
from licensing.core.journal import Audience, record_change
from licensing.core.purposes import purpose_of
from licensing.core.record_snapshot import RecordSnapshot
from licensing.core.transitions import guard
from licensing.core.values import require_licence_version, require_version
from licensing.equipment.uses import bind_equipment, lock_equipment
from licensing.licences.issuing import add_version
from licensing.licences.site_history import note_new_sites
from licensing.models import (
    Application,
    Attachment,
    Finding,
    Licence,
    ReferenceVersion,
    Showing,
    Status,
    User,
)
from licensing.records.citing import cite
from licensing.records.publishing import (
    lock_application,
    lock_channels,
    lock_licence,
    open_relatives,
    publish,
)
from licensing.stations.edits import edited, notices_of_losses, notices_of_moves, read_put
from licensing.stations.proposals import Proposal, Rows
from licensing.stations.showings import stations_of

SITES_CHANGED = "sites changed"


@transaction.atomic
def change_sites(
    licence_id: int,
    *,
    version: int,
    actor: User,
    put: Rows | StationList = (),
    remove: Sequence[str | int] = (),
) -> tuple[Licence, list[str]]:
    """Add, change or remove sites. Return the licence and the reader's notices."""
    # If this raises `NeedsExaminer`, which has the findings, nothing has changed.
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.CHANGE_SITES, licence)
    require_licence_version(licence, version)
    current = Proposal.of(licence.showing)
    stations, claims, notices = read_put(current, put)
    proposal = edited(current, stations, claims, remove, ())
    changed = _put_into_service(licence, proposal.save(licence.showing), actor).changed
    return licence, [*notices, *proposal.notices, *notices_of_moves(changed), *notices_of_losses(changed)]


@transaction.atomic
def stage_changes(licence_id: int, *, actor: User) -> Application:
    """Return a draft modification to try changes in: the latest with the same channels, or a new one."""
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.MODIFY, licence)
    purpose = modification.DECLARATION.name
    drafts = licence.applications.filter(status=Status.DRAFT, purpose=purpose, amends=None)
    staged = drafts.filter(showing__channels=licence.showing.channels).order_by("id").last()
    return staged or draft_change(licence_id, purpose, {}, actor=actor)


def is_staging(application: Application) -> bool:
    """Return whether the application changes nothing but sites, and has never been filed."""
    base = application.base_showing
    is_draft = application.status == Status.DRAFT and not application.amends_id
    return (
        is_draft
        and purpose_of(application).modifies_sites
        and base is not None
        and base.channels == application.showing.channels
    )


@transaction.atomic
def put_into_service(application_id: int, *, version: int, actor: User) -> Licence:
    """Put a draft's changes of sites into service, and end the draft. A repeat changes nothing."""
    draft = lock_application(application_id, actor)
    licence = draft.base_licence
    if licence and draft.status == Status.WITHDRAWN and draft.granted_licence:
        return licence
    if licence is None or not is_staging(draft):
        raise Conflict(
            "Only a draft that changes a licence's sites, and not its channels, can go into service."
        )
    guard(actor, Action.CHANGE_SITES, licence)
    require_version(draft, version)
    require_current_base(draft)
    if not station_changes(stations_of(licence.showing), stations_of(draft.showing)).count:
        raise Conflict("The draft changes no site.")
    Application.objects.filter(pk=draft.pk).update(granted_licence=licence)
    Attachment.objects.filter(record=draft).update(record=licence)
    discard(draft.pk, actor=None, reason=f"Its changes went into service on {licence}.")
    _put_into_service(licence, draft.showing, actor)
    return licence


def obstacle_to_service(draft: Application, actor: User) -> Conflict | None:
    """Return what would stop a signer putting the draft into service, by trying it and rolling back."""
    assert draft.base_licence_id
    try:
        with previewing():
            _put_into_service(lock_licence(draft.base_licence_id, actor), draft.showing, actor, besides=draft)
    except Conflict as error:
        return error
    return None


def _put_into_service(
    licence: Licence, showing: Showing, actor: User, besides: Application | None = None
) -> StationChanges:
    """Change the licence's sites under a grant's locks, so the later of two close sites sees the earlier."""
    changes = station_changes(stations_of(licence.showing), stations_of(showing))
    if not changes.count:
        return changes
    relatives = [lock_application(other.pk, None) for other in open_relatives(licence) if other != besides]
    require_no_clash(relatives, changes)
    lock_channels(licence.showing, showing)
    before = RecordSnapshot.of(licence, licence.holder, licence.showing)
    neighbours = Neighbours(before, RecordSnapshot.of(licence, licence.holder, showing))
    earlier, licence.showing = licence.showing, showing
    bind_equipment(licence)
    lock_equipment(licence)
    licence.showing = earlier
    cite(licence, None)  # so that what was wrong before is reported as such, and not laid to this change
    cut = [change.station for change in changes.changed if change.is_only_turned_down]
    awaited: set[tuple[int | None, str]] = {
        (row.station_id, row.check_name) for row in _open_on(licence, cut) if _awaits_its_radio(row)
    }

    note_new_sites(licence, showing)
    licence.showing = showing
    summary = f"the sites of {{record}} changed ({changes.with_names})"
    entry = publish(Action.CHANGE_SITES, licence, actor, summary, tell=Audience.parties_to(licence))
    add_version(licence, SITES_CHANGED, timezone.localdate())
    bring_up_to_date(licence, [entry.pk], quietly=True)
    encounters = list(neighbours.encounters())
    _require_no_examiner(licence, changes, encounters, awaited)
    _notify_neighbours(licence, encounters)
    for other in relatives:
        follow(other, licence, changes, actor)
    return changes


def _open_on(licence: Licence, stations: Iterable[Station]) -> QuerySet[Finding]:
    station_ids = [station.id for station in stations if station.id is not None]
    found = licence.findings.filter(applies=True, severity__lte=REVIEW_SEVERITY, station_id__in=station_ids)
    return found.order_by("severity", "id")


def _awaits_its_radio(row: Finding) -> bool:
    finding = row.as_dict()
    is_of_the_radio = finding["check"] in (Check.STABILITY, Check.MASK)
    return is_of_the_radio and row.severity == REVIEW_SEVERITY and bool(finding["details"].get("lacks"))


def _require_no_examiner(
    licence: Licence,
    changes: StationChanges,
    encounters: list[Encounter],
    awaited: set[tuple[int | None, str]],
) -> None:
    """`awaited` has each station and check that waited for a radio's papers before a cut in power."""
    altered = (change for change in changes.changed if not change.station.is_same_but_for_name(change.was))
    touched = [*changes.added, *(change.station for change in altered)]
    own: list[dict[str, Any]] = [
        row.as_dict() | {"standing": row.standing, "gravity": row.severity}
        for row in _open_on(licence, touched)
        if not ((row.station_id, row.check_name) in awaited and _awaits_its_radio(row))
    ]
    beside = over_their_limits_beside(licence, StationList(touched))
    reported = {(finding["station"], finding["details"].get("other_record")) for finding in own}
    neighbours = [
        _neighbours_failure(encounter)
        for encounter in encounters
        if encounter.fails
        and (encounter.part["details"]["other_station"], str(encounter.record)) not in reported
    ]
    reasons = {
        f"{counted(len(own), 'finding is', 'findings are')} open on the stations that it touches": own,
        f"a site's total would be over the limit of {counted(len(beside), 'other station')}": beside,
        f"it would make {counted(len(neighbours), 'station')} of other records fail": neighbours,
        "the policy sends every change of sites to one": ReferenceVersion.current().sites_need_examiner,
    }
    if applicable := [reason for reason, holds in reasons.items() if holds]:
        raise NeedsExaminer(listed(applicable), [*own, *beside, *neighbours])


def _neighbours_failure(encounter: Encounter) -> dict[str, Any]:
    """Return the separation failure that a neighbour would get, as a finding on the licensee's station."""
    # It uses only the public register, since the licensee may not read the neighbour's own findings.
    part, record = encounter.part, encounter.record
    station, km = part["details"]["other_station"], number(part["measured"], against=[part["limit"]])
    neighbour = f"{encounter.station} ({record.public_holder}, {record})"
    return {
        "station": station,
        "check": str(Check.SEPARATION),
        **{name: part[name] for name in ("outcome", "rule", "measured", "limit")},
        "unit": "km",
        "message": (
            f"{station} is {km} km from {neighbour}, which must be {exact(part['limit'])} km away and would "
            f"then fail."
        ),
        "remedy": f"Move {station}, or agree a shorter distance with {record.public_holder}.",
        "details": {
            "other_station": encounter.station,
            "other_licensee": str(record.public_holder),
            "other_record": str(record),
        },
        "waived": False,
        "standing": "open",
        "gravity": FAIL_SEVERITY,
    }


def _notify_neighbours(licence: Licence, encounters: list[Encounter]) -> None:
    records = (encounter.record for encounter in encounters)
    if holders := sorted({record.organisation_id for record in records if record.is_licence}):
        summary = (
            f"{licence.holder} has put a co-channel station of {licence} into service near another licensee's"
        )
        audience = Audience(organisations=holders, link=licence.get_absolute_url())
        record_change(Action.REMIND, licence, None, summary, tell=audience)
