from dataclasses import replace

import numpy as np
import pytest

import qol
from benchmarks import trials
from benchmarks.simulation import simulate
from qol.analysis.estimate import estimate_outcome
from qol.analysis.history import History, _change, windows
from qol.publish.language import language
from qol.publish.report.findings import findings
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
        return " ".join(findings(History(estimate_outcome(study)).annual(), language("en")))

    null = sentences(expected)
    assert all(phrase in null for phrase in ("No credible difference", "No clear change", "In no single district"))
    assert not any(name in null for name in city.districts.name)
    largest = int(expected.sum(axis=(1, 2, 3)).argmax())
    expected[largest, 3:] *= 2
    assert f"credibly fallen in 1 district: {city.districts.name[largest]}." in sentences(expected)


def test_a_lower_limit_cut_off_at_zero_does_not_narrow_the_change(city):
    outcome = estimate_outcome(trials.city_study(city))
    vague = replace(outcome, table=outcome.table.assign(e0_smoothed=80.0, e0_smoothed_low=0.0, e0_smoothed_high=200.0))
    np.testing.assert_allclose(_change(vague, vague).table.e0_change_high, np.hypot(120, 120))
