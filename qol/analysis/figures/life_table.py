"""The life table's columns, and deaths against those expected at the study area's rates."""

import numpy as np

from qol.analysis.counts.pooled import Bands
from qol.analysis.figures.laws import LONGEST_LIFE
from qol.analysis.part import Part
from qol.arrays import Floats, Interval, in_blocks
from qol.columns import GINI_GENERALISED, age_ratio_column
from qol.mortality.bands import age_groups, labels, merge
from qol.mortality.counts import mortality_ratio
from qol.mortality.life_table import observed_table

_OF_SHAPE = ("e_dagger", "entropy", "gini", "cv", GINI_GENERALISED.name)


def life_table_part(bands: Bands, gini_order: float | None = None) -> Part:
    """Life expectancy at birth and at 65 from each row's own counts, and the shape of its survival curve.

    With a `gini_order`, there is also the generalised Gini coefficient of that order.
    """
    peopled, added = bands.person_years.sum(axis=1) > 0, (GINI_GENERALISED,) if gini_order else ()
    if not np.isinf(bands.edges[-1]):
        return Part({}, {"ages_incomplete": peopled}, added)

    def of_block(deaths: Floats, people: Floats) -> list[np.ndarray]:
        table, expectancy = observed_table(deaths, people, bands.edges)
        curve, last = table.curve, np.asarray(table.last)
        shape = [curve.e_dagger, curve.entropy, curve.gini(), curve.cv, curve.gini(gini_order or 2)]
        all_die_early = (table.dying == 1) & (np.arange(deaths.shape[1]) < last[:, None])
        return [np.stack(expectancy, axis=2), np.stack(shape, axis=1), last, all_die_early.any(axis=1)]

    expectancy, shape, last, is_capped = in_blocks(of_block, bands.deaths, bands.person_years)
    is_blank = ~(expectancy[:, 0, 0] <= LONGEST_LIFE)
    expectancy[is_blank], shape[is_blank] = np.nan, np.nan
    values: dict[str, Floats] = {}
    for band in np.flatnonzero(bands.edges[:-1] == 65):
        values |= Interval(*expectancy[:, band].T).columns("e65")
    if not bands.whole_life:
        return Part(values, {"ages_incomplete": peopled}, added)
    values |= Interval(*expectancy[:, 0].T).columns("e0") | dict(zip(_OF_SHAPE, shape.T, strict=True))
    flags = {
        "no_life_table": is_blank & peopled,
        "closed_early": (last < len(bands.edges) - 2) & ~is_blank,
        "rate_capped": is_capped & ~is_blank,
    }
    return Part(values, flags, added)


def ratio_part(bands: Bands) -> Part:
    """Each row's deaths against those that its people would have at the study area's rates."""
    observed, expected = bands.deaths.sum(axis=1), bands.person_years @ bands.area_rates
    expected = np.where(expected > 0, expected, np.nan)
    smr = mortality_ratio(observed, expected)
    excess = Interval(*(np.round((part - 1) * expected, 9) + 0.0 for part in smr))  # adding 0.0 turns −0 into 0
    return Part({"expected_deaths": expected, **smr.columns("smr"), **excess.columns("excess_deaths")})


def ratios_by_age(bands: Bands) -> Part:
    """The same in each wide age group. Unlike the smoothed gaps, these hide no excess among the young."""
    groups = age_groups(bands.edges)
    observed = merge(bands.deaths, bands.edges, groups)
    expected = merge(bands.person_years * bands.area_rates, bands.edges, groups)
    columns = tuple(map(age_ratio_column, labels(groups)))
    values: dict[str, np.ndarray] = {}
    for column, deaths, usual in zip(columns, observed.T, expected.T, strict=True):
        values |= mortality_ratio(deaths, np.where(usual > 0, usual, np.nan)).columns(column.name)
    return Part(values, columns=columns)
