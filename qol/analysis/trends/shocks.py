"""Years such as 2020, in which far more people died than the years just before them lead one to expect.

The years are judged in their order, each against the trend of the last few ordinary ones. So a trend that bends is
followed as it goes, and the first year of a long series has no bearing on the last.
"""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Interval, Ints

_BASELINE_YEARS, _FEWEST_EARLIER = 5, 3
"""The ordinary years that a year is measured against: at most, and at least."""
_ORDINARY_SWING = 0.02
"""The standard deviation of a year's log mortality from its trend, as influenza and heat make it."""
_USUAL_TREND, _TREND_SPREAD = -0.013, 0.008
"""The yearly change that is expected before any data, and its standard deviation."""
_BEND = 0.003
"""The standard deviation of the yearly change of that trend."""
_LEAST_RISE = 0.03
"""A raised year lies this far above both of the last two ordinary ones, in log mortality. A stalled fall does not."""
_LONGEST_SHOCK, _SHORTEST_STEP = 4, 3
"""The raised years in a row that are judged together; and how many it takes to show that a rise has lasted."""
_STAYING, _FALLING_BACK = 0.5, 3.0
"""A rise has lasted if the later years keep this share of the first one's excess, and the last is within so many of a
year's standard deviations of the highest."""


class _Bar(NamedTuple):
    """The least `excess` in log mortality, and the least `z` in standard deviations."""

    excess: float
    z: float


_RAISED, _BESIDE_A_SHOCK, _SHOCK = _Bar(0.04, 1.5), _Bar(0.05, 2.0), _Bar(0.07, 3.0)
"""What keeps a year out of the baseline for now; what makes it a shock among others; and what makes it one alone."""


class Shock(NamedTuple):
    """`excess` is the number of deaths beyond the ordinary years' trend, with limits, and `share` that as a share.

    `baseline` are the years that it is measured against. `cause` is the cause that accounts for most of that year's
    fall in life expectancy, and `cause_share` its part.
    """

    year: int
    excess: Interval
    share: float
    baseline: tuple[int, ...]
    cause: str = ""
    cause_share: float = np.nan


class Rise(NamedTuple):
    """Some `years` in a row whose mortality lies this `share` above the trend of the `baseline` years."""

    years: tuple[int, ...]
    share: float
    baseline: tuple[int, ...]


class UnusualYears(NamedTuple):
    """What was found in a series of years.

    Attributes:
        shocks: the years whose mortality rose sharply, and has not been seen to stay there.
        steps: the rises that have lasted.
        early_rises: the sharp rises that have too few years before them to be measured.
        untold: all the years that have too few before them.
        set_aside: the years that must not pass for ordinary: shocks, early rises, and the years beside them.
    """

    shocks: tuple[Shock, ...] = ()
    steps: tuple[Rise, ...] = ()
    early_rises: tuple[Rise, ...] = ()
    untold: tuple[int, ...] = ()
    set_aside: tuple[int, ...] = ()


class _Excess(NamedTuple):
    """The log mortality of the year at a `place` in the series, above the baseline's trend, and its standard error."""

    place: int
    value: float
    error: float

    def passes(self, bar: _Bar) -> bool:
        return self.value >= max(bar.excess, bar.z * self.error)


def unusual_years(years: tuple[int, ...], deaths: Floats, expected: Floats, population_error: Floats) -> UnusualYears:
    """Find the shocks, and tell them from a trend that bends or steps.

    Args:
        years, deaths: the study's years, and its deaths in each.
        expected: each year's deaths at constant rates, so that ageing and growth are allowed for.
        population_error: year × year; the covariance of the errors in the logarithm of `expected`.
    """
    usable = (expected > 0) & (deaths > 0)
    series = _Series(np.array(years)[usable], deaths[usable], expected[usable], population_error[usable][:, usable])
    found, ordinary, place = UnusualYears(), list[int](), 0
    while place < usable.sum():
        baseline = np.array(ordinary[-_BASELINE_YEARS:], dtype=np.intp)
        run = series.raised_from(place, baseline)
        places = [each.place for each in run] or [place]
        if len(baseline) < _FEWEST_EARLIER:
            found = found._replace(untold=found.untold + series.named(places))
        if not any(each.passes(_SHOCK) for each in run):
            places = [place]
            ordinary += places
        elif step := series.step_from(place, baseline):
            found = _with_rise(found, series.rise(step, baseline))
            series.lift_before(step)
            places = [each.place for each in step]
            ordinary += places
        else:
            found = _with_shocks(found, series, run, baseline)
            places += series.next_year(places[-1]) if len(run) < _LONGEST_SHOCK else []
            found = found._replace(set_aside=found.set_aside + series.named(places))
        place = places[-1] + 1
    return found._replace(untold=tuple(sorted(set(found.untold))))


