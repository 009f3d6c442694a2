"""A problem as a plain pymoo Problem, for algorithms of the user's own choosing."""

from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem as PymooProblem

from relopt.io.problem_file import Source
from relopt.model.designs import by_column, to_table
from relopt.numerics.arrays import Array
from relopt.problem import Problem, load
from relopt.search.goals import Goals
from relopt.search.space import Space


def pymoo_problem(problem: Problem | Source) -> "UnitCubeProblem":
    """A pymoo Problem over real variables from 0 to 1, one a decision. `.designs(X)` turns them into designs.

    F is minimised; availability and reliability appear in it as log-odds. G has one column that is positive
    for a design with no answer, then one a constraint.
    """
    return UnitCubeProblem(load(problem))


class UnitCubeProblem(PymooProblem):
    def __init__(self, problem: Problem) -> None:
        plant = problem._plant
        self._solver, self._space, self._goals = problem._solver, Space(plant), Goals.of(plant)
        sizes = {"n_obj": len(plant.objectives), "n_ieq_constr": 1 + len(plant.constraints)}
        super().__init__(n_var=len(plant.decisions), xl=0.0, xu=1.0, **sizes)

    def designs(self, X: Array) -> pd.DataFrame:
        """The designs that rows of variables stand for, ready for `Problem.evaluate`."""
        designs = self._decode(X)
        return to_table(self._space.plant, by_column(self._space.plant, designs), len(designs))

    def _decode(self, X: Array) -> Array:
        space, unit = self._space, np.atleast_2d(np.asarray(X, dtype=float))
        return space.to_designs(space.repair(None, np.where(space.continuous, unit, np.floor(unit * (space.tops + 1)))))

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        values = self._solver.evaluate(by_column(self._space.plant, self._decode(X)), len(X), self._goals.names).values
        out["F"], out["G"] = self._goals.scores(values), self._goals.excess(values)
