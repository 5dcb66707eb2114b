"""Small counts that are withheld within a breakdown, such as cause, whose rows have to be added up.

The model can use "this cell had under 5 deaths". It cannot use "each of an unknown mix of causes had under 5": such
rows may hide most of a small district's deaths, and nothing in the table tells how many.
"""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions.gaps import Evidence, settle_gaps
from qol.loader.conventions.totals import MUCH
from qol.loader.tables.context import Context
from qol.loader.tables.reading import Reading
from qol.messages import Remedy, Text, listing


class _Hidden(NamedTuple):
    """The `limit` under which counts are withheld, and the `places` that may have too many deaths in such counts."""

    limit: int
    places: list[str]


def with_parts_accounted_for(
    name: str, reading: Reading, keys: Ints, values: Floats, counted: Mask, context: Context
) -> Floats:
    """The deaths of each row, with the setting `fill` in the withheld rows of a breakdown that has no total.

    Args:
        name: the table's, for messages.
        reading: tells which further columns are added up, and what the marks say of withheld counts.
        keys, values, counted: each row's key; its count, which is NaN if withheld; and whether it is to be added up.
        context: has the settings `fill` and `suppressed_below`. A population's or rates' `values` come back unchanged.

    Raises:
        InputError: if such rows may hide much of a district's deaths, and no setting says what they hold.
    """
    summed = [column for column, further in reading.further.items() if further.total is None and not further.chosen]
    if context.role != "deaths" or context.holds_rates or not summed:
        return values
    hidden, is_marked = (
        _hidden(keys[counted], values[counted], reading.marks.limit, context),
        counted & np.isnan(values),
    )
    if not hidden.places:
        return values
    fault = Text("split_withheld", file=name, columns=listing(summed), limit=hidden.limit)
    if is_marked.any() and (fill := context.settings.fill) is not None:
        context.journal.warn(Text("filled-parts", fault=fault, fill=fill, districts=listing(hidden.places)))
        return np.where(is_marked, fill, values)
    rough = context.remedy(Text("rough_look"), "fill", 1, is_likely=False)
    said = Text("parts_withheld", fault=fault, districts=listing(hidden.places))
    raise InputError(said, rough if is_marked.any() else _as_zeros(context))


def _as_zeros(context: Context) -> Remedy:
    return context.remedy(Text("absent_are_zeros"), "suppressed_below", 0, is_likely=False)


def lacks_small_causes(name: str, keys: Ints, values: Floats, context: Context) -> bool:
    """Whether the rows by cause leave out too many small counts; if so, with a warning.

    A total gives those deaths back, but not their causes. Small districts would seem to die of other causes.

    Args:
        name: the table's, for messages.
        keys, values: for each row of a single cause, its key and its count, which is NaN if withheld.
        context: has the setting `suppressed_below`, and the districts' names.
    """
    if np.isnan(values).any():  # a marked row at least tells which cause is withheld
        return False
    hidden = _hidden(keys, values, 0, context)
    if not hidden.places:
        return False
    context.journal.warn(
        Text("causes_unread-withheld", file=name, limit=hidden.limit, districts=listing(hidden.places)),
        _as_zeros(context),
    )
    return True


def _hidden(keys: Ints, values: Floats, stated_limit: int, context: Context) -> _Hidden:
    """A breakdown has no fixed number of rows. One that shows no zero is taken to leave rows out."""
    is_marked, shows_zeros = np.isnan(values), (values == 0).any()
    evidence = Evidence(values[~is_marked], bool(is_marked.any()), float(not shows_zeros), stated_limit)
    limit = settle_gaps(evidence, context.settings).limit
    if not limit or context.register is None or (shows_zeros and not evidence.has_marks):
        return _Hidden(0, [])
    # Where withheld rows are left out, there are at least about as many of them as there are just above the limit.
    hiding = is_marked if is_marked.any() else values < 2 * limit
    hidden, shown = np.bincount(keys, hiding * limit / 2), np.bincount(keys, np.nan_to_num(values))
    affected = np.flatnonzero(hidden > MUCH * (shown + hidden))
    return _Hidden(limit, [context.register.labels[key] for key in affected])
