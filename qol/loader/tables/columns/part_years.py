"""Parts of years: quarters and months in a column of periods, and years of deaths that lack some of them."""

import re
from collections import Counter

import numpy as np

from qol.arrays import Floats, Ints
from qol.loader.tables.columns.column_kinds import has_dates
from qol.loader.tables.columns.date_columns import days_only
from qol.loader.tables.context import Context
from qol.loader.tables.counts import Coded
from qol.loader.tables.reading import Reading
from qol.loader.values import words
from qol.loader.values.cldr import month
from qol.loader.values.dates import EARLIEST_YEAR, MONTHS, Years, is_part_of_year, parse_date
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.loader.values.words import fold
from qol.messages import Text

_WHOLE_YEAR = (2, 4, 12, 52, 53, 365, 366)
"""The numbers of parts that a year has."""
_MOST_PARTS = 50
"""Among weeks or days, one with no row may simply have had no deaths."""
_DEATHS_A_MONTH = 12
"""Where the other months have this many deaths each, one with none is no chance."""
_STRAY_DEATHS = 0.1
"""A month with less than this share of the usual deaths has only a few early or late registrations."""
_WEEKS, _A_QUARTER = 52, 3
_PART = re.compile(r"([QMW]) ?(\d\d?)", re.IGNORECASE)
_RANGE_OF_WORDS = re.compile(
    r"(?=\b([^\W\d_]{3,})\.?(?: ?[-–—] ?| (?:to|through|bis|по|a|à|al|till|tot) )([^\W\d_]{3,}))"
)
"""Two words with a dash or a word such as "to" between them."""
_FEWEST_DAYS = 20
"""A column with fewer dates tells when the file was made, and not when people died."""


def period_levels(column: Column) -> Ints:
    """For each label, 0 if it is a whole year; for a part of a year, the number of labels that are spelt like it."""
    wordings = [_period_wording(text) if is_part_of_year(text) else None for text in column.values]
    sizes = Counter(wordings)
    return np.array([0 if wording is None else sizes[wording] for wording in wordings])


def _period_wording(text: str) -> str:
    text = re.sub(r"\d+|\b(?:i{1,3}|iv)\b", "#", fold(text))
    return re.sub(r"[^\W\d_]{3,}", lambda word: "#" if month(word[0]) else word[0], text)


def check_count_table(table: Table, reading: Reading, years: Coded, values: Floats, context: Context) -> None:
    """Warn of each year that lacks some of its parts, in the column of years or in a column of months beside it.

    Args:
        table: a long table of deaths.
        reading: has its column of years, and what the labels there mean.
        years: each row's code, and the years that each code stands for.
        values: each row's deaths, with 0 where they are not known.
        context: its journal takes the warnings.
    """
    labels = reading.labels.years if reading.labels else {}
    if len(set(years[1])) < len(years[1]):
        _warn_of_missing_periods(table, table[reading.roles["year"]], labels, context)
    elif (name := months_column(table, reading)) is not None:
        warn_of_missing_months(by_month(table[name], years, values), table.name, context)
    else:
        for text, span in labels.items():
            warn_of_named_months(text, span, table.name, context)


def warn_of_named_months(text: str, span: Years | None, name: str, context: Context) -> None:
    """Warn if a title or a label of one year names only some of its months.

    Args:
        text: the title or label, such as "January to September 2019".
        span: the first and last year that it stands for. Nothing is said unless they are the same.
        name: the table's, for the message.
        context: its journal takes the warning.
    """
    ends = [(month(first), month(last)) for first, last in _RANGE_OF_WORDS.findall(text)]
    covered = next(((last - first) % MONTHS + 1 for first, last in ends if first and last), MONTHS)
    if span and span[0] == span[1] and covered < MONTHS:
        _warn_of_months(name, span[0], covered, context)


def _warn_of_missing_periods(table: Table, column: Column, years: dict[str, Years | None], context: Context) -> None:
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
                Text("partial_year-parts", file=table.name, column=column.name, parts=size, year=span[0])
            )


