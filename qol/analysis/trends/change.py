"""The change from one period to another: the study area's, and each district's against it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from qol.analysis.causes.gap_parts import change_parts
from qol.analysis.counts.pooled import AREA, DISTRICTS
from qol.analysis.disclosure.rounding import coarse_parts
from qol.analysis.figures.wider_limits import population_variances
from qol.analysis.fit.model import Model
from qol.analysis.fit.smoothed import life_expectancy
from qol.analysis.outcome import Outcome
from qol.arrays import Floats, Interval, Mask, in_blocks, one_thread_for_algebra, ratio
from qol.columns import CHANGE
from qol.mortality.entropy_change import EntropyChange, entropy_change
from qol.mortality.makeham import Makeham
from qol.small_area.smoothing import Smoothed
from qol.spatial.clusters import FALSE_DISCOVERIES, discoveries

LEAST_CHANGE = 0.1
"""Years. A smaller change is no finding, however many deaths make it certain."""
_FALSE_AGAINST_THE_AREA = 0.07
"""The share of the districts singled out against the study area that may be so by chance."""
_NAMED_BY_CHANCE = 0.05
"""The chance that any of the districts that a sentence names has not truly changed so."""
_ORDINARY_Z, _MOSTLY_ORDINARY = 2.5, 0.8
"""The study area's change is taken from the districts with smaller z-scores than this, if they are this share."""
_FEWEST_FOR_ROBUSTNESS, _ROBUST_ROUNDS = 20, 2


@dataclass(frozen=True)
class AreaChange:
    """The study area's change in life expectancy from the years `before` to the years `after`, over the same districts.

    `verdict` is "better", "worse", or empty if the change could be chance or is too small to matter.
    """

    before: tuple[int, ...]
    after: tuple[int, ...]
    years: Interval
    verdict: str


@dataclass(frozen=True)
class Change:
    """The change from the period `before` to the report's.

    Attributes:
        table, area: `qol.columns.CHANGE` for each district, and for the study area.
        without_shocks: the study area's change between periods that are clear of shocks, if one of these is not.
        parts: the study area's change by cause and age.
        is_surest: the districts whose change against the study area's is sure enough to name, all of them together.
        can_be_told: false where one count of the people serves for both periods. All the figures are then blank.
    """

    before: Outcome
    table: pd.DataFrame
    area: dict[str, Any]
    without_shocks: AreaChange | None
    parts: pd.DataFrame | None
    is_surest: Mask
    can_be_told: bool = True


def area_change(model: Model, before: tuple[int, ...], after: tuple[int, ...]) -> AreaChange:
    """The study area's change in life expectancy from the years `before` to the years `after`.

    It comes from the model's course, which allows for districts that one of the periods lacks.
    """
    masks = [np.isin(model.study.years, years) for years in (before, after)]
    rates, courses = model.area_rates, model.courses
    e0, gradient = life_expectancy(np.array([rates * courses.of(mask) for mask in masks]), model.edges)
    covariance = courses.covariance_of(
        courses.weights(masks[1]) * gradient[1] - courses.weights(masks[0]) * gradient[0]
    )
    of_population, _ = population_variances(model, after, before)
    change = Interval.normal(e0[1] - e0[0], np.sqrt(max(covariance.sum(), 0) + of_population))
    return AreaChange(before, after, change, ("better" if change.value > 0 else "worse") if is_finding(change) else "")


def is_finding(change: Interval) -> bool:
    """Whether a `change` in years of life is beyond chance, and large enough to matter."""
    return change.is_credible and bool(abs(change.value) >= LEAST_CHANGE)


@one_thread_for_algebra()
def change_between(model: Model, before: Outcome, after: Outcome) -> Change:
    """How each district and the study area changed between two views of one `model`.

    Districts are tested with false discoveries held in check. One that either period lacks has no change.
    """
    names = [name for column in CHANGE for name in column.names]
    if model.study.population_basis.is_one_count(before.study.years + after.study.years):
        blank = dict.fromkeys(names, np.nan) | {"change": "", "change_relative": ""}
        nobody = np.zeros(len(after.table), dtype=bool)
        return Change(before, pd.DataFrame(blank, after.table.index), blank, None, None, nobody, can_be_told=False)
    area = area_change(model, before.study.years, after.study.years)
    of_districts, is_surest = _of_districts(model, before, after, area)
    entropy = _entropy_change(before, after)
    table = pd.concat([of_districts, entropy.iloc[DISTRICTS]], axis=1)[names]
    parts = change_parts(model.study, area.before, area.after)
    if after.least > 1:
        table, parts = table.round({name: 1 for name in names if name.startswith("e0_change")}), coarse_parts(parts)
    of_area = area.years.columns("e0_change") | {"change": area.verdict} | entropy.iloc[AREA].to_dict()
    return Change(before, table, of_area, _without_shocks(model, area), parts, is_surest)


