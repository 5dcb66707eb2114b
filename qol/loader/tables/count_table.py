"""A table of counts or rates to `Counts`."""

import numpy as np

from qol.arrays import Ints
from qol.errors import InputError
from qol.loader.tables import column_values
from qol.loader.tables.context import Context
from qol.loader.tables.counts import Coded, Counts
from qol.loader.tables.repeated_rows import rows_to_sum
from qol.loader.tables.roles import Roles
from qol.loader.values import words
from qol.loader.values.dates import parse_date
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, combined


def read_count_table(table: Table, roles: Roles, context: Context) -> Counts:
    """`table` is long, and filtered."""
    count, year, sex = roles(table, "count"), roles.get(table, "year"), roles.get(table, "sex")
    _check_measure(table, count, context)
    values = column_values.numbers(table, count, context, counts=True)
    keys = column_values.keys(table, roles, context)
    years, bands = column_values.years(table, year, context), column_values.bands(table, roles(table, "age"), context)
    spare = [column for column in table.columns if column.name not in roles.names.values()]
    sexes = column_values.sexes(table, sex, context)
    if sexes is None and sex is not None:
        spare.append(sex)
    sexes = sexes or column_values.sexes(table, None, context)
    assert sexes is not None
    if year is not None and context.role == "population":
        _check_dates(table, year, years, context)

    keep = np.array([span is not None for span in years[1]])[years[0]]
    if roles.match is not None and context.register is not None:
        times = years[0] if context.role == "deaths" and _within_years(year) else _by_meaning(years)
        cells = combined(keys, times, _by_meaning(sexes), _by_meaning(bands))
        district = (keys < context.register.count) | np.isin(keys, list(context.register.linked))
        keep &= rows_to_sum(table, spare, cells, values, district & keep, context)
    years, sexes, bands = ((codes[keep], meanings) for codes, meanings in (years, sexes, bands))
    return Counts.of(keys[keep], years, sexes, bands, values[keep])


def _by_meaning(coded: Coded) -> Ints:
    codes, meanings = coded
    number = {meaning: place for place, meaning in enumerate(meanings)}
    return np.array([number[meaning] for meaning in meanings])[codes]


def _within_years(year: Column | None) -> bool:
    """Whether the labels are months, quarters or days, whose deaths add up to a year's."""
    return year is not None and year.share(lambda text: len(text) > 5) == 1


def _check_measure(table: Table, count: Column, context: Context) -> None:
    names = [count.name, *(table.origin.values[:1] if table.origin is not None else [])]
    other = "deaths" if context.role == "population" else "population"
    for name in names:
        if context.role == "deaths" and words.mentions(name, words.RATE) and not getattr(context.settings, "per", None):
            raise InputError(
                f'{table.name}: "{name}" seems to hold rates, not counts. To give their base, '
                f"{context.hint('per', '100000')}."
            )
        if set(words.tokens(name)) <= words.COUNTS[other] - {"persons", "people"} and words.tokens(name):
            context.journal.warn(
                "swapped",
                f'{table.name} is read as the {context.role}, but its counts are headed "{name}". Check that the '
                "population and deaths files are not swapped.",
            )


def _check_dates(table: Table, year: Column, years: Coded, context: Context) -> None:
    days = {f"{date.month:02}-{date.day:02}" for text in year.values if (date := parse_date(text))}
    if len(days) > 1 and len(set(years[1])) < len(year.values):
        remedy = context.hint(f"filter.{year.name}", f'"{year.values[0]}"')
        raise InputError(f"{table.name} counts the population on several dates of one year. To choose, {remedy}.")
    if len(days) == 1 and days <= {"01-01", "12-31"} and "date" not in context.settings.model_fields_set:
        context.journal.warn(
            "population_date",
            f"{table.name}: the population is dated {year.values[0]} but is taken as the year's mean. To average "
            f"neighbouring years, pass --population-date {min(days)}.",
        )
