"""Terrain in the USGS's layout, from a formula whose HAAT can be worked out without any grid."""

import io
import math
import re
import zipfile
from functools import cache

import numpy as np
import rasterio
from rasterio.io import MemoryFile

from tests.data import invented_county_file

COUNTY_FILE = "https://transition.fcc.gov/bureaus/oet/info/maps/areas/data/2000/FCCCNTY2K.txt"
CENSUS_FILE = "https://www2.census.gov/geo/docs/reference/cenpop2000/blkgrp/bg_popcen.zip"
NO_DATA = -999999.0
ADDRESS = "https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/{size}/TIFF/current/{tile}/USGS_{size}_{tile}.tif"


def address_of(tile, size=1):
    return ADDRESS.format(tile=tile, size=size)


def hills(latitude, longitude):
    """Metres. Ridges some 20 km apart, on a slope, so that a mirrored or shifted tile gives other heights."""
    return (
        900
        + 300 * np.sin(latitude * 33) * np.cos(longitude * 21 + 1)
        + 100 * np.sin(latitude * 3 + longitude)
    )


def haat_by_formula(latitude, longitude, mast_m, ground=hills):
    """§24.53 on a sphere, straight from the formula."""
    north_km, east_km = 111.1, 111.4 * math.cos(math.radians(latitude))
    km, angle = np.meshgrid(np.linspace(3, 16, 131), np.radians(np.arange(0, 360, 45)))
    around = ground(latitude + km * np.cos(angle) / north_km, longitude + km * np.sin(angle) / east_km)
    return float(ground(np.array(latitude), np.array(longitude)) + mast_m - around.mean())


def usgs_tile(tile, ground=hills, *, seconds=1, overviews=True, noise_m=0.0, **profile):
    """The bytes of a tile: float32 with 6 pixels of overlap, LZW with predictor 3, in blocks of 512."""
    north = int(tile[1:3]) * (-1 if tile[0] == "s" else 1)
    west = int(tile[4:]) * (-1 if tile[3] == "w" else 1)
    step, side = seconds / 3600, 3600 // seconds + 12
    offsets = (np.arange(side) - 5.5) * step
    metres = np.broadcast_to(ground(north - offsets[:, None], west + offsets[None]), (side, side))
    metres = metres.astype(np.float32)
    if noise_m:
        metres += np.random.default_rng(1).normal(0, noise_m, metres.shape).astype(np.float32)
    profile = {
        "driver": "COG",
        "width": side,
        "height": side,
        "count": 1,
        "dtype": "float32",
        "crs": "EPSG:4269",
        "transform": rasterio.Affine(step, 0, west - 6 * step - 3e-10, 0, -step, north + 6 * step + 3e-10),
        "nodata": NO_DATA,
        "compress": "LZW",
        "predictor": "FLOATING_POINT",
        "overviews": "AUTO" if overviews else "NONE",
        "resampling": "AVERAGE",
    } | profile
    with MemoryFile() as file:
        with file.open(**profile) as raster:
            raster.write(np.nan_to_num(metres, nan=NO_DATA), 1)
        return file.read()


@cache
def small_tile(tile):
    """The same layout at 4″, which takes a sixteenth of the time to make."""
    return usgs_tile(tile, seconds=4)


def any_small_tile(address):
    """For `StandIn.make`."""
    named = re.fullmatch(r"https://prd-tnm.*/USGS_1_(\w{7})\.tif", address)
    return small_tile(named[1]) if named and address == address_of(named[1]) else None


def serve_everything(stand_in):
    """The county file, the Census file and every tile, in their real layouts."""
    people = (
        "state,county,tract,blkgrp,pop,cntrlatc,cntrlonc\r\n08,031,000100,1,1500,+39.739200,-104.990300\r\n"
    )
    with zipfile.ZipFile(census := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blkgrp_pop_centroid_withname.txt", people + "08,031,000100,2,0,+.,-.\r\n")
    stand_in.files |= {COUNTY_FILE: invented_county_file(), CENSUS_FILE: census.getvalue()}
    stand_in.make = any_small_tile
