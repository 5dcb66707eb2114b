"""A stray quotation mark makes one cell of all the rows up to the next mark. Find such cells."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

_SAMPLE_ROWS = 2000


class Swallowed(NamedTuple):
    """`row` counts from 0 within the text, and `rows` is the number of rows that the cell took in."""

    row: int
    rows: int


def find_swallowed_rows(text: str, separator: str) -> Swallowed | None:
    """The first cell of several lines of which two or more would be rows of the table by themselves.

    An address or a note of several lines is none: its lines have other numbers of cells, or text in other places.
    """
    lines = text.split("\n")
    shapes = Counter(
        shape for line in lines[:_SAMPLE_ROWS] + lines[-_SAMPLE_ROWS:] for shape in _shapes(line, separator)
    )
    widths = Counter(len(shape) for shape in shapes.elements() if any(shape))
    if not widths:
        return None
    width = max(widths, key=lambda each: widths[each] * (each > 1))
    row_shapes = {shape for shape in shapes if len(shape) == width and any(shape)}
    reader, start = csv.reader(io.StringIO(text), delimiter=separator), 0
    for row, cells in enumerate(reader):
        spanned, start = lines[start : reader.line_num], reader.line_num
        if len(spanned) > 1 and not any(re.match(r"(?i)(multi)?(polygon|line)", cell) for cell in cells):
            like_rows = sum(not row_shapes.isdisjoint(_shapes(line, separator)) for line in spanned[:_SAMPLE_ROWS])
            if like_rows >= 2:
                return Swallowed(row, len(spanned) - 1)
    return None


def _shapes(line: str, separator: str) -> set[tuple[bool, ...]]:
    """Which of a line's cells start with a digit: with its quotation marks honoured, and if one is odd, without."""
    readings = [line.replace('"', "").split(separator)] if line.count('"') % 2 else []
    readings += [next(csv.reader([line], delimiter=separator), [])] if '"' in line else [line.split(separator)]
    return {tuple(cell.strip()[:1].isdecimal() for cell in cells) for cells in readings}
