"""A long table of counts or rates to `Counts`: first the rest of its reading is proposed, and then it is applied."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions.totals import ROUNDING
from qol.loader.conventions.twins import find_twins
from qol.loader.tables.columns import age_units, column_values, labels, part_years
from qol.loader.tables.columns.rate_base import likely_base
from qol.loader.tables.context import Context
from qol.loader.tables.counts import CauseRows, Coded, Counts, cell_name
from qol.loader.tables.reading import AXES, Further, Labels, Reading
from qol.loader.tables.row_account import CountRows
from qol.loader.tables.shape.pieces import implied
from qol.loader.tables.totals import further_columns, repeated_rows, withheld_parts
from qol.loader.tables.totals.cause_split import separate_labels, split_by_cause
from qol.loader.tables.totals.counted_rows import RowCells, chosen_rows, rows_counted_once
from qol.loader.values import words
from qol.loader.values.age_labels import ALL_AGES, INFANTS, UNKNOWN_AGE
from qol.loader.values.ages import is_part_of_first_year
from qol.loader.values.dates import UNDATED, day_of_counting, parse_whole_date
from qol.loader.values.numbers import is_error
from qol.loader.values.sexes import Sex
from qol.loader.values.table import Table
from qol.loader.values.text_columns import SAMPLE, Column, combined
from qol.messages import Text, how_to_set, listing

_ROUNDED_APART = 5
"""Counts that are rounded one by one can put a part this far above its total."""


class _Coded(NamedTuple):
    """A table's rows by meaning."""

    keys: Ints
    years: Coded
    sexes: Coded
    bands: Coded

    def describe(self, row: int, keys: Sequence[str]) -> str:
        """A row's cell in words."""
        years, sex, band = (meanings[codes[row]] for codes, meanings in (self.years, self.sexes, self.bands))
        return cell_name(keys[self.keys[row]], years, sex, band)

    def cells(self) -> Ints:
        return combined(self.keys, *(_by_meaning(axis) for axis in (self.years, self.sexes, self.bands)))


def read_count_table(table: Table, reading: Reading, context: Context) -> tuple[Counts, Reading, CountRows]:
    """The counts of a long and filtered table, its completed reading, and the cell of each row that went into them."""
    table = _with_spellings_joined(_with_marked_totals(age_units.in_years(table, reading, context), reading), reading)
    count = table[reading.roles["count"]]
    keys = column_values.keys(table, reading, context)
    reading = replace(reading, marks=column_values.marks_of(table, count, context))
    values = _counts(table, reading, context)
    column_values.note_dwellings(table, reading, values, context)
    reading = replace(reading, labels=_propose_labels(table, reading, keys, values, context))
    coded = _coded(table, reading, keys, context)
    if context.role == "deaths" and not context.holds_rates:
        context.journal.rate_base = likely_base(values, coded.bands)
    _check_measure(table, count, context)
    if context.role == "deaths":
        part_years.check_count_table(table, reading, coded.years, np.nan_to_num(values), context)
    reading = replace(reading, further=_propose_further(table, reading, coded, values, context))
    chosen, counted, repeats = _rows_to_sum(table, reading, coded, values, context)
    _refuse_twins(table, reading, coded, np.where(counted, np.nan_to_num(values), 0), context)
    failed = _failed_totals(table, coded, values, (chosen, counted), context)
    values = withheld_parts.with_parts_accounted_for(table.name, reading, keys, values, counted, context)
    axes = [(codes[counted], meanings) for codes, meanings in (coded.years, coded.sexes, coded.bands)]
    counts = replace(
        Counts.of(keys[counted], axes[0], axes[1], axes[2], values[counted]),
        stated_limit=reading.marks.limit,
        totals_hold_unknown=any(
            band == ALL_AGES and words.is_unknown(text) and words.tokens(text)
            for text, band in zip(table[reading.roles["age"]].values, coded.bands[1], strict=True)
        ),
    )
    if reading.cause is not None:
        counts = replace(counts, causes=_cause_rows(table, reading, coded, values, (chosen, counted), context))
    return counts, replace(reading, repeats=repeats), CountRows.of(table, (chosen, counted, failed), keys, *axes)


