"""What could be done about cells that hold no count: they may be marks, or lie in rows that are not needed."""

import re

import numpy as np

from qol.arrays import Floats, Mask
from qol.loader.conventions.totals import MUCH
from qol.loader.tables.context import Context
from qol.loader.values import words
from qol.loader.values.sexes import parse_sexes
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.messages import Remedy, Text, listing

_MOST_MARKS, _LONGEST_MARK = 3, 25
_FEWEST_USES = 3
"""A text that stands in fewer cells is more likely a slip than a mark."""
_MOST_PARTS = 10
"""The labels of a column, such as urban and rural, whose parts are not needed beside their total."""
_AXES = words.SEX | words.AGE | words.YEAR | words.DISTRICT


def ways_past(table: Table, column: Column, values: Floats, faulty: Mask, context: Context) -> list[Remedy]:
    """The remedies for cells that hold no count: to read only a total's rows, or to say what a mark means.

    Args:
        table: the long table, whose other columns may have a total with no faulty row.
        column: its column of counts.
        values: each row's number. Those of the faulty rows are not used.
        faulty: for each row, whether its cell holds no count.
        context: tells which table's settings the remedies change.
    """
    remedies = [
        remedy
        for other in table.columns
        if len(other.distinct) <= _MOST_PARTS and not words.mentions(other.name, _AXES) and other is not column
        for remedy in context.filters(other.name, _sound_totals(other, values, faulty), likely=1)
    ]
    marks = column.take(faulty).values
    if len(marks) <= _MOST_MARKS and all(_may_be_mark(text, context) for text in marks):
        value, is_usual = marks[0] if len(marks) == 1 else marks, bool(faulty.sum() >= _FEWEST_USES)
        remedies.append(
            context.remedy(Text("marks_missing", marks=listing(marks)), "missing", value, is_likely=is_usual)
        )
        remedies.append(context.remedy(Text("marks_zero", marks=listing(marks)), "zero", value, is_likely=False))
    return remedies


def _sound_totals(column: Column, values: Floats, faulty: Mask) -> list[str]:
    """The labels with no faulty row that are called totals, and are as large as the others together."""
    sizes = np.bincount(column.codes, np.where(faulty, 0, np.nan_to_num(values)))
    return [
        text
        for text, size in zip(column.values, sizes, strict=True)
        if words.is_total(text) or text.upper() in words.LETTERS_FOR_TOTAL
        if abs(sizes.sum() - 2 * size) <= MUCH * size and text not in column.take(faulty).values
    ]


def _may_be_mark(text: str, context: Context) -> bool:
    """Not a mistyped number, and not a label that has strayed from another column, such as "Male"."""
    if words.has_digit(text):
        return re.fullmatch(r"-(\d)\1*(\.0+)?", text) is not None
    is_word = sum(map(str.isalpha, text)) > 1
    is_label = words.is_total(text) or context.is_district(text) or words.mentions(text, _AXES | context.own_words)
    is_sex = parse_sexes([text]) != [None] and not words.is_unknown(text)
    return len(text) <= _LONGEST_MARK and not (is_word and (is_label or is_sex))
