"""Published risk ratios, and the share of deaths that goes with an exposure.

The ratios are for deaths from all natural causes, and are applied to all deaths at the ages concerned.
"""

import re
from typing import NamedTuple

import numpy as np

from qol.arrays import Floats, Ints, Mask, group_means


class Risk(NamedTuple):
    """How mortality rises with one exposure.

    Attributes:
        name, unit, source: what it is, in which unit, and who published the ratio.
        ratio: the risk ratio for `per` units more, and its 95% limits.
        ages: the first and the last age at which it is usually applied.
        guideline: the World Health Organization's value for the year's mean, if it has one.
        studied: roughly the least and the greatest exposure in the studies.
        possible: the range in which a city's median must lie, if it is in that unit.
    """

    name: str
    unit: str
    source: str
    ratio: tuple[float, float, float]
    per: float
    ages: tuple[int, int]
    guideline: float | None
    studied: tuple[float, float]
    possible: tuple[float, float]


_ADULTS = (30, 9999)
RISKS = {
    "PM2.5": Risk("PM2.5", "µg/m³", "Chen and Hoek, 2020", (1.08, 1.06, 1.09), 10, _ADULTS, 5, (4, 70), (1, 200)),
    "NO2": Risk("NO2", "µg/m³", "Huangfu and Atkinson, 2020", (1.02, 1.01, 1.04), 10, _ADULTS, 10, (7, 100), (1, 150)),
    "noise": Risk(
        "noise", "dB Lden", "Engelmann and others, 2024", (1.055, 1.014, 1.069), 10, _ADULTS, 53, (45, 80), (30, 90)
    ),
    "green": Risk(
        "green",
        "NDVI",
        "Rojas-Rueda and others, 2019",
        (0.96, 0.94, 0.97),
        0.1,
        (20, 9999),
        None,
        (0.05, 0.8),
        (-0.2, 1),
    ),
}
TRAFFIC = ("PM2.5", "NO2", "noise")
"""These share their sources, so each one's ratio holds some of the others' harm."""
_SPELLINGS = {"pm25": "PM2.5", "no2": "NO2", "no₂": "NO2", "noise": "noise", "roadnoise": "noise"}
_SPELLINGS |= {"green": "green", "greenspace": "green", "ndvi": "green"}


def risk_named(text: str) -> str:
    """The key among `RISKS` that a `text` means, whatever its case and punctuation; else the text itself.

    >>> risk_named("pm2_5"), risk_named("Road noise")
    ('PM2.5', 'noise')
    """
    return _SPELLINGS.get(re.sub(r"[\W_]", "", text.casefold()), text)


class Exposure(NamedTuple):
    """How a factor varies within the districts. Each array has an item for each part of a district.

    A part has its `district`, its `value`, and its `weight`, which is its people or its size. The value is NaN in a
    part that no zone of the factor covers.
    """

    district: Ints
    value: Floats
    weight: Floats

    @classmethod
    def even(cls, values: Floats) -> "Exposure":
        """With one of the `values` throughout each district."""
        return cls(np.arange(len(values)), values, np.ones(len(values)))

    def joined(self, other: "Exposure") -> "Exposure":
        """The parts of both."""
        district = np.append(self.district, other.district)
        return Exposure(district, np.append(self.value, other.value), np.append(self.weight, other.weight))

    def only(self, kept: Mask) -> "Exposure":
        """Some of the parts."""
        return Exposure(self.district[kept], self.value[kept], self.weight[kept])

    def mean(self, count: int) -> Floats:
        """The mean in each of `count` districts; NaN in one that has no value."""
        return group_means(self.district, self.value, self.weight, count)


def avoided_share(exposure: Exposure, excess: Floats, log_ratio: float, count: int) -> Floats:
    """The share of each district's deaths that would not occur without the `excess` of each of its parts.

    It is 1 − 1/Σ w·RR, where RR = exp(`log_ratio` · excess) and w is the part's share of the district. A part with no
    value has no excess, and a district with none has NaN.

    >>> exposure = Exposure.even(np.array([8.85]))
    >>> (30_747 * avoided_share(exposure, exposure.value - 5, np.log(1.369) / 10, 1)).round()
    array([3502.])
    """
    ratio = group_means(exposure.district, np.exp(log_ratio * np.nan_to_num(excess)), exposure.weight, count)
    return np.where(np.isnan(exposure.mean(count)), np.nan, 1 - 1 / ratio)
