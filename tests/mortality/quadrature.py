"""Independent figures by adaptive quadrature."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad


def cumulative(a, b, c):
    return lambda x: (a * np.expm1(min(b * x, 200)) / b if b else a * x) + c * x


def integral(function, start=0, end=5000):
    cuts = [start, *(cut for cut in (1, 10, 40, 70, 90, 110, 150, 400) if start < cut < end), end]
    return sum(quad(function, low, high, epsabs=1e-13, epsrel=1e-12, limit=200)[0] for low, high in pairwise(cuts))


def band_rates(a, b, c, edges):
    total, rates = cumulative(a, b, c), []
    for start, end in pairwise(np.minimum(edges, 400)):
        rates.append(
            -np.expm1(total(start) - total(end)) / integral(lambda x, s=start: np.exp(total(s) - total(x)), start, end)
        )
    return np.array(rates)


def azbel(b):
    return b * np.exp(2.5 - 103 * b), b, 0
