"""A and X from a study's own districts: the Strehler–Mildvan line ln(a/b) = ln A − X·b."""

from dataclasses import dataclass

import numpy as np

from qol.arrays import Floats
from qol.mortality.makeham_fit import fit_makeham

_FIRST_AGE = 30
_FEWEST_DISTRICTS, _FEWEST_DEATHS = 8, 50
_LARGEST_ERROR = 5.0


@dataclass(frozen=True)
class Line:
    """`reliability` is the share of the differences between districts' slopes that is not chance."""

    ln_a: float
    x: float
    x_error: float
    reliability: float

    @property
    def determined(self) -> bool:
        return (
            self.reliability >= 0.5 and self.x_error <= _LARGEST_ERROR and 60 <= self.x <= 150 and -2 <= self.ln_a <= 6
        )


def strehler_mildvan(deaths: Floats, person_years: Floats, edges: Floats) -> Line:
    """Fit Gompertz's law to each district's adults, and the line through the fits.

    Errors of level and slope lie along a line of their own, so a plain regression finds one even among identical
    districts. Their known covariance is taken out first.
    """
    first = min(int(np.searchsorted(edges, _FIRST_AGE)), len(edges) - 2)
    fit = fit_makeham(deaths[:, first:], person_years[:, first:], edges[first:], constant=False)
    kept = np.isfinite(fit.law.b) & (deaths[:, first:].sum(axis=1) >= _FEWEST_DEATHS)
    if kept.sum() < _FEWEST_DISTRICTS:
        return Line(np.nan, np.nan, np.nan, 0.0)
    b, level = fit.law.b[kept], np.log(fit.law.a / fit.law.b)[kept]
    noise = fit.covariance[kept, 1, 1]
    shared_noise = fit.covariance[kept, 0, 1] - noise / b
    weight = 1 / (noise + np.median(noise))
    weight /= weight.sum()
    across, up = b - weight @ b, level - weight @ level
    spread, together = across**2 - noise * (1 - weight), across * up - shared_noise * (1 - weight)
    if weight @ spread <= 0:
        return Line(np.nan, np.nan, np.nan, 0.0)
    x = -(weight @ together) / (weight @ spread)
    error = np.linalg.norm(weight * (together + x * spread)) / (weight @ spread)
    return Line(float(weight @ (level + x * b)), float(x), float(error), float(weight @ spread / (weight @ across**2)))
