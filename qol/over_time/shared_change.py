"""The changes over the years that districts share with their neighbours, or with those that fare as they do.

    u[i, y] ~ Normal(0, between districts ⊗ between years)

u is district i's log mortality in year y, less its lasting level and the study area's course (the space–time
interaction of Knorr-Held, 2000). Between years it is an ordinary drift of unknown size, and perhaps some `events`.
Between districts it is one of a few patterns. Each combination is weighed by the evidence for it. A district's u is
then predicted from the other districts alone, so that its own deaths are left to speak of its own change.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from qol.arrays import TINY, Floats, Ints, ratio
from qol.over_time.events import Contrasts, Events, Years, log_evidence
from qol.spatial.field import spatial_correlation
from qol.spatial.neighbours import Neighbours, joining_of

FEWEST_DISTRICTS = 8
"""Fewer tell too little of each other."""
_MOST_BLOCKS = 300
"""A larger map is cut into this many blocks of adjoining districts, each of which changes as one."""
_PATTERNS = {(0.05, 0.0): 0.5, (0.6, 0.0): 0.2, (0.97, 0.0): 0.15, (0.97, 0.7): 0.15}
"""The chance of each pattern before any data. A pattern has two shares of the variance: the first follows the
neighbours and not each district's own way; the second follows the lasting map, as when all gaps widen."""
_DRIFT_SIZES, _LOG_SIZE_SPREAD = np.geomspace(0.25, 4, 7), 0.55
"""Multiples of the usual drift, and the standard deviation of their logarithm before any data."""
_EVENT_SIZES = np.array([0.05, 0.1, 0.2])
"""The standard deviations, between districts, of an event's size in log mortality."""
_EVENT_ODDS, _SHOCK_ODDS = 1 / 3, 1.0
"""The odds on any event before the districts' data are seen; and on a shock year's having struck them unevenly."""
_MOST_EVENTS = 3
_LIKELY_ENOUGH = 0.35
"""The chance of an event from which it is allowed for. Below it, allowing for one would only add noise."""


class SharedChange(NamedTuple):
    """What the other districts say of each one's change.

    Attributes:
        log_factors: district × year; the mean of u.
        events: year × year; the covariance that the events add to u; 0 if there has probably been none.
        unshared: the share of that covariance which the other districts cannot predict.
    """

    log_factors: Floats
    events: Floats
    unshared: float


class _Waves(NamedTuple):
    """One pattern's independent waves over the map.

    Attributes:
        shapes: block × wave.
        strength: each wave's variance for a unit of u's, as a multiple of that which chance gives.
        scores: wave × contrast; the z-scores of the deaths.
    """

    shapes: Floats
    strength: Floats
    scores: Floats


class _Learnt(NamedTuple):
    """The chances of the `patterns`, the mean `drift_variance` as a multiple of the usual one, and the chances of the
    `events` (size × event)."""

    patterns: Floats
    drift_variance: float
    events: Floats


def shared_change(
    deaths: Floats, expected: Floats, years: Years, drift: Floats, lasting: Floats, neighbours: Neighbours
) -> SharedChange:
    """Fit the model.

    Args:
        deaths, expected: district × year; those seen, and those at the lasting rates and the study area's course.
        years: two or more.
        drift: year × year; the usual covariance of a district's ordinary drift.
        lasting: each district's lasting log mortality.
        neighbours: which districts adjoin.
    """
    if len(deaths) < FEWEST_DISTRICTS:
        return SharedChange(np.zeros(deaths.shape), np.zeros(drift.shape), 1.0)
    contrasts, events = Contrasts.for_deaths(expected.sum(axis=0)), Events.during(years.numbers)
    joining = joining_of(neighbours.patches(ceil(len(deaths) / _MOST_BLOCKS)))
    weights = expected.sum(axis=1) + TINY
    scores = contrasts.scores(joining @ deaths, joining @ expected)
    block_weights = joining @ weights
    waves = _waves(scores, block_weights, joining @ (weights * lasting) / block_weights, neighbours.pooled(joining))

    usual, shapes = contrasts.of_years.T @ drift @ contrasts.of_years, events.shapes @ contrasts.of_years
    odds = _EVENT_ODDS * events.chances
    odds[: len(years.numbers)] += _SHOCK_ODDS * years.is_shock
    variances, chance_of_event = np.zeros(len(shapes)), 0.0
    for _ in range(_MOST_EVENTS):
        learnt = _weigh(waves, usual, shapes.T * variances @ shapes, shapes, odds)
        variances = variances + _EVENT_SIZES**2 @ learnt.events
        odds = odds * (1 - learnt.events.sum(axis=0)) + TINY
        chance_of_event = max(chance_of_event, float(learnt.events.sum()))
        if learnt.events.sum() < 1 / 2:
            break
    variances *= chance_of_event > _LIKELY_ENOUGH
    size, axes = _eigen(learnt.drift_variance * usual + shapes.T * variances @ shapes)

    mean, variance = _from_other_blocks(waves, learnt.patterns, scores, block_weights, size, axes)
    owner: Ints = joining.tocsc().indices
    own_score = contrasts.scores(deaths, expected) @ axes * np.sqrt(weights)[:, None]
    rest_score, rest_weight = (joining @ own_score)[owner] - own_score, (block_weights[owner] - weights)[:, None]
    mean, variance = mean[owner], variance[owner]
    mean = mean + (rest_score - rest_weight * mean) * variance / (1 + rest_weight * variance)
    return SharedChange(
        log_factors=mean @ axes.T @ contrasts.to_years,
        events=events.shapes.T * variances @ events.shapes,
        unshared=min(float(np.median(variance[:, -1]) / size[-1]), 1.0),
    )


