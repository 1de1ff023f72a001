import zipfile

import numpy as np
import pytest
import rasterio

from compliance import InputError, read_terrain
from compliance.geography.haat import NoHaat, compute_haat
from tests.data import MOUNT_WASHINGTON, third_party, write_tile


def haat(folder, latitude, longitude, height_m=30, ground_m=np.nan):
    return compute_haat(read_terrain(folder), *np.array([latitude, longitude, height_m, ground_m])[:, None])[
        0
    ]


def test_24_53_a_slope_averages_out_and_each_radial_is_kept(tmp_path):
    result = haat(write_tile(tmp_path, "N40W100", lambda north, east: 1200 * north), 40.5, -99.5)
    rise_m = 1200 * 9.5 / 111.04  # the mean of 3 to 16 km is 9.5 km out
    assert result.haat_m == pytest.approx(30, abs=0.2)
    assert result.radial_terrain_m[::2] == pytest.approx([600 + rise_m, 600, 600 - rise_m, 600], abs=0.3)


def test_24_53_only_3_to_16_km_counts(tmp_path):
    def hill_in_a_basin(north, east):
        km = np.hypot((north - 0.5) * 111, (east - 0.5) * 84.7)
        return np.select([km < 2.7, km > 16.3], [500, 3000], 100)

    assert haat(write_tile(tmp_path, "N40W100", hill_in_a_basin, 1201), 40.5, -99.5).haat_m == pytest.approx(
        430
    )


def test_radials_cross_180_degrees_onto_the_next_tile(tmp_path):
    write_tile(tmp_path, "N51E179", 10)
    result = haat(write_tile(tmp_path, "N51W180", 10), 51.5, 179.98)
    assert (result.haat_m, sorted(result.files)) == (30, ["N51E179.hgt", "N51W180.hgt"])


def test_a_radial_that_leaves_the_tiles_names_the_missing_one(tmp_path):
    assert haat(write_tile(tmp_path, "N40W100", 500), 40.05, -99.5) == NoHaat(
        "the 135° radial leaves the terrain at hand, which lacks N39W100"
    )


def test_a_void_is_never_read_as_zero(tmp_path):
    def with_void(size):
        return lambda north, east: np.where(
            (abs(north - 0.58) < size) & (abs(east - 0.5) < 0.01), -32768, 900
        )

    small = haat(write_tile(tmp_path, "N40W100", with_void(0.002), 1201), 40.5, -99.5)
    assert (small.haat_m, small.void_points > 0) == (30, True)
    assert "voids" in haat(write_tile(tmp_path, "N40W100", with_void(0.03), 1201), 40.5, -99.5).reason
    assert "site itself" in haat(write_tile(tmp_path, "N40W100", with_void(0.002), 1201), 40.58, -99.5).reason


@pytest.mark.parametrize("declared_m, expected_m", [(520, 50), (490, 20), (400, 30)])
def test_a_declared_ground_elevation_stands_unless_it_is_far_too_low(tmp_path, declared_m, expected_m):
    assert haat(write_tile(tmp_path, "N40W100", 500), 40.5, -99.5, ground_m=declared_m).haat_m == expected_m


def test_kauai_the_ocean_counts_as_terrain_and_voids_do_not():
    folder = third_party("terrain")
    assert haat(folder, 22.6, -159.5).haat_m == 30
    coast = haat(folder, 22.22, -159.4)
    assert coast.radial_terrain_m[0] == 0
    assert coast.void_points > 0
    assert min(coast.radial_terrain_m) >= 0
    assert "voids" in haat(folder, 22.15, -159.64).reason
    assert "N21W160" in haat(folder, 22.05, -159.5).reason


def write_geotiff(path, samples, degrees, *, west=-100.0, north=41.0, crs="EPSG:4326"):
    """`west` and `north` place the centre of the first cell."""
    transform = rasterio.Affine(degrees, 0, west - degrees / 2, 0, -degrees, north + degrees / 2)
    shape = {"height": len(samples), "width": len(samples[0]), "count": 1, "dtype": "int16"}
    with rasterio.open(
        path, "w", driver="GTiff", crs=crs, transform=transform, nodata=-9999, compress="deflate", **shape
    ) as raster:
        raster.write(np.asarray(samples, dtype="int16"), 1)
    return path


