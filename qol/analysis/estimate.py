"""Every figure for one period, put into one table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from qol import columns as described
from qol.analysis import comparison, laws, reference, tables
from qol.analysis.by_cause import ByCause
from qol.analysis.causes import CauseModel, cause_named, ill_defined
from qol.analysis.gap_parts import change_parts, main_cause
from qol.analysis.laws import Part
from qol.analysis.model import Model
from qol.analysis.outcome import Curves, Outcome
from qol.analysis.pooled import Pooled
from qol.analysis.shocks import Shock, find_shocks
from qol.analysis.smoothed import SmallAreas, small_areas
from qol.analysis.standard_rates import Division, standard_rates
from qol.arrays import Floats, Interval, Mask, ratio
from qol.columns import Column
from qol.errors import InputError
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.life_table import LifeTable
from qol.notices import Notice, listing
from qol.study import Study

_LEAST_LIVES = ("e0_low", "e65_low", "e0_gm_low", "e0_smoothed_low")
"""Symmetric limits, which a handful of deaths would take below zero."""
_POSSIBLE_LIFE = (20, 105)
"""Years. The longest-lived small areas on record reach about 95."""
_MOSTLY_ESTIMATED = 0.5
"""A district with a larger share of its deaths withheld has no figures but the smoothed ones."""

Values = dict[str, np.ndarray]
"""Columns by name, with a row for each district and a last one for the study area."""


def estimate_outcome(study: Study) -> Outcome:
    """Fit the model to a whole study, and work out every figure for all its years and sexes together."""
    deaths, people = (
        counts[study.person_years.any(axis=(1, 2, 3))].sum() for counts in (study.deaths, study.person_years)
    )
    if deaths > people / 2:
        raise InputError(
            "Over half of the people would die each year. Check that the population and deaths files are not swapped, "
            "and that both hold counts, not rates or thousands."
        )
    model, notices = _believable_model(study)
    azbel, about_constants = laws.constants(Pooled(model.study))
    outcome = view_outcome(model, model.study, azbel, extras=True)
    return replace(
        outcome, warnings=(*outcome.warnings, *notices, *about_constants, *map(_shock_notice, outcome.shocks))
    )


def _believable_model(study: Study) -> tuple[Model, list[Notice]]:
    """A district whose life expectancy cannot be true is set aside, and the rest are fitted again without it.

    If most are like that, the fault is the whole table's, or it has one cause of death only; they all stay.
    """
    model, left_out = Model(study), np.zeros(len(study.districts), dtype=bool)
    while 0 < (impossible := _impossible(model)).sum() <= model.known.sum() / 2:
        left_out |= impossible
        model = Model(replace(study, flags={**study.flags, "smoothed_implausible": left_out}))
    if not (left_out := left_out | impossible).any():
        return model, []
    text = (
        f"Life expectancy comes out under {_POSSIBLE_LIFE[0]} or over {_POSSIBLE_LIFE[1]} years in "
        f"{listing(study.districts.name[left_out])}, which cannot be true. It is left blank, and out of ranks and "
        "comparisons. Check that the deaths there are complete and of all causes, and that the population is right."
    )
    return model, [Notice("impossible_figure", text)]


def _impossible(model: Model) -> Mask:
    impossible = np.zeros(len(model.known), dtype=bool)
    if model.edges[0] == 0 and np.isinf(model.edges[-1]):
        e0 = LifeTable(model.lasting.rates, model.edges).expectancy[:, 0]
        impossible[model.known] = (e0 < _POSSIBLE_LIFE[0]) | (e0 > _POSSIBLE_LIFE[1])
    return impossible


def _shock_notice(shock: Shock) -> Notice:
    excess = shock.excess
    return Notice(
        "shock_year",
        f"{shock.year} stands out, with about {excess.value:,.0f} more deaths than the other years lead one to expect "
        f"({excess.low:,.0f} to {excess.high:,.0f}; {shock.share:.0%}). "
        + (
            f"Of its loss of life expectancy, {min(shock.cause_share, 1):.0%} is put down to {shock.cause}. "
            if shock.cause
            else ""
        )
        + "Figures that include it are lower than usual.",
    )


def view_outcome(model: Model, part: Study, azbel: Azbel, *, extras: bool) -> Outcome:
    """The figures for a `part` of the model's study: some of its years, or one sex.

    The smoothed figures draw on the whole study, and the others on the part alone. Without `extras` there are no
    scenarios, factors, shocks or split by cause.
    """
    pooled = Pooled(part, model.known)
    solver = BandSolver(pooled.fitted.edges, azbel)
    by_cause = ByCause.of(pooled)
    columns, values, flags, divisions = _unsmoothed(pooled, by_cause, solver, azbel, extras=extras)
    areas = small_areas(model, pooled, solver)
    if _impossible(model).any():
        areas, flags["smoothed_implausible"] = replace(areas, e0=None, entropy=None), pooled.known
    e0_gm = Interval(*(values[name] for name in described.BY_NAME["e0_gm"].names))
    standard = reference.choose_reference(pooled, areas, e0_gm, solver)
    values |= reference.law_gap(e0_gm, standard).columns("ale_loss")
    compared = comparison.compare(pooled, areas, standard)
    columns += compared.columns
    values |= {name: _for_all(column, pooled.known) for name, column in compared.values.items()}
    values |= {name: np.maximum(values[name], 0) for name in _LEAST_LIVES}
    flags |= {code: _for_all(mask, pooled.known)[:-1] for code, mask in compared.flags.items()}

    effects, causes, notices = None, None, list[Notice]()
    if by_cause is not None:
        vague = ill_defined(by_cause, pooled)
        values["ill_defined"], flags["many_ill_defined"], notices = vague.share, vague.many, vague.notices
        columns.append(described.ILL_DEFINED)
        counts = np.nan_to_num(vague.share[:-1]) * (deaths := by_cause.deaths[:-1].sum(axis=(1, 2)))
        divisions.append(Division(("ill_defined",), [counts, deaths - counts]))
    if extras:
        for scenario in filter(lambda each: each.cause, part.settings.scenarios):
            cause_named(scenario.cause or "", by_cause.names if by_cause else ())
    if extras and by_cause is not None:
        split = CauseModel(pooled, by_cause, areas, standard)
        causes, (new_columns, new_values) = split.figures(compared.values["verdict"] == "worse"), split.scenarios()
        columns, values = columns + new_columns, values | new_values
    if extras and part.factors is not None:
        from qol.analysis.effects import factor_effects

        effects, about_factors = factor_effects(part.factors, pooled, areas)
        notices += about_factors
        for number, (label, factor) in enumerate(part.factors.items(), 1):
            columns.append(described.factor_column(number, str(label), factor.std()))
            values[columns[-1].name] = np.append(factor, np.nan)

    names = [name for column in columns for name in column.names]
    keys = {column.name: part.districts[column.name].to_numpy() for column in described.DISTRICT}
    table = pd.DataFrame(
        keys | {name: values[name][:-1] for name in names} | {"flags": _joined({**part.flags, **flags})}
    )
    return Outcome(
        study=part,
        model=model,
        columns=(*described.DISTRICT, *columns, described.FLAGS),
        table=table,
        area=_area({name: values[name][-1].item() for name in names}, standard, pooled, areas),
        reference=standard,
        azbel=azbel,
        curves=_curves(pooled, areas),
        spread=compared.spread,
        shocks=_shocks(model) if extras else (),
        effects=effects,
        account=part.account,
        warnings=(*part.warnings, *notices),
        causes=causes,
        divisions=tuple(divisions),
    )


def _shocks(model: Model) -> tuple[Shock, ...]:
    """The shock years, each with the cause that accounts for most of its loss against the nearest ordinary years."""
    study = model.study
    shocks = find_shocks(study.years, *model.yearly_deaths) if study.by_year else []
    ordinary = [year for year in study.years if year not in {shock.year for shock in shocks}]
    for place, shock in enumerate(shocks if study.causes else []):
        nearest = [year for year in ordinary if year < shock.year][-2:] or ordinary[:2]
        parts = change_parts(study, tuple(nearest), (shock.year,))
        if parts is not None and (main := main_cause(parts)) is not None and main.gap < 0:
            shocks[place] = shock._replace(cause=main.cause, cause_share=main.share)
    return tuple(shocks)


def _unsmoothed(
    pooled: Pooled, by_cause: ByCause | None, solver: BandSolver, azbel: Azbel, *, extras: bool
) -> tuple[list[Column], Values, dict[str, Mask], list[Division]]:
    """The columns that each district's own counts give, and their flags. The smoothed columns are there, and blank."""
    settings = pooled.study.settings
    makeham, law, law_rates = laws.makeham_part(pooled.fitted)
    parts: list[Part] = [
        laws.azbel_part(pooled.fitted, solver, azbel),
        makeham,
        tables.life_table_part(pooled.abridged, settings.model.gini_order),
        tables.ratio_part(pooled.fitted),
    ]
    columns = [*described.FIGURES, *([described.GINI_GENERALISED] if settings.model.gini_order else [])]
    if extras and (settings.scenarios or settings.model.target_e0):
        from qol.analysis.what_if import what_if

        new_columns, part = what_if(pooled, law, law_rates)
        columns, parts = columns + new_columns, [*parts, part]
    columns += described.AVOIDABLE if by_cause is not None and by_cause.preventable is not None else ()
    by_age_columns, by_age, into_ages = tables.ratios_by_age(pooled.abridged)
    rates, divisions = standard_rates(pooled, by_cause)
    parts.append(Part(rates, {}))
    observed = laws.observed_part(pooled)
    is_own = pooled.observed.deaths.sum(axis=1) >= (1 - _MOSTLY_ESTIMATED) * pooled.all.deaths.sum(axis=1)
    is_own[-1] = True
    values: Values = {name: np.full(len(is_own), np.nan) for column in columns for name in column.names}
    values |= {
        name: np.where(is_own, column, np.nan) for part in (*parts, by_age) for name, column in part.columns.items()
    }
    flags = {code: mask[:-1] for part in (observed, *parts) for code, mask in part.flags.items()}
    return columns + by_age_columns, values | observed.columns, flags, [*divisions, into_ages]


