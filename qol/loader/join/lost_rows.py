"""Cells of one table that have no row where there has to be one. They are unknown, and not zero."""

from dataclasses import replace

import numpy as np

from qol.arrays import Floats, Mask, ratio
from qol.loader.join.align import without_rows
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, LOST, Counts
from qol.messages import Text

SURELY_SOME = 20
"""Where this many people or deaths are expected, having no rows means having no data."""
LIKELY_SOME = 3
"""Where so many are expected, a zero comes by chance one time in twenty."""


def with_lost_rows(counts: Counts, context: Context) -> Counts:
    """Mark such cells as LOST and name them. This is done on the table's own ages, before any are merged."""
    if context.grid is not None or context.holds_rates:
        return counts
    districts = context.district_keys(len(counts.values))[:, None, None, None]
    has_rows = np.any(counts.state, axis=(2, 3), keepdims=True) & districts
    absent = without_rows(counts) & has_rows
    if not absent.any():
        return counts
    expected = _expected(counts, has_rows)
    is_complete = counts.gaps.absent_rows == "unexpected"
    lists_zeros = is_complete and counts.gaps.shows_zeros
    no_sex = absent & ~np.any(counts.state, axis=3, keepdims=True)
    lost = no_sex & ((expected * no_sex).sum(axis=3, keepdims=True) >= SURELY_SOME)
    if counts.gaps.absent_rows == "withheld":  # in one year, all of a sex's counts may be small
        lost &= np.any(expected * no_sex >= max(2 * counts.gaps.limit, SURELY_SOME), axis=3, keepdims=True)
    for axes in ((1, 3), (0, 3)):  # a sex that a district lacks in all years, or a year in all districts
        never = (no_sex | ~has_rows).any(axis=3, keepdims=True).all(axis=axes, keepdims=True)
        lost |= no_sex & never & ((expected * no_sex).sum(axis=axes, keepdims=True) >= SURELY_SOME)
    if context.role == "population" and not counts.records:
        has_older = np.flip(np.logical_or.accumulate(np.flip(counts.state != ABSENT, axis=3), axis=3), axis=3)
        lost |= absent & ((expected >= SURELY_SOME / (2 if is_complete else 1)) | (has_older & lists_zeros))
    if lost.any():
        what = "people" if context.role == "population" else "deaths"
        context.journal.warn(
            Text("rows_missing", role=context.role, cells=context.cells_named(counts, lost), what=what)
        )
    if (absent & ~lost).any() and (lists_zeros or (is_complete and (expected[absent] >= LIKELY_SOME).all())):
        cells = context.cells_named(counts, absent & ~lost)
        context.journal.warn(Text("rows_missing-perhaps_zero", role=context.role, cells=cells))
    return replace(counts, state=np.where(lost, np.int8(LOST), counts.state)) if lost.any() else counts


def _expected(counts: Counts, has_rows: Mask) -> Floats:
    """What each cell would hold if the district's other cells of that year were spread as the whole table's are."""
    present = (counts.state == KNOWN) & has_rows
    pattern = (counts.values * has_rows).sum(axis=(0, 1))
    if counts.gaps.absent_rows == "zero":  # the district's count is then that of all the ages of its sexes
        present = np.any(present, axis=3, keepdims=True)
    listed = (present * pattern).sum(axis=(2, 3), keepdims=True)
    return ratio(counts.values.sum(axis=(2, 3), keepdims=True), listed, 0) * pattern
