"""The study's folder. Its qol.toml holds every choice, and nothing outside it is reached by request."""

import csv
import filecmp
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import isnan
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

import tomlkit

from qol.errors import InputError
from qol.loader.districts.side_tables import read_crosswalk
from qol.loader.files.unpack import files_fitting
from qol.loader.preview import is_sidecar
from qol.loader.values.journal import Journal
from qol.settings import Settings
from qol.settings.read import read_settings

TABLE_ROLES = ("population", "deaths")
ROLES = ("districts", *TABLE_ROLES, "factors")
_CROSSWALK = "qol-crosswalk.csv"
_PLAIN_NAME = re.compile(r'[^\x00-\x1f<>:"/\\|?*.~ ][^\x00-\x1f<>:"/\\|?*]{0,180}')
_NOT_DATA = (".toml", ".py", ".pth", ".html", ".md", ".exe", ".bat", ".cmd", ".dll", ".so", ".pyd", ".sh", ".lnk")
_MOST_LISTED = 60


class StudyFolder:
    """The folder of the settings `file`, which need not exist yet."""

    def __init__(self, file: Path) -> None:
        self.file = file.absolute()
        self.root = self.file.parent.resolve()

    def settings(self) -> Settings:
        """The settings as the file has them now; the defaults if there is no file yet."""
        return read_settings(self.file) if self.file.exists() else Settings()

    def inside(self, name: str) -> Path:
        """The path of a file that a request names. Links that lead out of the folder are refused too."""
        path = self.root / name
        if "\0" in name or "*" in name or name.startswith("~") or self.root not in path.resolve().parents:
            raise InputError(f'"{name}" is not in the study\'s folder. Drop the file on this page first.')
        return path

    def name_of(self, path: Path) -> str:
        """A file's path as qol.toml would have it."""
        return (path.relative_to(self.file.parent) if path.is_relative_to(self.file.parent) else path).as_posix()

    def roles(self) -> dict[str, str]:
        """The files that the settings name and the others in the folder, each with its role or a blank."""
        settings = self.settings()
        named = {"districts": [settings.districts.file], "factors": [factor.file for factor in settings.factors]}
        named |= {
            role: [path for given in getattr(settings, role).file for path in _fitting(given)] for role in TABLE_ROLES
        }
        used = {self.name_of(path): role for role in ROLES for path in named[role] if path is not None}
        present = sorted(
            path for path in self.root.iterdir() if path.is_file() and not path.is_symlink() and _is_data(path.name)
        )
        return used | {
            path.name: "" for path in present[:_MOST_LISTED] if path.name not in used and not is_sidecar(path)
        }

    def add_file(self, name: str, content: IO[bytes], *, replace: bool) -> Path:
        """Save a dropped file. Another of that name stays, unless the analyst has asked to `replace` it."""
        if not _is_data(name):
            raise InputError(
                f'"{name}" is not a name of a table or a map. Give files such as CSV, Excel, GeoJSON or a zip.'
            )
        path = self.inside(name)
        with self._draft() as draft:
            with draft.open("wb") as file:
                shutil.copyfileobj(content, file)
            if path.exists() and filecmp.cmp(draft, path, shallow=False):
                return path
            if path.exists() and not replace:
                raise InputError(
                    f'The folder has another "{name}", which is kept. To replace it, tick the box and drop the file '
                    "again."
                )
            draft.replace(path)
        return path

    @contextmanager
    def _draft(self) -> Iterator[Path]:
        draft = self.file.with_name(f".qol-{uuid4().hex[:12]}")
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)

    def _document(self) -> tomlkit.TOMLDocument:
        if not self.file.exists():
            return tomlkit.parse("# A qol study. `qol report` runs it, and `qol open` shows it.\nformat = 1\n")
        raw = self.file.read_bytes()
        return tomlkit.parse(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))

    def written(self, key: str) -> Any:
        """A dotted setting as the file has it, or None."""
        value: Any = self._document().unwrap()
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set dotted keys, or remove those given as None. Comments stay, and so does the file if the result is
        wrong."""
        document = self._document()
        for key, value in changes.items():
            if value != self.written(key):
                _put(document, key.split("."), value)
        with self._draft() as draft:
            draft.write_text(tomlkit.dumps(document), encoding="utf-8", newline="")
            try:
                read_settings(draft)
            except InputError as error:
                raise InputError(str(error).replace(str(draft), self.file.name)) from error
            draft.replace(self.file)

    def entries(self, key: str, short: str) -> list[dict[str, Any]]:
        """The tables of `factors` or `groups`, in which a plain text stands for the setting `short`."""
        given = self.written(key) or []
        return [
            item if isinstance(item, dict) else {short: item}
            for item in (given if isinstance(given, list) else [given])
        ]

    def assign(self, roles: Mapping[str, str]) -> None:
        """Give files their roles, or a blank for none. There is one boundary file; the last one named is it."""
        before = self.roles()
        for name in roles.keys() - before.keys():
            self.inside(name)
        after = {name: role for name, role in before.items() if name not in roles} | dict(roles)
        changes: dict[str, Any] = {}
        for role in ROLES:
            old, new = ([name for name, own in each.items() if own == role] for each in (before, after))
            if old != new and role == "factors":
                kept = [entry for entry in self.entries("factors", "file") if entry["file"] in new]
                changes[role] = kept + [{"file": name} for name in new if name not in old] or None
            elif old != new:
                changes[f"{role}.file"] = (new[-1] if role == "districts" or len(new) == 1 else new) if new else None
        self.change(changes)

    def match(self, key: str, district: str) -> None:
        """Add a row to the crosswalk. One of the analyst's own is copied, and not changed."""
        current = self.settings().districts.crosswalk
        links = [link for link in read_crosswalk(current, Journal(), lambda _: False) if link.source != key]
        path, number = self.inside(_CROSSWALK), 1
        while path.exists() and (current is None or path.resolve() != current.resolve()):
            number += 1
            path = self.inside(_CROSSWALK.replace(".", f"-{number}."))
        rows = [[link.source, link.target, "" if isnan(link.share) else link.share] for link in links]
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["from", "to", "share"], *rows, [key, district, ""]])
        self.change({"districts.crosswalk": path.name})


