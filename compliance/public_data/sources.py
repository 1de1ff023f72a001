"""Where the public data is."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

from compliance.figures import listed

MIRROR_VARIABLE = "CLEARBAND_DATA_MIRROR"


@dataclass(frozen=True)
class PublicSource:
    name: str
    title: str
    publisher: str
    address: str
    """The address of the file, or of the folder that holds the files."""
    command: str
    """The command that loads a copy which was saved by hand."""

    @property
    def host(self) -> str:
        return urlsplit(self.address).netloc

    @property
    def by_hand(self) -> str:
        return (
            f"If it keeps failing, save the file with a browser, and load it with clearband {self.command}."
        )


_ULS_FOLDER = "https://data.fcc.gov/download/pub/uls/"
MARKETS = PublicSource(
    "markets",
    "County file",
    "the FCC",
    "https://transition.fcc.gov/bureaus/oet/info/maps/areas/data/2000/FCCCNTY2K.txt",
    "load-markets FILE",
)
POPULATION = PublicSource(
    "population",
    "Census file",
    "the Census Bureau",
    "https://www2.census.gov/geo/docs/reference/cenpop2000/blkgrp/bg_popcen.zip",
    "load-population FILE",
)
TERRAIN = PublicSource(
    "terrain",
    "Terrain",
    "the USGS",
    "https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/",
    "load-terrain DIR",
)
ULS = PublicSource("uls", "ULS licences", "the FCC", _ULS_FOLDER, "import-uls ZIP")
STRUCTURES = PublicSource("structures", "Antenna structures", "the FCC", _ULS_FOLDER, "load-structures ZIP")

FILE_SOURCES = {source.name: source for source in (MARKETS, POPULATION, ULS, STRUCTURES)}
"""What is fetched whole, by name. Terrain is fetched only where there are sites."""
REFERENCE_SOURCES, FOLLOWED_SOURCES = (MARKETS, POPULATION, TERRAIN), (ULS, STRUCTURES)
"""What each of the two policies turns on."""


def mirror() -> str:
    return os.environ.get(MIRROR_VARIABLE, "").strip().rstrip("/")


def what_is_asked(sources: Sequence[PublicSource]) -> str:
    """Return what a person should know before choosing these sources: who is asked, and what they see."""
    hosts = listed(dict.fromkeys(f"{source.host} ({source.publisher})" for source in sources))
    asked = f"only the mirror in {MIRROR_VARIABLE}, for the files of {hosts}" if mirror() else hosts
    tiles = " which terrain tiles are read, and so roughly where the sites are, as well as" * (
        TERRAIN in sources
    )
    return (
        f"Clearband will ask {asked}. A server can see{tiles} this machine's address. Nothing else is sent."
    )
