"""The columns of directly standardised rates. Arrays have a row for each district and a last one for the study area."""

from qol.analysis.causes.cause_counts import ByCause
from qol.analysis.counts.pooled import Pooled
from qol.analysis.part import Part
from qol.arrays import Floats
from qol.columns import AVOIDABLE
from qol.mortality.bands import centres, merge
from qol.mortality.icd import AVOIDABLE_BELOW
from qol.mortality.standardised import Standard, named_standard, standardised_rate
from qol.study import Study


def standard_of(study: Study) -> Standard:
    """The standard population that the settings choose."""
    chosen = study.settings.standard
    if isinstance(chosen, str):
        return named_standard(chosen)
    assert study.standard is not None  # the loader has read the file
    return study.standard


def standard_rates(pooled: Pooled, by_cause: ByCause | None) -> Part:
    """The rates per 100,000 that the ages allow: `dsr` needs all ages, and the others need those from 0 to 75."""
    standard = standard_of(pooled.study)
    edges = standard.bands_for(pooled.study.edges)
    bands, weights = pooled.all.merged(edges), standard.weights(edges)
    part = Part(columns=AVOIDABLE if by_cause is not None and by_cause.preventable is not None else ())
    if bands.whole_life:
        part += Part(standardised_rate(bands.deaths, bands.person_years, weights).columns("dsr"))
    if edges[0] > 0 or AVOIDABLE_BELOW not in edges:
        return part
    is_young = edges[1:] <= AVOIDABLE_BELOW

    def under_75(name: str, deaths: Floats, worth: Floats | float = 1.0) -> dict[str, Floats]:
        people = bands.person_years[:, is_young]
        return standardised_rate(deaths[:, is_young], people, weights[is_young], worth).columns(name)

    years_lost = AVOIDABLE_BELOW - centres(edges)[is_young]
    part += Part(under_75("dsr_under75", bands.deaths) | under_75("yll", bands.deaths, years_lost))
    if by_cause is None or by_cause.preventable is None or by_cause.treatable is None:
        return part
    preventable, treatable = (merge(each, by_cause.edges, edges) for each in (by_cause.preventable, by_cause.treatable))
    values = under_75("dsr_avoidable", preventable + treatable)
    values |= under_75("dsr_preventable", preventable) | under_75("dsr_treatable", treatable)
    return part + Part(values)
