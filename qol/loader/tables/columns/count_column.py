"""Whether a table whose headers name no count has one all the same, or is a list of people.

People collide: in a list of them, some rows agree in every column. A tabulation has next to none, because it
has added them up into its column of counts.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qol.arrays import Ints
from qol.errors import InputError
from qol.loader.tables.columns.column_kinds import has_age_labels, has_dates
from qol.loader.tables.context import Context
from qol.loader.values import words
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, combined
from qol.messages import Text, how_to_set, listing

_TELLING_COLLISIONS, _NEXT_TO_NONE = 10, 0.1
"""If this many rows of people would agree by chance and not even this share of them do, the rows are not people."""
_MANY_VALUES = 8
"""Codes for marital status or education have fewer values than this; counts that start at 1 have more."""
_MOST_PERIODS = 24
"""A table of counts has no more dates than this."""
_FILLED_ONCE, _FILLED_EVENLY, _NEARLY_ALL = 0.3, 0.5, 0.9
"""A table of counts fills the first share of its cells once each, or the second with nearly all equally often."""
_LONGEST_COUNT = 9
"""Digits."""


def propose_count(table: Table, axes: dict[str, Column], numbers: list[Column], context: Context) -> Column | None:
    """Which column holds the counts; None if each row is a person. Where it cannot be told, the analyst is asked.

    Args:
        table: the long table, or its first block.
        axes: the columns that have a role so far, by role.
        numbers: the columns of numbers that have none, and so may be the counts.
        context: its setting `records`, if given, spares the question whether rows are people.
    """
    if "x" not in axes and is_full_table(axes):
        likely = [column for column in numbers if not _is_dimension(column, axes)] or numbers
    else:
        evidence = {column: _evidence(column, table, axes, numbers) for column in numbers}
        likely = [column for column in numbers if evidence[column] == "count"]
        doubtful = [column.name for column in numbers if evidence[column] == "doubtful"]
        if doubtful and not likely and context.settings.records is None:
            raise InputError(
                Text("records_or_counts", file=table.name, columns=listing(doubtful)),
                *context.taking(doubtful, "count"),
                context.remedy(Text("one_person"), "records", True),
            )
    if len(likely) > 1:
        names = [column.name for column in likely]
        raise several_columns(table, names, "count", context)
    return likely[0] if likely else None


def no_count_found(table: Table, context: Context) -> InputError:
    """The error for a table that has no column of counts and is no list of people."""
    remedies = (
        []
        if context.settings.records is False
        else [context.remedy(Text("one_person"), "records", True, is_likely=False)]
    )
    return InputError(no_column(table.name, table.names, "count", context), *remedies)


def no_column(file: str, names: Iterable[str], axis: str, context: Context) -> Text:
    """The text for a table in which no column was found to have some role.

    Args:
        file: what messages call the table.
        names: the columns that it has.
        axis: the role that is wanting, such as "age" or "count".
        context: tells which table's setting to advise.
    """
    return Text(
        "no_column",
        file=file,
        axis=axis,
        columns=listing(names, 20),
        how=how_to_set(f"{context.role}.{axis}", "COLUMN"),
    )


def several_columns(table: Table, names: list[str], axis: str, context: Context) -> InputError:
    """The error for a table in which several columns could have one role, with a remedy for each.

    Columns of counts may be parts of one whole, so none is likely unless it alone is headed as this table's counts.

    Args:
        table: the table that has them.
        names: the rival columns.
        axis: the role, such as "age" or "count".
        context: tells which table's settings the remedies change.
    """
    said = Text("several_columns", file=table.name, axis=axis, columns=listing(names))
    taking = context.taking(names, axis)
    if axis != "count":
        return InputError(said, *taking)
    headed = [name for name in names if words.mentions(name, context.own_words)]
    taking = [replace(remedy, is_likely=[name] == headed) for name, remedy in zip(names, taking, strict=True)]
    return InputError(said, context.remedy(Text("add_columns"), "columns", names, is_likely=False), *taking)


def is_full_table(axes: dict[str, Column]) -> bool:
    """Whether rows fill the table of districts, years and ages evenly, as counts do and people never do."""
    columns = [axes[role] for role in ("district", "year", "sex", "age") if role in axes]
    if "age" not in axes or ("year" in axes and has_dates(axes["year"]) and len(axes["year"].distinct) > _MOST_PERIODS):
        return False
    sizes = np.bincount(combined(*(column.codes for column in columns)))
    whole = np.prod([len(column.distinct) for column in columns], dtype=float)
    once = sizes.max() == 1 and (len(sizes) > _FILLED_ONCE * whole or _has_age_bands(axes))
    even = len(sizes) > _FILLED_EVENLY * whole and np.mean(sizes == np.median(sizes)) > _NEARLY_ALL
    return bool(once or even)


def _is_dimension(column: Column, axes: dict[str, Column]) -> bool:
    """Whether a column of numbers is a further axis of a full table: each of its codes stands once in every cell."""
    cells = combined(*(axis.codes for axis in axes.values()))
    is_even = np.ptp(np.bincount(column.codes)) == 0 and len(column) == (cells.max() + 1) * len(column.distinct)
    return len(column.distinct) == 1 or (is_even and _collisions([cells, column.codes]) == 0)


def _collisions(codes: list[Ints]) -> int:
    return len(codes[0]) - int(combined(*codes).max()) - 1


def _evidence(column: Column, table: Table, axes: dict[str, Column], numbers: list[Column]) -> str:
    """Whether a column holds counts: "count", "doubtful", or "none" if it is just something about each person."""
    if len(column.distinct) == 1:
        return "none"
    sizes = _rows_by_number(column)
    falls_from_one = _falls_from_one(column, sizes)
    codes = _codes_of_labels(column, table, numbers)
    if not codes:
        return "doubtful" if falls_from_one and len(sizes) > 2 else "none"
    shuffle = np.random.default_rng(0).permutation
    by_chance, found = _collisions([shuffle(each) for each in codes]), _collisions(codes)
    if by_chance >= _TELLING_COLLISIONS and found <= _NEXT_TO_NONE * by_chance:
        return "count"
    if found:
        is_like_counts = falls_from_one and len(sizes) >= _MANY_VALUES
    else:
        is_like_counts = (falls_from_one or _has_age_bands(axes)) and len(sizes) > 2
    return "doubtful" if is_like_counts and "birth" not in axes else "none"


def _rows_by_number(column: Column) -> dict[int, int]:
    """How many rows have each whole number. Texts that are no such number share the key -1."""
    values = [int(text) if text.isdecimal() and len(text) <= _LONGEST_COUNT else -1 for text in column.values]
    return dict(zip(values, np.bincount(column.codes).tolist(), strict=True))


def _falls_from_one(column: Column, sizes: dict[int, int]) -> bool:
    """Whether the numbers are spread as small counts are: mostly 0 or 1, with fewer 2s and no more 3s than 2s."""
    ones, twos, threes = (sizes.get(number, 0) for number in (1, 2, 3))
    commonest = max(sizes, key=sizes.__getitem__)
    has_padded_codes = any(re.match("0.", text) for text in column.values)
    return ones > twos >= threes and twos > 0 and commonest in (0, 1) and not has_padded_codes


def _codes_of_labels(column: Column, table: Table, numbers: list[Column]) -> list[Ints]:
    """The codes of the other columns in which rows could agree.

    Left out are those that are alike in all rows or in none, and the `numbers` that only restate `column`.
    """
    labels = [other for other in table.columns if other is not column and 1 < len(other.distinct) < len(other)]
    return [other.codes for other in labels if other not in numbers or not other.follows(column)]


def _has_age_bands(axes: dict[str, Column]) -> bool:
    return "age" in axes and has_age_labels(axes["age"], axes["age"].values)
