"""An interval for the mean of few repair times, which allows for the rare long one that the log may lack.

A few repairs cannot show how skewed they are, and limits that trust them are too narrow. These are quantiles of
the mean's posterior, averaged over an exponential and a lognormal model (Hoeting et al. 1999). The lognormal's sigma
has a prior that covers what repairs are usually like; with more repairs it stops mattering.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

_USUAL_SIGMA, _SIGMA_SPREAD = 1.3, 0.4  # the median, and the deviation of its logarithm: nine in ten from 0.7 to 2.5
_ENOUGH = 200  # repairs, beyond which the other intervals hold
_LEVELS = (0.025, 0.985)  # nearly all misses are above, so the upper limit leaves less than its half


def skewed_mean_limits(complete: Sequence[float], censored: Sequence[float]) -> tuple[float, float] | None:
    """A time of zero is known only to be shorter than the shortest other."""
    logs, longer = np.log([time for time in complete if time > 0]), np.log(censored)
    if not 0 < len(logs) <= _ENOUGH or len(longer) > _ENOUGH:
        return None
    zeros = len(complete) - len(logs)
    # A grid over the logarithm of the mean, on which both models have a flat prior, and over sigma.
    centre = np.log((sum(complete) + sum(censored)) / len(complete))
    means = centre + np.linspace(-1, 1, 601) * 12 / np.sqrt(len(complete))
    normal = np.linspace(-3, 3, 41)
    sigma = _USUAL_SIGMA * np.exp(_SIGMA_SPREAD * normal)
    location = means[:, None] - sigma**2 / 2
    lognormal = -len(logs) * (
        np.log(sigma * np.sqrt(2 * np.pi)) + (logs.var() + (logs.mean() - location) ** 2) / (2 * sigma**2)
    )
    lognormal += zeros * special.log_ndtr((logs.min() - location) / sigma) + special.log_softmax(-(normal**2) / 2)
    for log in longer:
        lognormal += special.log_ndtr((location - log) / sigma)
    exponential = logs.sum() - len(logs) * means - (sum(complete) + sum(censored)) * np.exp(-means)
    exponential += zeros * np.log(-np.expm1(-np.exp(logs.min() - means)))
    chances = np.cumsum(special.softmax(np.logaddexp(special.logsumexp(lognormal, axis=1), exponential)))
    low, high = np.exp(np.interp(_LEVELS, chances, means))
    return float(low), float(high)
