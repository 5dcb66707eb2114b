"""The measures in words, the same in the terminal, the workbook and the report."""

from math import isfinite

import numpy as np

from qol.analysis.measures.benefits import Benefit, benefits
from qol.analysis.outcome import Outcome
from qol.arrays import Interval
from qol.publish.language import Language
from qol.settings.base import OPEN_END
from qol.settings.impacts import ImpactSettings

_FEW = 10
"""Fewer deaths than this are given with a decimal."""
_TINY_GAIN = 0.02
"""Years. A smaller gain gets a third decimal."""


def ranked(outcome: Outcome) -> list[Benefit]:
    """The single measures, from the one that would avoid the most deaths."""
    single = [each for each in benefits(outcome) if each.settings is not None]
    return sorted(single, key=lambda each: -np.nan_to_num(each.deaths.value))


def together(outcome: Outcome) -> list[Benefit]:
    """That of all the measures together, if there are several."""
    return [each for each in benefits(outcome) if each.settings is None]


def rounded(count: Interval, say: Language) -> tuple[str, str]:
    """A count and its interval, no more exactly than they are known."""
    digits = int(abs(count.value) < _FEW)
    value, low, high = map(float, count.as_known() if isfinite(count.value) and not digits else count)
    return say.number(value, digits), say.limits(low, high, digits)


def sentence(benefit: Benefit, say: Language) -> str:
    """What one measure, or all together, would bring."""
    settings, deaths, gain = benefit.settings, benefit.deaths, benefit.e0_gain
    what = _what(settings, say) if settings else say("help.together")
    if not isfinite(deaths.value):
        return say("help.withheld", what=what)
    if deaths.value == 0:
        return say("help.nothing", what=what)
    key = "help.would_avoid" if deaths.value > 0 else "help.would_add"
    if deaths.value < 0:
        deaths, gain = deaths.negated(), gain.negated()
    count, limits = rounded(deaths, say)
    digits = 2 if gain.value >= _TINY_GAIN else 3
    years, of_years = (
        say.counted("plural.years", float(gain.value), digits),
        say.limits(float(gain.low), float(gain.high), digits),
    )
    return say(key, what=what, deaths=count, limits=limits, years=years, of_years=of_years)


def _what(settings: ImpactSettings, say: Language) -> str:
    risk, subject = settings.built_in, say.factor(settings.factor)
    unit = f" {risk.unit}" if risk else ""
    if settings.goal is not None:
        is_guideline = risk is not None and risk.guideline == settings.goal
        key = "to_guideline" if is_guideline else "down_to" if settings.ratio[0] > 1 else "up_to"
        what = say(f"help.{key}", subject=subject, amount=_plain(settings.goal, say) + unit)
    else:
        change = float(settings.change or 0) if settings.share is None else 100 * settings.share
        amount = _plain(abs(change), say)
        amount = amount + unit if settings.share is None else say("word.percent", n=amount)
        what = say("help.lowering" if change < 0 else "help.raising", subject=subject, amount=amount)
    if settings.districts:
        what = say.counted("help.in_districts", len(settings.districts), what=what)
    return say("help.named", name=settings.name, what=what) if settings.name else what


def basis(settings: ImpactSettings, say: Language) -> str:
    """The risk ratio, with its ages, its cause and its source."""
    risk, (first, last) = settings.built_in, settings.at_ages or (0, OPEN_END)
    central, low, high = (_plain(each, say) for each in settings.ratio)
    step = _plain(settings.step, say) + (f" {risk.unit}" if risk else "")
    parts = [say("help.ratio", ratio=central, limits=say("word.range", low=low, high=high), step=step)]
    parts += [say("help.ages", ages=f"{first}+" if last == OPEN_END else f"{first}–{last}")] * (
        settings.at_ages is not None
    )
    parts += [say.cause(settings.cause)] if settings.cause else []
    return say.parted([*parts, _cited(risk.source, say) if risk and not settings.risk_ratio else say("help.own_ratio")])


def _cited(source: str, say: Language) -> str:
    """A source such as "Chen and Hoek, 2020" or "Engelmann and others, 2024"."""
    authors, _, year = source.rpartition(", ")
    names = authors.split(" and ")
    return f"{say('word.and_others', name=names[0]) if names[-1] == 'others' else say.joined(names)}, {year}"


def _plain(value: float, say: Language) -> str:
    return say.number(value, next((digits for digits in range(6) if round(value, digits) == value), 6))
