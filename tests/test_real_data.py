"""Real files, untouched, against published and separately computed figures."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qol
from benchmarks import doubt_trials, trials
from qol.doubts.against_country import doubts_by_country
from qol.mortality.azbel import Azbel
from qol.mortality.makeham_fit import fit_makeham

RECIPES = Path(__file__).parents[1] / "docs" / "recipes.md"


def recipe(heading, source, folder):
    """Load a study from the files that docs/recipes.md gives under a heading."""
    text = RECIPES.read_text(encoding="utf-8").partition(f"## {heading}")[2].partition("\n## ")[0]
    for path in source.iterdir():
        shutil.copyfile(path, folder / path.name)
    for name, content in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", text, re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")
    return qol.load(folder / "qol.toml")


def assert_same_counts(study, tidy, key, **tolerance):
    order = pd.Index(tidy.districts[key]).get_indexer(study.districts[key])
    assert (order >= 0).all()
    np.testing.assert_allclose(study.deaths, tidy.deaths[order], **tolerance)
    np.testing.assert_allclose(study.person_years, tidy.person_years[order], **tolerance)


@pytest.mark.parametrize(
    "boundaries", ["barris.geojson", "barris.json", "BarcelonaCiutat_Barris.csv", "0301040100_Barris_UNITATS_ADM.shp"]
)
def test_barcelona(reference_data, boundaries):
    raw = reference_data / "barcelona" / "raw"
    results = qol.estimate(
        qol.load(districts=raw / boundaries, population=raw / "population.csv", deaths=raw / "deaths.csv")
    )
    table = results.districts.set_index("district")
    expected = pd.read_csv(raw.parent / "tidy" / "expected.csv", dtype={"district": str}, index_col="district")
    assert (len(table), table.deaths.sum(), table.person_years.sum()) == (73, 46_225, 4_834_110)
    assert (table.name["02"], (table.gm_c == 0).sum()) == ("el Barri Gòtic", 14)
    for column, tolerance in {"b": 1e-6, "e0_gm": 0.002, "ale_loss": 0.002, "entropy_gm": 2e-5}.items():
        np.testing.assert_allclose(table[column], expected[column][table.index], atol=tolerance, rtol=0)
        assert results.area[column] == pytest.approx(expected[column]["all"], abs=tolerance)


def test_barcelonas_factors(reference_data, tmp_path):
    study = recipe("Barcelona", reference_data / "barcelona" / "raw", tmp_path)
    assert study.factors.notna().all().all()
    assert study.factors["NO2"].between(10, 45).all()
    assert qol.estimate(study).factors.set_index("factor").effect_low["Income"] > 0


def test_swedens_workbooks(reference_data, tmp_path):
    study = recipe("Sweden", reference_data / "sweden" / "raw", tmp_path)
    assert (len(study.districts), study.account.used) == (290, 454_812)
    assert_same_counts(study, trials.real_study(reference_data, "sweden"), "district")


def test_russias_rates(reference_data, tmp_path):
    study = recipe("Russia", reference_data / "russia" / "raw", tmp_path)
    assert_same_counts(study, trials.real_study(reference_data, "russia", years=None), "name", atol=0.5)
    assert study.account.left_out["unmatched"] < 0.02 * study.account.used


def test_england_and_wales(reference_data, tmp_path):
    study = recipe("England and Wales", reference_data / "england-wales", tmp_path)
    assert (study.account.read, study.account.left_out) == (501_424, {"unmatched": 1110})
    results = qol.estimate(study)
    assert results.districts.e0_smoothed.notna().sum() == 348
    assert 81 < results.area["e0"] < 82
    assert not doubts_by_country(study)
    assert all(doubts_by_country(fault(study)) for fault in doubt_trials.FAULTS.values())


@pytest.mark.parametrize(("name", "least"), [("barcelona", 0.93), ("russia", 0.99), ("sweden", 0.98)])
def test_adjusted_b_is_free_of_age_structure(reference_data, name, least):
    study = trials.real_study(reference_data, name, model={"open_age": 85})
    table = qol.estimate(study).districts.query("deaths > 200")
    assert table.b_adjusted.corr(table.e0, "spearman") >= least
    assert np.ptp(Azbel().e0(qol.estimate(trials.with_equal_rates(study)).districts.b_adjusted)) < 0.05


def test_the_worked_life_table(reference_data):
    assert trials.worked_table_gap(reference_data) < 1e-4


def test_swedens_published_life_expectancies(reference_data):
    gaps = trials.swedish_gaps(reference_data)
    assert gaps.count() == 580
    assert gaps.median() <= 0.1


@pytest.mark.parametrize(("name", "most"), [("sweden", 0.45), ("russia", 0.68)])
def test_small_districts(reference_data, name, most):
    draws, truth = trials.cut_down(trials.real_study(reference_data, name), 5000, draws=30)
    errors = [np.sqrt(((draws[column] - truth.e0) ** 2).mean()) for column in ("e0_smoothed", "e0")]
    assert errors[0] <= most * errors[1]
    assert draws.e0_smoothed.notna().all()
    assert 0.93 <= truth.e0.between(draws.e0_smoothed_low, draws.e0_smoothed_high).mean() <= 0.97


def test_the_fit_to_the_real_sverdlovsk_table(reference_data):
    rates, people = (
        pd.read_csv(reference_data / "russia" / "raw" / f"{name}2015-2022.txt", na_values=".")
        .query("Year == 2020 and Reg == 1165 and Group == 'U' and Sex == 'B'")
        .iloc[:, 24:85]
        .to_numpy(dtype=float)
        for name in ("DRa", "PopDa")
    )
    law = fit_makeham(rates * people / 1e6, people, np.arange(20.0, 82)).law
    assert (law.a[0], law.b[0], law.c[0]) == (
        pytest.approx(2.71e-4, abs=1e-6),
        pytest.approx(0.0704, abs=1e-4),
        pytest.approx(2.85e-4, abs=3e-6),
    )


def test_argentinas_raw_files(reference_data, tmp_path):
    study = recipe("Argentina", reference_data / "argentina" / "raw", tmp_path)
    totals = pd.read_csv(reference_data / "argentina" / "tidy" / "totals.csv", index_col="year")
    assert len((tmp_path / "qol.toml").read_text().splitlines()) <= 15
    assert study.account.read == totals.registered.sum()
    np.testing.assert_allclose(study.person_years.sum(axis=(0, 2, 3)), totals.population)
    one_year = qol.load(tmp_path / "qol.toml", deaths={"file": tmp_path / "defweb17.csv.gz", "count": "CUENTA"})
    assert (one_year.years, one_year.account.read) == ((2017,), totals.registered[2017])
