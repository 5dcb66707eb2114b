"""The files of one table, each read as counts or as records, and put together."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qol.errors import InputError
from qol.loader.conventions.declared import with_declared
from qol.loader.conventions.twins import are_twins
from qol.loader.files.containers import open_sheets
from qol.loader.files.unpack import files_fitting, fingerprint, members, name_of
from qol.loader.tables import description
from qol.loader.tables.columns import column_values, part_years
from qol.loader.tables.columns.age_units import propose_age_unit
from qol.loader.tables.columns.cause_column import propose_cause
from qol.loader.tables.columns.roles import propose_roles
from qol.loader.tables.context import Context
from qol.loader.tables.count_table import read_count_table
from qol.loader.tables.counts import ABSENT, Counts
from qol.loader.tables.reading import Reading
from qol.loader.tables.records import read_records
from qol.loader.tables.row_account import CountRows, OpenProof, count_rows, row_ids
from qol.loader.tables.shape.file_years import years_by_names
from qol.loader.tables.shape.pieces import Pieces, implied
from qol.loader.tables.shape.titles import Caption, only_mentions_sex
from qol.loader.values.age_labels import Band
from qol.loader.values.dates import UNDATED, parse_whole_date, parse_years, years_named_in
from qol.loader.values.sexes import sex_named_in
from qol.loader.values.table import Table
from qol.messages import Text

_PERSON_YEARS = re.compile(r"person.?years|exposure|человеко", re.IGNORECASE)
_FEW_RECORDS = 10
"""Two files may have the same few records of a year by chance."""


class Read(NamedTuple):
    """The counts of all a table's files, and a proof for each file."""

    counts: Counts
    proofs: list[OpenProof]


def read_table(context: Context, bands: list[Band]) -> Read:
    """All of the files for `context.role`. Records are summed into `bands`."""
    role, total, proofs, hashes = context.role, None, [], dict[str, str]()
    for source in (file for given in context.settings.file for file in files_fitting(given)):
        chosen: list[str | None] = [*members(source, role, context.settings.sheets)]
        with ThreadPoolExecutor(1) as helper:
            hashing = helper.submit(fingerprint, source, role) if isinstance(source, Path) else None
            for member in chosen or [None]:
                counts, proof = _read_file(source, member, context, bands)
                total = counts if total is None else _together(total, counts, proof.name, context)
                proofs.append(proof)
            stamp = hashing.result() if hashing else fingerprint(source, role)
        if stamp.sha256 in hashes:
            raise InputError(Text("file_twice", file=name_of(source, role), role=role, first=hashes[stamp.sha256]))
        hashes[stamp.sha256] = name_of(source, role)
        context.journal.inputs.append(stamp)
    if total is None:
        raise InputError(Text("no_file", role=role))
    if UNDATED in total.years and len(total.years) > 1:
        raise InputError(Text("some_undated", role=role), *years_by_names(context.settings, role))
    shared = {
        key: value for key, value in proofs[0].reading.items() if all(p.reading.get(key) == value for p in proofs)
    }
    context.journal.detected |= {f"{role}.{key}": value for key, value in shared.items()}
    return Read(total, proofs)


