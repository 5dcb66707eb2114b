"""Which files a run writes."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pydantic import BaseModel

from qol.analysis.history import Annual
from qol.analysis.outcome import Outcome
from qol.errors import OutputError
from qol.notices import Notice
from qol.publish.folder import earlier_run, files_in, replacing
from qol.publish.geopackage import write_geopackage
from qol.publish.language import language
from qol.publish.map.page import build_map
from qol.publish.record import write_record
from qol.publish.story import Story
from qol.publish.tables import annual_tables, whole_tables, write_csv
from qol.publish.workbook import summary_of, write_workbook

_OF_A_RUN = [
    f"{stem}.csv" for stem in ("factors", "causes", "groups", "group_causes", "inequality", "inequality_parts")
]


def write_outputs(
    outcome: Outcome,
    annual: Annual | None,
    story: Story,
    folder: Path,
    progress: Callable[[str], None],
    warn: Callable[[Notice], None],
) -> None:
    """Write the tables from `outcome` and `annual`, and the pages from `story`.

    Without `annual`, an earlier report is left in place, unless it shows smaller counts than this run may.
    """
    settings, earlier = outcome.study.settings, earlier_run(folder)
    say = language(settings.lang)
    is_stricter = settings.min_count > max(earlier.min_count, 1)
    outdated = [name for name in earlier.files if annual or is_stricter or name in _OF_A_RUN]
    notices, unprinted = list(_about_small_counts(outcome, story)), None
    if is_stricter and not annual and "report.html" in outdated:
        notices.append(
            Notice(
                "report_removed",
                "The earlier report and its tables are removed, since they may show small counts. `qol report` "
                "renews them.",
            )
        )
    with replacing(folder, outdated, _files_named_in(settings)) as place:
        progress("Writing the tables and the map")
        _write_tables_and_map(outcome, whole_tables(outcome) | (annual_tables(annual) if annual else {}), story, place)
        if annual:
            from qol.publish.report.page import write_report
            from qol.publish.report.pdf import print_pdf

            progress("Writing the report")
            notices += write_report(story, say, place)
            try:
                if settings.report.pdf:
                    progress("Printing the report")
                    print_pdf(place / "report.html", place / "report.pdf", settings.report.browser)
            except OutputError as error:
                unprinted = error
        files = sorted({*files_in(place), "run.json", *(name for name in earlier.files if name not in outdated)})
        write_record(outcome, notices, files, place / "run.json")
    for notice in notices:
        warn(notice)
    if unprinted:
        raise OutputError(f"{unprinted} Everything else is written to {folder}.")


def _write_tables_and_map(outcome: Outcome, extra: dict[str, pd.DataFrame], story: Story, folder: Path) -> None:
    """The workbook takes as long as the rest together, and is written on another core."""
    say = language(outcome.study.settings.lang)
    own_copy = replace(outcome, table=outcome.table.copy())  # pandas promises nothing of a frame shared between threads
    with ThreadPoolExecutor(1) as helper:
        sheets = {stem: table.copy(deep=False) for stem, table in extra.items()}
        workbook = helper.submit(write_workbook, own_copy, sheets, summary_of(story, say), say, folder / "results.xlsx")
        for stem, table in ({"results": outcome.table} | extra).items():
            write_csv(table, folder / f"{stem}.csv")
        write_geopackage(outcome, say, folder / "results.gpkg")
        (folder / "map.html").write_text(build_map(story, say).get_root().render(), encoding="utf-8", newline="\n")
        workbook.result()


def _about_small_counts(outcome: Outcome, story: Story) -> Iterator[Notice]:
    if story.whole.least > outcome.least:
        yield Notice(
            "tables_unguarded",
            "The input has a row for each person, so the map and the reports withhold counts under "
            f"{story.whole.least}. "
            "The tables (CSV, Excel, GeoPackage, run.json) do not, and are not for publishing: they can identify "
            "people. "
            f"To guard them too, pass --min-count {story.whole.least}; to guard nothing, --min-count 0.",
        )


def _files_named_in(value: object) -> Iterator[Path]:
    """Every file that the settings name, with those that a `*` stands for."""
    if isinstance(value, Path):
        yield from value.parent.glob(value.name) if "*" in value.name and "**" not in value.name else [value]
    elif isinstance(value, BaseModel | Mapping | tuple):
        for item in value if isinstance(value, tuple) else dict(value).values():
            yield from _files_named_in(item)
