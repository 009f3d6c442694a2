"""Random lives and lengths of jobs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relopt.numerics.arrays import Array


@dataclass(frozen=True)
class Duration:
    """The distribution of a time. An infinite mean is a time that never ends."""

    mean: float
    family: str = "exponential"
    shape: float = 1.0  # Weibull only
    cv: float = 1.0  # lognormal and gamma only

    @property
    def memoryless(self) -> bool:
        return self.family == "exponential" or math.isinf(self.mean)

    @property
    def reach(self) -> float:
        """The mean time left at a random moment, if that is above the mean, as it is with a long tail."""
        if self.family == "weibull":
            return self.mean * max(1, math.gamma(1 + 2 / self.shape) / math.gamma(1 + 1 / self.shape) ** 2 / 2)
        return self.mean * (max(1, (1 + self.cv**2) / 2) if self.family in ("lognormal", "gamma") else 1)


class Sampler:
    """Draws from many distributions in one call."""

    def __init__(self, durations: Sequence[Duration]) -> None:
        self.durations = durations
        family = np.array(["fixed" if math.isinf(one.mean) else one.family for one in durations])
        self.cv = np.array([one.cv for one in durations])
        # A Weibull time is a power of an exponential one, and a fixed time is its zeroth power.
        self.power = np.where(family == "weibull", [1 / one.shape for one in durations], family == "exponential")
        self.scale = np.array([one.mean / math.gamma(1 + p) for one, p in zip(durations, self.power, strict=True)])
        self.powered = bool((self.power != 1).any())
        self.lognormal = family == "lognormal" if "lognormal" in family else None
        self.gamma = family == "gamma" if "gamma" in family else None

    def draw(self, which: Array, random: np.random.Generator) -> Array:
        times = random.standard_exponential(which.shape)
        if self.powered:
            times **= self.power[which]
        if self.lognormal is not None:
            chosen = self.lognormal[which]
            cv = self.cv[which[chosen]]
            times[chosen] = _lognormal(cv, cv.shape, random)
        if self.gamma is not None:
            chosen = self.gamma[which]
            cv = self.cv[which[chosen]]
            times[chosen] = _gamma(cv, cv.shape, random)
        times *= self.scale[which]
        return times

    def draw_one_kind(self, which: int, shape: tuple[int, ...], random: np.random.Generator) -> Array:
        one = self.durations[which]
        if one.family in ("lognormal", "gamma") and math.isfinite(one.mean):
            times = (_lognormal if one.family == "lognormal" else _gamma)(one.cv, shape, random)
        else:
            times = random.standard_exponential(shape) ** float(self.power[which])
        times *= self.scale[which]
        return times


def _lognormal(cv: Array | float, shape: tuple[int, ...], random: np.random.Generator) -> Array:
    """Of mean 1, as is `_gamma`."""
    variance = np.log1p(cv**2)
    return np.asarray(np.exp(np.sqrt(variance) * random.standard_normal(shape) - variance / 2))


def _gamma(cv: Array | float, shape: tuple[int, ...], random: np.random.Generator) -> Array:
    return np.asarray(random.standard_gamma(cv**-2, shape) * cv**2)
