"""To which causes each district loses its years, and which causes stand out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincc, ndtri

from qol import columns as described
from qol.analysis.by_cause import ByCause
from qol.analysis.pooled import Pooled
from qol.analysis.reference import Reference
from qol.analysis.smoothed import SmallAreas
from qol.analysis.standard_rates import standard_of
from qol.analysis.tables import districts_differ
from qol.arrays import Floats, Interval, Mask, ratio
from qol.errors import InputError
from qol.mortality.bands import age_groups, labels, merge
from qol.mortality.counts import mortality_ratio
from qol.mortality.gaps import years_per_rate
from qol.mortality.icd import ILL_DEFINED, OTHER
from qol.mortality.life_table import LifeTable
from qol.mortality.standardised import standardised_rate
from qol.notices import Notice, listing
from qol.spatial.cause_shares import smooth_shares
from qol.spatial.clusters import discoveries

_NAMED_BY_CHANCE = 0.02
"""The chance that any cause is named where none differs; it is spent once on the districts, and once on the worse
ones together."""
_MANY_ILL_DEFINED, _UNEVEN = 0.1, 0.05
"""A share of ill-defined causes, and a difference between districts' shares, that can distort the other causes."""


class StandingOut(NamedTuple):
    """A cause that takes more of the worse districts' deaths than of other districts' at the same ages.

    `ratio` is the one share over the other, and `part` the cause's part of those districts' gap.
    """

    cause: str
    ratio: Interval
    part: float


@dataclass(frozen=True)
class CauseFigures:
    """`table` has `columns` in a row for each district and cause, and `area` in a row for each cause."""

    names: tuple[str, ...]
    columns: tuple[described.Column, ...]
    table: pd.DataFrame
    area: pd.DataFrame
    standing_out: tuple[StandingOut, ...]

    def wide(self, column: str) -> Floats:
        """District × cause."""
        return self.table[column].to_numpy(dtype=float).reshape(-1, len(self.names))


