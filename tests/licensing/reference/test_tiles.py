"""Stored terrain tiles. The chunks are made small, so that a small tile has many."""

import errno
import hashlib
import io
import json
import os
import tempfile
import zlib
from dataclasses import asdict

import numpy as np
import pytest

from compliance import InputError, read_terrain
from licensing.models import Job, ReferenceVersion, TerrainChunk, TerrainTile
from licensing.operations import jobs
from licensing.reference import tiles, updates
from tests.compliance.files.reference.test_geotiff import expected_metres, rough_ground, write_usgs_tile
from tests.data import write_tile

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def cache(monkeypatch, settings, tmp_path):
    monkeypatch.setattr(tiles, "CHUNK_BYTES", 10_001)
    monkeypatch.setattr(tiles, "ALWAYS_COMPRESSED_BYTES", 50_000)
    settings.CACHE_DIR = tmp_path / "cache"
    return tmp_path / "cache" / "terrain"


@pytest.fixture
def file(tmp_path):
    return write_usgs_tile(tmp_path / "dem.tif", rough_ground())


def load(path):
    return updates.load_terrain(read_terrain(path), actor=None)


def in_force():
    [digest] = ReferenceVersion.current().tiles
    return digest


def assert_gives(digest, metres):
    samples = tiles.map_tile(digest)
    assert isinstance(samples, np.memmap) and samples.flags.c_contiguous
    np.testing.assert_array_equal(samples, metres, strict=True)


def test_a_tile_comes_back_whole_and_is_stored_once(file, cache):
    assert load(file) == 1
    chunks = TerrainChunk.objects.count()
    assert chunks > 20 and (load(file), TerrainChunk.objects.count()) == (0, chunks)
    assert_gives(in_force(), expected_metres(file))
    [cached] = cache.iterdir()
    np.testing.assert_array_equal(np.load(cached), expected_metres(file))


def test_only_the_chunks_of_a_large_tile_that_shrink_well_are_compressed(tmp_path):
    half_lake = rough_ground()
    half_lake[150:] = 990
    load(file := write_usgs_tile(tmp_path / "dem.tif", half_lake))
    compressed = list(TerrainChunk.objects.order_by("number").values_list("is_compressed", flat=True))
    assert not any(compressed[5:10]) and all(compressed[-5:])
    assert_gives(in_force(), expected_metres(file))


@pytest.mark.parametrize("kind", ["GeoTIFF", "SRTM"])
def test_a_tile_of_an_earlier_release_opens_and_is_not_new(file, tmp_path, kind):
    if kind == "SRTM":
        file = write_tile(tmp_path, "N40W100", lambda north, east: 900 * north) / "N40W100.hgt"
    metres = np.fromfile(file, ">i2").reshape(121, 121) if kind == "SRTM" else expected_metres(file)
    saved, grid = io.BytesIO(), asdict(read_terrain(file).tiles[0].grid)
    np.save(saved, metres)
    digest = hashlib.sha256(json.dumps(grid).encode() + saved.getvalue()).hexdigest()
    TerrainTile.objects.create(
        digest=digest, name="old", grid=grid, samples=zlib.compress(saved.getvalue(), 1)
    )
    updates._add_version(tiles=[digest])
    assert_gives(digest, metres)
    assert (load(file), TerrainChunk.objects.count()) == (0, 0)


def test_a_tile_replaces_one_on_its_grid_and_must_agree_with_others(file, tmp_path):
    load(file)
    first, higher = in_force(), rough_ground() + 100
    with pytest.raises(InputError, match="disagree"):
        load(write_usgs_tile(tmp_path / "beside.tif", higher[:-1]))
    second = write_usgs_tile(tmp_path / "second.tif", higher)
    assert load(second) == 1
    assert_gives(in_force(), expected_metres(second))
    assert_gives(first, expected_metres(file))


def test_a_damaged_tile_is_refused_with_the_sound_ones_beside_it(file, tmp_path):
    cut = write_usgs_tile(tmp_path / "z.tif", rough_ground(), west=-90)
    cut.write_bytes(cut.read_bytes()[:-2000])
    with pytest.raises(InputError, match=r"z\.tif: The GeoTIFF is damaged"):
        load(tmp_path)
    assert (TerrainTile.objects.count(), TerrainChunk.objects.count()) == (0, 0)


def test_an_upload_is_loaded(registry, file):
    data = file.read_bytes()
    jobs.start_job("terrain", file.name, [data[:70_000], data[70_000:]], actor=registry.admin)
    jobs.run_next_job()
    assert Job.objects.get().summary == "1 new tile loaded."
    assert_gives(in_force(), expected_metres(file))


def disk_is_full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_cache_that_cannot_be_made_is_done_without(file, cache):
    load(file)
    cache.parent.write_text("not a folder")
    assert_gives(in_force(), expected_metres(file))


def test_a_full_cache_keeps_no_partial_file(file, cache, monkeypatch):
    load(file)
    monkeypatch.setattr(os, "fsync", disk_is_full)
    assert_gives(in_force(), expected_metres(file))
    monkeypatch.setattr(tempfile, "TemporaryFile", disk_is_full)
    with pytest.raises(InputError, match=r"dem\.tif: The server cannot unpack.*No space left"):
        tiles.map_tile(in_force())
    assert not list(cache.iterdir())


@pytest.mark.parametrize("kept", [0, 50, 5000])
def test_a_cut_copy_is_made_again_and_an_abandoned_one_removed(file, cache, kept):
    load(file)
    tiles.map_tile(in_force())
    [cached] = cache.iterdir()
    os.truncate(cached, kept)
    for name in ("old.partial", "new.partial"):
        (cache / name).touch()
    os.utime(cache / "old.partial", (0, 0))
    assert_gives(in_force(), expected_metres(file))
    assert set(cache.iterdir()) == {cached, cache / "new.partial"}
