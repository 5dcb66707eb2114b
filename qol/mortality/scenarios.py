"""What a change of mortality costs in life expectancy (Bushinskaya and Timashev; Wrycza and Baudisch 2012)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from qol.arrays import Floats, Mask, bisect
from qol.mortality.makeham import Makeham, growth, growth_slope
from qol.mortality.single_years import AGES, MIDDLES, Lives
from qol.mortality.survival import survival

Kind = Literal["proportional", "additive", "linear", "exponential", "a", "b", "c", "load"]
_OLDEST = 120.0
_LARGEST_LOG_FACTOR = 8.0


@dataclass(frozen=True)
class Change:
    """A change of size Δ to the hazard μ(x).

    | kind | the new hazard |
    |---|---|
    | proportional | (1 + Δ)·μ(x) |
    | additive | μ(x) + Δ |
    | linear | μ(x) + Δ·x |
    | exponential | μ(x)·exp(Δ·x) |
    | a, b, c | that parameter times (1 + Δ) |
    | load | each year lived between the exact `ages` ages the body by 1 + Δ years; c is untouched |
    """

    kind: Kind
    size: float
    ages: tuple[float, float] = (0.0, 1e6)

    def cumulative(self, law: Makeham, age: Floats) -> Floats:
        """The cumulative hazard of `law` from birth to `age`, after the change."""
        size = self.size
        match self.kind:
            case "proportional":
                return (1 + size) * law.cumulative(age)
            case "additive":
                return law.cumulative(age) + size * age
            case "linear":
                return law.cumulative(age) + size * age**2 / 2
            case "exponential":
                return law.a * growth(law.b + size, age) + law.c * growth(size, age)
            case "load":
                start, under, after = self._phases(age)
                loaded = np.exp(law.b * start) * growth(law.b * (1 + size), under)
                later = np.exp(np.minimum(law.b * (start + (1 + size) * under), 100)) * growth(law.b, after)
                return law.a * (growth(law.b, start) + loaded + later) + law.c * age
        return replace(law, **{self.kind: getattr(law, self.kind) * (1 + size)}).cumulative(age)

    def slope(self, law: Makeham, age: Floats) -> Floats:
        """The derivative of `cumulative` in Δ, at Δ = 0."""
        if self.kind == "load":
            start, under, after = self._phases(age)
            carried = under * np.exp(law.b * under) * growth(law.b, after)
            return law.a * law.b * np.exp(law.b * start) * (growth_slope(law.b, under) + carried)
        if self.kind == "exponential":
            return law.a * growth_slope(law.b, age) + law.c * age**2 / 2
        if self.kind == "b":
            return law.a * law.b * growth_slope(law.b, age)
        return replace(self, size=1).cumulative(law, age) - law.cumulative(age)  # the others are linear in Δ

    def extra_hazard(self, hazard: Floats, law_of: Callable[[], Makeham], *, to_first_order: bool = False) -> Floats:
        """What the change adds to any `hazard` (row × single year of age), exactly or `to_first_order` in Δ.

        The kinds that are defined by a law multiply the hazard as they would multiply that of the law from `law_of`.
        """
        match self.kind:
            case "proportional":
                return self.size * hazard
            case "additive":
                return np.full(hazard.shape, self.size)
            case "linear":
                return np.broadcast_to(self.size * MIDDLES, hazard.shape)
            case "exponential":
                return hazard * (
                    self.size * MIDDLES if to_first_order else np.expm1(np.minimum(self.size * MIDDLES, 50))
                )
        law, age = law_of(), AGES[:, None]
        before = law.cumulative(age)
        added = self.size * self.slope(law, age) if to_first_order else self.cumulative(law, age) - before
        return hazard * (np.diff(added, axis=0) / np.diff(before, axis=0)).T

    def possible(self, law: Makeham) -> Mask:
        """Whether the changed hazard stays at or above zero through life."""
        age = np.arange(_OLDEST + 1).reshape((-1,) + (1,) * law.a.ndim)
        return np.all(np.diff(self.cumulative(law, age), axis=0) >= 0, axis=0)

    def _phases(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        """The years lived before, under and after the load."""
        first, last = self.ages
        return np.minimum(age, first), np.clip(age - first, 0, last - first), np.maximum(age - last, 0)


class Loss(NamedTuple):
    """Years of life expectancy lost; a gain is negative."""

    exact: Floats
    first_order: Floats


def loss(law: Makeham, change: Change, nodes: int = 32) -> Loss:
    """The years of life expectancy that each `law` loses by a `change`; NaN where that is not `possible`.

    The first-order loss, which the papers give, is Δ·∫ S(x)·∂Λ/∂Δ dx. `nodes` is the precision of the quadrature.
    """
    before = law.survival(nodes)
    kinks = [*law.kinks(), *(change.ages if change.kind == "load" else ())]
    after = survival(lambda age: change.cumulative(law, age), kinks, nodes)
    if change.kind == "load":
        before = survival(law.cumulative, kinks, nodes)
    blank = np.where(change.possible(law), 1, np.nan)
    return Loss(blank * (before.e0 - after.e0), blank * change.size * before.integral(change.slope(law, before.age)))


def factor_for(lives: Lives, gain: Floats) -> Loss:
    """The proportional change Δ of mortality that adds the years `gain` to each life expectancy: −0.2 is 20% lower."""

    def changed(log_factor: Floats) -> Lives:
        return Lives(lives.hazard * np.exp(log_factor)[:, None])

    furthest = np.full(len(gain), _LARGEST_LOG_FACTOR)
    log_factor = bisect(lambda each: changed(each).e0 > lives.e0 + gain, -furthest, furthest, 24)
    exact = np.where(np.abs(log_factor) < 0.99 * furthest, np.expm1(log_factor), np.nan)
    return Loss(exact, -gain / (lives.hazard * lives.years_ahead).sum(axis=1))


def change_for(law: Makeham, target: Floats | float, nodes: int = 32) -> Loss:
    """The proportional change Δ of mortality that brings life expectancy to `target`: −0.2 is 20% lower."""
    curve = law.survival(nodes)
    first_order = (curve.e0 - target) / curve.e_dagger
    log_factor = np.zeros_like(curve.e0)
    for _ in range(40):  # Newton's method: the derivative of ln e0 in the logarithm of the factor is −entropy
        step = np.clip(np.log(curve.e0 / target) / curve.entropy, -2, 2)
        log_factor = log_factor + step
        if not np.any(np.abs(step) > 1e-7):
            break
        curve = Makeham(law.a * np.exp(log_factor), law.b, law.c * np.exp(log_factor)).survival(nodes)
    return Loss(np.where(np.abs(step) <= 1e-7, np.expm1(log_factor), np.nan), first_order)
