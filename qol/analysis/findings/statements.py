"""What a report may say, as data with its evidence. Each finding rests on a test; the outputs only put it into
words."""

from collections.abc import Iterator
from dataclasses import replace
from math import isfinite

import numpy as np
import pandas as pd

from qol.analysis.causes.gap_parts import main_cause, opposite_causes
from qol.analysis.findings.factor_statements import first_factors, of_factors
from qol.analysis.findings.finding import Finding
from qol.analysis.outcome import Outcome
from qol.analysis.trends.change import AreaChange, Change
from qol.arrays import TINY, Interval
from qol.mortality.icd import ILL_DEFINED

_MOST_NAMED, _MOST_CAUSES = 8, 2
"""A sentence names no more districts than this, and a paragraph no more causes."""
_MOST_IN_HEADLINE, _MOST_NAMED_IN_HEADLINE = 6, 5
"""The paragraphs of the first page, and the districts that a sentence names there."""
_NAMED_BY_CHANCE = 0.025
"""The chance that any of the districts named on one side is not truly on it."""
_STEADY = 10
"""Years. A district whose limits lie further apart is too small for its figure to lead a report."""
_MANY_HOMES = 1 / 3
"""If care homes could explain this share of the worse districts, the gap between the tenths gets a caution."""
_MOST_FACTORS_IN_HEADLINE = 2
_SMALL_GAP = 1.5
"""Years. Where a gap of this size could not have been seen, finding none says little."""


def of_level(now: Outcome, change: Change | None) -> list[Finding]:
    """The study area's life expectancy and its change, with any shock years and what is left without them."""
    if not isfinite(now.area["e0_smoothed"]):
        return [Finding("too_few")]
    level, after = Finding("level", Interval.named("e0_smoothed", now.area)), now.study.years
    before = change.before.study.years if change else ()
    if now.study.by_year and now.study.population_basis.is_one_count(before + after):
        return [level, Finding("one_count", years=before + after)]
    about_years = [*_of_population(now, before + after), *_of_unusual_years(now, before + after)]
    if change is None:
        return [level, Finding("no_earlier"), *about_years]
    verdict = change.area["change"]
    found = [level, _of_change(AreaChange(before, after, Interval.named("e0_change", change.area), verdict), "")]
    if verdict and change.parts is not None:
        found += _of_causes_of_change(change.parts)
    found += about_years
    if (clear := change.without_shocks) is not None:
        left_out = tuple(year for year in now.model.unusual_years.set_aside if clear.before[0] < year <= after[-1])
        found.append(replace(_of_change(clear, "_without_shocks"), left_out=left_out))
    return found


def _of_causes_of_change(parts: pd.DataFrame) -> list[Finding]:
    if (main := main_cause(parts)) is not None:
        return [Finding("change_cause", Interval.named("gap", main), cause=main.cause)]
    opposite = opposite_causes(parts)
    return [Finding("recoded", cause=opposite[0], other_cause=opposite[1])] if opposite else []


def _of_population(now: Outcome, years: tuple[int, ...]) -> Iterator[Finding]:
    """What a reader must know of the population in these `years`."""
    basis = now.study.population_basis
    if beyond := basis.beyond_counts(years):
        yield Finding("beyond_counts", years=beyond)
    if jumps := tuple(jump.year for jump in basis.jumps if years and years[0] < jump.year <= years[-1]):
        yield Finding("population_jump", years=jumps)


def _of_unusual_years(now: Outcome, years: tuple[int, ...]) -> Iterator[Finding]:
    """The shocks and the lasting rises among these `years`, and those years of which it cannot be told."""
    unusual = now.model.unusual_years
    for shock in (each for each in now.shocks if each.year in years):
        yield Finding("shock", shock.excess, years=(shock.year,), before=shock.baseline, share=shock.share)
        if shock.cause:
            yield Finding("shock_cause", cause=shock.cause, share=min(shock.cause_share, 1))
    for kind, rises in (("step", unusual.steps), ("early_rise", unusual.early_rises)):
        for rise in (each for each in rises if each.years[0] in years):
            yield Finding(kind, years=rise.years, before=rise.baseline, share=rise.share)
    untold = tuple(sorted(set(years) & set(unusual.untold) - {year for each in now.shocks for year in each.baseline}))
    if untold and not unusual.early_rises:
        yield Finding("untold", years=untold)


