"""Years and dates."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from qol.loader.values.cldr import month
from qol.loader.values.words import fold

Years = tuple[int, int]
"""The first and the last year that a figure covers."""
UNDATED: Years = (0, 0)
NO_YEAR: Years = (1, 1)
"""The years of a record whose date is blank."""
YEAR = r"(?<!\d)(?:18|19|20)\d\d(?!\d)"
_EXCELS_DAY_ZERO = datetime.date(1899, 12, 30)
_LONGEST_DATE = 48
"""Characters. A longer text is a sentence that happens to hold a date."""
_FILLERS = frozenset({"г", "r", "z", "年", "月", "日", "년", "월", "일"})
"""What may stand beside a date's three numbers."""
MONTHS, _LONGEST_MONTH = 12, 31
EARLIEST_YEAR, _LATEST_YEAR = 1800, 2200


class Date(NamedTuple):
    """A date as written. If it is `unordered`, its `month` and `day` may be each other. A `year` may be two digits."""

    year: int
    month: int
    day: int
    unordered: bool = False

    @property
    def is_possible(self) -> bool:
        """Whether the day and the month can be that, in one order or the other."""
        small, large = sorted((self.month, self.day))
        return small >= 1 and large <= _LONGEST_MONTH and (small if self.unordered else self.month) <= MONTHS


@lru_cache(maxsize=2**18)
def parse_date(text: str) -> Date | None:
    """Read a date, taking the day before the month where the spelling does not tell.

    >>> parse_date("5 мая 2020 г."), parse_date("05062020").unordered
    (Date(year=2020, month=5, day=5, unordered=False), True)
    """
    if len(text) > _LONGEST_DATE:
        return None
    text = re.sub(r"[T ]\d{1,2}:\d\d.*|(?<=\d)(st|nd|rd|th|er)\b|^[A-Za-z]+day,? ", "", text)
    if re.fullmatch(r"\d{7,8}", text):
        return _without_separators(text)
    if re.fullmatch(r"\d{3,5}(\.\d+)?", text) and not re.fullmatch(YEAR, text):
        day = excel_day(float(text))
        return Date(day.year, day.month, day.day)
    parts = re.findall(r"\d+|[^\W\d_]+", fold(text))
    digits = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    if len(digits) not in (2, 3) or max(map(int, digits)) > _LATEST_YEAR:
        return None
    return _with_named_month(digits, words) if len(digits) == 2 else _of_three_numbers(digits, words)


def excel_day(serial: float) -> datetime.date:
    """The day that Excel keeps as this number.

    >>> excel_day(43831).isoformat()
    '2020-01-01'
    """
    return _EXCELS_DAY_ZERO + datetime.timedelta(serial)


def _with_named_month(digits: list[str], words: list[str]) -> Date | None:
    """Such as "5 May 2020" or "May 5, 20"."""
    numbers = [int(part) for part in digits]
    months = {number for word in words if (number := month(word))}
    day, year = sorted(numbers) if max(numbers) > _LONGEST_MONTH else numbers
    return Date(year, months.pop(), day) if len(months) == 1 else None


def _of_three_numbers(digits: list[str], words: list[str]) -> Date | None:
    """Such as "2020-06-05", "5.6.20" or "2020年6月5日"."""
    first, middle, last = map(int, digits)
    if not _FILLERS.issuperset(words) or (words and max(first, middle, last) < EARLIEST_YEAR):
        return None
    if len(digits[0]) == 4:
        return Date(first, middle, last)
    return Date(last, middle, first, unordered=True) if len(digits[2]) in (2, 4) else None


def _without_separators(digits: str) -> Date | None:
    """YYYYMMDD, or DDMMYYYY with or without its first zero. No text can be both: there is no 18th to 20th month."""
    if re.fullmatch(r"(18|19|20)\d\d(0\d|1[0-2])\d\d", digits):
        return Date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if re.fullmatch(YEAR, digits[-4:]):
        return Date(int(digits[-4:]), int(digits[-6:-4]), int(digits[:-6]), unordered=True)
    return None


