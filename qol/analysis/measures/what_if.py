"""Named scenarios, and a target life expectancy, on the smoothed rates."""

from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from qol.analysis.causes.losses import CauseModel, cause_named
from qol.analysis.counts.pooled import AREA, Pooled
from qol.analysis.fit.smoothed import SmallAreas
from qol.analysis.measures.consequences import Changes, Consequence
from qol.analysis.part import Part
from qol.arrays import Floats, Interval, Mask, ratio
from qol.columns import TARGET, Column, scenario_columns
from qol.errors import InputError
from qol.messages import Text
from qol.mortality.life_table import LifeTable
from qol.mortality.makeham import Makeham
from qol.mortality.makeham_fit import fit_makeham
from qol.mortality.scenarios import Change, factor_for
from qol.mortality.single_years import Lives, bands_of_years, within
from qol.settings import Settings
from qol.settings.analysis import ScenarioSettings


def early_columns(settings: Settings) -> tuple[Column, ...]:
    """Those of the scenarios for all causes and of the target, which have their place early in the table."""
    scenarios = (scenario_columns(each.name, each.label or each.name) for each in settings.scenarios if not each.cause)
    return (*chain(*scenarios), *(TARGET if settings.model.target_e0 else ()))


def what_if(pooled: Pooled, areas: SmallAreas, causes: CauseModel | None) -> tuple[Part, list[Consequence]]:
    """The columns of the scenarios and of the setting `model.target_e0`; and the scenarios' figures, for the groups."""
    settings, found, part = pooled.study.settings, [], Part()
    if settings.scenarios:
        changes = Changes(pooled, areas)
        found = [
            each for scenario in settings.scenarios for each in _scenario(scenario, pooled, changes, areas, causes)
        ]
    for each in found:
        part += Part(each.in_all_rows(pooled), columns=() if each.cause is None else (each.column,))
    if target := settings.model.target_e0:
        part += _to_reach(target, pooled, areas)
    impossible = np.any([np.zeros(len(areas.rates)), *(np.isnan(each.parts).any(axis=1) for each in found)], axis=0)
    return part + Part(flags={"scenario_impossible": pooled.in_all_rows(impossible)}), found


def at_reference(pooled: Pooled, areas: SmallAreas, reference: Floats, chosen: Mask) -> Interval | None:
    """The deaths a year of the `chosen` known districts beyond those at the `reference` rates, if any is chosen."""
    if not chosen.any():
        return None
    exposure = (pooled.abridged.person_years[pooled.known_rows] * areas.of_homes)[chosen]
    deaths, years = (exposure * areas.rates[chosen]).sum(), pooled.study.year_count
    return Interval.normal((deaths - (exposure @ reference).sum()) / years, np.sqrt(deaths) / years)


def districts_of(names: tuple[str, ...], setting: str, pooled: Pooled) -> Mask:
    """The known districts that a `setting` gives by their `names` or keys; all of them if it gives none.

    On a grid, the name of a district of the boundary file stands for its cells.
    """
    under = next((each for each in pooled.study.groupings if each.outlines is not None), None)
    places = {label.casefold(): place for place, label in enumerate(under.labels)} if under else {}
    chosen = pooled.districts_named(tuple(name for name in names if name.casefold() not in places), setting)
    if under is not None:
        chosen |= np.isin(under.members, [places[name.casefold()] for name in names if name.casefold() in places])
    return (chosen | (not names))[pooled.known]


def reach_of(
    districts: Mask, ages: tuple[int, int] | None, cause: str | None, pooled: Pooled, causes: CauseModel | None
) -> tuple[Floats, int | None]:
    """The share of the hazard (known district × single year) on which a change acts; and the place of its `cause`.

    It is 0 outside its `districts` and `ages`. Within them it is that cause's share, or 1 if it names none.
    """
    reach = np.outer(districts, within(ages))
    if not cause:
        return reach, None
    place = cause_named(cause, causes.names if causes else ())
    assert causes is not None
    return reach * (causes.shares(place) @ bands_of_years(pooled.abridged.edges).T), place


def _scenario(
    scenario: ScenarioSettings, pooled: Pooled, changes: Changes, areas: SmallAreas, causes: CauseModel | None
) -> list[Consequence]:
    """The years lost, exactly and to the first order, and the extra deaths."""
    change, applies = _change(scenario), districts_of(scenario.districts, "scenarios.districts", pooled)
    ages = None if scenario.kind == "load" else scenario.ages  # a load's ages are part of its change
    reach, cause = reach_of(applies, ages, scenario.cause, pooled, causes)

    def extra_hazard(lives: Lives, rates: Floats, *, to_first_order: bool = False) -> Floats:
        extra = change.extra_hazard(lives.hazard, partial(_law_of, rates, pooled), to_first_order=to_first_order)
        return np.where(reach > 0, reach * extra, 0)

    of_loss, of_first_order, of_deaths = scenario_columns(scenario.name, scenario.label or scenario.name)
    loss, deaths = changes.consequences(extra_hazard, (of_loss, of_deaths))
    if causes is not None and cause is not None:
        loss, deaths = (causes.with_error_of_share(each, cause) for each in (loss, deaths))
    linear = (extra_hazard(changes.lives, areas.rates, to_first_order=True) * changes.lives.years_ahead).sum(axis=1)
    in_proportion = ratio(linear * np.sign(loss.parts.sum(axis=1)), np.abs(loss.parts.sum(axis=1)), 0)
    return [loss, replace(loss, column=of_first_order, parts=loss.parts * in_proportion[:, None]), deaths]


def _change(scenario: ScenarioSettings) -> Change:
    if scenario.change < -1 or (scenario.change == -1 and scenario.kind not in ("c", "load") and not scenario.cause):
        raise InputError(Text("impossible_scenario", scenario=scenario.name, change=scenario.change))
    if scenario.ages is None:
        return Change(scenario.kind, scenario.change)
    return Change(scenario.kind, scenario.change, (scenario.ages[0], scenario.ages[1] + 1))


def _law_of(rates: Floats, pooled: Pooled) -> Makeham:
    """The Gompertz–Makeham law that fits each district's `rates` among the study area's people."""
    deaths = rates @ pooled.unfolding
    return fit_makeham(deaths, np.broadcast_to(pooled.fitted.person_years[AREA], deaths.shape), pooled.fitted.edges).law


def _to_reach(target: float, pooled: Pooled, areas: SmallAreas) -> Part:
    """The change of mortality that takes each smoothed life expectancy, and the study area's, to the `target`."""
    rates, edges = np.vstack([areas.rates, areas.area_rates]), pooled.abridged.edges
    lives = Lives.of(rates, edges)
    e0 = LifeTable(rates, edges).expectancy[:, 0] if pooled.abridged.whole_life else lives.e0
    needed = [np.append(pooled.in_all_rows(each[:AREA])[:AREA], each[AREA]) for each in factor_for(lives, target - e0)]
    return Part({column.name: values for column, values in zip(TARGET, needed, strict=True)})
