"""One quantity that varies over the map: what the other districts say about each one's value.

    observed[i] ~ Normal(mean + size · (√share · u[i] + √(1 − share) · v[i]), 1 / precision[i])

u is a Markov random field over the neighbours, scaled to a variance of about 1, and v is each district's own
(Riebler and others, 2016). The mean, the size and the spatial share are unknown. On a small map every plausible pair of
size and share is weighed by the evidence for it. A large map pins them down, and sparse algebra does the rest.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import cg

from qol.arrays import Floats, Ints, every_nth
from qol.spatial.neighbours import Neighbours, joining_of

FEWEST_DISTRICTS = 3
"""Fewer have no pattern to learn."""
_LEAK = 0.05
"""Added to the graph Laplacian's diagonal: correlation then dies out over some ten districts."""
_SHARES = np.array([0.05, 0.35, 0.65, 0.85, 0.97])
_SHARE_PRIOR = np.array([0.2, 0.25, 0.25, 0.18, 0.12])
"""The spatial shares of the variance that are tried, and their chances before any data."""
_SIZES = np.geomspace(0.03, 8, 28)
_LOG_SIZE_SPREAD = 0.6
"""The standard deviations that are tried, and the spread of their logarithm before any data."""
_SMALL_MAP = 400
"""Up to this many districts, dense algebra is quick."""
_PATCH = 160
"""The districts in each of the patches into which a large map is cut."""
_LEARNING_PATCHES, _ROUGH_LEARNING_PATCHES = 8, 2
"""The patches from which a large map's size and share are learnt: for the result, and on the way to it."""
_TOLERANCE, _ROUGH_TOLERANCE = 1e-8, 1e-4
"""The relative error to which a large map's means are solved: for the result, and on the way to it."""
_RINGS = 3
"""Districts more rings of neighbours away hardly alter a district's variance."""
_LARGEST_SURROUNDING = 8 * _PATCH
"""One district with thousands of neighbours must not pull them all into a dense matrix."""


class Observation(NamedTuple):
    """A `value` for each district, seen with noise whose variance is 1 / `precision`."""

    value: Floats
    precision: Floats


class Normal(NamedTuple):
    """A normal distribution for each district's value."""

    mean: Floats
    variance: Floats

    def mixed(self, chance: Floats) -> "Normal":
        """The mean and variance of a mixture of the distributions along the first axis, each with its `chance`."""
        mean = (chance * self.mean).sum(axis=0)
        return Normal(mean, (chance * (self.variance + (self.mean - mean) ** 2)).sum(axis=0))

    def without(self, observed: Observation) -> "Normal":
        """The prior that gives this posterior once `observed` is taken into account.

        A mixture's posterior can be wider than the observation alone; the prior is then merely very wide.
        """
        precision = np.maximum(1 / self.variance - observed.precision, 0.02 / (self.variance + 1))
        return Normal(self.mean + observed.precision * (self.mean - observed.value) / precision, 1 / precision)


class _Patch(NamedTuple):
    """Some districts' `rows`, the `correlation` of u among them, and the variance by which u was divided."""

    rows: Ints
    correlation: Floats
    scale: float


class _Surrounded(NamedTuple):
    """A patch's `rows`, and the `prior_precision` among `all_rows`: the rings around the patch, and then the patch."""

    rows: Ints
    all_rows: Ints
    prior_precision: sparse.csc_array


class _Spectrum:
    """A small map's observations for one spatial share, turned so that they are independent whatever the size is."""

    def __init__(self, correlation: Floats, observed: Observation) -> None:
        self._value, self._root = observed.value, np.sqrt(observed.precision)
        weighted, self._constant = _whitened(correlation, observed.precision)
        eigenvalues, vectors = np.linalg.eigh(weighted)  # the unknown mean has left an eigenvalue of 0, the first
        self._vectors = vectors[:, 1:]
        self._signal = _SIZES[:, None] ** 2 * np.maximum(eigenvalues[1:], 0)  # size × eigenvector; the noise is 1
        self._turned = (self._root * observed.value) @ self._vectors

    def log_evidence(self) -> Floats:
        """The restricted log-likelihood of each of `_SIZES`."""
        return -(np.log1p(self._signal) + self._turned**2 / (1 + self._signal)).sum(axis=1) / 2

    def posterior(self) -> Normal:
        """Size × district."""
        noise = (self._turned / (1 + self._signal)) @ self._vectors.T / self._root
        variance = self._signal / (1 + self._signal) @ self._vectors.T**2 + self._constant**2
        return Normal(self._value - noise, variance / self._root**2)


