"""Saves one licence of an archive: a new one as ULS gives it, a known one merged with what was done here."""

from copy import copy
from dataclasses import dataclass, field
from datetime import date, timedelta

from django.utils import timezone

from compliance import StationList
from compliance.geography.markets import CountyTable
from licensing.checking.cases import close_open_case
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.journal import Audience
from licensing.equipment.uses import bind_equipment, give_equipment, lock_equipment
from licensing.licences.issuing import add_version, hand_to
from licensing.models import Licence, Showing, Status, UlsBaseline
from licensing.records.publishing import publish
from licensing.stations.showings import save_showing, stations_of
from licensing.uls.applications import update_applications
from licensing.uls.archive import Records
from licensing.uls.cases import refer_to_examiner
from licensing.uls.clocks import keys_of_misses, set_build_out_dates, settle_build_out_case
from licensing.uls.history import History
from licensing.uls.holders import holder_of
from licensing.uls.holdings import Holding
from licensing.uls.known_records import as_stored
from licensing.uls.licence_merge import IMPORTED, Conflicts, State, merge_licence
from licensing.uls.licences import Header, UlsLicence
from licensing.uls.parts import active_parts, refer_affected_part, share_with_part
from licensing.uls.station_merge import identify_locations
from licensing.uls.waivers import change_waivers, waiver_changes

_MOST_STATION_NOTES = 10
_ONLY_FROM_ULS = ("call_sign", "uls_id", "uls_action_on", "granted_on", *Licence.SHARED_WITH_PARTS)


@dataclass(frozen=True)
class Saved:
    licence: Licence
    result: str
    conflicts: list[str] = field(default_factory=list)


def create_licence(read: UlsLicence, records: Records, actor: Actor) -> Saved:
    header, today = read.header, timezone.localdate()
    assert read.holder and read.holding and header.granted_on and header.expires_on
    holder, stations = holder_of(read, None, actor), read.stations or {}
    showing = save_showing(read.holding.area, read.holding.channels, StationList(stations.values()))
    state = vars(State(header.status, holder, showing, header.expires_on))
    licence = Licence(
        **state,
        organisation=holder,
        call_sign=header.call_sign,
        uls_id=header.uls_id,
        uls_action_on=header.last_action_on,
        granted_on=header.granted_on,
        import_notes=_import_notes(read),
    )
    set_build_out_dates(licence, read.history, header.granted_on)
    publish(Action.IMPORT, licence, actor, f"{{record}} was {IMPORTED}", is_bulk=True)
    add_version(licence, IMPORTED, min(header.granted_on, today), status=Status.ACTIVE)
    if licence.status != Status.ACTIVE:
        add_version(licence, IMPORTED, _ended_on(licence, header))
    baseline = UlsBaseline.objects.create(
        **state,
        licence=licence,
        holder_name=read.holder,
        station_ids=_ids_by_location(list(stations), showing),
        records=as_stored(records),
    )
    change_waivers(baseline, waiver_changes(baseline, read.waiver_codes, []), has_new_showing=True)
    return Saved(licence, "created")


def update_licence(
    licence: Licence,
    read: UlsLicence,
    records: Records,
    table: CountyTable | None,
    actor: Actor,
    *,
    is_whole: bool,
) -> Saved:
    """Merge ULS's state into a known licence. `is_whole` means the archive has all of it, not a change."""
    baseline, earlier, former_keys = licence.uls_baseline, copy(licence), keys_of_misses(licence)
    base, before, conflicts = State.of(baseline), State.of(licence), Conflicts()
    uls = _advance_baseline(baseline, read, records, actor)
    merged = merge_licence(licence, base, uls, table, conflicts)
    waivers = waiver_changes(baseline, read.waiver_codes, conflicts.standing)
    _take_from_uls(licence, read, conflicts)

    is_new_version = merged != before or licence.granted_on != earlier.granted_on
    is_changed = is_new_version or bool(waivers) or uls != base or _differs(licence, earlier)
    if is_new_version:
        _save_version(licence, merged, read.header, actor)
    elif is_changed:
        publish(Action.IMPORT, licence, actor, "{record} was updated from ULS", is_bulk=True)
    change_waivers(baseline, waivers, has_new_showing=uls.showing != base.showing)
    dismissed = update_applications(licence, before) if is_new_version or waivers or uls != base else []
    if licence.status != Status.ACTIVE:
        close_open_case(licence, None, f"The licence is {licence.status} in ULS.")
    refer_to_examiner(licence, conflicts.new)

    parts = active_parts(licence)
    is_changed |= _settle_build_out(licence, parts, former_keys, actor, is_whole=is_whole)
    questions = [
        text
        for part in parts
        for text in refer_affected_part(licence, part, base, uls, before.holder.pk, table)
    ]
    all_conflicts = [*conflicts.new, *conflicts.standing, *dismissed, *questions]
    return Saved(licence, "updated" if is_changed else "unchanged", all_conflicts)


