"""Every layer of a zip archive: KML documents, shapefiles, GeoJSON and archives of those."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import PurePosixPath

from compliance.files.maps.geojson import geojson_objects
from compliance.files.maps.kml import kml_objects
from compliance.files.maps.objects import MapObject
from compliance.files.maps.shapefiles import PARTS, shapefile_objects
from compliance.files.problems import InputError, Problems, quoted, unusable
from compliance.files.source import MOST_UNPACKED_BYTES, ZIP_FAULTS

_LAYERS = ("kml", "shp", "geojson", "kmz")
_OTHER_DATA = (
    "csv",
    "tsv",
    "xlsx",
    "xlsm",
    "xls",
    "ods",
    "dbf",
    "gpkg",
    "gdbtable",
    "tab",
    "mif",
    "gpx",
    "gml",
)
_MOST_DEPTH, _MOST_LAYERS = 2, 1000


def _kind(member: str) -> str:
    """Return a member's extension, or "" if it is one of the files that macOS adds."""
    path = PurePosixPath(member.replace("\\", "/"))
    return "" if "__MACOSX" in path.parts or path.name.startswith("._") else path.suffix[1:].lower()


def _stem(member: str) -> str:
    return member.rpartition(".")[0].lower()


def has_layers(members: list[str]) -> bool:
    return any(_kind(member) in _LAYERS for member in members)


@dataclass
class ArchiveReader:
    """Reads one upload. The limits hold for it and the archives inside it together."""

    problems: Problems
    unpacked_bytes: int = 0
    layers: int = 0

    def objects(self, name: str, data: bytes, depth: int = 0) -> list[MapObject]:
        files = self._unpack(name, data)
        by_stem: dict[str, dict[str, bytes]] = {}
        for member, content in files.items():
            by_stem.setdefault(_stem(member), {})[_kind(member)] = content
        objects = []
        for member, content in files.items():
            kind, layer = _kind(member), f"{name} ({quoted(member)[1:-1]})"
            self.layers += kind in _LAYERS
            if self.layers > _MOST_LAYERS or depth > _MOST_DEPTH:
                raise unusable(name, "The archive has too many layers, or archives in archives. Split it.")
            if kind == "kml":
                objects += kml_objects(layer, content, files)
            elif kind == "shp":
                objects += shapefile_objects(layer, by_stem[_stem(member)], self.problems)
            elif kind == "geojson" or (kind == "json" and b'"Feature' in content):
                objects += geojson_objects(layer, content.decode("utf-8-sig", "replace"), self.problems)
            elif kind in ("kmz", "zip"):
                objects += self.objects(layer, content, depth + 1)
        return objects

    def _unpack(self, name: str, data: bytes) -> dict[str, bytes]:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _check_members(name, archive.infolist())
                wanted = [
                    member
                    for member in archive.infolist()
                    if _kind(member.filename) in (*_LAYERS, *PARTS, "json", "zip")
                ]
                self.unpacked_bytes += sum(member.file_size for member in wanted)
                if self.unpacked_bytes > MOST_UNPACKED_BYTES:
                    limit = MOST_UNPACKED_BYTES // 2**20
                    raise unusable(name, f"The file unpacks to more than the limit of {limit} MB.")
                return {member.filename: archive.read(member) for member in wanted}
        except InputError:
            raise
        except ZIP_FAULTS:
            raise unusable(name, "The archive is damaged.") from None


def _check_members(name: str, members: list[zipfile.ZipInfo]) -> None:
    """Refuse an archive with a member that may hold stations and would not be read."""
    if any(member.flag_bits & 1 for member in members):
        raise unusable(name, "The archive has a password. Zip the files again without one.")
    names = [member.filename for member in members]
    layers = [member.lower() for member in names if _kind(member) in _LAYERS]
    if len(set(layers)) < len(layers):
        raise unusable(name, "The archive has two layers with the same name. Zip the files again.")
    shapefiles = {_stem(member) for member in layers if _kind(member) == "shp"}
    for member in names:
        if _kind(member) in _OTHER_DATA and not (_kind(member) == "dbf" and _stem(member) in shapefiles):
            raise unusable(
                name,
                f"Beside its map layers the archive holds {quoted(member)}, which may list more stations. "
                "Take it out of the archive, or send it alone.",
            )
