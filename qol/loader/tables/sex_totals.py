"""Totals of both sexes that stand beside their parts. Each death or person is left in exactly one cell."""

from dataclasses import replace

import numpy as np

from qol.arrays import TINY, Mask
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, SPARSE, Counts
from qol.loader.tables.differences import warn_of_differences
from qol.loader.values.age_labels import ALL_AGES, UNKNOWN_AGE
from qol.loader.values.sexes import BOTH, Sex


def one_sex_each(counts: Counts, context: Context) -> Counts:
    """Use men and women where they make up the total. Where they cannot, the total serves and sexes are lost."""
    if Sex.ALL not in counts.sexes or len(counts.sexes) == 1:
        return counts
    context.journal.say(
        f"{context.role.capitalize()}: totals of both sexes stand beside their parts and are not counted again."
    )
    is_total = np.array([sex == Sex.ALL for sex in counts.sexes])
    total, parts = _in_the_same_bands(counts.only("sexes", is_total), counts.only("sexes", ~is_total), context)
    if not context.holds_rates and parts.sexes != [Sex.UNKNOWN]:
        parts = _with_one_sex_restored(total, parts, context)
    summed, worst = parts.values.sum(axis=2, keepdims=True), parts.state.max(axis=2, keepdims=True)
    lacking = (total.state == KNOWN) & (total.values > 0) & (worst != KNOWN)
    if context.holds_rates:
        lacking &= worst == ABSENT
    if context.sex is None and (lacking[district_keys(counts, context)].any() or parts.sexes == [Sex.UNKNOWN]):
        state = np.where(total.state == KNOWN, KNOWN, np.maximum(total.state, worst)).astype(np.int8)
        return replace(total, values=np.where(total.state == KNOWN, total.values, summed), state=state)
    if context.holds_rates:
        return parts
    compared = (total.state == KNOWN) & (worst == KNOWN)
    rest = np.where(compared, total.values - summed, 0)
    are_of_unknown_sex = rest.min() >= 0 and context.role == "deaths" and context.sex is None
    outcome = "The rest count as of unknown sex." if are_of_unknown_sex else "The parts are used."
    warn_of_differences(total, total.values, summed, compared, "of both sexes", outcome, context)
    unplaced = np.where(lacking & (context.sex is None), total.values - summed, rest * are_of_unknown_sex)
    if not (unplaced > TINY).any():
        return parts
    return parts + replace(
        total, values=np.maximum(unplaced, 0), state=(unplaced > 0).astype(np.int8), sexes=[Sex.UNKNOWN]
    )


def district_keys(counts: Counts, context: Context) -> Mask:
    """The keys that reach a district. What a region's or a nation's rows lack takes nothing from the study."""
    keys, register = np.arange(len(counts.values)), context.register
    if register is None or context.grid is not None:
        return keys >= 0
    return (keys < register.count) | np.isin(keys, list(register.linked))


def _in_the_same_bands(total: Counts, parts: Counts, context: Context) -> tuple[Counts, Counts]:
    """Where a district's total and its sexes come in different bands, the side with fewer is a total of the other.

    So it is with a grand total beside each sex's ages, and with each sex's total beside both sexes' ages.
    """
    bands = total.bands
    clash = [[a != b and (a.overlaps(b) or {a, b} == {ALL_AGES, UNKNOWN_AGE}) for b in bands] for a in bands]
    in_total, in_parts = (np.any(side.state, axis=2) for side in (total, parts))
    differ = ((in_total @ np.array(clash, dtype=np.float32) > 0) & in_parts).any(axis=-1) if np.any(clash) else None
    if differ is None or not differ.any():
        return total, parts
    sums = [side.values.sum(axis=(2, 3), keepdims=True) for side in (total, parts)]
    is_whole = [~(side.state == MISSING).any(axis=(2, 3)) for side in (total, parts)]
    if not context.holds_rates and set(BOTH) <= set(parts.sexes):
        compared = (differ & is_whole[0] & is_whole[1])[..., None, None]
        named = replace(total, bands=[ALL_AGES])
        warn_of_differences(named, sums[0], sums[1], compared, "of all", "The figures by age are used.", context)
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
    is_sparse = had_both and context.role == "deaths" and absent.sum() > SPARSE * 2 * has_parts.sum() + 1
    unknown = (state[:, :, :2] == MISSING) | (absent & (not is_sparse))
    rest = total.values - np.where(state == MISSING, 0, values).sum(axis=2, keepdims=True)
    is_sole = unknown.sum(axis=2, keepdims=True) == 1
    restored = unknown & (total.state == KNOWN) & (is_sole | (rest == 0)) & (rest > -1 if had_both else True)
    values[:, :, :2] = np.where(restored, np.maximum(rest, 0), values[:, :, :2])
    state[:, :, :2][restored] = KNOWN
    if not had_both:
        state[:, :, :2][absent & ~restored & (total.state != ABSENT)] = MISSING
    return replace(parts, values=values, state=state)
