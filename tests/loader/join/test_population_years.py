"""Years that have no count of the population, and a population that was rebased."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qol
from benchmarks import time_trials
from qol.mortality.population_basis import PopulationBasis
from tests import town
from tests.analysis.series import said

YEARS, BY = range(2011, 2022), ["district", "age"]


def tables(size=10):
    """The town with the same death rates in every year, while its old people grow by 3% of their number a year."""
    people, deaths = (town.table(name).groupby(BY, as_index=False)[name].sum() for name in ("population", "deaths"))
    is_old = people.age.str.extract(r"(\d+)")[0].astype(int) >= 65

    def by_year(table, name):
        grown = {year: (table[name] * size * (1 + 0.03 * (year - 2011) * is_old)).round() for year in YEARS}
        return pd.concat(
            [table.assign(year=year, **{name: counts.astype(int)}) for year, counts in grown.items()], ignore_index=True
        )

    return by_year(people, "population"), by_year(deaths, "deaths")


def counted_in(counted, date="07-01", stand_in=True, **settings):
    people, deaths = tables()
    population = {"file": people[people.year.isin(counted)], "stand_in": stand_in, "date": date}
    return town.load(population=population, deaths=deaths, **settings)


def test_years_between_two_counts_are_interpolated_and_invent_nothing():
    full, study = counted_in(YEARS), counted_in([2011, 2021])
    np.testing.assert_allclose(study.person_years, full.person_years, rtol=1e-3)
    assert "population_interpolated" in town.kinds(study)
    annual, exact = qol.estimate(study)._annual, qol.estimate(full)._annual
    assert "No clear change from 2016–2018 to 2019–2021" in said(annual)
    assert not annual.current.shocks
    widening = annual.yearly.error**2 - exact.yearly.error**2
    assert (widening.argmax(), widening[0]) == (5, pytest.approx(0, abs=1e-6))


def test_the_day_of_counting_moves_the_line():
    study, full = counted_in([2011, 2021], "01-01"), counted_in(YEARS)
    np.testing.assert_allclose(study.person_years[:, 4], full.person_years[:, 4:6].mean(axis=1), rtol=1e-3)


def test_a_year_that_is_asked_for_is_interpolated_with_no_further_setting():
    study = counted_in([2011, 2021], stand_in=False, years=2014)
    np.testing.assert_allclose(study.person_years[:, 0], counted_in(YEARS).person_years[:, 3], rtol=1e-3)


def test_districts_that_were_merged_between_censuses_are_interpolated_whole():
    people, deaths = tables()
    first, last = people[people.year == 2011], people[people.year == 2021]
    halves = [
        first[first.district == "01"].assign(district=code, population=lambda t: t.population / 2)
        for code in ("A1", "A2")
    ]
    census = {"file": pd.concat([*halves, first[first.district != "01"], last]), "stand_in": True}
    districts = {"file": town.districts(), "crosswalk": pd.DataFrame({"from": ["A1", "A2"], "to": "01"})}
    study = town.load(districts=districts, population=census, deaths=deaths)
    np.testing.assert_allclose(study.person_years, counted_in(YEARS).person_years, rtol=1e-3)


def test_a_district_that_lacks_one_census_takes_the_other_where_it_is_nearer():
    people, deaths = tables()
    counted = people.query("year == 2021 or (year == 2011 and district != '01')")
    study = town.load(population={"file": counted, "stand_in": True}, deaths=deaths)
    last = people.query("year == 2021 and district == '01'").population.sum()
    assert study.person_years[0].sum(axis=(1, 2)).tolist() == pytest.approx([0] * 6 + [last] * 5)
    assert {"population_stands_in", "missing_years"} <= set(town.kinds(study))
    assert "suppressed" not in town.kinds(study)


def test_years_left_out_come_with_the_offer_to_interpolate():
    study = counted_in([2011, 2021], stand_in=False)
    (warning,) = (each for each in study.warnings if each.kind == "years_left_out")
    assert study.years == (2011, 2021)
    assert "straight line" in warning.text
    assert warning.remedies[0].changes == {"population.stand_in": True}


def test_one_census_claims_no_change_and_says_why_on_the_first_page(tmp_path):
    results = qol.estimate(counted_in([2011]))
    assert results.change.drop(columns=["district", "name"]).replace("", np.nan).isna().all(axis=None)
    true = qol.estimate(counted_in(YEARS))._annual.current.area["e0"]
    area = results._annual.current.area
    assert area["e0_smoothed"] + 1 < true < area["e0_smoothed_high"]
    folder = results.write(tmp_path, report=True)
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert "One count of the population has to serve for all of 2016–2021" in report.partition("</ul>")[0]
    assert not any(words in report for words in ("less than in", "exceptional", "No clear change", "has fared"))
    assert not list((folder / "figures").glob("trend*"))


def test_years_after_the_last_count_draw_no_false_fall():
    text = said(qol.estimate(counted_in([2011, 2018]))._annual)
    assert "No clear change from 2016–2018 to 2019–2021" in text
    assert "The population of 2019–2021 is not known" in text


@pytest.mark.parametrize("factors", [[0.93] * 6, [1.08, 0.94, 1.05, 0.92, 1.06, 0.95]], ids=["all", "each its own"])
def test_a_rebased_population_is_noticed_and_makes_no_change(factors):
    people, deaths = tables()
    factor = people.district.map(dict(zip(sorted(set(people.district)), factors, strict=True))).where(
        people.year < 2019, 1
    )
    study = town.load(population=people.assign(population=(people.population * factor).round()), deaths=deaths)
    assert [jump.year for jump in study.population_basis.jumps] == [2019]
    text = said(qol.estimate(study)._annual)
    assert all(words in text for words in ("jump in 2019", "No clear change", "No single district's change"))
    assert "population_jump" not in town.kinds(counted_in(YEARS))


@given(st.sets(st.integers(2000, 2020), min_size=1, max_size=4))
def test_errors_are_a_covariance_that_vanishes_at_the_counts(counts):
    years = range(2000, 2021)
    basis = PopulationBasis(tuple(set(years) - counts), tuple(sorted(counts)))
    for covariance in basis.covariances(years):
        assert np.linalg.eigvalsh(covariance).min() > -1e-12
        assert ((covariance.diagonal() == 0) == np.isin(years, list(counts))).all()


def test_sweden_from_two_counts(reference_data):
    assert time_trials.with_censuses(reference_data, "sweden", (2011, 2019), 2019, 3)["error"] < 0.1
