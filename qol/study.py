"""A study: districts, with their deaths and person-years, and the account of how they were read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self, get_args

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from qol.arrays import Floats, Ints, Mask
from qol.countries import FIRST_YEAR, LAST_YEAR, Country
from qol.messages import Message
from qol.mortality.population_basis import PopulationBasis
from qol.mortality.risks import Exposure
from qol.mortality.standardised import Standard
from qol.notices import ImplausibleKind
from qol.proof import Proof
from qol.settings import Settings
from qol.spatial.neighbours import Neighbours

GUARDED_BELOW = 5
"""From individual records, the pages withhold smaller counts than this unless a setting says otherwise."""
Reason = Literal[
    "no_coordinates", "no_deaths", "no_population", "only_totals", "other_ages", "other_sex", "other_years",
    "outside_boundaries", "suppressed", "unknown_year", "unmatched",
]  # fmt: skip
"""Why deaths or people may be left out. Each language file explains each, under `[reason]`."""


@dataclass(frozen=True)
class Account:
    """Where every death, or every person-year, went: `read` = `used` + the sum of `left_out`.

    `unknown_age` is the number that were spread over ages in proportion. Totals that repeat other rows are not part of
    `read`.
    """

    read: float
    used: float
    left_out: Mapping[Reason, float] = field(default_factory=dict)
    unknown_age: float = 0.0

    def without_counts_below(self, least: float) -> "Account":
        """With NaN for the smaller counts, and for a total from which they would follow."""
        left_out = {reason: count if count >= least else np.nan for reason, count in self.left_out.items()}
        unknown_age = np.nan if 0 < self.unknown_age < least else self.unknown_age
        return Account(np.nan if np.isnan(sum(left_out.values())) else self.read, self.used, left_out, unknown_age)


class Size(NamedTuple):
    """The mean number of `residents`, and the `deaths` a year. Unless it `is_whole`, withheld deaths are not in it."""

    residents: float
    deaths: float
    is_whole: bool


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


@dataclass(frozen=True, eq=False)
class Causes:
    """How the deaths of each district, year, sex and age band divide by cause.

    Attributes:
        names: the groups of causes.
        is_coded: whether they come from ICD-10 codes, so that it is known which deaths are avoidable.
        shares: cell × kind, where a kind is the causes that count alike in every figure. A cell's row sums to 1, or to
            0 if its causes are not known.
        makeup: kind × column. The columns are `names` and, if coded, preventable and treatable.
        cells: each cell's row of `shares`, in the shape of the study's deaths.
    """

    names: tuple[str, ...]
    is_coded: bool
    shares: sparse.csr_array
    makeup: Floats
    cells: np.ndarray

    def summed(self, deaths: Floats, targets: Ints, count: int) -> sparse.csr_array:
        """Target × kind: the `deaths` of each cell added to its place among `count` targets."""
        some = deaths > 0
        places = np.broadcast_to(targets, deaths.shape)[some], self.cells[some]
        return sparse.csr_array((deaths[some], places), shape=(count, self.shares.shape[0])) @ self.shares


class MatchShares(NamedTuple):
    """Of a table with addresses: the share of each quality of match, and the share placed by year and by age."""

    by_quality: Mapping[str, float]
    by_year: Mapping[str, float]
    by_age: Mapping[str, float]


class SharedOut(NamedTuple):
    """A table's records that had no one district. Arrays are district × span of `years`.

    Attributes:
        counts, shared: each district's records, and those among them that it got by sharing.
        variance: that of the number that are really its own, if the failures fall by chance.
        unevenness: how far districts' rates of failure differ beyond that, as a share of the rate.
    """

    years: Sequence[tuple[int, int]]
    counts: Floats
    shared: Floats
    variance: Floats
    unevenness: float = 0.25

    def log_variance(self, years: Sequence[int]) -> Floats:
        """What sharing adds to the variance of each district's log count in some `years`; in all, if none is named."""
        is_in = np.array([any(first <= year <= last for year in years) for first, last in self.years])
        counts, shared, variance = (each @ (is_in | ~is_in.any()) for each in self[1:4])
        return (variance + (self.unevenness * shared) ** 2) / np.maximum(counts, 1) ** 2

    def of_groups(self, summed: Callable[[Floats], Floats]) -> "SharedOut":
        """For the groups into which districts' rows are `summed`. Their unevenness partly cancels there."""
        return SharedOut(
            self.years, summed(self.counts), summed(self.shared), summed(self.variance), self.unevenness / 2
        )


class FoundHomes(NamedTuple):
    """By district, over all the years: the `number` of addresses that seem to be care homes, the `deaths` of the old
    there, and the deaths of the `old` at all addresses."""

    number: Floats
    deaths: Floats
    old: Floats


