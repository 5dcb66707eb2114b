"""The files of one table, each read as counts or as records, and put together."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qol.errors import InputError
from qol.loader.files.containers import open_sheet
from qol.loader.files.layout import Layout
from qol.loader.files.unpack import fingerprint, name_of
from qol.loader.tables import column_values
from qol.loader.tables.context import Context
from qol.loader.tables.count_table import read_count_table
from qol.loader.tables.counts import ABSENT, Counts
from qol.loader.tables.records import read_records
from qol.loader.tables.roles import ROLES, Roles, find_roles
from qol.loader.tables.wide import Headings, filled_down
from qol.loader.values import words
from qol.loader.values.ages import Band
from qol.loader.values.dates import UNDATED, YEAR
from qol.loader.values.sexes import Sex, parse_sex
from qol.loader.values.table import Table

_PERSON_YEARS = re.compile(r"person.?years|exposure|человеко", re.IGNORECASE)


def read_table(context: Context, bands: list[Band]) -> Counts:
    """All of the files for `context.role`. Records are summed into `bands`."""
    total, hashes = None, set()
    for source in context.settings.file:
        counts = _read_file(source, context, bands)
        stamp = fingerprint(source, context.role)
        if stamp.sha256 in hashes:
            raise InputError(f"{name_of(source, context.role)} is given twice as the {context.role}. Give it once.")
        hashes.add(stamp.sha256)
        context.journal.inputs.append(stamp)
        if len(context.settings.file) > 1 and isinstance(source, Path):
            counts = _labelled_by_name(counts, source, context)
        total = counts if total is None else _together(total, counts, name_of(source, context.role), context)
    if total is None:
        raise InputError(f"No {context.role} file is given. Pass --{context.role} FILE, or name one in qol.toml.")
    if UNDATED in total.years and len(total.years) > 1:
        raise InputError(f"Some of the {context.role} files name their years and some do not. Add a column of years.")
    return total


def _read_file(source: Any, context: Context, bands: list[Band]) -> Counts:
    with open_sheet(source, context.role, context.settings) as sheet:
        layout = Layout(sheet)
        sample = _without_ignored(next(layout.parts()), context)
        recognises = context.register.recognises if context.register else lambda _: False
        headings = Headings(layout, sample, context.lookups, recognises)
        wide = bool(headings.measures) and context.settings.count is None

        def long(table: Table) -> Table:
            if wide:
                labels = [column.name for column in table.columns if column.name not in headings.measures]
                return headings.melt(filled_down(table, labels), context.role)
            return filled_down(table, [column.name for column in table.columns[:-1]])

        first = long(sample)
        roles = find_roles(first, context)
        if roles.records:
            counts = read_records(layout, sample, roles, context, bands)
        else:
            whole = first if layout.is_one_part else long(_without_ignored(layout.whole(), context))
            seen: set[tuple[str, str]] = set()
            table = column_values.filtered(whole, context, seen)
            column_values.check_filter(whole, context, seen)
            counts = read_count_table(table, roles, context)
    _describe(sheet.name, sheet.kind, roles, headings if wide else None, context)
    return replace(counts, person_years=bool(_PERSON_YEARS.search(roles.names.get("count", ""))))


def _without_ignored(table: Table, context: Context) -> Table:
    ignored = [table.column(name, f"{context.role}.ignore") for name in context.settings.ignore]
    return replace(table, columns=[column for column in table.columns if column not in ignored])


def _describe(name: str, kind: str, roles: Roles, headings: Headings | None, context: Context) -> None:
    across = {"count", *(axis for heading in headings.measures.values() for axis in heading)} if headings else set()
    parts = []
    for role in ROLES:
        if role in roles.names:
            where = "across the columns" if role in across else f'"{roles.names[role]}"'
            joined = f' (the boundaries\' "{roles.match.attribute.name}")' if role == "district" and roles.match else ""
            parts.append(f"{role} {where}{joined}")
            if not headings and len(context.settings.file) == 1:
                context.journal.detected[f"{context.role}.{role}"] = roles.names[role]
    shape = "individual records" if roles.records and "count" not in roles.names else "counts"
    if per := getattr(context.settings, "per", None):
        shape = f"rates per {per:,.0f}"
    context.journal.say(f"{name} ({kind}): {context.role} as {shape}; {', '.join(parts)}.")


def _labelled_by_name(counts: Counts, path: Path, context: Context) -> Counts:
    """One of several files may have its year or its sex only in its name."""
    years = re.findall(YEAR, path.name)
    if counts.years == [UNDATED] and len(years) == 1:
        context.journal.say(f"{path.name}: the year {years[0]} is taken from the file's name.")
        counts = replace(counts, years=[(int(years[0]), int(years[0]))])
    sexes = {parse_sex(word) for word in words.tokens(path.stem) if len(word) > 2} & {Sex.MALE, Sex.FEMALE}
    if counts.sexes == [Sex.ALL] and len(sexes) == 1:
        (sex,) = (sex for sex in Sex if sex in sexes)
        context.journal.say(f"{path.name}: the sex ({sex.name.lower()}) is taken from the file's name.")
        counts = replace(counts, sexes=[sex])
    return counts


def _together(total: Counts, counts: Counts, name: str, context: Context) -> Counts:
    """Files may repeat each other's cells, as downloads of overlapping years do; these are counted once."""
    if context.settings.repeats == "sum" or (total.records and counts.records and not _copied_year(total, counts)):
        return total + counts
    total, counts = total.beside(counts)
    shared = (total.state != ABSENT) & (counts.state != ABSENT)
    if (differing := shared & ~np.isclose(total.values, counts.values)).any():
        year = total.years[int(differing.any(axis=(0, 2, 3)).argmax())]
        raise InputError(
            f"{name} overlaps an earlier {context.role} file{'' if year == UNDATED else f' in {year[0]}'}, with "
            f"""different counts. Leave one of them out or, to add them up, {context.hint("repeats", '"sum"')}."""
        )
    if shared.any():
        context.journal.say(f"{name}: {shared.sum():,} cells repeat an earlier file's and are counted once.")
    return total + replace(counts, values=np.where(shared, 0, counts.values))


def _copied_year(total: Counts, counts: Counts) -> bool:
    """Whether two files of records hold the very same year."""
    total, counts = total.beside(counts)
    return bool(((total.values == counts.values).all(axis=(0, 2, 3)) & (counts.values.sum(axis=(0, 2, 3)) > 10)).any())
