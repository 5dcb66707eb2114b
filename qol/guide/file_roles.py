"""Which file is what: read from the settings, and written to them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qol.guide.folder import StudyFolder
from qol.loader.files.unpack import files_fitting
from qol.loader.sorting import sort_files
from qol.settings.inputs import LookupSettings
from qol.settings.read import files_named_in

TABLES = ("population", "deaths")
ROLES = ("districts", *TABLES, "both", "factors", "codes", "crosswalk")
"""What a file can be made on the page. One that a setting names for something else has the role "other"."""
_ONE_FILE = {"districts": "districts.file", "codes": "lookup.district", "crosswalk": "districts.crosswalk"}
_LOOKUPS = [f"{table}lookup.{axis}" for table in ("", "population.", "deaths.") for axis in LookupSettings.model_fields]


def files_of(folder: StudyFolder, table: str) -> list[str]:
    """The names of the files of the "population" or the "deaths"."""
    return [folder.name_of(path) for given in getattr(folder.settings(), table).file for path in files_fitting(given)]


def roles_in(folder: StudyFolder) -> dict[str, str]:
    """The files that the settings name and then the others in the folder, each with its role or a blank."""
    settings = folder.settings()
    people, deaths = (files_of(folder, table) for table in TABLES)
    roles = {folder.name_of(path): "districts" for path in [settings.districts.file] if path}
    roles |= dict.fromkeys(people, "population") | {name: "both" if name in people else "deaths" for name in deaths}
    further = [(folder.name_of(factor.file), "factors") for factor in settings.factors]
    further += [(name, "codes") for key in _LOOKUPS if isinstance(name := folder.written(key), str)]
    further += [(folder.name_of(path), "crosswalk") for path in [settings.districts.crosswalk] if path]
    further += [(folder.name_of(path), "other") for path in files_named_in(settings) if path.is_file()]
    for name, role in [*further, *((path.name, "") for path in folder.data_files())]:
        roles.setdefault(name, role)
    return roles


def assign(folder: StudyFolder, roles: Mapping[str, str]) -> None:
    """Give files their `roles`, or a blank for none. What was set for a role goes with its last file.

    Doubts that were accepted of other tables are open again.
    """
    before = roles_in(folder)
    for name in roles.keys() - before.keys():
        folder.inside(name)
    moved = {name: role for name, role in roles.items() if role != before.get(name, "")}
    changes: dict[str, Any] = {
        key: None for key in (*_ONE_FILE.values(), *_LOOKUPS) if str(folder.written(key)) in moved
    }
    if "districts" in (*moved.values(), *map(before.get, moved)):
        changes = {"districts": None} | {
            key: value for key, value in changes.items() if not key.startswith("districts")
        }
    changes |= {_ONE_FILE[role]: name for name, role in moved.items() if role in _ONE_FILE}
    for table in TABLES:
        old = files_of(folder, table)
        kept = [name for name in old if moved.get(name, table) in (table, "both")]
        new = list(dict.fromkeys([*kept, *(name for name, role in moved.items() if role in (table, "both"))]))
        changes |= _table_changes(folder, table, old, new) | ({"accept": None} if new != old else {})
    if "factors" in (*moved.values(), *map(before.get, moved)):
        entries = [entry for entry in folder.entries("factors", "file") if entry["file"] not in moved]
        changes["factors"] = entries + [{"file": name} for name, role in moved.items() if role == "factors"] or None
    folder.change(changes)


def _table_changes(folder: StudyFolder, table: str, old: list[str], new: list[str]) -> dict[str, Any]:
    """A `period` was said of the files that there were, and must not pass to further ones."""
    if new == old:
        return {}
    changes: dict[str, Any] = {table: None} if set(new).isdisjoint(old) else {}
    period, years = folder.written(f"{table}.period"), folder.written(f"{table}.lookup.year") or {}
    if not changes and period and set(new) - set(old) and isinstance(years, dict):
        own = {Path(name).name: str(period) for name in old}
        changes |= {f"{table}.period": None, f"{table}.lookup.year": own | years}
    return changes | ({f"{table}.file": new[0] if len(new) == 1 else new} if new else {})


def take_in(folder: StudyFolder, dropped: list[Path]) -> None:
    """Give roles to those of the `dropped` files that plainly have one."""
    roles = {folder.root / name: role for name, role in roles_in(folder).items()}
    found = sort_files(
        [path for path in dropped if roles.get(path) == ""], {path: role for path, role in roles.items() if role}
    )
    assign(folder, {path.name: role for path, role in found.items()})
