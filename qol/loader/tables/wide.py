"""Make a table long: fill in labels given once a block, and turn columns of ages, sexes or years into rows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from qol.errors import InputError, setting_hint
from qol.loader.files.layout import Layout
from qol.loader.values import words
from qol.loader.values.ages import ALL_AGES, UNKNOWN_AGE, parse_age
from qol.loader.values.dates import YEAR, is_year
from qol.loader.values.numbers import is_missing
from qol.loader.values.sexes import SEX_WORDS
from qol.loader.values.table import Table
from qol.loader.values.text_columns import Column
from qol.notices import listing

Heading = dict[str, str]
"""What a column's header says of `age`, `sex`, `year` and `district`; the rest of it is under `heading`."""
COUNT = "count"
_AXES = ("age", "sex", "year", "district")


def filled_down(table: Table, labels: list[str]) -> Table:
    """Carry labels down their blocks. A row with nothing but a label heads the rows below it."""
    blank = np.array([column.blank for column in table.columns])
    lone = (~blank).sum(axis=0) == 1 if len(blank) > 2 else np.zeros(len(table.lines), dtype=bool)
    rows = np.arange(len(lone))
    columns, bare = [], lone.copy()
    for column, empty in zip(table.columns, blank, strict=True):
        above = np.maximum.accumulate(np.where(empty, 0, rows))
        if column.name in labels and not empty[0] and empty.mean() >= 0.4 and not _runs_on(column):
            column = column.take(above)
        elif lone[0] and not empty[0]:
            section = column.take(np.maximum.accumulate(np.where(lone & ~empty, rows, 0)))
            columns.append(Column.coded("section", section.codes, section.distinct))
        columns.append(column)
    if blank.shape[0] > 3 and len(labels) > 2:  # a block's code and name on a row of their own
        inner = [empty for column, empty in zip(table.columns, blank, strict=True) if column.name not in labels[:2]]
        bare |= np.all(inner, axis=0)
    table = replace(table, columns=columns)
    return table.take(~bare) if bare.any() else table


def _runs_on(column: Column) -> bool:
    """Whether a label ever stands in two rows running, as it would not if it were given once a block."""
    return bool((~column.blank[1:] & (column.codes[1:] == column.codes[:-1])).any())


