"""Associations between districts' factors and a figure such as life expectancy.

Generalised least squares. What a factor leaves unexplained is each district's known sampling error, plus a
spatial field, plus a part of its own. The field's size, range and smoothness are unknown, so estimates are averaged
over many by their restricted likelihood. Without that, any two smooth maps would seem related.
"""

from collections.abc import Sequence
from functools import cached_property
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
_SMOOTH_RANGES, _ROUGH_RANGES, _STEPS = (0.06, 0.13, 0.25, 0.45, 0.8), (0.06, 0.2, 0.8), (1, 3, 8)
_DIRECTIONS = {f"stretched at {angle}°": np.radians(angle) for angle in np.arange(0, 180, 22.5)}
_STRETCH = 5
Shape = tuple[str, float, float]
"""A field's kind; its range, as a share of the patch's width or in steps between neighbours; and its share of the
variance."""
_SHAPES: list[Shape] = [
    ("rough", 1.0, 0.0),
    *product(["smooth"], _SMOOTH_RANGES, (0.7, 0.97)),
    *product(["rough"], _ROUGH_RANGES, (0.7, 0.97)),
    *product(["diffused"], _STEPS, (0.7, 0.97)),
    *product(_DIRECTIONS, [0.25], [0.97]),
]
_BLOCKS = 12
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
    maps = [_Map(neighbours.among(patch)) for patch in patches]
    learning = range(0, len(patches), -(-len(patches) // _LEARNING_PATCHES))

    def turned(chosen: Sequence[int], shape: Shape) -> list[_Waves]:
        return [_waves(maps[place], variance[patches[place]], values[patches[place]], shape) for place in chosen]

    def sums(by_shape: list[list[_Waves]]) -> _Sums:
        parts = [[np.sum(part, axis=0) for part in zip(*map(_sums, waves), strict=True)] for waves in by_shape]
        return _Sums(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    waves = [turned(learning, shape) for shape in _SHAPES]
    if len(learning) < len(patches):
        evidence, _, _ = _fit(sums(waves), range(factors.shape[1]))
        waves = [turned(range(len(patches)), _SHAPES[int(evidence.argmax()) // len(_SIZES)])]
    total = sums(waves)
    return [_averaged(total, waves, list(model), len(response) - len(patches)) for model in models]


class _Waves(NamedTuple):
    """One patch in the eigenvectors of a field's correlation, which are waves over the map from long to short.

    `strength` has the field's variance in each. `design` is wave × (level, three slopes, factors, response).
    `vectors` is district × wave, and `blocks` are compact groups of the patch's districts.
    """

    strength: Floats
    design: Floats
    vectors: Floats
    blocks: list[Ints]


class _Map:
    """One patch of the map."""

    def __init__(self, neighbours: Neighbours) -> None:
        self._neighbours = neighbours
        across = neighbours.places - neighbours.places.mean(axis=0)
        self.across = across / max(float(np.sqrt((across**2).sum(axis=1).mean())), 1e-12)
        self.blocks = neighbours.patches(-(-len(across) // _BLOCKS))

    @cached_property
    def _distances(self) -> Floats:
        return _apart(self.across)

    def correlation(self, kind: str, reach: float) -> Floats:
        """A diffused field follows the borders, and so varies faster where districts are small."""
        if kind in _DIRECTIONS:
            cos, sin = np.cos(_DIRECTIONS[kind]), np.sin(_DIRECTIONS[kind])
            flat = self.across @ np.linalg.svd(self.across, full_matrices=False)[2][:2].T
            return np.exp(-((_apart(flat @ [[cos * _STRETCH, -sin], [sin * _STRETCH, cos]]) / reach) ** 2))
        if kind != "diffused":
            return np.exp(-((self._distances / reach) ** 2) if kind == "smooth" else -self._distances / reach)
        links = self._neighbours.links.toarray() + np.eye(len(self.across))
        spread = np.linalg.matrix_power(links / links.sum(axis=1, keepdims=True), int(reach))
        return spread @ spread.T / (spread**2).sum(axis=1).mean()


def _apart(places: Floats) -> Floats:
    """Distances as shares of the map's width."""
    apart = cdist(places, places)
    return apart / max(2 * float(np.median(apart)), 1e-12)


def _waves(patch: _Map, variance: Floats, values: Floats, shape: Shape) -> _Waves:
    kind, reach, share = shape
    root = variance**-0.5
    # A slope across the whole map cannot be told from a factor that runs the same way, so one is always allowed for,
    # as large as the response's own spread.
    design = root[:, None] * np.column_stack([np.ones(len(values)), patch.across, values - values.mean(axis=0)])
    field = share * patch.correlation(kind, reach) + (1 - share) * np.eye(len(root))
    strength, vectors = np.linalg.eigh(root[:, None] * field * root)
    return _Waves(strength, vectors.T @ design, vectors, patch.blocks)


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
    """The effects averaged over shapes and sizes, with the widest of the model's error and two that need no model."""
    evidence, effects, variances = _fit(sums, model)
    chance = np.exp(evidence - evidence.max())
    chance /= chance.sum()
    effect = chance @ effects
    between = chance @ (effects - effect) ** 2
    shape, size = divmod(int(chance.argmax()), len(_SIZES))
    checks = [(chance @ variances, np.full(len(model), np.inf)), *_sandwiches(waves[shape], _SIZES[size], model)]
    errors, counts = (np.array(part) for part in zip(*checks, strict=True))
    errors, counts = np.sqrt(errors + between), np.minimum(freedom - len(model), counts)
    widest = (stdtrit(counts, 0.975) * errors).argmax(axis=0), np.arange(len(model))
    error, degrees = errors[widest], counts[widest]
    half = stdtrit(degrees, 0.975) * error
    return Association(Interval(effect, effect - half, effect + half), 2 * stdtr(degrees, -np.abs(effect) / error))


def _sandwiches(patches: list[_Waves], size: float, model: list[int]) -> list[tuple[Floats, Floats]]:
    """Each effect's variance from what the fit leaves, and the number of independent parts that it rests on; twice.

    Waves are nearly independent whatever the true field is, so the first holds when its strength in each is misjudged
    (after Müller and Watson, 2022). The second leaves out one block of the map at a time, and holds when the field
    differs from place to place or by direction.
    """
    columns, by_wave, by_district = [*model, -1], list[Floats](), list[Floats]()
    blocks: list[Ints] = []
    for patch in patches:
        design = patch.design / np.sqrt(1 + size**2 * patch.strength)[:, None]
        plane, values = design[:, :4], design[:, 4:][:, columns]
        left = values - plane @ np.linalg.solve(plane.T @ plane + _PLANE_PRIOR, plane.T @ values)
        blocks += [block + sum(len(rows) for rows in by_wave) for block in patch.blocks]
        by_wave.append(left)
        by_district.append(patch.vectors @ left)
    block_of = np.empty(sum(map(len, blocks)), dtype=np.intp)
    block_of[np.concatenate(blocks)] = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
    return [_jackknife(np.vstack(by_wave), np.arange(len(block_of))), _jackknife(np.vstack(by_district), block_of)]


def _jackknife(values: Floats, parts: Ints) -> tuple[Floats, Floats]:
    """For the least squares of the last column on the others, with the rows in independent `parts`."""
    factors, response = values[:, :-1], values[:, -1]
    influence = factors @ np.linalg.inv(factors.T @ factors + 1e-9 * np.eye(factors.shape[1]))
    left = response - factors @ (response @ influence)
    pulls, leverages = (
        np.array([np.bincount(parts, column) for column in each.T])
        for each in (influence * left[:, None], influence * factors)
    )
    weights = np.array([np.bincount(parts, column**2) for column in influence.T])
    variance = ((pulls / np.maximum(1 - leverages, 0.05)) ** 2).sum(axis=1)
    return variance, np.maximum(weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1), _FEWEST_WAVES)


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
