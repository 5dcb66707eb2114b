"""Keys that match no district: which are totals of other rows, and which are counts that would be lost."""

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.loader.districts.keys import canonical
from qol.loader.districts.register import Register
from qol.loader.tables.counts import Counts
from qol.loader.values import words

_ROUNDING = 2e-3
"""The share by which a total may differ from its parts, summed over every age and year."""
_MOST_TRIED = 2e8
"""Keys tried × keys there are. Past this the rest count as unmatched, which errs on the side of stopping."""


def find_parents(counts: Counts, register: Register, net: Floats) -> Mask:
    """The keys that repeat others. `net` is the share of each key that reaches the districts.

    A key is a parent if it is declared or called a total, or if its counts, age by age and year by year, equal
    those of a run of neighbouring rows, of the keys next to it in sorted order, or of a group in the boundary file.
    """
    vectors = counts.values.sum(axis=2).reshape(len(counts.values), -1)
    totals = vectors.sum(axis=1)
    parent = np.zeros(len(vectors), dtype=bool)
    parent[list(register.declared_totals)] = True
    loose = [
        key
        for key in range(register.count, len(vectors))
        if not parent[key] and key not in register.linked and totals[key]
    ]
    if not loose:
        return parent
    orders = [np.array(counts.order), np.array(sorted(counts.order, key=lambda key: _sorting(register.labels[key])))]
    weight = net.astype(float)

    def equals(key: int, members: Ints) -> bool:
        least = 20 if np.count_nonzero(weight[members] * totals[members]) > 1 else 100  # small counts agree by chance
        return (
            totals[key] >= least
            and np.abs(weight[members] @ vectors[members] - vectors[key]).sum() <= _ROUNDING * totals[key]
        )

    ascending = sorted(loose, key=lambda key: totals[key])
    for rank, key in enumerate(ascending):
        label = register.labels[key]
        if (len(ascending) - rank) * len(vectors) < _MOST_TRIED:
            runs = (run for order in orders for run in _runs(order, weight * totals, totals[key]))
            sets = (*register.groups(label), np.arange(register.count), *runs)
            parent[key] = any(equals(key, members) for members in sets) or (
                words.is_total(label) and totals[key] > totals[net > 0].max(initial=0)
            )
        weight[key] = not parent[key]
    lost = np.array([key for key in loose if not parent[key]], dtype=np.intp)
    if len(lost) > 1 and np.abs(vectors[lost].sum(axis=0) - net @ vectors).sum() <= _ROUNDING * totals[lost].sum():
        parent[lost] = True  # regions that together cover everything, however their districts are ordered
    return parent


def _sorting(label: str) -> str:
    return label if label.isdecimal() else canonical(label)


def _runs(order: Ints, totals: Floats, wanted: float) -> list[Ints]:
    """Runs of neighbouring keys whose totals add up to about `wanted`."""
    order = order[totals[order] > 0]
    reached = np.concatenate([[0], np.cumsum(totals[order])])
    first = np.searchsorted(reached, reached + wanted * (1 - _ROUNDING))
    last = np.searchsorted(reached, reached + wanted * (1 + _ROUNDING), side="right")
    return [
        order[start:end]
        for start in np.flatnonzero(last > first)[:500]
        for end in range(first[start], min(last[start], first[start] + 3))
    ]
