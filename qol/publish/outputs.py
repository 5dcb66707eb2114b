"""Which files a run writes."""

from collections.abc import Callable
from pathlib import Path

from qol.analysis.history import Annual
from qol.analysis.outcome import Outcome
from qol.errors import OutputError
from qol.publish.folder import earlier_files, files_in, replacing
from qol.publish.language import language
from qol.publish.map.page import build_map
from qol.publish.record import write_record
from qol.publish.tables import annual_tables, write_csv, write_geopackage
from qol.publish.workbook import write_workbook


def write_outputs(
    outcome: Outcome, periods: list[Outcome], annual: Annual | None, folder: Path, progress: Callable[[str], None]
) -> None:
    """Without `annual`, an earlier report is left in place; with it, every earlier output is replaced."""
    settings = outcome.study.settings
    say = language(settings.lang)
    earlier = earlier_files(folder)
    outdated = earlier if annual else [name for name in earlier if name == "factors.csv"]
    sources = [*settings.population.file, *settings.deaths.file, *(factor.file for factor in settings.factors)]
    inputs = [path for path in (*sources, settings.districts.file, settings.reference.rates) if isinstance(path, Path)]
    unprinted = None
    with replacing(folder, outdated, inputs) as place:
        progress("Writing the tables")
        extra = ({} if outcome.effects is None else {"factors": outcome.effects}) | (
            annual_tables(annual) if annual else {}
        )
        for stem, table in ({"results": outcome.table} | extra).items():
            write_csv(table, place / f"{stem}.csv")
        write_geopackage(outcome, place / "results.gpkg")
        progress("Writing the workbook")
        write_workbook(outcome, extra, say, place / "results.xlsx")
        progress("Drawing the map")
        page = build_map(outcome, periods, say).get_root().render()
        (place / "map.html").write_text(page, encoding="utf-8", newline="\n")
        if annual:
            from qol.publish.report.page import write_report
            from qol.publish.report.pdf import print_pdf

            progress("Writing the report")
            write_report(annual, say, place)
            try:
                if settings.report.pdf:
                    progress("Printing the report")
                    print_pdf(place / "report.html", place / "report.pdf", settings.report.browser)
            except OutputError as error:
                unprinted = error
        files = sorted({*files_in(place), "run.json", *(name for name in earlier if name not in outdated)})
        write_record(outcome, files, place / "run.json")
    if unprinted:
        raise OutputError(f"{unprinted} Everything else is written to {folder}.")
