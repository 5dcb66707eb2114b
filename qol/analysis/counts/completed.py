"""A study's counts made whole: withheld cells put back, and an early open band spread over finer ages."""

from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Mask
from qol.mortality.bands import merge
from qol.mortality.open_band import share_of_deaths
from qol.study import Study


class Completed(NamedTuple):
    """Arrays over district × year × sex × band. `fitted` marks the bands that the setting `ages` selects."""

    deaths: Floats
    person_years: Floats
    edges: Floats
    fitted: Mask

    def in_bands(self, districts: Mask, edges: Floats) -> tuple[Floats, Floats]:
        """Some `districts`' deaths and person-years in wider bands."""
        return merge(self.deaths[districts], self.edges, edges), merge(self.person_years[districts], self.edges, edges)


def completed(study: Study, withheld: tuple[Floats, Floats] | None = None) -> Completed:
    """The study's counts, with `withheld` deaths and person-years in place of its withheld cells if they are given."""
    deaths, people = study.deaths, study.person_years
    if study.withheld is not None and withheld is not None:
        cells, deaths, people = study.withheld, deaths.copy(), people.copy()
        np.add.at(deaths, cells.index, withheld[0] - cells.assumed_deaths)
        np.add.at(people, cells.index, withheld[1] - cells.assumed_person_years)
        deaths, people = np.maximum(deaths, 0), np.maximum(people, 0)
    if study.finer_ages is None:
        return Completed(deaths, people, study.edges, study.fitted)
    edges, shares = study.finer_ages
    return Completed(
        np.concatenate([deaths[..., :-1], deaths[..., -1:] * share_of_deaths(shares, edges)], axis=-1),
        np.concatenate([people[..., :-1], people[..., -1:] * shares], axis=-1),
        np.concatenate([study.edges[:-2], edges]),
        np.concatenate([study.fitted[:-1], np.repeat(study.fitted[-1], len(edges) - 1)]),
    )


def with_estimated_cells(study: Study) -> Completed:
    """Withheld cells count as the model estimates them, unless the setting `fill` has assumed a count."""
    cells = study.withheld
    if cells is None or cells.estimate is None or study.settings.deaths.fill is not None:
        return completed(study)
    return completed(study, (cells.estimate, cells.person_years * cells.is_small))
