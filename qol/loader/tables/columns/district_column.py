"""Find the column of districts and join it to the boundaries."""

from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from qol.errors import InputError
from qol.loader.addresses.columns import holds_addresses, is_street_and_number
from qol.loader.districts.key_choice import Match
from qol.loader.districts.register import Register
from qol.loader.tables.columns.count_column import no_column
from qol.loader.tables.context import Context
from qol.loader.values import words
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.table import Table, joined_halves
from qol.loader.values.text_columns import Column
from qol.messages import Remedy, Text, listing, series

_OTHER_ROLES = (
    words.COUNTS["deaths"] | words.COUNTS["population"] | words.NUMBER | words.NOT_COUNTS | words.AGE | words.SEX
)
_FEWEST_ROWS = 20
"""In a shorter table, a column that differs in every row may well hold the districts."""
_MOST_SHOWN = 6
_LONGEST_HALF = 6
"""The digits of a state's code, or of a county's within it."""


def candidates(table: Table, spare: list[Column], axes: list[Column]) -> list[Column]:
    """The spare columns that could hold districts: not ones headed as something else, or that number the rows.

    `axes` are the columns of ages, sexes and years. If one of them runs down the rows, a district has many rows.
    """
    rows = len(np.unique(table.lines)) if table.origin is not None else len(table.lines)
    runs_down = any(len(a.distinct) > 1 and (table.origin is None or not a.follows(table.origin)) for a in axes)
    numbers_rows = rows >= _FEWEST_ROWS and (table.origin is None or (runs_down and table.sheets is None))

    def may_hold_districts(column: Column) -> bool:
        is_headed = words.mentions(column.name, words.DISTRICT | words.RESIDENCE | words.CODE | words.NAME)
        is_other = words.mentions(column.name, _OTHER_ROLES) and not is_headed and column.mostly(looks_numeric)
        is_other |= _has_addresses(column)
        return not is_other and not (numbers_rows and len(column.distinct) == rows)

    columns = list(filter(may_hold_districts, spare))
    pairs = [(a, b) for a, b in pairwise(table.columns) if a in columns and b in columns and _are_halves(a, b)]
    return columns + [joined_halves(*pair) for pair in pairs]


def _has_addresses(column: Column) -> bool:
    """Their numbers could pass for districts' codes, and messages would then show the others."""
    return (words.speaks_of_address(column.name) and column.mostly(is_street_and_number)) or holds_addresses(column)


def _are_halves(first: Column, second: Column) -> bool:
    """Whether two columns look like a state's code and a county's code within it."""
    are_codes = first.share(str.isdecimal) == 1 == second.share(str.isdecimal) and len(second.distinct) > 1
    are_short = all(pc.max(pc.utf8_length(column.distinct)).as_py() <= _LONGEST_HALF for column in (first, second))
    return are_codes and are_short and all(words.mentions(column.name, words.DISTRICT) for column in (first, second))


def join(table: Table, columns: list[Column], register: Register, context: Context) -> Match | None:
    """The best join of a column to the boundaries; None if none matches.

    Args:
        table: the long table, or its first block.
        columns: those that may hold districts; see `candidates`. Joined halves of a code are taken before either half.
        register: the districts to join to.
        context: has the lookup of districts.
    """
    superseded = _superseded(table, columns, context)
    columns = _without_line_numbers(table, columns, context)
    if len(columns) > 1:
        columns = [column for column in columns if column not in superseded]
    return register.join(columns, table.name, context.role, context.lookup("district"))


def _superseded(table: Table, columns: list[Column], context: Context) -> list[Column]:
    """Of a code joined from two halves: the halves if it names districts, and otherwise the code."""
    whole_codes = [column for column in columns if column.name not in table.names]
    recognised = [column for column in whole_codes if column.mostly(context.is_district)]
    halves = {half for column in recognised for half in column.name.split("+")}
    return [c for c in columns if c.name in halves or (c in whole_codes and c not in recognised)]


def _without_line_numbers(table: Table, columns: list[Column], context: Context) -> list[Column]:
    """A column that runs 1, 2, 3 matches numbered districts by chance, and gives way to a coarser one that matches."""
    counters = [column for column in columns if numbers_lines(column, table)]
    if counters and any(len(c.distinct) < len(counters[0].distinct) and c.mostly(context.is_district) for c in columns):
        return [column for column in columns if column not in counters]
    return columns


def numbers_lines(column: Column, table: Table) -> bool:
    """Whether a column that is not headed as districts runs 1, 2, 3 down the file."""
    if words.mentions(column.name, words.DISTRICT) or column.values[:2] != ["1", "2"]:
        return False
    return column.values == [str(line + 1) for line in range(len(np.unique(table.lines)))]


def no_shared_district(table: Table, columns: list[Column], register: Register, context: Context) -> InputError:
    """The error for a table in which no column matches the boundaries, with samples of both.

    Args:
        table: the table that could not be joined.
        columns: those that were tried. If there are none, the error asks for a column of districts.
        register: has the boundaries, whose attributes are shown.
        context: tells which table's setting to advise.
    """
    if not columns:
        return InputError(no_column(table.name, table.names, "district", context))

    def show(some: list[Column]) -> Text:
        return series(
            (Text("column_with", column=each.name, values=listing(each.values[:3])) for each in some[:_MOST_SHOWN]),
            "; ",
        )

    attributes = register.boundaries.attributes
    telling = sorted(attributes.columns, key=lambda column: -len(column.values))
    said = Text(
        "no_shared_district",
        file=table.name,
        boundaries=attributes.name,
        columns=show(columns),
        attributes=show(telling) or Text("no_attributes"),
    )
    return InputError(
        said, *(Remedy(Text("use_key", key=key), {"districts.key": key}) for key in register.double_keys())
    )
