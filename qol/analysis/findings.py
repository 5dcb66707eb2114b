"""What a report may say, as data with its evidence. Each finding rests on a test; the outputs only put it into
words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np
import pandas as pd

from qol.analysis.change import AreaChange, Change, is_finding
from qol.analysis.gap_parts import main_cause
from qol.analysis.outcome import Grouped, Outcome
from qol.arrays import TINY, Interval
from qol.mortality.icd import ILL_DEFINED

_MOST_NAMED, _MOST_CAUSES = 8, 2
"""A sentence names no more districts than this, and a paragraph no more causes."""
_MOST_IN_HEADLINE, _MOST_NAMED_IN_HEADLINE = 5, 5
"""The paragraphs of the first page, and the districts that a sentence names there."""
_NAMED_BY_CHANCE = 0.025
"""The chance that any of the districts named on one side is not truly on it."""
_SMALL_GAP = 1.5
"""Years. Where a gap of this size could not have been seen, finding none says little."""


@dataclass(frozen=True)
class Finding:
    """One statement.

    Attributes:
        kind: what it states; each language file has its sentence under `[finding]`.
        size: its figure with 95% limits, in years of life unless the kind says otherwise.
        count: the number of districts that it concerns, and `rows` those of `Outcome.places` that it names.
        subject, cause: the factor or the grouping, and the cause of death, that it is about.
        years, before: the years that it is about and those that they are compared with, if not the report's own.
        left_out: the years that a comparison passes over.
        share: a probability or a proportion that goes with it.
    """

    kind: str
    size: Interval | None = None
    count: int = 0
    rows: tuple[int, ...] = ()
    subject: str = ""
    years: tuple[int, ...] = ()
    before: tuple[int, ...] = ()
    share: float = np.nan
    cause: str = ""
    left_out: tuple[int, ...] = ()


def _figure(values: pd.Series | dict[str, float], name: str) -> Interval:
    return Interval(*(np.asarray(values[f"{name}{end}"], dtype=float) for end in ("", "_low", "_high")))


def of_level(now: Outcome, change: Change | None) -> list[Finding]:
    """The study area's life expectancy and its change, with any shock years and what is left without them."""
    if not isfinite(now.area["e0_smoothed"]):
        return [Finding("too_few")]
    level, after = Finding("level", _figure(dict(now.area), "e0_smoothed")), now.study.years
    before = change.before.study.years if change else ()
    if now.study.by_year and now.study.population_basis.is_one_count(before + after):
        return [level, Finding("one_count", years=before + after)]
    about_years = [*_of_population(now, before + after), *_of_unusual_years(now, before + after)]
    if change is None:
        return [level, Finding("no_earlier"), *about_years]
    verdict = change.area["change"]
    found = [level, _of_change(AreaChange(before, after, _figure(change.area, "e0_change"), verdict), "")]
    main = main_cause(change.parts) if verdict and change.parts is not None else None
    if main is not None:
        found.append(Finding("change_cause", _figure(main, "gap"), cause=main.cause))
    found += about_years
    if (clear := change.without_shocks) is not None:
        left_out = tuple(year for year in now.model.unusual_years.set_aside if clear.before[0] < year <= after[-1])
        found.append(replace(_of_change(clear, "_without_shocks"), left_out=left_out))
    return found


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
    spread, table = now.spread, now.places.table.dropna(subset="e0_smoothed").query("name != ''")
    if now.table.e0_smoothed.count() < 2:
        return []
    if not spread.differ:
        seen = now.places.spread.could_be_seen
        kind = "no_differences" if seen < _SMALL_GAP else "too_few_to_tell"
        return [] if now.places.spread.differ else [Finding(kind, Interval(*np.full(3, seen)))]
    if _has_no_names(now):
        return [Finding("gap", spread.gap)]
    lowest = table.loc[table.e0_smoothed.idxmin()]
    kind = "lowest" if isfinite(lowest.probability_worst_tenth) else "lowest_place"
    return [
        Finding("gap", spread.gap),
        Finding(kind, _figure(lowest, "e0_smoothed"), rows=(int(lowest.name),), share=lowest.probability_worst_tenth),
    ]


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
    """How many districts differ credibly from the reference. Only those are named that are all but certain together."""
    table = now.places.table.query("name != ''")
    if _has_no_names(now) or not (table.verdict != "").any():
        return [Finding("none_singled_out")] if now.spread.differ and not (now.table.verdict != "").any() else []
    found = []
    for side, chance_of_error in (("worse", 1 - table.probability_worse), ("better", table.probability_worse)):
        chances = chance_of_error[table.verdict == side].sort_values(kind="stable")
        surest = table.loc[chances.index[chances.cumsum() <= _NAMED_BY_CHANCE + TINY]]
        rows = tuple(surest.sort_values("rank", ascending=side == "better").index[:_MOST_NAMED])
        found.append(Finding(side, count=len(chances), rows=rows) if len(chances) else Finding(f"none_{side}"))
    homes = table[(table.verdict == "worse") & table["flags"].str.contains("care_home_pattern")]
    if len(homes):
        found.append(Finding("care_homes", count=len(homes), rows=tuple(homes.index[:_MOST_NAMED])))
    return found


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


