"""Wide age bands, and above all an open last band that starts early, such as 75+.

Such a band's death rate depends on how old its people are as much as on their health. Where the population is known at
finer ages, an open band's deaths are shared over those. Otherwise a wide band's rate is trusted less.
"""

import numpy as np

from qol.arrays import Floats, ratio
from qol.mortality.ageing import AGEING_OF_THE_OLD
from qol.mortality.bands import centres

EARLY = 85
"""A last band that starts below this age is early."""
_WIDTHS, _SPREADS = (5, 10, 15, 20, 50), (0, 0.012, 0.025, 0.05, 0.1)
"""The false spread in closed bands of these widths, as the districts of Barcelona, Sweden and Russia show it."""


def share_of_deaths(people: Floats, edges: Floats) -> Floats:
    """How an open band's deaths fall on its finer bands `edges`, given the shares of its `people` in them (last axis).

    >>> share_of_deaths(np.array([0.5, 0.5]), np.array([80, 85, np.inf])).round(2)
    array([0.32, 0.68])
    """
    weights = people * np.exp(AGEING_OF_THE_OLD * (centres(edges) - edges[0]))
    return ratio(weights, weights.sum(axis=-1, keepdims=True), 0)


def false_spread(edges: Floats) -> Floats:
    """How much districts' log death rates in each band differ for no reason but their people's ages within it.

    In an early open band, it is the rise with age times the spread of the band's mean age between districts. In
    Barcelona that spread is about 2.5 years from 65 up, and 1 year from 80 up.

    >>> false_spread(np.array([40, 45, 65, 85, np.inf])).round(2)
    array([0.  , 0.05, 0.05, 0.  ])
    """
    spread = np.interp(np.diff(edges), _WIDTHS, _SPREADS)
    if np.isinf(edges[-1]):
        spread[-1] = AGEING_OF_THE_OLD * np.interp(edges[-2], [50, 65, 80], [3.5, 2.5, 1.0]) if edges[-2] < EARLY else 0
    return spread
