"""Read a table's columns as what their roles say they are. What cannot be read stops the run, with its row."""

import numpy as np
import pyarrow as pa

from qol.arrays import Floats, Ints
from qol.errors import InputError, setting_hint
from qol.loader.districts.keys import NO_MATCH, canonical
from qol.loader.districts.points import crs_of, features_at
from qol.loader.tables.context import Context
from qol.loader.tables.counts import Coded
from qol.loader.tables.roles import Roles
from qol.loader.values import words
from qol.loader.values.ages import parse_ages
from qol.loader.values.dates import UNDATED, parse_years
from qol.loader.values.numbers import DASHES, AmbiguousMark, decimal_mark, parse_numbers
from qol.loader.values.sexes import Sex, parse_sexes
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.notices import listing
from qol.settings.inputs import FileSettings

OUTSIDE = "(outside the boundaries)"
NO_PLACE = "(no coordinates)"
_LARGEST_COUNT = 1e11


def filtered(table: Table, context: Context, seen: set[tuple[str, str]]) -> Table:
    """The rows that the `filter` setting keeps. Each (column, value) that is met is added to `seen`."""
    for name, wanted in context.settings.filter.items():
        column = table.column(name, f"{context.role}.filter")
        forms = {canonical(value): value for value in wanted}
        seen.update((name, forms[form]) for form in forms.keys() & map(canonical, column.values))
        table = table.take(column.where(lambda text, forms=forms: canonical(text) in forms))  # type: ignore[misc]
    return table


def check_filter(sample: Table, context: Context, seen: set[tuple[str, str]]) -> None:
    for name, wanted in context.settings.filter.items():
        if absent := [value for value in wanted if (name, value) not in seen]:
            raise InputError(
                f'{sample.name}: no row that is left has {listing(absent)} in the column "{name}". Correct the setting '
                f"{context.role}.filter; that column holds {listing(sample.column(name, '').values)}."
            )
        context.journal.say(f'{sample.name}: only rows with {listing(wanted)} in "{name}" are read.')


def numbers(table: Table, column: Column, context: Context, *, counts: bool) -> Floats:
    """NaN where the cell is blank or marked as missing."""
    settings = context.settings
    decimal = decimal_of(table, column, column.distinct, context.role, settings, counts=counts)
    zero = settings.zero
    if counts and (dashes := _dashes_for_zero(column, settings.zero + settings.missing)):
        zero += dashes
        context.journal.warn(
            "dash_as_zero",
            f"{table.name}: no count is 0, so {listing(dashes)} is read as zero. If it marks a missing count, "
            + context.hint("missing", f'"{dashes[0]}"')
            + ".",
        )
    values, unreadable = parse_numbers(column.distinct, decimal, zero, settings.missing)
    if unreadable.any():
        rows = unreadable[column.codes]
        remedy = context.hint("missing", f'"{column[rows.argmax()][:20]}"')
        table.refuse(column, rows, "is not a number", f"Correct it or, if it marks a missing value, {remedy}.")
    if counts and (values < 0).any():
        rows = (values < 0)[column.codes]
        remedy = context.hint("missing", f'"{column[rows.argmax()]}"')
        table.refuse(column, rows, "is a negative count", f"Correct it or, if it marks a missing value, {remedy}.")
    if counts and (values > _LARGEST_COUNT).any():
        table.refuse(column, (values > _LARGEST_COUNT)[column.codes], "is too large for a count", "Correct it.")
    if counts and settings.fill is not None and np.isnan(values).any():
        cells = np.isnan(values)[column.codes].sum()
        context.journal.warn(
            "filled", f"{table.name}: {cells:,} suppressed or missing cells count as {settings.fill:g}."
        )
        values = np.nan_to_num(values, nan=settings.fill)
    return values[column.codes]


