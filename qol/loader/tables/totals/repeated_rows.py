"""Rows that fall in the same cell: parts of a year or of a band, codes with one meaning, copies, or mistakes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions.totals import MUCH
from qol.loader.conventions.twins import find_twins
from qol.loader.tables.context import Context
from qol.loader.values.table import Table
from qol.loader.values.text_columns import combined
from qol.messages import Text

_MANY_REPEATS = 10
"""More than slips of the hand would make."""
_MOSTLY_WHOLE, _NEARLY_ALL = 0.6, 0.9
"""A short cell stands out if this share of cells are whole: the first in a table that lists its zeros."""


def coarsest_rows(levels: Ints, cells: Ints, rows: Mask) -> Mask:
    """Of the `rows`, those at each cell's lowest level: a year's own row, and not its quarters too."""
    lowest = np.full(cells.max(initial=0) + 1, np.iinfo(np.intp).max)
    np.minimum.at(lowest, cells[rows], levels[rows])
    return rows & (levels == lowest[cells])


def beside_a_lost_part(cells: Ints, rows: Mask, *, lists_zeros: bool) -> int | None:
    """One of the `rows` whose cell lacks a row, in a table that has, say, every cause in nearly every cell."""
    sizes = np.bincount(cells[rows], minlength=cells.max() + 1)
    usual = np.bincount(sizes[sizes > 0]).argmax() if rows.any() else 0
    is_short = (sizes == usual - 1) & (sizes > 0)
    is_regular = (sizes == usual).sum() >= (_MOSTLY_WHOLE if lists_zeros else _NEARLY_ALL) * (sizes > 0).sum()
    return int((rows & is_short[cells]).argmax()) if is_regular and is_short.any() else None


class Repeats(NamedTuple):
    """A table's rows, for telling which repeat others.

    Attributes:
        cells: each row's cell, with every dividing column taken into account.
        ages, widths, values: a code for how its age is spelt, the years of its band, and its count.
        district: whether it is a known district's.
        is_divided: whether the table has a dividing column, such as cause.
    """

    cells: Ints
    ages: Ints
    widths: Floats
    values: Floats
    district: Mask
    is_divided: bool


def without_copies(table: Table, repeats: Repeats, context: Context) -> tuple[Mask, str | None]:
    """The rows to add up, among ones that only their spelling or nothing at all tells apart; and the value of the
    setting `repeats` that says so.

    They are summed where their pattern shows that they are different people. Otherwise the analyst must say. Only the
    rows of known districts can raise that question.
    """
    rows, as_set = _Repeated(table, repeats), context.settings.repeats
    everything = np.ones(len(repeats.cells), dtype=bool)
    if not rows.repeated.any():
        return rows.is_first | ~(rows.are_copies & ~rows.of_districts)[rows.cells], None
    if rows.are_copies[rows.repeated].all() and (as_set == "once" or rows.are_synonyms):
        return rows.is_first, as_set
    pair, adding = rows.first_pair(), context.remedy(Text("add_repeats"), "repeats", "sum", is_likely=False)
    if as_set is None and (rows.are_single_years or rows.are_people):
        context.journal.say(Text("rows_summed", file=table.name, count=rows.sizes.max()))
        return everything, "sum"
    if as_set is None and rows.are_twins(of_people=context.role == "population"):
        raise InputError(Text("counted_twice-rows", pair=pair), adding)
    is_few = repeats.is_divided and rows.are_many_differing and rows.added_share <= MUCH
    if as_set is None and (rows.are_parts or is_few):
        context.journal.warn(Text("summed_repeats", pair=pair, count=int(rows.repeated.sum()) - 1), adding)
        return everything, None
    if rows.differing.any():
        raise InputError(Text("repeated_rows", pair=pair), adding)
    raise InputError(
        Text("repeated_rows-copies", pair=pair), context.remedy(Text("count_once"), "repeats", "once"), adding
    )


class _Repeated:
    """What the rows of each cell have in common. `cells` and `is_first` are by row, and the other arrays by cell."""

    def __init__(self, table: Table, repeats: Repeats) -> None:
        self._table, self._rows, self._known = table, repeats, np.nan_to_num(repeats.values)
        _, self._firsts, self.cells, self.sizes = np.unique(
            repeats.cells, return_index=True, return_inverse=True, return_counts=True
        )
        self.is_first = np.zeros(len(self.cells), dtype=bool)
        self.is_first[self._firsts] = True
        self._total, self._largest = np.bincount(self.cells, self._known), np.zeros(len(self.sizes))
        np.maximum.at(self._largest, self.cells, self._known)
        self.are_copies = np.isclose(self._total, self._largest * self.sizes)
        self.of_districts = repeats.district[self._firsts]
        self.repeated = (self.sizes > 1) & self.of_districts & (self._total > 0)
        self.differing = self.repeated & ~self.are_copies

    @property
    def are_synonyms(self) -> bool:
        """Whether the rows of a cell always spell its age in different ways."""
        return combined(self.cells, self._rows.ages).max() + 1 == len(self.cells)

    @property
    def are_single_years(self) -> bool:
        """Whether each band has a row for each of its years of age."""
        has_one_a_year = self.sizes == self._rows.widths[self._firsts]
        return self.are_parts and has_one_a_year[self.repeated].mean() >= _NEARLY_ALL

    @property
    def are_people(self) -> bool:
        """Whether each row is one person."""
        return bool(np.mean(self._known[self._known > 0] == 1) > _NEARLY_ALL)

    @property
    def are_parts(self) -> bool:
        """Whether most cells are divided as by a column that was left out: with no copy or total among the rows."""
        has_total = (self.sizes > 2) & np.isclose(self._total, 2 * self._largest)
        is_neither = max(self.are_copies[self.repeated].mean(), has_total[self.repeated].mean()) < _NEARLY_ALL
        return bool(np.mean(self.sizes > 1) >= 1 / 2 and is_neither)

    @property
    def are_many_differing(self) -> bool:
        """Whether too many cells have rows with different counts for those to be slips."""
        return self.differing.sum() >= max(_MANY_REPEATS, self.repeated.sum() / 4)

    @property
    def added_share(self) -> float:
        """The share of the whole table that adding the rows up puts in."""
        return float((self._total - self._largest)[self.repeated].sum() / self._total.sum())

    def are_twins(self, *, of_people: bool) -> bool:
        """Whether, say, the cells' second rows count the same people as their first. Exact copies are not meant."""
        places = pd.Series(self.cells).groupby(self.cells).cumcount().to_numpy()
        ages = self._rows.ages if of_people else None
        return bool(self.differing.any()) and find_twins(places, self.cells, self._known, ages) is not None

    def first_pair(self) -> str:
        """A sentence on the first two rows of one cell."""
        rows = np.flatnonzero(self.cells == (self.differing if self.differing.any() else self.repeated).argmax())
        first, second = self._table.lines[rows[:2]].tolist()
        key = "rows_differ" if self.differing.any() else "rows_equal"
        return Text(key, file=self._table.sheet_of(rows[0]), row=first, other=second)
