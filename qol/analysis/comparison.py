"""The known districts against the reference and against each other: gaps, ranks, verdicts and clusters."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from qol.analysis import claims
from qol.analysis.differences import differences
from qol.analysis.part import Part
from qol.analysis.pooled import Pooled
from qol.analysis.reference import Reference
from qol.analysis.smoothed import SmallAreas
from qol.arrays import Floats, Interval, Mask, ratio
from qol.columns import gap_column
from qol.mortality.bands import age_groups, band_of, labels, merge
from qol.mortality.life_table import LifeTable, gap_by_age
from qol.spatial.ranks import rank_interval

_BETWEEN_TENTHS = 3.51
"""The distance between the means of a normal distribution's outer tenths, in standard deviations."""
_LARGEST_LOG_ERROR = 3
"""A population twenty times too small is as far as `population_error` goes."""


@dataclass(frozen=True)
class Spread:
    """What can be said of the districts together.

    Attributes:
        differ: whether their mortality varies more than by chance.
        gap: years of life expectancy between the best-placed tenth of the population and the worst-placed.
        could_be_seen: the gap from the rest at which a district of the median size would be singled out.
        moran, moran_p: Moran's I of their excess deaths, and its p-value.
    """

    differ: bool
    gap: Interval
    could_be_seen: float
    moran: float
    moran_p: float


def compare(pooled: Pooled, areas: SmallAreas, reference: Reference) -> tuple[Part, Spread]:
    """The smoothed columns with their gaps, ranks and verdicts; and what can be said of the districts together."""
    edges, figure = pooled.abridged.edges, areas.leading
    differ, clusters = differences(areas.tallies, areas.neighbours)
    people = pooled.abridged.person_years[pooled.known_rows].sum(axis=1)
    tenths = claims.tenths(figure.interval.value, figure.own_error, areas.own_share, people)
    is_doubtful = pooled.study.flags.get("selected_counts", np.zeros_like(pooled.known))[pooled.known]
    values = {
        **_against_reference(areas, reference, pooled.known, (differ or reference.kind == "rates") & ~is_doubtful),
        **rank_interval(figure.interval.value, figure.own_error).columns("rank"),
        "probability_worst_tenth": tenths.in_worst,
        "own_data": areas.own_share,
        "cluster": np.select([differ & (clusters.side > 0), differ & (clusters.side < 0)], ["worse", "better"], ""),
    }
    for name, each in (("b_smoothed", areas.b), ("e0_smoothed", areas.e0), ("entropy_smoothed", areas.entropy)):
        if each is not None:
            values |= each.interval.columns(name)
    by_age = _gap_by_age_group(areas, reference, edges)
    for ages, gap in by_age.items():
        values |= gap.columns(gap_column(ages).name)
    part = Part(
        {name: pooled.in_all_rows(column) for name, column in values.items()},
        {"care_home_pattern": pooled.in_all_rows(claims.care_home_pattern(areas.deaths, areas.usual, edges))},
        tuple(map(gap_column, by_age)),
    )
    gap, could_be_seen = Interval(*np.full(3, np.nan)), np.nan
    if areas.e0:
        _, of_population = pooled.study.population_basis.variances(pooled.study.years)
        gap = _gap_despite_population(areas, people, of_population) if of_population else tenths.gap
        could_be_seen = claims.gap_that_could_be_seen(figure.gradient, areas.usual)
    return part, Spread(differ, gap, could_be_seen, clusters.moran, clusters.p_value)


def _gap_despite_population(areas: SmallAreas, people: Floats, variance: float) -> Interval:
    """The gap between the tenths, where each district's log population has an error with this `variance`.

    Such errors are already in the estimates and set them further apart, so they lower the gap's lower limit.
    """
    figure = areas.leading
    in_years = variance * (figure.gradient * areas.response).sum(axis=1) ** 2
    by_chance = np.sqrt(np.maximum(figure.own_error**2 - in_years, 0))
    gap = claims.tenths(figure.interval.value, by_chance, areas.own_share, people).gap
    false_gap = _BETWEEN_TENTHS * np.sqrt(np.average(in_years, weights=people))
    return gap._replace(low=np.sqrt(np.maximum(gap.low**2 - false_gap**2, 0)))


def _against_reference(areas: SmallAreas, reference: Reference, known: Mask, may_differ: Mask) -> dict[str, np.ndarray]:
    """Only the districts that `may_differ` are called credibly different."""
    figure = areas.leading
    gap = (reference.e0 if areas.e0 else reference.b) - figure.interval.value
    error = figure.interval.error if reference.kind == "rates" else np.hypot(figure.own_error, reference.error)
    is_reference = (
        reference.members[known] & (reference.kind == "district" or known.sum() == 1) & (reference.kind != "rates")
    )
    loss = Interval.normal(np.where(is_reference, 0, gap), np.where(is_reference, 0, error))
    verdict = np.select([may_differ & (loss.low > 0), may_differ & (loss.high < 0)], ["worse", "better"], "")
    # Counting more people lowers every rate, and the estimate follows as far as it rests on the district's own data.
    gain = np.abs((figure.gradient * areas.response).sum(axis=1))
    population_error = np.expm1(
        np.minimum(ratio(np.where(loss.low > 0, loss.low, loss.high), gain), _LARGEST_LOG_ERROR)
    )
    return {
        **(loss.columns("ale_loss_smoothed") if areas.e0 else {}),
        "probability_worse": np.where(is_reference, np.nan, ndtr(gap / error)),
        "verdict": verdict,
        "population_error": np.where(verdict == "", np.nan, population_error),
    }


def _gap_by_age_group(areas: SmallAreas, reference: Reference, edges: Floats) -> dict[str, Interval]:
    """Each district's gap to the reference, split by age. The limits come from its own rates at those ages."""
    if not areas.e0:
        return {}
    groups = age_groups(edges)
    parts = merge(gap_by_age(LifeTable(areas.rates, edges), LifeTable(reference.rates[None], edges)), edges, groups)
    owner = band_of(edges, groups)
    return {
        label: Interval.normal(parts[:, group], areas.smoothed.error(areas.e0.gradient * (owner == group)))
        for group, label in enumerate(labels(groups))
    }
