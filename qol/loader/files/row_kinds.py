"""Tell header rows, data rows and notes apart."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from qol.loader.values import words
from qol.loader.values.dates import is_date, is_part_of_year, is_year
from qol.loader.values.numbers import is_error, is_missing, looks_numeric

Row = list[str]
_MOST_HEADER_ROWS = 5
_MANY_NUMBERS = 6
_COMMON = 3
"""A text that stands this often in a column is one of its labels, and no header or note."""
_FEW_ROWS = 3
"""Of more rows than this, the first quarter is passed over when columns are judged, since headers may be among them."""
_MOSTLY_NUMBERS = 0.6
_NUMBERS_A_TEXT = 4
"""A row under a header is data if it has over `_MANY_NUMBERS` numbers, and over this many for each text."""
_FEWEST_AGES, _AGE_STEPS, _OLDEST_FIRST_AGE = 4, (1, 4, 5, 10), 50
"""A header of ages has so many that rise by such steps, from no later than this age."""
_MOST_REPEATS = 12
"""Ages may come again under each sex or year, but not more often than this."""
_LONGEST_YEAR = 4
_MOST_IN_A_REMARK = 2
"""Numbers."""
_FEWEST_IN_PROSE = 4
"""Words."""


class Header(NamedTuple):
    """The rows from `start` up to `stop`, counted from 0. The two are equal if the table has no header."""

    start: int
    stop: int


class _Measures(NamedTuple):
    """What a row has in the table's numeric columns, and whether it `has_last`: anything in the last of them."""

    numbers: list[str]
    texts: list[str]
    has_last: bool

    @property
    def are_dates(self) -> bool:
        return bool(self.numbers) and all(map(is_date, self.numbers)) and not self.texts

    @property
    def are_many_counts(self) -> bool:
        are_many = len(set(self.numbers)) > _MANY_NUMBERS and len(self.numbers) > _NUMBERS_A_TEXT * len(self.texts)
        return are_many and not _has_ages(self.numbers)


