"""The life of a unit with spares that are not repaired, by numerical convolution.

An idle spare ages at the share `idle` of a running one's pace. If the units so far last T and the next one's life is L,
together they last max(T, (1 - idle) T + L). Each distribution is held as a spline on Weibull paper, where it is nearly
straight, and each integral is taken by the tanh-sinh rule (Takahasi and Mori 1974).
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from relopt.numerics import distributions
from relopt.numerics.arrays import Array, shared
from relopt.numerics.distributions import Distribution

MOST_UNITS = 12
Hazard = Callable[[Array], Array]  # the cumulative hazard at times given in mean lives

_AGREEMENT = 1e-7  # between two resolutions, the finer of which is far better
_LEAST, _MOST = 1e-200, 200.0  # cumulative hazards that are tabulated


@lru_cache(maxsize=256)
def standby_hazards(family: int, shape: float, cv: float, idle: float, units: int) -> list[Hazard] | None:
    """For 1 up to `units` units used one after another; None if the convolution does not converge."""
    life = Distribution(shared(family), shared(1), shared(shape), shared(cv))
    coarse = _convolve(life, idle, units, 1)
    for resolution in (2, 4):
        fine, times = _convolve(life, idle, units, resolution), _times(life, units, 173)
        first, second = coarse[-1](times), fine[-1](times)
        if (abs(first - second) <= _AGREEMENT * second)[(second > 1e-30) & (second < 25)].all():
            return fine
        coarse = fine
    return None


def _times(life: Distribution, units: int, count: int) -> Array:
    """Closest together around the mean, where the hazard bends."""
    trial = np.exp(np.arange(-60, 60, 0.01))
    hazard = distributions.cumulative_hazard(life, trial)
    low, early, late, high = np.log(trial[np.searchsorted(hazard, [1e-100, 0.01, 3, 40]).clip(1, len(trial) - 1)])
    middle, width = np.log(units) / 2, (late - early + np.log(units)) / 2
    ends = np.arcsinh((np.array([low, high + np.log(units)]) - middle) / width)
    return np.asarray(np.exp(middle + width * np.sinh(np.linspace(ends[0], ends[1], count))))


def _convolve(life: Distribution, idle: float, units: int, resolution: int) -> list[Hazard]:
    times, steps = _times(life, units, 250 * resolution)[:, None], np.linspace(-5, 5, 300 * resolution)
    before, after = (scipy.special.expit(sign * np.pi * np.sinh(steps)) for sign in (1, -1))
    weights = np.pi * np.cosh(steps) * before * after * (steps[1] - steps[0]) * (1 - idle) * times
    weights = weights * distributions.density(life, times * (idle + (1 - idle) * before))
    dead, alive = distributions.cdf(life, idle * times[:, 0]), distributions.sf(life, times[:, 0])
    hazards: list[Hazard] = [lambda time: distributions.cumulative_hazard(life, time)]
    for _ in range(1, units):
        now, earlier = hazards[-1](times[:, 0]), hazards[-1](times * after)
        failed = -dead * np.expm1(-now) - (weights * np.expm1(-earlier)).sum(axis=1)
        working = alive + dead * np.exp(-now) + (weights * np.exp(-earlier)).sum(axis=1)
        with np.errstate(all="ignore"):
            hazards.append(_spline(times[:, 0], np.where(failed < 0.5, -np.log1p(-failed), -np.log(working))))
    return hazards


def _spline(times: Array, hazard: Array) -> Hazard:
    kept = (hazard > _LEAST) & (hazard < _MOST)
    x, y = np.log(times[kept]), np.log(hazard[kept])
    curve, slopes = scipy.interpolate.make_interp_spline(x, y, k=5), (np.diff(y) / np.diff(x))[[0, -1]]

    def at(time: Array) -> Array:
        logs = np.log(np.clip(time, 1e-300, 1e300))
        beyond = slopes[0] * np.minimum(logs - x[0], 0) + max(slopes[1], 0) * np.maximum(logs - x[-1], 0)
        return np.where(time > 0, np.exp(np.minimum(curve(np.clip(logs, x[0], x[-1])) + beyond, 700)), 0.0)

    return at
