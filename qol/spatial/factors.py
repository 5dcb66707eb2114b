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
from scipy.special import stdtr, stdtrit

from qol.arrays import Floats, Interval, Ints
from qol.spatial.neighbours import Neighbours

_PATCH, _LEARNING_PATCHES = 300, 4
_SIZES = np.geomspace(0.03, 30, 25)
_SIZE_PRIOR = 2 * np.log(_SIZES) - 1.5 * np.log1p((_SIZES / 2) ** 2)
"""Heavy-tailed, and against a size near zero: some unexplained pattern is nearly always there."""
Shape = tuple[bool, float, float]
"""Whether a field is smooth, its range as a share of the patch's width, and its share of the variance."""
_SHAPES: list[Shape] = [(False, 1.0, 0.0), *product((False, True), (0.06, 0.15, 0.35, 0.8), (0.6, 0.9, 0.99))]
_PLANE_PRIOR = np.diag([0.0, 1, 1, 1])
_FEWEST_WAVES = 4
_COLLINEAR = 0.7


class _Sums(NamedTuple):
    """For each size of one shape: cross-products of (factors, response), and the log determinant."""

    products: Floats
    log_determinant: Floats


class Association(NamedTuple):
    """One model's `effects`, a factor each, with their limits, and the `p_values` of their being zero."""

    effects: Interval
    p_values: Floats


def associate(
    response: Floats, variance: Floats, factors: Floats, models: Sequence[Sequence[int]], neighbours: Neighbours
) -> list[Association]:
    """Regress `response`, seen with `variance`, on each of `models`: lists of the columns of `factors`.

    A large map is cut into patches with a level each, so only differences within a patch count as evidence.
    """
    unit = max(float(np.var(response) - np.mean(variance)), float(np.median(variance)) / 4)
    values, variance = np.column_stack([factors, response]) / np.sqrt(unit), variance / unit
    patches = neighbours.patches(_PATCH)
    learning = patches[:: -(-len(patches) // _LEARNING_PATCHES)]

    def turned(chosen: list[Ints], shape: Shape) -> list[_Waves]:
        return [_waves(neighbours.places[patch], variance[patch], values[patch], shape) for patch in chosen]

    def sums(by_shape: list[list[_Waves]]) -> _Sums:
        parts = [[np.sum(part, axis=0) for part in zip(*map(_sums, waves), strict=True)] for waves in by_shape]
        return _Sums(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    waves = [turned(learning, shape) for shape in _SHAPES]
    if len(learning) < len(patches):
        evidence, _, _ = _fit(sums(waves), range(factors.shape[1]))
        waves = [turned(patches, _SHAPES[int(evidence.argmax()) // len(_SIZES)])]
    total = sums(waves)
    return [_averaged(total, waves, list(model), len(response) - len(patches)) for model in models]


class _Waves(NamedTuple):
    """One patch in the eigenvectors of a field's correlation, which are waves over the map from long to short.

    `strength` has the field's variance in each. `design` is wave × (level, three slopes, factors, response).
    """

    strength: Floats
    design: Floats


def _waves(places: Floats, variance: Floats, values: Floats, shape: Shape) -> _Waves:
    smooth, reach, share = shape
    apart = cdist(places, places)
    apart /= max(2 * float(np.median(apart)), 1e-12)
    root = variance**-0.5
    # A slope across the whole map cannot be told from a factor that runs the same way, so one is always allowed for,
    # as large as the response's own spread.
    across = places - places.mean(axis=0)
    across /= max(float(np.sqrt((across**2).sum(axis=1).mean())), 1e-12)
    design = root[:, None] * np.column_stack([np.ones(len(values)), across, values - values.mean(axis=0)])
    field = np.exp(-((apart / reach) ** 2) if smooth else -apart / reach)
    strength, vectors = np.linalg.eigh(root[:, None] * (share * field + (1 - share) * np.eye(len(root))) * root)
    return _Waves(strength, vectors.T @ design)


def _sums(waves: _Waves) -> _Sums:
    total = 1 + _SIZES[:, None] ** 2 * waves.strength
    cross = (waves.design.T / total[:, None, :]) @ waves.design
    plane = cross[:, :4, :4] + _PLANE_PRIOR
    products = cross[:, 4:, 4:] - cross[:, 4:, :4] @ np.linalg.solve(plane, cross[:, :4, 4:])
    return _Sums(products, np.log(total).sum(axis=1) + np.linalg.slogdet(plane)[1])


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


def _averaged(sums: _Sums, waves: list[list[_Waves]], model: list[int], freedom: int) -> Association:
    """The effects averaged over shapes and sizes, with the wider of two errors: the model's, and the sandwich's."""
    evidence, effects, variances = _fit(sums, model)
    chance = np.exp(evidence - evidence.max())
    chance /= chance.sum()
    effect = chance @ effects
    between = chance @ (effects - effect) ** 2
    shape, size = divmod(int(chance.argmax()), len(_SIZES))
    robust, waves_that_count = _sandwich(waves[shape], _SIZES[size], model)
    error = np.sqrt(np.maximum(chance @ variances, robust) + between)
    degrees = np.minimum(freedom - len(model), waves_that_count)
    half = stdtrit(degrees, 0.975) * error
    return Association(Interval(effect, effect - half, effect + half), 2 * stdtr(degrees, -np.abs(effect) / error))


def _sandwich(patches: list[_Waves], size: float, model: list[int]) -> tuple[Floats, Floats]:
    """Each effect's variance from what is left in each wave (HC3), and the number of waves that it rests on.

    Waves are nearly independent whatever the true field is, so this holds when its strength in each is misjudged. A
    smooth factor lies in few waves, and its limits widen accordingly (after Müller and Watson, 2022).
    """
    columns, rows = [*model, -1], []
    for strength, design in patches:
        design = design / np.sqrt(1 + size**2 * strength)[:, None]
        plane, values = design[:, :4], design[:, 4:][:, columns]
        rows.append(values - plane @ np.linalg.solve(plane.T @ plane + _PLANE_PRIOR, plane.T @ values))
    factors, response = np.vstack(rows)[:, :-1], np.vstack(rows)[:, -1]
    influence = factors @ np.linalg.inv(factors.T @ factors + 1e-9 * np.eye(len(model)))
    left = (response - factors @ (response @ influence)) / np.maximum(1 - (influence * factors).sum(axis=1), 0.05)
    weights = influence**2
    return left**2 @ weights, np.maximum(weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0), _FEWEST_WAVES)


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
