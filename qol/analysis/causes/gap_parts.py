"""The gap between two pooled populations, split by cause and age: two groups of districts, or two periods."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.counts.pooled import AREA, Bands, Pooled, known_districts
from qol.arrays import Floats, Interval, Ints, Mask
from qol.mortality.bands import age_groups, band_of, labels, merge
from qol.mortality.gaps import gap_between
from qol.mortality.icd import ILL_DEFINED, OTHER
from qol.mortality.life_table import observed_table
from qol.study import Study

ALL = "all"
"""The label of the rows that sum over causes, or over ages."""
_OFFSET = 0.5
"""If other causes move this share of a cause's part the other way, deaths may only have been coded anew."""


class Population(NamedTuple):
    """`deaths` is band × cause; a study without causes has the one cause `ALL`."""

    deaths: Floats
    person_years: Floats
    edges: Floats
    causes: tuple[str, ...]

    @classmethod
    def summed(cls, bands: Bands, rows: Ints) -> "Population":
        """Some `rows` of the `bands` together, without causes."""
        return cls(bands.deaths[rows].sum(axis=0)[:, None], bands.person_years[rows].sum(axis=0), bands.edges, (ALL,))

    @classmethod
    def of(cls, study: Study, among: Mask) -> "Population":
        """The districts `among`, pooled over the study's years and sexes, on the life table's bands."""
        pooled = Pooled(study, among)
        bands, by_cause = pooled.abridged, ByCause.of(pooled)
        if by_cause is None:
            return cls(bands.deaths[AREA][:, None], bands.person_years[AREA], bands.edges, (ALL,))
        common = np.intersect1d(bands.edges, by_cause.edges)
        deaths = by_cause.merged(common).deaths[AREA][band_of(bands.edges, common)] + 1e-12
        shares = deaths / deaths.sum(axis=1, keepdims=True)
        return cls(bands.deaths[AREA][:, None] * shares, bands.person_years[AREA], bands.edges, by_cause.names)


def gap_parts(first: Population, second: Population) -> pd.DataFrame | None:
    """The second's life expectancy less the first's, as `gap` with limits for each `cause` and `ages`, and for all.

    None if either has too few deaths for a life table.
    """
    edges = first.edges
    if edges[0] > 0 or np.isfinite(edges[-1]):
        return None
    deaths, people = np.array([first.deaths.T, second.deaths.T]), np.array([first.person_years, second.person_years])
    table, expectancy = observed_table(deaths.sum(axis=1), people, edges)
    if np.isnan(expectancy.value[:, 0]).any():
        return None
    closed = np.append(edges[: np.min(table.last) + 1], np.inf)
    parts, variances = gap_between(
        merge(deaths, edges, closed).transpose(0, 2, 1), merge(people, edges, closed), closed
    )
    groups, causes = age_groups(closed), first.causes if first.causes != (ALL,) else ()

    def with_totals(values: Floats) -> Floats:
        by_age = merge(values.T, closed, groups)
        by_age = np.vstack([by_age.sum(axis=0), by_age[: len(causes)]])
        return np.column_stack([by_age.sum(axis=1), by_age]).ravel()

    index = pd.MultiIndex.from_product([[ALL, *causes], [ALL, *labels(groups)]], names=["cause", "ages"])
    return pd.DataFrame(
        Interval.normal(with_totals(parts), np.sqrt(with_totals(variances))).columns("gap"), index
    ).reset_index()


def change_parts(study: Study, before: tuple[int, ...], after: tuple[int, ...]) -> pd.DataFrame | None:
    """The study area's gain from the years `before` to those `after`, over the districts that have both."""
    periods = [study.in_years(years) for years in (before, after)]
    if not all(period.deaths.any() for period in periods):
        return None
    both = known_districts(periods[0]) & known_districts(periods[1])
    return gap_parts(Population.of(periods[0], both), Population.of(periods[1], both)) if both.any() else None


def whole_gap(parts: pd.DataFrame) -> Interval:
    """The gap from all causes at all ages."""
    return Interval(*parts.set_index(["cause", "ages"]).loc[(ALL, ALL)].to_numpy())


def could_be_recoded(part: float, others: Interval) -> bool:
    """Whether a cause's `part` of a gap is matched by the `others` moving the other way: one alone, or together those
    that do so credibly."""
    against = -np.sign(part) * others.value
    is_credible = (against > 0) & (others.low * others.high > 0)
    return bool(max(against.max(initial=0), against[is_credible].sum()) >= _OFFSET * abs(part))


def main_cause(parts: pd.DataFrame) -> pd.Series | None:
    """The row of the cause with the largest part of a credible gap, and that part as `share`.

    None unless it is a definite cause, its part is credibly larger than every other's, and it cannot be put down to
    coding.
    """
    whole, causes = whole_gap(parts), _by_cause(parts)
    if len(causes) < 2 or not whole.is_credible:
        return None
    causes = causes.sort_values("gap", ascending=bool(whole.value < 0))
    first, second = causes.iloc[0], causes.iloc[1]
    margin = np.hypot(first.gap_high - first.gap, second.gap_high - second.gap)
    if abs(first.gap - second.gap) <= margin or first.cause in (OTHER, ILL_DEFINED):
        return None
    if could_be_recoded(first.gap, Interval.named("gap", causes)):
        return None
    return pd.Series({**first, "share": first.gap / whole.value})


def opposite_causes(parts: pd.DataFrame) -> tuple[str, str] | None:
    """The causes with the largest gain and the largest loss, if both are credible and are of a size."""
    causes = _by_cause(parts).sort_values("gap")
    if len(causes) < 2:
        return None
    loss, gain = causes.iloc[0], causes.iloc[-1]
    smaller, larger = sorted((-loss.gap, gain.gap))
    return (gain.cause, loss.cause) if loss.gap_high < 0 < gain.gap_low and smaller >= _OFFSET * larger else None


def _by_cause(parts: pd.DataFrame) -> pd.DataFrame:
    return parts[(parts.ages == ALL) & (parts.cause != ALL)]
