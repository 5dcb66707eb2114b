"""Damage to one cell, row or quotation mark of a written table.

Damage that leaves another sound table is not done, since no reader could notice it: a count changed with no total
beside it, a row lost from a table that leaves out its zeros, a person's record doubled.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.layouts.truth import Truth
from benchmarks.layouts.writing import Written

TO_TEXT = ("stray quote", "lost separator", "extra separator", "cut short")
"""The kinds of damage that are done to a line of text, and not to its cells."""


class Damage(NamedTuple):
    """`row` counts from 0. `clues` are the texts by which a message could name it."""

    kind: str
    row: int
    clues: list[str]


def damage_table(written: Written, truth: Truth, random: np.random.Generator, *, is_text: bool) -> Damage:
    """Change one row of the first sheet, or choose one for `damage_line`."""
    rows = next(iter(written.sheets.values()))
    last = len(rows) - written.bottom - 1
    row = int(random.choice([written.top, last, *random.integers(written.top, last + 1, 6)]))
    cells, district = rows[row], written.districts[row - written.top]
    changes = _changes(written, cells, random)
    kinds = [*changes, *TO_TEXT * is_text]
    if not written.is_sparse:
        kinds.append("lost row")
    if "records" not in written.traits:
        kinds.append("doubled row")
    kind = str(random.choice(kinds))
    clues = [f"row {row + 1}", f"rows {row + 1}", f"and {row + 1}"]
    if district is not None:
        clues += [f'"{truth.keys[district]}"', truth.names[district]]
    elif "district" in written.roles and cells[written.roles.index("district")]:
        clues.append(cells[written.roles.index("district")])
    if kind == "lost row":
        del rows[row]
    elif kind == "doubled row":
        rows.insert(row, cells)
    elif kind in changes:
        column, text = changes[kind]
        rows[row] = [*cells[:column], text, *cells[column + 1 :]]
        clues += [text] * (len(text) > 3)
    return Damage(kind, row, clues)


def _changes(written: Written, cells: list[str], random: np.random.Generator) -> dict[str, tuple[int, str]]:
    """Each kind of change to one cell, with the column and the new text."""
    filled = {role: [c for c, each in enumerate(written.roles) if each == role and cells[c]] for role in written.roles}
    chosen = {role: int(random.choice(columns)) for role, columns in filled.items() if columns}
    changes = {
        "error value": (
            int(
                random.choice([c for role, c in chosen.items() if role in ("count", "age", "year", "sex", "district")])
            ),
            "#NUM!",
        )
    }
    if (column := chosen.get("count")) is not None:
        count = cells[column]
        changes |= {
            "letter in a count": (column, f"{count}O"),
            "blank count": (column, ""),
            "negative count": (column, f"-{count}1"),
        }
        if written.is_checked:
            changes["changed count"] = (column, str(int(count) * 2 + 7))
    if (column := chosen.get("year")) is not None and "20" in cells[column]:
        start = cells[column].rindex("20", 0, len(cells[column]) - 2 if cells[column][-4:-2] == "20" else 2)
        slip = str(random.choice(["2", "200", "21", "29"]))
        changes["slip in a year"] = (column, cells[column][:start] + slip + cells[column][start + 2 :])
    if (column := chosen.get("age")) is not None:
        changes["garbled age"] = (column, cells[column][::-1] + "x7?1")
    if (column := chosen.get("district")) is not None:
        changes["misspelt district"] = (column, f"Qu{cells[column][::-1]}uq")
    return changes


def damage_line(lines: list[str], damage: Damage, separator: str, random: np.random.Generator) -> None:
    """Do one of the kinds of damage in TO_TEXT."""
    cells = lines[damage.row].split(separator)
    place = int(random.integers(len(cells)))
    if damage.kind == "stray quote":
        cells[place] = cells[place][:-1] if cells[place].endswith('"') else f'"{cells[place]}'
    elif damage.kind == "lost separator":
        place = max(place, 1)
        cells[place - 1 : place + 1] = [cells[place - 1] + cells[place]]
    elif damage.kind == "extra separator":
        cells.insert(place, "1")
    else:
        cells = cells[: max(1, place)]
    lines[damage.row] = separator.join(cells)
