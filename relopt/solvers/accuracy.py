"""How close an answer must be where the exact one is out of reach."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from relopt.errors import Place, quote
from relopt.model import limits


@dataclass(frozen=True)
class Accuracy:
    tolerance: float = limits.TOLERANCE
    seed: int = 0  # fixed, so that a design always gets the same number and two designs meet the same luck
    with_errors: bool = True  # a search needs them only for its front
    hurried: bool = False  # gives up early on the tolerance
    variant: int = 0  # which of `jackknife.variants` to answer from
    # Errors multiply where groups back each other up, so those groups get this share of the tolerance.
    shares: tuple[tuple[str, float], ...] = ()
    leeway: float = 0.0  # an approximation with no more error than this will do, even if it misses the tolerance

    def of_group(self, name: str) -> float:
        return self.tolerance * dict(self.shares).get(name, 1.0)


def checked_tolerance(tolerance: Any) -> float:
    if (
        isinstance(tolerance, bool)
        or not isinstance(tolerance, Real)
        or not limits.TIGHTEST <= float(tolerance) <= limits.LOOSEST
    ):
        fix = f"Give a share from {limits.TIGHTEST} to {limits.LOOSEST}; the default is {limits.TOLERANCE}."
        raise Place(field="tolerance").error(f"{quote(tolerance)} is out of range", fix)
    return float(tolerance)
