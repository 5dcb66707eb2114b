"""A column's labels of age, read as a set.

Age bands tile the ages. So the numbers in the labels are enough, in any language: a label with two is a closed band,
and one with a single number is "under" at the young end, open at the old end, and a single year between.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from math import inf

from qol.loader.values.age_labels import (
    ALL_AGES,
    AS_GOOD_AS_OPEN,
    INFANTS,
    OLDEST,
    THE_REST,
    UNKNOWN_AGE,
    Band,
    parse_age,
    without_footnote,
)
from qol.loader.values.cldr import units_in_a_year
from qol.loader.values.words import OVER, UNDER, fold, mentions, shared_start

AGELESS = (ALL_AGES, UNKNOWN_AGE)
FEWEST_BANDS = 3
"""Fewer are no breakdown by age."""
YOUNGEST_OPEN_BAND = 45
"""No office closes its ages earlier."""
MOST_AGE_LABELS = 400
"""A column with more distinct labels is no tiling of ages."""
_CODE = re.compile(r"^(?:[A-Za-z]{0,3}\d{1,5}[A-Za-z]?(?:\s*[_:.)]\s*|\s+-\s+|\s+)|[\w+-]+:\s*)(?=\S)")
"""The "01_" of "01_0 a 4", or the "Y_LT5: " of "Y_LT5: Less than 5 years"."""
_START = re.compile(r"^(\d+) ?[-–]$")
"""One "85-" is an open band. In 5-, 10-, 15- each starts a band that ends where the next starts."""
_REGULAR = 5
"""Labels with one number and the same words, past which they are single years."""

Bands = list[Band | None]
_MOSTLY_ADJOINING = 0.7
"""Bands tile the ages if this share of them end where another starts."""
_FEWEST_STARTS = 4
"""Fewer numbers such as 0, 1, 5 may just be single years."""


def parse_ages(texts: Sequence[str]) -> Bands:
    """The band of each label, or None where it has none.

    >>> [str(band) for band in parse_ages(["alle 5", "5–44 v.", "45–79 v.", "80 tai yli", "Yhteensä"])]
    ['0–4', '5–44', '45–79', '80+', 'all ages']
    >>> [str(band) for band in parse_ages(["AGE04", "AGE59", "AGE1064", "AGE65PLUS"])]
    ['0–4', '5–9', '10–64', '65+']
    """
    if sum(_START.fullmatch(text) is not None for text in texts) >= _FEWEST_STARTS:
        texts = [_START.sub(r"\1", text) for text in texts]
    spelt = _with_lost_dashes(texts, [parse_age(text) for text in texts])
    unread = [text for text, band in zip(texts, spelt, strict=True) if band is None]
    if len(texts) > MOST_AGE_LABELS or not any(re.search(r"\d", text) for text in unread):
        return _by_convention(spelt)
    readings = [_by_convention(_completed(spelling)) for spelling in _spellings(texts, unread)]
    tiled = [bands for bands in readings if tiles(bands) and bands.count(None) < len(unread)]
    return min(tiled, key=lambda bands: bands.count(None)) if tiled else _by_convention(spelt)


def _spellings(texts: Sequence[str], unread: list[str]) -> list[list[str]]:
    """Ways to write the whole column, the likeliest first: with and without leading codes such as "01_", and with
    run-together limits parted if some `unread` label has them."""
    labels = _without_shared_prefix(texts)
    uncoded = [_CODE.sub("", text) for text in labels]
    are_all_coded = all(_CODE.match(text) for text in labels if re.search(r"\d", text))
    spellings = [uncoded, labels] if are_all_coded else [labels, uncoded]
    if any(re.search(r"\d{4}", text) for text in unread):
        spellings.append([re.sub(r"\d+", _two_ages, text) for text in labels])
    return spellings


def _with_lost_dashes(texts: Sequence[str], bands: Bands) -> Bands:
    """A "59" beside 55–59 is 5–9, if no other label covers those ages."""
    closed = [band for band in real(bands) if band.end < inf]

    def mended(text: str, band: Band | None) -> Band | None:
        if band is None or text not in ("04", "14", "59") or not any(o != band and o.holds(band) for o in closed):
            return band
        parted = Band(int(text[0]), int(text[1]) + 1)
        return band if any(other != band and other.overlaps(parted) for other in closed) else parted

    return list(map(mended, texts, bands))


def _without_shared_prefix(texts: Sequence[str]) -> list[str]:
    """Drop words that all labels start with, such as "Age at time of death, "."""
    prefix = re.match(r"\D*[,:;_-]\s*", shared_start(texts))
    return [text[prefix.end() :] if prefix else text for text in texts]


def real(bands: Iterable[Band | None]) -> list[Band]:
    """The distinct bands that stand for particular ages, youngest first."""
    return sorted({band for band in bands if band and band not in (*AGELESS, THE_REST)})


def tiles(bands: Iterable[Band | None]) -> bool:
    """Whether bands follow one another with hardly a gap; a sparse table may lack an age at which nobody died."""
    found = real(bands)
    starts, ends = {band.start for band in found}, {band.end for band in found}
    joined = sum(band.end in starts or (band.end == max(ends) and band.start in ends) for band in found)
    return len(found) >= FEWEST_BANDS and joined >= _MOSTLY_ADJOINING * len(found)


def _two_ages(digits: re.Match[str]) -> str:
    """Part the run-together limits of a band: "04" is 0-4, "513" is 5-13, and "100104" is 100-104."""
    text, rest = digits[0], digits.string[digits.end() :]
    half = len(text) // 2
    if not 2 <= len(text) <= 6 or re.match(r"[\W_]*(\d|\+|plus|p\b|p_|up|over)", rest, re.IGNORECASE):
        return text
    if re.search(r"\d[\W_]*$", digits.string[: digits.start()]):
        return text
    return f"{text[:half]}-{text[half:]}" if int(text[:half]) < int(text[half:]) else text


def _numbers(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", fold(without_footnote(text)))]


def _wording(text: str) -> str:
    return re.sub(r"\d+", "#", fold(without_footnote(text)))


def _completed(texts: Sequence[str]) -> Bands:
    """Labels that cannot be read alone are read by their numbers and by the place that the others leave for them."""
    bands = [parse_age(text) for text in texts]
    alike: dict[str, dict[int, int]] = defaultdict(dict)  # by wording: each label's place, and its one number
    for place, text in enumerate(texts):
        numbers = _numbers(text)
        if bands[place] or not numbers:
            continue
        if is_part_of_first_year(text):
            bands[place] = INFANTS
        elif len(numbers) == 2 and numbers[0] <= min(numbers[1], OLDEST):
            bands[place] = Band(numbers[0], numbers[1] + 1 if numbers[1] < AS_GOOD_AS_OPEN else inf)
        elif len(numbers) == 1 and numbers[0] <= OLDEST:
            alike[_wording(text)][place] = numbers[0]
    for wording in sorted(alike, key=lambda wording: (not _are_single_years(wording, alike, texts), -len(wording))):
        ages = set(alike[wording].values())
        others = {age for other, labels in alike.items() if other != wording for age in labels.values()}
        reading = _single_year if _are_single_years(wording, alike, texts) else _by_place(wording, ages, others, bands)
        for place, age in alike[wording].items():
            bands[place] = reading(age)
    return bands


def _single_year(age: int) -> Band | None:
    return Band(age, age + 1)


def _are_single_years(wording: str, alike: dict[str, dict[int, int]], texts: Sequence[str]) -> bool:
    """Many labels of one wording that follow each other, or that are most of the labels, as in 0, 5, 10."""
    ages = set(alike[wording].values())
    is_a_run = sum(age + 1 in ages for age in ages) >= len(ages) / 2
    return len(ages) >= _REGULAR and (is_a_run or len(alike[wording]) > len(texts) / 2)


def _by_place(wording: str, ages: set[int], others: set[int], bands: Bands) -> Callable[[int], Band | None]:
    """How to read the labels of one wording, whose numbers are `ages`; other wordings have the numbers `others`."""
    known = real(_by_convention(bands))
    starts, top = {band.start for band in known}, max((band.end for band in known if band.end < inf), default=0)
    is_last = max(ages) >= max(top - 1, YOUNGEST_OPEN_BAND, *others)
    if known and (mentions(wording, OVER) or is_last):
        return lambda age: Band(age + 1 if age % 5 and (age + 1 in starts or age + 1 == top) else age, inf)
    ends = starts | (others & ages)
    is_first = 0 not in starts and 0 not in others and not {min(ages), min(ages) + 1}.isdisjoint(ends)
    if min(ages) > 0 and (mentions(wording, UNDER) or is_first):
        return lambda age: Band(0, age + 1 if age + 1 in ends and age not in ends else age)
    return partial(_beside_single_years, known, ages | others)


def _beside_single_years(known: list[Band], numbers: set[int], age: int) -> Band | None:
    """An `age` as a single year, if it adjoins one or another label's number, and lies in no narrow `known` band."""
    band = Band(age, age + 1)
    singles = {each.start for each in known if each.end == each.start + 1} | numbers
    is_covered = any(each.holds(band) for each in known if each.end - each.start <= 5)
    return band if {age - 1, age + 1} & singles and not is_covered else None


