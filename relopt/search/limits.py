"""Constraints that can be checked without solving anything, such as a limit on weight or capital."""

import numpy as np

from relopt.model.designs import by_column
from relopt.numerics.arrays import Array
from relopt.search.goals import Goals
from relopt.solvers.evaluator import Evaluator


class Limits:
    def __init__(self, evaluator: Evaluator) -> None:
        plant = evaluator.plant
        plain = set(plant.readable)
        if not evaluator.function:  # the user's function may redefine any measure
            plain |= {"capital", *plant.resources} | (set() if plant.prices_repairs else {"cost"})
        self.goals = Goals(plant, {}, [one for one in plant.constraints if set(plant.expand(one.names)) <= plain])
        self.evaluator = evaluator

    def __bool__(self) -> bool:
        return bool(self.goals.names)

    def excess(self, designs: Array) -> Array:
        if not self or not len(designs):
            return np.zeros((len(designs), 1))
        columns = by_column(self.goals.plant, designs)
        return self.goals.excess(self.evaluator.from_plant(columns, len(designs), self.goals.names).values)

    def violation(self, designs: Array) -> Array:
        return np.maximum(self.excess(designs), 0).sum(axis=1)
