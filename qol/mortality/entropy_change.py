"""Why entropy changed between two periods (Fernandez and Beltrán-Sánchez 2015)."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, bisect
from qol.mortality.makeham import Makeham
from qol.mortality.survival import survival


def threshold_age(law: Makeham, *, of_entropy: bool = False, nodes: int = 16) -> Floats:
    """The age below which saving lives lowers e† (or entropy), and above which it raises it.

    For e† it solves Λ(x) + H(x) = 1, and for entropy Λ(x) + H(x) = 1 + H(0), with H(x) the entropy of life after x.
    """
    curve = law.survival(nodes)
    level = 1 + curve.entropy if of_entropy else 1

    def is_below(age: Floats) -> np.ndarray:
        return law.cumulative(age) + law.from_age(age).survival(nodes).entropy < level

    return bisect(is_below, np.zeros_like(curve.e0), 2 * curve.e0, steps=2 * nodes)


class EntropyChange(NamedTuple):
    """ln(H after ÷ H before), and four parts that add up to it. The e0 parts are minus the change of ln e0."""

    total: Floats
    e_dagger_early: Floats
    e_dagger_late: Floats
    e0_early: Floats
    e0_late: Floats
    threshold: Floats


def entropy_change(before: Makeham, after: Makeham, nodes: int = 16) -> EntropyChange:
    """Split the change of entropy, dH/H = de†/e† − de0/e0, at the threshold age of e†, taken midway between two laws.

    The early part is the effect of changing the hazard below that age alone, averaged over doing so first and last.

    Args:
        before, after: each district's law in the two periods.
        nodes: the precision of the quadrature; see `survival`.
    """
    midway = Makeham(np.sqrt(before.a * after.a), (before.b + after.b) / 2, (before.c + after.c) / 2)
    threshold = threshold_age(midway, nodes=nodes)

    def logs(early: Makeham, late: Makeham) -> Floats:
        def cumulative(age: Floats) -> Floats:
            young = np.minimum(age, threshold)
            return early.cumulative(young) + late.cumulative(age) - late.cumulative(young)

        curve = survival(cumulative, [threshold], nodes)
        return np.array([np.log(curve.e_dagger), -np.log(curve.e0)])

    whole = logs(after, after) - logs(before, before)
    early = (whole + logs(after, before) - logs(before, after)) / 2
    late = whole - early
    return EntropyChange(whole.sum(axis=0), early[0], late[0], early[1], late[1], threshold)
