"""Chances, partial means and quadrature nodes of life and repair-time distributions."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relopt.model.arrays import Array, shared
from relopt.model.batch import Law

EXPONENTIAL, WEIBULL, LOGNORMAL, GAMMA, FIXED = range(5)

# The trapezoid rule on normal scores converges geometrically (Trefethen and Weideman 2014).
_SCORES = np.arange(-7.6, 14.0, 0.2)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def exponential(rate: Array) -> Law:
    with np.errstate(divide="ignore"):
        return Law(shared(EXPONENTIAL), 1 / rate, shared(1), shared(1))


def memoryless(law: Law | None) -> Array:
    if law is None:
        return np.array([True])
    family = law.family
    return (family == EXPONENTIAL) | ((family == WEIBULL) & (law.shape == 1)) | ((family == GAMMA) & (law.cv == 1))


def _by_family(law: Law, **formulas: Callable[[], Array]) -> Array:
    """Arrays have designs on their last axis. The exponential is the Weibull of shape 1."""
    names = ("weibull", "weibull", "lognormal", "gamma", "fixed")
    result = shared(0)
    with np.errstate(all="ignore"):
        for family in np.unique(law.family):
            result = np.where(law.family == family, formulas[names[int(family)]](), result)
    return result


def _parameters(law: Law) -> tuple[Array, Array, Array, Array]:
    """Weibull shape and scale, lognormal sigma, gamma shape."""
    with np.errstate(all="ignore"):
        shape = np.where(law.family == WEIBULL, law.shape, 1.0)
        return shape, law.mean / special.gamma(1 + 1 / shape), np.sqrt(np.log1p(law.cv**2)), law.cv**-2.0


def share(law: Law, time: Array, above: bool, moment: int = 0) -> Array:
    """P(X <= time), or with `moment=1` the share of the mean that lies there; `above` gives the other tail."""
    shape, scale, sigma, order = _parameters(law)
    tail, sign = (special.gammaincc, -1) if above else (special.gammainc, 1)
    return _by_family(
        law,
        weibull=lambda: tail(1 + moment / shape, (time / scale) ** shape),
        lognormal=lambda: special.ndtr(sign * (np.log(time / law.mean) / sigma + sigma * (0.5 - moment))),
        gamma=lambda: tail(order + moment, order * time / law.mean),
        fixed=lambda: 1.0 * ((law.mean <= time) != above),
    )


def limited_mean(law: Law, limit: Array) -> Array:
    """The mean of min(X, limit), which is the integral of the survival function up to `limit`."""
    with np.errstate(invalid="ignore"):
        reached = np.where(np.isinf(limit), 0.0, limit * share(law, limit, above=True))
        return np.where(np.isinf(law.mean), limit, law.mean * share(law, limit, above=False, moment=1) + reached)


def nodes(law: Law) -> tuple[Array, Array]:
    """Times (a column a design) and their weights, for the mean of a smooth function of X."""
    shape, scale, sigma, order = _parameters(law)
    score = _SCORES[:, None]

    def gamma() -> Array:
        lower, upper = (
            special.gammaincinv(order, special.ndtr(score)),
            special.gammainccinv(order, special.ndtr(-score)),
        )
        return np.where(score < 0, lower, upper) * law.mean / order

    times = _by_family(
        law,
        weibull=lambda: scale * (-special.log_ndtr(-score)) ** (1 / shape),
        lognormal=lambda: law.mean * np.exp(sigma * score - sigma**2 / 2),
        gamma=gamma,
        fixed=lambda: law.mean + 0 * score,
    )
    return times, _WEIGHTS[:, None]


def well_resolved(law: Law) -> Array:
    """Whether `nodes` gives about nine digits; very skewed laws get fewer."""
    return ~(((law.family == WEIBULL) & (law.shape < 0.5)) | ((law.family == GAMMA) & (law.cv > 2)))
