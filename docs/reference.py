"""Write settings.md and columns.md from the code's own descriptions: `python docs/reference.py`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from qol import columns
from qol.columns import Column
from qol.publish.language import language
from qol.settings import Settings
from qol.settings.inputs import FileSettings, TableSettings
from qol.settings.read import section_of

SAY = language("en")
_SHARED: dict[type[BaseModel], str] = {
    FileSettings: "In every section with a `file`",
    TableSettings: "Under `[population]` and `[deaths]`",
}
_USUAL_DEFAULTS = (" Default: detected.", " Default: all.", " Default: none.")
"""The page's introduction gives these once."""
_PLAIN_UNITS = ("", "years", "deaths", "deaths_a_year", "person_years", "ratio", "probability", "share", "place")
"""The introduction or the column's own meaning gives these."""

_ABOUT_SETTINGS = """# Settings

`qol init` writes a `qol.toml`, and `--force` replaces one. Paths in it are relative to it. With no file named, the
one in the current folder is used, unless flags name all three inputs. `deaths = "deaths.csv"` is short for that
section's `file`. Years and ages are written `2019`, `"2015-2019"` or `"30+"`. Unless a default is given, qol detects
how to read a file, takes all ages, causes and districts, and leaves options off.

Flags override the file: `--set deaths.age=Edad` gives any setting, and `--help` lists the short forms, such as
`--ages` and `--key`. `qol open` also takes `--port` and `--no-browser`.
"""
_ABOUT_COLUMNS = """# Columns and flags

A column marked ± has its 95% confidence interval beside it, in two columns whose names end in `_low` and `_high`.
Life expectancies, and their losses, gaps, changes and effects, are in years. A blank cell has no estimate, and the
district's `flags` say why. [Reading the results](results.md) says which to quote.
"""


def _listed(meanings: Iterable[tuple[str, str]]) -> str:
    """Names with their meanings. Names that have the same meaning share an entry."""
    names: dict[str, list[str]] = {}
    for name, meaning in meanings:
        names.setdefault(meaning, []).append(name)
    return "".join(f"- {', '.join(alike)}: {meaning}\n" for meaning, alike in names.items())


def _meaning(field: FieldInfo) -> str:
    """A setting's description, with its choices and its default."""
    meaning = f"{field.description}"
    for usual in _USUAL_DEFAULTS:
        meaning = meaning.removesuffix(usual)
    kinds = (field.annotation, *get_args(field.annotation))
    choices = [f"`{json.dumps(choice)}`" for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
    if len(choices) > 1:
        meaning += f" One of {', '.join(choices)}."
    if field.is_required():
        return f"{meaning} Required."
    if field.default_factory or field.default is False or field.default in (None, ()):
        return meaning
    return f"{meaning} Default: `{json.dumps(field.default, default=str)}`."


def _settings_of(heading: str, section: type[BaseModel]) -> str:
    shared = {
        name for base in _SHARED if base is not section and issubclass(section, base) for name in base.model_fields
    }
    return f"## {heading}\n\n" + _listed(
        (f"`{name}`", _meaning(field))
        for name, field in section.model_fields.items()
        if name not in shared and not section_of(field.annotation)
    )


def settings_page() -> Iterator[str]:
    yield _ABOUT_SETTINGS
    yield _settings_of("At the top", Settings)
    yield from (_settings_of(heading, section) for section, heading in _SHARED.items())
    for name, field in Settings.model_fields.items():
        if section := section_of(field.annotation):
            heading = f"`[[{name}]]`" if get_origin(field.annotation) is tuple else f"`[{name}]`"
            own = ", or `[population.lookup]` and `[deaths.lookup]` for one table" if name == "lookup" else ""
            yield _settings_of(heading + own, section)


def _files() -> Iterator[tuple[str, Sequence[Column]]]:
    """A heading for each table, or each few that are alike, with their columns."""
    by_age = columns.age_ratio_column("15–44"), columns.gap_column("15–44")
    main = *columns.DISTRICT, *columns.FIGURES, *columns.AVOIDABLE, columns.ILL_DEFINED, *by_age, columns.FLAGS
    yield "results.csv", main
    yield "groups.csv, series.csv and by_sex.csv, beside those", (*columns.GROUP, *columns.PERIOD, columns.SEX)
    yield "impacts.csv and group_impacts.csv", (columns.IMPACT, *columns.IMPACTS, columns.GAP_CLOSED)
    asked = *columns.scenario_columns("NAME", ""), *columns.TARGET, columns.GINI_GENERALISED
    yield "results.csv, on request", (*asked, columns.factor_column(1, "", 1), *columns.impact_columns("1", "", 1))
    yield "change.csv", columns.CHANGE
    yield "factors.csv", columns.EFFECTS
    yield "causes.csv and group_causes.csv, beside the gaps by age", columns.CAUSES
    yield "care_homes.csv", columns.CARE_HOMES
    yield "inequality.csv", columns.INEQUALITY
    yield "inequality_parts.csv and change_parts.csv", (columns.CAUSES[0], columns.AGES, columns.INEQUALITY[2])


def _name(column: Column) -> str:
    """With a mark if it has a confidence interval, and with its unit unless that is plain."""
    mark = " ±" if len(column.names) > 1 else ""
    unit = "" if column.unit in _PLAIN_UNITS else f" ({SAY.unit(column)})"
    return f"`{column.name}`{mark}{unit}"


def columns_page() -> Iterator[str]:
    yield _ABOUT_COLUMNS
    explained: set[str] = set()
    for heading, described in _files():
        yield f"## {heading}\n"
        yield _listed(
            (_name(column), "As above." if SAY.meaning(column) in explained else SAY.meaning(column))
            for column in described
        )
        explained.update(map(SAY.meaning, described))
    for heading, key in (("Flags", "flag"), ("Reasons for leaving deaths or people out, in run.json", "reason")):
        yield f"## {heading}\n\n" + _listed((f"`{code}`", text) for code, text in SAY.texts[key].items())


def pages() -> dict[str, str]:
    note = "<!-- Written by docs/reference.py. -->\n"
    return {"settings.md": "\n".join([note, *settings_page()]), "columns.md": "\n".join([note, *columns_page()])}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8", newline="\n")