def _of_change(change: AreaChange, suffix: str) -> Finding:
    kind = {"better": "rose", "worse": "fell", "": "steady"}[change.verdict]
    return Finding(kind + suffix, change.years, years=change.after, before=change.before)


def of_gap(now: Outcome) -> list[Finding]:
    """How far apart the districts are; or, where no difference shows, how large a one could have been missed."""
    spread = now.spread
    if now.table.e0_smoothed.count() < 2:
        return []
    if not spread.differ:
        seen = now.places.spread.could_be_seen
        kind = "no_differences" if seen < _SMALL_GAP else "too_few_to_tell"
        return [] if now.places.spread.differ else [Finding(kind, Interval(*np.full(3, seen)))]
    worse = now.table[now.table.verdict == "worse"]
    of_homes = [Finding("gap_with_homes")] * bool(len(worse) and could_be_homes(worse).mean() >= _MANY_HOMES)
    return [Finding("gap", spread.gap), *of_homes, *([] if _has_no_names(now) else _of_lowest(now.places))]


def _of_lowest(places: Outcome) -> list[Finding]:
    """The place with the lowest estimate; or, if that figure would mislead, the lowest credible one that would not."""
    table, kind = places.ranked, "lowest"
    is_clear = (table.e0_smoothed_high - table.e0_smoothed_low < _STEADY) & ~could_be_homes(table)
    if len(table) and not is_clear.iloc[0]:
        table, kind = table[is_clear & (table.verdict == "worse")], "lowest_clear"
    if table.empty:
        return []
    lowest = table.iloc[0]
    kind = "lowest_place" if kind == "lowest" and not isfinite(lowest.probability_worst_tenth) else kind
    figure = Interval.named("e0_smoothed", lowest)
    return [Finding(kind, figure, rows=(int(table.index[0]),), share=lowest.probability_worst_tenth)]


def could_be_homes(table: pd.DataFrame) -> pd.Series:
    """The rows of a results `table` whose excess of deaths care homes could explain."""
    return table["flags"].str.contains("care_home_pattern")


def _has_no_names(now: Outcome) -> bool:
    return now.study.settings.grid is not None and now.places is now


def of_cells(now: Outcome) -> list[Finding]:
    """On a grid: the cells with credibly shorter lives, and the districts that hold most of them."""
    is_worse = (now.table.verdict == "worse").to_numpy()
    if now.study.settings.grid is None or not is_worse.any():
        return []
    if _has_no_names(now):
        return [Finding("cells", count=int(is_worse.sum()))]
    counts = pd.Series(now.groups[0].grouping.members[is_worse]).value_counts().drop(-1, errors="ignore")
    holding_half = counts.index[counts.cumsum() - counts <= is_worse.sum() / 2]
    return [Finding("cells_in", count=int(is_worse.sum()), rows=tuple(holding_half))]


def of_verdicts(now: Outcome) -> list[Finding]:
    """How many districts differ credibly from the reference, and what qualifies that.

    Only those are named that are all but certain together. Of the worse, those come first that are so at younger ages
    too, and those that care homes could explain are named apart.
    """
    table, cautions = now.places.ranked, list(_of_cautions(now))
    if _has_no_names(now) or not (table.verdict != "").any():
        is_unplaced = now.spread.differ and not (now.table.verdict != "").any()
        return [Finding("none_singled_out")] * is_unplaced + cautions
    worse, better = (table[table.verdict == side] for side in ("worse", "better"))
    when_young = now.places.spread.worse_when_young
    surest = _surest(worse, 1 - worse.probability_worse).sort_values("e0_smoothed_high", kind="stable")
    named = sorted(surest.index[~could_be_homes(surest)], key=lambda row: not when_young[row])
    found = [_of_side("worse", len(worse), named)] if len(worse) or not of_cells(now) else []
    if homes := int(could_be_homes(worse).sum()):
        rows = tuple(surest.index[could_be_homes(surest)][:_MOST_NAMED])
        found.append(Finding("care_homes", count=homes, rows=rows))
    found.append(_of_side("better", len(better), list(_surest(better, better.probability_worse).index[::-1])))
    return found + cautions


def _surest(table: pd.DataFrame, chance_of_error: pd.Series) -> pd.DataFrame:
    chances = chance_of_error.sort_values(kind="stable")
    return table[table.index.isin(chances.index[chances.cumsum() <= _NAMED_BY_CHANCE + TINY])]


