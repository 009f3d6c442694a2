"""Estimates with 95% intervals, from times of which some are censored.

Likelihoods and Wald intervals follow Meeker and Escobar, Statistical Methods for Reliability Data (1998), ch. 7-8.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from relopt.numerics.arrays import Array
from relopt.numerics.poisson import mean_time_limits

_TAIL = 0.025
_STEP = 1e-4  # of the differences that give the likelihood's slope and curvature


class ParameterEstimate(NamedTuple):
    value: float
    low: float
    high: float

    def widened(self, relative_error: float, degrees: int) -> "ParameterEstimate":
        """At least as wide as this standard error makes it."""
        factor = math.exp(stats.t.isf(_TAIL, degrees) * relative_error)
        return ParameterEstimate(self.value, min(self.low, self.value / factor), max(self.high, self.value * factor))


class Times(NamedTuple):
    complete: Sequence[float] = ()
    censored: Sequence[float] = ()  # known only to be longer
    entries: Sequence[float] = ()  # ages before which some of them could not have been seen to end


NO_TIMES = Times()


@dataclass(frozen=True)
class Fitted:
    parameters: dict[str, ParameterEstimate]  # as a problem file names them
    mean: ParameterEstimate
    gain: float  # in log-likelihood, over the exponential


def exponential_mean(total: float, events: int, cut_off: bool) -> ParameterEstimate:
    return ParameterEstimate(total / events if events else math.nan, *mean_time_limits(total, events, cut_off))


def fit_weibull(complete: Sequence[float], censored: Sequence[float], entries: Sequence[float] = ()) -> Fitted | None:
    fit = _LogFit.find(stats.gumbel_l, complete, censored, entries)
    if fit is None or not 0.1 < 1 / fit.spread < 100:
        return None
    spread = fit.spread
    shape = fit.interval(-math.log(spread), (0, -1))
    parameters = {
        "shape": ParameterEstimate(shape.value, max(shape.low, 0.1), min(shape.high, 100)),
        "scale": fit.interval(fit.location, (1, 0)),
    }
    mean = fit.interval(fit.location + special.gammaln(1 + spread), (1, spread * special.digamma(1 + spread)))
    return Fitted(parameters, mean, fit.gain)


def fit_lognormal(complete: Sequence[float], censored: Sequence[float]) -> Fitted | None:
    """A time of zero is known only to be shorter than the shortest other."""
    fit = _LogFit.find(stats.norm, complete, censored, ())
    if fit is None or not 0.01 < fit.spread < 2.6:  # the cv that a problem file allows
        return None
    spread = fit.interval(math.log(fit.spread), (0, 1))
    cv = ParameterEstimate(*(min(max(math.sqrt(math.expm1(min(sigma, 3) ** 2)), 0.01), 30) for sigma in spread))
    mean = fit.interval(fit.location + fit.spread**2 / 2, (1, fit.spread**2))
    return Fitted({"mean": mean, "cv": cv}, mean, fit.gain)


@dataclass(frozen=True)
class _LogFit:
    """A location and a spread fitted to the logarithms of the times."""

    location: float
    spread: float
    covariance: Array  # of the location and the logarithm of the spread
    events: int
    gain: float

    def interval(self, logarithm: float, gradient: tuple[float, float]) -> ParameterEstimate:
        """By the delta method; Student's t in place of the normal keeps small samples covered."""
        error = math.sqrt(np.array(gradient) @ self.covariance @ np.array(gradient))
        reach = min(stats.t.isf(_TAIL, self.events - 1) * error, 50)
        return ParameterEstimate(*(math.exp(min(logarithm + step, 200)) for step in (0, -reach, reach)))

    @staticmethod
    def find(
        family: Any, complete: Sequence[float], censored: Sequence[float], entries: Sequence[float]
    ) -> "_LogFit | None":
        """The maximum-likelihood fit, or None unless it is shown to be a maximum. scipy's own takes no late entries."""
        exact = np.log([time for time in complete if time > 0])
        if len(exact) < 3 or exact.std() < 1e-6:
            return None
        (right, survived), (entered, late) = (
            np.unique(np.log(ages), return_counts=True) for ages in (censored, entries)
        )
        zeros = len(complete) - len(exact)

        def likelihood(family: Any, location: float, log_spread: float) -> float:
            def scores(logs: Array) -> Array:
                return (logs - location) / np.exp(log_spread)

            inner = family.logpdf(scores(exact)).sum() - len(exact) * log_spread
            inner += survived @ family.logsf(scores(right)) - late @ family.logsf(scores(entered))
            return float(inner + (zeros and zeros * family.logcdf(scores(exact.min()))))

        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            start = np.array([exact.mean(), math.log(exact.std())])
            options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 2000, "initial_simplex": start + 0.3 * np.eye(3, 2)}
            best = optimize.minimize(
                lambda point: np.nan_to_num(-likelihood(family, *point), nan=np.inf),
                start,
                method="Nelder-Mead",
                options=options,
            )
            location, spread = best.x[0], float(np.exp(np.clip(best.x[1], -30, 30)))
            steps = np.array([-1, 0, 1]) * _STEP
            sizes = np.array([spread, 1.0]) * _STEP
            around = np.array(
                [[likelihood(family, location + a * spread, math.log(spread) + b) for b in steps] for a in steps]
            )
        slope = np.array([around[2, 1] - around[0, 1], around[1, 2] - around[1, 0]]) / (2 * sizes)
        cross = (around[2, 2] - around[2, 0] - around[0, 2] + around[0, 0]) / 4
        bends = np.diff(around[:, 1], 2)[0], np.diff(around[1], 2)[0]
        information = -np.array([[bends[0], cross], [cross, bends[1]]]) / np.outer(sizes, sizes)
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
            return None
        covariance = np.linalg.inv(information)
        if slope @ covariance @ slope > 1e-4:  # more than 0.01 standard errors from the maximum
            return None
        # The exponential is the Weibull whose logarithm has a spread of 1.
        constant = likelihood(
            stats.gumbel_l, math.log((sum(complete) + sum(censored) - sum(entries)) / len(complete)), 0.0
        )
        return _LogFit(float(location), float(spread), covariance, len(exact), around[1, 1] - constant)
