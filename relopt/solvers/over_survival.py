"""The mttf and the up time of a plant that ages, as integrals of its exact reliability and point availability.

The trapezoid rule in the logarithm of time converges geometrically (Trefethen and Weideman 2014).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from relopt.model.block_result import BlockResult, Detail, Task
from relopt.model.support import AGEING, CONSTANT_RATES, CREW_POOL, FOUR_MODES
from relopt.numerics import distributions
from relopt.numerics.arrays import Array
from relopt.numerics.chain import Unsolved
from relopt.solvers.by_group import GroupByGroup
from relopt.solvers.ctmc import is_markov
from relopt.solvers.mission import is_unserviced
from relopt.solvers.rates import System
from relopt.solvers.solver import Solver

_CURVE = {Task.MTTF: Task.RELIABILITY, Task.UPTIME: Task.POINT_AVAILABILITY}
_STEEPEST = 50  # Weibull shape, or one over the cv: beyond it a life is all but fixed


class OverSurvival(Solver):
    route = "integral of the survival curve"
    tasks = frozenset(_CURVE)
    supports = CONSTANT_RATES | AGEING | CREW_POOL | FOUR_MODES

    def suits(self, system: System, task: Task, detail: Detail) -> Array:
        if not (rows := ~is_markov(system)).any():
            return rows
        for group in system.groups:  # the curve must have no steps or corners
            rows = rows & (is_unserviced(group) | group.memoryless)
            for life in (unit.values.life for unit in group.types if unit.values.life):
                steep = np.where(life.family == distributions.WEIBULL, life.shape > _STEEPEST, life.cv < 1 / _STEEPEST)
                rows = rows & (life.family != distributions.FIXED) & (~steep | distributions.memoryless(life))
        return rows & GroupByGroup().suits(system, _CURVE[task], detail) if rows.any() else rows

    def solve(self, system: System, task: Task, detail: Detail) -> BlockResult:
        designs = [system.rows(np.array([row])) for row in range(system.size)]
        if task is Task.MTTF:
            return BlockResult(mttf=np.array([_mttf(one) for one in designs]))
        block = BlockResult(uptime=np.array([_uptime(one, 0.0) for one in designs]))
        if Detail.DISCOUNTED not in detail:
            return block
        return block._replace(discounted_uptime=np.array([_uptime(one, one.force_of_interest[0]) for one in designs]))

    def seconds(self, system: System, task: Task) -> float:
        return 3e-3 * len(system.groups)


def _chance_up(design: System, task: Task, times: Array) -> Array:
    """R(t) or A(t) of one design, at each of the times."""
    overall = design.overall | {"horizon": times}
    return GroupByGroup().solve(replace(design, size=len(times), overall=overall), task, Detail.CHANCES).up


def _mttf(design: System) -> float:
    """The integral of R(t), over the span of log time in which t R(t) is not negligible."""
    rates = [unit.values.failure_rate[0] * unit.count[0] for group in design.groups for unit in group.types]
    logs = np.arange(-40, 10) - np.log(sum(rates))
    while (weights := np.exp(logs) * _chance_up(design, Task.RELIABILITY, np.exp(logs)))[-1] > 1e-13 * weights.max():
        if len(logs) > 200:
            return np.inf
        logs = np.append(logs, logs[-1] + np.arange(1, 21))
    kept = logs[weights > 1e-14 * weights.max()]
    return _trapezoid(lambda x: np.exp(x) * _chance_up(design, Task.RELIABILITY, np.exp(x)), kept[0], kept[-1] + 1)


def _uptime(design: System, force_of_interest: float) -> float:
    """The integral of A(t) up to the horizon, discounted at this continuous rate."""
    horizon = design.overall["horizon"][0]

    def integrand(x: Array) -> Array:
        times = horizon * scipy.special.expit(x)
        weights = times * scipy.special.expit(-x) * np.exp(-force_of_interest * times)
        return np.asarray(weights * _chance_up(design, Task.POINT_AVAILABILITY, times))

    return min(_trapezoid(integrand, -50, 30), horizon)


def _trapezoid(integrand: Callable[[Array], Array], low: float, high: float) -> float:
    """Halves the step until the sum changes by less than 1e-8 of itself."""
    step = 0.5
    value = step * integrand(np.arange(low, high + step / 2, step)).sum()
    for _ in range(9):
        finer = value / 2 + step / 2 * integrand(np.arange(low + step / 2, high, step)).sum()
        if abs(finer - value) <= 1e-8 * finer:
            return float(finer)
        value, step = finer, step / 2
    raise Unsolved("The survival curve is too steep to integrate", "Give the steep life as a fixed one.")
