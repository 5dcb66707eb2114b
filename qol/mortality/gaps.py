"""Gaps in life expectancy: their split by age and cause, and their slope over ordered groups."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Interval, ratio
from qol.mortality.life_table import LifeTable, gap_by_age

_NUDGE = 1e-6
"""Rates closer than this share are equal."""


def years_per_rate(table: LifeTable, reference: LifeTable, *, both_ways: bool = True) -> Floats:
    """District × band: the years of the gap to the `reference` that go with a unit of difference in a band's death
    rate.

    Times the difference in one cause's rate, it gives that cause's part of the gap (Arriaga, 1989). `both_ways` is as
    in `gap_by_age`.
    """
    difference = table.rates - reference.rates
    is_equal = np.abs(difference) <= _NUDGE * table.rates
    weights = gap_by_age(table, reference, both_ways=both_ways) / np.where(is_equal, 1, difference)
    if is_equal.any():  # the limit is the slope of life expectancy in the rate
        rates = np.maximum(table.rates, 1e-9)
        weights = np.where(is_equal, -LifeTable(rates, table.edges).gradients().e0 / rates, weights)
    return weights


def gap_between(deaths: Floats, person_years: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The second population's life expectancy less the first's, by band × cause, and the variance of each part.

    `deaths` is population × band × cause, and `person_years` is population × band. The split runs from the first
    to the second, as in Preston, Heuveline and Guillot (2001).
    """
    rates = ratio(deaths, person_years[..., None], 0)
    first, second = (LifeTable(each.sum(axis=1)[None], edges) for each in rates)
    weights = years_per_rate(first, second, both_ways=False)[0][:, None]
    return weights * (rates[0] - rates[1]), weights**2 * ratio(rates, person_years[..., None], 0).sum(axis=0)


class Slope(NamedTuple):
    """The fitted value at the top of the order less that at the bottom, and the one divided by the other."""

    absolute: Interval
    relative: Interval


def slope_indices(values: Floats, errors: Floats, people: Floats) -> Slope:
    """The slope and relative indices of inequality over groups in order, as Public Health England computes them.

    The line is fitted by least squares on the middle of each group's share of the `people`, weighted by that share.
    The limits come from the values' standard `errors`.
    """
    shares = people / people.sum()
    rank = np.cumsum(shares) - shares / 2 - 0.5
    slope = shares * rank / (shares @ rank**2)
    bottom, top = shares - slope / 2, shares + slope / 2
    relative = (top @ values) / (bottom @ values)
    relative_error = abs(relative) * np.linalg.norm((top / (top @ values) - bottom / (bottom @ values)) * errors)
    return Slope(
        Interval.normal(slope @ values, np.sqrt(slope**2 @ errors**2)), Interval.positive(relative, relative_error)
    )
