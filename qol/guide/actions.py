"""What each of the page's forms does to the study's settings."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from werkzeug.datastructures import MultiDict

from qol.errors import InputError
from qol.guide import controls, file_roles
from qol.guide.file_roles import TABLES
from qol.guide.folder import StudyFolder
from qol.guide.view import simple_impacts
from qol.loader.tables.reading import ROLES as COLUMN_ROLES
from qol.messages import Text
from qol.settings.inputs import LookupSettings, TableSettings
from qol.settings.language import is_code

Form = MultiDict[str, str]
ROLES_OF_COLUMNS = (*COLUMN_ROLES, "cause", "age_unit", "address", "district_tail")
"""The last is the second half of a district's key."""


def _one_of(form: Form, field: str, allowed: tuple[str, ...]) -> str:
    if form.get(field) not in allowed:
        raise InputError(Text("not_offered"))
    return form[field]


def _file_role(folder: StudyFolder, form: Form) -> None:
    file_roles.assign(folder, {form["file"]: _one_of(form, "role", (*file_roles.ROLES, ""))})


def _remove(folder: StudyFolder, form: Form) -> None:
    file_roles.assign(folder, {form["file"]: ""})
    folder.remove_file(form["file"])


def _column_role(folder: StudyFolder, form: Form) -> None:
    """The column loses any role that it was given before; with no new one, it is passed over."""
    table, column, role = _one_of(form, "table", TABLES), form["column"], _one_of(form, "role", (*ROLES_OF_COLUMNS, ""))
    settings = getattr(folder.settings(), table)
    changes = _without_its_role(settings, table, column)
    ignored = [name for name in settings.ignore if name != column]
    if (address := _address_after(settings.address or form.getlist("address"), column, role)) is not None:
        changes[f"{table}.address"] = address or ""
    if role == "district_tail":
        if form.get("district", "") in ("", column):
            raise InputError(Text("first_half_first"))
        changes[f"{table}.district"] = f"{form['district']}+{column}"
    elif not role:
        ignored.append(column)
    elif role != "address":
        changes[f"{table}.{role}"] = column
    folder.change(changes | {f"{table}.ignore": ignored or None})


def _without_its_role(settings: TableSettings, table: str, column: str) -> dict[str, Any]:
    changes: dict[str, Any] = {
        f"{table}.{each}": None for each in ROLES_OF_COLUMNS if getattr(settings, each, None) == column
    }
    head, _, tail = (settings.district or "").partition("+")
    if tail and column in (head, tail):
        changes[f"{table}.district"] = head if column == tail else None
    return changes


def _address_after(before: Sequence[str], column: str, role: str) -> list[str] | None:
    """The columns of the address once a `column` has a new `role`; None if they stay as `before`."""
    others = [name for name in before if name not in ("", column)]
    if role == "address":
        return [*others, column]
    if role in ("district", "x") and any(before):  # rows are then placed by that
        return []
    return others if column in before else None


def _sheet(folder: StudyFolder, form: Form) -> None:
    sheets = form.getlist("sheet")
    folder.change({f"{_one_of(form, 'table', TABLES)}.sheet": sheets[0] if len(sheets) == 1 else sheets or None})


def _settings(folder: StudyFolder, form: Form) -> None:
    """The plain controls. One that still shows what is set changes nothing, however that was written."""
    given = {key: control for key, control in controls.BY_KEY.items() if key in form}
    folder.change(
        {
            key: control.parsed(form[key])
            for key, control in given.items()
            if form[key] != control.typed(folder.written(key))
        }
    )


def _forget(folder: StudyFolder, form: Form) -> None:
    folder.change({_one_of(form, "key", tuple(controls.choices_in(folder))): None})


def _breakdown(folder: StudyFolder, form: Form) -> None:
    """Which labels of one column are read, and which is its total. A total of "sum" says that there is none."""
    table, column, labels = _one_of(form, "table", TABLES), form["column"], form.getlist("label")
    kind, _, total = form.get("total", "").partition(":")
    wanted: dict[str, Any] = {"filter": labels or None, "totals": {"label": total, "sum": []}.get(kind)}
    changes = {}
    for key, value in wanted.items():
        entries = (folder.written(f"{table}.{key}") or {}) | {column: value}
        changes[f"{table}.{key}"] = {name: each for name, each in entries.items() if each is not None} or None
    folder.change(changes)


def _codes(folder: StudyFolder, form: Form) -> None:
    """Meanings from a file in the folder, or else those given one by one. Meanings that are not shown stay."""
    key = f"{_one_of(form, 'table', TABLES)}.lookup.{_one_of(form, 'axis', tuple(LookupSettings.model_fields))}"
    if name := form.get("file"):
        folder.inside(name)
    given = folder.written(key)
    pairs = (given if isinstance(given, dict) else {}) | dict(
        zip(form.getlist("code"), form.getlist("meaning"), strict=False)
    )
    folder.change({key: name or {code: meaning for code, meaning in pairs.items() if meaning} or None})


