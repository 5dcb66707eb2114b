"""A small simulated town, as counts and as records, for saving in many shapes."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import qol
from qol.mortality.bands import centres, labels

EDGES = np.array([0, 1, *range(5, 90, 5), np.inf])
AGES = [label.replace("–", "-") for label in labels(EDGES)]
KEYS = ["01", "02", "03", "04", "05", "06"]
NAMES = ["Орёл", "Sant Martí", "St. Helens", "Mill End", "Northgate", "Västra"]
AWKWARD = ["<b>x</b>", "{{7*7}}", "</script>", "=1+1", '@a, "b" & $c$ {% raw %}', "-2+3 _x0041_ <!--"]
YEARS, SEXES = [2018, 2019, 2020], ["male", "female"]
AXES = ["district", "year", "sex", "age"]


def districts():
    boxes = [
        shapely.box(30 + x / 50, 50 + y / 50, 30 + (x + 1) / 50, 50 + (y + 1) / 50) for y in (0, 1) for x in (0, 1, 2)
    ]
    return gpd.GeoDataFrame({"code": KEYS, "name": NAMES}, geometry=boxes, crs=4326)


@cache
def arrays():
    """Deaths and people over district × year × sex × age."""
    random, age = np.random.default_rng(5), centres(EDGES)
    people = random.poisson(
        np.linspace(200, 1500, 6)[:, None, None, None] * np.exp(-((age / 80) ** 5)), (6, 3, 2, len(AGES))
    )
    rates = 0.01 * np.exp(-2 * age) + 5e-4 + 4e-5 * np.exp(0.092 * age)
    return random.poisson(people * rates), people


def table(name):
    values = arrays()[name == "population"]
    return pd.DataFrame(
        {name: values.ravel()}, pd.MultiIndex.from_product([KEYS, YEARS, SEXES, AGES], names=AXES)
    ).reset_index()


def records(name="deaths"):
    """One row a person, with a place in the district and dates that fit the age."""
    counts, random = table(name), np.random.default_rng(1)
    rows = counts.loc[counts.index.repeat(counts[name]), AXES].sample(frac=1, random_state=1).reset_index(drop=True)
    band = rows.age.map(AGES.index).to_numpy()
    rows["age"] = random.integers(EDGES[band], np.minimum(EDGES[band + 1], 105))
    days = pd.to_timedelta(random.integers(0, 365, len(rows)), unit="D")
    rows["died"] = pd.to_datetime(rows.year.astype(str)) + days
    rows["born"] = rows.died - pd.to_timedelta(
        (rows.age * 365.25).astype(int) + random.integers(3, 360, len(rows)), unit="D"
    )
    west, south, east, north = districts().bounds.to_numpy()[rows.district.map(KEYS.index)].T
    rows["lon"], rows["lat"] = (
        random.uniform(west + 1e-4, east - 1e-4).round(6),
        random.uniform(south + 1e-4, north - 1e-4).round(6),
    )
    return rows


def load(**given):
    """The town, with some of its inputs or settings replaced."""
    return qol.load(**{"districts": districts(), "population": table("population"), "deaths": table("deaths"), **given})


def assert_is_town(study):
    """The study has exactly the town's counts, and its account has every death as used."""
    for found, expected in zip((study.deaths, study.person_years), arrays(), strict=True):
        expected = expected if len(study.sexes) == 2 else expected.sum(axis=2, keepdims=True)
        np.testing.assert_allclose(found, expected, atol=1e-6)
    assert study.years == tuple(YEARS)
    assert study.account.read == study.account.used == arrays()[0].sum()


def kinds(study):
    return {notice.kind for notice in study.warnings}


def with_totals(frame, name, **totals):
    """Add rows that sum over each of the given columns, labelled as given."""
    for column, label in totals.items():
        others = [each for each in frame.columns if each not in (column, name)]
        frame = pd.concat(
            [frame, frame.groupby(others, sort=False)[name].sum().reset_index().assign(**{column: label})]
        )
    return frame.reset_index(drop=True)


def said(study, kind):
    """The text of the study's warnings of one kind."""
    return " ".join(notice.text for notice in study.warnings if notice.kind == kind)


def wide(name, across, spell=None):
    """A table with some axes across, and with headers that `spell` makes of their labels."""
    frame = table(name).pivot_table(name, [axis for axis in AXES if axis not in across], across, "sum", sort=False)
    if spell:
        frame.columns = [spell(*np.atleast_1d(labels)) for labels in frame.columns]
    return frame.reset_index()


def saved(path, lines, encoding="utf-8"):
    """Write lines of text, and give the path."""
    path.write_text("\n".join(lines) + "\n", encoding=encoding)
    return path


def lines(frame, separator=","):
    return frame.to_csv(index=False, sep=separator).splitlines()
