"""Random times, and the cumulative hazard of a life."""

import math
from typing import Any

import numpy as np

from relopt.numerics.arrays import Array
from relopt.numerics.compiling import inlined, separate
from relopt.simulation.records import EXPONENTIAL, FIXED, GAMMA, LOGNORMAL, WEIBULL


@inlined
def uniform(streams: Array, stream: int) -> float:
    """Strictly between 0 and 1, by SplitMix64 (Steele, Lea and Flood 2014)."""
    streams[stream] += np.uint64(0x9E3779B97F4A7C15)
    bits = streams[stream]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52)


@inlined
def exponential(streams: Array, stream: int) -> float:
    return -math.log(uniform(streams, stream))


@inlined
def _normal(streams: Array, stream: int) -> float:
    """Box and Muller (1958)."""
    return math.sqrt(2 * exponential(streams, stream)) * math.cos(math.pi * uniform(streams, stream))


@separate
def _gamma(order: float, streams: Array, stream: int) -> float:
    """Marsaglia and Tsang (2000)."""
    factor = 1.0 if order >= 1 else uniform(streams, stream) ** (1 / order)
    d = (order if order >= 1 else order + 1) - 1 / 3
    while True:
        x = _normal(streams, stream)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and -exponential(streams, stream) < x * x / 2 + d * (1 - v + math.log(v)):
            return factor * d * v


@separate
def draw(time: Any, streams: Array, stream: int) -> float:
    if time.family == EXPONENTIAL:
        return time.scale * exponential(streams, stream)
    if time.family == WEIBULL:
        return time.scale * exponential(streams, stream) ** (1 / time.shape)
    if time.family == LOGNORMAL:
        return time.scale * math.exp(time.shape * _normal(streams, stream))
    return time.scale if time.family == FIXED else time.scale * _gamma(time.shape, streams, stream)


@separate
def cumulative_hazard(life: Any, age: float) -> float:
    """Minus the logarithm of the survival function. A fixed life has no hazard, and gets 0."""
    x = age / life.scale
    if x <= 0 or life.family == FIXED:
        return 0.0
    if life.family == EXPONENTIAL or x == math.inf:
        return x
    if life.family == WEIBULL:
        return x**life.shape
    if life.family != LOGNORMAL:
        return _gamma_hazard(life.shape, x)
    z = math.log(x) / life.shape / math.sqrt(2)
    if z > 25:  # erfc would underflow
        return z * z + math.log(2 * z * math.sqrt(math.pi))
    return -math.log1p(-math.erfc(-z) / 2) if z < 0 else -math.log(math.erfc(z) / 2)


@separate
def _gamma_hazard(order: float, x: float) -> float:
    """By the series and the continued fraction of the incomplete gamma function (DLMF 8.7.1 and 8.9.2)."""
    log_lead = order * math.log(x) - x - math.lgamma(order)
    if x < order + 1:
        term = total = 1 / order
        count = 0
        while term > 1e-15 * total:
            count += 1
            term *= x / (order + count)
            total += term
        return -math.log1p(-math.exp(log_lead) * total)
    tail = 0.0
    for count in range(60 + int(2 * math.sqrt(order)), 0, -1):
        tail = count * (order - count) / (x + 2 * count + 1 - order + tail)
    return math.log(x + 1 - order + tail) - log_lead


@separate
def age_at_hazard(life: Any, hazard: float, after: float) -> float:
    """The inverse of `cumulative_hazard`, known to lie beyond the age `after`.

    Without a formula it is found by false position on the logarithm (the Illinois method: Dowell and Jarratt 1971).
    """
    if life.family == FIXED:
        return life.scale
    if life.family in (EXPONENTIAL, WEIBULL):
        return max(after, life.scale * (hazard if life.family == EXPONENTIAL else hazard ** (1 / life.shape)))
    low, high = after, after + life.scale / 4
    below, above = _excess(life, low, hazard), _excess(life, high, hazard)
    while above < 0 and high < 1e300:
        low, below, high = high, above, 2 * high
        above = _excess(life, high, hazard)
    age, side = low, 0
    for _ in range(80 if below < 0 else 0):
        age = low + (high - low) * (0.5 if below == -math.inf else below / (below - above))
        excess = _excess(life, age, hazard)
        if abs(excess) < 1e-11:
            break
        if excess < 0:
            low, below, above, side = age, excess, above / 2 if side < 0 else above, -1
        else:
            high, above, below, side = age, excess, below / 2 if side > 0 else below, 1
    return age


@separate
def _excess(life: Any, age: float, hazard: float) -> float:
    reached = cumulative_hazard(life, age)
    return math.log(reached / hazard) if reached > 0 else -math.inf


@separate
def draw_stretched(time: Any, streams: Array) -> tuple[float, float]:
    """A time that is long more often than it should be, and the likelihood ratio that makes up for it.

    Half of the draws are plain, so the ratio is at most 2 (a defensive mixture: Hesterberg 1995).
    """
    pick = uniform(streams, -1)
    if time.family == LOGNORMAL:
        score = _normal(streams, -1) + (0.0 if pick < 0.5 else 2.0 if pick < 0.8 else 4.0)
        mixture = 0.5 + 0.3 * math.exp(2 * score - 2) + 0.2 * math.exp(4 * score - 8)
        return time.scale * math.exp(time.shape * score), 1 / mixture
    order = time.shape if time.family == GAMMA else 1.0
    stretch = 1 + 4 / max(min(order, 2 * math.sqrt(order)), 0.5)
    x = (_gamma(order, streams, -1) if time.family == GAMMA else exponential(streams, -1)) * (
        stretch if pick < 0.5 else 1
    )
    mixture = 0.5 + 0.5 * math.exp(x * (1 - 1 / stretch) - order * math.log(stretch))
    return time.scale * (x ** (1 / time.shape) if time.family == WEIBULL else x), 1 / mixture
