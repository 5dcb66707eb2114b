"""A table's numbers as text. Spelling them is most of the work of writing, so the CSV and the workbook share it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from qol.arrays import Floats, side_by_side

_DIGITS = 9
_SMALLEST = 1e-99
"""Anything nearer to 0 is written as 0."""
_POWERS_OF_TEN = 10.0 ** np.arange(_DIGITS + 100)


class TextColumn(NamedTuple):
    """`cells` has the text of each row. In a column of numbers it is null where there is no value."""

    name: str
    cells: pa.Array
    is_numeric: bool


def text_columns(table: pd.DataFrame) -> list[TextColumn]:
    """The columns of a table. Numbers get nine significant digits, and every digit before the point."""

    def spelt(column: tuple[str, np.ndarray]) -> TextColumn:
        name, values = column
        if values.dtype.kind in "biuf":
            return TextColumn(name, _number_texts(values.astype(float, copy=False)), is_numeric=True)
        return TextColumn(name, pa.array(values, pa.string()), is_numeric=False)

    return list(side_by_side(spelt, [(name, values.to_numpy()) for name, values in table.items()]))


def _number_texts(numbers: Floats) -> pa.Array:
    is_blank, size = ~np.isfinite(numbers), np.abs(numbers)
    is_zero = is_blank | (size <= _SMALLEST)
    decimals = _DIGITS - 1 - np.floor(np.log10(np.where(is_zero, 1, size))).astype(np.intp)
    scale = _POWERS_OF_TEN[np.maximum(decimals, 0)]
    rounded = np.where(is_zero, 0, np.round(numbers * scale) / scale)
    return pc.cast(pa.array(rounded, mask=is_blank), pa.string())


def joined_rows(*pieces: pa.Array | str) -> pa.Buffer:
    """UTF-8 bytes: for each row in turn, its cell of each of the `pieces`. A text is the same in every row."""
    rows = pc.binary_join_element_wise(*pieces, "", null_handling="replace")
    return pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "")[0].as_buffer()