def _for_all(values: np.ndarray, known: Mask) -> np.ndarray:
    """Known districts' values among blanks for the rest and for the study area."""
    blank = {"U": "", "b": False}.get(values.dtype.kind, np.nan)
    full = np.full((len(known) + 1, *values.shape[1:]), blank, dtype=values.dtype)
    full[np.flatnonzero(known)] = values
    return full


def _area(area: dict[str, float], standard: reference.Reference, pooled: Pooled, areas: SmallAreas) -> dict[str, float]:
    """The whole study area needs no smoothing. In one period its smoothed life expectancy is the model's, with which
    the districts are compared; that allows for districts which the period lacks."""
    shift = 0.0
    if areas.area_rates is not None and areas.e0:
        shift = LifeTable(areas.area_rates[None], pooled.abridged.edges).expectancy[0, 0] - area["e0"]
    for end in ("", "_low", "_high"):
        area |= {f"b_smoothed{end}": area[f"b_adjusted{end}"], f"e0_smoothed{end}": area[f"e0{end}"] + shift}
    return area | {"entropy_smoothed": area["entropy"], "ale_loss_smoothed": standard.e0 - area["e0_smoothed"]}


def _joined(flags: dict[str, Mask]) -> np.ndarray:
    patterns, which = np.unique(np.column_stack(list(flags.values())) @ 2 ** np.arange(len(flags)), return_inverse=True)
    texts = [";".join(code for bit, code in enumerate(flags) if pattern >> bit & 1) for pattern in patterns]
    return np.array(texts, dtype=object)[which]


def _curves(pooled: Pooled, areas: SmallAreas) -> Curves:
    bands, seen = pooled.abridged, pooled.observed.merged(pooled.abridged.edges)
    people: Floats = bands.person_years[:-1]
    return Curves(
        edges=bands.edges,
        observed=ratio(seen.deaths[:-1], seen.person_years[:-1] * pooled.known[:, None]),
        smoothed=_for_all(areas.rates, pooled.known)[:-1],
        area=areas.pooled_rates(people[pooled.known]),
        people=people / max(len(pooled.study.years), 1),
    )
