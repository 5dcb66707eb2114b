"""The report's sentences on groups of districts and on shock years, scored against a simulated truth.

The causes that those sentences name are not scored.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.model_trials import redrawn, true_e0
from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.groups import with_groups
from qol.analysis.findings.factor_statements import of_factors
from qol.arrays import Floats, Ints
from qol.study import Grouping, Study

_FIFTHS = 5
_TOO_EARLY = 3
"""So many years come before the first in which a shock can be told."""
_YEARS, _YEARLY_FALL, _YEARLY_SWING = 8, 0.015, 0.02
"""The ordinary years of a trial of shocks: their number, and their log mortality's trend and standard deviation."""


def _true_figures(study: Study, members: Ints) -> dict[str, float]:
    """By kind of sentence, for a `study` of expected deaths in two or three periods."""
    deaths, people = (
        np.array([counts[members == group].sum(axis=0) for group in range(_FIFTHS)])
        for counts in (study.deaths, study.person_years)
    )

    def gap_in(periods: slice) -> float:
        e0 = true_e0(deaths[:, periods], people[:, periods], study.edges)
        return float(e0[-1] - e0[0])

    def deaths_beyond(best: int) -> float:
        rates: Floats = deaths[best].sum(axis=(0, 1)) / people[best].sum(axis=(0, 1))
        return float((deaths - people * rates).sum() / deaths.shape[1])

    gap, trend = gap_in(slice(None)), gap_in(slice(-1, None)) - gap_in(slice(1))
    return {"gap": gap, "trend": trend, "groups_longer": deaths_beyond(-1), "groups_shorter": deaths_beyond(0)}


def false_on_groups(study: Study, draws: int) -> pd.Series:
    """The share of reports in which the interval of the gap between the end fifths, of the deaths that go with it, or
    of its trend misses the truth. The fifths are by a factor that is loosely tied to life expectancy, if that
    varies."""
    random, rows = np.random.default_rng(8), []
    e0 = true_e0(study.deaths, study.person_years, study.edges)
    for _ in range(draws):
        factor = e0 + random.normal(0, e0.std() + 0.01, len(e0))
        members = factor.argsort().argsort() * _FIFTHS // len(e0)
        grouping = Grouping("factor", tuple("12345"), members, is_ordered=True, values=factor)
        now = with_groups(estimate_outcome(replace(redrawn(study, 1, random), groupings=(grouping,))))
        true, (_, on_gap, *others) = _true_figures(study, members), of_factors(now)["factor"]
        stated = [("group gap", on_gap.size, true["gap"])]
        for finding in others:
            if finding.kind == "group_deaths":
                stated.append(("group deaths", finding.size, true[on_gap.kind]))
            elif finding.kind.startswith("gap_"):
                stated.append(("group trend", finding.size, true["trend"]))
        rows.append({kind: not size.low <= truth <= size.high for kind, size, truth in stated if size})
    return pd.DataFrame(rows).astype(float).fillna(0).mean()


def shock_years(study: Study, excess: float, draws: int) -> pd.Series:
    """One of the last five of eight years has this share of `excess` deaths. `study` has a year's expected deaths."""
    random, rows = np.random.default_rng(9), []
    for _ in range(draws):
        ordinary = np.exp(random.normal(-_YEARLY_FALL * np.arange(_YEARS), _YEARLY_SWING))
        place = int(random.integers(_TOO_EARLY, _YEARS))
        level = ordinary * np.where(np.arange(_YEARS) == place, 1 + excess, 1)
        years = replace(
            study,
            deaths=study.deaths * level[:, None, None],
            person_years=np.repeat(study.person_years, _YEARS, axis=1),
        )
        shocks = {shock.year - 1: shock.excess for shock in estimate_outcome(redrawn(years, 1, random)).shocks}
        found = shocks.pop(place, None) if excess else None
        true = excess * ordinary[place] * study.deaths.sum()
        rows.append(
            {
                "found": found is not None,
                "its interval misses": found is not None and not found.low <= true <= found.high,
                "an ordinary year named": bool(shocks),
            }
        )
    return pd.DataFrame(rows).mean()
