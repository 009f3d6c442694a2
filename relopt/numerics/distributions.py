"""Chances, partial means and quadrature nodes of life and repair-time distributions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # its submodules load on first use, so constant-rate plants never wait for them

from relopt.numerics.arrays import Array, shared

FAMILIES = ("exponential", "weibull", "lognormal", "gamma", "fixed")
EXPONENTIAL, WEIBULL, LOGNORMAL, GAMMA, FIXED = range(5)

# The trapezoid rule on normal scores converges geometrically (Trefethen and Weideman 2014).
_SCORES = np.arange(-7.6, 14.0, 0.2)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True)
class Distribution:
    """The distribution of a life or a repair time, for each design."""

    family: Array  # index into FAMILIES
    mean: Array
    shape: Array  # Weibull only
    cv: Array  # lognormal and gamma only


def exponential(rate: Array) -> Distribution:
    with np.errstate(divide="ignore"):
        return Distribution(shared(EXPONENTIAL), 1 / rate, shared(1), shared(1))


def memoryless(variate: Distribution | None) -> Array:
    if variate is None:
        return np.array([True])
    family = variate.family
    return (
        (family == EXPONENTIAL) | ((family == WEIBULL) & (variate.shape == 1)) | ((family == GAMMA) & (variate.cv == 1))
    )


def _by_family(variate: Distribution, **formulas: Callable[[], Array]) -> Array:
    """Arrays have designs on their last axis. The exponential is the Weibull of shape 1."""
    names = ("weibull", "weibull", "lognormal", "gamma", "fixed")
    result = shared(0)
    with np.errstate(all="ignore"):
        for family in np.unique(variate.family):
            result = np.where(variate.family == family, formulas[names[int(family)]](), result)
    return result


def _parameters(variate: Distribution) -> tuple[Array, Array, Array, Array]:
    """Weibull shape and scale, lognormal sigma, gamma shape."""
    with np.errstate(all="ignore"):
        shape = np.where(variate.family == WEIBULL, variate.shape, 1.0)
        return (
            shape,
            variate.mean / scipy.special.gamma(1 + 1 / shape),
            np.sqrt(np.log1p(variate.cv**2)),
            variate.cv**-2.0,
        )


def cdf(variate: Distribution, time: Array, moment: int = 0) -> Array:
    """P(X <= time), or with `moment=1` the share of the mean that lies there."""
    return _tail(variate, time, False, moment)


def sf(variate: Distribution, time: Array, moment: int = 0) -> Array:
    """The survival function: what `cdf` leaves, computed directly so that a far tail keeps its digits."""
    return _tail(variate, time, True, moment)


def _tail(variate: Distribution, time: Array, above: bool, moment: int) -> Array:
    shape, scale, sigma, order = _parameters(variate)
    tail, sign = (scipy.special.gammaincc, -1) if above else (scipy.special.gammainc, 1)
    return _by_family(
        variate,
        weibull=lambda: tail(1 + moment / shape, (time / scale) ** shape),
        lognormal=lambda: scipy.special.ndtr(sign * (np.log(time / variate.mean) / sigma + sigma * (0.5 - moment))),
        gamma=lambda: tail(order + moment, order * time / variate.mean),
        fixed=lambda: 1.0 * ((variate.mean <= time) != above),
    )


def cumulative_hazard(variate: Distribution, time: Array) -> Array:
    """Minus the logarithm of the survival function."""
    shape, scale, sigma, _ = _parameters(variate)

    def from_tails() -> Array:
        failed = cdf(variate, time)
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(sf(variate, time)))

    return _by_family(
        variate,
        weibull=lambda: (time / scale) ** shape,
        lognormal=lambda: -scipy.special.log_ndtr(-np.log(time / variate.mean) / sigma - sigma / 2),
        gamma=from_tails,
        fixed=from_tails,
    )


def density(variate: Distribution, time: Array) -> Array:
    """At times above zero. A fixed time has none."""
    shape, scale, sigma, order = _parameters(variate)
    scaled = order * time / variate.mean
    logarithm = _by_family(
        variate,
        weibull=lambda: np.log(shape) + shape * np.log(time / scale) - (time / scale) ** shape,
        lognormal=lambda: (
            -((np.log(time / variate.mean) / sigma + sigma / 2) ** 2) / 2 - np.log(sigma * np.sqrt(2 * np.pi))
        ),
        gamma=lambda: order * np.log(scaled) - scaled - scipy.special.gammaln(order),
        fixed=lambda: shared(np.nan),
    )
    return np.asarray(np.exp(logarithm) / time)


def limited_mean(variate: Distribution, limit: Array) -> Array:
    """The mean of min(X, limit), which is the integral of the survival function up to `limit`."""
    with np.errstate(invalid="ignore"):
        reached = np.where(np.isinf(limit), 0.0, limit * sf(variate, limit))
        return np.where(
            np.isinf(variate.mean),
            limit,
            variate.mean * cdf(variate, limit, moment=1) + reached,
        )


def nodes(variate: Distribution) -> tuple[Array, Array]:
    """Times (a column a design) and their weights, for the mean of a smooth function of X."""
    shape, scale, sigma, order = _parameters(variate)
    score = _SCORES[:, None]

    def gamma() -> Array:
        lower, upper = (
            scipy.special.gammaincinv(order, scipy.special.ndtr(score)),
            scipy.special.gammainccinv(order, scipy.special.ndtr(-score)),
        )
        return np.where(score < 0, lower, upper) * variate.mean / order

    times = _by_family(
        variate,
        weibull=lambda: scale * (-scipy.special.log_ndtr(-score)) ** (1 / shape),
        lognormal=lambda: variate.mean * np.exp(sigma * score - sigma**2 / 2),
        gamma=gamma,
        fixed=lambda: variate.mean + 0 * score,
    )
    return times, _WEIGHTS[:, None]


def well_resolved(variate: Distribution) -> Array:
    """Whether `nodes` gives about nine digits; very skewed distributions get fewer."""
    return ~(((variate.family == WEIBULL) & (variate.shape < 0.5)) | ((variate.family == GAMMA) & (variate.cv > 2)))
