"""The known districts against the reference and against each other: gaps, ranks, verdicts and clusters."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr

from qol.analysis.counts.pooled import Pooled
from qol.analysis.figures.differences import differences, gap_that_could_be_seen
from qol.analysis.figures.reference import Reference
from qol.analysis.figures.tenths import Tenths
from qol.analysis.fit.smoothed import SmallAreas, life_expectancy
from qol.analysis.part import Part
from qol.arrays import TINY, Floats, Interval, Mask, ratio
from qol.columns import gap_column
from qol.mortality.bands import age_groups, band_of, centres, labels, merge
from qol.mortality.care_homes import homes_could_explain, is_mostly_a_home
from qol.mortality.life_table import LifeTable, gap_by_age
from qol.small_area.ranks import chance_of_worst_tenth, rank_interval

_LARGEST_LOG_ERROR = 3
"""A population twenty times too small is as far as `population_error` goes."""
_RAISED, _CLEARLY_RAISED = 1.645, 2.58
"""Standard deviations by which deaths exceed the usual ones, for one-sided chances of 5% and 0.5%."""
_IN_HOMES = 0.05
"""Homes matter in a district if they have this much more of its old people's deaths than of the study area's."""
_YOUNGER = 60
"""Care homes add hardly any deaths below this age."""


@dataclass(frozen=True)
class Spread:
    """What can be said of the districts together.

    Attributes:
        differ: whether their mortality varies more than by chance.
        tenths: the best-placed and the worst-placed tenth of the population, if there are life expectancies.
        could_be_seen: the gap from the rest at which a district of the median size would be singled out.
        moran, moran_p: Moran's I of their excess deaths, and its p-value.
        worse_when_young: the districts that have more deaths than usual under the age of 60.
    """

    differ: bool
    tenths: Tenths | None
    could_be_seen: float
    moran: float
    moran_p: float
    worse_when_young: Mask

    @property
    def gap(self) -> Interval:
        """Years of life expectancy between those tenths."""
        return self.tenths.gap if self.tenths else Interval(*np.full(3, np.nan))


def compare(pooled: Pooled, areas: SmallAreas, reference: Reference) -> tuple[Part, Spread]:
    """The smoothed columns with their gaps, ranks and verdicts; and what can be said of the districts together."""
    edges, figure = pooled.abridged.edges, areas.leading
    differ, clusters = differences([each.among(areas.is_plausible) for each in areas.tallies], areas.neighbours)
    people = pooled.abridged.person_years[pooled.known_rows].sum(axis=1)
    is_judged = ~pooled.study.is_unjudged[pooled.known]
    side = clusters.side * differ * areas.is_plausible
    values = {
        **_against_reference(areas, reference, pooled.known, (differ or reference.kind == "rates") & is_judged),
        **rank_interval(figure.interval.value, figure.own_error).columns("rank"),
        "probability_worst_tenth": chance_of_worst_tenth(
            figure.interval.value, figure.own_error, areas.own_share, people
        ),
        "own_data": areas.own_share,
        "cluster": np.select([side > 0, side < 0], ["worse", "better"], ""),
    }
    for name, each in (("b_smoothed", areas.b), ("e0_smoothed", areas.e0), ("entropy_smoothed", areas.entropy)):
        if each is not None:
            values |= each.interval.columns(name)
    by_age = _gap_by_age_group(areas, reference, edges)
    for ages, gap in by_age.items():
        values |= gap.columns(gap_column(ages).name)
    when_young = _is_raised(areas, centres(edges) < _YOUNGER, _RAISED)
    has_excess = (values["verdict"] == "worse") | _is_raised(areas, centres(edges) >= 0, _CLEARLY_RAISED)
    part = Part(
        {name: pooled.in_all_rows(column) for name, column in values.items()},
        {"care_home_pattern": pooled.in_all_rows(_care_home_pattern(pooled, areas, has_excess, when_young))},
        tuple(map(gap_column, by_age)),
    )
    tenths, could_be_seen = None, np.nan
    if areas.e0:
        tenths = Tenths(areas, people, edges, partial(life_expectancy, edges=edges))
        could_be_seen = gap_that_could_be_seen(figure.gradient, areas.fit.usual)
    return part, Spread(differ, tenths, could_be_seen, clusters.moran, clusters.p_value, pooled.in_all_rows(when_young))


def _is_raised(areas: SmallAreas, bands: Mask, z: float) -> Mask:
    """The districts that have more deaths in these `bands` than is usual, by `z` standard deviations."""
    deaths, usual = areas.fit.deaths @ bands, areas.fit.usual @ bands
    return 2 * (np.sqrt(deaths) - np.sqrt(usual + TINY)) > z


def _care_home_pattern(pooled: Pooled, areas: SmallAreas, asked: Mask, when_young: Mask) -> Mask:
    """Those of the `asked` districts whose excess homes could explain: not those that are worse `when_young` too.

    Beds are allowed for already. Those that are only inferred from addresses are rough, so their districts are flagged.
    """
    study, bands = pooled.study, pooled.abridged
    if study.beds is not None:
        asked = asked & (study.beds[pooled.known] == 0)
    residents = bands.person_years[pooled.known_rows] / study.year_count
    explained = homes_could_explain(areas.fit.deaths, areas.fit.exposure, residents, bands.edges, asked & ~when_young)
    return explained | (asked & is_mostly_a_home(residents, bands.edges)) | (_has_found_homes(pooled) & ~when_young)


def _has_found_homes(pooled: Pooled) -> Mask:
    """The known districts that have an excess of deaths, and far more than their share of those in the homes found."""
    study, bands, rows = pooled.study, pooled.abridged, pooled.known_rows
    if study.homes is None or study.settings.care_homes is not None:
        return np.zeros(len(rows), dtype=bool)
    beyond_share = ratio(study.homes.deaths, study.homes.old, 0) - study.homes.deaths.sum() / study.homes.old.sum()
    has_excess = bands.deaths[rows].sum(axis=1) > bands.person_years[rows] @ bands.area_rates
    return has_excess & (beyond_share[rows] > _IN_HOMES)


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
