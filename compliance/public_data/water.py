"""The height of open water, for places where the USGS gives none."""

import numpy as np
import shapely

from compliance.arrays import Floats
from compliance.geography import outlines
from compliance.geography.terrain import Grid
from compliance.geography.terrain_cells import box_of

# The outlines of Canada and Mexico are coarse, and leave slivers of land along the border uncovered.
_FOREIGN_MARGIN_DEGREES = 0.03
_LAKES = (
    # West, south, east and north of a box, and the lake's chart datum in metres. A later box overlays.
    (-88.2, 41.3, -78.8, 46.5, 176),  # Michigan, Huron and St Clair
    (-83.6, 41.3, -78.8, 42.3, 174),  # Erie
    (-81.0, 41.3, -78.8, 43.15, 174),
    (-92.3, 46.4, -84.3, 49.1, 183),  # Superior
    (-80.0, 43.15, -74.5, 45.1, 74),  # Ontario and the St Lawrence
)


def water_level_m(grid: Grid) -> Floats:
    """Return the water's height at each sample: 0 for the sea, a Great Lake's level, and NaN on land."""
    from rasterio import Affine
    from rasterio.features import geometry_mask

    latitude = grid.north - np.arange(grid.rows)[:, None] * grid.latitude_step
    longitude = grid.west + np.arange(grid.columns) * grid.longitude_step
    level = np.zeros((grid.rows, grid.columns))
    for west, south, east, north, metres in _LAKES:
        level[(south <= latitude) & (latitude <= north) & (west <= longitude) & (longitude <= east)] = metres
    around = box_of(grid, 2 * _FOREIGN_MARGIN_DEGREES)
    abroad = [
        shapely.clip_by_rect(s, *around.bounds) for s in outlines.bordering_countries().shapes_in(around)
    ]
    widened = [shape.buffer(_FOREIGN_MARGIN_DEGREES) for shape in abroad if not shape.is_empty]
    if land := [*outlines.counties().shapes_in(around), *widened]:
        west, _, _, north = box_of(grid).bounds
        place = Affine(grid.longitude_step, 0, west, 0, -grid.latitude_step, north)
        level[geometry_mask(land, level.shape, place, all_touched=True, invert=True)] = np.nan
    return level
