"""Whether a table's numbers could be death rates, and for how many people."""

import numpy as np

from qol.arrays import Floats
from qol.loader.tables.counts import Coded
from qol.loader.values.ages import AGELESS
from qol.mortality.bands import centres
from qol.small_area.age_prior import usual_rates

_BASES = (1, 100, 1000, 10_000, 100_000, 1_000_000)
_AGES = (60, 100)
"""At these ages, all countries' death rates lie within the factor `_NEAR` of the usual ones."""
_NEAR = 3.0


def likely_base(values: Floats, bands: Coded) -> int | None:
    """The number of people for which the rows' `values` are about the usual rates of their `bands`, at every old age.

    Counts of deaths fail that, since they fall at the oldest ages while rates go on rising. None if no base fits.
    """
    codes, meanings = bands
    ratios = []
    for code, band in enumerate(meanings):
        if band is not None and band not in AGELESS and _AGES[0] <= band.start < _AGES[1]:
            given = values[(codes == code) & (values > 0)]
            ratios += [np.median(given) / usual_rates(centres(np.array(band)))[0]] if len(given) else []
    fitting = [
        base for base in _BASES if len(ratios) > 1 and (np.abs(np.log(np.array(ratios) / base)) < np.log(_NEAR)).all()
    ]
    return fitting[0] if fitting else None
