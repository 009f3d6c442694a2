"""A problem as a plain optuna objective, for samplers of the user's own choosing."""

import math
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from relopt.io.problem_file import Source
from relopt.model.decisions import Decision
from relopt.model.designs import by_column
from relopt.numerics.arrays import Array, Columns
from relopt.problem import Problem, load
from relopt.search.goals import WORST, Goals
from relopt.search.space import Space


def optuna_objective(problem: Problem | Source) -> "Objective":
    """A function for `optuna.Study.optimize`; create the study with its `.directions`.

    Trial values are the objectives themselves, and `trial.user_attrs["design"]` is the design that was evaluated.
    """
    return Objective(load(problem))


def _shown(decision: Decision, values: Array) -> list[Any]:
    return ["never" if value == math.inf else value for value in decision.show(values).tolist()]


def _distribution(decision: Decision) -> BaseDistribution:
    if decision.levels is None:
        return FloatDistribution(decision.low, decision.high, log=decision.log)
    shown = _shown(decision, decision.levels)
    if all(isinstance(value, int) for value in shown) and len(set(np.diff(shown))) == 1:
        return IntDistribution(shown[0], shown[-1], step=shown[1] - shown[0])
    return CategoricalDistribution(shown)


class Objective:
    def __init__(self, problem: Problem) -> None:
        plant = problem._plant
        self._solver, self._space, self._goals = problem._solver, Space(plant), Goals.of(plant)
        self.directions: list[Any] = [f"{direction}imize" for direction in plant.objectives.values()]
        self._distributions = {column: _distribution(decision) for column, decision in plant.decisions.items()}
        for column, decision in plant.decisions.items():
            if decision.may_be_never:
                self._distributions[f"{column}.never"] = CategoricalDistribution([False, True])

    def __call__(self, trial: optuna.Trial) -> tuple[float, ...]:
        space, plant = self._space, self._space.plant
        params = {name: _suggest(trial, name, one) for name, one in self._distributions.items()}
        row = [
            math.inf if params.get(f"{column}.never") else one.kind.number(params[column], plant.time_unit, plant.place)
            for column, one in plant.decisions.items()
        ]
        design = np.array([row], dtype=float)
        design = np.where(space.continuous, design, space.to_designs(space.repair(None, space.to_genes(design))))
        values = self._solver.evaluate(by_column(plant, design), 1, self._goals.names).values
        outcome = self._outcome(design[0], values)
        trial.set_user_attr("design", outcome["user_attrs"]["design"])
        for name, excess in outcome["constraints"].items():
            trial.set_constraint(name, excess)
        return tuple(outcome["values"])

    def _outcome(self, design: Array, values: Columns) -> dict[str, Any]:
        """One evaluated design in the terms of `optuna.trial.create_trial`."""
        plant = self._space.plant
        shown = {one.column: _shown(one, design[[at]])[0] for at, one in enumerate(self._space.decisions)}
        params = dict(shown)
        for column, decision in plant.decisions.items():
            if decision.may_be_never:
                never = shown[column] == "never"
                params |= {column: decision.high if never else shown[column], f"{column}.never": never}
        worst = {"min": WORST, "max": -WORST}
        labels = ["has an answer", *(f"{at + 1}: {one.text}" for at, one in enumerate(plant.constraints))]
        return {
            "params": params,
            "distributions": self._distributions,
            "values": [
                float(np.nan_to_num(values[name][0], nan=worst[direction], posinf=WORST, neginf=-WORST))
                for name, direction in plant.objectives.items()
            ],
            "constraints": dict(zip(labels, self._goals.excess(values)[0].tolist(), strict=True)),
            "user_attrs": {"design": shown},
        }


def _suggest(trial: optuna.Trial, name: str, distribution: BaseDistribution) -> Any:
    if isinstance(distribution, FloatDistribution):
        return trial.suggest_float(name, distribution.low, distribution.high, log=distribution.log)
    if isinstance(distribution, IntDistribution):
        return trial.suggest_int(name, distribution.low, distribution.high, step=distribution.step)
    assert isinstance(distribution, CategoricalDistribution)
    return trial.suggest_categorical(name, distribution.choices)
