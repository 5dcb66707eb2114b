"""How each factor goes with life expectancy and with b, across districts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from qol.analysis.pooled import Pooled
from qol.analysis.smoothed import Figure, SmallAreas
from qol.arrays import Floats, ratio
from qol.columns import EFFECTS
from qol.errors import InputError
from qol.notices import Notice, listing
from qol.spatial.clusters import discoveries
from qol.spatial.factors import Association, associate, components, slope_index
from qol.spatial.neighbours import Neighbours

_FEWEST = 8


@dataclass(frozen=True)
class _Response:
    """A figure with the smoothing undone to first order: unbiased, with a known variance, and there for every
    district. Smoothed values would borrow the very pattern that a factor is tested for."""

    value: Floats
    variance: Floats

    @classmethod
    def of(cls, figure: Figure, deaths: Floats, expected: Floats) -> "_Response":
        pull = ratio(figure.gradient, expected, 0) * (expected > 1e-4)
        return cls(
            figure.interval.value + (pull * (deaths - expected)).sum(axis=1), (pull * figure.gradient).sum(axis=1)
        )


def factor_effects(factors: pd.DataFrame, pooled: Pooled, areas: SmallAreas) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each factor, with the columns `qol.columns.EFFECTS`."""
    known, counts = np.flatnonzero(pooled.known), (areas.deaths, areas.expected)
    figures = {"effect": areas.e0, "effect_b": areas.b}
    responses = {name: _Response.of(figure, *counts) for name, figure in figures.items() if figure}
    values = factors.to_numpy(dtype=float)[known]
    for response in responses.values():
        values[~(response.variance > 0)] = np.nan
    given = np.isfinite(values)
    spread = np.array([np.std(v[g], ddof=1) if g.sum() > 1 else 0.0 for v, g in zip(values.T, given.T, strict=True)])
    usable = (given.sum(axis=0) >= _FEWEST) & (spread > 1e-12 * np.abs(np.nan_to_num(values)).max(axis=0))
    table = pd.DataFrame(np.nan, index=range(len(spread)), columns=[name for c in EFFECTS for name in c.names])
    table = table.assign(factor=list(factors.columns), standard_deviation=spread, districts=given.sum(axis=0))
    scaled = values / np.where(usable, spread, np.nan)

    for pattern in np.unique(given[:, usable], axis=1).T:  # factors with the same gaps are fitted together
        same = np.flatnonzero(usable & (given == pattern[:, None]).all(axis=0))
        for name, found in _regress(responses, scaled[:, same], [[i] for i in range(len(same))], areas.neighbours):
            _put(table, same, name, np.concatenate([each.effects for each in found], axis=1))
            if name == next(iter(responses)):
                table.loc[same, "p_value"] = np.concatenate([each.p_values for each in found])
    is_real = np.zeros(len(table), dtype=bool)
    is_real[usable] = discoveries(table.p_value[usable].to_numpy())
    table["association"] = np.where(is_real, np.where(table[next(iter(responses))] > 0, "longer", "shorter"), "")
    notices = _jointly(table, np.flatnonzero(usable), scaled, responses, areas.neighbours)
    _inequality(table, pooled, scaled, responses.get("effect"))
    if not usable.all():
        names = listing(factors.columns[~usable])
        text = f"No association is given for {names}: a factor must vary, over {_FEWEST} districts or more."
        notices.append(Notice("factor_unusable", text))
    return table, notices


def _regress(
    responses: dict[str, _Response], factors: Floats, models: list[list[int]], neighbours: Neighbours
) -> list[tuple[str, list[Association]]]:
    rows = np.all(np.isfinite(factors), axis=1)
    among = neighbours.among(rows)
    return [
        (name, associate(r.value[rows], r.variance[rows], factors[rows], models, among))
        for name, r in responses.items()
    ]


def _put(table: pd.DataFrame, rows: np.ndarray, name: str, limits: Floats) -> None:
    table.loc[rows, [name, f"{name}_low", f"{name}_high"]] = np.column_stack([limits[0], np.sort(limits[1:].T)])


def _jointly(
    table: pd.DataFrame, usable: np.ndarray, scaled: Floats, responses: dict[str, _Response], neighbours: Neighbours
) -> list[Notice]:
    """Collinear factors share their component's effect, signed by the way each runs with it."""
    if not len(usable):
        return []
    complete = scaled[:, usable][np.isfinite(scaled[:, usable]).all(axis=1)]
    if len(complete) >= _FEWEST and np.ptp(complete, axis=0).all():
        group, loadings = components(complete)
        size = loadings.shape[1]
        if len(complete) >= 3 * size + 5:
            table.loc[usable, "group"] = group + 1
            correlation = (np.atleast_2d(np.corrcoef(complete.T)) @ loadings)[np.arange(len(group)), group]
            table.loc[usable, "loading"] = correlation
            scores = scaled[:, usable] / complete.std(axis=0, ddof=1) @ loadings
            for name, (found,) in _regress(responses, scores, [list(range(size))], neighbours):
                _put(table, usable, f"{name}_joint", np.array(found.effects)[:, group] * np.sign(correlation))
            return []
    return [Notice("factors_not_joint", "Too few districts have every factor for a joint estimate. Use fewer factors.")]


def _inequality(table: pd.DataFrame, pooled: Pooled, scaled: Floats, response: _Response | None) -> None:
    wanted = pooled.study.settings.model.inequality_factor
    if wanted is None:
        return
    (rows,) = np.nonzero((table.factor == wanted).to_numpy())
    if not len(rows):
        raise InputError(f'model.inequality_factor = "{wanted}" is not a factor. Choose among {listing(table.factor)}.')
    factor = scaled[:, rows[0]]
    given = np.isfinite(factor)
    if response is not None and given.any():
        people = pooled.abridged.person_years[:-1][pooled.known].sum(axis=1)
        _put(
            table,
            rows,
            "slope_index",
            np.array(slope_index(response.value[given], factor[given], people[given]))[:, None],
        )
