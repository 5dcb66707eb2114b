"""Where people live within the districts, if the population has coordinates; and exposures weighted by that."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from qol.arrays import Floats, Ints, group_means
from qol.loader.values.journal import Journal
from qol.mortality.risks import Exposure

_LEVELS = 200
"""A factor's values are kept as the means of so many classes, which is all that a risk ratio can tell apart."""


class Dwellings(NamedTuple):
    """Places, by longitude `x` and latitude `y`, with the `people` who live at each and its `district`."""

    x: Floats
    y: Floats
    people: Floats
    district: Ints

    @classmethod
    def of(cls, journal: Journal, districts: gpd.GeoDataFrame) -> "Dwellings | None":
        """From the places that the `journal` has kept; None if the population came by district."""
        if not journal.dwellings:
            return None
        x, y, people = np.concatenate(journal.dwellings, axis=1)
        place, district = shapely.STRtree(districts.geometry.to_numpy()).query(shapely.points(x, y), "intersects")
        return cls(x[place], y[place], people[place], district)


def where_people_live(
    by_size: Exposure, dwellings: Dwellings | None, values: Floats | None, *, keep_blanks: bool
) -> Exposure:
    """An exposure from its `values` at the `dwellings`, if there are any. Other districts keep it `by_size`.

    With `keep_blanks`, a dwelling that has no value counts as outside the factor's zones; otherwise it does not count.
    """
    if dwellings is not None and values is not None:
        has_value = np.isfinite(values) & (dwellings.people > 0)
        is_kept = np.isin(dwellings.district, dwellings.district[has_value]) & (has_value | keep_blanks)
        others = ~np.isin(by_size.district, dwellings.district[is_kept])
        by_size = by_size.only(others).joined(Exposure(dwellings.district, values, dwellings.people).only(is_kept))
    return _in_classes(by_size)


def _in_classes(exposure: Exposure) -> Exposure:
    value = exposure.value
    least, most = np.fmin.reduce(value, initial=np.inf), np.fmax.reduce(value, initial=-np.inf)
    level = np.nan_to_num((value - least) / max(most - least, 1e-300) * (_LEVELS - 2) + 1).astype(np.intp)
    keys, part = np.unique(exposure.district.astype(np.intp) * _LEVELS + level, return_inverse=True)
    weight = np.bincount(part, exposure.weight, len(keys)).astype(float)
    return Exposure(keys // _LEVELS, group_means(part, value, exposure.weight, len(keys)), weight)
