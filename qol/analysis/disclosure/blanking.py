"""An outcome as it may be published: without the figures that show the counts which the plan withholds."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from qol.analysis.causes.losses import CauseFigures
from qol.analysis.counts.pooled import AREA, DISTRICTS
from qol.analysis.disclosure.plan import Breakdowns, Plan, Withheld
from qol.analysis.disclosure.rounding import coarse_causes, coarse_parts, coarsened
from qol.analysis.measures.consequences import Consequence
from qol.analysis.outcome import Curves, Grouped, Outcome
from qol.arrays import TINY, Floats, Ints, Mask, ratio
from qol.columns import AVOIDABLE, BY_NAME, ILL_DEFINED, Column
from qol.errors import InputError
from qol.messages import Text
from qol.mortality import icd

_HARMLESS_FLAGS = (
    "no_people", "few_people", "suppressed", "missing_years", "split_counts", "ages_incomplete", "no_data",
    "rows_missing", "smoothed_implausible", "selected_counts", "implausible_cell", "implausible_rate",
    "care_home_pattern", "addresses_lacking",
)  # fmt: skip
"""The flags that say no more of how many died than a verdict does. A withheld district keeps only these."""


def published(outcome: Outcome, plan: Plan | None) -> Outcome:
    """The `outcome`, for a study or a part of it, without what the `plan` withholds.

    Raises:
        InputError: if all of its deaths are fewer than the setting `min_count`.
    """
    if plan is None:
        return outcome
    if outcome.area["deaths"] < outcome.study.settings.min_count:
        raise InputError(Text("too_few_to_publish", least=plan.least))
    withheld = plan.of(outcome.study)
    everywhere = np.zeros(len(outcome.table), dtype=np.intp)
    steps = _steps_of_sums(outcome, withheld, everywhere, 1, plan.least)
    shown = _without(_without_loss_against(outcome, withheld.deaths[DISTRICTS]), withheld, plan.least)
    shown = replace(
        shown, area={**shown.area, **{name: _in_steps(shown.area[name], step).item() for name, step in steps.items()}}
    )
    groups = tuple(_of_groups(outcome, place, withheld, plan.least) for place in range(len(outcome.groups)))
    return replace(shown, groups=groups)


def _without_loss_against(outcome: Outcome, hidden: Mask) -> Outcome:
    """Without the unsmoothed losses, if they are measured from a district that is `hidden`."""
    reference, names = outcome.reference, BY_NAME["ale_loss"].names
    if reference.kind != "district" or not hidden[reference.members].any():
        return outcome
    area = {
        **outcome.area,
        **dict.fromkeys(names, np.nan),
        "ale_loss_smoothed": round(outcome.area["ale_loss_smoothed"], 1),
    }
    reference = replace(reference, e0_gm=np.nan, e0_gm_error=np.nan, e0=round(reference.e0, 1), b=round(reference.b, 3))
    return replace(outcome, table=outcome.table.assign(**dict.fromkeys(names, np.nan)), area=area, reference=reference)


def _is_of_rare_deaths(figure: Consequence, withheld: Withheld, least: int) -> bool:
    """Whether it is a known multiple of a count of the study area's that is small, or is withheld."""
    is_of_rare_cause = figure.cause is not None and withheld.breakdowns.causes[AREA, figure.cause]
    return bool(is_of_rare_cause or 0 < figure.deaths_at_stake.sum() < least)


def _steps_of_sums(outcome: Outcome, withheld: Withheld, owner: Ints, count: int, least: int) -> dict[str, Floats]:
    """For each column of a scenario or a measure, the step to which each group's figure is rounded.

    It is 0 if no rounding is needed, and NaN if the figure is withheld. `owner` has each district's group of `count`.

    Deaths avoided are a known multiple of the deaths at stake. So a sum that holds a withheld district is too coarse to
    tell twice `least` of that district's deaths, and one that would then say nothing is withheld.
    """
    known = outcome.known
    owner, hidden = owner[known], withheld.deaths[DISTRICTS][known]
    found: dict[str, Floats] = {}
    for figure in outcome.consequences:
        at_stake, size = figure.deaths_at_stake, np.abs(np.nan_to_num(figure.parts).sum(axis=1))
        for_one_death = np.zeros(count)
        np.maximum.at(for_one_death, owner, ratio(size, at_stake, 0) * hidden * figure.is_summed)
        step = np.where(for_one_death > 0, 10 ** np.ceil(np.log10(2 * least * for_one_death + TINY)), 0)
        in_all = np.bincount(owner, at_stake, count)
        is_few = ((in_all > 0) & (in_all < least)) | (step > np.bincount(owner, size, count))
        found |= dict.fromkeys(
            figure.column.names, np.where(is_few | _is_of_rare_deaths(figure, withheld, least), np.nan, step)
        )
    return found


def _in_steps(values: Floats, step: Floats) -> Floats:
    return np.where(step == 0, values, step * np.round(ratio(values, step))) + 0.0


def _by_breakdown(outcome: Outcome, hidden: Breakdowns) -> Iterable[tuple[Iterable[Column], Mask]]:
    """The columns that show each count by age or cause, with the rows that withhold it."""
    yield outcome.described_by("smr_age"), hidden.ages
    yield (BY_NAME["dsr_under75"], BY_NAME["yll"]), hidden.under_75
    yield AVOIDABLE, hidden.avoidable
    yield outcome.described_by("impact_counted"), np.ones_like(hidden.ages)  # its ages need not be any table's
    if outcome.study.causes and icd.ILL_DEFINED in (names := outcome.study.causes.names):
        yield (ILL_DEFINED,), hidden.causes[:, names.index(icd.ILL_DEFINED)]


