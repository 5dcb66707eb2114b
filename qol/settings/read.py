"""qol.toml, flags and keyword arguments to `Settings`."""

import difflib
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from qol import utf16
from qol.errors import InputError
from qol.messages import Text, series
from qol.settings import Settings
from qol.settings.base import listed

_FILE_SECTIONS = ("districts", "population", "deaths", "addresses", "care_homes")
_LISTS = ("factors", "groups")


def read_settings(file: str | os.PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Read a settings file, if one is given, and lay `overrides` over it.

    Paths in the file are relative to the file, and paths in `overrides` to the current folder.
    """
    if file is None:
        return override(Settings(), overrides or {})
    path = Path(file)
    return override(_validated(_expanded(_read_toml(path)), str(path), path.parent), overrides or {})


def language_in(file: Path | None, overrides: Mapping[str, Any]) -> str:
    """The code in the setting `lang` or in its file, even if other settings have faults; English if there is none."""
    with suppress(InputError):
        written = {"lang": _read_toml(file).get("lang", "en")} if file and not overrides.get("lang") else {}
        settings = _validated(written, "", file.parent if file else Path())
        lang = override(settings, {"lang": overrides.get("lang")}).lang
        return str(_read_toml(lang).get("locale", "en")) if isinstance(lang, Path) else lang
    return "en"


def override(settings: Settings, overrides: Mapping[str, Any]) -> Settings:
    """A copy of `settings` with some replaced. A key may be dotted (`deaths.age`); `None` replaces nothing.

    A key such as `factors.sheet` is about the last entry of that list.
    """
    values = _given(settings) | {"out": settings.out}
    for key, value in _expanded({key: value for key, value in overrides.items() if value is not None}).items():
        if (section := key.partition(".")[0]) in _LISTS and "." in key and values.get(section):
            key, value = section, [*values[section][:-1], values[section][-1] | {key.partition(".")[2]: value}]
        for part in reversed(key.split(".")):
            value = {part: value}
        if key.partition(".")[0] == "reference" and key != "reference.per":
            values["reference"] = {"per": settings.reference.per}  # there is one reference: the new one replaces it
        values = _merged(values, value)
    return _validated(values, Text("the_settings"), Path())


def settings_text(raw: bytes) -> str:
    """The text of a qol.toml, which is UTF-8 unless it is marked as UTF-16."""
    return raw.decode("utf-16" if utf16.has_mark(raw) else "utf-8-sig")


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(Text("no_such_file-settings", file=path, reason=error.strerror)) from error
    try:
        return tomllib.loads(settings_text(raw))
    except UnicodeDecodeError as error:
        raise InputError(Text("wrong_encoding-settings", file=path)) from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(Text("bad_settings-syntax", file=path, reason=str(error))) from error


def _expanded(values: Mapping[str, Any]) -> dict[str, Any]:
    """Spell out the short form in which a file stands for its whole section."""
    full = dict(values)
    for key in _FILE_SECTIONS:
        if full.get(key) is not None and not isinstance(full[key], Mapping):
            full[key] = {"file": full[key]}
    if "factors" in full:
        full["factors"] = [item if isinstance(item, Mapping) else {"file": item} for item in listed(full["factors"])]
    if "groups" in full:
        keyed = [{"name" if isinstance(item, str) else "file": item} for item in listed(full["groups"])]
        full["groups"] = [
            item if isinstance(item, Mapping) else key for item, key in zip(listed(full["groups"]), keyed, strict=True)
        ]
    return full


def _given(value: Any) -> Any:
    """The settings that were given, as plain dictionaries; data frames are passed along untouched."""
    if isinstance(value, BaseModel):
        return {name: _given(getattr(value, name)) for name in value.model_fields_set}
    return tuple(map(_given, value)) if isinstance(value, tuple) else value


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    return new


def _validated(values: Mapping[str, Any], origin: str, folder: Path) -> Settings:
    try:
        return Settings.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        faults = dict.fromkeys(_explain(fault) for fault in error.errors())
        raise InputError(Text("bad_settings", file=origin, faults=series(faults, "\n"))) from None


def _explain(fault: Mapping[str, Any]) -> str:
    names = [part for part in fault["loc"] if isinstance(part, str)]
    key = ".".join(names)
    if fault["type"] == "extra_forbidden":
        known = _keys_beside(names)
        close = difflib.get_close_matches(names[-1], known, n=1)
        remedy = Text("did_you_mean", name=close[0]) if close else Text("settings_there", names=", ".join(known))
        return Text("no_such_setting", key=key, remedy=remedy)
    if key == "format":
        return Text("later_format", format=repr(fault["input"]))
    if fault["type"] == "missing":
        return Text("setting_needed", key=key)
    own = fault.get("ctx", {}).get("error")
    reason = (
        own.args[0]
        if isinstance(own, ValueError)
        else Text("not_allowed", reason=fault["msg"][0].lower() + fault["msg"][1:])
    )
    shown = f" = {fault['input']!r}" if isinstance(fault["input"], str | int | float) else ""
    return Text("unusable_setting", setting=key + shown, reason=reason) if key else series([reason, "."], "")


def section_of(annotation: Any) -> type[BaseModel] | None:
    """The section that a field holds, alone or in a list."""
    for kind in (annotation, *get_args(annotation)):
        if isinstance(kind, type) and not get_args(kind) and issubclass(kind, BaseModel):
            return kind
    return None


def _keys_beside(names: list[str]) -> list[str]:
    section: type[BaseModel] = Settings
    for name in names[:-1]:
        if name in section.model_fields:
            section = section_of(section.model_fields[name].annotation) or section
    return list(section.model_fields)


def files_named_in(value: object) -> Iterator[Path]:
    """Every file that the settings name, with those that a `*` stands for."""
    if isinstance(value, Path):
        yield from value.parent.glob(value.name) if "*" in value.name and "**" not in value.name else [value]
    elif isinstance(value, BaseModel | Mapping | tuple):
        for item in value if isinstance(value, tuple) else dict(value).values():
            yield from files_named_in(item)
