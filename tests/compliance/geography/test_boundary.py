import numpy as np
import pytest
import shapely
from pyproj import Geod

from compliance import MARKETS, ServiceArea
from compliance.geography import outlines
from tests.data import counties_of


def brute_force_km(shapes, latitude, longitude):
    """Geodesics to every vertex, then to points 3 m apart on the edges round the nearest ones."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shapes)), return_index=True)

    def km_to(some):
        return (
            Geod(ellps="GRS80").inv(np.full(len(some), longitude), np.full(len(some), latitude), *some.T)[2]
            / 1000
        )

    km = km_to(points)
    edges = np.flatnonzero((ring[1:] == ring[:-1]) & (np.minimum(km[1:], km[:-1]) < km.min() + 0.5))
    along = np.linspace(0, 1, 300)[:, None, None]
    return km_to((points[edges] * (1 - along) + points[edges + 1] * along).reshape(-1, 2)).min()


@pytest.mark.parametrize("seed, state", list(enumerate(["09", "30", "24", "15", "26", "02"])))
def test_the_fast_border_search_agrees_with_brute_force(seed, state):
    chance, counties = np.random.default_rng(seed), outlines.counties()
    codes = frozenset(chance.choice(counties_of(state), 3, replace=False).tolist())
    territory = ServiceArea(MARKETS["MTA001"], codes).territory(None)
    corners = shapely.get_coordinates(counties.shapes[territory.members])
    sites = corners[chance.integers(len(corners), size=12)] + chance.normal(
        size=(12, 2)
    ) * 10 ** chance.uniform(-3, -0.3, (12, 1))
    longitude, latitude = sites.T

    for boundary, members in (
        (territory.other_counties, ~territory.members),
        (territory.outline, territory.members),
    ):
        fast = boundary.nearest(latitude, longitude).km
        for x, y, km in zip(longitude, latitude, fast, strict=True):
            reach = km / 111 / np.cos(np.radians(y)) + 1
            near = counties.shapes[
                members & shapely.dwithin(shapely.envelope(counties.shapes), shapely.Point(x, y), reach)
            ]
            if not shapely.intersects_xy(near, x, y).any():
                assert km == pytest.approx(brute_force_km(near, y, x), abs=0.01)
            assert boundary.nearest(np.array([y]), np.array([x])).km[0] == pytest.approx(km, abs=1e-6)


def test_the_nearest_county_can_lie_across_180_degrees():
    outline = ServiceArea(MARKETS["MTA049"], frozenset(["02016"])).territory(None).outline
    shapes = outlines.counties().shapes[outlines.counties().select(["02016"])]
    assert outline.nearest(np.array([51.95]), np.array([-179.95])).km[0] == pytest.approx(
        brute_force_km(shapes, 51.95, -179.95), abs=0.01
    )


def test_neighbouring_counties_leave_no_false_border_between_them():
    """Kansas is far from any coast, so the nation's outline is far from it."""
    nation = ServiceArea(MARKETS["NWA255"]).territory(None)
    latitude, longitude = (
        grid.ravel() for grid in np.meshgrid(np.linspace(36, 43, 8), np.linspace(-108, -94, 8))
    )
    assert nation.outline.nearest(latitude, longitude).km.min() > 300
