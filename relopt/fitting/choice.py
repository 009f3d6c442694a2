"""Which distribution describes a group's lives and repairs.

Long-run results rest on the means, so a distribution whose mean strays from the observed one is not used.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

from relopt.fitting.durations import Durations
from relopt.fitting.estimates import NO_TIMES, ParameterEstimate, Times, exponential_mean, fit_lognormal, fit_weibull
from relopt.fitting.skewed_mean import skewed_mean_limits

FEWEST = 10  # complete times before a second parameter is fitted
_LEVEL = 0.05


@dataclass(frozen=True)
class FittedDistribution:
    """Times are in hours."""

    distribution: str
    mean: ParameterEstimate
    events: int
    time: float  # running or under repair, in all
    parameters: dict[str, ParameterEstimate] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    times: Times = NO_TIMES  # that it rests on


def choose_life(items: list[Durations]) -> FittedDistribution:
    failures, running = sum(item.failures for item in items), sum(item.running for item in items)
    observed = exponential_mean(running, failures, cut_off=True)
    cautions = []
    scatter = _scatter_between(items, failures, running)
    if scatter > 1:
        observed = observed.widened(math.sqrt(scatter / failures), len(items) - 1)
        cautions.append("The items fail at different rates, so mtbf is their average, with a wider interval")
    lives = (times := _lives(items)).complete
    weibull = fit_weibull(*times) if len(lives) >= FEWEST else None
    if weibull and 2 * weibull.gain > stats.chi2.isf(_LEVEL, 1):  # the likelihood-ratio test of shape 1
        serviced = any(item.serviced for item in items)  # then failures are rarer than the life alone makes them
        if serviced or _agrees(weibull.mean, observed.value, 1.25):
            if weibull.parameters["shape"].value < 1:
                cautions.append("Failures come in bursts (Weibull shape below 1), so servicing by age cannot pay")
            mean, scale = weibull.mean, weibull.parameters["scale"]
            if scatter > 1:
                mean, scale = (one.widened(math.sqrt(scatter / failures), len(items) - 1) for one in (mean, scale))
            return FittedDistribution(
                "weibull", mean, failures, running, weibull.parameters | {"scale": scale}, tuple(cautions), times
            )
        if scatter == 1:
            observed = observed.widened(_relative_error(lives), len(lives) - 1)
        cautions.append("Neither an exponential nor a Weibull life fits, so the observed mtbf is used")
    return FittedDistribution("exponential", observed, failures, running, cautions=tuple(cautions), times=times)


def _lives(items: list[Durations]) -> Times:
    """The age at the window's start is unknown, so first lives are left out, unless that would leave out whole items.

    Those that never failed must count. The first lives of all others then count too, or long lives would be favoured.
    """
    lives = [life for item in items for life in item.lives]
    censored = [age for item in items for age in item.censored_lives]
    if any(item.first_life and not item.failures and not item.serviced for item in items):
        for length, failed in (item.first_life for item in items if item.first_life and item.first_life[0] > 0):
            (lives if failed else censored).append(length)
    return Times(lives, censored, [age for item in items for age in item.entries])


def choose_repair(items: list[Durations]) -> FittedDistribution:
    repairs = [length for item in items for length, _ in item.repairs]
    unfinished = [length for item in items for length in item.unfinished]
    found = _repair_distribution(repairs, unfinished)
    mean = found.mean
    if limits := skewed_mean_limits(repairs, unfinished):
        mean = ParameterEstimate(mean.value, min(mean.low, limits[0]), max(mean.high, limits[1]))
    parameters = found.parameters and found.parameters | {"mean": mean}
    return replace(found, mean=mean, parameters=parameters, times=Times(repairs, unfinished))


def _repair_distribution(repairs: list[float], unfinished: list[float]) -> FittedDistribution:
    total = sum(repairs) + sum(unfinished)
    observed = exponential_mean(total, len(repairs), cut_off=bool(unfinished) or not repairs)
    if len(repairs) < FEWEST or not total:
        return FittedDistribution("exponential", observed, len(repairs), total)
    lognormal = fit_lognormal(repairs, unfinished)
    # Schwarz's criterion, since neither distribution is a special case of the other.
    better = lognormal is not None and lognormal.gain > math.log(len(repairs)) / 2
    if lognormal and better and _agrees(lognormal.mean, observed.value, 1.1):
        return FittedDistribution("lognormal", lognormal.mean, len(repairs), total, lognormal.parameters)
    error = _relative_error(repairs + unfinished)
    if not better and error * math.sqrt(len(repairs)) < 1 + 3 / math.sqrt(len(repairs)):  # an exponential's cv is 1
        return FittedDistribution("exponential", observed, len(repairs), total)
    caution = "Neither an exponential nor a lognormal repair time fits, so the observed mttr is used"
    return FittedDistribution(
        "exponential", observed.widened(error, len(repairs) - 1), len(repairs), total, cautions=(caution,)
    )


def _agrees(fitted: ParameterEstimate, observed: float, slack: float) -> bool:
    ratio = max(fitted.value / observed, observed / fitted.value)
    return ratio <= slack or (ratio <= 2 and fitted.low <= observed <= fitted.high)


def _relative_error(times: Sequence[float]) -> float:
    """Of their mean, whatever their distribution."""
    return float(np.std(times, ddof=1) / np.mean(times) / math.sqrt(len(times)))


def _scatter_between(items: list[Durations], failures: int, running: float) -> float:
    """Pearson's dispersion of the items' failure counts, or 1 if chance explains it (Wedderburn 1974)."""
    seen = [item for item in items if item.running > 0]
    if len(seen) < 2 or failures < FEWEST:
        return 1.0
    expected = np.array([item.running for item in seen]) * failures / running
    pearson = float(((np.array([item.failures for item in seen]) - expected) ** 2 / expected).sum())
    return pearson / (len(seen) - 1) if stats.chi2.sf(pearson, len(seen) - 1) < 0.001 else 1.0
