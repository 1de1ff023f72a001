"""How the downloads stand, for the pages that show them."""

from dataclasses import dataclass

from django.db.models import Count, F, Q, QuerySet

from compliance.public_data.sources import FILE_SOURCES, FOLLOWED_SOURCES, TERRAIN, PublicSource
from licensing.models import Download, Record, ReferenceVersion, TerrainNeed
from licensing.models.records import OPEN
from licensing.reference.downloads import chosen_sources, is_loaded


@dataclass(frozen=True)
class TerrainProgress:
    tiles: int
    arrived: int
    failing: int
    """The tiles whose latest download failed. They include those that the server does not have."""
    is_over_quota: bool = False

    @property
    def is_complete(self) -> bool:
        return self.arrived == self.tiles


@dataclass(frozen=True)
class FileProgress:
    source: PublicSource
    state: str
    """One of "off", "waiting", "running", "failed" and "done"."""
    download: Download | None

    @property
    def is_followed(self) -> bool:
        return self.source in FOLLOWED_SOURCES


def terrain_progress(records: QuerySet[Record] | None = None) -> TerrainProgress:
    """Return the progress of the tiles that these records need, or of every tile."""
    tiles, is_over_quota = Download.objects.filter(source=TERRAIN.name), False
    if records is not None:
        needs = list(TerrainNeed.objects.filter(record__in=records.filter(status__in=OPEN).values("pk")))
        tiles = tiles.filter(tile__in={tile for need in needs for tile in need.tiles})
        is_over_quota = any(need.is_over_quota for need in needs)
    counts = tiles.aggregate(
        tiles=Count("pk"),
        arrived=Count("pk", filter=Q(cells=F("cells").bitand(F("cells_answered")))),
        failing=Count("pk", filter=~Q(last_error="")),
    )
    return TerrainProgress(**counts, is_over_quota=is_over_quota)


def file_progress(version: ReferenceVersion) -> dict[str, FileProgress]:
    downloads = {download.source: download for download in Download.objects.filter(tile="")}
    return {
        name: FileProgress(source, _state(source, downloads.get(name), version), downloads.get(name))
        for name, source in FILE_SOURCES.items()
    }


def _state(source: PublicSource, download: Download | None, version: ReferenceVersion) -> str:
    if download and download.lease:
        return "running"
    if download and download.last_error and not is_loaded(source.name, version):
        return "failed"
    if is_loaded(source.name, version) or (download and download.finished_at):
        return "done"
    return "waiting" if source in chosen_sources(version) else "off"


def failed_downloads() -> QuerySet[Download]:
    return Download.objects.exclude(last_error="").order_by("tile", "id")