def _of_side(side: str, count: int, named: list[int]) -> Finding:
    return Finding(side, count=count, rows=tuple(named[:_MOST_NAMED])) if count else Finding(f"none_{side}")


def _of_cautions(now: Outcome) -> Iterator[Finding]:
    if count := int((now.study.is_implausible & now.table.e0_smoothed.notna()).sum()):
        yield Finding("implausible", count=count)
    if now.study.beds is not None and now.study.beds.any():
        yield Finding("beds", count=int((now.study.beds > 0).sum()))


def of_clusters(now: Outcome) -> list[Finding]:
    """How many districts lie in a cluster of high mortality. A grid has `of_cells` in its place."""
    clustered = now.table.index[now.table.cluster == "worse"]
    return [Finding("cluster", count=len(clustered))] if len(clustered) and not now.study.settings.grid else []


def of_district_changes(now: Outcome, change: Change | None) -> list[Finding]:
    """How many districts did credibly worse or better than the study area's own change. Only the surest are named."""
    if change is None or not change.can_be_told or now.study.settings.grid:
        return []
    table = change.table.sort_values("e0_change_relative", key=abs, ascending=False)
    before, found = change.before.study.years, []
    for side in ("worse", "better"):
        rows = table.index[table.change_relative == side]
        named = tuple(rows[change.is_surest[rows]][:_MOST_NAMED])
        if len(rows):
            found.append(Finding(f"districts_{side}", count=len(rows), rows=named, before=before))
    return found or [Finding("districts_steady", before=before)]


def of_causes(now: Outcome) -> list[Finding]:
    """The causes that take more than their usual share of the deaths in the districts with shorter lives."""
    if now.causes is None or not (now.table.verdict == "worse").any():
        return []
    found = [
        Finding("cause_stands_out", each.ratio, cause=each.cause, share=each.part)
        for each in now.causes.standing_out
        if 0 < each.part <= 1
    ]
    return found[:_MOST_CAUSES] or [Finding("no_cause_stands_out")]


def findings(now: Outcome, change: Change | None) -> list[list[Finding]]:
    """All that can be said of the period `now` and its `change`, in groups that belong in one paragraph."""
    groups = [
        of_level(now, change),
        of_gap(now),
        of_verdicts(now) + of_cells(now) + of_clusters(now),
        *of_factors(now).values(),
        of_causes(now),
        of_district_changes(now, change),
    ]
    return [group for group in groups if group]


def headline(now: Outcome, change: Change | None) -> list[list[Finding]]:
    """The six groups of findings, at most, that every output leads with. A finding of nothing is kept only on the main
    points.
    """
    level = _shocks_together([each for each in of_level(now, change) if _leads(each, now, change)])
    factors = first_factors(now)
    causes = [each for each in of_causes(now) if each.cause not in ("", ILL_DEFINED)][:1]
    changed = [each for each in of_district_changes(now, change) if each.count]
    groups = [
        level,
        of_gap(now),
        [each for each in of_verdicts(now) if each.kind != "none_better"] + of_cells(now),
        *factors[:1],
        *(found[:1] for found in factors[1:_MOST_FACTORS_IN_HEADLINE]),
        causes,
        changed,
    ]
    kept = [group for group in groups if group][:_MOST_IN_HEADLINE]
    return [[replace(each, rows=each.rows[:_MOST_NAMED_IN_HEADLINE]) for each in group] for group in kept]


def _leads(finding: Finding, now: Outcome, change: Change | None) -> bool:
    """Years that cannot be judged are on the first page only if they are the report's own, and it compares them."""
    if finding.kind == "untold":
        return change is not None and not set(finding.years).isdisjoint(now.study.years)
    return finding.kind != "no_earlier"


def _shocks_together(found: list[Finding]) -> list[Finding]:
    """Several shock years as one finding. Their limits are added up, since they share one baseline."""
    shocks = [each for each in found if each.kind == "shock"]
    if len(shocks) < 2:
        return found
    excess = np.array([each.size for each in shocks])
    usual = (excess[:, 0] / [each.share for each in shocks]).sum()
    years = tuple(year for each in shocks for year in each.years)
    before = tuple(sorted({year for each in shocks for year in each.before}))
    in_all = Interval(*excess.sum(axis=0))
    together = Finding("shocks", in_all, years=years, before=before, share=float(in_all.value / usual))
    others = [each for each in found if each.kind not in ("shock", "shock_cause")]
    place = [each.kind for each in found].index("shock")
    return [*others[:place], together, *others[place:]]
