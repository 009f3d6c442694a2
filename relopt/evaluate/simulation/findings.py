"""What the runs have found so far."""

from dataclasses import dataclass, field

from relopt.evaluate.simulation.intervals import Estimate
from relopt.evaluate.simulation.tally import Tally
from relopt.model.arrays import Array

MORE_EFFORT = "Raise the effort, or use evaluate."


@dataclass(frozen=True)
class LongRunSample:
    tally: Tally
    yearly: Array  # the share of each year spent down: a row a year, a column a history
    simulated_time: float
    start: str  # how the histories start, in words
    edge: float = 0.0  # relative error from where the histories are cut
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
