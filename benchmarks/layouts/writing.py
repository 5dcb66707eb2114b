"""One of the study's tables in a random layout, as sheets of text cells, and those saved as a file."""

import csv
import io
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from benchmarks.layouts.truth import Truth
from benchmarks.layouts.wordings import WORDINGS, Wording, age_label

TOTAL = -1
"""An axis's place in a row that sums over it. Lower places stand for regions and for wide bands."""


@dataclass
class Written:
    """A table ready to be saved.

    Attributes:
        sheets: the rows of each sheet. Rows from `top` up to `bottom` before the end are data.
        roles: the role of each column.
        districts: the district, or None, of each row of data in the first sheet.
        is_checked: whether a total stands beside every count, so that a changed count can be noticed.
        is_sparse: whether rows may be absent, so that a lost row cannot be noticed.
        traits: the layout in words.
    """

    sheets: dict[str, list[list[str]]]
    top: int
    bottom: int
    roles: list[str]
    districts: list[int | None]
    settings: dict[str, Any]
    encoding: str
    is_checked: bool
    is_sparse: bool
    traits: list[str] = field(default_factory=list)


class _Writer:
    def __init__(self, truth: Truth, role: str, random: np.random.Generator) -> None:
        self.truth, self.role, self.random = truth, role, random
        self.wording: Wording = WORDINGS[random.integers(len(WORDINGS))]
        self.traits = [self.wording.headers["district"]]
        self.settings: dict[str, Any] = {}
        self.key_style = str(random.choice(["code", "code", "name", "both"]))
        self.has_sex_codes = self.maybe("coded sexes", 0.15)
        self.has_age_codes = self.maybe("numbered ages", 0.1)
        self.is_checked = False
        self.wants: dict[str, bool] = defaultdict(lambda: random.random() < 0.4)

    def maybe(self, trait: str, chance: float) -> bool:
        if happens := bool(self.random.random() < chance):
            self.traits.append(trait)
        return happens

    def label(self, axis: str, place: int) -> str:
        truth, wording = self.truth, self.wording
        if axis == "sex" and self.has_sex_codes:
            self.settings["lookup"] = {"sex": {"1": "male", "2": "female", "0": "total"}}
            return str(place + 1)
        if place == TOTAL:
            return "A00-Y89" if axis == "cause" and "coded causes" in self.traits else wording.total
        if axis == "district":
            if place < TOTAL:
                return list(dict.fromkeys(truth.regions))[TOTAL - 1 - place]
            key, name = truth.keys[place], truth.names[place]
            return {"code": key, "name": name, "both": f"{key} {name}"}[self.key_style]
        if axis == "age":
            start, end = _WIDE_BANDS[TOTAL - 1 - place] if place < TOTAL else truth.edges[place : place + 2]
            return f"{place % 100:02}_" * self.has_age_codes + age_label(wording, start, end)
        return {"year": list(map(str, truth.years)), "sex": wording.sexes, "cause": ["C00-D48", "I00-I99", "J00-J99"]}[
            axis
        ][place]

    def long_table(self) -> pd.DataFrame:
        """With a further dimension, and with totals at any level."""
        table = self.truth.table(self.role)
        if self.maybe("causes", 0.25):
            self.maybe("coded causes", 0.5)
            parts = self.random.multinomial(table["count"], [0.3, 0.5, 0.2])
            table = pd.concat([table.assign(cause=place, count=parts[:, place]) for place in range(3)])
        if self.maybe("regions", 0.2):
            regions = pd.factorize(np.array(self.truth.regions))[0]
            table = _with_sums(table, table.assign(district=TOTAL - 1 - regions[table.district]))
        if self.maybe("wide bands", 0.15):
            starts = self.truth.edges[table.age]
            wide = [
                table[(starts >= a) & (starts < b)].assign(age=TOTAL - 1 - n) for n, (a, b) in enumerate(_WIDE_BANDS)
            ]
            table = _with_sums(table, pd.concat(wide))
        summed = [
            axis for axis in table.columns.drop("count") if self.maybe(f"total {axis}", 0.1 if axis == "year" else 0.35)
        ]
        if len(summed) > 1 and self.maybe("grand total only", 0.3):
            leaves = table[(table[summed] >= 0).all(axis=1)]
            return _with_sums(table, leaves.assign(**dict.fromkeys(summed, TOTAL)))
        for axis in summed:
            table = _with_sums(table, table[table[axis] >= 0].assign(**{axis: TOTAL}))
        self.is_checked = bool({"age", "sex"} & set(summed))
        return table

    def counts(self) -> Written:
        table = self.long_table()
        axes = [str(axis) for axis in self.random.permutation(table.columns.drop("count"))]
        across = self._axes_across()
        if "sex" in across:
            self.has_sex_codes = False
        by_sheet = self._axis_of_sheets(table, across)
        down = [axis for axis in axes if axis not in (*across, by_sheet)]
        self.traits.append(f"across {'+'.join(across)}" if across else "long")
        is_sparse = self.role == "deaths" and not across and self.maybe("no zeros", 0.3)
        table = table[table["count"] > 0] if is_sparse else table
        parts = dict(list(table.groupby(by_sheet))) if by_sheet else {0: table}
        style = {trait: self.maybe(trait, chance) for trait, chance in _STYLES.items()}
        sheets = {
            self.label(by_sheet, place) if by_sheet else "Sheet1": self._rows(part, down, across, style)
            for place, part in parts.items()
        }
        header, _, roles, districts = next(iter(sheets.values()))
        return self._framed(
            {tab: each[0] + each[1] for tab, each in sheets.items()}, len(header), roles, districts, is_sparse=is_sparse
        )

    def _axes_across(self) -> list[str]:
        """The axes that go into the header. A lone grand total would leave holes unless all of its axes do."""
        across = _ACROSS[self.random.integers(len(_ACROSS))]
        summed = {trait.removeprefix("total ") for trait in self.traits if trait.startswith("total ")}
        return [] if "grand total only" in self.traits and not summed <= set(across) else across

    def _axis_of_sheets(self, table: pd.DataFrame, across: list[str]) -> str | None:
        """Now and then, an axis with no total that gets a sheet for each of its labels."""
        free = [axis for axis in ("year", "sex") if axis not in across and (table[axis] >= 0).all()]
        return free[0] if free and not self.has_sex_codes and self.maybe(f"a sheet a {free[0]}", 0.15) else None

    def _rows(
        self, table: pd.DataFrame, down: list[str], across: list[str], style: dict[str, bool]
    ) -> tuple[list[list[str]], list[list[str]], list[str], list[int | None]]:
        """The header rows, the rows of data, each column's role, and each row's district."""
        names = self.wording.headers
        grid = (
            table.pivot_table("count", down, across, "sum") if across else table.set_index(down)[["count"]].sort_index()
        )
        index = grid.index.to_frame(index=False)
        tops = self._count_headers(grid.columns, across, are_joined=style["joined headers"])
        columns = self._label_columns(index, down, style)
        roles = [*columns, *["count"] * len(tops)]
        depth = len(tops[0])
        header = [
            [names.get(name, name) * (row == depth - 1) for name in columns] + [top[row] for top in tops]
            for row in range(depth)
        ]
        values = [["" if np.isnan(value) else f"{value:.0f}" for value in row] for row in grid.to_numpy(dtype=float)]
        body = [
            [*labels, *numbers] for labels, numbers in zip(zip(*columns.values(), strict=True), values, strict=True)
        ]
        return header, body, roles, [place if place >= 0 else None for place in index.district]

    def _count_headers(self, cells: pd.Index, across: list[str], *, are_joined: bool) -> list[list[str]]:
        """For each column of counts, its labels from the top row of the header down."""
        if not across:
            return [[self.wording.headers[self.role]]]
        tops = [list(map(self.label, across, np.atleast_1d(cell))) for cell in cells]
        return [[" ".join(labels)] for labels in tops] if are_joined else tops

    def _label_columns(self, index: pd.DataFrame, down: list[str], style: dict[str, bool]) -> dict[str, list[str]]:
        """The columns to the left of the counts, by their roles."""
        columns = {axis: [self.label(axis, place) for place in index[axis]] for axis in down}
        if style["labels once a block"] and len(down) > 1 and len(index) >= 3 * len(index[down[:-1]].drop_duplicates()):
            for depth, axis in enumerate(down[:-1]):
                is_first = ~index.duplicated(down[: depth + 1])
                columns[axis] = [label * first for label, first in zip(columns[axis], is_first, strict=True)]
        elif style["extra columns"]:
            columns |= self._extra_columns(index)
        return columns

    def _extra_columns(self, index: pd.DataFrame) -> dict[str, list[str]]:
        size, random = len(index), self.random
        extras = {
            "source": ["register"] * size,
            "flag": random.choice(["", "", "", "T", "p"], size).tolist(),
            "row": [str(row + 1) for row in range(size)],
            "percent": [f"{share:.1f}" for share in random.uniform(0, 100, size)],
            "place": [self.truth.names[place] if place >= 0 else "" for place in index.district],
        }
        return {name: values for name, values in extras.items() if self.wants[name]}

    def records(self) -> Written:
        """One row a death."""
        truth, random, names = self.truth, self.random, self.wording.headers
        table = truth.table("deaths")
        rows = table.loc[table.index.repeat(table["count"])].sample(frac=1, random_state=random)
        ages = [random.integers(start, min(end, 100)) for start, end in np.array(list(pairwise(truth.edges)))[rows.age]]
        days = pd.to_datetime(np.array(truth.years)[rows.year].astype(str)) + pd.to_timedelta(
            random.integers(0, 365, len(rows)), "D"
        )
        spelling = str(random.choice(["%Y", "%Y-%m-%d", "%d.%m.%Y", "%d%m%Y"]))
        columns = {axis: [self.label(axis, place) for place in rows[axis]] for axis in ("district", "sex")}
        columns |= {"year": days.strftime(spelling).tolist(), "age": list(map(str, ages))}
        if self.maybe("extra columns", 0.5):
            columns["cause"] = random.choice(["I21", "C34", "J18", "X70"], len(rows)).tolist()
            columns["status"] = random.choice(["1", "2", "3", "4"], len(rows), p=[0.2, 0.4, 0.3, 0.1]).tolist()
        roles = [str(role) for role in random.permutation(list(columns))]
        header = [
            {"age": "age", "year": "year" if spelling == "%Y" else "DTOBITO"}.get(role, names.get(role, role))
            for role in roles
        ]
        body = [list(row) for row in zip(*(columns[role] for role in roles), strict=True)]
        self.traits += ["records", spelling]
        return self._framed({"Sheet1": [header, *body]}, 1, roles, rows.district.tolist(), is_sparse=True)

    def _framed(
        self,
        sheets: dict[str, list[list[str]]],
        height: int,
        roles: list[str],
        districts: list[int | None],
        *,
        is_sparse: bool,
    ) -> Written:
        titles = [["Table 4. Simulated figures, by area"], []] * self.maybe("titles", 0.4)
        notes = [[], ["Source: a simulation"], ["1) Provisional, and rounded."]] * self.maybe("notes", 0.4)
        framed = {tab: [*titles, *rows, *notes] for tab, rows in sheets.items()}
        encoding = self.wording.encoding if self.maybe("code page", 0.3) else "utf-8"
        return Written(
            framed,
            len(titles) + height,
            len(notes),
            roles,
            districts,
            self.settings,
            encoding,
            self.is_checked,
            is_sparse,
            self.traits,
        )