class Headings:
    """What the header says of each column of counts. `measures` is empty for a table that is already long."""

    def __init__(
        self, layout: Layout, table: Table, lookups: Mapping[str, Mapping[str, str]], is_district: Callable[[str], bool]
    ) -> None:
        self._name, self._lookups = table.name, lookups
        names = {column.name: column for column in table.columns}
        self._numeric = [
            place
            for place, name in enumerate(layout.names)
            if name in names and (layout.numeric[place] or names[name].share(lambda text: not is_missing(text)) == 0)
        ]
        self._columns = layout.names
        headings: dict[int, Heading] = {place: {} for place in self._numeric}
        for depth, row in enumerate(layout.header):
            self._read_row(row, headings, is_district, lowest=depth == len(layout.header) - 1)
        axes = [axis for axis in _AXES if len({heading[axis] for heading in headings.values() if axis in heading}) > 1]
        if not axes and any(is_year(layout.names[place]) or self._dated_count(place) for place in self._numeric):
            axes = ["year"]
            headings = {p: h for p, h in headings.items() if is_year(layout.names[p]) or self._dated_count(p)}
        self.measures = {
            layout.names[place]: heading
            for place, heading in headings.items()
            if not heading.keys().isdisjoint(axes) or (axes and words.is_total(heading.get("heading", "")))
        }
        self._axes = axes

    def _dated_count(self, place: int) -> bool:
        name = self._columns[place]
        return bool(re.search(YEAR, name)) and words.mentions(name, words.COUNTS["deaths"] | words.COUNTS["population"])

    def _read_row(
        self, row: list[str], headings: dict[int, Heading], is_district: Callable[[str], bool], *, lowest: bool
    ) -> None:
        texts, above = {}, ""
        for place, cell in enumerate(row):
            above = cell if cell or lowest else above
            if place in headings and above:
                texts[place] = above
        distinct = list(dict.fromkeys(texts.values()))
        parsed = {text: self._parse(text) for text in distinct}
        ages = {parse_age(heading["age"]) for heading in parsed.values() if "age" in heading} - {ALL_AGES, UNKNOWN_AGE}
        known = {heading["age"] for heading in headings.values() if "age" in heading}
        is_ages = len(ages) >= max(3, len(known) - 2) and any(band and not 0 < band.start < 45 for band in ages)
        districts = [text for text in distinct if is_district(text)] if not is_ages else []
        if len(districts) >= max(3, len(distinct) / 2) and not all(map(is_year, districts)):
            parsed = {text: {"district": text} if text in districts or not _is_label(text) else {} for text in distinct}
        for place, text in texts.items():
            heading = dict(parsed[text])
            if "age" in heading and not is_ages:
                heading["heading"] = f"{heading.get('heading', '')} {heading.pop('age')}".strip()
            if len(distinct) == 1 and len(text) > 25:  # a title that lies over the header
                continue
            rest = " ".join(filter(None, (headings[place].get("heading"), heading.pop("heading", None))))
            headings[place].update(heading | ({"heading": rest} if rest else {}))

    def _parse(self, text: str) -> Heading:
        """Split a header cell such as "Males 0-4", "Dra0" or "pop_2019"."""
        if text in self._lookups["age"]:
            return {"age": self._lookups["age"][text]}
        if _is_label(text):
            return {}
        if parse_age(text) not in (None, ALL_AGES):
            return {"age": text}
        heading: Heading = {}
        if found := re.search(rf"{YEAR}( ?[-–] ?{YEAR})?(-\d\d-\d\d)?( ?г\b\.?)?", text):
            heading["year"], text = found[0], text.replace(found[0], " ")
        sexes = [word for word in re.findall(r"[^\W\d_]+", text) if words.fold(word) in SEX_WORDS]
        if sexes and parse_age(text) in (None, ALL_AGES):
            heading["sex"] = " ".join(sexes)
            text = re.sub(rf"(?<![^\W\d_])({'|'.join(sexes)})(?![^\W\d_])", " ", text)
        for start in (found.start() for found in re.finditer(r"[<>≥≤]=?|(?<![^\W\d_])[^\W\d_]|(?<!\d)\d", text)):
            label = text[start:].strip(" _.,:;")
            if (
                not re.search(r"\d", text[:start])
                and re.search(r"\d|[^\W_]{3}", label)
                and parse_age(label) not in (None, ALL_AGES)
            ):
                heading["age"], text = label, text[:start]
                break
        rest = text.strip(" _.,:;/-*")
        return heading | ({"heading": rest} if rest else {})

    def melt(self, table: Table, role: str) -> Table:
        """One row for each count. A column that lacks an age or a sex which others have is their total."""
        self._refuse_strays(role)
        measures = [column for column in table.columns if column.name in self.measures]
        rows = np.tile(np.arange(len(table.lines)), len(measures))
        which = np.repeat(np.arange(len(measures)), len(table.lines))
        columns = [column.take(rows) for column in table.columns if column.name not in self.measures]
        headings = [self.measures[column.name] for column in measures]
        for axis in _AXES:
            if any(axis in heading for heading in headings):
                columns.insert(0, Column.coded(axis, which, [heading.get(axis, "total") for heading in headings]))
        cells = [tuple(heading.get(axis) for axis in _AXES) for heading in headings]
        if len(set(cells)) < len(cells):
            columns.append(Column.coded("heading", which, [heading.get("heading", "") for heading in headings]))
        columns.append(Column(COUNT, pa.chunked_array([column.distinct.take(column.codes) for column in measures])))
        origin = Column.coded(COUNT, which, [column.name for column in measures])
        return replace(table, columns=columns, lines=table.lines[rows], origin=origin)

    def _refuse_strays(self, role: str) -> None:
        """A column of numbers among the ages may be an age with an unreadable header."""
        names = [self._columns[place] for place in self._numeric]
        first = names.index(next(iter(self.measures)))
        ages = [band for heading in self.measures.values() if (band := parse_age(heading.get("age", "")))]
        youngest = min(ages, default=ALL_AGES)
        first -= first > 0 and 0 < youngest.start <= 5  # the column just before may be the missing first age
        strays = [name for name in names[first:] if name not in self.measures and not _is_label(name)]
        if strays and "age" in self._axes:
            remedy = setting_hint(f"{role}.ignore", f'"{strays[0]}"')
            raise InputError(
                f"{self._name}: the header {listing(strays)} stands among ages but is not an age that qol can read. "
                f"Write it like 0-4 or 85+, or, to pass that column over, {remedy}."
            )


def _is_label(header: str) -> bool:
    """Whether a header names a column of labels or coordinates, and not of counts."""
    if set(words.tokens(header)) <= words.X | words.Y:
        return bool(words.tokens(header)) and not re.search(r"\d", header)
    return words.mentions(header, words.CODE - {"no"}) or (
        words.mentions(header, words.DISTRICT | words.YEAR | words.SEX)
        and not re.search(r"\d", header)
        and not words.is_total(header)
    )
