"""Totals over ages and sexes that stand beside their parts. Each death or person is left in exactly one cell."""

from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from qol.arrays import Floats
from qol.errors import InputError
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, Counts
from qol.loader.values.ages import ALL_AGES, UNKNOWN_AGE, Band
from qol.loader.values.sexes import Sex
from qol.mortality.bands import labels

_ROUNDING = 0.005
"""Offices round totals and parts separately; a total may differ from their sum by this share unremarked."""


def without_totals(counts: Counts, context: Context, *, additive: bool = True) -> Counts:
    """Rates are not `additive`: their totals are dropped unchecked."""
    if not counts.records:
        counts = _unlabelled_totals(counts) if additive else counts
        counts = _one_age_each(counts, context, additive)
        counts = _one_sex_each(counts, context, additive)
        counts = _top_opened(counts.trimmed(), context.role, additive)
    return counts


def _unlabelled_totals(counts: Counts) -> Counts:
    """A blank or coded age or sex that equals the sum of the others is their total, and not unknown."""
    for axis, name, unknown, total in ((3, "bands", UNKNOWN_AGE, ALL_AGES), (2, "sexes", Sex.UNKNOWN, Sex.ALL)):
        items = getattr(counts, name)
        if unknown in items and total not in items:
            own = counts.values.take(items.index(unknown), axis)
            rest = counts.values.sum(axis) - own
            telling = (own > 0) & (rest > 0)
            if telling.any() and own.sum() >= 10 and np.isclose(own, rest, rtol=_ROUNDING)[telling].mean() > 0.9:
                counts = replace(counts, **{name: [total if item == unknown else item for item in items]})  # type: ignore[arg-type]
    return counts


def _overlap(one: Band, other: Band) -> bool:
    return one.start < other.end and other.start < one.end


def _gaps(band: Band, parts: list[Band]) -> list[Band]:
    gaps, reached = [], band.start
    for part in sorted(parts):
        if part != UNKNOWN_AGE:
            gaps += [Band(reached, part.start)] * (part.start > reached)
            reached = max(reached, part.end)
    return gaps + [Band(reached, band.end)] * (reached < band.end)


def _one_age_each(counts: Counts, context: Context, additive: bool) -> Counts:
    """Drop a band wherever its parts are given. What it has beyond them becomes a band: 80+ less 85+ is 80–84."""
    bands = counts.bands
    if not any(_overlap(one, other) for place, one in enumerate(bands) for other in bands[:place]):
        return counts
    values, state = counts.values.copy(), counts.state.copy()
    result = replace(counts, values=values, state=state)
    extra = []
    ranked = sorted(
        range(len(bands)),
        key=lambda place: (bands[place] != UNKNOWN_AGE, min(bands[place].end, 999) - bands[place].start),
    )
    for year in range(len(counts.years)):
        used = [place for place in ranked if state[:, year, :, place].any()]
        for rank, place in enumerate(used):
            band = bands[place]
            inner = [
                p for p in used[:rank] if _overlap(band, bands[p]) or (band == ALL_AGES and bands[p] == UNKNOWN_AGE)
            ]
            if inner and (rest := _take_out(result, year, place, inner, counts, context, additive)) is not None:
                extra.append(rest)
    context.journal.say(
        f"{context.role.capitalize()}: totals over ages stand beside their parts and are not counted again."
    )
    return sum(extra, result)


def _take_out(
    result: Counts, year: int, place: int, inner: list[int], original: Counts, context: Context, additive: bool
) -> Counts | None:
    """Empty the band `place` wherever `inner` bands are given; return what it held beyond them, if that has ages."""
    band, parts = result.bands[place], [result.bands[p] for p in inner]
    values, state = result.values[:, year], result.state[:, year]
    both = (state[..., place] != ABSENT) & original.state[:, year][..., inner].any(axis=-1)
    outermost = [p for p in inner if not any(q != p and _within(result.bands[p], result.bands[q]) for q in inner)]
    rest = np.where(both, values[..., place] - original.values[:, year][..., outermost].sum(axis=-1), 0)
    hidden = (original.state[:, year][..., [place, *outermost]] == MISSING).any(axis=-1)
    whole = values[..., place][both & ~hidden].sum()
    values[both, place], state[both, place] = 0, ABSENT
    gaps = _gaps(band, parts)
    nested = all(_within(part, band) or part == UNKNOWN_AGE for part in parts)
    if gaps and both.any() and not (nested and (additive or band == ALL_AGES)):
        name = labels(np.array(band))[0]
        raise InputError(
            f"The {context.role} table's age band {name} overlaps others. Remove the overlapping rows or columns."
        )
    if not nested or not additive:
        return None
    if len(gaps) == 1 and (rest > 0).any() and (band != ALL_AGES or rest[~hidden].sum() > _ROUNDING * whole):
        rest_state: NDArray[np.int8] = np.where(both, np.where(hidden, MISSING, KNOWN), ABSENT).astype(np.int8)
        rest_values = np.where(hidden, 0, np.maximum(rest, 0))
        return replace(
            result,
            values=rest_values[:, None, :, None],
            state=rest_state[:, None, :, None],
            years=[result.years[year]],
            bands=gaps,
        )
    _warn_if_unequal(rest[~hidden], whole, "ages", context)
    return None


