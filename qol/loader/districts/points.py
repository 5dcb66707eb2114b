"""From coordinates to districts, or to the cells of a grid."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.districts.boundaries import Boundaries, to_degrees
from qol.loader.districts.keys import NO_MATCH
from qol.loader.files.geometry import parse_crs
from qol.messages import Text, how_to_set

BEYOND_THE_BOUNDARIES, NO_PLACE = "(outside the boundaries)", "(no coordinates)"
"""The keys of the rows that lie in no district."""
MOST_CELLS = 1_000_000
_ROW = np.sqrt(3) / 2
"""The distance between rows of hexagons whose centres are 1 apart."""
_METRES_A_DEGREE = 111_000
_FEWEST_POINTS = 10
_NEAREST_STRAY, _STRAY_FACTOR = 50_000, 20
"""A stray point is this many metres from the middle, and this many times as far as nine points in ten."""
_MOST_STRAYS = 0.01
"""A larger share of far points is another settlement."""
_NEARLY_ALL = 0.9
_UTM_NORTH, _UTM_SOUTH = 32601, 32701
"""The EPSG codes of the first of the sixty zones, each 6° wide."""


def crs_of(x: Floats, y: Floats, given: str | None, boundaries: Boundaries | None, table: str, role: str) -> CRS:
    """The system that is set; else degrees if the coordinates can be that; else the boundaries' own.

    Args:
        x, y: each point's coordinates, east and north; NaN where it has none.
        given: the system that the settings name, if they do.
        boundaries: None if the study has no file of them.
        table, role: the file's name and its section of the settings, for the error if no system fits.
    """
    if given:
        return parse_crs(given)
    known = np.isfinite(x + y)
    if not known.any() or np.mean((np.abs(x[known]) <= 360) & (np.abs(y[known]) <= 90)) > _NEARLY_ALL:
        return CRS(4326)
    if boundaries is not None and boundaries.crs.is_projected:
        return boundaries.crs
    raise InputError(Text("no_crs-points", file=table, how=how_to_set(f"{role}.crs", "EPSG:25831")))


def moved(x: Floats, y: Floats, source: CRS, target: CRS) -> tuple[Floats, Floats]:
    """The points at `x` (east) and `y` (north) in the system `source`, as x and y in the system `target`."""
    if source.is_geographic:
        x = np.where(x > 180, x - 360, x)
    if source.equals(target, ignore_axis_order=True):
        return x, y
    return Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def features_at(boundaries: Boundaries, x: Floats, y: Floats, crs: CRS) -> Ints:
    """The feature in which each point lies, or NO_MATCH. A point on a border goes to the first of its features.

    Args:
        boundaries: the features, which are numbered in their order.
        x, y: each point's coordinates, east and north; NaN where it has none.
        crs: the points' system.
    """
    x, y = moved(x, y, crs, boundaries.crs)
    polygons = boundaries.native
    known = np.flatnonzero(np.isfinite(x + y))
    point, feature = shapely.STRtree(polygons).query(shapely.points(x[known], y[known]))
    point = known[point]
    shapely.prepare(polygons)
    inside = shapely.intersects_xy(polygons[feature], x[point], y[point])
    found = np.full(len(x), len(polygons))
    np.minimum.at(found, point[inside], feature[inside])
    return np.where(found == len(polygons), NO_MATCH, found)


def far_from_the_rest(x: Floats, y: Floats, crs: CRS) -> Mask:
    """The few points that lie very far outside the spread of the others, as one with x and y swapped does."""
    known = np.isfinite(x + y)
    if known.sum() < _FEWEST_POINTS:
        return np.zeros(len(x), dtype=bool)
    east, north = x - np.median(x[known]), y - np.median(y[known])
    if crs.is_geographic:
        east = ((east + 180) % 360 - 180) * np.cos(np.radians(np.median(y[known])))
    metres = np.hypot(east, north) * (
        _METRES_A_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    )
    far = metres > max(_NEAREST_STRAY, _STRAY_FACTOR * np.quantile(metres[known], _NEARLY_ALL))
    return far if far.sum() <= max(2, _MOST_STRAYS * known.sum()) else np.zeros(len(x), dtype=bool)


class Grid:
    """Square or hexagonal cells, `size` metres from centre to centre. A cell exists once a point falls in it."""

    def __init__(self, size: float, shape: str) -> None:
        self._size, self._hexagons = size, shape == "hexagon"
        self._crs: CRS | None = None
        self.cells: dict[tuple[int, int], int] = {}
        self.count = 0

    def cells_of(self, x: Floats, y: Floats, crs: CRS) -> tuple[list[tuple[int, int]], Ints]:
        """The column and row of each cell that has a point, and each point's place among them, or NO_MATCH.

        The points are at `x` and `y` in the system `crs`. No cell comes to exist by this.
        """
        found = np.full(len(x), NO_MATCH)
        if self._crs is None and np.isfinite(x + y).any():
            self._crs = _metric(x, y, crs)
        if self._crs is None:
            return [], found
        x, y = moved(x, y, crs, self._crs)
        known = np.isfinite(x + y)
        pairs, found[known] = np.unique(self._cell(x[known] / self._size, y[known] / self._size), return_inverse=True)
        return [(int(pair.real), int(pair.imag)) for pair in pairs], found

    def cells_at(self, x: Floats, y: Floats, crs: CRS) -> Ints:
        """The number of the cell of each point (`x`, `y`, in the system `crs`), or NO_MATCH where it has none."""
        cells, which = self.cells_of(x, y, crs)
        return np.array([*map(self.number_of, cells), NO_MATCH])[which]

    def number_of(self, cell: tuple[int, int]) -> int:
        """The number of the cell in this column and row, which then exists."""
        if cell not in self.cells:
            self.cells[cell] = self.spare_number()
        return self.cells[cell]

    def spare_number(self) -> int:
        """A number that no cell has. `count` is how many have been given out."""
        if self.count >= MOST_CELLS:
            raise InputError(Text("grid_too_fine", size=self._size, most=MOST_CELLS))
        self.count += 1
        return self.count - 1

    def _cell(self, x: Floats, y: Floats) -> NDArray[Any]:
        """Column + i·row."""
        if not self._hexagons:
            return np.floor(x) + 1j * np.floor(y)
        rows = np.floor(y / _ROW) + np.array([[0], [1]])
        columns = np.round(x - rows % 2 / 2)
        upper = np.diff(np.hypot(x - columns - rows % 2 / 2, y - rows * _ROW), axis=0)[0] < 0
        return np.where(upper, columns[1] + 1j * rows[1], columns[0] + 1j * rows[0])

    def districts(self) -> gpd.GeoDataFrame:
        """The cells, in the order of their numbers."""
        assert self._crs is not None  # there are cells, so points have set it
        column, row = np.array(list(self.cells), dtype=float).reshape(-1, 2).T[:, :, None]
        if self._hexagons:  # whole half-columns and thirds of rows, so that neighbours share corners exactly
            x = (2 * column + row % 2 + np.array([1, 0, -1, -1, 0, 1])) / 2
            y = (3 * row + np.array([1, 2, 1, -1, -2, -1])) * _ROW / 3
        else:
            x, y = column + np.array([0, 1, 1, 0]), row + np.array([0, 0, 1, 1])
        polygons = shapely.polygons(np.stack([x, y], axis=-1) * self._size)
        keys = list(map(cell_key, self.cells))
        return gpd.GeoDataFrame(
            {"district": keys, "name": keys}, geometry=to_degrees(polygons, self._crs, "The grid"), crs=4326
        )


def cell_key(cell: tuple[int, int]) -> str:
    """The key of the cell in this column and row."""
    return f"E{cell[0]}N{cell[1]}"


def utm_zone(longitude: float, latitude: float) -> CRS:
    """The projection in metres for the zone in which a place lies."""
    return CRS((_UTM_NORTH if latitude >= 0 else _UTM_SOUTH) + int((longitude + 180) // 6) % 60)


def _metric(x: Floats, y: Floats, crs: CRS) -> CRS:
    """The points' own system if its metres are true ones, else the UTM zone of their middle."""
    if crs.is_projected and crs.axis_info[0].unit_name == "metre" and "Pseudo-Mercator" not in crs.name:
        return crs
    return utm_zone(*(float(np.nanmedian(values)) for values in moved(x, y, crs, CRS(4326))))
