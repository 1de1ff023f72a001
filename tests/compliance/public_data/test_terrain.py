from collections import deque
from datetime import date

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance import read_terrain
from compliance.geography.fetched_terrain import Piece, fetched_tiles
from compliance.geography.haat import Haat, NoHaat, compute_haat
from compliance.geography.terrain import Terrain
from compliance.geography.terrain_cells import _cells_read, cells_needed, each_cell, grid_of
from compliance.public_data import cache as cache_module
from compliance.public_data.cache import Cache
from compliance.public_data.client import Client, FetchError
from tests.data import write_tile
from tests.public_terrain import address_of, any_small_tile, haat_by_formula, hills, small_tile, usgs_tile

DENVER_TILE = address_of("n40w106")


@pytest.fixture
def haat(stand_in, tmp_path, monkeypatch):
    monkeypatch.setattr(cache_module, "_PAUSES_SECONDS", ())

    def fetch_and_compute(latitude, longitude, loaded=None, folder="cache"):
        site, loaded = (np.array([latitude]), np.array([longitude])), loaded or Terrain()
        with Client() as client:
            tiles = Cache(tmp_path / folder, client).terrain(cells_needed(*site, loaded))
        return compute_haat(Terrain([*loaded.tiles, *tiles]), *site, np.array([30.0]), np.array([np.nan]))[0]

    return fetch_and_compute


@pytest.mark.slow
@pytest.mark.parametrize("overviews", [True, False])
def test_a_site_costs_under_15_mb_of_a_full_size_tile(haat, stand_in, overviews):
    # In the north, where 16 km is the most pixels.
    content = stand_in.files[address_of("n49w110")] = usgs_tile("n49w110", overviews=overviews, noise_m=2)
    assert 40e6 < len(content) < 60e6
    for number, site in enumerate([(48.5, -109.5), (48.43, -109.45), (48.57, -109.64), (48.3, -109.3)]):
        stand_in.asked.clear()
        assert haat(*site, folder=str(number)).haat_m == pytest.approx(haat_by_formula(*site, 30), abs=2)
        assert stand_in.bytes_sent < 15e6


def test_a_site_at_a_corner_reads_four_tiles_and_names_them(haat, stand_in):
    stand_in.make = any_small_tile
    result = haat(39.99, -105.02)
    assert result.haat_m == pytest.approx(haat_by_formula(39.99, -105.02, 30), abs=1.5)
    tiles = ("n40w105", "n40w106", "n41w105", "n41w106")
    assert result.files == tuple(f"USGS_1_{tile}.tif (USGS 3DEP, fetched {date.today()})" for tile in tiles)


def test_a_server_without_ranges_is_asked_for_a_tile_once(haat, stand_in):
    stand_in.make, stand_in.gives_ranges = any_small_tile, False
    for site in ((39.25, -105.75), (39.75, -105.25)):
        assert haat(*site).haat_m == pytest.approx(haat_by_formula(*site, 30), abs=1.5)
    assert stand_in.names_asked() == ["USGS_1_n40w106.tif"]


def test_a_plain_geotiff_in_strips_is_read_too(haat, stand_in):
    stand_in.files[DENVER_TILE] = usgs_tile("n40w106", seconds=3, driver="GTiff", predictor=3)
    assert haat(39.5, -105.5).haat_m == pytest.approx(haat_by_formula(39.5, -105.5, 30), abs=1.5)


def test_alaska_falls_back_to_two_seconds(haat, stand_in):
    stand_in.files[address_of("n62w150", 2)] = usgs_tile("n62w150", seconds=2)
    result = haat(61.5, -149.5)
    assert result.haat_m == pytest.approx(haat_by_formula(61.5, -149.5, 30), abs=1.5)
    assert result.files[0].startswith("USGS_2_n62w150.tif")


@pytest.mark.parametrize(
    "site, tiles",
    [
        ((13.5, 144.75), {"n14e144"}),
        ((-14.3, -170.7), {"s14w171"}),
        ((51.6, 179.95), {"n52e179", "n52w180"}),
        ((39.5, 105.5), set()),  # a slip of the sign, into China
    ],
)
def test_tiles_are_named_for_their_north_west_corner(site, tiles):
    assert set(cells_needed(*np.array(site)[:, None], Terrain())) == tiles


@settings(max_examples=40)
@given(
    st.integers(-15, 71),
    st.integers(-180, 179),
    *[st.one_of(st.floats(0, 1), st.sampled_from([0, 253 / 1800, 0.5, 1 - 253 / 1800]))] * 2,
)
def test_the_cells_asked_for_are_all_that_a_haat_reads(tmp_path_factory, south, west, north, east):
    site, pieces = np.array([[south + north], [west + east]], dtype=float), []
    for tile, cells in _cells_read(*site).items():
        grids = {cell: grid_of(tile, 1 << cell) for cell in each_cell(cells)}
        level = {cell: np.full((grid.rows, grid.columns), 7, np.int16) for cell, grid in grids.items()}
        pieces.append(Piece.of(tile, level, tile, False, date(2026, 1, 1)))
    terrain = Terrain(fetched_tiles(pieces, tmp_path_factory.getbasetemp() / "cells"))
    [result] = compute_haat(terrain, *site, np.array([30.0]), np.array([np.nan]))
    assert (result.haat_m, result.void_points) == (pytest.approx(30), 0)


