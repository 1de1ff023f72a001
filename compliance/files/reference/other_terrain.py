"""Names the terrain formats that are not read, and says how to convert each."""

from compliance.files.reference.gridfloat import GridFiles

_WARP = "Convert it to GeoTIFF with QGIS, or: gdalwarp -t_srs EPSG:4269 IN OUT.tif."
_GRID = "Make a GeoTIFF of its ground points with PDAL or QGIS, in latitude and longitude (EPSG:4269)."
_FORMATS = {
    ".img": ("an ERDAS Imagine image", _WARP),
    ".asc": ("an Esri ASCII grid", _WARP),
    ".dem": ("a USGS DEM", _WARP),
    ".xyz": ("an XYZ grid", _WARP),
    ".nc": ("netCDF", _WARP),
    ".grd": ("a Surfer or GMT grid", _WARP),
    ".gpkg": ("a GeoPackage", _WARP),
    **dict.fromkeys([".dt0", ".dt1", ".dt2"], ("DTED", _WARP)),
    **dict.fromkeys([".las", ".laz"], ("a LAS point cloud", _GRID)),
    **dict.fromkeys(
        [".7z", ".rar", ".tar", ".tgz", ".gz", ".bz2", ".zip"], ("a packed file", "Unpack it first.")
    ),
}


def why_unreadable(files: GridFiles) -> str | None:
    """Return what a file is and how to convert it, or None if it is not known to be terrain."""
    ending = files.ending
    if files.name.lower() == "w001001.adf" or (ending == ".adf" and _is_alone(files)):
        return f"It is part of an Esri ArcGrid, which is not read. {_WARP} IN is the grid's folder."
    if ending == ".hdr" and all(
        files.text(other) is None for other in (".flt", ".bil", ".dem", ".hgt", ".tif")
    ):
        return "It is only the header of a grid. Zip it together with its .flt or .bil, and any .prj."
    if ending == ".txt" and (files.text(ending) or "").lstrip().lower().startswith("ncols"):
        ending = ".asc"
    if ending not in _FORMATS:
        return None
    kind, advice = _FORMATS[ending]
    return f"It is {kind}, which is not read. {advice}"


def _is_alone(files: GridFiles) -> bool:
    """Return whether a part of an ArcGrid came without the part that holds the heights."""
    return not files.member and not files.file.with_name("w001001.adf").exists()
