import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import psutil
import pytest
import rasterio
from scipy.ndimage import map_coordinates

from compliance import InputError, read_terrain
from compliance.files.reference import geotiff_samples, mapped_tile

STEP, NO_DATA = 1 / 3600, -999_999
TILED = {"tiled": True, "blockxsize": 64, "blockysize": 64}


@pytest.fixture(autouse=True)
def small_bands(monkeypatch):
    monkeypatch.setattr(geotiff_samples, "BAND_SAMPLES", 5000)


def rough_ground():
    metres = np.random.default_rng(1).normal(900, 5, (301, 203)).astype(np.float32)
    metres[:9, :7] = metres[200, 100] = NO_DATA
    return metres


def write_usgs_tile(path, metres, layout=TILED, west=-100, no_data=NO_DATA):
    """The first sample is at 41° N and `west`."""
    place = rasterio.Affine(STEP, 0, west - STEP / 2, 0, -STEP, 41 + STEP / 2)
    figures = (*metres.shape[::-1], 1, "EPSG:4269", place, "float32", no_data)
    with rasterio.open(path, "w", "GTiff", *figures, compress="lzw", predictor=3, **layout) as raster:
        raster.write(metres, 1)
    return path


def expected_metres(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).filled(np.nan)


def samples_of(path):
    return read_terrain(path).tiles[0].samples


def zipped(path):
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        archive.write(path, f"folder/{path.name}")
    return path.with_suffix(".zip")


@pytest.mark.parametrize("layout", [TILED, {"blockysize": 1}, {"blockysize": 301}])
def test_every_layout_gives_the_samples_that_were_written(tmp_path, layout):
    metres = rough_ground()
    file = write_usgs_tile(tmp_path / "dem.tif", metres, layout)
    for path in (file, zipped(file)):
        np.testing.assert_array_equal(samples_of(path), np.where(metres == NO_DATA, np.nan, metres))


@pytest.mark.parametrize("no_data", [0, 900, 9999, np.nan, float(np.finfo(np.float32).min)])
def test_any_figure_can_mark_a_void(tmp_path, no_data):
    metres = rough_ground().clip(800)
    metres[77, 5] = no_data
    file = write_usgs_tile(tmp_path / "dem.tif", metres, no_data=no_data)
    assert np.isnan(samples_of(file)[77, 5])
    np.testing.assert_array_equal(samples_of(file), expected_metres(file))


def test_a_mask_a_scale_and_an_offset_are_applied(tmp_path):
    stored = np.tile(np.arange(400, 480, dtype=np.float32), (80, 1))
    file = write_usgs_tile(tmp_path / "dem.tif", stored, no_data=None)
    with rasterio.open(file, "r+") as raster:
        raster.scales, raster.offsets, raster.units = [2], [200], ["ft"]
        raster.write_mask(~np.eye(80, dtype=bool))
    np.testing.assert_allclose(
        samples_of(file), np.where(np.eye(80), np.nan, (2 * stored + 200) * 0.3048), 1e-6
    )


def test_damage_that_only_the_archives_checksum_shows_is_refused(tmp_path):
    file = tmp_path / "dem.tif"
    place = rasterio.Affine(STEP, 0, -100, 0, -STEP, 41)
    with rasterio.open(file, "w", "GTiff", 80, 80, 1, "EPSG:4269", place, "int16") as raster:
        raster.write(np.full((80, 80), 0x0101, np.int16), 1)
    archive = zipped(file)
    archive.write_bytes(archive.read_bytes().replace(b"\1" * 64, bytes(64), 1))
    with pytest.raises(InputError, match="damaged"):
        samples_of(archive)


@pytest.mark.skipif(sys.platform != "linux", reason="It needs /dev/full.")
def test_a_full_temporary_folder_is_named(tmp_path, monkeypatch):
    file = write_usgs_tile(tmp_path / "dem.tif", rough_ground())
    with Path("/dev/full").open("r+b", buffering=0) as full:
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda: full)
        with pytest.raises(InputError, match=r"temporary folder.*No space left"):
            samples_of(file)


def test_a_large_tile_is_read_by_bands_and_leaves_no_pages_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(mapped_tile, "MOST_RESIDENT_BYTES", 20_000)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    metres = rough_ground().clip(800)
    [tile] = read_terrain(write_usgs_tile(tmp_path / "dem.tif", metres)).tiles
    rows, columns = np.random.default_rng(2).uniform(0, [300, 202], (20, 50, 2)).T
    found = tile.elevation_m(41 - rows * STEP, -100 + columns * STEP)
    np.testing.assert_allclose(found, map_coordinates(metres, [rows, columns], float, order=1), atol=1e-4)
    if sys.platform == "linux":
        maps = psutil.Process().memory_maps()
        assert [mapped.rss for mapped in maps if mapped.path.startswith(str(tmp_path))] == [0]