class CauseModel:
    """The known districts' smoothed rates, and the reference's, split by cause on the life table's bands."""

    def __init__(self, pooled: Pooled, by_cause: ByCause, areas: SmallAreas, reference: Reference) -> None:
        self._pooled, self._by_cause, self._areas = pooled, by_cause, areas
        self._edges, self._rows = pooled.abridged.edges, np.flatnonzero(pooled.known)
        common = np.intersect1d(self._edges, by_cause.edges)
        self._band = np.searchsorted(common, self._edges[:-1], side="right") - 1
        self._common, self._deaths = common, by_cause.merged(common)[0][self._rows]
        self._fit = smooth_shares(self._deaths, common, areas.neighbours)
        self.rates = areas.rates[..., None] * self._fit.shares[:, self._band]
        shares = self._fit.usual[self._band]
        if reference.kind in ("district", "best_tenth"):
            members = reference.members[self._rows]
            pooled_rates = (
                self.rates[members] * (pooled.abridged.person_years[self._rows][members] + 1e-9)[..., None]
            ).sum(axis=0)
            shares = pooled_rates / pooled_rates.sum(axis=1, keepdims=True)
        self._reference = reference.rates[:, None] * shares
        self._is_reference = reference.members[self._rows] & (reference.kind == "district")
        self._expected = self._deaths.sum(axis=2, keepdims=True) * ratio(
            self._deaths.sum(axis=0), self._deaths.sum(axis=(0, 2))[:, None], 0
        )

    def figures(self, is_worse: Mask) -> CauseFigures:
        """`is_worse` marks the known districts whose lives are credibly shorter than the reference's."""
        names, districts = self._by_cause.names, self._pooled.study.districts
        counted = self._counted()
        modelled, by_age = self._gaps() if self._areas.e0 else ({}, [])
        columns = (*described.CAUSES, *by_age)
        values = {name: np.full((len(districts), len(names)), np.nan) for column in columns for name in column.names}
        for name, column in ({name: each[self._rows] for name, each in counted.items()} | modelled).items():
            values[name][self._rows] = column
        values["stands_out"] = np.full((len(districts), len(names)), "", dtype=object)
        values["stands_out"][self._rows] = self._stands_out()
        keys = {name: np.repeat(districts[name].to_numpy(), len(names)) for name in ("district", "name")}
        values["cause"] = np.tile(np.array(names, dtype=object), len(districts))
        table = pd.DataFrame(keys | {name: column.ravel() for name, column in values.items()})
        area = pd.DataFrame({"cause": names} | {name: column[-1] for name, column in counted.items()})
        return CauseFigures(names, columns, table, area, self._standing_out(is_worse, modelled.get("gap")))

    def _counted(self) -> dict[str, Floats]:
        """Row × cause, with a last row for the study area."""
        counts, standard = self._by_cause, standard_of(self._pooled.study)
        deaths = counts.deaths.sum(axis=1)
        expected = counts.person_years @ ratio(counts.deaths[-1], counts.person_years[-1][:, None], 0)
        smr = Interval(*(part.reshape(deaths.shape) for part in mortality_ratio(deaths.ravel(), expected.ravel())))
        columns = {"deaths": deaths} | smr.columns("smr")
        if self._pooled.all.whole_life:
            edges = standard.bands_for(counts.edges)
            by_band, people = counts.merged(edges)
            columns |= standardised_rate(by_band.transpose(0, 2, 1), people[:, None], standard.weights(edges)).columns(
                "dsr"
            )
        return columns

    def _gaps(self) -> tuple[dict[str, Floats], list[described.Column]]:
        """A part's error has two independent sources: how many die at each age, and the cause's share of them."""
        areas, edges, rates = self._areas, self._edges, self.rates
        assert areas.e0 is not None
        weights = years_per_rate(LifeTable(areas.rates, edges), LifeTable(self._reference.sum(axis=1)[None], edges))
        parts = weights[..., None] * (rates - self._reference) * ~self._is_reference[:, None, None]
        groups = age_groups(edges)
        by_age = merge(parts.transpose(0, 2, 1), edges, groups)
        columns = list(map(described.gap_column, labels(groups)))
        group = np.searchsorted(groups, edges[:-1], side="right") - 1
        at_stake = weights * areas.rates
        errors, gained = np.empty((*by_age.shape[:2], len(columns) + 1)), np.empty(by_age.shape[:2])
        for cause in range(len(self._by_cause.names)):
            gradient = at_stake * rates[..., cause] / areas.rates
            for place, inside in enumerate([group >= 0, *(group == each for each in range(len(columns)))]):
                of_shares = self._fit.variance(merge(at_stake * inside, edges, self._common), cause)
                errors[:, cause, place] = np.sqrt(areas.smoothed.error(gradient * inside) ** 2 + of_shares)
            gained[:, cause] = self._gain(np.maximum(rates[..., cause] - self._reference[:, cause], 0))
        errors[self._is_reference] = 0
        values = Interval.normal(by_age.sum(axis=2), errors[..., 0]).columns("gap") | {"years_gained": gained}
        for place, column in enumerate(columns):
            values |= Interval.normal(by_age[..., place], errors[..., place + 1]).columns(column.name)
        return values, columns

    def _gain(self, fall: Floats) -> Floats:
        """The years that each district would gain if its rates fell by this much in each band."""
        assert self._areas.e0 is not None
        return LifeTable(self._areas.rates - fall, self._edges).expectancy[:, 0] - self._areas.e0.interval.value

    def _stands_out(self) -> np.ndarray:
        """Each cause's deaths against its usual share of the district's own, by exact Poisson tests."""
        observed, expected = self._deaths.sum(axis=1), self._expected.sum(axis=1) + 1e-9
        above = np.where(observed > 0, gammainc(np.maximum(observed, 1e-9), expected), 1)
        p_values = 2 * np.minimum(above, gammaincc(observed + 1, expected))
        credible = discoveries(p_values.ravel(), _NAMED_BY_CHANCE).reshape(observed.shape)
        return np.where(credible, np.where(observed > expected, "more", "fewer"), "")

    def _standing_out(self, is_worse: Mask, gaps: Floats | None) -> tuple[StandingOut, ...]:
        """The test of Mantel and Haenszel over age bands. Verdicts rest on all deaths, so choosing by them is no
        bias."""
        if gaps is None or not is_worse.any() or is_worse.all():
            return ()
        inside, outside = (self._deaths[rows].sum(axis=0) for rows in (is_worse, ~is_worse))
        of_inside, of_outside = inside.sum(axis=1, keepdims=True), outside.sum(axis=1, keepdims=True)
        total, both = of_inside + of_outside + 1e-9, inside + outside
        above, below = (inside * of_outside / total).sum(axis=0), (outside * of_inside / total).sum(axis=0)
        variance = (of_inside * of_outside * both * (total - both) / total**2 / np.maximum(total - 1, 1)).sum(axis=0)
        z = ratio(above - below - 0.5, np.sqrt(np.maximum(variance, 0)), 0)
        error = np.sqrt(
            ratio(
                (of_inside * of_outside * both / total**2 - inside * outside / total).sum(axis=0), above * below
            ).clip(0)
        )
        losses = self._pooled.abridged.person_years[self._rows][is_worse].sum(axis=1) @ gaps[is_worse]
        found = [
            StandingOut(
                name, Interval.positive(above[c] / below[c], above[c] / below[c] * error[c]), losses[c] / losses.sum()
            )
            for c, name in enumerate(self._by_cause.names)
            if z[c] > -ndtri(_NAMED_BY_CHANCE / len(z)) and below[c] > 0 and name != OTHER
        ]
        return tuple(sorted(found, key=lambda each: -each.part))

    def scenarios(self) -> tuple[list[described.Column], dict[str, Floats]]:
        """The columns of the scenarios that act on one cause, with a last row for the study area."""
        pooled, columns, values = self._pooled, list[described.Column](), dict[str, Floats]()
        people = pooled.abridged.person_years[self._rows]
        for scenario in (each for each in pooled.study.settings.scenarios if each.cause):
            applies = (
                pooled.districts_named(scenario.districts, "scenarios.districts")
                if scenario.districts
                else pooled.known
            )
            cause = cause_named(scenario.cause or "", self._by_cause.names)
            rise = scenario.change * self.rates[..., cause] * applies[self._rows, None]
            figures = np.full((3, len(pooled.known) + 1), np.nan)
            if self._areas.e0:
                first_order = -(self._areas.e0.gradient * rise / self._areas.rates).sum(axis=1)
                figures[:2, self._rows] = -self._gain(-rise) * applies[self._rows], first_order
                figures[:2, -1] = np.average(figures[:2, self._rows], axis=1, weights=people.sum(axis=1))
            figures[2, self._rows] = (rise * people).sum(axis=1) / max(len(pooled.study.years), 1)
            figures[2, -1] = figures[2, self._rows].sum()
            new = described.scenario_columns(scenario.name, scenario.label or scenario.name)
            columns += new
            values |= {column.name: row for column, row in zip(new, figures, strict=True)}
        return columns, values


