"""The abridged life table of Chiang (1984), as Public Health England computes it, for every district at once.

With m the death rate of a band, n its width and a the share of it that those who die in it have lived:

    q = n·m / (1 + (1 − a)·n·m)        l(x + n) = l(x)·(1 − q)        L = n·l·(1 − (1 − a)·q)        e = ΣL / l

In the last band everyone dies, and L = l/m.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exp1

from qol.arrays import Floats, Interval, Ints, gauss_nodes, ratio
from qol.mortality.ageing import AGEING
from qol.mortality.bands import centres
from qol.mortality.survival import LARGEST_CUMULATIVE, Survival

_TILT_OF_DEATHS = {"young": 0.05, "adult": AGEING - 0.01}
"""The yearly rise of the hazard that shapes the deaths within a wide band that ends by `_ADULT`, or later."""
_ADULT = 30
_FIRST_BAND_SHARES = {1: 0.1, 5: 0.15, 10: 0.15, 15: 0.2, 20: 0.35}
"""a_x for the first band, by its width. Most of its deaths are infants'."""
FEWEST_IN_LAST_BAND = 5
"""Deaths. With fewer, life expectancy would be erratic."""
_YOUNGEST_LAST_BAND = 75
_NODES_IN_A_BAND, _NODES_IN_THE_TAIL = 3, 12
_TAIL_ENDS = 14
"""The cumulative hazard within the last band at which the survivors, one in a million, are passed over."""


@dataclass(frozen=True)
class LifeTable:
    """One life table for each district. Its properties are all district × band.

    Attributes:
        rates: deaths a person-year, district × band.
        edges: the bands' limits in years. The last band is open.
        last: the band with which each table ends, which then stands for all older ages too.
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
        ageing = np.where(self.edges[1:] > _ADULT, _TILT_OF_DEATHS["adult"], _TILT_OF_DEATHS["young"])
        tilt = (ageing - self.rates)[:, wide] * width[wide]
        tilt = np.clip(np.where(np.abs(tilt) < 1e-6, 1e-6, tilt), -50, 50)
        share[:, wide] = -1 / np.expm1(-tilt) - 1 / tilt
        if self.edges[0] == 0 and width[0] <= max(_FIRST_BAND_SHARES):
            share[:, 0] = np.interp(width[0], list(_FIRST_BAND_SHARES), list(_FIRST_BAND_SHARES.values()))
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
        """The variance of e_x by Chiang's formula, given the `deaths` (district × band) behind each rate."""
        following = np.nan_to_num(np.roll(self.expectancy, -1, axis=1))
        closed = ((1 - self._share) * self._width + following) ** 2 * self.dying**2 * (1 - self.dying)
        own = np.where(self.dying == 1, self._years**2, closed)
        return self._backwards(own * ratio(np.ones(1), deaths, otherwise=0), (1 - self.dying) ** 2)

    @staticmethod
    def _backwards(own: Floats, carried: Floats) -> Floats:
        """From the oldest band down: total[a] = own[a] + carried[a] · total[a + 1]."""
        total, carried = own.T.copy(), carried.T
        for band in range(len(total) - 2, -1, -1):
            total[band] += np.where(carried[band] == 0, 0, carried[band] * total[band + 1])
        return total.T

    def gradients(self) -> "Gradients":
        """How e0 and e† move with each band's log rate, for tables that all end with the last band."""
        curve, (of_e0, of_e_dagger) = self.curve, np.empty((2, *self.rates.shape))
        # A rate raises the cumulative hazard by a part that builds up through its band and then stays.
        reached = np.minimum(-np.log(np.maximum(self.alive, 1e-300)), LARGEST_CUMULATIVE).T
        within = np.append(np.diff(reached, axis=0), np.full((1, len(self.rates)), np.inf), axis=0)
        effect_on_e_dagger = curve.lived * (1 - curve.cumulative)
        part = np.empty(curve.cumulative.shape)
        for band in range(self.rates.shape[1]):
            np.subtract(curve.cumulative, reached[band], out=part).clip(0, within[band], out=part)
            of_e0[:, band] = -np.einsum("kn,kn->n", curve.lived, part)
            of_e_dagger[:, band] = np.einsum("kn,kn->n", effect_on_e_dagger, part)
        # The last band's rate is 1/e(x), which moves less than the hazard behind it does.
        correction = ratio(self.alive[:, -1] * self.expectancy[:, -1], -of_e0[:, -1], 0)
        of_e0[:, -1] *= correction
        of_e_dagger[:, -1] *= correction
        return Gradients(of_e0, of_e_dagger)

    @cached_property
    def curve(self) -> Survival:
        """The tables as survival curves with the same life expectancy. Mortality goes on rising through the last
        band."""
        place, weight = (array[:, None, None] for array in gauss_nodes(_NODES_IN_A_BAND))  # node × band × district
        share, dying, start, width = self._share.T, self.dying.T, self.edges[:-1, None], self._width[:, None]
        is_open = dying == 1
        # Within a band, the share who have died grows as a power of time, such that they have lived the share a_x.
        dead = dying * place ** (share / (1 - share))
        dead *= (1 - share) * dying / np.maximum((dead * weight).sum(axis=0), 1e-300)
        with np.errstate(divide="ignore"):
            at_start = np.minimum(-np.log(self.alive.T), LARGEST_CUMULATIVE)
        flat = (_NODES_IN_A_BAND * len(start), len(self.rates))
        ages = np.broadcast_to(start + width * place, dead.shape).reshape(flat)
        weights = np.where(is_open, 0, width * weight).reshape(flat)
        cumulative = (at_start - np.log1p(-np.minimum(dead, 1 - 1e-12))).reshape(flat)

        last, district = is_open.argmax(axis=0), np.arange(len(self.rates))
        tail = _tail(self._years[district, last])
        return Survival(
            np.concatenate([ages, start[last, 0] + tail.age]),
            np.concatenate([weights, tail.weight]),
            np.concatenate([cumulative, at_start[last, district] + tail.cumulative]),
        )


