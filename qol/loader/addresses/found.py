"""What is found for one typed address."""

from enum import StrEnum
from typing import NamedTuple

from qol.loader.addresses.parsing import Address, Name

OUTSIDE = -1
"""The place of an address that lies outside the study area."""
Candidates = tuple[tuple[int, int], ...]
"""Districts or cells, each with its number of the register's addresses that may be meant."""


class Quality(StrEnum):
    """How an address was placed, from the surest way to the least; or why it was not."""

    EXACT = "exact"
    FIXED = "fixed"
    NEAR = "near"
    NEIGHBOURS = "neighbours"
    STREET = "street"
    DOUBTFUL = "doubtful"
    UNKNOWN = "unknown"
    OUTSIDE = "outside"

    @property
    def is_shared(self) -> bool:
        """Whether those who lived there are shared out among districts."""
        return self in (Quality.DOUBTFUL, Quality.UNKNOWN)

    @property
    def is_placed(self) -> bool:
        """Whether it has one district."""
        return not self.is_shared and self is not Quality.OUTSIDE


class Found(NamedTuple):
    """The result for one text.

    Attributes:
        address: the reading that was taken.
        places: its one place, or the candidates; none if it may be anywhere.
        streets: the register's streets that it may be on, the likeliest first.
        row: the register's row that it is at or beside, if that is known.
    """

    quality: Quality
    address: Address = Address(Name(()))
    places: Candidates = ()
    streets: tuple[int, ...] = ()
    row: int | None = None

    def as_outside(self) -> "Found":
        """The same address, known to lie in another town."""
        return Found(Quality.OUTSIDE, self.address, ((OUTSIDE, 1),))
