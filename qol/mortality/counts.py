"""Observed deaths against expected ones: the standardised mortality ratio, and checks of fit."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc, gammaincinv, gammaln, xlogy

from qol.arrays import TAIL, Floats, Interval, ratio


def mortality_ratio(observed: Floats, expected: Floats) -> Interval:
    """Each district's `observed` deaths ÷ those `expected`, with the exact Poisson limits of Garwood (1936)."""
    counts, which = np.unique(observed, return_inverse=True)
    low = np.where(counts > 0, gammaincinv(np.maximum(counts, 1e-300), TAIL), 0)
    return Interval(*(ratio(top, expected) for top in (observed, low[which], gammaincinv(counts + 1, 1 - TAIL)[which])))


def _unit_deviance(observed: Floats, expected: Floats) -> Floats:
    return 2 * (xlogy(observed, observed / np.maximum(expected, 1e-300)) - observed + expected)


@cache
def _deviance_moments() -> tuple[Floats, Floats, Floats]:
    """The mean and variance of one cell's deviance, which are 1 and 2 only for large expected counts."""
    expected = np.geomspace(1e-7, 200, 160)
    count = np.arange(400.0)[:, None]
    chance = np.exp(count * np.log(expected) - expected - gammaln(count + 1))
    deviance = _unit_deviance(count, expected)
    mean = (chance * deviance).sum(axis=0)
    return np.log(expected), mean, (chance * (deviance - mean) ** 2).sum(axis=0)


def smaller_tail(observed: Floats, expected: Floats) -> Floats:
    """The exact Poisson chance of at least as many deaths as are `observed`, or of at most as many, if that is less."""
    return np.minimum(gammainc(np.maximum(observed, 1e-300), expected), gammaincc(observed + 1, expected))


class FitCheck(NamedTuple):
    """Each district's Poisson `deviance`, and the chance of one as large if the model were true."""

    deviance: Floats
    p_value: Floats


def check_fit(observed: Floats, expected: Floats, parameters: int) -> FitCheck:
    """Test `observed` deaths against those `expected` under a model with so many fitted `parameters`.

    The deviance is summed over the last axis. The chi-squared distribution fails where cells expect few deaths, so a
    gamma distribution with the deviance's exact mean and variance stands in.
    """
    deviance = np.maximum(_unit_deviance(observed, expected).sum(axis=-1), 0)
    grid, *moments = _deviance_moments()
    place = np.log(np.maximum(expected, 1e-300))
    mean, variance = (np.interp(place, grid, moment).sum(axis=-1) for moment in moments)
    mean, variance = mean - parameters, variance - 2 * parameters
    scale = ratio(variance, mean)
    return FitCheck(deviance, gammaincc(ratio(mean, scale), ratio(deviance, scale)))
