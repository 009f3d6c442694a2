"""What a probability plot shows: the share of times that ended by each age, as observed and as fitted."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from relopt.fitting.choice import FittedDistribution
from relopt.numerics.arrays import Array

_MOST_POINTS = 2_000


class ProbabilityPlot(NamedTuple):
    """Times are in hours."""

    times: Array
    observed: Array
    grid: Array
    fitted: Array


def probability_plot(distribution: FittedDistribution) -> ProbabilityPlot | None:
    """Observed shares are the middles of the steps of Kaplan and Meier (1958). None without a time that ended."""
    complete, censored, entries = (np.sort(np.array(times, dtype=float)) for times in distribution.times)
    if not complete.any() or not distribution.mean.value > 0:
        return None
    ages = np.sort(np.append(complete, censored))
    # Of equal times, each leaves one fewer at risk for the next.
    ties = np.arange(len(complete)) - np.searchsorted(complete, complete)
    at_risk = len(ages) - np.searchsorted(ages, complete) - (len(entries) - np.searchsorted(entries, complete)) - ties
    after = np.cumprod(1 - 1 / np.maximum(at_risk, 1))
    observed = 1 - (np.append(1, after[:-1]) + after) / 2
    shown = np.flatnonzero((complete > 0) & (observed < 1))
    shown = shown[np.unique(np.linspace(0, len(shown) - 1, min(len(shown), _MOST_POINTS)).astype(int))]
    if not len(shown):
        return None
    grid = np.geomspace(complete[shown[0]] / 1.5, complete[shown[-1]] * 1.5, 100)
    return ProbabilityPlot(complete[shown], observed[shown], grid, _chance_by(distribution, grid))


def _chance_by(fitted: FittedDistribution, times: Array) -> Array:
    values = {name: estimate.value for name, estimate in fitted.parameters.items()}
    if "cv" in values:
        variance = math.log1p(values["cv"] ** 2)
        return stats.lognorm.cdf(times, math.sqrt(variance), scale=values["mean"] * math.exp(-variance / 2))
    return stats.weibull_min.cdf(times, values.get("shape", 1), scale=values.get("scale", fitted.mean.value))
