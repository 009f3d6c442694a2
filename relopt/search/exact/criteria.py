"""Each group's options, with their additive criteria: the figures that add up over the groups of a series.

Besides those of `model.measures.Criterion`, each resource and each input of a group is one under its own name.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relopt.errors import InputError
from relopt.model.batch import Batch
from relopt.model.block_result import Detail, Task
from relopt.model.measures import Criterion
from relopt.model.method import Method
from relopt.model.resolve import resolve
from relopt.numerics.arrays import ZERO, Array, Columns, ratio, spread
from relopt.numerics.bdd import in_series
from relopt.search.space import Scope, Space
from relopt.solvers import costs
from relopt.solvers.blocks import additive
from relopt.solvers.choice import Assignment, assign, solve
from relopt.solvers.evaluator import Evaluator
from relopt.solvers.rates import System

Key = Criterion | str

_TASKS = {Criterion.CUMULATIVE_HAZARD: Task.RELIABILITY, Criterion.POINT_DOWNTIME: Task.POINT_AVAILABILITY}
_LONG_RUN = {Criterion.DOWNTIME, Criterion.OUTAGES, Criterion.FAILURES, Criterion.TRIPS}


@dataclass(frozen=True)
class Options:
    scope: Scope
    values: Array  # a row an option, a column a decision
    criteria: Array  # a row an option, a column a criterion
    error: InputError | None  # why the first option that was left out has no answer
    method: Method = field(default_factory=Method)

    def rows(self, rows: Array) -> "Options":
        return replace(self, values=self.values[rows], criteria=self.criteria[rows])


def list_options(
    evaluator: Evaluator, space: Space, scope: Scope, common: Columns, keys: list[Key], with_repairs: bool
) -> Options:
    """Solves the group alone, once for each option. `common` holds the decisions that all groups share."""
    assert scope.group
    parameters = space.plant.parameters
    parameters = replace(parameters, order=tuple(name for name in parameters.order if name in scope.parameters))
    plant = replace(space.plant, groups=(scope.group,), structure=in_series(1), parameters=parameters)
    values, error = space.options(scope), None
    while len(values):
        own = {space.decisions[gene].column: column for gene, column in zip(scope.genes, values.T, strict=True)}
        batch = resolve(plant, common | own, len(values))
        if batch.faults.rows is None:
            system = evaluator.system(batch)
            work = [assign(batch, system, *wanted, evaluator.solvers) for wanted in _tasks(system, keys, with_repairs)]
        if batch.faults.rows is None:
            found, method = _criteria(batch, system, work)
            table = np.array([spread(found.get(key, ZERO), len(values)) for key in keys]).reshape(
                len(keys), len(values)
            )
            # Capped so that sums stay finite for a group that is certain to fail.
            return Options(scope, values, np.minimum(table.T, 1e200), error, method)
        values, error = values[~batch.faults.rows], error or batch.faults.error
    return Options(scope, values, np.empty((0, len(keys))), error)


def _tasks(system: System, keys: list[Key], with_repairs: bool) -> Iterator[tuple[Task, Detail]]:
    yield from ((task, Detail.CHANCES) for criterion, task in _TASKS.items() if criterion in keys)
    detail = Detail.FREQUENCIES if _LONG_RUN.intersection(keys) else Detail(0)
    if Criterion.UNCOVERED in keys:
        detail |= Detail.FAULTS
    if with_repairs and costs.priced_stops(system).any():
        detail |= Detail.STOPS
    if detail:
        yield Task.LONG_RUN, detail


def _criteria(batch: Batch, system: System, work: list[Assignment]) -> tuple[dict[Any, Array], Method]:
    group, paused = system.groups[0], not system.plant.while_down.failures_go_on
    paid_time, capital = costs.paying_time(system.overall, system.plant.year), costs.group_capital(group.values)
    found: dict[Any, Array] = {
        name: value for name, value in batch.inputs.items() if name.startswith(f"{group.values.name}.")
    }
    found |= {name: costs.group_resource(group.values, name) for name in system.plant.resources}
    found |= {
        Criterion.CAPITAL: capital,
        Criterion.OWN_COST: capital + paid_time * costs.group_standing_cost(group.values),
    }
    method = Method()
    for assignment in work:
        chunk, own_method = solve(assignment)
        found |= additive(chunk, assignment.task, paused)
        method |= own_method
        if Detail.STOPS in assignment.detail:
            repairs = costs.stop_cost(group, chunk) * paid_time
            if paused:
                found[Criterion.REPAIR_COST] = ratio(repairs, chunk.up)
            else:
                found[Criterion.OWN_COST] = found[Criterion.OWN_COST] + repairs
    return found, method
