"""Keys that match no district: which repeat other rows, and which are counts that would be lost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask
from qol.errors import InputError
from qol.loader.conventions import totals
from qol.loader.districts.keys import canonical, spellings
from qol.loader.districts.register import Register
from qol.loader.tables.counts import MISSING, Counts
from qol.loader.values import words
from qol.loader.values.age_labels import Band
from qol.loader.values.ages import AGELESS
from qol.loader.values.journal import Journal
from qol.messages import Remedy, Text

_FEWEST_IN_A_COPY = 100
"""A key that equals just one other must be this large, since small counts agree by chance."""
_MOST_UNPLACED = 0.1
"""A region may exceed the sum of the districts under its code by this share, which is then of unknown district."""
_MOST_TRIED = 2e8
"""Keys tried × keys there are. Past this the rest count as unmatched, which errs on the side of stopping."""
_MOST_FREE_SEARCHES = 300
"""Only for so many of the largest keys is every set of others searched."""
_ROUNDED_EXACTLY = 1e-5
"""The tolerance of a free search among counts that have fractions, as those made from rates do."""
_SHORTEST_CODE = 3
"""A shorter code starts others by chance."""
_MOST_RUNS, _ENDS_A_RUN, _ABOUT = 500, 3, 0.002
"""The runs of keys that are tried, their ends, and the share by which their sum may miss."""


class Repeats(NamedTuple):
    """The `keys` that repeat others, and those of them that are `unconfirmed`: only a label or a setting says so."""

    keys: Mask
    unconfirmed: Mask


def find_repeats(counts: Counts, role: str, register: Register, net: Floats, journal: Journal) -> Repeats:
    """The keys that repeat others: totals, overlapping aggregates, and the parts of a district that has its own row.

    A key is a total if it is declared one, or if its counts, age by age and year by year, are the sum of some other
    keys'. A declared one is tested like any other, so that what is found of the rest does not depend on the setting.

    Args:
        counts: one table, by key.
        role: "population" or "deaths".
        register: has the keys' labels, the crosswalk and the declared totals.
        net: the share of each key that reaches the districts.
        journal: takes the warnings about totals.
    """
    repeats, is_declared = np.zeros((2, len(counts.values)), dtype=bool)
    is_declared[list(register.declared_totals)] = True
    sizes = counts.values.sum(axis=(1, 2, 3))
    loose = [key for key in range(register.count, len(sizes)) if key not in register.linked and sizes[key]]
    if not loose:
        return Repeats(is_declared, repeats)
    search = _Search(counts, role, register, net, journal)
    repeats[search.parts_of_districts(loose)] = True
    ascending = sorted((key for key in loose if not repeats[key]), key=sizes.__getitem__)
    for rank, key in enumerate(ascending):
        if (len(ascending) - rank) * len(sizes) < _MOST_TRIED:
            repeats[key] = search.is_total(key, freely=len(ascending) - rank <= _MOST_FREE_SEARCHES)
        if not repeats[key]:
            search.weights[key] = 1
    lost = np.array([key for key in loose if not repeats[key] and not is_declared[key]], dtype=np.intp)
    vectors = search.vectors
    if len(lost) > 1 and totals.adds_up(vectors[lost].sum(axis=0), net @ vectors):
        repeats[lost] = True  # regions that together cover everything, however their districts are ordered
    repeats[search.parts_shown_by_totals(lost)] = True
    return Repeats(repeats | is_declared, search.unconfirmed | (is_declared & ~repeats))


class _Search:
    """`vectors` is key × (year, age). `weights` has the share of each key that counts: a total's is 0."""

    def __init__(self, counts: Counts, role: str, register: Register, net: Floats, journal: Journal) -> None:
        self._counts, self._role, self._register, self._journal = counts, role, register, journal
        self.weights, self.unconfirmed = net.astype(float), np.zeros(len(net), dtype=bool)
        groups = _comparable_ages(counts)
        self._first_bands = groups.argmax(axis=0)
        self.vectors = (counts.values.sum(axis=2) @ groups).reshape(len(net), -1)
        self._withheld = ((counts.state >= MISSING).any(axis=2) @ groups > 0).reshape(len(net), -1)
        self._has_year = np.repeat(np.any(counts.state, axis=(2, 3)), groups.shape[1], axis=1)
        self._is_ageless = np.tile([counts.bands[band] in AGELESS for band in self._first_bands], len(counts.years))
        self._sizes = self.vectors.sum(axis=1)
        self._codes = np.array([_code(label) for label in register.labels])
        in_file = np.array(counts.order, dtype=np.intp)
        self._orders = [in_file, in_file[np.argsort(self._codes[in_file], kind="stable")]]
        self._members: dict[int, Ints] = {}

    def parts_of_districts(self, loose: list[int]) -> list[int]:
        """Keys that extend a district's code and together equal it, level by level, as NUTS 3 does NUTS 2."""
        districts = {self._codes[key]: key for key in np.flatnonzero(self.weights > 0).tolist()}
        families: dict[tuple[int, int], list[int]] = {}
        for key in loose:
            if (district := _longest_prefix(self._codes[key], districts)) is not None:
                families.setdefault((district, len(self._codes[key])), []).append(key)
        return [
            key
            for (district, _), keys in families.items()
            if self._adds_up(district, np.array(keys), np.ones(len(keys)), least=totals.FEWEST_IN_A_SUM)
            for key in keys
        ]

    def parts_shown_by_totals(self, lost: Ints) -> list[int]:
        """Keys that extend the code of a district, fit within it, and are not needed to make up a total over it."""
        summed = {key for members in self._members.values() for key in members.tolist()}
        districts = {self._codes[key]: key for key in summed if key < self._register.count}
        inside = {key: _longest_prefix(self._codes[key], districts) for key in lost.tolist() if key not in summed}
        return [
            key
            for key, district in inside.items()
            if district is not None
            and len(self._codes[district]) >= _SHORTEST_CODE
            and (self.vectors[key] <= self.vectors[district]).all()
        ]

    def is_total(self, key: int, *, freely: bool) -> bool:
        """Try the sets of keys that something suggests; then, if `freely`, any set at all."""
        register = self._register
        if key in register.proven_totals:  # by the population, whose counts are large enough to tell
            members = register.proven_totals[key]
            members = members[members < len(self.weights)]
            if self._adds_up(key, members, self.weights[members], least=0) or self._has_rest(key, members):
                return True
        for members in self._suggested(key, freely=freely):
            members = members[self.weights[members] != 0]
            if len(members) and self._adds_up(key, members, self.weights[members]):
                self._members[key] = register.proven_totals[key] = members
                return True
        if self._is_called_total(key):
            return True
        family = self._under_code(key)
        return len(family) > 1 and self._has_rest(key, family)

    def _suggested(self, key: int, *, freely: bool) -> Iterator[Ints]:
        districts, family = np.flatnonzero(self.weights[: self._register.count] != 0), self._under_code(key)
        yield from self._register.groups(self._register.labels[key])
        yield from (family, family[family < self._register.count], districts, np.flatnonzero(self.weights != 0))
        for order in self._orders:
            yield from _runs(order, self.weights * self._sizes, self._sizes[key])
        if freely and self._sizes[key] >= _FEWEST_IN_A_COPY:
            yield from self._any_subset(key)

    def _under_code(self, key: int) -> Ints:
        """The counted keys whose codes start with this one's, less its closing zeros."""
        stem = self._codes[key].rstrip("0") or self._codes[key]
        return np.flatnonzero(np.char.startswith(self._codes, stem)[: len(self.weights)] & (self.weights != 0))

    def _any_subset(self, key: int) -> Iterator[Ints]:
        """Of the keys themselves; or, since fewer are easier to search, of the widest totals and the keys in none."""
        leaves = np.flatnonzero(self.weights == 1)
        widest, covered = [], set[int]()
        for total in sorted(self._members, key=lambda total: -len(self._members[total])):
            is_own_family = np.char.startswith(self._codes[self._members[total]], self._codes[total].rstrip("0")).all()
            if is_own_family and covered.isdisjoint(self._members[total].tolist()):
                widest.append(total)
                covered.update(self._members[total].tolist())
        pools = (
            [np.array([*widest, *(leaf for leaf in leaves if leaf not in covered)], dtype=np.intp)] if widest else []
        )
        for pool in [*pools, leaves]:
            compared = self._has_year[key] & ~self._withheld[key] & ~self._withheld[pool].any(axis=0)
            is_rounded = (self.vectors[key] % 1).any()
            found = totals.subset_adding_up(
                self.vectors[key, compared], self.vectors[pool][:, compared], _ROUNDED_EXACTLY if is_rounded else 0
            )
            if found is not None:
                yield np.concatenate([self._members.get(each, [each]) for each in pool[found].tolist()])

    def _compared(self, key: int, members: Ints, weights: Floats) -> tuple[Floats, Floats]:
        """A key's counts and the sum of the members', as 0 wherever either is unknown. Without ages, years are
        compared."""
        own, parts = self.vectors[key], weights @ self.vectors[members]
        known = self._has_year[key] & ~self._withheld[key] & ~self._withheld[members].any(axis=0)
        if not own[~self._is_ageless].any():
            years = len(self._counts.years)
            known = np.repeat(known.reshape(years, -1).all(axis=1), len(own) // years) & self._is_ageless
            parts = np.repeat(parts.reshape(years, -1).sum(axis=1), len(own) // years) * (own > 0)
        return own * known, parts * known

    def _adds_up(self, key: int, members: Ints, weights: Floats, least: float | None = None) -> bool:
        """Whether a key is the sum of the members. Cells in which it is not are named."""
        own, parts = self._compared(key, members, weights)
        if least is None:
            is_sum = np.count_nonzero(weights * self._sizes[members]) > 1
            least = totals.FEWEST_IN_A_SUM if is_sum else _FEWEST_IN_A_COPY
        if not totals.adds_up(own, parts, least=least) or self._is_explained(key, members, own - parts):
            return False
        self._name_difference(key, members, own, parts)
        return True

    def _is_explained(self, key: int, members: Ints, difference: Floats) -> bool:
        """Whether the difference is just what some small key has, which is then the missing member."""
        if not difference.any():
            return False
        others = np.setdiff1d(np.flatnonzero(self.weights != 0), members)
        small = others[self._sizes[others] <= np.abs(difference).sum()]
        return bool(len(small)) and np.allclose(self.vectors[small].sum(axis=0), difference)

    def _has_rest(self, key: int, members: Ints) -> bool:
        """Whether a key is the sum of the members and a little more, as a region with deaths of unknown district is."""
        own, parts = self._compared(key, members, self.weights[members])
        if is_total := totals.adds_up(own, parts, rest=_MOST_UNPLACED):
            self._name_difference(key, members, own, parts)
        return is_total

    def _is_called_total(self, key: int) -> bool:
        """A key called "Total" may be of a wider area than the table's. But it cannot be less than its districts."""
        label = self._register.labels[key]
        if not words.is_total(label) or self._sizes[key] <= self._sizes[self.weights > 0].max(initial=0):
            return False
        counted = np.flatnonzero(self.weights != 0)
        own, parts = self._compared(key, counted, self.weights[counted])
        districts = counted[counted < self._register.count]
        in_districts = self._compared(key, districts, self.weights[districts])
        is_exceeded = in_districts[1].sum() > (1 + totals.MUCH) * in_districts[0].sum()
        if is_exceeded and len(words.tokens(label)) == 1 and key not in self._register.declared_totals:
            raise InputError(
                Text(
                    "total_exceeded-districts",
                    role=self._role,
                    label=label,
                    total=in_districts[0].sum(),
                    parts=in_districts[1].sum(),
                ),
                Remedy(
                    Text("total_of_some", label=label),
                    {"districts.totals": [*self._register.totals_as_set, label]},
                    False,
                ),
            )
        self.unconfirmed[key] = not totals.adds_up(own, parts, rest=_MOST_UNPLACED)
        self._name_difference(key, counted, own, parts)
        return True

    def _name_difference(self, key: int, members: Ints, own: Floats, parts: Floats) -> None:
        """Only the first total is named that has a district of the study among its `members`."""
        if not (members < self._register.count).any() or not totals.beyond_rounding(own, parts, own + parts > 0).any():
            return
        worst = int(np.abs(own - parts).argmax())
        year, group = divmod(worst, len(self._first_bands))
        cell = self._counts.cell_name((key, year, None, self._first_bands[group]), self._register.labels)
        self._journal.warn(
            Text(
                "totals_differ-districts",
                role=self._role,
                cell=cell,
                total=own[worst],
                parts=parts[worst],
                all_total=own.sum(),
                all_parts=parts.sum(),
            ),
            about=f"the districts of the {self._role} table",
        )


def _comparable_ages(counts: Counts) -> Floats:
    """Band × group: bands that overlap, as one key's 85+ and another's 85–89 do, are in one group."""
    groups: list[list[Band]] = []
    reached = 0.0
    for band in sorted(counts.bands, key=lambda band: (band in AGELESS, band.start, -band.end)):
        if band in AGELESS and groups and groups[-1][0] in AGELESS:
            groups[-1].append(band)
        elif not groups or band in AGELESS or band.start >= reached:
            groups.append([band])
        else:
            groups[-1].append(band)
        reached = max(reached, band.end)
    return np.array([[band in group for group in groups] for band in counts.bands], dtype=float)


def _code(label: str) -> str:
    """The code in a label such as "05 North"; leading zeros stay, since they belong to the hierarchy."""
    text = next((text for text in spellings(label) if text.isdecimal()), label)
    return text if text.isdecimal() else canonical(text).replace("\0", ".")


def _longest_prefix(code: str, keys: dict[str, int]) -> int | None:
    return next((keys[code[:length]] for length in range(len(code) - 1, 0, -1) if code[:length] in keys), None)


def _runs(order: Ints, sizes: Floats, wanted: float) -> list[Ints]:
    """Runs of neighbouring keys whose `sizes` add up to about `wanted`."""
    order = order[sizes[order] > 0]
    reached = np.concatenate([[0], np.cumsum(sizes[order])])
    first = np.searchsorted(reached, reached + wanted * (1 - _ABOUT))
    last = np.searchsorted(reached, reached + wanted * (1 + _ABOUT), side="right")
    return [
        order[start:end]
        for start in np.flatnonzero(last > first)[:_MOST_RUNS]
        for end in range(first[start], min(last[start], first[start] + _ENDS_A_RUN))
    ]
