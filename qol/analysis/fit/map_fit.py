"""One map of death rates, smoothed from counts that are summed over years and sexes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from qol.analysis.counts.pooled import among_the_living
from qol.arrays import TINY, Floats, Ints, Mask, ratio
from qol.errors import InputError
from qol.messages import Text, listing
from qol.mortality.bands import centres
from qol.mortality.open_band import false_spread
from qol.small_area.age_outliers import free_age_outliers
from qol.small_area.covariates import regress_rates
from qol.small_area.smoothing import Smoothed, smooth
from qol.spatial.neighbours import Neighbours
from qol.study import Study


class MapFit(NamedTuple):
    """The `smoothed` rates, and the `deaths` and `exposure` (district × band) behind them, weighted as evidence."""

    smoothed: Smoothed
    deaths: Floats
    exposure: Floats

    def among(self, rows: Mask | Ints | slice) -> "MapFit":
        """The same for some of the districts."""
        smoothed = Smoothed(self.smoothed.rates[rows], self.smoothed.covariance[rows])
        return MapFit(smoothed, self.deaths[rows], self.exposure[rows])

    @property
    def expected(self) -> Floats:
        """District × band: the deaths at the smoothed rates."""
        return self.exposure * self.smoothed.rates

    @property
    def usual(self) -> Floats:
        """District × band: the deaths at the study area's rates."""
        return self.exposure * ratio(self.deaths.sum(axis=0), self.exposure.sum(axis=0), 0)

    @property
    def response(self) -> Floats:
        """District × band: how far each log rate would follow a change in all of its district's deaths, from 0 to 1."""
        return np.einsum("nab,nb->na", self.smoothed.covariance, self.expected.astype(np.float32))


class MapFitter:
    """Smooths counts for the `known` districts of a `study`, in the bands `edges`.

    `between_homes` (district × band) is the variance that care homes add to the deaths, as a multiple of chance.

    Raises:
        InputError: if the setting `model.covariates` names what is no factor.
    """

    def __init__(self, study: Study, known: Mask, edges: Floats, between_homes: Floats) -> None:
        self._between_homes = between_homes
        self.neighbours: Neighbours = study.neighbours.among(np.flatnonzero(known))
        self._edges, self._rounded_to, self._covariates = edges, study.rounded_to, _covariates(study, known)
        # Withheld counts make the schedule's error large. It is then kept apart, since it drops out of comparisons.
        self._smooth = partial(
            smooth, edges=edges, neighbours=self.neighbours, with_schedule_error=study.withheld is None
        )

    def fit(self, deaths: Floats, exposure: Floats, person_years: Floats) -> MapFit:
        """The map for these `deaths` and this `exposure` (district × band).

        `person_years` (district × year × sex × band) are those of the counts that were summed.
        """
        deaths = among_the_living(deaths, exposure)
        overdispersion = self._overdispersion(deaths, exposure, person_years)
        deaths, exposure = deaths / overdispersion, exposure / overdispersion
        smoothed = self._smoothed(deaths, exposure)
        free_age_outliers(smoothed, deaths, exposure, self._edges)
        return MapFit(smoothed, deaths, exposure)

    def _overdispersion(self, deaths: Floats, exposure: Floats, person_years: Floats) -> Floats:
        """District × band: the variance of the deaths as a multiple of a Poisson count's.

        Wide bands and rounded counts say less than their deaths suggest. Rounding a count at random to a multiple of m
        adds m − 1 times its mean to its variance if it is small, and m²/6 if it is large.
        """
        rates = deaths.sum(axis=0) / (exposure.sum(axis=0) + TINY)
        multiple, base = 1 + false_spread(self._edges) ** 2 * exposure * rates, self._rounded_to
        if base > 1:
            from_rounding = np.minimum((base - 1) * person_years * rates, base**2 / 6).sum(axis=(1, 2))
            multiple += ratio(from_rounding, person_years.sum(axis=(1, 2)) * rates, 0)
        return multiple + self._between_homes

    def _smoothed(self, deaths: Floats, exposure: Floats) -> Smoothed:
        if self._covariates is None:
            return self._smooth(deaths, exposure)
        regression = regress_rates(self._covariates, deaths, exposure, centres(self._edges))
        fitted = self._smooth(deaths, exposure * regression.factors)
        rates = fitted.rates * regression.factors
        # The regression's error matters as far as the district's own deaths do not correct it.
        left = regression.profile - np.einsum("nab,nb->na", fitted.covariance, exposure * rates * regression.profile)
        from_regression = regression.variance[:, None, None] * left[:, :, None] * left[:, None, :]
        return Smoothed(rates, fitted.covariance + from_regression.astype(np.float32))


def _covariates(study: Study, districts: Mask) -> Floats | None:
    names, factors = list(study.settings.model.covariates), study.factors
    if not names:
        return None
    known = [] if factors is None else list(factors.columns)
    if factors is None or (unknown := [name for name in names if name not in known]):
        choices = Text("choose_among", choices=listing(known)) if known else Text("give_factors")
        raise InputError(
            Text("no_such_factor-covariate", factors=listing(unknown if known else names), choices=choices)
        )
    values = factors[names].to_numpy(dtype=float)[districts]
    return values[:, np.isfinite(values).any(axis=0)]
