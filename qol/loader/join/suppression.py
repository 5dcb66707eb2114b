"""Counts of deaths that are withheld for being small. "Under 10" is information, which the model uses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Mask, ratio
from qol.loader.join import align
from qol.loader.tables.counts import ABSENT, KNOWN, MANY_AT_THE_LIMIT, MISSING, SPARSE, Counts, starts_abruptly
from qol.loader.values.age_labels import Band
from qol.loader.values.ages import AGELESS
from qol.loader.values.journal import Journal
from qol.loader.values.sexes import BOTH, Sex
from qol.mortality.bands import centres
from qol.settings.inputs import DeathSettings
from qol.spatial.age_prior import usual_rates
from qol.study import WithheldCells

_MOSTLY_LISTED = 0.8
"""If fewer of the peopled districts have rows, the table is taken to cover only part of the map."""
_FEWEST_COUNTS = 10
"""With fewer counts than this, their smallest shows no limit."""
_USUAL_LIMITS = (3, 5, 10, 20)
_SEVERAL, _PLAINLY_CUT_OFF = 3, 5
"""Several counts must stand at the limit, or just above it, to show that the table is cut off there. Many must, if no
cell is marked and the limit is lower than the last number."""
_ROUNDING_BASES = (10, 5, 3)
"""Offices round counts to multiples of these."""
_STEADYING = 20
"""Deaths added to both sides of the ratio by which the usual rates are scaled to the table."""
_FAR_ABOVE_THE_LIMIT = (3, 10)
"""A count that is expected to be this many times the limit, and this much more, was not withheld for being small."""


class Rule(NamedTuple):
    """A withheld count lies between `least` and `most`."""

    least: int
    most: int


class Parts(NamedTuple):
    """For each of the study's cells: how many of the table's counts in it are `withheld`, and how many it has in
    `all`."""

    withheld: Floats
    all: Floats


def with_withheld_rows(
    deaths: Counts, people: Counts, settings: DeathSettings, journal: Journal
) -> tuple[Counts, Rule | None]:
    """Find the rule by which the table withholds counts. If it leaves out their rows, mark those cells as withheld.

    That includes the ages at which no district has a row, and a few districts that have none at all.
    """
    if deaths.records or settings.per:
        return deaths, None
    is_real = (
        np.array([band not in AGELESS for band in deaths.bands]) & (np.array(deaths.sexes) != Sex.UNKNOWN)[:, None]
    )
    has_marks = bool(((deaths.state == MISSING) & is_real).any())
    has_zeros = bool(((deaths.state == KNOWN) & (deaths.values == 0) & is_real).any())
    is_covered = deaths.present[people.present].mean() >= _MOSTLY_LISTED or bool(settings.suppressed_below)
    listed = (people.present & (deaths.present | is_covered))[:, None, None, None]
    absent = align.without_rows(deaths) & deaths.present[:, None, None, None] & listed
    limit, source = settings.suppressed_below, "as set"
    if limit is None and len(journal.stated_limits) == 1:
        limit, source = min(journal.stated_limits), "as their marks say"
    if limit is None:
        limit, source = _abrupt_start(deaths, has_marks=has_marks, absent=absent), "since no smaller count is given"
    unlisted = [band for band in align.aged(people) if not any(map(band.overlaps, align.aged(deaths)))]
    if not limit or limit < 2 or not (has_marks or absent.any() or unlisted):
        return deaths, None
    rule = Rule(int(has_zeros and has_marks and settings.suppressed_below is None), limit - 1)
    if has_marks and settings.suppressed_below is None:  # then a cell without a row is a plain zero
        journal.say(f"Deaths: withheld counts are taken to be {rule.least}–{rule.most}, {source}.")
        return deaths, rule
    deaths = deaths.on(len(deaths.values), deaths.years, deaths.sexes, sorted([*deaths.bands, *_joined(unlisted)]))
    absent = align.without_rows(deaths) & listed
    if absent.any():
        journal.warn(
            "hidden_suppression",
            f"In the deaths table, {absent.sum():,} cells have no row. They are taken to be withheld, and to hold "
            f"{rule.least}–{rule.most} deaths each, {source}."
            + (
                ""
                if settings.suppressed_below
                else " If they are zeros, give the setting deaths.suppressed_below as 0."
            ),
        )
    return replace(deaths, state=np.where(absent, np.int8(MISSING), deaths.state)), rule


def _joined(bands: list[Band]) -> list[Band]:
    """The population's bands, joined as the deaths' would most likely have been: single years into five-year bands."""
    starts: dict[tuple[bool, float], list[Band]] = {}
    for band in bands:
        starts.setdefault((band.start > 0, band.start // 5), []).append(band)
    return [Band(parts[0].start, parts[-1].end) for parts in starts.values()]


def _abrupt_start(deaths: Counts, *, has_marks: bool, absent: Mask) -> int | None:
    """The smallest count, if several stand just above it and the cells that should be smaller are marked or absent."""
    given = deaths.values[(deaths.values > 0) & (deaths.state == KNOWN)]
    if len(given) < _FEWEST_COUNTS or not (has_marks or absent.mean() > SPARSE):
        return None
    smallest = int(np.ceil(given.min()))
    needed = _SEVERAL if has_marks or smallest >= _PLAINLY_CUT_OFF else MANY_AT_THE_LIMIT
    if not starts_abruptly(given, smallest, needed):
        return None
    if not has_marks and _rounding_base(given) > 1:  # the small counts are rounded to 0, and others up in their place
        return None
    if np.sum(given == smallest) >= _SEVERAL:
        return smallest
    return max(limit for limit in _USUAL_LIMITS if limit <= smallest)


def _rounding_base(given: Floats) -> int:
    """The number of which all the `given` counts are multiples, if they are too many for that to be chance; else 1."""
    if len(given) < _FEWEST_COUNTS:
        return 1
    return next((base for base in _ROUNDING_BASES if not (given % base).any()), 1)


def note_rounding(deaths: Counts, journal: Journal) -> int:
    """The number to which the table's counts are rounded, with a warning; 1 if they are not."""
    base = 1 if deaths.records else _rounding_base(deaths.values[deaths.values > 0])
    if base > 1:
        journal.warn(
            "rounded_counts",
            f"Every count of deaths is a multiple of {base}, so they seem to be rounded. The smoothed figures for all "
            "years together allow for that. Other limits are too narrow where the counts are small: ask for exact "
            "counts if you can.",
        )
    return base


