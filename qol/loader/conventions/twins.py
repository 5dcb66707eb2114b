"""Tell two counts of the same people, such as January's and July's, from counts of two kinds of people.

Only the second may be added up. Two kinds differ at least as much as chance would make them, and differ in age.
"""

from itertools import combinations

import numpy as np

from qol.arrays import Floats, Ints
from qol.loader.conventions.totals import MUCH

_ALIKE = 0.08
"""Two counts of the same people differ by less than this share, summed over the cells."""
_AS_BY_CHANCE = (0.5, 2.0)
"""The least and the most scatter between two random halves of one population."""
_ALIKE_AT_AN_AGE, _NEARLY_ALL_AGES = 0.1, 0.9
_FEWEST_IN_A_CELL, _FEWEST_CELLS = 4, 10
_MOST_COUNTS = 4
"""Nobody counts the same people more often in one table. Five alike kinds, such as fifths by income, are a split."""


def are_twins(one: Floats, other: Floats, ages: Ints | None) -> bool:
    """Whether two sets of counts of the same cells are of the same people.

    Args:
        ages: each cell's age band, for a population. Two kinds of people are never alike at all ages; two kinds of
            deaths may be, as spring's and autumn's are.
    """
    both = one + other
    telling = both >= _FEWEST_IN_A_CELL
    if telling.sum() < _FEWEST_CELLS or np.abs(one - other).sum() > _ALIKE * both.sum() / 2:
        return False
    if _scatter(one[telling], both[telling], one.sum() / both.sum()) < _AS_BY_CHANCE[0]:
        return True
    if ages is None or _scatter(one[telling], both[telling], 1 / 2) <= _AS_BY_CHANCE[1]:
        return False
    apart, together = np.abs(np.bincount(ages, one - other)), np.bincount(ages, both)
    return bool(np.mean(apart <= _ALIKE_AT_AN_AGE * together / 2, where=together > 0) >= _NEARLY_ALL_AGES)


def _scatter(part: Floats, whole: Floats, share: float) -> float:
    """The variance of a `part` about that `share` of the `whole`, as a multiple of a binomial count's."""
    return float(np.mean((part - share * whole) ** 2 / (share * (1 - share) * whole)))


def find_twins(kinds: Ints, cells: Ints, values: Floats, ages: Ints | None) -> tuple[int, int] | None:
    """Two kinds of rows that count the same people in the cells that have both, and much of the table; or None.

    Args:
        kinds, cells, values: for each row that is to be added up, the numbers of its kind and its cell, and its count.
        ages: the number of each row's age band, for a population; None for deaths.
    """
    sizes = np.bincount(kinds, values)
    largest = np.flatnonzero(sizes > MUCH * sizes.sum()).tolist()
    if len(largest) > _MOST_COUNTS:
        return None
    count = cells.max() + 1
    by_cell = {kind: np.bincount(cells, values * (kinds == kind), count).astype(float) for kind in largest}
    listed = {kind: np.bincount(cells, kinds == kind, count) > 0 for kind in largest}
    age_of_cell = np.zeros(count, dtype=np.intp)
    age_of_cell[cells] = 0 if ages is None else ages
    for one, other in combinations(largest, 2):
        shared = listed[one] & listed[other]
        first, second = by_cell[one][shared], by_cell[other][shared]
        if second.sum() > MUCH * sizes.sum() and are_twins(
            first, second, None if ages is None else age_of_cell[shared]
        ):
            return one, other
    return None
