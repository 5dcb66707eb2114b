"""One model over place, time and sex. A period's figures and a sex's are views of it.

    deaths[i, y, s, a] ~ Poisson(person-years · lasting[i, a] · course[y, s, a] · change[i, y, a] · drift[i, s, a])

for district i, year y, sex s and age band a. The study area's course is fitted first, and is folded into the
person-years. The lasting rates are then smoothed from all years and both sexes at once, and so are standardised for a
district's own mix of years and sexes. Its change over the years and its drift by sex are fitted when a view first
needs them. Where the map has been redrawn, each period is smoothed anew from the years that still bear on it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qol.analysis.counts.completed import Completed, completed
from qol.analysis.counts.pooled import DISTRICTS, Pooled, known_districts, model_edges
from qol.analysis.counts.withheld import WithheldCounts, near_a_usual_schedule, unseen_covariance
from qol.analysis.fit.courses import Courses
from qol.analysis.fit.map_fit import MapFit, MapFitter
from qol.analysis.trends.shocks import UnusualYears, unusual_years
from qol.arrays import TINY, Floats, Mask, one_thread_for_algebra
from qol.mortality.bands import centres
from qol.mortality.care_homes import BedEffect
from qol.mortality.life_table import LifeTable
from qol.over_time.drift import Drift
from qol.over_time.events import Years
from qol.over_time.yearly import YearlyChange, between_years
from qol.small_area.smoothing import Smoothed
from qol.study import Study, WithheldCells

POSSIBLE_LIFE = (20, 105)
"""Years. The longest-lived small areas on record reach about 95."""
_DRIFT_BY_SEX = 0.035
"""The usual size of a district's own drift in the overall log mortality of one sex."""
_ROUNDS_WITH_WITHHELD_CELLS = 3
_SAME_FOOTING = 0.15
"""Years by which the study area's own life expectancy may differ from that of its districts' smoothed rates."""


@dataclass(frozen=True)
class View:
    """The known districts' rates in some of the years, for one or both sexes.

    Attributes:
        own: the rates (district × band), with the uncertainty that is each district's own.
        shared: the covariance (band × band) that all have in common, from the study area's rates and population.
        course: the study area's rates in the view, as multiples of its rates in the whole study.
        fit: the map on which it rests: the lasting one, or its period's own.
    """

    own: Smoothed
    shared: Floats
    course: Floats
    fit: MapFit


class _CareHomes(NamedTuple):
    """As in `Model`; and the `overdispersion` of the deaths that comes of differences between homes."""

    effect: BedEffect | None
    factors: Floats
    overdispersion: Floats


def _care_homes(study: Study, known: Mask, edges: Floats, effect: BedEffect | None) -> _CareHomes:
    if study.beds is None:
        return _CareHomes(None, np.ones((known.sum(), 1)), np.zeros((known.sum(), 1)))
    deaths, people = completed(study).in_bands(known, edges)
    bed_years = study.beds[known] * people.any(axis=(2, 3)).mean(axis=1) * study.year_count
    deaths, people = deaths.sum(axis=(1, 2)), people.sum(axis=(1, 2))
    effect = effect or BedEffect.fitted(deaths, people, bed_years, edges)
    return _CareHomes(effect, effect.factors(people, bed_years), effect.overdispersion(people, bed_years))


