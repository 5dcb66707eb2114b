"""Rows that fall in the same cell: parts to be summed, totals beside their parts, or mistakes."""

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.tables.context import Context
from qol.loader.values import words
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column, combined, constant_within
from qol.notices import listing

_MOST_PARTS = 5000


def rows_to_sum(
    table: Table, spare: list[Column], cells: Ints, values: Floats, district: Mask, context: Context
) -> Mask:
    """The rows whose sum in each of `cells` counts everything once. `district` marks the rows of known districts."""
    keep = np.ones(len(cells), dtype=bool)
    if cells.max(initial=-1) + 1 == len(cells):
        return keep
    splitting = [column for column in spare if not constant_within(column.codes, cells)]
    dimensions = [column for column in splitting if len(column.distinct) <= min(_MOST_PARTS, len(cells) / 2)]
    summed: list[Column] = []
    for column in sorted(dimensions, key=lambda column: -column.share(lambda text: words.tokens(text))):
        if any(column.follows(other) for other in summed) or constant_within(column.codes[keep], cells[keep]):
            continue
        keep &= _of_one_dimension(table, column, cells, values, keep, context)
        summed.append(column)
    fine = combined(cells, *(column.codes for column in dimensions))
    if context.settings.repeats != "sum" and np.bincount(fine[keep]).max() > 1:
        keep[keep] = _without_copies(table.take(keep), fine[keep], values[keep], district[keep], context)
    return keep


def _of_one_dimension(table: Table, column: Column, cells: Ints, values: Floats, keep: Mask, context: Context) -> Mask:
    """Its total where a cell has one, and otherwise its parts."""
    measure = _measure(table, column, context)
    if measure is not None:
        return measure
    totals = [code for code, text in enumerate(column.values) if words.is_total(text) or text.upper() == "T"]
    if len(totals) != 1:
        totals = _sum_of_the_rest(column, cells, np.where(keep, values, 0)) or totals
    rates = getattr(context.settings, "per", None) is not None
    if len(totals) > 1 or (not totals and (rates or column.name == "heading")):
        remedy = context.hint(f"filter.{column.name}", f'"{column.values[totals[0] if totals else 0]}"')
        raise InputError(
            f'{table.name}: "{column.name}" has {listing(column.values)}, which cannot be summed. To choose, {remedy}.'
        )
    if not totals and not words.mentions(column.name, words.SEX):
        context.journal.warn(
            "summed_dimension",
            f'{table.name}: counts are summed over "{column.name}" ({listing(column.values, 4)}). If some of these '
            f"include others, {context.hint(f'filter.{column.name}', 'VALUE')}.",
        )
    if not totals:
        return keep
    context.journal.say(
        f'{table.name}: in "{column.name}", the total "{column.values[totals[0]]}" is used and not its parts.'
    )
    is_total = column.codes == totals[0]
    return is_total | ~np.isin(cells, cells[is_total & keep])


def _measure(table: Table, column: Column, context: Context) -> Mask | None:
    """The rows of our own measure, where a column tells counts from rates, or deaths from people."""
    if len(column.values) > 20:
        return None
    other = words.COUNTS["deaths" if context.role == "population" else "population"] - {"persons", "people", "person"}
    foreign = [text for text in column.values if words.mentions(text, other | words.SHARE) or "%" in text]
    if not foreign or all(words.mentions(text, other) for text in column.values):
        return None
    own = [
        text
        for text in column.values
        if text not in foreign and words.mentions(text, words.COUNTS[context.role] | words.NUMBER)
    ]
    if len(own) != 1 or getattr(context.settings, "per", None):
        remedy = context.hint(f"filter.{column.name}", "VALUE")
        raise InputError(
            f'{table.name}: "{column.name}" mixes measures: {listing(column.values)}. To choose, {remedy}.'
        )
    context.journal.say(f'{table.name}: only rows with "{own[0]}" in "{column.name}" are read.')
    return column.where(own[0].__eq__)


def _sum_of_the_rest(column: Column, cells: Ints, values: Floats) -> list[int]:
    """The code, if there is one, that makes up half of nearly every cell."""
    known = np.nan_to_num(values)
    code = int(np.bincount(column.codes, known).argmax())
    own, whole = np.bincount(cells, known * (column.codes == code)), np.bincount(cells, known)
    telling = (whole > 0) & (np.bincount(cells, np.isnan(values)) == 0)
    close = np.abs(2 * own - whole)[telling] <= 0.002 * whole[telling]
    return [code] if len(column.values) > 2 and len(close) >= 3 and close.mean() > 0.9 else []


def _without_copies(table: Table, cells: Ints, values: Floats, district: Mask, context: Context) -> Mask:
    """Rows that nothing tells apart are summed if the whole table is like that. Otherwise the analyst must say."""
    known = np.nan_to_num(values)
    _, firsts, cells, sizes = np.unique(cells, return_index=True, return_inverse=True, return_counts=True)
    first = np.zeros(len(cells), dtype=bool)
    first[firsts] = True
    total, largest = np.bincount(cells, known), np.zeros(len(sizes))
    np.maximum.at(largest, cells, known)
    copies = np.isclose(total, largest * sizes)
    repeated = (sizes > 1) & district[firsts] & (total > 0)
    hidden_total = (sizes > 2) & np.isclose(total, 2 * largest)
    if context.settings.repeats == "once" and copies[repeated].all():
        return first
    one_each = np.mean(known[known > 0] == 1) > 0.9 if known.any() else False
    regular = np.mean(sizes > 1) >= 0.5 and not copies[repeated].all() and not hidden_total[repeated].all()
    if not repeated.any() or (context.settings.repeats is None and (regular or one_each)):
        if repeated.any():
            context.journal.say(
                f"{table.name}: up to {sizes.max()} rows stand for the same district, year and age; they are summed."
            )
        return first | ~(copies & ~district[firsts] & (not repeated.any()))[cells]
    lines = table.lines[cells == np.flatnonzero(repeated & ~copies if (repeated & ~copies).any() else repeated)[0]]
    fault = "the same count" if copies[repeated].all() else "different counts"
    raise InputError(
        f"{table.name}: rows {lines[0]} and {lines[1]} repeat the same district, year, sex and age, with {fault}. "
        f"""Delete the duplicate rows; or, to add them up, {context.hint("repeats", '"sum"')}; "once" counts """
        """exact copies once."""
    )
