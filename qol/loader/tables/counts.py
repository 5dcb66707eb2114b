"""One table's counts over key × years × sex × age band, as the file gives them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions.gaps import Gaps
from qol.loader.values.age_labels import ALL_AGES, Band
from qol.loader.values.dates import NO_YEAR, UNDATED, Years
from qol.loader.values.sexes import Sex
from qol.messages import Text, series
from qol.notices import span_text

ABSENT, KNOWN, MISSING, LOST = 0, 1, 2, 3
"""A cell has no row; a number; a mark that its number is withheld; or no row, where there has to be one."""
MOST_CELLS = 300_000_000
"""So many take 2.7 GB."""

Coded = tuple[Ints, Sequence[Any]]
"""Each row's code, and what each code means."""


class CauseRows(NamedTuple):
    """Rows of deaths with their causes, as labelled in the file. `values` is None where each row is one death."""

    keys: Ints
    years: Coded
    sexes: Coded
    bands: Coded
    causes: Coded
    values: Floats | None

    @classmethod
    def packed(cls, keys: Ints, axes: Sequence[Coded], values: Floats | None) -> Self:
        """In as few bytes as will do: ten million records are held this way."""
        years, sexes, bands, causes = (
            (codes.astype(np.min_scalar_type(len(meanings))), meanings) for codes, meanings in axes
        )
        return cls(keys.astype(np.int32), years, sexes, bands, causes, values)


