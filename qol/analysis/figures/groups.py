"""Every figure for groups of districts, from their pooled counts; and the inequality over ordered groups."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from qol.analysis.causes.gap_parts import Population, gap_parts, whole_gap
from qol.analysis.counts.pooled import Pooled, known_districts
from qol.analysis.figures.wider_limits import population_variances, widened
from qol.analysis.fit.model import Model
from qol.analysis.outcome import GapChange, Grouped, Outcome
from qol.analysis.trends.change import clear_periods
from qol.analysis.view import view_outcome
from qol.arrays import TINY, Floats, Interval, Ints, Mask, group_means, ratio
from qol.columns import INEQUALITY
from qol.mortality.gaps import slope_indices
from qol.notices import span_text
from qol.settings.analysis import ReferenceSettings
from qol.study import Causes, Grouping, Study

_LONGEST_LOOK_BACK = 10
"""A period's gap is compared with one that starts at most this many years before it."""


def with_groups(outcome: Outcome) -> Outcome:
    """The `outcome` with the figures of each of its study's groupings, for the same years and the same reference."""
    groups = tuple(_grouped(outcome, grouping) for grouping in outcome.study.groupings)
    return replace(outcome, groups=groups, effects=_with_one_slope_index(outcome, groups))


def _with_one_slope_index(outcome: Outcome, groups: tuple[Grouped, ...]) -> pd.DataFrame | None:
    """The factors' table, in which a factor that is grouped has the slope index of its groups."""
    if outcome.effects is None or outcome.study is not outcome.model.study:
        return outcome.effects
    effects = outcome.effects.copy()
    for grouped in groups:
        if grouped.inequality is not None and (link := outcome.links.get(grouped.grouping.name)):
            index = Interval.named("sii", grouped.inequality).columns("slope_index")
            effects.loc[(effects.factor == link.factor) & effects.slope_index.notna(), list(index)] = [*index.values()]
    return effects


def _grouped(outcome: Outcome, grouping: Grouping) -> Grouped:
    study = _pooled_study(outcome, grouping)
    model = Model(study, outcome.model.bed_effect)
    figures = view_outcome(model, model.study, outcome.azbel, extras=True)
    table = figures.table.assign(
        cluster="", probability_worst_tenth=np.nan, **_means_of_districts(outcome, grouping, len(study.districts))
    )
    figures = replace(figures, table=table[outcome.table.columns], columns=outcome.columns)
    rows = np.flatnonzero(model.known[: len(grouping.labels)])
    if not grouping.is_ordered or len(rows) < 2:
        return Grouped(grouping, figures, None, None)
    parts = _between_ends(model.study, np.arange(len(study.districts)), rows)
    if parts is None:
        return Grouped(grouping, figures, None, None)
    _, of_population = population_variances(model, study.years)
    parts.loc[0, ["gap", "gap_low", "gap_high"]] = np.array(widened(whole_gap(parts), 2 * of_population))
    change = _gap_change(outcome, grouping, rows, model)
    return Grouped(grouping, figures, _inequality(figures, rows, whole_gap(parts), change), parts, change)


def _pooled_study(outcome: Outcome, grouping: Grouping) -> Study:
    """A study with the groups for districts. Those in no group make one more, so that the study area stays the same."""
    study = outcome.study
    known = known_districts(study) & outcome.model.known
    names = list(grouping.labels)
    if (grouping.members[known] < 0).any():
        names.append("")
    owner = np.where(grouping.members < 0, len(names) - 1, grouping.members)
    joining = sparse.csr_array((known.astype(float), (owner, np.arange(len(owner)))), shape=(len(names), len(owner)))

    def summed(values: Floats) -> Floats:
        return (joining @ values.reshape(len(values), -1)).reshape(len(names), *values.shape[1:])

    deaths, withheld, finer = summed(study.deaths), study.withheld and study.withheld.along(0, known), study.finer_ages
    if finer is not None:
        people = summed(finer.shares * (study.person_years[..., -1:] + TINY)) + 1e-30
        finer = finer._replace(shares=people / people.sum(axis=3, keepdims=True))
    if withheld is not None:
        withheld = replace(withheld, index=(owner[known][withheld.index[0]], *withheld.index[1:]))
    changes = {
        "reference": ReferenceSettings(),
        "scenarios": (),
        "impacts": (),
        "model": study.settings.model.model_copy(update={"covariates": ()}),
    }
    return replace(
        study,
        districts=gpd.GeoDataFrame(
            {"district": names, "name": names}, geometry=[shapely.Point()] * len(names), crs=4326
        ),
        neighbours=study.neighbours.pooled(joining),
        deaths=deaths,
        person_years=summed(study.person_years),
        settings=study.settings.model_copy(update=changes),
        flags={
            code: summed(study.flags[code].astype(float)) > 0
            for code in ("suppressed", "missing_years", "selected_counts")
            if code in study.flags
        },
        factors=None,
        beds=None if study.beds is None else summed(study.beds),
        shared_out=tuple(each.of_groups(summed) for each in study.shared_out),
        homes=None,
        reference_rates=None if outcome.reference.kind == "area" else (outcome.curves.edges, outcome.reference.rates),
        withheld=withheld,
        finer_ages=finer,
        causes=study.causes and _pooled_causes(study, study.causes, owner, known, deaths.shape),
        groupings=(),
        population_basis=study.population_basis.of_groups(),
    )


