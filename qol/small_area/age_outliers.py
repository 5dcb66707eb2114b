"""Deaths at some ages that smoothing cannot explain, as when a district's young adults die at thrice the usual rate."""

import numpy as np
from scipy.special import gammainc

from qol.arrays import Floats
from qol.mortality.bands import age_groups, merge
from qol.small_area.smoothing import Smoothed

_BEYOND_CHANCE = 1e-3
"""An age group with so many deaths that they had a smaller chance than this is set free of the smoothing."""
_FEWEST_DEATHS = 5
"""Among thousands of tiny districts, a lone death is often that unlikely."""
_FREE_SPREAD = 0.7
"""The standard deviation of such a group's own log rate."""


def free_age_outliers(fitted: Smoothed, deaths: Floats, person_years: Floats, edges: Floats) -> None:
    """Move an age group's rates towards its own deaths wherever those are far more than the fitted rates explain.

    The group's log rate gets a further normal term, with the spread `_FREE_SPREAD`, and its variance grows to match.

    Args:
        fitted: the smoothed rates. They are changed in place, since a large map's covariances take much memory.
        deaths, person_years: district × band, in the bands `edges`.
    """
    groups = age_groups(edges)
    observed, expected = (merge(values, edges, groups) for values in (deaths, person_years * fitted.rates))
    is_outlier = (observed >= _FEWEST_DEATHS) & (gammainc(np.maximum(observed, 1e-9), expected) < _BEYOND_CHANCE)
    rates, covariance = fitted.rates, fitted.covariance
    for district, group in np.argwhere(is_outlier):
        inside = (edges[:-1] >= groups[group]) & (edges[:-1] < groups[group + 1])
        count = observed[district, group]
        variance = 1 / (count + _FREE_SPREAD**-2)
        rates[district, inside] *= (count / max(expected[district, group], 1e-9)) ** (count * variance)
        covariance[district] += variance * np.outer(inside, inside)
