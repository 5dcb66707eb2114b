"""What follows from a change of the districts' smoothed death rates: for each one, and for any of them together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qol.analysis.counts.pooled import AREA, Pooled
from qol.analysis.fit.smoothed import SmallAreas
from qol.arrays import TINY, Z95, Floats, Interval, Ints, ratio
from qol.columns import Column
from qol.mortality.bands import age_groups, band_of
from qol.mortality.single_years import Lives, bands_of_years

_NUDGE = 0.02
"""The step in the log rates by which a consequence is differentiated."""

ExtraHazard = Callable[[Lives, Floats], Floats]
"""Gives what a change adds to the hazard (district × year), from the lives and their rates (district × band)."""


class Parts(NamedTuple):
    """District × band: what arises in each band of the life expectancy's `loss`, the extra `deaths` a year, and the
    `years` that those who die would still have lived."""

    loss: Floats
    deaths: Floats
    years: Floats


@dataclass(frozen=True, eq=False)
class Consequence:
    """One figure for each known district, which can be summed or averaged over districts.

    Attributes:
        column: its description. A figure for a year is summed, and any other is averaged over the people.
        parts: district × band; they add up to it.
        gradient: district × band; that of the figure in the log rates.
        error: its standard error.
        evidence: district × band; the deaths that tell how high those rates are.
        cause: the place of the one cause that it concerns, if so.
        at_limits: 2 × district; the figure at each limit of an uncertainty that all districts share, if there is one.
        blank_is_zero: whether a district without the figure counts as 0 in a mean, or does not count.
    """

    column: Column
    parts: Floats
    gradient: Floats
    error: Floats
    evidence: Floats
    cause: int | None = None
    at_limits: Floats | None = None
    blank_is_zero: bool = False

    @classmethod
    def exact(cls, column: Column, values: Floats) -> "Consequence":
        """A figure that owes nothing to the smoothed rates."""
        nothing = np.zeros((len(values), 1))
        return cls(column, values[:, None], nothing, nothing[:, 0], nothing)

    @property
    def is_summed(self) -> bool:
        """Whether several districts' figure is their sum, and not their mean."""
        return self.column.unit.endswith("a_year")

    @property
    def deaths_at_stake(self) -> Floats:
        """Each district's deaths in the bands that the change touches."""
        return (self.evidence * (np.nan_to_num(self.parts) != 0)).sum(axis=1)

    @property
    def of_districts(self) -> Interval:
        """Each district's figure."""
        return _with_limits(self.parts.sum(axis=1), self.error, self.at_limits)

    def of_groups(self, owner: Ints, count: int, people: Floats) -> Interval:
        """The figure of each of `count` groups, given each district's `owner` among them and its `people`.

        Districts together are as uncertain as their pooled deaths make them, and never more so than they are alone.
        """
        value = self.parts.sum(axis=1)
        is_member = owner == np.arange(count)[:, None]
        weights = is_member * np.isfinite(value)
        has_figure = weights.any(axis=1) & np.isfinite(value[self.parts.any(axis=1)]).any()
        evidence = (weights * self.parts.any(axis=1)) @ self.evidence
        if not self.is_summed:
            weights = ratio(weights * people, ((is_member if self.blank_is_zero else weights) @ people)[:, None], 0)
        pooled = np.sqrt(((weights @ np.nan_to_num(self.gradient)) ** 2 / (evidence + TINY)).sum(axis=1))
        error = np.minimum(pooled, weights @ np.nan_to_num(self.error))
        value = np.where(has_figure | ~self.parts.any(), weights @ np.nan_to_num(value), np.nan)
        return _with_limits(value, error, None if self.at_limits is None else np.nan_to_num(self.at_limits) @ weights.T)

    def in_all_rows(self, pooled: Pooled) -> dict[str, Floats]:
        """Its result columns, with a last row for the study area."""
        people = pooled.abridged.person_years[pooled.known_rows].sum(axis=1)
        area = self.of_groups(np.zeros(len(people), dtype=np.intp), 1, people)
        rows = [
            np.append(pooled.in_all_rows(own)[:-1], whole) for own, whole in zip(self.of_districts, area, strict=True)
        ]
        return dict(zip(self.column.names, rows, strict=False))


def _with_limits(value: Floats, error: Floats, at_limits: Floats | None) -> Interval:
    """The two uncertainties are independent, so on each side their squares add up."""
    below, above = (0, 0) if at_limits is None else (value - at_limits.min(axis=0), at_limits.max(axis=0) - value)
    return Interval(value, value - np.hypot(below, Z95 * error), value + np.hypot(above, Z95 * error))


class Changes:
    """Works out changes to the smoothed rates of the known districts in `pooled`."""

    def __init__(self, pooled: Pooled, areas: SmallAreas) -> None:
        self._areas, self._edges, self._in_band = areas, pooled.abridged.edges, bands_of_years(pooled.abridged.edges)
        self._years = pooled.study.year_count
        exposure = pooled.abridged.person_years[pooled.known_rows] * areas.of_homes
        # In tiny districts the smoothed rates give about 1% fewer deaths than there were.
        self._exposure = exposure * pooled.abridged.deaths[AREA].sum() / (exposure * areas.rates).sum()
        self.lives = Lives.of(areas.rates, self._edges)

    def parts(self, extra_hazard: ExtraHazard, rates: Floats | None = None) -> Parts:
        """At the smoothed rates, or at other `rates`. A district whose hazard would fall below 0 has NaN."""
        lives, rates = (self.lives, self._areas.rates) if rates is None else (Lives.of(rates, self._edges), rates)
        extra = extra_hazard(lives, rates)
        extra = np.where((lives.hazard + extra < -TINY).any(axis=1, keepdims=True), np.nan, extra)
        loss, at_stake = lives.e0 - Lives(lives.hazard + extra).e0, np.abs(extra * lives.years_ahead) @ self._in_band
        dying = (lives.hazard * lives.years) @ self._in_band
        rise = ratio((extra * lives.years) @ self._in_band, dying, 0)
        shares = ratio(at_stake, at_stake.sum(axis=1, keepdims=True), 0)
        deaths = rise * rates * self._exposure / self._years
        left = ratio((lives.hazard * lives.years_ahead) @ self._in_band, dying, 0)
        return Parts(loss[:, None] * shares, deaths, deaths * left)

    def consequences(self, extra_hazard: ExtraHazard, columns: Sequence[Column]) -> list[Consequence]:
        """As many of the `Parts` as there are `columns`, with the errors that come from the rates."""
        rates, found = self._areas.rates, self.parts(extra_hazard)
        parts, gradients = np.array(found), np.zeros((len(found), *rates.shape))
        group = band_of(self._edges, age_groups(self._edges))
        for bands in (group == place for place in np.unique(group)):
            nudged = np.array(self.parts(extra_hazard, rates * np.exp(_NUDGE * bands)))
            weights = (np.abs(parts) + TINY * rates * self._exposure + TINY**2) * bands
            slope = (nudged - parts).sum(axis=2, keepdims=True) / _NUDGE
            gradients += slope * weights / weights.sum(axis=2, keepdims=True)
        return [
            Consequence(column, own, gradient, self._areas.error(gradient), rates * self._exposure)
            for column, own, gradient in zip(columns, found, gradients, strict=False)
        ]
