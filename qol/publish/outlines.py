"""The districts' outlines made fit for drawing: in one piece across 180°, and no more detailed than can be seen."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray


def drawable(polygons: NDArray[Any], most_vertices: int) -> NDArray[Any]:
    """Polygons in degrees, with longitudes past 180 where the map spans that line. Shared borders stay shared."""
    west, _, east, _ = shapely.bounds(polygons).T
    if east.max() - west.min() > 180:
        turned = shapely.transform(polygons, lambda points: points + (points[:, :1] < 0) * [360, 0])
        if (
            np.ptp(shapely.bounds(turned)[:, ::2]) < east.max() - west.min()
            and not ((west < 0) & (east > 0) & (east - west < 180)).any()
        ):
            for place in np.flatnonzero(east - west > 180):  # close the seam along 180°
                snapped = shapely.transform(turned[place], lambda p: np.where(np.abs(p - [180, 999]) < 0.02, 180, p))
                turned[place] = shapely.make_valid(snapped, method="structure", keep_collapsed=False)
            polygons = turned
    vertices = int(shapely.get_num_coordinates(polygons).sum())
    if vertices <= most_vertices:
        return polygons
    # The tolerance is found on a compact sample, since each try on the whole map takes seconds.
    centres = shapely.bounds(polygons)[:, :2]
    sample = polygons[np.argsort(np.linalg.norm(centres - np.median(centres, axis=0), axis=1), kind="stable")[:400]]
    wanted = shapely.get_num_coordinates(sample).sum() * most_vertices / vertices
    tolerance = float(np.sqrt(np.median(shapely.area(sample)))) / 500
    for _ in range(7):
        if shapely.get_num_coordinates(sample := shapely.coverage_simplify(sample, tolerance)).sum() <= wanted:
            break
        tolerance *= 2
    return shapely.coverage_simplify(polygons, tolerance)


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


def svg_paths(polygons: NDArray[Any], framed: NDArray[np.intp], size: int = 300) -> tuple[list[str], str]:
    """Each drawable polygon as SVG path data, and the view box that shows those `framed`, about `size` units wide."""
    west, south, east, north = shapely.total_bounds(polygons[framed])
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
