"""The two laws' columns. Arrays have a row for each district and a last one for the study area."""

import numpy as np

from qol.analysis.counts.pooled import AREA, DISTRICTS, Bands, Pooled
from qol.analysis.part import Part
from qol.arrays import LONG_BLOCK, Z95, Floats, Interval, in_blocks, ratio
from qol.messages import Message, Text
from qol.mortality.azbel import Azbel
from qol.mortality.azbel_fit import BandSolver
from qol.mortality.bands import abridged, centres, merge
from qol.mortality.calibration import strehler_mildvan
from qol.mortality.counts import FitCheck, check_fit
from qol.mortality.makeham_fit import fit_makeham, indicators

_REJECTED = 0.01
"""A law whose deviance has a smaller p-value is flagged."""
_FEW_DEATHS, _FEW_PERSON_YEARS = 20, 5000
"""Below these, unsmoothed figures are too unsteady to quote (Toson and Baker, 2003, for the person-years)."""
_FEWEST_BANDS, _FEWEST_YEARS = 5, 30
"""The three parameters of Gompertz–Makeham need this many bands, whose starts span this many years of age."""
LONGEST_LIFE = 115
"""An estimate of a longer mean life than this comes from a handful of deaths and describes nobody."""


def constants(pooled: Pooled) -> tuple[Azbel, list[Message]]:
    """Azbel's A and X as they are set or, with `model.calibrate`, as the districts give them; and a warning then."""
    settings = pooled.study.settings.model
    given = Azbel(settings.ln_a, settings.x)
    if not settings.calibrate:
        return given, []
    line = strehler_mildvan(pooled.all.deaths[DISTRICTS], pooled.all.person_years[DISTRICTS], pooled.all.edges)
    if not line.determined:
        return given, [Message(Text("constants_undetermined", ln_a=given.ln_a, x=given.x))]
    said = Text("constants_estimated", ln_a=line.ln_a, x=line.x, margin=Z95 * line.x_error)
    return Azbel(line.ln_a, line.x), [Message(said)]


def observed_part(pooled: Pooled) -> Part:
    """The counts of deaths and person-years as they were read, and the flags on districts that have few."""
    observed = pooled.within_fitted(pooled.observed)
    deaths, people = observed.deaths.sum(axis=1), observed.person_years.sum(axis=1)
    peopled, known = np.append(pooled.peopled, True), np.append(pooled.known, True)
    columns = {
        "deaths": np.where(peopled, deaths, np.nan),
        "person_years": people,
        "mean_age_at_death": ratio(observed.deaths @ centres(observed.edges), deaths),
    }
    flags = {
        "no_people": ~peopled,
        "no_deaths": known & (deaths == 0),
        "few_deaths": (deaths > 0) & (deaths < _FEW_DEATHS),
        "few_people": known & (pooled.all.person_years.sum(axis=1) < _FEW_PERSON_YEARS),
    }
    return Part(columns, flags)


def azbel_part(bands: Bands, solver: BandSolver, azbel: Azbel) -> Part:
    """The index b, what it implies, how well its law fits, and `b_adjusted`. `solver` is for the same `bands`."""
    b = solver.profile(bands.deaths, bands.person_years)
    adjusted = _adjusted_for_age_structure(b.value, bands, solver)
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


def _adjusted_for_age_structure(b: Floats, bands: Bands, solver: BandSolver) -> Interval:
    """b − b° + the study area's b, where b° is what the district's own people would give at the study area's rates."""
    usual_deaths = bands.person_years * bands.area_rates
    shift = b[AREA] - solver.solve(usual_deaths, bands.person_years)
    # The profile's limits assume that the law holds; with real infant and young deaths b varies more than they say.
    level = ratio(bands.deaths.sum(axis=1), usual_deaths.sum(axis=1), 0)
    variance_of_deaths = (bands.deaths + usual_deaths * level[:, None]) / 2
    error = np.sqrt((solver.influence(bands.deaths, bands.person_years, b) ** 2 * variance_of_deaths).sum(axis=1))
    adjusted = Interval(*(part + shift for part in Interval.positive(b, error)))
    least, most = solver.branch
    on_branch = (least <= adjusted.value) & (adjusted.value <= most)
    return Interval(*np.where(on_branch, np.clip(adjusted, 0, most), np.nan))


def makeham_part(bands: Bands) -> Part:
    """Fit the Gompertz–Makeham law to each row. A fit on too few bands, or with an impossible life, is blank."""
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
    has_too_few_bands = len(bands.edges) - 1 < _FEWEST_BANDS or is_narrow
    implausible = (e0.value > LONGEST_LIFE) | (np.isfinite(e0.value) & has_too_few_bands)
    blank = np.where(implausible, np.nan, 1)
    flags = {
        "gm_no_optimum": np.isnan(e0.value) & (bands.deaths.sum(axis=1) > 0),
        "gm_implausible": implausible,
        "gm_rejected": (check.p_value < _REJECTED) & ~implausible,
    }
    return Part({name: values * blank for name, values in columns.items()}, flags)


def _check(bands: Bands, rates: Floats, parameters: int) -> FitCheck:
    wide = abridged(bands.edges)

    def of_block(deaths: Floats, expected: Floats) -> FitCheck:
        return check_fit(merge(deaths, bands.edges, wide), merge(expected, bands.edges, wide), parameters)

    return FitCheck(*in_blocks(of_block, bands.deaths, bands.person_years * rates, size=LONG_BLOCK))
