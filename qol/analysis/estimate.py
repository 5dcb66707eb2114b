"""Fit the model to a whole study, and work out its figures."""

from dataclasses import replace

import numpy as np

from qol.analysis.counts.pooled import Pooled
from qol.analysis.figures import laws
from qol.analysis.figures.wider_limits import about_unseen_ages
from qol.analysis.fit.model import POSSIBLE_LIFE, Model
from qol.analysis.outcome import Outcome
from qol.analysis.trends.shocks import Rise, Shock
from qol.analysis.view import view_outcome
from qol.arrays import one_thread_for_algebra
from qol.errors import InputError
from qol.memory import give_back_memory
from qol.messages import Message, Text, listing, series
from qol.notices import span_text
from qol.study import Study


@one_thread_for_algebra()
def estimate_outcome(study: Study) -> Outcome:
    """Every figure of a `study`, for all its years and sexes together.

    Raises:
        InputError: if the counts cannot be those of a living population, or a setting names what is not there.
    """
    _refuse_impossible_counts(study)
    give_back_memory(len(study.districts))
    model, about_districts = _believable_model(study)
    give_back_memory(len(study.districts))
    azbel, about_constants = laws.constants(Pooled(model.study))
    outcome = view_outcome(model, model.study, azbel, extras=True)
    about_years = (*map(_early_rise_notice, model.unusual_years.early_rises), *map(_shock_notice, outcome.shocks))
    notices = (*about_districts, *about_unseen_ages(model), *about_constants, *about_years)
    return replace(outcome, warnings=(*outcome.warnings, *notices))


def _refuse_impossible_counts(study: Study) -> None:
    peopled = study.person_years.any(axis=(1, 2, 3))
    if study.deaths[peopled].sum() > study.person_years.sum() / 2:
        raise InputError(Text("impossible_counts"))


def _believable_model(study: Study) -> tuple[Model, list[Message]]:
    """A district whose life expectancy cannot be true is set aside, and the rest are fitted again without it.

    If most are like that, the fault is the whole table's, or it has one cause of death only; they all stay.
    """
    model, set_aside = Model(study), np.zeros(len(study.districts), dtype=bool)
    impossible = model.impossible_lives
    while 0 < impossible.sum() <= model.known.sum() / 2:
        set_aside = set_aside | impossible
        model = Model(replace(study, flags={**study.flags, "smoothed_implausible": set_aside}))
        impossible = model.impossible_lives
    blank = set_aside | impossible
    if not blank.any():
        return model, []
    least, most = POSSIBLE_LIFE
    return model, [
        Message(Text("impossible_figure", least=least, most=most, districts=listing(study.districts.name[blank])))
    ]


def _shock_notice(shock: Shock) -> Message:
    excess, share = shock.excess.as_known(), min(shock.cause_share, 1)
    cause = Text("shock_cause", share=share, cause=shock.cause) if shock.cause else ""
    figures = {"excess": excess.value, "low": excess.low, "high": excess.high, "share": shock.share}
    size = Text("shock_size", year=shock.year, baseline=span_text(shock.baseline), **figures)
    return Message(Text("shock_year", finding=series([size, cause])))


def _early_rise_notice(rise: Rise) -> Message:
    years, baseline = span_text(rise.years), span_text(rise.baseline)
    return Message(Text("shock_year-early", years=years, baseline=baseline, share=rise.share))
