"""Sites go into service without an application (§24.11(b)), unless something about them needs an examiner."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from compliance import Check, StationList
from compliance.figures import counted, exact, listed, number
from compliance.filings.station_changes import StationChanges, station_changes
from compliance.judging.findings import FAIL_SEVERITY, REVIEW_SEVERITY
from licensing.applications.drafting import discard, draft_change, require_current_base
from licensing.applications.following import follow, require_no_clash
from licensing.applications.purposes import modification
from licensing.checking.checker import bring_up_to_date
from licensing.checking.neighbours import Encounter, Neighbours
from licensing.checking.site_totals import over_their_limits_beside
from licensing.core.errors import Conflict, NeedsExaminer
from licensing.core.journal import Audience, record_change
from licensing.core.purposes import purpose_of
from licensing.core.record_snapshot import RecordSnapshot
from licensing.core.transitions import Action, guard
from licensing.core.values import require_licence_version, require_version
from licensing.equipment.uses import bind_equipment, lock_equipment
from licensing.licences.issuing import add_version
from licensing.licences.site_history import note_new_sites
from licensing.models import Application, Attachment, Licence, ReferenceVersion, Showing, Status, User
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
    """Also returns the reader's notices. `NeedsExaminer` has the findings, and then nothing has changed."""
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
    """A draft modification is where changes are tried. The organisation's latest is taken up again."""
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.MODIFY, licence)
    purpose = modification.DECLARATION.name
    drafts = licence.applications.filter(status=Status.DRAFT, purpose=purpose, amends=None)
    staged = drafts.filter(showing__channels=licence.showing.channels).order_by("id").last()
    return staged or draft_change(licence_id, purpose, {}, actor=actor)


def is_staging(application: Application) -> bool:
    """Whether it changes nothing but sites, and has never been filed."""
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
    """The staged changes take effect, and their draft ends. A repeat changes nothing."""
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
    """Tries it for real, and rolls back. A preparer learns what a signer would."""
    assert draft.base_licence_id
    try:
        with transaction.atomic():
            _put_into_service(lock_licence(draft.base_licence_id, actor), draft.showing, actor, besides=draft)
            transaction.set_rollback(True)
    except Conflict as error:
        return error
    return None


def _put_into_service(
    licence: Licence, showing: Showing, actor: User, besides: Application | None = None
) -> StationChanges:
    """Under the locks of a grant, so that of two sites that are too close, the later sees the earlier."""
    changes = station_changes(stations_of(licence.showing), stations_of(showing))
    if not changes.count:
        return changes
    relatives = [lock_application(one.pk, None) for one in open_relatives(licence) if one != besides]
    require_no_clash(relatives, changes)
    lock_channels(licence.showing, showing)
    neighbours = Neighbours(
        *(RecordSnapshot.of(licence, licence.holder, one) for one in (licence.showing, showing))
    )
    earlier, licence.showing = licence.showing, showing
    bind_equipment(licence)
    lock_equipment(licence)
    licence.showing = earlier
    cite(licence, None)  # so that what was wrong before is reported as such, and not laid to this change

    note_new_sites(licence, showing)
    licence.showing = showing
    entry = publish(
        Action.CHANGE_SITES,
        licence,
        actor,
        f"the sites of {{record}} changed ({changes})",
        tell=Audience.parties_to(licence),
    )
    add_version(licence, SITES_CHANGED, timezone.localdate())
    bring_up_to_date(licence, [entry.pk], quietly=True)
    encounters = list(neighbours.encounters())
    _require_no_examiner(licence, changes, encounters)
    _tell(licence, encounters)
    for other in relatives:
        follow(other, licence, changes, actor)
    return changes


def _require_no_examiner(licence: Licence, changes: StationChanges, encounters: list[Encounter]) -> None:
    radiating = [
        *changes.added,
        *(one.station for one in changes.changed if not one.station.is_same_but_for_name(one.was)),
    ]
    open_ones = licence.findings.filter(
        applies=True, severity__lte=REVIEW_SEVERITY, station_id__in=[one.id for one in radiating]
    )
    own: list[dict[str, Any]] = [
        row.as_dict() | {"standing": row.standing, "severity": row.severity}
        for row in open_ones.order_by("severity", "id")
    ]
    beside = over_their_limits_beside(licence, StationList(radiating))
    told = {(one["station"], one["details"].get("other_record")) for one in own}
    theirs = [
        _of_neighbour(one)
        for one in encounters
        if one.fails and (one.part["details"]["other_station"], str(one.record)) not in told
    ]
    reasons = {
        f"{counted(len(own), 'finding is', 'findings are')} open on the stations that it touches": own,
        f"a site's total would be over the limit of {counted(len(beside), 'other station')}": beside,
        f"it would make {counted(len(theirs), 'station')} of other records fail": theirs,
        "the policy sends every change of sites to one": ReferenceVersion.current().sites_need_examiner,
    }
    if said := [reason for reason, holds in reasons.items() if holds]:
        raise NeedsExaminer(listed(said), [*own, *beside, *theirs])


def _of_neighbour(encounter: Encounter) -> dict[str, Any]:
    """From the public register alone. The neighbour's own findings are not the licensee's to read."""
    part, record = encounter.part, encounter.record
    ours, km = part["details"]["other_station"], number(part["measured"], against=[part["limit"]])
    whose = f"{encounter.station} ({record.public_holder}, {record})"
    return {
        "station": ours,
        "check": str(Check.SEPARATION),
        **{name: part[name] for name in ("outcome", "rule", "measured", "limit")},
        "unit": "km",
        "message": (
            f"{ours} is {km} km from {whose}, which must be {exact(part['limit'])} km away and would "
            f"then fail."
        ),
        "remedy": f"Move {ours}, or agree a shorter distance with {record.public_holder}.",
        "details": {
            "other_station": encounter.station,
            "other_licensee": str(record.public_holder),
            "other_record": str(record),
        },
        "waived": False,
        "standing": "open",
        "severity": FAIL_SEVERITY,
    }


def _tell(licence: Licence, encounters: list[Encounter]) -> None:
    if holders := sorted({one.record.organisation_id for one in encounters if one.record.is_licence}):
        summary = (
            f"{licence.holder} has put a co-channel station of {licence} into service near another licensee's"
        )
        record_change(
            Action.REMIND,
            licence,
            None,
            summary,
            tell=Audience(organisations=holders, link=licence.get_absolute_url()),
        )