def of_factors(now: Outcome) -> list[Finding]:
    """The factors whose association holds when their number is allowed for, strongest first."""
    if now.effects is None or not now.spread.differ:
        return []
    related = now.effects[(now.effects.association != "") & now.effects.effect.notna()].sort_values("p_value")
    return [
        Finding(f"factor_{row.association}", _figure(row, "effect"), subject=row.factor)
        for _, row in related.iterrows()
    ]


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


def of_inequality(grouped: Grouped) -> list[Finding]:
    """The gap between the ends of ordered groups; and if it is credible, its deaths, its main cause and its trend."""
    row, subject = grouped.inequality, grouped.grouping.name
    if row is None or grouped.parts is None:
        return []
    if row.gap_low <= 0 <= row.gap_high:
        return [Finding("groups_alike", _figure(row, "gap"), subject=subject)]
    found = [Finding("groups_longer" if row.gap > 0 else "groups_shorter", _figure(row, "gap"), subject=subject)]
    found += [Finding("group_deaths", _figure(row, "deaths_a_year"))] if row.deaths_a_year_low > 0 else []
    if (main := main_cause(grouped.parts)) is not None:
        found.append(Finding("group_cause", _figure(main, "gap"), cause=main.cause))
    if (change := grouped.change) is not None and is_finding(change.years):
        found.append(Finding(f"gap_{change.kind}", change.years, years=change.after, before=change.before))
    return found


def findings(now: Outcome, change: Change | None) -> list[list[Finding]]:
    """All that can be said of the period `now` and its `change`, in groups that belong in one paragraph."""
    groups = [
        of_level(now, change),
        of_gap(now),
        of_verdicts(now) + of_cells(now) + of_clusters(now),
        *map(of_inequality, now.groups),
        of_causes(now),
        of_district_changes(now, change),
        of_factors(now),
    ]
    return [group for group in groups if group]


def headline(now: Outcome, change: Change | None) -> list[list[Finding]]:
    """The five groups of findings, at most, that every output leads with. A finding of nothing is kept only on the main
    points.
    """
    level = _shocks_together([each for each in of_level(now, change) if _leads(each, now, change)])
    unequal = sorted(
        (found for found in map(of_inequality, now.groups) if found and found[0].kind != "groups_alike"), key=_sureness
    )
    causes = [each for each in of_causes(now) if each.cause not in ("", ILL_DEFINED)][:1]
    changed = [each for each in of_district_changes(now, change) if each.count]
    groups = [
        level,
        of_gap(now),
        [each for each in of_verdicts(now) if each.kind != "none_better"] + of_cells(now),
        unequal[0][:2] if unequal else of_factors(now)[:1],
        causes,
        changed,
        of_factors(now)[:1] if unequal else [],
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


def _sureness(found: list[Finding]) -> float:
    assert found[0].size is not None
    return -abs(float(found[0].size.value / found[0].size.error))
