"""The result of a search."""

import os
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from relopt.errors import InfeasibleError, InputError, Place
from relopt.model import kinds
from relopt.model.designs import by_column, to_table, today
from relopt.model.measures import COMPLEMENT
from relopt.numerics.arrays import Array, Columns
from relopt.numerics.pareto import hypervolume, non_dominated
from relopt.problem import Problem
from relopt.search.goals import Goals
from relopt.solvers.engine import Engine
from relopt.solvers.evaluator import Solver
from relopt.solvers.user_function import UserEvaluator, missing_evaluator
from relopt.study import picking
from relopt.study.folder import Folder
from relopt.study.record import Record

Requirements = Iterable[str] | str | None


def open_study(folder: str | os.PathLike[str], evaluator: UserEvaluator | None = None) -> "Study":
    """Read a study folder. One made with your own evaluator needs it again only to evaluate something new."""
    plant, record = Folder(Path(folder)).read()
    own = record.settings.own_evaluator
    if evaluator and not own:
        raise Place(str(folder)).error("this study was made without an evaluator", "Open it without one.")
    return Study(Problem(Solver(Engine(plant), (evaluator or missing_evaluator) if own else None)), record)


class Study:
    """A front and every evaluation behind it. Make one with `relopt.optimize` or `relopt.open_study`."""

    def __init__(self, problem: Problem, record: Record) -> None:
        self.problem = problem
        self._record, self._plant, self._solver = record, problem._plant, problem._solver
        self._width = len(self._plant.decisions)
        self._known = self._values(record.front)

    def __repr__(self) -> str:
        kind = "exact front" if self.exact else "front"
        return f"<Study {self.problem.name!r}: {kind} of {len(self._record.front):,} designs by {self.method}>"

    @property
    def exact(self) -> bool:
        """True only when the front is proved complete."""
        return self._record.exact

    @property
    def method(self) -> str:
        """The method that ran; for `auto`, the one it chose."""
        return self._record.method

    @property
    def seed(self) -> int:
        return self._record.settings.seed

    @property
    def finished(self) -> bool:
        """False for a checkpoint of a run that was stopped."""
        return self._record.finished

    @property
    def notes(self) -> list[str]:
        """How the front was found and why, and what limits it."""
        return list(self._record.notes)

    @property
    def failed(self) -> int:
        """How many of the evaluated designs had no answer."""
        return int(np.isnan(self._record.table[:, self._width :]).any(axis=1).sum())

    @cached_property
    def front(self) -> pd.DataFrame:
        """The decisions, objectives and constrained measures of every design that no evaluated one beats."""
        return self._frame(self._designs, self._values(self._record.front))

    @cached_property
    def evaluations(self) -> pd.DataFrame:
        """Every design evaluated, in order; after an exact merge or a large enumeration, just the front's."""
        return self._frame(self._record.table[:, : self._width], self._values(slice(None)))

    @cached_property
    def today(self) -> pd.Series:
        """Today's design with the front's columns. Its measures are NaN if it cannot be built."""
        design = today(self._plant)[None]
        rows = np.flatnonzero((self._record.table[:, : self._width] == design).all(axis=1))[:1]
        if len(rows):
            return self._row(design[0], self._values(rows), "today")
        return self._row(design[0], self._solver.evaluate({}, 1, self._record.measures).values, "today")

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """Hypervolume against evaluations, as a share of the final one. A flat end means the search has settled."""
        goals, values = Goals.of(self._plant), self._values(slice(None))
        scores, feasible = goals.scores(values), goals.violation(values) == 0
        final = scores[self._record.front]
        if len(final) == 1:  # one point has no scale of its own
            final = np.vstack([final, np.median(scores[feasible], axis=0)])
        marks = np.unique(np.linspace(0, len(scores), 2 if self.method == "exact" else 51).astype(int))
        best, volumes = scores[:0], []
        for start, stop in pairwise(marks):
            best = np.vstack([best, scores[start:stop][feasible[start:stop]]])
            best = best[non_dominated(best)]
            volumes.append(hypervolume(best, final) if len(best) else 0.0)
        shares = np.array(volumes) / (max(volumes, default=0) or 1)
        return pd.DataFrame({"evaluations": marks[1:] + self._record.passed_over, "hypervolume": shares})

    def pick(
        self,
        require: Requirements = None,
        best: str | None = None,
        *,
        weights: Mapping[str, float] | None = None,
        chance: float | str | None = None,
        polish: bool = False,
    ) -> pd.Series:
        """One design of the front that meets `require`: the one with the `best` measure, the compromise under
        `weights`, or else the knee.

        With uncertain inputs, `chance` is the probability with which the requirements must hold. `polish` then
        tunes the continuous decisions, so the result may lie between the front's rows.
        Raises `InfeasibleError`, with the nearest design, if none qualifies.
        """
        plant = self._plant
        wanted = Goals(plant, {}, plant.requirements(require or ()))
        if best and weights is not None:
            raise InputError("Both best and weights are given. Keep one of them.")
        if chance is not None and (polish or not wanted.constraints):
            raise InputError(
                "A chance needs a requirement, and cannot be polished. Add one, such as availability >= 0.97."
            )
        plant.check_names([best] if best else [], Place(field="best"))
        if not len(self._designs):
            raise InfeasibleError("The study has no feasible design. Resume it, or loosen its constraints.")
        ranked = Goals(plant, {best: "min"} if best else {}, wanted.constraints)
        values = self._measured([*self._record.measures, *ranked.names])
        asked = [*wanted.names, *([best] if best else [])]
        if best == "total_cost" and not self._solver.function and not plant.overall.inputs["downtime_cost"].written:
            warnings.warn("The problem has no downtime_cost, so total_cost takes outages to be free.", stacklevel=2)
        violation, odds = wanted.violation(values), None
        if chance is not None:
            least = kinds.CHANCE.number(chance, plant.time_unit, Place(field="chance"))
            odds = self.uncertainty([one.text for one in wanted.constraints])["chance"].to_numpy()
            violation = np.where(odds >= least, 0, 2 - odds + 1e-6 * violation)
        rows = np.flatnonzero(violation == 0)
        row = int(violation.argmin())
        if len(rows):
            row = int(
                rows[picking.choose(plant, {name: column[rows] for name, column in values.items()}, best, weights)]
            )
        design, own = self._designs[row], {name: column[[row]] for name, column in values.items()}
        if polish and len(rows):
            design, own = picking.polished(self._solver, wanted, design, own, best)
        picked = self._row(design, own, row, asked)
        if odds is not None:
            picked["chance"] = odds[row]
        if len(rows):
            return picked
        miss = (
            f"fails {wanted.shortfall(values, row)}" if odds is None else f"meets them with a chance of {odds[row]:.1%}"
        )
        raise InfeasibleError(f"No design on the front meets the requirements. The nearest {miss}.", picked)

    def steps(self) -> pd.DataFrame:
        """What each step up the front buys, as cost per hour of downtime avoided over the horizon."""
        values = self._measured(["cost", "availability", "unavailability", "horizon"])
        return picking.steps(self.front, self._plant, values)

    def uncertainty(self, require: Requirements = None) -> pd.DataFrame:
        """For each design of the front, a 95% band of each objective and the chance of meeting `require`."""
        from relopt.study.uncertainty import bands

        wanted = Goals(self._plant, {}, self._plant.requirements(require or ()))
        return bands(self._solver, self._designs, wanted, list(self._plant.objectives))

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the study folder, which opens anywhere without the original problem file."""
        target = Folder(Path(folder))
        with target.locked():
            if not overwrite:
                target.check_free(self._plant)
            target.write(self._plant, self._record, self._frame(self._designs, self._values(self._record.front)))

    @property
    def _designs(self) -> Array:
        return self._record.table[self._record.front, : self._width]

    def _values(self, rows: Array | slice) -> Columns:
        return dict(zip(self._record.measures, self._record.table[rows, self._width :].T, strict=True))

    def _measured(self, names: list[str]) -> Columns:
        """Measures of the front's designs, evaluating those that the search did not need."""
        if missing := [name for name in dict.fromkeys(names) if name not in self._known]:
            designs = self._designs
            self._known |= self._solver.strictly(by_column(self._plant, designs), len(designs), missing).values
        return {name: self._known[name] for name in names}

    @cached_property
    def _shown(self) -> list[str]:
        names = [name for name in self._plant.goal_names if name in self._known]
        # Past nine nines a column of availabilities no longer tells the designs apart.
        rounded = (
            name for name in self._plant.objectives if name in COMPLEMENT and (self._known[name] > 1 - 1e-9).any()
        )
        return [*names, *(COMPLEMENT[name] for name in rounded)]

    def _frame(self, designs: Array, values: Columns, extra: Iterable[str] = ()) -> pd.DataFrame:
        columns = by_column(self._plant, designs)
        columns |= {name: values[name] for name in (*self._shown, *extra) if name not in columns}
        frame = to_table(self._plant, columns, len(designs))
        frame.attrs["method"] = {name: text for name, text in self._record.methods.items() if name in columns}
        return frame

    def _row(self, design: Array, values: Columns, name: object, extra: Iterable[str] = ()) -> pd.Series:
        frame = self._frame(design[None], values, extra)
        row = pd.Series(frame.to_dict("records")[0], name=name, dtype=object)
        row.attrs = frame.attrs
        return row