def is_part_of_first_year(text: str) -> bool:
    """Whether a label counts hours, days, weeks or months, and no more than a year has."""
    found = re.search(r"(\d{1,4}) ?([^\W\d_]+)\D*$", fold(text))
    if found is None or (len(found[2]) == 1 and found[2].isascii()):
        return False
    return int(found[1]) <= units_in_a_year().get(found[2], -1)


def _by_convention(bands: Bands) -> Bands:
    """In 0, 1, 5, 10 each number starts a band, and in 0-5, 5-10 each band ends a year early."""
    closed = {band for band in bands if band and band.end < inf}
    starts = sorted({band.start for band in real(bands)} | ({0} if ALL_AGES in bands else set()))
    if _are_only_starts(closed, starts):
        ends = dict(pairwise([*starts, inf]))
        meant = {band: Band(band.start, ends[band.start]) for band in closed}
    else:
        meant = {band: Band(band.start, band.end - 1) for band in _ending_early(closed, starts)}
    return [band and meant.get(band, band) for band in bands]


def _are_only_starts(closed: set[Band], starts: list[float]) -> bool:
    """Whether the labels are single numbers such as 0, 1, 5, 10."""
    are_single = all(band.end - band.start == 1 for band in closed)
    return are_single and len(starts) >= _FEWEST_STARTS and all(start % 5 == 0 or start == 1 for start in starts)


def _ending_early(closed: set[Band], starts: list[float]) -> set[Band]:
    """The bands whose second number is the first age that they lack, as in 0-5, 5-10.

    That is the convention if most wide bands overlap the next by a year, or if they all form one such chain.
    """
    wide = {band for band in closed if band.end - band.start > 1}
    adjoining = {band for band in wide if band.end in starts}
    overlapping = {band for band in wide - adjoining if band.end - 1 in starts}
    if len(wide) < 2 or not overlapping:
        return set()
    if closed == wide and all(band.end - 1 in starts for band in wide if band.start < starts[-1]):
        return wide
    return wide - adjoining if len(overlapping) > len(wide) / 2 else set()
