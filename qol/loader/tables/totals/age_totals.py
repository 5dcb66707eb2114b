"""Totals over ages that stand beside their parts. Each death or person is left in exactly one band.

A known total is never dropped for unknown parts: it gives back one part that is withheld or lost, and stands in for
several.
"""

from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np

from qol.arrays import Floats, Mask, ratio
from qol.errors import InputError
from qol.loader.conventions.totals import ROUNDING, adds_up
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, Counts
from qol.loader.tables.totals import sharing
from qol.loader.values.age_labels import ALL_AGES, THE_REST, UNKNOWN_AGE, Band
from qol.loader.values.ages import real
from qol.messages import Text

_OLDEST_OLD, _NARROW = 85, 5
"""A band from this age up, or no wider than this, may be kept whole; every district's ages are then merged to it."""
_FEW_DIE_BEFORE = 40
"""A whole table may lack a younger band, other than infants, because nobody died in it."""
_CENTENARIANS = 100
"""So few people are older that a total cannot tell their number."""
_ROUND_START = 0.1
"""Of two sets of bands with as many rows, the one that starts at multiples of five is preferred by this much."""


def one_age_each(counts: Counts, context: Context) -> Counts:
    """Drop a band wherever its parts are given. What it has beyond them becomes a band: 80+ less 85+ is 80–84."""
    if not _any_overlap(counts.bands):
        return counts
    context.journal.say(Text("age_totals", role=context.role))
    families = [_nested_bands(counts, year, context) for year in range(len(counts.years))]
    gaps = [_unlisted_bands(family, counts, context) for family in families]
    is_selected = sharing.lacks_small_totals(counts)
    bands = sorted({*counts.bands, UNKNOWN_AGE}.union(*gaps))
    wider = counts.on(len(counts.values), counts.years, counts.sexes, bands)
    result = replace(wider, values=wider.values.copy(), state=wider.state.copy())
    shared_out, doubtful = np.zeros((2, *result.values.shape), dtype=bool)
    for year, (family, unlisted) in enumerate(zip(families, gaps, strict=True)):
        crossing = [place for place, band in enumerate(bands) if band not in {*family, UNKNOWN_AGE}]
        result.values[:, year][..., crossing], result.state[:, year][..., crossing] = 0, ABSENT
        for band in _totals_among(family):
            at = (slice(None), year, slice(None), bands.index(band))
            total = _Total(result, year, band, family | unlisted, unlisted, context)
            shared_out[at], doubtful[at] = total.take_out(is_selected)
    shared_out &= context.district_keys(len(shared_out))[:, None, None, None]
    if shared_out.any():
        context.journal.warn(Text("shared_out", role=context.role, cells=context.cells_named(result, shared_out)))
    if doubtful.any():
        context.journal.warn(
            Text("totals_differ-rare_band", role=context.role, cells=context.cells_named(result, doubtful))
        )
    return result


def _any_overlap(bands: list[Band]) -> bool:
    return any(_holds(later, earlier) or later.overlaps(earlier) for earlier, later in combinations(bands, 2))


def _totals_among(family: set[Band]) -> list[Band]:
    """The bands that hold others, narrowest first, so that a subtotal is settled before the total that holds it."""
    return [band for band in sorted(family, key=_width) if any(_holds(band, other) for other in family)]


def _unlisted_bands(family: set[Band], counts: Counts, context: Context) -> set[Band]:
    """The ages that a year's totals cover and its other bands do not. If they are withheld, in the usual bands."""
    gaps = {gap for band in family for gap in _gaps(band, family)}
    if counts.gaps.absent_rows == "withheld":
        return {part for gap in gaps for part in sharing.in_usual_bands(gap, context)}
    return gaps


def _width(band: Band) -> float:
    return min(band.end, THE_REST.start) - band.start


def _holds(band: Band, part: Band) -> bool:
    return band != part and (band.holds(part) or (band == ALL_AGES and part == UNKNOWN_AGE))


def with_open_rest(counts: Counts) -> Counts:
    """Give Eurostat's Y_OPEN its ages, which start where the last known band of the same place and year ends."""
    if THE_REST not in counts.bands:
        return counts
    is_rest = np.array([band == THE_REST for band in counts.bands])
    rest, others = counts.only("bands", is_rest), counts.only("bands", ~is_rest)
    ends = np.array([band.end if band.end < inf else 0 for band in others.bands])
    start = ((others.state == KNOWN) * ends).max(axis=-1, keepdims=True, initial=0)
    for age in np.unique(start[(rest.state == KNOWN) & (start > 0)]).tolist():
        band = Band(age, inf)
        here = (start == age) & (rest.state == KNOWN)
        if band in others.bands:
            here &= others.state[..., [others.bands.index(band)]] == ABSENT
        others += replace(rest, values=rest.values * here, state=rest.state * here, bands=[band])
    return others


