"""The public face of a problem."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from relopt.errors import InputError, NoSuchDesign, Place
from relopt.io.problem_file import Source, read_document
from relopt.model.designs import Designs, as_table, one_design, to_columns, to_table
from relopt.model.reading import read_plant
from relopt.numerics.arrays import shared
from relopt.simulation.simulate import simulate_design
from relopt.solvers import analysis, sensitivity
from relopt.solvers.engine import Engine
from relopt.solvers.evaluator import Solver, to_frame
from relopt.solvers.user_function import UserEvaluator


def load(source: "Source | Problem", evaluator: UserEvaluator | None = None) -> "Problem":
    """Read a problem from a bundled name, a path or a mapping.

    `evaluator` is your own function from a DataFrame of designs to a DataFrame, or dict, of measures.
    Whatever it does not return is computed from the plant as usual.
    """
    if evaluator is not None and not callable(evaluator):
        raise InputError("The evaluator must be a function from a DataFrame of designs to their measures.")
    if isinstance(source, Problem) and evaluator is None:
        return source
    document = source._plant.document if isinstance(source, Problem) else read_document(source)
    return Problem(Solver(Engine(read_plant(document, open_names=evaluator is not None)), evaluator))


class Problem:
    """A plant, its decisions and its goals. Make one with `relopt.load`.

    Every table it returns says in `attrs["method"]` how each measure was obtained. Wherever a method takes a
    `design`, that is one row or a mapping of columns to values; what it leaves out stays as today.
    """

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._plant = solver.plant

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self._plant.decisions)} decisions, objectives {self.objectives}>"

    @property
    def name(self) -> str:
        return self._plant.name

    @property
    def objectives(self) -> dict[str, str]:
        """Each objective's measure, with "min" or "max"."""
        return dict(self._plant.objectives)

    @property
    def constraints(self) -> list[str]:
        return list(dict.fromkeys(constraint.text for constraint in self._plant.constraints))

    @property
    def decisions(self) -> dict[str, str]:
        """Each decision's column, with the values it may take in words."""
        return {column: decision.describe() for column, decision in self._plant.decisions.items()}

    @property
    def today(self) -> pd.DataFrame:
        """Today's value of every decision, as one row."""
        return to_table(self._plant, {name: shared(one.now) for name, one in self._plant.decisions.items()}, 1)

    def evaluate(self, designs: Designs = None, measures: Iterable[str] | str | None = None) -> pd.DataFrame:
        """The measures of each design, under the same index.

        A column may set any input, such as `pumps.mtbf`; missing columns take today's values. A design that
        cannot exist gets NaN, and `attrs["notes"]` says why. Without `measures`, one design gets all that apply
        and a longer table gets the long-run and cost measures and the problem's own.
        """
        table = as_table(designs)
        columns = to_columns(self._plant, table)
        notes: list[str] = []
        if measures is not None:
            result = self._solver.evaluate(columns, len(table), self._names(measures))
        else:
            result, notes = self._solver.overview(columns, len(table))
        if result.error:
            failed = np.isnan(np.array(list(result.values.values()))).all(axis=0)
            if failed.all() and not (isinstance(designs, pd.DataFrame) and isinstance(result.error, NoSuchDesign)):
                raise result.error
            notes.append(f"{failed.sum()} of {len(table)} designs have no answer; the first: {result.error}")
        return to_frame(result, table.index, notes)

    def curves(
        self,
        times: Iterable[float | str] | None = None,
        design: Designs = None,
        measures: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """A(t), R(t) and, if there is revenue, expected profit, by time from a new system.

        The default times are 51 from zero to the horizon.
        """
        names = None if measures is None else self._names(measures)
        return analysis.curves(self._solver, one_design(self._plant, design), times, names)

    def states(self, design: Designs = None, time: float | str | None = None) -> pd.DataFrame:
        """Every state of the Markov chain with its probability, in the long run or at `time`."""
        return analysis.states(self._solver, one_design(self._plant, design), time)

    def ramd(self, design: Designs = None, time: float | str | None = None) -> pd.DataFrame:
        """Reliability, availability, maintainability and dependability by group, at `time` or the horizon."""
        return analysis.ramd(self._solver, one_design(self._plant, design), time)

    def downtime(self, design: Designs = None) -> pd.DataFrame:
        """Each group's share of the system's downtime, and its hours a year."""
        return analysis.downtime(self._solver, one_design(self._plant, design))

    def sensitivity(
        self, measure: str | None = None, design: Designs = None, inputs: Iterable[str] | None = None
    ) -> pd.DataFrame:
        """The derivative and elasticity of a measure (default: the first objective), largest elasticity first.

        The default inputs are all continuous ones that the file states. For a count, the derivative is the
        effect of one more.
        """
        name = self._names(measure or next(iter(self._plant.objectives)))[0]
        return sensitivity.rank(self._solver, one_design(self._plant, design), name, inputs)

    def sweep(
        self, values: Mapping[str, Iterable[Any]], measure: str | None = None, design: Designs = None
    ) -> pd.DataFrame:
        """A measure over one input (rows), or over two (rows and columns)."""
        name = self._names(measure or next(iter(self._plant.objectives)))[0]
        return sensitivity.sweep(self._solver, one_design(self._plant, design), name, values)

    def _names(self, measures: Iterable[str] | str) -> list[str]:
        names = list(dict.fromkeys([measures] if isinstance(measures, str) else measures))
        if not names:
            raise InputError("No measure was asked for. Name at least one, such as availability.")
        self._plant.check_names(names, Place(self._plant.document.file))
        return names


def simulate(
    problem: "Source | Problem", design: Designs = None, *, seed: int = 0, effort: float = 1.0
) -> pd.DataFrame:
    """Estimate the measures of one design by discrete-event simulation: columns mean, low and high (95%).

    `effort` multiplies the work, which by default takes a few seconds. The same input and seed give the same
    result. Where the run shows too little, the mean is NaN and `attrs["notes"]` says why. `attrs["method"]` says
    how each measure was found, `attrs["outages"]` counts the outages behind the long-run ones (or, without those,
    the outages up to the horizon), and `attrs["simulated_time"]` is the length of all replications together.
    """
    return simulate_design(load(problem)._plant, design, seed, effort)
