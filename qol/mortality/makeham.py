"""The Gompertz–Makeham law, whose hazard at age x is a·exp(bx) + c."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from qol.arrays import Floats
from qol.mortality.survival import Survival, survival

_LARGEST_EXPONENT = 600
"""Short of where exp overflows, with room for the factors that multiply it."""


def growth(b: Floats | float, age: Floats) -> Floats:
    """∫ exp(bt) dt from 0 to `age`, for b of either sign or 0."""
    b = np.where(b == 0, 1e-150, b)  # gives the limit, which is `age`
    return np.expm1(np.minimum(b * age, _LARGEST_EXPONENT)) / b


def growth_slope(b: Floats | float, age: Floats) -> Floats:
    """∫ t·exp(bt) dt from 0 to `age`: the derivative of `growth` in b."""
    power = np.minimum(b * age, _LARGEST_EXPONENT)
    small = np.abs(power) < 1e-4  # there the formula cancels, and its series is used
    safe = np.where(small, 1, power)
    return age**2 * np.where(small, 1 / 2 + power / 3 + power**2 / 8, (safe + (safe - 1) * np.expm1(safe)) / safe**2)


@dataclass(frozen=True)
class Makeham:
    """One law or many: `a` and `c` in deaths a person-year, `b` per year of age."""

    a: Floats
    b: Floats
    c: Floats

    @classmethod
    def of(cls, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Self:
        """Make laws from numbers or arrays."""
        return cls(*np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in (a, b, c))))

    def hazard(self, age: Floats) -> Floats:
        """Deaths a person-year at exactly `age`."""
        return self.a * np.exp(self.b * age) + self.c

    def cumulative(self, age: Floats) -> Floats:
        """The cumulative hazard from birth to `age`."""
        return self.a * growth(self.b, age) + self.c * age

    def from_age(self, age: Floats) -> Self:
        """The law of the life that remains at `age`."""
        return self.of(self.a * np.exp(self.b * age), self.b, self.c)

    def kinks(self) -> list[Floats]:
        """Ages that mark out the fall of a hazard with b < 0, which can be brief beside the length of life."""
        if not np.any(self.b < 0):
            return []
        return [span / np.maximum(np.abs(self.b), 1e-9) for span in (2, 10, 30)]

    def survival(self, nodes: int = 32) -> Survival:
        """The laws' survival curves, with so many `nodes` in each panel of the quadrature."""
        return survival(self.cumulative, self.kinks(), nodes)


def wrycza_entropy(law: Makeham, curve: Survival) -> Floats:
    """Entropy by Wrycza (2014): H = (1/e0 − a − c)/b + c·x̄, from the law's own `curve`.

    Near b = 0 that is 0/0, and the defining integral is used.
    """
    flat = np.abs(law.b) * curve.e0 < 1e-3
    entropy = (1 / curve.e0 - law.a - law.c) / np.where(flat, 1, law.b) + law.c * curve.mean_age
    return np.where(flat, curve.entropy, entropy) if flat.any() else entropy


class Gradients(NamedTuple):
    """Derivatives in ln a, b and c (last axis)."""

    e0: Floats
    entropy: Floats


def gradients(law: Makeham, curve: Survival) -> Gradients:
    """How life expectancy and entropy move with the parameters of `law`, whose survival curves are `curve`."""
    by_c = curve.age
    by_log_a = curve.cumulative - law.c * by_c
    by_b = law.a * growth_slope(law.b, curve.age)
    weighted = curve.lived * curve.cumulative
    e0 = np.stack([-curve.integral(change) for change in (by_log_a, by_b, by_c)], axis=-1)
    e_dagger = -e0 - np.stack([(weighted * change).sum(axis=0) for change in (by_log_a, by_b, by_c)], axis=-1)
    return Gradients(e0, (e_dagger - curve.entropy[..., None] * e0) / curve.e0[..., None])
