"""Withhold small counts, and whatever would let a reader work them out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from qol.analysis.causes import CauseFigures
from qol.analysis.coarse import coarse_causes, coarse_parts, coarsened
from qol.analysis.outcome import Grouped, Outcome
from qol.arrays import Floats, Ints, Mask
from qol.columns import BY_NAME, Column, scenario_columns
from qol.errors import InputError
from qol.messages import Text
from qol.study import Study

_HARMLESS_FLAGS = (
    "no_people",
    "few_people",
    "suppressed",
    "missing_years",
    "split_counts",
    "ages_incomplete",
    "no_data",
    "rows_missing",
    "smoothed_implausible",
    "selected_counts",
)
"""The flags that say nothing of how many died. A withheld district keeps only these."""


def published(outcome: Outcome, whole: Study | None = None, least: int | None = None) -> Outcome:
    """The outcome with counts below `least` withheld; by default that is the setting `min_count`.

    If it is for part of the years or sexes of a `whole` study, subtraction would reveal the other parts. A district
    is then withheld if it has a small count in any one year, or for either sex, and no count is divided further.
    """
    least = outcome.study.settings.min_count if least is None else least
    if least <= 1:
        return outcome
    if outcome.area["deaths"] < outcome.study.settings.min_count:
        raise InputError(Text("too_few_to_publish", least=least))
    deaths = outcome.table.deaths.to_numpy()
    totals = _Totals(np.isfinite(deaths), least, [grouping.members for grouping in outcome.study.groupings])
    slices = _slices(outcome.study, whole) if whole else [deaths]
    hidden = totals.withheld(slices)
    groups = tuple(_of_groups(each, slices, hidden, least) for each in outcome.groups)
    shown = _without(_without_sums_over(outcome, hidden), hidden, totals, divided=whole is None)
    return replace(shown, groups=groups)


def _without_sums_over(outcome: Outcome, hidden: Mask) -> Outcome:
    """Without the figures that rest on a few `hidden` districts: a scenario's total, and the loss against one."""
    table, area, reference = outcome.table.copy(), dict(outcome.area), outcome.reference
    for scenario in (each for each in outcome.study.settings.scenarios if each.districts):
        columns = scenario_columns(scenario.name, "")
        if columns[0].name in table and (table[columns[2].name][hidden] != 0).any():
            area |= {name: np.nan for column in columns for name in column.names}
    if reference.kind == "district" and hidden[reference.members].any():
        table[BY_NAME["ale_loss"].names] = np.nan
        area |= dict.fromkeys(BY_NAME["ale_loss"].names, np.nan)
        reference = replace(
            reference, e0_gm=np.nan, e0_gm_error=np.nan, e0=round(reference.e0, 1), b=round(reference.b, 3)
        )
        area["ale_loss_smoothed"] = round(area["ale_loss_smoothed"], 1)
    if hidden.any() and area["deaths"] < outcome.study.least_on_pages:
        area |= {name: np.nan for column in outcome.columns if column.digits is not None for name in column.names}
    return replace(outcome, table=table, area=area, reference=reference)


class _Totals:
    """The published sums of the rows' counts: the study area's, and each group's.

    Args:
        eligible: the rows that have counts.
        least: the smallest count that may be shown.
        groupings: for each, every row's group or −1.
    """

    def __init__(self, eligible: Mask, least: int, groupings: Sequence[Ints] = ()) -> None:
        self.eligible, self.least = eligible, least
        members = [np.zeros(len(eligible), dtype=np.intp), *groupings]
        self._sums = [np.flatnonzero((each == total) & eligible) for each in members for total in np.unique(each)]

    def withheld(self, slices: list[Floats], already: Mask | None = None) -> Mask:
        """Rows with a small count in any slice, and the next smallest until no sum gives them away."""
        hidden = np.zeros_like(self.eligible) if already is None else already & self.eligible
        for counts in slices:
            hidden |= (counts < self.least) & self.eligible
        before = -1
        while hidden.sum() > before:
            before = hidden.sum()
            for counts in slices:
                for rows in self._sums:
                    _cover(hidden, rows, counts, self.least)
        return hidden


def _cover(hidden: Mask, rows: Ints, counts: Floats, least: int) -> None:
    """Hide the smallest of the `rows` until those hidden are none, or several with a sum that is not small."""
    while _is_exposed(hidden[rows], counts[rows], least) and not hidden[rows].all():
        shown = rows[~hidden[rows]]
        hidden[shown[counts[shown].argmin()]] = True


def _is_exposed(hidden: Mask, counts: Floats, least: int) -> bool:
    return bool(hidden.any() and (hidden.sum() == 1 or counts[hidden].sum() < least))


