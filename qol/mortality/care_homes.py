"""Care homes, and the deaths that they add to their districts.

They take in frail people from elsewhere, and so lower a district's figures though the place itself is no less healthy
(Jonker and others, 2013).
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from qol.arrays import TINY, Floats, Mask, in_blocks, ratio
from qol.mortality.bands import centres, usual_contrast

_YOUNGEST_RESIDENT, _VERY_OLD, _TYPICAL_AGE = 50, 80, 87
_OLDEST_BAND_FROM = 75
"""If the last band starts earlier, the ages cannot show a home."""
_ODDS = np.geomspace(0.04, 40, 14)
"""The odds of living in a home at the typical age that are tried, beyond those that are usual in the study area."""
_USUAL_ODDS = 0.18
_RISES = (0.1, 0.15)
"""How fast the logarithm of those odds rises with each year of age. In France it is the second (DREES, 2019)."""
_FRAILTIES = (0.8, 1.25)
"""Multiples of the usual death rates in homes."""
_LEVELS, _LEVEL_PRIOR = np.linspace(-0.4, 1.0, 11), 0.25
"""The log mortalities that are tried for a district's other people, and their standard deviation before any data."""
_HAS_A_HOME, _NOT_REGISTERED = 0.2, 0.1
"""The chance that a district has a home that matters; and that its people are still registered at their old address."""
_USUAL_BEDS, _LOG_BEDS_PRIOR, _MOST_BEDS = 80, 0.7, 1200
"""A district's beds beyond its share: the usual number, the standard deviation of its logarithm, and the most."""
_LARGEST_DISTRICT = 50_000
"""Residents. The homes of a larger district serve mainly its own people."""
_MOSTLY_A_HOME, _TIMES_AS_OLD = 0.2, 4
"""A district is little but a home if the very old are this share of its people, and so many times the usual share."""
_COULD_EXPLAIN = 0.25
"""The chance from which homes count as a possible explanation."""
_LEAST_SPREAD = 0.1
"""Districts' log shares of the very old differ by at least this much for reasons other than homes."""
_BETWEEN_HOMES = 0.3
"""The deaths that a bed adds differ by this share from one district's homes to another's."""
_PRIOR_BED_YEARS, _PRIOR_DEATHS, _ROUNDS = 100, 50, 60
"""What is assumed of a bed counts as so many bed-years, and that a district is ordinary as so many deaths."""


def _rates_in_homes(ages: Floats, area_rates: Floats) -> Floats:
    """A quarter of the residents die in a year at 80, and a third at 90."""
    return np.maximum(0.25 * np.exp(0.028 * (ages - _VERY_OLD)), 1.3 * area_rates)


def _share_in_homes(ages: Floats, odds: float, rise: float) -> Floats:
    return expit(np.log(odds) + rise * (ages - _TYPICAL_AGE)) * (ages >= _YOUNGEST_RESIDENT)


def homes_could_explain(deaths: Floats, exposure: Floats, residents: Floats, edges: Floats, asked: Mask) -> Mask:
    """The districts whose excess of deaths may well be mostly that of care homes.

    A home adds deaths among the old alone, and adds very old people. Homes of every size, and none, are weighed by how
    well they explain both, with any general level of mortality beside them.

    Args:
        deaths, exposure: district × band; the deaths, and the person-years that they come from.
        residents: district × band; the mean population.
        edges: the limits of the bands.
        asked: the districts to judge. The others only show what is usual.
    """
    explained, ages = np.zeros(len(deaths), dtype=bool), centres(edges)
    asked = asked & (residents.sum(axis=1) <= _LARGEST_DISTRICT)
    if edges[-2] < _OLDEST_BAND_FROM or edges[0] > _YOUNGEST_RESIDENT or not asked.any():
        return explained
    rates = ratio(deaths.sum(axis=0), exposure.sum(axis=0), 0) + TINY
    homes = list(product(_ODDS, _RISES, _FRAILTIES))
    shares = np.array([np.zeros(len(ages)), *(_share_in_homes(ages, odds, rise) for odds, rise, _ in homes)])
    in_homes = np.outer([1, *(frailty for *_, frailty in homes)], _rates_in_homes(ages, rates))
    outside = rates * np.exp(np.outer(_LEVELS, usual_contrast(ages)))  # level × band
    from_homes = shares[:, None] * (in_homes[:, None] - outside)  # home × level × band
    log_prior = np.log(_prior(residents[asked] @ shares[1:].T)) + np.log(
        _evidence_of_ages(residents, asked, shares, ages)
    )

    def chance(deaths: Floats, exposure: Floats, log_prior: Floats) -> list[Floats]:
        by_homes, otherwise = np.einsum("na,hla->nhl", exposure, from_homes), (exposure @ (outside - rates).T)[:, None]
        fit = np.einsum("na,hla->nhl", deaths, np.log(outside + from_homes)) - by_homes - otherwise
        posterior = softmax(fit + log_prior[..., None] - (_LEVELS / _LEVEL_PRIOR) ** 2 / 2, axis=(1, 2))
        return [(posterior * (by_homes > np.maximum(otherwise, 0))).sum(axis=(1, 2))]

    explained[asked] = in_blocks(chance, deaths[asked], exposure[asked], log_prior)[0] > _COULD_EXPLAIN
    return explained


