"""What the rest of a system needs to know about one group's long run."""

from dataclasses import dataclass, field

import numpy as np

from relopt.numerics.arrays import Array, shared


def _not_asked_for() -> Array:
    return shared(np.nan)


@dataclass(frozen=True)
class Summary:
    up: Array
    down: Array
    stops: tuple[Array, ...]  # finished repairs and services per time unit, by type
    failures_while_down: Array = field(default_factory=_not_asked_for)
    # Per unit of the group's up time:
    hazard: Array = field(default_factory=_not_asked_for)  # outages
    handled: Array = field(default_factory=_not_asked_for)  # failure events that leave it up
    tripping: Array = field(
        default_factory=_not_asked_for
    )  # failure events that take it down; less than `hazard` if services do too
    # These keep their digits when `down` and `hazard` are too small for a float.
    mean_down: Array = field(default_factory=_not_asked_for)
    log_hazard: Array = field(default_factory=_not_asked_for)
    # For each number of failed units that leaves it up: the share of demand met, and its chance given up.
    levels: list[tuple[Array, Array]] = field(default_factory=list)
