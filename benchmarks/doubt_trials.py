"""The comparison with the country, tried alone: on real studies as they are, and with gross faults put into them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import qol
from qol.arrays import Floats
from qol.doubts.against_country import doubts_by_country
from qol.study import Study

WHOLE_SETS = ("argentina", "barcelona", "brussels", "italy", "russia", "sweden", "us-states")
_LARGER = 100
"""Sweden's larger municipalities have more deaths than this in a year."""


def whole_set(data: Path, name: str) -> Study:
    """A real set with all its years, from its tidy files."""
    if name == "brussels":
        return qol.load(data / name / "qol.toml", factors=[], groups=[])
    tidy = data / name / "tidy"
    deaths = {"file": tidy / "deaths.csv.gz", "cause": ""}
    return qol.load(districts=tidy / "districts.geojson", population=tidy / "population.csv.gz", deaths=deaths)


def _with_deaths_times(study: Study, factor: Floats) -> Study:
    return replace(study, deaths=study.deaths * factor)


def _half_of_the_last_year(study: Study) -> Study:
    return _with_deaths_times(study, np.append(np.ones(study.deaths.shape[1] - 1), 0.5)[:, None, None])


def _without_the_mens_deaths(study: Study) -> Study:
    """Where the sexes are not told apart, half of the deaths go."""
    return _with_deaths_times(study, np.array([[0.0], [1.0]]) if len(study.sexes) == 2 else np.array(0.5))


FAULTS: dict[str, Callable[[Study], Study]] = {
    "people doubled": lambda study: replace(study, person_years=study.person_years * 2),
    "people halved": lambda study: replace(study, person_years=study.person_years / 2),
    "half a year's deaths": _half_of_the_last_year,
    "one sex's deaths missing": _without_the_mens_deaths,
    "no deaths under 5": lambda study: _with_deaths_times(study, (study.edges[:-1] >= 5).astype(float)),
}


def one_by_one(study: Study) -> Iterator[Study]:
    """Each district that has over a hundred deaths a year, as a study of its own."""
    for row in np.flatnonzero(study.deaths.sum(axis=(1, 2, 3)) > _LARGER * study.year_count):
        finer = study.finer_ages and study.finer_ages._replace(shares=study.finer_ages.shares[[row]])
        yield replace(
            study,
            deaths=study.deaths[[row]],
            person_years=study.person_years[[row]],
            flags={"no_data": np.zeros(1, dtype=bool)},
            finer_ages=finer,
            withheld=study.withheld and study.withheld.along(0, np.arange(len(study.deaths)) == row),
        )


def year_by_year(study: Study) -> list[Study]:
    """Each of its years as a study of its own."""
    return [study.during(year, year) for year in study.years] or [study]


def shares_in_doubt(studies: list[Study]) -> dict[str, float]:
    """The share of the `studies` that raise a doubt as they are, and with each fault."""
    changes = {"as they are": lambda study: study, **FAULTS}
    shares = {
        name: float(np.mean([bool(doubts_by_country(change(study))) for study in studies]))
        for name, change in changes.items()
    }
    return {"studies": len(studies), **shares}
