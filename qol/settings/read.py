"""qol.toml, flags and keyword arguments to `Settings`."""

import difflib
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from qol.errors import InputError
from qol.settings import Settings
from qol.settings.base import listed

_FILE_SECTIONS = ("districts", "population", "deaths")


def read_settings(file: str | os.PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Read a settings file, if one is given, and lay `overrides` over it.

    Paths in the file are relative to the file, and paths in `overrides` to the current folder.
    """
    if file is None:
        return override(Settings(), overrides or {})
    path = Path(file)
    return override(_validated(_expanded(_read_toml(path)), str(path), path.parent), overrides or {})


def override(settings: Settings, overrides: Mapping[str, Any]) -> Settings:
    """A copy of `settings` with some replaced. A key may be dotted (`deaths.age`); `None` replaces nothing."""
    values = _given(settings) | {"out": settings.out}
    for key, value in _expanded({key: value for key, value in overrides.items() if value is not None}).items():
        for part in reversed(key.split(".")):
            value = {part: value}
        if key.partition(".")[0] == "reference" and key != "reference.per":
            values["reference"] = {"per": settings.reference.per}  # there is one reference: the new one replaces it
        values = _merged(values, value)
    return _validated(values, "The settings", Path())


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open the settings file {path}: {error.strerror}. Check its path.") from error
    try:
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text. Save it again with the encoding UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not a valid settings file: {error}. Text goes in quotes, and a path is written with / "
            "or in single quotes."
        ) from error


def _expanded(values: Mapping[str, Any]) -> dict[str, Any]:
    """Spell out the short form in which a file stands for its whole section."""
    full = dict(values)
    for key in _FILE_SECTIONS:
        if key in full and not isinstance(full[key], Mapping):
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
        raise InputError(f"{origin}: " + "\n".join(faults)) from None


def _explain(fault: Mapping[str, Any]) -> str:
    names = [part for part in fault["loc"] if isinstance(part, str)]
    key = ".".join(names)
    if fault["type"] == "extra_forbidden":
        known = _keys_beside(names)
        close = difflib.get_close_matches(names[-1], known, n=1)
        remedy = f"Did you mean {close[0]}?" if close else f"The settings there are: {', '.join(known)}."
        return f"there is no setting {key}. {remedy}"
    if key == "format":
        return f"format = {fault['input']!r} is not one that this version reads. Upgrade qol."
    if fault["type"] == "missing":
        return f"{key} is needed. Add it."
    reason = fault["msg"].removeprefix("Value error, ")
    shown = f" = {fault['input']!r}" if isinstance(fault["input"], str | int | float) else ""
    return f"{key}{shown} cannot be used: {reason[0].lower()}{reason[1:]}." if key else f"{reason}."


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