def _without(outcome: Outcome, withheld: Withheld, least: int) -> Outcome:
    """The districts' figures and the study area's, as they are left."""
    hidden, few_people = (
        withheld.deaths[DISTRICTS] & outcome.table.deaths.notna().to_numpy(),
        withheld.people[DISTRICTS],
    )
    table, area = outcome.table.copy(), dict(outcome.area)
    for columns, rows in _to_blank(outcome, withheld, least):
        names = [name for column in columns for name in column.names if name in table]
        _blank(table, rows[DISTRICTS], names)
        area |= dict.fromkeys(names if rows[AREA] else (), np.nan)
    if outcome.area["deaths"] < least:
        area |= {name: np.nan for column in outcome.columns if column.digits is not None for name in column.names}
    table.loc[hidden, "flags"] = table["flags"][hidden].map(_flags_when_withheld)
    table.loc[few_people, ["person_years"]] = np.nan
    account, saved = outcome.account.without_counts_below(least), outcome.at_reference
    return replace(
        outcome,
        table=coarsened(table, outcome, hidden) if hidden.any() else table,
        area=area,
        curves=_of_curves(outcome.curves, hidden, few_people, least),
        causes=outcome.causes and _of_causes(outcome.causes, withheld.breakdowns.causes),
        account=replace(account, read=np.nan, used=np.nan) if withheld.account else account,
        least=least,
        consequences=(),
        at_reference=saved if saved and saved.value >= least else None,
    )


def _to_blank(outcome: Outcome, withheld: Withheld, least: int) -> Iterable[tuple[list[Column], Mask]]:
    """Columns, with the rows that withhold them. Modelled ones stay, unless they are a multiple of a small count."""
    for columns, rows in ((outcome.columns, withheld.deaths), *_by_breakdown(outcome, withheld.breakdowns)):
        yield [column for column in columns if not column.modelled], rows
    rare = [each.column for each in outcome.consequences if _is_of_rare_deaths(each, withheld, least)]
    yield rare, np.ones_like(withheld.deaths)


def _flags_when_withheld(flags: str) -> str:
    return ";".join([*(code for code in flags.split(";") if code in _HARMLESS_FLAGS), "withheld"])


def _of_curves(curves: Curves, hidden: Mask, few_people: Mask, least: int) -> Curves:
    """With no observed rates, no smoothed ones for the `hidden` districts, and no pyramid that has a small count."""
    has_few = ((curves.people < least) & (curves.people > 0)).any(axis=1) | few_people
    return replace(
        curves,
        observed=np.full_like(curves.people, np.nan),
        smoothed=np.where(hidden[:, None], np.nan, curves.smoothed),
        people=np.where(has_few[:, None], np.nan, curves.people),
    )


def _blank(table: pd.DataFrame, rows: Mask, names: list[str]) -> None:
    for name in names:
        table.loc[rows, name] = np.nan if pd.api.types.is_numeric_dtype(table[name]) else ""


def _of_causes(causes: CauseFigures, hidden: Mask) -> CauseFigures:
    table, area = causes.table.copy(), causes.area.copy()
    counted = [name for column in causes.columns if not column.modelled for name in column.names]
    _blank(table, hidden[DISTRICTS].ravel(), counted)
    _blank(area, hidden[AREA], [name for name in counted if name in area])
    table = coarse_causes(table, causes.columns, np.repeat(hidden[DISTRICTS].any(axis=1), len(causes.names)))
    return replace(causes, table=table, area=area)


def _of_groups(outcome: Outcome, place: int, districts: Withheld, least: int) -> Grouped:
    """A group shows a count by age or cause only if all its districts do, so that it tells nothing new."""
    grouped = outcome.groups[place]
    figures, members, known = grouped.figures, grouped.grouping.members, outcome.model.known
    count = len(figures.table)
    owner = np.where(members < 0, count - 1, members)

    def with_rest_and_area(groups: Mask, of_districts: Mask) -> Mask:
        return np.concatenate([groups, np.ones(count - len(groups), dtype=bool), of_districts[[AREA]]])

    def of_any_district(hidden: Mask) -> Mask:
        found = np.zeros((count, *hidden.shape[1:]), dtype=bool)
        np.logical_or.at(found, owner[known], hidden[DISTRICTS][known])
        return np.concatenate([found, hidden[[AREA]]])

    withheld = replace(
        districts,
        deaths=with_rest_and_area(districts.group_deaths[place], districts.deaths),
        people=with_rest_and_area(districts.group_people[place], districts.people),
        breakdowns=Breakdowns(*map(of_any_district, districts.breakdowns)),
    )
    steps = _steps_of_sums(outcome, districts, owner, count, least)
    table = figures.table.assign(
        **{name: _in_steps(figures.table[name].to_numpy(), step) for name, step in steps.items()}
    )
    shown = replace(
        grouped, figures=_without(replace(figures, table=table), withheld, least), parts=coarse_parts(grouped.parts)
    )
    return replace(shown, inequality=None, parts=None, change=None) if districts.group_deaths[place].any() else shown
