"""Choosing one design from a front, and what each step along it buys."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from relopt.errors import InputError, Place, quote, suggest
from relopt.model.constraints import parse_constraint
from relopt.model.designs import by_column
from relopt.model.plant import Plant
from relopt.model.units import HOURS
from relopt.numerics.arrays import Array, Columns
from relopt.numerics.pareto import compromise, front_rows, knee
from relopt.search.archive import Archive
from relopt.search.goals import Goals
from relopt.search.polish import polish
from relopt.search.space import Space
from relopt.solvers.costs import paying_time
from relopt.solvers.evaluator import Evaluator
from relopt.study.data import StudyData

_DIRECTIONS = {"max": "max", "min": "min", "highest": "max", "lowest": "min"}


def read_best(study: StudyData, best: str) -> tuple[str, str]:
    """The measure that `best` names, and "min" or "max". The direction is never guessed."""
    plant = study.plant
    word, _, rest = str(best).partition(" ")
    if word in _DIRECTIONS and best not in (*plant.measures, *plant.readable, *study.record.measures):
        plant.check_names([rest.strip()], Place(field="best"))
        return rest.strip(), _DIRECTIONS[word]
    plant.check_names([best], Place(field="best"))
    direction = plant.direction(best) or (_direction_of_formula(study, best) if best in plant.formulas else None)
    if not direction:
        fix = f"Write {quote(f'max {best}')} or {quote(f'min {best}')}."
        raise Place(field="best").error(f"nothing says whether more or less {quote(best)} is better", fix)
    return best, direction


def _direction_of_formula(study: StudyData, name: str) -> str | None:
    """The way that a measure of the file's own moves when anything that it uses gets better, if that is one way."""
    plant = study.plant
    values = study.measured(plant.expand([name]))

    def value(of: str, changed: Columns) -> Array:
        return plant.formulas[of](lambda used: value(used, changed)) if of in plant.formulas else changed[of]

    moves: set[float] = set()
    for used, column in values.items():
        if used in plant.readable and used not in plant.decisions and not np.ptp(column):
            continue  # a constant
        if not (direction := plant.direction(used)):
            return None
        step = 1e-6 * np.where(column == 0, 1, abs(column))
        with np.errstate(invalid="ignore"):
            change = value(name, values | {used: column + (step if direction == "max" else -step)}) - value(
                name, values
            )
        moves.update(np.sign(change[np.isfinite(change) & (change != 0)]))
    return None if len(moves) != 1 else "max" if moves == {1} else "min"


def choose(plant: Plant, values: Columns, best: dict[str, str], weights: Mapping[str, float] | None) -> int:
    """The row with the best measure, the weighted compromise, or the knee. `best` holds a measure or nothing."""
    scores = Goals.of(plant).scores(values)
    if best:
        first = Goals(plant, best, ()).scores(values)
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
    evaluator: Evaluator, wanted: Goals, design: Array, values: Columns, best: dict[str, str]
) -> tuple[Array, Columns]:
    """Tunes the continuous decisions for `best`, or else for the first objective with no other getting worse."""
    plant = evaluator.plant
    target, way = next(iter((best or plant.objectives).items()))
    constraints = [*plant.constraints, *wanted.constraints]
    for name, direction in {} if best else plant.objectives.items():
        if name != target and np.isfinite(values[name][0]):
            text = f"`{name}` {'<=' if direction == 'min' else '>='} {float(values[name][0])!r}"
            constraints += parse_constraint(text, plant.time_unit, plant.place)
    goals = Goals(plant, {target: way}, constraints)
    archive = Archive(goals, lambda designs: evaluator.of_designs(designs, goals.names))
    row = polish(Space(plant), archive, design)[1]
    design = archive.designs[row]
    return design, evaluator.strictly(by_column(plant, design[None]), 1, list(values)).values


def steps(front: pd.DataFrame, plant: Plant, values: Columns) -> pd.DataFrame:
    """From the cheapest design upwards, through those that no other beats on both cost and downtime."""
    rows = front_rows(np.column_stack([values["cost"], values["unavailability"]]))
    rows = rows[np.argsort(values["cost"][rows], kind="stable")]
    cost, down = values["cost"][rows], values["unavailability"][rows]
    hours = paying_time(values, plant.year)[rows] * HOURS[plant.time_unit]  # discounted, as the cost is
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