def _eigen(covariance: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues, none of them below 0 and the largest last, and the eigenvectors as columns."""
    values, vectors = np.linalg.eigh(covariance)
    return np.maximum(values, 0), vectors


def _waves(scores: Floats, weights: Floats, lasting: Floats, neighbours: Neighbours) -> list[_Waves]:
    """One for each of `_PATTERNS`. `weights` are the blocks' deaths. The mean over the map belongs to the course."""
    spatial, _ = spatial_correlation(neighbours)
    lasting = lasting - np.average(lasting, weights=weights)
    lasting = ratio(lasting, lasting.std(), 0)
    whitening = np.sqrt(weights)[:, None] * (np.eye(len(weights)) - weights / weights.sum())
    found = []
    for spatial_share, lasting_share in _PATTERNS:
        pattern = spatial_share * spatial + (1 - spatial_share) * np.eye(len(weights))
        pattern = (1 - lasting_share) * pattern + lasting_share * np.outer(lasting, lasting)
        strength, shapes = _eigen(whitening @ pattern @ whitening.T)
        found.append(_Waves(shapes, strength, shapes.T @ scores))
    return found


def _weigh(waves: list[_Waves], usual: Floats, known: Floats, shapes: Floats, odds: Floats) -> _Learnt:
    """Weigh every pattern and size of drift, with no further event and with each one.

    Args:
        usual, known: contrast × contrast; the covariances of the usual drift and of the events found so far.
        shapes, odds: the events as contrasts (event × contrast), and the odds on each before any data.
    """
    with_event = np.tile(odds / len(_EVENT_SIZES), (len(_EVENT_SIZES), 1))
    log_chance = np.empty((len(_DRIFT_SIZES), len(waves), 1 + with_event.size))
    for row, drift_size in zip(log_chance, _DRIFT_SIZES, strict=True):
        size, axes = _eigen(drift_size**2 * usual + known)
        for cell, each in zip(row, waves, strict=True):
            strength, scores, turned = each.strength[:, None], each.scores @ axes, (shapes @ axes).T
            precision = 1 / (1 + strength * size)
            score, information = np.sqrt(strength) * (precision * scores) @ turned, strength * precision @ turned**2
            of_events = [log_evidence(score, information, spread**2).sum(axis=0) for spread in _EVENT_SIZES]
            cell[:] = np.append(0, of_events) + (np.log(precision) - precision * scores**2).sum() / 2
    log_chance += np.log(np.append(1, with_event)) + np.log(list(_PATTERNS.values()))[:, None]
    chance = softmax(log_chance - ((np.log(_DRIFT_SIZES) / _LOG_SIZE_SPREAD) ** 2 / 2)[:, None, None])
    return _Learnt(
        patterns=chance.sum(axis=(0, 2)),
        drift_variance=float(chance.sum(axis=(1, 2)) @ _DRIFT_SIZES**2),
        events=chance.sum(axis=(0, 1))[1:].reshape(with_event.shape),
    )


def _from_other_blocks(
    waves: list[_Waves], chances: Floats, scores: Floats, weights: Floats, size: Floats, axes: Floats
) -> tuple[Floats, Floats]:
    """Block × axis: the mean and the variance of u along `axes`, given all the other blocks, averaged over patterns.

    These are the leave-one-out formulas of Rasmussen and Williams (2006, section 5.4.2).
    """
    mean, variance = np.zeros((2, *scores.shape))
    for chance, each in zip(chances, waves, strict=True):
        precision = 1 / (1 + each.strength[:, None] * size)
        own_precision = each.shapes**2 @ precision
        mean += chance * (scores @ axes - each.shapes @ (precision * (each.scores @ axes)) / own_precision)
        variance += chance * np.maximum(1 / own_precision - 1, 0)
    return mean / np.sqrt(weights)[:, None], variance / weights[:, None]
