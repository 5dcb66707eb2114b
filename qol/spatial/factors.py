"""Associations between districts' factors and a figure such as life expectancy.

    response[i] = level + slope · place[i] + Σ effect[j] · factor[i, j] + size · field[i] + sampling error[i]

The fit is by generalised least squares. Each district's sampling variance is known. The field's size and pattern are
not, so the estimates are averaged over many (`patterns`) by their restricted likelihood. Without the field, any two
smooth maps would seem related. Since even the best of those patterns may be wrong, the limits are the widest of the
model's own and of two jackknives.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import softmax, stdtr, stdtrit

from qol.arrays import TAIL, TINY, Floats, Interval, Ints, every_nth, side_by_side
from qol.spatial.neighbours import Neighbours
from qol.spatial.patterns import PATTERNS, Pattern, centred, correlation

_PATCH, _LEARNING_PATCHES = 300, 4
"""A large map is cut into patches of so many districts, and its pattern is learnt from so many of them."""
_SIZES = np.geomspace(0.03, 30, 25)
"""The field's standard deviations that are tried, as multiples of the response's own."""
_LOG_SIZE_PRIOR = 2 * np.log(_SIZES) - 1.5 * np.log1p((_SIZES / 2) ** 2)
"""Heavy-tailed, and against a size near zero: some unexplained pattern is nearly always there."""
_PLANE_PRIOR = np.diag([0.0, 1, 1, 1])
"""The prior precision of the level and of the slopes along three axes. A slope across the whole map cannot be told
from a factor that runs the same way, so one is always allowed for, as large as the response's own spread."""
_PLANE = len(_PLANE_PRIOR)
_BLOCKS = 7
"""The compact blocks of a patch, which the second jackknife leaves out in turn. More and smaller ones would be less
independent of each other, and would call too many factors real."""
_FEWEST_DEGREES = 4
_GREATEST_LEVERAGE = 0.95
_COLLINEAR = 0.7
"""Factors that correlate this strongly cannot be told apart."""


class Association(NamedTuple):
    """One model's `effects`, one for each of its factors, with their limits; and the `p_values` of their being 0."""

    effects: Interval
    p_values: Floats


class _Patch(NamedTuple):
    """Part of the map: its districts' `rows`, their `neighbours`, and compact `blocks` of them."""

    rows: Ints
    neighbours: Neighbours
    blocks: list[Ints]


class _Waves(NamedTuple):
    """One patch in the eigenvectors of a pattern's correlation, which are waves over the map, from short to long.

    Attributes:
        strength: the field's variance in each wave, against a sampling variance of 1.
        design: wave × (the plane, the factors, the response).
        vectors: district × wave.
        blocks: the patch's.
    """

    strength: Floats
    design: Floats
    vectors: Floats
    blocks: list[Ints]


class _Sums(NamedTuple):
    """For each pattern and size: the cross-products of (factors, response) with the plane taken out, and the log
    determinant of the covariance."""

    products: Floats
    log_determinant: Floats


class _Fits(NamedTuple):
    """For each pattern and size: its log evidence, and the factors' effects and their variances."""

    log_evidence: Floats
    effects: Floats
    variances: Floats


class _Variance(NamedTuple):
    """One estimate of each effect's variance, and the degrees of freedom that it rests on."""

    value: Floats
    degrees: Floats


