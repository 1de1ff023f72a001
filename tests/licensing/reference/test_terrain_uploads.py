"""Terrain that is uploaded in the console."""

import io
import zipfile

import numpy as np
import pytest

from compliance.geography.terrain import Grid, Terrain, Tile
from licensing.models import Job, TerrainTile
from licensing.operations import jobs
from licensing.reference import updates
from licensing.reference.data import current_reference
from tests.data import CASES

LAYOUTS = CASES / "layouts"


@pytest.fixture
def upload(committed_registry, settings, tmp_path):
    settings.CACHE_DIR = tmp_path

    def load(name, data):
        job = jobs.start_job(Job.Kind.TERRAIN, name, [data], actor=committed_registry.admin)
        assert jobs.run_next_job()
        job.refresh_from_db()
        return " ".join([job.summary, *job.notes])

    return load


def ground_m():
    return current_reference().terrain.elevation_m(np.array([39.5]), np.array([-104.5]))[0].item()


def test_zipped_gridfloat_is_loaded(upload):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for file in (LAYOUTS / "terrain_gridfloat").iterdir():
            archive.write(file, file.name)
    assert upload("n40w105.zip", data.getvalue()) == "1 new tile loaded."
    middle = np.fromfile(LAYOUTS / "terrain_gridfloat/n40w105.flt", "<f4").reshape(49, 61)[24, 30]
    assert ground_m() == pytest.approx(middle)


def test_what_is_refused_is_named_and_not_stored(upload):
    for path, cause in [
        ("terrain_all_zero/N39W105.hgt.gz", "is 0 m, though it covers land"),
        ("terrain_z_scale/dem.tif", "ModelPixelScale Z"),
        ("terrain_gridfloat/n40w105.flt", "zip them together"),
    ]:
        assert cause in upload((LAYOUTS / path).name, (LAYOUTS / path).read_bytes())
    assert "ERDAS Imagine" in upload("n40w105.img", b"EHFA_HEADER_TAG")
    assert not TerrainTile.objects.exists()


def test_a_flat_tile_that_is_already_stored_still_opens(db, settings, tmp_path):
    settings.CACHE_DIR = tmp_path
    grid = Grid(40, -105, 1 / 120, 1 / 120, 121, 121)
    updates.load_terrain(Terrain([Tile("flat", grid, lambda: np.full((121, 121), 70, ">i2"))]), actor=None)
    assert ground_m() == 70
