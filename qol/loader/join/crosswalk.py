"""Move counts from the tables' keys to districts."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from qol.arrays import Floats, Mask
from qol.errors import InputError
from qol.loader.districts.keys import NO_MATCH
from qol.loader.districts.register import Register
from qol.loader.districts.side_tables import Link
from qol.messages import Text

_ROUNDED_SHARES = 0.011
"""Three thirds are often written as 0.33 each."""


class Shares(NamedTuple):
    """`matrix` is district × key. `split` marks the districts that get only a part of some key's count."""

    matrix: sparse.csr_array
    split: Mask


def shares(register: Register, present: Mask, people: Floats | None) -> Shares:
    """The part of each `present` key that goes to each district.

    A key with several targets and no shares is split in proportion to the districts' `people`. A share of −1 takes
    a part out of a total that includes it, and so does the setting `within`.
    """
    rows, columns, parts = list(range(register.count)), list(range(register.count)), [1.0] * register.count
    split = np.zeros(register.count, dtype=bool)
    for number, links in register.linked.items():
        if present[number]:
            targets = [_target(register, link) for link in links]
            share = _shares_of(links, None if people is None else people[targets])
            rows += targets
            columns += [number] * len(links)
            parts += share.tolist()
            split[targets] |= (share > 0) & (share < 1)
    matrix = sparse.csr_array((parts, (rows, columns)), shape=(register.count, len(present)))
    if register.within:
        inner, outer = (
            [_target(register, Link("", name, 1, 0)) for name in names]
            for names in zip(*register.within.items(), strict=True)
        )
        matrix = matrix - sparse.csr_array((np.ones(len(inner)), (outer, inner)), shape=(register.count,) * 2) @ matrix
    return Shares(matrix, split)


def _name_of(link: Link) -> Text:
    return Text("crosswalk_row", line=link.line) if link.line else Text("own_matches")


def _target(register: Register, link: Link) -> int:
    district = register.district_named(link.target)
    if district == NO_MATCH:
        raise InputError(
            Text(
                "no_such_district-link",
                link=_name_of(link),
                district=link.target,
                boundaries=register.boundaries.attributes.name,
            )
        )
    return district


def _shares_of(links: list[Link], people: Floats | None) -> Floats:
    share = np.array([link.share for link in links])
    blank = np.isnan(share)
    if blank.sum() == 1 and not (share > 0).any():
        share[blank] = 1
    elif blank.all() and people is not None and people.any():
        share = people / people.sum()
    given = share[share > 0].sum()
    if np.isnan(share).any() or abs(given - 1) > _ROUNDED_SHARES:
        raise InputError(Text("bad_share-sum", link=_name_of(links[0]), key=links[0].source))
    return np.where(share > 0, share / given, share)
