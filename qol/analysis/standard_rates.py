"""The columns of directly standardised rates. Arrays have a row for each district and a last one for the study area."""

from typing import NamedTuple

import numpy as np

from qol.analysis.by_cause import ByCause
from qol.analysis.pooled import Pooled
from qol.arrays import Floats
from qol.mortality.bands import centres, merge
from qol.mortality.icd import AVOIDABLE_BELOW
from qol.mortality.standardised import Standard, named_standard, standardised_rate
from qol.study import Study


class Division(NamedTuple):
    """Result `columns` that would reveal how a district's deaths divide into `parts`, each a count for each
    district."""

    columns: tuple[str, ...]
    parts: list[Floats]


def standard_of(study: Study) -> Standard:
    """The standard population that the settings choose."""
    chosen = study.settings.standard
    if isinstance(chosen, str):
        return named_standard(chosen)
    assert study.standard is not None  # the loader has read the file
    return study.standard


def standard_rates(pooled: Pooled, by_cause: ByCause | None) -> tuple[dict[str, Floats], list[Division]]:
    """`dsr` needs all ages, and the others need the ages from 0 and a band that starts at 75."""
    standard, own = standard_of(pooled.study), pooled.study.edges
    edges = standard.bands_for(own)
    bands, weights = pooled.all.merged(edges), standard.weights(edges)
    columns = standardised_rate(bands.deaths, bands.person_years, weights).columns("dsr") if bands.whole_life else {}
    if edges[0] > 0 or AVOIDABLE_BELOW not in edges:
        return columns, []
    is_young = edges[1:] <= AVOIDABLE_BELOW
    counts = {"dsr_under75": bands.deaths, "yll": bands.deaths}
    if by_cause is not None and by_cause.preventable is not None and by_cause.treatable is not None:
        preventable, treatable = (merge(each, own, edges) for each in (by_cause.preventable, by_cause.treatable))
        counts |= {"dsr_avoidable": preventable + treatable, "dsr_preventable": preventable, "dsr_treatable": treatable}
    for name, deaths in counts.items():
        worth = AVOIDABLE_BELOW - centres(edges)[is_young] if name == "yll" else 1.0
        columns |= standardised_rate(
            deaths[:, is_young], bands.person_years[:, is_young], weights[is_young], worth
        ).columns(name)
    young = {name: deaths[:-1, is_young].sum(axis=1) for name, deaths in counts.items()}
    divisions = [Division(("dsr_under75", "yll"), [young["yll"], bands.deaths[:-1].sum(axis=1) - young["yll"]])]
    if "dsr_avoidable" in young:
        parts = [young["dsr_preventable"], young["dsr_treatable"], np.maximum(young["yll"] - young["dsr_avoidable"], 0)]
        divisions.append(Division(("dsr_avoidable", "dsr_preventable", "dsr_treatable"), parts))
    return columns, divisions
