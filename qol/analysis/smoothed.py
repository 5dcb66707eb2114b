"""Figures from a view of the model, with their standard errors."""

from dataclasses import dataclass

import numpy as np

from qol.analysis.model import Model
from qol.analysis.pooled import Pooled
from qol.arrays import Floats, Interval, Ints, Mask, in_blocks, ratio
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.life_table import LifeTable
from qol.spatial.neighbours import Neighbours
from qol.spatial.smoothing import Smoothed


@dataclass(frozen=True)
class Figure:
    """A figure for each known district, and its gradient in the district's log rates (district × band).

    `own_error` leaves out what is uncertain about the study area's course, which drops out of any comparison.
    """

    interval: Interval
    gradient: Floats
    own_error: Floats


@dataclass(frozen=True)
class SmallAreas:
    """Rows are the known districts. `e0` and `entropy` are None where the ages do not span a whole life.

    Attributes:
        smoothed: their rates in this period and for this sex.
        area_rates: the study area's, as the model has them; None for the whole study, where they are as observed.
        deaths, expected: district × band over the whole study: those seen, and those at the lasting rates.
        usual: the deaths at the study area's rates, for the district's own ages, sexes and years.
        response: how far each band's log rate would follow a change in all of the district's own deaths, from 0 to 1.
    """

    neighbours: Neighbours
    smoothed: Smoothed
    b: Figure
    e0: Figure | None
    entropy: Figure | None
    area_rates: Floats | None
    deaths: Floats
    expected: Floats
    usual: Floats
    response: Floats

    @property
    def rates(self) -> Floats:
        return self.smoothed.rates

    @property
    def leading(self) -> Figure:
        """The figure by which districts are ranked and judged."""
        return self.e0 or self.b

    @property
    def own_share(self) -> Floats:
        """How much of each district's leading figure comes from its own deaths."""
        gradient = self.leading.gradient
        return np.clip(ratio(-(gradient * self.response).sum(axis=1), -gradient.sum(axis=1), 0), 0, 1)

    def pooled_rates(self, person_years: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """The rates of the districts `rows` taken together. In a band where nobody lives they count alike."""
        return np.average(self.rates[rows], axis=0, weights=person_years + 1e-9)


def small_areas(model: Model, pooled: Pooled, solver: BandSolver) -> SmallAreas:
    """The view of `model` for the years, the sexes and the known districts of `pooled`."""
    part, bands = pooled.study, pooled.abridged
    years, sexes = model.years_of(part), np.isin(model.study.sexes, part.sexes)
    view = model.view(years, sexes)
    rows: Mask | slice = slice(None) if (pooled.known == model.known).all() else pooled.known[model.known]
    own = Smoothed(view.own.rates[rows], view.own.covariance[rows])

    def figure(value: Floats, gradient: Floats, *, is_positive: bool) -> Figure:
        own_error = own.error(gradient)
        error = np.sqrt(own_error**2 + np.maximum(((gradient @ view.shared) * gradient).sum(axis=1), 0))
        return Figure((Interval.positive if is_positive else Interval.normal)(value, error), gradient, own_error)

    b = figure(*in_blocks(lambda rates: standard_b(rates, pooled, solver), own.rates, size=4096), is_positive=True)
    e0 = entropy = None
    if bands.whole_life:
        life, by_life, shape, by_shape = in_blocks(
            lambda rates: _table_figures(rates, bands.edges), own.rates, size=512
        )
        e0, entropy = figure(life, by_life, is_positive=False), figure(shape, by_shape, is_positive=True)
    expected = (model.exposure * model.lasting.rates)[rows]
    is_whole = years.all() and sexes.all()
    return SmallAreas(
        neighbours=model.neighbours if isinstance(rows, slice) else model.neighbours.among(rows),
        smoothed=own,
        b=b,
        e0=e0,
        entropy=entropy,
        area_rates=None if is_whole else model.area_rates * view.course,
        deaths=model.pooled_deaths[rows],
        expected=expected,
        usual=(model.exposure * ratio(model.pooled_deaths.sum(axis=0), model.exposure.sum(axis=0), 0))[rows],
        response=np.einsum("nab,nb->na", model.lasting.covariance[rows], expected.astype(np.float32)),
    )


def standard_b(rates: Floats, pooled: Pooled, solver: BandSolver) -> tuple[Floats, Floats]:
    """b for abridged rates on the study area's pyramid, so that no district's own matters; and its gradient."""
    deaths, people = rates @ pooled.unfolding, pooled.fitted.person_years[-1]
    b = solver.solve(deaths, people)
    return b, solver.influence(deaths, people, b) @ pooled.unfolding.T * rates


def life_expectancy(rates: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """Each row's life expectancy at birth, and its gradient in the log rates."""
    e0, gradient = in_blocks(lambda block: _table_figures(block, edges)[:2], rates, size=512)
    return e0, gradient


def _table_figures(rates: Floats, edges: Floats) -> list[Floats]:
    table = LifeTable(rates, edges)
    e0, entropy = table.expectancy[:, 0], table.survival().entropy
    by_e0, by_e_dagger = table.gradients()
    return [e0, by_e0, entropy, (by_e_dagger - entropy[:, None] * by_e0) / e0[:, None]]
