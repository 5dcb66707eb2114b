"""What became of each row and column of a file. Whether a row is a total is known only after the join."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from qol.arrays import Ints, Mask
from qol.loader.tables.counts import ABSENT, Coded, Counts
from qol.loader.tables.totals.audit import Audit
from qol.loader.values.age_labels import THE_REST
from qol.loader.values.table import Table
from qol.loader.values.text_columns import is_rising
from qol.proof import Proof, RowAccount


def row_ids(table: Table) -> Ints:
    """A number for each row of the file; the rows that a wide table's row was made into share it."""
    if table.sheets is None:
        return table.lines
    order = np.argsort(np.argsort(table.sheets.values))
    return order[table.sheets.codes].astype(np.int64) * 2**32 + table.lines


def count_rows(ids: Ints) -> int:
    """The number of the file's rows that these `row_ids` stand for."""
    return len(ids) if is_rising(ids) else len(pd.unique(ids))


class CountRows(NamedTuple):
    """A table of counts: how many of the file's rows were `chosen`; the row and the cell of each count summed; and the
    rows that were passed over as totals or parts, but `failed` the test."""

    chosen: int
    ids: Ints
    keys: Ints
    axes: tuple[Coded, Coded, Coded]
    failed: Ints

    @classmethod
    def of(cls, table: Table, rows: tuple[Mask, Mask, Mask], keys: Ints, *axes: Coded) -> Self:
        """Note where the counts of a long table stand in its file.

        Args:
            table: the long table, with one count a row.
            rows: three masks over its rows: those chosen, those of them that were summed, and those that failed the
                test of totals.
            keys: each row's key.
            axes: the years, the sexes and the bands of the summed rows alone.
        """
        ids, (chosen, counted, failed) = row_ids(table), rows
        return cls(count_rows(ids[chosen]), ids[counted], keys[counted], (axes[0], axes[1], axes[2]), ids[failed])

    @property
    def are_of_the_rest(self) -> Mask:
        """For each count summed, whether it is of Eurostat's Y_OPEN, which is kept under its true ages."""
        codes, bands = self.axes[2]
        return np.array([band == THE_REST for band in bands])[codes]

    def lie_in(self, counts: Counts, cells: Mask) -> Mask:
        """For each count summed, whether it is in one of the `cells`, which are on the axes of `counts`."""
        places = []
        own_axes: tuple[list[Any], ...] = (counts.years, counts.sexes, counts.bands)
        for (codes, meanings), found in zip(self.axes, own_axes, strict=True):
            places.append(np.array([found.index(meaning) if meaning in found else -1 for meaning in meanings])[codes])
        return np.all([place >= 0 for place in places], axis=0) & cells[(self.keys, *places)]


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

    def closed(self, audit: Audit, is_total: Mask, is_unconfirmed: Mask) -> Proof:
        """`audit` tells of the totals over years, ages and sexes, and the two masks of the keys that are totals."""
        rows, tally = self.rows, self.tally
        used, totals, set_aside = rows if isinstance(rows, int) else 0, 0, 0
        if isinstance(rows, CountRows):
            is_kept = rows.lie_in(audit.kept, audit.kept.state != ABSENT) | rows.are_of_the_rest
            kept = rows.ids[is_kept & ~is_total[rows.keys]]
            failed = rows.ids[rows.lie_in(audit.stated, audit.failed) | is_unconfirmed[rows.keys]]
            used = count_rows(kept)
            set_aside = count_rows(np.concatenate([kept, failed, rows.failed])) - used
            totals = rows.chosen - used - set_aside
        account = RowAccount(
            tally["in_file"], tally["header"], used, totals, tally["filtered"], tally["notes"], set_aside
        )
        return Proof(self.role, self.name, account, self.columns, self.reading)