def _of_districts(model: Model, before: Outcome, after: Outcome, area: AreaChange) -> tuple[pd.DataFrame, Mask]:
    """Each district's change in life expectancy, alone and against the `area`'s; and `Change.is_surest`."""
    old, new = model.years_of(before.study), model.years_of(after.study)
    gain = (after.table.e0_smoothed - before.table.e0_smoothed).to_numpy()
    own_error, p_relative, side = np.full((3, len(gain)), np.nan)
    _, of_population = population_variances(model, area.after, area.before)
    own_error[model.known] = np.sqrt(_error_of_drift(model, old, new) ** 2 + of_population)
    _, in_log_rates = model.study.population_basis.variances(area.after, area.before)
    p_relative[model.known], side[model.known] = _against_the_course(model, old, new, in_log_rates)
    absolute = Interval.normal(gain, np.hypot(own_error, area.years.error))
    relative = Interval.normal(gain - area.years.value, own_error)
    p_absolute = 2 * ndtr(-np.abs(ratio(gain, absolute.error)))
    p_relative[np.sign(relative.value) != side] = 1  # the deaths and the life expectancy must tell the same story
    table = pd.DataFrame(
        absolute.columns("e0_change")
        | {"change": _verdicts(p_absolute, gain, FALSE_DISCOVERIES)}
        | relative.columns("e0_change_relative")
        | {"change_relative": _verdicts(p_relative, relative.value, _FALSE_AGAINST_THE_AREA)}
    )
    return table, p_relative * np.isfinite(gain).sum() <= _NAMED_BY_CHANCE


def _error_of_drift(model: Model, old: Mask, new: Mask) -> Floats:
    change, rates = model.yearly_change, model.lasting.smoothed.rates
    covariance = change.covariance_of(change.weights(new) - change.weights(old))
    return Smoothed(rates, covariance).error(life_expectancy(rates, model.edges).gradient)


def _against_the_course(model: Model, old: Mask, new: Mask, of_population: float) -> tuple[Floats, Floats]:
    """Each district's p-value for having changed as the study area did, and 1 if it did better or −1 if worse.

    Given its deaths at each age in both periods, those in the later one are binomial. No smoothed value enters.
    `of_population` is the variance that errors in its population add to its change in log mortality.
    """
    earlier, later = (model.deaths[:, years].sum(axis=(1, 2)) for years in (old, new))
    usual_earlier, usual_later = (model.expected[:, years].sum(axis=(1, 2)) for years in (old, new))
    share, total = ratio(usual_later, usual_earlier + usual_later, 0), earlier + later
    excess, variance = (later - share * total).sum(axis=1), (total * share * (1 - share)).sum(axis=1) + 1
    spread = np.sqrt(variance + variance**2 * of_population)
    z = excess / spread
    for _ in range(_ROBUST_ROUNDS):  # a few districts that changed much must not move the yardstick for the rest
        ordinary = np.abs(z) < _ORDINARY_Z
        if len(z) >= _FEWEST_FOR_ROBUSTNESS and ordinary.mean() > _MOSTLY_ORDINARY:
            z = (excess - variance * excess[ordinary].sum() / variance[ordinary].sum()) / spread
    return 2 * ndtr(-np.abs(z)), -np.sign(z)


def _verdicts(p_values: Floats, gain: Floats, false_discoveries: float) -> np.ndarray:
    tested = np.isfinite(gain)
    credible = np.zeros(len(gain), dtype=bool)
    credible[tested] = discoveries(np.nan_to_num(p_values[tested], nan=1), false_discoveries)
    return np.where(credible & (np.abs(gain) >= LEAST_CHANGE), np.where(gain > 0, "better", "worse"), "")


def _without_shocks(model: Model, area: AreaChange) -> AreaChange | None:
    """From the last period that is clear of shocks and the years beside them, and as long a clear one before it.

    The later period is as much of the report's own as is clear, if that is more than a lone year of several.
    """
    unusual, width = model.unusual_years, len(area.after)
    high = {shock.year for shock in unusual.shocks} | {year for rise in unusual.early_rises for year in rise.years}
    if high.intersection(unusual.set_aside).isdisjoint(range(area.before[0], area.after[-1] + 1)):
        return None
    clear = tuple(year for year in area.after if year > max(set(unusual.set_aside) & set(area.after), default=0))
    after = clear if len(clear) >= min(width, 2) else _last_clear_period(model, width, area.after[-1] + 1)
    before = _last_clear_period(model, len(after), after[0]) if after else ()
    if not before or model.study.population_basis.is_one_count(before + after):
        return None
    return area_change(model, before, after)


def clear_periods(model: Model, width: int, until: int) -> list[tuple[int, ...]]:
    """Every run of `width` of the study's years before the year `until`, with no shock and no year beside one."""
    years = [year for year in model.study.years if year < until]
    runs = (tuple(years[start : start + width]) for start in range(len(years) - width + 1))
    return [run for run in runs if set(run).isdisjoint(model.unusual_years.set_aside)]


def _last_clear_period(model: Model, width: int, until: int) -> tuple[int, ...]:
    """The last of the `clear_periods`; empty if there is none."""
    return max(clear_periods(model, width, until), default=())


def _entropy_change(before: Outcome, after: Outcome) -> pd.DataFrame:
    """A row for each district, and a last one for the study area."""

    def laws(outcome: Outcome) -> Floats:
        return np.column_stack(
            [np.append(outcome.table[name], outcome.area[name]) for name in ("gm_a", "gm_b", "gm_c")]
        )

    def of_block(old: Floats, new: Floats) -> EntropyChange:
        return entropy_change(Makeham(*old.T), Makeham(*new.T), nodes=8)

    parts = EntropyChange(*in_blocks(of_block, laws(before), laws(after), size=512))
    return pd.DataFrame(parts._asdict()).rename(columns={"total": "entropy_change", "threshold": "threshold_age"})
