"""A table of text columns, which can say where in its file a cell came from."""

import difflib
from dataclasses import dataclass, replace
from typing import NoReturn, Self

from qol.arrays import Ints, Mask
from qol.errors import InputError
from qol.loader.values.text_columns import Column
from qol.loader.values.words import fold
from qol.notices import listing


@dataclass(frozen=True)
class Table:
    """Columns of text. `lines` has each row's number in the file, and `origin`, after a wide table is made long,
    the column that its count came from."""

    name: str
    columns: list[Column]
    lines: Ints
    origin: Column | None = None
    separator: str | None = None

    def take(self, rows: Ints | Mask) -> Self:
        origin = self.origin.take(rows) if self.origin is not None else None
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows], origin=origin)

    def column(self, wanted: str, setting: str) -> Column:
        """The column that a setting names, by its header or by its number."""
        names = [column.name for column in self.columns]
        for same in (str, lambda name: " ".join(fold(name).split())):
            for column in self.columns:
                if same(column.name) in (same(wanted), same(f"column {wanted}")):
                    return column
        close = difflib.get_close_matches(wanted, names, n=1)
        raise InputError(
            f'{self.name} has no column "{wanted}", which the setting {setting} names. '
            + (f'Did you mean "{close[0]}"? ' if close else "")
            + f"Its columns are {listing(names, 20)}."
        )

    def refuse(self, column: Column, rows: Mask, fault: str, remedy: str) -> NoReturn:
        """Stop at the first of `rows`."""
        row, others = int(rows.argmax()), int(rows.sum()) - 1
        name = self.origin[row] if self.origin is not None and column.name == self.origin.name else column.name
        more = f" ({others:,} more like it)" if others else ""
        raise InputError(
            f'{self.name}, row {self.lines[row]}, column "{name}": "{column[row][:60]}" {fault}{more}. {remedy}'
        )
