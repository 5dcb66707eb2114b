"""The district, or the cell of a grid, in which each of the register's addresses lies."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from qol.arrays import Ints
from qol.errors import InputError
from qol.loader.addresses.found import OUTSIDE
from qol.loader.addresses.register_file import Points, RegisterFile
from qol.loader.districts.keys import NO_MATCH
from qol.loader.districts.points import Grid, cell_key, crs_of, features_at, utm_zone
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup
from qol.messages import Remedy, Text, listing


class Places(NamedTuple):
    """Where the register's addresses lie.

    Attributes:
        of_row: each address's place, or OUTSIDE. A place is a key of the districts' register, or one of the `cells`.
        labels: each place's key.
        points: the addresses' coordinates with their system, if the register has them.
        cells: for a grid, each place's column and row.
    """

    of_row: Ints
    labels: list[str]
    points: Points | None = None
    cells: list[tuple[int, int]] | None = None


def places_of(
    file: RegisterFile, crs: str | None, districts: Register | None, grid: Grid | None, lookup: Lookup
) -> Places:
    """Place the addresses of the register's `file`.

    Args:
        crs: the system of its coordinates, if a setting gives it.
        districts: None only for a grid without boundaries.
        grid: the cells, if the study has them in place of districts.
        lookup: for the districts' codes.

    Raises:
        InputError: if none of the addresses lies in a district.
    """
    if file.points is None:
        return _by_districts(file, None if grid else districts, lookup)
    x, y, system = file.points.x, file.points.y, _system(file.points, file.name, crs, districts)
    points, of_row = Points(x, y, system), np.zeros(len(x), dtype=np.intp)
    if districts is not None:
        districts.settle_by_itself()
        of_row = np.append(districts.owner, NO_MATCH)[features_at(districts.boundaries, x, y, system)]
        if (of_row == NO_MATCH).all():
            raise InputError(Text("register_elsewhere", file=file.name, crs=system.name), *_in_utm(districts))
    if grid is None:
        return Places(np.where(of_row == NO_MATCH, OUTSIDE, of_row), districts.labels if districts else [], points)
    cells, which = grid.cells_of(np.where(of_row == NO_MATCH, np.nan, x), y, system)
    return Places(np.where(which == NO_MATCH, OUTSIDE, which), list(map(cell_key, cells)), points, cells)


def _system(points: Points, name: str, given: str | None, districts: Register | None) -> CRS:
    if points.crs is not None and not given:
        return points.crs
    try:
        return crs_of(points.x, points.y, given, districts.boundaries if districts else None, name, "addresses")
    except InputError as error:
        raise InputError(error.message.said, *_in_utm(districts)) from None


def _in_utm(districts: Register | None) -> list[Remedy]:
    """The remedy that takes the coordinates for metres in the boundaries' zone. An older datum would pass too."""
    if districts is None:
        return []
    west, south, east, north = shapely.total_bounds(districts.boundaries.degrees)
    zone = utm_zone((west + east) / 2, (south + north) / 2)
    return [Remedy(Text("in_system", crs=zone.name), {"addresses.crs": zone.to_string()}, is_likely=False)]


def _by_districts(file: RegisterFile, districts: Register | None, lookup: Lookup) -> Places:
    """A key that is no district's, and that no crosswalk links to one, lies outside."""
    match = districts and file.districts and districts.join(file.districts, file.name, "factors", lookup)
    if districts is None or not match:
        key = "register_unplaced-grid" if districts is None else "register_unplaced"
        raise InputError(Text(key, file=file.name, columns=listing(each.name for each in file.districts)))
    keys = districts.ids(match.column, match.attribute, lookup)
    return Places(np.where(districts.reach_districts(keys), keys, OUTSIDE), districts.labels)
