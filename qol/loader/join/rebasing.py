"""A population that jumps from one year to the next, as when a census has replaced the estimates carried forward."""

import numpy as np

from qol.arrays import Floats
from qol.loader.tables.counts import MISSING, Counts
from qol.loader.values.journal import Journal
from qol.messages import Text
from qol.mortality.population_basis import Jump

_FEWEST_YEARS, _FEWEST_DISTRICTS = 4, 5
"""With fewer years, the usual growth is not known; and fewer districts have no typical jump."""
_LEAST_JUMP, _FAR_BEYOND_USUAL = 0.015, 4
"""A jump is at least this large, in the logarithm, and so many times the other years' departures from usual growth."""
_SPREAD_OF_MEDIAN = 1.48
"""A normal distribution's standard deviation, as a multiple of its median distance from the middle."""
_WITHIN_CHANCE = 1.0
"""A small population moves by about this many times its square root in an ordinary year."""


def find_jumps(people: Counts, journal: Journal) -> tuple[Jump, ...]:
    """The years in which the study area's population, or most districts' against it, jumps; each with a warning.

    `people` are the person-years by district. Only districts that have all their counts in every year are looked at.
    """
    years = np.array([first for first, last in people.years if first == last])
    sizes = people.values.sum(axis=(2, 3))
    sizes = sizes[sizes.all(axis=1) & (people.state < MISSING).all(axis=(1, 2, 3))]
    if len(years) < max(_FEWEST_YEARS, len(people.years)) or not len(sizes):
        return ()
    of_area = _unusual_growth(sizes.sum(axis=0), years)
    against_area = np.median(np.abs(_unusual_growth(sizes / sizes.sum(axis=0), years)), axis=0)
    against_area *= len(sizes) >= _FEWEST_DISTRICTS
    area_jumps = _stands_out(np.abs(of_area), sizes.sum(axis=0).mean())
    districts_jump = _stands_out(against_area, float(np.median(sizes)))
    jumps = []
    for place in np.flatnonzero((area_jumps | districts_jump) & (np.diff(years) == 1)):
        year, key = int(years[place + 1]), "population_jump" if area_jumps[place] else "population_jump-districts"
        size = np.expm1(of_area[place] if area_jumps[place] else against_area[place])
        journal.warn(Text(key, year=year, size=size))
        jumps.append(Jump(year, float(of_area[place]), float(_SPREAD_OF_MEDIAN * against_area[place])))
    return tuple(jumps)


def _unusual_growth(sizes: Floats, years: Floats) -> Floats:
    """From each year to the next along the last axis: the growth in the logarithm, less that of a usual year."""
    growth = np.diff(np.log(sizes)) / np.diff(years)
    return growth - np.median(growth, axis=-1, keepdims=True)


def _stands_out(departures: Floats, people: float) -> np.ndarray:
    """Which years' `departures` from the usual growth of so many `people` are jumps."""
    usual = np.array([np.median(np.delete(departures, place)) for place in range(len(departures))])
    return departures > np.maximum(_FAR_BEYOND_USUAL * usual, max(_LEAST_JUMP, _WITHIN_CHANCE / np.sqrt(people)))