def months_column(table: Table, reading: Reading) -> str | None:
    """The name of a column with no role that tells the month of each death: by its date, or by itself."""

    def tells_months(column: Column) -> bool:
        if words.mentions(column.name, words.BIRTH | words.ISSUED):
            return False
        if words.mentions(column.name, words.MONTH):
            return not words.mentions(column.name, words.AGE) and column.mostly(_month_of)
        if words.mentions(column.name, words.WEEK) or column.share(_PART.fullmatch) == 1:
            return not words.mentions(column.name, words.AGE) and _are_parts_of_a_year(column)
        return has_dates(column) and len(column.distinct) >= _FEWEST_DAYS

    spare = (column for column in table.columns if column.name not in reading.roles.values())
    return next((column.name for column in spare if tells_months(column)), None)


def _are_parts_of_a_year(column: Column) -> bool:
    """Q1–Q4 may also be quartiles, but then no year lacks one; Q5 shows that they are fifths."""
    return all(_month_of(text, words.mentions(column.name, words.WEEK)) for text in column.values)


def _month_of(text: str, is_week: bool = False) -> int:
    """The month, or 0; for a quarter its first month, and for a week the one in which it lies."""
    letter, number = found.groups() if (found := _PART.fullmatch(text)) else ("", text)
    if not number.isdecimal() or len(number) > 2:
        return month(text) or 0
    if is_week or letter in ("W", "w"):
        return min((int(number) - 1) * MONTHS // _WEEKS + 1, MONTHS)
    first = _A_QUARTER * (int(number) - 1) + 1 if letter in ("Q", "q") else int(number)
    return first if 0 < first <= MONTHS else 0


def by_month(column: Column, years: Coded, deaths: Floats) -> Counter[int]:
    """The rows' `deaths` by the number YYYYMM, from their `years` and a `column` of parts of a year or of dates."""
    length = _A_QUARTER if column.values[0][:1] in ("Q", "q") else 1
    year = np.array([span[0] if span and span[0] == span[1] else 0 for span in years[1]])[years[0]]
    sizes = np.bincount(year * 100 + _months(column), deaths)
    found = [number for number in np.flatnonzero(sizes).tolist() if number % 100 and number >= EARLIEST_YEAR * 100]
    return Counter({number + later: round(sizes[number] / length) for number in found for later in range(length)})


def _months(column: Column) -> Ints:
    """Each row's month, or 0, from a `column` of parts of a year or of dates."""
    is_week, days = words.mentions(column.name, words.WEEK), days_only(column)
    dates = [parse_date(text) if len(text) > 2 else None for text in days.values]
    is_month_first = any(date and date.unordered and date.month > MONTHS for date in dates)
    months = [
        _month_of(text, is_week) if date is None else date.day if date.unordered and is_month_first else date.month
        for text, date in zip(days.values, dates, strict=True)
    ]
    return np.clip(months, 0, MONTHS)[days.codes]


def warn_of_missing_months(months: Counter[int], name: str, context: Context) -> None:
    """A month with no deaths, in a year whose other months have many, was most likely not exported.

    `months` has the deaths of each, by the number YYYYMM.
    """
    for year in sorted({number // 100 for number in months}):
        counts = [months[year * 100 + place] for place in range(1, MONTHS + 1)]
        usual = sum(counts) / max(sum(count > 0 for count in counts), 1)
        covered = sum(count > _STRAY_DEATHS * usual for count in counts)
        is_only_a_year = covered == 1 and len(months) <= MONTHS  # every date is, say, 1 January
        if covered < MONTHS and usual >= _DEATHS_A_MONTH and not is_only_a_year:
            _warn_of_months(name, year, covered, context)


def _warn_of_months(name: str, year: int, covered: int, context: Context) -> None:
    context.journal.warn(Text("partial_year", file=name, year=year, parts=covered))
