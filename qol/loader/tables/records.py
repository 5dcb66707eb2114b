"""Individual records, one row a death or a resident, summed block by block. No text is kept."""

from collections import Counter
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints
from qol.errors import InputError
from qol.loader.tables.columns import age_units, column_values, labels, part_years
from qol.loader.tables.columns.address_columns import addresses_in, learn_addresses
from qol.loader.tables.columns.date_columns import NO_DATE, DateReader, propose_date_order
from qol.loader.tables.context import Context
from qol.loader.tables.counts import CauseRows, Coded, Counts
from qol.loader.tables.reading import Reading
from qol.loader.tables.shape.pieces import Pieces
from qol.loader.values.age_labels import OLDEST, UNKNOWN_AGE, Band
from qol.loader.values.ages import AGELESS
from qol.loader.values.dates import NO_YEAR, UNDATED, is_year, parse_date
from qol.loader.values.sexes import Sex
from qol.loader.values.table import Table, others
from qol.messages import Text, how_to_set

SINGLE_YEARS = [Band(age, age + 1) for age in range(100)] + [Band(100, inf)]


class RecordRows(NamedTuple):
    """The numbers of records that were summed, and that a filter passed over."""

    used: int
    filtered: int


def read_records(
    pieces: Pieces, sample: Table, reading: Reading, context: Context, bands: list[Band]
) -> tuple[Counts, Reading, RecordRows]:
    """Sum a file of records, block by block.

    Args:
        pieces: the open file.
        sample: its first block, from which the `reading` was proposed.
        reading: has each role's column.
        context: has the `filter`, the lookups and the districts.
        bands: the age bands to sum into. Records whose own ages are wider than those keep theirs.

    Returns:
        The counts; the reading, with the order of day and month if there are dates; and the numbers of rows.
    """
    roles = reading.roles
    as_written = all(name in (*pieces.pieces[0].layout.names, *pieces.added) or "+" in name for name in roles.values())
    is_dated = "year" in roles and sample[roles["year"]].mostly(
        lambda text: not is_year(text) and len(text) > len("2019") and parse_date(text)
    )
    if dates := [roles[role] for role in ("birth", "year") if role in roles and (is_dated or role == "birth")]:
        reading = replace(reading, date_order=propose_date_order(pieces.parts(as_written=as_written), dates, context))
    months = None if is_dated or context.role != "deaths" else part_years.months_column(sample, reading)
    if reading.address:
        learn_addresses(pieces.parts(as_written=as_written), reading.address, context)
    reader = _Reader(reading, context, bands, months, is_dated=is_dated)
    total, seen, read, used = None, set[tuple[str, str]](), 0, 0
    for part in pieces.parts(as_written=as_written):
        table = column_values.filtered(part, context, seen)
        read, used = read + len(part.lines), used + len(table.lines)
        if len(table.lines):
            counts = reader.counts(table)
            total = counts if total is None else total + counts
    column_values.check_filter(sample, context, seen)
    if total is None:
        raise InputError(Text("wrong_filter-none", file=sample.name, role=context.role))
    if context.role == "deaths":
        part_years.warn_of_missing_months(reader.months, sample.name, context)
    return replace(total, order=np.flatnonzero(total.present).tolist()), reading, RecordRows(used, read - used)


