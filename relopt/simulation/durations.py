"""The distribution of a life or of the length of a job."""

import math
from dataclasses import dataclass

from relopt.simulation import records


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

    def record(self) -> tuple[float, float, int]:
        """As `records.TIME`."""
        if self.family == "fixed" or math.isinf(self.mean):
            return self.mean, 1.0, records.FIXED
        return {
            "exponential": (self.mean, 1.0, records.EXPONENTIAL),
            "weibull": (self.mean / math.gamma(1 + 1 / self.shape), self.shape, records.WEIBULL),
            "lognormal": (self.mean / math.hypot(1, self.cv), math.sqrt(math.log1p(self.cv**2)), records.LOGNORMAL),
            "gamma": (self.mean * self.cv**2, self.cv**-2, records.GAMMA),
        }[self.family]
