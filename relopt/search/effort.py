"""A rough, machine-independent estimate of the work in one design, for deciding what is small enough to list."""

import numpy as np

from relopt.model.designs import by_column
from relopt.model.resolve import resolve
from relopt.search.space import Space
from relopt.solvers.ctmc import shapes
from relopt.solvers.evaluator import Solver
from relopt.solvers.mission import has_closed_form
from relopt.solvers.rates import to_system
from relopt.solvers.renewal import is_plain


def seconds_per_design(solver: Solver, space: Space, names: list[str]) -> float:
    plant, engine = solver.plant, solver.engine
    if plant.user_chain:
        return 1e-5 + 1e-8 * len(plant.user_chain.states) ** 3
    designs = space.to_designs(space.sample(np.random.default_rng(0), 16))
    faults = resolve(plant, by_column(plant, designs), len(designs)).faults.rows
    designs = designs if faults is None else designs[~faults]
    if not len(designs):
        return 1e-3
    system = to_system(resolve(plant, by_column(plant, designs), len(designs)), engine.state_limit)
    parts = [part for group in system.groups for part in group.parts]
    seconds = sum(2e-8 * (5 + part.count.max()) + 2e-4 * (not is_plain(part)) for part in parts)
    for task, wanted in engine.tasks(system, plant.expand(names)).items():
        route = next(one.route for one in engine.routes if one.accepts(system, task, wanted).all())
        if route == "group by group":
            simple = task == "reliability" and all(has_closed_form(group).all() for group in system.groups)
            seconds += 0 if simple else len(parts) * (2e-5 if task in ("reliability", "point_availability") else 1e-3)
        elif route == "whole chain":
            mode = "renew" if task in ("reliability", "mttf") else plant.while_down
            states = np.array([min(shape.state_count(), 1e9) for _, shape in shapes(system, mode, plant.structure)])
            solving = np.minimum(1e-6 * states + 2e-11 * states**3, 3e-5 * states + 0.05)
            seconds += 3e-4 + solving.mean() * (1 if task in ("long run", "mttf") else 10)
    return float(seconds)
