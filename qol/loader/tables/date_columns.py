"""Columns of dates, with the order of day and month settled from all of them."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from qol.arrays import Ints
from qol.loader.tables.column_values import refuse_errors
from qol.loader.tables.context import Context
from qol.loader.values.dates import Date, parse_date
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.loader.values.words import is_unknown

NO_DATE = 0


def _days_only(column: Column) -> Column:
    """Without times of day, which would make nearly every value distinct."""
    if pc.max(pc.binary_length(column.distinct)).as_py() <= 12:
        return column
    return Column.coded(column.name, column.codes, pc.replace_substring_regex(column.distinct, r"[T ]\d\d?:\d\d.*", ""))


def propose_date_order(parts: Iterable[Table], names: list[str], context: Context) -> str:
    """Read on until some date shows whether the day or the month comes first."""
    if context.settings.date_order:
        return context.settings.date_order
    doubtful = None
    for table in parts:
        columns = [_days_only(table[name]) for name in names]
        dates = [
            (text, date)
            for column in columns
            for text in column.values
            if (date := parse_date(text)) and date.unordered
        ]
        day_first, month_first = (sum(getattr(date, part) > 12 for _, date in dates) for part in ("day", "month"))
        if day_first or month_first:
            context.journal.say(f"{table.name}: dates have the {'day' if day_first >= month_first else 'month'} first.")
            return "dmy" if day_first >= month_first else "mdy"
        if not dates:
            break
        doubtful = doubtful or next(((table.name, text) for text, date in dates if date.day != date.month), None)
    if doubtful and len(names) > 1:  # a year of death alone does not depend on the order
        doubt = f'{doubtful[0]}: no date shows whether "{doubtful[1]}" has the day or the month first.'
        raise context.question(doubt, "date_order", ["dmy", "mdy"])
    return "dmy"


def read_dates(table: Table, column: Column, order: str, context: Context, *, births: bool = False) -> Ints:
    """Each row's date as the number YYYYMMDD, or NO_DATE where it is blank or said to be unknown."""
    days = _days_only(column)
    refuse_errors(table, days)
    numbers = np.array([_number(text, order == "mdy", births) for text in days.values], dtype=np.intp)[days.codes]
    if (numbers < 0).any():
        remedy = (
            "Write dates like 2019-03-25, with four digits for the year. If the day and the month are the other way "
            f"round, {context.hint('date_order', 'dmy' if order == 'mdy' else 'mdy')}."
        )
        table.refuse(column, numbers < 0, "is not a date that qol can read", remedy)
    return numbers


@lru_cache(maxsize=2**17)  # every day of two centuries, since each block of a long file has them again
def _number(text: str, month_first: bool, births: bool) -> int:
    date: Date | None = parse_date(text) if births or not re.fullmatch(r"\d{1,4}", text) else None
    if date is None:
        return NO_DATE if is_unknown(text) else -1
    year, month, day, unordered = date
    if unordered and month_first:
        month, day = day, month
    if year < 100 and not births:  # a year of birth in two digits may be an infant's or a centenarian's
        year += 2000 if year < 70 else 1900
    try:
        datetime.date(year, month, day)
    except ValueError:
        return -1
    return year * 10_000 + month * 100 + day if year >= 1800 else -1
