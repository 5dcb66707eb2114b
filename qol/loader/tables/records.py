"""Individual records, one row a death or a resident, summed block by block. No row is kept."""

from collections import Counter
from dataclasses import replace
from math import inf

import numpy as np

from qol.arrays import Ints
from qol.errors import InputError
from qol.loader.files.layout import Layout
from qol.loader.tables import column_values
from qol.loader.tables.context import Context
from qol.loader.tables.counts import Coded, Counts
from qol.loader.tables.date_columns import NO_DATE, date_order, read_dates
from qol.loader.tables.roles import Roles
from qol.loader.values.ages import ALL_AGES, OLDEST, UNKNOWN_AGE, Band, is_age_label, parse_age
from qol.loader.values.dates import UNDATED, parse_date, parse_years
from qol.loader.values.sexes import Sex
from qol.loader.values.table import Table
from qol.loader.values.words import is_unknown

SINGLE_YEARS = [Band(age, age + 1) for age in range(100)] + [Band(100, inf)]
NO_YEAR = (1, 1)
"""The years of a record whose date is blank."""


def read_records(layout: Layout, sample: Table, roles: Roles, context: Context, bands: list[Band]) -> Counts:
    """Sum the records into `bands`, unless their own ages are wider than those."""
    year = roles.get(sample, "year")
    dated = year is not None and year.share(parse_date) > 0.5
    names = [roles.names[role] for role in ("birth", "year") if role in roles.names and (dated or role == "birth")]
    order = date_order(layout.parts(), names, context) if names else "dmy"
    reader = _Reader(roles, context, bands, order, dated)
    total, seen = None, set[tuple[str, str]]()
    for part in layout.parts():
        table = column_values.filtered(part, context, seen)
        if len(table.lines):
            counts = reader.counts(table)
            total = counts if total is None else total + counts
    column_values.check_filter(sample, context, seen)
    if total is None:
        raise InputError(f"{sample.name}: no row passes the setting {context.role}.filter. Correct it.")
    if context.role == "deaths":
        _warn_of_partial_years(reader.months, sample.name, context)
    return replace(total, order=np.flatnonzero(total.present).tolist())


class _Reader:
    def __init__(self, roles: Roles, context: Context, bands: list[Band], order: str, dated: bool) -> None:
        self._roles, self._context = roles, context
        self._order, self._dated = order, dated
        self._of_age = [
            next((band for band in bands if band.start <= age < band.end), Band(age, age + 1))
            for age in range(OLDEST + 1)
        ]
        self.months: Counter[int] = Counter()

    def counts(self, table: Table) -> Counts:
        roles, context = self._roles, self._context
        years, dates = self._years(table)
        count = roles.get(table, "count")
        weight = np.ones(len(dates)) if count is None else column_values.numbers(table, count, context, counts=True)
        sexes = column_values.sexes(table, roles.get(table, "sex"), context) or (
            np.zeros(len(dates), dtype=np.intp),
            [Sex.ALL],
        )
        if "sex" in roles.names and len(set(sexes[1])) > 1:  # one person cannot be a total
            sexes = sexes[0], [Sex.UNKNOWN if sex == Sex.ALL else sex for sex in sexes[1]]
        keys = column_values.keys(table, roles, context)
        return Counts.of(keys, years, sexes, self._bands(table, dates), weight, records=True)

    def _years(self, table: Table) -> tuple[Coded, Ints]:
        """Each row's years, and the day on which its age is to be reckoned."""
        context, column = self._context, self._roles.get(table, "year")
        if column is not None and self._dated:
            dates = read_dates(table, column, self._order, context)
            months = np.bincount(dates // 100)
            self.months.update({int(month): int(months[month]) for month in np.flatnonzero(months) if month})
            return (dates // 10_000, [NO_YEAR, *((year, year) for year in range(1, dates.max() // 10_000 + 1))]), dates
        if column is not None and any(map(is_unknown, column.values)):
            column_values.years(table.take(~column.where(is_unknown)), column.take(~column.where(is_unknown)), context)
            years: Coded = column.codes, [parse_years(text) or NO_YEAR for text in column.values]
        else:
            years = column_values.years(table, column, context)
        day = int(getattr(context.settings, "date", "00-00").replace("-", ""))
        dates = np.array(
            [span[0] * 10_000 + day if span and span[0] == span[1] and day else NO_DATE for span in years[1]]
        )
        if "age" not in self._roles.names and (UNDATED in years[1] or not dates.any()):
            remedy = context.hint("period", "2021") if day else context.hint("year", "COLUMN")
            raise InputError(
                f"{table.name} has dates of birth, but no date at which to reckon ages. To give it, {remedy}."
            )
        return (years[0], [span or NO_YEAR for span in years[1]]), dates[years[0]]

    def _bands(self, table: Table, dates: Ints) -> Coded:
        column = self._roles.get(table, "age")
        if column is not None:
            codes, bands = column_values.bands(table, column, self._context)
            if not any(map(is_age_label, column.values)) and len(table.lines) < 100:
                bands = [parse_age(self._context.lookups["age"](text)) for text in column.values]
            return codes, [self._widened(band) for band in bands]
        birth = self._roles(table, "birth")
        born = read_dates(table, birth, self._order, self._context, births=True)
        known = (born != NO_DATE) & (dates != NO_DATE)
        age = (dates - born) // 10_000
        if (wrong := known & ((age < 0) | (age > OLDEST))).any():
            fault = f"gives an age below 0 or above {OLDEST}"
            table.refuse(birth, wrong, fault, "Correct the dates, or leave the date of birth blank if it is unknown.")
        return np.where(known, age, OLDEST + 1), [*self._of_age, UNKNOWN_AGE]

    def _widened(self, band: Band) -> Band:
        if band in (UNKNOWN_AGE, ALL_AGES):
            return UNKNOWN_AGE
        return self._of_age[int(band.start)] if band.end <= self._of_age[int(band.start)].end else band


def _warn_of_partial_years(months: Counter[int], name: str, context: Context) -> None:
    """A month with no deaths, in a year whose other months have many, was most likely not exported."""
    for year in sorted({month // 100 for month in months}):
        counts = [months[year * 100 + month] for month in range(1, 13)]
        covered = sum(count > 0 for count in counts)
        if (1 < covered < 12 and sum(counts) / covered >= 12) or (covered == 1 and len(months) > 12):
            context.journal.warn(
                "partial_year",
                f"{name}: {year} is only partly covered, with deaths in {covered} of its 12 months. That makes "
                "mortality "
                "look lower. Leave it out with --years.",
            )
