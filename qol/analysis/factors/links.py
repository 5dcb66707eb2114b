"""The one answer that every output gives for a factor."""

from dataclasses import dataclass
from typing import Literal

from qol.arrays import Floats, Interval


@dataclass(frozen=True, eq=False)
class Link:
    """How life expectancy goes with one factor, over all the study's years.

    Attributes:
        factor: its name.
        gradient: "longer" or "shorter" if lives are so where it is higher, beyond the chance in the deaths; else blank.
        association: the same, if the link is stronger than an unrelated map of the same smoothness would give.
        z: the size of the gradient's z-score.
        gap: life expectancy in the fifth of the people with the most of it, less that in the fifth with the least.
        curve: some values of the factor, and the life expectancy that is fitted at each.
    """

    factor: str
    gradient: str
    association: str
    z: float
    gap: Interval | None
    curve: tuple[Floats, Floats]

    @property
    def outcome(self) -> Literal["holds", "unsure", "local", "none"]:
        """It "holds" if both answers agree, and is "unsure" with a gradient alone. It is "local" if the association,
        which rests on districts near each other, is not the whole map's gradient."""
        if self.association:
            return "holds" if self.association == self.gradient else "local"
        return "unsure" if self.gradient else "none"

    @property
    def side(self) -> str:
        """Whether lives are "longer" or "shorter" where the factor is higher, by the stronger answer; or blank."""
        return self.association or self.gradient
