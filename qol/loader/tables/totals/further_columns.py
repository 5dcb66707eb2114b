"""Columns that divide the counts further, such as cause or marital status: which of their labels are totals.

A label only nominates a total. Arithmetic decides, within each column and over several at once.
"""

from collections.abc import Sequence

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions import totals
from qol.loader.tables.columns.cause_column import holds_codes
from qol.loader.tables.context import Context
from qol.loader.tables.reading import Further
from qol.loader.tables.shape.long_form import HEADING
from qol.loader.tables.shape.pieces import SHEET
from qol.loader.tables.totals.counted_rows import RowCells, chosen_rows
from qol.loader.values import words
from qol.loader.values.numbers import looks_numeric
from qol.loader.values.table import Table, others
from qol.loader.values.text_columns import Column, combined
from qol.messages import Text, listing
from qol.mortality.icd import CodeSet, parse_code

_MOST_MEASURES = 20
"""A column that tells counts from rates has no more labels than this."""
_MOST_NESTED = 200
"""Labels among which subtotals are looked for."""
_FIGURES = words.COUNTS["deaths"] | words.COUNTS["population"] | words.NOT_COUNTS
_NEARLY_ALWAYS = 0.95
"""A label that is called a total must be the largest in this share of the cells."""


def _holds_words(column: Column) -> bool:
    return column.share(looks_numeric) < 1 / 2


def dividing_columns(spare: list[Column], cells: Ints, named: Sequence[str | None]) -> list[Column]:
    """As few columns as tell apart the rows of a cell: labels before other numbers, and the most telling first.

    Of a code and its label, the one that is `named` serves, and else the label.
    """

    def merit(column: Column) -> tuple[int, bool, bool]:
        return gains[column], column.name in named, _holds_words(column)

    def may_divide(column: Column) -> bool:
        if _holds_words(column):
            return len(column.distinct) < len(column)
        return (len(column.distinct) <= len(column) / 2 and not words.mentions(column.name, _FIGURES - {"per"})) or (
            words.mentions(column.name, words.CODE | {"cause", "place", "month"}) and len(column.distinct) < len(column)
        )

    chosen: list[Column] = []
    left = list(filter(may_divide, spare))
    while left and cells.max(initial=-1) + 1 < len(cells):
        gains = {column: combined(cells, column.codes).max() - cells.max() for column in left}
        left = [column for column in left if gains[column]]
        if left:
            labels = [c for c in left if _holds_words(c) or len(c.distinct) <= _MOST_MEASURES]
            best = max(labels, key=merit) if labels else min(left, key=lambda column: len(column.distinct))
            chosen.append(best)
            cells = combined(cells, best.codes)
    return chosen


def propose_further(table: Table, columns: list[Column], cells: RowCells, context: Context) -> dict[str, Further]:
    """What to do with each column that divides the counts further, by its name.

    Args:
        table: the long table.
        columns: those of its columns that tell apart the rows of a cell; see `dividing_columns`.
        cells: each row's cell and count.
        context: its setting `totals` goes before any arithmetic, and its journal is told what was decided.

    Raises:
        InputError: where only the analyst can tell which labels to read.
    """
    as_set = {
        table.column(name, f"{context.role}.totals").name: given for name, given in context.settings.totals.items()
    }
    decided = {
        column.name: _as_set(table, column, as_set[column.name], context) for column in columns if column.name in as_set
    }
    for column in columns:
        if column.name not in decided and (chosen := _own_measure(table, column, context)) is not None:
            decided[column.name] = Further(chosen=(chosen,))
    rows = chosen_rows(table, decided)
    nominees = {column: _nominee(column, np.where(rows, cells.values, 0)) for column in columns}
    for column in columns:
        if column.name not in decided:
            trial = _Trial(table, column, nominees, cells, rows)
            decided[column.name] = (
                trial.total(context)
                or trial.subtotals(context)
                or trial.ranges(context)
                or trial.named_parts(context)
                or _summed(table, column, context)
            )
    return decided


def _as_set(table: Table, column: Column, labels: tuple[str, ...], context: Context) -> Further:
    """One label is the column's total; several are sums of others, and are passed over."""
    spelling = {text.casefold(): text for text in column.values}
    labels = tuple(label if label in column.values else spelling.get(label.casefold(), label) for label in labels)
    if absent := [label for label in labels if label not in column.values]:
        raise InputError(
            Text(
                "no_such_label",
                file=table.name,
                column=column.name,
                labels=listing(absent),
                present=listing(column.values),
                role=context.role,
            )
        )
    return Further(total=labels[0]) if len(labels) == 1 else Further(repeats=labels)


