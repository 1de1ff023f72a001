"""Keeps the records of fetched licences that need the county file, and imports them once it is loaded."""

from collections import defaultdict
from datetime import datetime
from itertools import groupby

from django.db import transaction

from licensing.core.database import LockSpace, lock_until_commit
from licensing.models import HeldUlsRecords
from licensing.reference.downloads import release_held_licences
from licensing.uls.archive import Archive, Fields
from licensing.uls.importer import import_archive
from licensing.uls.known_records import is_whole
from licensing.uls.report import ImportReport


def hold(archive: Archive, created_at: datetime, report: ImportReport) -> None:
    """Keep the records of the licences that need the county file, and any changes to those kept before."""
    whole = [uls_id for uls_id, records in archive.licences.items() if is_whole(records)]
    HeldUlsRecords.objects.filter(uls_id__in=whole, created_at__lte=created_at).delete()
    waiting = report.need_county_file.union(HeldUlsRecords.objects.values_list("uls_id", flat=True))
    HeldUlsRecords.objects.bulk_create(
        HeldUlsRecords(
            uls_id=uls_id,
            created_at=created_at,
            record_types=sorted(archive.record_types),
            records=dict(archive.licences[uls_id]),
        )
        for uls_id in sorted(waiting & archive.licences.keys())
    )
    release_held_licences()  # the county file may have come during the import


@transaction.atomic
def import_held() -> ImportReport:
    """Import the records that were kept, in the order of their archives."""
    lock_until_commit(LockSpace.IMPORT)
    report, held = ImportReport(False, 0), HeldUlsRecords.objects.order_by("created_at", "id")
    for (_, record_types), rows in groupby(list(held), lambda row: (row.created_at, row.record_types)):
        archive = Archive(record_types=frozenset(record_types))
        for row in rows:
            records = {kind: list(map(Fields, lines)) for kind, lines in row.records.items()}
            archive.licences[row.uls_id] = defaultdict(list, records)
        report.records += import_archive(archive, actor=None).records
    held.delete()
    return report
