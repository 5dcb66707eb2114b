"""Chiang's life table, as England's public-health office computes it, for every district at once."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import exp1

from qol.arrays import Floats, Interval, Ints, gauss_nodes, ratio
from qol.mortality.bands import centres
from qol.mortality.survival import Survival

_AGEING = 0.1
"""The yearly rise of the adult hazard that is assumed inside wide and open bands."""
FEWEST_IN_LAST_BAND = 5
_YOUNGEST_LAST_BAND = 75


@dataclass(frozen=True)
class LifeTable:
    """Life tables from death rates (district × band) on bands whose last is open.

    Each district's table ends with its band `last`, which then stands for all older ages too.
    """

    rates: Floats
    edges: Floats
    last: Ints | int = -1

    @cached_property
    def _closed(self) -> np.ndarray:
        bands = self.rates.shape[1]
        return np.broadcast_to(np.arange(bands) < np.reshape(self.last, (-1, 1)) % bands, self.rates.shape)

    @cached_property
    def _width(self) -> Floats:
        return np.append(np.diff(self.edges[:-1]), 1.0)

    @cached_property
    def _share(self) -> Floats:
        """a_x: the share of its band that those who die in it have lived."""
        width = self._width
        share = np.full(self.rates.shape, 0.5)
        wide = width > 5
        # Deaths are far from even over a wide band: their density changes with ageing less the death rate.
        tilt = (np.where(self.edges[1:] > 30, _AGEING - 0.01, 0.05) - self.rates)[:, wide] * width[wide]
        tilt = np.clip(np.where(np.abs(tilt) < 1e-6, 1e-6, tilt), -50, 50)
        share[:, wide] = -1 / np.expm1(-tilt) - 1 / tilt
        if self.edges[0] == 0 and width[0] <= 20:  # most of the first band's deaths are infants'
            share[:, 0] = np.interp(width[0], [1, 5, 10, 15, 20], [0.1, 0.15, 0.15, 0.2, 0.35])
        return share

    @cached_property
    def dying(self) -> Floats:
        """q_x: the probability of dying in each band."""
        exposed = self._width * self.rates
        return np.where(self._closed, np.minimum(exposed / (1 + (1 - self._share) * exposed), 1), 1)

    @cached_property
    def alive(self) -> Floats:
        """l_x: the share of those born who reach each band."""
        return np.cumprod(np.column_stack([np.ones(len(self.rates)), 1 - self.dying[:, :-1]]), axis=1, dtype=float)

    @cached_property
    def _years(self) -> Floats:
        """The years lived in each band by one who enters it."""
        partly = self._width * (1 - (1 - self._share) * self.dying)
        return np.where(self.dying == 1, ratio(np.ones(1), self.rates), partly)

    @cached_property
    def expectancy(self) -> Floats:
        """e_x at the start of each band."""
        return self._backwards(self._years, 1 - self.dying)

    def expectancy_variance(self, deaths: Floats) -> Floats:
        """The variance of e_x, given the deaths behind each rate."""
        following = np.nan_to_num(np.roll(self.expectancy, -1, axis=1))
        closed = ((1 - self._share) * self._width + following) ** 2 * self.dying**2 * (1 - self.dying)
        own = np.where(self.dying == 1, self._years**2, closed)
        return self._backwards(own * ratio(np.ones(1), deaths, otherwise=0), (1 - self.dying) ** 2)

    @staticmethod
    def _backwards(own: Floats, carried: Floats) -> Floats:
        total, carried = own.T.copy(), carried.T
        for band in range(len(total) - 2, -1, -1):
            total[band] += np.where(carried[band] == 0, 0, carried[band] * total[band + 1])
        return total.T

    def gradients(self) -> tuple[Floats, Floats]:
        """The derivatives of e0 and of e† in each band's log rate, for tables that all end with the last band."""
        curve, (by_e0, by_e_dagger) = self.survival(), np.empty((2, *self.rates.shape))
        # A rate raises the cumulative hazard by a part that builds up through its band and then stays.
        reached = np.minimum(-np.log(np.maximum(self.alive, 1e-300)), 700).T
        own = np.append(np.diff(reached, axis=0), np.full((1, len(self.rates)), np.inf), axis=0)
        lasting = curve.lived * (1 - curve.cumulative)
        for band in range(self.rates.shape[1]):
            part = np.clip(curve.cumulative - reached[band], 0, own[band])
            by_e0[:, band], by_e_dagger[:, band] = -curve.integral(part), (lasting * part).sum(axis=0)
        # The last band's rate is 1/e(x), which moves less than the hazard behind it does.
        stretch = ratio(self.alive[:, -1] * self.expectancy[:, -1], -by_e0[:, -1], 0)
        by_e0[:, -1] *= stretch
        by_e_dagger[:, -1] *= stretch
        return by_e0, by_e_dagger

    def survival(self) -> Survival:
        """The tables as curves with the same life expectancy. Mortality goes on rising through the last band."""
        place, weight = (array[:, None, None] for array in gauss_nodes(3))
        ends = (self.dying == 1).T
        share, dying, start, width = self._share.T, self.dying.T, self.edges[:-1, None], self._width[:, None]
        fallen = dying * place ** (share / (1 - share))
        fallen *= (1 - share) * dying / np.maximum((fallen * weight).sum(axis=0), 1e-300)
        with np.errstate(divide="ignore"):
            before = np.minimum(-np.log(self.alive.T), 700)
        flat = (3 * len(start), len(self.rates))
        end = ends.argmax(axis=0), np.arange(len(self.rates))
        tail = _tail(self._years.T[end])
        return Survival(
            np.concatenate(
                [np.broadcast_to(start + width * place, fallen.shape).reshape(flat), start[end[0], 0] + tail.age]
            ),
            np.concatenate([(width * weight * ~ends).reshape(flat), tail.weight]),
            np.concatenate(
                [(before - np.log1p(-np.minimum(fallen, 1 - 1e-12))).reshape(flat), before[end] + tail.cumulative]
            ),
        )