def _own_measure(table: Table, column: Column, context: Context) -> str | None:
    """The label of this table's counts, where a column tells counts from rates, or deaths from people."""
    if len(column.values) > _MOST_MEASURES or column.name == SHEET:
        return None
    own, foreign = _measures(column, context)
    if not foreign or all(words.mentions(text, context.other_words) for text in column.values):
        return None
    if len(own) != 1 or context.holds_rates:
        raise InputError(
            Text("mixed_measures", file=table.name, column=column.name, labels=listing(column.values)),
            *context.filters(column.name, dict.fromkeys(own + column.values), likely=len(own)),
            context.adding_up(column.name),
        )
    context.journal.say(Text("filtered", file=table.name, labels=listing(own), column=column.name))
    return own[0]


def _measures(column: Column, context: Context) -> tuple[list[str], list[str]]:
    """The labels that name this table's counts, as "Deaths" does, and those that name something else, as "Rate" does.

    Among the headers of a wide table, beside a single "Deaths", any other but a total is something else.
    """
    foreign = [t for t in column.values if words.mentions(t, context.other_words | words.NOT_COUNTS) or "%" in t]
    own = [t for t in column.values if t not in foreign and words.mentions(t, context.own_words | words.NUMBER)]
    if not foreign and column.name == HEADING and len(own) == 1 and words.mentions(own[0], context.own_words):
        foreign = [text for text in column.values if text != own[0] and not words.is_total(text)]
    return own, foreign


def _nominee(column: Column, values: Floats) -> int:
    """The code of the label that may be the total: the largest of those that say so, or else the largest of all."""
    sizes = np.bincount(column.codes, np.nan_to_num(values))
    worded = [code for code, text in enumerate(column.values) if words.is_total(text)]
    return max(worded or range(len(sizes)), key=sizes.__getitem__)


