import pytest

from frontend.core.map_tiles import tile_layer

THEIRS = "© OpenStreetMap contributors"


@pytest.mark.parametrize(
    "host, credit, shown",
    [
        ("tile.openstreetmap.org", "", [THEIRS]),
        ("{s}.tile.openstreetmap.org", "OpenStreetMap", [THEIRS]),
        ("tiles.example.org", "Example Maps", ["Example Maps"]),
        ("tiles.example.org", "", []),
    ],
)
def test_openstreetmap_is_credited_once_for_its_own_tiles(settings, host, credit, shown):
    settings.MAP_TILE_URL, settings.MAP_TILE_CREDIT = f"https://{host}/{{z}}/{{x}}/{{y}}.png", credit
    assert [credit["text"] for credit in tile_layer()["credits"]] == shown
