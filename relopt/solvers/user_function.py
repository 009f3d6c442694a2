"""A user's own function as the evaluator of a problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from relopt.errors import InputError, Place, Unavailable, quote, suggest
from relopt.model.designs import to_table
from relopt.model.measures import COMPLEMENT
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.numerics.arrays import Array, Columns, shared, spread
from relopt.solvers.result import Result, merge

UserFunction = Callable[[pd.DataFrame], pd.DataFrame | Mapping[str, Any]]

_PLACE = Place(field="your evaluator")


class EvaluatorFailure(InputError):
    """The user's function raised, or returned NaN, for a design."""


def evaluate_with(
    function: UserFunction,
    plant: Plant,
    from_plant: Callable[..., Result],
    columns: Columns,
    size: int,
    names: Sequence[str] | None,
) -> Result:
    """Measures that the function does not return come from the plant. No `names` means all that it returns."""
    known = {name: shared(decision.now) for name, decision in plant.decisions.items()} | columns
    known = {name: spread(column, size) for name, column in known.items()}
    faults = resolve(plant, columns, size).faults
    rows = np.arange(size) if faults.rows is None else np.flatnonzero(~faults.rows)
    own = merge(size, _call(function, to_table(plant, known, size), rows))
    names = list(dict.fromkeys([*own.values, *plant.goal_names])) if names is None else names
    given = {COMPLEMENT[name]: 1 - column for name, column in own.values.items() if name in COMPLEMENT} | own.values
    sound = np.full(size, bool(given))
    error = own.error
    for name in plant.expand(names):
        if name in given:
            if np.isnan(given[name][rows]).any():
                error = error or EvaluatorFailure(f"your evaluator returned NaN for {name}")
            sound &= ~np.isnan(given[name])
        elif given and name not in plant.measures and name not in plant.readable:
            raise _PLACE.error(f"it does not return {quote(name)}", suggest(name, given))
    rows = np.flatnonzero(sound)
    columns, given = ({name: column[rows] for name, column in table.items()} for table in (known, given))
    result = merge(size, [(rows, from_plant(columns, len(rows), names, given))])
    result.error = error or faults.error or result.error
    return result


def _call(function: UserFunction, table: pd.DataFrame, rows: Array) -> list[tuple[Array | slice, Result]]:
    """Calls on halves of a batch that raises, until the designs at fault are alone."""
    if not len(rows):
        return []
    try:
        answer = function(table.iloc[rows].reset_index(drop=True))
    except Unavailable:
        raise
    except Exception as error:
        if len(rows) > 1:
            return [part for half in np.array_split(rows, 2) for part in _call(function, table, half)]
        design = ", ".join(
            f"{name}={value}" for name, value in next(iter(table.iloc[rows].to_dict("records")), {}).items()
        )
        failure = EvaluatorFailure(f"your evaluator raised {type(error).__name__}: {error} (at {design})")
        failure.__cause__ = error
        return [(rows, Result(1, {}, error=failure))]
    fix = "Return a DataFrame, or a dict of arrays, with a column a measure and a number for each design."
    if not isinstance(answer, pd.DataFrame | Mapping):
        raise _PLACE.error(f"it returned a {type(answer).__name__}", fix)
    values = {}
    for name, column in answer.items():
        try:
            if name not in table:
                values[str(name)] = np.asarray(column, dtype=float).reshape(len(rows))
        except (TypeError, ValueError):
            raise _PLACE.error(f"{quote(name)} is not {len(rows)} numbers", fix) from None
    if not values:
        raise _PLACE.error("it returned no measure", fix)
    return [(rows, Result(len(rows), values))]


def missing_evaluator(designs: pd.DataFrame) -> pd.DataFrame:
    raise Unavailable(
        "This study was made with your own evaluator, which is not stored with it. "
        "In Python, pass it: relopt.open_study(folder, evaluator=...)."
    )
