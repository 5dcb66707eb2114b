"""A district's own drift: how it departs from its lasting level in one year, or for one sex.

    log rate[i, k, a] = lasting[i, a] + course[k, a] + u[i, k, a]        u[i] ~ Normal(0, s[i]² · along ⊗ between ages)

for district i, place k along the axis, and age band a. Given a district's deaths over all places, the way they fall
among the places speaks of u alone. The size s is learnt from all districts together, and a few may drift far more
than the rest. Both factors of the covariance are diagonalised against each district's information, so that every size
costs little; the posterior is then a mixture of normal distributions, of which the mean and variance are kept.
"""

from functools import partial

import numpy as np
from scipy.special import logsumexp, softmax

from qol.arrays import Floats, Mask, in_blocks, ratio
from qol.over_time.events import excess_of, log_evidence
from qol.small_area.age_prior import TYPICAL, deviation_covariance
from qol.small_area.covariances import project

_SIZES = 1.35 ** np.arange(-5.0, 14)
"""The multiples of the usual size that are tried."""
_LOG_SIZE_SPREAD = 0.45
"""The standard deviation of the logarithm of that multiple, before any data."""
_OUTLIERS, _OUTLIER_STEPS = 0.03, 5
"""This share of districts drift so many steps of `_SIZES` more than the rest, which is 4.5 times as far."""
_SAME_AT_ALL_AGES = 0.35
"""The share of a drift's variance that moves all ages alike."""
_LARGEST_LOG_FACTOR = 5
_NEGLIGIBLE_CHANCE = 1e-6


class Drift:
    """Every district's drift along one axis, whose places are years or sexes.

    Args:
        deaths, expected: district × place × band; the deaths seen, and those expected without any drift.
        ages: the age of each band.
        along: place × place; the covariance of a drift between places.
        usual: the standard deviation that is expected of a drift in a district's overall log mortality.

    Attributes:
        factors: district × place × band. They multiply the expected deaths, and leave each band's total as it was.
    """

    def __init__(self, deaths: Floats, expected: Floats, ages: Floats, along: Floats, usual: float) -> None:
        totals = expected.sum(axis=1)
        self._shares = ratio(expected.sum(axis=2), totals.sum(axis=1, keepdims=True), 0)
        age_root = np.linalg.cholesky(usual**2 * between_ages(ages, totals.sum(axis=0))).astype(float)
        diagonalise = partial(_diagonalised, age_root=age_root, place_root=np.linalg.cholesky(along).astype(float))
        self._age_axes, self._place_axes, score, information, of_sizes = in_blocks(
            diagonalise, deaths, expected, self._shares
        )
        mean, self._variance = in_blocks(_posterior, score, information, _chance_of_sizes(of_sizes))
        log_factors = self._place_axes @ mean @ self._age_axes.transpose(0, 2, 1)
        self.factors: Floats = balanced(log_factors, expected, _LARGEST_LOG_FACTOR)

    def weights(self, chosen: Mask | Floats) -> Floats:
        """District × place: the weights that give the mean drift in the `chosen` places, less that in all.

        A place may also be chosen in part, and otherwise for each district.
        """
        inside = (self._shares + 1e-12) * chosen
        return inside / inside.sum(axis=1, keepdims=True) - self._shares

    def covariance_of(self, weights: Floats) -> Floats:
        """District × band × band, for the sum over places of `weights` (district × place) times the drift."""
        on_axes = np.einsum("np,npk->nk", weights, self._place_axes)
        variance = np.einsum("nk,nkj->nj", on_axes**2, self._variance)
        return self._age_axes * variance[:, None].astype(np.float32) @ self._age_axes.transpose(0, 2, 1)


def balanced(log_factors: Floats, expected: Floats, largest: float) -> Floats:
    """The factors, scaled to leave each district's `expected` deaths by band as they were.

    Both arrays are district × place × band. The `log_factors` are first held within ± `largest`.
    """
    factors = np.exp(np.clip(log_factors, -largest, largest))
    return factors * ratio(expected.sum(axis=1), (expected * factors).sum(axis=1), 1)[:, None]


def _diagonalised(
    deaths: Floats, expected: Floats, shares: Floats, *, age_root: Floats, place_root: Floats
) -> list[Floats]:
    """Turn a block of districts to axes along which the drift's parts are independent in both prior and data.

    Returns:
        The axes over ages and those over places; the score and the information of each part (district × place axis ×
        age axis); and the log evidence for each of `_SIZES` (district × size).
    """
    by_age, age_axes = np.linalg.eigh(project(expected.sum(axis=1), age_root))
    multinomial = shares[:, :, None] * (np.eye(shares.shape[1]) - shares[:, None, :])
    by_place, place_axes = np.linalg.eigh(place_root.T @ multinomial @ place_root)
    age_axes, place_axes = age_root @ age_axes, place_root @ place_axes
    score = place_axes.transpose(0, 2, 1) @ excess_of(deaths, expected) @ age_axes
    information = np.maximum(by_place, 0)[:, :, None] * np.maximum(by_age, 0)[:, None, :]
    of_sizes = [log_evidence(score, information, size**2).sum(axis=(1, 2)) for size in _SIZES]
    return [age_axes.astype(np.float32), place_axes, score, information, np.stack(of_sizes, axis=1)]


def between_ages(ages: Floats, deaths: Floats) -> Floats:
    """Band × band: a drift's covariance. Its overall level, weighted by the area's `deaths`, has the variance 1."""
    covariance, weights = deviation_covariance(TYPICAL, ages), deaths / deaths.sum()
    return (1 - _SAME_AT_ALL_AGES) * covariance / (weights @ covariance @ weights) + _SAME_AT_ALL_AGES


def _chance_of_sizes(of_sizes: Floats) -> Floats:
    """District × size: the chance that a district has each size, being either the common one or an outlier's.

    `of_sizes` is the log evidence for each, in the same shape.
    """
    count = len(_SIZES) - _OUTLIER_STEPS
    ordinary = of_sizes[:, :count] + np.log(1 - _OUTLIERS)
    outlying = of_sizes[:, _OUTLIER_STEPS:] + np.log(_OUTLIERS)
    either = logsumexp([ordinary, outlying], axis=0)
    common = softmax(either.sum(axis=0) - (np.log(_SIZES[:count]) / _LOG_SIZE_SPREAD) ** 2 / 2)
    chance = np.zeros(of_sizes.shape)
    chance[:, :count] += common * np.exp(ordinary - either)
    chance[:, _OUTLIER_STEPS:] += common * np.exp(outlying - either)
    return chance


def _posterior(score: Floats, information: Floats, chance: Floats) -> list[Floats]:
    """The mean and the variance of each part, over the mixture of sizes. Given the size, mean = score · variance."""
    mean_variance, mean_squared_variance = np.zeros((2, *score.shape))
    for size, weight in zip(_SIZES, chance.T, strict=True):
        if weight.max() > _NEGLIGIBLE_CHANCE:
            variance = 1 / (size**-2 + information)
            mean_variance += weight[:, None, None] * variance
            mean_squared_variance += weight[:, None, None] * variance**2
    between_sizes = score**2 * np.maximum(mean_squared_variance - mean_variance**2, 0)
    return [score * mean_variance, mean_variance + between_sizes]