def _with_marked_totals(table: Table, reading: Reading) -> Table:
    """Where a column of notes says "Total" and nothing else, as CDC WONDER's does, that row's blanks are totals."""
    markers = [
        column
        for column in table.columns
        if column.name not in reading.roles.values() and len(column.distinct) == 2 and column.blank.any()
        if words.is_total(max(column.values))
    ]
    if not markers:
        return table
    marked, columns = ~markers[0].blank, []
    for column in table.columns:
        if column is not markers[0] and column.name != reading.roles["count"] and (column.blank & marked).any():
            codes = np.where(column.blank & marked, len(column.values), column.codes)
            column = Column.coded(column.name, codes, [*column.values, "Total"])
        columns.append(column)
    return replace(table, columns=columns)


def _with_spellings_joined(table: Table, reading: Reading) -> Table:
    """Labels such as "Total" and "TOTAL" are one, unless some cell has a row for each."""
    columns = list(table.columns)
    for place, column in enumerate(columns):
        if column.name in reading.roles.values() or len(column.distinct) > SAMPLE:
            continue
        spelling = words.one_spelling(column.values)
        if len(set(spelling.values())) < len(spelling):
            joined = Column.coded(column.name, column.codes, list(spelling.values()))
            others = [each.codes for each in columns if each is not column and each.name != reading.roles["count"]]
            if combined(joined.codes, *others).max() == combined(column.codes, *others).max():
                columns[place] = joined
    return replace(table, columns=columns)


def _counts(table: Table, reading: Reading, context: Context) -> Floats:
    """A total that a spreadsheet failed to work out is only unknown; its parts are still good."""
    count = table[reading.roles["count"]]
    failed = count.where(is_error) if column_values.has_errors(count) else None
    if failed is not None:
        axes = [table[name] for role, name in reading.roles.items() if role in AXES and name in table.names]
        failed &= np.any([axis.where(words.is_total) for axis in axes], axis=0)
        count = Column.coded(count.name, np.where(failed, len(count.values), count.codes), [*count.values, ""])
    return column_values.numbers(table, count, context, reading.marks)


def _propose_labels(table: Table, reading: Reading, keys: Ints, values: Floats, context: Context) -> Labels:
    columns = {axis: table[reading.roles[axis]] for axis in ("year", "sex", "age") if axis in reading.roles}

    def test(axis: str) -> labels.IsTotal:
        def is_total(rows: Mask, parts: Mask, rest: float) -> bool:
            others = [keys, *(column.codes for other, column in columns.items() if other != axis)]
            # A grand total is a total on other axes too, where no part has its label.
            groups = combined(
                np.zeros_like(keys), *(codes for codes in others if np.isin(codes[rows], codes[parts]).any())
            )
            return not context.holds_rates and labels.total_test(groups, values)(rows, parts, rest)

        return is_total

    return Labels(
        labels.propose_years(table, columns["year"], context, test("year")) if "year" in columns else {},
        labels.propose_sexes(table, columns["sex"], context, test("sex")) if "sex" in columns else None,
        labels.propose_ages(table, columns["age"], context, test("age")),
    )


def _coded(table: Table, reading: Reading, keys: Ints, context: Context) -> _Coded:
    assert reading.labels is not None  # they are proposed first
    roles, meanings, same = reading.roles, reading.labels, np.zeros(len(keys), dtype=np.intp)
    period, sex = context.settings.period or UNDATED, Sex[(context.settings.sex_covered or "all").upper()]
    return _Coded(
        keys,
        labels.coded(table[roles["year"]], meanings.years) if "year" in roles else (same, [period]),
        labels.coded(table[roles["sex"]], meanings.sexes) if meanings.sexes else (same, [sex]),
        labels.coded(table[roles["age"]], meanings.ages),
    )