class Grouping(NamedTuple):
    """A division of the districts: `members` has each one's place among the `labels`, or −1 if it is in no group.

    Groups that are ordered run from the lowest values to the highest, and `values` are the districts' own. `outlines`
    are the groups' own boundaries, where a grid lies over them.
    """

    name: str
    labels: tuple[str, ...]
    members: Ints
    is_ordered: bool
    outlines: np.ndarray | None = None
    values: Floats | None = None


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
        account, people: what became of the deaths, and of the person-years in the years that both tables cover.
        population_basis: the years whose person-years are estimated, and the counts that they come from.
        country: the country that it is compared with, if any.
        flags: for each code, the districts whose data are doubtful.
        withheld, finer_ages: what is known beyond those arrays, if anything.
        rounded_to: the number of which all counts of deaths are multiples, if their office has rounded them.
        factors: one row a district, one numeric column a factor, NaN where unknown.
        exposures: how those factors that come from layers and rasters vary within the districts.
        beds: each district's beds in care homes, if they are given, or else as the `homes` imply.
        matched, shared_out, homes: what comes of tables with addresses. The first is by role.
        reference_rates: the band edges and the rates of an outside reference.
        causes, groupings: the deaths by cause, if they are known, and the groups of districts that are asked for.
        standard: the standard population, if it comes from a file.
        from_records: whether either table has a row for each person.
        landmarks: the layers that the maps draw over the districts, each with its features' names as its index.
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
    warnings: tuple[Message, ...] = ()
    inputs: tuple[InputFile, ...] = ()
    proofs: tuple[Proof, ...] = ()
    withheld: WithheldCells | None = None
    finer_ages: FinerAges | None = None
    rounded_to: int = 1
    causes: Causes | None = None
    groupings: tuple[Grouping, ...] = ()
    standard: Standard | None = None
    from_records: bool = False
    landmarks: tuple[gpd.GeoSeries, ...] = ()
    people: Account = field(default_factory=lambda: Account(0, 0))
    country: Country | None = None
    population_basis: PopulationBasis = field(default_factory=PopulationBasis)
    beds: Floats | None = None
    exposures: Mapping[str, Exposure] = field(default_factory=dict)
    matched: Mapping[str, MatchShares] = field(default_factory=dict)
    shared_out: tuple[SharedOut, ...] = ()
    homes: FoundHomes | None = None

    def __post_init__(self) -> None:
        for array in (self.deaths, self.person_years, self.edges, self.fitted, *self.flags.values()):
            array.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Study of {len(self.districts):,} districts and {self.account.used:,.0f} deaths>"

    @property
    def by_year(self) -> bool:
        """Whether the year axis has a place for each of `years`."""
        return len(self.years) == self.deaths.shape[1]

    @property
    def year_count(self) -> int:
        """The number of years that the counts are summed over; 1 if the files name none."""
        return max(len(self.years), 1)

    @property
    def sex(self) -> str:
        """The one sex that it covers, or "all"."""
        return self.sexes[0] if len(self.sexes) == 1 else "all"

    @property
    def size(self) -> Size:
        """Its people and deaths at all ages, in the districts that have both."""
        known = ~self.flags.get("no_data", np.zeros(len(self.deaths), dtype=bool))
        people, deaths = (counts.sum(axis=(1, 2, 3))[known].sum() for counts in (self.person_years, self.deaths))
        if (cells := self.withheld) is not None:
            people += (cells.person_years - cells.assumed_person_years).sum()
        return Size(float(people) / self.year_count, float(deaths) / self.year_count, is_whole=cells is None)

    @property
    def is_implausible(self) -> Mask:
        """The districts whose counts are hard to believe, unless the setting `accept` says that they were checked."""
        codes = [code for code in get_args(ImplausibleKind) if code in self.flags and code not in self.settings.accept]
        return np.any([np.zeros(len(self.deaths), dtype=bool), *(self.flags[code] for code in codes)], axis=0)

    @property
    def is_unjudged(self) -> Mask:
        """The districts that get no verdict whatever their figures: the implausible, and those lacking counts."""
        return (
            self.is_implausible | self.flags.get("selected_counts", False) | self.flags.get("addresses_lacking", False)
        )

    def sharing_variance(self, years: Sequence[int]) -> Floats:
        """What records that were shared out add to the variance of each district's log death rates in some `years`."""
        return sum((each.log_variance(years) for each in self.shared_out), np.zeros(len(self.deaths)))

    @property
    def country_e0(self) -> float:
        """Its country's mean life expectancy at birth in its years, for its sex; NaN if that is not known."""
        if self.country is None or not self.years or self.years[0] < FIRST_YEAR or self.years[-1] > LAST_YEAR:
            return np.nan
        return float(self.country.life_expectancy(self.years, self.sex).mean())

    @property
    def least_on_pages(self) -> int:
        """The smallest count that the map and the reports may show. Records are guarded unless a setting says not."""
        is_set = "min_count" in self.settings.model_fields_set
        return GUARDED_BELOW if self.from_records and not is_set else self.settings.min_count

    def during(self, first: int, last: int) -> Self:
        """The part from year `first` to year `last`. The account still describes the whole."""
        return self.in_years(tuple(year for year in self.years if first <= year <= last))

    def in_years(self, years: tuple[int, ...]) -> Self:
        """The part for some of `years`, in their order."""
        return replace(self._along(1, np.isin(self.years, years)), years=years)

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
            causes=self.causes and replace(self.causes, cells=self.causes.cells.compress(kept, axis)),
            finer_ages=finer and finer._replace(shares=finer.shares.compress(kept, axis)),
        )
