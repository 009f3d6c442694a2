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
from relopt.model.designs import today
from relopt.numerics.pareto import hypervolume, non_dominated
from relopt.problem import Problem, evaluator_of
from relopt.search.goals import Goals
from relopt.solvers.evaluator import Evaluator
from relopt.solvers.user_function import UserFunction, missing_evaluator
from relopt.study import picking
from relopt.study.data import StudyData
from relopt.study.folder import Folder
from relopt.study.recommendation import recommended_row
from relopt.study.record import Record
from relopt.study.uncertainty import bands

Requirements = Iterable[str] | str | None


def open_study(folder: str | os.PathLike[str], evaluator: UserFunction | None = None) -> "Study":
    """Read a study folder.

    Parameters
    ----------
    folder : path
        As written by `optimize(out=...)` or `Study.save`.
    evaluator : callable, optional
        For a study made with your own evaluator, which is needed again only to evaluate something new.

    Returns
    -------
    Study
        With the numbers that were stored.

    Raises
    ------
    InputError
        There is no study there, it is damaged, or its format is newer than this relopt.

    Examples
    --------
    >>> import relopt
    >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
    >>> study = relopt.optimize({"groups": {"pump": pump}})
    >>> study.save("pumps")
    >>> relopt.open_study("pumps").front.equals(study.front)
    True
    """
    plant, record = Folder(Path(folder)).read()
    own = record.settings.own_evaluator
    if evaluator and not own:
        raise Place(str(folder)).error("this study was made without an evaluator", "Open it without one.")
    return Study(Problem(Evaluator(plant, (evaluator or missing_evaluator) if own else None)), record)


