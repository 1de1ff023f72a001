"""Flat tiles, scaled heights, GridFloat and BIL, and the formats that are only named."""

import gzip
import struct
import zipfile

import numpy as np
import pytest
import rasterio

from compliance import InputError, read_terrain

STEP = 1 / 120
GROUND = np.arange(1000, 1000 + 12 * 20).reshape(12, 20)
GRIDFLOAT = f"ncols 20\nnrows 12\nxllcorner -105\nyllcorner 39.9\ncellsize {STEP}\nNODATA_value -9999\n"
BIL = (
    f"BYTEORDER M\nLAYOUT BIL\nNROWS 12\nNCOLS 20\nNBITS 16\nNODATA -9999\nULXMAP {-105 + STEP / 2}\n"
    f"ULYMAP {40 - STEP / 2}\nXDIM {STEP}\nYDIM {STEP}\n"
)
LITTLE = {"a.flt": GROUND.astype("<f4").tobytes(), "a.hdr": GRIDFLOAT + "byteorder LSBFIRST\n"}
PRJ = "Projection GEOGRAPHIC\nDatum NAD83\nZunits {}\nUnits DD\nSpheroid GRS80\nParameters\n"
WKT = (
    'GEOGCS["GCS_North_American_1983",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137.0,'
    '298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],VERTCS["NAVD_1988",'
    'VDATUM["North_American_Vertical_Datum_1988"],PARAMETER["Direction",1.0],UNIT["Foot",0.3048]]'
)


