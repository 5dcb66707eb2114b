"""Settle what a whole table's gaps mean, from its counts as they stand in the files."""

import numpy as np

from qol.arrays import Mask
from qol.loader.conventions.gaps import Evidence, Gaps, contradictions, settle_gaps
from qol.loader.tables.context import Context
from qol.loader.tables.counts import ABSENT, KNOWN, MISSING, Counts
from qol.loader.values.ages import AGELESS
from qol.loader.values.sexes import Sex
from qol.messages import Text


def gaps_of(counts: Counts, context: Context) -> Gaps:
    """Only the districts and the years that can enter the study count, so that other rows or polygons change nothing.

    What is found goes into the journal as settings. A setting that the counts speak against is warned of.
    """
    if counts.records or context.holds_rates:
        return Gaps()
    is_real = np.array([sex != Sex.UNKNOWN for sex in counts.sexes])[:, None] & [b not in AGELESS for b in counts.bands]
    listed = np.any(counts.state, axis=(2, 3)) & context.district_keys(len(counts.values))[:, None]
    listed &= context.wanted_years(counts.years)
    state, values = counts.state[listed], counts.values[listed]
    expected = is_real & np.any(state, axis=0)
    evidence = Evidence(
        given=values[(state == KNOWN) & is_real],
        has_marks=bool(((state == MISSING) & is_real).any()),
        absent=float((_without_rows(counts, listed) & expected).sum() / max(expected.sum() * len(state), 1)),
        stated_limit=counts.stated_limit,
    )
    gaps = settle_gaps(evidence, context.settings)
    for key, shown in contradictions(evidence, context.settings):
        context.journal.warn(
            Text("setting_contradicted", role=context.role, shown=shown, setting=f"{context.role}.{key}")
        )
    context.journal.detected |= {f"{context.role}.{key}": value for key, value in gaps.as_settings().items()}
    return gaps


def _without_rows(counts: Counts, listed: Mask) -> Mask:
    """In the `listed` keys and years: the cells that have no row, and that no other band of theirs touches."""
    touches = [[one not in AGELESS and one.overlaps(other) for other in counts.bands] for one in counts.bands]
    return (counts.state[listed] != ABSENT) @ np.array(touches, dtype=np.float32) == 0
