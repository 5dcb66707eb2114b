"""How each factor goes with life expectancy and with b, across districts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from qol.analysis.pooled import Pooled
from qol.analysis.smoothed import Figure, SmallAreas
from qol.arrays import Floats, Ints, Mask, ratio
from qol.columns import EFFECTS
from qol.errors import InputError
from qol.messages import Message, Text, listing
from qol.spatial.clusters import discoveries
from qol.spatial.factors import Association, associate, components, slope_index
from qol.spatial.neighbours import Neighbours

_FEWEST_DISTRICTS = 8
_DISTRICTS_A_COMPONENT, _SPARE_DISTRICTS = 3, 5
"""A joint estimate needs so many districts for each component, and so many more."""
_FEWEST_EXPECTED = 1e-4
"""A band that expects fewer deaths has no people, and says nothing."""


@dataclass(frozen=True)
class _Response:
    """A figure with the smoothing undone to first order: unbiased, with a known variance, and there for every
    district. Smoothed values would borrow the very pattern that a factor is tested for."""

    value: Floats
    variance: Floats

    @classmethod
    def of(cls, figure: Figure, deaths: Floats, expected: Floats) -> "_Response":
        per_death = np.where(expected > _FEWEST_EXPECTED, ratio(figure.gradient, expected, 0), 0)
        value = figure.interval.value + (per_death * (deaths - expected)).sum(axis=1)
        return cls(value, (per_death * figure.gradient).sum(axis=1))


Responses = dict[str, _Response]
"""By the column of the effect on each. Life expectancy comes first, if there is one."""


def factor_effects(factors: pd.DataFrame, pooled: Pooled, areas: SmallAreas) -> tuple[pd.DataFrame, list[Message]]:
    """What goes with one standard deviation of each of the `factors` (district × factor), alone and jointly.

    Returns:
        A row for each factor, with the columns `qol.columns.EFFECTS`; and warnings about those that have no estimate.
    """
    figures = {"effect": areas.e0, "effect_b": areas.b}
    responses = {name: _Response.of(figure, areas.deaths, areas.expected) for name, figure in figures.items() if figure}
    values = factors.to_numpy(dtype=float)[pooled.known]
    for response in responses.values():
        values[~(response.variance > 0)] = np.nan
    given, spread = np.isfinite(values).sum(axis=0), pd.DataFrame(values).std().fillna(0).to_numpy()
    usable = (given >= _FEWEST_DISTRICTS) & (spread > 1e-12 * np.abs(np.nan_to_num(values)).max(axis=0))
    scaled = values / np.where(usable, spread, np.nan)
    table = pd.DataFrame(np.nan, index=range(len(spread)), columns=[name for c in EFFECTS for name in c.names])
    table = table.assign(factor=list(factors.columns), standard_deviation=spread, districts=given)

    _each_alone(table, usable, scaled, responses, areas.neighbours)
    notices = _jointly(table, np.flatnonzero(usable), scaled, responses, areas.neighbours)
    _inequality(table, pooled, scaled, responses.get("effect"))
    if not usable.all():
        notices.append(
            Message(Text("factor_unusable", factors=listing(factors.columns[~usable]), least=_FEWEST_DISTRICTS))
        )
    return table, notices


def _each_alone(
    table: pd.DataFrame, usable: Mask, scaled: Floats, responses: Responses, neighbours: Neighbours
) -> None:
    """Fill in each factor's own effects, and its verdict with the number of factors allowed for."""
    given, leading = np.isfinite(scaled), next(iter(responses))
    for gaps in np.unique(given[:, usable], axis=1).T:  # factors that lack the same districts share the work
        same = np.flatnonzero(usable & (given == gaps[:, None]).all(axis=0))
        found = _regress(responses, scaled[:, same], [[place] for place in range(len(same))], neighbours)
        for name, associations in found.items():
            _put(table, same, name, np.concatenate([each.effects for each in associations], axis=1))
        table.loc[same, "p_value"] = np.concatenate([each.p_values for each in found[leading]])
    is_real = np.zeros(len(table), dtype=bool)
    is_real[usable] = discoveries(table.p_value[usable].to_numpy())
    table["association"] = np.where(is_real, np.where(table[leading] > 0, "longer", "shorter"), "")


def _jointly(
    table: pd.DataFrame, usable: Ints, scaled: Floats, responses: Responses, neighbours: Neighbours
) -> list[Message]:
    """Fill in the joint effects. Collinear factors share their component's, signed by the way each runs with it."""
    if not len(usable):
        return []
    too_few = [Message(Text("factors_not_joint"))]
    complete = scaled[:, usable][np.isfinite(scaled[:, usable]).all(axis=1)]
    if len(complete) < _FEWEST_DISTRICTS or not np.ptp(complete, axis=0).all():
        return too_few
    group, loadings = components(complete)
    count = loadings.shape[1]
    if len(complete) < _DISTRICTS_A_COMPONENT * count + _SPARE_DISTRICTS:
        return too_few
    correlation = (np.atleast_2d(np.corrcoef(complete.T)) @ loadings)[np.arange(len(group)), group]
    table.loc[usable, "group"], table.loc[usable, "loading"] = group + 1, correlation
    scores = scaled[:, usable] / complete.std(axis=0, ddof=1) @ loadings
    for name, (found,) in _regress(responses, scores, [list(range(count))], neighbours).items():
        _put(table, usable, f"{name}_joint", np.array(found.effects)[:, group] * np.sign(correlation))
    return []


def _inequality(table: pd.DataFrame, pooled: Pooled, scaled: Floats, response: _Response | None) -> None:
    """Fill in the slope index, for the factor that a setting names."""
    wanted = pooled.study.settings.model.inequality_factor
    if wanted is None:
        return
    rows = np.flatnonzero(table.factor == wanted)
    if not len(rows):
        raise InputError(Text("no_such_factor-inequality", factor=wanted, choices=listing(table.factor)))
    factor = scaled[:, rows[0]]
    given = np.isfinite(factor)
    if response is not None and given.any():
        people = pooled.abridged.person_years[pooled.known_rows].sum(axis=1)
        index = slope_index(response.value[given], factor[given], people[given])
        _put(table, rows, "slope_index", np.array(index)[:, None])


def _regress(
    responses: Responses, factors: Floats, models: list[list[int]], neighbours: Neighbours
) -> dict[str, list[Association]]:
    """Each response on each model, over the districts that have all of the `factors`."""
    rows = np.all(np.isfinite(factors), axis=1)
    among = neighbours.among(rows)
    return {
        name: associate(response.value[rows], response.variance[rows], factors[rows], models, among)
        for name, response in responses.items()
    }


def _put(table: pd.DataFrame, rows: Ints, name: str, figures: Floats) -> None:
    """`figures` is (value, one limit, the other) × row."""
    table.loc[rows, [name, f"{name}_low", f"{name}_high"]] = np.column_stack([figures[0], np.sort(figures[1:].T)])
