"""Round modelled figures where counts are withheld. At full precision they could be solved for those counts."""

import numpy as np
import pandas as pd

from qol.analysis.causes.gap_parts import ALL
from qol.analysis.outcome import Outcome
from qol.arrays import Mask
from qol.columns import Column

_STEPS = {
    "e0_smoothed": 0.5,
    "ale_loss_smoothed": 0.5,
    "b_smoothed": 0.002,
    "entropy_smoothed": 0.005,
    "probability_worse": 0.25,
    "probability_worst_tenth": 0.25,
    "own_data": 0.25,
    "impact_e0_gain": 0.05,
}
"""For withheld districts: steps wider than one death usually moves the figure. Their other smoothed figures are
blank."""
_NOT_OF_DEATHS = ("person_years", "rank", "factor_value", "impact_exposure")


def coarsened(table: pd.DataFrame, outcome: Outcome, hidden: Mask) -> pd.DataFrame:
    """Smoothed figures to the decimals shown, and in steps from the study area's value for the `hidden` districts."""
    table = table.copy()
    for column in outcome.columns:
        if column.modelled and column.digits and (column.entry or column.name) not in _NOT_OF_DEATHS:
            middle = 0 if column.entry else np.nan_to_num(np.round(outcome.area[column.name], column.digits))
            step = _STEPS.get(column.entry or column.name, np.nan)
            for name in column.names:
                stepped = middle + step * np.round((table[name] - middle) / step)
                table[name] = table[name].mask(hidden, stepped).round(column.digits) + 0.0
    leading = table.e0_smoothed if table.e0_smoothed.notna().any() else table.b_smoothed
    table["rank"] = leading.rank(method="min", ascending=False)
    table.loc[hidden, ["rank_low", "rank_high"]] = np.nan
    return table


def coarse_causes(table: pd.DataFrame, columns: tuple[Column, ...], rows: Mask) -> pd.DataFrame:
    """In the `rows` of districts with a withheld cause: gaps to a tenth of a year, and none by age."""
    table = table.copy()
    for column in (column for column in columns if column.modelled and column.digits):
        table.loc[rows, column.names] = np.nan if column.entry else table.loc[rows, column.names].round(1) + 0.0
    return table


def coarse_parts(parts: pd.DataFrame | None) -> pd.DataFrame | None:
    """The `parts` of a pooled gap to a tenth of a year, without those of one cause at one age."""
    if parts is None:
        return None
    kept = parts[(parts.cause == ALL) | (parts.ages == ALL)].reset_index(drop=True)
    return kept.assign(**{name: kept[name].round(1) + 0.0 for name in ("gap", "gap_low", "gap_high")})