def parse_whole_date(text: str) -> Date | None:
    """A date that is written out, and not a year or a number that Excel would count days by."""
    return parse_date(text) if len(text) > len("43831") else None


def is_date(text: str) -> bool:
    """Whether a text can be nothing but a date, unlike a number that Excel could show as one, or a version, 3.2.01."""
    date = None if re.fullmatch(r"\d{1,6}(\.\d+)?|\d\.\d\.\d\d", text) else parse_date(text)
    return date is not None and date.is_possible


@lru_cache(maxsize=4096)
def parse_years(text: str) -> Years | None:
    """The year or years in a label such as "2015", "2015 г.", "2021-01-01", "2019Q3", "201907" or "2015–2019"."""
    text = re.sub(r"^([12])[ ,.\u00a0\u202f](\d{3})$", r"\1\2", fold(re.sub(r"[¹²³⁴]", "", text)))
    years = [int(year) for year in re.findall(YEAR, text)]
    if len(set(years)) == 1 and len(text) <= _LONGEST_DATE:
        short = re.fullmatch(r"\d{4} ?[-–] ?(\d\d)", text)
        last = years[0] // 100 * 100 + int(short[1]) if short and int(short[1]) > MONTHS else years[0]
        return years[0], max(years[0], last)
    if len(years) == 2 and years[0] < years[1] and re.fullmatch(r"\D*\d{4} ?(?:[-–—~]|to) ?\d{4}\D*", text):
        return years[0], years[1]
    if re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2]|0{6})", text):  # a month; or a year as Japan's e-Stat codes it
        return int(text[:4]), int(text[:4])
    if re.fullmatch(r"\d{7,8}|[2-5]\d{4}", text) and (date := parse_date(text)) and date.is_possible:
        return date.year, date.year
    return None


def is_year(text: str) -> bool:
    """Whether a text can be nothing but a year or a span of years."""
    return bool(re.fullmatch(rf"{YEAR}(\.0)?( ?[-–] ?{YEAR})?( ?(г\.?|год|年|년|JJ00|\*+))?", text))


def is_part_of_year(text: str) -> bool:
    """Whether a text is a quarter, a month, a week or a day of a stated year, such as "2019Q3" or "May 2019"."""
    if is_year(text) or len(re.findall(YEAR, text)) != 1:
        return is_date(text) or bool(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])", text))
    rest = fold(re.sub(YEAR, " ", text)).strip(" -_/.")
    if re.fullmatch(r"(?:[qkmwtshv]|kw|mm)? ?\d\d?|[1-4]\.? ?\D{1,12}|(?:i{1,3}|iv)\b\D{0,12}", rest):
        return parse_years(text) is not None and len(set(parse_years(text) or ())) == 1
    return is_date(text) or (rest.isalpha() and month(rest) is not None)


def years_named_in(text: str) -> set[Years]:
    """The years and spans of years that a title or a name mentions.

    >>> years_named_in("Deaths, 2015-2019"), years_named_in("export_20240131")
    ({(2015, 2019)}, set())
    """
    found = re.findall(rf"({YEAR})(?: ?(?:[-–—_]|to) ?({YEAR}))?", text)
    return {(int(first), max(int(first), int(last or first))) for first, last in found}


def day_of_counting(text: str) -> str | None:
    """The day, as MM-DD, on which a population with this label was counted. A year's end months stand for its ends.

    >>> day_of_counting("30.06.2020"), day_of_counting("2020-Q4"), day_of_counting("Jan 2020"), day_of_counting("2020")
    ('07-01', '12-31', '01-01', None)
    """
    if date := parse_whole_date(text):
        return f"{date.month:02}-{date.day:02}".replace("06-30", "07-01")
    if not is_part_of_year(text):
        return None
    part = fold(re.sub(YEAR, " ", text, count=1) if not text.isdecimal() else text[4:]).strip(" -_/.")
    if month(part) == 1 or re.fullmatch(r"[qkt] ?1|1\.? ?\D+|i\b\D*|m?m?0?1", part):
        return "01-01"
    return "12-31" if month(part) == MONTHS or re.fullmatch(r"[qkt] ?4|4\.? ?\D+|iv\b\D*|m?m?12", part) else None