def _without(outcome: Outcome, hidden: Mask, totals: _Totals, *, divided: bool) -> Outcome:
    """The outcome without the counts of the `hidden` rows. Unless `divided`, it has no count of an age or a cause."""
    table, area, least = outcome.table.copy(), dict(outcome.area), totals.least
    _blank(table, hidden, outcome.columns)
    for division in outcome.divisions:
        columns = tuple(column for column in outcome.columns if column.name in division.columns)
        _blank(table, totals.withheld(division.parts, hidden) | (not divided), columns)
        if not divided or any(0 < np.nansum(part) < least for part in division.parts):
            area |= {name: np.nan for column in columns for name in column.names}
    table.loc[hidden, "flags"] = [
        ";".join([*(code for code in flags.split(";") if code in _HARMLESS_FLAGS), "withheld"])
        for flags in table["flags"][hidden]
    ]
    people = table.person_years.to_numpy()
    few_people = totals.withheld([np.where(people > 0, people / outcome.study.year_count, np.inf)])
    table.loc[few_people, ["person_years"]] = np.nan
    pyramids = outcome.curves.people
    has_few = ((pyramids < least) & (pyramids > 0)).any(axis=1) | few_people
    curves = replace(
        outcome.curves, observed=np.full_like(pyramids, np.nan), people=np.where(has_few[:, None], np.nan, pyramids)
    )
    if hidden.any():
        table = coarsened(table, outcome, hidden)
        curves = replace(curves, smoothed=np.where(hidden[:, None], np.nan, curves.smoothed))
    causes = outcome.causes and _of_causes(outcome.causes, hidden | (not divided), totals, divided=divided)
    return replace(
        outcome,
        table=table,
        area=area,
        curves=curves,
        causes=causes,
        account=outcome.account.without_counts_below(least),
        least=least,
    )


def _blank(table: pd.DataFrame, rows: Mask, columns: tuple[Column, ...]) -> None:
    for name in (name for column in columns if not column.modelled for name in column.names):
        table.loc[rows, name] = np.nan if pd.api.types.is_numeric_dtype(table[name]) else ""


def _of_causes(causes: CauseFigures, rows: Mask, totals: _Totals, *, divided: bool) -> CauseFigures:
    """A cell is covered both among its district's causes and among its cause's districts."""
    deaths, least = causes.wide("deaths"), totals.least
    of_area = _Totals(np.ones(len(causes.names), dtype=bool), least)
    rare = of_area.withheld([causes.area.deaths.to_numpy()]) | (not divided)
    hidden, before = (rows[:, None] | rare | (deaths < least)) & totals.eligible[:, None], -1
    while hidden.sum() > before:
        before = hidden.sum()
        hidden = np.column_stack(
            [totals.withheld([counts], some) for counts, some in zip(deaths.T, hidden.T, strict=True)]
        )
        is_exposed = (hidden.sum(axis=1) == 1) | (
            hidden.any(axis=1) & (np.where(hidden, deaths, 0).sum(axis=1) < least)
        )
        for row in np.flatnonzero(is_exposed):
            _cover(hidden[row], np.arange(len(causes.names)), deaths[row], least)
    table, area = causes.table.copy(), causes.area.copy()
    _blank(table, hidden.ravel(), causes.columns)
    table = coarse_causes(table, causes.columns, np.repeat(hidden.any(axis=1), len(causes.names)))
    _blank(area, rare, tuple(column for column in causes.columns if column.name in area))
    return replace(causes, table=table, area=area)


def _of_groups(grouped: Grouped, slices: list[Floats], districts: Mask, least: int) -> Grouped:
    """A group is withheld if it is small, or if it less its published districts would be."""
    figures, members = grouped.figures, grouped.grouping.members
    count = len(figures.table)
    owner, known = np.where(members < 0, count - 1, members), list(map(np.nan_to_num, slices))
    exposed = [
        any(_is_exposed(districts[owner == row], each[owner == row], least) for each in known) for row in range(count)
    ]
    totals = _Totals(np.isfinite(figures.table.deaths.to_numpy()), least)
    hidden = totals.withheld([np.bincount(owner, each, count).astype(float) for each in known], np.array(exposed))
    scenarios = [n for c in figures.columns if c.entry.startswith("scenario") and districts.any() for n in c.names]
    figures = replace(figures, table=figures.table.assign(**dict.fromkeys(scenarios, np.nan)))
    shown = replace(
        grouped, figures=_without(figures, hidden, totals, divided=False), parts=coarse_parts(grouped.parts)
    )
    return replace(shown, inequality=None, parts=None, change=None) if hidden.any() else shown


def _slices(part: Study, whole: Study) -> list[Floats]:
    """Each district's deaths in every piece that subtracting one published table from another could isolate."""
    deaths = whole.deaths[..., whole.fitted].sum(axis=3)
    slices = [deaths.sum(axis=(1, 2)), *deaths.sum(axis=2).T]
    if part.sexes != whole.sexes:
        during = np.isin(whole.years, part.years) if whole.by_year else slice(None)
        slices += list(deaths[:, during].sum(axis=1).T)
    return slices
