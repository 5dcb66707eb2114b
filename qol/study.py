"""A study: districts, with their deaths and person-years, and the account of how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd

from qol.arrays import Floats, Mask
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
        keep = np.array([first <= year <= last for year in self.years])
        years = tuple(year for year in self.years if first <= year <= last)
        return replace(self, deaths=self.deaths[:, keep], person_years=self.person_years[:, keep], years=years)

    def of_sex(self, sex: str) -> Self:
        """The part for one of `sexes`. The account still describes the whole."""
        keep = [self.sexes.index(sex)]
        return replace(self, deaths=self.deaths[:, :, keep], person_years=self.person_years[:, :, keep], sexes=(sex,))