def count_parts(deaths: Counts, edges: Floats, sexes: list[Sex]) -> Parts:
    """Count the table's own cells within each of the study's, whose axes are `edges` and `sexes`."""
    totals = []
    for marked in (deaths.state == MISSING, (deaths.state != ABSENT) | align.without_rows(deaths)):
        merged = align.on_edges(replace(deaths, values=marked.astype(float)), edges).counts
        kept = merged.only(
            "sexes", [sex in (sexes if sexes != [Sex.ALL] else [*BOTH, Sex.ALL]) for sex in merged.sexes]
        )
        totals.append(kept.values if sexes != [Sex.ALL] else kept.values.sum(axis=2, keepdims=True))
    return Parts(*totals)


def withheld_cells(
    deaths: Counts, people: Counts, parts: Parts, rule: Rule | None, edges: Floats, fill: float | None
) -> WithheldCells | None:
    """The cells with a withheld count and known people. One that is far too large for the rule was withheld for
    another reason, and so were the others of its district's year if that has no count at all."""
    cells = (deaths.state == MISSING) & (people.state < MISSING) & (people.values > 0) & (parts.withheld > 0)
    if not cells.any() or (rule is None and fill is None):
        return None
    share, is_small = ratio(parts.withheld, parts.all, 1), np.zeros(cells.shape, dtype=bool)
    if rule is not None:
        shown = (deaths.state == KNOWN) & (people.state == KNOWN)
        schedule = usual_rates(centres(edges))
        usual = people.values * schedule
        is_large = shown & (usual > 2 * rule.most)  # where withholding selects nothing
        usual = usual * (deaths.values[is_large].sum() + _STEADYING) / (usual[is_large].sum() + _STEADYING)
        too_large = cells & (
            usual * share > parts.withheld * (_FAR_ABOVE_THE_LIMIT[0] * rule.most + _FAR_ABOVE_THE_LIMIT[1])
        )
        is_gap = too_large.any(axis=(2, 3), keepdims=True) & ~shown.any(axis=(2, 3), keepdims=True)
        is_small = ~too_large & ~is_gap
    known, person_years = deaths.values[cells], people.values[cells]
    least, most = rule or (0, 0)
    assumed = (
        (known + parts.withheld[cells] * (fill or 0), person_years) if fill is not None else np.zeros((2, len(known)))
    )
    return WithheldCells(
        np.nonzero(cells),
        person_years,
        known,
        parts.withheld[cells],
        share[cells],
        is_small[cells],
        least,
        most,
        *assumed,
    )
