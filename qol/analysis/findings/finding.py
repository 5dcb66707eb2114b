"""One statement of a report, as data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from qol.arrays import Interval

_NOTHING_FOUND = (
    "too_few", "steady", "steady_without_shocks", "no_differences", "too_few_to_tell", "none_worse", "none_better",
    "none_singled_out", "districts_steady", "no_cause_stands_out", "groups_alike", "groups_by_chance", "link_none",
)  # fmt: skip
_PARTLY_FOUND = ("link_unsure", "link_local", "care_homes")
_CAUTIONS = (
    "no_earlier", "one_count", "beyond_counts", "population_jump", "untold", "implausible", "beds", "recoded",
    "gap_with_homes", "groups_in_doubt", "groups_against",
)  # fmt: skip


@dataclass(frozen=True)
class Finding:
    """One statement.

    Attributes:
        kind: what it states; each language file has its sentence under `[finding]`.
        size: its figure with 95% limits, in years of life unless the kind says otherwise.
        count: the number of districts that it concerns, and `rows` those of `Outcome.places` that it names.
        subject, cause: the factor or the grouping, and the cause of death, that it is about.
        other_cause: a cause that it sets against that one.
        years, before: the years that it is about and those that they are compared with, if not the report's own.
        side: whether lives are "longer" or "shorter" where its subject is higher.
        left_out: the years that a comparison passes over.
        share: a probability or a proportion that goes with it.
    """

    kind: str
    size: Interval | None = None
    count: int = 0
    rows: tuple[int, ...] = ()
    subject: str = ""
    years: tuple[int, ...] = ()
    before: tuple[int, ...] = ()
    share: float = np.nan
    cause: str = ""
    left_out: tuple[int, ...] = ()
    side: str = ""
    other_cause: str = ""

    @property
    def about(self) -> tuple[object, ...]:
        """What tells it from a report's other findings."""
        return self.kind, self.subject, self.cause, self.years

    @property
    def strength(self) -> Literal["credible", "partial", "none", "caution"]:
        """It is "partial" if something is there but its reason is open, and a "caution" if it qualifies the rest."""
        if self.kind in _NOTHING_FOUND:
            return "none"
        return "partial" if self.kind in _PARTLY_FOUND else "caution" if self.kind in _CAUTIONS else "credible"