class Study:
    """A front and every evaluation behind it. Make one with `relopt.optimize` or `relopt.open_study`.

    Attributes
    ----------
    problem : Problem
        The problem that was optimised.

    Examples
    --------
    >>> import relopt
    >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
    >>> study = relopt.optimize({"groups": {"pump": pump}})
    >>> list(study.front)
    ['pump.units', 'availability', 'cost']
    """

    def __init__(self, problem: Problem, record: Record) -> None:
        evaluator = evaluator_of(problem).within(tolerance=record.settings.tolerance)
        self.problem = problem if evaluator.accuracy == evaluator_of(problem).accuracy else Problem(evaluator)
        self._data = StudyData(evaluator, record)
        self._record, self._plant, self._evaluator = record, self._data.plant, self._data.searching

    def __repr__(self) -> str:
        kind = "exact front" if self.exact else "front"
        return f"<Study {self.problem.name!r}: {kind} of {len(self._record.front):,} designs by {self.method}>"

    @property
    def exact(self) -> bool:
        """True only when the front is proved complete, which takes exact measures."""
        return self._record.exact

    @property
    def bound(self) -> float | None:
        """What is proved: every design is within this share of one on the front, in every objective.

        Availability and reliability go by their complements. It is 0 for an exact front, and None if nothing is proved.
        """
        return 0.0 if self.exact else self._record.bound

    @property
    def method(self) -> str:
        """The method that ran; for `auto`, the one it chose."""
        return self._record.method

    @property
    def seed(self) -> int:
        """The seed of the search."""
        return self._record.settings.seed

    @property
    def finished(self) -> bool:
        """False for a checkpoint of a run that was stopped."""
        return self._record.finished

    @property
    def notes(self) -> list[str]:
        """How the front was found and why, and what limits it."""
        return [*self._record.notes, *self._data.cautions]

    @property
    def failed(self) -> int:
        """How many of the evaluated designs had no answer."""
        return int(np.isnan(self._record.table[:, self._data.width :]).any(axis=1).sum())

    @cached_property
    def front(self) -> pd.DataFrame:
        """The decisions, objectives and constrained measures of every design that no evaluated one beats."""
        return self._data.front()

    @cached_property
    def evaluations(self) -> pd.DataFrame:
        """Every design evaluated, in order; after an exact merge or a large enumeration, just the front's."""
        return self._data.frame(self._record.table[:, : self._data.width], self._data.values(slice(None)))

    @cached_property
    def today(self) -> pd.Series:
        """Today's design with the front's columns. Its measures are NaN if it cannot be built."""
        design = today(self._plant)
        values = self._data.stored(design) or self._evaluator.evaluate({}, 1, self._record.measures).values
        return self._data.row(design, values, "today")

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """Hypervolume against evaluations, as a share of the final one."""
        goals, values = Goals.of(self._plant), self._data.values(slice(None))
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
        """Choose one design of the front: the best on a measure, a weighted compromise, or else the knee.

        Parameters
        ----------
        require : str or list of str, optional
            Conditions on any measures or inputs, such as "availability >= 0.99".
        best : str, optional
            The measure that decides among the designs that meet `require`. Where nothing says which way is
            better, write "max NAME" or "min NAME".
        weights : mapping, optional
            In place of `best`, a weight for each objective.
        chance : float or str, optional
            With uncertain inputs, the probability with which the requirements must hold.
        polish : bool, default False
            Then tune the continuous decisions, so the result may lie between the front's rows.

        Returns
        -------
        Series
            The design's decisions and measures, named by its row of the front.

        Raises
        ------
        InfeasibleError
            No design qualifies; `.nearest` is the closest.
        InputError
            A measure is unknown, or the arguments exclude each other.

        Examples
        --------
        >>> import relopt
        >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
        >>> study = relopt.optimize({"groups": {"pump": pump}})
        >>> study.pick("availability >= 0.95", best="cost")["pump.units"]
        2
        """
        plant = self._plant
        wanted = Goals(plant, {}, plant.requirements(require or ()))
        if best and weights is not None:
            raise InputError("Both best and weights are given. Keep one of them.")
        if chance is not None and (polish or not wanted.constraints):
            raise InputError(
                "A chance needs a requirement, and cannot be polished. Add one, such as availability >= 0.97."
            )
        if not len(self._data.designs):
            raise self._data.nothing_feasible()
        aim = dict([picking.read_best(self._data, best)]) if best else {}
        ranked = Goals(plant, aim, wanted.constraints)
        values = self._data.measured([*self._record.measures, *ranked.names])
        asked = [*wanted.names, *aim]
        if (
            "total_cost" in aim
            and not self._evaluator.function
            and not plant.stated & {"plant.downtime_cost", "plant.outage_cost"}
        ):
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
                rows[picking.choose(plant, {name: column[rows] for name, column in values.items()}, aim, weights)]
            )
        design, own = self._data.designs[row], {name: column[[row]] for name, column in values.items()}
        if polish and any(method.estimated for method in self._record.methods.values()):
            warnings.warn("The measures are not exact, so there is nothing to polish within their error.", stacklevel=2)
        elif polish and len(rows):
            design, own = picking.polished(self._evaluator, wanted, design, own, aim)
        picked = self._data.row(design, own, row, asked)
        picked.attrs["require"] = [one.text for one in wanted.constraints]
        if odds is not None:
            picked.attrs["chance"] = float(odds[row])
            picked["chance"] = picked.get("chance", odds[row])  # a measure of that name stays
        if len(rows):
            return picked
        miss = (
            f"fails {wanted.shortfall(values, row)}" if odds is None else f"meets them with a chance of {odds[row]:.1%}"
        )
        raise InfeasibleError(f"No design on the front meets the requirements. The nearest {miss}.", picked)

    def recommend(self, require: Requirements = None) -> pd.Series:
        """Choose the design that a plant's owner should buy.

        It is the qualifying design of least `total_cost` if downtime or outages have a price, else of most `profit`
        if there is revenue, else the knee. It may be today's design, and it need not lie on the front, so further
        designs may be evaluated.

        Parameters
        ----------
        require : str or list of str, optional
            Conditions on any measures or inputs, such as "availability >= 0.99".

        Returns
        -------
        Series
            The design's decisions and measures, as from `pick`. `attrs["reason"]` says why this design, and how
            it was confirmed if it rests on simulation, and `attrs["proved"]` whether no other can be better.

        Raises
        ------
        InfeasibleError
            No design qualifies; `.nearest` is the closest.
        InputError
            A requirement names an unknown measure.

        Examples
        --------
        >>> import relopt
        >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
        >>> study = relopt.optimize({"groups": {"pump": pump}, "downtime_cost": 20})
        >>> study.recommend()["pump.units"]
        2
        """
        return recommended_row(self._data, self._plant.requirements(require or ()))

    def steps(self) -> pd.DataFrame:
        """Show what each step up the availability-cost front buys.

        Returns
        -------
        DataFrame
            A row a design, cheapest first, with its changes and its cost per hour of downtime avoided over the
            horizon.

        Raises
        ------
        InputError
            The plant has no long run.

        Examples
        --------
        >>> import relopt
        >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
        >>> study = relopt.optimize({"groups": {"pump": pump}})
        >>> study.steps()["hours_avoided_per_year"].round().tolist()
        [nan, 788.0, 79.0]
        """
        values = self._data.measured(["cost", "availability", "unavailability", "horizon", "discount_rate"])
        return picking.steps(self.front, self._plant, values)

    def uncertainty(self, require: Requirements = None) -> pd.DataFrame:
        """Show what the uncertain inputs do to each design of the front.

        Parameters
        ----------
        require : str or list of str, optional
            Conditions on any measures or inputs, such as "availability >= 0.99".

        Returns
        -------
        DataFrame
            A row a design: the 95% band of each objective and, with `require`, the `chance` of meeting it.

        Raises
        ------
        InputError
            No input is uncertain, or a requirement names an unknown measure.

        Examples
        --------
        >>> import relopt
        >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
        >>> pump["mtbf"] = {"value": 900, "low": 600, "high": 1300}
        >>> study = relopt.optimize({"groups": {"pump": pump}})
        >>> study.uncertainty("availability >= 0.99")["chance"].round(1).tolist()
        [0.0, 0.5, 1.0]
        """
        wanted = Goals(self._plant, {}, self._plant.requirements(require or ()))
        return bands(self._evaluator, self._data.designs, wanted, list(self._plant.objectives))

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the study folder, which opens anywhere without the original problem file.

        Parameters
        ----------
        folder : path
            It is made if it does not exist.
        overwrite : bool, default False
            Replace a study that is already there.

        Raises
        ------
        InputError
            The folder holds a study, is in use, or cannot be written.

        Examples
        --------
        >>> import relopt
        >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
        >>> study = relopt.optimize({"groups": {"pump": pump}})
        >>> study.save("pumps", overwrite=True)
        """
        target = Folder(Path(folder))
        with target.locked():
            if not overwrite:
                target.check_free(self._plant)
            target.write(self._plant, self._record, self._data.front())


def data_of(study: Study) -> StudyData:
    """The way from the public object to what is behind it, for the rest of relopt."""
    if not isinstance(study, Study):
        raise InputError(
            f"A {type(study).__name__} is not a study. Pass the result of relopt.optimize or relopt.open_study."
        )
    return study._data  # noqa: SLF001
