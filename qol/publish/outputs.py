"""Which files a run writes."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from qol.analysis.outcome import Outcome
from qol.analysis.trends.history import Annual
from qol.doubts.against_last_run import baseline_after
from qol.errors import OutputError
from qol.memory import MANY_DISTRICTS, give_back_memory
from qol.messages import Message, Text, how_to_set, listing
from qol.publish.cell_texts import text_columns
from qol.publish.csv_files import write_csv
from qol.publish.earlier import Earlier, digests_of
from qol.publish.folder import files_in, swap, turn_in
from qol.publish.geopackage import write_geopackage
from qol.publish.language import Language, language
from qol.publish.record import entries_of, record_of, write_record
from qol.publish.report.pdf import print_pdf
from qol.publish.story import Story
from qol.publish.tables import annual_tables, whole_tables
from qol.publish.workbook import summary_of, write_workbook
from qol.settings.read import files_named_in


def write_outputs(
    outcome: Outcome,
    annual: Annual | None,
    story: Story,
    folder: Path,
    progress: Callable[[str], None],
    warn: Callable[[Message], None],
) -> None:
    """Write all of a run's files into `folder`, or none of them.

    Args:
        outcome, annual: what the tables are to hold. Without `annual` there is no report, and an earlier one is left in
            place, unless it could show, or uncover, a count that this run withholds.
        story: what the pages are to show.
        progress, warn: are told of each step, and of each warning.

    Raises:
        OutputError: if a file cannot be written. If only the PDF fails, the rest is written first.
    """
    settings, notices, unprinted = outcome.study.settings, list(_about_small_counts(outcome, story)), None
    say = language(settings.lang)
    notices += say.warnings
    with turn_in(folder) as place:
        progress(Text("step_tables"))
        tables = {"results": outcome.table} | whole_tables(outcome) | (annual_tables(annual) if annual else {})
        _write_tables_and_maps(outcome, annual, tables, story, say, place)
        give_back_memory(len(outcome.table))
        if annual:
            from qol.publish.report.page import write_report

            progress(Text("step_report"))
            notices += write_report(story, say, place)
        if annual and settings.report.pdf:
            progress(Text("step_print"))
            unprinted = _try_to_print(place, settings.report.browser)
        notices += _put_in_place(outcome, story, notices, place, folder)
    for notice in notices:
        warn(notice)
    if unprinted:
        raise OutputError(
            Text(
                "no_pdf", fault=unprinted.message.said, browser_how=how_to_set("report.browser", "PATH"), folder=folder
            )
        )


def _put_in_place(outcome: Outcome, story: Story, notices: list[Message], place: Path, folder: Path) -> list[Message]:
    """Add run.json to the new files in `place`, and move them into the `folder`. Gives warnings on earlier files."""
    earlier, new = Earlier.of(folder), files_in(place)
    baseline = baseline_after(outcome.study, folder, is_in_doubt=bool(story.doubts))
    record = record_of(outcome, story, notices, baseline)
    outdated = earlier.files if story.annual else earlier.outdated_by(record)
    inputs, is_guarded = files_named_in(outcome.study.settings), story.whole.least > 1
    removed = earlier.to_remove([*new, "run.json"], outdated, inputs, is_guarded=is_guarded)
    told = [Message(Text("report_removed"))] if "report.html" in removed and not story.annual else []
    if changed := [name for name in outdated if name not in removed and earlier.is_changed(name)]:
        told.append(Message(Text("changed_file_kept", folder=folder, files=listing(changed))))
    kept = {name: earlier.record["digests"].get(name) for name in earlier.files if name not in outdated}
    digests = kept | digests_of(place, new)
    record["warnings"] += entries_of(told, outcome.study.settings)
    write_record(record, digests, place / "run.json")
    swap(place, folder, removed)
    return told


def _try_to_print(folder: Path, browser: str | None) -> OutputError | None:
    try:
        print_pdf(folder / "report.html", folder / "report.pdf", browser)
    except OutputError as error:
        return error
    return None


def _write_tables_and_maps(
    outcome: Outcome, annual: Annual | None, tables: dict[str, pd.DataFrame], story: Story, say: Language, folder: Path
) -> None:
    """The tables are written on another core, from texts that share nothing with the frames.

    For many districts, those texts and the maps would take too much memory together, and are written in turn.
    """
    maps_go_first = len(outcome.table) > MANY_DISTRICTS
    if maps_go_first:
        _write_maps(outcome, annual, story, say, folder)
    texts = {stem: text_columns(table) for stem, table in tables.items()}
    with ThreadPoolExecutor(1) as helper:
        jobs = [helper.submit(write_csv, columns, folder / f"{stem}.csv") for stem, columns in texts.items()]
        summary = summary_of(story, say)
        jobs.append(helper.submit(write_workbook, outcome, texts, summary, say, folder / "results.xlsx"))
        if not maps_go_first:
            _write_maps(outcome, annual, story, say, folder)
        for job in jobs:
            job.result()


def _write_maps(outcome: Outcome, annual: Annual | None, story: Story, say: Language, folder: Path) -> None:
    from qol.publish.map.page import write_map  # folium is slow to load, and the workbook need not wait for it

    give_back_memory(len(outcome.table))
    write_map(story, say, folder / "map.html")
    give_back_memory(len(outcome.table))
    write_geopackage(outcome, annual.current if annual else None, say, folder / "results.gpkg")
    give_back_memory(len(outcome.table))


def _about_small_counts(outcome: Outcome, story: Story) -> Iterator[Message]:
    if story.whole.least > outcome.least:
        yield Message(Text("tables_unguarded", least=story.whole.least))
