"""A reading of a file, as plain data. The `propose_` functions make its parts, and others apply them unguessing."""

from dataclasses import dataclass, field

from qol.loader.conventions.gaps import Marks
from qol.loader.values.age_labels import Band
from qol.loader.values.dates import Years
from qol.loader.values.sexes import Sex
from qol.loader.values.text_columns import Column

AXES = ("age", "sex", "year", "district")
ROLES = ("district", "year", "sex", "age", "count", "birth", "x", "y")

Heading = dict[str, str]
"""What a wide table's header says of a column's `age`, `sex`, `year` and `district`; the rest is under `heading`."""


@dataclass(frozen=True)
class Shape:
    """How one sheet's rows and columns become a long table, with one count a row.

    Attributes:
        passed_over: the columns to leave out.
        headings: a wide table's columns of counts; empty for a table that is long already.
        nested: where the first column mixes several axes, the axis of each of its labels, by indent and text.
    """

    passed_over: list[str] = field(default_factory=list)
    headings: dict[str, Heading] = field(default_factory=dict)
    nested: dict[tuple[int, str], str] = field(default_factory=dict)


@dataclass(frozen=True)
class Labels:
    """What each label in the columns of years, sexes and ages means.

    A year of None is the total over the years, and an age of None a row that is no count, such as the median age.
    `sexes` is None where they are codes whose meaning is not known.
    """

    years: dict[str, Years | None]
    sexes: dict[str, Sex] | None
    ages: dict[str, Band | None]


@dataclass(frozen=True)
class Further:
    """What to do with a column that divides the counts further, such as cause.

    Attributes:
        chosen: the only labels whose rows are read, if not all, as "Deaths" among measures.
        total: the label that stands for all the others wherever it is given.
        repeats: labels that repeat others, as a subtotal's parts do. All that is left is summed.
    """

    chosen: tuple[str, ...] = ()
    total: str | None = None
    repeats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reading:
    """All that was decided about one file.

    Attributes:
        roles: the long table's column for each role.
        attribute: the boundaries' attribute that the column of districts matches; None if rows have coordinates.
        records: whether each row is a person.
        labels, further: for a table of counts, what its labels mean and what becomes of its further columns.
        marks, repeats: what its marks stand for, and "sum" or "once" if rows stand for the same cell.
        cause, age_unit: the columns of causes of death and of the ages' units, if there are such.
        date_order: for records, "dmy" or "mdy".
        address: the columns of a street address, if rows are placed by that.
    """

    shapes: list[Shape]
    roles: dict[str, str]
    attribute: Column | None
    records: bool
    labels: Labels | None = None
    further: dict[str, Further] = field(default_factory=dict)
    date_order: str | None = None
    cause: str | None = None
    age_unit: str | None = None
    marks: Marks = field(default_factory=Marks)
    repeats: str | None = None
    address: tuple[str, ...] = ()

    @property
    def lesser_roles(self) -> dict[str, str]:
        """The columns of `cause` and `age_unit` that there are, by those names."""
        return {role: name for role, name in (("cause", self.cause), ("age_unit", self.age_unit)) if name}
