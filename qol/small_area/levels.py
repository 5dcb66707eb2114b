"""How districts' true levels of mortality are distributed, without taking that distribution to be normal.

    deaths[i] ~ Poisson(usual[i] · exp(level[i]))
    level[i]  ~ (1 − share) · Normal(centre, within²) + share · Normal(centre + apart, within² + tail²)

A majority of the districts has one level, more or less, and a minority lies apart from it or scatters more widely. That
takes in a bell curve, two sharp levels and a long tail. The five parameters are weighed by sequential Monte Carlo (Del
Moral, Doucet and Jasra, 2006), with a fixed seed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtr, softmax

from qol.arrays import TINY, Floats, Ints
from qol.spatial.neighbours import Neighbours

DRAWS = 240
_POINTS, _REACH, _MARGIN = 128, 0.6, 0.15
"""Levels lie on a grid of so many points. It reaches this far from 0, and this far beyond every likely level."""
_USUAL_SPREAD, _LOG_SPREAD_PRIOR, _MEAN_PRIOR = 0.12, 0.8, 0.15
"""Before any data: the levels' usual standard deviation, that of its logarithm, and that of the levels' mean."""
_SMALLEST_MINORITY = 0.02
_STRAYS = 0.001
"""This share of the districts may lie anywhere, so that one odd district does not shape the distribution."""
_HEATS = np.geomspace(0.002, 1, 14)
"""The powers to which the likelihood is raised in turn."""
_MOVES, _STRIDE = 3, 0.45
"""At each of them every draw tries so many steps, each this share of the distance between two other draws."""
_LIKENESS = np.linspace(0, 1, 21)
"""The correlations between neighbours' levels that are thought possible."""


class Likeness(NamedTuple):
    """The `covariance` of neighbours' levels, and its standard `error`."""

    covariance: float
    error: float

    @classmethod
    def of(cls, deaths: Floats, usual: Floats, neighbours: Neighbours) -> "Likeness":
        """From each district's `deaths`, and those that are `usual` at the study area's rates."""
        weight = usual / (1 + _USUAL_SPREAD**2 * usual)
        excess, pairs = weight * (deaths / (usual + TINY) - 1), sparse.triu(neighbours.links, 1, "csr")
        information = weight @ (pairs @ weight) + TINY
        return cls(float(excess @ (pairs @ excess) / information), float(information**-0.5))

    def log_likelihood(self, spread: Floats) -> Floats:
        """For each `spread` of the levels. A larger one is never ruled out, and is only a little less likely.

        Chance does not make neighbours alike, so their covariance shows a spread that tiny districts' deaths cannot.
        """
        z = (self.covariance - np.outer(spread**2, _LIKENESS)) / np.hypot(self.error, spread[:, None] ** 2 / 20)
        return np.log(ndtr(-np.abs(z)).mean(axis=1) * np.sqrt(spread) + TINY)


def draw_levels(deaths: Floats, usual: Floats, likeness: Likeness, random: np.random.Generator) -> Floats:
    """`DRAWS` × district: each district's true log mortality against the study area's, drawn from its posterior.

    Args:
        deaths, usual: each district's deaths, and those that it would have at the study area's rates.
        likeness: how alike neighbours are on the whole map.
        random: the source of the draws.
    """
    steadied = np.log((deaths + _USUAL_SPREAD**-2 / 10) / (usual + _USUAL_SPREAD**-2 / 10))
    grid = np.linspace(min(steadied.min() - _MARGIN, -_REACH), max(steadied.max() + _MARGIN, _REACH), _POINTS)
    likelihood = softmax(np.outer(deaths, grid) - np.outer(usual, np.exp(grid)), axis=1)
    likelihood = np.where(likelihood > TINY, likelihood, 0).astype(np.float32)  # tiny numbers are slow to multiply

    def log_likelihood(scores: Floats) -> Floats:
        own = np.log(_distributions(scores, grid) @ likelihood.T).sum(axis=1, dtype=float)
        return own + likeness.log_likelihood(_spread(scores))

    distributions = _distributions(_posterior_scores(log_likelihood, random), grid)
    return grid[_drawn_points(distributions, likelihood, random)]


