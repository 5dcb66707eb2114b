"""What an earlier run left in an output folder, and which of it a new run may replace or must remove."""

import hashlib
import json
import zipfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

from qol.errors import OutputError
from qol.messages import Text, listing

_OF_A_RUN = (
    *("factors.csv", "causes.csv", "groups.csv", "group_causes.csv", "inequality.csv", "inequality_parts.csv"),
    *("impacts.csv", "group_impacts.csv", "care_homes.csv"),
)
"""The tables that a plain run writes only if its study has them. An earlier run's would mislead, and are removed."""
_WITH_COUNTS = (
    *("report.html", "report.pdf", "report.docx", "profiles.html", "series.csv", "by_sex.csv", "change.csv"),
    *("change_parts.csv", "causes.csv", "groups.csv", "group_causes.csv", "inequality_parts.csv"),
    *("impacts.csv", "group_impacts.csv", "care_homes.csv"),
)
"""The files that can show small counts, and that not every run replaces."""
_SAME_STUDY = ("version", "inputs", "study_area", "least_on_pages")
_ONLY_LOOKS = ("out", "title", "organisation", "credits", "lang", "map", "report", "strict")
"""The settings that have no bearing on what is withheld; but for the report's period."""
_UNDATED, _ZIP_EPOCH = b">2000-01-01T00:00:00Z</dcterms:modified>", 1980


def digest(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digests_of(folder: Path, names: Sequence[str]) -> dict[str, str]:
    """The same for each of these files, on several cores."""
    with ThreadPoolExecutor() as pool:
        return dict(zip(names, pool.map(digest, (folder / name for name in names)), strict=True))


@dataclass(frozen=True)
class Earlier:
    """The `record` in a `folder`'s run.json, and those of the `files` that it lists which are still there."""

    folder: Path
    record: dict[str, Any]
    files: list[str]

    @classmethod
    def of(cls, folder: Path) -> "Earlier":
        """With nothing in it, if the folder has no run.json of ours."""
        try:
            record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
            inside = [name for name in record["files"] if folder.resolve() in (folder / name).resolve().parents]
            record = {"digests": {}} | record | {"settings": dict(record["settings"])}
            return cls(folder, record, [name for name in inside if (folder / name).is_file()])
        except (OSError, ValueError, KeyError, TypeError):
            return cls(folder, {"digests": {}, "settings": {}}, [])

    def is_changed(self, name: str) -> bool:
        """Whether one of its files was changed after qol wrote it.

        Versions before 0.4 kept no digests. Of their files, only Word's and Excel's tell that they were saved again.
        """
        path = self.folder / name
        if name in self.record["digests"]:
            return digest(path) != self.record["digests"][name]
        if path.suffix not in (".docx", ".xlsx") or not zipfile.is_zipfile(path):
            return False
        with zipfile.ZipFile(path) as parts:
            about = parts.read("docProps/core.xml") if "docProps/core.xml" in parts.namelist() else b""
            return _UNDATED not in about or any(each.date_time[0] != _ZIP_EPOCH for each in parts.infolist())

    def outdated_by(self, record: dict[str, Any]) -> list[str]:
        """Its files that a plain run with this `record` makes misleading, or unsafe.

        A guarded run can keep a report only if that withholds just the same: two patterns would uncover each other.
        """
        if record["least_on_pages"] > 1 and _what_decides(record) != _what_decides(self.record):
            return self.files
        return [name for name in self.files if name in _OF_A_RUN]

    def to_remove(self, new: list[str], outdated: list[str], inputs: Iterable[Path], *, is_guarded: bool) -> list[str]:
        """Those of the `outdated` files that may go. A changed one stays, and is the analyst's from then on.

        Raises:
            OutputError: if a `new` file would replace one of the `inputs`, a changed file or one that is not ours; or
                if a run that `is_guarded` would leave such a file, which may show small counts, beside its own.
        """
        folder, protected = self.folder, {path.resolve() for path in inputs}
        are_inputs = {name for name in (*new, *outdated, *_WITH_COUNTS) if (folder / name).resolve() in protected}
        if clash := sorted(are_inputs.intersection(new)):
            raise OutputError(Text("would_overwrite-input", file=folder / clash[0]))
        if foreign := self._foreign(new):
            raise OutputError(Text("would_overwrite", folder=folder, files=listing(foreign)))
        ours = sorted({*new, *outdated}.intersection(self.files))
        with ThreadPoolExecutor() as pool:
            changed = set(compress(ours, pool.map(self.is_changed, ours)))
        if replaced := sorted(changed.intersection(new)):
            raise OutputError(Text("would_overwrite-changed", folder=folder, files=listing(replaced)))
        unguarded = changed.intersection(_WITH_COUNTS).union(self._foreign(_WITH_COUNTS)) - are_inputs
        if is_guarded and unguarded:
            raise OutputError(Text("unguarded_files", folder=folder, files=listing(sorted(unguarded))))
        return [name for name in outdated if name not in changed | are_inputs]

    def _foreign(self, names: Iterable[str]) -> list[str]:
        """Those of these files that are in the folder, and that the earlier run did not write."""
        return [name for name in names if name not in self.files and (self.folder / name).is_file()]


def _what_decides(record: dict[str, Any]) -> list[Any]:
    settings = {key: value for key, value in record["settings"].items() if key not in _ONLY_LOOKS}
    period = [record["settings"].get("report", {}).get(key) for key in ("year", "window")]
    return [settings, period, *(record.get(key) for key in _SAME_STUDY)]
