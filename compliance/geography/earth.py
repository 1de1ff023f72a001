"""Distances on the earth. Searches use earth-centred coordinates, which have no seam at 180°."""

import numpy as np
from pyproj import Geod

from compliance.arrays import Floats

_ELLIPSOID = Geod(ellps="GRS80")
_RADIUS_KM = _ELLIPSOID.a / 1000
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def earth_centred_km(latitude: Floats, longitude: Floats) -> Floats:
    phi, lam = np.radians(latitude), np.radians(longitude)
    sine = np.sin(phi)
    normal = _RADIUS_KM / np.sqrt(1 - _ELLIPSOID.es * sine**2)
    level = normal * np.cos(phi)
    return np.stack([level * np.cos(lam), level * np.sin(lam), normal * (1 - _ELLIPSOID.es) * sine], axis=-1)


def latitude_longitude(points_km: Floats) -> tuple[Floats, Floats]:
    """Invert `earth_centred_km`, for points on the surface."""
    x, y, z = points_km.T
    return np.degrees(np.arctan2(z, (1 - _ELLIPSOID.es) * np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def geodesic(lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats) -> tuple[Floats, Floats]:
    """Return the kilometres and the initial bearing from the first points to the second."""
    bearing, _, metres = _ELLIPSOID.inv(lon1, lat1, lon2, lat2)
    return np.atleast_1d(metres) / 1000, np.atleast_1d(bearing) % 360


def destination(latitude: Floats, longitude: Floats, bearing: Floats, km: Floats) -> tuple[Floats, Floats]:
    """Return the latitude and longitude at which a geodesic ends. The arguments broadcast."""
    lon, lat, azimuth, metres = np.broadcast_arrays(longitude, latitude, bearing, km * 1000)
    end_lon, end_lat, _ = _ELLIPSOID.fwd(lon.ravel(), lat.ravel(), azimuth.ravel(), metres.ravel())
    return np.reshape(end_lat, lat.shape), np.reshape(end_lon, lat.shape)


def km_per_degree(latitude: Floats) -> tuple[Floats, Floats]:
    """Return the kilometres in a degree of latitude and in one of longitude, by §1.958."""
    cos1 = np.cos(np.radians(latitude))
    # Each multiple angle follows from the last two, which is much quicker than five cosines.
    cos2 = 2 * cos1 * cos1 - 1
    cos3 = 2 * cos1 * cos2 - cos1
    cos4 = 2 * cos1 * cos3 - cos2
    cos5 = 2 * cos1 * cos4 - cos3
    return 111.13209 - 0.56605 * cos2 + 0.00120 * cos4, 111.41513 * cos1 - 0.09455 * cos3 + 0.00012 * cos5


def fcc_distance_km(lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats) -> Floats:
    """Return the distance by §1.958, unrounded."""
    north, east = km_per_degree((lat1 + lat2) / 2)
    east_degrees = np.abs(lon1 - lon2)
    return np.sqrt((north * (lat1 - lat2)) ** 2 + (east * np.minimum(east_degrees, 360 - east_degrees)) ** 2)


def compass_point(bearing: float) -> str:
    return _COMPASS[round(bearing / 45) % 8]
