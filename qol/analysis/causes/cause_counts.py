"""A study's deaths by district, age band and cause."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from qol.analysis.counts.pooled import DISTRICTS, Pooled, among_the_living
from qol.arrays import TINY, Floats, ratio
from qol.mortality.bands import merge


class CauseCounts(NamedTuple):
    """`deaths` is row × band × cause, and `person_years` row × band."""

    deaths: Floats
    person_years: Floats


@dataclass(frozen=True)
class ByCause:
    """Arrays have a row for each district and a last one for the study area, and are on the data's own bands `edges`.

    Attributes:
        deaths: row × band × cause. Deaths whose cause is not known are shared as the study area's of that age are.
        preventable, treatable: row × band, at all ages; None unless the causes are ICD-10 codes.
    """

    names: tuple[str, ...]
    edges: Floats
    person_years: Floats
    deaths: Floats
    preventable: Floats | None
    treatable: Floats | None

    @classmethod
    def of(cls, pooled: Pooled) -> Self | None:
        """The known districts' deaths by cause, which add up to their deaths in `pooled`; None if there are no
        causes."""
        study, causes = pooled.study, pooled.study.causes
        if causes is None:
            return None
        count, _, _, bands = study.deaths.shape
        targets = np.arange(count * bands).reshape(count, 1, 1, bands)
        counts = (causes.summed(study.deaths, targets, count * bands) @ causes.makeup).reshape(count, bands, -1)
        counts *= pooled.known[:, None, None]
        whole, named = pooled.all.merged(study.edges), len(causes.names)
        people = whole.person_years[DISTRICTS]
        counts = np.stack([among_the_living(column, people) for column in np.moveaxis(counts, 2, 0)], axis=2)

        area = counts.sum(axis=0)
        area = area + TINY * area.sum(axis=0) + 1e-30  # a band with no known cause takes the shares of all ages
        usual_shares = ratio(area, area[:, :named].sum(axis=1, keepdims=True), 0)
        unexplained = whole.deaths[DISTRICTS] - counts[..., :named].sum(axis=2)
        counts += np.where(unexplained > TINY, unexplained, 0)[..., None] * usual_shares

        counts = np.concatenate([counts, counts.sum(axis=0, keepdims=True)]).round(9)
        preventable, treatable = (counts[..., named], counts[..., named + 1]) if causes.is_coded else (None, None)
        return cls(causes.names, study.edges, whole.person_years, counts[..., :named], preventable, treatable)

    def merged(self, edges: Floats) -> CauseCounts:
        """The deaths and the person-years in wider bands, with these `edges`."""
        deaths = merge(self.deaths.transpose(0, 2, 1), self.edges, edges).transpose(0, 2, 1)
        return CauseCounts(deaths, merge(self.person_years, self.edges, edges))
