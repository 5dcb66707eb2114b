"""How far the figures can be pressed: the gap with its limits, the worst tenth, and what else could explain a
verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from qol.arrays import Z95, Floats, Interval, Mask, ratio
from qol.mortality.bands import merge

_POWER = 0.84
"""Standard errors beyond the threshold of a test at which it finds a difference four times in five."""
_SPREAD_DOUBT = 0.6
"""The standard deviation, before any data, of the logarithm of the spread between districts."""
_CARE_HOME_AGE, _CARE_HOME_RATIO, _CARE_HOME_Z = 80, 1.3, 2.33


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
    """From each district's smoothed `value`, its standard `error`, and the share of it that is its own data.

    Smoothed values lie closer together than the true ones, so the extremes are chosen anew in each of many seeded
    draws. The draws also allow for the spread between districts being known only as well as their own data show it.
    """
    count = len(value)
    draws, random = int(np.clip(2e6 / count, 100, 2000)), np.random.default_rng(0)
    order = np.argsort(value, kind="stable")  # drawn in this order, so that the files' order does not matter
    value, error, share, weights = value[order], error[order], own_share[order], people[order] / people.sum()
    doubt = ((share**2).sum() + _SPREAD_DOUBT**-2) ** -0.5
    stretch = np.exp(doubt * random.standard_normal((draws, 1)) - doubt**2 / 2) ** (1 - share)
    middle = weights @ value
    drawn = middle + stretch * (value - middle + error * random.standard_normal((draws, count)))
    ranked = np.argsort(drawn, axis=1)
    drawn, weights = np.take_along_axis(drawn, ranked, axis=1), weights[ranked]
    reached = np.cumsum(weights, axis=1)
    worst, best = (
        (np.clip(0.1 - before, 0, weights) * drawn).sum(axis=1) * 10 for before in (reached - weights, 1 - reached)
    )
    in_worst = np.empty(count)
    in_worst[order] = np.bincount(ranked[:, : max(round(count / 10), 1)].ravel(), minlength=count) / draws
    return Tenths(
        float(best.mean()), float(best.std()), Interval(*np.quantile(best - worst, [0.5, 0.025, 0.975])), in_worst
    )


def gap_that_could_be_seen(gradient: Floats, expected: Floats) -> float:
    """The gap at which a district of the median size would be singled out four times in five.

    `gradient` is the figure's in the log rates, and `expected` are the deaths; both are district × band.
    """
    error = np.abs(gradient.sum(axis=1)) / np.sqrt(expected.sum(axis=1) + 1e-9)
    threshold = max(-ndtri(0.005 / len(error)), Z95)  # that of the test for any difference at all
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
