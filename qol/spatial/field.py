"""One quantity that varies over the map: what the other districts say about each one's value.

The quantity is a sum of a spatial part (a Markov random field over the neighbours) and a part of each district's
own. Its size and the spatial share are unknown. On a small map every plausible pair is weighed by the evidence for
it; a large map pins them down, and sparse algebra does the rest.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import cg

from qol.arrays import Floats, Ints, side_by_side
from qol.spatial.neighbours import Neighbours

_LEAK = 0.05
"""Added to the graph Laplacian's diagonal: correlation then dies out over some ten districts."""
_SHARES = np.array([0.05, 0.35, 0.65, 0.85, 0.97])
_SHARE_PRIOR = np.array([0.2, 0.25, 0.25, 0.18, 0.12])
_SIZES = np.geomspace(0.03, 8, 28)
_SIZE_DOUBT = 0.6
_SMALL_MAP = 400
_PATCH, _LEARNING_PATCHES, _HALO = 160, 8, 3


class Belief(NamedTuple):
    """A normal distribution for each district's value."""

    mean: Floats
    variance: Floats

    def mixed(self, chance: Floats) -> "Belief":
        """The mean and variance of a mixture of the beliefs along the first axis."""
        mean = (chance * self.mean).sum(axis=0)
        return Belief(mean, (chance * (self.variance + (self.mean - mean) ** 2)).sum(axis=0))

    def without(self, weight: Floats, seen: Floats) -> "Belief":
        """The prior that gives this posterior once `seen` is observed with precision `weight`."""
        precision = np.maximum(1 / self.variance - weight, 0.02 / (self.variance + 1))
        return Belief(self.mean + weight * (self.mean - seen) / precision, 1 / precision)


class _Spectrum:
    """Values seen with noise on one patch, with an unknown mean, diagonalised so that every size costs little."""

    def __init__(self, correlation: Floats, weight: Floats, seen: Floats) -> None:
        self.root = np.sqrt(weight)
        self.constant = self.root / np.linalg.norm(self.root)
        centring = np.eye(len(weight)) - np.outer(self.constant, self.constant)
        values, vectors = np.linalg.eigh(centring @ (self.root[:, None] * correlation * self.root) @ centring)
        self.vectors = vectors[:, 1:]
        self.signal = _SIZES[:, None] ** 2 * np.maximum(values[1:], 0)
        self.parts = (self.root * seen) @ self.vectors
        self.seen = seen

    def evidence(self) -> Floats:
        return -(np.log1p(self.signal) + self.parts**2 / (1 + self.signal)).sum(axis=1) / 2

    def posterior(self) -> Belief:
        """Size × district."""
        mean = self.seen - (self.parts / (1 + self.signal)) @ self.vectors.T / self.root
        return Belief(mean, (self.signal / (1 + self.signal) @ self.vectors.T**2 + self.constant**2) / self.root**2)


class Field:
    """The spatial prior over one set of districts, for values whose size is roughly 1."""

    def __init__(self, neighbours: Neighbours) -> None:
        self._neighbours = neighbours
        self._count = len(neighbours.places)

    def from_others(self, weight: Floats, seen: Floats, usual_size: float, *, final: bool) -> Belief:
        """Each district's prior, given the others' values `seen` with precision `weight`.

        `usual_size` is the size expected before any data. Unless `final`, a large map's variances are left approximate.
        """

        def spectra_of(sample: tuple[Ints, Floats, float]) -> list[_Spectrum]:
            patch, spatial, _ = sample
            own = np.eye(len(patch))
            return [_Spectrum(share * spatial + (1 - share) * own, weight[patch], seen[patch]) for share in _SHARES]

        spectra = side_by_side(spectra_of, self._samples)
        evidence = sum(np.array([spectrum.evidence() for spectrum in patch]) for patch in spectra)
        evidence = evidence - (np.log(_SIZES / usual_size) / _SIZE_DOUBT) ** 2 / 2
        chance = np.exp(evidence - evidence.max()) * _SHARE_PRIOR[:, None]
        chance /= chance.sum()
        if self._count <= _SMALL_MAP:
            posteriors = np.concatenate([spectrum.posterior() for spectrum in spectra[0]], axis=1)
            return Belief(*posteriors).mixed(chance.reshape(-1, 1)).without(weight, seen)
        spatial, own = ((chance * np.outer(share, _SIZES**2)).sum() for share in (_SHARES, 1 - _SHARES))
        return self._sparse(weight, seen, spatial, own, final)

    @cached_property
    def _samples(self) -> list[tuple[Ints, Floats, float]]:
        """The patches to learn from, each with the spatial part's correlation and the variance that scaled it."""
        patches = [np.arange(self._count)] if self._count <= _SMALL_MAP else self._neighbours.patches(_PATCH)
        samples = []
        for patch in patches[:: -(-len(patches) // _LEARNING_PATCHES)]:
            covariance = np.linalg.inv(_precision(self._neighbours.among(patch)).toarray())
            scale = float(np.median(np.diag(covariance)) - covariance.mean())
            samples.append((patch, covariance / scale, scale))
        return samples

    def _sparse(self, weight: Floats, seen: Floats, spatial: float, own: float, final: bool) -> Belief:
        weight = weight / (1 + own * weight)
        level = np.average(seen, weights=weight / (1 + spatial * weight))
        scale = np.mean([scale for *_, scale in self._samples]) / spatial
        precision = (_precision(self._neighbours) * scale + sparse.diags_array(weight)).tocsr()
        rough = 1 / precision.diagonal()
        mean, _ = cg(precision, weight * (seen - level), M=sparse.diags_array(rough), rtol=1e-8)
        variance = self._inverse_diagonal(precision) if final else rough
        others = Belief(level + mean, variance).without(weight, seen)
        return Belief(others.mean, others.variance + own)

    @cached_property
    def _surrounded(self) -> list[tuple[Ints, Ints]]:
        """Each patch, with the rings of districts around it."""
        patches = self._neighbours.patches(_PATCH)
        rows = np.repeat(np.arange(len(patches)), [len(patch) for patch in patches])
        reach = sparse.csr_array((np.ones(self._count), (rows, np.concatenate(patches))))
        for _ in range(_HALO):
            wider = reach + reach @ self._neighbours.links
            # One district with thousands of neighbours must not pull them all into a dense matrix.
            reach = (reach + sparse.diags_array(1.0 * (np.diff(wider.indptr) <= 8 * _PATCH)) @ wider).tocsr()
        around = np.split(reach.indices, reach.indptr[1:-1])
        return [(patch, np.setdiff1d(ring, patch)) for patch, ring in zip(patches, around, strict=True)]

    def _inverse_diagonal(self, precision: sparse.csr_array) -> Floats:
        """The diagonal of the inverse, patch by patch: districts more than a few rings away hardly alter it."""

        def of_patch(surrounded: tuple[Ints, Ints]) -> Floats:
            patch, around = surrounded
            both = np.concatenate([around, patch])
            root = np.linalg.cholesky(precision[both][:, both].toarray())
            inverse, _ = linalg.lapack.dtrtri(root[len(around) :, len(around) :], lower=True)
            return (inverse**2).sum(axis=0)

        diagonal = np.empty(self._count)
        diagonal[np.concatenate([patch for patch, _ in self._surrounded])] = np.concatenate(
            side_by_side(of_patch, self._surrounded)
        )
        return diagonal


def _precision(neighbours: Neighbours) -> sparse.csr_array:
    return sparse.diags_array(neighbours.links.sum(axis=1) + _LEAK) - neighbours.links
