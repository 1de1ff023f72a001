"""Brings an archive's licences into the registry, all in one transaction."""

from dataclasses import dataclass, field
from typing import IO

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from compliance.geography.markets import CountyTable
from compliance.progress import Progress
from compliance.spectrum.channel_plan import CHANNEL_TIERS
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit, previewing
from licensing.core.transitions import guard
from licensing.licences.build_out.milestones import Stage, milestones
from licensing.models import Licence, Record, Status
from licensing.operations.demo import demo_licences, end_demo_licence
from licensing.reference.data import current_reference
from licensing.uls.archive import Archive, Records, read_archive
from licensing.uls.claimed import adopt, claim_of, free_call_sign
from licensing.uls.history import read_history
from licensing.uls.holdings import Holding, Unrepresentable
from licensing.uls.known_records import is_whole, known_records, known_with_history
from licensing.uls.licences import Header, UlsLicence, read_header, read_licence
from licensing.uls.parts import ids_of_parts
from licensing.uls.report import ImportReport, Line
from licensing.uls.rivals import require_given_once, settle_rivals
from licensing.uls.saving import Saved, create_licence, update_history, update_licence
from licensing.uls.statuses import in_force

_GIVES_WAY = "It was made up for the demo, and gives way to a licence from ULS."


def import_uls(
    name: str,
    file: IO[bytes],
    *,
    dry_run: bool = False,
    actor: Actor,
    progress: Progress = lambda done, total: None,
) -> ImportReport:
    guard(actor, Action.IMPORT, None)
    return import_archive(read_archive(name, file, progress), dry_run=dry_run, actor=actor)


def import_archive(archive: Archive, *, dry_run: bool = False, actor: Actor) -> ImportReport:
    """Import an archive that has been read. The caller must ensure that the actor may."""
    report = ImportReport(
        dry_run, archive.other_services, [Line(None, "", "skipped", [fault]) for fault in archive.faults]
    )
    headers = _current_headers(archive, report)
    with previewing() if dry_run else transaction.atomic():
        _Import(archive, current_reference().counties, actor, report).run(headers)
    return report


def _current_headers(archive: Archive, report: ImportReport) -> list[Header]:
    """Return the current header of each call sign, and report the others as skipped."""
    by_call_sign: dict[str, list[Header]] = {}
    for uls_id, records in archive.licences.items():
        try:
            header = read_header(uls_id, records)
            by_call_sign.setdefault(header.call_sign, []).append(header)
        except Unrepresentable as reason:
            report.records.append(Line(uls_id, records["HD"][-1].at(5), "skipped", [str(reason)]))
    current = []
    for headers in by_call_sign.values():
        *superseded, latest = sorted(headers, key=lambda header: _seniority(header.status, header.uls_id))
        current.append(latest)
        report.records += [_skipped(header, _now_under(latest.uls_id)) for header in superseded]
    return current


def _seniority(status: str, uls_id: int) -> tuple[bool, bool, int]:
    """Rank the records of one call sign. An assignment cancels the old record and opens a new one."""
    return status == Status.ACTIVE, status != Status.CANCELLED, uls_id


def _now_under(uls_id: int) -> str:
    return f"The call sign is now under system identifier {uls_id}."


def _skipped(header: Header, *reasons: str) -> Line:
    return Line(header.uls_id, header.call_sign, "skipped", list(reasons))


def _lock(headers: list[Header]) -> set[str]:
    """Lock the licences concerned, their parts and every channel. Return the call signs already known."""
    lock_until_commit(LockSpace.IMPORT)
    known = Licence.objects.filter(
        Q(call_sign__in=[header.call_sign for header in headers])
        | Q(uls_id__in=[header.uls_id for header in headers])
    )
    rows = list(known.values_list("pk", "call_sign", "uls_id"))
    ids = [pk for pk, _, _ in rows]
    records = Record.objects.filter(
        pk__in=[*ids, *ids_of_parts(ids), *demo_licences().values_list("pk", flat=True)]
    ).order_by("id")
    list(records.select_for_update(no_key=True).values_list("id"))
    lock_until_commit(LockSpace.CHANNEL, CHANNEL_TIERS)
    keys = {key for _, call_sign, uls_id in rows for key in (call_sign, uls_id)}
    return {header.call_sign for header in headers if not keys.isdisjoint((header.call_sign, header.uls_id))}


