"""The designs that a plan, a report or a figure is about, and how to measure them without a long wait."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relopt.errors import InputError, Unavailable, quote
from relopt.model.designs import Designs, as_table, one_design, today
from relopt.model.measures import COMPLEMENT
from relopt.model.method import Certainty
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.numerics.arrays import Array
from relopt.solvers.evaluator import Evaluator
from relopt.solvers.result import Result
from relopt.study.data import StudyData

# What nobody asked for by name, or takes many evaluations, is computed only on chains up to this size.
QUICK_STATES = 2_000
NO_RATES = "units are given by their mission reliability, not by rates"


def without_results(plant: Plant, design: Designs) -> Designs:
    """A pick carries results beside its decisions: the chance, measures, and any input that a requirement named."""
    table = as_table(design)
    if len(table) != 1:
        return table
    chosen = table[[name for name in table if name in plant.decisions]]
    inputs = resolve(plant, one_design(plant, chosen), 1).inputs
    row = {name: column.iloc[0] for name, column in table.items()}
    is_pick = bool(table.attrs.get("method") or getattr(design, "attrs", {}).get("method"))

    def is_result(name: str) -> bool:
        if name in inputs or name in plant.settable:
            return name not in plant.decisions and name in inputs and inputs[name][0] == row[name]
        return name == "chance" or name in plant.measures or name in plant.goal_names or (is_pick and plant.open_names)

    return table.drop(columns=[name for name in table if is_result(name)])


def to_vector(plant: Plant, design: Designs) -> Array:
    """One number a decision; those that `design` leaves out stay as today."""
    columns = one_design(plant, without_results(plant, design))
    for name in columns.keys() - plant.decisions.keys():
        cause = f"{quote(name)} is not a decision, so a plan cannot change it"
        raise plant.place.error(cause, "Give it a range in the problem file, or leave it out of the design.")
    return np.array(
        [columns.get(name, [now])[0] for name, now in zip(plant.decisions, today(plant), strict=True)], dtype=float
    )


def is_quick(evaluator: Evaluator, designs: Array, names: Sequence[str]) -> bool:
    try:
        result = evaluator.limited(QUICK_STATES).within(with_errors=False).of_designs(designs, names)
    except InputError:
        return False
    return not any(method.certainty is Certainty.APPROXIMATE for method in result.methods.values())


def measured(
    study: StudyData, designs: Array, names: Sequence[str], with_errors: bool = False, fast: bool = False
) -> Result:
    """Never raises: a value that cannot be had is NaN, and the result's error says why.

    Without the user's evaluator, a design that the study evaluated still has its stored values. `fast` is for
    comparing many designs: it takes the route that the search took.
    """
    values = {name: np.full(len(designs), np.nan) for name in names}
    try:
        result = (
            (study.searching if fast else study.evaluator).within(with_errors=with_errors).of_designs(designs, names)
        )
    except Unavailable as error:
        for row, design in enumerate(designs):
            stored = study.stored(design) or {}
            for name in values.keys() & stored.keys():
                values[name][row] = stored[name][0]
        return Result(
            len(designs), values, dict(study.record.methods), error if np.isnan(list(values.values())).any() else None
        )
    except InputError as error:
        return Result(len(designs), values, error=error)
    return replace(result, values=values | result.values)


def difference(name: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> Any:
    """Near 1 it is taken between the complements, which keep their digits. What is only rounding becomes zero."""
    rest = COMPLEMENT.get(name, "")
    if rest in before and rest in after and np.all(before[name] > 0.5):
        first, second = after[rest], before[rest]
    else:
        first, second = before[name], after[name]
    with np.errstate(invalid="ignore"):
        gap = np.subtract(second, first)
        return np.where((first == second) | (abs(gap) < 1e-12 * np.abs(first)), 0.0, gap)


def measures_of_designs(study: StudyData, designs: Iterable[Designs], name: str) -> list[float]:
    return (
        measured(study, np.array([to_vector(study.plant, design) for design in designs]), [name]).values[name].tolist()
    )
