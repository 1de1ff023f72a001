import sys
from datetime import date

import pytest

from compliance import InputError
from compliance.files.reference.geotiff import geotiff_tile
from compliance.public_data.client import FetchError
from compliance.public_data.terrain import fetch_piece

NO_LIBRARY = "libexpat.so.1: cannot open shared object file"


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        ("ModuleNotFoundError('rasterio')", 'needs the "geotiff" extra'),
        (f"ImportError('{NO_LIBRARY}')", f"installed but cannot be loaded: {NO_LIBRARY}"),
    ],
)
def test_a_missing_system_library_is_told_from_a_missing_extra(error, advice, tmp_path, monkeypatch):
    (tmp_path / "rasterio.py").write_text(f"raise {error}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "rasterio", raising=False)
    with pytest.raises(InputError, match=advice):
        geotiff_tile(tmp_path / "hills.tif")
    with pytest.raises(FetchError, match=advice):
        fetch_piece(None, "n40w106", 1, 0, date(2026, 1, 5))
