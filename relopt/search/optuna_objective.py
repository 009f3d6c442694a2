"""A problem as a plain optuna objective, for samplers of the user's own choosing."""

import math
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from relopt.io.problem_file import Source
from relopt.model.decisions import Decision
from relopt.model.plant import Plant
from relopt.numerics.arrays import Array, Columns
from relopt.problem import Problem, evaluator_of
from relopt.search.goals import WORST, Goals
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator


def optuna_objective(problem: Problem | Source) -> "Objective":
    """Make a plain optuna objective, for a sampler of your own choosing.

    Parameters
    ----------
    problem : Problem, str, path or mapping
        A loaded problem, or anything that `load` takes.

    Returns
    -------
    callable
        For `optuna.Study.optimize`; create the study with its `.directions`. Trial values are the
        objectives themselves, and `trial.user_attrs["design"]` is the design that was evaluated.

    Raises
    ------
    InputError
        The problem is not sound.

    Examples
    --------
    >>> import relopt
    >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
    >>> problem = relopt.load({"groups": {"pump": pump}})
    >>> import optuna
    >>> objective = relopt.optuna_objective(problem)
    >>> trials = optuna.create_study(directions=objective.directions)
    >>> trials.optimize(objective, n_trials=3)
    >>> list(trials.trials[0].user_attrs["design"])
    ['pump.units']
    """
    return Objective(evaluator_of(problem))


def _shown(decision: Decision, values: Array) -> list[Any]:
    return ["never" if value == math.inf else value for value in decision.show(values).tolist()]


def _distribution(decision: Decision) -> BaseDistribution:
    if decision.levels is None:
        return FloatDistribution(decision.low, decision.high, log=decision.log)
    shown = _shown(decision, decision.levels)
    if all(isinstance(value, int) for value in shown) and len(set(np.diff(shown))) == 1:
        return IntDistribution(shown[0], shown[-1], step=shown[1] - shown[0])
    return CategoricalDistribution(shown)


def trial_distributions(plant: Plant) -> dict[str, BaseDistribution]:
    never = {
        f"{name}.never": CategoricalDistribution([False, True])
        for name, one in plant.decisions.items()
        if one.may_be_never
    }
    return {column: _distribution(decision) for column, decision in plant.decisions.items()} | never


class Objective:
    def __init__(self, evaluator: Evaluator) -> None:
        plant = evaluator.plant
        self._evaluator, self._space, self._goals = evaluator.within(with_errors=False), Space(plant), Goals.of(plant)
        self.directions: list[Any] = [f"{direction}imize" for direction in plant.objectives.values()]
        self._distributions = trial_distributions(plant)

    def __call__(self, trial: optuna.Trial) -> tuple[float, ...]:
        design = suggest_design(trial, self._space, self._distributions)
        values = self._evaluator.of_designs(design, self._goals.names).values
        outcome = as_trial(self._goals, design[0], values)
        trial.set_user_attr("design", outcome["user_attrs"]["design"])
        for name, excess in outcome["constraints"].items():
            trial.set_constraint(name, excess)
        return tuple(outcome["values"])


def suggest_design(trial: optuna.Trial, space: Space, distributions: dict[str, BaseDistribution]) -> Array:
    """The nearest design that can be built, as one row."""
    plant = space.plant
    params = {name: _suggest(trial, name, one) for name, one in distributions.items()}
    row = [
        math.inf if params.get(f"{column}.never") else one.kind.number(params[column], plant.time_unit, plant.place)
        for column, one in plant.decisions.items()
    ]
    design = np.array([row], dtype=float)
    return np.where(space.continuous, design, space.to_designs(space.repair(None, space.to_genes(design))))


def _suggest(trial: optuna.Trial, name: str, distribution: BaseDistribution) -> Any:
    if isinstance(distribution, FloatDistribution):
        return trial.suggest_float(name, distribution.low, distribution.high, log=distribution.log)
    if isinstance(distribution, IntDistribution):
        return trial.suggest_int(name, distribution.low, distribution.high, step=distribution.step)
    assert isinstance(distribution, CategoricalDistribution)
    return trial.suggest_categorical(name, distribution.choices)


def as_trial(goals: Goals, design: Array, values: Columns) -> dict[str, Any]:
    """One evaluated design in the terms of `optuna.trial.create_trial`, but for the distributions."""
    plant = goals.plant
    shown = {one.column: _shown(one, design[[at]])[0] for at, one in enumerate(plant.decisions.values())}
    params = dict(shown)
    for column, decision in plant.decisions.items():
        if decision.may_be_never:
            never = shown[column] == "never"
            params |= {column: decision.high if never else shown[column], f"{column}.never": never}
    worst = {"min": WORST, "max": -WORST}
    labels = ["has an answer", *(f"{at + 1}: {one.text}" for at, one in enumerate(plant.constraints))]
    return {
        "params": params,
        "values": [
            float(np.nan_to_num(values[name][0], nan=worst[direction], posinf=WORST, neginf=-WORST))
            for name, direction in plant.objectives.items()
        ],
        "constraints": dict(zip(labels, goals.excess(values)[0].tolist(), strict=True)),
        "user_attrs": {"design": shown},
    }
