"""The choice among the solvers: each design goes to the first that supports it and suits it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from relopt.errors import InputError, Place, quote
from relopt.model.batch import Batch
from relopt.model.block_result import BlockResult, Detail, Task
from relopt.model.fields import Affects
from relopt.model.method import Certainty, Method
from relopt.model.resolve import fault_weights
from relopt.model.support import refusal, undeclared
from relopt.numerics.arrays import ALL, Array, Columns, gather, spread
from relopt.numerics.chain import Unsolved
from relopt.solvers.by_group import GroupByGroup
from relopt.solvers.closed_form import ClosedForm
from relopt.solvers.ctmc import WholeChain
from relopt.solvers.over_survival import OverSurvival
from relopt.solvers.rates import System
from relopt.solvers.simulated import SimulatedGroups, SimulatedPlant
from relopt.solvers.solver import Solver
from relopt.solvers.soundness import find_faults, without_unrepaired
from relopt.solvers.user_chain import UserChainSolver

# The exact ones first, and the cheapest of those.
SOLVERS: tuple[Solver, ...] = (
    ClosedForm(),
    GroupByGroup(),
    OverSurvival(),
    UserChainSolver(),
    WholeChain(),
    SimulatedGroups(),
    SimulatedPlant(),
)
_log = logging.getLogger(__name__)


class Assignment(NamedTuple):
    """One task, and who does it for which designs."""

    system: System
    task: Task
    detail: Detail
    solvers: list[tuple[Solver, Array]]


class Solution(NamedTuple):
    block: BlockResult
    method: Method


def assign(batch: Batch, system: System, task: Task, detail: Detail, solvers: Sequence[Solver] = SOLVERS) -> Assignment:
    """Designs that have no answer, or that no solver takes, are added to the batch's faults."""
    system = without_unrepaired(system) if detail == Detail.STOPS else system
    find_faults(system, task, batch.faults)
    left, chosen = ALL, []
    closest: Columns | None = None
    for solver in (solver for solver in solvers if task in solver.tasks):
        lacking = undeclared(batch, solver.supports, Affects.BEHAVIOUR)
        closest = lacking if lacking and (closest is None or len(lacking) <= len(closest)) else closest
        rows = reduce(lambda rows, using: rows & ~using, lacking.values(), left)
        if rows.any() and (rows := rows & solver.suits(system, task, detail)).any():
            chosen.append((solver, np.flatnonzero(spread(rows, system.size))))
            left = left & ~rows
        if not left.any():
            break
    batch.faults.add(left, partial(_no_solver, batch, task, closest or {}))
    return Assignment(system, task, detail, chosen)


def _no_solver(batch: Batch, task: Task, lacking: Columns, row: int) -> InputError:
    """`lacking` is what the solver that comes closest does not support."""
    for group in (group for group in batch.plant.groups if group.mission):
        cause = f"{quote(group.name)} has a mission reliability, which cannot share a chain with the repaired groups"
        return group.place.error(cause, "Give it a failure_rate instead.")
    name = next((name for name, rows in lacking.items() if spread(rows, batch.size)[row]), "this plant")
    return refusal(batch.plant, f"no solver of the {task.value} supports", name)


def solve(assignment: Assignment) -> Solution:
    system, task, detail, solvers = assignment
    method, pieces = Method(), []
    for solver, rows in solvers:
        _log.debug("Solving the %s of %d designs by %s", task.value, len(rows), solver.route)
        some = system.rows(rows)
        method |= Method.of(solver.route, Certainty.SIMULATED if solver.simulates else Certainty.EXACT)
        with unsolved_as_bad_input():
            pieces.append((rows, solver.solve(some, task, detail)))
    block = pieces[0][1] if len(pieces) == 1 else gather(system.size, pieces)
    return Solution(
        block._replace(fault_weights=fault_weights(system.plant)) if Detail.FAULTS in detail else block, method
    )


@contextmanager
def unsolved_as_bad_input() -> Iterator[None]:
    try:
        yield
    except Unsolved as error:
        raise Place().error(*error.args) from None
