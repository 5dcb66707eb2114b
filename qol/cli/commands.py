"""The commands and their help."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from qol._version import __version__
from qol.cli.options import STUDY_FILE, Overrides, StudyFile, Verbose, with_inputs

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"qol {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Where a city's people live shorter lives, by how much, and how sure that is."""


@app.command()
def demo(folder: Annotated[Path, Argument(metavar="[DIR]")] = Path("qol-demo")) -> None:
    """Copy the simulated example study to DIR and run it."""
    from qol.cli.running import run_study
    from qol.demo import copy_example

    run_study(copy_example(folder), {}, report=False)


@app.command("open")
def open_page(
    study: StudyFile = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="Default: any free one.", show_default=False)] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Go from three files to a report on a page in your browser."""
    from qol.guide.server import serve

    serve(study or STUDY_FILE, port, browser=not no_browser)


@app.command()
@with_inputs
def run(overrides: Overrides, study: StudyFile = None, verbose: Verbose = False) -> None:
    """Estimate every district and write the map and the tables."""
    from qol.cli.running import run_study

    run_study(study, overrides, report=False, verbose=verbose)


@app.command()
@with_inputs
def report(
    overrides: Overrides,
    study: StudyFile = None,
    year: Annotated[int | None, Option(metavar="Y", help="The report's year. Default: the latest.")] = None,
    window: Annotated[int | None, Option(metavar="N", help="The years pooled in each period.")] = None,
    pdf: Annotated[bool | None, Option("--pdf", help="Also print it, through Chromium, Chrome or Edge.")] = None,
    docx: Annotated[bool | None, Option("--docx", help="Also write it as a Word file.")] = None,
    profile: Annotated[
        list[str] | None, Option(metavar="NAME", help="A district or group to profile. Repeatable.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """The same as run, and the annual report."""
    from qol.cli.running import run_study

    own = {
        "report.year": year,
        "report.window": window,
        "report.pdf": pdf,
        "report.docx": docx,
        "report.profiles": profile or None,
    }
    overrides |= {key: value for key, value in own.items() if value is not None}
    run_study(study, overrides, report=True, verbose=verbose)


@app.command()
@with_inputs
def check(
    overrides: Overrides,
    study: StudyFile = None,
    verbose: Verbose = False,
    as_json: Annotated[bool, Option("--json", help="Print every message and its remedies as JSON.")] = False,
    matches: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write each address with its match to a .csv or .xlsx. It is confidential."),
    ] = None,
) -> None:
    """Read and join the files, and say what was understood."""
    from qol.cli.running import check_as_json, check_study

    if as_json:
        check_as_json(study, overrides, matches)
    else:
        check_study(study, overrides, matches, verbose=verbose)


@app.command()
@with_inputs
def init(overrides: Overrides, force: Annotated[bool, Option("--force", help="Replace qol.toml.")] = False) -> None:
    """Write a commented qol.toml with what is detected in the files."""
    from qol.cli.starter import write_starter

    write_starter(STUDY_FILE, overrides, force=force)


@app.command()
def language(
    code: Annotated[str, Argument(metavar="CODE", help="Such as it or pt-BR.")],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Default: CODE.toml.", show_default=False)] = None,
) -> None:
    """Write a file of the outputs' texts, to translate or reword."""
    from qol.cli.language import write_language

    write_language(code, file)


@app.command()
def law(
    a: Annotated[float | None, Option("--a", help="The level of the hazard a·exp(bx) + c.")] = None,
    b: Annotated[float | None, Option("--b", help="Its rise with age.")] = None,
    c: Annotated[float | None, Option("--c", help="Its constant part. Default: 0.")] = None,
    scale: Annotated[str | None, Option(metavar="all|a|b|c=FACTOR", help="The loss if that is multiplied.")] = None,
    change: Annotated[str | None, Option(metavar="KIND=SIZE", help="The loss from a change as in a scenario.")] = None,
    ages: Annotated[str | None, Option(metavar="20-60", help="The ages at which a load acts.")] = None,
    target: Annotated[float | None, Option(metavar="E0", help="The change of mortality that gives this e0.")] = None,
    family: Annotated[
        str | None,
        Option(
            metavar="NAME=VALUE",
            help="Another hazard: azbel=B, constant=RATE, power=D, regime=P or hyperbolic=A,LIMIT.",
        ),
    ] = None,
    delay: Annotated[float, Option(help="The age until which nobody dies.")] = 0,
    gini_order: Annotated[float | None, Option(help="Also the Gini coefficient of this order.")] = None,
    births: Annotated[
        float | None, Option(metavar="FACTOR", help="With azbel: the mean age at death after births jump.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw survival and hazard to a PNG, SVG or PDF.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """One mortality law's indicators, with no files."""
    from qol.cli.law import Request, show_law

    show_law(Request(a, b, c, scale, change, ages, target, family, delay, gini_order, births), plot, as_json=as_json)
