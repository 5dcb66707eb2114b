"""Totals of both sexes that stand beside their parts. Each death or person is left in exactly one cell."""

from dataclasses import replace

import numpy as np

from qol.arrays import TINY, Mask
from qol.loader.conventions.totals import MUCH
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, Counts
from qol.loader.values.age_labels import ALL_AGES, UNKNOWN_AGE
from qol.loader.values.sexes import BOTH, Sex
from qol.messages import Text


def one_sex_each(counts: Counts, context: Context) -> Counts:
    """Use men and women where they make up the total. Where they cannot, the total serves and sexes are lost."""
    if Sex.ALL not in counts.sexes or len(counts.sexes) == 1:
        return counts
    context.journal.say(Text("sex_totals", role=context.role))
    is_total = np.array([sex == Sex.ALL for sex in counts.sexes])
    total, parts = _in_the_same_bands(counts.only("sexes", is_total), counts.only("sexes", ~is_total))
    if not context.holds_rates and parts.sexes != [Sex.UNKNOWN]:
        parts = _with_one_sex_restored(total, parts, context)
    summed, worst = parts.values.sum(axis=2, keepdims=True), parts.state.max(axis=2, keepdims=True)
    lacking = (total.state == KNOWN) & (total.values > 0) & (worst != KNOWN)
    if context.holds_rates:
        lacking &= worst == ABSENT
    is_district = context.district_keys(len(lacking))
    if context.sex is None and (lacking[is_district].any() or parts.sexes == [Sex.UNKNOWN]):
        state = np.where(total.state == KNOWN, KNOWN, np.maximum(total.state, worst)).astype(np.int8)
        return replace(total, values=np.where(total.state == KNOWN, total.values, summed), state=state)
    if context.holds_rates:
        return parts
    rest = np.where((total.state == KNOWN) & (worst == KNOWN), total.values - summed, 0)
    is_small = context.role == "deaths" and rest.min() >= 0 and rest.sum() <= MUCH * total.values.sum()
    are_of_unknown_sex = context.settings.remainder == "unknown" or (is_small and context.settings.remainder is None)
    unplaced = np.where(lacking, total.values - summed, rest * are_of_unknown_sex) * (context.sex is None)
    if (beyond := (unplaced > TINY) & ~lacking).any() and context.settings.remainder is None:
        context.journal.warn(Text("totals_differ-sexes", role=context.role, cells=context.cells_named(total, beyond)))
    if not (unplaced > TINY).any():
        return parts
    return parts + replace(
        total, values=np.maximum(unplaced, 0), state=(unplaced > 0).astype(np.int8), sexes=[Sex.UNKNOWN]
    )


def _in_the_same_bands(total: Counts, parts: Counts) -> tuple[Counts, Counts]:
    """Where a district's total and its sexes come in different bands, the side with fewer is a total of the other.

    So it is with a grand total beside each sex's ages, and with each sex's total beside both sexes' ages.
    """
    bands = total.bands
    clash = [[a != b and (a.overlaps(b) or {a, b} == {ALL_AGES, UNKNOWN_AGE}) for b in bands] for a in bands]
    in_total, in_parts = (np.any(side.state, axis=2) for side in (total, parts))
    differ = ((in_total @ np.array(clash, dtype=np.float32) > 0) & in_parts).any(axis=-1) if np.any(clash) else None
    if differ is None or not differ.any():
        return total, parts
    parts_serve = in_parts.sum(axis=-1) >= in_total.sum(axis=-1)

    def without(side: Counts, dropped: Mask) -> Counts:
        kept = ~dropped[..., None, None]
        return replace(side, values=side.values * kept, state=side.state * kept)

    return without(total, differ & parts_serve), without(parts, differ & ~parts_serve)


def _with_one_sex_restored(total: Counts, parts: Counts, context: Context) -> Counts:
    """The total less one sex is the other: where that is withheld or lost, or where a table has "of whom women"."""
    had_both = set(BOTH) <= set(parts.sexes)
    parts = parts.on(len(parts.values), parts.years, sorted({*parts.sexes, *BOTH}), parts.bands)
    values, state = parts.values.copy(), parts.state.copy()
    has_parts = np.any(state[:, :, :2], axis=2, keepdims=True)
    absent = (state[:, :, :2] == ABSENT) & has_parts
    are_zeros = had_both and context.role == "deaths" and parts.gaps.absent_rows == "zero"
    unknown = (state[:, :, :2] == MISSING) | (absent & (not are_zeros))
    rest = total.values - np.where(state == MISSING, 0, values).sum(axis=2, keepdims=True)
    is_sole = unknown.sum(axis=2, keepdims=True) == 1
    restored = unknown & (total.state == KNOWN) & (is_sole | (rest == 0)) & (rest > -1 if had_both else True)
    values[:, :, :2] = np.where(restored, np.maximum(rest, 0), values[:, :, :2])
    state[:, :, :2][restored] = KNOWN
    if not had_both:
        state[:, :, :2][absent & ~restored & (total.state != ABSENT)] = MISSING
    return replace(parts, values=values, state=state)
