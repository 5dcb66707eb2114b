"""How often factors that have nothing to do with mortality are called real, and how often a planted one is found."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist
from scipy.stats import zscore

from benchmarks import trials
from qol.arrays import Floats
from qol.mortality.bands import abridged, merge
from qol.spatial.clusters import discoveries
from qol.spatial.factors import associate
from qol.spatial.neighbours import Neighbours
from qol.study import Study

_SIDE, _IDLE = 15, 8


class Design(NamedTuple):
    """A study whose deaths are those expected at equal rates, and a way to draw a smooth surface over its districts."""

    study: Study
    surface: Callable[[np.random.Generator], Floats]


def _equal_rates(study: Study) -> Study:
    edges = abridged(study.edges, 85)
    deaths, people = (
        merge(counts.sum(axis=(1, 2)), study.edges, edges) for counts in (study.deaths, study.person_years)
    )
    return trials.with_counts(study, people * deaths.sum(axis=0) / people.sum(axis=0), people, edges)


def _grid(barcelona: Study, width: float, edge: str) -> Design:
    """15 × 15 cells with Barcelona's pyramids; surfaces are white noise under a Gaussian filter of two cells."""
    boxes = [shapely.box(x * width, y, (x + 1) * width, y + 1) for y in range(_SIDE) for x in range(_SIDE)]
    cells = shapely.transform(np.array(boxes), lambda points: points / 100)
    rows, keys = np.arange(len(cells)) % len(barcelona.districts), list(map(str, range(len(cells))))
    districts = gpd.GeoDataFrame({"district": keys, "name": keys}, geometry=cells, crs=4326)
    study = replace(barcelona, deaths=barcelona.deaths[rows], person_years=barcelona.person_years[rows], flags={})

    def surface(random: np.random.Generator) -> Floats:
        margin = 0 if edge == "reflect" else 8
        smooth = gaussian_filter(random.normal(size=(_SIDE + 2 * margin,) * 2), 2, mode="reflect")
        return smooth[margin : margin + _SIDE, margin : margin + _SIDE].ravel()

    return Design(replace(study, districts=districts, neighbours=Neighbours.of(cells)), surface)


def _diffused(study: Study, steps: int) -> Design:
    """Noise averaged over neighbours again and again, which follows the borders and not the distances."""
    links = study.neighbours.links.toarray() + np.eye(len(study.districts))
    spread = np.linalg.matrix_power(links / links.sum(axis=1, keepdims=True), steps)
    return Design(study, lambda random: spread @ random.normal(size=len(spread)))


def _stretched(study: Study) -> Design:
    """Waves four times as long one way as the other."""
    places = study.neighbours.places * [1, 4, 1]
    return Design(study, lambda random: trials.smooth_field(places, 0.15, random))


def _patchy(study: Study, count: int) -> Design:
    """One value for all the districts nearest to each of `count` random ones, and a little noise."""
    apart = cdist(study.neighbours.places, study.neighbours.places)

    def surface(random: np.random.Generator) -> Floats:
        nearest = apart[random.choice(len(apart), count, replace=False)].argmin(axis=0)
        return random.normal(size=count)[nearest] + random.normal(0, 0.2, len(apart))

    return Design(study, surface)


def designs(folder: Path) -> dict[str, Design]:
    """The inference was tuned on all but the last three."""
    barcelona, sweden, russia = (
        _equal_rates(trials.real_study(folder, name)) for name in ("barcelona", "sweden", "russia")
    )
    return {
        "square cells": _grid(barcelona, 1, "cut"),
        "narrow cells": _grid(barcelona, 0.59, "cut"),
        "narrow cells, reflected edges": _grid(barcelona, 0.59, "reflect"),
        "Barcelona, stretched waves": _stretched(barcelona),
        "Sweden, diffused": _diffused(sweden, 8),
        "Russia, diffused": _diffused(russia, 3),
        "Russia, stretched waves": _stretched(russia),
        "Barcelona, patches": _patchy(barcelona, 8),
        "Sweden, patches": _patchy(sweden, 20),
        "Sweden, stretched waves": _stretched(sweden),
    }


def called_real(design: Design, draws: int, seed: int = 0) -> dict[str, float]:
    """Mortality is multiplied by exp(0.15 · planted + 0.1 · unexplained).

    For speed, the response is each district's log mortality ratio; a run's is its life expectancy, to first order.
    """
    random, rows, expected = np.random.default_rng(seed), [], design.study.deaths.sum(axis=(1, 2, 3))
    for _ in range(draws):
        surfaces = np.array([design.surface(random) for _ in range(_IDLE + 2)])
        unexplained, *factors = zscore(surfaces, axis=1)
        deaths = random.poisson(expected * np.exp(0.15 * factors[0] + 0.1 * unexplained)) + 0.5
        alone = [[place] for place in range(len(factors))]
        found = associate(np.log(deaths / expected), 1 / deaths, np.transpose(factors), alone, design.study.neighbours)
        p_values = np.concatenate([each.p_values for each in found])
        is_real, is_named = p_values < 0.05, discoveries(p_values)
        rows.append(
            {
                "idle": is_real[1:].mean(),
                "planted": is_real[0],
                "any idle named": is_named[1:].any(),
                "planted named": is_named[0],
            }
        )
    return pd.DataFrame(rows).mean().round(3).to_dict()