def _file_years(folder: StudyFolder, form: Form) -> None:
    """One file's years are the table's `period`. Several files' go into its lookup of years, by their names."""
    table = _one_of(form, "table", TABLES)
    names = [Path(name).name for name in file_roles.files_of(folder, table)]
    years = dict(zip(names, map(str.strip, form.getlist("years")), strict=False))
    given = folder.written(f"{table}.lookup.year") or {}
    if len(names) == 1 and names[0] not in given:
        folder.change({f"{table}.period": years.get(names[0]) or None})
    elif isinstance(given, dict):
        pairs = {code: year for code, year in (given | years).items() if year}
        folder.change({f"{table}.period": None, f"{table}.lookup.year": pairs or None})


def _key(folder: StudyFolder, form: Form) -> None:
    key = "+".join(dict.fromkeys(filter(None, (form.get("key"), form.get("tail"))))) if form.get("key") else None
    folder.change({"districts.key": key, "districts.name": form.get("name") or None})


def _match(folder: StudyFolder, form: Form) -> None:
    if districts := list(dict.fromkeys(filter(None, form.getlist("district")))):
        folder.match(form["key"], districts)


def _fix(folder: StudyFolder, form: Form) -> None:
    """What is typed goes before what is chosen."""
    kind, _, chosen = form.get("meaning", "").partition(":")
    match = form.get("typed", "").strip() or chosen * (kind == "match")
    if match or chosen:
        folder.fix(form["address"], match, "" if match else chosen)


def _within(folder: StudyFolder, form: Form) -> None:
    if form["part"] and form["whole"] not in ("", form["part"]):
        folder.change({"districts.within": (folder.written("districts.within") or {}) | {form["part"]: form["whole"]}})


def _all_years(folder: StudyFolder, _: Form) -> None:
    folder.change({"years": None, "report.year": None})


def _options(folder: StudyFolder, form: Form) -> None:
    """Groups and factors that the page does not offer stay as they are."""
    groups, factors = _groups(folder, form), _factors(folder, form)
    if not is_code(lang := form.get("lang", "")) and lang != folder.written("lang"):
        folder.inside(lang)
    years = "-".join(dict.fromkeys(filter(None, (form.get("first"), form.get("last")))))
    numbers = {key: _whole_number(form[key]) for key in ("min_count", "report.year", "report.window") if key in form}
    folder.change(
        {
            "title": form.get("title", "").strip() or None,
            "lang": lang or None,
            "years": years or None,
            **numbers,
            "report.docx": "docx" in form or None,
            "groups": groups or None,
            "factors": factors or None,
            "impacts": _impacts(folder, form) or None,
        }
    )


def _groups(folder: StudyFolder, form: Form) -> list[dict[str, Any]]:
    """The groups that are ticked in the `form`, and those that it does not offer."""
    wanted, offered = form.getlist("group"), form.getlist("offered")
    kept = [
        entry
        for entry in folder.entries("groups", "name")
        if "file" in entry or entry["name"] in wanted or entry["name"] not in offered
    ]
    added = [name for name in wanted if name not in (entry.get("name") for entry in kept)]
    for name in added:
        if "." in name or "/" in name or "\\" in name:
            folder.inside(name)  # a name that is no attribute is taken for a file
    return kept + [{"name": name} for name in added]


def _factors(folder: StudyFolder, form: Form) -> list[dict[str, Any]]:
    """The files of factors, each with the columns that are ticked if the `form` offers its columns."""
    factors = folder.entries("factors", "file")
    for place, entry in enumerate(factors):
        if f"has-columns-{place}" in form:
            entry.pop("columns", None)
            if chosen := form.getlist(f"columns-{place}"):
                entry["columns"] = chosen
    return factors


def _impacts(folder: StudyFolder, form: Form) -> list[dict[str, Any]]:
    """The measures that the page offers, as the `form` has them; and the others as they are."""
    offered, shown = form.getlist("impact-factor"), simple_impacts(folder.settings())
    entries = list(zip(folder.entries("impacts", "factor"), folder.settings().impacts, strict=True))
    own = {each.factor: entry for entry, each in entries if each.factor in offered and shown.get(each.factor) == each}
    kept = [entry for entry, _ in entries if entry not in own.values()]
    for factor, risk, target in zip(offered, form.getlist("impact-risk"), form.getlist("impact-target"), strict=False):
        if risk:
            entry = {key: value for key, value in own.get(factor, {}).items() if key != "target"}
            kept.append(entry | {"factor": factor, "risk": risk} | ({"target": _number(target)} if target else {}))
    return kept


def _whole_number(text: str) -> int | str | None:
    """None for a blank. Other text is left for the settings to refuse."""
    return int(text) if text.isdecimal() else text or None


def _number(text: str) -> float | str:
    """Text that is no number is left for the settings to refuse."""
    try:
        return float(text)
    except ValueError:
        return text


ACTIONS: dict[str, Callable[[StudyFolder, Form], None]] = {
    "file-role": _file_role,
    "remove": _remove,
    "column-role": _column_role,
    "sheet": _sheet,
    "settings": _settings,
    "forget": _forget,
    "breakdown": _breakdown,
    "codes": _codes,
    "file-years": _file_years,
    "key": _key,
    "match": _match,
    "fix": _fix,
    "within": _within,
    "all-years": _all_years,
    "options": _options,
}
