"""Choosing one design from a front, and what each step along it buys."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from relopt.errors import InputError, quote, suggest
from relopt.model.constraints import parse_constraint
from relopt.model.designs import by_column
from relopt.model.plant import Plant
from relopt.model.units import HOURS
from relopt.numerics.arrays import Array, Columns
from relopt.numerics.pareto import compromise, front_rows, knee
from relopt.search.archive import Archive
from relopt.search.goals import Goals
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator


def choose(plant: Plant, values: Columns, best: str | None, weights: Mapping[str, float] | None) -> int:
    """The row with the best measure, the weighted compromise, or the knee."""
    scores = Goals.of(plant).scores(values)
    if best:
        first = Goals(plant, {best: plant.direction(best)}, ()).scores(values)
        return int(np.lexsort([*scores.T[::-1], first[:, 0]])[0])
    if weights is None:
        return knee(scores)
    for name in weights:
        if name not in plant.objectives:
            raise InputError(
                f"{quote(name)} is not an objective, so it takes no weight. {suggest(name, plant.objectives)}"
            )
    try:
        vector = np.array([float(weights.get(name, 0)) for name in plant.objectives])
    except (TypeError, ValueError):
        vector = np.array([np.nan])
    if not (np.isfinite(vector).all() and vector.min() >= 0 and vector.any()):
        raise InputError("Weights must be numbers of zero or more, not all zero. Try availability 2 and cost 1.")
    return compromise(scores, vector / vector.max())


def polished(
    evaluator: Evaluator, wanted: Goals, design: Array, values: Columns, best: str | None
) -> tuple[Array, Columns]:
    """Tunes the continuous decisions for `best`, or else for the first objective with no other getting worse."""
    from relopt.search.polish import polish

    plant = evaluator.plant
    target = best or next(iter(plant.objectives))
    constraints = [*plant.constraints, *wanted.constraints]
    for name, direction in {} if best else plant.objectives.items():
        if name != target and np.isfinite(values[name][0]):
            text = f"`{name}` {'<=' if direction == 'min' else '>='} {float(values[name][0])!r}"
            constraints += parse_constraint(text, plant.time_unit, plant.place)
    goals = Goals(plant, {target: plant.direction(target)}, constraints)
    archive = Archive(goals, lambda designs: evaluator.of_designs(designs, goals.names))
    row = polish(Space(plant), archive, design)[1]
    design = archive.designs[row]
    return design, evaluator.strictly(by_column(plant, design[None]), 1, list(values)).values


def steps(front: pd.DataFrame, plant: Plant, values: Columns) -> pd.DataFrame:
    """From the cheapest design upwards, through those that no other beats on both cost and downtime."""
    rows = front_rows(np.column_stack([values["cost"], values["unavailability"]]))
    rows = rows[np.argsort(values["cost"][rows], kind="stable")]
    cost, down = values["cost"][rows], values["unavailability"][rows]
    hours = values["horizon"][rows] * HOURS[plant.time_unit]
    extra, avoided = np.diff(cost, prepend=np.nan), -np.diff(down, prepend=np.nan)
    designs = front[list(plant.decisions)].iloc[rows].to_numpy(dtype=object).tolist()
    changes = [
        ", ".join(
            f"{name} {_brief(a)} -> {_brief(b)}" for name, a, b in zip(plant.decisions, *pair, strict=True) if a != b
        )
        for pair in itertools.pairwise(designs)
    ]
    table = {
        "cost": cost,
        "availability": values["availability"][rows],
        "downtime_hours_per_year": down * HOURS["year"],
        "extra_cost": extra,
        "hours_avoided_per_year": avoided * HOURS["year"],
        "cost_per_hour_avoided": extra / (avoided * hours),
        "changes": ["", *changes],
    }
    return pd.DataFrame(table, index=front.index[rows])


def _brief(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
