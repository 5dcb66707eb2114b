"""Tell header rows, data rows and notes apart."""

import re
from collections import Counter
from itertools import pairwise

from qol.loader.values import words
from qol.loader.values.dates import is_year
from qol.loader.values.numbers import is_missing, looks_numeric


class Survey:
    """What the first rows of a sheet show about its columns."""

    def __init__(self, head: list[list[str]]) -> None:
        self._head = head
        full = [row for row in head if sum(map(bool, row)) > 1] or head
        body = full[len(full) // 4 :] if len(full) > 3 else full[-1:]
        self._seen = [Counter(cells) for cells in zip(*head, strict=True)]
        self._present = [any(cells) for cells in zip(*body, strict=True)]
        self.numeric = [_mostly_numeric(cells) for cells in zip(*body, strict=True)]
        self._last = max((index for index, numeric in enumerate(self.numeric) if numeric), default=None)

    def header(self) -> tuple[int, list[list[str]]]:
        """The row at which the body starts, and the header rows."""
        rows: list[list[str]] = []
        start, apart = 0, False
        for index, row in enumerate(self._head):
            if not self._spans_table(row, bool(rows)):
                apart = apart or not any(row) or not rows
            elif self._is_data(row, bool(rows)):
                break
            else:
                rows = [row] if apart else [*rows, row]
                start, apart = index + 1, False
        else:
            rows = rows[:1]
        if len(rows) > 1 and _numbers_columns(rows[-1]):
            rows.pop()
        if rows and start < len(self._head) and _names_labels(names := self._head[start]):
            rows = [["" if name else cell for name, cell in zip(names, row, strict=True)] for row in rows]
            rows[-1], start = [name or cell for name, cell in zip(names, rows[-1], strict=True)], start + 1
        return (start if rows else index), rows[-5:]

    def _spans_table(self, row: list[str], under_header: bool) -> bool:
        """Whether a row is more than a title, a comment or a label that heads a block."""
        cells = [index for index, cell in enumerate(row) if cell]
        if not cells or (row[0].startswith("#") and len(row[0]) > 1):
            return False
        if self._last is None:
            return len(cells) >= sum(self._present) / 2
        first = self._present.index(True)
        return cells[-1] >= self._last or any(
            self.numeric[i] and i > first and not (under_header and i <= first + 1) for i in cells
        )

    def _is_data(self, row: list[str], under_header: bool) -> bool:
        if self._last is None:
            return under_header
        cells = [cell for cell, numeric in zip(row, self.numeric, strict=True) if numeric and cell]
        numbers = [cell for cell in cells if looks_numeric(cell)]
        texts = [cell for cell in cells if not looks_numeric(cell) and not is_missing(cell)]
        if under_header and self._has_common_label(row):
            return True
        if under_header and _numbers_columns(row):
            return False
        lead = [cell for cell, present in zip(row, self._present, strict=True) if present]
        if not any(lead[: 1 + under_header]) or len(texts) >= max(len(numbers), 1):
            return False
        if not row[self._last] and not under_header:
            return False
        years = all(map(is_year, numbers)) and (not under_header or _counts_up(numbers, 2, (1,)))
        return not (numbers and years) and not _counts_up(numbers, 4, (1, 4, 5, 10))

    def _has_common_label(self, row: list[str]) -> bool:
        return any(cell and not self.numeric[i] and self._seen[i][cell] > 2 for i, cell in enumerate(row))

    def is_note(self, row: list[str]) -> bool:
        """Whether a row at the foot of the table is a footnote or a source line."""
        cells = [index for index, cell in enumerate(row) if cell]
        if len(cells) <= 1:
            return sum(self._present) > 1 and not (cells and self._seen[cells[0]][row[cells[0]]] > 2 and len(row) <= 2)
        if self._last is None:
            return len(cells) < sum(self._present) / 2
        numbers = [
            index for index in cells if self.numeric[index] and (looks_numeric(row[index]) or is_missing(row[index]))
        ]
        if row[cells[0]].endswith(":") or row[cells[0]].startswith("#"):
            return not self._has_common_label(row) and len(cells) < sum(self._present)
        if len(cells) == 2 and sum(self._present) > 3 and not row[self._last]:
            return not looks_numeric(row[cells[1]]) and not self._has_common_label(row)
        return not numbers and not self._has_common_label(row) and len(cells) < sum(self._present)


def _mostly_numeric(cells: tuple[str, ...]) -> bool:
    counted = Counter(cells)
    numbers = sum(count for cell, count in counted.items() if looks_numeric(cell))
    return numbers > sum(count for cell, count in counted.items() if not is_missing(cell)) * 0.6


def _counts_up(cells: list[str], fewest: int, steps: tuple[int, ...]) -> bool:
    """Whether cells run like ages or years across a header, perhaps starting again under each sex."""
    numbers = [int(cell) for cell in dict.fromkeys(cells) if cell.isdecimal()]
    if len(numbers) < fewest or (fewest > 2 and (numbers[0] > 50 or len(numbers) < len(cells) / 12)):
        return False
    return all(
        abs(later - earlier) in steps and (fewest == 2 or later > earlier) for earlier, later in pairwise(numbers)
    )


def _names_labels(row: list[str]) -> bool:
    """Whether a row under the header only names the columns of labels, as pivot tables have it."""
    axes = words.AGE | words.SEX | words.YEAR | words.DISTRICT | words.CODE | words.NAME
    return any(row) and all(
        words.tokens(cell) and set(words.tokens(cell)) <= axes and not re.search(r"\d", cell) for cell in row if cell
    )


def _numbers_columns(row: list[str]) -> bool:
    """Whether a row only numbers the columns, as Russian forms do: А, Б, 1, 2, 3."""
    cells = [cell for cell in row if cell]
    numbers = [cell for cell in cells if len(cell) > 1 or not cell.isalpha()]
    return bool(row[0]) and len(numbers) > 1 and numbers == [str(place + 1) for place in range(len(numbers))]
