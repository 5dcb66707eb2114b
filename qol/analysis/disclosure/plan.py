"""What to withhold, decided once for all of a study's tables and pages.

The tables are audited from the top down: the districts' totals with every grouping's, then the years and the sexes
within them, the ages, and the causes. Districts whose total is withheld enter the tables below as one row. Any of them
can have all of that row's deaths of a kind, so what is safe for the row is safe for each.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.counts.periods import report_years
from qol.analysis.counts.pooled import AREA, DISTRICTS, Pooled
from qol.analysis.disclosure.audit import ALWAYS, Groups, Lines, suppress
from qol.arrays import Floats, Mask
from qol.mortality.bands import age_groups, band_of, merge
from qol.mortality.icd import AVOIDABLE_BELOW
from qol.study import Study

_GROUP_WORTH, _AREA_WORTH = 4, 100
"""A group's count is worth so many districts', and the study area's so many."""


class Breakdowns(NamedTuple):
    """Where counts by age and cause are withheld. Each array has a row for each district, and one for the study area.

    `causes` is row × cause.
    """

    ages: Mask
    under_75: Mask
    avoidable: Mask
    causes: Mask


@dataclass(frozen=True)
class Withheld:
    """What one view of a study withholds.

    Attributes:
        deaths, people: the districts, and last the study area, whose deaths or person-years are withheld.
        breakdowns: their counts by age and cause.
        group_deaths, group_people: for each grouping, the same for its groups.
        account: whether the deaths that were used are withheld, since those of districts with no figures would follow.
    """

    deaths: Mask
    people: Mask
    breakdowns: Breakdowns
    group_deaths: list[Mask]
    group_people: list[Mask]
    account: bool


class _DeathsByKind(NamedTuple):
    """District × kind, for ages that are cut wherever a published figure cuts them, avoidable deaths, and causes."""

    ages: Floats
    avoidable: Floats
    causes: Floats


