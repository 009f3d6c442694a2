"""A problem as a plain pymoo Problem, for algorithms of the user's own choosing."""

from typing import Any

import pandas as pd
from pymoo.core.problem import Problem as PymooProblem

from relopt.io.problem_file import Source
from relopt.model.designs import by_column, to_table
from relopt.numerics.arrays import Array
from relopt.problem import Problem, evaluator_of
from relopt.search.goals import Goals
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator


def pymoo_problem(problem: Problem | Source) -> "UnitCubeProblem":
    """Make a plain pymoo Problem, for an algorithm of your own choosing.

    Parameters
    ----------
    problem : Problem, str, path or mapping
        A loaded problem, or anything that `load` takes.

    Returns
    -------
    pymoo.core.problem.Problem
        It has one real variable from 0 to 1 for each decision, and `.designs(X)` turns those into designs.
        F is minimised, with availability and reliability as log-odds. G has one column that is positive for
        a design with no answer, then one a constraint.

    Raises
    ------
    InputError
        The problem is not sound.

    Examples
    --------
    >>> import relopt
    >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
    >>> problem = relopt.load({"groups": {"pump": pump}})
    >>> relopt.pymoo_problem(problem).designs([[0.0], [1.0]])["pump.units"].tolist()
    [1, 3]
    """
    return UnitCubeProblem(evaluator_of(problem))


class UnitCubeProblem(PymooProblem):
    def __init__(self, evaluator: Evaluator) -> None:
        plant = evaluator.plant
        self._evaluator, self._space, self._goals = evaluator.within(with_errors=False), Space(plant), Goals.of(plant)
        sizes = {"n_obj": len(plant.objectives), "n_ieq_constr": 1 + len(plant.constraints)}
        super().__init__(n_var=len(plant.decisions), xl=0.0, xu=1.0, **sizes)

    def designs(self, X: Array) -> pd.DataFrame:
        """The designs that rows of variables stand for, ready for `Problem.evaluate`."""
        designs = self._space.from_unit_cube(X)
        return to_table(self._space.plant, by_column(self._space.plant, designs), len(designs))

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        values = self._evaluator.of_designs(self._space.from_unit_cube(X), self._goals.names).values
        out["F"], out["G"] = self._goals.scores(values), self._goals.excess(values)
