"""Whether a measure's factor suits its risk ratio."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from qol.analysis.counts.pooled import Pooled
from qol.arrays import Floats
from qol.errors import InputError
from qol.messages import Message, Text, listing
from qol.mortality.risks import TRAFFIC, Exposure, Risk
from qol.settings.impacts import ImpactSettings
from qol.study import Study

_OTHER_UNITS = re.compile(r"(?i)(?<![a-z])(ppb|ppm|mg/m|pm ?10|nox|lnight)(?![a-z])|%")
"""In a factor's name, these tell of a unit or a quantity that no built-in ratio is for."""
_MANY = 0.05
"""A warning is given from this share of the people or the area."""
_TINY_CHANGE = 0.05
"""A change of less than 1, and less than this share of the mean, was probably meant as a share."""
_FURTHEST_RATIO = 3
"""A risk ratio this large over the whole of a measure comes of a wrong unit or `per`."""
_MARKS, _FAR_BEYOND = (-99, -999, -9999, -99999, 999, 9999, 99999), 3
"""Such a value is a mark of no data if it is so many times the factor's median."""
_ALIKE = 0.5
"""Factors that correlate so strongly probably share their harm."""


def exposure_of(settings: ImpactSettings, study: Study) -> Exposure:
    """How the measure's factor varies within the districts, as far as that is known.

    Raises:
        InputError: if the study has no such factor.
    """
    known = [] if study.factors is None else list(study.factors.columns)
    if study.factors is None or settings.factor not in known:
        choices = Text("choose_among", choices=listing(known)) if known else Text("give_factors")
        raise InputError(Text("no_such_factor-impact", impact=settings.label, factor=settings.factor, choices=choices))
    return study.exposures.get(settings.factor) or Exposure.even(study.factors[settings.factor].to_numpy(dtype=float))


def check_impacts(pooled: Pooled) -> Iterator[Message]:
    """The warnings on a study's measures.

    Raises:
        InputError: if a factor's values cannot be in the unit of its risk ratio.
    """
    study, people = pooled.study, pooled.abridged.person_years[:-1].sum(axis=1)
    for settings in study.settings.impacts:
        exposure = exposure_of(settings, study)
        means = np.where(pooled.known, exposure.mean(len(people)), np.nan)
        if np.isnan(means).all():
            raise InputError(Text("no_exposure", impact=settings.label, factor=settings.factor))
        _refuse_other_unit(settings, float(np.nanmedian(means)))
        _refuse_marks(settings, exposure, study)
        yield from map(Message, _of_gaps(settings, exposure, means, people))
        yield from map(Message, _of_size(settings, means))
        if settings.built_in is not None:
            yield from map(Message, _against_studies(settings, settings.built_in, means, people))
    for one, other in combinations(study.settings.impacts, 2):
        assert study.factors is not None
        are_alike = abs(study.factors[one.factor].corr(study.factors[other.factor])) >= _ALIKE
        if one.factor != other.factor and (are_alike or {one.risk, other.risk} <= set(TRAFFIC)):
            yield Message(Text("impacts_overlap", one=one.label, other=other.label))


def _about(settings: ImpactSettings, risk: Risk) -> dict[str, str]:
    return {"impact": settings.label, "factor": settings.factor, "risk": risk.name, "unit": risk.unit}


def _refuse_other_unit(settings: ImpactSettings, typical: float) -> None:
    if (risk := settings.built_in) is None:
        return
    least, most = risk.possible
    if not least <= typical <= most:
        about = _about(settings, risk)
        raise InputError(Text("impossible_impact-unit", **about, typical=typical, least=least, most=most))


def _refuse_marks(settings: ImpactSettings, exposure: Exposure, study: Study) -> None:
    values, typical = exposure.value, np.nanmedian(exposure.value)
    is_mark = np.isin(values, _MARKS) & (np.abs(values) > _FAR_BEYOND * abs(typical))
    if settings.built_in is not None:
        least, most = settings.built_in.possible
        is_mark |= (values < (-1 if least < 0 else 0)) | (values > _FAR_BEYOND * most)
    if is_mark.any():
        district = study.districts.name.iloc[exposure.district[is_mark][0]]
        raise InputError(
            Text("impossible_impact-value", factor=settings.factor, value=values[is_mark][0], district=district)
        )


def _of_gaps(settings: ImpactSettings, exposure: Exposure, means: Floats, people: Floats) -> Iterator[Text]:
    totals = np.bincount(exposure.district, exposure.weight, len(people))
    covered = np.bincount(exposure.district, exposure.weight * np.isfinite(exposure.value), len(people))
    share = 1 - people @ np.where(np.isnan(means), 0, covered / np.maximum(totals, 1e-300)) / people.sum()
    if share > _MANY or (np.isnan(means) & (people > 0)).any():
        yield Text("exposure_unknown", impact=settings.label, factor=settings.factor, share=share)


def _of_size(settings: ImpactSettings, means: Floats) -> Iterator[Text]:
    typical, change = float(np.nanmedian(means)), settings.change
    if isinstance(change, float) and 0 < abs(change) < min(1, _TINY_CHANGE * abs(typical)):
        yield Text("impact_doubtful-change", impact=settings.label, change=change, percent=100 * change)
    if settings.goal is not None:
        lowered = typical - settings.goal
    else:
        lowered = -float(change or 0) if settings.share is None else -typical * settings.share
    log_ratio = np.log(settings.ratio[0]) * lowered / settings.step
    if log_ratio > np.log(_FURTHEST_RATIO):
        raise InputError(Text("impossible_impact", impact=settings.label, typical=typical, share=-np.expm1(-log_ratio)))
    if settings.goal is None and log_ratio < 0:
        yield Text("impact_doubtful-harm", impact=settings.label, change=str(change))


def _against_studies(settings: ImpactSettings, risk: Risk, means: Floats, people: Floats) -> Iterator[Text]:
    about = _about(settings, risk)
    if _OTHER_UNITS.search(settings.factor):
        yield Text("impact_doubtful-unit", **about)
    least, most = risk.studied
    beyond = people @ ((means < least) | (means > most)) / people.sum()
    if beyond > _MANY:
        yield Text("beyond_studies", **about, share=beyond, least=least, most=most)
    if settings.goal is not None and not least <= settings.goal <= most:
        yield Text("beyond_studies-target", **about, target=settings.goal, least=least, most=most)
