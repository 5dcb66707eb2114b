"""What the readers of the population and the deaths have in hand."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from qol.arrays import Mask
from qol.loader.districts.boundaries import read_boundaries
from qol.loader.districts.points import Grid
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Lookup, read_lookups
from qol.loader.tables.counts import Counts
from qol.loader.values import words
from qol.loader.values.age_labels import is_age_label
from qol.loader.values.dates import Years, is_date
from qol.loader.values.journal import Journal
from qol.messages import Remedy, Text, listing
from qol.settings import Settings
from qol.settings.base import listed
from qol.settings.inputs import TableSettings

if TYPE_CHECKING:
    from qol.loader.addresses.geocoder import Geocoder

_NO_LOOKUP = Lookup()


@dataclass(frozen=True)
class Context:
    """What is needed to read one of the two tables.

    Attributes:
        role: "population" or "deaths".
        settings, lookups: that table's own.
        register: the districts and the other keys; None only for a grid without boundaries.
        grid: the cells, if rows are to be placed on a grid.
        journal: takes what is understood, and the warnings.
        sex, years: the one sex and the years that the study is limited to, if any.
        people: for the deaths, the population as it was read.
        geocoder: places street addresses, if the study has a register of them.
    """

    role: str
    settings: TableSettings
    lookups: Mapping[str, Lookup]
    register: Register | None
    grid: Grid | None
    journal: Journal
    sex: str | None
    years: Years | None = None
    people: Counts | None = None
    geocoder: "Geocoder | None" = None

    def lookup(self, axis: str) -> Lookup:
        """This table's lookup for `district`, `age`, `sex` or `year`, which may be empty."""
        return self.lookups.get(axis, _NO_LOOKUP)

    def is_district(self, text: str) -> bool:
        """Whether a text names a district. The 5 of "5 to 9 years" is no district's code."""
        if self.register is None or not self.register.recognises(text, self.lookup("district")):
            return False
        return not (" " in text and (is_age_label(text) or is_date(text)))

    def district_keys(self, count: int) -> Mask:
        """Which of the first `count` keys reach a district. A region's or a nation's rows are no part of the study."""
        keys = np.arange(count)
        if self.register is None or self.grid is not None:
            return keys >= 0
        return self.register.reach_districts(keys)

    def wanted_years(self, spans: Sequence[Years]) -> Mask:
        """The `spans` that are asked for, or else that the population reaches; all, if that leaves none."""
        known = self.people.years if self.people else spans
        first, last = self.years or (known[0][0], known[-1][1])
        wanted = np.array([start <= last and first <= end for start, end in spans], dtype=bool)
        return wanted | ~wanted.any()

    @property
    def key_names(self) -> Sequence[str]:
        """What messages call each key; the cells of a grid have no names yet."""
        return self.register.labels if self.register is not None and self.grid is None else []

    def cells_named(self, counts: Counts, cells: Mask) -> str:
        """The first of the `cells` in words, and the number of the others."""
        first = counts.cell_name(np.argwhere(cells)[0], self.key_names)
        return Text("more_cells", first=first, count=int(cells.sum()) - 1) if cells.sum() > 1 else first

    @property
    def holds_rates(self) -> bool:
        """Whether the table has death rates in place of counts."""
        return getattr(self.settings, "per", None) is not None

    @property
    def own_words(self) -> frozenset[str]:
        """The words for what this table counts."""
        return words.COUNTS[self.role]

    @property
    def other_words(self) -> frozenset[str]:
        """The words for what the other table counts."""
        return words.COUNTS["deaths" if self.role == "population" else "population"] - words.PEOPLE

    def remedy(self, label: Text, key: str, value: Any, *, is_likely: bool = True) -> Remedy:
        """A change of one of this table's settings.

        Args:
            label: the change in words, as it is offered to the analyst.
            key: the setting, without the table's name: "missing" for `deaths.missing`.
            value: its new value. A list of marks or a table of columns is added to what the setting has already.
            is_likely: whether the change is probably right, and not merely possible.
        """
        given = getattr(self.settings, key, None)
        if key in ("ignore", "missing", "zero") and given:
            value = [*given, *listed(value)]
        elif isinstance(given, dict):
            value = {name: list(labels) for name, labels in given.items()} | value
        return Remedy(label, {f"{self.role}.{key}": value}, is_likely)

    def meanings(self, label: Text, axis: str, added: Mapping[str, str], *, is_likely: bool = True) -> list[Remedy]:
        """The remedy that gives some codes their meanings; none if the lookup that there is comes from a file.

        Args:
            label: the change in words, as it is offered to the analyst.
            axis: whose lookup to add to: "district", "age", "sex" or "year".
            added: the meaning of each code, as in `{"1": "male"}`.
            is_likely: whether these meanings are probably right, and not merely possible.
        """
        lookup = self.lookup(axis)
        if lookup and not lookup.is_inline:
            return []
        return [Remedy(label, {lookup.setting or f"{self.role}.lookup.{axis}": {**lookup, **added}}, is_likely)]

    def filters(self, column: str, labels: Iterable[Any], *, likely: int) -> list[Remedy]:
        """A remedy for each of the `labels` that reads only its rows. So many of the first are `likely`."""
        return [
            self.remedy(
                Text("read_only", labels=listing(listed(label), 4), column=column),
                "filter",
                {column: label},
                is_likely=place < likely,
            )
            for place, label in enumerate(labels)
        ]

    def adding_up(self, column: str) -> Remedy:
        """The remedy that adds up all the labels of a `column`."""
        return self.remedy(Text("add_up", column=column), "totals", {column: []}, is_likely=False)

    def taking(self, columns: Iterable[str], axis: str) -> list[Remedy]:
        """A remedy for each of the `columns` that gives it the role `axis`."""
        return [self.remedy(Text("use_column", column=name, axis=axis), axis, name) for name in columns]


@dataclass(frozen=True)
class Shared:
    """What the two tables of a study have in common. Its attributes are as in `Context`."""

    settings: Settings
    lookups: Mapping[str, Lookup]
    register: Register | None
    grid: Grid | None
    journal: Journal
    geocoder: "Geocoder | None" = None

    @classmethod
    def of(cls, settings: Settings, journal: Journal) -> Self:
        """Read the boundaries, the crosswalk, and the lookups that serve both tables."""
        lookups, register = read_lookups(settings.lookup, "lookup", journal), None
        if settings.districts.file is not None:
            register = Register(read_boundaries(settings.districts, journal), settings.districts, journal)
        grid = Grid(settings.grid, settings.grid_shape) if settings.grid else None
        if settings.addresses.file is None or (register is None and grid is None):
            return cls(settings, lookups, register, grid, journal)
        from qol.loader.addresses.geocoder import Geocoder  # few studies need it, or rapidfuzz

        geocoder = Geocoder(settings.addresses, register, grid, lookups.get("district", _NO_LOOKUP), journal)
        return cls(settings, lookups, register, grid, journal, geocoder)

    def context(self, role: str, people: Counts | None = None) -> Context:
        """What is needed to read the "population" or the "deaths". This reads that table's own lookups."""
        table: TableSettings = getattr(self.settings, role)
        lookups = {**self.lookups, **read_lookups(table.lookup, f"{role}.lookup", self.journal)}
        sex, years = self.settings.sex, self.settings.years
        return Context(role, table, lookups, self.register, self.grid, self.journal, sex, years, people, self.geocoder)