def associate(
    response: Floats, variance: Floats, factors: Floats, models: Sequence[Sequence[int]], neighbours: Neighbours
) -> list[Association]:
    """Regress a figure on factors, once for each of `models`.

    A large map is cut into patches with a level each, so only differences within a patch count as evidence.

    Args:
        response, variance: each district's figure, and its sampling variance.
        factors: district × factor.
        models: lists of the columns of `factors` that are to be fitted together.
        neighbours: those of these districts.

    Returns:
        For each model, the effects in units of the response for a unit of the factor.
    """
    unit = max(float(np.var(response) - np.mean(variance)), float(np.median(variance)) / 4)
    values, variance = np.column_stack([factors, response]) / np.sqrt(unit), variance / unit
    patches = [_patch(rows, neighbours) for rows in neighbours.patches(_PATCH)]
    learning = patches[every_nth(len(patches), _LEARNING_PATCHES)]

    def waves_of(some: list[_Patch], pattern: Pattern) -> list[_Waves]:
        return [_waves(patch, pattern, variance[patch.rows], values[patch.rows]) for patch in some]

    by_pattern = list(side_by_side(lambda pattern: waves_of(learning, pattern), PATTERNS))
    if len(learning) < len(patches):
        best = _fit(_sums(by_pattern), range(factors.shape[1])).log_evidence.argmax()
        by_pattern = [waves_of(patches, PATTERNS[int(best) // len(_SIZES)])]
    sums = _sums(by_pattern)
    return [_averaged(sums, by_pattern, list(model), len(response) - len(patches)) for model in models]


def _patch(rows: Ints, neighbours: Neighbours) -> _Patch:
    inside = neighbours.among(rows)
    return _Patch(rows, inside, inside.patches(ceil(len(rows) / _BLOCKS)))


def _waves(patch: _Patch, pattern: Pattern, variance: Floats, values: Floats) -> _Waves:
    weight = variance**-0.5
    design = np.column_stack([np.ones(len(values)), centred(patch.neighbours), values - values.mean(axis=0)])
    strength, vectors = np.linalg.eigh(weight[:, None] * correlation(pattern, patch.neighbours) * weight)
    return _Waves(strength, vectors.T @ (weight[:, None] * design), vectors, patch.blocks)


def _sums(by_pattern: list[list[_Waves]]) -> _Sums:
    """Patches are independent, so their sums add up."""
    products, log_determinants = [], []
    for patches in by_pattern:
        each = [_sums_of_patch(waves) for waves in patches]
        products.append(np.sum([sums.products for sums in each], axis=0))
        log_determinants.append(np.sum([sums.log_determinant for sums in each], axis=0))
    return _Sums(np.concatenate(products), np.concatenate(log_determinants))


def _sums_of_patch(waves: _Waves) -> _Sums:
    variance = 1 + _SIZES[:, None] ** 2 * waves.strength  # size × wave
    cross = (waves.design.T / variance[:, None, :]) @ waves.design
    plane, mixed, rest = (
        cross[:, :_PLANE, :_PLANE] + _PLANE_PRIOR,
        cross[:, :_PLANE, _PLANE:],
        cross[:, _PLANE:, _PLANE:],
    )
    products = rest - mixed.transpose(0, 2, 1) @ np.linalg.solve(plane, mixed)
    return _Sums(products, np.log(variance).sum(axis=1) + np.linalg.slogdet(plane)[1])


def _fit(sums: _Sums, model: Sequence[int]) -> _Fits:
    columns = list(model)
    information = sums.products[:, columns][:, :, columns] + TINY * np.eye(len(columns))
    score, covariance = sums.products[:, columns, -1], np.linalg.inv(information)
    effects = np.einsum("sij,sj->si", covariance, score)
    residual = sums.products[:, -1, -1] - (effects * score).sum(axis=1)
    log_evidence = -(sums.log_determinant + np.linalg.slogdet(information)[1] + residual) / 2
    log_prior = np.tile(_LOG_SIZE_PRIOR, len(log_evidence) // len(_SIZES))
    return _Fits(log_evidence + log_prior, effects, np.diagonal(covariance, axis1=1, axis2=2))


def _averaged(sums: _Sums, by_pattern: list[list[_Waves]], model: list[int], degrees: int) -> Association:
    """The effects averaged over patterns and sizes, with the widest of three kinds of limits."""
    fits = _fit(sums, model)
    chance = softmax(fits.log_evidence)
    effect = chance @ fits.effects
    between_fits = chance @ (fits.effects - effect) ** 2
    pattern, size = divmod(int(chance.argmax()), len(_SIZES))
    of_model = _Variance(chance @ fits.variances, np.full(len(model), np.inf))
    estimates = [of_model, *_jackknives(by_pattern[pattern], _SIZES[size], model)]
    errors = np.sqrt([estimate.value + between_fits for estimate in estimates])
    freedoms = np.minimum(degrees - len(model), [estimate.degrees for estimate in estimates])
    half_widths = stdtrit(freedoms, 1 - TAIL) * errors
    widest = half_widths.argmax(axis=0), np.arange(len(model))
    p_values = 2 * stdtr(freedoms[widest], -np.abs(effect) / errors[widest])
    return Association(Interval(effect, effect - half_widths[widest], effect + half_widths[widest]), p_values)


def _jackknives(patches: list[_Waves], size: float, model: list[int]) -> list[_Variance]:
    """Two estimates of each effect's variance from what the fit leaves unexplained.

    The first leaves out one wave at a time. Waves are nearly independent whatever the true field is, so it holds when
    their strengths are misjudged (after Müller and Watson, 2022). The second leaves out one block of the map at a time,
    and holds when the field differs from place to place or by direction.
    """
    by_wave, by_district, block_of = [], [], []
    blocks_before = 0
    for patch in patches:
        design = patch.design / np.sqrt(1 + size**2 * patch.strength)[:, None]
        plane, values = design[:, :_PLANE], design[:, _PLANE:][:, [*model, -1]]
        whitened = values - plane @ np.linalg.solve(plane.T @ plane + _PLANE_PRIOR, plane.T @ values)
        by_wave.append(whitened)
        by_district.append(patch.vectors @ whitened)
        block_of.append(np.empty(len(whitened), dtype=np.intp))
        for number, rows in enumerate(patch.blocks, blocks_before):
            block_of[-1][rows] = number
        blocks_before += len(patch.blocks)
    blocks = np.concatenate(block_of)
    return [_jackknife(np.vstack(by_wave), np.arange(len(blocks))), _jackknife(np.vstack(by_district), blocks)]


def _jackknife(values: Floats, parts: Ints) -> _Variance:
    """For the least squares of the last column on the others, where rows with different `parts` are independent.

    The degrees of freedom are Satterthwaite's: few, if a few parts carry most of the weight.
    """

    def by_part(terms: Floats) -> Floats:
        return np.array([np.bincount(parts, column) for column in terms.T])

    factors, response = values[:, :-1], values[:, -1]
    influence = factors @ np.linalg.inv(factors.T @ factors + TINY * np.eye(factors.shape[1]))
    residuals = response - factors @ (response @ influence)
    leverage = np.minimum(by_part(influence * factors), _GREATEST_LEVERAGE)
    variance = ((by_part(influence * residuals[:, None]) / (1 - leverage)) ** 2).sum(axis=1)
    weights = by_part(influence**2)
    return _Variance(variance, np.maximum(weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1), _FEWEST_DEGREES))


def components(factors: Floats) -> tuple[Ints, Floats]:
    """Group the factors that correlate at 0.7 or more, and let each group's first principal component stand for it.

    Args:
        factors: district × factor, each with a standard deviation of 1.

    Returns:
        Each factor's group; and the loadings (factor × group) that give components with a standard deviation of 1. A
            component runs the way its first factor does.
    """
    correlations = np.atleast_2d(np.corrcoef(factors.T))
    count, group = connected_components(np.abs(correlations) >= _COLLINEAR, directed=False)
    loadings = np.zeros((len(group), count))
    for index in range(count):
        members = np.flatnonzero(group == index)
        values, vectors = np.linalg.eigh(correlations[np.ix_(members, members)])
        loadings[members, index] = vectors[:, -1] * np.sign(vectors[0, -1]) / np.sqrt(values[-1])
    return group, loadings


def slope_index(response: Floats, factor: Floats, people: Floats) -> Interval:
    """The slope index of inequality: the fitted gap in `response` from the person lowest in `factor` to the highest.

    It is the least squares slope on the cumulative share of the `people`, weighted by them (Pamuk, 1985), with HC3
    limits. Each array has one value a district.
    """
    weight = people / people.sum()
    _, tie = np.unique(factor, return_inverse=True)
    share = np.bincount(tie, weight)
    rank = (np.cumsum(share) - share / 2)[tie] - 0.5
    influence = weight * rank / (weight @ rank**2)
    slope = influence @ response
    residuals = (response - weight @ response - slope * rank) / np.maximum(1 - weight - influence * rank, 1e-6)
    half = stdtrit(len(response) - 2, 1 - TAIL) * np.linalg.norm(influence * residuals)
    return Interval(slope, slope - half, slope + half)