def _by_meaning(coded: Coded) -> Ints:
    codes, meanings = coded
    number = {meaning: place for place, meaning in enumerate(meanings)}
    return np.array([number[meaning] for meaning in meanings])[codes]


def _parts(table: Table, reading: Reading, context: Context) -> tuple[Ints, Ints]:
    """For each row: a code for those of its labels that add up with others of the same meaning, and their level.

    Such labels are codes in a lookup, ways of saying "unknown", and the parts of a year or of the first year of life.
    The level is 0 for a whole, and higher for finer parts.
    """
    assert reading.labels is not None
    codes = levels = np.zeros(len(table.lines), dtype=np.intp)
    for axis in (axis for axis in AXES if axis in reading.roles):
        column, lookup = table.key_column(reading.roles[axis]), context.lookup(axis)
        level = _levels(axis, column, reading.labels, context)
        adds = (level > 0) | _say_unknown(axis, column, reading.labels)
        if lookup:
            adds |= [lookup.has(text) for text in column.values]
        if adds.any():
            codes = combined(codes, np.where(adds[column.codes], column.codes + 1, 0))
            levels = levels + level[column.codes]
    return codes, levels


def _levels(axis: str, column: Column, meanings: Labels, context: Context) -> Ints:
    """For each label of an axis, 0 for a whole; more for a part of a year of deaths, or of the first year of life."""
    if axis == "year" and context.role == "deaths" and len(set(meanings.years.values())) < len(column.values):
        return part_years.period_levels(column)
    infants = [text for text in column.values if meanings.ages[text] == INFANTS] if axis == "age" else []
    if len(infants) > 1:
        return np.array([text in infants and is_part_of_first_year(text) for text in column.values], dtype=np.intp)
    return np.zeros(len(column.values), dtype=np.intp)


def _say_unknown(axis: str, column: Column, meanings: Labels) -> Mask:
    """For each label of an axis, whether it is one for an unknown age or sex."""
    if axis == "age":
        return np.array([meanings.ages[text] == UNKNOWN_AGE for text in column.values], dtype=bool)
    if axis == "sex" and meanings.sexes:
        return np.array([meanings.sexes[text] == Sex.UNKNOWN for text in column.values], dtype=bool)
    return np.zeros(len(column.values), dtype=bool)


def _propose_further(
    table: Table, reading: Reading, coded: _Coded, values: Floats, context: Context
) -> dict[str, Further]:
    assert reading.labels is not None
    if reading.attribute is None:  # rows at different points of one district are parts of it
        return {}
    further = _propose_day(table, reading, context) if context.role == "population" and "year" in reading.roles else {}
    taken = {*reading.roles.values(), *map(implied, AXES)}
    if not reading.labels.sexes:  # codes of unknown meaning divide the counts like any further column
        taken.discard(reading.roles.get("sex", ""))
    spare = [column for column in table.columns if column.name not in taken]
    axes = [table.key_column(reading.roles[axis]) for axis in AXES if reading.roles.get(axis) in taken]
    cells = combined(*(column.codes for column in axes))
    named = [table.column(name, f"{context.role}.totals").name for name in context.settings.totals]
    dividing = further_columns.dividing_columns(spare, cells, named or [reading.cause])
    return further | further_columns.propose_further(table, dividing, RowCells(cells, values), context)


