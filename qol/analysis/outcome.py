"""Everything that was estimated for one period, as the outputs need it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from qol.analysis.causes.losses import CauseFigures
from qol.analysis.counts.pooled import known_districts
from qol.analysis.factors.links import Link
from qol.analysis.figures.comparison import Spread
from qol.analysis.figures.reference import Reference
from qol.analysis.fit.model import Model
from qol.analysis.measures.consequences import Consequence
from qol.analysis.trends.shocks import Shock
from qol.arrays import Floats, Interval, Mask
from qol.columns import Column
from qol.messages import Message
from qol.mortality.azbel import Azbel
from qol.study import Account, Grouping, Size, Study


@dataclass(frozen=True)
class Curves:
    """Death rates a person-year by age, for drawing. NaN where there is nothing to show.

    Attributes:
        edges: the bands' limits.
        observed, smoothed: district × band.
        area: the districts' smoothed rates together, by band.
        people: the mean population, district × band.
    """

    edges: Floats
    observed: Floats
    smoothed: Floats
    area: Floats
    people: Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """The figures for some of a study's years and sexes.

    Outputs take counts from here and never from `study` or `model`, whose own are not withheld.

    Attributes:
        study, model: the part of the study that the figures are for, and the fit to the whole of it.
        columns, table: the result columns' descriptions, and their values in a row for each district.
        area: the study area's values of the same columns.
        reference, azbel: what losses are measured from, and the constants of the index b.
        spread: what can be said of the districts together.
        shocks: the shock years of the whole study.
        effects, causes, groups: the factors' associations, the split by cause, and each grouping's figures.
        links: the answer for each factor and each ordered grouping that could be tested, by its name.
        consequences: the scenarios' and the measures' figures, in the form from which groups' are made.
        at_reference: the deaths a year that the reference's rates would spare the worse districts, but for those that
            care homes could explain.
        least: the smallest count that it shows.
    """

    study: Study
    model: Model
    columns: tuple[Column, ...]
    table: pd.DataFrame
    area: Mapping[str, Any]
    reference: Reference
    azbel: Azbel
    curves: Curves
    spread: Spread
    shocks: tuple[Shock, ...]
    effects: pd.DataFrame | None
    account: Account
    warnings: tuple[Message, ...]
    causes: CauseFigures | None = None
    groups: tuple["Grouped", ...] = ()
    least: int = 0
    links: Mapping[str, Link] = field(default_factory=dict)
    consequences: tuple[Consequence, ...] = ()
    at_reference: Interval | None = None

    @property
    def places(self) -> "Outcome":
        """The figures of the places that have names: under a grid, the boundary file's districts; else these."""
        return self.groups[0].figures if self.groups and self.groups[0].grouping.outlines is not None else self

    @property
    def known(self) -> Mask:
        """The districts that have smoothed figures in these years; the rows of its `consequences`."""
        return known_districts(self.study) & self.model.known

    @property
    def ranked(self) -> pd.DataFrame:
        """The rows that a list of the lowest or the highest may name, from the shortest lives to the longest."""
        is_listed = (self.table.name != "") & self.table["rank"].notna() & ~self.study.is_implausible
        return self.table.loc[self.table["rank"][is_listed].sort_values(ascending=False, kind="stable").index]

    @property
    def size(self) -> Size:
        """The residents and the deaths a year. The deaths are NaN where they could give a withheld count away."""
        size = self.study.size
        is_hidden = pd.isna(self.area["deaths"]) or (self.least > 1 and not self.study.fitted.all())
        return size._replace(deaths=float("nan")) if is_hidden else size

    @property
    def people(self) -> Account:
        """The account of person-years, without its small counts."""
        return self.study.people.without_counts_below(self.least * self.model.study.year_count)

    def described_by(self, entry: str) -> list[Column]:
        """The columns made for this study from one entry, such as "scenario_loss"."""
        return [column for column in self.columns if column.entry == entry]


class GapChange(NamedTuple):
    """The gap between two groups in the years `after` less that in the years `before`, in `years` of life.

    `kind` tells whether it has "widened", "narrowed" or "reversed".
    """

    before: tuple[int, ...]
    after: tuple[int, ...]
    years: Interval
    kind: str


@dataclass(frozen=True, eq=False)
class Grouped:
    """One grouping's results. In `figures` the groups stand for districts; a last one with no name may hold the rest.

    For ordered groups, `inequality` has `qol.columns.INEQUALITY`, `parts` its gap by cause and age, and `change` that
    gap's change over time, if it can be told. For one period of a study, `all_years` is the same for the whole.
    """

    grouping: Grouping
    figures: Outcome
    inequality: pd.Series | None
    parts: pd.DataFrame | None
    change: GapChange | None = None
    all_years: "Grouped | None" = None

    @property
    def gap(self) -> Interval | None:
        """Life expectancy in the highest group less that in the lowest, if they have an order."""
        return None if self.inequality is None else Interval.named("gap", self.inequality)

    @property
    def to_quote(self) -> "Grouped":
        """These figures; or those of all the years, if they show a gap that this period is too weak to show or deny."""
        gap, whole = self.gap, self.all_years
        if gap is None or gap.is_credible or whole is None or whole.gap is None:
            return self
        return whole if whole.gap.is_credible and gap.low <= whole.gap.value <= gap.high else self

    @cached_property
    def quoted(self) -> Outcome:
        """The `figures` as every page gives them, with one life expectancy and one loss for each group.

        Those are its life table's, from which the gaps between groups come, on the footing of the study area's
        smoothed figure. They stand in the smoothed columns, which keep their own values only where there is no life
        table, and for the districts under a grid.
        """
        figures, table = self.figures, self.figures.table
        if self.grouping.outlines is not None:
            return figures
        shift, standard = np.nan_to_num(figures.area["e0_smoothed"] - figures.area["e0"]), figures.reference.e0
        e0 = Interval(*(each + shift for each in Interval.named("e0", table)))
        loss = Interval(standard - e0.value, standard - e0.high, standard - e0.low)
        own = table.assign(**e0.columns("e0_smoothed"), **loss.columns("ale_loss_smoothed"), own_data=1.0)
        own["verdict"] = table.verdict.where(loss.low * loss.high > 0, "")
        return replace(figures, table=own.where(table.e0.notna(), table, axis=0))
