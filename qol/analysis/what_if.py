"""The columns of named scenarios and of a target life expectancy. The last row is the study area."""

from functools import partial

import numpy as np

from qol.analysis.laws import Part
from qol.analysis.pooled import Pooled
from qol.arrays import Floats, in_blocks
from qol.columns import TARGET, Column, scenario_columns
from qol.errors import InputError
from qol.mortality.makeham import Makeham
from qol.mortality.scenarios import Change, change_for, loss, rate_ratios
from qol.settings.analysis import ScenarioSettings

_NODES = 10


def what_if(pooled: Pooled, law: Makeham, rates: Floats) -> tuple[list[Column], Part]:
    """`rates` are the fitted laws' own, in the fitted bands."""
    settings = pooled.study.settings
    described: list[Column] = []
    columns: dict[str, Floats] = {}
    impossible = np.zeros(len(rates), dtype=bool)
    for scenario in (each for each in settings.scenarios if not each.cause):
        applies = (
            pooled.districts_named(scenario.districts, "scenarios.districts") if scenario.districts else pooled.known
        )
        figures = _scenario(pooled, _change(scenario), law, rates, applies)
        impossible |= np.isnan(figures[0]) & np.isfinite(law.a)
        new = scenario_columns(scenario.name, scenario.label or scenario.name)
        described += new
        columns |= {column.name: values for column, values in zip(new, figures, strict=True)}
    if target := settings.model.target_e0:
        needed = in_blocks(lambda *parameters: change_for(Makeham(*parameters), target, _NODES), law.a, law.b, law.c)
        described += TARGET
        columns |= {column.name: values for column, values in zip(TARGET, needed, strict=True)}
    return described, Part(columns, {"scenario_impossible": impossible})


def _change(scenario: ScenarioSettings) -> Change:
    if scenario.change < -1 or (scenario.change == -1 and scenario.kind not in ("c", "load")):
        raise InputError(
            f'The scenario "{scenario.name}" has change = {scenario.change:g}, which would take mortality to zero or '
            "below. Write a change as a share: -0.08 for 8% lower."
        )
    if scenario.ages is None:
        return Change(scenario.kind, scenario.change)
    return Change(scenario.kind, scenario.change, (scenario.ages[0], scenario.ages[1] + 1))


def _effects(change: Change, edges: Floats, a: Floats, b: Floats, c: Floats, deaths: Floats) -> list[Floats]:
    law = Makeham(a, b, c)
    exact, first_order = loss(law, change, _NODES)
    return [exact, first_order, (deaths * (rate_ratios(law, change, edges) - 1)).sum(axis=1) + 0 * exact]


def _scenario(pooled: Pooled, change: Change, law: Makeham, rates: Floats, applies: np.ndarray) -> Floats:
    """For the study area: years per person as the districts' mean by population, and their deaths summed."""
    people = pooled.fitted.person_years
    yearly = people * rates / max(len(pooled.study.years), 1)
    figures = np.where(np.append(pooled.known, True), np.zeros((3, 1)), np.nan)
    rows = np.flatnonzero(applies)
    effects = partial(_effects, change, pooled.fitted.edges)
    figures[:, rows] = in_blocks(effects, law.a[rows], law.b[rows], law.c[rows], yearly[rows], size=512)
    counted = np.isfinite(figures[0, :-1])
    if np.isfinite(figures[0, rows]).any():
        weight = people[:-1].sum(axis=1)[counted]
        figures[:2, -1] = figures[:2, :-1][:, counted] @ weight / weight.sum()
        figures[2, -1] = figures[2, :-1][counted].sum()
    else:
        figures[:, -1] = np.nan
    return figures
