"""Rows of a text file with more or fewer cells than the rest. Their values may stand under the wrong headers."""

import numpy as np

from qol.arrays import Ints, Mask
from qol.errors import InputError
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.text_columns import Block, filled_cells, matches
from qol.messages import Text

_REGULAR = 0.75
"""Where fewer rows than this share have the usual length, the writer leaves out blank cells at the ends of rows."""
_ALWAYS = 0.98
"""A column that is filled in this share of the whole rows is never meant to be blank."""
_A_COLUMN_OF_ITS_OWN = 0.9
"""Cells beyond the header that are filled this often are a column without a header, and have not spilled over."""
_MOST_LOOKED_AT, _MOST_KNOWN = 1000, 10_000
"""The odd rows that are examined, and the last column's usual values that they are compared with."""


def refuse_ragged_rows(name: str, block: Block, filled: Mask, body: Mask, lines: Ints, last_headed: int) -> None:
    """Stop at the first row of data that has lost or gained a cell.

    Args:
        name: what messages call the file.
        block: some of its rows.
        filled: column × row; the cells that are not blank.
        body: the rows that are data.
        lines: each row's number in the file.
        last_headed: the index of the last column that has a header.
    """
    rows = body & (filled.sum(axis=0) > 1)
    long = _spilling(block, filled, rows, last_headed)
    if (widths := block.widths) is not None and rows.any():
        if block.uncut is not None:  # a cell lost outside the range moves those within it too
            block = block._replace(columns=block.uncut)
            filled = np.array([filled_cells(cells) for cells in block.columns])
        usual = int(np.bincount(widths[rows]).argmax())
        whole = rows & (widths == usual)
        if whole.sum() >= _REGULAR * rows.sum():
            short = _short(block, filled, rows & (widths < usual), whole)
            short |= _cut_to_one_cell(block, body & ~rows & (widths < usual), whole)
            if short.any():
                raise InputError(
                    Text(
                        "ragged_row-short",
                        file=name,
                        row=lines[short.argmax()],
                        count=widths[short.argmax()],
                        usual=usual,
                    )
                )
            long |= _shifted(block, rows & (widths > usual), whole, usual - 1)
    if long.any():
        raise InputError(Text("ragged_row-long", file=name, row=lines[long.argmax()]))


def _spilling(block: Block, filled: Mask, rows: Mask, last_headed: int) -> Mask:
    """Rows with a number beyond the header, as a number with an unquoted comma leaves."""
    spilling = np.zeros(len(rows), dtype=bool)
    for index in range(last_headed + 1, len(block.columns)):
        extra = np.flatnonzero(filled[index] & rows)
        if len(extra) < _A_COLUMN_OF_ITS_OWN * (filled[last_headed] & rows).sum():
            spilling[[row for row in extra[:_MOST_LOOKED_AT] if looks_numeric(block.columns[index][row].as_py())]] = (
                True
            )
    return spilling


def _short(block: Block, filled: Mask, shorter: Mask, whole: Mask) -> Mask:
    """Of the `shorter` rows, those that lack a value. Several with only their first labels are meant so."""
    always = filled[:, whole].mean(axis=1) >= _ALWAYS
    short = shorter & ~filled[always].all(axis=0)
    labels = short & (filled.sum(axis=0) <= max(2, always.sum() / 2))
    return short & ~labels if labels.sum() > 1 else short


def _cut_to_one_cell(block: Block, lone: Mask, whole: Mask) -> Mask:
    """A row of one cell is a label for the rows below it, unless it is the only such row and its text is data."""
    if lone.sum() != 1:
        return np.zeros(len(lone), dtype=bool)
    row = block.row(lone.argmax())
    text = max(row)
    others = block.columns[row.index(text)].filter(whole)
    return lone & (looks_numeric(text) or others.index(text).as_py() >= 0)


def _shifted(block: Block, longer: Mask, whole: Mask, last: int) -> Mask:
    """Of the `longer` rows, those whose values have moved right. A comma in a last column of prose moves nothing."""
    shifted = np.zeros(len(longer), dtype=bool)
    if longer.any():
        usual = block.columns[last].filter(whole)
        has_numbers, known = matches(usual, r"^\d").mean() > 1 / 2, set(usual.unique()[:_MOST_KNOWN].to_pylist())
        for row in np.flatnonzero(longer)[:_MOST_LOOKED_AT]:
            own, *extra = block.row(row)[last:]
            is_misplaced = looks_numeric(own) != has_numbers and own not in known
            shifted[row] = is_misplaced or any(cell and (cell in known or looks_numeric(cell)) for cell in extra)
            shifted[row] |= has_numbers and any(extra)
    return shifted
