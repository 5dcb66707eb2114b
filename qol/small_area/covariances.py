"""Many districts' small covariance matrices, worked out together.

A call to LAPACK for each matrix would take most of a large study's time. Here each step acts on all the districts at
once, and so districts are the last axis of the arrays that it keeps.
"""

import numpy as np

from qol.arrays import Floats

_FEWEST_TOGETHER = 30
"""For fewer districts, LAPACK is quicker."""


class Covariances:
    """Each district's posterior covariance of its components: the inverse of prior + basisᵀ·diag(information)·basis.

    Args:
        information: district × band; what the data say of each log rate, as a precision.
        basis: band × component.
        prior_precision: district × component, or one for all.

    Attributes:
        roots: component × component × district; the lower triangle R for which the covariance is Rᵀ·R.
    """

    def __init__(self, information: Floats, basis: Floats, prior_precision: Floats | float = 1.0) -> None:
        of_prior = np.broadcast_to(prior_precision, (len(information), basis.shape[1]))
        find_roots = _one_by_one if len(information) < _FEWEST_TOGETHER else _all_together
        self._basis, self.roots = basis, find_roots(information, basis, of_prior)

    def times(self, vectors: Floats) -> Floats:
        """District × component: each covariance times its district's row of `vectors`."""
        halfway = np.einsum("ijn,jn->in", self.roots, np.ascontiguousarray(vectors.T))
        return np.einsum("in,ijn->jn", halfway, self.roots).T

    def first_rows(self, count: int) -> Floats:
        """District × `count` × component: the first rows of each covariance."""
        return np.einsum("ikn,ijn->kjn", self.roots[:, :count], self.roots).transpose(2, 0, 1)

    def total(self) -> Floats:
        """Component × component: the sum over the districts."""
        return (self.roots @ self.roots.transpose(0, 2, 1)).sum(axis=0)

    def log_determinants(self) -> Floats:
        """One for each district."""
        return 2 * np.log(np.diagonal(self.roots)).sum(axis=1)

    def band_variances(self) -> Floats:
        """District × band: the variance of each log rate."""
        in_bands = self._basis @ self.roots
        return np.einsum("ian,ian->an", in_bands, in_bands).T


def project(information: Floats, basis: Floats) -> Floats:
    """District × component × component: basisᵀ·diag(w)·basis for each row w of `information` (district × band)."""
    size = basis.shape[1]
    outer_products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    return (information @ outer_products).reshape(-1, size, size)


def _one_by_one(information: Floats, basis: Floats, prior_precision: Floats) -> Floats:
    precision = project(information, basis) + prior_precision[:, None] * np.eye(basis.shape[1])
    return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(precision)).transpose(1, 2, 0), dtype=float)


def _all_together(information: Floats, basis: Floats, prior_precision: Floats) -> Floats:
    """Cholesky's method by bordering: each row of the roots follows from those above it."""
    size, by_band = basis.shape[1], np.ascontiguousarray(information.T)
    roots = np.zeros((size, size, len(information)))
    for row in range(size):
        precision = (basis[:, : row + 1].T * basis[:, row]) @ by_band  # its row, as far as the diagonal
        above = roots[:row, :row]
        factor = np.einsum("ijn,jn->in", above, precision[:row])
        diagonal = 1 / np.sqrt(precision[row] + prior_precision[:, row] - np.einsum("in,in->n", factor, factor))
        roots[row, :row] = np.einsum("in,ijn->jn", factor, above) * -diagonal
        roots[row, row] = diagonal
    return roots
