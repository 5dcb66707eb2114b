from dataclasses import replace

import numpy as np
import pytest

import qol
from benchmarks import trials
from benchmarks.simulation import simulate
from qol.analysis.counts.periods import windows
from qol.analysis.estimate import estimate_outcome
from qol.analysis.findings.statements import findings
from qol.analysis.trends.history import History
from qol.publish.language import language
from qol.publish.sentences import paragraphs
from qol.settings.read import override


def with_report(study, **report):
    return replace(study, settings=override(study.settings, {"report": report}))


def test_windows_roll_and_change_is_between_periods_apart(city):
    study = with_report(trials.city_study(city), window=3, year=2023)
    assert windows(study, 2023) == [(2020, 2022), (2021, 2023)]
    annual = History(estimate_outcome(study)).annual()
    assert (annual.change.before.study.years, annual.current.study.years) == ((2020,), (2021, 2022, 2023))
    assert annual.current.area["deaths"] == city.deaths[:, 1:4].sum()
    assert annual.sexes["female"].area["e0"] > annual.sexes["male"].area["e0"] + 4
    with pytest.raises(qol.InputError, match="no report for 2031"):
        windows(study, 2031)
    with pytest.raises(qol.InputError, match="does not fit"):
        windows(study, 2021)


def test_noise_is_never_a_finding_and_a_real_change_is():
    city = simulate(differences=0)
    expected, random = city.population * city.rates[:, :1], np.random.default_rng(0)

    def sentences(means):
        study = replace(trials.city_study(city), deaths=random.poisson(means) * 1.0)
        annual = History(estimate_outcome(study)).annual()
        return " ".join(paragraphs(findings(annual.current, annual.change), annual.current, language("en")))

    null = sentences(expected)
    assert all(
        phrase in null for phrase in ("too few to tell single districts apart", "No clear change", "No single district")
    )
    assert not any(name in null for name in city.districts.name)
    largest = int(expected.sum(axis=(1, 2, 3)).argmax())
    expected[largest, 3:] *= 2
    assert f"worse than the study area as a whole: {city.districts.name[largest]}." in sentences(expected)


def test_periods_are_compared_over_the_same_districts(city):
    people, deaths = city.population.copy(), city.population * city.rates[:, :1]
    worst = np.argsort(-city.rates[:, 0, 0, -5])[:30]
    people[worst, 3:], deaths[worst, 3:] = 0, 0
    annual = History(estimate_outcome(replace(trials.city_study(city), deaths=deaths, person_years=people))).annual()
    assert annual.change.area["e0_change"] == pytest.approx(0, abs=0.1)
    assert annual.change.table.e0_change[worst].isna().all()
