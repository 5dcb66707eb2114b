"""The study's folder. Its qol.toml holds every choice, and nothing outside it is reached by request."""

import csv
import filecmp
import hashlib
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import lru_cache
from itertools import count
from math import isnan
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

import tomlkit

from qol.errors import InputError
from qol.guide.toml_edits import put
from qol.loader.addresses.fixes import HEADERS, as_text, read_fixes
from qol.loader.districts.side_tables import read_crosswalk
from qol.loader.sorting import is_sidecar
from qol.loader.values.journal import Journal
from qol.messages import Text
from qol.settings import Settings
from qol.settings.read import read_settings, settings_text

CROSSWALKS, FIXES = "qol-crosswalk*.csv", "qol-confidential-fixes*.csv"
"""The files that the page writes besides qol.toml."""
_REMOVED = "qol-removed"
_PLAIN_NAME = re.compile(r'[^\x00-\x1f<>:"/\\|?*.~ ][^\x00-\x1f<>:"/\\|?*]{0,180}(?<![. ])')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
"""Names that Windows keeps for devices, whatever their extension."""
_NOT_DATA = (".toml", ".py", ".pth", ".html", ".md", ".exe", ".bat", ".cmd", ".dll", ".so", ".pyd", ".sh", ".lnk")
_MOST_LISTED = 200


