"""Every kind of finding scored both ways, in cities that are unlike the model.

A finding is false if its limits miss the truth, or if what it names is not so. A true one is missed if a report is
silent on an effect of four standard errors, by the best test that knows the effect's shape.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks import finding_designs, trials
from benchmarks.finding_designs import WithHomes
from benchmarks.time_designs import CORNER, SIDE, drawn, square_city
from qol.analysis.estimate import estimate_outcome
from qol.analysis.figures.groups import with_groups
from qol.analysis.figures.tenths import mean_of_tenths
from qol.analysis.findings.finding import Finding
from qol.analysis.findings.statements import findings, headline
from qol.analysis.fit.smoothed import life_expectancy
from qol.analysis.outcome import Outcome
from qol.analysis.trends.history import History
from qol.arrays import Floats, fifths, ratio
from qol.mortality.bands import centres
from qol.small_area.age_prior import usual_rates
from qol.study import Causes, Grouping, Study

_STANDARD_ERRORS = 4
_IDLE_FACTORS = 4
CAUSES = ("circulatory", "cancer", "respiratory", "dementia", "ill-defined")
_SHARES = np.array([0.35, 0.3, 0.15, 0.1, 0.1])


def true_e0(study: Study) -> Floats:
    """From a study of expected deaths. A band with nobody in it has the usual rate, at the level of the young."""
    deaths, people = (counts.sum(axis=(1, 2)) for counts in (study.deaths, study.person_years))
    usual, is_young = usual_rates(centres(study.edges)), study.edges[:-1] < 50
    level = ratio(deaths @ is_young, (people * usual) @ is_young, 1)
    return life_expectancy(np.where(people > 0, ratio(deaths, people), np.outer(level, usual)), study.edges).value


def _flat(groups: list[list[Finding]]) -> list[Finding]:
    return [each for group in groups for each in group]


def on_districts(study: Study, draws: int) -> dict[str, float]:
    """The gap between the tenths against the truth; and the share of reports with a false sentence of each kind."""
    random, e0, people = np.random.default_rng(11), true_e0(study), study.person_years.sum(axis=(1, 2, 3))
    worst, best = mean_of_tenths(e0[None], people)
    gap, whole = (
        float((best - worst)[0]),
        (counts.sum(axis=0, keepdims=True) for counts in (study.deaths, study.person_years)),
    )
    area, rows = true_e0(replace(study, **dict(zip(("deaths", "person_years"), whole, strict=True))))[0], []
    for _ in range(draws):
        now = estimate_outcome(drawn(study, random))
        row = dict.fromkeys(("gap", "level", "lowest", "worse", "better", "cluster"), 0.0) | {"gap ÷ truth": np.nan}
        for each in _flat(findings(now, None)):
            named, size = list(each.rows), each.size
            if size is not None and each.kind.startswith(("gap", "level", "lowest")):
                truth = e0[named[0]] if named else {"gap": gap, "level": area}[each.kind]
                row[each.kind.partition("_")[0]] = not size.low <= truth <= size.high
                row |= {"gap ÷ truth": float(size.value) / gap} if each.kind == "gap" else {}
            elif each.kind in ("worse", "care_homes"):
                row["worse"] = row["worse"] or (e0[named] > area).any()
            elif each.kind == "better":
                row["better"] = (e0[named] < area).any()
            elif each.kind == "cluster":
                row["cluster"] = e0[now.table.cluster == "worse"].mean() > area
        rows.append(row)
    return pd.DataFrame(rows).astype(float).mean().to_dict()


def on_care_homes(city: WithHomes, draws: int) -> dict[str, float]:
    """Of the districts called worse, the share that is flagged; and what is left of the verdicts with the beds."""
    random = np.random.default_rng(12)
    counts: dict[str, list[bool]] = defaultdict(list)
    homes, others = (city.beds > 0) & ~city.truly_worse, city.truly_worse & (city.beds == 0)
    for _ in range(draws):
        study = drawn(city.study, random)
        table, with_beds = (estimate_outcome(each).table for each in (study, replace(study, beds=city.beds)))
        is_worse, is_flagged = table.verdict == "worse", table["flags"].str.contains("care_home_pattern")
        counts["homes called worse"] += list(is_worse[homes])
        counts["of those, flagged"] += list(is_flagged[homes & is_worse])
        counts["others flagged"] += list(is_flagged[others & is_worse])
        counts["homes worse with beds"] += list(with_beds.verdict[homes] == "worse")
        counts["others still worse"] += list(with_beds.verdict[others & is_worse] == "worse")
    return {name: float(np.mean(values)) for name, values in counts.items()}


def grouped_by_its_factor(study: Study) -> Study:
    """The study with the fifths of its first factor as groups."""
    assert study.factors is not None
    name, values = str(study.factors.columns[0]), study.factors.iloc[:, 0].to_numpy()
    members = fifths(values, study.person_years.sum(axis=(1, 2, 3)))
    return replace(study, groupings=(Grouping(name, tuple("12345"), members, is_ordered=True, values=values),))


def on_plants(effect: float, spread: float, draws: int) -> dict[str, float]:
    """What the first page says of the plants, which stand in other places in each draw."""
    rows = []
    for seed in range(draws):
        study = grouped_by_its_factor(finding_designs.plants(effect, spread=spread, seed=seed))
        now = History(with_groups(estimate_outcome(drawn(study, np.random.default_rng(seed))))).annual().current
        said = _flat(headline(now, None))
        rows.append(
            {
                "shorter near them": any(each.side == "longer" for each in said),
                "association": any(each.kind in ("link_holds", "link_local") for each in said),
                "deaths counted": any(each.kind == "group_deaths" for each in said),
            }
        )
    return pd.DataFrame(rows).mean().to_dict()


def harmless_plants(study: Study, draws: int) -> dict[str, float]:
    """The same for the distance to a random district, in a city whose districts differ for other reasons."""
    random, places, rows = np.random.default_rng(13), study.neighbours.places, []
    for _ in range(draws):
        distance = np.linalg.norm(places - random.choice(places), axis=1)
        with_plant = grouped_by_its_factor(replace(study, factors=pd.DataFrame({"km to plant": distance})))
        kinds = {each.kind for each in _flat(findings(with_groups(estimate_outcome(drawn(with_plant, random))), None))}
        rows.append(
            {"association": bool(kinds & {"link_holds", "link_local"}), "deaths counted": "group_deaths" in kinds}
        )
    return pd.DataFrame(rows).mean().to_dict()


def with_causes(study: Study, deaths: Floats) -> Study:
    """The study with these `deaths`, which have a further axis for the `CAUSES`."""
    total = deaths.sum(axis=-1)
    shares = sparse.csr_array(ratio(deaths, total[..., None], 0).reshape(total.size, -1))
    causes = Causes(CAUSES, False, shares, np.eye(len(CAUSES)), np.arange(total.size).reshape(total.shape))
    return replace(study, deaths=total, causes=causes)


def _planted(expected: Floats, shape: Floats) -> Floats:
    """The `expected` deaths, raised along a `shape` so that its score test has a mean of four standard errors."""
    shape = np.broadcast_to(shape, expected.shape)
    centred = shape - np.average(shape, weights=expected)
    return expected * (1 + _STANDARD_ERRORS * shape / np.sqrt((expected * centred**2).sum()))


Said = Callable[[list[Finding], Outcome], bool]


def _effects(random: np.random.Generator) -> Iterator[tuple[str, Study, Said]]:
    """Each kind of finding: a city of 600,000 in two years that has just that effect, and whether a report has it."""
    city, places = square_city(np.zeros((SIDE**2, 2)), 6000), np.indices((SIDE, SIDE)).reshape(2, -1).T
    is_later, is_chosen = np.array([0.0, 1])[:, None, None], (np.arange(SIDE**2) == 55)[:, None, None, None]

    def raised(shape: np.ndarray) -> Study:
        return replace(city, deaths=_planted(city.deaths, shape))

    def has(*kinds: str) -> Said:
        return lambda said, _: any(each.kind in kinds for each in said)

    level = replace(city, deaths=np.repeat(city.deaths[:, 1:], 2, axis=1))
    yield "the area's change", replace(level, deaths=_planted(level.deaths, is_later)), has("fell")
    yield "one district worse", raised(1.0 * is_chosen), lambda _, now: now.table.verdict[55] == "worse"
    change = _planted(city.deaths[55], is_later)
    yield (
        "one district's change",
        replace(city, deaths=np.where(is_chosen, change, city.deaths)),
        has("districts_worse"),
    )
    yield "a cluster", raised(1.0 * CORNER[:, None, None, None]), has("cluster", "worse", "none_singled_out")
    distance = np.linalg.norm(places - random.uniform(2, 7, 2), axis=1)
    income, smooth = random.lognormal(0, 0.5, SIDE**2), trials.smooth_field(city.neighbours.places, 0.25, random)
    idle = {f"idle {number}": random.normal(size=SIDE**2) for number in range(_IDLE_FACTORS)}
    for name, factor, shape in (
        ("a straight gradient", smooth, -smooth),
        ("a logarithm", income, -np.log(income)),
        ("a fading effect", distance, np.exp(-distance / 1.5)),
    ):
        study = replace(raised(shape[:, None, None, None]), factors=pd.DataFrame({"factor": factor} | idle))
        yield name, study, lambda said, _: any(each.subject == "factor" and each.side == "longer" for each in said)


def _report(study: Study) -> tuple[list[Finding], Outcome]:
    annual = History(estimate_outcome(study)).annual()
    return _flat(findings(annual.current, annual.change)), annual.current


def four_standard_errors(draws: int) -> pd.Series:
    """The share of reports that have each effect. Factors are tested beside four idle ones."""
    random = np.random.default_rng(14)
    rows = [
        {name: is_said(*_report(drawn(study, random))) for name, study, is_said in _effects(random)}
        for _ in range(draws)
    ]
    return pd.DataFrame(rows).mean()


def changes_of_cause() -> dict[str, Floats]:
    """Year × cause: multiples of the first year's deaths. In each, circulatory deaths truly fall by 30%."""
    fall = _SHARES * [0.7, 1, 1, 1, 1]
    moves = {"no recoding": [0, 0, 0, 0, 0], "recoded": [0, 0, -0.14, 0.14, 0], "to ill-defined": [0, -0.2, 0, 0, 0.2]}
    return {name: np.array([_SHARES, fall + np.array(move)]) for name, move in moves.items()}


def cause_named(by_year: Floats, draws: int) -> dict[str, float]:
    """How often the right cause, and a wrong one, is named for the change of a city of 2 million."""
    random, city = np.random.default_rng(15), square_city(np.zeros((16, 2)), 125_000)
    expected, named = city.deaths[:, 1:, ..., None] * by_year[:, None, None], []
    for _ in range(draws):
        said, _ = _report(with_causes(city, random.poisson(expected).astype(float)))
        named.append(next((each.cause for each in said if each.kind == "change_cause"), ""))
    right = float(np.mean(np.array(named) == CAUSES[0]))
    return {"right": right, "wrong": float(np.mean(np.array(named) != "")) - right}
