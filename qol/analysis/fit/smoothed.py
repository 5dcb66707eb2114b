"""Figures from a view of the model, with their standard errors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qol.analysis.counts.pooled import AREA, Pooled
from qol.analysis.figures.differences import Tally, tallies
from qol.analysis.fit.map_fit import MapFit
from qol.analysis.fit.model import Model
from qol.arrays import LONG_BLOCK, TINY, Floats, Interval, Ints, Mask, in_blocks, ratio
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.life_table import LifeTable
from qol.small_area.smoothing import Smoothed
from qol.spatial.neighbours import Neighbours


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
        area_rates: the study area's, on the same footing.
        fit: the map that they rest on, with its counts.
        tallies: each district's deaths in this period, and then in any longer spans of years around it.
        response: how far each band's log rate would follow a change in all of the district's own deaths, from 0 to 1.
        shared: band × band; the covariance of the log rates that all districts have in common.
        of_homes: district × band; the multiple of the smoothed rates at which its people die, given its care homes.
        is_plausible: the districts whose counts can be believed. The others get no verdict and count in no test.
        population_variance: that of the error in a district's log population, where it is estimated.
    """

    neighbours: Neighbours
    smoothed: Smoothed
    b: Figure
    e0: Figure | None
    entropy: Figure | None
    area_rates: Floats
    fit: MapFit
    tallies: list[Tally]
    response: Floats
    shared: Floats
    of_homes: Floats
    is_plausible: Mask
    population_variance: float

    @property
    def rates(self) -> Floats:
        """The smoothed deaths a person-year, district × band."""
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

    def error(self, gradient: Floats) -> Floats:
        """Each district's whole standard error of a figure with this `gradient` in its log rates (district × band)."""
        return np.sqrt(self.smoothed.error(gradient) ** 2 + _variance(gradient, self.shared))

    def pooled_rates(self, person_years: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """The rates of the districts `rows` taken together. In a band where nobody lives they count alike."""
        return np.average(self.rates[rows], axis=0, weights=person_years + TINY)


class WithGradient(NamedTuple):
    """A figure's `value` for each district, and its `gradient` in the log rates (district × band)."""

    value: Floats
    gradient: Floats


def small_areas(model: Model, pooled: Pooled, solver: BandSolver) -> SmallAreas:
    """The view of `model` for the years, the sexes and the known districts of `pooled`. `solver` finds b."""
    part, bands = pooled.study, pooled.abridged
    years, sexes = model.years_of(part), np.isin(model.study.sexes, part.sexes)
    view, has_all = model.view(years, sexes), (pooled.known == model.known).all()
    rows: Mask | slice = slice(None) if has_all else pooled.known[model.known]  # a slice copies nothing
    own = Smoothed(view.own.rates[rows], view.own.covariance[rows])

    def figure(value: Floats, gradient: Floats, limits: Callable[[Floats, Floats], Interval]) -> Figure:
        own_error = own.error(gradient)
        return Figure(limits(value, np.sqrt(own_error**2 + _variance(gradient, view.shared))), gradient, own_error)

    b, of_b = in_blocks(lambda rates: standard_b(rates, pooled, solver), own.rates, size=LONG_BLOCK)
    e0 = entropy = None
    if bands.whole_life:
        life, of_life, shape, of_shape = in_blocks(lambda rates: _table_figures(rates, bands.edges), own.rates)
        e0, entropy = figure(life, of_life, Interval.normal), figure(shape, of_shape, Interval.positive)
    fit, is_plausible = view.fit.among(rows), ~part.is_implausible[pooled.known]
    return SmallAreas(
        neighbours=model.neighbours if isinstance(rows, slice) else model.neighbours.among(rows),
        smoothed=own,
        b=figure(b, of_b, Interval.positive),
        e0=e0,
        entropy=entropy,
        area_rates=model.area_rates * (1 if years.all() and sexes.all() else view.course),
        fit=fit,
        tallies=[Tally(*(counts[rows] for counts in each)) for each in tallies(model, years)],
        response=fit.response,
        shared=view.shared,
        of_homes=model.of_homes[rows],
        is_plausible=is_plausible | ~is_plausible.any(),
        population_variance=model.study.population_basis.variances(part.years)[1],
    )


def _variance(gradient: Floats, covariance: Floats) -> Floats:
    return np.maximum(((gradient @ covariance) * gradient).sum(axis=1), 0)


def leading_figure(pooled: Pooled, solver: BandSolver, rates: Floats) -> WithGradient:
    """Life expectancy for `rates` (row × abridged band); or b, if the ages do not span a whole life."""
    bands = pooled.abridged
    return life_expectancy(rates, bands.edges) if bands.whole_life else standard_b(rates, pooled, solver)


def standard_b(rates: Floats, pooled: Pooled, solver: BandSolver) -> WithGradient:
    """The index b for `rates` (district × abridged band) among the study area's people, so that no district's own
    age structure matters."""
    deaths, people = rates @ pooled.unfolding, pooled.fitted.person_years[AREA]
    b = solver.solve(deaths, people)
    return WithGradient(b, solver.influence(deaths, people, b) @ pooled.unfolding.T * rates)


def life_expectancy(rates: Floats, edges: Floats) -> WithGradient:
    """Life expectancy at birth in years, for `rates` (district × band) in the bands `edges`."""
    e0, gradient, _, _ = in_blocks(lambda block: _table_figures(block, edges), rates)
    return WithGradient(e0, gradient)


def _table_figures(rates: Floats, edges: Floats) -> list[Floats]:
    """Life expectancy and its gradient, and entropy and its gradient."""
    table = LifeTable(rates, edges)
    e0, entropy, gradients = table.expectancy[:, 0], table.curve.entropy, table.gradients()
    return [e0, gradients.e0, entropy, (gradients.e_dagger - entropy[:, None] * gradients.e0) / e0[:, None]]
