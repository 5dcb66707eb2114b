"""Columns of text, held so that each distinct value is interpreted only once."""

import datetime
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, Self, SupportsInt

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qol.arrays import Ints, Mask

SAMPLE = 300
"""A column is judged on this many of its distinct texts."""


class Block(NamedTuple):
    """Consecutive rows of a sheet.

    Attributes:
        columns: an array of trimmed text for each column. A blank cell is an empty text.
        indents: the number of spaces that each row's first cell began with, if any had some.
        widths: the number of cells that each row of a text file has, if they differ.
        uncut: the columns as they were, where some have been blanked.
    """

    columns: list[pa.Array]
    indents: Ints | None = None
    widths: Ints | None = None
    uncut: list[pa.Array] | None = None

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: SupportsInt) -> list[str]:
        """The cells of one row."""
        return [cells[int(index)].as_py() for cells in self.columns]

    def rows(self, most: int | None = None) -> list[list[str]]:
        """The first rows, or all."""
        return [list(row) for row in zip(*(cells[:most].to_pylist() for cells in self.columns), strict=True)]

    def part(self, start: int, stop: int | None) -> "Block":
        """The rows from `start` up to `stop`."""
        indents, widths = (None if each is None else each[start:stop] for each in (self.indents, self.widths))
        return Block([cells[start:stop] for cells in self.columns], indents, widths)


