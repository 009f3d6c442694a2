"""Constraints that can be checked without solving anything, such as a limit on weight or capital."""

import numpy as np

from relopt.model.designs import by_column
from relopt.numerics.arrays import Array, Columns
from relopt.search.goals import Goals
from relopt.solvers.evaluator import Evaluator


class Limits:
    def __init__(self, evaluator: Evaluator) -> None:
        plant = evaluator.plant
        self.evaluator = evaluator
        self.bought = {"capital", *plant.resources} | (set() if plant.prices_repairs else {"cost"})
        self.goals = self._on(set() if evaluator.function else self.bought)  # the user's may redefine any measure

    def _on(self, measures: set[str]) -> Goals:
        plant = self.evaluator.plant
        plain = plant.readable | measures
        return Goals(plant, {}, [one for one in plant.constraints if set(plant.expand(one.names)) <= plain])

    def learn(self, designs: Array, values: Columns) -> None:
        """Takes on the other limits too, if the user's evaluator gave for these designs what the plant does."""
        if not self.evaluator.function or not self.evaluator.plant.groups:
            return
        goals = self._on(self.bought)
        own = self.evaluator.from_plant(by_column(goals.plant, designs), len(designs), goals.names).values
        answered = ~np.isnan(list(values.values())).any(axis=0)
        if answered.any() and all((own[name] == values[name])[answered].all() for name in goals.names):
            self.goals = goals

    def __bool__(self) -> bool:
        return bool(self.goals.names)

    def excess(self, designs: Array) -> Array:
        if not self or not len(designs):
            return np.zeros((len(designs), 1))
        columns = by_column(self.goals.plant, designs)
        return self.goals.excess(self.evaluator.from_plant(columns, len(designs), self.goals.names).values)

    def violation(self, designs: Array) -> Array:
        return np.maximum(self.excess(designs), 0).sum(axis=1)

    def worth_evaluating(self, designs: Array) -> Array:
        """Those that keep to the limits; if none does, the nearest, so that it can be reported."""
        violation = self.violation(designs)
        return designs[violation == 0] if not len(designs) or violation.min() == 0 else designs[[violation.argmin()]]
