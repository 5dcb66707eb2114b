"""The shape of any survival curve (Shilovsky et al. 2023)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qol.arrays import Floats, bisect, gauss_nodes
from qol.errors import InputError

Cumulative = Callable[[Floats], Floats]
"""A cumulative hazard Λ(age). Ages come with one more axis, the first, than the law's parameters have."""

# Panels end where Λ reaches these levels, so they follow the curve whatever its time scale. exp(−36) is rounding error.
_LEVELS = np.array([1e-6, 1e-4, 3e-3, 0.03, 0.15, 0.6, 2, 5, 14, 36])
_LONGEST = 1e9
"""Years. A curve that has not ended by then is taken to have no finite life expectancy."""
LARGEST_CUMULATIVE = 700
"""The cumulative hazard is capped here, just short of where exp(−Λ) underflows."""


@dataclass(frozen=True)
class Survival:
    """Survival curves S(x) = exp(−Λ(x)), held at the nodes of a quadrature rule over age.

    Attributes:
        age, weight: each node's age, and the years that it stands for. Nodes are the first axis, and curves the rest.
        cumulative: the cumulative hazard Λ at each node.
    """

    age: Floats
    weight: Floats
    cumulative: Floats

    @cached_property
    def lived(self) -> Floats:
        """The years lived at each node, for one person born."""
        return self.weight * np.exp(-self.cumulative)

    def integral(self, values: Floats) -> Floats:
        """∫ values(x)·S(x) dx, for values given at `age`."""
        return (self.lived * values).sum(axis=0)

    @cached_property
    def e0(self) -> Floats:
        """Life expectancy at birth."""
        return self.lived.sum(axis=0)

    @property
    def e_dagger(self) -> Floats:
        """e†: the years that people would still have lived, on average, at the moment they die."""
        return self.integral(self.cumulative)

    @property
    def entropy(self) -> Floats:
        """Keyfitz entropy, e†/e0: the share of life expectancy lost for each share by which mortality rises."""
        return self.e_dagger / self.e0

    @property
    def mean_age(self) -> Floats:
        """The mean age of the stationary population."""
        return self.integral(self.age) / self.e0

    @property
    def cv(self) -> Floats:
        """The coefficient of variation of the length of life."""
        return np.sqrt(np.maximum(2 * self.mean_age / self.e0 - 1, 0))

    def gini(self, order: float = 2) -> Floats:
        """The Gini coefficient of the length of life, 1 − ∫S^order / e0; generalised for an order other than 2."""
        if order <= 1:
            raise InputError(
                f"The order of a Gini coefficient must exceed 1, and {order} does not. The usual one is 2."
            )
        return 1 - self.integral(np.exp((1 - order) * self.cumulative)) / self.e0


def survival(cumulative: Cumulative, kinks: Sequence[Floats | float] = (), nodes: int = 32) -> Survival:
    """Lay a quadrature rule over any hazard. Every figure is NaN where life expectancy is not finite.

    Args:
        cumulative: Λ(age), never decreasing.
        kinks: ages at which the hazard jumps or turns sharply.
        nodes: nodes in each panel; 32 is good to about 1e-12, and 8 to 1e-7 for human mortality.

    >>> round(float(survival(lambda age: 0.02 * age).e0), 9)
    50.0
    """
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        shape = np.shape(cumulative(np.array(1.0)))
        column = (-1,) + (1,) * len(shape)
        levels = _LEVELS.reshape(column)
        bound = np.full((len(_LEVELS), *shape), np.log(_LONGEST))
        ends = np.exp(bisect(lambda log_age: cumulative(np.exp(log_age)) < levels, -bound, bound, nodes * 3 // 2))
        last = np.where(ends[-1] < _LONGEST / 2, ends[-1], np.nan)
        extra = [np.broadcast_to(np.minimum(kink, last), shape)[None] for kink in (0.0, *kinks)]
        ends = np.sort(np.concatenate([ends, *extra]), axis=0)
        width = np.diff(ends, axis=0)[:, None]
        place, weight = (array.reshape(column) for array in gauss_nodes(nodes))
        flat = (len(width) * nodes, *shape)
        age = (ends[:-1, None] + width * place).reshape(flat)
        return Survival(age, (width * weight).reshape(flat), np.minimum(cumulative(age), LARGEST_CUMULATIVE))
