"""What became of each row and column of a file. Whether a row is a total is known only after the join."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from qol.arrays import Ints, Mask
from qol.loader.tables.counts import ABSENT, Coded, Counts
from qol.loader.values.table import Table
from qol.proof import Proof, RowAccount


def row_ids(table: Table) -> Ints:
    """A number for each row of the file; the rows that a wide table's row was made into share it."""
    if table.sheets is None:
        return table.lines
    order = np.argsort(np.argsort(table.sheets.values))
    return order[table.sheets.codes].astype(np.int64) * 2**32 + table.lines


def count_rows(ids: Ints) -> int:
    """The number of the file's rows that these `row_ids` stand for."""
    return len(pd.unique(ids))


class CountRows(NamedTuple):
    """A table of counts: how many of the file's rows were `chosen`, and the row and the cell of each count summed."""

    chosen: int
    ids: Ints
    keys: Ints
    axes: tuple[Coded, Coded, Coded]

    @classmethod
    def of(cls, table: Table, chosen: Mask, counted: Mask, keys: Ints, *axes: Coded) -> Self:
        """From a long `table`'s `chosen` and `counted` rows, each row's key, and the counted rows' years, sexes and
        bands.
        """
        ids = row_ids(table)
        return cls(count_rows(ids[chosen]), ids[counted], keys[counted], (axes[0], axes[1], axes[2]))

    def used(self, kept: Counts, is_total: Mask) -> int:
        """The rows with a count in a cell that is `kept`, and whose key is no total."""
        places = []
        kept_axes: tuple[list[Any], ...] = (kept.years, kept.sexes, kept.bands)
        for (codes, meanings), found in zip(self.axes, kept_axes, strict=True):
            places.append(np.array([found.index(meaning) if meaning in found else -1 for meaning in meanings])[codes])
        is_kept = np.all([place >= 0 for place in places], axis=0) & (kept.state[(self.keys, *places)] != ABSENT)
        return count_rows(self.ids[is_kept & ~is_total[self.keys]])


@dataclass(frozen=True)
class OpenProof:
    """A proof that still lacks the number of totals.

    `tally` has the rows `in_file`, `header`, `notes` and `filtered`. For records `rows` is their number.
    """

    role: str
    name: str
    tally: Counter[str]
    rows: CountRows | int
    columns: dict[str, str]
    reading: dict[str, Any]

    def closed(self, kept: Counts, is_total: Mask) -> Proof:
        """`kept` has the cells that are left without the totals over ages and sexes; `is_total` marks keys."""
        if isinstance(self.rows, CountRows):
            used = self.rows.used(kept, is_total)
            totals = self.rows.chosen - used
        else:
            used, totals = self.rows, 0
        tally = self.tally
        rows = RowAccount(tally["in_file"], tally["header"], used, totals, tally["filtered"], tally["notes"])
        return Proof(self.role, self.name, rows, self.columns, self.reading)