def _nested_bands(counts: Counts, year: int, context: Context) -> set[Band]:
    """A year's bands without those that cut across the finest ones, as 14–17 does across five-year bands."""
    rows = dict(zip(counts.bands, (counts.state[:, year] != ABSENT).sum(axis=(0, 1)).tolist(), strict=True))
    used = [band for band in real(counts.bands) if rows[band]]
    best: dict[float, tuple[float, list[Band]]] = {0: (0, [])}
    for band in sorted(used, key=lambda band: band.end):  # the bands without overlap that have the most rows
        weight, chosen = max((found for end, found in best.items() if end <= band.start), key=lambda found: found[0])
        weight += rows[band] + (_ROUND_START if band.start % 5 == 0 else 0)
        if weight > best.get(band.end, (0, []))[0]:
            best[band.end] = (weight, [*chosen, band])
    family = set(max(best.values(), key=lambda found: found[0])[1])
    for band in sorted(set(used) - family, key=lambda band: (-rows[band], _width(band))):
        if all(_holds(band, other) or _holds(other, band) for other in family if band.overlaps(other)):
            family.add(band)
        else:
            _check_crossing(counts, year, band, family, context)
    return family | ({ALL_AGES} if rows.get(ALL_AGES) else set())


def _check_crossing(counts: Counts, year: int, band: Band, family: set[Band], context: Context) -> None:
    """A band that cuts across others can be passed over only if those others hold its people."""
    place = counts.bands.index(band)
    others = [counts.bands.index(other) for other in family if other.overlaps(band)]
    values, state = counts.values[:, year], counts.state[:, year]
    has_others = state[..., others].any(axis=-1)
    is_rare = (state[..., place] != ABSENT).sum() < has_others.sum() / 2
    wrong = (values[..., place] > 0) & (is_rare | ~has_others)
    if wrong.any():
        key, sex = np.argwhere(wrong)[0]
        raise InputError(
            Text(
                "ages_overlap",
                role=context.role,
                band=str(band),
                cell=counts.cell_name((key, year, sex, None), context.key_names),
            )
        )


def _gaps(band: Band, family: set[Band]) -> list[Band]:
    """The ages of a band that none of its parts covers; none if it has no parts."""
    parts = sorted(part for part in family if _holds(band, part))
    gaps, reached = [], band.start
    for part in parts:
        if part.start > reached:
            gaps.append(Band(reached, part.start))
        reached = max(reached, part.end)
    return [*gaps, Band(reached, band.end)] if parts and reached < band.end else gaps


