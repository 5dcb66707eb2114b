"""Every figure for one period, put into one table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from qol import columns as described
from qol.analysis import laws, reference, tables
from qol.analysis.outcome import Curves, Outcome
from qol.analysis.pooled import Pooled
from qol.analysis.smoothed import SmallAreas, small_areas
from qol.arrays import Floats, Interval, Mask, ratio
from qol.errors import InputError
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.notices import Notice, listing
from qol.spatial.clusters import find_clusters
from qol.study import Study

_LEAST_LIVES = ("e0_low", "e65_low", "e0_gm_low", "e0_smoothed_low")
"""Symmetric limits, which a handful of deaths would take below zero."""
_POSSIBLE_LIFE = (20, 105)
"""Years. The longest-lived small areas on record reach about 95."""


def estimate_outcome(study: Study, azbel: Azbel | None = None, *, extras: bool = True) -> Outcome:
    """`azbel` fixes the law's constants. Without `extras` there are no scenarios and no factors."""
    pooled = Pooled(study)
    if pooled.all.deaths[-1].sum() > pooled.all.person_years[-1].sum() / 2:
        raise InputError(
            "Over half of the people would die each year. Check that the population and deaths files are not swapped, "
            "and that both hold counts, not rates or thousands."
        )
    fixed = azbel
    azbel, notices = (azbel, []) if azbel else laws.constants(pooled)
    solver = BandSolver(pooled.fitted.edges, azbel)
    areas = small_areas(pooled, solver)
    impossible = _impossible(areas, pooled.known)
    if impossible.sum() > pooled.known.sum() / 2:  # the fault is the whole table's, or it has one cause of death only
        areas, notices = replace(areas, e0=None, entropy=None), [*notices, _impossible_notice(study, impossible)]
        impossible = pooled.known
    elif impossible.any():
        flags = {**study.flags, "smoothed_implausible": impossible | study.flags.get("smoothed_implausible", False)}
        outcome = estimate_outcome(replace(study, flags=flags), fixed, extras=extras)
        return replace(outcome, warnings=(*outcome.warnings, _impossible_notice(study, impossible)))
    makeham, law, law_rates = laws.makeham_part(pooled.fitted)
    gini_order = study.settings.model.gini_order
    parts = [
        laws.observed_part(pooled),
        laws.azbel_part(pooled.fitted, solver, azbel),
        makeham,
        tables.life_table_part(pooled.abridged, gini_order),
        tables.ratio_part(pooled.fitted),
    ]
    columns = [*described.FIGURES, *([described.GINI_GENERALISED] if gini_order else [])]
    if extras and (study.settings.scenarios or study.settings.model.target_e0):
        from qol.analysis.what_if import what_if

        new_columns, part = what_if(pooled, law, law_rates)
        columns, parts = columns + new_columns, [*parts, part]
    blank = np.full(len(pooled.known) + 1, np.nan)
    values: dict[str, np.ndarray] = {name: blank for column in columns for name in column.names}
    values |= {name: column for part in parts for name, column in part.columns.items()}

    e0_gm = Interval(*(values[name] for name in described.BY_NAME["e0_gm"].names))
    standard = reference.choose_reference(pooled, areas, e0_gm, solver)
    values |= reference.law_gap(e0_gm, standard).columns("ale_loss")
    counts = (
        pooled.all.deaths[:-1][pooled.known].sum(axis=1),
        pooled.all.person_years[:-1][pooled.known] @ pooled.all.area_rates + 1e-9,
    )
    differ, clusters = tables.districts_differ(*counts), find_clusters(*counts, areas.neighbours)
    modelled = reference.smoothed_gap(areas, standard, pooled.known, real=differ)
    modelled["cluster"] = np.array(["", "worse", "better"])[clusters.side * (differ or clusters.p_value < 0.01)]
    for name, figure in (("b", areas.b), ("e0", areas.e0), ("entropy", areas.entropy)):
        modelled |= figure.interval.columns(f"{name}_smoothed") if figure else {}
    for column, gap in reference.gap_by_age_group(areas.rates, standard, pooled.abridged.edges) if areas.e0 else ():
        columns.append(column)
        modelled[column.name] = gap
    values |= {name: _for_all(column, pooled.known) for name, column in modelled.items()}
    values |= {name: np.maximum(values[name], 0) for name in _LEAST_LIVES}

    effects = None
    if extras and study.factors is not None:
        from qol.analysis.effects import factor_effects

        effects, more = factor_effects(study.factors, pooled, areas)
        notices += more
        for number, (label, factor) in enumerate(study.factors.items(), 1):
            columns.append(described.factor_column(number, str(label), factor.std()))
            values[columns[-1].name] = np.append(factor, np.nan)

    flags = {code: mask[:-1] for part in parts for code, mask in part.flags.items()} | dict(study.flags)
    flags["smoothed_implausible"] = impossible | flags.get("smoothed_implausible", False)
    names = [name for column in columns for name in column.names]
    keys = {column.name: study.districts[column.name].to_numpy() for column in described.DISTRICT}
    table = pd.DataFrame(keys | {name: values[name][:-1] for name in names} | {"flags": _joined(flags)})
    return Outcome(
        study=study,
        columns=(*described.DISTRICT, *columns, described.FLAGS),
        table=table,
        area=_area({name: values[name][-1].item() for name in names}, standard),
        reference=standard,
        azbel=azbel,
        curves=_curves(pooled, areas),
        differ=differ,
        moran=clusters.moran,
        moran_p=clusters.p_value,
        effects=effects,
        account=study.account,
        warnings=(*study.warnings, *notices),
    )