def _propose_day(table: Table, reading: Reading, context: Context) -> dict[str, Further]:
    """Of several days in a year on which people were counted, the one that the setting `date` names is read."""
    assert reading.labels is not None
    column, wanted = table[reading.roles["year"]], getattr(context.settings, "date", "")
    years = {text: span for text, span in reading.labels.years.items() if span}
    days = {text: day for text in years if (day := day_of_counting(text))}
    if len(set(years.values())) < len(years) and any(part_years.period_levels(column)):
        if not any(parse_whole_date(text) for text, day in days.items() if day == wanted):
            by_day: dict[str, list[str]] = {}
            for text, span in years.items():
                by_day.setdefault(text.replace(str(span[0]), ""), []).append(text)
            raise InputError(
                Text("several_dates", file=table.name),
                *context.filters(column.name, by_day.values(), likely=len(by_day)),
            )
        context.journal.say(Text("one_date", file=table.name, date=wanted))
        return {column.name: Further(chosen=tuple(text for text, day in days.items() if day == wanted))}
    if set(days.values()) in ({"01-01"}, {"12-31"}) and "date" not in context.settings.model_fields_set:
        context.journal.warn(
            Text("population_date", file=table.name, date=column.values[0], day=min(days.values())),
            context.remedy(Text("average_years"), "date", min(days.values())),
        )
    return {}


def _rows_to_sum(
    table: Table, reading: Reading, coded: _Coded, values: Floats, context: Context
) -> tuple[Mask, Mask, str | None]:
    """The rows that are counts of the chosen measure; those of them that count everything once; and what became of
    rows that nothing tells apart, as the setting `repeats` would say it."""
    chosen = chosen_rows(table, reading.further) & _has_meaning(coded.bands)
    rows = chosen & _has_meaning(coded.years)
    if reading.attribute is None or context.register is None:
        return chosen, rows, None
    cells = coded.cells()
    if cells.max(initial=-1) + 1 == len(cells):
        return chosen, rows, None
    parts, levels = _parts(table, reading, context)
    rows = repeated_rows.coarsest_rows(levels, cells, rows)
    rows = rows_counted_once(table, reading.further, RowCells(combined(cells, parts), values), rows)
    dividing = [table[name].codes for name, decision in reading.further.items() if not decision.chosen]
    finest = combined(cells, parts, *dividing)[rows]
    lists_zeros = context.role == "population" or bool((values == 0).any())
    row = repeated_rows.beside_a_lost_part(combined(cells, parts), rows, lists_zeros=lists_zeros) if dividing else None
    if row is not None:
        context.journal.warn(
            Text("rows_missing-part", place=table.row_name(row), cell=coded.describe(row, context.register.labels))
        )
    if context.settings.repeats == "sum" or np.bincount(finest).max(initial=0) <= 1:
        return chosen, rows, None
    ages, bands = coded.bands
    widths = np.array([band.end - band.start if band and band.end < np.inf else 0 for band in bands])
    is_district = context.district_keys(len(context.register.labels))[coded.keys[rows]]
    repeats = repeated_rows.Repeats(finest, ages[rows], widths[ages[rows]], values[rows], is_district, bool(dividing))
    rows[rows], outcome = repeated_rows.without_copies(table.take(rows), repeats, context)
    return chosen, rows, outcome


def _refuse_twins(table: Table, reading: Reading, coded: _Coded, counted: Floats, context: Context) -> None:
    """Stop where labels that are added up count the same people. `counted` is 0 in the rows that are not added.

    Either count of a population serves. Which count of deaths is the whole one, only the analyst knows.
    """
    ages = coded.bands[0] if context.role == "population" else None
    confirmed = [table.column(name, "").name for name in context.settings.totals]
    summed = [
        table[name]
        for name, further in reading.further.items()
        if further.total is None and not further.chosen and name not in (*confirmed, reading.cause)
        if not words.mentions(name, words.SEX) and name != context.settings.sex
    ]
    axes = [reading.roles[axis] for axis in ("year", "sex") if axis in reading.roles and context.lookup(axis)]
    looked_up = [table[name] for name in axes if name not in confirmed]
    for column in summed + looked_up:
        if (twins := find_twins(column.codes, coded.cells(), counted, ages)) is not None:
            alike = [column.values[code] for code in twins]
            raise InputError(
                Text("counted_twice", file=table.name, column=column.name, labels=listing(alike)),
                *context.filters(column.name, dict.fromkeys([*alike, *column.values]), likely=2 * (ages is not None)),
                context.adding_up(column.name),
            )


