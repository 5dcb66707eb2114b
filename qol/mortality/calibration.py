"""A and X from a study's own districts: the Strehler–Mildvan line ln(a/b) = ln A − X·b."""

from dataclasses import dataclass

import numpy as np

from qol.arrays import Floats
from qol.mortality.makeham_fit import fit_makeham

_FIRST_AGE = 30
"""From about this age, mortality follows Gompertz's law."""
_FEWEST_DISTRICTS, _FEWEST_DEATHS = 8, 50
"""A line needs so many districts, each with so many adult deaths."""
_LEAST_RELIABILITY, _LARGEST_ERROR = 0.5, 5.0
_HUMAN_X, _HUMAN_LN_A = (60, 150), (-2, 6)
"""Constants outside these ranges describe no human population."""


@dataclass(frozen=True)
class Line:
    """The constants ln A and X (years), with the standard error of X.

    `reliability` is the share of the differences between districts' slopes that is not chance.
    """

    ln_a: float
    x: float
    x_error: float
    reliability: float

    @property
    def determined(self) -> bool:
        """Whether the constants are sure and plausible enough to use."""
        is_human = _HUMAN_X[0] <= self.x <= _HUMAN_X[1] and _HUMAN_LN_A[0] <= self.ln_a <= _HUMAN_LN_A[1]
        return self.reliability >= _LEAST_RELIABILITY and self.x_error <= _LARGEST_ERROR and is_human


_NO_LINE = Line(np.nan, np.nan, np.nan, 0.0)


def strehler_mildvan(deaths: Floats, person_years: Floats, edges: Floats) -> Line:
    """Fit Gompertz's law to each district's adults, and the line of Strehler and Mildvan (1960) through the fits.

    Errors of level and slope lie along a line of their own, so a plain regression finds one even among identical
    districts. Their known covariance is taken out first. `deaths` and `person_years` are district × band.
    """
    first = min(int(np.searchsorted(edges, _FIRST_AGE)), len(edges) - 2)
    fit = fit_makeham(deaths[:, first:], person_years[:, first:], edges[first:], constant=False)
    kept = np.isfinite(fit.law.b) & (deaths[:, first:].sum(axis=1) >= _FEWEST_DEATHS)
    if kept.sum() < _FEWEST_DISTRICTS:
        return _NO_LINE
    b, level = fit.law.b[kept], np.log(fit.law.a / fit.law.b)[kept]
    error_variance = fit.covariance[kept, 1, 1]
    error_covariance = fit.covariance[kept, 0, 1] - error_variance / b
    weight = 1 / (error_variance + np.median(error_variance))
    weight /= weight.sum()
    b_centred, level_centred = b - weight @ b, level - weight @ level
    squares = b_centred**2 - error_variance * (1 - weight)
    products = b_centred * level_centred - error_covariance * (1 - weight)
    true_variance = weight @ squares
    if true_variance <= 0:
        return _NO_LINE
    x = -(weight @ products) / true_variance
    x_error = np.linalg.norm(weight * (products + x * squares)) / true_variance
    return Line(
        float(weight @ (level + x * b)), float(x), float(x_error), float(true_variance / (weight @ b_centred**2))
    )