def is_mostly_a_home(residents: Floats, edges: Floats) -> Mask:
    """The districts whose `residents` (district × band) are so old that they are little but an institution.

    Its younger residents are frail too, so their deaths are no evidence against it.
    """
    very_old = residents @ (centres(edges) > _VERY_OLD)
    share, usual = ratio(very_old, residents.sum(axis=1), 0), very_old.sum() / residents.sum()
    return share > max(_MOSTLY_A_HOME, _TIMES_AS_OLD * usual)


def _prior(beds: Floats) -> Floats:
    """District × home: the chance of no home, and then of each, which would have so many `beds`."""
    chance = np.exp(-((np.log(beds / _USUAL_BEDS + TINY) / _LOG_BEDS_PRIOR) ** 2) / 2) * (beds <= _MOST_BEDS)
    chance = _HAS_A_HOME * ratio(chance, chance.sum(axis=1, keepdims=True), 0)
    return np.column_stack([1 - chance.sum(axis=1), chance + np.finfo(float).tiny])


def _evidence_of_ages(residents: Floats, asked: Mask, shares: Floats, ages: Floats) -> Floats:
    """Asked district × home: the likelihood of its share of the very old, once the home's people are taken out."""
    is_very_old = ages > _VERY_OLD
    is_old = (ages > _YOUNGEST_RESIDENT) & ~is_very_old

    def log_ratio(people: Floats) -> tuple[Floats, Floats]:
        very_old, old = people @ is_very_old + 0.5, people @ is_old + 0.5
        return np.log(very_old / old), 1 / very_old + 1 / old

    seen, by_chance = log_ratio(residents)
    is_steady = by_chance <= np.median(by_chance)
    usual = np.median(seen[is_steady])
    variance = (1.48 * np.median(np.abs(seen[is_steady] - usual))) ** 2 - np.median(by_chance[is_steady])
    variance = max(variance, _LEAST_SPREAD**2) + by_chance[asked, None]
    without, _ = log_ratio(residents[asked, None] * (1 - shares))
    density = (1 + (without - usual) ** 2 / variance / 8) ** -4.5  # Student's t with 8 degrees of freedom
    return (1 - _NOT_REGISTERED) * density + _NOT_REGISTERED * density[:, :1]


class BedEffect(NamedTuple):
    """By band: the death rates `outside` homes, and the `extra` deaths that a bed adds to them in a year."""

    outside: Floats
    extra: Floats

    @classmethod
    def fitted(cls, deaths: Floats, people: Floats, bed_years: Floats, edges: Floats) -> "BedEffect":
        """Fit deaths[i, a] ~ Poisson(people[i, a] · outside[a] · level[i] + bed_years[i] · extra[a]), by EM.

        `deaths` and `people` (person-years) are district × band. A district's own level shows in its younger deaths, so
        that homes are not blamed for lying in poor districts.
        """
        ages, outside = centres(edges), ratio(deaths.sum(axis=0), people.sum(axis=0), 0) + TINY
        living = people.sum(axis=0) * _share_in_homes(ages, _USUAL_ODDS, _RISES[-1])
        assumed = ratio(living, living.sum(), 0) * (_rates_in_homes(ages, outside) - outside)
        extra, level = assumed, np.ones(len(deaths))
        for _ in range(_ROUNDS):
            of_homes = np.outer(bed_years, extra) * (people > 0)
            in_homes = deaths * ratio(of_homes, of_homes + people * outside * level[:, None], 0)
            extra = (in_homes.sum(axis=0) + _PRIOR_BED_YEARS * assumed) / (bed_years @ (people > 0) + _PRIOR_BED_YEARS)
            level = ((deaths - in_homes).sum(axis=1) + _PRIOR_DEATHS) / (people @ outside + _PRIOR_DEATHS)
            outside = ratio((deaths - in_homes).sum(axis=0), level @ people, 0) + TINY
        return cls(outside, extra)

    def factors(self, people: Floats, bed_years: Floats) -> Floats:
        """District × band: the multiple of its death rates that comes of having more or fewer beds than the average."""
        rates = self.outside + ratio(np.outer(bed_years, self.extra), people, 0)
        return rates / np.average(rates, axis=0, weights=people + TINY)

    def overdispersion(self, people: Floats, bed_years: Floats) -> Floats:
        """District × band: what the differences between homes add to the deaths' variance, as a multiple of chance."""
        of_homes = np.outer(bed_years, self.extra) * (people > 0)
        share = ratio(of_homes, of_homes + people * self.outside, 0)
        return _BETWEEN_HOMES**2 * of_homes.sum(axis=1, keepdims=True) * share
