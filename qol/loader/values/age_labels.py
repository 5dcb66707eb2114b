"""One label of age on its own, in the spellings that need no other label to be understood."""

import re
from functools import lru_cache
from math import inf
from typing import NamedTuple

from qol.loader.values.cldr import month
from qol.loader.values.dates import excel_day
from qol.loader.values.words import fold, is_total, is_unknown

_MONTHS_IN_A_YEAR = 12
_STARTS_EXCEL_MISREADS, _ENDS_EXCEL_MISREADS = (1, 5, 10), (4, 9, 14, 19)
"""Only bands with these limits look like dates to Excel."""
_EXCELS_FIRST_YEAR = 1900


class Band(NamedTuple):
    """Exact ages from `start` up to, and not including, `end`."""

    start: float
    end: float

    def overlaps(self, other: "Band") -> bool:
        """Whether some age lies in both bands."""
        return self.start < other.end and other.start < self.end

    def holds(self, other: "Band") -> bool:
        """Whether all of the other band's ages lie in this one."""
        return self.start <= other.start < self.end and other.end <= self.end

    def __str__(self) -> str:
        if self in _NAMES:
            return _NAMES[self]
        if self.end == inf:
            return f"{self.start:g}+"
        return f"{self.start:g}" if self.end == self.start + 1 else f"{self.start:g}–{self.end - 1:g}"


ALL_AGES = Band(0, inf)
UNKNOWN_AGE = Band(inf, inf)
THE_REST = Band(1000, inf)
"""Eurostat's Y_OPEN: all ages above the last that is given for the same place and year."""
INFANTS = Band(0, 1)
_NAMES = {ALL_AGES: "all ages", UNKNOWN_AGE: "unknown", THE_REST: "the oldest"}
OLDEST = 130
"""A larger number is no age."""
AS_GOOD_AS_OPEN = 110
"""A band that ends above this age, such as 90–120, is open."""

_UNKNOWN_CODES = ("999", "998", "888", "9999", "_U", "_Z")
_FILLER = re.compile(
    r"\b(years? of age|years?|yrs?|y|old|aged?|лет|года?|г|в возрасте|возраст|anos?|anys?|ans?|ar|jahre?n?|anni|jaar"
    r"|de|from|от|between|von)\b\.?|^=|[\"'()\[\]*]"
)
_UNDER = r"(?:<|under|less than|below|lt|u|до|моложе|младше|менее|menos|menor(?:es)?|menys|moins|unter)"
_OVER = r"(?:>|over|above|older than|more than|gt|старше|более|свыше|mas|mes)"
_AND_OVER = (
    r"(?:\+|-|plus|p|w|-w|up|over|older|(?:and|or|&) (?:over|older|above|more|up)|и (?:старше|более|выше)"
    r"|[oi]? ?(?:mas|mes)|(?:et|ou) plus|und (?:alter|mehr)|och aldre)"
)
_PART_OF_A_YEAR = rf"(?:{_UNDER} ?)?[\d -]+ (?:days?|weeks?|months?|дн\w*|мес\w*)"


def without_footnote(text: str) -> str:
    """A label without marks such as ¹ or the "1)" of "years1)"."""
    return re.sub(r"(?<=[a-zа-я])\d\)$|[¹²³⁴]\)?| \(\d\)$| \[note \d+\]$", "", text)


