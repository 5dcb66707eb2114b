"""Factors such as income, on which the smoothing may lean, so that it need not flatten a social gap."""

from typing import NamedTuple

import numpy as np

from qol.arrays import TINY, Floats, ratio
from qol.small_area.age_prior import TYPICAL, deviation_covariance

_EFFECT = 0.15
"""How much a standard deviation of a factor may be expected to move log mortality."""
_UNEXPLAINED = 0.08
"""The usual spread of districts' log mortality that factors leave. It keeps large districts from ruling the fit."""
_LARGEST_Z = 3
"""A factor counts for no more than this many standard deviations, so that one extreme district cannot rule the fit."""
_NEWTON_STEPS = 5


class Regression(NamedTuple):
    """What the covariates say of each district's rates.

    Attributes:
        factors: district × band; they multiply the study area's rates.
        profile: by band; how strongly a covariate acts at each age.
        variance: by district. The covariance of its log factors is this times `profile` ⊗ `profile`.
    """

    factors: Floats
    profile: Floats
    variance: Floats


def regress_rates(covariates: Floats, deaths: Floats, person_years: Floats, ages: Floats) -> Regression:
    """A ridge Poisson regression of districts' mortality on their standardised covariates.

        log rate[i, a] = schedule[a] + profile[a] · Σ effect[j] · covariate[i, j] + what the smoothing will see to

    The profile is the usual one of differences between districts: widest in middle age, and fading among the oldest.

    Args:
        covariates: district × factor. A district with NaN is taken to be typical.
        deaths, person_years: district × band.
        ages: the age of each band.
    """
    spread = np.nanstd(covariates, axis=0)
    scaled = np.nan_to_num(ratio(covariates - np.nanmean(covariates, axis=0), spread, 0)).clip(-_LARGEST_Z, _LARGEST_Z)
    design = np.column_stack([np.ones(len(scaled)), scaled])
    share_of_deaths = (deaths.sum(axis=0) + TINY) / (deaths.sum() + TINY)
    profile = deviation_covariance(TYPICAL, ages) @ share_of_deaths
    profile /= profile @ share_of_deaths
    effects = np.zeros(design.shape[1])
    prior_precision = np.diag([1.0, *[_EFFECT**-2] * scaled.shape[1]])
    for _ in range(_NEWTON_STEPS):
        exposure = person_years * np.exp(np.outer(scaled @ effects[1:], profile))
        expected = exposure * ratio(deaths.sum(axis=0), exposure.sum(axis=0), 0)
        information = expected @ profile**2
        discount = 1 / (1 + _UNEXPLAINED**2 * information)
        covariance = np.linalg.inv(design.T * (information * discount) @ design + prior_precision)
        effects += covariance @ (design.T @ ((deaths - expected) @ profile * discount) - prior_precision @ effects)
        effects[0] = 0  # the schedule, which is fitted anew in each step, holds the level
    variance = np.einsum("nj,jk,nk->n", scaled, covariance[1:, 1:], scaled)
    return Regression(np.exp(np.outer(scaled @ effects[1:], profile)), profile, variance)
