"""The proof that a file was read whole: what became of each of its rows and columns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from qol.messages import Text, listing

UNUSED = "unused"
"""The role of a column that the study does not draw on."""


@dataclass(frozen=True)
class RowAccount:
    """`in_file` = the sum of the rest.

    `totals` are shown by arithmetic to repeat what other rows say. Rows that are `set_aside` were taken for totals and
    failed that test. `filtered` were passed over by a filter or lie outside the range that is set.
    `notes` are titles, footnotes, blank rows and rows that only label others.
    """

    in_file: int
    header: int
    used: int
    totals: int
    filtered: int
    notes: int
    set_aside: int = 0

    def __post_init__(self) -> None:
        if self.in_file != self.header + self.used + self.totals + self.filtered + self.notes + self.set_aside:
            raise RuntimeError(f"The account of rows does not balance: {self}. This is a bug in qol.")

    def as_dict(self) -> dict[str, int]:
        """As run.json has it, where `set_aside` stands only if there are such rows."""
        return {name: count for name, count in asdict(self).items() if count or name != "set_aside"}


@dataclass(frozen=True)
class Proof:
    """How one table of the population or the deaths was read.

    Attributes:
        role: "population" or "deaths".
        name: the file's name, without folders.
        rows: what became of its rows.
        columns: each column's role, by its header.
        reading: the settings that repeat this reading, as qol.toml has them under that role.
    """

    role: str
    name: str
    rows: RowAccount
    columns: Mapping[str, str]
    reading: Mapping[str, Any]

    def __str__(self) -> str:
        return str(self.in_words)

    @property
    def in_words(self) -> Text:
        """The account of its rows, and its unused columns."""
        rows, unused = self.rows, [name for name, role in self.columns.items() if role == UNUSED]
        return Text(
            "proof",
            file=self.name,
            **asdict(rows) | {"set_aside": Text("set_aside", count=rows.set_aside) if rows.set_aside else ""},
            columns=len(self.columns),
            unused=Text("unused", columns=listing(unused, 12)) if unused else Text("none_unused"),
        )
