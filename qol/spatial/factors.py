"""Associations between districts' factors and a figure such as life expectancy.

Generalised least squares. What a factor leaves unexplained is each district's known sampling error, plus a
spatial field, plus a part of its own. The field's size, range and smoothness are unknown, so estimates are averaged
over many by their restricted likelihood. Without that, any two smooth maps would seem related.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from scipy.special import stdtrit

from qol.arrays import Floats, Interval, Ints
from qol.spatial.neighbours import Neighbours

_PATCH, _LEARNING_PATCHES = 300, 4
_SIZES = np.geomspace(0.03, 30, 25)
_SIZE_PRIOR = 2 * np.log(_SIZES) - 1.5 * np.log1p((_SIZES / 2) ** 2)
"""Heavy-tailed, and against a size near zero: some unexplained pattern is nearly always there."""
# (smooth, range as a share of the patch's width, the field's share of the variance)
_SHAPES = [(False, 1.0, 0.0), *product((False, True), (0.06, 0.15, 0.35, 0.8), (0.6, 0.9, 0.99))]
_COLLINEAR = 0.7


class _Sums(NamedTuple):
    """For each size of one shape: cross-products of (factors, response), and the log determinant."""

    products: Floats
    log_determinant: Floats


def associate(
    response: Floats, variance: Floats, factors: Floats, models: Sequence[Sequence[int]], neighbours: Neighbours
) -> list[Interval]:
    """Regress `response`, seen with `variance`, on each of `models`: lists of the columns of `factors`.

    A large map is cut into patches with a level each, so only differences within a patch count as evidence.
    """
    values = np.column_stack([factors, response])
    unit = max(float(np.var(response) - np.mean(variance)), float(np.median(variance)) / 4)
    patches = neighbours.patches(_PATCH)
    learning = patches[:: -(-len(patches) // _LEARNING_PATCHES)]

    def sums(chosen: list[Ints], shapes: list[tuple[bool, float, float]]) -> _Sums:
        parts = (_sums(neighbours.places[p], variance[p] / unit, values[p] / np.sqrt(unit), shapes) for p in chosen)
        return _Sums(*(np.sum(part, axis=0) for part in zip(*parts, strict=True)))

    total = sums(learning, _SHAPES)
    if len(learning) < len(patches):
        evidence, _, _ = _fit(total, range(factors.shape[1]))
        total = sums(patches, [_SHAPES[int(evidence.argmax()) // len(_SIZES)]])
    return [_averaged(total, model, len(response) - len(patches)) for model in models]


def _sums(places: Floats, variance: Floats, values: Floats, shapes: list[tuple[bool, float, float]]) -> _Sums:
    apart = cdist(places, places)
    apart /= max(2 * float(np.median(apart)), 1e-12)
    root = variance**-0.5
    # A slope across the whole map cannot be told from a factor that runs the same way, so one is always allowed for,
    # as large as the response's own spread.
    across = places - places.mean(axis=0)
    across /= max(float(np.sqrt((across**2).sum(axis=1).mean())), 1e-12)
    design = root[:, None] * np.column_stack([np.ones(len(values)), across, values - values.mean(axis=0)])
    products, determinants = [], []
    for smooth, reach, share in shapes:
        field = np.exp(-((apart / reach) ** 2) if smooth else -apart / reach)
        eigenvalues, vectors = np.linalg.eigh(root[:, None] * (share * field + (1 - share) * np.eye(len(root))) * root)
        turned = vectors.T @ design
        total = 1 + _SIZES[:, None] ** 2 * eigenvalues
        cross = (turned.T / total[:, None, :]) @ turned
        plane = cross[:, :4, :4] + np.diag([0, 1, 1, 1])
        products.append(cross[:, 4:, 4:] - cross[:, 4:, :4] @ np.linalg.solve(plane, cross[:, :4, 4:]))
        determinants.append(np.log(total).sum(axis=1) + np.linalg.slogdet(plane)[1])
    return _Sums(np.concatenate(products), np.concatenate(determinants))


def _fit(sums: _Sums, model: Sequence[int]) -> tuple[Floats, Floats, Floats]:
    """For each shape and size: the log evidence, the effects and their variances."""
    columns = list(model)
    information, seen = sums.products[:, columns][:, :, columns], sums.products[:, columns, -1]
    information = information + 1e-9 * np.eye(len(columns))
    covariance = np.linalg.inv(information)
    effect = np.einsum("sij,sj->si", covariance, seen)
    left = sums.products[:, -1, -1] - (effect * seen).sum(axis=1)
    evidence = -(sums.log_determinant + np.linalg.slogdet(information)[1] + left) / 2
    prior = np.tile(_SIZE_PRIOR, len(evidence) // len(_SIZES))
    return evidence + prior, effect, np.diagonal(covariance, axis1=1, axis2=2)


def _averaged(sums: _Sums, model: Sequence[int], freedom: int) -> Interval:
    evidence, effects, variances = _fit(sums, model)
    chance = np.exp(evidence - evidence.max())
    chance /= chance.sum()
    effect = chance @ effects
    half = stdtrit(freedom - len(model), 0.975) * np.sqrt(chance @ (variances + (effects - effect) ** 2))
    return Interval(effect, effect - half, effect + half)


def components(factors: Floats) -> tuple[Ints, Floats]:
    """Group standardised factors that correlate at 0.7 or more, and stand each group's first principal component
    for it.

    Returns each factor's group, and loadings (factor × group) that give standardised components. A component runs
    the way its first factor does.
    """
    correlation = np.atleast_2d(np.corrcoef(factors.T))
    count, group = connected_components(np.abs(correlation) >= _COLLINEAR, directed=False)
    loadings = np.zeros((len(group), count))
    for index in range(count):
        members = np.flatnonzero(group == index)
        values, vectors = np.linalg.eigh(correlation[np.ix_(members, members)])
        loadings[members, index] = vectors[:, -1] * np.sign(vectors[0, -1]) / np.sqrt(values[-1])
    return group, loadings


def slope_index(response: Floats, factor: Floats, people: Floats) -> Interval:
    """The slope index of inequality: the fitted gap from the person lowest in `factor` to the highest.

    Least squares on the population's cumulative share, weighted by population, with HC3 limits.
    """
    weight = people / people.sum()
    _, tie = np.unique(factor, return_inverse=True)
    share = np.bincount(tie, weight)
    rank = (np.cumsum(share) - share / 2)[tie] - 0.5
    pull = weight * rank / (weight @ rank**2)
    slope = pull @ response
    left = (response - weight @ response - slope * rank) / np.maximum(1 - weight - pull * rank, 1e-6)
    half = stdtrit(len(response) - 2, 0.975) * np.linalg.norm(pull * left)
    return Interval(slope, slope - half, slope + half)
