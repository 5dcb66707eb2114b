"""Split the deaths that were counted by their causes, so that the causes of each cell add up to its count."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask, ratio
from qol.loader.conventions import totals
from qol.loader.tables.columns.cause_column import is_coded
from qol.loader.tables.context import Context
from qol.loader.tables.totals.counted_rows import RowCells
from qol.loader.values import words
from qol.loader.values.text_columns import Column
from qol.mortality.icd import OTHER, CodeSet, parse_code


def separate_labels(column: Column, total: str | None, cells: RowCells, context: Context) -> Mask:
    """For each label of a column of causes, whether it is one of the causes that do not overlap.

    Args:
        column: the causes.
        total: the label for all causes, if there is one.
        cells: each row's cell and count, which is 0 in the rows that are not read.
        context: where the labels are no codes, those in its setting `cause_groups` are taken, if it has any.
    """
    labels = column.values
    kept = np.array([text != total for text in labels])
    if is_coded(labels):
        return kept & [parse_code(text) is not None or not CodeSet.named_in(text).ranges for text in labels]
    if named := [item for items in getattr(context.settings, "cause_groups", {}).values() for item in items]:
        return kept & [any(words.fits(item, text) for item in named) for text in labels]
    matrix = totals.by_label(column.codes, len(labels), cells.codes, cells.values)
    kept &= ~totals.within_ranges(
        [text if keep else "" for text, keep in zip(labels, kept.tolist(), strict=True)], matrix
    )
    tops = np.flatnonzero(kept)[totals.nested_sums(matrix[kept])[0]]
    if (
        total is not None
        and (parts := totals.subset_adding_up(matrix[labels.index(total)], matrix[tops], 0)) is not None
    ):
        tops = tops[parts]
    return np.isin(np.arange(len(labels)), tops)


class Split(NamedTuple):
    """Deaths by cause, as a list of entries.

    Attributes:
        rows: for each entry, a row of the table that is in its cell. Rows may repeat.
        causes, labels: each entry's code, and what each code means.
        values: each entry's deaths.
        withheld_share: the share of all deaths that was given to causes whose counts are withheld.
    """

    rows: Ints
    causes: Ints
    labels: list[str]
    values: Floats
    withheld_share: float


def split_by_cause(causes: Column, cells: RowCells, *, counted: Mask, parts: Mask) -> Split | None:
    """Each cell's deaths by cause; None if the causes add up to more than all deaths, and so overlap.

    What a cell has beyond its causes is shared among those that are withheld in it. If none is, it is of other causes.

    Args:
        causes: each row's cause, as labelled in the file.
        cells: each row's cell and count, which is NaN if withheld.
        counted: the rows that add up to all deaths, such as those of "All causes".
        parts: the rows of causes that do not overlap. Where there is no total, they are the `counted` rows.

    Of one cell's 10 deaths, 4 are of cancer and 3 of stroke:

    >>> causes = Column.coded("cause", np.arange(3), ["All causes", "Cancer", "Stroke"])
    >>> cells = RowCells(codes=np.array([0, 0, 0]), values=np.array([10.0, 4.0, 3.0]))
    >>> is_total = np.array([True, False, False])
    >>> split = split_by_cause(causes, cells, counted=is_total, parts=~is_total)
    >>> [split.labels[code] for code in split.causes] == ["Cancer", "Stroke", OTHER], split.values.tolist()
    (True, [4.0, 3.0, 3.0])
    """
    cell, known, is_marked = cells.codes, np.nan_to_num(cells.values), np.isnan(cells.values)
    whole, explained = (np.bincount(cell, known * rows) for rows in (counted, parts))
    is_whole_known = np.bincount(cell, counted & is_marked) == 0
    if np.maximum(explained - whole, 0)[is_whole_known].sum() > totals.ROUNDING * whole.sum():
        return None

    # Withheld causes share their cell's rest in proportion to their deaths in the whole table, plus one.
    rest, withheld = np.maximum(whole - explained, 0), parts & is_marked
    weights = (np.bincount(causes.codes, known * parts).astype(float) + 1)[causes.codes] * withheld
    shared = rest[cell] * ratio(weights, np.bincount(cell, weights).astype(float)[cell], 0)
    rest[cell[withheld]] = 0

    # Any other rest becomes an entry of other causes, at the first counted row of its cell.
    firsts = np.flatnonzero(counted)[np.unique(cell[counted], return_index=True)[1]]
    with_rest, rows = firsts[rest[cell[firsts]] > 0], np.flatnonzero(parts)
    return Split(
        rows=np.append(rows, with_rest),
        causes=np.append(causes.codes[rows], np.full(len(with_rest), len(causes.values))),
        labels=[*causes.values, OTHER],
        values=np.append((known + shared)[rows], rest[cell[with_rest]]),
        withheld_share=shared.sum() / whole.sum() if shared.sum() > 0 else 0,
    )
