"""The study area's course: how its death rates differ between years, or between the sexes."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from qol.arrays import Floats, ratio
from qol.spatial.age_prior import deviation_covariance, typical_shape

_SIZES = np.geomspace(0.15, 20, 9)
"""Multiples of the usual size of an age pattern, among which the data choose."""
_SIZE_DOUBT = 1.0
_NEWTON_STEPS = 4


@dataclass(frozen=True)
class Course:
    """`factors` is place × band, for the places along one axis. `covariance`, of their logarithms, has those axes
    twice."""

    factors: Floats
    covariance: Floats

    def covariance_of(self, weights: Floats) -> Floats:
        """Band × band, for the sum over places of `weights` (place × band) times the log factors."""
        return np.einsum("ka,kalb,lb->ab", weights, self.covariance, weights)


def fit_course(deaths: Floats, expected: Floats, ages: Floats, along: Floats, level: float, pattern: float) -> Course:
    """Factors that take the `expected` deaths (place × band) to those seen, and leave each band's total as it was.

        deaths[k, a] ~ Poisson(expected[k, a] · exp(m[a] + l[k] + p[k, a]))

    The band means m are free. Each place's level l has the standard deviation `level`. The age patterns p are smooth
    over `ages`, are alike between places as the matrix `along` says, and have about the size `pattern`; their exact
    size is chosen by the marginal likelihood. So a small area gets one level a year, and a large one its own rates.
    """
    places, bands = deaths.shape
    if places == 1:
        return Course(np.ones((1, bands)), np.zeros((1, bands, 1, bands)))
    expected = expected * ratio(deaths.sum(axis=0), expected.sum(axis=0), 1)
    between_ages = deviation_covariance(typical_shape(), ages)
    fixed = np.kron(np.ones((places, places)), np.eye(bands)) + level**2 * np.kron(
        np.eye(places), np.ones((bands, bands))
    )
    patterns = pattern**2 * np.kron(along, between_ages / between_ages.diagonal().mean())
    seen, usual = deaths.ravel(), expected.ravel()
    log_factors = np.repeat(np.log((deaths.sum(axis=1) + 1) / (expected.sum(axis=1) + 1)), bands) * (level > pattern)
    size = 1.0
    for step in range(_NEWTON_STEPS):
        weight = usual * np.exp(log_factors)
        root = np.sqrt(weight)
        working = root * log_factors + np.clip(ratio(seen - weight, weight, 0), -1, 1 + 2 / (root + 1e-9)) * root
        if step == 1:
            evidence = [_evidence(fixed + each**2 * patterns, root, working) for each in _SIZES]
            size = _SIZES[np.argmax(evidence - (np.log(_SIZES) / _SIZE_DOUBT) ** 2 / 2)]
        prior = fixed + size**2 * patterns
        gain = cho_solve(_factored(prior, root), root[:, None] * prior).T
        log_factors = gain @ working
    factors = np.exp(log_factors).reshape(places, bands)
    factors *= ratio(expected.sum(axis=0), (expected * factors).sum(axis=0), 1)
    covariance = prior - gain @ (root[:, None] * prior)
    return Course(factors, covariance.reshape(places, bands, places, bands))


def _factored(prior: Floats, root: Floats) -> tuple[Floats, bool]:
    return cho_factor(np.eye(len(root)) + root[:, None] * prior * root, lower=True)


def _evidence(prior: Floats, root: Floats, working: Floats) -> float:
    factor = _factored(prior, root)
    return float(-np.log(factor[0].diagonal()).sum() - working @ cho_solve(factor, working) / 2)