class Survey:
    """What the first rows of a sheet show about its columns. `numeric` marks those of numbers or dates.

    `is_key` tells whether a text names a district: a row that starts with one is data, however damaged it is.
    """

    def __init__(self, head: list[Row], is_key: Callable[[str], bool]) -> None:
        self._head, self._is_key = head, is_key
        full = [row for row in head if sum(map(bool, row)) > 1]
        measured = [row for row in full if any(map(looks_numeric, row))]
        full = measured if len(measured) > _FEW_ROWS else full or head
        body = full[len(full) // 4 :] if len(full) > _FEW_ROWS else full[-1:]
        self._seen = [Counter(cells) for cells in zip(*([row for row in head if any(row[1:])] or head), strict=True)]
        self._present = [any(cells) for cells in zip(*body, strict=True)]
        self.numeric = [_mostly_numeric(cells) for cells in zip(*body, strict=True)]
        self._last = max((index for index, numeric in enumerate(self.numeric) if numeric), default=None)

    def header(self) -> Header:
        """The rows between the titles and the first row of data."""
        start, stop, apart = 0, 0, True
        for index, row in enumerate(self._head):
            has_header = stop > start
            if not self._spans_table(row, has_header):
                apart = apart or not any(row) or not has_header
            elif self._is_data(row, has_header):
                if not has_header:
                    return Header(0, 0) if self._only_labels_above(index) else Header(index, index)
                break
            else:
                start, stop, apart = index if apart else start, index + 1, False
        else:
            stop = min(stop, start + 1)
        if start < stop < len(self._head) and names_labels(self._head[stop]):
            stop += 1
        return Header(max(start, stop - _MOST_HEADER_ROWS - 1), stop)

    def _only_labels_above(self, index: int) -> bool:
        """Whether a table without a header begins with rows that are cut short, and not with titles."""
        return index > 0 and all(any(row) and self._has_common_label(row) for row in self._head[:index])

    def _spans_table(self, row: Row, under_header: bool) -> bool:
        """Whether a row is more than a title, a comment or a label that heads a block."""
        cells = [index for index, cell in enumerate(row) if cell]
        if not cells or (row[0].startswith("#") and len(row[0]) > 1 and not is_error(row[0])):
            return False
        if self._last is None:
            return len(cells) >= sum(self._present) / 2
        first = self._present.index(True)
        is_unit = all(self.numeric[i] and i > first and not looks_numeric(row[i]) for i in cells)  # "Persons"
        return (
            cells[-1] >= self._last
            or (under_header and is_unit)
            or any(self.numeric[i] and i > first and not (under_header and i <= first + 1) for i in cells)
        )

    def _is_data(self, row: Row, under_header: bool) -> bool:
        """Whether a row that spans the table is data, and not a header. The first sign that applies decides."""
        if self._last is None:
            return under_header
        measures = self._measures(row, self._last)
        if under_header and self._is_like_later_rows(row, measures):
            return True
        if (under_header and numbers_columns(row)) or _are_periods(measures.numbers, under_header):
            return False
        if measures.are_dates:
            return self._is_record(row, measures.numbers)
        if _run_like_ages(measures.numbers) or _run_like_ages(list(filter(looks_numeric, row))):
            return False
        if under_header and measures.are_many_counts:
            return True
        return self._has_label_and_counts(row, measures, under_header)

    def _in_numeric_columns(self, row: Row) -> list[str]:
        return [cell for cell, numeric in zip(row, self.numeric, strict=True) if numeric and cell]

    def _in_used_columns(self, row: Row) -> list[str]:
        return [cell for cell, present in zip(row, self._present, strict=True) if present]

    def _measures(self, row: Row, last: int) -> _Measures:
        cells = self._in_numeric_columns(row)
        texts = list(filter(_is_text, cells))
        if looks_numeric(row[last]):  # the row of a total over years
            texts = [cell for cell in texts if not words.is_total(cell)]
        return _Measures(list(filter(looks_numeric, cells)), texts, has_last=bool(row[last]))

    def _is_like_later_rows(self, row: Row, measures: _Measures) -> bool:
        """Whether a row has a label that many rows have, or a formula's error among its numbers."""
        has_usual_label = self._has_common_label(row) and not self._heads_later_blocks(row)
        return has_usual_label or (bool(measures.numbers) and any(map(is_error, row)))

    def _is_record(self, row: Row, dates: list[str]) -> bool:
        """Whether a row whose numbers are all `dates` is one person's record, and not a header of a census's days."""
        first = self._in_used_columns(row)[0]
        return self._has_common_label(row) or self._is_key(first) or not all(map(self._is_alone, dates))

    def _has_label_and_counts(self, row: Row, measures: _Measures, under_header: bool) -> bool:
        """Whether a row starts with a district, or has some label and mostly numbers. A first row needs more signs."""
        lead = self._in_used_columns(row)
        if lead[0] and self._is_key(lead[0]) and (under_header or measures.numbers):
            return True
        is_labelled = any(lead[:2]) if under_header else bool(lead[0]) and measures.has_last
        return is_labelled and len(measures.texts) < max(len(measures.numbers), 1)

    def _is_alone(self, date: str) -> bool:
        """Whether a date stands over a column of other things than dates."""
        columns = [seen for seen in self._seen if date in seen]
        return all(sum(map(is_date, seen)) < len(seen) / 2 for seen in columns)

    def _heads_later_blocks(self, row: Row) -> bool:
        """Whether a row has words where the table has numbers, as a header does that is repeated further down."""
        cells = self._in_numeric_columns(row)
        return len(cells) > 1 and all(map(_is_text, cells))

    def _has_common_label(self, row: Row) -> bool:
        return any(cell and not self.numeric[i] and self._seen[i][cell] >= _COMMON for i, cell in enumerate(row))

    def is_cut_short(self, row: Row) -> bool:
        """Whether a row with one cell is what is left of a row of data: that cell is like those that begin the
        others."""
        return (
            bool(row[0])
            and not any(row[1:])
            and (self._seen[0][row[0]] >= _COMMON or (self.numeric[0] and bool(re.fullmatch(r"[\d./-]+", row[0]))))
        )

    def is_note(self, row: Row, *, is_apart: bool = False) -> bool:
        """Whether a row at the foot of the table is a footnote or a source line. One `is_apart` below a blank row."""
        cells = [index for index, cell in enumerate(row) if cell]
        if len(cells) <= 1:
            return sum(self._present) > 1 and not self.is_cut_short(row)
        if self._last is None:
            return len(cells) < sum(self._present) / 2
        if self._has_common_label(row):
            return False
        if self._is_remark(row, cells, is_apart):
            return True
        if row[cells[0]].endswith(":") or row[cells[0]].startswith("#"):
            return len(cells) < sum(self._present)
        if len(cells) == 2 and sum(self._present) > 3 and not row[self._last]:
            return not looks_numeric(row[cells[1]]) and self._seen[cells[0]][row[cells[0]]] < _COMMON
        return self._is_only_words(row, cells) and not self._is_key(row[cells[0]])

    def _is_only_words(self, row: Row, cells: list[int]) -> bool:
        """Whether a row has no number where the table has, and either few `cells` or a sentence there."""
        measures, width = [row[index] for index in cells if self.numeric[index]], sum(self._present)
        if any(looks_numeric(cell) or is_missing(cell) for cell in measures):
            return False
        is_prose = any(len(cell.split()) >= _FEWEST_IN_PROSE for cell in measures)
        return len(cells) <= max(2, width / 2) < width or is_prose

    def _is_remark(self, row: Row, cells: list[int], is_apart: bool) -> bool:
        """Whether a row is a remark that separators have cut up, as "Source: City register, 2023" or "Total,981" is."""
        first, numbers = row[cells[0]], sum(looks_numeric(row[index]) for index in cells)
        has_count = self._last is not None and looks_numeric(row[self._last])
        is_announced = is_apart or ": " in first or words.is_total(first)
        is_label = self._is_key(first) or looks_numeric(first)
        return is_announced and not has_count and not is_label and numbers <= _MOST_IN_A_REMARK


def _is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor anything that stands in for one."""
    return not (looks_numeric(cell) or is_missing(cell) or is_error(cell))


def _mostly_numeric(cells: tuple[str, ...]) -> bool:
    counted = Counter(cells)
    numbers = sum(count for cell, count in counted.items() if looks_numeric(cell))
    return numbers > _MOSTLY_NUMBERS * sum(
        count for cell, count in counted.items() if not is_missing(cell) and not is_error(cell)
    )


def _steps_between(cells: list[str]) -> tuple[list[int], set[int]]:
    """The distinct short whole numbers among cells, and the steps from each to the next. Nothing, unless most are
    so."""
    numbers = [int(cell) for cell in dict.fromkeys(cells) if cell.isdecimal() and len(cell) <= _LONGEST_YEAR]
    if len(numbers) <= len(set(cells)) / 2:
        return [], set()
    return numbers, {later - earlier for earlier, later in pairwise(numbers)}


def _run_like_years(cells: list[str]) -> bool:
    """Whether cells count up or down by one."""
    _, steps = _steps_between(cells)
    return bool(steps) and steps <= {-1, 1}


def _run_like_ages(cells: list[str]) -> bool:
    """Whether cells rise as ages do across a header, perhaps starting again under each sex."""
    numbers, steps = _steps_between(cells)
    are_enough = len(numbers) >= max(_FEWEST_AGES, len(cells) / _MOST_REPEATS)
    return are_enough and numbers[0] <= _OLDEST_FIRST_AGE and steps <= set(_AGE_STEPS)


def _are_periods(cells: list[str], under_header: bool) -> bool:
    """Whether numbers are years or months across a header."""
    if cells and all(map(is_year, cells)):
        return not under_header or _run_like_years(cells)
    are_periods = all(is_year(cell) or (is_part_of_year(cell) and not is_date(cell)) for cell in cells)
    return not under_header and len(cells) > 1 and are_periods


def _has_ages(cells: list[str]) -> bool:
    """Whether numbers rise as a header's do, however they are spelt."""
    numbers = [float(found[0]) for cell in dict.fromkeys(cells) if (found := re.match(r"\d{1,9}", cell))]
    return sum(later > earlier for earlier, later in pairwise(numbers)) >= len(numbers) - 3 or any(map(is_date, cells))


def names_labels(row: Row) -> bool:
    """Whether a row under the header only names the columns of labels, as pivot tables have it."""
    axes = words.AGE | words.SEX | words.YEAR | words.DISTRICT | words.CODE | words.NAME
    return any(row) and all(
        words.tokens(cell) and set(words.tokens(cell)) <= axes and not re.search(r"\d", cell) for cell in row if cell
    )


def numbers_columns(row: Row) -> bool:
    """Whether a row only numbers the columns, as official forms do: А, Б, 1, 2, 3."""
    numbers = [cell for cell in row if len(cell) > 1 or cell.isdecimal()]
    return len(numbers) > 1 and numbers == [str(place + 1) for place in range(len(numbers))]
