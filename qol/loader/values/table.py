"""A table of text columns, which can say where in its file a cell came from."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, SupportsInt

import numpy as np
import pyarrow.compute as pc

from qol.arrays import Ints, Mask
from qol.errors import InputError
from qol.loader.values.text_columns import Column
from qol.loader.values.words import fits, fold, has_digit, speaks_of_address
from qol.messages import Remedy, Text, listing, more_like_it

_FEW_LETTERS = 4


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
        guess = Text("did_you_mean", name=listing(close)) if close else ""
        raise InputError(
            Text(
                "no_such_column",
                file=self.name,
                column=wanted,
                setting=setting,
                columns=listing(self.names, 20),
                close=guess,
            ),
            *(
                Remedy(Text("meant_column", column=name), {setting: name})
                for name in close
                if _names_one_column(setting)
            ),
        )

    def key_column(self, wanted: str, setting: str = "") -> Column:
        """The column that a setting names, or the two that a name such as "STATE+COUNTY" joins."""
        if wanted in self.names or "+" not in wanted:
            return self.column(wanted, setting)
        first, _, second = wanted.partition("+")
        return joined_halves(self.column(first.strip(), setting), self.column(second.strip(), setting))

    def matching(self, patterns: Sequence[str], setting: str) -> list[str]:
        """The names of the columns that a setting gives, each by its name or by a pattern with `*`."""
        names = []
        for pattern in patterns:
            fitting = [name for name in self.names if fits(pattern, name)] if pattern not in self.names else []
            names += fitting or [self.column(pattern, setting).name]
        return names

    def sheet_of(self, row: SupportsInt) -> str:
        """What messages call the file that a row is in, with its sheet where there are several."""
        return self.name if self.sheets is None else Text("sheet_of", file=self.name, sheet=self.sheets[row])

    def row_name(self, row: SupportsInt) -> Text:
        """Where a row stands, such as 'deaths.xlsx, sheet "2019", row 7'."""
        return Text("row", file=self.sheet_of(row), row=int(self.lines[int(row)]))

    def cell(self, column: Column, rows: Mask) -> Text:
        """The place and the text of the first of `rows` in the `column`."""
        row = int(rows.argmax())
        name = self.origin[row] if self.origin is not None and column.name == self.origin.name else column.name
        text = "…" if self._could_be_address(column[row]) else column[row][:60]
        return Text("cell", place=self.row_name(row), column=name, text=text)

    def _could_be_address(self, text: str) -> bool:
        """No message may show one, even where it has slipped into another column."""
        is_worded = sum(map(str.isalpha, text)) > _FEW_LETTERS and " " in text
        return is_worded and any(map(speaks_of_address, self.names))

    def without(self, names: Sequence[str]) -> Self:
        """The table without the columns of these `names`."""
        return replace(self, columns=[column for column in self.columns if column.name not in names])


def others(rows: Mask) -> str:
    """How many of the faulty `rows` there are besides the first, for the end of a sentence; blank if none."""
    return more_like_it(int(rows.sum()) - 1)


def joined_halves(first: Column, second: Column) -> Column:
    """Two columns as one key. A second code is padded with zeros to its longest, as it would be in the whole code."""
    is_code = second.mostly(has_digit)
    tails = pc.utf8_lpad(second.distinct, max(map(len, second.values)), "0") if is_code else second.distinct
    texts = [first.distinct.take(first.codes), tails.take(second.codes)]
    return Column(f"{first.name}+{second.name}", pc.binary_join_element_wise(*texts, "" if is_code else " "))


def _names_one_column(setting: str) -> bool:
    return setting.rpartition(".")[2] not in ("", "filter", "totals", "columns", "ignore")
