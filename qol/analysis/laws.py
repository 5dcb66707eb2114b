"""The two laws' columns. Arrays have a row for each district and a last one for the study area."""

from dataclasses import dataclass

import numpy as np

from qol.analysis.pooled import Bands, Pooled
from qol.arrays import Z95, Floats, Interval, Mask, ratio
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.bands import abridged, centres
from qol.mortality.calibration import strehler_mildvan
from qol.mortality.counts import FitCheck, check_fit
from qol.mortality.makeham import Makeham
from qol.mortality.makeham_fit import fit_makeham, indicators
from qol.notices import Notice

_REJECTED = 0.01
_FEWEST_BANDS, _FEWEST_YEARS = 5, 30
"""The three parameters of Gompertz–Makeham need this many bands, whose starts span this many years of age."""
LONGEST_LIFE = 115
"""An estimate of a longer mean life than this comes from a handful of deaths and describes nobody."""


@dataclass(frozen=True)
class Part:
    """Some result columns, and the flags that go with them."""

    columns: dict[str, Floats]
    flags: dict[str, Mask]


def constants(pooled: Pooled) -> tuple[Azbel, list[Notice]]:
    """A and X as set, or as the districts give them."""
    settings = pooled.study.settings.model
    given = Azbel(settings.ln_a, settings.x)
    if not settings.calibrate:
        return given, []
    line = strehler_mildvan(pooled.all.deaths[:-1], pooled.all.person_years[:-1], pooled.all.edges)
    if not line.determined:
        text = (
            "The districts are too few, or differ too little, to determine A and X. The run keeps "
            f"ln A = {given.ln_a:g} and X = {given.x:g}."
        )
        return given, [Notice("constants_undetermined", text)]
    text = (
        f"From these districts, ln A = {line.ln_a:.2f} and X = {line.x:.1f} ± {Z95 * line.x_error:.1f}. The index b "
        "cannot be compared with that of a study with other constants."
    )
    return Azbel(line.ln_a, line.x), [Notice("constants_estimated", text)]


def observed_part(pooled: Pooled) -> Part:
    seen = pooled.within_fitted(pooled.observed)
    deaths, people = seen.deaths.sum(axis=1), seen.person_years.sum(axis=1)
    peopled, known = np.append(pooled.peopled, True), np.append(pooled.known, True)
    columns = {
        "deaths": np.where(peopled, deaths, np.nan),
        "person_years": people,
        "mean_age_at_death": ratio(seen.deaths @ centres(seen.edges), deaths),
    }
    flags = {
        "no_people": ~peopled,
        "no_deaths": known & (deaths == 0),
        "few_deaths": (deaths > 0) & (deaths < 20),
        "few_people": known & (pooled.all.person_years.sum(axis=1) < 5000),
    }
    return Part(columns, flags)


def azbel_part(bands: Bands, solver: BandSolver, azbel: Azbel) -> Part:
    b = solver.profile(bands.deaths, bands.person_years)
    # What b would be with the study area's rates on the district's pyramid is all age structure.
    shift = b.value[-1] - solver.solve(bands.person_years * bands.area_rates, bands.person_years)
    # The profile's limits assume that the law holds; with real infant and young deaths b varies more than they say.
    expected = bands.person_years * bands.area_rates
    expected = (bands.deaths + expected * ratio(bands.deaths.sum(axis=1), expected.sum(axis=1), 0)[:, None]) / 2
    error = np.sqrt((solver.influence(bands.deaths, bands.person_years, b.value) ** 2 * expected).sum(axis=1))
    least, most = solver.branch
    shifted = Interval(*(part + shift for part in Interval.positive(b.value, error)))
    on_branch = (least <= shifted.value) & (shifted.value <= most)
    adjusted = Interval(*np.where(on_branch, np.clip(shifted, 0, most), np.nan))
    check = _check(bands, solver.rates(b.value), parameters=1)
    columns = {
        **b.columns("b"),
        **Interval(*map(azbel.e0, b)).columns("e0_azbel"),
        **adjusted.columns("b_adjusted"),
        "deviance_azbel": check.deviance,
        "p_azbel": check.p_value,
    }
    flags = {
        "b_no_root": np.isnan(b.value) & (bands.deaths.sum(axis=1) > 0),
        "b_unbounded": np.isfinite(b.value) & np.isnan(b.low + b.high),
        "b_not_adjusted": np.isfinite(b.value) & np.isnan(adjusted.value),
        "azbel_rejected": check.p_value < _REJECTED,
    }
    return Part(columns, flags)


def makeham_part(bands: Bands) -> tuple[Part, Makeham, Floats]:
    """Also the laws, and their rates in each band."""
    fit = fit_makeham(bands.deaths, bands.person_years, bands.edges)
    e0, entropy, loss = indicators(fit)
    check = _check(bands, fit.rates, parameters=3)
    columns = {
        "gm_a": fit.law.a,
        "gm_b": fit.law.b,
        "gm_c": fit.law.c,
        **e0.columns("e0_gm"),
        "e_dagger_gm": entropy.value * e0.value,
        **entropy.columns("entropy_gm"),
        "ale_loss_10pct": loss,
        "deviance_gm": check.deviance,
        "p_gm": check.p_value,
    }
    is_narrow = bands.edges[0] > 0 and bands.edges[-2] - bands.edges[0] < _FEWEST_YEARS
    implausible = (e0.value > LONGEST_LIFE) | (
        np.isfinite(e0.value) & (len(bands.edges) - 1 < _FEWEST_BANDS or is_narrow)
    )
    blank = np.where(implausible, np.nan, 1)
    flags = {
        "gm_no_optimum": np.isnan(e0.value) & (bands.deaths.sum(axis=1) > 0),
        "gm_implausible": implausible,
        "gm_rejected": (check.p_value < _REJECTED) & ~implausible,
    }
    law = Makeham(fit.law.a * blank, fit.law.b * blank, fit.law.c * blank)
    return Part({name: values * blank for name, values in columns.items()}, flags), law, fit.rates * blank[:, None]


def _check(bands: Bands, rates: Floats, parameters: int) -> FitCheck:
    wide = abridged(bands.edges)
    expected = Bands(bands.person_years * rates, bands.person_years, bands.edges).merged(wide).deaths
    return check_fit(bands.merged(wide).deaths, expected, parameters)
