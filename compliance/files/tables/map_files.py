"""KML, KMZ, GeoJSON and zipped shapefiles: each point is a row, and its properties are the columns."""

from compliance.files.maps.archives import ArchiveReader
from compliance.files.maps.geojson import geojson_objects
from compliance.files.maps.kml import kml_objects
from compliance.files.maps.objects import Feature, rows_of
from compliance.files.problems import Problems
from compliance.files.source import Source

__all__ = ["Feature", "archive_features", "geojson_features", "kml_features", "kmz_features"]


def geojson_features(source: Source, text: str, problems: Problems) -> list[Feature]:
    return rows_of(geojson_objects(source.name, text, problems), problems)


def kml_features(source: Source, document: bytes | str, problems: Problems) -> list[Feature]:
    return rows_of(kml_objects(source.name, document), problems)


def archive_features(source: Source, problems: Problems) -> list[Feature]:
    return rows_of(ArchiveReader(problems).objects(source.name, source.data), problems)


def kmz_features(source: Source, members: list[str], problems: Problems) -> list[Feature]:
    """Return the rows of every layer, whichever `members` names. Kept for programs written against 0.2.0."""
    return archive_features(source, problems)
