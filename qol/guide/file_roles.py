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
ROLES = ("districts", *TABLES, "both", "factors", "codes", "crosswalk", "addresses", "fixes")
"""What a file can be made on the page. One that a setting names for something else has the role "other"."""
_ONE_FILE = {
    "districts": "districts.file",
    "codes": "lookup.district",
    "crosswalk": "districts.crosswalk",
    "addresses": "addresses.file",
    "fixes": "addresses.fixes",
}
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
    single = {
        "crosswalk": settings.districts.crosswalk,
        "addresses": settings.addresses.file,
        "fixes": settings.addresses.fixes,
    }
    further += [(folder.name_of(path), role) for role, path in single.items() if path]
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
    touched = {*moved.values(), *map(before.get, moved)}
    changes = _single_file_changes(folder, moved, are_boundaries_touched="districts" in touched)
    for table in TABLES:
        old = files_of(folder, table)
        if (new := _files_after(table, old, moved)) != old:
            changes |= _table_changes(folder, table, old, new) | {"accept": None}
    if "addresses" in touched:  # another register has other columns, and the corrections still hold
        changes = {f"addresses.{key}": None for key in folder.written("addresses") or () if key != "fixes"} | changes
    if "factors" in touched:
        changes["factors"] = _factors_after(folder, moved) or None
    folder.change(changes)


def _single_file_changes(
    folder: StudyFolder, moved: Mapping[str, str], *, are_boundaries_touched: bool
) -> dict[str, Any]:
    """For the settings that name one file. With the boundaries goes everything that was set for them."""
    cleared = [key for key in (*_ONE_FILE.values(), *_LOOKUPS) if str(folder.written(key)) in moved]
    if are_boundaries_touched:
        cleared = ["districts", *(key for key in cleared if not key.startswith("districts"))]
    return dict.fromkeys(cleared) | {_ONE_FILE[role]: name for name, role in moved.items() if role in _ONE_FILE}


def _files_after(table: str, old: list[str], moved: Mapping[str, str]) -> list[str]:
    """A table's files, once some are `moved` to new roles."""
    kept = [name for name in old if moved.get(name, table) in (table, "both")]
    added = [name for name, role in moved.items() if role in (table, "both")]
    return list(dict.fromkeys(kept + added))


def _factors_after(folder: StudyFolder, moved: Mapping[str, str]) -> list[dict[str, Any]]:
    kept = [entry for entry in folder.entries("factors", "file") if entry["file"] not in moved]
    return kept + [{"file": name} for name, role in moved.items() if role == "factors"]


def _table_changes(folder: StudyFolder, table: str, old: list[str], new: list[str]) -> dict[str, Any]:
    """A `period` was said of the files that there were, and must not pass to further ones."""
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
