"""A study period by period: trends, change, and results by sex."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from qol.analysis.counts.periods import windows
from qol.analysis.counts.pooled import AREA, Bands, Pooled, known_districts
from qol.analysis.disclosure.blanking import published
from qol.analysis.disclosure.plan import Plan
from qol.analysis.figures.groups import with_groups
from qol.analysis.figures.life_table import life_table_part
from qol.analysis.figures.wider_limits import population_variances, unseen_variance, widened
from qol.analysis.fit.model import Model
from qol.analysis.outcome import Outcome
from qol.analysis.trends.change import Change, change_between
from qol.analysis.view import view_outcome
from qol.arrays import Floats, Interval
from qol.columns import BY_NAME
from qol.errors import InputError
from qol.messages import Text
from qol.mortality.makeham import Makeham
from qol.mortality.scenarios import Change as Scenario
from qol.mortality.scenarios import Loss, loss
from qol.notices import span_text
from qol.study import Study

_RISES = np.linspace(0, 1, 11)
"""The rises of the law's parameters, as shares, whose cost the report shows."""


@dataclass(frozen=True)
class Annual:
    """The figures of an annual report.

    Attributes:
        periods: the rolling windows of years, which end with the report's own.
        years, yearly: the single years up to the report's, and the study area's life expectancy in each.
        change: the change since the period before, if there is one.
        sexes: the report's period for each sex.
        rises, sensitivity: the study area's loss when the law's a, b or c rises by each of those shares.
    """

    periods: list[Outcome]
    years: list[int]
    yearly: Interval
    change: Change | None
    sexes: dict[str, Outcome]
    rises: Floats
    sensitivity: dict[str, Loss]

    @property
    def current(self) -> Outcome:
        """The report's own period."""
        return self.periods[-1]

    @property
    def has_trend(self) -> bool:
        """Whether pages may draw the years side by side. They may not if the change to this period cannot be told."""
        is_one_count = self.current.study.population_basis.is_one_count(self.years)
        return not is_one_count and (self.change is None or self.change.can_be_told)

    @property
    def trend(self) -> list[Outcome]:
        """The periods that pages may show."""
        return self.periods if self.has_trend else [self.current]


class History:
    """Views of the model that was fitted to the `whole` study, each worked out once.

    They are given out with the counts below `least` withheld; by default that is the setting `min_count`.
    """

    def __init__(self, whole: Outcome, progress: Callable[[str], None] = lambda _: None) -> None:
        self._whole, self.progress = whole, progress
        self._views: dict[tuple[tuple[int, ...], tuple[str, ...], bool], Outcome] = {}
        self._guarded: dict[int, tuple[Plan | None, Outcome]] = {}

    def whole(self, least: int | None = None) -> Outcome:
        """All the years."""
        return self._guard(least)[1]

    def _guard(self, least: int | None) -> tuple[Plan | None, Outcome]:
        """What to withhold, and the whole study without it."""
        least = self._whole.study.settings.min_count if least is None else least
        if least not in self._guarded:
            plan = Plan(self._whole.study, least) if least > 1 else None
            self._guarded[least] = plan, published(self._whole, plan)
        return self._guarded[least]

    def periods(self, least: int | None = None) -> list[Outcome]:
        """Each rolling window that has deaths."""
        return self._periods(windows(self._whole.study, None), least)

    def _periods(self, spans: list[tuple[int, int]], least: int | None) -> list[Outcome]:
        parts = (self._whole.study.during(*span) for span in spans)
        return [self._view(part, least) for part in parts if part.deaths.any()]

    def _view(self, part: Study, least: int | None, *, extras: bool = False) -> Outcome:
        whole, key = self._whole, (part.years, part.sexes, extras)
        if key[:2] == (whole.study.years, whole.study.sexes):
            return self.whole(least)
        if key not in self._views:
            self.progress(Text("step_period", years=span_text(part.years)))
            outcome = view_outcome(whole.model, part, whole.azbel, extras=extras)
            outcome = replace(outcome, effects=whole.effects, links=whole.links, warnings=whole.warnings)
            self._views[key] = with_groups(outcome) if extras else outcome
        view = published(self._views[key], self._guard(least)[0])
        if not view.groups:
            return view
        pairs = zip(view.groups, self.whole(least).groups, strict=True)
        return replace(view, groups=tuple(replace(grouped, all_years=in_all) for grouped, in_all in pairs))

    def annual(self, least: int | None = None) -> Annual:
        """The report's period, with those before it, its change, and each sex."""
        study = self._whole.study
        if not np.isfinite(self._whole.reference.e0):
            raise InputError(Text("report_needs_all_ages"))
        spans = windows(study, study.settings.report.year)
        part = study.during(*spans[-1]) if spans else study
        current = self._view(part, least, extras=True)
        change = self._change_to(current, least) if spans else None
        by_sex = [part.of_sex(sex) for sex in study.sexes] if len(study.sexes) > 1 else []
        sexes = {each.sexes[0]: self._view(each, least) for each in by_sex if each.deaths.any()}
        until_now = [year for year in study.years if spans and year <= part.years[-1]]
        years = [year for place, year in enumerate(until_now) if study.deaths[:, place].any()]
        periods = [*self._periods(spans[:-1], least), current]
        return Annual(
            periods, years, _yearly(self._whole.model, years), change, sexes, _RISES, _sensitivity(current, _RISES)
        )

    def _change_to(self, current: Outcome, least: int | None) -> Change | None:
        """From as many years just before the `current` period; None if there are none with deaths."""
        now = current.study.years
        earlier = [year for year in self._whole.study.years if year < now[0]][-len(now) :]
        before = self._periods([(earlier[0], earlier[-1])], least) if earlier else []
        return change_between(self._whole.model, before[0], current) if before else None


def _yearly(model: Model, years: list[int]) -> Interval:
    """The study area's life expectancy in each year, over the districts that have data in all of them."""
    parts = [model.study.during(year, year) for year in years]
    always = np.all([known_districts(part) for part in parts], axis=0)
    rows = []
    for part in parts:
        bands = Pooled(part, always if always.any() else None).abridged
        area = Bands(bands.deaths[[AREA]], bands.person_years[[AREA]], bands.edges)
        values = life_table_part(area).values
        rows.append([values[name][AREA] for name in BY_NAME["e0"].names])
    variance = np.array([population_variances(model, (year,))[0] for year in years]) + unseen_variance(model)
    return widened(Interval(*np.array(rows).reshape(-1, 3).T), variance)


def _sensitivity(outcome: Outcome, rises: Floats) -> dict[str, Loss]:
    law = Makeham.of(*(outcome.area[name] for name in ("gm_a", "gm_b", "gm_c")))
    if np.isnan(law.a):
        return {}
    scenarios = {kind: [Scenario(kind, rise) for rise in rises] for kind in ("a", "b", "c")}
    return {kind: Loss(*np.array([loss(law, each, 12) for each in some]).T) for kind, some in scenarios.items()}
