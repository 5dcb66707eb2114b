"""Age labels."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from qol.loader.values.words import fold, is_total, is_unknown, month


class Band(NamedTuple):
    """Exact ages from `start` up to, and not including, `end`."""

    start: float
    end: float


ALL_AGES = Band(0, inf)
UNKNOWN_AGE = Band(inf, inf)
OLDEST = 130

_FILLER = re.compile(
    r"\b(years? of age|years?|yrs?|y|old|aged?|лет|года?|г|в возрасте|возраст|anos?|anys?|ans?|ar|jahren?|anni|jaar"
    r"|de|from|от|between|von)\b\.?|^=|[\"'()\[\]*]"
)
_UNDER = r"(?:<|under|less than|below|lt|u|до|моложе|младше|менее|menos|menys|moins|unter)"
_OVER = r"(?:>|over|above|older than|more than|gt|старше|более|свыше|mas|mes)"
_AND_OVER = (
    r"(?:\+|-|plus|p|w|-w|up|over|older|(?:and|or|&) (?:over|older|above|more|up)|и (?:старше|более|выше)"
    r"|[oi]? ?(?:mas|mes)|(?:et|ou) plus|und (?:alter|mehr)|och aldre)"
)


def _cleaned(text: str) -> str:
    text = re.sub(r"(?<=[a-zа-я])\d\)$|[¹²³]", "", text)
    text = re.sub(r"[–—‒−‐‑\u00ad]|\.\.+", "-", fold(text)).replace("≥", ">=").replace("≤", "<=").replace("_", " ")
    text = re.sub(r"(?<=\d)[.,]0+\b", "", text)
    text = re.sub(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", text)
    return " ".join(_FILLER.sub(" ", text).split())


@lru_cache(maxsize=4096)
def parse_age(text: str) -> Band | None:
    """One label on its own, or None if it is no age.

    >>> [parse_age(text) for text in ("Under 1", "от 1 до 4 лет", "Y_GE90", "Oct-14")]
    [Band(start=0, end=1), Band(start=1, end=5), Band(start=90, end=inf), Band(start=10, end=15)]
    """
    if is_unknown(text) or text in ("999", "998", "888", "9999"):
        return UNKNOWN_AGE
    if fold(text) == "t" or (is_total(text) and not re.search(r"\d\d", text)):
        return ALL_AGES
    band = _spelt(_cleaned(text)) or _from_date(text)
    return band if band and band.start < band.end and band.start <= OLDEST else None


def _spelt(text: str) -> Band | None:
    if re.fullmatch(
        rf"{_UNDER}(?: one| одного)?|infants?|(?:{_UNDER} ?)?[\d -]+ (?:days?|weeks?|months?|дн\w*|мес\w*)", text
    ):
        months = re.search(r"(\d+) (?:month|мес)", text)
        return Band(0, 1) if not months or int(months[1]) <= 11 + text.startswith(("<", "under")) else None
    if found := re.fullmatch(r"(\d{1,3})(?:[.,]\d+)?", text):
        return Band(int(found[1]), int(found[1]) + 1)
    if found := re.fullmatch(rf"(\d+) ?(?:-|to|t|до|a|bis|and| ) ?({_UNDER})? ?(\d+)", text):
        end = int(found[3]) + (not found[2])
        return Band(int(found[1]), inf if end > 110 else end)
    if found := re.fullmatch(rf"(?:{_UNDER}|(<=|le)) ?(\d+)", text):
        return Band(0, int(found[2]) + bool(found[1]))
    if found := re.fullmatch(r"(\d+) (?:(?:and|or) (?:under|less|younger)|и (?:моложе|младше))", text):
        return Band(0, int(found[1]) + 1)
    if found := re.fullmatch(rf"(?:>=|ge|\+) ?(\d+)|(\d+) ?{_AND_OVER}", text):
        return Band(int(found[1] or found[2]), inf)
    if found := re.fullmatch(rf"{_OVER} ?(\d+)", text):
        return Band(int(found[1]) + (int(found[1]) % 5 != 0), inf)  # "over 84" and "over 85" both follow 80–84
    return None


def _from_date(text: str) -> Band | None:
    """Undo Excel, which turns 5-9 into the ninth of May or the fifth of September, and 10-14 into October 2014."""
    if re.fullmatch(r"4\d{4}", text):
        text = (datetime.date(1899, 12, 30) + datetime.timedelta(int(text))).isoformat()
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"[T ]00:00.*", "", text))
    numbers = [int(part) if part.isdigit() else month(part) or -1 for part in parts]
    years, small = (
        [number % 100 for number in numbers if number > 1900],
        [number for number in numbers if number <= 1900],
    )
    if (
        -1 in numbers
        or not 2 <= len(numbers) <= 3
        or (len(numbers) == 2 and text.replace("-", "").isdigit())
        or not small
    ):
        return None
    for first, last in (sorted(small * 2)[::3][:2] if len(small) > 1 else (0, 0), (max(small), *years, 0)[:2]):
        if first in (1, 5, 10) and last in (4, 9, 14, 19) and first < last:
            return Band(first, last + 1)
    return None


def parse_ages(texts: Sequence[str]) -> list[Band | None]:
    """A table's labels together: in 0, 1, 5, 10 each number starts a band, and in 0-5, 5-10 each band ends early."""
    bands = [parse_age(text) for text in texts]
    closed = {band for band in bands if band and band.end < inf}
    starts = sorted({band.start for band in bands if band and band != UNKNOWN_AGE})
    single = all(band.end - band.start == 1 for band in closed)
    if single and len(starts) >= 4 and all(start % 5 == 0 or start == 1 for start in starts):
        ends = dict(zip(starts, [*starts[1:], inf], strict=True))
        return [Band(band.start, ends[band.start]) if band and band in closed else band for band in bands]
    wide = [band for band in closed if band.end - band.start > 1]
    if len(wide) > 1 and sum(band.end - 1 in starts and band.end not in starts for band in wide) > len(wide) / 2:
        return [Band(band.start, band.end - 1) if band and band in wide else band for band in bands]
    return bands


def is_age_label(text: str) -> bool:
    """Whether a text can only be an age: "5-9" or "3 years", but not "5" or "Total"."""
    return parse_age(text) not in (None, ALL_AGES, UNKNOWN_AGE) and not re.fullmatch(r"[\d.,]+|\d{4}-\d\d-\d\d.*", text)