class StudyFolder:
    """The folder of the settings `file`, which need not exist yet. `moves` lists the files moved, from and to."""

    def __init__(self, file: Path) -> None:
        self.file = file.absolute()
        self.moves: list[tuple[Path, Path]] = []
        self.root = self.file.parent.resolve()

    def settings(self) -> Settings:
        """The settings as the file has them now; the defaults if there is no file yet."""
        return read_settings(self.file) if self.file.exists() else Settings()

    def inside(self, name: str) -> Path:
        """The path of a file that a request names. Links that lead out of the folder are refused too."""
        path = self.root / name
        if "\0" in name or "*" in name or name.startswith("~") or self.root not in path.resolve().parents:
            raise InputError(Text("not_in_folder", name=name))
        return path

    def name_of(self, path: Path) -> str:
        """A file's path as qol.toml would have it."""
        return (path.relative_to(self.file.parent) if path.is_relative_to(self.file.parent) else path).as_posix()

    def data_files(self) -> list[Path]:
        """The files in it that could be inputs."""
        paths = (path for path in self.root.iterdir() if path.is_file() and not path.is_symlink())
        return sorted(path for path in paths if _is_data(path.name) and not is_sidecar(path))[:_MOST_LISTED]

    def own_files(self) -> dict[Path, bytes]:
        """What the files that hold the choices have in them now."""
        paths = (self.file, *sorted([*self.root.glob(CROSSWALKS), *self.root.glob(FIXES)]))
        return {path: path.read_bytes() for path in paths if path.is_file()}

    def version(self) -> str:
        """A short text that changes with every choice, and with the files that there are."""
        return hashlib.sha256(repr((self.file, self.own_files(), self.data_files())).encode()).hexdigest()[:16]

    def add_file(self, name: str, content: IO[bytes], *, replace: bool) -> Path:
        """Save a dropped file. Another of that name stays, unless the analyst has asked to `replace` it."""
        if _DEVICE.fullmatch(name):
            raise InputError(Text("reserved_name", name=name))
        if not _is_data(name):
            raise InputError(Text("not_data", name=name))
        path = self.inside(name)
        with self._draft() as draft:
            with draft.open("wb") as file:
                shutil.copyfileobj(content, file)
            if path.exists() and filecmp.cmp(draft, path, shallow=False):
                return path
            if path.exists() and not replace:
                raise InputError(Text("name_taken", name=name))
            if path.exists():
                self._put_aside(path)
            draft.replace(path)
        self.moves.append((self._aside(name), path))  # where undoing this will put it
        return path

    def remove_file(self, name: str) -> None:
        """Move a file into a subfolder, with the other parts of a shapefile. Nothing is ever deleted."""
        path = self.inside(name)
        if path in self.data_files():
            is_shapefile = path.suffix.lower() == ".shp"
            beside = [each for each in self.root.iterdir() if is_shapefile and each.stem == path.stem]
            for part in [*filter(is_sidecar, beside), path]:
                self._put_aside(part)

    def _aside(self, name: str) -> Path:
        taken = {path for move in self.moves for path in move}
        places = (self.inside(f"{_REMOVED}/{f'{number}-' if number else ''}{name}") for number in count())
        return next(place for place in places if not place.exists() and place not in taken)

    def _put_aside(self, path: Path) -> None:
        target = self._aside(path.name)
        target.parent.mkdir(exist_ok=True)
        path.replace(target)
        self.moves.append((path, target))

    @contextmanager
    def _draft(self) -> Iterator[Path]:
        draft = self.file.with_name(f".qol-{uuid4().hex[:12]}")
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)

    def _text(self) -> str:
        if not self.file.exists():
            return "# A qol study. `qol report` runs it, and `qol open` shows it.\nformat = 1\n"
        return settings_text(self.file.read_bytes())

    def written(self, key: str) -> Any:
        """A dotted setting as the file has it, or None."""
        value: Any = _values_in(self._text())
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return deepcopy(value)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set dotted keys, or remove those given as None. Comments stay, and so does the file if the result is wrong.

        A key such as `factors.sheet` is about the last entry of that list.
        """
        document = tomlkit.parse(self._text())
        for key, given in changes.items():
            value, (section, _, name) = self.name_of(given) if isinstance(given, Path) else given, key.partition(".")
            if name and section in ("factors", "groups"):
                *others, last = self.entries(section, "file" if section == "factors" else "name")
                put(document, [section], [*others, last | {name: value}])
            elif value != self.written(key):
                put(document, key.split("."), value)
        with self._draft() as draft:
            draft.write_text(tomlkit.dumps(document), encoding="utf-8", newline="")
            try:
                read_settings(draft)
            except InputError as error:
                raise InputError(Text("bad_choice", faults=error.message.values.get("faults", ""))) from error
            draft.replace(self.file)

    def entries(self, key: str, short: str) -> list[dict[str, Any]]:
        """The tables of `factors` or `groups`, in which a plain text stands for the setting `short`."""
        given = self.written(key) or []
        return [
            item if isinstance(item, dict) else {short: item}
            for item in (given if isinstance(given, list) else [given])
        ]

    def match(self, key: str, districts: list[str]) -> None:
        """Add the `districts` that a `key` means to the crosswalk. The analyst's own is copied, and not changed."""
        current = self.settings().districts.crosswalk
        links = [link for link in read_crosswalk(current, Journal(), lambda _: False) if link.source != key]
        rows = [[link.source, link.target, "" if isnan(link.share) else link.share] for link in links]
        rows += [[key, district, ""] for district in districts]
        self.change({"districts.crosswalk": self._write_own(CROSSWALKS, current, [["from", "to", "share"], *rows])})

    def fix(self, address: str, match: str, district: str) -> None:
        """Add an `address` to the corrections, with its `match` or its `district`. The analyst's own are copied."""
        current = self.settings().addresses.fixes
        rows = [
            (row.address, row.match, row.district) for row in read_fixes(current, Journal()) if row.address != address
        ]
        cells = [list(map(as_text, row)) for row in (*rows, (address, match, district))]
        self.change({"addresses.fixes": self._write_own(FIXES, current, [list(HEADERS), *cells])})

    def _write_own(self, pattern: str, current: Path | None, rows: Sequence[Sequence[object]]) -> str:
        """Write the `current` file if its name fits the `pattern`, and otherwise a new one. Gives its name."""
        path, number = self.inside(pattern.replace("*", "")), 1
        while path.exists() and (current is None or path.resolve() != current.resolve()):
            number += 1
            path = self.inside(pattern.replace("*", f"-{number}"))
        with path.open("w", encoding="utf-8-sig" if pattern == FIXES else "utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        return path.name


def _is_data(name: str) -> bool:
    return bool(_PLAIN_NAME.fullmatch(name)) and not name.lower().endswith(_NOT_DATA)


@lru_cache(maxsize=1)
def _values_in(text: str) -> dict[str, Any]:
    """The settings in the `text` of a qol.toml. One view of the page asks for dozens of them."""
    return tomlkit.parse(text).unwrap()