def _fitting(given: Path) -> list[Path]:
    try:
        return files_fitting(given)
    except InputError:  # reading the study says so
        return [given]


def _is_data(name: str) -> bool:
    return bool(_PLAIN_NAME.fullmatch(name)) and not name.lower().rstrip(". ").endswith(_NOT_DATA)


def _put(table: Any, path: list[str], value: Any) -> None:
    """A section that is written as its file alone becomes an inline table, and so keeps its place."""
    key, is_top = path[0], isinstance(table, tomlkit.TOMLDocument)
    if len(path) > 1:
        if key not in table:
            table[key] = tomlkit.table() if is_top else tomlkit.inline_table()
        elif not isinstance(table[key], Mapping):
            old, table[key] = table[key].trivia, _inline({"file": table[key].unwrap()})
            table[key].trivia.comment_ws, table[key].trivia.comment = old.comment_ws, old.comment
        _put(table[key], path[1:], value)
    elif value is None:
        table.pop(key, None)
    elif isinstance(table.get(key), tomlkit.items.AoT):
        _update_entries(table[key], value)
    else:
        table[key] = _inline(value) if isinstance(value, dict) else value


def _inline(values: Mapping[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(values)
    return table


def _update_entries(entries: Any, wanted: list[dict[str, Any]]) -> None:
    """Entries that stay the same keep their comments."""
    for place in reversed(range(len(entries))):
        if entries[place].unwrap() not in wanted:
            del entries[place]
    for entry in wanted:
        if entry not in entries.unwrap():
            entries.append(tomlkit.item(entry))