def _impossible(areas: SmallAreas, known: Mask) -> Mask:
    """The districts whose smoothed life expectancy no population has ever had."""
    impossible = np.zeros(len(known), dtype=bool)
    if areas.e0:
        impossible[known] = (areas.e0.interval.value < _POSSIBLE_LIFE[0]) | (
            areas.e0.interval.value > _POSSIBLE_LIFE[1]
        )
    return impossible


def _impossible_notice(study: Study, districts: Mask) -> Notice:
    return Notice(
        "impossible_figure",
        f"Life expectancy comes out under {_POSSIBLE_LIFE[0]} or over {_POSSIBLE_LIFE[1]} years in "
        f"{listing(study.districts.name[districts])}, which cannot be true. It is left blank, and out of ranks and "
        "comparisons. Check that the deaths there are complete and of all causes, and that the population is right.",
    )


def _for_all(values: np.ndarray, known: Mask) -> np.ndarray:
    """Known districts' values among blanks for the rest and for the study area."""
    full = np.full((len(known) + 1, *values.shape[1:]), "" if values.dtype.kind == "U" else np.nan, dtype=values.dtype)
    full[np.flatnonzero(known)] = values
    return full


def _area(area: dict[str, float], standard: reference.Reference) -> dict[str, float]:
    """The study area needs no smoothing: its own figures stand for the smoothed ones."""
    for end in ("", "_low", "_high"):
        area |= {f"b_smoothed{end}": area[f"b_adjusted{end}"], f"e0_smoothed{end}": area[f"e0{end}"]}
    return area | {"entropy_smoothed": area["entropy"], "ale_loss_smoothed": standard.e0 - area["e0"]}


def _joined(flags: dict[str, Mask]) -> np.ndarray:
    patterns, which = np.unique(np.column_stack(list(flags.values())) @ 2 ** np.arange(len(flags)), return_inverse=True)
    texts = [";".join(code for bit, code in enumerate(flags) if pattern >> bit & 1) for pattern in patterns]
    return np.array(texts, dtype=object)[which]


def _curves(pooled: Pooled, areas: SmallAreas) -> Curves:
    bands = pooled.abridged
    people: Floats = bands.person_years[:-1]
    return Curves(
        edges=bands.edges,
        observed=ratio(bands.deaths[:-1], people),
        smoothed=_for_all(areas.rates, pooled.known)[:-1],
        area=areas.pooled_rates(people[pooled.known]),
        people=people / max(len(pooled.study.years), 1),
    )
