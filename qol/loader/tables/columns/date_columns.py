"""Columns of dates, with the order of day and month settled from all of them."""

import datetime
import re
from collections.abc import Iterable

import pyarrow.compute as pc

from qol.arrays import Ints
from qol.errors import InputError
from qol.loader.tables.columns.column_values import refuse_errors
from qol.loader.tables.context import Context
from qol.loader.values.dates import EARLIEST_YEAR, MONTHS, Date, parse_date
from qol.loader.values.numbers import is_error
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column, Meanings
from qol.loader.values.words import is_unknown
from qol.messages import Remedy, Text

NO_DATE = 0
_UNREADABLE = -1
_LONGEST_WITHOUT_TIME = len("25 Mar. 2019")
_TURN_OF_THE_CENTURY = 70
"""A year of death in two digits is of the 1900s from this one on."""


def days_only(column: Column) -> Column:
    """Without times of day, which would make nearly every value distinct."""
    if pc.max(pc.binary_length(column.distinct)).as_py() <= _LONGEST_WITHOUT_TIME:
        return column
    return Column.coded(column.name, column.codes, pc.replace_substring_regex(column.distinct, r"[T ]\d\d?:\d\d.*", ""))


def _ordering(order: str, context: Context) -> Remedy:
    return context.remedy(Text("day_comes_first" if order == "dmy" else "month_comes_first"), "date_order", order)


def propose_date_order(parts: Iterable[Table], names: list[str], context: Context) -> str:
    """Read the `parts` of a table until a date in the columns `names` shows whether they are "dmy" or "mdy"."""
    if context.settings.date_order:
        return context.settings.date_order
    doubtful = None
    for table in parts:
        dates = _unordered_dates(table, names)
        if not dates:
            break
        if order := _order_shown([date for _, date in dates]):
            context.journal.say(Text("day_first" if order == "dmy" else "month_first", file=table.name))
            return order
        doubtful = doubtful or next(((table.name, text) for text, date in dates if date.day != date.month), None)
    if doubtful and len(names) > 1:  # a year of death alone does not depend on the order
        raise InputError(
            Text("date_order", file=doubtful[0], date=doubtful[1]), _ordering("dmy", context), _ordering("mdy", context)
        )
    return "dmy"


def _unordered_dates(table: Table, names: list[str]) -> list[tuple[str, Date]]:
    """Each text such as "03/04/2019" in the columns `names`, with its date if the day comes first."""
    texts = [text for name in names for text in days_only(table[name]).values]
    return [(text, date) for text in texts if (date := parse_date(text)) and date.unordered]


def _order_shown(dates: list[Date]) -> str | None:
    """A number over 12 is a day. The order that more such numbers show; None if there is none."""
    day_first, month_first = sum(date.day > MONTHS for date in dates), sum(date.month > MONTHS for date in dates)
    if not day_first and not month_first:
        return None
    return "dmy" if day_first >= month_first else "mdy"


class DateReader:
    """Reads one column of dates, block by block.

    Args:
        order: "dmy" or "mdy".
        births: whether they are dates of birth. Two digits for the year could then be an infant's or a centenarian's.
    """

    def __init__(self, order: str, context: Context, *, births: bool) -> None:
        self._month_first, self._context, self._births = order == "mdy", context, births
        self._numbers = Meanings(self._number)

    def read(self, table: Table, column: Column) -> Ints:
        """Each row's date as the number YYYYMMDD, or NO_DATE where it is blank or said to be unknown."""
        days = days_only(column)
        numbers = self._numbers.of(days)
        if (is_unreadable := numbers == _UNREADABLE).any():
            refuse_errors(table, days)
            said = Text("not_a_date", cell=table.cell(column, is_unreadable), more=others(is_unreadable))
            raise InputError(said, _ordering("dmy" if self._month_first else "mdy", self._context))
        return numbers

    def _number(self, text: str) -> int:
        date = parse_date(text) if self._births or not re.fullmatch(r"\d{1,4}", text) else None
        if date is None:
            return NO_DATE if is_unknown(text) and not is_error(text) else _UNREADABLE
        year, month, day, unordered = date
        if unordered and self._month_first:
            month, day = day, month
        if year < 100 and not self._births:
            year += 2000 if year < _TURN_OF_THE_CENTURY else 1900
        try:
            datetime.date(year, month, day)
        except ValueError:
            return _UNREADABLE
        return year * 10_000 + month * 100 + day if year >= EARLIEST_YEAR else _UNREADABLE
