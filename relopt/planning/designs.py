"""The designs that a plan, a report or a figure is about, and how to measure them without a long wait."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relopt.errors import InputError, quote
from relopt.model.designs import Designs, as_table, by_column, one_design, today
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.numerics.arrays import Array, Columns
from relopt.solvers.evaluator import Solver
from relopt.solvers.user_function import Unavailable
from relopt.study.study import Study

# What nobody asked for by name, or takes many evaluations, is computed only on chains up to this size.
QUICK_STATES = 2_000
NO_RATES = "units are given by their mission reliability, not by rates"
NO_EVALUATOR = "the study was made with your own evaluator, which is not stored with it"


def require_study(study: object) -> None:
    if not isinstance(study, Study):
        fix = "Pass the result of relopt.optimize or relopt.open_study."
        raise InputError(f"A {type(study).__name__} is not a study. {fix}")


def without_results(plant: Plant, design: Designs) -> Designs:
    """A pick carries results beside its decisions: the chance, measures, and any input that a requirement named."""
    table = as_table(design)
    if len(table) != 1:
        return table
    chosen = table[[name for name in table if name in plant.decisions]]
    inputs = resolve(plant, one_design(plant, chosen), 1).inputs
    row = table.to_dict("records")[0]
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


def limited(solver: Solver, states: int = QUICK_STATES) -> Solver:
    return replace(solver, engine=replace(solver.engine, state_limit=states))


def is_quick(solver: Solver, designs: Array, names: Sequence[str]) -> bool:
    try:
        limited(solver).evaluate(by_column(solver.plant, designs), len(designs), names)
    except InputError:
        return False
    return True


def measured(study: Study, designs: Array, names: Sequence[str]) -> tuple[Columns, dict[str, str], str]:
    """Values (NaN where there is none), their methods, and why the first NaN is one.

    Without the user's evaluator, a design that the study evaluated still has its stored values.
    """
    values = {name: np.full(len(designs), np.nan) for name in names}
    try:
        result = study._solver.evaluate(by_column(study._plant, designs), len(designs), names)
    except Unavailable:
        record, width = study._record, designs.shape[1]
        for row, design in enumerate(designs):
            for stored in record.table[(record.table[:, :width] == design).all(axis=1)][:1]:
                for name in values.keys() & record.measures:
                    values[name][row] = stored[width + record.measures.index(name)]
        lacking = np.isnan(list(values.values())).any()
        return values, {name: record.methods.get(name, "") for name in names}, NO_EVALUATOR if lacking else ""
    except InputError as error:
        return values, {}, reason(study._plant, error)
    methods = {name: str(method) for name, method in result.methods.items()}
    return values | result.values, methods, reason(study._plant, result.error) if result.error else ""


def reason(plant: Plant, error: InputError) -> str:
    """An error's cause as a clause, without the file's name or the advice, for readers who never saw the file."""
    if isinstance(error, Unavailable):
        return NO_EVALUATOR
    text = str(error)
    if text.startswith(plant.document.file):
        place, _, text = text.removeprefix(plant.document.file).partition(": ")
        group = next((one.name for one in plant.groups if f"groups.{one.name}." in f"{place}."), None)
        if group is not None and quote(group) not in text:
            text = f"in {quote(group)}, {text}"
    return text.rpartition(". ")[0] or text.rstrip(".")
