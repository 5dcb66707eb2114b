"""How far the figures can be pressed: the gap with its limits, the worst tenth, and what else could explain a
verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from qol.arrays import TAIL, TINY, Z95, Floats, Interval, Mask, in_blocks, ratio
from qol.mortality.bands import merge

_POWER = 0.84
"""Standard errors beyond the threshold of a test at which it finds a difference four times in five."""
_LOG_SPREAD_PRIOR = 0.6
"""The standard deviation, before any data, of the logarithm of the spread between districts."""
_TENTH = 0.1
_VALUES_DRAWN, _FEWEST_DRAWS, _MOST_DRAWS = 2e6, 100, 2000
"""A large map has fewer draws, since each of its tenths is a mean of many districts."""
_EACH_SIDE = 0.005
"""Half of the level at which the most extreme district is tested, in `differences.districts_differ`."""
_CARE_HOME_AGE, _CARE_HOME_RATIO, _CARE_HOME_Z = 80, 1.3, 2.33
"""The age from which care homes raise mortality, by how much at least, and the z-score for a one-sided 1%."""


@dataclass(frozen=True)
class Tenths:
    """The tenths of the population that live in the districts with the longest and the shortest lives.

    Attributes:
        best, best_error: the best tenth's mean figure, and its standard error.
        gap: the best tenth's less the worst tenth's, with 95% limits.
        in_worst: each district's probability of lying in the worst tenth of districts.
    """

    best: float
    best_error: float
    gap: Interval
    in_worst: Floats


def tenths(value: Floats, error: Floats, own_share: Floats, people: Floats) -> Tenths:
    """The best-placed and the worst-placed tenth of the population.

    Smoothed values lie closer together than the true ones, so the extremes are chosen anew in each of many seeded
    draws. The draws also allow for the spread between districts being known only as well as their own data show it.

    Args:
        value, error: each district's smoothed figure, where higher is better, and its standard error.
        own_share: the share of that figure which is the district's own data.
        people: each district's person-years.
    """
    count = len(value)
    draws, random = int(np.clip(_VALUES_DRAWN / count, _FEWEST_DRAWS, _MOST_DRAWS)), np.random.default_rng(0)
    order = np.argsort(value, kind="stable")  # drawn in this order, so that the files' order does not matter
    value, error, own_share, weights = value[order], error[order], own_share[order], people[order] / people.sum()
    middle, in_a_tenth = weights @ value, max(round(count * _TENTH), 1)
    spread_error = ((own_share**2).sum() + _LOG_SPREAD_PRIOR**-2) ** -0.5
    log_stretch = spread_error * random.standard_normal((draws, 1)) - spread_error**2 / 2

    def ends(log_stretch: Floats, noise: Floats) -> list[np.ndarray]:
        drawn = np.exp(log_stretch * (1 - own_share)) * (value - middle + error * noise)
        ranked = np.argsort(drawn, axis=1)
        drawn, shares = np.take_along_axis(drawn, ranked, axis=1), weights[ranked]
        reached = np.cumsum(shares, axis=1)
        worst, best = (
            np.einsum("dn,dn->d", np.clip(_TENTH - beyond, 0, shares), drawn) / _TENTH
            for beyond in (reached - shares, 1 - reached)
        )
        return [worst, best, ranked[:, :in_a_tenth]]

    worst, best, lowest = in_blocks(
        ends, log_stretch, random.standard_normal((draws, count)), size=100_000 // count + 1
    )
    in_worst = np.empty(count)
    in_worst[order] = np.bincount(lowest.ravel(), minlength=count) / draws
    gap = Interval(*np.quantile(best - worst, [0.5, TAIL, 1 - TAIL]))
    return Tenths(float(middle + best.mean()), float(best.std()), gap, in_worst)


def gap_that_could_be_seen(gradient: Floats, expected: Floats) -> float:
    """The gap at which a district of the median size would be singled out four times in five.

    `gradient` is the figure's in the log rates, and `expected` are the deaths; both are district × band.
    """
    error = np.abs(gradient.sum(axis=1)) / np.sqrt(expected.sum(axis=1) + TINY)
    threshold = max(-ndtri(_EACH_SIDE / len(error)), Z95)
    return float((threshold + _POWER) * np.median(error))


def care_home_pattern(deaths: Floats, expected: Floats, edges: Floats) -> Mask:
    """Districts whose excess lies among the oldest, as where homes take in the frail from elsewhere.

    Their ratio of deaths to those `expected` (district × band) is over 1.3 from 80 up, and clearly above that below.
    """
    if _CARE_HOME_AGE not in edges[1:-1]:
        return np.zeros(len(deaths), dtype=bool)
    halves = np.array([edges[0], _CARE_HOME_AGE, edges[-1]])
    (younger, older), (usual_younger, usual_older) = (merge(values, edges, halves).T for values in (deaths, expected))
    share, total = ratio(usual_older, usual_younger + usual_older, 0), younger + older
    z = ratio(older - share * total, np.sqrt(total * share * (1 - share)), 0)
    return (older > _CARE_HOME_RATIO * usual_older) & (z > _CARE_HOME_Z)
