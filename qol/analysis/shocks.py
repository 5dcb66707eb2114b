"""Years such as 2020, in which far more people died than the years around them lead one to expect."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Interval

_ORDINARY_SWING = 0.025
"""The standard deviation of a year's log mortality from its trend, as influenza and heat make it."""
_LEAST_EXCESS, _LEAST_Z = 0.07, 3.0
"""A shock raises log mortality by at least this much, and by at least so many standard deviations."""
_FEWEST_YEARS = 3
"""Of two years, nothing tells which is the ordinary one."""
_TRENDS = np.linspace(-0.04, 0.01, 26)
"""Yearly changes of log mortality that are no shock."""
_USUAL_TREND, _TREND_SPREAD = -0.012, 0.015
"""The yearly change that is expected before any data, and its standard deviation."""
_ORDINARY_SHARE = 0.6
"""At least this share of the years are ordinary."""


class Shock(NamedTuple):
    """`excess` is the number of deaths beyond the ordinary years' trend, with limits, and `share` that as a share.

    `cause` is the cause that accounts for most of that year's fall in life expectancy, and `cause_share` its part.
    """

    year: int
    excess: Interval
    share: float
    cause: str = ""
    cause_share: float = np.nan


def find_shocks(years: tuple[int, ...], deaths: Floats, expected: Floats) -> list[Shock]:
    """The years that stand far above the trend of the lower ones.

    Args:
        years, deaths: the study's years, and its deaths in each.
        expected: each year's deaths at constant rates, so that ageing and growth are allowed for.
    """
    usable = (expected > 0) & (deaths > 0)
    if usable.sum() < _FEWEST_YEARS:
        return []
    when, observed = np.array(years)[usable], deaths[usable]
    variance = _ORDINARY_SWING**2 + 1 / observed.mean()
    level = _without_trend(np.log(observed / expected[usable]), when, variance)
    is_ordinary = level - np.median(level) < max(_LEAST_EXCESS, _LEAST_Z * np.sqrt(variance))
    log_excess, error = level - level[is_ordinary].mean(), np.sqrt(variance * (1 + 1 / is_ordinary.sum()))
    shocks = []
    for place in np.flatnonzero(~is_ordinary & (log_excess > _LEAST_Z * error)):
        limits = Interval.normal(log_excess[place], error)
        excess = Interval(*(observed[place] * -np.expm1(-limit) for limit in limits))
        shocks.append(Shock(int(when[place]), excess, float(np.expm1(log_excess[place]))))
    return shocks


def _without_trend(log_level: Floats, years: Floats, variance: float) -> Floats:
    """Take out the trend that fits the lowest years best, as in least trimmed squares (Rousseeuw, 1984)."""
    residuals = log_level - _TRENDS[:, None] * (years - years.mean())  # trend × year
    lowest = np.sort(residuals, axis=1)[:, : int(np.ceil(_ORDINARY_SHARE * len(years)))]
    cost = lowest.var(axis=1) * lowest.shape[1] / variance + ((_TRENDS - _USUAL_TREND) / _TREND_SPREAD) ** 2
    return residuals[cost.argmin()]