class Plan:
    """Decides what each view of the `whole` study withholds, so that together they give away no count under `least`."""

    def __init__(self, whole: Study, least: int) -> None:
        self.least, self._whole, self._pooled = least, whole, Pooled(whole)
        self._years = report_years(whole)
        self._is_now = np.isin(whole.years, self._years) if whole.by_year else np.ones(1, dtype=bool)
        edges, fitted = whole.edges, np.flatnonzero(whole.fitted)
        self._ends = edges[[fitted[0], fitted[-1] + 1]]
        self._groups = age_groups(self._pooled.abridged.edges)
        self._edges = np.intersect1d(self._pooled.all.edges, [*self._groups, AVOIDABLE_BELOW, *self._ends])

        has_people = whole.person_years.any(axis=(2, 3))
        deaths = whole.deaths[..., whole.fitted].sum(axis=3)
        self._by_year = np.where(has_people | deaths.any(axis=2), deaths.sum(axis=2), np.nan)
        self._by_sex = np.where(self._in_now(self._by_year)[:, None] >= 0, deaths[:, self._is_now].sum(axis=1), np.nan)
        self._decide_totals()
        residents = np.where(has_people, whole.person_years.sum(axis=(2, 3)), np.inf).min(axis=1)
        residents = np.where(np.isinf(residents), np.nan, residents / (1 if whole.by_year else whole.year_count))
        self._people = suppress(residents[:, None], Lines.of((np.ones(1), 1)), self._sums, least)

    def _in_now(self, by_year: Floats, *, others: bool = False) -> Floats:
        chosen = by_year[:, self._is_now != others]
        return np.where(np.isfinite(chosen).any(axis=1), np.nansum(chosen, axis=1), np.nan)

    @cached_property
    def _sums(self) -> list[Groups]:
        """The study area, all the deaths that were used, and each grouping."""
        known = self._pooled.known
        everyone, nobody = np.zeros(len(known), dtype=np.intp), np.full(len(known), -1)
        used = everyone if np.nansum(self._by_year[~known]) else nobody  # or else it repeats the study area
        groups = [Groups(np.where(known, g.members, -1), len(g.labels), _GROUP_WORTH) for g in self._whole.groupings]
        return [Groups(np.where(known, everyone, nobody), 1, _AREA_WORTH), Groups(used, 1, 1), *groups]

    def _decide_totals(self) -> None:
        """The lines are the deaths in all years, and those in the report's period."""
        counts = np.column_stack([self._in_now(self._by_year), self._in_now(self._by_year, others=True)])
        takes = np.array([[True, True], [self._is_now.all(), True]])
        lines = Lines(cells=np.array([[1.0, 1], [1, 0]]), cost=np.array([2.0, 1]), takes=takes)
        self._totals = suppress(counts, lines, self._sums, self.least)
        self._in_all, self._in_period = np.vstack([self._totals.rows, self._totals.groups[0]]).T

    def _within(self, counts: Floats, lines: Lines, above: Mask) -> Mask:
        """(District, and last the study area) × line: what is withheld of a table of `counts` (district × kind).

        Its totals are published, but for the rows that withhold them `above`. A district that is not part of the study
        area withholds all.
        """
        pooled, own = above[DISTRICTS] & self._pooled.known, ~above[DISTRICTS] & self._pooled.known
        together = np.where(np.isfinite(counts[pooled]).any(axis=0), np.nansum(counts[pooled], axis=0), np.nan)
        rows = np.vstack([counts[own], together])
        start = np.zeros((len(rows), len(lines.cost)), dtype=bool)
        start[-1] = True
        found = suppress(rows, lines, [Groups(np.zeros(len(rows), dtype=np.intp), 1, _AREA_WORTH)], self.least, start)
        hidden = np.ones((len(above), len(lines.cost)), dtype=bool)
        if not above[AREA]:
            hidden[np.append(own, True)] = np.vstack([found.rows[:-1], found.groups[0]])
        return hidden

    @cached_property
    def _in_other_periods(self) -> Mask:
        """Periods overlap, so each single year counts as published."""
        lines = Lines.of((np.array([self._is_now, ~self._is_now]), ALWAYS), (np.eye(len(self._is_now)), 1))
        return self._within(self._by_year, lines, self._in_period)[:, -1]

    @cached_property
    def _in_sexes(self) -> Mask:
        sexes = self._by_sex.shape[1]
        lines = Lines.of((np.ones(sexes), ALWAYS), (np.eye(sexes), 1))
        return self._within(self._by_sex, lines, self._in_period)[:, -1]

    def _counts_of(self, pooled: Pooled) -> _DeathsByKind:
        by_cause, nothing = ByCause.of(pooled), np.zeros((len(pooled.known), 0))
        ages = pooled.all.merged(self._edges).deaths[DISTRICTS]
        if by_cause is None:
            return _DeathsByKind(ages, nothing, nothing)
        causes = by_cause.deaths[DISTRICTS].sum(axis=1)
        if by_cause.preventable is None or by_cause.treatable is None or AVOIDABLE_BELOW not in by_cause.edges[1:]:
            return _DeathsByKind(ages, nothing, causes)
        young = np.array([by_cause.edges[0], AVOIDABLE_BELOW])
        kinds = (by_cause.preventable, by_cause.treatable, by_cause.deaths.sum(axis=2))
        preventable, treatable, in_all = (merge(each[DISTRICTS], by_cause.edges, young)[:, 0] for each in kinds)
        return _DeathsByKind(
            ages, np.column_stack([preventable, treatable, np.maximum(in_all - preventable - treatable, 0)]), causes
        )

    @cached_property
    def _counts(self) -> _DeathsByKind:
        return self._counts_of(self._pooled)

    @cached_property
    def _breakdowns(self) -> Breakdowns:
        """For all the years."""
        counts, starts, above = self._counts, self._edges[:-1], self._in_all
        is_fitted = (self._ends[0] <= starts) & (starts < self._ends[1])
        if not is_fitted.all():  # all ages less those of the column `deaths` are a count too
            others = counts.ages[:, ~is_fitted].sum(axis=1, keepdims=True)
            above = self._within(others, Lines.of((np.ones(1), 1)), above)[:, 0]
        in_group = band_of(self._edges, self._groups) == np.arange(len(self._groups) - 1)[:, None]
        is_young = (starts < AVOIDABLE_BELOW) | (AVOIDABLE_BELOW not in self._edges)
        lines = Lines.of((np.array([is_fitted, ~is_fitted]), ALWAYS), (in_group, 1), (is_young, 2))
        ages, under_75 = self._within(counts.ages, lines, above)[:, -2:].T
        avoidable, causes = under_75, np.zeros((len(above), 0), dtype=bool)
        if counts.avoidable.size:
            avoidable = self._within(counts.avoidable, Lines.of((np.ones(3), ALWAYS), (np.eye(3), 1)), under_75)[:, -1]
        if counts.causes.size:
            causes = self._within(counts.causes, _each_alone(counts.causes.shape[1]), above)[:, 1:]
        return Breakdowns(ages, under_75, avoidable, causes)

    @cached_property
    def _breakdowns_in_period(self) -> Breakdowns:
        """A count for the report's period is shown if that for all years is, and neither it nor the rest is small."""
        now, whole = self._counts_of(Pooled(self._whole.in_years(self._years), self._pooled.known)), self._breakdowns
        in_group = band_of(self._edges, self._groups)[:, None] == np.arange(len(self._groups) - 1)
        is_young = self._edges[:-1] < AVOIDABLE_BELOW
        halves = np.column_stack([half for half in (is_young, ~is_young) if half.any()])
        under_75 = self._crossed(now.ages @ halves, self._counts.ages @ halves, whole.under_75)
        ages = self._crossed(now.ages @ in_group, self._counts.ages @ in_group, whole.ages)
        ages |= self._crossed(now.ages, self._counts.ages, whole.ages) & ~under_75
        avoidable = self._crossed(now.avoidable, self._counts.avoidable, whole.avoidable | under_75)
        return Breakdowns(ages, under_75, avoidable, self._causes_in_period(now.causes))

    def _causes_in_period(self, now: Floats) -> Mask:
        """The study area withholds its counts `now` cause by cause, and a district all of them or none."""
        in_all, above = self._counts.causes, self._breakdowns.causes
        hidden = np.ones_like(above)
        if hidden.size and not self._in_period[AREA]:
            area = np.array([now.sum(axis=0), (in_all - now).sum(axis=0)])
            start = np.tile(np.append(False, above[AREA]), (2, 1))
            both = Groups(np.zeros(2, dtype=np.intp), 1, _AREA_WORTH)
            hidden[AREA] = suppress(area, _each_alone(area.shape[1]), [both], self.least, start).rows[:, 1:].any(axis=0)
            hidden[DISTRICTS] = self._crossed(now, in_all, above.any(axis=1) | hidden[AREA].any())[DISTRICTS, None]
        return hidden

    def _crossed(self, now: Floats, in_all: Floats, above: Mask) -> Mask:
        """The rows that withhold the counts `now` (district × kind), given those `in_all` years.

        `above` is what is withheld of those. If the withheld districts have a small count even together, all withhold.
        """
        counts = np.hstack([now, in_all - now]) * self._pooled.known[:, None]
        hidden = above | self._in_period | (np.vstack([counts, counts.sum(axis=0)]) < self.least).any(axis=1)
        covered = counts[hidden[DISTRICTS] & self._pooled.known]
        hidden[DISTRICTS] |= hidden[AREA] or (len(covered) > 0 and (covered.sum(axis=0) < self.least).any())
        return hidden

    def of(self, part: Study) -> Withheld:
        """For the whole study, or for some of its years or one sex.

        Only the whole and the report's period have groups, and counts by age or cause.
        """
        is_whole, breakdowns = part.years == self._whole.years, self._breakdowns
        found = Withheld(
            self._in_all if is_whole else self._in_period,
            np.append(self._people.rows, self._people.groups[0]),
            breakdowns,
            [each[:, int(not is_whole)] for each in self._totals.groups[2:]],
            [each[:, 0] for each in self._people.groups[2:]],
            account=bool(self._totals.groups[1][0, 0] or self._in_all[AREA]),
        )
        if part.sexes == self._whole.sexes and (is_whole or part.years == self._years):
            return found if is_whole else replace(found, breakdowns=self._breakdowns_in_period)
        deaths = self._in_other_periods if part.sexes == self._whole.sexes else self._in_sexes
        return replace(found, deaths=deaths, breakdowns=Breakdowns(*map(np.ones_like, breakdowns)))


def _each_alone(count: int) -> Lines:
    """A total that is published, and then `count` cells that can each be withheld."""
    return Lines.of((np.ones(count), ALWAYS), *((cell, 1) for cell in np.eye(count)))
