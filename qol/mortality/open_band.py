"""An open last band that starts early, such as 75+.

Its death rate depends on how old its people are as much as on their health. Where the population is known at finer
ages, the band's deaths are shared over those; where it is not, the band's rate is trusted less.
"""

import numpy as np

from qol.arrays import Floats, ratio
from qol.mortality.bands import centres

EARLY = 85
"""A last band that starts below this age is early."""
_RISE = 0.11
"""Old people's death rate rises by this share with each year of age."""


def share_of_deaths(people: Floats, edges: Floats) -> Floats:
    """How an open band's deaths fall on its finer bands `edges`, given the shares of its `people` in them (last axis).

    >>> share_of_deaths(np.array([0.5, 0.5]), np.array([80, 85, np.inf])).round(2)
    array([0.32, 0.68])
    """
    weights = people * np.exp(_RISE * (centres(edges) - edges[0]))
    return ratio(weights, weights.sum(axis=-1, keepdims=True), 0)


def false_spread(edges: Floats) -> float:
    """How much districts' log death rates in the last band differ for no reason but their people's ages.

    It is the rise with age times the spread of the band's mean age between districts, which in Barcelona is about
    2.5 years from 65 up and 1 year from 80 up. It is taken as 0 unless the band is open and early.
    """
    if np.isfinite(edges[-1]) or edges[-2] >= EARLY:
        return 0.0
    return _RISE * float(np.interp(edges[-2], [50, 65, 80], [3.5, 2.5, 1.0]))
