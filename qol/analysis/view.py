"""Every figure for some of a study's years and sexes, put into one table."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from qol import columns as described
from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.causes.gap_parts import change_parts, main_cause
from qol.analysis.causes.ill_defined import ill_defined_part
from qol.analysis.causes.losses import CauseFigures, CauseModel
from qol.analysis.counts.pooled import AREA, DISTRICTS, Pooled
from qol.analysis.factors.links import Link
from qol.analysis.figures import comparison, laws, life_table, reference
from qol.analysis.figures.reference import Reference
from qol.analysis.figures.standard_rates import standard_rates
from qol.analysis.figures.wider_limits import population_variances, unseen_variance, widened, widened_for_sharing
from qol.analysis.fit.model import Model
from qol.analysis.fit.smoothed import SmallAreas, small_areas, standard_b
from qol.analysis.measures.consequences import Consequence
from qol.analysis.measures.impacts import impacts
from qol.analysis.measures.what_if import at_reference, early_columns, what_if
from qol.analysis.outcome import Curves, Outcome
from qol.analysis.part import Part
from qol.analysis.trends.shocks import Shock
from qol.arrays import Interval, Mask, one_thread_for_algebra, ratio
from qol.memory import give_back_memory
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.life_table import LifeTable
from qol.study import Study

_NEVER_NEGATIVE = ("e0_low", "e65_low", "e0_gm_low", "e0_smoothed_low")
"""Symmetric limits, which a handful of deaths would take below zero."""
_MOSTLY_WITHHELD = 0.5
"""A district with a larger share of its deaths withheld has no figures but the smoothed ones."""
_YEARS_BEFORE_A_SHOCK = 2
"""A shock year's causes are compared with those of so many ordinary years."""


@one_thread_for_algebra()
def view_outcome(model: Model, part: Study, azbel: Azbel, *, extras: bool) -> Outcome:
    """The figures for part of a study. The smoothed ones draw on the whole study, and the others on the part alone.

    Args:
        model: the fit to the whole study.
        part: the model's study, or some of its years, or one sex.
        azbel: the constants of the index b.
        extras: whether to work out scenarios, shocks and the split by cause too; and, for the whole study, factors.
    """
    pooled = Pooled(part, model.known)
    solver, by_cause = BandSolver(pooled.fitted.edges, azbel), ByCause.of(pooled)
    figures = _unsmoothed(pooled, by_cause, solver, azbel, extras=extras)
    figures += widened_for_sharing(figures, part)
    figures += _beyond_chance(figures, model, part)

    areas = small_areas(model, pooled, solver)
    if model.impossible_lives.any():
        areas = replace(areas, e0=None, entropy=None)
        figures += Part(flags={"smoothed_implausible": np.append(pooled.known, False)})

    e0_gm = Interval(*(figures.values[name] for name in described.BY_NAME["e0_gm"].names))
    standard = reference.choose_reference(pooled, areas, e0_gm, solver)
    compared, spread = comparison.compare(pooled, areas, standard)
    figures += Part(reference.law_gap(e0_gm, standard).columns("ale_loss")) + compared

    if by_cause is not None:
        figures += ill_defined_part(by_cause, pooled)
    more = _extras(figures, pooled, by_cause, areas, standard) if extras else _Extras()
    figures += more.figures
    effects = None
    links: dict[str, Link] = {}
    if extras and part is model.study and (part.factors is not None or part.groupings):
        from qol.analysis.factors.effects import study_effects

        effects, links, notices = study_effects(pooled, areas)
        figures += Part(notices=tuple(notices))

    figures += Part({name: np.maximum(figures.values[name], 0) for name in _NEVER_NEGATIVE})
    give_back_memory(len(part.districts))
    return Outcome(
        study=part,
        model=model,
        columns=(*described.DISTRICT, *figures.columns, described.FLAGS),
        table=_districts_table(figures, part),
        area=_study_area(figures, standard, pooled, areas, model, solver),
        reference=standard,
        azbel=azbel,
        curves=_curves(pooled, areas),
        spread=spread,
        shocks=_shocks(model) if extras else (),
        effects=effects,
        account=part.account,
        warnings=(*part.warnings, *figures.notices),
        causes=more.causes,
        links=links,
        at_reference=more.at_reference,
        consequences=more.consequences,
    )


class _Extras(NamedTuple):
    """More `figures` for the table, and the fields of an `Outcome` that go with them."""

    figures: Part = Part()
    causes: CauseFigures | None = None
    at_reference: Interval | None = None
    consequences: tuple[Consequence, ...] = ()


def _extras(figures: Part, pooled: Pooled, by_cause: ByCause | None, areas: SmallAreas, standard: Reference) -> _Extras:
    """The split by cause, the factors' values, and what scenarios, measures and reaching the reference would change."""
    split = CauseModel(pooled, by_cause, areas, standard) if by_cause else None
    is_worse = figures.values["verdict"][pooled.known_rows] == "worse"
    has_homes = figures.flags["care_home_pattern"][pooled.known_rows]
    of_scenarios, scenarios = what_if(pooled, areas, split)
    of_measures, measures = impacts(pooled, areas, split)
    return _Extras(
        figures=of_scenarios + _factor_values(pooled.study) + of_measures,
        causes=split.figures(is_worse) if split else None,
        at_reference=at_reference(pooled, areas, standard.rates, is_worse & ~has_homes),
        consequences=(*scenarios, *measures),
    )


