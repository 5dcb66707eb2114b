"""Run or check a study, with progress on standard error and results on standard output."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import geopandas  # noqa: F401 (Python 3.11 loads it a tenth quicker from here than from deep in a chain of imports)

from qol.analysis.estimate import estimate_outcome
from qol.cli import summary
from qol.cli.options import Overrides
from qol.doubts import how_to_accept, refuse_if_strict
from qol.doubts.against_last_run import doubts_by_last_run
from qol.errors import InputError
from qol.guide.work import STEP, STEPS_VARIABLE
from qol.loader.load import load_study
from qol.loader.values.journal import Journal
from qol.notices import Notice, open_doubts
from qol.publish.language import language
from qol.results import Results
from qol.settings import Settings
from qol.settings.read import read_settings
from qol.study import Study


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """A bar with the present step and the time so far, on a terminal only."""
    if os.environ.get(STEPS_VARIABLE):
        yield lambda step: print(STEP + step, flush=True)
        return
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("", total=None)
        yield lambda step: bar.update(task, description=step)


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        print(summary.printable(line), flush=True)


def _warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        print(f"Warning: {summary.printable(notice.text)}", file=sys.stderr)


def _end_with_doubts(notices: Sequence[Notice], settings: Settings) -> None:
    """Open doubts come last, where they cannot scroll out of sight. Under `strict` they end the run."""
    doubts = open_doubts(notices, settings.accept)
    for doubt in doubts:
        print(f"\nDoubt ({doubt.kind}): {summary.printable(doubt.text)}", file=sys.stderr)
    refuse_if_strict(doubts, settings)
    if doubts:
        print(
            "The main figures may be far off, and every output says so at its head. If you have checked that the files "
            f"are right, {how_to_accept(doubts, settings)}.",
            file=sys.stderr,
        )


def _apart_from_doubts(notices: Sequence[Notice], settings: Settings) -> list[Notice]:
    doubts = open_doubts(notices, settings.accept)
    return [notice for notice in notices if notice not in doubts]


def read_study(settings: Settings, journal: Journal) -> Study:
    """If reading fails, what was understood until then is still shown: it is often the clue."""
    try:
        return load_study(settings, journal)
    except InputError:
        _print([*journal.understood, *map(str, journal.proofs)])
        _warn(journal.warnings)
        raise


def check_study(file: Path | None, overrides: Overrides) -> None:
    """Read and join a study's files, and show how, with the proof for each table."""
    settings = read_settings(file, overrides)
    with _progress() as step:
        step("Reading the files")
        study = read_study(settings, Journal())
    notices = [*study.warnings, *doubts_by_last_run(study, settings.out)]
    _print([*study.understood, *map(str, study.proofs), *summary.accounts(study.account, study.people, study.size)])
    _warn(_apart_from_doubts(notices, settings))
    _print([f"Warnings to look at: {len(notices)}." if notices else "No problems were found."])
    _end_with_doubts(notices, settings)


def run_study(file: Path | None, overrides: Overrides, *, report: bool) -> None:
    """Read the study of a settings `file` and its `overrides`, estimate it, write its outputs, and print the
    findings."""
    settings = read_settings(file, overrides)
    language(settings.lang)  # a wrong one should fail now, and not after the work
    with _progress() as step:
        step("Reading the files")
        study = read_study(settings, Journal())
        _print(study.understood)
        of_folder = doubts_by_last_run(study, settings.out)
        notices = [*study.warnings, *of_folder]
        _warn(_apart_from_doubts(notices, settings))
        if settings.strict:
            _end_with_doubts(notices, settings)
        step("Estimating")
        outcome = estimate_outcome(study)
        _warn(outcome.warnings[len(study.warnings) :])
        results = Results(outcome, step)
        folder, story = settings.out, replace(results._story(report=report), of_folder=tuple(of_folder))
        results._write(folder, story, lambda notice: _warn([notice]))
    _print(summary.results(story))
    if not report and (folder / "report.html").exists():
        print(f"Warning: {folder / 'report.html'} is from an earlier run. `qol report` renews it.", file=sys.stderr)
    pages = [str(folder / name) for name in (("report.html", "map.html") if report else ("map.html",))]
    _print(["", f"Open {' and '.join(pages)} in a browser. The tables are beside {'them' if report else 'it'}."])
    _end_with_doubts(notices, settings)