def test_a_zipped_tile_and_a_geotiff_give_the_same_as_the_plain_tile(tmp_path):
    plain = (
        write_tile(tmp_path / "plain", "N40W100", lambda north, east: 900 * np.sin(9 * north) * east + 1000)
        / "N40W100.hgt"
    )
    with zipfile.ZipFile(tmp_path / "N40W100.SRTMGL3.hgt.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(plain, plain.name)
    write_geotiff(tmp_path / "dem.tif", np.fromfile(plain, ">i2").reshape(121, 121), 1 / 120)
    paths = plain, tmp_path / "N40W100.SRTMGL3.hgt.zip", tmp_path / "dem.tif"
    first, *others = (haat(path, 40.4, -99.6).haat_m for path in paths)
    assert others == pytest.approx([first, first], abs=1e-6)
    assert all(isinstance(read_terrain(path).tiles[0].samples, np.memmap) for path in paths)


def test_real_terrain_as_a_geotiff(tmp_path):
    samples = np.fromfile(third_party("terrain/N44W072.hgt"), ">i2").reshape(1201, 1201)
    assert haat(
        write_geotiff(tmp_path / "dem.tif", samples, 1 / 1200, west=-72, north=45), *MOUNT_WASHINGTON
    ).haat_m == pytest.approx(1158.5, abs=2)


def test_a_geotiffs_nodata_is_a_void(tmp_path):
    assert isinstance(
        haat(write_geotiff(tmp_path / "dem.tif", np.full((121, 121), -9999), 1 / 120), 40.5, -99.5), NoHaat
    )


@pytest.mark.parametrize(
    "options, reason",
    [({"degrees": 1 / 60}, "30″ or finer"), ({"degrees": 30, "crs": "EPSG:32614"}, "latitude and longitude")],
)
def test_an_unusable_geotiff_is_refused(tmp_path, options, reason):
    with pytest.raises(InputError, match=reason):
        read_terrain(write_geotiff(tmp_path / "dem.tif", np.zeros((9, 9)), **options))


@pytest.mark.parametrize(
    "name, reason",
    [
        ("N40W100.hgt", "cut short"),
        ("tile.hgt", "south-west corner"),
        ("a.zip", "damaged"),
        ("a.tif", "not a GeoTIFF"),
        ("a.txt", "no terrain"),
    ],
)
def test_a_bad_tile_is_refused_by_name(tmp_path, name, reason):
    (tmp_path / name).write_bytes(b"\0" * 1000)
    with pytest.raises(InputError, match=reason):
        read_terrain(tmp_path)


def test_two_files_that_disagree_about_one_place_are_refused(tmp_path):
    write_tile(tmp_path, "N40W100", lambda north, east: 500 + 900 * north)
    slope = np.linspace(1400, 500, 241)[:, None] * np.ones(241)
    write_geotiff(tmp_path / "finer.tif", slope + 3, 1 / 240)
    assert haat(tmp_path, 40.5, -99.5).files == ("finer.tif",)
    write_geotiff(tmp_path / "finer.tif", slope / 0.3048, 1 / 240)
    with pytest.raises(InputError, match=r"N40W100\.hgt and finer\.tif disagree about the ground at 41\.000"):
        read_terrain(tmp_path)


def test_only_elevations_are_terrain(tmp_path):
    write_geotiff(tmp_path / "n40w100_hillshade.tif", np.full((121, 121), 180), 1 / 120)
    with pytest.raises(InputError, match=r"holds no terrain.*hillshade"):
        read_terrain(tmp_path)
    write_geotiff(tmp_path / "north_slope_dem.tif", np.full((121, 121), 900), 1 / 120)
    assert [tile.name for tile in read_terrain(tmp_path).tiles] == ["north_slope_dem.tif"]


def test_feet_that_only_the_vertical_datum_states(tmp_path):
    feet = np.pad(np.full((119, 119), 3937), 1, constant_values=3900)
    write_geotiff(tmp_path / "dem.tif", feet, 1 / 120, crs="EPSG:4269+6360")
    assert haat(tmp_path, 40.5, -99.5).ground_elevation_m == pytest.approx(1200)
