"""Tests of whether a cause takes more than its usual share of the deaths. They rest on counts, and on no smoothing."""

import numpy as np
from scipy.special import ndtri

from qol.arrays import TINY, Floats, Interval, ratio
from qol.mortality.counts import smaller_tail
from qol.spatial.clusters import discoveries

_NAMED_BY_CHANCE = 0.015
"""The chance that a test names any cause where none differs. There are two tests, and together they stay under 5%."""


def against_own_deaths(deaths: Floats) -> np.ndarray:
    """District × cause: "more" or "fewer" where a cause's share is credibly unlike the study area's, else blank.

    `deaths` is district × band × cause. The tests are exact Poisson ones, with false discoveries held in check.
    """
    usual_shares = ratio(deaths.sum(axis=0), deaths.sum(axis=(0, 2))[:, None], 0)
    observed, expected = deaths.sum(axis=1), deaths.sum(axis=2) @ usual_shares + TINY
    credible = discoveries(2 * smaller_tail(observed, expected).ravel(), _NAMED_BY_CHANCE).reshape(observed.shape)
    return np.where(credible, np.where(observed > expected, "more", "fewer"), "")


def more_inside(inside: Floats, outside: Floats) -> dict[int, Interval]:
    """The causes with a credibly larger share of the deaths `inside` some districts than `outside` them.

    Both are band × cause. The test is that of Mantel and Haenszel (1959) over the age bands, with Bonferroni's rule
    over the causes. The districts may be chosen by their deaths from all causes without biasing it.

    Returns:
        By each such cause's place, the one share over the other, with the limits of Greenland and Robins (1985).
    """
    all_inside, all_outside = inside.sum(axis=1, keepdims=True), outside.sum(axis=1, keepdims=True)
    total, of_cause = all_inside + all_outside + TINY, inside + outside
    numerator, denominator = (inside * all_outside / total).sum(axis=0), (outside * all_inside / total).sum(axis=0)
    margins = all_inside * all_outside * of_cause / total**2
    variance = (margins * (total - of_cause) / np.maximum(total - 1, 1)).sum(axis=0)
    z = ratio(numerator - denominator - 0.5, np.sqrt(np.maximum(variance, 0)), 0)  # 0.5 corrects for continuity
    share_ratio = ratio(numerator, denominator)
    log_variance = ratio((margins - inside * outside / total).sum(axis=0), numerator * denominator).clip(0)
    credible = (z > -ndtri(_NAMED_BY_CHANCE / len(z))) & (denominator > 0)
    return {
        cause: Interval.positive(share_ratio[cause], share_ratio[cause] * np.sqrt(log_variance[cause]))
        for cause in np.flatnonzero(credible).tolist()
    }