def _with_rise(found: UnusualYears, rise: Rise) -> UnusualYears:
    """A rise that has too few years before it is called neither a step nor a shock."""
    if len(rise.baseline) < _FEWEST_EARLIER:
        return found._replace(early_rises=(*found.early_rises, rise))
    return found._replace(steps=(*found.steps, rise))


def _with_shocks(found: UnusualYears, series: "_Series", run: list[_Excess], baseline: Ints) -> UnusualYears:
    high = [each for each in run if each.passes(_BESIDE_A_SHOCK)]
    if len(baseline) < _FEWEST_EARLIER:
        return _with_rise(found, series.rise(high, baseline))
    return found._replace(shocks=(*found.shocks, *(series.shock(each, baseline) for each in high)))


class _Series:
    """The study area's log mortality year by year. Years are given by their places in it."""

    def __init__(self, years: Ints, deaths: Floats, expected: Floats, population_error: Floats) -> None:
        self._years, self._deaths, self._level = years, deaths, np.log(deaths / expected)
        self._variance = _ORDINARY_SWING**2 + 1 / expected
        self._noise = np.diag(self._variance) + population_error

    def named(self, places: list[int] | Ints) -> tuple[int, ...]:
        """The calendar years at some `places`."""
        return tuple(self._years[places].tolist())

    def next_year(self, place: int) -> list[int]:
        """The place of the following calendar year, if the series has it."""
        return np.flatnonzero(self._years == self._years[place] + 1).tolist()

    def raised_from(self, first: int, baseline: Ints) -> list[_Excess]:
        """The raised years in a row that start at the place `first`; none if that year is not raised."""
        run: list[_Excess] = []
        for place in range(first, len(self._years))[: _LONGEST_SHOCK if len(baseline) else 0]:
            excess = self._excess(place, baseline)
            if not excess.passes(_RAISED) or self._level[place] - self._level[baseline[-2:]].max() < _LEAST_RISE:
                break
            run.append(excess)
        return run

    def _excess(self, place: int, baseline: Ints) -> _Excess:
        """The baseline is a line with a free level, a slope that is drawn towards the usual one, and slight bends."""
        places = np.append(baseline, place)
        since = (self._years[places] - self._years[baseline[0]]).astype(float)
        earlier, later = np.minimum.outer(since, since), np.maximum.outer(since, since)
        bends = earlier**2 * (3 * later - earlier) / 6  # an integrated random walk
        covariance = 1 + _TREND_SPREAD**2 * np.outer(since, since) + _BEND**2 * bends + self._noise[places][:, places]
        precision = np.linalg.inv(covariance)[-1]
        level = self._level[places] - self._level[baseline[0]] - _USUAL_TREND * since
        return _Excess(place, float(precision @ level / precision[-1]), float(precision[-1] ** -0.5))

    def step_from(self, first: int, baseline: Ints) -> list[_Excess]:
        """The few years from the place `first` on, if mortality stays about as high in them as it rose; else none."""
        years = [self._excess(place, baseline) for place in range(first, len(self._years))[:_LONGEST_SHOCK]]
        values = np.array([each.value for each in years])
        if len(years) < _SHORTEST_STEP or min(values[1:].mean(), values[-1]) < _STAYING * values[0]:
            return []
        return years if values.max() - values[-1] < _FALLING_BACK * self._variance[first] ** 0.5 else []

    def lift_before(self, step: list[_Excess]) -> None:
        """Bring the years before a `step` up to its level, so that they can still serve in later baselines."""
        self._level[: step[0].place] += np.mean([each.value for each in step])

    def rise(self, run: list[_Excess], baseline: Ints) -> Rise:
        """The `run` of years as one rise."""
        share = float(np.expm1(np.mean([each.value for each in run])))
        return Rise(self.named([each.place for each in run]), share, self.named(baseline))

    def shock(self, excess: _Excess, baseline: Ints) -> Shock:
        """One year's `excess` in deaths."""
        limits = Interval.normal(np.array(excess.value), np.array(excess.error))
        deaths = Interval(*(self._deaths[excess.place] * -np.expm1(-limit) for limit in limits))
        return Shock(int(self._years[excess.place]), deaths, float(np.expm1(excess.value)), self.named(baseline))