@cache
def _gompertz_levels() -> tuple[Floats, Floats]:
    z = np.geomspace(500, 1e-12, 3000)
    return np.log(np.exp(z) * exp1(z) / _AGEING), np.log(z)


def _tail_level(expectancy: Floats) -> Floats:
    """The z for which the cumulative hazard z·(exp(0.1 t) − 1) leaves `expectancy` years to live."""
    return np.exp(np.interp(np.log(expectancy), *_gompertz_levels()))


def _tail(expectancy: Floats) -> Survival:
    z = _tail_level(expectancy)
    place, weight = (array[:, None] for array in gauss_nodes(12))
    span = np.log1p(14 / z) / _AGEING
    cumulative = z * np.expm1(_AGEING * span * place)
    span = expectancy / (weight * np.exp(-cumulative)).sum(axis=0)
    return Survival(span * place, span * weight, cumulative)


def observed_table(deaths: Floats, person_years: Floats, edges: Floats) -> tuple[LifeTable, Interval]:
    """Life tables from counts (district × band), and e_x with its limits.

    A last band with fewer than five deaths would make e_x erratic, so it is joined to the bands below, down to age
    75. The table is NaN where that leaves too few still, or where a band below has nobody in it.
    """
    older_deaths, older_people = (np.cumsum(array[:, ::-1], axis=1)[:, ::-1] for array in (deaths, person_years))
    bears = (older_deaths >= FEWEST_IN_LAST_BAND) & (older_people > 0)
    bears &= edges[:-1] >= min(_YOUNGEST_LAST_BAND, edges[-2])
    last = bears.shape[1] - 1 - bears[:, ::-1].argmax(axis=1)
    beyond = np.arange(bears.shape[1]) >= last[:, None]
    rates, shape = ratio(deaths, person_years), np.exp(_AGEING * centres(edges))
    # The joined bands share one level, so that the result does not depend on how few of their people are the oldest.
    level = ratio((deaths * beyond).sum(axis=1), (person_years * beyond) @ shape)
    remaining = np.take_along_axis(LifeTable(level[:, None] * shape, edges).expectancy, last[:, None], axis=1)
    rates = np.where(beyond, ratio(np.ones(1), remaining), rates)
    sound = np.any(bears, axis=1) & np.all(np.isfinite(rates), axis=1)
    table = LifeTable(np.where(sound[:, None], rates, np.nan), edges, last)
    deaths = np.where(beyond, older_deaths, deaths)
    return table, Interval.normal(table.expectancy, np.sqrt(table.expectancy_variance(deaths)))


def gap_by_age(table: LifeTable, reference: LifeTable, *, both_ways: bool = True) -> Floats:
    """Split the reference's e0 minus each table's into the part due to each band (Arriaga, 1984).

    The split depends a little on which table it starts from; `both_ways` gives the mean of the two.
    """
    alive = (table.alive + reference.alive) / 2 if both_ways else table.alive
    remaining = alive * (reference.expectancy - table.expectancy)
    return -np.diff(remaining, axis=1, append=0)


def rebanded(rates: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """One schedule of rates, whose last band is open, as life-table rates on other bands."""
    step = 1 / 64
    age = np.arange(edges[0] + step / 2, 130, step)
    level = _AGEING * _tail_level(1 / rates[-1])
    within = rates[np.searchsorted(edges, age, side="right") - 1]
    hazard = np.where(age > edges[-2], level * np.exp(_AGEING * (age - edges[-2])), within)
    lived = np.exp(-(np.cumsum(hazard) - hazard / 2) * step)
    limits = np.minimum(new_edges, 200)
    return ratio(np.histogram(age, limits, weights=lived * hazard)[0], np.histogram(age, limits, weights=lived)[0])