def cause_named(text: str, names: tuple[str, ...]) -> int:
    """The place of the cause that a scenario names."""
    folded = [name.casefold() for name in names]
    if text.casefold() not in folded:
        choices = f"Choose among {listing(names, 30)}." if names else "Give deaths with their causes."
        raise InputError(f'A scenario has cause = "{text}", which is no group of causes in this study. {choices}')
    return folded.index(text.casefold())


class IllDefined(NamedTuple):
    """Each row's `share` of ill-defined causes, the districts in which they are `many`, and what to say of it."""

    share: Floats
    many: Mask
    notices: list[Notice]


def ill_defined(by_cause: ByCause, pooled: Pooled) -> IllDefined:
    """Where many causes are ill-defined, every other cause looks rarer than it is."""
    deaths = by_cause.deaths.sum(axis=2)
    vague = by_cause.deaths[..., by_cause.names.index(ILL_DEFINED)] if ILL_DEFINED in by_cause.names else deaths * 0
    observed, share = vague.sum(axis=1), ratio(vague.sum(axis=1), deaths.sum(axis=1))
    expected = deaths @ ratio(vague[-1], deaths[-1], 0) + 1e-9
    limits = mortality_ratio(observed, expected)
    is_uneven = districts_differ(observed[:-1][pooled.known], expected[:-1][pooled.known])
    many = (limits.low > 1) & (share > share[-1] + _UNEVEN) & is_uneven
    text = ""
    if many.any():
        text = (
            f"The cause is ill-defined in {share[-1]:.0%} of all deaths, but in up to {share[many].max():.0%} in "
            f"{listing(pooled.study.districts.name[many[:-1]])}. Other causes look rarer there than they are: do not "
            "compare those districts by cause or by avoidable deaths."
        )
    elif share[-1] > _MANY_ILL_DEFINED:
        text = (
            f"The cause is ill-defined in {share[-1]:.0%} of the deaths, so every other cause looks rarer than it is."
        )
    return IllDefined(share, many[:-1], [Notice("ill_defined", text)] if text else [])
