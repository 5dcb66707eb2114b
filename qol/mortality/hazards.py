"""Hazard families other than Gompertz–Makeham (Shilovsky et al. 2023; Fernandez and Beltrán-Sánchez 2015)."""

import numpy as np
from numpy.typing import ArrayLike

from qol.arrays import Floats
from qol.errors import InputError
from qol.mortality.survival import Survival, survival


def _above(name: str, value: ArrayLike, bound: float) -> Floats:
    array = np.asarray(value, dtype=float)
    if not np.all(array > bound):
        raise InputError(f"The {name} must be greater than {bound:g}, and {array} is not.")
    return array


def constant(rate: ArrayLike) -> Survival:
    """No ageing: the hazard is `rate` at every age."""
    level = _above("rate", rate, 0)
    return survival(lambda age: level * age)


def power(degree: ArrayLike) -> Survival:
    """The hazard x^degree, whose entropy is 1/(degree + 1)."""
    exponent = _above("degree", degree, -1) + 1
    return survival(lambda age: age**exponent / exponent)


def regime_change(p: ArrayLike) -> Survival:
    """Gompertz ageing that stops at age 1: the hazard is exp(min(x, 1) − 1 − p)."""
    level = np.exp(-np.asarray(p, dtype=float))
    return survival(lambda age: level * (np.expm1(np.minimum(age, 1)) / np.e + np.maximum(age - 1, 0)), kinks=[1.0])


def hyperbolic(a: ArrayLike, limit: ArrayLike) -> Survival:
    """The hazard a/(limit − x), whose entropy is a/(a + 1)."""
    strength, end = _above("parameter a", a, 0), _above("limit", limit, 0)
    return survival(
        lambda age: -strength * np.log1p(-np.minimum(age / end, 1)), [end * (1 - 0.02**k) for k in range(1, 7)]
    )


def delayed(curve: Survival, delay: float) -> Survival:
    """Teissier's model: nobody dies until the age `delay`, and `curve` starts there."""
    if delay < 0:
        raise InputError(f"A delay cannot be negative, and {delay} is.")
    first = np.ones_like(curve.age[:1])
    return Survival(
        np.concatenate([first * delay / 2, curve.age + delay]),
        np.concatenate([first * delay, curve.weight]),
        np.concatenate([first * 0, curve.cumulative]),
    )
