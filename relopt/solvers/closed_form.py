"""The closed-form solver: the long run of each group alone, folded through the structure."""

from functools import reduce

import numpy as np

from relopt.model.block_result import BlockResult, Detail, Task
from relopt.model.modes import WhileDown
from relopt.model.plant import Plant
from relopt.model.support import AGEING, CONSTANT_RATES, CREW_POOL, modes
from relopt.numerics.arrays import ALL, NONE, Array, ratio
from relopt.solvers.blocks import fold, mean_output
from relopt.solvers.downtime import independent_shares
from relopt.solvers.rates import GroupRates, System
from relopt.solvers.renewal import is_exact, solve_group
from relopt.solvers.solver import Solver


def separates(plant: Plant) -> bool:
    """Whether the long run follows from that of each group alone, given enough crews."""
    mode = plant.while_down
    if not plant.groups or mode.renews:
        return False
    return mode.failures_go_on or (plant.structure.series and not mode.repairs_go_on) or len(plant.groups) == 1


def meets_demand(group: GroupRates) -> Array:
    """Whether the group carries the whole demand whenever it is up."""
    enough = (unit.values.capacity * group.values.need >= 1 - 1e-15 for unit in group.types)
    return reduce(np.logical_and, enough, ALL)


def composes(system: System, detail: Detail) -> Array:
    """Whether `compose` gives the plant's long run."""
    if not separates(system.plant) or Detail.WAITING in detail:
        return NONE
    mixes = [group for group in system.groups if len(group.types) > 1] if Detail.OUTPUT in detail else []
    return reduce(np.logical_and, map(meets_demand, mixes), system.crews_suffice)


def compose(system: System, groups: list[BlockResult], detail: Detail) -> BlockResult:
    """The plant's long run from that of each group alone."""
    structure, paused = system.plant.structure, not system.plant.while_down.failures_go_on
    block = fold(structure, groups, detail & ~Detail.DOWNTIME, paused)
    if Detail.DOWNTIME in detail:
        if paused:  # one group is down at a time
            shares = [ratio(block.up * one.down, one.up) for one in groups]
        else:
            shares = independent_shares(
                structure, [one.up for one in groups], [one.down for one in groups], len(groups)
            )
        block = block._replace(downtime=dict(zip(system.names, shares, strict=True)))
    if Detail.OUTPUT in detail:
        block = block._replace(throughput=block.up * mean_output(block.bottlenecks, system.size), bottlenecks=())
    return block


class ClosedForm(Solver):
    route = "closed form"
    tasks = frozenset([Task.LONG_RUN])
    supports = CONSTANT_RATES | AGEING | CREW_POOL | modes(WhileDown.RUN, WhileDown.REPAIR, WhileDown.PAUSE)

    def suits(self, system: System, task: Task, detail: Detail) -> Array:
        paused = not system.plant.while_down.failures_go_on
        exact = (is_exact(group, paused) for group in system.groups if not group.plain)
        return reduce(np.logical_and, exact, composes(system, detail))

    def solve(self, system: System, task: Task, detail: Detail) -> BlockResult:
        paused = not system.plant.while_down.failures_go_on
        full = bool(detail & (Detail.FREQUENCIES | Detail.OUTPUT | Detail.FAULTS))
        groups = [solve_group(group, paused, full, system.size, system.cache) for group in system.groups]
        return compose(system, groups, detail)