def _read_file(source: Any, member: str | None, context: Context, bands: list[Band]) -> tuple[Counts, OpenProof]:
    """Propose a reading, apply it, and count what became of the rows."""
    with open_sheets(source, context.role, context.settings, member) as sheets:
        pieces = Pieces(sheets, member or (source.name if isinstance(source, Path) else None), context)
        context = replace(context, settings=with_declared(context.settings, sheets[0].declared))
        sample = pieces.sample()
        roles = propose_roles(sample, context)
        header = roles.names.get("count", "")
        if sex_named_in(header) is not None or years_named_in(header):  # "Males", "Deaths 2019"
            pieces.add_caption(Caption("the header", header))
            sample = pieces.sample()
            roles = propose_roles(sample, context)
        reading = Reading([piece.shape for piece in pieces.pieces], roles.names, roles.attribute, roles.records)
        reading, sample = replace(reading, address=roles.address), sample.without(roles.address)
        reading = replace(reading, cause=propose_cause(sample, reading, context))
        reading = replace(reading, age_unit=propose_age_unit(sample, reading, context))
        description.tell(pieces, reading, context)
        if context.role == "deaths" and len(pieces.pieces) == 1 and (year := pieces.pieces[0].said.get("year")):
            part_years.warn_of_named_months(year.caption.text, parse_years(year.label), pieces.name, context)
        rows: CountRows | int
        if reading.records:
            counts, reading, (rows, filtered) = read_records(pieces, sample, reading, context, bands)
        else:
            whole = pieces.whole(sample)
            counts, reading, rows = read_count_table(_filtered(whole, context), reading, context)
            filtered = count_rows(row_ids(whole)) - rows.chosen
    tally = pieces.tally()
    tally["filtered"] += filtered
    columns, settings = (
        description.column_roles(pieces, reading, context),
        description.as_settings(pieces, reading, context),
    )
    counts = replace(
        counts,
        person_years=bool(_PERSON_YEARS.search(reading.roles.get("count", ""))),
        may_stand_for=_may_stand_for(counts, sample, reading),
        sex_caption=_sex_caption(pieces, reading),
    )
    return counts, OpenProof(context.role, pieces.name, tally, rows, columns, settings)


def _filtered(table: Table, context: Context) -> Table:
    seen: set[tuple[str, str]] = set()
    kept = column_values.filtered(table, context, seen)
    column_values.check_filter(table, context, seen)
    return kept


def _sex_caption(pieces: Pieces, reading: Reading) -> tuple[str, bool] | None:
    said = pieces.pieces[0].said.get("sex")
    if said is None or reading.roles.get("sex") != implied("sex"):
        return None
    return said.caption.in_words(pieces.name), only_mentions_sex(said.caption)


def _may_stand_for(counts: Counts, sample: Table, reading: Reading) -> tuple[int, ...]:
    """The years of a caption; or of a lone date, which at the turn of a year belongs to both."""
    if "year" not in reading.roles or len(counts.years) > 1:
        return ()
    column, (first, last) = sample[reading.roles["year"]], counts.years[0]
    date = parse_whole_date(column.values[0]) if len(column.values) == 1 else None
    if date is not None:
        return (first, first + {(1, 1): -1, (12, 31): 1}.get((date.month, date.day), 0))
    return tuple(range(first, last + 1)) if column.name == implied("year") else ()


def _together(total: Counts, counts: Counts, name: str, context: Context) -> Counts:
    """Files may repeat each other's cells, as downloads of overlapping years do; these are counted once."""
    may_add = context.settings.repeats == "sum" or (total.records and counts.records)
    if may_add and not _share_people(total, counts, context):
        return total + counts
    total, counts = total.beside(counts)
    shared = (total.state != ABSENT) & (counts.state != ABSENT)
    if (differing := shared & ~np.isclose(total.values, counts.values)).any():
        year = total.years[int(differing.any(axis=(0, 2, 3)).argmax())]
        are_same = _share_people(total, counts, context)
        adding = [] if are_same else [context.remedy(Text("add_repeats"), "repeats", "sum", is_likely=False)]
        if year == UNDATED:
            said = Text("files_overlap-undated", file=name, role=context.role)
            raise InputError(said, *years_by_names(context.settings, context.role), *adding)
        key = "files_overlap-same_people" if are_same else "files_overlap"
        raise InputError(Text(key, file=name, role=context.role, year=year[0]), *adding)
    if shared.any():
        context.journal.say(Text("cells_repeat", file=name, count=shared.sum()))
    return total + replace(counts, values=np.where(shared, 0, counts.values))


def _share_people(total: Counts, counts: Counts, context: Context) -> bool:
    """Whether two files count the same people in some year, exactly or nearly."""
    total, counts = total.beside(counts)
    bands = np.broadcast_to(np.arange(len(total.bands)), total.values[:, 0].shape).ravel()
    years = ((total.values[:, year].ravel(), counts.values[:, year].ravel()) for year in range(len(total.years)))
    return any(
        (np.array_equal(one, other) and one.sum() > _FEW_RECORDS)
        or are_twins(one, other, bands if context.role == "population" else None)
        for one, other in years
    )
