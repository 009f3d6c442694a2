"""How busy a shared pool of crews is, and how long a job waits for one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relopt.model.batch import Batch
from relopt.model.block_result import Detail
from relopt.model.method import Method
from relopt.model.units import HOURS
from relopt.numerics import jackknife
from relopt.numerics.arrays import Columns, ratio
from relopt.planning.workload import workload
from relopt.solvers.evaluator import Evaluator
from relopt.solvers.rates import System

POOL_FIGURES = ("crew_utilisation", "crew_wait_hours")


class PoolFigures(NamedTuple):
    totals: dict[str, float]
    methods: dict[str, Method]
    waits: dict[str, float]  # hours, by group


def pool_figures(evaluator: Evaluator, batch: Batch, system: System, columns: Columns) -> PoolFigures:
    """The mean wait is the number waiting over the rate of jobs (Little 1961). It includes being interrupted."""
    detail = Detail.STOPS | Detail.DOWNTIME | Detail.WAITING
    solution = evaluator.examine(columns, [], detail).long_run
    assert solution
    blocks = evaluator.examine_variants(columns, detail) if solution.method.estimated else [solution.block]
    work = np.array([workload(batch, system, block) for block in blocks])
    jobs = work[..., :2].sum(axis=2)
    waited = HOURS["year"] * np.array([[block.waiting[name][0] for name in system.names] for block in blocks])
    busy = work[..., 2].sum(axis=1) / (HOURS["year"] * system.overall["crews"][0])
    figures = dict(zip(POOL_FIGURES, (busy, ratio(waited.sum(axis=1), jobs.sum(axis=1))), strict=True))
    errors = {name: float(jackknife.relative_error(one)) if len(one) > 1 else 0.0 for name, one in figures.items()}
    return PoolFigures(
        {name: float(one[0]) for name, one in figures.items()},
        {name: replace(solution.method, error=error) for name, error in errors.items()},
        dict(zip(system.names, ratio(waited[0], jobs[0]).tolist(), strict=True)),
    )
