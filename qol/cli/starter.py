"""`qol init`: a qol.toml with what was given and detected, and the other settings as comments."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from qol import pipeline
from qol.cli.options import Overrides
from qol.cli.running import tell_notices, telling_so_far, told_in
from qol.cli.terminal import Terminal
from qol.errors import OutputError
from qol.loader.values.journal import Journal
from qol.messages import Text, toml_text
from qol.settings import Settings
from qol.settings.base import OPEN_END
from qol.settings.read import language_in, override, read_settings
from qol.study import GUARDED_BELOW

_SUGGESTED = {
    "title": "Life expectancy in our city",
    "organisation": "City council",
    "lang": "en",
    "years": "2020-2024",
    "out": "qol-results",
    "min_count": 5,
    "population.date": "01-01",
    "districts.crosswalk": "crosswalk.csv",
    "reference.best_tenth": True,
    "report.window": 3,
}
_INPUTS = ("districts", "population", "deaths")


def write_starter(path: Path, overrides: Overrides, *, force: bool) -> None:
    """With no files given, their names are left for the analyst to fill in."""
    terminal = Terminal(language_in(None, overrides))
    with told_in(terminal):
        _write(path, overrides, terminal, force=force)


def _write(path: Path, overrides: Overrides, terminal: Terminal, *, force: bool) -> None:
    if path.exists() and not force:
        raise OutputError(Text("settings_exist", file=path))
    journal = Journal()
    settings = given = read_settings(None, overrides)
    if any(f"{section}.file" in overrides for section in _INPUTS):
        with telling_so_far(terminal, settings, journal), terminal.progress() as step:
            study = pipeline.read(settings, journal, step)
        if study.from_records:
            journal.detected["min_count"] = GUARDED_BELOW
        settings = override(override(settings, journal.detected), overrides)
    else:
        settings = override(
            settings, dict(zip(_INPUTS, ("districts.geojson", "population.csv", "deaths.csv"), strict=True))
        )
    notes = [*journal.understood, *(f"{'Doubt' if n.is_doubt else 'Warning'}: {n.text}" for n in journal.warnings)]
    head = ["A qol study. Paths are relative to this file. Remove a # to use the setting after it.", *notes]
    lines = [f"# {' '.join(''.join(filter(str.isprintable, note)).split())}" for note in head]
    lines += ["", *_lines(override(settings, {"format": 1}), "")]
    try:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    except OSError as error:
        raise OutputError(Text("cannot_write-settings", file=path, reason=error.strerror)) from error
    terminal.say([*journal.understood, Text("wrote_settings", file=path)])
    tell_notices(terminal, given, journal)


def _lines(section: BaseModel, prefix: str) -> Iterator[str]:
    tables: list[tuple[str, BaseModel, str]] = []
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, BaseModel):
            tables.append((f"[{prefix}{name}]", value, prefix + name))
        elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
            tables += [(f"[[{name}]]", item, name) for item in value]
        elif name in section.model_fields_set and not (
            isinstance(section, Settings) and value == field.default and name == "out"
        ):
            yield from (f"# {field.description}", f"{name} = {_toml(value)}")
        elif prefix + name in _SUGGESTED:
            yield from (f"# {field.description}", f"# {name} = {_toml(_SUGGESTED[prefix + name])}")
    for header, table, name in tables:
        if body := list(_lines(table, f"{name}.")):
            yield from ("", header, *body)


def _toml(value: Any) -> str:
    if isinstance(value, tuple) and len(value) == 2 and all(isinstance(item, int) for item in value):
        first, last = value
        return toml_text(first if first == last else f"{first}+" if last == OPEN_END else f"{first}-{last}")
    if isinstance(value, tuple):
        return (
            _toml(value[0])
            if len(value) == 1 and isinstance(value[0], str | Path)
            else f"[{', '.join(map(_toml, value))}]"
        )
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return toml_text(value.as_posix() if isinstance(value, Path) else value)
