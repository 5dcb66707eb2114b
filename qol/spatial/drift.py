"""A district's own drift: how it departs from its lasting level in one year, or for one sex.

    log rate[i, k, a] = lasting[i, a] + course[k, a] + u[i, k, a]        u[i] ~ Normal(0, s[i]² · along ⊗ between ages)

for district i, place k along the axis, and age band a. Given a district's deaths over all places, the way they fall
among the places speaks of u alone. The size s is learnt from all districts together, and a few may drift far more
than the rest. Both factors of the covariance are diagonalised against each district's information, so that every size
costs little; the posterior is then a mixture of normal distributions, of which the mean and variance are kept.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from qol.arrays import Floats, in_blocks, ratio
from qol.spatial.age_prior import deviation_covariance, project, typical_shape

_STEP = 1.35
_SIZES = _STEP ** np.arange(-5.0, 14)
"""Multiples of the usual size."""
_SIZE_DOUBT = 0.45
"""The standard deviation of the logarithm of the size, before any data."""
_OUTLIER_STEPS, _OUTLIERS = 5, 0.03
"""This share of districts drift as many steps of `_SIZES` more than the rest, 4.5 times as far."""
_SAME_AT_ALL_AGES = 0.35
"""The share of a drift's variance that moves all ages alike."""
_STEADYING = 5
"""Deaths added to both sides of a ratio, so that its logarithm stays nearly linear in small counts."""


class Drift:
    """Fit the drift to `deaths` and to those `expected` without it, both district × place × band.

    `along` is the covariance between places, and `usual` the size expected of a drift in a district's overall log
    mortality. `factors`, of the same shape, multiply the expected deaths and leave each band's total as it was.
    """

    def __init__(self, deaths: Floats, expected: Floats, ages: Floats, along: Floats, usual: float) -> None:
        totals = expected.sum(axis=1)
        self._shares = ratio(expected.sum(axis=2), totals.sum(axis=1, keepdims=True), 0)
        age_root = np.linalg.cholesky(usual**2 * _between_ages(ages, totals.sum(axis=0))).astype(float)
        place_root = np.linalg.cholesky(along)

        def turned(deaths: Floats, expected: Floats, shares: Floats) -> list[Floats]:
            by_age, age_axes = np.linalg.eigh(project(expected.sum(axis=1), age_root))
            among_places = shares[:, :, None] * (np.eye(len(along)) - shares[:, None, :])
            by_place, place_axes = np.linalg.eigh(place_root.T @ among_places @ place_root)
            age_axes, place_axes = age_root @ age_axes, place_root @ place_axes
            score = place_axes.transpose(0, 2, 1) @ _score(deaths, expected) @ age_axes
            information = np.maximum(by_place, 0)[:, :, None] * np.maximum(by_age, 0)[:, None, :]
            evidence = [
                (score**2 / (size**-2 + information) - np.log1p(size**2 * information)).sum(axis=(1, 2)) / 2
                for size in _SIZES
            ]
            return [age_axes.astype(np.float32), place_axes, score, information, np.stack(evidence, axis=1)]

        self._age_axes, self._place_axes, score, information, evidence = in_blocks(
            turned, deaths, expected, self._shares
        )
        chance, self.size = _chance_of_sizes(evidence)
        self._mean, self._variance = in_blocks(_posterior, score, information, chance)
        factors = np.exp(np.clip(self._place_axes @ self._mean @ self._age_axes.transpose(0, 2, 1), -5, 5))
        self.factors: Floats = factors * ratio(totals, (expected * factors).sum(axis=1), 1)[:, None]
        self.size *= usual

    def weights(self, chosen: np.ndarray) -> Floats:
        """District × place: the weights that give the mean drift in the `chosen` places, less that in all."""
        inside = self._shares * chosen + 1e-12 * chosen
        return inside / inside.sum(axis=1, keepdims=True) - self._shares

    def covariance_of(self, weights: Floats) -> Floats:
        """District × band × band, for the sum over places of `weights` (district × place) times the drift."""
        variance = np.einsum("nk,nkj->nj", np.einsum("np,npk->nk", weights, self._place_axes) ** 2, self._variance)
        return self._age_axes * variance[:, None].astype(np.float32) @ self._age_axes.transpose(0, 2, 1)


def _between_ages(ages: Floats, deaths: Floats) -> Floats:
    """Scaled so that the overall level, weighted by the study area's `deaths`, has the variance 1."""
    covariance, weights = deviation_covariance(typical_shape(), ages), deaths / deaths.sum()
    return (1 - _SAME_AT_ALL_AGES) * covariance / (weights @ covariance @ weights) + _SAME_AT_ALL_AGES


def _score(deaths: Floats, expected: Floats) -> Floats:
    """Deaths less those expected, on the scale of logarithms where they are many, given each band's total."""
    steadied = expected + _STEADYING
    excess = steadied * np.log((deaths + _STEADYING) / steadied) + expected / steadied / 2
    return excess - ratio(expected, expected.sum(axis=1, keepdims=True), 0) * excess.sum(axis=1, keepdims=True)


def _chance_of_sizes(evidence: Floats) -> tuple[Floats, float]:
    """From each district's log evidence for each size: the chance that it has that size, and the common size."""
    count = len(_SIZES) - _OUTLIER_STEPS
    ordinary, outlying = evidence[:, :count] + np.log(1 - _OUTLIERS), evidence[:, _OUTLIER_STEPS:] + np.log(_OUTLIERS)
    either = logsumexp([ordinary, outlying], axis=0)
    common = softmax(either.sum(axis=0) - (np.log(_SIZES[:count]) / _SIZE_DOUBT) ** 2 / 2)
    chance = np.zeros(evidence.shape)
    chance[:, :count] += common * np.exp(ordinary - either)
    chance[:, _OUTLIER_STEPS:] += common * np.exp(outlying - either)
    return chance, float(common @ _SIZES[:count])


def _posterior(score: Floats, information: Floats, chance: Floats) -> list[Floats]:
    first, second = np.zeros((2, *score.shape))
    for size, weight in zip(_SIZES, chance.T, strict=True):
        if weight.max() > 1e-6:
            variance = 1 / (size**-2 + information)
            first += weight[:, None, None] * variance
            second += weight[:, None, None] * variance**2
    return [score * first, first + score**2 * np.maximum(second - first**2, 0)]
