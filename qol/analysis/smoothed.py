"""Figures from the small-area model's rates, with their standard errors."""

from dataclasses import dataclass

import numpy as np

from qol.analysis.pooled import Pooled
from qol.arrays import Floats, Interval, Ints, in_blocks
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.life_table import LifeTable
from qol.spatial.neighbours import Neighbours
from qol.spatial.smoothing import smooth


@dataclass(frozen=True)
class Figure:
    """A figure for each known district, and its gradient in the district's log rates."""

    interval: Interval
    gradient: Floats


@dataclass(frozen=True)
class SmallAreas:
    """Rows are the known districts. `e0` and `entropy` are None where the ages do not span a whole life."""

    neighbours: Neighbours
    rates: Floats
    b: Figure
    e0: Figure | None
    entropy: Figure | None

    def pooled_rates(self, person_years: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """The rates of the districts `rows` taken together. In a band where nobody lives they count alike."""
        return np.average(self.rates[rows], axis=0, weights=person_years + 1e-9)


def small_areas(pooled: Pooled, solver: BandSolver) -> SmallAreas:
    bands, known = pooled.abridged, np.flatnonzero(pooled.known)
    neighbours = pooled.study.neighbours.among(known)
    model = smooth(bands.deaths[known], bands.person_years[known], bands.edges, neighbours)
    b, by_rate = in_blocks(lambda rates: standard_b(rates, pooled, solver), model.rates, size=4096)
    index = Figure(Interval.positive(b, model.error(by_rate)), by_rate)
    if not bands.whole_life:
        return SmallAreas(neighbours, model.rates, index, None, None)
    e0, by_e0, entropy, by_entropy = in_blocks(lambda rates: _table_figures(rates, bands.edges), model.rates, size=512)
    return SmallAreas(
        neighbours,
        model.rates,
        index,
        Figure(Interval.normal(e0, model.error(by_e0)), by_e0),
        Figure(Interval.positive(entropy, model.error(by_entropy)), by_entropy),
    )


def standard_b(rates: Floats, pooled: Pooled, solver: BandSolver) -> tuple[Floats, Floats]:
    """b for abridged rates on the study area's pyramid, so that no district's own matters; and its gradient."""
    deaths, people = rates @ pooled.unfolding, pooled.fitted.person_years[-1]
    b = solver.solve(deaths, people)
    return b, solver.influence(deaths, people, b) @ pooled.unfolding.T * rates


def _table_figures(rates: Floats, edges: Floats) -> list[Floats]:
    table = LifeTable(rates, edges)
    e0, entropy = table.expectancy[:, 0], table.survival().entropy
    by_e0, by_e_dagger = table.gradients()
    return [e0, by_e0, entropy, (by_e_dagger - entropy[:, None] * by_e0) / e0[:, None]]
