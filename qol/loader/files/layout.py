"""Find the table on a sheet: titles above it, its header rows, its body, notes below it."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qol.arrays import Ints, Mask
from qol.errors import InputError
from qol.loader.files.containers import Sheet
from qol.loader.files.row_kinds import Survey
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Block, Column, filled_cells

_HEAD = 400
"""Rows looked at to find the header."""


class Layout:
    """A sheet's table. `header` has its header rows, top first; `numeric` marks the columns of numbers or dates."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        blocks = sheet.blocks()
        self._first = next(blocks, [])
        self.is_one_part = next(blocks, None) is None
        head = [list(row) for row in zip(*(cells[:_HEAD].to_pylist() for cells in self._first), strict=True)]
        if not any(map(any, head)):
            raise InputError(f"{sheet.name} has no rows. Export the table again.")
        self._survey = Survey(head)
        self._start, header = (0, sheet.header) if sheet.header else self._survey.header()
        self._used = [
            index
            for index, cells in enumerate(self._first)
            if any(row[index] for row in header[-1:]) or filled_cells(cells[self._start :]).any()
        ]
        self.header = [[row[index] for index in self._used] for row in header]
        self.numeric = [self._survey.numeric[index] for index in self._used]
        self.names = _names(header, self._used)

    def parts(self) -> Iterator[Table]:
        """The body, block by block, without blank rows, repeated headers and notes."""
        for block, lines in self._bodies():
            yield Table(self.sheet.name, list(map(Column, self.names, block)), lines, separator=self.sheet.separator)

    def whole(self) -> Table:
        blocks, lines = zip(*self._bodies(), strict=True)
        columns = [Column(name, pa.chunked_array(cells)) for name, *cells in zip(self.names, *blocks, strict=True)]
        return Table(self.sheet.name, columns, np.concatenate(lines), separator=self.sheet.separator)

    def _bodies(self) -> Iterator[tuple[Block, Ints]]:
        line, skip, found = len(self.sheet.header or ()) + 1, self._start, False
        later = () if self.is_one_part else islice(self.sheet.blocks(), 1, None)
        for raw in chain([self._first], later):
            rows = len(raw[0])
            block = raw + [pa.repeat("", rows)] * (len(self._first) - len(raw))
            filled = np.array([filled_cells(cells) for cells in block])
            keep = filled.any(axis=0) & ~self._repeats_header(block)
            keep[:skip] = False
            for row in np.flatnonzero(keep)[::-1] if self.sheet.header is None else ():
                if not self._survey.is_note([cells[row].as_py() for cells in block[: len(self._first)]]):
                    break
                keep[row] = False
            self._refuse_spill(block, filled & keep, line)
            if keep.any():
                found = True
                yield [block[index].filter(keep) for index in self._used], np.flatnonzero(keep) + line
            line, skip = line + rows, 0
        if not found:
            raise InputError(f"{self.sheet.name} has a header but no rows of data. Export the table again.")

    def _repeats_header(self, block: Block) -> Mask:
        same = np.full(len(block[0]), bool(self.header))
        for index, text in zip(self._used, self.header[-1] if self.header else (), strict=False):
            if same.any():
                same &= pc.equal(block[index], text).to_numpy(zero_copy_only=False)
        return same

    def _refuse_spill(self, block: Block, filled: Mask, line: int) -> None:
        """A number with an unquoted comma spills into a cell beyond the header, and would be read cut short."""
        headed = [index for place, index in enumerate(self._used) if any(row[place] for row in self.header)]
        for index in range(max(headed, default=len(block)) + 1, len(block)):
            row = int(filled[index].argmax())
            stray = index not in self._used or filled[index].sum() < 0.9 * filled[headed[-1]].sum()
            if stray and filled[index, row] and looks_numeric(block[index][row].as_py()):
                raise InputError(
                    f"{self.sheet.name}, row {line + row}: there are more cells than the header has. If a number or a "
                    "name holds the separator, put it in quotes; otherwise give the extra column a header."
                )


def _names(header: list[list[str]], used: list[int]) -> list[str]:
    """Each column's lowest header cell, or its number where that is blank or taken."""
    names: dict[str, None] = {}
    for index in used:
        name = " ".join(next((row[index] for row in reversed(header) if row[index]), "").split())
        names[f"{name} (column {index + 1})" if name in names else name or f"column {index + 1}"] = None
    return list(names)
