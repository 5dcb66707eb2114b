"""A table of text columns, which can say where in its file a cell came from."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn, Self, SupportsInt

import numpy as np

from qol.arrays import Ints, Mask
from qol.errors import InputError
from qol.loader.values.text_columns import Column
from qol.loader.values.words import fits, fold
from qol.notices import listing


@dataclass(frozen=True)
class Table:
    """Columns of text.

    Attributes:
        name: what messages call it.
        lines: each row's number in its sheet, as Excel would show it.
        origin: after a wide table is made long, the column that each row's count came from.
        sheets: where several sheets make the table, each row's sheet.
        indents: how far each row's first cell was indented, if any was.
    """

    name: str
    columns: list[Column]
    lines: Ints
    origin: Column | None = None
    separator: str | None = None
    sheets: Column | None = None
    indents: Ints | None = None

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        """Tables with the same columns, one under another."""
        first = tables[0]
        if len(tables) == 1:
            return first

        def stacked(columns: Sequence[Column | None]) -> Column | None:
            given = [column for column in columns if column is not None]
            return Column.joined(given[0].name, given) if len(given) == len(columns) else None

        columns = [Column.joined(c.name, [t.columns[place] for t in tables]) for place, c in enumerate(first.columns)]
        lines = np.concatenate([table.lines for table in tables])
        origin, sheets = stacked([table.origin for table in tables]), stacked([table.sheets for table in tables])
        return cls(first.name, columns, lines, origin, first.separator, sheets)

    def take(self, rows: Ints | Mask) -> Self:
        """The table with only these `rows`, given by number or by mask."""
        origin, sheets = (None if column is None else column.take(rows) for column in (self.origin, self.sheets))
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            lines=self.lines[rows],
            origin=origin,
            sheets=sheets,
            indents=None if self.indents is None else self.indents[rows],
        )

    def __getitem__(self, name: str) -> Column:
        """The column with just this name."""
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        """The columns' names, in order."""
        return [column.name for column in self.columns]

    def column(self, wanted: str, setting: str) -> Column:
        """The column that a setting names, by its header or by its number."""
        for same in (str, lambda name: " ".join(fold(name).split())):
            for column in self.columns:
                if same(column.name) in (same(wanted), same(f"column {wanted}")):
                    return column
        close = difflib.get_close_matches(wanted, self.names, n=1)
        raise InputError(
            f'{self.name} has no column "{wanted}", which the setting {setting} names. '
            + (f'Did you mean "{close[0]}"? ' if close else "")
            + f"Its columns are {listing(self.names, 20)}."
        )

    def matching(self, patterns: Sequence[str], setting: str) -> list[str]:
        """The names of the columns that a setting gives, each by its name or by a pattern with `*`."""
        names = []
        for pattern in patterns:
            fitting = [name for name in self.names if fits(pattern, name)] if pattern not in self.names else []
            names += fitting or [self.column(pattern, setting).name]
        return names

    def row_name(self, row: SupportsInt) -> str:
        """Where a row stands, such as 'deaths.xlsx, sheet "2019", row 7'."""
        sheet = "" if self.sheets is None else f', sheet "{self.sheets[row]}"'
        return f"{self.name}{sheet}, row {self.lines[int(row)]}"

    def describe(self, column: Column, rows: Mask, fault: str) -> str:
        """A sentence on the first of `rows`, with its place, its text, and the `fault`."""
        row, others = int(rows.argmax()), int(rows.sum()) - 1
        name = self.origin[row] if self.origin is not None and column.name == self.origin.name else column.name
        more = f" ({others:,} more like it)" if others else ""
        return f'{self.row_name(row)}, column "{name}": "{column[row][:60]}" {fault}{more}.'

    def refuse(self, column: Column, rows: Mask, fault: str, remedy: str) -> NoReturn:
        """Raise an `InputError` that names the first of `rows` in the `column`, its `fault`, and the `remedy`."""
        raise InputError(f"{self.describe(column, rows, fault)} {remedy}")