class _Reader:
    """Sums blocks of records. `months` counts the rows of each month, by the number YYYYMM."""

    def __init__(
        self, reading: Reading, context: Context, bands: list[Band], months_column: str | None, *, is_dated: bool
    ) -> None:
        self._months_column = months_column
        self._reading, self._roles, self._context = reading, reading.roles, context
        self._is_dated, order = is_dated, reading.date_order or "dmy"
        self._dates, self._births = DateReader(order, context, births=False), DateReader(order, context, births=True)
        self._band_of_age = [
            next((band for band in bands if band.start <= age < band.end), Band(age, age + 1))
            for age in range(OLDEST + 1)
        ]
        self.months: Counter[int] = Counter()

    def counts(self, table: Table) -> Counts:
        table = age_units.in_years(table, self._reading, self._context)
        years, dates = self._years(table)
        if self._months_column is not None:
            self.months += part_years.by_month(table[self._months_column], years, np.ones(len(dates)))
        weights = np.ones(len(dates))
        if "count" in self._roles:
            column, context = table[self._roles["count"]], self._context
            weights = column_values.numbers(table, column, context, column_values.marks_of(table, column, context))
        axes = years, self._sexes(table), self._bands(table, dates)
        keys = self._keys(table, years, axes[2], weights)
        counts = Counts.of(keys, *axes, weights, records=True)
        if self._reading.cause is None:
            return counts
        cause, values = table[self._reading.cause], np.nan_to_num(weights) if "count" in self._roles else None
        return replace(counts, causes=(CauseRows.packed(keys, [*axes, (cause.codes, cause.values)], values),))

    def _keys(self, table: Table, years: Coded, bands: Coded, weights: Floats) -> Ints:
        reading, context = self._reading, self._context
        if not reading.address or context.geocoder is None:
            column_values.note_dwellings(table, reading, weights, context)
            return column_values.keys(table, reading, context)
        first_years = np.array([span[0] if span else 0 for span in years[1]])[years[0]]
        ages = np.array([np.nan if band in AGELESS else band.start for band in bands[1]])[bands[0]]
        return context.geocoder.keys(context.role, addresses_in(table, reading.address), first_years, ages, weights)

    def _sexes(self, table: Table) -> Coded:
        column = table[self._roles["sex"]] if "sex" in self._roles else None
        meanings = column and labels.propose_sexes(table, column, self._context, None)
        if column is None or not meanings:
            covered = Sex[(self._context.settings.sex_covered or "all").upper()]
            return np.zeros(len(table.lines), dtype=np.intp), [covered]
        if len(set(meanings.values())) > 1:  # one person cannot be a total
            meanings = {text: Sex.UNKNOWN if sex == Sex.ALL else sex for text, sex in meanings.items()}
        return labels.coded(column, meanings)

    def _years(self, table: Table) -> tuple[Coded, Ints]:
        """Each row's years, and the day on which its age is to be reckoned."""
        context, column = self._context, table[self._roles["year"]] if "year" in self._roles else None
        if column is not None and self._is_dated:
            dates = self._dates.read(table, column)
            months, years = np.bincount(dates // 100), dates // 10_000
            self.months.update({int(month): int(months[month]) for month in np.flatnonzero(months) if month})
            labels.warn_of_stray_years(table, column, years, context)
            return (years, [NO_YEAR, *((year, year) for year in range(1, years.max() + 1))]), dates
        codes, spans = np.zeros(len(table.lines), dtype=np.intp), [context.settings.period or UNDATED]
        if column is not None:
            codes, spans = labels.coded(column, labels.propose_years(table, column, context, None))
        day = int(getattr(context.settings, "date", "00-00").replace("-", ""))
        is_one_year = [span not in (UNDATED, NO_YEAR) and span[0] == span[1] for span in spans]
        dates = np.array(
            [s[0] * 10_000 + day if day and one else NO_DATE for s, one in zip(spans, is_one_year, strict=True)]
        )
        if "age" not in self._roles and not dates.any():
            how = how_to_set(f"{context.role}.period", 2021) if day else how_to_set(f"{context.role}.year", "COLUMN")
            raise InputError(Text("no_date_for_ages", file=table.name, how=how))
        return (codes, spans), dates[codes]

    def _bands(self, table: Table, dates: Ints) -> Coded:
        if "age" in self._roles:
            column = table[self._roles["age"]]
            codes, bands = labels.coded(column, labels.propose_ages(table, column, self._context, None))
            return codes, [self._widened(band) for band in bands]
        birth = table[self._roles["birth"]]
        born = self._births.read(table, birth)
        known = (born != NO_DATE) & (dates != NO_DATE)
        age = (dates - born) // 10_000
        if self._context.role == "population" and not self._is_dated:  # born later in the register's own year
            age = np.where((age < 0) & (born // 10_000 == dates // 10_000), 0, age)
        if (wrong := known & ((age < 0) | (age > OLDEST))).any():
            raise InputError(Text("impossible_age", cell=table.cell(birth, wrong), more=others(wrong), most=OLDEST))
        return np.where(known, age, OLDEST + 1), [*self._band_of_age, UNKNOWN_AGE]

    def _widened(self, band: Band) -> Band:
        if band in AGELESS or band.start > OLDEST:
            return UNKNOWN_AGE
        wider = self._band_of_age[int(band.start)]
        return wider if band.end <= wider.end else band
