"""What a count that is only known to be small says about a death rate."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from qol.arrays import Floats


class Small(NamedTuple):
    """For Poisson counts that are known to lie in a range: each one's `mean`, and the `information` that the range
    holds on its log rate, as a share of what the count itself would hold."""

    mean: Floats
    information: Floats


def given_small(expected: Floats, least: int, most: int) -> Small:
    """D ~ Poisson(`expected`), given that `least` ≤ D ≤ `most`.

    The score for the log rate is E[D | range] − expected, and its information is expected − Var[D | range]
    (Dempster, Laird and Rubin, 1977). A range that was certain anyway says nothing:

    >>> small = given_small(np.array([0.5, 30]), 0, 9)
    >>> small.mean.round(2), small.information.round(2)
    (array([0.5 , 8.62]), array([0.  , 0.98]))
    """
    counts, expected = np.arange(least, most + 1), np.maximum(expected, 1e-12)
    chance = softmax(np.log(expected)[:, None] * counts - gammaln(counts + 1), axis=1)
    mean = chance @ counts
    return Small(mean, np.clip(1 - (chance @ counts**2 - mean**2) / expected, 0, 1))
