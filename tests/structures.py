"""Archives of antenna structures in the FCC's layout. Positions count from 1, as in that layout."""

import io
import zipfile

from pyproj import Geod

from compliance.files.reference.structure_file import read_structure_archive

SUNDAY = "Sun Sep 27 09:40:45 EDT 2026"
# Two real structures: 1000135 is 106.3 m overall, and 1000131 is 34.7 m.
MAGNOLIA = (33 + 14 / 60 + 13.3 / 3600, -(93 + 16 / 60 + 20.9 / 3600))
SPRINGFIELD = (39 + 49 / 60 + 54 / 3600, -(89 + 38 / 60 + 52 / 3600))


def east_of(at, metres):
    longitude, latitude, _ = Geod(ellps="GRS80").fwd(at[1], at[0], 90, metres)
    return latitude, longitude


def _record(width, values):
    return "|".join(str(values.get(position, "")) for position in range(1, width + 1))


def _sexagesimal(degrees, first, sides):
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    return dict(enumerate((*divmod(minutes, 60), tenths / 10, sides[degrees < 0]), first))


def structure(number, at, height_m=106.3, status="C", *, identifier=None, fields=None):
    """The RA record, and the CO record unless `at` is None."""
    keys = {2: "REG", 3: "A0000001", 4: number, 5: identifier or number - 900_000}
    heights = {29: round(height_m - 2.7, 1), 30: 88.4, 31: height_m, 32: round(height_m + 88.4, 1)}
    place = {24: "1 Example Rd", 25: "EXAMPLE", 26: "AR", 27: "05027", 28: "71753"}
    described = {1: "RA", **keys, 9: status, 16: "C", **place, **heights, 33: "GTOWER", **(fields or {})}
    if at is None:
        return [_record(49, described)]
    position = _sexagesimal(at[0], 7, "NS") | _sexagesimal(at[1], 12, "EW")
    return [_record(49, described), _record(18, {1: "CO", **keys, 6: "T", **position})]


REAL = structure(1000135, MAGNOLIA) + structure(1000131, SPRINGFIELD, 34.7)


def zipped(*groups, made=SUNDAY):
    """An archive of any records. With none, it is that of a day with no changes."""
    files, data = {}, io.BytesIO()
    for line in (line for group in groups for line in group):
        files.setdefault(line[:2], []).append(f"{line}\r\n")
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("counts"), f"File Creation Date: {made}\r\n")
        for kind, lines in files.items():
            content = "".join(lines).encode("latin-1")
            archive.writestr(zipfile.ZipInfo(f"{kind}.dat"), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def read(*groups, made=SUNDAY, is_weekly=True):
    return read_structure_archive("r_tower.zip", io.BytesIO(zipped(*groups, made=made)), is_weekly=is_weekly)
