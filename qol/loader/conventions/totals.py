"""The one test by which a total is known: it adds up. Labels, codes and the order of rows only nominate totals."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.mortality.icd import BY_NATURE, USUAL_GROUPS, CodeSet

MUCH = 0.05
"""A share of the people or the deaths that moves life expectancy by about half a year. What arithmetic has not
confirmed is warned of below it, and is asked about above it."""
ROUNDING = 0.005
"""Offices round totals and parts separately; a total may differ from their sum by this share."""
_ROUNDING_IN_ALL = 0.002
"""The same for the differences of all its cells together, some of which may be small."""
NEARLY_ALL = 0.9
"""A label that adds up in this share of cells is a total, and the other cells are faults."""
FEWEST_IN_A_SUM = 20
"""Smaller counts agree by chance."""
_MOST_GROUPS = 2000
"""Cells on which subtotals are looked for; more are added together, which keeps every sum true."""
_FEWEST_IN_A_SUBTOTAL = 50
"""Among many labels, some few would add up to a smaller count by chance."""
_MOST_ENUMERATED = 18
"""Up to this many candidates, every subset can be tried."""
_FEWEST_EXACT = 5
"""So many large sums do not come out exactly by chance."""
_MOST_SUBSETS, _CANDIDATES_A_CELL = 500, 4
"""The subsets with about the right total that are tried; and the candidates for each cell that least squares can
sort."""
_EXACT, _SELDOM = 1e-6, 0.25
"""A smaller relative difference is none. A table with more in this share of its cells, or fewer, is not rounded."""


def adds_up(total: Floats, parts: Floats, *, least: float = FEWEST_IN_A_SUM, rest: float = 0.0) -> bool:
    """Whether the counts `total` are the sums `parts`, cell by cell, but for rounding or a few faults.

    Args:
        least: a smaller total, over all the cells, shows nothing.
        rest: the share of the total that may be in none of the parts, as people of unknown age are.

    >>> total = np.array([100.0, 200, 300])
    >>> adds_up(total, total - [0, 1, 0]), adds_up(total, total - 9), adds_up(total, total - 9, rest=0.1)
    (True, False, True)
    """
    telling = total + parts > 0
    total, beyond = total[telling], (total - parts)[telling]
    if not len(total) or total.sum() < least:
        return False
    agrees = np.abs(beyond) <= ROUNDING * total
    exact = (beyond == 0) & (total >= FEWEST_IN_A_SUM)  # large counts do not agree exactly by chance
    is_mostly_exact = exact.sum() >= _FEWEST_EXACT and total[exact].sum() > max(total.sum(), parts.sum()) / 2
    is_rounded = np.abs(beyond).sum() <= _ROUNDING_IN_ALL * total.sum()
    is_nearly_all = agrees.mean() >= NEARLY_ALL and total[agrees].sum() >= least
    covers = np.mean(agrees | (beyond > 0)) >= NEARLY_ALL and -MUCH <= beyond.sum() / max(total.sum(), 1) <= rest
    return bool(is_nearly_all or is_mostly_exact or is_rounded or (rest and covers))


class Comparison(NamedTuple):
    """For each group of rows: the `own` count of one label, the sum of the `rest`, and the `largest` of the rest.

    `has_own` and `has_rest` mark the groups with such rows and no withheld count.
    """

    own: Floats
    rest: Floats
    largest: Floats
    has_own: Mask
    has_rest: Mask

    def adds_up(self, among: Mask) -> bool:
        """Whether the label is the sum of the rest in the groups `among`."""
        return adds_up(self.own[among], self.rest[among])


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
    if len(rows) <= _CANDIDATES_A_CELL * len(target):
        scale = np.sqrt(target + 1)
        with suppress(RuntimeError):  # it did not converge
            tries.append(nnls((rows / scale).T, target / scale)[0] > 0.5)
    if len(rows) <= _MOST_ENUMERATED:
        totals = np.zeros(1)
        for total in rows.sum(axis=1):
            totals = np.concatenate([totals, totals + total])
        misses = np.abs(totals - target.sum())
        close = np.flatnonzero(misses <= slack)
        tries += [
            subset >> np.arange(len(rows)) & 1 == 1 for subset in close[np.argsort(misses[close])][:_MOST_SUBSETS]
        ]
    for chosen in tries:
        if chosen.sum() >= 2 and np.abs(rows[chosen].sum(axis=0) - target).sum() <= slack:
            return fitting[chosen]
    return None


def by_label(codes: Ints, labels: int, groups: Ints, values: Floats) -> Floats:
    """Label × group: the rows' counts summed, in the groups that have no withheld count.

    Args:
        codes: the number of each row's label.
        labels: how many labels there are.
        groups: the number of each row's cell. Past `_MOST_GROUPS`, several share a column of the result.
        values: each row's count; NaN where it is withheld.
    """
    is_whole = (np.bincount(groups, np.isnan(values)) == 0)[groups]
    matrix = np.zeros((labels, min(groups.max() + 1, _MOST_GROUPS)))
    np.add.at(matrix, (codes[is_whole], groups[is_whole] % _MOST_GROUPS), values[is_whole])
    return matrix


def nested_sums(matrix: Floats) -> tuple[list[int], dict[int, Ints]]:
    """The rows of label × group that are part of no other, smallest first; and the parts of each that is a sum."""
    parts_of: dict[int, Ints] = {}
    tops: list[int] = []
    for code in np.argsort(matrix.sum(axis=1), kind="stable").tolist():
        parts = (
            subset_adding_up(matrix[code], matrix[tops], 0)
            if matrix[code].sum() >= _FEWEST_IN_A_SUBTOTAL and tops
            else None
        )
        if parts is not None and np.count_nonzero(matrix[code]) > 2 * len(parts):
            parts_of[code] = np.array(tops)[parts]
            tops = [top for top in tops if top not in parts_of[code]]
        tops.append(code)
    return tops, parts_of


def within_ranges(labels: Sequence[str], matrix: Floats) -> Mask:
    """The labels whose ICD-10 codes lie within a range that another names, and whose counts (label × group) do too.

    Injuries by their nature lie within the external causes: they are the same deaths, coded a second way.
    """
    sets = [CodeSet.named_in(label) for label in labels]
    natures, external = CodeSet.named_in(BY_NATURE), CodeSet.named_in(USUAL_GROUPS["external"])
    wide = [place for place, codes in enumerate(sets) if codes.has_range]

    def holds(whole: CodeSet, part: CodeSet) -> bool:
        is_nature = [codes == natures or natures.holds(codes) for codes in (whole, part)]
        return whole.holds(part) or (is_nature == [False, True] and part.has_range and external.holds(whole))

    return np.array(
        [
            any(holds(sets[place], codes) and (own <= matrix[place]).all() for place in wide)
            for codes, own in zip(sets, matrix, strict=True)
        ]
    )


def beyond_rounding(total: Floats, parts: Floats, compared: Mask) -> Mask:
    """The `compared` cells whose total differs from its parts by more than the table's rounding explains.

    In a table that adds up exactly nearly everywhere, that is any difference.
    """
    difference = np.where(compared, total - parts, 0)
    telling = compared & (total + parts > 0)
    inexact = np.abs(difference) > _EXACT * (1 + total)
    if not inexact.any() or inexact[telling].mean() <= _SELDOM:
        return inexact
    if abs(difference.sum()) > ROUNDING * total[compared].sum():
        return inexact
    return np.abs(difference) > ROUNDING * total + 3 * np.quantile(np.abs(difference[telling]), 0.75)
