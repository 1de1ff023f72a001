"""Where the public data is."""

from dataclasses import dataclass
from urllib.parse import urlsplit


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
