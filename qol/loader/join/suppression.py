"""Counts of deaths that are withheld for being small. "Under 10" is information, which the model uses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, ratio
from qol.loader.join import align
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, Counts
from qol.loader.values.age_labels import Band
from qol.loader.values.journal import Journal
from qol.loader.values.sexes import BOTH, Sex
from qol.messages import Remedy, Text
from qol.mortality.bands import centres
from qol.settings.inputs import DeathSettings
from qol.small_area.age_prior import usual_rates
from qol.study import WithheldCells

_MOSTLY_LISTED = 0.8
"""If fewer of the peopled districts have rows, the table is taken to cover only part of the map."""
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
    """The deaths, and the rule by which their table withholds counts. If it leaves out their rows, those cells are
    marked as withheld.

    That includes the ages at which no district has a row, and a few districts that have none at all.

    Args:
        deaths, people: the two tables by district, each in its own bands.
        settings: the deaths', for whether `suppressed_below` is set.
        journal: is told of the rule, or warned that absent rows are taken as withheld.
    """
    gaps = deaths.gaps
    rule = Rule(gaps.least, gaps.limit - 1) if gaps.limit else None
    if gaps.absent_rows != "withheld":
        if rule is not None:
            journal.say(Text("withheld_range", least=rule.least, most=rule.most, source=gaps.source))
        return deaths, rule
    is_covered = deaths.present[people.present].mean() >= _MOSTLY_LISTED or bool(settings.suppressed_below)
    listed = (people.present & (deaths.present | is_covered))[:, None, None, None]
    unlisted = [band for band in align.aged(people) if not any(map(band.overlaps, align.aged(deaths)))]
    deaths = deaths.on(len(deaths.values), deaths.years, deaths.sexes, sorted([*deaths.bands, *_joined(unlisted)]))
    absent = align.without_rows(deaths) & listed
    if absent.any() and rule is not None:
        zeros = Remedy(Text("absent_are_zeros"), {"deaths.suppressed_below": 0}, False)
        journal.warn(
            Text("hidden_suppression", count=int(absent.sum()), least=rule.least, most=rule.most, source=gaps.source),
            *([] if settings.suppressed_below else [zeros]),
        )
    deaths = replace(deaths, state=np.where(absent, np.int8(MISSING), deaths.state))
    return deaths, rule if (deaths.state == MISSING).any() else None


def _joined(bands: list[Band]) -> list[Band]:
    """The population's bands, joined as the deaths' would most likely have been: single years into five-year bands."""
    starts: dict[tuple[bool, float], list[Band]] = {}
    for band in bands:
        starts.setdefault((band.start > 0, band.start // 5), []).append(band)
    return [Band(parts[0].start, parts[-1].end) for parts in starts.values()]


def note_rounding(deaths: Counts, journal: Journal) -> int:
    """The number to which the table's counts are rounded, with a warning; 1 if they are not."""
    base = deaths.gaps.rounded_to
    if base > 1:
        journal.warn(Text("rounded_counts", base=base))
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
    """The cells with a withheld count and known people; None if there are none, or nothing is known of their counts.

    One that is far too large for the rule was withheld for another reason, and so were the others of its district's
    year if that has no count at all.

    Args:
        deaths, people: district × year × sex × band, on the same axes.
        parts: for each of these cells, how many of the table's counts it holds, and how many of them are withheld.
        rule: the range of a withheld count, if that is known.
        edges: those of the age bands, in years.
        fill: the number of deaths to assume for each withheld count, if that is set.
    """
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
