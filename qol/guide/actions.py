"""What each of the page's forms does to the study's settings."""

from collections.abc import Callable
from typing import Any

from werkzeug.datastructures import MultiDict

from qol.errors import InputError
from qol.guide.folder import ROLES, TABLE_ROLES, StudyFolder
from qol.loader.tables.reading import AXES
from qol.loader.tables.reading import ROLES as COLUMN_ROLES

Form = MultiDict[str, str]
ROLES_OF_COLUMNS = (*COLUMN_ROLES, "cause")


def _one_of(form: Form, field: str, allowed: tuple[str, ...]) -> str:
    if form.get(field) not in allowed:
        raise InputError("That choice is not one that the page offers. Reload the page.")
    return form[field]


def _file_role(folder: StudyFolder, form: Form) -> None:
    folder.assign({form["file"]: _one_of(form, "role", (*ROLES, ""))})


def _column_role(folder: StudyFolder, form: Form) -> None:
    """The column loses any role that it was given before; with no new one, it is passed over."""
    table, column, role = (
        _one_of(form, "table", TABLE_ROLES),
        form["column"],
        _one_of(form, "role", (*ROLES_OF_COLUMNS, "")),
    )
    settings = getattr(folder.settings(), table)
    changes: dict[str, Any] = {
        f"{table}.{each}": None for each in ROLES_OF_COLUMNS if getattr(settings, each, None) == column
    }
    ignored = [name for name in settings.ignore if name != column]
    if role:
        changes[f"{table}.{role}"] = column
    else:
        ignored.append(column)
    folder.change(changes | {f"{table}.ignore": ignored or None})


def _sheet(folder: StudyFolder, form: Form) -> None:
    sheets = form.getlist("sheet")
    folder.change({f"{_one_of(form, 'table', TABLE_ROLES)}.sheet": sheets[0] if len(sheets) == 1 else sheets or None})


def _header(folder: StudyFolder, form: Form) -> None:
    first, last = form.get("first", ""), form.get("last") or form.get("first", "")
    folder.change(
        {f"{_one_of(form, 'table', TABLE_ROLES)}.header": (first if first == last else f"{first}-{last}") or None}
    )


def _codes(folder: StudyFolder, form: Form) -> None:
    """Meanings from a file in the folder, or else those given one by one."""
    key = f"{_one_of(form, 'table', TABLE_ROLES)}.lookup.{_one_of(form, 'axis', AXES)}"
    if name := form.get("file"):
        folder.inside(name)
    pairs = zip(form.getlist("code"), form.getlist("meaning"), strict=False)
    folder.change({key: name or {code: meaning for code, meaning in pairs if meaning} or None})


def _match(folder: StudyFolder, form: Form) -> None:
    if form["district"]:
        folder.match(form["key"], form["district"])


def _leave_unmatched(folder: StudyFolder, _: Form) -> None:
    folder.change({"allow_unmatched": True})


def _accept(folder: StudyFolder, form: Form) -> None:
    folder.change({"accept": list(dict.fromkeys([*folder.settings().accept, form["kind"]]))})


def _period(folder: StudyFolder, form: Form) -> None:
    folder.change({f"{_one_of(form, 'table', TABLE_ROLES)}.period": form["period"].strip() or None})


def _options(folder: StudyFolder, form: Form) -> None:
    """Groups and factors that the page does not offer stay as they are."""
    wanted, offered = form.getlist("group"), form.getlist("offered")
    groups = [
        entry
        for entry in folder.entries("groups", "name")
        if "file" in entry or entry["name"] in wanted or entry["name"] not in offered
    ]
    added = [name for name in wanted if name not in (entry.get("name") for entry in groups)]
    for name in (name for name in added if "." in name or "/" in name or "\\" in name):
        folder.inside(name)  # a name that is no attribute is taken for a file
    factors = folder.entries("factors", "file")
    for place, entry in enumerate(factors):
        if f"has-columns-{place}" in form:
            entry.pop("columns", None)
            entry |= {"columns": chosen} if (chosen := form.getlist(f"columns-{place}")) else {}
    years = "-".join(dict.fromkeys(filter(None, (form.get("first"), form.get("last")))))
    least = form.get("min_count", "")
    folder.change(
        {
            "title": form.get("title", "").strip() or None,
            "lang": form.get("lang") or None,
            "years": years or None,
            "min_count": int(least) if least.isdecimal() else least or None,
            "report.docx": "docx" in form or None,
            "groups": groups + [{"name": name} for name in added] or None,
            "factors": factors or None,
        }
    )


ACTIONS: dict[str, Callable[[StudyFolder, Form], None]] = {
    "file-role": _file_role,
    "column-role": _column_role,
    "sheet": _sheet,
    "header": _header,
    "period": _period,
    "codes": _codes,
    "match": _match,
    "leave-unmatched": _leave_unmatched,
    "accept": _accept,
    "options": _options,
}
