"""Propose what the labels of years, sexes and ages mean. One that is not what its column holds is named."""

import re
from collections.abc import Callable
from itertools import combinations, starmap
from math import inf
from typing import Any

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions.totals import adds_up, compare
from qol.loader.tables.columns.age_codes import looked_up_ages
from qol.loader.tables.columns.column_values import refuse_errors
from qol.loader.tables.context import Context
from qol.loader.tables.shape.pieces import implied
from qol.loader.values import words
from qol.loader.values.age_labels import ALL_AGES, UNKNOWN_AGE, Band, parse_age
from qol.loader.values.ages import parse_ages, real
from qol.loader.values.dates import NO_YEAR, Years, is_year, parse_years
from qol.loader.values.sexes import BOTH, Sex, parse_sexes
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column
from qol.messages import Remedy, Text, listing

RARE_YEAR = 0.02
"""A year with under this share of the usual year's rows or deaths is a slip, or a few late registrations."""

IsTotal = Callable[[Mask, Mask, float], bool]
"""Whether the first rows hold the totals of the second, of which so large a share may be in none of them."""
_FEWEST_IN_A_TOTAL = 10
_MOST_UNKNOWN = 1 / 3
"""The share of a total that may be withheld, or of unknown age or sex."""
_FEW_RECORDS = 100
"""So few people's ages can all be multiples of five by chance."""
_MOST_UNKNOWN_LABELS = 10
"""Among more unreadable labels than this, none is looked for as the total."""
_MANY_ROWS = 20
"""Where some year has more rows than this, a year with a single row is odd."""
_MOST_LABELS = 10**5
_STAGES_OF_LIFE = (0, 15, 16, 18, 20, 60, 65, inf)
"""The ages at which childhood or working life is said to end."""


def total_test(groups: Ints, values: Floats) -> IsTotal:
    """The test for one axis of a table of counts; `groups` numbers the combinations of its other axes."""

    def is_total(rows: Mask, parts: Mask, rest: float) -> bool:
        both = rows | parts
        found = compare(rows[both], groups[both], values[both])
        telling = (found.own > 0) & (found.rest > 0)
        return adds_up(found.own[telling], found.rest[telling], least=_FEWEST_IN_A_TOTAL, rest=rest)

    return is_total


def propose_ages(table: Table, column: Column, context: Context, is_total: IsTotal | None) -> dict[str, Band | None]:
    """Each label's band, or None for a row such as "Median age".

    Args:
        table, column: the long table, and its column of ages.
        context: has the lookup of ages, and the districts, whose names may label their totals.
        is_total: tells a total by its counts, whatever its label says; None for records.
    """
    refuse_errors(table, column)
    bands = dict(zip(column.values, parse_ages(looked_up_ages(table, column, context)), strict=True))
    if is_total is None and len(table.lines) < _FEW_RECORDS and all(text.isdecimal() for text in bands):
        bands = {text: parse_age(context.lookup("age")(text)) for text in bands}  # 65, 70, 80 are people's own ages
    derived = {text for text, band in bands.items() if is_total and not band and words.mentions(text, words.NOT_COUNTS)}
    if is_total is not None:
        derived |= _find_totals(column, bands, derived, is_total, context)
    if unread := [text for text, band in bands.items() if band is None and text not in derived]:
        rows = column.where(unread.__contains__)
        raise InputError(Text("not_an_age", cell=table.cell(column, rows), more=others(rows), role=context.role))
    return bands


def _find_totals(
    column: Column, bands: dict[str, Band | None], derived: set[str], is_total: IsTotal, context: Context
) -> set[str]:
    """Mark in `bands` the labels that are the sum of the ages, whatever they say. Give those, such as "Working age",
    that have no numbers and together only repeat the ages."""
    finest = _without_sums(real(bands.values()))
    parts = column.where(lambda text: bands[text] in finest)
    doubtful = [text for text, band in bands.items() if band in (None, UNKNOWN_AGE) and text not in derived]
    own_names = [text for text in doubtful if context.is_district(text)]  # a district's total under its name
    others = [[text] for text in doubtful if text not in own_names]
    for texts in [own_names] * bool(own_names) + (others if len(others) <= _MOST_UNKNOWN_LABELS else []):
        if is_total(column.where(set(texts).__contains__), parts, _MOST_UNKNOWN):
            bands |= dict.fromkeys(texts, ALL_AGES)
    subtotals = {
        text for text, band in bands.items() if band == ALL_AGES and _is_subtotal(text, column, bands, is_total)
    }
    bands |= dict.fromkeys(subtotals)
    worded = {text for text in doubtful if bands[text] is None}
    are_repeats = len(worded) > 1 and is_total(column.where(worded.__contains__), parts, 0)
    return subtotals | worded if are_repeats else subtotals


def _is_subtotal(label: str, column: Column, bands: dict[str, Band | None], is_total: IsTotal) -> bool:
    """Whether a label such as "Adults, total" is not the sum of all ages, but of some that offices often join."""
    finest = _without_sums(real(bands.values()))

    def sums(start: float, end: float) -> bool:
        within = {band for band in finest if Band(start, end).holds(band)}
        return is_total(column.where(label.__eq__), column.where(lambda text: bands[text] in within), 0)

    return len(words.tokens(label)) > 1 and not sums(0, inf) and any(starmap(sums, combinations(_STAGES_OF_LIFE, 2)))


def _without_sums(bands: list[Band]) -> set[Band]:
    return {band for band in bands if not any(other != band and band.holds(other) for other in bands)}


