"""Between a mission's metres and degrees on WGS 84."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from rmop_ros.mission import GeoOrigin


def to_degrees(points: ArrayLike, origin: GeoOrigin) -> NDArray[np.float64]:
    """Longitude and latitude, a row a point."""
    x, y = np.reshape(points, (-1, 2)).T.tolist()
    return np.column_stack(_projection(origin)(x, y, inverse=True))


def to_metres(degrees: ArrayLike, origin: GeoOrigin) -> NDArray[np.float64]:
    """x and y, for rows of longitude and latitude."""
    longitudes, latitudes = np.reshape(degrees, (-1, 2)).T.tolist()
    return np.column_stack(_projection(origin)(longitudes, latitudes))


@lru_cache(maxsize=8)
@lru_cache(maxsize=8)
def _projection(origin: GeoOrigin) -> Proj:
    return Proj(proj="aeqd", lat_0=origin.latitude, lon_0=origin.longitude, ellps="WGS84")