def _within(part: Band, band: Band) -> bool:
    return band.start <= part.start < band.end and part.end <= band.end


def _warn_if_unequal(rest: Floats, whole: float, over: str, context: Context) -> None:
    if abs(rest.sum()) > _ROUNDING * whole:
        context.journal.warn(
            "totals_differ",
            f"The {context.role} table's totals over {over} differ from the sum of their parts by {rest.sum():,.0f}. "
            "The parts are used. Check that no row or column is missing.",
        )


def _one_sex_each(counts: Counts, context: Context, additive: bool) -> Counts:
    """Use men and women where they make up the total. Where they cannot, the total serves and sexes are lost."""
    if Sex.ALL not in counts.sexes or len(counts.sexes) == 1:
        return counts
    is_total = np.array([sex == Sex.ALL for sex in counts.sexes])
    total, parts = counts.only("sexes", is_total), counts.only("sexes", ~is_total)
    summed, worst = parts.values.sum(axis=2, keepdims=True), parts.state.max(axis=2, keepdims=True)
    rest = np.where((total.state == KNOWN) & (worst != MISSING), total.values - summed, 0)
    context.journal.say(
        f"{context.role.capitalize()}: totals of both sexes stand beside their parts and are not counted again."
    )
    if len(parts.sexes) == 1 and parts.sexes[0] != Sex.UNKNOWN and additive:  # "of whom women"
        other = Sex.MALE if parts.sexes[0] == Sex.FEMALE else Sex.FEMALE
        state = np.where(total.state == ABSENT, ABSENT, np.maximum(total.state, worst)).astype(np.int8)
        return parts + replace(total, values=np.maximum(rest, 0), state=state, sexes=[other])
    lacking = (total.state == KNOWN) & (total.values > 0) & (worst != KNOWN)
    if lacking.any() and (additive or (worst[lacking] == ABSENT).any()) and context.sex is None:
        state = np.where(total.state == KNOWN, KNOWN, np.maximum(total.state, worst)).astype(np.int8)
        return replace(total, values=np.where(total.state == KNOWN, total.values, summed), state=state)
    if not additive:
        return parts
    if (
        np.abs(rest).sum() > 1e-9 * summed.sum()
        and rest.min() >= 0
        and context.role == "deaths"
        and context.sex is None
    ):
        return parts + replace(total, values=rest, state=(rest > 0).astype(np.int8), sexes=[Sex.UNKNOWN])
    _warn_if_unequal(rest, summed.sum(), "sexes", context)
    return parts


def _top_opened(counts: Counts, role: str, additive: bool) -> Counts:
    """A last age of "90" means 90 and over if it is far fuller than 89 or, for people, if few live longer."""
    real = sorted(band for band in counts.bands if band not in (ALL_AGES, UNKNOWN_AGE))
    if len(real) < 2 or any(band.end == inf for band in real):
        return counts
    top, before = (counts.values[..., counts.bands.index(band)].sum() for band in real[:-3:-1])
    last = real[-1]
    piled = additive and last.end - last.start == 1 and last.start >= 60 and top >= 20 and top > 1.4 * before
    if (
        piled
        or last.end >= 100
        or (
            last.start >= 85
            and last.start % 5 == 0
            and (role == "population" or not additive)
            and last.end - last.start == 1
        )
    ):
        return replace(counts, bands=[Band(last.start, inf) if band == last else band for band in counts.bands])
    return counts
