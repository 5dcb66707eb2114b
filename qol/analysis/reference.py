"""What the districts are compared with."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from qol.analysis.claims import tenths
from qol.analysis.pooled import Pooled
from qol.analysis.smoothed import SmallAreas, life_expectancy, standard_b
from qol.arrays import Floats, Interval, Mask
from qol.errors import InputError
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.life_table import FEWEST_IN_LAST_BAND, LifeTable, rebanded
from qol.mortality.makeham_fit import fit_makeham, indicators


@dataclass(frozen=True)
class Reference:
    """`name` is the district's, if it is one. `members` marks the districts whose deaths it is made of, and `rates`
    are on the abridged bands. `error` is the standard error of its figure, where it is made of smoothed rates."""

    kind: Literal["area", "best_tenth", "district", "rates"]
    name: str
    members: Mask
    rates: Floats
    b: float
    e0: float
    e0_gm: float
    e0_gm_error: float
    error: float


def choose_reference(pooled: Pooled, areas: SmallAreas, e0_gm: Interval, solver: BandSolver) -> Reference:
    """`e0_gm` has a last row for the study area."""
    settings, bands, known = pooled.study.settings.reference, pooled.abridged, np.flatnonzero(pooled.known)
    members, name, row, error = pooled.known, "", None, 0.0
    kind: Literal["area", "best_tenth", "district", "rates"]
    if settings.district is not None:
        kind, members = "district", pooled.districts_named((settings.district,), "reference.district")
        if not pooled.known[row := int(members.argmax())]:
            raise InputError(f'The reference district "{settings.district}" has no data. Choose another.')
        name, rates = pooled.study.districts.name.iloc[row], areas.rates[np.searchsorted(known, row)]
        error = areas.leading.own_error[np.searchsorted(known, row)]
    elif settings.best_tenth:
        kind, (members, rates, error) = "best_tenth", _best_tenth(pooled, areas, solver)
    elif pooled.study.reference_rates is not None:
        outside_edges, outside = pooled.study.reference_rates
        kind, members, rates = "rates", np.zeros_like(members), rebanded(outside, outside_edges, bands.edges)
    else:
        kind, row, rates = "area", -1, bands.area_rates if areas.area_rates is None else areas.area_rates
        is_sparse = bands.deaths[-1, -1] < FEWEST_IN_LAST_BAND or not bands.person_years[-1].all()
        if is_sparse and areas.area_rates is None:
            rates = areas.pooled_rates(bands.person_years[known])
    life = LifeTable(rates[None], bands.edges).expectancy[0, 0] if bands.whole_life else np.nan
    law = (e0_gm.value[row], e0_gm.error[row]) if row is not None else _fitted_e0(pooled, rates, members)
    b = standard_b(rates[None], pooled, solver)[0][0]
    return Reference(kind, name, members, rates, float(b), float(life), float(law[0]), float(law[1]), float(error))


def _best_tenth(pooled: Pooled, areas: SmallAreas, solver: BandSolver) -> tuple[Mask, Floats, float]:
    """The districts that look best, their rates, and the standard error of their leading figure.

    The best-looking raw rates are partly luck, and the best smoothed ones are too modest: the true best tenth is made
    of whichever districts truly are best. So the smoothed rates are scaled to that tenth's mean over many draws.
    """
    bands, known, figure = pooled.abridged, np.flatnonzero(pooled.known), areas.leading
    order = np.argsort(-figure.interval.value, kind="stable")
    people = bands.person_years[known]
    best = order[: np.searchsorted(np.cumsum(people[order].sum(axis=1)), people.sum() / 10) + 1]
    target = tenths(figure.interval.value, figure.own_error, areas.own_share, people.sum(axis=1))
    rates = areas.pooled_rates(people[best], best)
    direction = areas.smoothed.covariance[best].mean(axis=0) @ figure.gradient[best].mean(axis=0)
    for _ in range(3):
        value, gradient = (
            life_expectancy(rates[None], bands.edges) if areas.e0 else standard_b(rates[None], pooled, solver)
        )
        rates = rates * np.exp(direction * (target.best - value[0]) / (gradient[0] @ direction))
    return np.isin(np.arange(len(pooled.known)), known[best]), rates, target.best_error


def _fitted_e0(pooled: Pooled, rates: Floats, members: Mask) -> tuple[float, float]:
    """The law is fitted to the rates on the study area's pyramid, as surely as the members' people allow."""
    people = pooled.fitted.person_years
    e0 = indicators(fit_makeham(rates[None] @ pooled.unfolding, people[-1:], pooled.fitted.edges)).e0
    share = people[:-1][members].sum() / people[-1].sum()
    return e0.value[0], e0.error[0] / np.sqrt(share) if share else 0.0


def law_gap(e0_gm: Interval, reference: Reference) -> Interval:
    """ALE loss. The variance of the gap between a whole and its part is the difference of their variances."""
    inside = np.append(reference.members, reference.kind != "rates")
    variance = e0_gm.error**2 + np.where(inside, -1, 1) * reference.e0_gm_error**2
    return Interval.normal(reference.e0_gm - e0_gm.value, np.sqrt(np.abs(variance)))
