"""Years such as 2020, in which far more people died than the years around them lead one to expect."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Interval

_ORDINARY_SWING = 0.025
"""The standard deviation of a year's log mortality from its trend, as influenza and heat make it."""
_LEAST_EXCESS, _LEAST_Z = 0.07, 3.0
_TRENDS = np.linspace(-0.04, 0.01, 26)
"""Yearly changes of log mortality that are no shock."""
_USUAL_TREND, _TREND_DOUBT = -0.012, 0.015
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
    """The years that stand far above the trend of the lower ones. It takes three years to tell.

    `expected` are each year's deaths at constant rates, so that ageing and growth are allowed for.
    """
    usable = (expected > 0) & (deaths > 0)
    if usable.sum() < 3:
        return []
    when, seen, usual = np.array(years)[usable], deaths[usable], expected[usable]
    level, since = np.log(seen / usual), when - when.mean()
    variance = _ORDINARY_SWING**2 + 1 / seen.mean()
    residuals = np.sort(level - _TRENDS[:, None] * since, axis=1)[:, : int(np.ceil(_ORDINARY_SHARE * len(when)))]
    cost = residuals.var(axis=1) * residuals.shape[1] / variance + ((_TRENDS - _USUAL_TREND) / _TREND_DOUBT) ** 2
    detrended = level - _TRENDS[cost.argmin()] * since
    is_ordinary = detrended - np.median(detrended) < max(_LEAST_EXCESS, _LEAST_Z * np.sqrt(variance))
    error = np.sqrt(variance * (1 + 1 / is_ordinary.sum()))
    excess = detrended - detrended[is_ordinary].mean()
    return [
        Shock(
            int(year),
            Interval(*(count * -np.expm1(-limit) for limit in Interval.normal(log, error))),
            float(np.expm1(log)),
        )
        for year, count, log, ordinary in zip(when, seen, excess, is_ordinary, strict=True)
        if not ordinary and log > _LEAST_Z * error
    ]
