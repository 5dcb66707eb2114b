"""The change from one period to another: the study area's, and each district's against it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from qol.analysis.coarse import coarse_parts
from qol.analysis.gap_parts import change_parts
from qol.analysis.model import Model
from qol.analysis.outcome import Outcome
from qol.analysis.smoothed import life_expectancy
from qol.arrays import Floats, Interval, Mask, in_blocks, ratio
from qol.columns import CHANGE
from qol.mortality.entropy_change import EntropyChange, entropy_change
from qol.mortality.makeham import Makeham
from qol.spatial.clusters import discoveries
from qol.spatial.smoothing import Smoothed

_FALSE_DISCOVERIES = 0.07
"""The share of the districts singled out against the study area that may be so by chance."""
_ORDINARY_Z, _ROUNDS, _FEWEST_FOR_ROBUSTNESS = 2.5, 2, 20


@dataclass(frozen=True)
class AreaChange:
    """The study area's change in life expectancy from the years `before` to the years `after`, over the same districts.

    `verdict` is "better", "worse", or empty if the change could be chance.
    """

    before: tuple[int, ...]
    after: tuple[int, ...]
    years: Interval
    verdict: str


@dataclass(frozen=True)
class Change:
    """From the period `before` to the report's. `table` has `qol.columns.CHANGE` for each district.

    `without_shocks` is the study area's change with its shock years left out, if either period has one. `parts` splits
    its change by cause and age.
    """

    before: Outcome
    table: pd.DataFrame
    area: dict[str, Any]
    without_shocks: AreaChange | None
    parts: pd.DataFrame | None


def area_change(model: Model, before: tuple[int, ...], after: tuple[int, ...]) -> AreaChange:
    """It is the model's course, which allows for districts that one of the periods lacks."""
    masks = [np.isin(model.study.years, years) for years in (before, after)]
    rates = model.area_rates
    e0, gradient = life_expectancy(np.array([rates * model.course(mask) for mask in masks]), model.edges)
    covariance = model.course_covariance(
        model.course_weights(masks[1]) * gradient[1] - model.course_weights(masks[0]) * gradient[0]
    )
    change = Interval.normal(e0[1] - e0[0], np.sqrt(max(covariance.sum(), 0)))
    return AreaChange(before, after, change, "better" if change.low > 0 else "worse" if change.high < 0 else "")


def change_between(model: Model, before: Outcome, after: Outcome) -> Change:
    """Districts are tested with false discoveries held in check. One that either period lacks has no change."""
    area = area_change(model, before.study.years, after.study.years)
    old, new = (model.years_of(outcome.study) for outcome in (before, after))
    gain = (after.table.e0_smoothed - before.table.e0_smoothed).to_numpy()
    own_error, p_relative, side = (np.full(len(gain), np.nan) for _ in range(3))
    own_error[model.known] = _error_of_drift(model, old, new)
    p_relative[model.known], side[model.known] = _against_the_course(model, old, new)
    absolute = Interval.normal(gain, np.hypot(own_error, area.years.error))
    relative = Interval.normal(gain - area.years.value, own_error)
    p_absolute = 2 * ndtr(-np.abs(ratio(gain, absolute.error)))
    p_relative[np.sign(relative.value) != side] = 1
    table = pd.DataFrame(
        absolute.columns("e0_change")
        | {"change": _verdicts(p_absolute, gain, 0.05)}
        | relative.columns("e0_change_relative")
        | {"change_relative": _verdicts(p_relative, relative.value, _FALSE_DISCOVERIES)}
    )
    entropy = _entropy_change(before, after)
    own = area.years.columns("e0_change") | {"change": area.verdict} | entropy.iloc[-1].to_dict()
    names = [name for column in CHANGE for name in column.names]
    shocks = {shock.year for shock in after.shocks}
    parts = change_parts(model.study, area.before, area.after)
    table = pd.concat([table, entropy.iloc[:-1]], axis=1)[names]
    if after.least > 1:
        table = table.round({name: 1 for name in names if name.startswith("e0_change")})
    return Change(
        before, table, own, _without_shocks(model, area, shocks), coarse_parts(parts) if after.least > 1 else parts
    )


def _error_of_drift(model: Model, old: Mask, new: Mask) -> Floats:
    drift = model.drift_by_year
    covariance = drift.covariance_of(drift.weights(new) - drift.weights(old))
    return Smoothed(model.lasting.rates, covariance).error(life_expectancy(model.lasting.rates, model.edges)[1])


def _against_the_course(model: Model, old: Mask, new: Mask) -> tuple[Floats, Floats]:
    """Each district's p-value for having changed as the study area did, and 1 if it did better or −1 if worse.

    Given its deaths at each age in both periods, those in the later one are binomial. No smoothed value enters.
    """
    (earlier, later), (usual_earlier, usual_later) = (
        [counts[:, years].sum(axis=(1, 2)) for years in (old, new)] for counts in (model.deaths, model.expected)
    )
    share, total = ratio(usual_later, usual_earlier + usual_later, 0), earlier + later
    excess, variance = (later - share * total).sum(axis=1), (total * share * (1 - share)).sum(axis=1) + 1
    z = excess / np.sqrt(variance)
    for _ in range(
        _ROUNDS if len(z) >= _FEWEST_FOR_ROBUSTNESS else 0
    ):  # a few that changed much must not move the rest
        ordinary = np.abs(z) < _ORDINARY_Z
        if ordinary.mean() > 0.8:
            z = (excess - variance * excess[ordinary].sum() / variance[ordinary].sum()) / np.sqrt(variance)
    return 2 * ndtr(-np.abs(z)), -np.sign(z)


def _verdicts(p_values: Floats, gain: Floats, false_discoveries: float) -> np.ndarray:
    tested = np.isfinite(gain)
    credible = np.zeros(len(gain), dtype=bool)
    credible[tested] = discoveries(np.nan_to_num(p_values[tested], nan=1), false_discoveries)
    return np.where(credible, np.where(gain > 0, "better", "worse"), "")


def _without_shocks(model: Model, area: AreaChange, shocks: set[int]) -> AreaChange | None:
    """A period that is all shock years gives way to the ordinary year before it."""
    if shocks.isdisjoint(area.before + area.after):
        return None
    ordinary = [year for year in model.study.years if year not in shocks and year <= area.after[-1]]
    after = [year for year in area.after if year in ordinary] or ordinary[-1:]
    earlier = [year for year in ordinary if after and year < after[0]]
    before = [year for year in area.before if year in earlier] or earlier[-1:]
    return area_change(model, tuple(before), tuple(after)) if before else None


def _entropy_change(before: Outcome, after: Outcome) -> pd.DataFrame:
    """A row for each district, and a last one for the study area."""
    laws = [
        np.append(each.table[name], each.area[name]) for each in (before, after) for name in ("gm_a", "gm_b", "gm_c")
    ]
    parts = EntropyChange(
        *in_blocks(lambda *p: entropy_change(Makeham(*p[:3]), Makeham(*p[3:]), nodes=8), *laws, size=512)
    )
    return pd.DataFrame(parts._asdict()).rename(columns={"total": "entropy_change", "threshold": "threshold_age"})