@dataclass
class _Import:
    archive: Archive
    table: CountyTable | None
    actor: Actor
    report: ImportReport
    lines: dict[int, Line] = field(default_factory=dict)
    """The report's line for each licence that was created or merged, by its id."""
    former: dict[int, Holding | None] = field(default_factory=dict)
    """What each licence that changed held before. None if it was not active."""

    def run(self, headers: list[Header]) -> None:
        known = _lock(headers)
        for made_up in demo_licences().filter(call_sign__in=known):
            end_demo_licence(made_up.pk, _GIVES_WAY)
        # Known licences go first, to free their channels for new ones.
        for header in sorted(headers, key=lambda header: (header.call_sign not in known, header.call_sign)):
            licences = Licence.objects.select_related("uls_baseline__showing", "showing", "holder")
            licence = (
                licences.filter(uls_id=header.uls_id).first()
                or licences.filter(call_sign=header.call_sign).first()
            )
            self.report.records.append(self._update(licence, header) if licence else self._create(header))
        self._clear_demo_licences()
        for pk, conflicts in settle_rivals(self.lines, self.former, self.table).items():
            self.lines[pk].add_conflicts(conflicts)

    def _clear_demo_licences(self) -> None:
        """End each of the demo's licences whose channel an imported one holds."""
        imported = Licence.objects.filter(pk__in=self.lines, status=Status.ACTIVE).select_related("showing")
        for made_up in demo_licences().select_related("showing"):
            holding = Holding.of(made_up.showing)
            for real in imported.filter(showing__channels__overlap=made_up.showing.channels):
                if holding.shared_channels(Holding.of(real.showing), self.table):
                    self.lines[real.pk].notes.append(f"The demo's {made_up} was in its way, and is ended.")
                    end_demo_licence(made_up.pk, _GIVES_WAY)
                    break

    def _read(self, header: Header, records: Records) -> UlsLicence:
        read = read_licence(header, records, timezone.localdate(), self.table)
        if read.needs_county_file:
            self.report.need_county_file.add(header.uls_id)
        return read

    def _create(self, header: Header, claimed: Licence | None = None) -> Line:
        """Import a licence for the first time. `claimed` is the same one, recorded here on a claim."""
        records = known_records(self.archive.licences[header.uls_id], self.archive.record_types, None)
        read = self._read(header, records)
        if read.faults:
            return _skipped(header, *read.faults)
        if read.holder is None or read.holding is None:
            missing = "EN record of type L" if read.holder is None else "MK record"
            return _skipped(header, f"The archive has no {missing} for it.", *_doubts(read))
        try:
            if header.status == Status.ACTIVE:
                require_given_once(read.holding, self.archive.licences, self.table)
        except Unrepresentable as reason:
            return _skipped(header, str(reason), *_doubts(read))
        if claimed and claimed.status == Status.CANCELLED:
            free_call_sign(claimed)
            claimed = None
        if not claimed or not (claim := claim_of(claimed)):
            return self._line(create_licence(read, records, self.actor), read, None)
        held = Holding.of(claimed.showing) if claimed.is_open else None
        conflicts = adopt(claimed, claim, read, self.actor)
        saved = update_licence(claimed, read, records, self.table, self.actor, is_whole=True)
        saved.conflicts[:0] = conflicts
        return self._line(saved, read, held)

    def _update(self, licence: Licence, header: Header) -> Line:
        if licence.uls_id is None:
            if claim_of(licence):
                return self._create(header, licence)
            return _skipped(header, "A licence granted here has that call sign.")
        given, baseline = self.archive.licences[header.uls_id], licence.uls_baseline
        # Where the archive has both identifiers, it has chosen between them already.
        is_superseded = _seniority(header.status, header.uls_id) < _seniority(baseline.status, licence.uls_id)
        if is_superseded and licence.uls_id not in self.archive.licences:
            return _skipped(header, _now_under(licence.uls_id))
        last_known = licence.uls_action_on
        is_earlier = last_known and header.last_action_on and header.last_action_on < last_known
        if is_earlier and header.uls_id <= licence.uls_id:
            return self._take_history(licence, header)
        records = known_records(given, self.archive.record_types, baseline)
        read = self._read(header, records)
        read.remarks += [
            f"Its {title} stay as they are, until an archive has all the records of the licence."
            for kinds, title in (
                (("MK", "MF", "MP"), "area and channels"),
                (("LO", "AN", "FR", "EM"), "stations"),
            )
            if kinds[0] not in records and any(given[kind] for kind in kinds)
        ]
        held = Holding.of(licence.showing) if licence.is_open else None
        saved = update_licence(licence, read, records, self.table, self.actor, is_whole=is_whole(given))
        return self._line(saved, read, held)

    def _take_history(self, licence: Licence, header: Header) -> Line:
        later = "A later state of this licence has already been imported."
        records = known_with_history(self.archive.licences[header.uls_id], licence.uls_baseline)
        history = read_history(in_force(records, []), timezone.localdate(), [])
        if not update_history(licence, history, records, self.actor):
            return _skipped(header, later)
        taken = "Only its first grant and build-out dates are taken."
        return Line(header.uls_id, header.call_sign, "updated", [later, taken])

    def _line(self, saved: Saved, read: UlsLicence, held: Holding | None) -> Line:
        licence = saved.licence
        line = Line(licence.uls_id, read.header.call_sign, saved.result, _doubts(read))
        self.lines[licence.pk] = line
        line.add_conflicts(saved.conflicts)
        if saved.result != "unchanged":
            self.former.setdefault(licence.pk, held)
        self.report.undated += licence.is_open and any(
            milestone.stage is Stage.UNWATCHED and not milestone.is_dated for milestone in milestones(licence)
        )
        return line


def _doubts(read: UlsLicence) -> list[str]:
    return [*read.remarks, *read.notes, *read.station_notes]
