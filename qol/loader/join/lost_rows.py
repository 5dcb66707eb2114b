"""Cells of one table that have no row where there has to be one. They are unknown, and not zero."""

from dataclasses import replace

import numpy as np

from qol.arrays import Floats, Mask, ratio
from qol.loader.join.align import without_rows
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, LOST, Counts
from qol.loader.tables.differences import warn_of_cells
from qol.loader.tables.sex_totals import district_keys

SURELY_SOME = 20
"""Where this many people or deaths are expected, having no rows means having no data."""
_NEARLY_COMPLETE = 0.02
"""A table that lacks a smaller share of its rows was meant to have them all."""
LIKELY_SOME = 3
"""Where so many are expected, a zero comes by chance one time in twenty."""
_MOSTLY_LISTED = 0.9


def with_lost_rows(counts: Counts, context: Context) -> Counts:
    """Mark such cells as LOST and name them. This is done on the table's own ages, before any are merged."""
    if context.grid is not None or context.holds_rates:
        return counts
    has_rows = np.any(counts.state, axis=(2, 3), keepdims=True) & district_keys(counts, context)[:, None, None, None]
    absent = without_rows(counts) & has_rows
    if not absent.any():
        return counts
    expected = _expected(counts, has_rows)
    is_complete = absent.sum() <= max(1, _NEARLY_COMPLETE * (has_rows & (counts.state != ABSENT)).sum())
    lists_zeros = is_complete and ((counts.state == KNOWN) & (counts.values == 0)).sum() > absent.sum()
    no_sex = absent & ~np.any(counts.state, axis=3, keepdims=True)
    lost = no_sex & ((expected * no_sex).sum(axis=3, keepdims=True) >= SURELY_SOME)
    for axes in ((1, 3), (0, 3)):  # a sex that a district lacks in all years, or a year in all districts
        never = (no_sex | ~has_rows).any(axis=3, keepdims=True).all(axis=axes, keepdims=True)
        lost |= no_sex & never & ((expected * no_sex).sum(axis=axes, keepdims=True) >= SURELY_SOME)
    if context.role == "population" and not counts.records:
        has_older = np.flip(np.logical_or.accumulate(np.flip(counts.state != ABSENT, axis=3), axis=3), axis=3)
        lost |= absent & ((expected >= SURELY_SOME / (2 if is_complete else 1)) | (has_older & lists_zeros))
    role = context.role
    warn_of_cells(
        "rows_missing",
        counts,
        lost,
        f"The {role} table has no row for {{}}, where there have to be {'people' if role == 'population' else role}. "
        "Such cells are left out of both tables. Add the rows.",
        context,
    )
    if lists_zeros or (is_complete and (expected[absent] >= LIKELY_SOME).all() and not counts.records):
        text = f"The {role} table has no row for {{}}, though it has nearly all others. If it is not zero, add it."
        warn_of_cells("rows_missing", counts, absent & ~lost, text, context)
    return replace(counts, state=np.where(lost, np.int8(LOST), counts.state)) if lost.any() else counts


def _expected(counts: Counts, has_rows: Mask) -> Floats:
    """What each cell would hold if the district's other cells of that year were spread as the whole table's are."""
    present = (counts.state == KNOWN) & has_rows
    pattern = (counts.values * has_rows).sum(axis=(0, 1))
    size = ratio(counts.values.sum(axis=(2, 3), keepdims=True), (present * pattern).sum(axis=(2, 3), keepdims=True), 0)
    if (
        counts.records or present.sum() < _MOSTLY_LISTED * has_rows.sum() * (pattern > 0).sum()
    ):  # absent cells are mostly zeros
        of_listed_sexes = (present.any(axis=3, keepdims=True) * pattern).sum(axis=(2, 3), keepdims=True)
        size = ratio(counts.values.sum(axis=(2, 3), keepdims=True), of_listed_sexes, 0)
    return size * pattern
