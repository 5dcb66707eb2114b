"""What a column's values look like, whatever its header says."""

import re

import numpy as np

from qol.loader.values.age_labels import Band, is_age_label, parse_age
from qol.loader.values.ages import FEWEST_BANDS, MOST_AGE_LABELS, parse_ages, real, tiles
from qol.loader.values.dates import is_date, is_part_of_year, is_year, parse_years
from qol.loader.values.numbers import is_error, is_missing, looks_numeric
from qol.loader.values.sexes import BOTH, parse_sexes
from qol.loader.values.text_columns import Column, combined
from qol.loader.values.words import has_digit, tokens

_MOST_SEX_LABELS = 6
"""Male, female, both, other, unknown, and a slip."""
_MOST_PERIODS = 300
"""Months for 25 years. A column with more labels holds dates."""
_MOSTLY_DATES, _MOSTLY_READABLE = 0.7, 0.6
"""The share of a column's labels that must read as dates; and as ages or sexes. The rest are totals, blanks or
slips."""
_FEW_WORDINGS = 6
"""Labels of age use the same few words: for the young, for the old, and for the singular and the plurals between."""
_OLD = 60
"""Bands that reach this age, from birth, cover a whole life."""
_MOST_NOT_PERIODS, _FEWEST_ROWS_OF_PERIODS = 0.3, 0.45
"""Of a column of years: the share of labels that may be something else, and the share of rows that must be years."""
_ROWS_A_PERIOD, _WIDEST_YEAR_STEP = 3, 10
"""Years stand in so many rows each, and are no further apart than censuses. Counts near 2,000 are not like that."""
_FEWEST_SERIALS, _SURELY_SERIAL = 20, 2000
"""Fewer counts can all differ by chance, and more than the second number cannot."""
_FEWEST_CROSSING, _NEARLY_ALL_PAIRS, _EVEN = 5, 0.8, 1.5
"""An axis has so many values, comes with this share of all pairs, and has no value this many times as often as
usual."""


def is_numeric(column: Column) -> bool:
    """Whether it holds numbers, or marks for missing ones, and not dates."""
    numbers = column.share(lambda text: looks_numeric(text) or is_missing(text) or is_error(text))
    return numbers >= 1 / 2 and not has_dates(column)


def has_dates(column: Column) -> bool:
    """Whether it holds texts that can be nothing but dates."""
    return column.share(is_date) > _MOSTLY_DATES


def has_age_labels(column: Column, labels: list[str]) -> bool:
    """Whether `labels`, the column's distinct texts after any lookup, are ages spelt as such, like "5-9"."""
    if not FEWEST_BANDS <= len(labels) <= MOST_AGE_LABELS:
        return False
    most = _MOSTLY_READABLE * len(labels)
    spelt = real(parse_age(text) for text in labels if is_age_label(text))
    if sum(map(is_age_label, labels)) > most or (_cover_a_life(spelt) and column.mostly(parse_age)):
        return True
    numbers_with_words = sum(has_digit(text) and not re.fullmatch(r"[\d.,]+", text) for text in labels)
    each_in_its_own_words = len(set(map(tokens, labels))) > max(_FEW_WORDINGS, len(labels) / 2)  # as "01 Alderby" is
    if numbers_with_words <= most or each_in_its_own_words:
        return False
    bands = parse_ages(labels)
    return _cover_a_life(real(bands)) and len(bands) - bands.count(None) > most and not has_dates(column)


def _cover_a_life(bands: list[Band]) -> bool:
    return bool(bands) and bands[0].start <= 1 and bands[-1].start >= _OLD and tiles(bands)


def has_sexes(labels: list[str]) -> bool:
    """Whether a column's distinct texts are sexes: at least half of them male or female, and most of them known."""
    labels = [text for text in labels if text]
    if not 0 < len(labels) <= _MOST_SEX_LABELS:
        return False
    sexes = parse_sexes(labels)
    are_readable = len(labels) - sexes.count(None) > _MOSTLY_READABLE * len(labels)
    return sum(sex in BOTH for sex in sexes) >= len(labels) / 2 and are_readable


def has_years(column: Column) -> bool:
    """Whether it holds years or their quarters or months: a few, close together, each in many rows."""

    def is_period(text: str) -> bool:
        return is_year(text) or (is_part_of_year(text) and not text.isdecimal())

    labels = column.distinct[:_MOST_PERIODS].to_pylist()
    periods = [text for text in labels if is_period(text)]
    if not periods or len(labels) - len(periods) > max(2, _MOST_NOT_PERIODS * len(labels)):  # a total and a slip
        return False
    if len(labels) < _MOST_PERIODS and column.where(set(periods).__contains__).mean() < _FEWEST_ROWS_OF_PERIODS:
        return False
    years = sorted(span[0] for text in periods if (span := parse_years(text)))
    are_few = 0 < len(years) < min(_MOST_PERIODS, len(column) / _ROWS_A_PERIOD)
    return are_few and bool(np.median(np.diff([years[0], *years])) <= _WIDEST_YEAR_STEP)


def is_serial(column: Column) -> bool:
    """Whether a column such as "number" only numbers the rows."""
    if len(column) < _FEWEST_SERIALS or column.share(str.isdecimal) < 1 or len(column.distinct) < len(column):
        return False
    if len(column) > _SURELY_SERIAL:
        return True
    numbers = np.array([float(text) for text in column.values if text.isdecimal()])
    return bool((np.diff(numbers) > 0).all() or np.ptp(numbers) < len(column))


def are_twins(one: Column, other: Column) -> bool:
    """Whether two columns spell the same thing in two ways, as a code and its label do."""
    return 1 < len(other.distinct) < len(other) and len(one.distinct) == len(other.distinct) and one.follows(other)


def crosses(column: Column, other: Column) -> bool:
    """Whether nearly every value of `other` comes with nearly every value of `column`, and all about equally often."""
    sizes = np.bincount(column.codes)
    has_all_pairs = combined(column.codes, other.codes).max() + 1 > _NEARLY_ALL_PAIRS * len(sizes) * len(other.distinct)
    return len(sizes) >= _FEWEST_CROSSING and has_all_pairs and sizes.max() <= _EVEN * np.median(sizes)