def test_ground_that_is_not_yet_fetched_is_never_bridged_as_a_void(stand_in, tmp_path):
    stand_in.make = any_small_tile
    edge = 40 - 509 / 1800  # between two rows of cells
    inside, beyond = (np.array([[edge - (16 + km) / 111.02], [-105.5]]) for km in (0.3, -0.3))
    with Client() as client:
        terrain = Terrain(Cache(tmp_path, client).terrain(cells_needed(*inside, Terrain())))
    near, far = (
        compute_haat(terrain, *site, np.array([30.0]), np.array([np.nan]))[0] for site in (inside, beyond)
    )
    assert isinstance(near, Haat)
    assert far == NoHaat("the 0° radial leaves the terrain at hand, which lacks N39W106")


def test_no_data_and_a_missing_tile_are_sea_only_off_the_land(haat, stand_in):
    def no_data_east_of(longitude):
        return lambda north, east: np.where(east > longitude, np.nan, 20 + 0 * north)

    # Montauk Point, with open sea to its south in a tile that has no file
    stand_in.files[address_of("n42w072")] = usgs_tile("n42w072", no_data_east_of(-71.8), seconds=4)
    stand_in.files[address_of("n42w073")] = usgs_tile("n42w073", no_data_east_of(-71.8), seconds=4)
    coast = haat(41.05, -71.9)
    assert (coast.radial_terrain_m[6], coast.void_points) == (20, 0)
    assert coast.radial_terrain_m[2] == pytest.approx(20 * (8.41 - 3) / 13, abs=0.3)  # 0.1° is 8.41 km
    assert coast.radial_terrain_m[4] == pytest.approx(20 * (5.55 - 3) / 13, abs=0.3)
    assert any("tile n41w072 (not in USGS 3DEP" in name for name in coast.files)

    stand_in.files[DENVER_TILE] = usgs_tile("n40w106", no_data_east_of(-105.4), seconds=4)
    assert "on the 90° radial are terrain voids" in haat(39.5, -105.5).reason
    assert "n39w100 (not in USGS 3DEP" in haat(38.5, -99.5).reason


def test_a_missing_tile_abroad_is_a_void(haat, stand_in):
    stand_in.files[address_of("n49w110")] = small_tile("n49w110")
    assert "voids" in haat(48.95, -109.5).reason


def test_no_data_on_a_great_lake_is_its_level_and_not_the_seas(haat, stand_in):
    shore = usgs_tile(
        "n44w088", lambda north, east: np.where(east > -87.6, np.nan, 176 + 0 * north), seconds=4
    )
    stand_in.files[address_of("n44w088")] = shore
    assert haat(43.7, -87.72).haat_m == 30  # Sheboygan, level with Lake Michigan


def test_loaded_terrain_comes_first_and_is_not_fetched(haat, stand_in, tmp_path):
    stand_in.make = any_small_tile
    loaded = read_terrain(write_tile(tmp_path / "own", "N39W106", 100, 1201))
    assert (haat(39.5, -105.5, loaded).files, stand_in.asked) == (("N39W106.hgt",), [])
    assert haat(39.5, -105.5).haat_m != 30
    assert haat(39.5, -105.5, loaded).haat_m == 30

    def both(latitude, longitude):
        return np.where(longitude < -105, 100, hills(latitude, longitude))

    assert haat(39.5, -105.1, loaded).haat_m == pytest.approx(haat_by_formula(39.5, -105.1, 30, both), abs=3)


@pytest.mark.parametrize(
    "faults, cause",
    [
        (["web page"], "web page"),
        (["redirect"], "redirected"),
        ([None, "cut off"], "cut off"),
        ([None, 500], "status 500"),
        ([None, 403], "status 403"),
        ([None, "changed"], "changed on the server"),
        ([None, "wrong range"], "not asked for"),
        (["damaged", "damaged", "damaged"], "damaged"),
    ],
)
def test_a_bad_answer_keeps_nothing_and_a_good_one_then_works(haat, stand_in, tmp_path, capfd, faults, cause):
    stand_in.make, stand_in.faults[DENVER_TILE] = any_small_tile, deque(faults)
    with pytest.raises(FetchError, match=f"USGS_1_n40w106.tif: .*{cause}"):
        haat(39.5, -105.5)
    assert (list(tmp_path.rglob("*.np*")), capfd.readouterr().err) == ([], "")
    stand_in.faults.clear()
    assert haat(39.5, -105.5).haat_m == pytest.approx(haat_by_formula(39.5, -105.5, 30), abs=1.5)


@pytest.mark.parametrize(
    "content, cause",
    [
        (lambda: small_tile("n41w106"), "does not cover n40w106"),
        (lambda: small_tile("n40w106")[:300_000], "damaged"),
        (lambda: b"PK" + bytes(90_000), "not a GeoTIFF"),
        (lambda: usgs_tile("n40w106", seconds=60), "not that of a tile"),
        (lambda: usgs_tile("n40w106", seconds=30, crs="EPSG:26913"), "does not cover"),
        (
            lambda: usgs_tile("n40w106", seconds=30, transform=rasterio.Affine(1, 0, 5, 0, 1, 0)),
            "does not cover",
        ),
    ],
)
def test_a_file_that_is_not_the_tile_is_refused(haat, stand_in, content, cause):
    stand_in.files[DENVER_TILE] = content()
    with pytest.raises(FetchError, match=cause):
        haat(39.5, -105.5)


def test_a_tile_with_a_scale_on_its_heights_is_refused(haat, stand_in):
    plain, scaled = (np.array([4 / 3600, 4 / 3600, z], "<f8").tobytes() for z in (0, 0.1))
    stand_in.files[DENVER_TILE] = any_small_tile(DENVER_TILE).replace(plain, scaled)
    with pytest.raises(FetchError, match=r"ModelPixelScale Z gives the heights a scale of 0\.1"):
        haat(39.5, -105.5)
