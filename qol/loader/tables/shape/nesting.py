"""Tables whose first column nests several axes: a district, under it the sexes, and under each the ages."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from qol.arrays import Ints
from qol.loader.tables.context import Context
from qol.loader.values import words
from qol.loader.values.ages import AGELESS, FEWEST_BANDS, YOUNGEST_OPEN_BAND, parse_ages, real
from qol.loader.values.dates import is_year
from qol.loader.values.sexes import BOTH, parse_sexes
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column

Label = tuple[int, str]
"""A label's indent and its text."""
_MOST_LABELS = 50_000
_MOST_DISTINCT, _MOST_BLANK = 0.7, 0.2
"""Nested labels repeat and stand in nearly every row, so their column has no larger shares of these."""
_FEWEST_LABELS = {"age": FEWEST_BANDS, "sex": 2, "year": 2, "district": 1}
"""It takes so many labels to show that an axis is in the column."""
_CHILDHOOD = 15


def propose_nesting(table: Table, context: Context) -> dict[Label, str]:
    """The axis of each label in the first column, if it mixes axes; else nothing."""
    first = table.columns[0]
    if len(first.distinct) > min(_MOST_LABELS, len(first) * _MOST_DISTINCT) or first.blank.mean() > _MOST_BLANK:
        return {}
    sizes = Counter(_labels(table))
    sure = _sure_axes([text for text in first.values if text], context)
    found = Counter(sure.values())
    if sum(found[axis] >= fewest for axis, fewest in _FEWEST_LABELS.items()) < 2:
        return {}
    by_indent: dict[int, Counter[str]] = defaultdict(Counter)
    for indent, text in sizes:
        by_indent[indent].update([sure[text]] if text in sure else [])
    usual = {axis: np.median([n for (_, text), n in sizes.items() if sure.get(text) == axis]) for axis in found}

    def axis_of(label: Label) -> str:
        """A total belongs with the labels of its indent or, failing that, with those that stand as often."""
        indent, text = label
        if len(by_indent[indent]) == 1 or text in sure:
            return sure.get(text) or next(iter(by_indent[indent]))
        if words.is_total(text) or words.is_unknown(text):
            return min(usual, key=lambda axis: (abs(np.log(usual[axis] / sizes[label])), axis != "age"))
        return (
            "district"
            if "district" in found and sizes[label] <= usual["district"]
            else max(usual, key=usual.__getitem__)
        )

    return {label: axis_of(label) for label in sizes}


def _labels(table: Table) -> list[Label]:
    first = table.columns[0]
    indents = np.zeros(len(first), dtype=np.intp) if table.indents is None else table.indents
    return list(zip(indents.tolist(), np.array(first.values, dtype=object)[first.codes], strict=True))


def _sure_axes(texts: list[str], context: Context) -> dict[str, str]:
    """The axis of each label that leaves no doubt. Sexes and ages are looked for among those that have none yet."""
    axes = dict.fromkeys(_years(texts, context), "year") | dict.fromkeys(_named_districts(texts, context), "district")
    if not axes:
        axes |= dict.fromkeys(_numbered_districts(texts, context), "district")
    axes |= dict.fromkeys(_sexes([text for text in texts if text not in axes]), "sex")
    rest = [text for text in texts if text not in axes]
    is_one_list_of_numbers = not axes and all(map(str.isdecimal, rest))
    return axes if is_one_list_of_numbers else axes | dict.fromkeys(_ages(rest, context), "age")


def _years(texts: list[str], context: Context) -> list[str]:
    """Labels such as "2019", unless that is a district's code."""
    return [text for text in texts if is_year(text) and not context.is_district(text)]


def _named_districts(texts: list[str], context: Context) -> set[str]:
    """Labels such as "Arvel" or "07 Arvel"; but not "7 years", although 7 is a district's code."""
    like_ages = _worded_like_ages(texts)
    named = {text for text in set(texts).difference(like_ages) if not text.isdecimal() and context.is_district(text)}
    with_code = {text for text in named if text[0].isdecimal()}
    are_outer_ages = len(with_code) <= 2 < len(like_ages)  # the first and the last age, in words of their own
    return named - with_code if are_outer_ages else named


def _worded_like_ages(texts: list[str]) -> list[str]:
    """Labels that start with a number and share their words with several others, as "7 years" does, or say "over"."""
    wordings = Counter(words.tokens(text) for text in texts)
    numbered = [text for text in texts if text[0].isdecimal()]
    return [text for text in numbered if wordings[words.tokens(text)] > 2 or words.mentions(text, words.OVER)]


def _numbered_districts(texts: list[str], context: Context) -> list[str]:
    """Bare numbers such as "07", if every one of them is a district's code."""
    numbers = [text for text in texts if text.isdecimal()]
    return numbers if all(map(context.is_district, numbers)) else []


def _sexes(texts: list[str]) -> list[str]:
    """Labels such as "Men", "Women" and "Persons", if both sexes are among them."""
    wordy = [text for text in texts if not words.has_digit(text)]
    sexes = dict(zip(wordy, parse_sexes(wordy), strict=True))
    if not set(BOTH) <= set(sexes.values()):
        return []
    return [text for text, sex in sexes.items() if sex in BOTH or words.mentions(text, words.PEOPLE)]


def _ages(texts: list[str], context: Context) -> list[str]:
    """Labels such as "5-9" or "85+", if they run from childhood to old age. Bare numbers must include "0"."""
    bands = parse_ages([context.lookup("age")(text) for text in texts])
    found = real(bands)
    spans_a_life = found and found[0].start <= _CHILDHOOD and found[-1].start >= YOUNGEST_OPEN_BAND
    ages = [text for text, band in zip(texts, bands, strict=True) if band and band not in AGELESS]
    may_be_codes = all(map(str.isdecimal, ages)) and "0" not in texts
    return ages if spans_a_life and not may_be_codes else []


def unnested(table: Table, nested: dict[Label, str]) -> Table:
    """A column for each axis in place of the first. On an outer label's own row, the inner axes are totals."""
    first, rows = table.columns[0], np.arange(len(table.lines))
    axis_of_row = np.array([nested.get(label, "") for label in _labels(table)])
    outer_first = sorted(set(nested.values()), key=lambda axis: (np.sum(axis_of_row == axis), axis))
    columns, since = [], np.full(len(rows), -1)
    for axis in outer_first:
        latest: Ints = np.maximum.accumulate(np.where(axis_of_row == axis, rows, -1))
        codes = np.where(latest > since, first.codes[latest], len(first.values))
        columns.append(Column.coded(axis, codes, [*first.values, "total"]))
        since = np.maximum(since, latest)
    has_values = ~np.all([column.blank for column in table.columns[1:]], axis=0)
    return replace(table, columns=[*columns, *table.columns[1:]], indents=None).take(has_values)
