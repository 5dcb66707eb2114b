"""The study area's course: how its death rates differ between years, or between the sexes."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from qol.arrays import TINY, Floats, ratio
from qol.small_area.age_prior import TYPICAL, deviation_covariance

_SIZES = np.geomspace(0.15, 20, 9)
"""Multiples of the usual size of an age pattern, among which the data choose."""
_LOG_SIZE_SPREAD = 1.0
"""The standard deviation of the logarithm of that multiple, before any data."""
_NEWTON_STEPS = 4
_STEP_THAT_CHOOSES_THE_SIZE = 1
"""After one step the estimate is near enough to judge the sizes by."""


@dataclass(frozen=True)
class Course:
    """The study area's rates along one axis, whose places are years or sexes.

    Attributes:
        factors: place × band; each place's rates as multiples of those of all places together.
        covariance: that of their logarithms, place × band × place × band.
    """

    factors: Floats
    covariance: Floats

    def covariance_of(self, weights: Floats) -> Floats:
        """Band × band, for the sum over places of `weights` (place × band) times the log factors."""
        return np.einsum("ka,kalb,lb->ab", weights, self.covariance, weights)


def fit_course(deaths: Floats, expected: Floats, ages: Floats, along: Floats, level: float, pattern: float) -> Course:
    """Find the factors that take the expected deaths to those seen, and leave each band's total as it was.

        deaths[k, a] ~ Poisson(expected[k, a] · exp(mean[a] + level[k] + pattern[k, a]))

    The band means are free, and the patterns are smooth over age. Their exact size is chosen by the marginal
    likelihood, so a small area gets one level a year, and a large one gets its own rates. The fit is Laplace's
    approximation for a Gaussian process (Rasmussen and Williams, 2006, section 3.4).

    Args:
        deaths, expected: place × band, where a place is a year or a sex.
        ages: the age of each band.
        along: place × place; how alike the places' patterns are.
        level: the standard deviation of a place's log level.
        pattern: the usual standard deviation of its pattern.
    """
    places, bands = deaths.shape
    if places == 1:
        return Course(np.ones((1, bands)), np.zeros((1, bands, 1, bands)))
    expected = expected * ratio(deaths.sum(axis=0), expected.sum(axis=0), 1)
    between_ages = deviation_covariance(TYPICAL, ages)
    of_means = np.kron(np.ones((places, places)), np.eye(bands))
    of_levels = level**2 * np.kron(np.eye(places), np.ones((bands, bands)))
    of_patterns = pattern**2 * np.kron(along, between_ages / between_ages.diagonal().mean())

    def prior_for(size: float) -> Floats:
        return of_means + of_levels + size**2 * of_patterns

    log_factors = np.zeros(places * bands)
    if level > pattern:  # the levels are nearly free, so they start at their own values
        log_factors = np.repeat(np.log((deaths.sum(axis=1) + 1) / (expected.sum(axis=1) + 1)), bands)
    prior = prior_for(1.0)
    for step in range(_NEWTON_STEPS):
        fitted = expected.ravel() * np.exp(log_factors)
        root = np.sqrt(fitted)
        # The working response of iteratively reweighted least squares, with a cap on how far one step may go.
        working = (
            root * log_factors + np.clip(ratio(deaths.ravel() - fitted, fitted, 0), -1, 1 + 2 / (root + TINY)) * root
        )
        if step == _STEP_THAT_CHOOSES_THE_SIZE:
            log_evidence = [_log_evidence(prior_for(size), root, working) for size in _SIZES]
            prior = prior_for(_SIZES[np.argmax(log_evidence - (np.log(_SIZES) / _LOG_SIZE_SPREAD) ** 2 / 2)])
        gain = cho_solve(_factored(prior, root), root[:, None] * prior).T
        log_factors = gain @ working
    factors = np.exp(log_factors).reshape(places, bands)
    factors *= ratio(expected.sum(axis=0), (expected * factors).sum(axis=0), 1)
    covariance = prior - gain @ (root[:, None] * prior)
    return Course(factors, covariance.reshape(places, bands, places, bands))


def _factored(prior: Floats, root: Floats) -> tuple[Floats, bool]:
    return cho_factor(np.eye(len(root)) + root[:, None] * prior * root, lower=True)


def _log_evidence(prior: Floats, root: Floats, working: Floats) -> float:
    factor = _factored(prior, root)
    return float(-np.log(factor[0].diagonal()).sum() - working @ cho_solve(factor, working) / 2)
