"""Azbel's universal mortality law, A·b·exp(b(x − X)), as Mashintsov and Naydenov use it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exp1

from qol.arrays import Floats, gauss_nodes
from qol.mortality.makeham import Makeham


@dataclass(frozen=True)
class Azbel:
    """The law's constants. The defaults are Azbel's (1996) values for humans; `x` is in years."""

    ln_a: float = 2.5
    x: float = 103.0

    def law(self, b: ArrayLike) -> Makeham:
        """The Gompertz–Makeham law with the same hazard, for each index `b` (per year of age)."""
        b = np.asarray(b, dtype=float)
        return Makeham.of(b * np.exp(self.ln_a - b * self.x), b, 0)

    def e0(self, b: ArrayLike) -> Floats:
        """The life expectancy that b implies: exp(z)·E1(z)/b, with z = A·exp(−bX).

        >>> round(float(Azbel().e0(0.1)), 6)
        72.261542
        """
        b = np.asarray(b, dtype=float)
        z = np.exp(self.ln_a - b * self.x)
        return np.exp(z) * exp1(z) / b

    def e0_approximate(self, b: ArrayLike) -> Floats:
        """The paper's short form of `e0`, X − (γ + ln A)/b. It is within 0.05 years for b above 0.1."""
        return self.x - (np.euler_gamma + self.ln_a) / np.asarray(b, dtype=float)

    def mean_age_at_death(self, b: ArrayLike, births: ArrayLike, years: ArrayLike) -> Floats:
        """The mean age at death some time after a lasting jump in births, while mortality stays the same.

        Args:
            b: the index.
            births: the factor by which yearly births were multiplied.
            years: the time since then.
        """
        law, factor = self.law(b), np.asarray(births, dtype=float)
        since = np.maximum(np.asarray(years, dtype=float), 0) * np.ones_like(law.b)
        place, weight = gauss_nodes(96)
        lived = since * np.tensordot(weight, np.exp(-law.cumulative(np.multiply.outer(place, since))), axes=1)
        alive = np.exp(-law.cumulative(since))
        return ((1 - factor) * (since * alive - lived) + self.e0(b)) / (factor + (1 - factor) * alive)
