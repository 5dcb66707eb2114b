"""A run from settings to outputs. The command line and the page both go through it, and so give the same results."""

from collections.abc import Callable
from dataclasses import replace

from qol.analysis.estimate import estimate_outcome
from qol.doubts import refuse_if_strict
from qol.doubts.against_last_run import doubts_by_last_run
from qol.loader.remedies import load_or_explain
from qol.loader.values.journal import Journal
from qol.messages import Text
from qol.publish.language import language
from qol.publish.story import Story
from qol.results import Results
from qol.settings import Settings
from qol.study import Study

Step = Callable[[str], None]
"""Is told what a run is about to do."""


def read(settings: Settings, journal: Journal, step: Step) -> Study:
    """Read a study. The `journal` gets its notes and warnings, and the doubts that come from the output folder."""
    step(Text("step_read"))
    study = load_or_explain(settings, journal)
    journal.warnings += doubts_by_last_run(study, settings.out)
    return study


def check(settings: Settings, journal: Journal, step: Step) -> Study:
    """Read a study, and check its language."""
    of_language = language(settings.lang).warnings
    study = read(settings, journal, step)
    journal.warnings += of_language
    return study


def run(settings: Settings, journal: Journal, step: Step, *, report: bool) -> Story:
    """Read a study, estimate it and write its outputs. Every warning goes into the `journal`, even if the run fails."""
    language(settings.lang)  # a wrong one should fail now, and not after the work
    study = read(settings, journal, step)
    of_folder = tuple(journal.warnings[len(study.warnings) :])
    refuse_if_strict(journal.warnings, settings)
    step(Text("step_estimate"))
    outcome = estimate_outcome(study)
    journal.warnings += outcome.warnings[len(study.warnings) :]
    results = Results(outcome, step)
    story = replace(results._story(report=report), of_folder=of_folder)
    results._write(settings.out, story, journal.warnings.append)
    return story