class Gradients(NamedTuple):
    """District × band: the derivatives of two figures, in years, in each band's log rate."""

    e0: Floats
    e_dagger: Floats


@cache
def _gompertz_levels() -> tuple[Floats, Floats]:
    z = np.geomspace(500, 1e-12, 3000)
    return np.log(np.exp(z) * exp1(z) / AGEING), np.log(z)


def _tail_level(expectancy: Floats) -> Floats:
    """The z for which the cumulative hazard z·(exp(AGEING·t) − 1) leaves `expectancy` years to live."""
    return np.exp(np.interp(np.log(expectancy), *_gompertz_levels()))


def open_band_hazard(rates: Floats, years: Floats) -> Floats:
    """Row × year: the hazard so many `years` into an open band that has these death `rates`, under Gompertz's law."""
    return AGEING * np.outer(_tail_level(1 / rates), np.exp(AGEING * years))


def _tail(expectancy: Floats) -> Survival:
    """The life that remains in an open band, with these years to live, under Gompertz's law."""
    z = _tail_level(expectancy)
    place, weight = (array[:, None] for array in gauss_nodes(_NODES_IN_THE_TAIL))
    span = np.log1p(_TAIL_ENDS / z) / AGEING
    cumulative = z * np.expm1(AGEING * span * place)
    span = expectancy / (weight * np.exp(-cumulative)).sum(axis=0)
    return Survival(span * place, span * weight, cumulative)


def observed_table(deaths: Floats, person_years: Floats, edges: Floats) -> tuple[LifeTable, Interval]:
    """Life tables from counts (district × band), and e_x with its limits.

    A last band with fewer than five deaths would make e_x erratic, so it is joined to the bands below, down to age
    75. The table is NaN where that leaves too few still, or where a band below has nobody in it.
    """
    older_deaths, older_people = (np.cumsum(array[:, ::-1], axis=1)[:, ::-1] for array in (deaths, person_years))
    may_be_last = (older_deaths >= FEWEST_IN_LAST_BAND) & (older_people > 0)
    may_be_last &= edges[:-1] >= min(_YOUNGEST_LAST_BAND, edges[-2])
    last = may_be_last.shape[1] - 1 - may_be_last[:, ::-1].argmax(axis=1)
    beyond = np.arange(may_be_last.shape[1]) >= last[:, None]
    rates, shape = ratio(deaths, person_years), np.exp(AGEING * centres(edges))
    # The joined bands share one level, so that the result does not depend on how few of their people are the oldest.
    level = ratio((deaths * beyond).sum(axis=1), (person_years * beyond) @ shape)
    remaining = np.take_along_axis(LifeTable(level[:, None] * shape, edges).expectancy, last[:, None], axis=1)
    rates = np.where(beyond, ratio(np.ones(1), remaining), rates)
    sound = np.any(may_be_last, axis=1) & np.all(np.isfinite(rates), axis=1)
    table = LifeTable(np.where(sound[:, None], rates, np.nan), edges, last)
    deaths = np.where(beyond, older_deaths, deaths)
    return table, Interval.normal(table.expectancy, np.sqrt(table.expectancy_variance(deaths)))


def gap_by_age(table: LifeTable, reference: LifeTable, *, both_ways: bool = True) -> Floats:
    """District × band: the years of the `reference`'s e0 less each table's that arise in each band (Arriaga, 1984).

    The split depends a little on which table it starts from; `both_ways` gives the mean of the two.
    """
    alive = (table.alive + reference.alive) / 2 if both_ways else table.alive
    remaining = alive * (reference.expectancy - table.expectancy)
    return -np.diff(remaining, axis=1, append=0)


def rebanded(rates: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """One schedule of `rates` in the bands `edges`, whose last is open, as life-table rates in the bands `new_edges`.

    The hazard is taken as constant within each closed band, and as rising through the open one.
    """
    step = 1 / 64
    age = np.arange(edges[0] + step / 2, 130, step)
    level = AGEING * _tail_level(1 / rates[-1])
    within = rates[np.searchsorted(edges, age, side="right") - 1]
    hazard = np.where(age > edges[-2], level * np.exp(AGEING * (age - edges[-2])), within)
    lived = np.exp(-(np.cumsum(hazard) - hazard / 2) * step)
    limits = np.minimum(new_edges, 200)
    return ratio(np.histogram(age, limits, weights=lived * hazard)[0], np.histogram(age, limits, weights=lived)[0])
