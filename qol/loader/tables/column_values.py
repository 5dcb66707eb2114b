"""Read a table's columns of numbers and of places. What cannot be read stops the run, with its row."""

import numpy as np
import pyarrow as pa

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError, setting_hint
from qol.loader.conventions.gaps import Marks, settle_marks
from qol.loader.districts.keys import NO_MATCH, canonical
from qol.loader.districts.points import crs_of, far_from_the_rest, features_at
from qol.loader.tables.context import Context
from qol.loader.tables.district_column import district_column
from qol.loader.tables.reading import Reading
from qol.loader.values.numbers import NOT_CALCULATED, AmbiguousMark, decimal_mark, is_error, parse_numbers
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, matches
from qol.notices import listing
from qol.settings.inputs import FileSettings

OUTSIDE = "(outside the boundaries)"
NO_PLACE = "(no coordinates)"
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
                f'{sample.name}: no row that is left has {listing(absent)} in the column "{name}". Correct the setting '
                f"{context.role}.filter; that column holds {listing(sample.column(name, '').values)}."
            )
        context.journal.say(f'{sample.name}: only rows with {listing(wanted)} in "{name}" are read.')


def marks_of(table: Table, column: Column, context: Context) -> Marks:
    """What the marks in a `column` of counts stand for. A guess is warned of."""
    marks = settle_marks(column, context.settings)
    if marks.guessed:
        context.journal.warn(
            "dash_as_zero",
            f"{table.name}: no count is 0, so {listing(marks.guessed) if any(marks.guessed) else 'a blank'} is read as "
            f"zero. If it marks a missing count, {context.hint('missing', marks.guessed[0])}.",
            about=context.role,
        )
    return marks


def numbers(table: Table, column: Column, context: Context, marks: Marks | None = None) -> Floats:
    """Each row's number in a `column`; NaN where the cell is blank or marked as missing.

    With `marks`, the numbers are counts: they must be possible ones, and the setting `fill` applies.
    """
    settings, counts = context.settings, marks is not None
    decimal = decimal_of(table, column, column.distinct, context.role, settings, counts=counts)
    zero, missing = marks[:2] if marks else (settings.zero, settings.missing)
    values, unreadable = parse_numbers(column.distinct, decimal, zero, missing)
    if unreadable.any():
        rows = unreadable[column.codes]
        refuse_errors(table, column, rows)
        remedy = context.hint("missing", column[rows.argmax()])
        table.refuse(column, rows, "is not a number", f"Correct it or, if it marks a missing value, {remedy}.")
    if counts and (values < 0).any():
        rows = (values < 0)[column.codes]
        remedy = context.hint("missing", column[rows.argmax()])
        table.refuse(column, rows, "is a negative count", f"Correct it or, if it marks a missing value, {remedy}.")
    if counts and (values > _LARGEST_COUNT).any():
        table.refuse(column, (values > _LARGEST_COUNT)[column.codes], "is too large for a count", "Correct it.")
    fills_here = context.role == "population" or context.holds_rates  # deaths are filled after the join
    if counts and fills_here and settings.fill is not None and np.isnan(values).any():
        cells = np.isnan(values)[column.codes].sum()
        context.journal.warn(
            "filled", f"{table.name}: {cells:,} suppressed or missing cells count as {settings.fill:g}."
        )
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
        remedy = "Open the workbook in Excel or LibreOffice, and save it."
        table.refuse(column, rows, "is a formula with no saved value", remedy)
    if rows.any():
        table.refuse(column, rows, "is a spreadsheet's error value", "Correct the formula, or put in the value.")


def decimal_of(
    table: Table, column: Column, texts: pa.Array, role: str, settings: FileSettings, *, counts: bool
) -> str:
    """The decimal mark of `texts`, which are the numbers in `column`."""
    try:
        return settings.decimal or decimal_mark(texts, table.separator, counts=counts)
    except AmbiguousMark as mark:
        example, remedy = str(mark), setting_hint(f"{role}.decimal", ",")
        rows = column.where(lambda text: example in text)
        fault = "could have a decimal or a thousands mark"
        return table.refuse(column, rows, fault, f'To give the decimal mark, {remedy} (or ".").')


def keys(table: Table, reading: Reading, context: Context) -> Ints:
    """Each row's number in the register or, for a grid, 1 + its cell's number, and 0 if it has no cell."""
    register = context.register
    if reading.attribute is not None and register is not None:
        column = district_column(table, reading.roles["district"])
        refuse_errors(table, column)
        return register.ids(column, reading.attribute, context.lookup("district"))
    x, y = (numbers(table, table[reading.roles[axis]], context) for axis in ("x", "y"))
    x = np.where((x == 0) & (y == 0), np.nan, x)  # what geocoders write when they fail
    crs = crs_of(x, y, context.settings.crs, register.boundaries if register else None, table.name, context.role)
    context.journal.say(f"{table.name}: coordinates in {crs.name}.")
    if register is None:
        is_stray = _strays(table, table[reading.roles["x"]], far_from_the_rest(x, y, crs), context)
        feature = np.where(is_stray, NO_MATCH, 0)
    else:
        feature = features_at(register.boundaries, x, y, crs)
    if context.grid is not None or register is None:
        assert context.grid is not None  # there are no districts without either
        return 1 + context.grid.cells_at(np.where(feature == NO_MATCH, np.nan, x), y, crs)
    district = np.append(register.owner, NO_MATCH)[feature]
    lost = np.where(np.isnan(x + y), register.other(NO_PLACE), register.other(OUTSIDE))
    return np.where(district == NO_MATCH, lost, district)


def _strays(table: Table, column: Column, far: Mask, context: Context) -> Mask:
    if far.any():
        context.journal.warn(
            "stray_point",
            table.describe(column, far, "puts a point very far from all the others, and it is left out")
            + " Check whether its x and y are swapped. To keep such points, give boundaries that hold them.",
        )
    return far
