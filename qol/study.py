"""A study: districts, with their deaths and person-years, and the account of how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import geopandas as gpd
import numpy as np
import pandas as pd

from qol.arrays import Floats, Ints, Mask
from qol.notices import Notice
from qol.proof import Proof
from qol.settings import Settings
from qol.spatial.neighbours import Neighbours


@dataclass(frozen=True)
class Account:
    """Where every death went: `read` = `used` + the sum of `left_out`.

    `left_out` is keyed by a reason's code, which each language file explains under `[reason]`. `unknown_age` is the
    number that were spread over ages in proportion. Totals that repeat other rows are not part of `read`.
    """

    read: float
    used: float
    left_out: Mapping[str, float] = field(default_factory=dict)
    unknown_age: float = 0.0


@dataclass(frozen=True)
class InputFile:
    """One input: what it was read as, its name without folders, and the SHA-256 of its content."""

    role: str
    name: str
    sha256: str


class FinerAges(NamedTuple):
    """Where the deaths' last band starts early: the population's finer bands within it, by their `edges`, and the
    `shares` of the band's people in them, over district × year × sex × finer band."""

    edges: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class WithheldCells:
    """The cells whose people are known and whose deaths are withheld, in whole or in part. Arrays have one item a cell.

    Attributes:
        index: their places on the study's four axes.
        person_years, known_deaths: what is known of them.
        parts, share: how many of the file's counts each has withheld, and the share of all its counts that they are.
        is_small: whether each of those counts lies between `least` and `most`; otherwise nothing is known of it.
        assumed_deaths, assumed_person_years: what the study's arrays hold for them: 0, unless `fill` is set.
        estimate: their deaths as the model expects them, once it is fitted.
    """

    index: tuple[Ints, ...]
    person_years: Floats
    known_deaths: Floats
    parts: Floats
    share: Floats
    is_small: Mask
    least: int
    most: int
    assumed_deaths: Floats
    assumed_person_years: Floats
    estimate: Floats | None = None

    def along(self, axis: int, kept: Mask) -> Self:
        """The cells in the places `kept` on one axis, numbered anew."""
        rows = kept[self.index[axis]]
        index = [places[rows] for places in self.index]
        index[axis] = (np.cumsum(kept) - 1)[index[axis]]
        arrays: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, index=tuple(index), **arrays)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `qol.load` read. It cannot be changed.

    Attributes:
        districts: `district` (the key), `name` and a valid `geometry` in longitude and latitude, in the boundary
            file's order.
        deaths, person_years: arrays over district × year × sex × age band, finite and not negative. A cell that is
            unknown in either table is 0 in both.
        years: the calendar years covered, ascending; empty if the files name none. Where the tables do not tell the
            years apart, the year axis has one place for them all.
        sexes: `("male", "female")`, one of these, or `("all",)`.
        edges: the age bands' limits in exact years, one more than there are bands; the last is infinite if that band
            is open.
        fitted: the adjoining bands that the `ages` setting selects. Their deaths are the account's `used`.
        flags: for each code, the districts whose data are doubtful.
        withheld, finer_ages: what is known beyond those arrays, if anything.
        factors: one row a district, one numeric column a factor, NaN where unknown.
        reference_rates: the band edges and the rates of an outside reference.
        understood: sentences that say how the files were read.
        proofs: for each table, what became of its rows and columns.
    """

    districts: gpd.GeoDataFrame
    neighbours: Neighbours
    deaths: Floats
    person_years: Floats
    years: tuple[int, ...]
    sexes: tuple[str, ...]
    edges: Floats
    fitted: Mask
    account: Account
    settings: Settings = field(default_factory=Settings)
    flags: Mapping[str, Mask] = field(default_factory=dict)
    factors: pd.DataFrame | None = None
    reference_rates: tuple[Floats, Floats] | None = None
    understood: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    inputs: tuple[InputFile, ...] = ()
    proofs: tuple[Proof, ...] = ()
    withheld: WithheldCells | None = None
    finer_ages: FinerAges | None = None

    def __post_init__(self) -> None:
        for array in (self.deaths, self.person_years, self.edges, self.fitted, *self.flags.values()):
            array.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Study of {len(self.districts):,} districts and {self.account.used:,.0f} deaths>"

    @property
    def by_year(self) -> bool:
        """Whether the year axis has a place for each of `years`."""
        return len(self.years) == self.deaths.shape[1]

    def during(self, first: int, last: int) -> Self:
        """The part from year `first` to year `last`. The account still describes the whole."""
        kept = np.array([first <= year <= last for year in self.years])
        return replace(self._along(1, kept), years=tuple(year for year in self.years if first <= year <= last))

    def of_sex(self, sex: str) -> Self:
        """The part for one of `sexes`. The account still describes the whole."""
        return replace(self._along(2, np.array(self.sexes) == sex), sexes=(sex,))

    def _along(self, axis: int, kept: Mask) -> Self:
        finer = self.finer_ages
        return replace(
            self,
            deaths=self.deaths.compress(kept, axis),
            person_years=self.person_years.compress(kept, axis),
            withheld=self.withheld and self.withheld.along(axis, kept),
            finer_ages=finer and finer._replace(shares=finer.shares.compress(kept, axis)),
        )
