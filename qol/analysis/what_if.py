"""The columns of named scenarios and of a target life expectancy. The last row is the study area."""

from typing import NamedTuple

import numpy as np

from qol.analysis.part import Part
from qol.analysis.pooled import DISTRICTS, Pooled
from qol.arrays import Floats, Mask, in_blocks
from qol.columns import TARGET, scenario_columns
from qol.errors import InputError
from qol.messages import Text
from qol.mortality.makeham import Makeham
from qol.mortality.scenarios import Change, change_for, loss, rate_ratios
from qol.settings.analysis import ScenarioSettings

_NODES = 10
"""In each panel of the quadrature: enough for the digits that are shown."""


class Effects(NamedTuple):
    """A scenario's years lost by each person, exactly and to the first order, and its extra deaths a year."""

    loss: Floats
    first_order: Floats
    deaths: Floats

    def with_area(self, counted: Mask, people: Floats) -> "Effects":
        """With a last row for the study area: the `counted` districts' mean by their `people`, and their deaths
        summed."""
        if not counted.any():
            return Effects(*(np.append(values, np.nan) for values in self))
        means = (np.average(years[counted], weights=people[counted]) for years in (self.loss, self.first_order))
        return Effects(*map(np.append, self, (*means, self.deaths[counted].sum())))

    def as_part(self, scenario: ScenarioSettings) -> Part:
        """As the three result columns of the `scenario`."""
        columns = scenario_columns(scenario.name, scenario.label or scenario.name)
        return Part({column.name: values for column, values in zip(columns, self, strict=True)}, columns=columns)


def what_if(pooled: Pooled, law: Makeham, rates: Floats) -> Part:
    """The columns of the scenarios that act on all causes, and of the setting `model.target_e0`.

    Args:
        pooled: the counts and the settings.
        law, rates: each row's fitted law, and its rates (row × fitted band).
    """
    settings, part = pooled.study.settings, Part()
    impossible = np.zeros(len(rates), dtype=bool)
    for scenario in (each for each in settings.scenarios if not each.cause):
        effects = _scenario(pooled, _change(scenario), law, rates, districts_of(scenario, pooled))
        impossible |= np.isnan(effects.loss) & np.isfinite(law.a)
        part += effects.as_part(scenario)
    if target := settings.model.target_e0:
        needed = in_blocks(lambda *parameters: change_for(Makeham(*parameters), target, _NODES), law.a, law.b, law.c)
        part += Part({column.name: values for column, values in zip(TARGET, needed, strict=True)}, columns=TARGET)
    return part + Part(flags={"scenario_impossible": impossible})


def districts_of(scenario: ScenarioSettings, pooled: Pooled) -> Mask:
    """The districts to which a scenario applies: those that it names, or all that are known."""
    return pooled.districts_named(scenario.districts, "scenarios.districts") if scenario.districts else pooled.known


def _change(scenario: ScenarioSettings) -> Change:
    if scenario.change < -1 or (scenario.change == -1 and scenario.kind not in ("c", "load")):
        raise InputError(Text("impossible_scenario", scenario=scenario.name, change=scenario.change))
    if scenario.ages is None:
        return Change(scenario.kind, scenario.change)
    return Change(scenario.kind, scenario.change, (scenario.ages[0], scenario.ages[1] + 1))


def _scenario(pooled: Pooled, change: Change, law: Makeham, rates: Floats, applies: Mask) -> Effects:
    def of_block(a: Floats, b: Floats, c: Floats, deaths: Floats) -> Effects:
        exact, first_order = loss(Makeham(a, b, c), change, _NODES)
        more_deaths = (deaths * (rate_ratios(Makeham(a, b, c), change, pooled.fitted.edges) - 1)).sum(axis=1)
        return Effects(exact, first_order, np.where(np.isnan(exact), np.nan, more_deaths))

    people, rows = pooled.fitted.person_years, np.flatnonzero(applies)
    yearly_deaths = people * rates / pooled.study.year_count
    figures = np.where(pooled.known, np.zeros((3, 1)), np.nan)
    figures[:, rows] = in_blocks(of_block, law.a[rows], law.b[rows], law.c[rows], yearly_deaths[rows], size=512)
    effects = Effects(*figures)
    counted = np.isfinite(effects.loss) & np.isfinite(effects.loss[rows]).any()
    return effects.with_area(counted, people[DISTRICTS].sum(axis=1))