def _pooled_causes(study: Study, causes: Causes, owner: Ints, known: Mask, shape: tuple[int, ...]) -> Causes:
    cells = np.arange(np.prod(shape)).reshape(shape)
    counts = causes.summed(study.deaths * known[:, None, None, None], cells[owner], cells.size)
    return replace(
        causes, shares=(sparse.diags_array(ratio(np.ones(1), counts.sum(axis=1), 0)) @ counts).tocsr(), cells=cells
    )


def _means_of_districts(outcome: Outcome, grouping: Grouping, count: int) -> dict[str, Floats]:
    """A group has its districts' factors, scenarios and measures: their mean by population, or the sum of deaths."""
    owner, table = np.where(grouping.members < 0, count - 1, grouping.members), outcome.table
    people = table.person_years.to_numpy() * outcome.model.known
    means = {
        column.name: group_means(owner, table[column.name].to_numpy(), people, count)
        for column in outcome.described_by("factor_value")
    }
    known = outcome.known
    for each in outcome.consequences:
        means |= zip(each.column.names, each.of_groups(owner[known], count, people[known]), strict=False)
    return means


def _between_ends(study: Study, members: Ints, rows: Ints) -> pd.DataFrame | None:
    """The gap from the first of the groups `rows` to the last. `members` has each district's group."""
    ends = [members == row for row in rows[[0, -1]]]
    if not all(study.deaths[end].any() for end in ends):
        return None
    return gap_parts(Population.of(study, ends[0]), Population.of(study, ends[1]))


def _inequality(figures: Outcome, rows: Ints, gap: Interval, change: GapChange | None) -> pd.Series:
    """A row of `qol.columns.INEQUALITY`, for the groups `rows` in their order."""
    table = figures.table.iloc[rows]
    found = {"lowest": table.name.iloc[0], "highest": table.name.iloc[-1]} | gap.columns("gap")
    found |= _deaths_a_year(figures.study, rows, rows[-1] if gap.value > 0 else rows[0]).columns("deaths_a_year")
    e0 = Interval(*(table[name].to_numpy() for name in ("e0", "e0_low", "e0_high")))
    slope = slope_indices(e0.value, e0.error, table.person_years.to_numpy())
    found |= slope.absolute.columns("sii") | slope.relative.columns("rii")
    if change is not None:
        found |= change.years.columns("gap_change")
        found |= {
            "gap_change_from": span_text(change.before, dash="-"),
            "gap_change_to": span_text(change.after, dash="-"),
        }
    return pd.Series(found, index=[name for column in INEQUALITY for name in column.names])


def _deaths_a_year(study: Study, rows: Ints, best: int) -> Interval:
    """The groups' deaths beyond those that they would have at the rates of the `best` one."""
    bands, others = Pooled(study).abridged, rows[rows != best]
    scale = ratio(bands.person_years[others].sum(axis=0), bands.person_years[best], 0)
    observed, years = bands.deaths[others].sum(axis=0) * (scale > 0), study.year_count
    error = np.sqrt(observed.sum() + scale**2 @ bands.deaths[best])
    return Interval.normal((observed.sum() - scale @ bands.deaths[best]) / years, error / years)


def _compared_periods(outcome: Outcome) -> list[tuple[int, ...]]:
    """An earlier period and the outcome's own, if there is one that is as long; else the halves of all the years.

    The earlier one is the first within ten years that is clear of shocks, since a gap moves slowly.
    """
    whole, now = outcome.model.study, outcome.study.years
    if not whole.by_year:
        return []
    earlier = [year for year in whole.years if year < now[0]]
    if len(earlier) < len(now):
        years = earlier + list(now)
        return [tuple(years[: len(years) // 2]), tuple(years[-(len(years) // 2) :])] if len(years) > 1 else []
    clear = [run for run in clear_periods(outcome.model, len(now), now[0]) if run[0] >= now[0] - _LONGEST_LOOK_BACK]
    return [min(clear, default=tuple(earlier[-len(now) :])), now]


def _gap_change(outcome: Outcome, grouping: Grouping, rows: Ints, of_groups: Model) -> GapChange | None:
    """How the gap between the ends of the groups `rows` has changed, over the districts that have both periods."""
    whole, periods = outcome.model.study, _compared_periods(outcome)
    parts = [whole.in_years(years) for years in periods]
    if not parts or not all(part.deaths.any() for part in parts):
        return None
    (before, after), both = periods, known_districts(parts[0]) & known_districts(parts[1])
    if whole.population_basis.is_one_count(before + after):
        return None
    old, new = (_between_ends(part, np.where(both, grouping.members, -1), rows) for part in parts)
    if old is None or new is None:
        return None
    then, now = whole_gap(old), whole_gap(new)
    _, of_population = population_variances(of_groups, after, before)
    error = np.sqrt(then.error**2 + now.error**2 + 2 * of_population)
    kind = "reversed" if now.value * then.value < 0 else "widened" if abs(now.value) > abs(then.value) else "narrowed"
    return GapChange(before, after, Interval.normal(now.value - then.value, error), kind)