class Field:
    """The spatial prior over one set of districts, for values whose size is roughly 1."""

    def __init__(self, neighbours: Neighbours) -> None:
        self._neighbours = neighbours
        self._count = len(neighbours.places)

    def from_others(self, observed: Observation, usual_size: float, *, final: bool) -> Normal:
        """Each district's prior, given what is `observed` in all the others.

        Args:
            observed: one value for each district.
            usual_size: the standard deviation that is expected before any data.
            final: whether the result will be kept. If not, a large map's variances are left rough.
        """
        patches = self._learning_patches
        if self._count <= _SMALL_MAP:
            spectra = [_Spectrum(correlation, observed) for correlation in _correlations(patches[0])]
            chance = _chance_of_each_pair(np.array([spectrum.log_evidence() for spectrum in spectra]), usual_size)
            posteriors = np.concatenate([spectrum.posterior() for spectrum in spectra], axis=1)
            return Normal(*posteriors).mixed(chance.reshape(-1, 1)).without(observed)
        log_evidence = np.zeros((len(_SHARES), len(_SIZES)))
        for patch in patches if final else patches[every_nth(len(patches), _ROUGH_LEARNING_PATCHES)]:
            inside = Observation(observed.value[patch.rows], observed.precision[patch.rows])
            log_evidence += [_log_evidence(correlation, inside) for correlation in _correlations(patch)]
        chance = _chance_of_each_pair(log_evidence, usual_size)
        spatial_variance = (chance * np.outer(_SHARES, _SIZES**2)).sum()
        own_variance = (chance * np.outer(1 - _SHARES, _SIZES**2)).sum()
        return self._on_a_large_map(observed, spatial_variance, own_variance, final)

    @cached_property
    def _patches(self) -> list[Ints]:
        return [np.arange(self._count)] if self._count <= _SMALL_MAP else self._neighbours.patches(_PATCH)

    @cached_property
    def _learning_patches(self) -> list[_Patch]:
        """The whole of a small map, or patches spread over a large one."""
        chosen = self._patches[every_nth(len(self._patches), _LEARNING_PATCHES)]
        return [_Patch(rows, *spatial_correlation(self._neighbours.among(rows))) for rows in chosen]

    def _on_a_large_map(
        self, observed: Observation, spatial_variance: float, own_variance: float, final: bool
    ) -> Normal:
        """With the variances known, a district's own part is just more noise on its spatial part."""
        precision = observed.precision / (1 + own_variance * observed.precision)
        level = np.average(observed.value, weights=precision / (1 + spatial_variance * precision))
        prior_weight = np.mean([patch.scale for patch in self._learning_patches]) / spatial_variance
        posterior_precision = (
            _prior_precision(self._neighbours) * prior_weight + sparse.diags_array(precision)
        ).tocsr()
        rough_variance = 1 / posterior_precision.diagonal()
        score = precision * (observed.value - level)
        mean, _ = cg(
            posterior_precision,
            score,
            M=sparse.diags_array(rough_variance),
            rtol=_TOLERANCE if final else _ROUGH_TOLERANCE,
        )
        variance = self._posterior_variance(prior_weight, precision) if final else rough_variance
        spatial = Normal(level + mean, variance).without(Observation(observed.value, precision))
        return Normal(spatial.mean, spatial.variance + own_variance)

    @cached_property
    def _surrounded_patches(self) -> list[_Surrounded]:
        reach = joining_of(self._patches)
        for _ in range(_RINGS):
            wider = reach + reach @ self._neighbours.links
            may_grow = np.diff(wider.indptr) <= _LARGEST_SURROUNDING
            reach = (reach + sparse.diags_array(may_grow.astype(float)) @ wider).tocsr()
        precision, surrounded = _prior_precision(self._neighbours).tocsr(), []
        for rows, reached in zip(self._patches, np.split(reach.indices, reach.indptr[1:-1]), strict=True):
            all_rows = np.concatenate([np.setdiff1d(reached, rows), rows])
            surrounded.append(_Surrounded(rows, all_rows, precision[all_rows][:, all_rows].tocsc()))
        return surrounded

    def _posterior_variance(self, prior_weight: float, data_precision: Floats) -> Floats:
        """The diagonal of the inverse of the posterior precision, worked out patch by patch."""
        variance = np.empty(self._count)
        for patch in self._surrounded_patches:
            precision = patch.prior_precision.toarray(order="F")
            precision[np.diag_indices_from(precision)] += data_precision[patch.all_rows] / prior_weight
            root, _ = linalg.lapack.dpotrf(_of_the_last(precision, len(patch.rows)), lower=True, overwrite_a=True)
            inverse_root, _ = linalg.lapack.dtrtri(root, lower=True, overwrite_c=True)
            variance[patch.rows] = np.einsum("ij,ij->j", inverse_root, inverse_root) / prior_weight
        return variance


