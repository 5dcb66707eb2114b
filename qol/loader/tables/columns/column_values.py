"""Read a table's columns of numbers and of places. What cannot be read stops the run, with its row."""

import numpy as np
import pyarrow as pa
from pyproj import CRS

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions.gaps import Marks, settle_marks
from qol.loader.districts.keys import NO_MATCH, canonical
from qol.loader.districts.points import BEYOND_THE_BOUNDARIES, NO_PLACE, crs_of, far_from_the_rest, features_at, moved
from qol.loader.tables.bad_counts import ways_past
from qol.loader.tables.context import Context
from qol.loader.tables.reading import Reading
from qol.loader.values.numbers import NOT_CALCULATED, AmbiguousMark, decimal_mark, is_error, parse_numbers
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column, matches
from qol.messages import Remedy, Text, listing
from qol.settings.inputs import FileSettings

_LARGEST_COUNT = 1e11
"""More than the world's person-years in a decade: a code, or two cells run together."""


def filtered(table: Table, context: Context, seen: set[tuple[str, str]]) -> Table:
    """The rows that the `filter` setting keeps. Each (column, value) that is met is added to `seen`."""
    for name, wanted in context.settings.filter.items():
        column = table.column(name, f"{context.role}.filter")
        if not len(table.lines):
            break
        forms = {canonical(value): value for value in wanted}
        seen.update((name, forms[form]) for form in forms.keys() & map(canonical, column.values))
        table = table.take(column.where(lambda text, forms=forms: canonical(text) in forms))  # type: ignore[misc]
    return table


def check_filter(sample: Table, context: Context, seen: set[tuple[str, str]]) -> None:
    """Refuse a filter that names a value which no row has."""
    for name, wanted in context.settings.filter.items():
        if absent := [value for value in wanted if (name, value) not in seen]:
            raise InputError(
                Text(
                    "wrong_filter",
                    file=sample.name,
                    labels=listing(absent),
                    column=name,
                    role=context.role,
                    present=listing(sample.column(name, "").values),
                )
            )
        context.journal.say(Text("filtered", file=sample.name, labels=listing(wanted), column=name))


def marks_of(table: Table, column: Column, context: Context) -> Marks:
    """What the marks in a `column` of counts stand for. A guess is warned of."""
    marks = settle_marks(column, context.settings)
    if marks.guessed:
        context.journal.warn(
            Text(
                "dash_as_zero", file=table.name, marks=listing(marks.guessed) if any(marks.guessed) else Text("a_blank")
            ),
            context.remedy(
                Text("marks_missing", marks=listing(marks.guessed[:1])), "missing", marks.guessed[0], is_likely=False
            ),
            about=context.role,
        )
    return marks


def numbers(table: Table, column: Column, context: Context, marks: Marks | None = None) -> Floats:
    """Each row's number; NaN where the cell is blank or marked as missing.

    Args:
        table: gives the separator, and the place of a cell that cannot be read.
        column: the column of `table` to read.
        context: has the settings `decimal`, `zero`, `missing` and `fill`.
        marks: what stands for zero and for a missing count. If given, the numbers are counts: they must be possible
            ones, and the setting `fill` applies.
    """
    settings, counts = context.settings, marks is not None
    decimal = decimal_of(table, column, column.distinct, context.role, settings, counts=counts)
    zero, missing = marks[:2] if marks else (settings.zero, settings.missing)
    values, unreadable = parse_numbers(column.distinct, decimal, zero, missing)
    if unreadable.any():
        rows = unreadable[column.codes]
        refuse_errors(table, column, rows)
        said = Text("not_a_number", cell=table.cell(column, rows), more=others(rows))
        raise InputError(said, *ways_past(table, column, values[column.codes], rows, context))
    if counts and (rows := (values < 0)[column.codes]).any():
        said = Text("negative_count", cell=table.cell(column, rows), more=others(rows))
        raise InputError(said, *ways_past(table, column, values[column.codes], rows, context))
    if counts and (rows := (values > _LARGEST_COUNT)[column.codes]).any():
        raise InputError(Text("huge_count", cell=table.cell(column, rows), more=others(rows)))
    fills_here = context.role == "population" or context.holds_rates  # deaths are filled after the join
    if counts and fills_here and settings.fill is not None and np.isnan(values).any():
        cells = np.isnan(values)[column.codes].sum()
        context.journal.warn(Text("filled-table", file=table.name, count=cells, fill=settings.fill))
        values = np.nan_to_num(values, nan=settings.fill)
    return values[column.codes]


