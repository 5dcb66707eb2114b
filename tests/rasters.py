"""Simulated rasters over the town."""

import numpy as np
import rasterio
from rasterio.transform import Affine

WEST_TO_EAST = np.tile(10 + np.arange(80.0), (60, 1))
"""Pixels of a thousandth of a degree, from a hundredth of a degree west and north of the town."""


def from_origin(west, north, width, height):
    return Affine(width, 0, west, 0, -height, north)


def raster(path, values=WEST_TO_EAST, pixel=0.001, scale=1, **more):
    bands = np.array(values, ndmin=3)
    about = {"crs": 4326, "transform": from_origin(29.99, 50.05, pixel, pixel)} | more
    with rasterio.open(
        path, "w", "GTiff", bands.shape[2], bands.shape[1], len(bands), dtype=bands.dtype, **about
    ) as file:
        file.write(bands)
        file.scales = [scale] * len(bands)
    return path
