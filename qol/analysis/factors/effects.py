"""How each factor goes with life expectancy and with b, across districts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from qol.analysis.causes.gap_parts import Population, gap_parts, whole_gap
from qol.analysis.counts.pooled import Pooled
from qol.analysis.factors.links import Link
from qol.analysis.fit.smoothed import Figure, SmallAreas
from qol.arrays import Floats, Interval, Ints, fifths, ratio
from qol.columns import EFFECTS
from qol.errors import InputError
from qol.messages import Message, Text, listing
from qol.mortality.bands import centres, usual_contrast
from qol.spatial.clusters import discoveries
from qol.spatial.factors import Association, associate, components, slope_index
from qol.spatial.gradients import Gradient, find_gradient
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


class FactorEffects(NamedTuple):
    """A `table` with a row for each factor and the columns `qol.columns.EFFECTS`; the `links` of those that could be
    tested, by name; and `notices` about the rest."""

    table: pd.DataFrame | None
    links: dict[str, Link]
    notices: list[Message]


def study_effects(pooled: Pooled, areas: SmallAreas) -> FactorEffects:
    """For the study's factors, and with a link for each ordered grouping too.

    A grouping by a factor's values has that factor's link. The others, such as bands of distance, are tested apart.
    """
    factors = pooled.study.factors
    found = FactorEffects(None, {}, []) if factors is None else _factor_effects(factors, pooled, areas)
    links: dict[str, Link] = {}
    apart: dict[str, Floats] = {}
    for name, values in ((each.name, each.values) for each in pooled.study.groupings if each.values is not None):
        same = (
            [] if factors is None else [each for each in factors if np.allclose(factors[each], values, equal_nan=True)]
        )
        if not same:
            apart[name] = values
        elif (factor := name if name in same else str(same[0])) in found.links:
            links[name] = found.links[factor]
    if apart:
        links |= _factor_effects(pd.DataFrame(apart), pooled, areas).links
    return found._replace(links=links | found.links)


def _factor_effects(factors: pd.DataFrame, pooled: Pooled, areas: SmallAreas) -> FactorEffects:
    """What goes with each of the `factors` (district × factor), alone and jointly, in the plausible districts.

    A factor enters along the curve that fits it best. Its effect is that curve's mean slope for a standard deviation.
    """
    figures, fit = {"effect": areas.e0, "effect_b": areas.b}, areas.fit
    responses = {name: _Response.of(figure, fit.deaths, fit.expected) for name, figure in figures.items() if figure}
    values = factors.to_numpy(dtype=float)[pooled.known]
    for response in responses.values():
        values[~(response.variance > 0) | ~areas.is_plausible] = np.nan
    given, spread = np.isfinite(values).sum(axis=0), pd.DataFrame(values).std().fillna(0).to_numpy()
    usable = (given >= _FEWEST_DISTRICTS) & (spread > 1e-12 * np.abs(np.nan_to_num(values)).max(axis=0))
    table = pd.DataFrame(np.nan, index=range(len(spread)), columns=[name for c in EFFECTS for name in c.names])
    table = table.assign(factor=list(factors.columns), standard_deviation=spread, districts=given, shape="")

    gradients = {int(place): _gradient(values[:, place], pooled, areas) for place in np.flatnonzero(usable)}
    scaled = np.full(values.shape, np.nan)
    for place, gradient in gradients.items():
        scaled[:, place] = _with_unit_slope(gradient.shape.of(values[:, place]), values[:, place])
        table.loc[place, "shape"] = gradient.shape.kind
    _each_alone(table, gradients, scaled, responses, areas.neighbours)
    links = _links(table, gradients, values, next(iter(responses.values())), pooled)
    table["gradient"] = [links[name].gradient if name in links else "" for name in table.factor]
    notices = _jointly(table, np.flatnonzero(usable), scaled, responses, areas.neighbours)
    _inequality(table, pooled, scaled, responses.get("effect"))
    if not usable.all():
        notices.append(
            Message(Text("factor_unusable", factors=listing(factors.columns[~usable]), least=_FEWEST_DISTRICTS))
        )
    return FactorEffects(table, links, notices)


def _gradient(values: Floats, pooled: Pooled, areas: SmallAreas) -> Gradient:
    """On the counts of the districts that have `values`, against those districts' own rates."""
    rows = np.isfinite(values)
    fit = areas.fit.among(rows)
    weight = usual_contrast(centres(pooled.abridged.edges))
    excess, information = (fit.deaths - fit.usual) @ weight, fit.usual @ weight**2
    trusted = 1 / (1 + areas.population_variance * information)
    return find_gradient(values[rows], excess * trusted, information * trusted)