@pytest.fixture(params=["plain", "zipped"])
def write(request, tmp_path):
    def write_files(files):
        contents = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
        if request.param == "plain":
            for name, data in contents.items():
                (tmp_path / name).write_bytes(data)
            return tmp_path
        with zipfile.ZipFile(tmp_path / "upload.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in contents.items():
                archive.writestr(f"folder/{name}", data)
        return tmp_path / "upload.zip"

    return write_files


def geotiff(samples, z_scale=0.0, z_offset=0.0, scales=None, tags=None, crs="EPSG:4269", **options):
    place = rasterio.Affine(STEP, 0, -105, 0, -STEP, 40)
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", 20, 12, 1, crs, place, "int16", **options) as raster:
            raster.write(samples.astype(np.int16), 1)
            raster.update_tags(**tags or {})
            if scales:
                raster.scales, raster.offsets = scales[:1], scales[1:]
        data = file.read()
    order = ">" if options.get("endianness") else "<"
    data = data.replace(struct.pack("<3d", STEP, STEP, 1), struct.pack("<3d", STEP, STEP, 0))
    for start, z in (((STEP, STEP), z_scale), ((-105, 40), z_offset)):
        data = data.replace(struct.pack(f"{order}3d", *start, 0), struct.pack(f"{order}3d", *start, z))
    return data


def samples_of(path):
    [tile] = read_terrain(path).tiles
    return tile.samples


@pytest.mark.parametrize(
    "files, metres_in_unit",
    [
        (LITTLE, 1),
        ({"A.FLT": GROUND.astype(">f4").tobytes(), "A.HDR": GRIDFLOAT + "byteorder MSBFIRST\n"}, 1),
        (LITTLE | {"a.prj": PRJ.format("METERS")}, 1),
        (LITTLE | {"a.prj": PRJ.format("NO")}, 1),
        (LITTLE | {"a.prj": PRJ.format("FEET")}, 0.3048),
        (LITTLE | {"a.prj": WKT}, 0.3048),
        ({"a.bil": GROUND.astype(">i2").tobytes(), "a.hdr": BIL}, 1),
        ({"W140N40.DEM": GROUND.astype(">i2").tobytes(), "W140N40.HDR": BIL}, 1),
        ({"a.tif": geotiff(GROUND, z_scale=1)}, 1),
        ({"a.tif": geotiff(GROUND * 10 - 5000, scales=(0.1, 500))}, 1),
        ({"a.tif": geotiff(GROUND * 10, z_scale=0.1, scales=(0.1, 0))}, 1),
        ({"a.tif": geotiff(GROUND * 10, z_scale=0.1, crs="EPSG:4269+5703")}, 1),
    ],
)
def test_each_height_is_read_in_metres_at_its_place(write, files, metres_in_unit):
    terrain = read_terrain(write(files))
    row, column = np.indices(GROUND.shape)
    metres, _ = terrain.elevation_m(40 - (row + 0.5) * STEP, -105 + (column + 0.5) * STEP)
    np.testing.assert_allclose(metres, GROUND * metres_in_unit, atol=0.01)
    assert terrain.notices == []


@pytest.mark.parametrize(
    "files, cause",
    [
        ({"a.flt": LITTLE["a.flt"]}, "needs its .hdr"),
        ({"a.hdr": LITTLE["a.hdr"]}, "only the header"),
        (LITTLE | {"a.flt": LITTLE["a.flt"][:-80]}, "880 bytes, but its .hdr describes 960"),
        (LITTLE | {"a.hdr": GRIDFLOAT}, "byteorder"),
        (LITTLE | {"a.hdr": "byteorder I\n"}, "not a grid"),
        (LITTLE | {"a.hdr": LITTLE["a.hdr"] + "scale_factor 0.1\n"}, "scale_factor 0.1"),
        (LITTLE | {"a.hdr": LITTLE["a.hdr"].replace("39.9", "4400000")}, "latitude and longitude"),
        (LITTLE | {"a.prj": PRJ.format("10.0")}, "neither metres nor feet"),
        ({"a.tif": geotiff(GROUND, z_scale=0.1)}, "ModelPixelScale Z .* scale of 0.1"),
        ({"a.tif": geotiff(GROUND, z_scale=0.1, bigtiff="yes", endianness="big")}, "scale of 0.1"),
        ({"a.tif": geotiff(GROUND, z_offset=500)}, "ModelTiepoint Z .* offset of 500"),
        ({"a.tif": geotiff(GROUND, tags={"scale_factor": "0.5"})}, "metadata .* scale of 0.5"),
        ({"N39W105.hgt": bytes(2 * 121**2)}, "Every height in N39W105.hgt is 0 m"),
        ({"N52W110.hgt": bytes(2 * 121**2)}, "covers land"),
        ({"a.tif": geotiff(np.where(GROUND % 9, 1600, -32768))}, "Every height in a.tif is 1,600 m"),
        (LITTLE | {"a.flt": bytes(960)}, "is 0 m"),
        (LITTLE | {"a.flt": GROUND.astype(">f4").tobytes()[:4] * 240}, "is 0 m"),
        ({"w001001.adf": "x", "hdr.adf": "x"}, "ArcGrid.*gdalwarp"),
        ({"a.img": "x"}, "ERDAS.*gdalwarp"),
        ({"a.asc": GRIDFLOAT}, "ASCII grid.*gdalwarp"),
        ({"a.txt": GRIDFLOAT}, "ASCII grid.*gdalwarp"),
        ({"n39.dt1": "x"}, "DTED.*gdalwarp"),
        ({"a.dem": "x"}, "USGS DEM.*gdalwarp"),
        ({"a.laz": "x"}, "LAS.*PDAL"),
    ],
)
def test_terrain_that_cannot_be_trusted_or_read_is_refused_by_name(write, files, cause):
    with pytest.raises(InputError, match=cause):
        samples_of(write(files))


@pytest.mark.parametrize("name", ["N30W070", "N25W090", "N35W123"])
def test_a_tile_of_open_sea_is_flat(tmp_path, name):
    (tmp_path / f"{name}.hgt.gz").write_bytes(gzip.compress(bytes(2 * 121**2)))
    assert set(samples_of(tmp_path).ravel()) == {0}


def with_zeros(ground_m, columns):
    samples = np.tile(ground_m + np.arange(121) % 3, (121, 1))
    samples[:, :columns] = 0
    return samples.astype(">i2").tobytes()


def test_a_tile_with_zeros_for_much_of_its_land_is_refused(write):
    with pytest.raises(
        InputError, match=r"About (3[5-9]|4[0-5])% of the land in N39W105.hgt is at exactly 0 m"
    ):
        samples_of(write({"N39W105.hgt": with_zeros(1600, 48)}))


@pytest.mark.parametrize(
    "name, ground_m, columns",
    [("N29W091", 1, 60), ("N44W125", 200, 104)],
    ids=["the marshes of Louisiana", "the sea under Oregon's cliffs"],
)
def test_zeros_that_could_be_real_are_read(write, name, ground_m, columns):
    assert samples_of(write({f"{name}.hgt": with_zeros(ground_m, columns)}))[0, 0] == 0


def test_a_file_in_another_format_is_named_beside_those_that_are_read(write):
    [notice] = read_terrain(write(LITTLE | {"b.img": "x", "readme.txt": "x"})).notices
    assert notice.startswith("b.img was not used. It is an ERDAS")


def test_a_narrow_strip_of_zeros_in_high_ground_is_refused(write):
    with pytest.raises(InputError, match=r"About [23]% of the land"):
        samples_of(write({"N39W105.hgt": with_zeros(1600, 3)}))
