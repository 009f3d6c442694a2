"""What is known about a block: a group, a module of groups, or the whole system, however it was solved."""

from collections.abc import Mapping
from enum import Enum, Flag, auto
from typing import NamedTuple

import numpy as np

from relopt.numerics.arrays import UNKNOWN, Array, ratio

# For each state that is up: the share of demand met, and the state's chance given that the block is up.
OutputLevels = tuple[tuple[Array, Array], ...]


class Task(Enum):
    """The questions that a solver can be asked."""

    LONG_RUN = "long run"
    RELIABILITY = "reliability"  # `up` is then the chance of no outage up to the horizon
    MTTF = "mttf"
    POINT_AVAILABILITY = "point availability"  # `up` is then the chance of being up at the horizon
    UPTIME = "uptime"


class Detail(Flag):
    """What is wanted of the long run. Each part costs time, and some narrow the choice of solver."""

    CHANCES = auto()
    FREQUENCIES = auto()
    OUTPUT = auto()
    STOPS = auto()
    DOWNTIME = auto()


class BlockResult(NamedTuple):
    """One entry a design, and NaN or nothing for what was not asked."""

    # Each is summed from its own states, so the smaller keeps its digits.
    up: Array = UNKNOWN
    down: Array = UNKNOWN
    # FREQUENCIES. Per unit of the block's up time:
    hazard: Array = UNKNOWN  # outages
    covered: Array = UNKNOWN  # failure events that leave it up
    tripping: Array = UNKNOWN  # failure events that take it down; less than `hazard` if services do too
    failures_while_down: Array = UNKNOWN  # per unit of all time
    # These two keep their digits when `down` and `hazard` are too small for a float.
    mean_down: Array = UNKNOWN
    log_hazard: Array = UNKNOWN
    # OUTPUT: the block puts out the least of its bottlenecks; `throughput` is the mean of that over all time.
    bottlenecks: tuple[OutputLevels, ...] = ()
    throughput: Array = UNKNOWN
    # STOPS, by group and type of unit: finished repairs and services per time unit.
    stops: Mapping[str, tuple[Array, ...]] = {}
    # DOWNTIME, by group: the chance that the block is down and would be up if that group were.
    downtime: Mapping[str, Array] = {}
    mttf: Array = UNKNOWN
    uptime: Array = UNKNOWN


def from_flows(up: Array, down: Array, outages: Array, covered: Array, tripping: Array) -> BlockResult:
    """From the shares of time, and the events per unit of all time."""
    with np.errstate(all="ignore"):
        hazard = np.where(up > 0, outages / up, 1e300)
        rates = ratio(covered, up), ratio(tripping, up)
        return BlockResult(up, down, hazard, *rates, mean_down=ratio(down, outages), log_hazard=np.log(hazard))
