"""One model over place, time and sex. A period's figures and a sex's are views of it.

    deaths[i, y, s, a] ~ Poisson(person-years · lasting[i, a] · course[y, s, a] · drift[i, y, a] · drift[i, s, a])

for district i, year y, sex s and age band a. The study area's course is fitted first, and is folded into the
person-years. The lasting rates are then smoothed from all years and both sexes at once, and so are standardised for a
district's own mix of years and sexes. Its drifts are fitted when a view first needs them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qol.analysis.completed import Completed, completed
from qol.analysis.pooled import DISTRICTS, Pooled, among_the_living, known_districts, model_edges
from qol.arrays import TINY, Floats, Mask, one_thread_for_algebra, ratio
from qol.errors import InputError
from qol.messages import Text, listing
from qol.mortality.bands import band_of, centres, merge
from qol.mortality.censored import given_small
from qol.mortality.life_table import LifeTable
from qol.mortality.open_band import false_spread
from qol.spatial.age_outliers import with_age_outliers
from qol.spatial.age_prior import usual_rates
from qol.spatial.course import Course, fit_course
from qol.spatial.covariates import regress_rates
from qol.spatial.drift import Drift
from qol.spatial.smoothing import Smoothed, smooth
from qol.study import Study, WithheldCells

POSSIBLE_LIFE = (20, 105)
"""Years. The longest-lived small areas on record reach about 95."""
_FREE_LEVEL = 0.5
"""A standard deviation so wide that each year's and each sex's level is left to the data."""
_AREA_BY_YEAR, _AREA_BY_SEX, _AREA_BY_BOTH = 0.02, 0.2, 0.012
"""The usual sizes of the study area's age patterns of log mortality: between years, sexes, and both at once."""
_DRIFT_BY_YEAR, _DRIFT_BY_SEX = 0.017, 0.035
"""The usual sizes of a district's own drift in its overall log mortality."""
_PASSING = 1.5
"""A year's own ups and downs have this many times the variance of the step that lasts into the next year."""
_ROUGH_ROUNDS, _SMOOTH_ROUNDS = 8, 3
"""Rounds in which withheld cells are estimated: with one level a district, and then with the whole model."""
_STEADYING = 30
"""Deaths added to both sides of a district's level in those first rounds."""
_LEVEL_ROUNDS = 3
"""Rounds in which districts' levels and those of years and sexes are fitted in turn."""


@dataclass(frozen=True)
class View:
    """The known districts' rates in some of the years, for one or both sexes.

    Attributes:
        own: the rates (district × band), with the uncertainty that is each district's own.
        shared: the covariance (band × band) of the study area's course, which all districts have in common.
        course: the study area's rates in the view, as multiples of its rates in the whole study.
    """

    own: Smoothed
    shared: Floats
    course: Floats


class _Courses(NamedTuple):
    """`factors` is year × sex × band; `expected` has the study area's deaths at those factors."""

    factors: Floats
    expected: Floats
    by_year: Course
    by_sex: Course


