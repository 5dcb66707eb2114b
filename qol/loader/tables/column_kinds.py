"""What a column's values look like, whatever its header says."""

import re

import numpy as np

from qol.loader.values.age_labels import is_age_label
from qol.loader.values.ages import parse_ages, real, tiles
from qol.loader.values.dates import is_date, is_part_of_year, is_year, parse_years
from qol.loader.values.numbers import is_error, is_missing, looks_numeric
from qol.loader.values.sexes import BOTH, parse_sexes
from qol.loader.values.text_columns import Column, combined
from qol.loader.values.words import tokens

_MOST_AGE_LABELS = 400
_MOST_SEX_LABELS = 6
_MOST_PERIODS = 300


def is_numeric(column: Column) -> bool:
    """Whether it holds numbers, or marks for missing ones, and not dates."""
    numbers = column.share(lambda text: looks_numeric(text) or is_missing(text) or is_error(text))
    return numbers >= 0.5 and not has_dates(column)


def has_dates(column: Column) -> bool:
    return column.share(is_date) > 0.7


def has_age_labels(column: Column, labels: list[str]) -> bool:
    """Whether `labels`, the column's distinct texts after any lookup, are ages spelt as such, like "5-9"."""
    if not 2 < len(labels) <= _MOST_AGE_LABELS:
        return False
    if sum(map(is_age_label, labels)) > 0.6 * len(labels):
        return True
    if sum(any(map(str.isdecimal, text)) and not re.fullmatch(r"[\d.,]+", text) for text in labels) <= 0.6 * len(
        labels
    ):
        return False
    if len(set(map(tokens, labels))) > max(6, len(labels) / 2):  # each in its own words, as "01 Alderby" is
        return False
    bands = parse_ages(labels)
    found = real(bands)
    is_whole_life = bool(found) and found[0].start <= 1 and found[-1].start >= 60
    return is_whole_life and tiles(found) and bands.count(None) < 0.4 * len(bands) and not has_dates(column)


def has_sexes(labels: list[str]) -> bool:
    """Whether a column's distinct texts are sexes: at least half of them male or female, and most of them known."""
    labels = [text for text in labels if text]
    if not 0 < len(labels) <= _MOST_SEX_LABELS:
        return False
    sexes = parse_sexes(labels)
    return sum(sex in BOTH for sex in sexes) >= len(labels) / 2 and sexes.count(None) < 0.4 * len(labels)


def has_years(column: Column) -> bool:
    """Whether it holds years or their quarters or months: a few, close together, each in many rows."""

    def is_period(text: str) -> bool:
        return is_year(text) or (is_part_of_year(text) and not text.isdecimal())

    labels = column.distinct[:_MOST_PERIODS].to_pylist()
    periods = [text for text in labels if is_period(text)]
    if not periods or len(labels) - len(periods) > max(2, 0.3 * len(labels)):  # but for a total and a slip
        return False
    if len(labels) < _MOST_PERIODS and column.where(set(periods).__contains__).mean() < 0.45:
        return False
    years = sorted(span[0] for text in periods if (span := parse_years(text)))
    return 0 < len(years) < min(_MOST_PERIODS, len(column) / 3) and bool(np.median(np.diff([years[0], *years])) <= 10)


def is_serial(column: Column) -> bool:
    """Whether a column such as "number" only numbers the rows."""
    if len(column) < 20 or column.share(str.isdecimal) < 1 or len(column.distinct) < len(column):
        return False
    numbers = np.array([float(text) for text in column.distinct[:1000].to_pylist() if text.isdecimal()])
    return len(column) > 2000 or bool((np.diff(numbers) > 0).all()) or np.ptp(numbers) < len(column)


def are_twins(one: Column, other: Column) -> bool:
    """Whether two columns spell the same thing in two ways, as a code and its label do."""
    return 1 < len(other.distinct) < len(other) and len(one.distinct) == len(other.distinct) and one.follows(other)


def crosses(column: Column, other: Column) -> bool:
    """Whether nearly every value of `other` comes with nearly every value of `column`, and all about equally often."""
    sizes = np.bincount(column.codes)
    pairs = combined(column.codes, other.codes).max() + 1
    return len(sizes) >= 5 and pairs > 0.8 * len(sizes) * len(other.distinct) and sizes.max() <= 1.5 * np.median(sizes)
