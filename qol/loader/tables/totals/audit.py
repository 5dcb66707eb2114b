"""Prove that what was taken out as totals is still there in its parts.

This knows nothing of how totals were found. Each count that the file states, and that is not kept, is held against the
kept counts of the same place that lie within its years, sexes and ages.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qol.arrays import TINY, Floats, Mask
from qol.errors import InputError
from qol.loader.conventions.totals import FEWEST_IN_A_SUM, MUCH, beyond_rounding
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, LOST, MISSING, Counts
from qol.loader.values.age_labels import ALL_AGES, UNKNOWN_AGE, Band
from qol.loader.values.ages import AGELESS, real
from qol.loader.values.dates import Years
from qol.loader.values.sexes import Sex
from qol.messages import Text, more_like_it

_FAR_IN_A_DISTRICT, _FEWEST_IN_A_DISTRICT = 0.2, 100
"""One district's totals stop the run if they are this share from their parts, and so many people."""


class Audit(NamedTuple):
    """What the audit found.

    Attributes:
        kept: the counts without their totals. Where a total has no parts, those are LOST.
        stated: the counts as the file has them, on the same axes as `failed`.
        failed: the cells that were taken out, and are not the sum of what is kept.
        unplaced: key × the `stated` years: what totals have that no kept cell can hold.
    """

    kept: Counts
    stated: Counts
    failed: Mask
    unplaced: Floats


def audit(stated: Counts, kept: Counts, context: Context) -> Audit:
    """Hold the `stated` counts against those that are `kept`. Totals that differ are named.

    Raises:
        InputError: if the totals over ages or sexes are far from their parts, and no setting says why.
    """
    stated, held = stated.beside(kept)
    dropped = (stated.state == KNOWN) & (held.state == ABSENT)
    if context.holds_rates or not dropped.any():  # rates do not add up
        return Audit(kept, stated, np.zeros_like(dropped), np.zeros(dropped.shape[:2]))
    parts, unplaced = _sums_of_parts(stated, held, dropped)
    districts = context.district_keys(len(dropped))[:, None, None, None]
    in_study = districts & context.wanted_years(stated.years)[:, None, None]
    is_alone, is_kept_year = (unplaced > TINY) & districts, np.array([span in kept.years for span in stated.years])
    differing = beyond_rounding(stated.values, parts, dropped)
    if context.settings.remainder is None:
        _refuse_far_totals(stated, parts, dropped & in_study & is_kept_year[:, None, None], kept, context)
    if (differing & in_study).any():
        context.journal.warn(Text("totals_differ", worst=_worst(stated, parts, differing & in_study, context)))
    if (alone := is_alone & in_study).any():
        cells = context.cells_named(stated, alone)
        context.journal.warn(Text("totals_alone", role=context.role, cells=cells, count=unplaced[alone].sum()))
    kept = _with_parts_lost(kept, stated, np.any(is_alone, axis=(2, 3)))
    return Audit(kept, stated, differing | is_alone, unplaced.sum(axis=(2, 3)))


def _sums_of_parts(stated: Counts, held: Counts, dropped: Mask) -> tuple[Floats, Floats]:
    """For each `dropped` cell: the nearest to its count that the `held` cells allow; and what it has beyond them,
    where some of its parts are withheld or it has none. Narrow totals go first, so that nothing is unplaced twice."""
    relations = [
        _relations(stated.years, _holds_years),
        _relations(stated.sexes, lambda whole, part: whole in (part, Sex.ALL)),
        _relations(stated.bands, _holds_ages, lambda one, other: one.overlaps(other)),
    ]
    values, parts, unplaced = held.values.copy(), stated.values.copy(), np.zeros(dropped.shape)

    def within(cell: Sequence[int], relation: int) -> tuple[Any, ...]:
        return slice(None), *np.ix_(*(axis[relation][place] for axis, place in zip(relations, cell, strict=True)))

    def width(cell: Sequence[int]) -> list[int]:
        return [int(axis[0][place].sum()) for axis, place in zip(relations, cell, strict=True)]

    for cell in sorted(np.argwhere(np.any(dropped, axis=0)).tolist(), key=width):
        at: tuple[Any, ...] = (slice(None), *cell)
        inside, touching = within(cell, 0), within(cell, 1)
        least, most = (values[cells].sum(axis=(1, 2, 3)) for cells in (inside, touching))
        worst = held.state[touching].max(axis=(1, 2, 3))
        is_open = dropped[at] & ((worst == ABSENT) | (worst >= MISSING))
        unplaced[at] = np.maximum(stated.values[at] - most, 0) * is_open
        values[at] += unplaced[at]
        parts[at] = np.clip(stated.values[at], least, most + unplaced[at])
    return parts, unplaced


