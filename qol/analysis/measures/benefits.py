"""What a report may say of the measures, as data. These are calculations from published studies, and never findings."""

from typing import NamedTuple

import numpy as np

from qol.analysis.outcome import Outcome
from qol.arrays import Interval, fifths, group_means
from qol.columns import ImpactColumns, impact_columns
from qol.settings.impacts import ImpactSettings


class Closing(NamedTuple):
    """The years gained at the end of a `grouping` with the `shorter` lives, and at that with the `longer` ones.

    `gap` is the one between them, in years. If no grouping is named, the ends are fifths by life expectancy.
    """

    grouping: str
    shorter: float
    longer: float
    gap: float

    @property
    def share(self) -> float:
        """How much of the gap would be closed; negative if it would widen."""
        return (self.shorter - self.longer) / self.gap


class Benefit(NamedTuple):
    """The study area's gains from one measure, or from all together if it has no `settings`."""

    settings: ImpactSettings | None
    columns: ImpactColumns
    deaths: Interval
    e0_gain: Interval
    years_saved: Interval


def benefits(outcome: Outcome) -> list[Benefit]:
    """Each measure's, in the order of the settings; and, if there are several, that of all together."""
    given = outcome.study.settings.impacts
    numbered = [(str(number), each) for number, each in enumerate(given, 1)] + [("all", None)] * (len(given) > 1)
    found = []
    for key, settings in numbered:
        columns = impact_columns(key, settings.label if settings else "", 1)
        figures = (
            Interval.named(each.name, outcome.area) for each in (columns.deaths, columns.e0_gain, columns.years_saved)
        )
        found.append(Benefit(settings, columns, *figures))
    return found


def closings(outcome: Outcome, benefit: Benefit) -> list[Closing]:
    """For each ordered grouping whose gap is credible; or else for the two outer fifths by life expectancy."""
    name, found = benefit.columns.e0_gain.name, []
    for grouped in (each.to_quote for each in outcome.groups):
        if (gap := grouped.gap) is not None and gap.is_credible and grouped.inequality is not None:
            gains = grouped.figures.table.set_index("name")[name][grouped.inequality[["lowest", "highest"]]].tolist()
            shorter, longer = gains if gap.value > 0 else gains[::-1]
            found.append(Closing(grouped.grouping.name, shorter, longer, abs(float(gap.value))))
    table = outcome.table.dropna(subset=["e0_smoothed", "person_years"])
    if not found and outcome.spread.differ and len(table):
        people = table.person_years.to_numpy()
        gains = group_means(fifths(table.e0_smoothed.to_numpy(), people), table[name].to_numpy(), people, 5)
        found.append(Closing("", gains[0], gains[-1], np.nan))
    return [each for each in found if np.isfinite(each.shorter + each.longer)]
