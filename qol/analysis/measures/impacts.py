"""The deaths and the years that a measure would save, by published risk ratios and the smoothed rates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.causes.losses import CauseModel
from qol.analysis.counts.pooled import Pooled
from qol.analysis.fit.smoothed import SmallAreas
from qol.analysis.measures.consequences import Changes, Consequence, ExtraHazard
from qol.analysis.measures.impact_checks import check_impacts, exposure_of
from qol.analysis.measures.what_if import districts_of, reach_of
from qol.analysis.part import Part
from qol.arrays import Floats, ratio
from qol.columns import ImpactColumns, impact_columns
from qol.mortality.risks import Exposure, avoided_share
from qol.mortality.single_years import Lives, bands_of_years
from qol.settings.impacts import ImpactSettings


class _Measure(NamedTuple):
    """The share of the hazard that it takes away is `avoided` times `reach`.

    Attributes:
        avoided: (the risk ratio, its lower limit, its upper limit) × known district.
        reach: known district × single year of age; 0 outside its ages, and its cause's share within them.
        exposure: each known district's mean.
        cause: the place of its one cause, if it has one.
    """

    settings: ImpactSettings
    avoided: Floats
    reach: Floats
    exposure: Floats
    cause: int | None


def impacts(pooled: Pooled, areas: SmallAreas, causes: CauseModel | None) -> tuple[Part, list[Consequence]]:
    """The columns of each measure and of all together, with any warnings; and their figures, for the groups."""
    if not pooled.study.settings.impacts:
        return Part(), []
    part, changes = Part(notices=tuple(check_impacts(pooled))), Changes(pooled, areas)
    measures = [_measure(each, pooled, causes) for each in pooled.study.settings.impacts]
    found: list[Consequence] = []
    for number, measure in enumerate(measures, 1):
        assert pooled.study.factors is not None
        spread = pooled.study.factors[measure.settings.factor].std()
        columns = impact_columns(str(number), measure.settings.label, spread)
        gains = _gains([measure], changes, columns)
        if causes is not None and measure.cause is not None:
            gains = [causes.with_error_of_share(each, measure.cause) for each in gains]
        found += [
            Consequence.exact(columns.exposure, measure.exposure),
            *gains,
            _counted(measure, pooled, changes, columns),
        ]
    if len(measures) > 1:
        found += _gains(measures, changes, impact_columns("all", "", 1))
    for each in found:
        part += Part(each.in_all_rows(pooled), columns=(each.column,))
    return part, found


def _measure(settings: ImpactSettings, pooled: Pooled, causes: CauseModel | None) -> _Measure:
    exposure, count = exposure_of(settings, pooled.study), len(pooled.known)
    excess, applies = _excess(settings, exposure), districts_of(settings.districts, "impacts.districts", pooled)
    shares = [avoided_share(exposure, excess, np.log(each) / settings.step, count) for each in settings.ratio]
    reach, cause = reach_of(applies, settings.at_ages, settings.cause, pooled, causes)
    avoided = np.where(applies, np.array(shares)[:, pooled.known], 0)
    return _Measure(settings, avoided, reach, exposure.mean(count)[pooled.known], cause)


def _excess(settings: ImpactSettings, exposure: Exposure) -> Floats:
    """Each part's value now, less its value after the measure.

    One that is better than the target stays as it is, and none is taken below 0.
    """
    now = exposure.value
    if settings.goal is not None:
        return np.maximum(now - settings.goal, 0) if settings.ratio[0] > 1 else np.minimum(now - settings.goal, 0)
    after = now + float(settings.change or 0) if settings.share is None else now * (1 + settings.share)
    return now - np.maximum(after, np.minimum(now, 0))


def _together(measures: list[_Measure], variant: int) -> Floats:
    """District × year: the share of the hazard avoided. `variant` picks the risk ratios (0), or a limit (1, 2).

    A death can be avoided only once, so the shares that are left multiply. Measures on one factor are alternatives:
    where both apply, the stronger counts.
    """
    by_factor: dict[str, Floats] = {}
    for measure in measures:
        is_turned = variant and measure.settings.ratio[0] < 1  # a protective factor does most at its lower limit
        share = measure.avoided[3 - variant if is_turned else variant, :, None] * measure.reach
        share = share if len(measures) == 1 else np.nan_to_num(share)
        other = by_factor.get(measure.settings.factor, share)
        by_factor[measure.settings.factor] = np.where(np.abs(other) > np.abs(share), other, share)
    return 1 - np.prod([1 - share for share in by_factor.values()], axis=0)


def _gains(measures: list[_Measure], changes: Changes, columns: ImpactColumns) -> list[Consequence]:
    """Life expectancy gained, deaths avoided and years of life saved."""

    def extra_hazard(variant: int) -> ExtraHazard:
        share = _together(measures, variant)

        def of(lives: Lives, _: Floats) -> Floats:
            return -share * lives.hazard

        return of

    at_limits = np.array([changes.parts(extra_hazard(variant)) for variant in (1, 2)]).sum(axis=3)
    losses = changes.consequences(extra_hazard(0), (columns.e0_gain, columns.deaths, columns.years_saved))
    return [
        replace(each, parts=0 - each.parts, gradient=-each.gradient, at_limits=-at_limits[:, place], blank_is_zero=True)
        for place, each in enumerate(losses)
    ]


def _counted(measure: _Measure, pooled: Pooled, changes: Changes, columns: ImpactColumns) -> Consequence:
    """The deaths avoided among those counted, as other tools give them: with the risk ratio's limits alone."""
    bands, by_cause = pooled.all, None if measure.cause is None else ByCause.of(pooled)
    deaths, edges = (
        (bands.deaths, bands.edges) if by_cause is None else (by_cause.deaths[..., measure.cause], by_cause.edges)
    )
    dying, in_band = changes.lives.hazard * changes.lives.years, bands_of_years(edges)
    within_ages = ratio((dying * (measure.reach > 0)) @ in_band, dying @ in_band, 0)
    avoided = measure.avoided * (deaths[pooled.known_rows] * within_ages).sum(axis=1) / pooled.study.year_count
    return replace(Consequence.exact(columns.counted, avoided[0]), at_limits=avoided[1:])