def propose_sexes(table: Table, column: Column, context: Context, is_total: IsTotal | None) -> dict[str, Sex] | None:
    """Each label's sex; None, with a warning, where the column holds codes whose meaning is not known.

    Args:
        table, column: the long table, and its column of sexes.
        context: has the lookup of sexes.
        is_total: tells a total by its counts, whatever its label says; None for records.
    """
    refuse_errors(table, column)
    lookup = context.lookup("sex")
    sexes = dict(zip(column.values, parse_sexes([lookup(text) for text in column.values]), strict=True))
    if None in sexes.values() and not set(BOTH) <= set(sexes.values()):
        _warn_of_sex_codes(table, column, sexes, context)
        return None
    if is_total is not None and Sex.ALL not in sexes.values():
        sexes |= dict.fromkeys(_sums_of_both_sexes(column, sexes, is_total), Sex.ALL)
    if unread := [text for text, sex in sexes.items() if sex is None]:
        rows, unknown = column.where(unread.__contains__), dict.fromkeys(unread, "unknown")
        raise InputError(
            Text("not_a_sex", cell=table.cell(column, rows), more=others(rows)),
            *context.meanings(Text("sex_is_unknown", labels=listing(unread, 4)), "sex", unknown, is_likely=False),
        )
    return {text: sex for text, sex in sexes.items() if sex is not None}


def _sums_of_both_sexes(column: Column, sexes: dict[str, Sex | None], is_total: IsTotal) -> list[str]:
    """The labels that name no sex, and whose counts are those of men and women together."""
    parts = column.where(lambda text: sexes[text] in BOTH)
    doubtful = [text for text, sex in sexes.items() if sex in (None, Sex.UNKNOWN)]
    return [text for text in doubtful if is_total(column.where(text.__eq__), parts, _MOST_UNKNOWN)]


def _warn_of_sex_codes(table: Table, column: Column, sexes: dict[str, Sex | None], context: Context) -> None:
    codes = sorted(text for text in column.values if sexes[text] is None)
    context.journal.warn(
        Text("sex_codes", file=table.name, codes=listing(sorted(column.values)), column=column.name, role=context.role),
        *_sex_meanings([code for code in codes if code != "0"] or codes, context),
        about=context.role,
    )


def _sex_meanings(codes: list[str], context: Context) -> list[Remedy]:
    """ISO 5218 has 1 for men and 2 for women, and most offices follow it. Further codes are of unknown sex."""
    if len(codes) < 2:
        return []
    return [
        remedy
        for male, female in (codes[:2], codes[1::-1])
        for remedy in context.meanings(
            Text("sexes_are", male=male, female=female),
            "sex",
            {male: "male", female: "female"} | dict.fromkeys(codes[2:], "unknown"),
            is_likely=(male, female) == ("1", "2"),
        )
    ]


def propose_years(table: Table, column: Column, context: Context, is_total: IsTotal | None) -> dict[str, Years | None]:
    """Each label's years: None for a total over the years, and NO_YEAR for a record whose year is not known.

    Args:
        table, column: the long table, and its column of years or periods.
        context: has the lookup of years.
        is_total: tells a total by its counts, whatever its label says; None for records.
    """
    refuse_errors(table, column)
    labels = {text: context.lookup("year")(text) for text in column.values}
    years = _parsed_years(column, labels)
    if is_total is None:
        years |= {text: NO_YEAR for text, label in labels.items() if words.is_unknown(label)}
        wrong = column.where(lambda text: years[text] is None)
    else:
        undated = column.where(lambda text: years[text] is None and not words.is_total(labels[text]))
        wrong = _without_totals(undated, table, column, years, is_total)
    if wrong.any():
        key = "not_a_year-untitled" if column.name == implied("year") else "not_a_year"
        raise InputError(Text(key, cell=table.cell(column, wrong), more=others(wrong), role=context.role))
    first_years = np.array([span[0] if span and span != NO_YEAR else 0 for span in years.values()])
    warn_of_stray_years(table, column, first_years[column.codes], context)
    return years


def _parsed_years(column: Column, labels: dict[str, str]) -> dict[str, Years | None]:
    """The years of each text, by its label after the lookup. Among years, 20199 is a slip and no day in 1955."""
    years = {text: parse_years(label) for text, label in labels.items()}
    if column.share(lambda text: is_year(labels[text])) >= 1 / 2:
        return {text: None if re.fullmatch(r"\d{5,}", labels[text]) else span for text, span in years.items()}
    return years


def _without_totals(
    undated: Mask, table: Table, column: Column, years: dict[str, Years | None], is_total: IsTotal
) -> Mask:
    """The `undated` rows, but for a grand total's; none if the rest have one label and are the sum of the years."""
    if not undated.any():
        return undated
    for other in table.columns:
        if len(other.distinct) < _MOST_LABELS:  # the row of a grand total leaves its other labels blank
            undated = undated & ~(other.where(words.is_total) & column.blank)
    dated = column.where(lambda text: years[text] is not None)
    is_sum = len(set(column.codes[undated])) == 1 and is_total(undated, dated, _MOST_UNKNOWN)
    return np.zeros_like(undated) if is_sum else undated


def warn_of_stray_years(table: Table, column: Column, years: Ints, context: Context) -> None:
    """Name a row whose year hardly any other row has.

    Args:
        table, column: the long table, and its column of years or dates.
        years: each row's year, or 0 if it has none.
        context: its journal takes the warning.
    """
    sizes = np.bincount(years)
    sizes[0] = 0
    is_rare = (sizes < RARE_YEAR * sizes.max()) | ((sizes == 1) & (sizes.max() > _MANY_ROWS))
    rows = ((sizes > 0) & is_rare)[years]
    if rows.any():
        context.journal.warn(Text("stray_year", cell=table.cell(column, rows), more=others(rows)))


def coded(column: Column, meanings: dict[str, Any]) -> tuple[Ints, list[Any]]:
    """Each row's code, and what each code means."""
    return column.codes, [meanings[text] for text in column.values]