def _failed_totals(table: Table, coded: _Coded, values: Floats, rows: tuple[Mask, Mask], context: Context) -> Mask:
    """Of the chosen `rows` that are not counted, those that the counted ones do not hold. They are warned of.

    A part that gives way to its total cannot exceed it, and a total over the years cannot exceed their sum.
    """
    chosen, counted = rows
    passed_over = chosen & ~counted
    if context.holds_rates or not passed_over.any():
        return np.zeros_like(chosen)
    is_dated, cells = _has_meaning(coded.years), coded.cells()
    series = combined(coded.keys, _by_meaning(coded.sexes), _by_meaning(coded.bands))
    in_cell, in_series, in_district = (
        np.bincount(groups, np.where(counted, values, 0))[groups] for groups in (cells, series, coded.keys)
    )
    over_years = np.where(np.bincount(series, counted)[series] > 0, in_series, in_district)
    is_district = context.district_keys(coded.keys.max() + 1)[coded.keys]
    is_beside_rows = np.bincount(coded.keys, counted)[coded.keys] > 0
    most = np.where(is_dated, in_cell, over_years) * (1 + ROUNDING) + _ROUNDED_APART
    failed = passed_over & (values > most) & (is_district | is_beside_rows)
    if failed.any():
        context.journal.warn(
            Text("totals_differ-passed_over", place=table.row_name(failed.argmax()), count=failed.sum())
        )
    return failed


def _cause_rows(
    table: Table, reading: Reading, coded: _Coded, values: Floats, rows: tuple[Mask, Mask], context: Context
) -> tuple[CauseRows, ...]:
    """The rows that split the counted deaths by cause. `rows` are the chosen and the counted ones."""
    column, cells, (chosen, counted) = table[reading.cause or ""], coded.cells(), rows
    others = {name: decision for name, decision in reading.further.items() if name != column.name}
    own = reading.further.get(column.name, Further())
    parts = counted
    if own.total is not None or own.repeats:
        _, levels = _parts(table, reading, context)
        parts = repeated_rows.coarsest_rows(levels, cells, chosen & _has_meaning(coded.years))
        parts = rows_counted_once(table, others, RowCells(combined(cells, column.codes), values), parts)
        is_separate = separate_labels(column, own.total, RowCells(cells, np.where(parts, values, 0)), context)
        parts = parts & is_separate[column.codes]
        if withheld_parts.lacks_small_causes(table.name, coded.keys[parts], values[parts], context):
            return ()
    split = split_by_cause(column, RowCells(cells, values), counted=counted, parts=parts)
    if split is None:
        context.journal.warn(Text("causes_unread-overlap", file=table.name, column=column.name))
        return ()
    if split.withheld_share:
        context.journal.warn(Text("causes_withheld", file=table.name, share=split.withheld_share))
    axes = [(codes[split.rows], meanings) for codes, meanings in (coded.years, coded.sexes, coded.bands)]
    return (CauseRows.packed(coded.keys[split.rows], [*axes, (split.causes, split.labels)], split.values),)


def _has_meaning(coded: Coded) -> Mask:
    codes, meanings = coded
    return np.array([meaning is not None for meaning in meanings])[codes]


def _check_measure(table: Table, count: Column, context: Context) -> None:
    for name in [count.name, *(table.origin.values if table.origin is not None else [])]:
        if context.role == "deaths" and words.mentions(name, words.RATE) and not context.holds_rates:
            raise InputError(
                Text("rates_not_counts", file=table.name, column=name, how=how_to_set("deaths.per", 100_000))
            )
        if "%" in name and not context.holds_rates and context.settings.count is None and not context.settings.columns:
            raise InputError(Text("percentages", file=table.name, column=name))
        if words.tokens(name) and set(words.tokens(name)) <= context.other_words:
            context.journal.warn(Text("swapped-header", file=table.name, role=context.role, column=name))