def has_errors(column: Column) -> bool:
    """A quick look for a spreadsheet's error values."""
    return any(map(is_error, column.distinct.filter(matches(column.distinct, "^(#|Err:)")).to_pylist()))


def refuse_errors(table: Table, column: Column, among: Mask | None = None) -> None:
    """Stop at a spreadsheet's error value, in any row or `among` some."""
    if not has_errors(column):
        return
    rows = column.where(is_error) & (True if among is None else among)
    if rows.any() and column[rows.argmax()] == NOT_CALCULATED:
        raise InputError(Text("error_value-no_value", cell=table.cell(column, rows), more=others(rows)))
    if rows.any():
        raise InputError(Text("error_value", cell=table.cell(column, rows), more=others(rows)))


def decimal_of(
    table: Table, column: Column, texts: pa.Array, role: str, settings: FileSettings, *, counts: bool
) -> str:
    """The decimal mark, "." or ",". If the numbers could have either, the analyst is asked.

    Args:
        table: gives the separator, and the place of an ambiguous cell.
        column: the column of `table` that has the numbers.
        texts: the distinct numbers in `column`, as written.
        role: the section of the settings that a remedy changes, such as "deaths".
        settings: that section; its `decimal` goes before any guess.
        counts: whether the numbers are counts, which seldom have decimals.
    """
    try:
        return settings.decimal or decimal_mark(texts, table.separator, counts=counts)
    except AmbiguousMark as mark:
        example = str(mark)
        rows = column.where(lambda text: example in text)
        marks = (".", ",") if ("," in example) == counts else (",", ".")  # counts seldom have decimals
        raise InputError(
            Text("decimal_mark", cell=table.cell(column, rows), more=others(rows)),
            *(Remedy(Text("use_decimal", mark=each), {f"{role}.decimal": each}) for each in marks),
        ) from None


def keys(table: Table, reading: Reading, context: Context) -> Ints:
    """Each row's number in the register or, for a grid, 1 + its cell's number, and 0 if it has no cell."""
    register = context.register
    if reading.attribute is not None and register is not None:
        column = table.key_column(reading.roles["district"])
        refuse_errors(table, column)
        return register.ids(column, reading.attribute, context.lookup("district"))
    x, y, crs = _coordinates(table, reading, context)
    context.journal.say(Text("coordinates", file=table.name, crs=crs.name))
    if register is None:
        is_stray = _strays(table, table[reading.roles["x"]], far_from_the_rest(x, y, crs), context)
        feature = np.where(is_stray, NO_MATCH, 0)
    else:
        feature = features_at(register.boundaries, x, y, crs)
    if context.grid is not None or register is None:
        assert context.grid is not None  # there are no districts without either
        return 1 + context.grid.cells_at(np.where(feature == NO_MATCH, np.nan, x), y, crs)
    district = np.append(register.owner, NO_MATCH)[feature]
    lost = np.where(np.isnan(x + y), register.other(NO_PLACE), register.other(BEYOND_THE_BOUNDARIES))
    return np.where(district == NO_MATCH, lost, district)


def _coordinates(table: Table, reading: Reading, context: Context) -> tuple[Floats, Floats, CRS]:
    x, y = (numbers(table, table[reading.roles[axis]], context) for axis in ("x", "y"))
    x = np.where((x == 0) & (y == 0), np.nan, x)  # what geocoders write when they fail
    boundaries = context.register.boundaries if context.register else None
    return x, y, crs_of(x, y, context.settings.crs, boundaries, table.name, context.role)


def note_dwellings(table: Table, reading: Reading, people: Floats, context: Context) -> None:
    """Tell the journal where a population lives, if it asks and the rows have coordinates.

    Args:
        table: some rows of a long table.
        reading: names the columns of coordinates.
        people: for each row, the number of people that it stands for.
        context: has the journal. For the deaths, nothing is done.
    """
    has_coordinates = reading.attribute is None or context.register is None
    if context.role == "population" and has_coordinates and context.journal.dwellings is not None:
        x, y = moved(*_coordinates(table, reading, context), CRS(4326))
        is_known = np.isfinite(x + y + people)
        places, which = np.unique(x[is_known] + 1j * y[is_known], return_inverse=True)
        context.journal.dwellings.append(np.array([places.real, places.imag, np.bincount(which, people[is_known])]))


def _strays(table: Table, column: Column, far: Mask, context: Context) -> Mask:
    if far.any():
        context.journal.warn(Text("stray_point", cell=table.cell(column, far), more=others(far)))
    return far