def _cleaned(text: str) -> str:
    text = re.sub(r"[–—‒−‐‑~〜\u00ad]|\.\.+", "-", fold(without_footnote(text)))
    text = text.replace("≥", ">=").replace("≤", "<=").replace("_", " ")
    text = re.sub(r"(?<=\d)[.,]0+\b", "", text)
    text = re.sub(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", text)
    return " ".join(_FILLER.sub(" ", text).split())


@lru_cache(maxsize=8192)
def parse_age(text: str) -> Band | None:
    """One label on its own, or None if it is no age.

    >>> [str(parse_age(text)) for text in ("Under 1", "от 1 до 4 лет", "Y_GE90", "Oct-14")]
    ['0', '1–4', '90+', '10–14']
    """
    if is_unknown(text) or text in _UNKNOWN_CODES:
        return UNKNOWN_AGE
    if text == "Y_OPEN":
        return THE_REST
    if text.upper() in ("T", "_T") or (is_total(text) and not re.search(r"\d\d|\s[1-9](?!\))", text)):
        return ALL_AGES
    if re.search(r"\d{9}", text):
        return None
    band = _spelt(_cleaned(text)) or _from_date(text)
    return band if band and band.start < band.end and band.start <= OLDEST else None


def _spelt(text: str) -> Band | None:
    if re.fullmatch(rf"{_UNDER}(?: one| одного)?|infants?|{_PART_OF_A_YEAR}", text):
        months = re.search(r"(\d+) (?:month|мес)", text)
        most = _MONTHS_IN_A_YEAR if text.startswith(("<", "under")) else _MONTHS_IN_A_YEAR - 1
        return INFANTS if not months or int(months[1]) <= most else None
    if found := re.fullmatch(r"(\d{1,3})(?:[.,]\d+)?", text):
        return Band(int(found[1]), int(found[1]) + 1)
    if found := re.fullmatch(rf"(\d+) ?(?:-|to|t|до|a|bis|and| ) ?({_UNDER})? ?(\d+)", text):
        end = int(found[3]) if found[2] else int(found[3]) + 1  # "5 to under 10", or "5 to 9"
        return Band(int(found[1]), inf if end > AS_GOOD_AS_OPEN else end)
    if found := re.fullmatch(rf"(?:{_UNDER}|(<=|le)) ?(\d+)", text):
        return Band(0, int(found[2]) + 1 if found[1] else int(found[2]))
    if found := re.fullmatch(r"(\d+) (?:(?:and|or) (?:under|less|younger)|и (?:моложе|младше))", text):
        return Band(0, int(found[1]) + 1)
    if re.fullmatch(r"\d mes", text):  # a month in Portuguese and Spanish, and not Catalan's "and more"
        return INFANTS
    if found := re.fullmatch(rf"(?:>=|ge|\+) ?(\d+)|(\d+) ?{_AND_OVER}", text):
        return Band(int(found[1] or found[2]), inf)
    if found := re.fullmatch(rf"{_OVER} ?(\d+)", text):
        age = int(found[1])
        return Band(age if age % 5 == 0 else age + 1, inf)  # "over 84" and "over 85" both follow 80–84
    return None


def _from_date(text: str) -> Band | None:
    """Undo Excel, which turns 5-9 into the ninth of May or the fifth of September, and 10-14 into October 2014."""
    if re.fullmatch(r"4\d{4}", text):
        text = excel_day(int(text)).isoformat()
    for first, last in _pairs_behind(_numbers_of_date(text)):
        if first in _STARTS_EXCEL_MISREADS and last in _ENDS_EXCEL_MISREADS and first < last:
            return Band(first, last + 1)
    return None


def _numbers_of_date(text: str) -> list[int]:
    """Those of a date such as "9-May" or "2014-10-01", with a month's name as its number; none of any other text."""
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"[T ]00:00.*", "", text))
    digits = [int(part) for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal()]
    is_plain_range = len(parts) == 2 and text.replace("-", "").isdigit()
    if len(parts) not in (2, 3) or is_plain_range or len(names) > 1:
        return []
    if not any(number % 100 in _STARTS_EXCEL_MISREADS + _ENDS_EXCEL_MISREADS for number in digits):
        return []
    months = list(filter(None, map(month, names)))
    return digits + months if len(months) == len(names) else []


def _pairs_behind(numbers: list[int]) -> list[tuple[int, int]]:
    """The two numbers that may have been typed, for a date with these: a day and a month, or a month and a year."""
    small = sorted(number for number in numbers if number <= _EXCELS_FIRST_YEAR)
    years = [number % 100 for number in numbers if number > _EXCELS_FIRST_YEAR]
    day_and_month = [(small[0], small[-1])] if len(small) > 1 else []
    month_and_year = [(small[-1], years[0])] if small and years else []
    return day_and_month + month_and_year


def is_age_label(text: str) -> bool:
    """Whether a text can only be an age: "5-9" or "3 years", but not "5" or "Total"."""
    return parse_age(text) not in (None, ALL_AGES, UNKNOWN_AGE) and not re.fullmatch(r"[\d.,]+|\d{4}-\d\d-\d\d.*", text)