def _unsmoothed(pooled: Pooled, by_cause: ByCause | None, solver: BandSolver, azbel: Azbel, *, extras: bool) -> Part:
    """The columns that each district's own counts give. The smoothed columns are there too, and blank."""
    own = (
        Part(columns=described.FIGURES)
        + laws.azbel_part(pooled.fitted, solver, azbel)
        + laws.makeham_part(pooled.fitted)
    )
    own += life_table.life_table_part(pooled.abridged, pooled.study.settings.model.gini_order)
    own += life_table.ratio_part(pooled.fitted) + Part(columns=early_columns(pooled.study.settings) if extras else ())
    own += standard_rates(pooled, by_cause) + life_table.ratios_by_age(pooled.abridged)

    has_own = pooled.observed.deaths.sum(axis=1) >= (1 - _MOSTLY_WITHHELD) * pooled.all.deaths.sum(axis=1)
    has_own[AREA] = True
    values = {name: np.where(has_own, own.values.get(name, np.nan), np.nan) for name in own.names}
    observed = laws.observed_part(pooled)
    return replace(own, values=values | observed.values, flags=observed.flags | own.flags)


def _beyond_chance(figures: Part, model: Model, part: Study) -> Part:
    """The life table's life expectancy, with limits that allow for an estimated population and for withheld ages."""
    of_area, of_district = population_variances(model, part.years)
    variance = of_area + unseen_variance(model) + np.append(np.full(len(model.known), of_district), 0)
    return Part(
        widened(Interval(*(figures.values[name] for name in described.BY_NAME["e0"].names)), variance).columns("e0")
    )


def _factor_values(study: Study) -> Part:
    """A column with each factor's values."""
    part = Part()
    for number, (label, factor) in enumerate(() if study.factors is None else study.factors.items(), 1):
        column = described.factor_column(number, str(label), factor.std())
        part += Part({column.name: np.append(factor, np.nan)}, columns=(column,))
    return part


def _shocks(model: Model) -> tuple[Shock, ...]:
    """The shock years, each with the cause that accounts for most of its loss against the last ordinary years."""
    study, shocks = model.study, model.unusual_years.shocks

    def with_cause(shock: Shock) -> Shock:
        parts = change_parts(study, shock.baseline[-_YEARS_BEFORE_A_SHOCK:], (shock.year,))
        main = None if parts is None else main_cause(parts)
        return shock if main is None or main.gap >= 0 else shock._replace(cause=main.cause, cause_share=main.share)

    return tuple(map(with_cause, shocks) if study.causes else shocks)


def _districts_table(figures: Part, study: Study) -> pd.DataFrame:
    keys = {column.name: study.districts[column.name].to_numpy() for column in described.DISTRICT}
    values = {name: figures.values[name][DISTRICTS] for name in figures.names}
    flags = {**study.flags, **{code: rows[DISTRICTS] for code, rows in figures.flags.items()}}
    return pd.DataFrame(keys | values | {"flags": _joined(flags)})


def _joined(flags: dict[str, Mask]) -> np.ndarray:
    """Each district's flags, parted by semicolons. Districts are many and patterns few, so each is spelt once."""
    as_bits = np.column_stack(list(flags.values())) @ 2 ** np.arange(len(flags))
    patterns, which = np.unique(as_bits, return_inverse=True)
    texts = [";".join(code for bit, code in enumerate(flags) if pattern >> bit & 1) for pattern in patterns]
    return np.array(texts, dtype=object)[which]


def _study_area(
    figures: Part, standard: Reference, pooled: Pooled, areas: SmallAreas, model: Model, solver: BandSolver
) -> dict[str, float]:
    """The study area's figures. Its smoothed ones are its own, moved onto the footing of the districts'."""
    area, bands = {name: figures.values[name][AREA].item() for name in figures.names}, pooled.abridged
    of_population, _ = model.study.population_basis.variances(pooled.study.years)
    gradient = areas.b.gradient.mean(axis=0)
    b = widened(Interval.named("b_adjusted", area), np.nan_to_num(gradient @ (model.unseen + of_population) @ gradient))
    b, e0 = _moved(b, standard_b(areas.area_rates[None], pooled, solver).value[0]), Interval.named("e0", area)
    entropy = area["entropy"]
    if areas.e0:
        together = areas.pooled_rates(bands.person_years[pooled.known_rows])
        table = LifeTable(np.array([areas.area_rates, together]), bands.edges)
        e0, entropy = _moved(e0, table.expectancy[0, 0]), table.curve.entropy[1]
    smoothed = b.columns("b_smoothed") | e0.columns("e0_smoothed") | {"ale_loss_smoothed": standard.e0 - e0.value}
    return area | {name: float(value) for name, value in smoothed.items()} | {"entropy_smoothed": float(entropy)}


def _moved(figure: Interval, value: float) -> Interval:
    """The `figure` with its limits, moved to this `value`. A blank one stays blank."""
    return Interval(*(each + (value - figure.value) for each in figure))


def _curves(pooled: Pooled, areas: SmallAreas) -> Curves:
    edges, people = pooled.abridged.edges, pooled.abridged.person_years[DISTRICTS]
    observed = pooled.observed.merged(edges)
    return Curves(
        edges=edges,
        observed=ratio(observed.deaths[DISTRICTS], observed.person_years[DISTRICTS] * pooled.known[:, None]),
        smoothed=pooled.in_all_rows(areas.rates)[DISTRICTS],
        area=areas.pooled_rates(people[pooled.known]),
        people=people / pooled.study.year_count,
    )
