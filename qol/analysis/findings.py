"""What a report may say, as data with its evidence. Each finding rests on a test; the outputs only put it into
words."""

from dataclasses import dataclass
from math import isfinite

import numpy as np
import pandas as pd

from qol.analysis.change import AreaChange, Change
from qol.analysis.outcome import Outcome
from qol.arrays import Interval

_MOST_NAMED = 8
_DOUBT = 0.025
"""The chance that any of the districts named on one side is not truly on it."""
_SMALL_GAP = 1.5
"""Years. Where a gap of this size could not have been seen, finding none says little."""


@dataclass(frozen=True)
class Finding:
    """One statement.

    Attributes:
        kind: what it states; each language file has its sentence under `[finding]`.
        size: its figure with 95% limits, in years of life unless the kind says otherwise.
        count: the number of districts that it concerns, and `rows` those that it names, most telling first.
        subject: the factor, cause or group that it is about.
        years, before: the years that it is about and those that they are compared with, if not the report's own.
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


def _figure(values: pd.Series | dict[str, float], name: str) -> Interval:
    return Interval(*(np.asarray(values[f"{name}{end}"], dtype=float) for end in ("", "_low", "_high")))


def of_level(now: Outcome, change: Change | None) -> list[Finding]:
    """The study area's life expectancy and its change, with any shock years and what is left without them."""
    area = dict(now.area)
    if not isfinite(area["e0_smoothed"]):
        return [Finding("too_few")]
    found = [Finding("level", _figure(area, "e0_smoothed"))]
    if change is None:
        found.append(Finding("no_earlier"))
    else:
        before, after = change.before.study.years, now.study.years
        found.append(
            _of_change(AreaChange(before, after, _figure(change.area, "e0_change"), change.area["change"]), "")
        )
    years = now.study.years + (change.before.study.years if change else ())
    found += [
        Finding("shock", each.excess, years=(each.year,), share=each.share) for each in now.shocks if each.year in years
    ]
    if change is not None and change.without_shocks is not None:
        found.append(_of_change(change.without_shocks, "_without_shocks"))
    return found


def _of_change(change: AreaChange, suffix: str) -> Finding:
    kind = {"better": "rose", "worse": "fell", "": "steady"}[change.verdict]
    return Finding(kind + suffix, change.years, years=change.after, before=change.before)


def of_gap(now: Outcome) -> list[Finding]:
    """How far apart the districts are; or, where no difference shows, how large a one could have been missed."""
    spread, table = now.spread, now.table.dropna(subset="e0_smoothed")
    if len(table) < 2:
        return []
    if not spread.differ:
        seen = Interval(*np.full(3, spread.could_be_seen))
        return [Finding("no_differences" if spread.could_be_seen < _SMALL_GAP else "too_few_to_tell", seen)]
    lowest = table.loc[table.e0_smoothed.idxmin()]
    return [
        Finding("gap", spread.gap),
        Finding(
            "lowest", _figure(lowest, "e0_smoothed"), rows=(int(lowest.name),), share=lowest.probability_worst_tenth
        ),
    ]


def of_verdicts(now: Outcome) -> list[Finding]:
    """How many districts differ credibly from the reference. Only those are named that are all but certain together."""
    table = now.table
    if not (table.verdict != "").any():
        return [Finding("none_singled_out")] if now.spread.differ else []
    found = []
    for side, doubt in (("worse", 1 - table.probability_worse), ("better", table.probability_worse)):
        doubts = doubt[table.verdict == side].sort_values(kind="stable")
        surest = table.loc[doubts.index[doubts.cumsum() <= _DOUBT + 1e-9]]
        rows = tuple(surest.sort_values("rank", ascending=side == "better").index[:_MOST_NAMED])
        found.append(Finding(side, count=len(doubts), rows=rows) if len(doubts) else Finding(f"none_{side}"))
    homes = table[(table.verdict == "worse") & table["flags"].str.contains("care_home_pattern")]
    if len(homes):
        found.append(Finding("care_homes", count=len(homes), rows=tuple(homes.index[:_MOST_NAMED])))
    return found


def of_clusters(now: Outcome) -> list[Finding]:
    clustered = now.table.index[now.table.cluster == "worse"]
    return [Finding("cluster", count=len(clustered))] if len(clustered) else []


def of_district_changes(now: Outcome, change: Change | None) -> list[Finding]:
    """The districts that did credibly worse or better than the study area's own change."""
    if change is None:
        return []
    table = change.table.sort_values("e0_change_relative", key=abs, ascending=False)
    before = change.before.study.years
    found = [
        Finding(f"districts_{side}", count=len(rows), rows=tuple(rows[:_MOST_NAMED]), before=before)
        for side in ("worse", "better")
        if len(rows := table.index[table.change_relative == side])
    ]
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


def findings(now: Outcome, change: Change | None) -> list[list[Finding]]:
    """All that can be said of a period, in groups that belong in one paragraph."""
    groups = [
        of_level(now, change),
        of_gap(now),
        of_verdicts(now) + of_clusters(now),
        of_district_changes(now, change),
        of_factors(now),
    ]
    return [group for group in groups if group]
