"""The interface that every way of solving a system implements."""

from collections.abc import Set
from dataclasses import dataclass
from typing import Literal, Protocol

from relopt.model.measures import LONG_RUN
from relopt.numerics.arrays import Array, Columns
from relopt.solvers.rates import System

Task = Literal["long run", "reliability", "mttf", "point_availability", "uptime"]

# What each task can give. Beyond the measures, the long run has "stops" and "blame", returned under
# `stops_of` and `blame_of`.
QUANTITIES: dict[Task, tuple[str, ...]] = {
    "long run": (*LONG_RUN, "stops", "blame"),
    "reliability": ("reliability", "unreliability"),
    "mttf": ("mttf",),
    "point_availability": ("point_availability",),
    "uptime": ("uptime",),
}


def stops_of(group: int, part: int) -> str:
    """Finished repairs and services per time unit."""
    return f"stops {group} {part}"


def blame_of(group: int) -> str:
    """The chance that the system is down and would be up if this group were."""
    return f"blame {group}"


@dataclass(frozen=True)
class Method:
    """How a measure was obtained."""

    routes: frozenset[str] = frozenset()
    doubts: frozenset[str] = frozenset()  # why it is approximate

    def __or__(self, other: "Method") -> "Method":
        return Method(self.routes | other.routes, self.doubts | other.doubts)

    def __str__(self) -> str:
        routes = ", ".join(sorted(self.routes)) or "closed form"
        if self.doubts:
            return f"approximate: {routes} with {'; '.join(sorted(self.doubts))}"
        return f"as computed: {routes}" if OWN_EVALUATOR in self.routes else f"exact: {routes}"


OWN_EVALUATOR = "your evaluator"


class Evaluator(Protocol):
    route: str

    def accepts(self, system: System, task: Task, wanted: Set[str]) -> Array:
        """The designs for which this is a sound and sensible route."""

    def solve(self, system: System, task: Task, wanted: Set[str]) -> Columns:
        """At least the wanted quantities. A design's result must not depend on the rest of its batch."""

    def is_exact(self, system: System, task: Task, group: int) -> Array:
        """Whether the result is exact although that group wears out, is serviced or has a repair-time law."""
