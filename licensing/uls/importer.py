"""Brings an archive's licences into the registry, all in one transaction."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import IO

from django.db import transaction
from django.utils import timezone

from compliance import Check
from compliance.channel_plan import CHANNEL_TIERS
from compliance.rules.power.law import BASE_LIMIT_W
from licensing.access import Actor
from licensing.checking.cases import close_open_case
from licensing.database import LockSpace, lock_until_commit
from licensing.errors import Conflict
from licensing.models import Licence, Record, Status, TermStatus, Waiver
from licensing.reference_data import current_reference
from licensing.showings import stations_of
from licensing.transitions import Action, guard
from licensing.uls.archive import read_archive
from licensing.uls.holders import holder_of
from licensing.uls.holdings import Unrepresentable
from licensing.uls.licences import UlsLicence, read_licence
from licensing.workflow.equipment_uses import bind_equipment
from licensing.workflow.issuing import add_version, hand_to, save_version, settle_applications
from licensing.workflow.records import publish
from licensing.workflow.reference import Progress
from licensing.workflow.waivers import bind_as_things_stand

IMPORTED = "imported from ULS"
_WAIVER_REASON = "ULS special condition"


@dataclass(frozen=True)
class Line:
    uls_id: int | None
    call_sign: str
    result: str
    """created, updated, unchanged or skipped."""
    notes: list[str]


@dataclass
class ImportReport:
    dry_run: bool
    other_services: int
    records: list[Line] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        results = Counter(line.result for line in self.records)
        doubted = sum(bool(line.notes) and line.result != "skipped" for line in self.records)
        return {name: results[name] for name in ("created", "updated", "unchanged", "skipped")} | {
            "doubted": doubted
        }


def import_uls(
    name: str,
    file: IO[bytes],
    *,
    dry_run: bool = False,
    actor: Actor,
    progress: Progress = lambda done, total: None,
) -> ImportReport:
    guard(actor, Action.IMPORT, None)
    archive = read_archive(name, file, progress)
    report = ImportReport(
        dry_run, archive.other_services, [Line(None, "", "skipped", [fault]) for fault in archive.faults]
    )
    counties = current_reference().counties
    by_call_sign: dict[str, list[UlsLicence]] = {}
    for uls_id, records in archive.licences.items():
        try:
            read = read_licence(uls_id, records, timezone.localdate(), counties)
            by_call_sign.setdefault(read.call_sign, []).append(read)
        except Unrepresentable as reason:
            report.records.append(Line(uls_id, records["HD"][-1].at(5), "skipped", [str(reason)]))

    winners = []
    for candidates in by_call_sign.values():
        *losers, winner = sorted(candidates, key=lambda one: _seniority(one.status, one.uls_id))
        winners.append(winner)
        report.records += [_superseded(loser, winner.uls_id) for loser in losers]
    with transaction.atomic():
        lock_until_commit(LockSpace.IMPORT)
        list(
            Record.objects.filter(licence__call_sign__in=by_call_sign)
            .order_by("id")
            .select_for_update(no_key=True, of=["self"])
        )
        lock_until_commit(LockSpace.CHANNEL, CHANNEL_TIERS)
        # Licences that have ended go first, to free their channels.
        for read in sorted(winners, key=lambda one: (one.status == Status.ACTIVE, one.call_sign)):
            try:
                with transaction.atomic():
                    report.records.append(_import_one(read, actor))
            except (Unrepresentable, Conflict) as reason:
                report.records.append(
                    Line(read.uls_id, read.call_sign, "skipped", [str(reason), *read.doubts])
                )
        transaction.set_rollback(dry_run)
    return report


def _seniority(status: str, uls_id: int) -> tuple[bool, bool, int]:
    """An assignment cancels the old record and opens a new one under the same call sign."""
    return status == Status.ACTIVE, status != Status.CANCELLED, uls_id


def _superseded(read: UlsLicence, winner_id: int) -> Line:
    return Line(
        read.uls_id, read.call_sign, "skipped", [f"The call sign is now under system identifier {winner_id}."]
    )


def _import_one(read: UlsLicence, actor: Actor) -> Line:
    licence = Licence.objects.filter(call_sign=read.call_sign).first()
    if Licence.objects.filter(uls_id=read.uls_id).exclude(call_sign=read.call_sign).exists():
        raise Unrepresentable("Its system identifier was imported before under another call sign.")
    if licence:
        if licence.uls_id is None:
            raise Unrepresentable("A licence granted here has that call sign.")
        if licence.uls_fingerprint == read.fingerprint and (
            _is_as_read(licence, read) or _is_changed_here(licence)
        ):
            return Line(read.uls_id, read.call_sign, "unchanged", read.doubts)
        if licence.uls_id != read.uls_id and _seniority(read.status, read.uls_id) < _seniority(
            licence.status, licence.uls_id
        ):
            return _superseded(read, licence.uls_id)
        if licence.uls_action_on and read.last_action_on and read.last_action_on < licence.uls_action_on:
            raise Unrepresentable("A later state of this licence has already been imported.")
        if _is_changed_here(licence):
            raise Unrepresentable(
                "The licence has been changed here since it was imported, and that change stands."
            )
    elif read.holder is None or read.proposal is None:
        raise Unrepresentable(
            f"The archive has no {'EN record of type L' if read.holder is None else 'MK record'} for it."
        )

    result = "updated" if licence else "created"
    licence = licence or Licence(call_sign=read.call_sign)
    if read.holder and licence.pk:
        holder = holder_of(read, licence.holder, actor)
        if holder != licence.holder:
            licence.equipment_uses.all().delete()
        hand_to(holder, licence)
    elif read.holder:
        licence.organisation = licence.holder = holder_of(read, None, actor)
    if read.proposal:
        earlier = licence.showing if licence.pk else None
        licence.showing = read.proposal.following(earlier).save(earlier)
    licence.uls_id, licence.uls_fingerprint, licence.uls_action_on = (
        read.uls_id,
        read.fingerprint,
        read.last_action_on,
    )
    licence.status, licence.granted_on, licence.expires_on = read.status, read.granted_on, read.expires_on
    licence.first_granted_on = min(licence.first_granted_on, read.granted_on)
    licence.watched_since = timezone.localdate()
    _save(licence, read, actor)
    if read.proposal or read.has_conditions:
        _set_waivers(licence, read.waiver_codes)
    return Line(read.uls_id, read.call_sign, result, read.doubts)


def _is_as_read(licence: Licence, read: UlsLicence) -> bool:
    """An earlier version may have read the same records otherwise, and the same archive puts that right."""
    if licence.status != read.status or (read.frn and licence.holder.frn != read.frn):
        return False
    if read.proposal is None:
        return True
    stations = [replace(one, id=None) for one in stations_of(licence.showing)]
    return (licence.showing.area, stations) == (read.proposal.area, list(read.proposal.stations))


def _is_changed_here(licence: Licence) -> bool:
    return licence.versions.exclude(change=IMPORTED).exclude(status=Status.EXPIRED).exists()


def _save(licence: Licence, read: UlsLicence, actor: Actor) -> None:
    today = timezone.localdate()
    is_active = read.status == Status.ACTIVE
    ended_on = min(max(read.ended_on or read.expires_on + timedelta(1), read.granted_on), today)
    if licence.pk:
        previous = licence.versions.values_list("effective_on", flat=True).last() or today
        effective_on = max(min(read.last_action_on or today, today) if is_active else ended_on, previous)
        save_version(Action.IMPORT, licence, actor, IMPORTED, effective_on=effective_on, is_bulk=True)
        bind_equipment(licence)
        settle_applications(licence)
        if not is_active:
            close_open_case(licence, None, f"The licence is {licence.status} in ULS.")
    elif is_active:
        save_version(
            Action.IMPORT, licence, actor, IMPORTED, effective_on=min(read.granted_on, today), is_bulk=True
        )
        bind_equipment(licence)
    else:
        publish(Action.IMPORT, licence, actor, f"{{record}} was {IMPORTED}", is_bulk=True)
        add_version(licence, IMPORTED, min(read.granted_on, today), status=Status.ACTIVE)
        add_version(licence, IMPORTED, ended_on)


def _set_waivers(licence: Licence, codes: list[str]) -> None:
    """The import's own event has the licence checked again."""
    wanted = {f"{_WAIVER_REASON} {code}" for code in codes}
    imported = licence.waivers.filter(justification__startswith=_WAIVER_REASON, status=TermStatus.IN_FORCE)
    imported.exclude(justification__in=wanted).update(status=TermStatus.ENDED)
    for justification in sorted(wanted - set(imported.values_list("justification", flat=True))):
        Waiver.objects.create(
            record=licence,
            status=TermStatus.IN_FORCE,
            check_name=Check.POWER,
            paragraphs=["24.132(d)", "24.132(e)"],
            substitute_limit=BASE_LIMIT_W,
            justification=justification,
            starts_on=min(licence.granted_on, timezone.localdate()),
        )
    for waiver in imported:  # each is for the area and channels that the FCC now lists
        bind_as_things_stand(waiver)
