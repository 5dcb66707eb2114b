"""What the districts are compared with."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from qol.analysis.counts.pooled import AREA, DISTRICTS, Pooled
from qol.analysis.figures.tenths import Tenths
from qol.analysis.fit.smoothed import SmallAreas, leading_figure, standard_b
from qol.arrays import Floats, Interval, Mask
from qol.errors import InputError
from qol.messages import Text
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.life_table import LifeTable, rebanded
from qol.mortality.makeham_fit import fit_makeham, indicators

Kind = Literal["area", "best_tenth", "district", "rates"]
_NEWTON_STEPS = 3


@dataclass(frozen=True)
class Reference:
    """What losses are measured from.

    Attributes:
        kind, name: which sort it is; and the district's name, if it is one.
        members: the districts whose deaths it is made of.
        rates: its deaths a person-year, on the abridged bands.
        b, e0: its index and its life expectancy.
        e0_gm, e0_gm_error: its life expectancy under the Gompertz–Makeham law, and the standard error of that.
        error: the standard error of its leading figure, where it is made of smoothed rates.
    """

    kind: Kind
    name: str
    members: Mask
    rates: Floats
    b: float
    e0: float
    e0_gm: float
    e0_gm_error: float
    error: float


class _Choice(NamedTuple):
    """As in `Reference`. `row` is the reference's own row among the figures, if it has one."""

    kind: Kind
    members: Mask
    rates: Floats
    error: float = 0.0
    row: int | None = None


def choose_reference(pooled: Pooled, areas: SmallAreas, e0_gm: Interval, solver: BandSolver) -> Reference:
    """The reference that the settings ask for. `e0_gm` has each district's and the study area's."""
    settings, bands = pooled.study.settings.reference, pooled.abridged
    if settings.district is not None:
        choice = _one_district(settings.district, pooled, areas)
    elif settings.best_tenth:
        choice = _best_tenth(pooled, areas, solver)
    elif pooled.study.reference_rates is not None:
        edges, rates = pooled.study.reference_rates
        choice = _Choice("rates", np.zeros_like(pooled.known), rebanded(rates, edges, bands.edges))
    else:
        choice = _Choice("area", pooled.known, areas.area_rates, row=AREA)
    kind, members, rates, error, row = choice
    name = pooled.study.districts.name.iloc[row] if kind == "district" else ""
    e0 = LifeTable(rates[None], bands.edges).expectancy[0, 0] if bands.whole_life else np.nan
    by_law, law_error = _fitted_e0(pooled, rates, members) if row is None else (e0_gm.value[row], e0_gm.error[row])
    b = standard_b(rates[None], pooled, solver).value[0]
    return Reference(kind, name, members, rates, float(b), float(e0), float(by_law), float(law_error), float(error))


def _one_district(wanted: str, pooled: Pooled, areas: SmallAreas) -> _Choice:
    members = pooled.districts_named((wanted,), "reference.district")
    row = int(members.argmax())
    if not pooled.known[row]:
        raise InputError(Text("reference_without_data", district=wanted))
    place = np.searchsorted(pooled.known_rows, row)
    return _Choice("district", members, areas.rates[place], areas.leading.own_error[place], row)


def _best_tenth(pooled: Pooled, areas: SmallAreas, solver: BandSolver) -> _Choice:
    """The districts that look best.

    The best-looking raw rates are partly luck, and the best smoothed ones are too modest: the true best tenth is made
    of whichever districts truly are best. So the smoothed rates are scaled to that tenth's mean over many draws.
    """
    bands, known, figure = pooled.abridged, pooled.known_rows, areas.leading
    order = np.argsort(np.where(areas.is_plausible, -figure.interval.value, np.inf), kind="stable")
    people = bands.person_years[known]
    best = order[: np.searchsorted(np.cumsum(people[order].sum(axis=1)), people.sum() / 10) + 1]
    figure_of = partial(leading_figure, pooled, solver)
    target = Tenths(areas, people.sum(axis=1), bands.edges, figure_of).best
    rates = areas.pooled_rates(people[best], best)
    direction = areas.smoothed.covariance[best].mean(axis=0) @ figure.gradient[best].mean(axis=0)
    for _ in range(_NEWTON_STEPS):
        value, gradient = figure_of(rates[None])
        rates = rates * np.exp(direction * (target.value - value[0]) / (gradient[0] @ direction))
    return _Choice("best_tenth", np.isin(np.arange(len(pooled.known)), known[best]), rates, float(target.error))


def _fitted_e0(pooled: Pooled, rates: Floats, members: Mask) -> tuple[float, float]:
    """The law is fitted to the rates on the study area's pyramid, as surely as the members' people allow."""
    people = pooled.fitted.person_years
    e0 = indicators(fit_makeham(rates[None] @ pooled.unfolding, people[[AREA]], pooled.fitted.edges)).e0
    share = people[DISTRICTS][members].sum() / people[AREA].sum()
    return e0.value[0], e0.error[0] / np.sqrt(share) if share else 0.0


def law_gap(e0_gm: Interval, reference: Reference) -> Interval:
    """ALE loss: the `reference`'s life expectancy under the Gompertz–Makeham law less each row's `e0_gm`, in years.

    The variance of the gap between a whole and its part is the difference of their variances; otherwise it is the sum.
    """
    inside = np.append(reference.members, reference.kind != "rates")
    variance = e0_gm.error**2 + np.where(inside, -1, 1) * reference.e0_gm_error**2
    return Interval.normal(reference.e0_gm - e0_gm.value, np.sqrt(np.abs(variance)))
