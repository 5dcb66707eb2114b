"""A large change in a single district, such as follows when a home opens or an estate is rebuilt.

Few districts have one. Each district's deaths weigh every one of the `events` against there being none, and the share
of districts that have one is learnt from all of them together. So a clear change is kept nearly whole, where a normal
prior would shrink it as much as it shrinks the noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, logsumexp, softmax

from qol.arrays import Floats
from qol.over_time.events import Contrasts, Events, log_evidence

_SIZE = 0.2
"""The standard deviation of such a change in log mortality."""
_CHANCE_OF_STEP = 0.7
"""Most such changes come at once, and last."""
_SHARES, _SHARE_CHANCES = np.array([0.002, 0.01, 0.03, 0.08]), np.array([0.4, 0.25, 0.2, 0.15])
"""The shares of districts that may have one, and their chances before any data."""
_DRIFT_SIZES, _LOG_SIZE_SPREAD = np.geomspace(0.25, 4, 5), 0.8
"""Multiples of the usual drift, and the standard deviation of their logarithm before any data."""


class _Fit(NamedTuple):
    """Under one size of drift: its `log_chance`, and each event's `chance`, `score` and `information` (district ×
    event)."""

    log_chance: float
    chance: Floats
    score: Floats
    information: Floats


class LoneChange:
    """Every district's own large change.

    Args:
        deaths, expected: district × year; those seen, and those expected without it.
        years: the calendar years, two or more.
        drift: year × year; the usual covariance of a district's ordinary drift, against which it must stand out.

    Attributes:
        log_factors: district × year; its mean.
    """

    def __init__(self, deaths: Floats, expected: Floats, years: Floats, drift: Floats) -> None:
        contrasts, events = Contrasts.for_deaths(expected.sum(axis=0)), Events.during(years, _CHANCE_OF_STEP)
        size, axes = np.linalg.eigh(contrasts.of_years.T @ drift @ contrasts.of_years)
        weights, shapes = expected.sum(axis=1, keepdims=True), (events.shapes @ contrasts.of_years @ axes).T
        scores = contrasts.scores(deaths, expected) @ axes

        def with_drift(multiple: float) -> _Fit:
            precision = 1 / (1 + weights * multiple**2 * np.maximum(size, 0))
            score, information = np.sqrt(weights) * (precision * scores) @ shapes, weights * precision @ shapes**2
            of_events = log_evidence(score, information, _SIZE**2) + np.log(events.chances)
            of_any = logsumexp(of_events, axis=1, keepdims=True)
            chance_of_any, log_chance = _chance_of_any(of_any[:, 0])
            log_chance += (
                (np.log(precision) - precision * scores**2).sum() - (np.log(multiple) / _LOG_SIZE_SPREAD) ** 2
            ) / 2
            return _Fit(log_chance, chance_of_any[:, None] * np.exp(of_events - of_any), score, information)

        _, chance, score, information = max(map(with_drift, _DRIFT_SIZES), key=lambda fit: fit.log_chance)
        variance = 1 / (_SIZE**-2 + information)
        self._shapes = events.shapes
        self._mean, self._square = chance * score * variance, chance * (variance + (score * variance) ** 2)
        self.log_factors: Floats = self._mean @ events.shapes

    def variance_of(self, weights: Floats) -> Floats:
        """By district, for the sum over years of `weights` (district × year) times the change."""
        of_events = weights @ self._shapes.T
        return (self._square * of_events**2).sum(axis=1) - (self._mean * of_events).sum(axis=1) ** 2


def _chance_of_any(log_odds: Floats) -> tuple[Floats, float]:
    """From each district's log Bayes factor: its chance of having a change, and the log Bayes factor of all."""
    shares = _SHARES[:, None]
    of_shares = np.logaddexp(np.log1p(-shares), np.log(shares) + log_odds).sum(axis=1) + np.log(_SHARE_CHANCES)
    return softmax(of_shares) @ expit(logit(shares) + log_odds), float(logsumexp(of_shares))
