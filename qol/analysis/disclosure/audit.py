"""Cell suppression for one table of counts, audited by linear programming (Cox, 1995; Fischetti and Salazar, 2001).

A table has a row for each district and a column for each kind of death. Some sums of a row's cells are published: its
*lines*. The same lines are published for groups of rows, such as the study area. A small count is safe if a reader who
knows every published line, and that no count is negative, cannot tell that it is small: some table with the same lines
has `least` or more in that cell. Then no sum of cells can be shown to be small either.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from qol.arrays import Floats, Ints, Mask

ALWAYS = np.inf
"""The cost of a line that another table has published already."""
_SLACK = 1e-6
_AT_A_TIME = 40
"""So many small counts get a programme each, before one programme looks again for all those that are safe by now."""
_HIDDEN_HELPERS, _SHOWN_HELPERS = 40, 8
"""A programme has so many rows of each sort, for each set of groups that they can share with the small count's row.
Leaving rows out can only make it withhold more."""


class Lines(NamedTuple):
    """The published sums of a row's cells.

    Attributes:
        cells: line × column; 1 for the cells that each line adds up.
        cost: how much is lost by withholding each.
        takes: line × line; withholding the one takes the others with it.
    """

    cells: Floats
    cost: Floats
    takes: Mask

    @classmethod
    def of(cls, *bundles: tuple[np.ndarray, float]) -> "Lines":
        """From bundles of lines, each with its cost. The lines of a bundle are withheld together."""
        cells = [np.atleast_2d(lines).astype(float) for lines, _ in bundles]
        bundle = np.repeat(np.arange(len(cells)), [len(each) for each in cells])
        return cls(np.vstack(cells), np.array([cost for _, cost in bundles])[bundle], bundle[:, None] == bundle)


class Groups(NamedTuple):
    """Each row's group among `size` of them, or −1. Their lines cost `worth` times as much as a row's."""

    members: Ints
    size: int
    worth: float


class Hidden(NamedTuple):
    """The withheld lines of the `rows` (row × line), and those of each of the `groups` (group × line)."""

    rows: Mask
    groups: list[Mask]


def suppress(counts: Floats, lines: Lines, groups: Sequence[Groups], least: int, start: Mask | None = None) -> Hidden:
    """The lines to withhold, so that every count under `least` is safe.

    Args:
        counts: row × column. NaN is a cell that is known to be empty, as where nobody lives.
        lines: the sums that are published.
        groups: the sums over rows that are published. The first is the study area, and a line that is withheld there
            is withheld throughout.
        least: the smallest count that may be shown.
        start: row × line; those that are withheld already.
    """
    table = _RowsWithGroups(counts, lines, groups, least)
    if start is not None:
        table.hide(np.argwhere(start))
    table.hide_what_each_row_needs()
    cells = table.unproven()
    while len(cells := table.without_the_safe(cells)):
        cells, taken = cells[_AT_A_TIME:], cells[:_AT_A_TIME]
        if not all(table.make_safe(row, column) for row, column in taken):
            table.hide(np.argwhere(np.ones_like(table.hidden)))
            break
    rows, *of_groups = np.split(table.hidden, table.starts)
    return Hidden(rows, of_groups)


class _RowsWithGroups:
    """The rows, with the groups' own rows below them. Each grouping's begin at one of `starts`."""

    def __init__(self, counts: Floats, lines: Lines, groups: Sequence[Groups], least: int) -> None:
        self._lines, self._least, self._count = lines, least - _SLACK, len(counts)
        self.starts = np.cumsum([len(counts), *(each.size for each in groups)])[:-1]
        members = np.column_stack([each.members for each in groups])
        self._parents = np.where(members < 0, -1, members + self.starts)
        rows, grouping = np.nonzero(members >= 0)
        size = self._count + sum(each.size for each in groups)
        adding = sparse.eye_array(size, self._count, format="csr")
        adding += sparse.csr_array((np.ones(len(rows)), (self._parents[rows, grouping], rows)), shape=adding.shape)
        self._adding, self._counts = adding.tocsc(), adding @ np.nan_to_num(counts)
        self._exists = adding @ np.isfinite(counts) > 0
        self._values = self._counts @ lines.cells.T
        worth = np.repeat([1, *(each.worth for each in groups)], [len(counts), *(each.size for each in groups)])
        self._cost = np.outer(worth, lines.cost) * (1 + np.log1p(self._values) / 100)  # the smaller goes first
        self.hidden = np.zeros(self._values.shape, dtype=bool)

    def hide(self, places: Ints) -> None:
        """Withhold the lines at these `places` (row, line), and those that they take with them."""
        self.hidden[tuple(places.T)] = True
        self.hidden |= self.hidden[self._count]
        self.hidden = (self.hidden @ self._lines.takes) & np.isfinite(self._lines.cost)

    def _by_pattern(self) -> Iterator[tuple[Ints, Mask, Floats]]:
        """For each pattern of withheld lines: its rows, the lines shown, and which columns they do not tell apart."""
        codes = np.packbits(self.hidden, axis=1)
        _, pattern = np.unique(codes.view(f"V{codes.shape[1]}").ravel(), return_inverse=True)
        order = np.argsort(pattern, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(pattern[order])) + 1):
            shown = ~self.hidden[rows[0]]
            yield rows, shown, _alike(self._lines.cells[shown])

    def _room(self, rows: Ints, shown: Mask, alike: Floats) -> Floats:
        """Row × column: how large a cell can be made by moving deaths within its row, unseen."""
        return np.where(self._lines.cells[shown].any(axis=0), self._counts[rows] @ alike, np.inf)

    def hide_what_each_row_needs(self) -> None:
        """Withhold small lines; and then a row's cheapest others, while they show that one of its cells is small."""
        self.hide(np.argwhere((self._values < self._least) & (self._exists @ self._lines.cells.T > 0)))
        while True:
            is_exposed = np.zeros(len(self.hidden), dtype=bool)
            for rows, shown, alike in self._by_pattern():
                is_exposed[rows] = (self._exists[rows] & (self._room(rows, shown, alike) < self._least)).any(axis=1)
            cost = np.where(self.hidden, np.inf, self._cost)
            rows = np.flatnonzero(is_exposed & np.isfinite(cost).any(axis=1))
            if not len(rows):
                return
            rows = rows[rows == self._count] if self._count in rows else rows  # the study area's choice binds all
            self.hide(np.column_stack([rows, cost[rows].argmin(axis=1)]))

    def unproven(self) -> Ints:
        """The small counts (row, column) that need a programme; one for each lot that are alike.

        The others are safe by a plain exchange. A row can trade deaths with those rows of all the same groups that
        withhold as much, and its cell can then be as large as the smaller of two sums (Fréchet's bound).
        """
        count, found = self._count, []
        _, kin = np.unique(np.column_stack([self._parents, self._exists[:count]]), axis=0, return_inverse=True)
        in_groups = _alike(self._lines.cells[~self.hidden[count:].all(axis=0)])
        codes = np.packbits(self.hidden[:count], axis=1)
        for all_rows, shown, alike in self._by_pattern():
            rows = all_rows[all_rows < count]
            is_small = self._exists[rows] & (self._counts[rows] < self._least)
            if not is_small.any():
                continue
            partners = np.flatnonzero(((codes & codes[rows[0]]) == codes[rows[0]]).all(axis=1))
            adding = sparse.csr_array((np.ones(len(partners)), (kin[partners], partners)), (kin.max() + 1, count))
            pooled = (adding @ self._counts[:count])[kin[rows]] @ (alike * in_groups)
            place, column = np.nonzero(is_small & (np.minimum(pooled, self._room(rows, shown, alike)) < self._least))
            _, first = np.unique(np.column_stack([kin[rows[place]], column]), axis=0, return_index=True)
            found += list(zip(rows[place[first]].tolist(), column[first].tolist(), strict=True))
        return np.array(sorted(found, key=lambda cell: (self._counts[cell], cell)), dtype=np.intp).reshape(-1, 2)

    def _shown_sums(self, rows: Ints) -> tuple[Ints, sparse.csr_array]:
        """The places (row, line) of the shown lines that these `rows` enter, and which of their cells each adds up."""
        adding, lines = self._adding[:, rows].tocsr(), len(self._lines.cost)
        touched = np.flatnonzero(np.diff(adding.indptr))
        places = np.column_stack([np.repeat(touched, lines), np.tile(np.arange(lines), len(touched))])
        is_shown = ~self.hidden[touched].ravel()
        return places[is_shown], sparse.kron(adding[touched], self._lines.cells, "csr")[is_shown]

    def without_the_safe(self, cells: Ints) -> Ints:
        """Of many small `cells`, those that stay small in tables where as many as possible are not."""
        while len(cells) > _AT_A_TIME:
            rows = np.flatnonzero(self.hidden[: self._count].any(axis=1))
            _, sums = self._shown_sums(rows)
            wanted = np.searchsorted(rows, cells[:, 0]) * self._counts.shape[1] + cells[:, 1]
            most = np.append(np.where(self._exists[rows], np.inf, 0), np.full(len(cells), self._least + _SLACK))
            solved = linprog(  # a wanted cell has a second part, which earns a reward until the cell is no longer small
                np.append(np.zeros(sums.shape[1]), -np.random.default_rng(0).uniform(1, 2, len(cells))),
                A_eq=sparse.hstack([sums, sums[:, wanted]]),
                b_eq=sums @ self._counts[rows].ravel(),
                bounds=np.column_stack([np.zeros(len(most)), most]),
            )
            is_safe = solved.x[-len(cells) :] >= self._least if solved.success else np.zeros(len(cells), dtype=bool)
            cells = cells[~is_safe]
            if is_safe.sum() < _AT_A_TIME / 2:
                break
        return cells

    def make_safe(self, row: int, column: int) -> bool:
        """Find the cheapest other table in which this cell is not small, and withhold the lines that would differ.

        Returns:
            Whether there is one.
        """
        need, rows = self._least + _SLACK - self._counts[row, column], self._helpers(row, column)
        places, changes = self._shown_sums(rows)
        cost = self._cost[tuple(places.T)] / np.clip(self._values[tuple(places.T)], 1, max(need, 1))
        low, high = -self._counts[rows], np.where(self._exists[rows], np.inf, 0)
        low[0, column] = need
        slack, is_fixed = sparse.eye_array(len(places)), np.isinf(cost)
        solved = linprog(
            np.concatenate([np.zeros(low.size), *[np.where(is_fixed, 0, cost)] * 2]),
            A_eq=sparse.hstack([changes, slack, -slack]),
            b_eq=np.zeros(len(places)),
            bounds=np.column_stack(
                [np.append(low, np.zeros(2 * len(places))), np.append(high, [np.where(is_fixed, 0, np.inf)] * 2)]
            ),
        )
        if solved.success and (differs := np.abs(changes @ solved.x[: low.size]) > _SLACK).any():
            self.hide(places[differs])
        return bool(solved.success)

    def _helpers(self, row: int, column: int) -> Ints:
        """The `row`, and then the others that are likeliest to be able to trade deaths with it."""
        count, hidden = self._count, self.hidden[: self._count]
        shared = (self._parents == self._parents[row]) @ 2 ** np.arange(self._parents.shape[1])
        deaths, cost = self._counts[:count, column], self._cost[:count]
        to_hide = np.where(~hidden & self.hidden[row] & np.isfinite(cost), cost, 0).sum(axis=1)
        chosen = [np.array([row])]
        for kind in np.unique(shared):
            rows = np.flatnonzero((shared == kind) & (np.arange(count) != row))
            free, others = rows[to_hide[rows] == 0], rows[(to_hide[rows] > 0) & (deaths[rows] > 0)]
            chosen.append(free[np.argsort(-deaths[free], kind="stable")[:_HIDDEN_HELPERS]])
            price = to_hide[others] / np.minimum(deaths[others], self._least)
            chosen.append(others[np.argsort(price, kind="stable")[:_SHOWN_HELPERS]])
        return np.concatenate(chosen)


def _alike(cells: Floats) -> Floats:
    """Column × column: 1 where two columns are in just the same of these lines."""
    return (cells[:, :, None] == cells[:, None, :]).all(axis=0).astype(float)
