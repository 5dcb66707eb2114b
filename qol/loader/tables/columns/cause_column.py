"""The column of causes of death, and the rows that split the deaths by it. The count of all deaths never rests on
it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask, ratio
from qol.loader.conventions import totals
from qol.loader.tables.context import Context
from qol.loader.tables.reading import Reading
from qol.loader.values import words
from qol.loader.values.table import Table
from qol.loader.values.text_columns import SAMPLE, Column
from qol.messages import Text, listing
from qol.mortality.icd import OTHER, CodeSet, other_revision, parse_code

_MOSTLY_CODES = 0.8
"""A column of codes may have a few other labels, such as "unknown"."""
_FEWEST_CHAPTERS = 3
"""Unless the header speaks of causes, codes must start with this many letters; other codes look like ICD-10 too."""
_MOST_NAMED = 200
"""A column of more labels that are not codes holds free text."""


def is_coded(labels: Sequence[str]) -> bool:
    """Whether labels are ICD-10 codes."""
    given = [text for text in labels if text and not words.is_total(text)]
    return sum(parse_code(text) is not None for text in given) > _MOSTLY_CODES * len(given)


def holds_codes(column: Column) -> bool:
    """Whether a column holds ICD-10 codes, going by its values."""
    sample = column.distinct[:SAMPLE].to_pylist()
    chapters = {code[0] for code in map(parse_code, sample) if code}
    if chapters:  # some years may be in another revision
        sample = [text for text in sample if not other_revision(text)]
    return is_coded(sample) and (len(chapters) >= _FEWEST_CHAPTERS or words.mentions(column.name, words.CAUSE))


def _holds_names(column: Column) -> bool:
    if not 1 < len(column.distinct) <= _MOST_NAMED:
        return False
    is_said = words.mentions(column.name, words.CAUSE) or any(words.mentions(t, words.CAUSE) for t in column.values)
    return is_said or column.mostly(lambda text: CodeSet.named_in(text).has_range)


def propose_cause(table: Table, reading: Reading, context: Context) -> str | None:
    """The name of the column of causes, if the deaths have one: as set, else of codes, else of named causes."""
    if context.role != "deaths" or context.holds_rates:
        return None
    if (wanted := getattr(context.settings, "cause", None)) is not None:
        return table.column(wanted, "deaths.cause").name if wanted else None
    spare = [
        column for column in table.columns if column.name not in reading.roles.values() and len(column.distinct) > 1
    ]
    options = list(filter(holds_codes, spare)) or list(filter(_holds_names, spare))
    options = [column for column in options if words.mentions(column.name, words.UNDERLYING)] or options
    finest = [one for one in options if all(other.follows(one) for other in options)]
    if options and not finest:
        context.journal.warn(
            Text("causes_unread-columns", file=table.name, columns=listing(column.name for column in options)),
            *context.taking((column.name for column in options), "cause"),
        )
    return min(finest, key=lambda column: column.share(str.isdecimal)).name if finest else None


def separate_labels(column: Column, total: str | None, cells: Ints, values: Floats, context: Context) -> Mask:
    """For each of the column's labels, whether it is one of the causes that do not overlap.

    `cells` numbers each row's district, year, sex and age, and `values` are the counts of the rows that are read.
    """
    labels = column.values
    kept = np.array([text != total for text in labels])
    if is_coded(labels):
        return kept & [parse_code(text) is not None or not CodeSet.named_in(text).ranges for text in labels]
    if named := [item for items in getattr(context.settings, "cause_groups", {}).values() for item in items]:
        return kept & [any(words.fits(item, text) for item in named) for text in labels]
    matrix = totals.by_label(column.codes, len(labels), cells, values)
    kept &= ~totals.within_ranges(
        [text if keep else "" for text, keep in zip(labels, kept.tolist(), strict=True)], matrix
    )
    tops = np.flatnonzero(kept)[totals.nested_sums(matrix[kept])[0]]
    if (
        total is not None
        and (parts := totals.subset_adding_up(matrix[labels.index(total)], matrix[tops], 0)) is not None
    ):
        tops = tops[parts]
    return np.isin(np.arange(len(labels)), tops)


class Split(NamedTuple):
    """Some of a table's `rows`, which may repeat, each with a cause (a code into `labels`) and a count."""

    rows: Ints
    causes: Ints
    labels: list[str]
    values: Floats


def split_by_cause(
    table: Table, column: Column, parts: Mask, counted: Mask, cells: Ints, values: Floats, context: Context
) -> Split | None:
    """The rows `parts`, and what the `counted` rows of each cell have beyond them. None if the parts overlap.

    That remainder is shared among the cell's withheld causes if it has any, and is otherwise of other causes.
    """
    known = np.nan_to_num(values)
    whole, explained = (np.bincount(cells, known * rows) for rows in (counted, parts))
    excess = np.maximum(explained - whole, 0)[np.bincount(cells, counted & np.isnan(values)) == 0]
    if excess.sum() > totals.ROUNDING * whole.sum():
        context.journal.warn(Text("causes_unread-overlap", file=table.name, column=column.name))
        return None
    rest, withheld = np.maximum(whole - explained, 0), parts & np.isnan(values)
    pattern = (np.bincount(column.codes, known * parts).astype(float) + 1)[column.codes] * withheld
    shared = rest[cells] * ratio(pattern, np.bincount(cells, pattern).astype(float)[cells], 0)
    if shared.sum() > 0:
        context.journal.warn(Text("causes_withheld", file=table.name, share=shared.sum() / whole.sum()))
    rest[cells[withheld]] = 0
    firsts = np.flatnonzero(counted)[np.unique(cells[counted], return_index=True)[1]]
    firsts, rows = firsts[rest[cells[firsts]] > 0], np.flatnonzero(parts)
    return Split(
        np.append(rows, firsts),
        np.append(column.codes[rows], np.full(len(firsts), len(column.values))),
        [*column.values, OTHER],
        np.append((known + shared)[rows], rest[cells[firsts]]),
    )