def _relations(
    axis: Sequence[Any], holds: Callable[[Any, Any], bool], overlaps: Callable[[Any, Any], bool] = lambda *_: False
) -> tuple[Mask, Mask]:
    """Place × place on an axis: whether the first holds the second, and whether the two have anything in common."""
    holding = np.array([[holds(one, other) for other in axis] for one in axis])
    return holding, holding | holding.T | np.array([[overlaps(one, other) for other in axis] for one in axis])


def _holds_years(whole: Years, part: Years) -> bool:
    return whole[0] <= part[0] and part[1] <= whole[1]


def _holds_ages(whole: Band, part: Band) -> bool:
    return whole in (part, ALL_AGES) or (part != UNKNOWN_AGE and whole.holds(part))


def _refuse_far_totals(stated: Counts, parts: Floats, compared: Mask, kept: Counts, context: Context) -> None:
    """Totals over the sexes are judged on their own, and so are those over ages. Where the totals over all ages bear
    the parts out, a subtotal that does not is only a misread label."""
    ages = real(kept.trimmed().bands)
    is_cut_short = bool(ages) and ages[0].start > 1 and ages[-1].end < np.inf  # a table of adults, beside all ages
    is_all_ages = np.array([band == ALL_AGES for band in stated.bands]) & (not is_cut_short)
    is_kept = np.array([band in ages for band in stated.bands])
    is_subtotal = np.array([band not in AGELESS for band in stated.bands]) & ~is_kept
    for kind in (is_all_ages if (compared & is_all_ages).any() else is_subtotal, is_kept):
        cells = compared & kind & (stated.values > 0)  # a total of 0 was never filled in
        total, apart = ((each * cells).sum(axis=(1, 2, 3)) for each in (stated.values, parts - stated.values))
        is_far = np.abs(apart) > np.maximum(_FAR_IN_A_DISTRICT * total, _FEWEST_IN_A_DISTRICT)
        if abs(apart.sum()) > max(MUCH * total.sum(), FEWEST_IN_A_SUM):
            is_far = apart != 0
        if is_far.any():
            worst = _worst(stated, parts, cells & is_far[:, None, None, None] & (parts != stated.values), context)
            outcomes = {"unknown": Text("rest_is_unknown")} if apart[is_far].sum() <= 0 else {}
            outcomes["ignore"] = Text("parts_are_right")
            remedies = (context.remedy(label, "remainder", value, is_likely=False) for value, label in outcomes.items())
            raise InputError(Text("far_total", worst=worst, role=context.role), *remedies)


def _worst(stated: Counts, parts: Floats, cells: Mask, context: Context) -> Text:
    """Sentences on the one of the `cells` whose total is furthest from its parts, and on the number of the others."""
    worst = np.unravel_index(np.where(cells, np.abs(stated.values - parts), 0).argmax(), parts.shape)
    cell, more = stated.cell_name(worst, context.key_names), more_like_it(int(cells.sum()) - 1)
    return Text(
        "total_against_parts", role=context.role, cell=cell, total=stated.values[worst], parts=parts[worst], more=more
    )


def _with_parts_lost(kept: Counts, stated: Counts, is_alone: Mask) -> Counts:
    """Mark the years in which a key has no rows as lost, if they lie in a total that `is_alone` (key × year)."""
    holds = np.array([[_holds_years(whole, part) for part in kept.years] for whole in stated.years])
    lost = (is_alone @ holds) & ~np.any(kept.state, axis=(2, 3))
    is_used = np.any(kept.state, axis=(0, 1)) & [band != UNKNOWN_AGE for band in kept.bands]
    return replace(kept, state=np.where(lost[..., None, None] & is_used, np.int8(LOST), kept.state))
