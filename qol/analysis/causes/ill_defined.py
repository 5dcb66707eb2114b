"""Deaths with an ill-defined cause. Where they are many, every other cause looks rarer than it is."""

import numpy as np

from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.counts.pooled import AREA, DISTRICTS, Pooled
from qol.analysis.figures.differences import districts_differ
from qol.analysis.part import Part
from qol.arrays import TINY, Floats, Mask, ratio
from qol.columns import ILL_DEFINED as COLUMN
from qol.messages import Message, Text, listing
from qol.mortality.counts import mortality_ratio
from qol.mortality.icd import ILL_DEFINED

_MANY, _UNEVEN = 0.1, 0.05
"""A share of ill-defined causes, and an excess over the study area's share, that can distort the other causes."""


def ill_defined_part(by_cause: ByCause, pooled: Pooled) -> Part:
    """The column of each district's share of ill-defined causes, with a flag and a warning where it is high."""
    deaths = by_cause.deaths.sum(axis=2)
    vague = np.zeros(deaths.shape)
    if ILL_DEFINED in by_cause.names:
        vague = by_cause.deaths[..., by_cause.names.index(ILL_DEFINED)]
    observed, total = vague.sum(axis=1), deaths.sum(axis=1)
    expected = deaths @ ratio(vague[AREA], deaths[AREA], 0) + TINY
    share = ratio(observed, total)
    is_uneven = districts_differ(observed[pooled.known_rows], expected[pooled.known_rows])
    is_high = (mortality_ratio(observed, expected).low > 1) & (share > share[AREA] + _UNEVEN) & is_uneven
    return Part({COLUMN.name: share}, {"many_ill_defined": is_high}, (COLUMN,), _notices(share, is_high, pooled))


def _notices(share: Floats, is_high: Mask, pooled: Pooled) -> tuple[Message, ...]:
    if is_high.any():
        districts = listing(pooled.study.districts.name[is_high[DISTRICTS]])
        return (
            Message(Text("ill_defined-in_places", share=share[AREA], most=share[is_high].max(), districts=districts)),
        )
    return (Message(Text("ill_defined", share=share[AREA])),) if share[AREA] > _MANY else ()
