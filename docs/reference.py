"""Write settings.md and columns.md from the code's own descriptions: `python docs/reference.py`."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from qol import columns
from qol.publish.language import language
from qol.settings import Settings
from qol.settings.inputs import FileSettings, TableSettings
from qol.settings.read import section_of

SAY = language("en")
_SHARED: dict[type[BaseModel], str] = {
    FileSettings: "Under `[districts]`, `[population]`, `[deaths]`, and every other section with a `file`",
    TableSettings: "Under `[population]` and `[deaths]`",
}


def _table(heading: str, header: list[str], rows: Iterable[list[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join([f"## {heading}", "", *lines, ""])


def _setting(name: str, field: FieldInfo) -> list[str]:
    kinds = (field.annotation, *get_args(field.annotation))
    choices = [f"`{json.dumps(choice)}`" for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
    meaning = f"{field.description}"
    if len(choices) > 1:
        meaning += f" One of {', '.join(choices)}."
    return [f"`{name}`", _default(field), meaning]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, ()):
        return ""
    return f"`{json.dumps(field.default, default=str)}`"


def _settings_of(heading: str, section: type[BaseModel]) -> str:
    shared = {
        name for base in _SHARED if base is not section and issubclass(section, base) for name in base.model_fields
    }
    fields = {
        name: field
        for name, field in section.model_fields.items()
        if name not in shared and not section_of(field.annotation)
    }
    return _table(heading, ["setting", "default", "meaning"], (_setting(*item) for item in fields.items()))


def settings_page() -> Iterator[str]:
    yield (
        "# Settings\n\n"
        "`qol init` writes a `qol.toml`; paths in it are relative to it. Flags override it, and any setting can be\n"
        "given as a flag: `--set deaths.age=Edad`. With no file named, `qol.toml` in the current folder is "
        "used, unless\n"
        'flags name all three inputs. `deaths = "deaths.csv"` is short for that section\'s `file`. Years and ages are\n'
        'written `2019`, `"2015-2019"` or `"30+"`. A misspelt setting is an error.\n'
    )
    yield _settings_of("At the top", Settings)
    yield from (_settings_of(heading, section) for section, heading in _SHARED.items())
    for name, field in Settings.model_fields.items():
        if section := section_of(field.annotation):
            heading = f"`[[{name}]]`" if get_origin(field.annotation) is tuple else f"`[{name}]`"
            own = ", or `[population.lookup]` and `[deaths.lookup]` for one table" if name == "lookup" else ""
            yield _settings_of(heading + own, section)


def _columns(heading: str, described: Iterable[columns.Column]) -> str:
    rows = []
    for column in described:
        name = f"`{column.name}` ±" if column.limits else f"`{column.name}`"
        better_if = SAY(f"sheet.good_{column.good}") if column.good else ""
        rows.append([name, SAY.unit(column), better_if, SAY.meaning(column)])
    return _table(heading, ["column", "unit", "better if", "meaning"], rows)


def columns_page() -> Iterator[str]:
    yield (
        "# Columns and flags\n\n"
        "A column marked ± has its 95% confidence interval beside it, in two columns whose names end in `_low` and\n"
        "`_high`. A blank cell means that there is no estimate, and the district's `flags` say why.\n"
        "[Reading the results](results.md) says which to use.\n"
    )
    yield _columns(
        "results.csv",
        (
            *columns.DISTRICT,
            *columns.FIGURES,
            *columns.AVOIDABLE,
            columns.ILL_DEFINED,
            columns.age_ratio_column("15–44"),
            columns.gap_column("15–44"),
            columns.FLAGS,
        ),
    )
    asked = (
        *columns.scenario_columns("NAME", ""),
        *columns.TARGET,
        columns.GINI_GENERALISED,
        columns.factor_column(1, "", 1),
        *columns.impact_columns("1", "", 1),
    )
    yield _columns("results.csv, when the settings ask for them", asked)
    yield _columns("series.csv and by_sex.csv, beside the main columns", (*columns.PERIOD, columns.SEX))
    yield _columns("change.csv", columns.CHANGE)
    yield _columns("factors.csv", columns.EFFECTS)
    yield _columns("causes.csv and group_causes.csv, beside the gaps by age", columns.CAUSES)
    yield _columns("groups.csv, before the columns of results.csv", columns.GROUP)
    yield _columns("impacts.csv and group_impacts.csv", (columns.IMPACT, *columns.IMPACTS, columns.GAP_CLOSED))
    yield _columns("inequality.csv", columns.INEQUALITY)
    yield _columns(
        "inequality_parts.csv and change_parts.csv", (columns.CAUSES[0], columns.AGES, columns.INEQUALITY[2])
    )
    yield _table("Flags", ["code", "meaning"], ([f"`{code}`", text] for code, text in SAY.texts["flag"].items()))
    yield _table(
        "Reasons for leaving deaths or people out, in run.json",
        ["code", "they are"],
        ([f"`{code}`", text] for code, text in SAY.texts["reason"].items()),
    )


def pages() -> dict[str, str]:
    note = "<!-- Written by docs/reference.py. -->\n"
    return {"settings.md": "\n".join([note, *settings_page()]), "columns.md": "\n".join([note, *columns_page()])}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8", newline="\n")
