"""Which files a run writes."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from qol.analysis.history import Annual
from qol.analysis.outcome import Outcome
from qol.doubts.against_last_run import baseline_after
from qol.errors import OutputError
from qol.messages import Message, Text, how_to_set
from qol.publish.cell_texts import text_columns
from qol.publish.csv_files import write_csv
from qol.publish.folder import earlier_run, files_in, replacing
from qol.publish.geopackage import write_geopackage
from qol.publish.language import language
from qol.publish.record import write_record
from qol.publish.report.pdf import print_pdf
from qol.publish.story import Story
from qol.publish.tables import annual_tables, whole_tables
from qol.publish.workbook import summary_of, write_workbook
from qol.settings.read import files_named_in

_OF_A_RUN = [
    f"{stem}.csv" for stem in ("factors", "causes", "groups", "group_causes", "inequality", "inequality_parts")
]
"""The tables that a plain run writes only if its study has them. An earlier run's would mislead, and are removed."""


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
            place, unless it shows smaller counts than this run may.
        story: what the pages are to show.
        progress, warn: are told of each step, and of each warning.

    Raises:
        OutputError: if a file cannot be written. If only the PDF fails, the rest is written first.
    """
    settings, earlier = outcome.study.settings, earlier_run(folder)
    is_stricter = settings.min_count > max(earlier.min_count, 1)
    outdated = [name for name in earlier.files if annual or is_stricter or name in _OF_A_RUN]
    notices, unprinted = list(_about_small_counts(outcome, story)), None
    if not annual and "report.html" in outdated:
        notices.append(Message(Text("report_removed")))
    with replacing(folder, outdated, files_named_in(settings)) as place:
        progress(Text("step_tables"))
        tables = {"results": outcome.table} | whole_tables(outcome) | (annual_tables(annual) if annual else {})
        _write_tables_and_map(outcome, tables, story, place)
        if annual:
            from qol.publish.report.page import write_report

            progress(Text("step_report"))
            notices += write_report(story, language(settings.lang), place)
        if annual and settings.report.pdf:
            progress(Text("step_print"))
            unprinted = _try_to_print(place, settings.report.browser)
        files = sorted({*files_in(place), "run.json", *(name for name in earlier.files if name not in outdated)})
        baseline = baseline_after(outcome.study, folder, is_in_doubt=bool(story.doubts))
        write_record(outcome, story, notices, files, baseline, place / "run.json")
    for notice in notices:
        warn(notice)
    if unprinted:
        raise OutputError(
            Text(
                "no_pdf", fault=unprinted.message.said, browser_how=how_to_set("report.browser", "PATH"), folder=folder
            )
        )


def _try_to_print(folder: Path, browser: str | None) -> OutputError | None:
    try:
        print_pdf(folder / "report.html", folder / "report.pdf", browser)
    except OutputError as error:
        return error
    return None


def _write_tables_and_map(outcome: Outcome, tables: dict[str, pd.DataFrame], story: Story, folder: Path) -> None:
    """The workbook is written on another core, from texts that share nothing with the frames."""
    say = language(outcome.study.settings.lang)
    texts, summary = {stem: text_columns(table) for stem, table in tables.items()}, summary_of(story, say)
    with ThreadPoolExecutor(1) as helper:
        written = helper.submit(write_workbook, outcome, texts, summary, say, folder / "results.xlsx")
        from qol.publish.map.page import build_map  # folium is slow to load, and the workbook need not wait for it

        for stem, columns in texts.items():
            write_csv(columns, folder / f"{stem}.csv")
        write_geopackage(outcome, say, folder / "results.gpkg")
        (folder / "map.html").write_text(build_map(story, say).get_root().render(), encoding="utf-8", newline="\n")
        written.result()


def _about_small_counts(outcome: Outcome, story: Story) -> Iterator[Message]:
    if story.whole.least > outcome.least:
        yield Message(Text("tables_unguarded", least=story.whole.least))
