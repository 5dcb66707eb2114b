"""Rows that fall in the same cell: parts of a year or of a band, codes with one meaning, copies, or mistakes."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.tables.context import Context
from qol.loader.values.cldr import month
from qol.loader.values.dates import Years, is_part_of_year
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, combined
from qol.loader.values.words import fold

_WHOLE_YEAR = (2, 4, 12, 52, 53, 365, 366)
"""The numbers of parts that a year has."""
_MANY_REPEATS = 10
"""More than slips of the hand would make."""
_MOST_PARTS = 50
"""Among weeks or days, one with no row may simply have had no deaths."""
_MOSTLY_WHOLE, _NEARLY_ALL = 0.6, 0.9
"""A short cell stands out if this share of cells are whole: the first in a table that lists its zeros."""


def coarsest_rows(levels: Ints, cells: Ints, rows: Mask) -> Mask:
    """Of the `rows`, those at each cell's lowest level: a year's own row, and not its quarters too."""
    lowest = np.full(cells.max(initial=0) + 1, np.iinfo(np.intp).max)
    np.minimum.at(lowest, cells[rows], levels[rows])
    return rows & (levels == lowest[cells])


def period_levels(column: Column) -> Ints:
    """For each label, 0 if it is a whole year; for a part of a year, the number of labels that are spelt like it."""
    wordings = [_period_wording(text) if is_part_of_year(text) else None for text in column.values]
    sizes = Counter(wordings)
    return np.array([0 if wording is None else sizes[wording] for wording in wordings])


def _period_wording(text: str) -> str:
    text = re.sub(r"\d+|\b(?:i{1,3}|iv)\b", "#", fold(text))
    return re.sub(r"[^\W\d_]{3,}", lambda word: "#" if month(word[0]) else word[0], text)


def warn_of_missing_periods(table: Table, column: Column, years: dict[str, Years | None], context: Context) -> None:
    """A year with three quarters, where others have four, has too few deaths."""
    levels = dict(zip(column.values, period_levels(column).tolist(), strict=True))
    by_year: dict[Years | None, Counter[int]] = {}
    for text, span in years.items():
        by_year.setdefault(span, Counter()).update([levels.get(text, 0)])
    sizes = {span: found[min(found)] for span, found in by_year.items() if span and min(found)}
    most = max(sizes.values(), default=0)
    for span, size in sizes.items():
        if most > 1 and size < _MOST_PARTS and (size < most or size not in _WHOLE_YEAR):
            context.journal.warn(
                "partial_year",
                f'{table.name}: "{column.name}" has only {size} parts of {span[0]}, so that year is only partly '
                "covered and its mortality looks lower. Leave it out with --years.",
            )


def beside_a_lost_part(cells: Ints, rows: Mask, *, lists_zeros: bool) -> int | None:
    """One of the `rows` whose cell lacks a row, in a table that has, say, every cause in nearly every cell."""
    sizes = np.bincount(cells[rows], minlength=cells.max() + 1)
    usual = np.bincount(sizes[sizes > 0]).argmax() if rows.any() else 0
    is_short = (sizes == usual - 1) & (sizes > 0)
    is_regular = (sizes == usual).sum() >= (_MOSTLY_WHOLE if lists_zeros else _NEARLY_ALL) * (sizes > 0).sum()
    return int((rows & is_short[cells]).argmax()) if is_regular and is_short.any() else None


class Repeats(NamedTuple):
    """A table's rows, for telling which repeat others.

    Attributes:
        cells: each row's cell, with every dividing column taken into account.
        spellings, values: how its age is spelt, and its count.
        district: whether it is a known district's.
        is_divided: whether the table has a dividing column, such as cause.
    """

    cells: Ints
    spellings: Ints
    values: Floats
    district: Mask
    is_divided: bool


def without_copies(table: Table, repeats: Repeats, context: Context) -> Mask:
    """The rows to add up, among ones that only their spelling or nothing at all tells apart.

    They are summed if the whole table is like that, or if many causes stand in two rows with different counts.
    Otherwise the analyst must say. Only the rows of known districts can raise that question.
    """
    cells, spellings, values, district, is_divided = repeats
    known = np.nan_to_num(values)
    _, firsts, cells, sizes = np.unique(cells, return_index=True, return_inverse=True, return_counts=True)
    first = np.zeros(len(cells), dtype=bool)
    first[firsts] = True
    total, largest = np.bincount(cells, known), np.zeros(len(sizes))
    np.maximum.at(largest, cells, known)
    copies = np.isclose(total, largest * sizes)
    repeated = (sizes > 1) & district[firsts] & (total > 0)
    are_synonyms = combined(cells, spellings).max() + 1 == len(cells)
    if not repeated.any():
        return first | ~(copies & ~district[firsts])[cells]
    if copies[repeated].all() and (context.settings.repeats == "once" or are_synonyms):
        return first
    hidden_total = (sizes > 2) & np.isclose(total, 2 * largest)
    one_each = np.mean(known[known > 0] == 1) > _NEARLY_ALL
    are_parts = copies[repeated].mean() < _NEARLY_ALL and hidden_total[repeated].mean() < _NEARLY_ALL
    is_regular = np.mean(sizes > 1) >= 1 / 2 and are_parts
    if context.settings.repeats is None and (is_regular or one_each):
        context.journal.say(
            f"{table.name}: up to {sizes.max()} rows stand for the same district, year and age; they are summed."
        )
        return np.ones(len(cells), dtype=bool)
    differing = repeated & ~copies
    rows = np.flatnonzero(cells == np.flatnonzero(differing if differing.any() else repeated)[0])
    place = table.row_name(rows[0]).replace(", row ", ": rows ")
    fault = "different counts" if differing.any() else "the same count"
    doubt = f"{place} and {table.lines[rows[1]]} repeat the same district, year, sex and age, with {fault}."
    if is_divided and context.settings.repeats is None and differing.sum() >= max(_MANY_REPEATS, repeated.sum() / 4):
        context.journal.warn(
            "summed_repeats",
            f"{doubt} So do {repeated.sum() - 1:,} more pairs, and all are added up. To confirm that, "
            f"{context.hint('repeats', 'sum')}.",
        )
        return np.ones(len(cells), dtype=bool)
    if differing.any():
        raise InputError(f"{doubt} Correct their labels; or, to add them up, {context.hint('repeats', 'sum')}.")
    raise context.question(f"{doubt} Such copies can be counted once, or added up.", "repeats", ["once", "sum"])