_WIDE_BANDS = [(0, 15), (15, 65), (65, np.inf), (80, np.inf)]
_ACROSS: list[list[str]] = [[], [], ["age"], ["year"], ["sex"], ["sex", "age"], ["age", "sex"], ["year", "sex"]]
_STYLES = {"joined headers": 0.6, "labels once a block": 0.2, "extra columns": 0.4}


def _with_sums(table: pd.DataFrame, relabelled: pd.DataFrame) -> pd.DataFrame:
    axes = list(table.columns.drop("count"))
    return pd.concat([table, relabelled.groupby(axes, as_index=False)["count"].sum()], ignore_index=True)


def write_table(truth: Truth, role: str, random: np.random.Generator) -> Written:
    """The `role`'s table in a random layout."""
    writer = _Writer(truth, role, random)
    is_small = truth.counts[role].sum() < 20_000
    return writer.records() if role == "deaths" and is_small and random.random() < 0.25 else writer.counts()


def as_lines(rows: list[list[str]], separator: str, *, quote_all: bool) -> list[str]:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL).writerows(rows)
    return text.getvalue().splitlines()


def save_workbook(sheets: dict[str, list[list[str]]], path: Path) -> None:
    """Whole numbers are saved as numbers, and error values as failed formulas."""
    with xlsxwriter.Workbook(path) as book:
        for tab, rows in sheets.items():
            sheet = book.add_worksheet(tab)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if cell.startswith("#"):
                        sheet.write_formula(row, column, "=SQRT(-1)", None, cell)
                    elif cell:
                        sheet.write(row, column, int(cell) if cell.isdecimal() and str(int(cell)) == cell else cell)