def decimal_of(
    table: Table, column: Column, texts: pa.Array, role: str, settings: FileSettings, *, counts: bool
) -> str:
    """The decimal mark of `texts`, which are the numbers in `column`."""
    try:
        return settings.decimal or decimal_mark(texts, table.separator, counts=counts)
    except AmbiguousMark as mark:
        example, remedy = str(mark), setting_hint(f"{role}.decimal", '","')
        rows = column.where(lambda text: example in text)
        fault = "could have a decimal or a thousands mark"
        return table.refuse(column, rows, fault, f'To give the decimal mark, {remedy} (or ".").')


def _dashes_for_zero(column: Column, declared: tuple[str, ...]) -> tuple[str, ...]:
    dashes = tuple(dash for dash in DASHES if dash not in declared and column.distinct.index(dash).as_py() >= 0)
    return () if not dashes or {"0", "0.0", "0,0"} & set(column.values) else dashes


def bands(table: Table, column: Column, context: Context) -> Coded:
    parsed = parse_ages([context.lookups["age"](text) for text in column.values])
    if None in parsed:
        rows = np.array([band is None for band in parsed])[column.codes]
        remedy = "Write it like 7, 5-9 or 85+. If ages are coded, give their meanings in the setting lookup.age."
        table.refuse(column, rows, "is not an age that qol can read", remedy)
    return column.codes, parsed


def sexes(table: Table, column: Column | None, context: Context) -> Coded | None:
    """None where the column holds codes whose meaning is not known."""
    if column is None:
        return np.zeros(len(table.lines), dtype=np.intp), [Sex.ALL]
    parsed = parse_sexes([context.lookups["sex"](text) for text in column.values])
    if None not in parsed:
        return column.codes, parsed
    if sum(sex in (Sex.MALE, Sex.FEMALE) for sex in parsed) >= 2:
        rows = np.array([sex is None for sex in parsed])[column.codes]
        table.refuse(column, rows, "is not a sex that qol can read", "Correct it, or give its meaning in lookup.sex.")
    context.journal.warn(
        "sex_codes",
        f'{table.name}: the codes {listing(sorted(column.values))} in "{column.name}" are summed, since it is not '
        "known which sex each means. For results by sex, " + setting_hint("lookup.sex", '{1="male",2="female"}') + ".",
    )
    return None


def years(table: Table, column: Column | None, context: Context) -> Coded:
    """A total over the years has the meaning None."""
    if column is None:
        return np.zeros(len(table.lines), dtype=np.intp), [context.settings.period or UNDATED]
    parsed = [parse_years(text) for text in column.values]
    wrong = np.array([not span and not words.is_total(text) for span, text in zip(parsed, column.values, strict=True)])
    rows = wrong[column.codes]
    if rows.any():
        for other in table.columns:  # the row of a grand total leaves its other labels blank
            rows &= ~(other.where(words.is_total) & column.blank) if len(other.distinct) < 10**5 else True
    if rows.any():
        table.refuse(column, rows, "is not a year", "Write the year with four digits, such as 2019.")
    return column.codes, parsed


def keys(table: Table, roles: Roles, context: Context) -> Ints:
    """Each row's number in the register or, for a grid, 1 + its cell's number, and 0 if it has no cell."""
    register = context.register
    if roles.match is not None and register is not None:
        column = roles(table, "district")
        return register.ids(column.values, roles.match.attribute)[column.codes]
    x, y = (numbers(table, roles(table, axis), context, counts=False) for axis in ("x", "y"))
    x = np.where((x == 0) & (y == 0), np.nan, x)  # what geocoders write when they fail
    crs = crs_of(x, y, context.settings.crs, register.boundaries if register else None, table.name, context.role)
    context.journal.say(f"{table.name}: coordinates in {crs.name}.")
    feature = features_at(register.boundaries, x, y, crs) if register else np.zeros(len(x), dtype=np.intp)
    if context.grid is not None or register is None:
        assert context.grid is not None
        return 1 + context.grid.cells_at(np.where(feature == NO_MATCH, np.nan, x), y, crs)
    district = np.append(register.owner, NO_MATCH)[feature]
    lost = np.where(np.isnan(x + y), register.other(NO_PLACE), register.other(OUTSIDE))
    return np.where(district == NO_MATCH, lost, district)
