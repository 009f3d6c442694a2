"""95% intervals from independent replications."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from relopt.numerics.arrays import Array

TAIL = 0.025
ENOUGH = 10  # fewer outages than this give bounds but no estimate


class Estimate(NamedTuple):
    mean: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def scaled(self, factor: float, offset: float = 0.0) -> "Estimate":
        mean, low, high = (offset + factor * value for value in self)
        return Estimate(mean, low, high) if factor >= 0 else Estimate(mean, high, low)

    def complement(self) -> "Estimate":
        return self.scaled(-1, 1)

    def inverse(self) -> "Estimate":
        mean, high, low = (1 / value if value else math.inf for value in self)
        return Estimate(mean, low, high)

    def only_if(self, enough: bool) -> "Estimate":
        return self if enough else self._replace(mean=math.nan)

    def minus(self, other: "Estimate") -> "Estimate":
        """For independent estimates, by recovering each side's variance (Zou and Donner 2008)."""
        mean = self.mean - other.mean
        if math.isnan(mean):
            return Estimate(mean, self.low - other.high, self.high - other.low)
        below = math.hypot(self.mean - self.low, other.high - other.mean)
        return Estimate(mean, mean - below, mean + math.hypot(self.high - self.mean, other.mean - other.low))


def _student(replications: int) -> float:
    return float(special.stdtrit(replications - 1, 1 - TAIL))


def standard_error(deviations: Array) -> float:
    """Of a mean, widened so that normal quantiles do for Student's."""
    scale = float(abs(deviations).max()) or 1.0  # squares of extreme values would leave the range of a float
    error = scale * float((deviations / scale).std(ddof=1)) / math.sqrt(len(deviations))
    return error * _student(len(deviations)) / float(special.ndtri(1 - TAIL))


def gamma_interval(mean: float, error: float, unseen: float) -> Estimate:
    """For a sum of rare amounts (Fay and Feuer 1997); with many of them it is the usual normal interval.

    The upper end allows for one more amount, of size `unseen`, so it stays above zero when nothing was seen.
    """

    def quantile(mean: float, error: float, chance: float) -> float:
        if mean <= 0 or error <= 1e-7 * mean:
            return mean + error * float(special.ndtri(chance))
        shape = (mean / error) ** 2
        return mean * float(special.gammaincinv(shape, chance)) / shape

    return Estimate(mean, quantile(mean, error, TAIL), quantile(mean + unseen, math.hypot(error, unseen), 1 - TAIL))


def ratio(amounts: Array, per: Array, largest: float, edge: float = 0.0) -> Estimate:
    """Total amount over total exposure, where one event adds up to about `largest`.

    `edge` is the relative error from where the replications were cut, which more replications do not reduce.
    """
    exposure = float(per.sum())
    if not exposure:
        return Estimate()
    mean = float(amounts.sum()) / exposure
    error = standard_error((amounts - mean * per) / per.mean())
    return gamma_interval(mean, math.hypot(error, edge * mean), largest / exposure)


def share(part: Array, whole: Array, largest: float, edge: float = 0.0) -> Estimate:
    """A ratio between 0 and 1, worked out from whichever side is the rarer."""
    flipped = 2 * part.sum() > whole.sum()
    found = ratio(np.maximum(whole - part, 0) if flipped else part, whole, largest, edge)
    found = found._replace(high=min(found.high, 1.0))
    return found.complement() if flipped else found


def percentile(values: Array, chance: float) -> Estimate:
    """Of a table with a column for each replication, whose entries may be related (Woodruff 1952)."""
    middle = float(np.quantile(values, chance, method="inverted_cdf"))
    below = (values <= middle).mean(axis=0)
    if_unrelated = math.sqrt(chance * (1 - chance) / values.size)
    margin = _student(values.shape[1]) * max(float(below.std(ddof=1)) / math.sqrt(len(below)), if_unrelated)
    low, high = np.quantile(values, np.clip([chance - margin, chance + margin], 0, 1), method="inverted_cdf")
    return Estimate(middle, float(low), float(high))
