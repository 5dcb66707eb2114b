"""What the small-area model believes about age before it looks at any one district."""

import numpy as np
from scipy.optimize import minimize

from qol.arrays import Floats

# The spread of districts' log rates: its logarithm at age 65; how much larger that is at 35 and below, and at 90;
# the logarithm of the span of years over which deviations stay alike; and that of each band's own share.
_TYPICAL = np.array([np.log(0.15), 0.85, -0.6, np.log(50.0), np.log(0.4)])
_DOUBT = np.array([0.6, 0.3, 0.4, 0.5, 0.6])


def typical_shape() -> Floats:
    """The parameters of `deviation_covariance` that are expected before any data."""
    return _TYPICAL.copy()


def schedule_prior(ages: Floats) -> tuple[Floats, Floats]:
    """A loose prior (mean, covariance) for the study area's log rates. It matters only in bands with few deaths."""
    rates = 6e-3 * np.exp(-1.3 * ages) + 1e-4 + 3e-4 / (1 + np.exp(9 - ages / 2)) + 1.2e-5 * np.exp(0.105 * ages)
    apart = np.abs(ages[:, None] - ages)
    return np.log(rates), 1 + _alike(apart / 50) + 0.1 * _alike(apart / 12) + 0.02 * np.eye(len(ages))


def _alike(distance: Floats) -> Floats:
    return (1 + np.sqrt(3) * distance) * np.exp(-np.sqrt(3) * distance)


def deviation_covariance(shape: Floats, ages: Floats) -> Floats:
    """The covariance between ages of a district's departure from the study area's log rates."""
    spread = np.exp(shape[0] + np.interp(ages, [0, 35, 65, 90], [shape[1] / 2, shape[1], 0, shape[2]]))
    alike = _alike(np.abs(ages[:, None] - ages) / np.exp(shape[3]))
    return np.outer(spread, spread) * (alike + np.exp(2 * shape[4]) * np.eye(len(ages)))


def usual_size(shape: Floats) -> float:
    """The spread expected before any data, as a multiple of that in `shape`."""
    return float(np.exp(_TYPICAL[0] - shape[0]))


def learn_shape(weight: Floats, pull: Floats, ages: Floats, start: Floats | None) -> Floats:
    """The most probable parameters of `deviation_covariance`.

    Each district's likelihood for its deviation δ is taken as exp(pull·δ − weight·δ²/2), band by band.
    """
    identity = np.eye(len(ages))

    def cost(scaled: Floats) -> tuple[float, Floats]:
        shape = _TYPICAL + _DOUBT * scaled
        root = np.asarray(np.linalg.cholesky(deviation_covariance(shape, ages)), dtype=float)
        precision = identity + project(weight, root)
        inverse, seen = np.linalg.inv(precision), pull @ root
        mean = np.einsum("nij,nj->ni", inverse, seen)
        value = np.linalg.slogdet(precision)[1].sum() - (mean * seen).sum() + scaled @ scaled
        back = np.linalg.inv(root)
        by_covariance = back.T @ (len(weight) * identity - inverse.sum(axis=0) - mean.T @ mean) @ back
        slope = [
            (
                by_covariance * (deviation_covariance(shape + step, ages) - deviation_covariance(shape - step, ages))
            ).sum()
            for step in np.diag(_DOUBT * 5e-6)
        ]
        return value / 2, np.array(slope) * 1e5 / 2 + scaled

    first = np.zeros(len(_TYPICAL)) if start is None else (start - _TYPICAL) / _DOUBT
    options = {"maxiter": 30, "gtol": 0.02, "ftol": 0}
    return (
        _TYPICAL + _DOUBT * minimize(cost, first, jac=True, method="L-BFGS-B", bounds=[(-5, 5)] * 5, options=options).x
    )


def project(weight: Floats, basis: Floats) -> Floats:
    """basisᵀ·diag(w)·basis for each row w of `weight`."""
    size = basis.shape[1]
    return (weight @ (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)).reshape(-1, size, size)
