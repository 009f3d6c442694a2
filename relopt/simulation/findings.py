"""What the runs have found so far."""

from dataclasses import dataclass, field

from relopt.numerics.arrays import Array
from relopt.simulation.intervals import Estimate
from relopt.simulation.totals import Totals

MORE_EFFORT = "Raise the effort, or use evaluate."


@dataclass(frozen=True)
class LongRunSample:
    totals: Totals
    yearly: Array  # the share of each year spent down: a row a year, a column a replication
    simulated_time: float
    start: str  # how the replications start, in words
    edge: float = 0.0  # relative error from where the replications are cut
    settled: bool = True
    notes: tuple[str, ...] = ()


@dataclass
class Findings:
    estimates: dict[str, Estimate] = field(default_factory=dict)
    methods: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    outages: int | None = None
    simulated_time: float = 0.0

    def add(self, method: str, **estimates: Estimate) -> None:
        self.estimates |= estimates
        self.methods |= dict.fromkeys(estimates, f"simulated: {method}")
