"""Which rows of a long table to add up, once it is decided which labels of its further columns are totals."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.loader.conventions import totals
from qol.loader.tables.reading import Further
from qol.loader.values.table import Table
from qol.loader.values.text_columns import combined


class RowCells(NamedTuple):
    """A long table's rows: the number of each one's district, year, sex and age together, and its count."""

    codes: Ints
    values: Floats


def chosen_rows(table: Table, further: dict[str, Further]) -> Mask:
    """The rows of the measures that are chosen."""
    rows = np.ones(len(table.lines), dtype=bool)
    for name, decision in further.items():
        if decision.chosen:
            rows &= table[name].where(decision.chosen.__contains__)
    return rows


def rows_counted_once(table: Table, further: dict[str, Further], cells: RowCells, rows: Mask) -> Mask:
    """The rows whose sum in each cell counts everything once.

    A row's level is the set of columns in which it is the total. Each cell is read at one level: the highest that
    has no withheld count.

    Args:
        table: the long table.
        further: what was decided about each of its dividing columns, by name.
        cells: each row's cell and count.
        rows: for each row, whether it may be taken.
    """
    level = np.zeros(len(rows), dtype=np.int64)
    totalled = [(table[name], decision.total) for name, decision in further.items() if decision.total is not None]
    for place, (column, label) in enumerate(totalled):
        level += column.where(label.__eq__) * (2 ** len(totalled) + 2**place)  # more totals first, then by column
    for name, decision in further.items():
        rows = rows & ~table[name].where(decision.repeats.__contains__) if decision.repeats else rows
    if not totalled:
        return rows
    groups = combined(cells.codes, level)
    is_whole = np.bincount(groups, rows & np.isnan(cells.values))[groups] == 0
    top = np.zeros(cells.codes.max() + 1, dtype=np.int64)
    np.maximum.at(top, cells.codes[rows], level[rows])
    is_partition = _parts_add_up(cells, rows & (level == top[cells.codes]), rows, level)
    rank = np.where(rows, 1 + level + (is_whole & is_partition) * (level.max() + 1), 0)
    best = np.zeros(len(top), dtype=np.int64)
    np.maximum.at(best, cells.codes, rank)
    return rows & (rank == best[cells.codes])


def _parts_add_up(cells: RowCells, is_top: Mask, rows: Mask, level: Ints) -> Mask:
    """The rows at the top level, or at a level that adds up to it: only such parts can stand in for a withheld
    total."""
    usable = is_top.copy()
    for each in np.unique(level[rows & ~is_top]):
        both = is_top | (rows & (level == each))
        found = totals.compare(is_top[both], cells.codes[both], cells.values[both])
        compared = found.has_own & found.has_rest
        if found.adds_up(compared) or not compared.any():
            usable |= both
    return usable
