"""Fetches the FCC's licences and antenna structures into the registry, each archive in one transaction."""

from collections import Counter
from datetime import datetime

from django.db import transaction

from compliance.figures import counted
from compliance.files.reference.structure_file import read_structure_archive
from compliance.progress import Progress, ignore_progress
from compliance.public_data.archives import (
    LICENCE_ARCHIVES,
    STRUCTURE_ARCHIVES,
    FetchedArchive,
    Memory,
    Store,
    follow,
)
from compliance.public_data.client import Client
from licensing.core.errors import Conflict
from licensing.models import Download, HeldUlsRecords, Job
from licensing.reference.data import has_county_file
from licensing.reference.structures import describe_structures, load_structures
from licensing.uls.archive import read_archive
from licensing.uls.held import hold
from licensing.uls.importer import import_archive


def fetch_licences(client: Client, download: Download, progress: Progress) -> str:
    store = _Licences(download)
    sentences = [follow(client, LICENCE_ARCHIVES, store, download.loaded, progress)]
    if store.counts.total():
        counts = ", ".join(f"{count:,} {name}" for name, count in store.counts.items())
        sentences.append(f"Licences: {counts}.")
    if store.has_notes:
        sentences.append("The notes, with any conflicts, are in the console, under Reference data.")
    if not has_county_file() and (held := HeldUlsRecords.objects.values("uls_id").distinct().count()):
        sentences.append(f"{counted(held, 'licence')} will be completed once the county file is loaded.")
    return " ".join(sentences)


def fetch_structures(client: Client, download: Download, progress: Progress) -> str:
    summary = follow(client, STRUCTURE_ARCHIVES, _Structures(download), download.loaded, progress)
    return f"{summary} The ASR database has {describe_structures()}."


class _InRegistry(Store):
    def __init__(self, download: Download) -> None:
        self.download = download

    def remember(self, memory: Memory) -> None:
        """Save the memory. It comes last in a transaction, as the row's lock stops the lease's renewal."""
        if not Download.objects.filter(pk=self.download.pk, lease=self.download.lease).update(loaded=memory):
            raise Conflict("Another worker has taken over this download.")


class _Structures(_InRegistry):
    def load(self, archive: FetchedArchive, memory: Memory) -> None:
        read = read_structure_archive(archive.address, archive.file, is_weekly=archive.is_weekly)
        with transaction.atomic():
            load_structures(read, actor=None)
            self.remember(memory)


class _Licences(_InRegistry):
    def __init__(self, download: Download) -> None:
        super().__init__(download)
        self.counts, self.has_notes = Counter[str](), False
        self.given_at: dict[str, str] = download.loaded.get("licences", {})
        """The date of the daily archive that last gave each licence, by system identifier."""

    def load(self, archive: FetchedArchive, memory: Memory) -> None:
        read = read_archive(archive.address, archive.file, ignore_progress)
        later = {
            uls_id: given_at
            for uls_id, given_at in self.given_at.items()
            if datetime.fromisoformat(given_at) > archive.created_at
        }
        for uls_id in later:
            read.licences.pop(int(uls_id), None)
        with transaction.atomic():
            report = import_archive(read, actor=None)
            hold(read, archive.created_at, report)
            if archive.is_weekly or report.notes:
                name = f"{archive.name} of {archive.created_at:%-d %B %Y}"
                outcome = {"state": Job.State.DONE, "percent": 100, "summary": report.summary}
                Job.objects.create(kind=Job.Kind.ULS, name=name, notes=report.notes, **outcome)
            saved = (str(line.uls_id) for line in report.records if line.result != "skipped")
            given_now = dict.fromkeys(saved, archive.created_at.isoformat())
            self.given_at = later if archive.is_weekly else self.given_at | given_now
            self.remember(memory)
        self.counts.update(report.counts)
        self.has_notes |= bool(report.notes)

    def remember(self, memory: Memory) -> None:
        super().remember(memory | {"licences": self.given_at})
