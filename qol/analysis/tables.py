"""The life table's columns, and deaths against those expected at the study area's rates."""

import numpy as np
from scipy.special import gammainc, gammaincc

from qol.analysis.laws import LONGEST_LIFE, Part
from qol.analysis.pooled import Bands
from qol.analysis.standard_rates import Division
from qol.arrays import Floats, Interval, in_blocks
from qol.columns import Column, age_ratio_column
from qol.mortality.bands import age_groups, labels, merge
from qol.mortality.counts import check_fit, mortality_ratio
from qol.mortality.life_table import observed_table

_CHANCE = 0.01


def life_table_part(bands: Bands, gini_order: float | None = None) -> Part:
    peopled = bands.person_years.sum(axis=1) > 0
    if not np.isinf(bands.edges[-1]):
        return Part({}, {"ages_incomplete": peopled})
    at_65 = np.flatnonzero(bands.edges[:-1] == 65)

    def block(deaths: Floats, people: Floats) -> list[np.ndarray]:
        table, expectancy = observed_table(deaths, people, bands.edges)
        curve = table.survival()
        last = np.reshape(table.last, (-1, 1))
        return [
            np.stack([part[:, 0] for part in expectancy], axis=1),
            np.stack([part[:, at_65] for part in expectancy], axis=1),
            np.stack([curve.e_dagger, curve.entropy, curve.gini(), curve.cv, curve.gini(gini_order or 2)], axis=1),
            last[:, 0] < len(bands.edges) - 2,
            ((table.dying == 1) & (np.arange(deaths.shape[1]) < last)).any(axis=1),
        ]

    e0, e65, shape, early, capped = in_blocks(block, bands.deaths, bands.person_years)
    blank = ~(e0[:, 0] <= LONGEST_LIFE)
    e0[blank], e65[blank], shape[blank] = np.nan, np.nan, np.nan
    columns = Interval(*e65[..., 0].T).columns("e65") if len(at_65) else {}
    if not bands.whole_life:
        return Part(columns, {"ages_incomplete": peopled})
    names = ["e_dagger", "entropy", "gini", "cv"] + ["gini_generalised"] * bool(gini_order)
    columns |= Interval(*e0.T).columns("e0") | dict(zip(names, shape.T, strict=False))
    return Part(
        columns, {"no_life_table": blank & peopled, "closed_early": early & ~blank, "rate_capped": capped & ~blank}
    )


def ratio_part(bands: Bands) -> Part:
    observed, expected = bands.deaths.sum(axis=1), bands.person_years @ bands.area_rates
    expected = np.where(expected > 0, expected, np.nan)
    smr = mortality_ratio(observed, expected)
    excess = Interval(*(np.round((part - 1) * expected, 9) + 0.0 for part in smr))
    return Part({"expected_deaths": expected, **smr.columns("smr"), **excess.columns("excess_deaths")}, {})


def ratios_by_age(bands: Bands) -> tuple[list[Column], Part, Division]:
    """Deaths against those expected in each age group. Unlike the smoothed gaps, these hide no excess among the
    young."""
    groups = age_groups(bands.edges)
    observed, expected = (
        merge(values, bands.edges, groups) for values in (bands.deaths, bands.person_years * bands.area_rates)
    )
    columns = list(map(age_ratio_column, labels(groups)))
    values: dict[str, np.ndarray] = {}
    for place, column in enumerate(columns):
        usual = np.where(expected[:, place] > 0, expected[:, place], np.nan)
        values |= mortality_ratio(observed[:, place], usual).columns(column.name)
    return columns, Part(values, {}), Division(tuple(column.name for column in columns), list(observed[:-1].T))


def districts_differ(observed: Floats, expected: Floats) -> bool:
    """Whether deaths vary between districts more than chance allows, either overall or in the most extreme one."""
    if len(observed) < 2:
        return False
    tails = np.minimum(gammainc(np.maximum(observed, 1e-300), expected), gammaincc(observed + 1, expected))
    return bool(check_fit(observed, expected, 1).p_value < _CHANCE or 2 * len(observed) * tails.min() < _CHANCE)
