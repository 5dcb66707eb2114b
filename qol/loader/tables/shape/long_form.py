"""Make a table long: fill in labels given once a block, and turn columns of ages, sexes or years into rows."""

from dataclasses import replace

import numpy as np

from qol.arrays import Mask
from qol.loader.files.layout import Layout
from qol.loader.tables.context import Context
from qol.loader.tables.reading import AXES, Heading, Shape
from qol.loader.tables.shape.headings import propose_headings
from qol.loader.tables.shape.nesting import propose_nesting, unnested
from qol.loader.values import words
from qol.loader.values.numbers import is_missing
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, combined

COUNT, HEADING, SECTION = "count", "heading", "section"
"""The columns that making a table long adds, beside one for each axis in its header."""
_MOSTLY_BLANK = 0.4
"""A label that is given once a block leaves at least this share of its column blank."""
_MOSTLY_DISTINCT = 0.75
"""Rows with a smaller share of distinct labels must be told apart by the sections that they stand in."""


def propose_shape(layout: Layout, sample: Table, context: Context) -> Shape:
    """`sample` is the first part of the layout's body."""
    ignored = sample.matching(context.settings.ignore, f"{context.role}.ignore")
    sample = _without(sample, ignored)
    headings, others = propose_headings(layout, sample, context)
    later_texts, label_columns = layout.numeric[1:].count(False), len(sample.columns) - len(headings)
    has_few_labels = later_texts <= 1 and label_columns <= 2 + len(headings)
    is_unset = not {getattr(context.settings, axis) for axis in AXES} & set(sample.names[:1])
    may_nest = has_few_labels and is_unset and layout.is_one_part and len(sample.columns) > 1
    return Shape([*ignored, *others], headings, propose_nesting(sample, context) if may_nest else {})


def _without(table: Table, names: list[str]) -> Table:
    return replace(table, columns=[column for column in table.columns if column.name not in names])


def labelled(table: Table, shape: Shape, title: str) -> Table:
    """Each row with all its labels, and without the rows that only label others.

    `title` stands for the section of any rows before the first that is labelled.
    """
    table = _without(table, shape.passed_over)
    if shape.nested:
        return unnested(table, shape.nested)
    if shape.headings:
        return _filled_down(table, [name for name in table.names if name not in shape.headings], title)
    counts = words.COUNTS["deaths"] | words.COUNTS["population"] | words.NUMBER
    return _filled_down(table, [name for name in table.names[:-1] if not words.mentions(name, counts)], title)


def _filled_down(table: Table, labels: list[str], title: str) -> Table:
    """Carry labels down their blocks. A row with nothing but a label heads the rows below it."""
    blanks = np.array([column.blank for column in table.columns]).reshape(len(table.columns), len(table.lines))
    lone = _rows_of_one_cell(blanks)
    bare = _rows_of_code_and_name(blanks, table.names, labels)  # the rows that only label others
    starts = np.zeros(len(table.lines), dtype=bool)  # of the blocks of the columns so far
    sections: list[Column] = []
    columns = []
    for column, blank in zip(table.columns, blanks, strict=True):
        heads = lone & ~blank
        if column.name not in labels:
            bare |= _units(column, heads)
        elif _is_given_once_a_block(column, blank, starts):
            bare |= heads
            starts |= ~blank
            column = _carried_down(column)
        elif heads.any() and not starts.any():  # within a block, such a row has lost its counts and labels no others
            bare |= heads
            sections = sections or [_sections(column, heads, title)]
        columns.append(column)
    if sections and not bare[0] and not _repeats(columns, labels, ~bare):
        sections = []
    table = replace(table, columns=[*sections, *columns])
    return table.take(~bare) if bare.any() else table


def _rows_of_one_cell(blanks: Mask) -> Mask:
    """The rows in which only one cell is filled; `blanks` is column × row. Of just two columns, that says nothing."""
    if len(blanks) <= 2:
        return np.zeros(blanks.shape[1], dtype=bool)
    return (~blanks).sum(axis=0) == 1


def _rows_of_code_and_name(blanks: Mask, names: list[str], labels: list[str]) -> Mask:
    """The rows that are blank beyond the first two `labels`: a block's code and name, on a row of their own."""
    if len(names) <= 3 or len(labels) <= 2:
        return np.zeros(blanks.shape[1], dtype=bool)
    return np.all(blanks[[name not in labels[:2] for name in names]], axis=0)


def _units(column: Column, alone: Mask) -> Mask:
    """Of the rows that have only this `column` of counts filled, those with a unit for the rows below, as "Years"."""
    return alone & column.where(str.isalpha) & ~column.where(is_missing) if alone.any() else alone


def _is_given_once_a_block(column: Column, blank: Mask, starts: Mask) -> bool:
    """Whether a label stands only in the first row of its block. `starts` are those of the blocks further left."""
    return bool(not blank[0] and blank.mean() >= _MOSTLY_BLANK and not _runs_on(column, starts))


def _carried_down(column: Column) -> Column:
    """With the label above in each blank."""
    return column.take(np.maximum.accumulate(np.where(column.blank, 0, np.arange(len(column)))))


def _sections(column: Column, heads: Mask, title: str) -> Column:
    """For each row, the label of the last of the `heads` above it; before the first, the `title`."""
    above = np.maximum.accumulate(np.where(heads, np.arange(len(column)), -1))
    codes = np.where(above < 0, len(column.values), column.codes[above])
    return Column.coded(SECTION, codes, [*column.values, title])


def _runs_on(column: Column, starts: Mask) -> bool:
    """Whether a label ever stands in two rows running within a block, as it would not if it were given once."""
    return bool((~column.blank[1:] & ~starts[1:] & (column.codes[1:] == column.codes[:-1])).any())


def _repeats(columns: list[Column], labels: list[str], rows: Mask) -> bool:
    """Whether most of the `rows` share all their labels with another."""
    codes = combined(*(column.codes[rows] for column in columns if column.name in labels))
    return bool(len(codes) and codes.max() + 1 <= _MOSTLY_DISTINCT * len(codes))


def _differ_without(axis: str, headings: dict[str, Heading]) -> bool:
    cells = {tuple(heading.get(other) for other in (*AXES, HEADING) if other != axis) for heading in headings.values()}
    return len(cells) == len(headings)


def melted(table: Table, headings: dict[str, Heading]) -> Table:
    """One row for each count. A column that lacks an age or a sex which others have is their total."""
    rows = np.tile(np.arange(len(table.lines)), len(headings))
    which = np.repeat(np.arange(len(headings)), len(table.lines))
    labels = [column.take(rows) for column in table.columns if column.name not in headings]
    across = []
    for axis in (*AXES, HEADING):
        said = {heading[axis] for heading in headings.values() if axis in heading}
        if said:
            lacking = {HEADING: "", "sex": "all"}.get(axis, "total")
            if axis == "year" and len(said) == 1 and _differ_without(axis, headings):
                lacking = min(said)  # a year that is said of some columns holds for all
            across.append(Column.coded(axis, which, [heading.get(axis, lacking) for heading in headings.values()]))
    taken = {column.name for column in across} | {COUNT}
    labels = [column.renamed(f"{column.name} (in the rows)") if column.name in taken else column for column in labels]
    counts = Column.joined(COUNT, [table[name] for name in headings])
    origin = Column.coded(COUNT, which, list(headings))
    return replace(table, columns=[*across, *labels, counts], lines=table.lines[rows], origin=origin, indents=None)