class _Total:
    """One band in one year, against the bands within it. Arrays are key × sex, or key × sex × inner band.

    Args:
        counts: the table, which `take_out` changes in place.
        year, band: the year's place on its axis, and the band that is a total.
        family: that year's bands, which nest in each other, with the `gaps`.
        gaps: the bands that the table has no rows for, though a total covers them.
        context: has the table's role and settings.
    """

    def __init__(
        self, counts: Counts, year: int, band: Band, family: set[Band], gaps: set[Band], context: Context
    ) -> None:
        self._counts, self._year, self._band, self._context = counts, year, band, context
        self._place = counts.bands.index(band)
        inner = sorted(part for part in {*family, UNKNOWN_AGE} if _holds(band, part))
        self._inner = [counts.bands.index(part) for part in inner]
        self._values, self._state = counts.values[:, year][..., self._inner], counts.state[:, year][..., self._inner]
        self._is_leaf = np.array([p != UNKNOWN_AGE and not any(_holds(p, other) for other in inner) for p in inner])
        self._is_gap = np.array([part in gaps for part in inner])
        self._is_ageless = np.array([part == UNKNOWN_AGE for part in inner])
        self._may_be_zero = np.array([part.start > 0 and part.end < _FEW_DIE_BEFORE for part in inner])
        self._is_too_old = np.array([part.start >= _CENTENARIANS for part in inner])
        covers = np.array([[one == other or one.holds(other) for other in inner] for one in inner], dtype=np.float32)
        self._absent = self._is_leaf & ((self._state != ABSENT) @ covers == 0)

    def take_out(self, is_selected: Mask) -> tuple[Mask, Mask]:
        """Empty the band wherever it has parts, after it has filled in those that are not known.

        Args:
            is_selected: the keys whose totals over all ages are given only where they are large.

        Returns:
            The totals that were shared among several parts; and those whose label may be a slip.
        """
        at = (slice(None), self._year, slice(None), self._place)
        total, state = self._counts.values[at], self._counts.state[at]
        if self._context.holds_rates:  # rates do not add up, so a total can only stand in for its parts
            is_needed = self._absent.any(axis=-1) & (self._band != ALL_AGES)
            self._store(total, state, kept=(state != ABSENT) & is_needed)
            return np.zeros(total.shape, dtype=bool), np.zeros(total.shape, dtype=bool)
        has_parts, withheld = (self._state != ABSENT).any(axis=-1), self._state == MISSING
        self._pass_down(total, state, has_parts)
        if self._band == ALL_AGES and self._counts.gaps.absent_rows == "withheld":
            has_parts |= state == KNOWN  # they are all withheld
        has_both, is_alone = (state == KNOWN) & has_parts, (state == KNOWN) & (total > 0) & ~has_parts
        rest = np.where(has_both, total - np.where(withheld, 0, self._values).sum(axis=-1), 0)
        unknown = (withheld & ~self._is_ageless | self._lacking(rest, total, has_both)) & has_both[..., None]
        unknown |= withheld & (has_both & ~unknown.any(axis=-1))[..., None]
        several = (unknown.sum(axis=-1) > 1) & (rest > 0)
        if self._band == ALL_AGES:
            too_much = sharing.is_too_much(np.where(is_alone, total, rest * several), total, self._context)
            too_much |= is_selected[:, None] & (unknown.sum(axis=-1) > 1)
            self._state[too_much[..., None] & unknown] = MISSING
            unknown, several, is_alone = unknown & ~too_much[..., None], several & ~too_much, is_alone & ~too_much
            self._keep_remainder(np.where(unknown.any(axis=-1) | too_much, 0, rest))
        filled, merged = self._fill_in(unknown, rest, several)

        is_rare = (state != ABSENT).sum() < has_parts.sum() / 2 and self._band != ALL_AGES
        doubtful = has_both & is_rare & self._absent.any(axis=-1) & ~withheld.any(axis=-1) & (rest != 0)
        self._store(total, state, kept=merged | is_alone)
        return several & filled, doubtful

    def _keep_remainder(self, rest: Floats) -> None:
        """What the total over all ages has beyond its parts is of unknown age, if a setting or its label says so."""
        as_set = self._context.settings.remainder
        if as_set == "unknown" or (as_set is None and self._counts.totals_hold_unknown):
            cells = (rest > 0)[..., None] & self._is_ageless
            self._values += rest[..., None] * cells
            self._state[cells] = KNOWN

    def _pass_down(self, total: Floats, state: np.ndarray, has_parts: Mask) -> None:
        """Parts without rows are withheld if their total is, and are zero if it is."""
        if self._band != ALL_AGES:
            self._state[(state == MISSING)[..., None] & self._absent & self._is_gap] = MISSING
        self._state[((state == MISSING) & ~has_parts)[..., None] & self._is_leaf] = MISSING
        self._state[((state == KNOWN) & (total == 0) & ~has_parts)[..., None] & self._is_leaf & ~self._is_gap] = KNOWN

    def _fill_in(self, unknown: Mask, rest: Floats, several: Mask) -> tuple[Mask, Mask]:
        """Give the `unknown` parts the `rest` of their total. Where they are `several`, they share it as is usual.

        Returns:
            The totals whose parts were filled in; and those that are to be kept whole in place of their parts.
        """
        usual = unknown.astype(float)
        if several.any():
            bands, is_known = [self._counts.bands[place] for place in self._inner], self._state == KNOWN
            usual *= sharing.weights(self._values, is_known, bands, self._context)
        has_usual = usual.sum(axis=-1) > 0
        may_merge = self._band.start >= _OLDEST_OLD or _width(self._band) <= _NARROW
        merged = several & (may_merge | ~has_usual) & (self._band != ALL_AGES)
        filled = unknown.any(axis=-1) & ~merged & (~several | has_usual)
        shares = np.where(several[..., None], ratio(usual, usual.sum(axis=-1, keepdims=True), 0), unknown)
        cells = unknown & filled[..., None]
        self._values[cells], self._state[cells] = (np.maximum(rest, 0)[..., None] * shares)[cells], KNOWN
        return filled, merged

    def _lacking(self, rest: Floats, total: Floats, both: Mask) -> Mask:
        """The parts without rows that the total can speak for.

        Where a table leaves out its zeros, what the total over all ages has beyond its parts is of unknown age and no
        sign of a lost row; so it is with a small remainder, and a whole table's gap among the young.
        """
        absent_rows = self._counts.gaps.absent_rows
        if self._band != ALL_AGES or absent_rows == "withheld":
            return self._absent
        is_deaths = self._context.role == "deaths"
        gaps = self._is_gap & ~(self._may_be_zero if is_deaths else self._is_too_old)
        has_one_gap = gaps.sum() == 1 and rest.sum() > ROUNDING * total[both].sum()
        are_zeros = absent_rows == "zero" and (is_deaths or not adds_up(total[both], (total - rest)[both]))
        return self._absent & (~self._is_gap & (not are_zeros) | gaps & has_one_gap)

    def _store(self, total: Floats, state: np.ndarray, kept: Mask) -> None:
        """Where the band is `kept` its parts go, and elsewhere it goes itself."""
        self._values[kept], self._state[kept] = 0, ABSENT
        self._counts.values[:, self._year][..., self._inner] = self._values
        self._counts.state[:, self._year][..., self._inner] = self._state
        total[~kept], state[~kept] = 0, ABSENT
