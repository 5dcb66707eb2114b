"""Directly standardised rates, with the limits of Dobson and others (1991), as Public Health England gives them."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qol.arrays import Z95, Floats, Interval, ratio

STANDARDS = Path(__file__).with_name("standards")
PER = 100_000
FEWEST_DEATHS = 10
"""With fewer, a standardised rate and its limits are not to be trusted (Morris and others, 2018)."""
_MOST_EMPTY = 0.03
"""A rate is blank if the bands where nobody lives hold more than this share of the standard."""


class Standard(NamedTuple):
    """A standard population: the `edges` of its bands, the last of which is open, and its people in each."""

    edges: Floats
    people: Floats

    def bands_for(self, edges: Floats) -> Floats:
        """The data's `edges`, without those that only subdivide one of the standard's bands."""
        above = np.clip(np.searchsorted(self.edges, edges), 1, len(self.edges) - 1)
        subdivides = np.isin(self.edges[above - 1], edges) & np.isin(self.edges[above], edges)
        is_kept = np.isin(edges, self.edges) | (~subdivides & (edges < self.edges[-2]))
        is_kept[[0, -1]] = True
        return edges[is_kept]

    def weights(self, edges: Floats) -> Floats:
        """The standard's people in the bands `edges`. They are spread evenly within each of its own bands."""
        below = np.interp(edges, self.edges[:-1], np.cumsum(self.people) - self.people)
        return np.diff(np.where(np.isinf(edges), self.people.sum(), below))


@cache
def named_standard(name: str) -> Standard:
    """One of "esp2013", "who" and "us2000"."""
    with (STANDARDS / f"{name}.csv").open(encoding="utf-8") as file:
        starts, people = np.array(list(csv.reader(file))[1:], dtype=float).T
    return Standard(np.append(starts, np.inf), people)


def standardised_rate(deaths: Floats, person_years: Floats, weights: Floats, worth: Floats | float = 1) -> Interval:
    """Deaths a year per 100,000 of a standard population: Σ share[a] · deaths[a] / person_years[a].

    Args:
        deaths, person_years: with age bands as the last axis.
        weights: the standard's people in each band.
        worth: what a death in each band counts for, such as the years that it loses.

    Returns:
        The rates with Dobson's limits; NaN with under ten deaths, or if nobody lives in too many of the bands.
    """
    shares = weights / weights.sum()
    per_death = PER * ratio(shares * worth, person_years, 0)
    rate, variance, total = (deaths * per_death).sum(axis=-1), (deaths * per_death**2).sum(axis=-1), deaths.sum(axis=-1)
    is_given = (total >= FEWEST_DEATHS) & ((person_years <= 0) @ shares <= _MOST_EMPTY)
    total = np.where(is_given, total, np.nan)
    low = total * (1 - 1 / (9 * total) - Z95 / (3 * np.sqrt(total))) ** 3  # Byar's limits for the count
    high = (total + 1) * (1 - 1 / (9 * (total + 1)) + Z95 / (3 * np.sqrt(total + 1))) ** 3
    return Interval(
        *(np.maximum(rate + np.sqrt(variance / total) * (count - total), 0) for count in (total, low, high))
    )
