"""To which causes each district loses its years, and which causes stand out."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from qol import columns as described
from qol.analysis.causes import cause_tests
from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.causes.gap_parts import could_be_recoded
from qol.analysis.counts.pooled import AREA, DISTRICTS, Pooled
from qol.analysis.figures.reference import Reference
from qol.analysis.figures.standard_rates import standard_of
from qol.analysis.fit.smoothed import Figure, SmallAreas
from qol.analysis.measures.consequences import Consequence
from qol.arrays import TINY, Floats, Interval, Mask, ratio
from qol.errors import InputError
from qol.messages import Text, listing
from qol.mortality.bands import age_groups, band_of, labels, merge
from qol.mortality.counts import mortality_ratio
from qol.mortality.gaps import years_per_rate
from qol.mortality.icd import ILL_DEFINED, OTHER
from qol.mortality.life_table import LifeTable
from qol.mortality.standardised import standardised_rate
from qol.small_area.cause_shares import smooth_shares


class StandingOut(NamedTuple):
    """A cause that takes more of the worse districts' deaths than of other districts' at the same ages.

    `ratio` is the one share over the other, and `part` the cause's part of those districts' gap.
    """

    cause: str
    ratio: Interval
    part: float


@dataclass(frozen=True)
class CauseFigures:
    """The figures by cause.

    Attributes:
        names: the groups of causes.
        columns, table: the columns' descriptions, and their values in a row for each district and cause.
        area: the study area's counted columns, in a row for each cause.
        standing_out: the causes that set the worse districts apart, largest first.
    """

    names: tuple[str, ...]
    columns: tuple[described.Column, ...]
    table: pd.DataFrame
    area: pd.DataFrame
    standing_out: tuple[StandingOut, ...]

    @property
    def is_definite(self) -> Mask:
        """The causes that something could be done about: all but the ill-defined and the other ones, if any are
        left."""
        is_definite = ~np.isin(self.names, (ILL_DEFINED, OTHER))
        return is_definite if is_definite.any() else ~is_definite

    def main_cause_of(self, row: int) -> int | None:
        """The place of the definite cause that stands out most in one district, unless coding could be the reason."""
        own = self.table.iloc[row * len(self.names) :][: len(self.names)]
        gaps = Interval.named("gap", own)
        tested = np.flatnonzero((own.stands_out == "more").to_numpy() & self.is_definite & (gaps.value > 0))
        main = max(tested.tolist(), key=gaps.value.__getitem__, default=None)
        return None if main is None or could_be_recoded(gaps.value[main], gaps) else main

    def wide(self, column: str) -> Floats:
        """One `column` of the table, as district × cause."""
        return self.table[column].to_numpy(dtype=float).reshape(-1, len(self.names))


class CauseModel:
    """The known districts' smoothed rates, and the reference's, split by cause on the life table's bands.

    A district's rate from a cause is its smoothed rate from all causes times that cause's smoothed share. So the parts
    of its gap add up to the whole exactly.
    """

    def __init__(self, pooled: Pooled, by_cause: ByCause, areas: SmallAreas, reference: Reference) -> None:
        self._pooled, self._by_cause, self._areas, self.names = pooled, by_cause, areas, by_cause.names
        self._edges, self._people = pooled.abridged.edges, pooled.abridged.person_years[pooled.known_rows]
        # Causes are known only in the data's own bands, which may be wider than the life table's.
        self._cause_edges = np.intersect1d(self._edges, by_cause.edges)
        self._deaths = by_cause.merged(self._cause_edges).deaths[pooled.known_rows]
        self._fit = smooth_shares(self._deaths, self._cause_edges, areas.neighbours)
        bands = band_of(self._edges, self._cause_edges)
        self._rates = areas.rates[..., None] * self._fit.shares[:, bands]

        members, shares = reference.members[pooled.known], self._fit.usual[bands]
        if reference.kind in ("district", "best_tenth"):
            deaths = (self._rates[members] * (self._people[members] + TINY)[..., None]).sum(axis=0)
            shares = deaths / deaths.sum(axis=1, keepdims=True)
        self._reference_rates = reference.rates[:, None] * shares
        self._is_reference = members & (reference.kind == "district")

    def figures(self, is_worse: Mask) -> CauseFigures:
        """Every figure by cause. `is_worse` marks the known districts whose lives are credibly shorter."""
        pooled, names, districts = self._pooled, self._by_cause.names, self._pooled.study.districts
        counted = self._counted()
        modelled, by_age = self._gaps(self._areas.e0) if self._areas.e0 else ({}, [])
        known = {name: values[pooled.known_rows] for name, values in counted.items()} | modelled
        known["stands_out"] = cause_tests.against_own_deaths(self._deaths)
        columns, blank = (*described.CAUSES, *by_age), np.full((len(self._deaths), len(names)), np.nan)
        table = {name: np.repeat(districts[name].to_numpy(), len(names)) for name in ("district", "name")}
        for name in (name for column in columns for name in column.names):
            table[name] = pooled.in_all_rows(known.get(name, blank))[DISTRICTS].ravel()
        table["cause"] = np.tile(np.array(names, dtype=object), len(districts))
        area = pd.DataFrame({"cause": names} | {name: values[AREA] for name, values in counted.items()})
        standing_out = self._standing_out(is_worse, Interval.named("gap", modelled)) if modelled else ()
        return CauseFigures(names, columns, pd.DataFrame(table), area, standing_out)

    def _counted(self) -> dict[str, Floats]:
        """The unsmoothed columns, row × cause."""
        counts, standard = self._by_cause, standard_of(self._pooled.study)
        deaths = counts.deaths.sum(axis=1)
        expected = counts.person_years @ ratio(counts.deaths[AREA], counts.person_years[AREA][:, None], 0)
        smr = Interval(*(part.reshape(deaths.shape) for part in mortality_ratio(deaths.ravel(), expected.ravel())))
        columns = {"deaths": deaths} | smr.columns("smr")
        if self._pooled.all.whole_life:
            edges = standard.bands_for(counts.edges)
            by_band, people = counts.merged(edges)
            dsr = standardised_rate(by_band.transpose(0, 2, 1), people[:, None], standard.weights(edges))
            columns |= dsr.columns("dsr")
        return columns

    def _gaps(self, e0: Figure) -> tuple[dict[str, Floats], list[described.Column]]:
        """The smoothed columns, known district × cause; and the descriptions of those that are for one age group."""
        edges, groups, causes = self._edges, age_groups(self._edges), range(len(self._by_cause.names))
        reference = LifeTable(self._reference_rates.sum(axis=1)[None], edges)
        weights = years_per_rate(LifeTable(self._areas.rates, edges), reference)
        weights[self._is_reference] = 0
        excess = self._rates - self._reference_rates
        parts = weights[..., None] * excess

        def gap_in(bands: Mask) -> Interval:
            errors = [self._error(weights * bands, cause) for cause in causes]
            return Interval.normal(parts[:, bands].sum(axis=1), np.column_stack(errors))

        gains = [self._gain(np.maximum(excess[..., cause], 0), e0) for cause in causes]
        values = gap_in(np.ones(len(edges) - 1, dtype=bool)).columns("gap") | {"years_gained": np.column_stack(gains)}
        columns = list(map(described.gap_column, labels(groups)))
        for group, column in enumerate(columns):
            values |= gap_in(band_of(edges, groups) == group).columns(column.name)
        return values, columns

    def _error(self, weights: Floats, cause: int) -> Floats:
        """The standard error of the sum over bands of `weights` times a cause's rates.

        It has two independent sources: how many die at each age, and the cause's share of them.
        """
        of_rates = self._areas.smoothed.error(weights * self._rates[..., cause])
        of_shares = self._fit.variance(merge(weights * self._areas.rates, self._edges, self._cause_edges), cause)
        return np.sqrt(of_rates**2 + of_shares)

    def _gain(self, fall: Floats, e0: Figure) -> Floats:
        """The years that each district would gain if its rates were lower by `fall` (district × band)."""
        return LifeTable(self._areas.rates - fall, self._edges).expectancy[:, 0] - e0.interval.value

    def _standing_out(self, is_worse: Mask, gaps: Interval) -> tuple[StandingOut, ...]:
        if not is_worse.any() or is_worse.all():
            return ()
        ratios = cause_tests.more_inside(self._deaths[is_worse].sum(axis=0), self._deaths[~is_worse].sum(axis=0))
        people, names = self._people[is_worse].sum(axis=1), self._by_cause.names
        losses = Interval.normal(people @ gaps.value[is_worse], np.sqrt(people**2 @ gaps.error[is_worse] ** 2))
        found = [
            StandingOut(names[cause], share_ratio, losses.value[cause] / losses.value.sum())
            for cause, share_ratio in ratios.items()
            if names[cause] != OTHER and not could_be_recoded(losses.value[cause], losses)
        ]
        return tuple(sorted(found, key=lambda each: -each.part))

    def shares(self, cause: int) -> Floats:
        """District × band: a cause's smoothed share of the deaths."""
        return self._rates[..., cause] / self._areas.rates

    def with_error_of_share(self, figure: Consequence, cause: int) -> Consequence:
        """A `figure` that is in proportion to one cause's rates, with the error of that cause's share too."""
        shares = self.shares(cause)
        of_shares = self._fit.variance(merge(ratio(figure.parts, shares, 0), self._edges, self._cause_edges), cause)
        error = np.sqrt(figure.error**2 + of_shares)
        return replace(figure, error=error, gradient=figure.parts, evidence=figure.evidence * shares, cause=cause)


def cause_named(text: str, names: tuple[str, ...]) -> int:
    """The place among `names` of the cause that a scenario gives as `text`, whatever its case."""
    folded = [name.casefold() for name in names]
    if text.casefold() not in folded:
        choices = Text("choose_among", choices=listing(names, 30)) if names else Text("give_causes")
        raise InputError(Text("no_such_cause", cause=text, choices=choices))
    return folded.index(text.casefold())
