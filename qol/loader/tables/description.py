"""A reading put into words for the analyst, and into the settings that would repeat it."""

from typing import Any

from qol.loader.tables.context import Context
from qol.loader.tables.reading import AXES, Reading
from qol.loader.tables.shape.long_form import HEADING, SECTION
from qol.loader.tables.shape.pieces import SHEET, Pieces, implied
from qol.loader.values import words
from qol.loader.values.dates import parse_years
from qol.messages import Text, listing, series
from qol.proof import UNUSED


def tell(pieces: Pieces, reading: Reading, context: Context) -> None:
    """Say which column has which role, and warn where a caption speaks against a setting."""
    parts = [Text("role_in", axis=role, where=_where(role, pieces, reading)) for role in reading.roles]
    parts += [Text("role_in", axis=role, where=f'"{name}"') for role, name in reading.lesser_roles.items()]
    parts += [Text("role_in", axis="address", where=listing(reading.address))] * bool(reading.address)
    form = Text("as_records" if reading.records and "count" not in reading.roles else "as_counts")
    if per := getattr(context.settings, "per", None):
        form = Text("as_rates", base=per)
    tabs = [sheet.tab for sheet in pieces.sheets if sheet.tab is not None]
    sheets = Text("sheets" if len(tabs) > 1 else "sheet", names=listing(tabs, 3)) if tabs else ""
    if len(pieces.pieces) > len(pieces.sheets):
        form = Text("in_blocks", form=form, count=len(pieces.pieces))
    kind = series([pieces.sheets[0].kind, sheets], ", ")
    context.journal.say(
        Text("table", file=pieces.name, kind=kind, role=context.role, form=form, roles=series(parts, ", "))
    )
    _warn_if_contradicted(pieces, reading, context)


def _is_in_header(axis: str, reading: Reading) -> bool:
    return any(axis in heading for shape in reading.shapes for heading in shape.headings.values())


def _where(role: str, pieces: Pieces, reading: Reading) -> str:
    name = reading.roles[role]
    where = f'"{name}"'
    if name == implied(role):
        said = [piece.said[role] for piece in pieces.pieces if role in piece.said]
        labels = listing(dict.fromkeys(each.label for each in said), 3)
        where = Text("from_caption", labels=labels, source=said[0].caption.source)
    elif pieces.pieces[0].shape.headings and (role == "count" or (name == role and _is_in_header(role, reading))):
        where = Text("across")
    return (
        Text("joined_by", where=where, key=reading.attribute.name)
        if role == "district" and reading.attribute
        else where
    )


def _warn_if_contradicted(pieces: Pieces, reading: Reading, context: Context) -> None:
    """A setting is never outvoted, but it may have been left over from last year's file."""
    settings, said = context.settings, pieces.pieces[0].said
    given = {"year": ("period", settings.period), "sex": ("sex_covered", settings.sex_covered)}
    for axis, (key, value) in given.items():
        if value is None or axis in reading.roles or axis not in said:
            continue
        label, caption = said[axis]
        if value != (parse_years(context.lookup("year")(label)) if axis == "year" else label) and not settings.filter:
            context.journal.warn(
                Text(
                    "setting_contradicted-caption",
                    caption=caption.in_words(pieces.name),
                    setting=f"{context.role}.{key}",
                )
            )


def column_roles(pieces: Pieces, reading: Reading, context: Context) -> dict[str, str]:
    """What each column of the file was used for."""
    roles = {part: role for role, name in reading.roles.items() for part in {name, *name.split("+")}}
    roles = {name.removesuffix(" (in the rows)"): role for name, role in roles.items()}
    roles |= {name: role for role, name in reading.lesser_roles.items()} | dict.fromkeys(reading.address, "address")
    found = {}
    for piece in pieces.pieces:
        for name in piece.layout.names:
            if name in piece.shape.headings:
                found[name] = "count"
            elif piece.shape.nested and name == piece.layout.names[0]:
                found[name] = ", ".join(sorted(set(piece.shape.nested.values())))
            elif name in roles and name not in piece.shape.passed_over:
                found[name] = roles[name]
            elif any(words.fits(wanted, name) for wanted in context.settings.filter):
                found[name] = "filter"
            else:
                found[name] = "further division" if name in reading.further else UNUSED
    return found


def as_settings(pieces: Pieces, reading: Reading, context: Context) -> dict[str, Any]:
    """The settings of this table that fix what was detected. What follows from them needs none."""
    found = _file_settings(pieces) | _column_settings(pieces, reading) | _caption_settings(pieces, reading, context)
    if reading.records and "count" not in reading.roles:
        found["records"] = True
    if reading.address:
        found["address"] = list(reading.address)
    for role, name in reading.lesser_roles.items():
        if all(name in piece.layout.names for piece in pieces.pieces):
            found[role] = name
    return found | _convention_settings(reading)


def _file_settings(pieces: Pieces) -> dict[str, Any]:
    """How the file was opened, which sheets were read, and the lines of the header if all sheets have the same."""
    found: dict[str, Any] = dict(pieces.sheets[0].settings)
    if tabs := [sheet.tab for sheet in pieces.sheets if sheet.tab is not None]:
        found["sheet"] = tabs[0] if len(tabs) == 1 else tabs
    heads = {piece.layout.sheet.tab: piece.layout.header_lines for piece in reversed(pieces.pieces)}
    if len(set(heads.values())) == 1 and not pieces.sheets[0].header:
        top, bottom = pieces.pieces[0].layout.header_lines
        found["header"] = top if top == bottom else f"{top}-{bottom}"
    return found


def _column_settings(pieces: Pieces, reading: Reading) -> dict[str, str]:
    """The column of each role, where the file itself has it: a setting cannot name one that was made in reading."""
    is_wide, found = bool(pieces.pieces[0].shape.headings), {}
    for role, name in reading.roles.items():
        is_own = all(set(name.split("+")) <= set(p.layout.names) or name in p.layout.names for p in pieces.pieces)
        runs_across = is_wide and (role == "count" or _is_in_header(role, reading))
        if is_own and not runs_across:
            found[role] = name
    return found


def _caption_settings(pieces: Pieces, reading: Reading, context: Context) -> dict[str, str]:
    """The year and the sex that only captions give, if they all give the same."""
    found = {}
    for axis, key in (("year", "period"), ("sex", "sex_covered")):
        labels = {piece.said[axis].label if axis in piece.said else None for piece in pieces.pieces}
        if reading.roles.get(axis) == implied(axis) and len(labels) == 1:
            found[key] = context.lookup(axis)(pieces.pieces[0].said[axis].label)
    return found


def _convention_settings(reading: Reading) -> dict[str, Any]:
    """What the marks, repeated rows and dates were taken to mean, and the total of each of the file's own further
    columns."""
    made_in_reading = (HEADING, SECTION, SHEET, *AXES)
    conventions = {
        "zero": reading.marks.zero,
        "missing": reading.marks.missing,
        "repeats": reading.repeats,
        "date_order": reading.date_order,
        "totals": {
            name: further.total
            for name, further in reading.further.items()
            if further.total is not None and name not in made_in_reading
        },
    }
    return {key: value for key, value in conventions.items() if value}
