"""Factors such as income, on which the smoothing may lean, so that it need not flatten a social gap."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, ratio
from qol.spatial.age_prior import deviation_covariance, typical_shape

_EFFECT = 0.15
"""How much a standard deviation of a factor may be expected to move log mortality."""
_UNEXPLAINED = 0.08
"""The usual spread of districts' log mortality that factors leave. It keeps large districts from ruling the fit."""


class Leaning(NamedTuple):
    """`factors` (district × band) multiply the study area's rates. The covariance of their logarithms in district i
    is `profile` ⊗ `profile` times `variance[i]`."""

    factors: Floats
    profile: Floats
    variance: Floats


def lean_on(covariates: Floats, deaths: Floats, person_years: Floats, ages: Floats) -> Leaning:
    """Regress districts' mortality on `covariates` (district × factor); a district that lacks one is taken as typical.

        log rate[i, a] = schedule[a] + profile[a] · Σ β[j] · covariate[i, j] + what the smoothing will see to

    The profile is the usual one of differences between districts: widest in middle age, and fading among the oldest.
    """
    spread = np.nanstd(covariates, axis=0)
    scaled = np.nan_to_num(ratio(covariates - np.nanmean(covariates, axis=0), spread, 0)).clip(-3, 3)
    design = np.column_stack([np.ones(len(scaled)), scaled])
    weights = (deaths.sum(axis=0) + 1e-9) / (deaths.sum() + 1e-9)
    profile = deviation_covariance(typical_shape(), ages) @ weights
    profile /= profile @ weights
    effects = np.zeros(design.shape[1])
    prior = np.diag([1.0, *[_EFFECT**-2] * scaled.shape[1]])
    for _ in range(5):
        factors = np.exp(np.outer(scaled @ effects[1:], profile))
        expected = person_years * factors * ratio(deaths.sum(axis=0), (person_years * factors).sum(axis=0), 0)
        information = expected @ profile**2
        discount = 1 / (1 + _UNEXPLAINED**2 * information)
        covariance = np.linalg.inv(design.T * (information * discount) @ design + prior)
        effects += covariance @ (design.T @ ((deaths - expected) @ profile * discount) - prior @ effects)
        effects[0] = 0
    variance = np.einsum("nj,jk,nk->n", scaled, covariance[1:, 1:], scaled)
    return Leaning(np.exp(np.outer(scaled @ effects[1:], profile)), profile, variance)