def _with_unit_slope(curved: Floats, values: Floats) -> Floats:
    """`curved`, scaled so that a line through it rises by 1 with a standard deviation of the `values`."""
    rows = np.isfinite(values)
    covariance = np.cov(curved[rows], values[rows])
    return curved * np.sqrt(covariance[1, 1]) / covariance[0, 1]


def _each_alone(
    table: pd.DataFrame, gradients: dict[int, Gradient], scaled: Floats, responses: Responses, neighbours: Neighbours
) -> None:
    """Fill in each factor's own effects, and its verdict with the number of factors and shapes allowed for."""
    given, leading = np.isfinite(scaled), next(iter(responses))
    usable = given.any(axis=0)
    for gaps in np.unique(given[:, usable], axis=1).T:  # factors that lack the same districts share the work
        same = np.flatnonzero(usable & (given == gaps[:, None]).all(axis=0))
        found = _regress(responses, scaled[:, same], [[place] for place in range(len(same))], neighbours)
        for name, associations in found.items():
            _put(table, same, name, np.concatenate([each.effects for each in associations], axis=1))
        table.loc[same, "p_value"] = [
            gradients[int(place)].after_search(each.p_values[0])
            for place, each in zip(same, found[leading], strict=True)
        ]
    is_real = np.zeros(len(table), dtype=bool)
    is_real[usable] = discoveries(table.p_value[usable].to_numpy())
    table["association"] = np.where(is_real, np.where(table[leading] > 0, "longer", "shorter"), "")


def _links(
    table: pd.DataFrame, gradients: dict[int, Gradient], values: Floats, response: _Response, pooled: Pooled
) -> dict[str, Link]:
    """A gradient counts only if the deaths and the life expectancy tell the same story."""
    links, are_real = {}, discoveries(np.array([each.p_value for each in gradients.values()]))
    for (place, gradient), is_real in zip(gradients.items(), are_real, strict=True):
        rows = np.flatnonzero(np.isfinite(values[:, place]))
        factor, name = values[rows, place], table.factor[place]
        weight = (response.variance[rows] + np.median(response.variance[rows])) ** -0.5
        line = np.polyfit(gradient.shape.of(factor), response.value[rows], 1, w=weight)
        gap, along = _between_fifths(factor, pooled.known_rows[rows], pooled), np.linspace(factor.min(), factor.max())
        is_at_odds = line[0] * gradient.z > 0 or (gap is not None and gap.is_credible and gap.value * gradient.z > 0)
        side = ("shorter" if gradient.z > 0 else "longer") if is_real and not is_at_odds else ""
        curve = along, line[0] * gradient.shape.of(along) + line[1]
        links[name] = Link(name, side, table.association[place], abs(gradient.z), gap, curve)
    return links


def _between_fifths(factor: Floats, rows: Ints, pooled: Pooled) -> Interval | None:
    """`Link.gap`, for the values of a `factor` in the districts `rows`."""
    bands = pooled.abridged
    fifth = fifths(factor, bands.person_years[rows].sum(axis=1))
    ends = [rows[fifth == end] for end in (fifth.min(), fifth.max())]
    parts = gap_parts(*(Population.summed(bands, end) for end in ends))
    return None if parts is None else whole_gap(parts)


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
    if wanted is None or pooled.study.factors is None:
        return
    rows = np.flatnonzero(table.factor == wanted)
    if wanted not in pooled.study.factors:
        raise InputError(Text("no_such_factor-inequality", factor=wanted, choices=listing(pooled.study.factors)))
    if not len(rows):
        return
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
