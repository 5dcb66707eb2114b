"""Death rates spread over single years of age, so that a change can act at any ages, whatever the bands."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from qol.arrays import TINY, Floats
from qol.mortality.ageing import AGEING
from qol.mortality.life_table import open_band_hazard

AGES = np.arange(121.0)
"""The exact ages that bound the single years."""
MIDDLES = AGES[:-1] + 0.5
_RISE_FROM = 30
"""Within a band, and beyond the bands, the hazard rises by `AGEING` a year from this age on."""


def within(ages: tuple[int, int] | None) -> Floats:
    """1 for the single years from the first of `ages` to the last, and 0 for the others. None stands for all."""
    first, last = ages or (0, len(MIDDLES))
    return ((first < MIDDLES) & (last + 1 > MIDDLES)).astype(float)


@dataclass(frozen=True)
class Lives:
    """A `hazard` for each single year of age (row × year), which is constant within that year."""

    hazard: Floats

    @classmethod
    def of(cls, rates: Floats, edges: Floats) -> Self:
        """From death `rates` (row × band) in the bands `edges`."""
        in_band, band = bands_of_years(edges), np.clip(np.searchsorted(edges, MIDDLES) - 1, 0, len(edges) - 2)
        shape = np.exp(AGEING * np.maximum(MIDDLES, _RISE_FROM))
        hazard = rates[:, band] * shape / (shape @ in_band / in_band.sum(axis=0))[band]
        if np.isinf(edges[-1]):
            is_open = AGES[:-1] >= edges[-2]
            hazard[:, is_open] = open_band_hazard(rates[:, -1], MIDDLES[is_open] - edges[-2])
        return cls(hazard)

    @cached_property
    def years(self) -> Floats:
        """Row × year: the years that a newborn can expect to live at each age."""
        alive = np.exp(self.hazard - np.cumsum(self.hazard, axis=1))
        return alive * -np.expm1(-self.hazard - TINY) / (self.hazard + TINY)

    @property
    def e0(self) -> Floats:
        """Life expectancy at birth."""
        return self.years.sum(axis=1)

    @property
    def years_ahead(self) -> Floats:
        """Row × year: what a newborn's life expectancy loses, to the first order, for each unit of further hazard."""
        return np.cumsum(self.years[:, ::-1], axis=1)[:, ::-1] - self.years / 2


def bands_of_years(edges: Floats) -> Floats:
    """Year × band: 1 where the single year lies in the band."""
    return ((edges[:-1] < MIDDLES[:, None]) & (MIDDLES[:, None] < edges[1:])).astype(float)
