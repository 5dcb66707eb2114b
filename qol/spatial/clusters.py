"""Do districts with high or low mortality lie together? Tested on counts: smoothing would itself make clusters."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from qol.arrays import Floats, Ints, Mask
from qol.spatial.neighbours import Neighbours

_FEWEST_DISTRICTS = 5
"""Moran's variance needs four, and says little with so few."""
FALSE_DISCOVERIES = 0.05
"""The share of a list of findings that may be due to chance."""
_WITHOUT_THE_STRONGEST = 2.0
"""One district makes no cluster: without its most extreme member, a cluster must still reach this z-score."""


@dataclass(frozen=True)
class Clusters:
    """Whether and where districts cluster.

    Attributes:
        moran, p_value: Moran's I of the districts' excess deaths, and the chance of one as large if none cluster.
        side: for each district, 1 in a cluster of high mortality, −1 in one of low mortality, and otherwise 0.
    """

    moran: float
    p_value: float
    side: Ints


def find_clusters(observed: Floats, expected: Floats, neighbours: Neighbours) -> Clusters:
    """Test each district's `observed` deaths against those `expected` at the study area's rates.

    A district is in a cluster if the sum of its own and its neighbours' scores, the statistic Gi* of Getis and Ord
    (1992), is beyond chance with false discoveries held to 5%; if its own score agrees with its neighbours'; and if the
    cluster does not rest on one member.
    """
    count = len(observed)
    score = _scores(observed, expected) if count >= _FEWEST_DISTRICTS and observed.any() else np.zeros(count)
    if not np.ptp(score) > 1e-6:
        return Clusters(np.nan, np.nan, np.zeros(count, dtype=np.intp))
    degree, around = neighbours.links.sum(axis=1), neighbours.links @ score
    size = degree + 1
    local = (score + around) / np.sqrt(size * np.maximum(count - size, 1) / (count - 1))
    side = np.sign(local)
    rest = (side * (score + around) - _strongest(score, side, neighbours)) / np.sqrt(degree)
    found = discoveries(2 * ndtr(-np.abs(local))) & (score * around > 0) & (rest > _WITHOUT_THE_STRONGEST)
    return Clusters(*moran(score, neighbours), np.where(found, side, 0).astype(np.intp))


def _strongest(score: Floats, side: Floats, neighbours: Neighbours) -> Floats:
    """The most extreme score on its `side` among each district and its neighbours."""
    rows, columns = neighbours.links.nonzero()
    strongest = side * score
    np.maximum.at(strongest, rows, side[rows] * score[columns])
    return strongest


def _scores(observed: Floats, expected: Floats) -> Floats:
    """Excess deaths on a scale on which small and large districts vary alike, with variance 1 if none cluster."""
    expected = expected * observed.sum() / expected.sum()
    # The power 2/3 makes a Poisson count nearly symmetric (Anscombe).
    excess = 1.5 * (observed ** (2 / 3) - (expected - np.minimum(expected / 2, 1 / 6)) ** (2 / 3)) / expected ** (2 / 3)
    real = max(0.0, float(np.average(excess**2 - 1 / expected, weights=np.minimum(expected, np.median(expected)))))
    score = excess / np.sqrt(1 / expected + real)
    return (score - score.mean()) / max(1.0, float(score.std()))


def moran(values: Floats, neighbours: Neighbours) -> tuple[float, float]:
    """Moran's I of one value a district, and the chance of one as large if the values were shuffled.

    The weights are row-standardised. The variance, and the names s1 and s2, are those of Cliff and Ord (1981).
    """
    n = len(values)
    weights = sparse.diags_array(1 / neighbours.links.sum(axis=1)) @ neighbours.links
    centred = values - values.mean()
    index = centred @ (weights @ centred) / (centred @ centred)
    s1, s2 = (weights + weights.T).power(2).sum() / 2, ((1 + weights.sum(axis=0)) ** 2).sum()
    kurtosis = n * (centred**4).sum() / (centred @ centred) ** 2
    second = n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * n * n)
    second -= kurtosis * ((n * n - n) * s1 - 2 * n * s2 + 6 * n * n)
    variance = second / (float(n - 1) * (n - 2) * (n - 3) * n * n) - 1 / (n - 1) ** 2
    return float(index), float(ndtr(-(index + 1 / (n - 1)) / np.sqrt(variance))) if variance > 1e-12 else np.nan


def discoveries(p_values: Floats, share: float = FALSE_DISCOVERIES) -> Mask:
    """Which tests pass the rule of Benjamini and Hochberg (1995), which holds false discoveries to this `share`."""
    ordered = np.sort(p_values)
    passing = ordered[ordered <= share * np.arange(1, len(ordered) + 1) / len(ordered)]
    return p_values <= passing.max(initial=-1)
