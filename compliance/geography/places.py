"""Place names for maps. No rule reads them."""

import gzip
import json
from typing import NamedTuple

from compliance.geography.outlines import DATA_FOLDER

PLACES_FILE = DATA_FOLDER / "places.json.gz"


class Place(NamedTuple):
    name: str
    latitude: float
    longitude: float


def places() -> list[Place]:
    """Return the places, most populous first."""
    return list(map(Place._make, json.loads(gzip.decompress(PLACES_FILE.read_bytes()))))
