"""What the loader tells the analyst while it reads."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import geopandas as gpd

from qol.arrays import Mask
from qol.notices import DoubtKind, Kind, Notice
from qol.proof import Proof
from qol.study import InputFile


class Join(NamedTuple):
    """One table against the `districts`: those that are `present` in it, and its keys that match none, with counts."""

    districts: gpd.GeoDataFrame
    present: Mask
    lost: dict[str, float]


@dataclass
class Journal:
    """`detected` holds settings, by dotted key, that would fix what was found by looking at the files.

    `joins` are by role, and `parent_attributes` are the boundaries' attributes by which districts could be grouped.
    """

    understood: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)
    joins: dict[str, Join] = field(default_factory=dict)
    parent_attributes: list[str] = field(default_factory=list)
    _part_years: dict[str, int] = field(default_factory=dict)
    _warned: set[tuple[str, str]] = field(default_factory=set)

    def say(self, sentence: str) -> None:
        """Note, once, something that was understood."""
        if sentence not in self.understood:
            self.understood.append(sentence)

    def warn_of_part_year(self, year: int, text: str) -> None:
        """Warn that a `year` of deaths lacks some months."""
        self.warn("partial_year", text)
        self._part_years[text] = year

    def doubt_part_years(self, years: Sequence[int]) -> None:
        """Such a warning becomes a doubt once its year is known to be among the study's `years`."""
        self.warnings = [
            Notice.doubt("partial_year", notice.text) if self._part_years.get(notice.text) in years else notice
            for notice in self.warnings
        ]

    def doubt(self, kind: DoubtKind, text: str) -> None:
        """Warn that the main figures may be far off."""
        self.warnings.append(Notice.doubt(kind, text))

    def warn(self, kind: Kind, text: str, about: str | None = None) -> None:
        """Warn once of each text or, if it is given, of each thing that a warning is `about`."""
        if (kind, about or text) not in self._warned:
            self._warned.add((kind, about or text))
            self.warnings.append(Notice(kind, text))
