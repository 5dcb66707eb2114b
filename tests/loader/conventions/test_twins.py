"""One test says what adds up, and two counts of the same people are never added."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qol
from qol.loader.conventions.totals import adds_up
from qol.loader.conventions.twins import are_twins
from tests import town

PEOPLE = town.table("population")
SEEDS, SIZES = st.integers(0, 10**6), st.sampled_from([30, 300, 30_000])


def recounted(counts, seed=0):
    """The same people half a year later: 1% more, and some have moved."""
    return np.round(counts * np.random.default_rng(seed).normal(1.01, 0.01, len(counts))).astype(int)


@given(SEEDS, SIZES)
def test_a_sum_adds_up_and_a_lost_part_does_not(seed, size):
    parts = np.random.default_rng(seed).poisson(size, (5, 40)).astype(float)
    total = parts.sum(axis=0)
    assert adds_up(total, total + 50 * (np.arange(40) == 7))
    assert not adds_up(total, parts[1:].sum(axis=0))
    assert not adds_up(parts[0], total, rest=0.3)


@given(SEEDS, SIZES)
def test_halves_of_a_population_are_no_twins_and_a_recount_is(seed, size):
    random, ages = np.random.default_rng(seed), np.arange(200) % 20
    one, other = random.poisson(size, (2, 200))
    assert not are_twins(one, other, ages)
    assert are_twins(one, recounted(one, seed), ages)


@pytest.mark.parametrize("column", [{"kind": ("Register", "Census")}, {}], ids=["labelled", "unlabelled"])
def test_a_second_count_in_the_same_table_stops_the_run(column):
    counts = (PEOPLE.population, recounted(PEOPLE.population))
    both = pd.concat(
        PEOPLE.assign(population=each, **{name: labels[place] for name, labels in column.items()})
        for place, each in enumerate(counts)
    )
    with pytest.raises(qol.InputError, match="two counts of the same people"):
        town.load(population=both)
    if column:
        town.assert_is_town(town.load(population={"file": both, "filter": {"kind": "Register"}}))


def test_no_lookup_and_no_setting_adds_a_second_count():
    again = PEOPLE.assign(population=recounted(PEOPLE.population))
    coded = pd.concat([PEOPLE.assign(year="a"), again.assign(year="b")]).loc[PEOPLE.year == 2018]
    with pytest.raises(qol.InputError, match="two counts of the same people"):
        town.load(population={"file": coded, "lookup": {"year": {"a": "2018", "b": "2018"}}})
    with pytest.raises(qol.InputError, match="count the same people"):
        town.load(population={"file": [PEOPLE, again], "repeats": "sum"})


def test_two_extracts_of_one_years_records_are_not_added():
    records = town.records()[town.AXES]
    with pytest.raises(qol.InputError, match=r"in 2019.*count the same people"):
        town.load(deaths=[records[records.year <= 2019].iloc[30:], records[records.year >= 2019]])
    town.assert_is_town(town.load(deaths=[records.iloc[::2], records.iloc[1::2]]))


def test_a_part_that_says_so_is_not_added_to_its_whole():
    foreign = PEOPLE.assign(who="darunter Ausländer", population=PEOPLE.population // 7)
    town.assert_is_town(town.load(population=pd.concat([PEOPLE.assign(who="Einwohner"), foreign])))


def test_parts_that_are_added_are_named_by_their_labels():
    seasonal = PEOPLE.assign(code="2", who="Seasonal", population=PEOPLE.population // 7)
    study = town.load(population=pd.concat([PEOPLE.assign(code="1", who="Permanent"), seasonal]))
    assert 'summed over "who" ("Permanent", "Seasonal")' in town.said(study, "summed_dimension")