class Model:
    """The fit to a study's `known` districts, in the bands `edges`.

    Attributes:
        study: the study, with its withheld cells estimated.
        deaths, person_years: known district × year × sex × band, as evidence. A withheld cell counts for as much as
            its range says.
        exposure: district × band; the person-years at the study area's mix of years and sexes, weighted as evidence.
        lasting: the rates for the whole study.
    """

    @one_thread_for_algebra()
    def __init__(self, study: Study) -> None:
        self.study, self.known = study, known_districts(study)
        self.neighbours = study.neighbours.among(np.flatnonzero(self.known))
        cells = study.withheld
        self._whole = completed(study, None if cells is None else (cells.known_deaths, cells.person_years))
        self.edges = model_edges(study, self._whole.edges)
        self.ages = centres(self.edges)
        if study.withheld is None:
            self._fit(self._whole)
        else:
            self._fit_with_withheld_cells(study.withheld)

    def _in_bands(self, counts: Completed) -> tuple[Floats, Floats]:
        deaths, people = (merge(values[self.known], counts.edges, self.edges) for values in counts[:2])
        return deaths, people

    def _fit(self, counts: Completed) -> None:
        self.deaths, self.person_years = self._in_bands(counts)
        self._courses = self._fit_courses()
        exposure = np.einsum("nysa,ysa->na", self.person_years, self._courses.factors)
        exposure *= ratio(self.person_years.sum(axis=(0, 1, 2)), exposure.sum(axis=0), 1)
        deaths = among_the_living(self.deaths.sum(axis=(1, 2)), exposure)
        overdispersion = self._overdispersion(deaths, exposure)
        deaths, exposure = deaths / overdispersion, exposure / overdispersion
        self.pooled_deaths, self.exposure = deaths, exposure
        self.lasting = with_age_outliers(self._smoothed(deaths), deaths, exposure, self.edges)

    def _overdispersion(self, deaths: Floats, exposure: Floats) -> Floats:
        """District × band: the variance of the deaths as a multiple of a Poisson count's.

        Wide bands and rounded counts say less than their deaths suggest. Rounding a count at random to a multiple of m
        adds m − 1 times its mean to its variance if it is small, and m²/6 if it is large.
        """
        rates = deaths.sum(axis=0) / (exposure.sum(axis=0) + TINY)
        expected, base = exposure * rates, self.study.rounded_to
        multiple = 1 + false_spread(self.edges) ** 2 * expected
        if base > 1:
            from_rounding = np.minimum((base - 1) * self.person_years * rates, base**2 / 6).sum(axis=(1, 2))
            multiple += ratio(from_rounding, expected, 0)
        return multiple

    def _smoothed(self, deaths: Floats) -> Smoothed:
        covariates = self._covariates()
        if covariates is None:
            return smooth(deaths, self.exposure, self.edges, self.neighbours)
        regression = regress_rates(covariates, deaths, self.exposure, self.ages)
        fitted = smooth(deaths, self.exposure * regression.factors, self.edges, self.neighbours)
        rates = fitted.rates * regression.factors
        # The regression's error matters as far as the district's own deaths do not correct it.
        left = regression.profile - np.einsum(
            "nab,nb->na", fitted.covariance, self.exposure * rates * regression.profile
        )
        from_regression = regression.variance[:, None, None] * left[:, :, None] * left[:, None, :]
        return Smoothed(rates, fitted.covariance + from_regression.astype(np.float32))

    def _covariates(self) -> Floats | None:
        names, factors = list(self.study.settings.model.covariates), self.study.factors
        if not names:
            return None
        known = [] if factors is None else list(factors.columns)
        if factors is None or (unknown := [name for name in names if name not in known]):
            choices = Text("choose_among", choices=listing(known)) if known else Text("give_factors")
            raise InputError(
                Text("no_such_factor-covariate", factors=listing(unknown if known else names), choices=choices)
            )
        values = factors[names].to_numpy(dtype=float)[self.known]
        return values[:, np.isfinite(values).any(axis=0)]

    def _fit_courses(self) -> _Courses:
        """The study area's age pattern by sex, then by year, and then what is left for each sex in each year."""
        deaths, usual = self.deaths.sum(axis=0), self._usual_deaths()
        sexes, years = np.eye(deaths.shape[1]), self._between_years
        by_sex = fit_course(deaths.sum(axis=0), usual.sum(axis=0), self.ages, sexes, _FREE_LEVEL, _AREA_BY_SEX)
        with_sex = (usual * by_sex.factors).sum(axis=1)
        by_year = fit_course(deaths.sum(axis=1), with_sex, self.ages, years, _FREE_LEVEL, _AREA_BY_YEAR)
        factors = by_year.factors[:, None] * by_sex.factors
        if len(sexes) > 1:
            for sex in range(len(sexes)):
                expected = usual[:, sex] * factors[:, sex]
                own = fit_course(deaths[:, sex], expected, self.ages, years, _AREA_BY_BOTH, _AREA_BY_BOTH)
                factors[:, sex] *= own.factors
        return _Courses(factors, usual * factors, by_year, by_sex)

    def _usual_deaths(self) -> Floats:
        """Year × sex × band: the study area's deaths if its rates never changed.

        Districts' own levels are allowed for, so that a year which lacks some districts does not seem to differ.
        """
        deaths, people = self.deaths, self.person_years
        rates = ratio(deaths.sum(axis=(0, 1, 2)), people.sum(axis=(0, 1, 2)), 0)
        usual = people.sum(axis=0) * rates
        if usual.shape[:2] == (1, 1):
            return usual
        for _ in range(_LEVEL_ROUNDS):
            of_year_and_sex = (deaths.sum(axis=(0, 3)) + 1) / (usual.sum(axis=2) + 1)
            expected = np.einsum("nysa,ysa->n", people, of_year_and_sex[..., None] * rates)
            of_district = (deaths.sum(axis=(1, 2, 3)) + 1) / (expected + 1)
            usual = np.einsum("nysa,n->ysa", people, of_district) * rates
        return usual

    @property
    def _between_years(self) -> Floats:
        """A random walk, and each year's own ups and downs."""
        years = np.array(self.study.years if self.study.by_year else [0], dtype=float)
        since = years - years[0]
        return np.minimum.outer(since, since) + _PASSING * np.eye(len(years))

    def _fit_with_withheld_cells(self, cells: WithheldCells) -> None:
        """Expectation–maximisation (Dempster, Laird and Rubin, 1977): estimate the withheld counts, fit, and repeat.

        To the model, a withheld cell is a count and person-years that have the score and the information of its range.
        """
        deaths, people = self._in_bands(self._whole)
        schedule = usual_rates(self.ages)
        rates = np.broadcast_to(schedule * (deaths.sum() + 1) / (people @ schedule).sum(), people.shape)

        def given_rates(rates: Floats) -> tuple[Floats, Floats, Floats]:
            """Each cell's withheld deaths as the rates expect them; all its deaths, given the range; and the share of a
            count's information that the range lacks."""
            expected = self._rates_of_cells(rates, cells) * cells.person_years * cells.share
            small = given_small(expected / cells.parts, cells.least, cells.most)
            return expected, (cells.known_deaths + cells.parts * small.mean) * cells.is_small, 1 - small.information

        for _ in range(_ROUGH_ROUNDS):
            _, estimate, _ = given_rates(rates)
            rates = self._rough_rates(completed(self.study, (estimate, cells.person_years * cells.is_small)), schedule)
        for _ in range(_SMOOTH_ROUNDS):
            expected, estimate, lacking = given_rates(rates)
            as_evidence = np.maximum(estimate - lacking * expected, 0), cells.person_years * (1 - cells.share * lacking)
            self._fit(completed(self.study, (as_evidence[0] * cells.is_small, as_evidence[1] * cells.is_small)))
            rates = self.lasting.rates[:, None, None] * self._courses.factors
        _, estimate, _ = given_rates(rates)
        self.study = replace(self.study, withheld=replace(cells, estimate=estimate))

    def _rough_rates(self, counts: Completed, schedule: Floats) -> Floats:
        """The study area's rates for each sex, times one level for each district."""
        deaths, people = self._in_bands(counts)
        area = (deaths.sum(axis=(0, 1)) + 1) / (people.sum(axis=(0, 1)) + 1 / schedule)
        level = (deaths.sum(axis=(1, 2, 3)) + _STEADYING) / ((people * area).sum(axis=(1, 2, 3)) + _STEADYING)
        return np.broadcast_to(level[:, None, None, None] * area, people.shape)

    def _rates_of_cells(self, rates: Floats, cells: WithheldCells) -> Floats:
        """The rate in each of the withheld `cells`, whose band may be finer or wider than the model's."""
        whole = self._whole
        owner = band_of(whole.edges, self.edges)
        usual, people = usual_rates(centres(whole.edges)), whole.person_years.sum(axis=(0, 1, 2))
        people_per_death = ratio(
            merge(people, whole.edges, self.edges), merge(people * usual, whole.edges, self.edges), 0
        )
        expected = np.zeros(whole.person_years.shape)
        expected[self.known] = whole.person_years[self.known] * rates[..., owner] * (usual * people_per_death[owner])
        deaths = merge(expected, whole.edges, self.study.edges)[cells.index]
        return ratio(deaths, merge(whole.person_years, whole.edges, self.study.edges)[cells.index], 0)

    @cached_property
    def expected(self) -> Floats:
        """District × year × sex × band: the deaths at a district's lasting rates and the study area's course."""
        return self.person_years * self._courses.factors * self.lasting.rates[:, None, None]

    @cached_property
    def impossible_lives(self) -> Mask:
        """The districts whose smoothed life expectancy lies outside `POSSIBLE_LIFE`."""
        impossible = np.zeros(len(self.known), dtype=bool)
        if self.edges[0] == 0 and np.isinf(self.edges[-1]):
            e0 = LifeTable(self.lasting.rates, self.edges).expectancy[:, 0]
            impossible[self.known] = (e0 < POSSIBLE_LIFE[0]) | (e0 > POSSIBLE_LIFE[1])
        return impossible

    @cached_property
    def drift_by_year(self) -> Drift:
        """Each district's own departures from the study area's course over the years."""
        return Drift(self.deaths.sum(axis=2), self.expected.sum(axis=2), self.ages, self._between_years, _DRIFT_BY_YEAR)

    @cached_property
    def _drift_by_sex(self) -> Drift:
        return Drift(self.deaths.sum(axis=1), self.expected.sum(axis=1), self.ages, np.eye(2), _DRIFT_BY_SEX)

    @property
    def yearly_deaths(self) -> tuple[Floats, Floats]:
        """The study area's deaths in each year, and those that it would have had at the rates of all years."""
        courses = self._courses
        return self.deaths.sum(axis=(0, 2, 3)), (courses.expected / courses.by_year.factors[:, None]).sum(axis=(1, 2))

    def years_of(self, part: Study) -> Mask:
        """The places on the axis of years that a `part` of the study covers."""
        return np.isin(self.study.years, part.years) if self.study.by_year else np.ones(1, dtype=bool)

    def course_weights(self, years: Mask) -> Floats:
        """Year × band: the weights that give the log course in some `years`, less that in all."""
        return _contrast(self._courses.expected.sum(axis=1), years)

    def course_covariance(self, weights: Floats) -> Floats:
        """Band × band: the covariance of the sum over years of `weights` (year × band) times the log course."""
        return self._courses.by_year.covariance_of(weights)

    @cached_property
    def area_rates(self) -> Floats:
        """The study area's rates over the whole study; the districts' smoothed ones where it has too few deaths."""
        bands = Pooled(self.study).abridged
        if bands.has_area_table:
            return bands.area_rates
        return np.average(self.lasting.rates, axis=0, weights=bands.person_years[DISTRICTS][self.known] + TINY)

    def course(self, years: Mask, sexes: Mask | None = None) -> Floats:
        """The study area's rates in the chosen places, by band, as multiples of its rates over the whole study."""
        people, factors = self.person_years.sum(axis=0) + TINY, self._courses.factors
        chosen = np.outer(years, np.ones(people.shape[1]) if sexes is None else sexes)[..., None]
        return np.average(factors, (0, 1), people * chosen) / np.average(factors, (0, 1), people)

    def view(self, years: Mask, sexes: Mask) -> View:
        """The districts' rates in the chosen `years` and `sexes`, which mark places on those axes of the study."""
        courses, course = self._courses, self.course(years, sexes)
        rates, covariance = self.lasting.rates * course, self.lasting.covariance
        shared = np.zeros((len(course), len(course)))
        deaths = (courses.expected + TINY) * np.outer(years, sexes)[..., None]
        narrowed = []  # for each axis that the view narrows: its places, the drift, the course, and the other axis
        if not years.all():
            narrowed.append((years, self.drift_by_year, courses.by_year, 1))
        if not sexes.all():
            narrowed.append((sexes, self._drift_by_sex, courses.by_sex, 0))
        for places, drift, of_area, other_axis in narrowed:
            share_of_deaths = deaths.sum(axis=other_axis) / deaths.sum(axis=(0, 1))
            rates = rates * np.einsum("nka,ka->na", drift.factors, share_of_deaths)
            covariance = covariance + drift.covariance_of(drift.weights(places))
            shared += of_area.covariance_of(_contrast(courses.expected.sum(axis=other_axis), places))
        return View(Smoothed(rates, covariance), shared, course)


def _contrast(deaths: Floats, chosen: Mask) -> Floats:
    """Place × band: each place's share of the `chosen` places' deaths, less its share of all."""
    deaths = deaths + TINY
    inside = deaths * chosen[:, None]
    return inside / inside.sum(axis=0) - deaths / deaths.sum(axis=0)