def _of_the_last(precision: Floats, count: int) -> Floats:
    """The precision of the last `count` values, with the others integrated out. Few of them touch those others."""
    last, links = np.array(precision[-count:, -count:], order="F"), precision[:-count, -count:]
    if len(touching := np.flatnonzero(links.any(axis=0))):
        root, _ = linalg.lapack.dpotrf(precision[:-count, :-count], lower=True)
        through_others, _ = linalg.lapack.dtrtrs(root, links[:, touching], lower=True)
        last[np.ix_(touching, touching)] -= through_others.T @ through_others
    return last


def spatial_correlation(neighbours: Neighbours) -> tuple[Floats, float]:
    """The covariance of u over a small map (district × district), and the variance by which it has been divided."""
    covariance = np.linalg.inv(_prior_precision(neighbours).toarray())
    scale = float(np.median(np.diag(covariance)) - covariance.mean())
    return covariance / scale, scale


def _correlations(patch: _Patch) -> list[Floats]:
    """District × district, for each of `_SHARES`: that of the spatial part and the own part together."""
    return [share * patch.correlation + (1 - share) * np.eye(len(patch.rows)) for share in _SHARES]


def _whitened(correlation: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """The `correlation` in units of each district's noise, with the unknown mean projected out; and that mean's
    direction in those units."""
    root = np.sqrt(precision)
    constant, weighted = root / np.linalg.norm(root), root[:, None] * correlation * root
    with_mean = weighted @ constant
    with_mean -= constant * (constant @ with_mean) / 2
    weighted -= np.outer(with_mean, constant) + np.outer(constant, with_mean)
    return weighted, constant


def _log_evidence(correlation: Floats, observed: Observation) -> Floats:
    """`_Spectrum.log_evidence` in a third of the time, for a large map, which needs no more of the spectrum.

    The observations border the matrix, so that making it tridiagonal turns them all onto its last axis. The pivots of
    the covariance then give its determinant, and the last of them gives the observations' distance.
    """
    weighted, constant = _whitened(correlation, observed.precision)
    seen, count = np.sqrt(observed.precision) * observed.value, len(weighted)
    bordered = np.zeros((count + 1, count + 1), order="F")
    bordered[:-1, :-1], bordered[:-1, -1] = weighted, seen - constant * (constant @ seen)
    _, diagonal, beside, _, _ = linalg.lapack.dsytrd(bordered, overwrite_a=True)
    pivots = np.array([linalg.lapack.dpttrf(1 + v * diagonal[:-1], v * beside[:-1])[0] for v in _SIZES**2])
    return -(np.log(pivots).sum(axis=1) + beside[-1] ** 2 / pivots[:, -1]) / 2


def _chance_of_each_pair(log_evidence: Floats, usual_size: float) -> Floats:
    """Share × size: the posterior chance of each, from the `log_evidence` for each."""
    log_chance = log_evidence - (np.log(_SIZES / usual_size) / _LOG_SIZE_SPREAD) ** 2 / 2
    chance = np.exp(log_chance - log_chance.max()) * _SHARE_PRIOR[:, None]
    return chance / chance.sum()


def _prior_precision(neighbours: Neighbours) -> sparse.csr_array:
    return sparse.diags_array(neighbours.links.sum(axis=1) + _LEAK) - neighbours.links
