"""Years and dates."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from qol.loader.values.words import month

Years = tuple[int, int]
"""The first and the last year that a figure covers."""
UNDATED: Years = (0, 0)
YEAR = r"(?<!\d)(?:18|19|20)\d\d(?!\d)"


class Date(NamedTuple):
    """A date as written. If it is `unordered`, its `month` and `day` may be each other. A `year` may be two digits."""

    year: int
    month: int
    day: int
    unordered: bool = False


@lru_cache(maxsize=2**18)
def parse_date(text: str) -> Date | None:
    """Read a date, taking the day before the month where the spelling does not tell.

    >>> parse_date("5 мая 2020 г."), parse_date("05/06/2020").unordered
    (Date(year=2020, month=5, day=5, unordered=False), True)
    """
    text = re.sub(r"[T ]\d{1,2}:\d\d.*| ?г\.?$|(?<=\d)(st|nd|rd|th)\b|^[A-Za-z]+day,? ", "", text)
    if found := re.fullmatch(r"((?:18|19|20)\d\d)(\d\d)(\d\d)", text):
        return Date(*map(int, found.groups()))  # type: ignore[arg-type]
    if re.fullmatch(r"\d{3,5}(\.\d+)?", text) and not re.fullmatch(YEAR, text):  # Excel's count of days
        day = datetime.date(1899, 12, 30) + datetime.timedelta(float(text))
        return Date(day.year, day.month, day.day)
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    words = [part for part in parts if not part.isdecimal()]
    numbers = [int(part) for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(words) > 1 or max(numbers) > 2200:
        return None
    if words:
        day_number, year = sorted(numbers) if max(numbers) > 31 else numbers
        return Date(year, number, day_number) if (number := month(words[0])) else None
    if len(parts[0]) == 4:
        return Date(numbers[0], numbers[1], numbers[2])
    return Date(numbers[2], numbers[1], numbers[0], unordered=True)


@lru_cache(maxsize=4096)
def parse_years(text: str) -> Years | None:
    """The year or years in a label such as "2015", "2015 г.", "2021-01-01" or "2015–2019"."""
    text = re.sub(r"^([12])[ ,.\u00a0\u202f](\d{3})$", r"\1\2", text)
    years = [int(year) for year in re.findall(YEAR, text)]
    if len(years) == 1 and len(text) <= 32:
        short = re.fullmatch(r"\d{4} ?[-–] ?(\d\d)", text)
        last = years[0] // 100 * 100 + int(short[1]) if short and int(short[1]) > 12 else years[0]
        return years[0], max(years[0], last)
    if len(years) == 2 and years[0] <= years[1] and re.fullmatch(r"\D*\d{4} ?(?:[-–—]|to) ?\d{4}\D*", text):
        return years[0], years[1]
    if re.fullmatch(r"(19|20)\d{6}|[2-5]\d{4}", text) and (date := parse_date(text)):
        return date.year, date.year
    return None


def is_year(text: str) -> bool:
    """Whether a text can be nothing but a year or a span of years."""
    return bool(re.fullmatch(rf"{YEAR}(\.0)?( ?[-–] ?{YEAR})?( ?(г\.?|год|\*+))?", text))
