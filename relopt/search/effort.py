"""A rough, machine-independent estimate of the work in one design, for deciding what is small enough to list."""

import numpy as np

from relopt.model.designs import by_column
from relopt.model.resolve import resolve
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator
from relopt.solvers.rates import to_system


def seconds_per_design(evaluator: Evaluator, space: Space, names: list[str]) -> float:
    plant = evaluator.plant
    if plant.user_chain:
        return 1e-5 + 1e-8 * len(plant.user_chain.states) ** 3
    designs = space.to_designs(space.sample(np.random.default_rng(0), 16))
    faults = resolve(plant, by_column(plant, designs), len(designs)).faults.rows
    designs = designs if faults is None else designs[~faults]
    if not len(designs):
        return 1e-3
    batch = resolve(plant, by_column(plant, designs), len(designs))
    system = to_system(batch)
    seconds = sum(
        2e-8 * (5 + unit.count.max()) + (0 if group.plain else 2e-4) for group in system.groups for unit in group.types
    )
    for one in evaluator.assignments(batch, system, plant.expand(names)):
        seconds += one.solvers[-1][0].seconds(system, one.task) if one.solvers else 0  # the dearest one in use
    return float(seconds)