@dataclass(frozen=True)
class Counts:
    """One table's counts.

    Attributes:
        values, state: key × years × sex × band; each cell's count, and whether it is ABSENT, KNOWN, MISSING or LOST.
        years, sexes, bands: what the places on those axes mean.
        order: the keys as they first stand in the files.
        records: whether it was summed from a row for each person. A cell without rows is then surely zero.
        person_years: whether the header calls the counts that.
        may_stand_for: where only a caption or a lone date gives the table's one year, the years of which it is a fair
            count.
        causes: the same deaths, split by cause.
        stated_limit: the number that the marks of withheld counts say they are under, or 0.
        totals_hold_unknown: whether a label says that the totals over ages include people of unknown age.
        sex_caption: the title or name that alone gives the table's sex, and whether it only mentions one in passing.
        gaps: what its absent rows and withheld counts mean, once that is settled.
    """

    values: Floats
    state: NDArray[np.int8]
    years: list[Years]
    sexes: list[Sex]
    bands: list[Band]
    order: list[int]
    records: bool = False
    person_years: bool = False
    may_stand_for: tuple[int, ...] = ()
    causes: tuple[CauseRows, ...] = ()
    stated_limit: int = 0
    totals_hold_unknown: bool = False
    sex_caption: tuple[str, bool] | None = None
    gaps: Gaps = field(default_factory=Gaps)

    @classmethod
    def of(cls, keys: Ints, years: Coded, sexes: Coded, bands: Coded, values: Floats, *, records: bool = False) -> Self:
        """Sum rows into cells. Each axis has only the meanings that some row uses, in order.

        Args:
            keys: each row's place on the first axis, which is that of districts and other keys.
            years, sexes, bands: each row's code on that axis, and what each code means.
            values: each row's count. NaN makes its cell missing.
            records: whether the rows are people. The `order` of the keys is then left empty.
        """
        axes, flat = [], keys.astype(np.int64)
        for codes, meanings in (years, sexes, bands):
            used = np.bincount(codes, minlength=len(meanings)) > 0
            axis = sorted({meaning for meaning, present in zip(meanings, used, strict=True) if present})
            place = {meaning: index for index, meaning in enumerate(axis)}
            flat = flat * len(axis) + np.array([place.get(meaning, 0) for meaning in meanings], dtype=np.intp)[codes]
            axes.append(axis)
        shape = _within_limit(int(keys.max(initial=-1)) + 1, *map(len, axes))
        missing = np.isnan(values)
        state = np.zeros(prod(shape), dtype=np.int8)
        state[flat], state[flat[missing]] = KNOWN, MISSING
        total = np.bincount(flat, np.where(missing, 0, values), minlength=prod(shape)).astype(float, copy=False)
        order = list(dict.fromkeys(keys[np.flatnonzero(np.diff(keys, prepend=-1))].tolist())) if not records else []
        return cls(total.reshape(shape), state.reshape(shape), axes[0], axes[1], axes[2], order, records)

    def on(self, keys: int, years: list[Years], sexes: list[Sex], bands: list[Band]) -> Self:
        """The same counts on larger axes. The new cells are ABSENT.

        Args:
            keys: the length of the first axis, no less than now.
            years, sexes, bands: the other axes, in any order. Each must include all that it has now.
        """
        if (keys, years, sexes, bands) == (len(self.values), self.years, self.sexes, self.bands):
            return self
        pairs: list[tuple[list[Any], list[Any]]] = [(self.years, years), (self.sexes, sexes), (self.bands, bands)]
        places = np.ix_(np.arange(len(self.values)), *(np.array([*map(new.index, old)], int) for old, new in pairs))
        shape = _within_limit(keys, len(years), len(sexes), len(bands))
        values, state = np.zeros(shape), np.zeros(shape, dtype=np.int8)
        values[places], state[places] = self.values, self.state
        return replace(self, values=values, state=state, years=years, sexes=sexes, bands=bands)

    def with_keys(self, keys: int) -> Self:
        """The same counts with room for so many `keys`."""
        return self.on(keys, self.years, self.sexes, self.bands)

    def beside(self, other: Self) -> tuple[Self, Self]:
        """Both, on the same axes."""
        axes = (
            max(len(self.values), len(other.values)),
            sorted({*self.years, *other.years}),
            sorted({*self.sexes, *other.sexes}),
            sorted({*self.bands, *other.bands}),
        )
        return self.on(*axes), other.on(*axes)

    def __add__(self, other: Self) -> Self:
        mine, theirs = self.beside(other)
        return replace(
            mine,
            values=mine.values + theirs.values,
            state=np.maximum(mine.state, theirs.state),
            order=list(dict.fromkeys(mine.order + theirs.order)),
            records=mine.records and theirs.records,
            may_stand_for=mine.may_stand_for + theirs.may_stand_for,
            causes=mine.causes + theirs.causes,
            stated_limit=max(mine.stated_limit, theirs.stated_limit),
        )

    def only(self, axis: str, kept: Sequence[bool] | Mask) -> Self:
        """Keep some of the `years`, `sexes` or `bands`."""
        if all(kept):
            return self
        number = ("years", "sexes", "bands").index(axis) + 1
        labels: dict[str, Any] = {axis: [item for item, keep in zip(getattr(self, axis), kept, strict=True) if keep]}
        return replace(
            self, values=self.values.compress(kept, number), state=self.state.compress(kept, number), **labels
        )

    def trimmed(self) -> Self:
        """Without the sexes and bands that no cell uses."""
        used = np.any(self.state, axis=(0, 1))
        return self.only("sexes", np.any(used, axis=1)).only("bands", np.any(used, axis=0))

    def relabelled(self, bands: dict[Band, Band]) -> Self:
        """With some bands called otherwise; the new ones must not be there yet."""
        renamed = replace(self, bands=[bands.get(band, band) for band in self.bands])
        return renamed.on(len(self.values), self.years, self.sexes, sorted(renamed.bands))

    def cell_name(self, index: Sequence[Any], keys: Sequence[str]) -> str:
        """A cell in words, by its places on the four axes. An axis whose place is None is left out."""
        key, year, sex, band = index
        name = keys[key] if key < len(keys) else Text("grid_cell")
        years = UNDATED if year is None else self.years[year]
        return cell_name(
            name, years, Sex.ALL if sex is None else self.sexes[sex], ALL_AGES if band is None else self.bands[band]
        )

    @property
    def present(self) -> Mask:
        """The keys that have any row."""
        return np.any(self.state, axis=(1, 2, 3))


def cell_name(district: str, years: Years, sex: Sex, band: Band) -> str:
    """A cell in words.

    Args:
        district: its name, which is put in quotes unless it is a `Text`.
        years: the first and the last; left out if UNDATED.
        sex, band: left out if they are all sexes, or all ages.

    >>> cell_name("Arvel", (2020, 2020), Sex.ALL, Band(85, 90))
    '"Arvel", 2020, age 85–89'
    """
    parts = [district if isinstance(district, Text) else f'"{district}"']
    if years != UNDATED:
        parts.append(Text("no_date") if years == NO_YEAR else span_text(range(years[0], years[1] + 1)))
    if sex != Sex.ALL:
        parts.append(Text("sex", sex=sex.name.lower()))
    if band != ALL_AGES:
        parts.append(Text("age", band=str(band)))
    return series(parts, ", ")


def _within_limit(*shape: int) -> tuple[int, ...]:
    if prod(shape) > MOST_CELLS:
        districts, years, sexes, ages = shape
        raise InputError(
            Text("too_large-table", districts=districts, years=years, sexes=sexes, ages=ages, most=MOST_CELLS)
        )
    return shape
