"""What the loader tells the analyst while it reads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import geopandas as gpd

from qol.arrays import Floats, Mask
from qol.loader.values.age_labels import Band
from qol.messages import Message, Remedy, Text
from qol.notices import without_year
from qol.proof import Proof
from qol.study import InputFile


class Join(NamedTuple):
    """One table against the `districts`: those that are `present` in it, and its keys that match none, with counts."""

    districts: gpd.GeoDataFrame
    present: Mask
    lost: dict[str, float]


class Residents(NamedTuple):
    """Everyone in the districts, in the population's own bands: `people` are a year's mean, over `sexes` × band."""

    people: Floats
    sexes: list[str]
    bands: list[Band]


class ReviewRow(NamedTuple):
    """One distinct address with its `match` in the register, its `district`, the `quality` of that, and its `records`.

    One that is not placed has `suggestions` from the register, and the districts that are `candidates`.
    """

    address: str
    match: str
    district: str
    quality: str
    records: float
    suggestions: tuple[str, ...] = ()
    candidates: tuple[str, ...] = ()


@dataclass
class Journal:
    """`detected` holds settings, by dotted key, that would fix what was found by looking at the files.

    `joins` are by role, and of the boundaries' `attributes`, `parent_attributes` could group the districts.
    `rate_base` is the number of people for which the deaths would be plausible rates, if there is one. If
    `dwellings` is a list, it takes the places in the population's tables: longitude, latitude and people × place.
    `review` gives the first so many addresses, or all. They are confidential, and go into no message.
    `finds_address` tells whether a text is one of the register's.
    """

    understood: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)
    joins: dict[str, Join] = field(default_factory=dict)
    parent_attributes: list[str] = field(default_factory=list)
    attributes: list[str] = field(default_factory=list)
    rate_base: int | None = None
    residents: Residents | None = None
    dwellings: list[Floats] | None = None
    review: Callable[[int | None], list[ReviewRow]] | None = None
    finds_address: Callable[[str], bool] | None = None
    _warned: set[tuple[str, str]] = field(default_factory=set)

    def say(self, sentence: str) -> None:
        """Note, once, something that was understood."""
        if sentence not in self.understood:
            self.understood.append(sentence)

    def warn(self, said: Text, *remedies: Remedy, about: str | None = None) -> None:
        """Warn once of each text or, if it is given, of each thing that a warning is `about`."""
        warning = Message(said, "warning", remedies)
        if (warning.kind, about or said) not in self._warned:
            self._warned.add((warning.kind, about or said))
            self.warnings.append(warning)

    def take_in(self, other: "Journal") -> None:
        """Add the notes, warnings and inputs of the `other` journal, which was kept while one file was read."""
        self.understood += other.understood
        self.warnings += other.warnings
        self.inputs += other.inputs

    def doubt(self, said: Text, *remedies: Remedy) -> None:
        """Warn that the main figures may be far off."""
        self.warnings.append(Message(said, "doubt", remedies))

    def doubt_part_years(self, years: Sequence[int]) -> None:
        """A warning that some months are lacking becomes a doubt once its year is known to be among the `years`."""
        for place, notice in enumerate(self.warnings):
            if notice.kind == "partial_year" and "parts" in notice.values and notice.values["year"] in years:
                self.warnings[place] = replace(
                    notice, grade="doubt", remedies=without_year(notice.values["year"], years)
                )

    @property
    def progress(self) -> tuple[int, int, int]:
        """How far the reading got: the tables joined, the files read, and the things understood."""
        return len(self.joins), len(self.inputs), len(self.understood)
