"""The limits of a measure's gains, against a truth in which the risk ratio is as uncertain as its own limits say."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.time_designs import drawn
from qol.analysis.estimate import estimate_outcome
from qol.arrays import TINY, Z95, Floats
from qol.mortality.bands import centres
from qol.settings.impacts import ImpactSettings
from qol.study import Study

_FIRST_AGE, _TARGET, _STEP = 30, 10, 0.05


def gains_by_quadrature(rates: Floats, edges: Floats, ratios: Floats) -> Floats:
    """Each district's years gained if its `rates` are divided by its one of `ratios` from 30 up.

    The log hazard runs straight between the bands' typical ages, and on beyond the last.
    """
    age, known = np.arange(_STEP / 2, 125, _STEP), centres(edges)
    hazard = np.exp([np.interp(age, known, np.log(row + TINY)) + 0.1 * np.maximum(age - known[-1], 0) for row in rates])
    after = hazard / np.where(age < _FIRST_AGE, 1, ratios[:, None])
    before, later = (np.exp(-_STEP * (np.cumsum(each, axis=1) - each / 2)).sum(axis=1) for each in (hazard, after))
    return _STEP * (later - before)


def coverage(study: Study, risk_ratio: tuple[float, float, float], draws: int, ratios_a_draw: int = 200) -> pd.Series:
    """The share of limits that hold the truth. `study` has a year's expected deaths, and gets a random exposure."""
    random, rows = np.random.default_rng(16), []
    deaths, people = (counts.sum(axis=(1, 2)) for counts in (study.deaths, study.person_years))
    exposure, at_stake = random.uniform(15, 45, len(deaths)), deaths @ (study.edges[:-1] >= _FIRST_AGE)
    measure = ImpactSettings(factor="smog", target=_TARGET, risk_ratio=risk_ratio, per=10, ages=(_FIRST_AGE, 200))
    settings = study.settings.model_copy(update={"impacts": (measure,)})
    study = replace(study, factors=pd.DataFrame({"smog": exposure}), settings=settings)
    central, low, high = np.log(risk_ratio)
    at_central = gains_by_quadrature(deaths / people, study.edges, np.exp(central * (exposure - _TARGET) / 10))
    for _ in range(draws):
        now, z = estimate_outcome(drawn(study, random)), random.standard_normal((ratios_a_draw, 1)) / Z95
        true_ratio = central + z * np.where(z < 0, central - low, high - central)
        avoided = -np.expm1(-true_ratio * (exposure - _TARGET) / 10) * at_stake
        gained = at_central * true_ratio / central  # years gained are all but linear in the log ratio
        truths = {"deaths_a_year": (avoided, avoided.sum(axis=1))}
        truths["e0_gain"] = (gained, np.average(gained, axis=1, weights=people.sum(axis=1)))
        row = {}
        for name, (of_districts, of_area) in truths.items():
            for where, values, truth in (("districts", now.table, of_districts), ("city", now.area, of_area)):
                least, most = (np.asarray(values[f"impact_1_{name}_{end}"]) for end in ("low", "high"))
                row[f"{name}, {where}"] = ((least <= truth) & (truth <= most)).mean()
        rows.append(row)
    return pd.DataFrame(rows).mean()
