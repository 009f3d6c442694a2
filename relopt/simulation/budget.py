"""How much to simulate. Work is counted in events and never timed, so that a seed fixes the result on any machine."""

from dataclasses import dataclass

from relopt.model import limits
from relopt.numerics.jackknife import REPLICATIONS

_AIM = 0.7  # of the tolerance: an error is itself an estimate, and a plant adds up those of its groups
_LEAST, _AMPLE, _MOST = 1.5e5, 1e6, 3e7  # at the default tolerance
_LARGEST_FACTOR = 400
_HURRIED = 3e5
_OWN_SEEDS = 1_000  # so that `simulate` is an independent check of `evaluate`


@dataclass(frozen=True)
class Budget:
    aim: float  # the relative error at which to stop
    least: float
    ample: float  # the most for a figure that is too small to matter
    most: float
    seed: int
    replications: int

    @classmethod
    def to_tolerance(cls, tolerance: float, seed: int, hurried: bool = False) -> "Budget":
        """The work that an error takes goes as its inverse square."""
        factor = min((limits.TOLERANCE / tolerance) ** 2, _LARGEST_FACTOR)
        least = _LEAST * min(max(factor, 0.2), 4)
        ample, most = max(_AMPLE * min(factor, factor**0.5), least), _MOST * max(min(factor, factor**0.75), 0.05)
        return cls(_AIM * tolerance, least, ample, min(most, _HURRIED) if hurried else most, seed, REPLICATIONS)

    @classmethod
    def fixed(cls, work: float, seed: int) -> "Budget":
        return cls(0.0, work, work, work, _OWN_SEEDS + seed, 2 * REPLICATIONS)

    @property
    def can_grow(self) -> bool:
        """Whether a smaller tolerance would allow more work."""
        return self.most < Budget.to_tolerance(limits.TIGHTEST, 0).most