class _Trial:
    """The arithmetic of one column's labels.

    Args:
        table, column: the long table, and the dividing column on trial.
        nominees: for each dividing column, this one included, the code of the label that may be its total.
        cells: each row's cell and count.
        rows: the rows to go by, which are those of the chosen measure.
    """

    def __init__(self, table: Table, column: Column, nominees: dict[Column, int], cells: RowCells, rows: Mask) -> None:
        self._table, self._column, self._rows = table, column, rows
        self._label = column.values[nominees[column]]
        others = {other: code for other, code in nominees.items() if other is not column}
        self._codes, self._values = column.codes[rows], cells.values[rows]
        self._groups = combined(cells.codes[rows], *(other.codes[rows] for other in others))
        self._is_own = self._codes == nominees[column]
        self._crossed = totals.compare(self._is_own, self._groups, self._values)
        self._jointly = totals.compare(self._is_own, combined(cells.codes[rows]), self._values)
        at_other_nominee = np.any([other.codes[rows] == code for other, code in others.items()], axis=0) & self._is_own
        self._may_stand_alone = np.bincount(self._groups, at_other_nominee) > 0

    def total(self, context: Context) -> Further | None:
        """The nominee, if it is the sum of the rest; or if it is called a total, and no other label exceeds it."""
        crossed, column, label = self._crossed, self._column, self._label
        is_worded, is_ours = words.is_total(label), column.name in (HEADING, SHEET)
        both = crossed.has_own & crossed.has_rest
        alone = crossed.has_own & ~crossed.has_rest & ~self._may_stand_alone & (not is_worded and not is_ours)
        adds_up = crossed.adds_up(both | alone) or self._jointly.adds_up(self._jointly.has_own | self._jointly.has_rest)
        if adds_up and (
            is_worded or is_ours or len(column.values) > 2 or label.upper() in (*words.LETTERS_FOR_TOTAL, "")
        ):
            self._name_differences(both, context)
        elif adds_up and not words.mentions(column.name, words.SEX) and column.name != context.settings.sex:
            raise InputError(
                Text("counted_twice-equal", file=self._table.name, column=column.name, labels=listing(column.values)),
                *context.filters(column.name, column.values, likely=2),
                context.adding_up(column.name),
            )
        elif not is_worded and not (
            label.upper() in words.LETTERS_FOR_TOTAL and (context.holds_rates or self._is_never_exceeded())
        ):
            return self._weak_total(context)
        elif not context.holds_rates and not self._is_never_exceeded():
            raise InputError(
                Text("total_exceeded", file=self._table.name, column=column.name, label=label, role=context.role),
                *context.filters(column.name, dict.fromkeys([label, *column.values]), likely=0),
                context.adding_up(column.name),
            )
        context.journal.say(Text("total_used", file=self._table.name, column=column.name, label=label))
        return Further(total=label)

    def _weak_total(self, context: Context) -> Further | None:
        """Rates do not add up, so among them a "T" can only be taken at its word."""
        letters = [text for text in self._column.values if text.upper() in words.LETTERS_FOR_TOTAL]
        return Further(total=letters[0]) if letters and context.holds_rates else None

    def _is_never_exceeded(self) -> bool:
        crossed = self._crossed
        telling = crossed.has_own & crossed.has_rest & (crossed.largest > 0)
        if not words.is_total(self._label):  # a mere letter must also be there wherever the others are
            telling = crossed.has_rest & (crossed.largest > 0)
        return (
            not telling.any()
            or (crossed.own >= crossed.largest * (1 - totals.ROUNDING))[telling].mean() >= _NEARLY_ALWAYS
        )

    def _name_differences(self, compared: Mask, context: Context) -> None:
        differing = totals.beyond_rounding(self._crossed.own, self._crossed.rest, compared)
        if self._crossed.adds_up(compared) and differing.any():
            rows = np.zeros(len(self._rows), dtype=bool)
            rows[self._rows] = differing[self._groups] & self._is_own
            context.journal.warn(
                Text("totals_differ-total_used", cell=self._table.cell(self._column, rows), more=others(rows))
            )

    def subtotals(self, context: Context) -> Further | None:
        """Labels that are exact sums of others, as a chapter of causes is. Each is used in place of its parts."""
        column = self._column
        if not 2 < len(column.values) <= _MOST_NESTED or context.holds_rates:
            return None
        matrix = totals.by_label(self._codes, len(column.values), self._groups, self._values)
        tops, parts_of = totals.nested_sums(matrix)
        if not parts_of:
            return None
        largest, *rest = reversed(tops)
        label = column.values[largest]
        if largest in parts_of and rest and (matrix[rest].sum(axis=0) <= matrix[largest]).all():
            parts = [text for code, text in enumerate(column.values) if code not in tops]
            raise InputError(
                Text(
                    "total_unclear",
                    file=self._table.name,
                    column=column.name,
                    label=label,
                    labels=listing(column.values[code] for code in rest),
                ),
                context.remedy(Text("is_the_total", label=label), "totals", {column.name: label}),
                context.remedy(Text("is_a_subtotal", label=label), "totals", {column.name: parts}),
            )
        names = listing(column.values[code] for code in parts_of)
        context.journal.say(Text("subtotals", file=self._table.name, column=column.name, labels=names))
        if not rest:
            return Further(total=label)
        _summed(self._table, column, context)
        return Further(repeats=tuple(text for code, text in enumerate(column.values) if code not in tops))

    def ranges(self, context: Context) -> Further | None:
        """Causes whose codes lie within another label's range, as I20-I25 does within I00-I99."""
        column = self._column
        if context.holds_rates or not any(CodeSet.named_in(text).has_range for text in column.values):
            return None
        inner = totals.within_ranges(
            column.values, totals.by_label(self._codes, len(column.values), self._groups, self._values)
        )
        if not inner.any():
            return None
        repeats = tuple(text for text, is_inner in zip(column.values, inner, strict=True) if is_inner)
        context.journal.say(Text("inner_ranges", file=self._table.name, column=column.name, labels=listing(repeats)))
        _summed(self._table, column, context)
        return Further(repeats=repeats)

    def named_parts(self, context: Context) -> Further | None:
        """Labels that say "of which", or that narrow a plain "Deaths" or "Residents", and that never exceed it."""
        column, plain = self._column, set(words.tokens(self._label))

        def is_part(text: str) -> bool:
            return words.is_part(text) or (
                bool(plain) and plain <= context.own_words and plain < set(words.tokens(text))
            )

        wholes = [text for text in column.values if not is_part(text)]
        if wholes != [self._label] or not self._is_never_exceeded():
            return None
        context.journal.say(Text("whole_used", file=self._table.name, column=column.name, label=self._label))
        return Further(total=self._label)


def _summed(table: Table, column: Column, context: Context) -> Further:
    """Rates, unknown measures and whole sheets are not added up unasked."""
    is_asked = column.name == HEADING and bool(context.settings.columns)
    if context.holds_rates or (column.name in (HEADING, SHEET) and not is_asked):
        adding = [] if context.holds_rates else [context.adding_up(column.name)]
        raise InputError(
            Text("no_total", file=table.name, column=column.name, labels=listing(column.values)),
            *adding,
            *context.filters(column.name, column.values, likely=0),
        )
    is_plain = words.mentions(column.name, words.SEX) or (holds_codes(column) and column.share(parse_code) == 1)
    if not is_asked and not is_plain and not _is_chosen(column, context):
        context.journal.warn(
            Text(
                "summed_dimension",
                file=table.name,
                column=column.name,
                labels=listing(column.values, 4),
                role=context.role,
            ),
            context.adding_up(column.name),
            *context.filters(column.name, column.values, likely=0),
            about=f"{context.role}.{column.name}",
        )
    return Further()


def _is_chosen(column: Column, context: Context) -> bool:
    return any(words.fits(name, column.name) for name in context.settings.filter)