def _drawn_points(priors: np.ndarray, likelihood: np.ndarray, random: np.random.Generator) -> Ints:
    """Draw × district: a point of the grid, by the draw's prior (draw × point) times the district's `likelihood`
    (district × point). The chances are added up point by point, until they reach a random share of their total."""
    wanted = (random.random((len(priors), len(likelihood))) * (priors @ likelihood.T)).astype(np.float32)
    reached, passed = np.zeros(wanted.shape, np.float32), np.zeros(wanted.shape, np.int16)
    for prior, of_point in zip(priors.T[:-1], np.ascontiguousarray(likelihood.T)[:-1], strict=True):
        reached += prior[:, None] * of_point
        passed += reached < wanted
    return passed.astype(np.intp)


def _spread(scores: Floats) -> Floats:
    return _USUAL_SPREAD * np.exp(_LOG_SPREAD_PRIOR * scores[:, 1])


def _distributions(scores: Floats, grid: Floats) -> np.ndarray:
    """Draw × point of the `grid`: the chance of each level.

    `scores` (draw × 5) are standard normal before any data. They give the mean, the spread, the minority's share of the
    districts, the share of the variance that lies within the two parts, and how far the rest is a distance or a tail.
    The last two are clipped, so that a plain bell curve has a chance of 60%, and two sharp levels of 7%.
    """
    mean, spread = _MEAN_PRIOR * scores[:, [0]], _spread(scores)[:, None]
    share = _SMALLEST_MINORITY + (0.5 - _SMALLEST_MINORITY) * ndtr(scores[:, [2]])
    within, as_distance = np.clip(1.3 + 1.3 * scores[:, [3]], 0, 1), np.clip(0.2 + 1.2 * scores[:, [4]], -1, 1)
    between = spread**2 * (1 - within)
    apart = as_distance * np.sqrt(between / (share * (1 - share)))
    variance = spread**2 * within + ((grid[1] - grid[0]) / 3) ** 2
    of_minority = variance + between * (1 - as_distance**2) / share

    def bell(weight: Floats, centre: Floats, variance: Floats) -> Floats:
        height = np.exp(np.maximum((grid - centre) ** 2 * (-0.5 / variance), -50))
        return height * (weight / height.sum(axis=1, keepdims=True))

    mixture = bell(1 - share, mean - share * apart, variance) + bell(share, mean + (1 - share) * apart, of_minority)
    return (mixture + _STRAYS / len(grid)).astype(np.float32)


def _posterior_scores(log_likelihood: Callable[[Floats], Floats], random: np.random.Generator) -> Floats:
    """Draws from the prior are weighed by more and more of the likelihood, and moved as by ter Braak (2006)."""
    scores = random.standard_normal((DRAWS, 5))
    fit = log_likelihood(scores)
    for heat, rise in zip(_HEATS, np.diff(_HEATS, prepend=0), strict=True):
        kept = np.searchsorted(np.cumsum(softmax(rise * fit)), (np.arange(DRAWS) + 0.5) / DRAWS)
        scores, fit = scores[kept], fit[kept]
        for _ in range(_MOVES):
            stride = _STRIDE * (random.permutation(scores) - random.permutation(scores))
            tried = scores + stride * random.exponential(size=(DRAWS, 1)) + 0.003 * random.standard_normal(scores.shape)
            its_fit = log_likelihood(tried)
            gain = heat * (its_fit - fit) - ((tried**2).sum(axis=1) - (scores**2).sum(axis=1)) / 2
            moves = np.log(random.random(DRAWS)) < gain
            scores, fit = np.where(moves[:, None], tried, scores), np.where(moves, its_fit, fit)
    return scores
