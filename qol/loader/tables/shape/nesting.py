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
    """Bare numbers count as districts unless the labels are such that only ages could be missing."""
    axes = {text: "year" for text in texts if is_year(text) and not context.is_district(text)}
    wordings = Counter(words.tokens(text) for text in texts)
    are_like_ages = [
        t for t in texts if t[0].isdecimal() and (wordings[words.tokens(t)] > 2 or words.mentions(t, words.OVER))
    ]
    axes |= {
        text: "district"
        for text in set(texts).difference(are_like_ages)
        if not text.isdecimal() and context.is_district(text)
    }
    coded = [text for text, axis in axes.items() if axis == "district" and text[0].isdecimal()]
    if len(coded) <= 2 < len(are_like_ages):  # the first and the last age, in words of their own
        axes = {text: axis for text, axis in axes.items() if text not in coded}
    rest = [text for text in texts if text not in axes]
    if len(rest) > len(texts) / 2 and all(map(context.is_district, filter(str.isdecimal, rest))) and not axes:
        axes = {text: "district" for text in rest if text.isdecimal()}
        rest = [text for text in rest if text not in axes]
    wordy = [text for text in rest if not any(map(str.isdecimal, text))]
    sexes = dict(zip(wordy, parse_sexes(wordy), strict=True))
    if set(BOTH) <= set(sexes.values()):
        axes |= {text: "sex" for text, sex in sexes.items() if sex in BOTH or words.mentions(text, words.PEOPLE)}
    rest = [text for text in rest if text not in axes]
    bands = parse_ages([context.lookup("age")(text) for text in rest])
    found = real(bands)
    if (
        found
        and found[0].start <= _CHILDHOOD
        and found[-1].start >= YOUNGEST_OPEN_BAND
        and (axes or not all(map(str.isdecimal, rest)))
    ):
        is_plain = all(text.isdecimal() for text, band in zip(rest, bands, strict=True) if band and band not in AGELESS)
        if not is_plain or "0" in rest:
            axes |= {text: "age" for text, band in zip(rest, bands, strict=True) if band and band not in AGELESS}
    return axes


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
