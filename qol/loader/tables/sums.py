"""The arithmetic by which a total is known: it adds up."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask

ROUNDING = 0.005
"""Offices round totals and parts separately; a total may differ from their sum by this share."""
NEARLY_ALL = 0.9
"""A label that adds up in this share of cells is a total, and the other cells are faults."""
FEWEST_IN_A_SUM = 20
"""Smaller counts agree by chance."""
_MOST_ENUMERATED = 18
"""Up to this many candidates, every subset can be tried."""


class Comparison(NamedTuple):
    """For each group of rows: the `own` count of one label, the sum of the `rest`, and the `largest` of the rest.

    `has_own` and `has_rest` mark the groups with such rows and no withheld count.
    """

    own: Floats
    rest: Floats
    largest: Floats
    has_own: Mask
    has_rest: Mask

    @property
    def agrees(self) -> Mask:
        return np.abs(self.own - self.rest) <= ROUNDING * self.own

    def adds_up(self, among: Mask, *, least: float = FEWEST_IN_A_SUM) -> bool:
        """Whether the label is the sum of the rest in nearly all the groups `among` that have any count.

        Large counts do not agree exactly by chance, so for them most groups are enough.
        """
        telling = among & (self.own + self.rest > 0)
        if not telling.any() or self.own[telling].sum() < least:
            return False
        exact = telling & (self.own == self.rest) & (self.own >= FEWEST_IN_A_SUM)
        is_mostly_exact = exact.sum() >= 5 and self.own[exact].sum() > self.own[telling].sum() / 2
        return bool(self.agrees[telling].mean() >= NEARLY_ALL or is_mostly_exact)


def compare(is_own: Mask, groups: Ints, values: Floats) -> Comparison:
    """Set the rows of one label against the other rows of the same group."""
    size, known = int(groups.max(initial=-1)) + 1, np.nan_to_num(values)
    largest = np.zeros(size)
    np.maximum.at(largest, groups[~is_own], known[~is_own])
    is_whole = np.bincount(groups, np.isnan(values), size) == 0
    own, rest, owns, rests = (np.bincount(groups, x, size) for x in (known * is_own, known * ~is_own, is_own, ~is_own))
    return Comparison(own.astype(float), rest.astype(float), largest, (owns > 0) & is_whole, (rests > 0) & is_whole)


def subset_adding_up(target: Floats, candidates: Floats, tolerance: float) -> Ints | None:
    """The rows of `candidates` whose sum is `target` in every column, to within a share `tolerance` of its total.

    Non-negative least squares finds them where there are more columns than candidates; otherwise few enough
    candidates are tried in every combination. None if there are no two or more such rows.
    """
    from scipy.optimize import nnls

    slack = tolerance * target.sum() + 1e-9
    fitting = np.flatnonzero((candidates.sum(axis=1) > 0) & (np.maximum(candidates - target, 0).sum(axis=1) <= slack))
    if len(fitting) < 2 or candidates[fitting].sum() < target.sum() - slack:
        return None
    rows = candidates[fitting]
    tries = [np.ones(len(rows), dtype=bool)]
    if len(rows) <= 4 * len(target):
        scale = np.sqrt(target + 1)
        with suppress(RuntimeError):  # it did not converge
            tries.append(nnls((rows / scale).T, target / scale)[0] > 0.5)
    if len(rows) <= _MOST_ENUMERATED:
        totals = np.zeros(1)
        for total in rows.sum(axis=1):
            totals = np.concatenate([totals, totals + total])
        misses = np.abs(totals - target.sum())
        close = np.flatnonzero(misses <= slack)
        tries += [subset >> np.arange(len(rows)) & 1 == 1 for subset in close[np.argsort(misses[close])][:500]]
    for chosen in tries:
        if chosen.sum() >= 2 and np.abs(rows[chosen].sum(axis=0) - target).sum() <= slack:
            return fitting[chosen]
    return None


def beyond_rounding(total: Floats, parts: Floats, compared: Mask) -> Mask:
    """The `compared` cells whose total differs from its parts by more than the table's rounding explains.

    In a table that adds up exactly nearly everywhere, that is any difference.
    """
    difference = np.where(compared, total - parts, 0)
    telling = compared & (total + parts > 0)
    inexact = np.abs(difference) > 1e-6 * (1 + total)
    if not inexact.any() or inexact[telling].mean() <= 0.25:
        return inexact
    if abs(difference.sum()) > ROUNDING * total[compared].sum():
        return inexact
    return np.abs(difference) > ROUNDING * total + 3 * np.quantile(np.abs(difference[telling]), 0.75)
