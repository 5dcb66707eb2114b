"""Polygons with a ring of too few points, which GEOS refuses whole. Drop the ring and keep the rest."""

import re
import struct

import numpy as np
import shapely

_FEWEST_CORNERS = 3
_POLYGON, _MULTIPOLYGON = 3, 6
"""Their codes in WKB."""

Rings = list[np.ndarray]


def salvaged(polygons: list[Rings]) -> shapely.MultiPolygon | None:
    """The polygons whose outer ring can enclose something, with those of their holes that can."""
    parts = [
        shapely.Polygon(rings[0], [ring for ring in rings[1:] if _encloses(ring)])
        for rings in polygons
        if rings and _encloses(rings[0])
    ]
    return shapely.MultiPolygon(parts) if parts else None


def _encloses(ring: np.ndarray) -> bool:
    return len(np.unique(ring, axis=0)) >= _FEWEST_CORNERS and bool(np.isfinite(ring).all())


def rings_in_wkb(wkb: bytes) -> list[Rings]:
    """Each polygon's rings, from a two-dimensional polygon or multipolygon as GDAL gives it; else nothing."""
    order = "<" if wkb[0] else ">"
    kind, count = struct.unpack_from(f"{order}II", wkb, 1)
    if kind not in (_POLYGON, _MULTIPOLYGON):
        return []
    polygons, offset = [], 9 if kind == _MULTIPOLYGON else 0
    for _ in range(count if kind == _MULTIPOLYGON else 1):
        (ring_count,), offset = struct.unpack_from(f"{order}I", wkb, offset + 5), offset + 9
        rings = []
        for _ in range(ring_count):
            (points,) = struct.unpack_from(f"{order}I", wkb, offset)
            rings.append(np.frombuffer(wkb, f"{order}f8", 2 * points, offset + 4).reshape(-1, 2))
            offset += 4 + 16 * points
        polygons.append(rings)
    return polygons


def rings_in_wkt(wkt: str) -> list[Rings]:
    """The same from text; nothing if it is cut short."""
    if "POLYGON" not in wkt.upper() or wkt.count("(") != wkt.count(")"):
        return []
    try:
        return [
            [
                np.array([point.split()[:2] for point in ring.split(",")], float)
                for ring in re.findall(r"\(([^()]+)\)", polygon)
            ]
            for polygon in re.findall(r"\((?:\s*\([^()]+\)\s*,?)+\)", wkt)
        ]
    except ValueError:
        return []
