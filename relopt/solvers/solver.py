"""What every method of solving a system declares and does."""

from abc import ABC, abstractmethod

from relopt.model.block_result import BlockResult, Detail, Task
from relopt.model.method import Certainty
from relopt.numerics.arrays import ALL, Array
from relopt.solvers.rates import System


class Solver(ABC):
    """`choice` sends a design here only if the task and every field that it uses are declared, and `suits` agrees."""

    route: str  # its name in attrs["method"]
    certainty = Certainty.EXACT
    tasks: frozenset[Task]
    supports: frozenset[str]  # fields and modes, from `model.support`

    def suits(self, system: System, task: Task, detail: Detail) -> Array:
        """The designs whose structure, crews and size make this a sound and sensible method."""
        return ALL

    @abstractmethod
    def solve(self, system: System, task: Task, detail: Detail) -> BlockResult:
        """A design's result must not depend on the rest of its batch."""

    def seconds(self, system: System, task: Task) -> float:
        """A rough, machine-independent estimate of the work in one design."""
        return 0.0