def text_of(value: Any) -> str:
    """A spreadsheet's or a frame's cell as text."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        if value.is_integer():
            return str(int(value))
        text = "" if np.isnan(value) else repr(float(value))
        return text + "0" if text[-4:-3] == "." else text  # 1.234 could be read as a thousand; 1.2340 cannot
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value).strip()


def block_of_rows(rows: Sequence[Sequence[Any]], *, are_texts: bool = False) -> Block:
    """Rows of any lengths and any kinds of value as a block. That is far quicker if they all `are_texts`."""
    columns = []
    for cells in zip_longest(*rows, fillvalue=""):
        if are_texts:
            columns.append(pc.utf8_trim_whitespace(pa.array(cells, pa.string())))
        else:
            texts = {cell: text_of(cell) for cell in set(cells)}
            columns.append(pa.array([texts[cell] for cell in cells], pa.string()))
    firsts = [row[0] if row and isinstance(row[0], str) else "" for row in rows]
    indents = np.array([len(text) - len(text.lstrip()) for text in firsts], dtype=np.intp)
    return Block(columns, indents if indents.any() else None)


def texts_of(series: pd.Series) -> pa.Array:
    """A frame's column as text."""
    try:
        codes, distinct = pd.factorize(series, use_na_sentinel=False)
    except TypeError:  # lists or dictionaries among a layer's attributes
        codes, distinct = pd.factorize(series.astype(str), use_na_sentinel=False)
    return pa.array([text_of(value) for value in distinct.tolist()], pa.string()).take(codes)


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Which of the `cells` hold the regular expression `pattern` anywhere, in any letter case."""
    return pc.match_substring_regex(cells, pattern, ignore_case=True).to_numpy(zero_copy_only=False)


def filled_cells(cells: pa.Array | pa.ChunkedArray) -> Mask:
    """Which of the `cells` are not blank."""
    return pc.binary_length(cells).to_numpy() > 0


class Column:
    """A named column: `values` are its distinct texts, and `codes` each row's place among them."""

    def __init__(self, name: str, cells: pa.Array | pa.ChunkedArray) -> None:
        self.name, self._cells = name, cells

    @classmethod
    def coded(cls, name: str, codes: Ints, values: Sequence[str] | pa.Array) -> Self:
        """A column from codes into `values`, which may repeat or go unused."""
        encoded = pc.dictionary_encode(pa.array(values, pa.string()))
        codes, used = pd.factorize(encoded.indices.to_numpy()[codes])
        return cls(name, pa.DictionaryArray.from_arrays(codes.astype(np.int32), encoded.dictionary.take(used)))

    @classmethod
    def constant(cls, name: str, text: str, size: int) -> Self:
        """A column of `size` rows that all have the same `text`."""
        return cls(name, pa.DictionaryArray.from_arrays(np.zeros(size, dtype=np.int32), [text]))

    @classmethod
    def joined(cls, name: str, columns: Sequence["Column"]) -> Self:
        """The rows of `columns`, one after another."""
        offsets = np.cumsum([0, *(len(column.distinct) for column in columns)])
        codes = np.concatenate([column.codes + offset for column, offset in zip(columns, offsets, strict=False)])
        return cls.coded(name, codes, pa.concat_arrays([column.distinct for column in columns]))

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        encoded = pc.dictionary_encode(self._cells)
        self._cells = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
        return self._cells

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, row: SupportsInt) -> str:
        return self._cells[int(row)].as_py()

    @cached_property
    def codes(self) -> Ints:
        """Each row's place among the distinct texts."""
        return self._encoded.indices.to_numpy()

    @property
    def distinct(self) -> pa.Array:
        """The distinct texts, in the order in which they first stand."""
        return self._encoded.dictionary

    @cached_property
    def values(self) -> list[str]:
        """The same as a list, which is slow if they are very many."""
        return self.distinct.to_pylist()

    def take(self, rows: Ints | Mask) -> Self:
        """The column with only these `rows`, given by number or by mask."""
        return self.coded(self.name, self.codes[rows], self.distinct)

    def renamed(self, name: str) -> Self:
        """The same cells under another `name`."""
        return type(self)(name, self._cells)

    def where(self, test: Callable[[str], bool]) -> Mask:
        """The rows whose text passes `test`."""
        return np.array([test(value) for value in self.values], dtype=bool)[self.codes]

    def share(self, test: Callable[[str], object]) -> float:
        """The share of its distinct texts, blanks aside, that pass `test`; judged on a sample."""
        sample = [value for value in self.distinct[:SAMPLE].to_pylist() if value]
        return sum(bool(test(value)) for value in sample) / max(len(sample), 1)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether more than half of its distinct texts pass `test`, judged as in `share`."""
        return self.share(test) > 1 / 2

    @property
    def blank(self) -> Mask:
        """The rows whose cell is blank."""
        if pa.types.is_dictionary(self._cells.type):
            return ~filled_cells(self.distinct)[self.codes]
        return ~filled_cells(self._cells)

    def follows(self, other: "Column") -> bool:
        """Whether the other column's value always tells this one's."""
        return len(self.distinct) <= len(other.distinct) and constant_within(self.codes, other.codes)


class Meanings:
    """The whole numbers that `meaning_of` gives texts, each worked out once for all the blocks of a long file."""

    def __init__(self, meaning_of: Callable[[str], int]) -> None:
        self._meaning_of = meaning_of
        self._texts, self._meanings = pa.array([], pa.string()), np.zeros(0, dtype=np.intp)

    def of(self, column: Column) -> Ints:
        """The meaning of each row's text."""
        places = pc.index_in(column.distinct, self._texts).fill_null(-1).to_numpy().copy()
        is_new = places < 0
        new = column.distinct.filter(is_new)
        places[is_new] = len(self._texts) + np.arange(len(new))
        self._texts = pa.concat_arrays([self._texts, new])
        self._meanings = np.append(
            self._meanings, np.array(list(map(self._meaning_of, new.to_pylist())), dtype=np.intp)
        )
        return self._meanings[places][column.codes]


def constant_within(values: NDArray[Any], groups: Ints) -> bool:
    """Whether rows of the same group always have the same value."""
    last = np.empty(groups.max(initial=0) + 1, dtype=values.dtype)
    last[groups] = values
    return bool((last[groups] == values).all())


def combined(*codes: Ints) -> Ints:
    """One code, counted from 0, for each distinct combination."""
    total = np.zeros(len(codes[0]), dtype=np.int64)
    for part in codes:
        if int(total.max(initial=0)) > 2**31:
            total = pd.factorize(total)[0]
        total = total * (int(part.max(initial=0)) + 1) + part
    return np.arange(len(total)) if is_rising(total) else pd.factorize(total)[0]


def is_rising(numbers: Ints) -> bool:
    """Whether each exceeds the last, as in a sorted table. That is the quickest way to see that all are distinct."""
    return bool((numbers[1:] > numbers[:-1]).all())