def update_history(licence: Licence, history: History, records: Records, actor: Actor) -> bool:
    """Update only the first grant and the deadlines. Return whether anything changed."""
    earlier, former_keys = copy(licence), keys_of_misses(licence)
    set_build_out_dates(licence, history, None)
    if not _differs(licence, earlier):
        return False
    UlsBaseline.objects.filter(licence=licence).update(records=as_stored(records))
    publish(Action.IMPORT, licence, actor, "the build-out dates of {record} were read from ULS", is_bulk=True)
    _settle_build_out(licence, active_parts(licence), former_keys, actor, is_whole=False)
    return True


def _differs(licence: Licence, earlier: Licence) -> bool:
    return any(getattr(licence, name) != getattr(earlier, name) for name in _ONLY_FROM_ULS)


def _settle_build_out(
    licence: Licence, parts: list[Licence], former_keys: list[str], actor: Actor, *, is_whole: bool
) -> bool:
    is_closed = licence.is_open and settle_build_out_case(licence, former_keys, is_whole=is_whole)
    return any([is_closed, *(share_with_part(licence, part, actor, is_whole=is_whole) for part in parts)])


def _advance_baseline(baseline: UlsBaseline, read: UlsLicence, records: Records, actor: Actor) -> State:
    """Save what ULS now says as the baseline, and return it. What ULS leaves out stays as it was."""
    header, licence, former = read.header, baseline.licence, baseline.showing
    baseline.status, baseline.expires_on = header.status, header.expires_on or baseline.expires_on
    if read.holder:
        holder = holder_of(read, baseline, actor)
        if holder != baseline.holder:
            baseline.claimant = None
        baseline.holder, baseline.holder_name = holder, read.holder
    holding, stations = read.holding or Holding.of(former), stations_of(former)
    if read.stations is None:
        baseline.showing = save_showing(holding.area, holding.channels, stations, former)
    else:
        # Locations are numbered anew under a new system identifier.
        ids = baseline.station_ids if header.uls_id == licence.uls_id else {}
        located = identify_locations(read.stations, ids, stations, stations_of(licence.showing))
        baseline.showing = save_showing(holding.area, holding.channels, StationList(located.values()), former)
        baseline.station_ids = _ids_by_location(list(located), baseline.showing)
    baseline.records = as_stored(records)
    baseline.save()
    return State.of(baseline)


def _ids_by_location(locations: list[str], showing: Showing) -> dict[str, int]:
    return dict(zip(locations, stations_of(showing).ids.tolist(), strict=True))


def _take_from_uls(licence: Licence, read: UlsLicence, conflicts: Conflicts) -> None:
    """Set the fields that only ULS can change."""
    header = read.header
    if header.call_sign != licence.call_sign:
        if Licence.objects.filter(call_sign=header.call_sign).exists():
            conflicts.standing.append(
                f"Another licence here has that call sign, so this one keeps {licence.call_sign}."
            )
        else:
            read.remarks.append(f"Its call sign was {licence.call_sign}.")
            licence.call_sign = header.call_sign
    licence.uls_id, licence.uls_action_on = header.uls_id, header.last_action_on or licence.uls_action_on
    licence.granted_on = header.granted_on or licence.granted_on
    set_build_out_dates(licence, read.history, header.granted_on)
    unread = [f"{fault} That part of it stays as ULS last gave it." for fault in read.faults]
    conflicts.new += [text for text in unread if text not in licence.import_notes]
    read.notes[:0] = unread
    licence.import_notes = _import_notes(read)


def _import_notes(read: UlsLicence) -> list[str]:
    notes = [*read.notes, *read.station_notes[:_MOST_STATION_NOTES]]
    if (more := len(read.station_notes) - _MOST_STATION_NOTES) > 0:
        notes.append(f"The import's report has {more:,} more on its locations.")
    return notes


def _save_version(licence: Licence, state: State, header: Header, actor: Actor) -> None:
    today, holders = timezone.localdate(), {licence.holder_id, state.holder.pk}
    licence.status, licence.showing, licence.expires_on = state.status, state.showing, state.expires_on
    if state.holder != licence.holder:
        # As in a sale, the evidence goes along, with what was withdrawn from it.
        bind_equipment(licence)
        uses = {use.label: use for use in lock_equipment(licence)}
        hand_to(state.holder, licence)
        give_equipment(licence, uses)
    audience = Audience(organisations=sorted(holders), link=licence.get_absolute_url())
    publish(Action.IMPORT, licence, actor, "{record} was updated from ULS", is_bulk=True, tell=audience)
    day = min(header.last_action_on or today, today) if licence.is_open else _ended_on(licence, header)
    previous = licence.versions.values_list("effective_on", flat=True).last() or today
    add_version(licence, IMPORTED, max(day, previous))


def _ended_on(licence: Licence, header: Header) -> date:
    ended_on = header.ended_on or licence.expires_on + timedelta(1)
    return min(max(ended_on, licence.granted_on), timezone.localdate())
