"""The known districts against the reference and against each other: gaps, ranks, verdicts and clusters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from qol.analysis import claims
from qol.analysis.pooled import Pooled
from qol.analysis.reference import Reference
from qol.analysis.smoothed import SmallAreas
from qol.analysis.tables import districts_differ
from qol.arrays import Floats, Interval, Mask, ratio
from qol.columns import Column, gap_column
from qol.mortality.bands import age_groups, labels, merge
from qol.mortality.life_table import LifeTable, gap_by_age
from qol.spatial.clusters import find_clusters
from qol.spatial.ranks import rank_interval

_CLUSTERED = 0.005
"""Tiny districts can differ as neighbours together though none does alone: Moran's test then has a p-value below this."""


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


class Comparison(NamedTuple):
    """`values` and `flags` have a row for each known district. `columns` are those made for this study's ages."""

    columns: list[Column]
    values: dict[str, np.ndarray]
    flags: dict[str, Mask]
    spread: Spread


def compare(pooled: Pooled, areas: SmallAreas, reference: Reference) -> Comparison:
    """Whether districts differ or cluster is tested on their counts in the whole study, standardised by sex and
    year."""
    edges, figure = pooled.abridged.edges, areas.leading
    counts = areas.deaths.sum(axis=1), areas.usual.sum(axis=1) + 1e-9
    clusters = find_clusters(*counts, areas.neighbours)
    differ = districts_differ(*counts) or clusters.p_value < _CLUSTERED
    people = pooled.abridged.person_years[:-1][pooled.known].sum(axis=1)
    tenths = claims.tenths(figure.interval.value, figure.own_error, areas.own_share, people)
    doubtful = pooled.study.flags.get("selected_counts", np.zeros_like(pooled.known))[pooled.known]
    values = {
        **_against_reference(areas, reference, pooled.known, (differ or reference.kind == "rates") & ~doubtful),
        **rank_interval(figure.interval.value, figure.own_error).columns("rank"),
        "probability_worst_tenth": tenths.in_worst,
        "own_data": areas.own_share,
        "cluster": np.array(["", "worse", "better"])[clusters.side * differ],
    }
    for name, each in (("b", areas.b), ("e0", areas.e0), ("entropy", areas.entropy)):
        values |= each.interval.columns(f"{name}_smoothed") if each else {}
    by_age = _gap_by_age_group(areas, reference, edges)
    values |= {
        name: part for column, gap in by_age.items() for name, part in gap.columns(gap_column(column).name).items()
    }
    unknown = Interval(*np.full(3, np.nan))
    seen = claims.gap_that_could_be_seen(figure.gradient, areas.usual) if areas.e0 else np.nan
    return Comparison(
        list(map(gap_column, by_age)),
        values,
        {"care_home_pattern": claims.care_home_pattern(areas.deaths, areas.usual, edges)},
        Spread(differ, tenths.gap if areas.e0 else unknown, seen, clusters.moran, clusters.p_value),
    )


def _against_reference(areas: SmallAreas, reference: Reference, known: Mask, may_differ: Mask) -> dict[str, np.ndarray]:
    """Only the districts that `may_differ` are called credibly different."""
    figure = areas.leading
    gap = (reference.e0 if areas.e0 else reference.b) - figure.interval.value
    error = figure.interval.error if reference.kind == "rates" else np.hypot(figure.own_error, reference.error)
    itself = reference.members[known] & (reference.kind == "district" or known.sum() == 1) & (reference.kind != "rates")
    loss = Interval.normal(np.where(itself, 0, gap), np.where(itself, 0, error))
    verdict = np.select([may_differ & (loss.low > 0), may_differ & (loss.high < 0)], ["worse", "better"], "")
    # Counting more people lowers every rate, and the estimate follows as far as it rests on the district's own data.
    gain = np.abs((figure.gradient * areas.response).sum(axis=1))
    undoing = np.expm1(np.minimum(ratio(np.where(loss.low > 0, loss.low, loss.high), gain), 3))
    return {
        **(loss.columns("ale_loss_smoothed") if areas.e0 else {}),
        "probability_worse": np.where(itself, np.nan, ndtr(gap / error)),
        "verdict": verdict,
        "population_error": np.where(verdict == "", np.nan, undoing),
    }


def _gap_by_age_group(areas: SmallAreas, reference: Reference, edges: Floats) -> dict[str, Interval]:
    """Each district's gap to the reference, split by age. The limits come from its own rates at those ages."""
    if not areas.e0:
        return {}
    groups = age_groups(edges)
    parts = merge(gap_by_age(LifeTable(areas.rates, edges), LifeTable(reference.rates[None], edges)), edges, groups)
    owner = np.searchsorted(groups, edges[:-1], side="right") - 1
    return {
        label: Interval.normal(parts[:, group], areas.smoothed.error(areas.e0.gradient * (owner == group)))
        for group, label in enumerate(labels(groups))
    }
