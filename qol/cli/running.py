"""Run or check a study from the command line."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import geopandas  # noqa: F401 (Python 3.11 loads it a tenth quicker from here than from deep in a chain of imports)
import typer

from qol import pipeline
from qol.cli import summary
from qol.cli.options import STUDY_FILE, Overrides, study_file
from qol.cli.terminal import Terminal
from qol.doubts import refuse_if_strict
from qol.errors import DoubtError, InputError, OutputError, QolError
from qol.loader.remedies import Trials
from qol.loader.values.journal import Journal, ReviewRow
from qol.messages import Message, Text, how_to_set
from qol.messages.as_json import as_json
from qol.notices import as_accepted, open_doubts
from qol.publish.review import write_review
from qol.settings import Settings
from qol.settings.read import files_named_in, language_in, read_settings


def _terminal(given: Path | None, overrides: Overrides, *, verbose: bool = False) -> Terminal:
    """It speaks the study's language even if the settings have a fault."""
    return Terminal(language_in(study_file(given, overrides) if STUDY_FILE.exists() else given, overrides), verbose)


@contextmanager
def told_in(terminal: Terminal) -> Iterator[None]:
    """Show an error in the `terminal`'s language, and end with its status."""
    try:
        yield
    except QolError as error:
        terminal.explain(error.message)
        raise typer.Exit(error.status) from None


def _settings(given: Path | None, overrides: Overrides, terminal: Terminal) -> Settings:
    file = study_file(given, overrides)
    if file is None and STUDY_FILE.exists():
        terminal.tell([Text("settings_unused")])
    return read_settings(file, overrides)


def tell_notices(terminal: Terminal, settings: Settings, journal: Journal) -> None:
    """The warnings, and then the open doubts, which come last so that they cannot scroll out of sight."""
    doubts, trials = open_doubts(journal.warnings, settings.accept), Trials(settings, journal)
    warnings = [replace(notice, grade="warning") for notice in journal.warnings if notice not in doubts]
    terminal.warn(list(trials.of_notices(warnings)) if terminal.is_verbose else warnings)
    if warnings and not terminal.is_verbose:
        terminal.tell([Text("for_the_detail")])
    for doubt in trials.of_notices(doubts):
        terminal.tell([""])
        terminal.explain(doubt)
    if doubts:
        terminal.tell([Text("far_off")])


@contextmanager
def telling_so_far(terminal: Terminal, settings: Settings, journal: Journal) -> Iterator[None]:
    """If the work fails, what was understood until then is still shown: it is often the clue."""
    try:
        yield
    except QolError as error:
        terminal.say([*journal.understood, *(proof.in_words for proof in journal.proofs)])
        if isinstance(error, DoubtError):
            tell_notices(terminal, settings, journal)
        else:  # remedies for a warning cannot be tried while the study cannot be read
            terminal.warn([replace(notice, grade="warning", remedies=()) for notice in journal.warnings])
        raise


@contextmanager
def _reviewing(matches: Path | None, settings: Settings, journal: Journal) -> Iterator[None]:
    """Write the addresses' `matches`, if they are asked for; also if the reading fails, since they may show why."""
    if matches is None:
        yield
        return
    inputs = files_named_in(settings.model_copy(update={"addresses": settings.addresses.file}))
    if matches.resolve() in {path.resolve() for path in (*inputs, STUDY_FILE)}:
        raise OutputError(Text("matches_over_input", file=matches))
    try:
        yield
        if journal.review is None:
            raise InputError(Text("no_addresses", file=matches))
    finally:
        if journal.review is not None:
            _write_review(journal.review(None), matches, settings.addresses.fixes)
            journal.say(Text("wrote_matches", file=matches))


def _write_review(rows: list[ReviewRow], path: Path, fixes: Path | None) -> None:
    from qol.loader.addresses.fixes import has_unused_corrections

    is_in_use = fixes is not None and fixes.resolve() == path.resolve()
    if not is_in_use and has_unused_corrections(path, rows):
        raise OutputError(Text("matches_edited", file=path, how=how_to_set("addresses.fixes", path.as_posix())))
    write_review(rows, path)


def check_study(given: Path | None, overrides: Overrides, matches: Path | None, *, verbose: bool) -> None:
    """Read and join a study's files, and show how, with the proof for each table. `matches` is for the review."""
    terminal, journal = _terminal(given, overrides, verbose=verbose), Journal()
    with told_in(terminal):
        settings = _settings(given, overrides, terminal)
        with (
            telling_so_far(terminal, settings, journal),
            terminal.progress() as step,
            _reviewing(matches, settings, journal),
        ):
            study = pipeline.check(settings, journal, step)
        terminal.say([*journal.understood, *(proof.in_words for proof in study.proofs)])
        terminal.say(summary.accounts(study.account, study.people, study.size, terminal.lang))
        terminal.say([Text("warnings_found", count=len(journal.warnings)) if journal.warnings else Text("no_problems")])
        tell_notices(terminal, settings, journal)
        refuse_if_strict(journal.warnings, settings)


def check_as_json(given: Path | None, overrides: Overrides, matches: Path | None) -> None:
    """The same for a script: every message with its remedies, the gravest first, also when reading fails."""
    journal, study, status = Journal(), None, 0
    lang, messages = _terminal(given, overrides).lang, list[Message]()
    try:
        settings = read_settings(study_file(given, overrides), overrides)
        with _reviewing(matches, settings, journal):
            study = pipeline.check(settings, journal, lambda _: None)
        messages = list(Trials(settings, journal).of_notices(as_accepted(journal.warnings, settings.accept)))
        refuse_if_strict(journal.warnings, settings)
    except QolError as error:
        untried = [replace(notice, remedies=()) for notice in journal.warnings]
        messages, status = [error.message, *(messages or untried)], error.status
    messages.sort(key=lambda message: ("error", "doubt", "warning").index(message.grade))
    messages += [Message(note, "note") for note in (*journal.understood, *(proof.in_words for proof in journal.proofs))]
    figures = study and {
        "districts": len(study.districts),
        "years": study.years,
        "sexes": study.sexes,
        "residents": study.size.residents,
        "deaths_a_year": study.size.deaths,
        "account": asdict(study.account),
        "people": asdict(study.people),
    }
    print(json.dumps({"messages": [as_json(message, lang) for message in messages], "study": figures}, indent=2))
    raise typer.Exit(status)


def run_study(given: Path | None, overrides: Overrides, *, report: bool, verbose: bool = False) -> None:
    """Read the study of a settings file and its `overrides`, estimate it, write its outputs, and print the findings."""
    terminal, journal = _terminal(given, overrides, verbose=verbose), Journal()
    with told_in(terminal):
        settings = _settings(given, overrides, terminal)
        with telling_so_far(terminal, settings, journal), terminal.progress() as step:
            story = pipeline.run(settings, journal, step, report=report)
    terminal.say([*journal.understood, *summary.results(story, terminal.lang), ""])
    page, map_page = settings.out / "report.html", settings.out / "map.html"
    terminal.say([Text("open_report", report=page, map=map_page) if report else Text("open_map", map=map_page)])
    if not report and page.exists():
        terminal.tell([Text("earlier_report", file=page)])
    tell_notices(terminal, settings, journal)
