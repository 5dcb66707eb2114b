"""Find the table on a sheet: titles above it, its header rows, its body, notes below it."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qol.arrays import Ints, Mask
from qol.errors import InputError
from qol.loader.files.ragged_rows import refuse_ragged_rows
from qol.loader.files.row_kinds import Header, Row, Survey, names_labels, numbers_columns
from qol.loader.files.sheet import Sheet, only
from qol.loader.files.workbook_repairs import column_number
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Block, Column, filled_cells
from qol.messages import Text
from qol.settings.inputs import CELL_RANGE, FileSettings

_HEAD = 400
"""Rows looked at to find the header."""
_MOST_IN_A_TITLE = 2
"""Cells."""
_YEAR = r"(19|20)\d\d"
_WIDER_THAN_A_FOOTER = 4
"""In a table of fewer columns, a line of two cells may be data."""


class Layout:
    """A sheet's table.

    Args:
        sheet: its rows, with any titles and notes.
        settings, role: its section of the settings, for `header` and `range`; and the name of that section.
        is_key: whether a text is a label of the rows, such as a district, which tells data from headers and notes.

    Attributes:
        titles: the lines above the header.
        header: its header rows, top first, and `header_lines` their first and last numbers, or (0, 0).
        names: a distinct name for each column, and `numeric` whether each holds numbers or dates.
        places: each of those columns' place on the sheet.
        is_one_part: whether `parts` gives the whole body at once.
        tally: once `parts` has run to its end, the number of rows `in_file`, and of those that are `header`,
            `notes`, or `filtered` by the setting `range`.
    """

    def __init__(
        self, sheet: Sheet, settings: FileSettings, role: str, is_key: Callable[[str], bool] = lambda _: False
    ) -> None:
        self.sheet, self._settings, self._role, self._is_key = sheet, settings, role, is_key
        self._opening = list(islice(sheet.blocks(0), 2))
        self.is_one_part = len(self._opening) < 2
        self.tally: Counter[str] = Counter()
        self._rows_cut_off = 0
        self._first, self._first_line = next(self._in_range(), (Block([]), 1))
        set_header = self._header_as_set()
        head = self._first.rows(_HEAD + (set_header.stop if set_header else 0))
        below = head[set_header.stop :] if set_header else head
        if not any(map(any, below)):
            raise self._no_rows()
        self._survey = Survey(below, is_key)
        self._rows = Header(0, 0) if sheet.header else set_header or self._survey.header()
        self._header_as_written = head[slice(*self._rows)]
        header = sheet.header or _tidied(self._header_as_written)
        self.titles = [*sheet.titles, *self._titles_above_range()]
        self.titles += [" ".join(filter(None, row)) for row in head[: self._rows.start] if any(row)]
        self.header_lines = (0, 0)
        if self._header_as_written:
            self.header_lines = (self._first_line + self._rows.start, self._first_line + self._rows.stop - 1)
        self.places = [
            index
            for index, cells in enumerate(self._first.columns)
            if (any(row[index] for row in header[-1:]) and self._is_in_range(index))
            or filled_cells(cells[self._rows.stop :]).any()
        ]
        self.header = [[row[index] for index in self.places] for row in header]
        self.numeric = [self._survey.numeric[index] for index in self.places]
        self.names = _names(header, self.places)

    def _titles_above_range(self) -> list[str]:
        """The setting `range` says where the table is, and its titles still speak of it. Of several side by side, those
        over the range count."""
        above = self._opening[0].rows(self._first_line - self.sheet.first_line) if self._settings.range else []
        titles = []
        for row in reversed([] if self.sheet.header else above):
            cells = [cell for index, cell in enumerate(row) if cell and self._is_in_range(index)]
            if len(cells) > _MOST_IN_A_TITLE:
                break
            titles.append(" ".join(cells) or (max(row) if sum(map(bool, row)) == 1 else ""))
        return list(filter(None, reversed(titles)))

    def _header_as_set(self) -> Header | None:
        if self._settings.header is None:
            return None
        first, last = self._settings.header
        if self.sheet.header:
            raise InputError(Text("wrong_header-own", file=self.sheet.name, role=self._role))
        if last and not self._first_line <= first <= last < self._first_line + self._first.size:
            raise InputError(
                Text(
                    "wrong_header",
                    file=self.sheet.name,
                    role=self._role,
                    first=self._first_line,
                    last=self._first_line + self._first.size - 1,
                )
            )
        return Header(first - self._first_line, last - self._first_line + 1) if last else Header(0, 0)

    def _no_rows(self) -> InputError:
        return InputError(Text("no_rows", file=self.sheet.name))

    def _limits(self) -> list[int | None]:
        """The first column and row, and the last column and row, that the setting `range` gives."""
        found = re.fullmatch(CELL_RANGE, self._settings.range or ":")
        assert found is not None  # the setting was checked
        return [None if not part else int(part) if part.isdecimal() else column_number(part) for part in found.groups()]

    def _is_in_range(self, index: int) -> bool:
        left, _, right, _ = self._limits()
        return (left or 1) <= index + 1 <= (right or index + 1)

    def _in_range(self) -> Iterator[tuple[Block, int]]:
        """The blocks, each with its first row's number. Cells outside the setting `range` are cut off or blanked."""
        header, cut_off = len(self.sheet.header or ()), self._rows_cut_off
        self.tally = Counter(in_file=header + cut_off, header=header, filtered=cut_off)
        left, top, right, bottom = self._limits()
        line = self.sheet.first_line + header
        for whole in chain(self._opening, () if self.is_one_part else self.sheet.blocks(2)):
            start = max((top or line) - line, 0)
            block = whole.part(start, None if bottom is None else max(bottom - line + 1, start))
            if left or right:
                blank = pa.repeat("", block.size)
                columns = [cells if self._is_in_range(i) else blank for i, cells in enumerate(block.columns)]
                block = block._replace(columns=columns, uncut=block.columns)
            self.tally.update(in_file=whole.size, filtered=whole.size - block.size)
            if block.size:
                yield block, line + start
            line += whole.size

    def parts(self) -> Iterator[Table]:
        """The body, block by block, without blank rows, repeated headers and notes."""
        found = False
        for (block, line), following in pairwise(chain(self._in_range(), [None])):  # type: ignore[misc]
            block = block._replace(
                columns=block.columns + [pa.repeat("", block.size)] * (len(self._first.columns) - len(block.columns))
            )
            lines = line + np.arange(block.size)
            body = self._body(block, lines, is_last=following is None)
            if body.any():
                found = True
                cells = [
                    block.columns[index] if body.all() else block.columns[index].filter(body) for index in self.places
                ]
                indents = None if block.indents is None else block.indents[body]
                columns = list(map(Column, self.names, cells))
                yield Table(
                    self.sheet.name, columns, lines[body], None, self.sheet.settings.get("separator"), None, indents
                )
        if not found:
            raise self._no_rows()

    def is_note(self, cells: Row) -> bool:
        """Whether a row at the end of the sheet would be taken for a note."""
        return self._survey.is_note(cells)

    def whole(self) -> Table:
        """The whole body as one table."""
        return Table.joined(list(self.parts()))

    def _body(self, block: Block, lines: Ints, *, is_last: bool) -> Mask:
        """The rows of data. The others are counted as header or as notes."""
        filled = np.array([filled_cells(cells) for cells in block.columns])
        header = self._repeats_header(block) | ((lines >= self.header_lines[0]) & (lines <= self.header_lines[1]))
        notes = ~header & (~filled.any(axis=0) | (lines < self._first_line + self._rows.start))
        body = ~header & ~notes
        above_last = np.flatnonzero(filled.sum(axis=0)[: np.flatnonzero(body).max(initial=0)] == 0)
        last_blank = above_last.max() if len(above_last) and body[: above_last.max()].any() else block.size
        for row in np.flatnonzero(body)[::-1] if is_last and not self.sheet.header else ():
            cells = block.row(row)[: len(self._first.columns)]
            if not self._survey.is_note(cells, is_apart=row > last_blank) and not self._is_footer(block, row):
                break
            self._refuse_quoted_row(cells, lines[row])
            body[row], notes[row] = False, True
        headed = [index for place, index in enumerate(self.places) if any(row[place] for row in self.header)]
        refuse_ragged_rows(self.sheet.name, block, filled, body, lines, max(headed or self.places))
        self.tally.update(header=int(header.sum()), notes=int(notes.sum()))
        return body

    def _is_footer(self, block: Block, row: int) -> bool:
        """A short last line of a name and a value, such as "Last updated,2020-05-01", that no row of data starts so."""
        if block.widths is None or block.widths[row] != 2 or len(self.places) < _WIDER_THAN_A_FOOTER:
            return False
        name, value = block.row(row)[:2]
        is_data = looks_numeric(name) or self._is_key(name) or block.columns[0].index(name).as_py() < row
        return not is_data and not self._is_key(value) and len(block.columns[0].unique()) < block.size / 2

    def _refuse_quoted_row(self, cells: Row, line: int) -> None:
        """A stray quotation mark before the last row makes one cell of it, which would pass for a note."""
        parts = cells[0].split(self.sheet.settings.get("separator", "\0"))
        if len(parts) == len(cells) > 1 and any(map(looks_numeric, parts)) and not self._survey.is_note(parts):
            raise InputError(Text("open_quote-last_row", file=self.sheet.name, row=line))

    def _repeats_header(self, block: Block) -> Mask:
        repeats = np.zeros(block.size, dtype=bool)
        for row in filter(any, self._header_as_written):
            same = np.ones(block.size, dtype=bool)
            for index in sorted(self.places, key=lambda index: not row[index]):
                if same.any():
                    same &= pc.equal(block.columns[index], row[index]).to_numpy(zero_copy_only=False)
            repeats |= same
        return repeats

    def stacked(self) -> list["Layout"]:
        """The blocks of a sheet in which the header comes again, with other years in it or under another title."""
        if not self.is_one_part or not self._header_as_written:
            return [self]
        height = len(self._header_as_written)
        starts = [row for row in self._like_first_header_row() if row >= self._rows.stop]
        cuts = [self._first_title_above(start) for start in starts]
        is_same = [self._first.part(start, start + height).rows() == self._header_as_written for start in starts]
        has_title = [
            any(map(any, self._first.part(cut, start).rows())) for cut, start in zip(cuts, starts, strict=True)
        ]
        if all(is_same) and not any(has_title):
            return [self]
        blocks = []
        for (cut, stop), start in zip(pairwise([0, *cuts, self._first.size]), [self._rows.start, *starts], strict=True):
            sheet = replace(self.sheet, blocks=only(self._first.part(cut, stop)), first_line=self._first_line + cut)
            header = (self._first_line + start, self._first_line + start + height - 1)
            settings = self._settings.model_copy(update={"header": header, "range": None})
            blocks.append(Layout(sheet, settings, self._role, self._is_key))
        blocks[0]._rows_cut_off = self.tally["filtered"]
        return blocks

    def _like_first_header_row(self) -> list[int]:
        """The rows that have the header's words in its first columns, whatever the years among them."""
        first_row = self._header_as_written[0]
        first_count = next((i for i in self.places[1:] if self._survey.numeric[i] and first_row[i]), self.places[-1])
        alike = np.ones(self._first.size, dtype=bool)
        for index in (index for index in self.places if index <= first_count):
            cells = self._first.columns[index].filter(alike)
            if re.search(_YEAR, first_row[index]):
                cells = pc.replace_substring_regex(cells, _YEAR, "\n")
            alike[alike] = pc.equal(cells, re.sub(_YEAR, "\n", first_row[index])).to_numpy(zero_copy_only=False)
        return np.flatnonzero(alike).tolist()

    def _first_title_above(self, header_row: int) -> int:
        row = header_row
        while row > self._rows.stop and self._is_title(self._first.row(row - 1)):
            row -= 1
        return row

    def _is_title(self, row: Row) -> bool:
        """A lone cell; or a name and a value, such as "Sex" and "Male", with a name that the first block has too."""
        cells = list(filter(None, row))
        return len(cells) <= 1 or (len(cells) == 2 and any(title.startswith(f"{cells[0]} ") for title in self.titles))


def _tidied(rows: list[Row]) -> list[Row]:
    """Header rows without one that numbers the columns, and with a pivot table's row of names moved into place."""
    rows = [row for row in rows if any(row)]
    if len(rows) > 1 and numbers_columns(rows[-1]) and (rows[-1][0] or len(rows) > 2):
        rows = rows[:-1]
    if len(rows) > 1 and names_labels(names := rows[-1]) and not all(names):
        rows = [["" if name else cell for name, cell in zip(names, row, strict=True)] for row in rows[:-1]]
        rows[-1] = [name or cell for name, cell in zip(names, rows[-1], strict=True)]
    return rows


def _names(header: list[Row], used: list[int]) -> list[str]:
    """Each column's lowest header cell, or its number where that is blank or taken."""
    names: dict[str, None] = {}
    for index in used:
        name = " ".join(next((row[index] for row in reversed(header) if row[index]), "").split())
        names[f"{name} (column {index + 1})" if name in names else name or f"column {index + 1}"] = None
    return list(names)
