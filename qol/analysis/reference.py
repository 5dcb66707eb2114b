"""What the districts are compared with, and each one's gap to it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from qol.analysis.pooled import Pooled
from qol.analysis.smoothed import SmallAreas, standard_b
from qol.arrays import Floats, Interval, Mask
from qol.columns import Column, gap_column
from qol.errors import InputError
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.bands import labels, merge
from qol.mortality.life_table import FEWEST_IN_LAST_BAND, LifeTable, gap_by_age, rebanded
from qol.mortality.makeham_fit import fit_makeham, indicators
from qol.spatial.ranks import rank_interval

_AGE_GROUPS = np.array([15, 45, 65, 80])


@dataclass(frozen=True)
class Reference:
    """`name` is the district's, if it is one. `members` marks the districts whose deaths it is made of, and `rates`
    are on the abridged bands."""

    kind: Literal["area", "best_tenth", "district", "rates"]
    name: str
    members: Mask
    rates: Floats
    b: float
    e0: float
    e0_gm: float
    e0_gm_error: float


def choose_reference(pooled: Pooled, areas: SmallAreas, e0_gm: Interval, solver: BandSolver) -> Reference:
    """`e0_gm` has a last row for the study area."""
    settings, bands, known = pooled.study.settings.reference, pooled.abridged, np.flatnonzero(pooled.known)
    members, name, row = pooled.known, "", None
    kind: Literal["area", "best_tenth", "district", "rates"]
    if settings.district is not None:
        kind, members = "district", pooled.districts_named((settings.district,), "reference.district")
        if not pooled.known[row := int(members.argmax())]:
            raise InputError(f'The reference district "{settings.district}" has no data. Choose another.')
        name, rates = pooled.study.districts.name.iloc[row], areas.rates[np.searchsorted(known, row)]
    elif settings.best_tenth:
        # Smoothed rates, since the best-looking raw ones are partly luck.
        order = np.argsort(-(areas.e0 or areas.b).interval.value, kind="stable")
        people = bands.person_years[known][order]
        size = np.searchsorted(np.cumsum(people.sum(axis=1)), people.sum() / 10) + 1
        kind, members = "best_tenth", np.isin(np.arange(len(members)), known[order[:size]])
        rates = areas.pooled_rates(people[:size], order[:size])
    elif pooled.study.reference_rates is not None:
        outside_edges, outside = pooled.study.reference_rates
        kind, members, rates = "rates", np.zeros_like(members), rebanded(outside, outside_edges, bands.edges)
    else:
        kind, row, rates = "area", -1, bands.area_rates
        if bands.deaths[-1, -1] < FEWEST_IN_LAST_BAND or not bands.person_years[-1].all():  # too sparse for a table
            rates = areas.pooled_rates(bands.person_years[known])
    life = LifeTable(rates[None], bands.edges).expectancy[0, 0] if bands.whole_life else np.nan
    law = (e0_gm.value[row], e0_gm.error[row]) if row is not None else _fitted_e0(pooled, rates, members)
    b = standard_b(rates[None], pooled, solver)[0][0]
    return Reference(kind, name, members, rates, float(b), float(life), float(law[0]), float(law[1]))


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


def smoothed_gap(areas: SmallAreas, reference: Reference, known: Mask, *, real: bool) -> dict[str, np.ndarray]:
    """The known districts against the reference. Unless differences are `real`, none is called credible."""
    figure = (areas.e0 or areas.b).interval
    gap, error = (reference.e0 if areas.e0 else reference.b) - figure.value, figure.error
    itself = reference.members[known] & (reference.members.sum() == 1)
    if reference.kind in ("district", "best_tenth"):
        error = np.hypot(error, np.sqrt(np.mean(error[reference.members[known]] ** 2) / reference.members.sum()))
    loss = Interval.normal(np.where(itself, 0, gap), np.where(itself, 0, error))
    credible = real or reference.kind == "rates"
    return {
        **(loss.columns("ale_loss_smoothed") if areas.e0 else {}),
        "probability_worse": np.where(itself, np.nan, ndtr(gap / error)),
        **rank_interval(figure.value, figure.error).columns("rank"),
        "verdict": np.select([credible & (loss.low > 0), credible & (loss.high < 0)], ["worse", "better"], ""),
    }


def gap_by_age_group(rates: Floats, reference: Reference, edges: Floats) -> list[tuple[Column, Floats]]:
    """Each row's gap to the reference, in age groups whose limits are the bands' nearest to 15, 45, 65 and 80."""
    inner = edges[np.abs(edges[1:-1, None] - _AGE_GROUPS).argmin(axis=0) + 1]
    groups = np.unique([0, *inner, np.inf])
    parts = merge(gap_by_age(LifeTable(rates, edges), LifeTable(reference.rates[None], edges)), edges, groups)
    return [(gap_column(label), part) for label, part in zip(labels(groups), parts.T, strict=True)]
