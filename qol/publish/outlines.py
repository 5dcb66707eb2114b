"""The districts' outlines made fit for drawing: in one piece across 180°, and no more detailed than can be seen."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from qol.arrays import eastwards

_SEAM_DEGREES = 0.02
"""The two halves of a district that was cut at 180° often stop this far short of it."""
_SAMPLE = 400
_FINEST_TOLERANCE, _MOST_DOUBLINGS = 1 / 500, 7
"""The tolerance starts at this share of a typical district's width, and never passes a quarter of it."""


def drawable(polygons: NDArray[Any], most_vertices: int) -> NDArray[Any]:
    """The `polygons` (in degrees) with about `most_vertices` in all. Shared borders stay shared.

    Where the map spans the 180th meridian, longitudes go on past 180.
    """
    polygons = _in_one_piece(polygons)
    vertices = int(shapely.get_num_coordinates(polygons).sum())
    if vertices <= most_vertices:
        return polygons
    # A try on a whole large map takes seconds, so the tolerance is found on a compact sample of it.
    corners = shapely.bounds(polygons)[:, :2]
    nearest = np.argsort(np.linalg.norm(corners - np.median(corners, axis=0), axis=1), kind="stable")
    sample = polygons[np.sort(nearest[:_SAMPLE])]
    wanted = shapely.get_num_coordinates(sample).sum() * most_vertices / vertices
    finest = float(np.sqrt(np.median(shapely.area(sample)))) * _FINEST_TOLERANCE
    for doublings in range(_MOST_DOUBLINGS + 1):
        simplified = _simplified(tuple(sample), finest, doublings)
        if shapely.get_num_coordinates(simplified).sum() <= wanted:
            break
    if len(sample) == len(polygons):
        return simplified.copy()
    return shapely.coverage_simplify(polygons, finest * 2**doublings)


def _in_one_piece(polygons: NDArray[Any]) -> NDArray[Any]:
    west, _, east, _ = shapely.bounds(polygons).T
    width, crosses_greenwich = east.max() - west.min(), (west < 0) & (east > 0) & (east - west < 180)
    if width <= 180 or crosses_greenwich.any():
        return polygons
    turned = shapely.transform(polygons, eastwards)
    if np.ptp(shapely.bounds(turned)[:, ::2]) >= width:
        return polygons
    for place in np.flatnonzero(east - west > 180):
        closed = shapely.transform(turned[place], _onto_the_seam)
        turned[place] = shapely.make_valid(closed, method="structure", keep_collapsed=False)
    return turned


def _onto_the_seam(points: NDArray[np.float64]) -> NDArray[np.float64]:
    moved = points.copy()
    moved[np.abs(moved[:, 0] - 180) < _SEAM_DEGREES, 0] = 180
    return moved


@lru_cache(maxsize=_MOST_DOUBLINGS + 1)
def _simplified(polygons: tuple[Any, ...], finest: float, doublings: int) -> NDArray[Any]:
    """At the `finest` tolerance doubled so many times. Each is made from the last, and all the pages share them."""
    finer = _simplified(polygons, finest, doublings - 1) if doublings else np.array(polygons, dtype=object)
    return shapely.coverage_simplify(finer, finest * 2**doublings)


def rings(polygons: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]:
    """All points; the ring of each point; and the polygon of each ring."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    outlines, part = shapely.get_rings(parts, return_index=True)
    return *shapely.get_coordinates(outlines, return_index=True), owner[part]


def anchors(polygons: NDArray[Any]) -> NDArray[np.float64]:
    """A point well inside each polygon, for its label."""
    centres = shapely.centroid(polygons)
    outside = ~shapely.intersects(polygons, centres)
    centres[outside] = shapely.point_on_surface(polygons[outside])
    return shapely.get_coordinates(centres)


def svg_paths(polygons: NDArray[Any], bounds: NDArray[np.float64], size: int = 300) -> tuple[list[str], str]:
    """Each drawable polygon as SVG path data, and the view box that shows `bounds`, about `size` units wide."""
    west, south, east, north = bounds
    squeeze = np.array([np.cos(np.radians((south + north) / 2)), -1])
    scale = squeeze * size / max((east - west) * squeeze[0], north - south)
    points, ring, owner = rings(polygons)
    paths = [""] * len(polygons)
    for row, corners in zip(
        owner, np.split((points - [west, north]) * scale, np.flatnonzero(np.diff(ring)) + 1), strict=True
    ):
        paths[row] += "M" + " ".join(f"{value:.1f}" for value in corners.ravel()) + "z"
    width, height = (np.array([east, south]) - [west, north]) * scale
    return paths, f"-2 -2 {width + 4:.0f} {height + 4:.0f}"