class Model:
    """The fit to a study's `known` districts, in the bands `edges`. A `bed_effect` that is not given is fitted too.

    Attributes:
        study: the study, with its withheld cells estimated.
        deaths, person_years: known district × year × sex × band, as evidence. A withheld cell counts for as much as
            its range says.
        bed_effect, of_homes: what a bed in a care home does, if the beds are known; and the multiple of each district's
            rates (district × band) that its beds explain. It is in `person_years`, and so not in the smoothed rates.
        courses: how the study area's rates differ between years and sexes.
        exposure: district × year × band; the person-years with that course folded in.
        lasting: the map for the whole study.
        unseen: band × band; what withheld counts add to the covariance of the study area's log rates.
    """

    @one_thread_for_algebra()
    def __init__(self, study: Study, bed_effect: BedEffect | None = None) -> None:
        self.study, self.known, cells = study, known_districts(study), study.withheld
        whole = completed(study)
        self.edges = model_edges(study, whole.edges)
        self.bed_effect, self.of_homes, between_homes = _care_homes(study, self.known, self.edges, bed_effect)
        self.ages, self._fitter = centres(self.edges), MapFitter(study, self.known, self.edges, between_homes)
        self.neighbours, self.unseen = self._fitter.neighbours, np.zeros((len(self.ages), len(self.ages)))
        self._years = np.array(study.years if study.by_year else [0], dtype=float)
        self._periods: dict[bytes, MapFit] = {}
        if cells is None:
            self._fit(whole)
        else:
            self._fit_with_withheld_cells(cells)

    def _fit(self, counts: Completed, people: Floats | None = None) -> None:
        """`people` are all the person-years, if the `counts` have only those that are evidence."""
        self.deaths, self.person_years = counts.in_bands(self.known, self.edges)
        if self.bed_effect is not None:
            self.person_years = self.person_years * self.of_homes[:, None, None]
        in_all = (self.person_years if people is None else people).sum(axis=0)
        self.courses = Courses(self.deaths, self.person_years, in_all, self.ages, between_years(self._years))
        self.exposure = np.einsum("nysa,ysa->nya", self.person_years, self.courses.factors)
        self.lasting = self._fitter.fit(self.deaths.sum(axis=(1, 2)), self.exposure.sum(axis=1), self.person_years)

    def _fit_with_withheld_cells(self, cells: WithheldCells) -> None:
        """Expectation–maximisation (Dempster, Laird and Rubin, 1977): estimate the withheld counts, fit, and repeat."""
        withheld = WithheldCounts(self.study, cells, self.known, self.edges)
        rates = withheld.rough_rates()
        for _ in range(_ROUNDS_WITH_WITHHELD_CELLS):
            self._fit(withheld.as_evidence(rates), withheld.people)
            self.lasting = near_a_usual_schedule(self.lasting, withheld.people.sum(axis=(1, 2)), self.ages)
            rates = (self.lasting.smoothed.rates * self.of_homes)[:, None, None] * self.courses.factors
        self.study = replace(self.study, withheld=replace(cells, estimate=withheld.estimate(rates)))
        as_evidence = self.expected.sum(axis=(0, 1, 2))
        in_full = (withheld.people * rates).sum(axis=(0, 1, 2))
        self.unseen = unseen_covariance(as_evidence, np.maximum(in_full, as_evidence), self.ages)

    @cached_property
    def expected(self) -> Floats:
        """District × year × sex × band: the deaths at a district's lasting rates and the study area's course."""
        return self.person_years * self.courses.factors * self.lasting.smoothed.rates[:, None, None]

    @cached_property
    def impossible_lives(self) -> Mask:
        """The districts whose smoothed life expectancy lies outside `POSSIBLE_LIFE`."""
        impossible = np.zeros(len(self.known), dtype=bool)
        if self.edges[0] == 0 and np.isinf(self.edges[-1]):
            e0 = LifeTable(self.lasting.smoothed.rates, self.edges).expectancy[:, 0]
            impossible[self.known] = (e0 < POSSIBLE_LIFE[0]) | (e0 > POSSIBLE_LIFE[1])
        return impossible

    @cached_property
    def area_rates(self) -> Floats:
        """The study area's rates over the whole study: those observed, unless the districts' smoothed ones together are
        on another footing. That is so where a band has few people, and its deaths are fewer or more than can be
        believed; the districts would then all seem worse, or all better, than their own whole."""
        bands = Pooled(self.study).abridged
        people = bands.person_years[DISTRICTS][self.known] * self.of_homes
        together = np.average(self.lasting.smoothed.rates, axis=0, weights=people + TINY)
        if not bands.has_area_table:
            return together
        if not bands.whole_life:
            return bands.area_rates
        observed, smoothed = LifeTable(np.array([bands.area_rates, together]), self.edges).expectancy[:, 0]
        return bands.area_rates if abs(observed - smoothed) < _SAME_FOOTING else together

    @cached_property
    def unusual_years(self) -> UnusualYears:
        """The study area's shocks and steps. None can be told where one count of the people serves for all years."""
        study, basis = self.study, self.study.population_basis
        if len(self._years) == 1 or basis.is_one_count(study.years):
            return UnusualYears()
        of_population, _ = basis.covariances(study.years)
        return unusual_years(
            study.years, self.deaths.sum(axis=(0, 2, 3)), self.courses.at_constant_rates, of_population
        )

    @cached_property
    def yearly_change(self) -> YearlyChange:
        """Each district's own departures from the study area's course over the years."""
        years = Years(self._years, np.isin(self._years, [shock.year for shock in self.unusual_years.shocks]))
        level = np.log((self.lasting.expected.sum(axis=1) + TINY) / (self.lasting.usual.sum(axis=1) + TINY))
        expected = self.exposure * self.lasting.smoothed.rates[:, None]
        return YearlyChange(self.deaths.sum(axis=2), expected, years, self.ages, level, self.neighbours)

    @cached_property
    def _drift_by_sex(self) -> Drift:
        return Drift(self.deaths.sum(axis=1), self.expected.sum(axis=1), self.ages, np.eye(2), _DRIFT_BY_SEX)

    def years_of(self, part: Study) -> Mask:
        """The places on the axis of years that a `part` of the study covers."""
        return np.isin(self.study.years, part.years) if self.study.by_year else np.ones(1, dtype=bool)

    def view(self, years: Mask, sexes: Mask) -> View:
        """The districts' rates in the chosen `years` and `sexes`, which mark places on those axes of the study."""
        course, shares = self.courses.of(years, sexes), self.courses.shares(years, sexes)
        fit, own = (self.lasting, self.lasting.smoothed) if years.all() else self._in_period(years)
        rates, covariance = own.rates * course, own.covariance
        if not sexes.all():
            drift = self._drift_by_sex
            rates = rates * np.einsum("nsa,sa->na", drift.factors, shares.sum(axis=0))
            covariance = covariance + drift.covariance_of(drift.weights(sexes))
        named = np.array(self.study.years)[years].tolist() if self.study.by_year else self.study.years
        of_area, of_district = self.study.population_basis.variances(named)
        of_counts = (of_district + self.study.sharing_variance(named)[self.known]).astype(np.float32)
        if of_counts.any():  # an estimate follows an error in its counts as far as it rests on its own deaths
            response = fit.response
            covariance = covariance + of_counts[:, None, None] * response[:, :, None] * response[:, None, :]
        shared = self.courses.covariance(years, sexes) + self.unseen + of_area
        return View(Smoothed(rates, covariance), shared, course, fit)

    def _in_period(self, years: Mask) -> tuple[MapFit, Smoothed]:
        """The map on which a period rests, and the period's rates without the study area's course."""
        change, both_sexes = self.yearly_change, np.ones(self.deaths.shape[2], dtype=bool)
        in_period = np.einsum("nya,ya->na", change.factors, self.courses.shares(years, both_sexes).sum(axis=1))
        if not change.is_redrawn:
            lasting = self.lasting.smoothed
            covariance = lasting.covariance + change.covariance_of(change.weights(years))
            return self.lasting, Smoothed(lasting.rates * in_period, covariance)
        # Each year counts as far as it is relevant, and its exposure allows for what is known to have changed since.
        relevance = change.relevance(years)
        if years.tobytes() not in self._periods:
            fit = self._fitter.fit(
                np.einsum("ny,nysa->na", relevance, self.deaths),
                np.einsum("ny,nya,nya->na", relevance, self.exposure, change.factors) / in_period,
                self.person_years,
            )
            self._periods = {years.tobytes(): fit}  # the last is kept, since each sex asks for it again
        fit = self._periods[years.tobytes()]
        of_other_years = change.covariance_of(change.weights(years) - change.weights(relevance))
        return fit, Smoothed(fit.smoothed.rates, fit.smoothed.covariance + of_other_years)
