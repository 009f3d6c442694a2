"""NSGA-II (Deb et al. 2002) and NSGA-III (Deb and Jain 2014) from pymoo, with relopt's operators for mating."""

import warnings
from math import comb
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.config import Config
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.util.ref_dirs import get_reference_directions

from relopt.numerics.arrays import Array
from relopt.numerics.pareto import scaled
from relopt.search.operators import Operators

Config.warnings["not_compiled"] = False

_POPULATION = 100
_PATIENCE = 30  # generations without a better design, after which a search for one objective starts afresh


class _Mating:
    """Stands in for pymoo's selection, crossover and mutation."""

    def __init__(self, operators: Operators) -> None:
        self.operators = operators

    def do(self, problem: Problem, pop: Population, size: int, random_state: np.random.Generator, **_: Any) -> Array:
        genes, scores, violation = pop.get("X", "F", "CV")
        ranks = np.array([0 if rank is None else rank for rank in pop.get("rank")])
        standing = np.where(violation[:, 0] > 0, len(pop) + violation[:, 0], ranks)
        return Population.new(X=self.operators.offspring(random_state, genes, scores, standing, size))


class Nsga2:
    batch_size = _POPULATION

    def __init__(self, operators: Operators) -> None:
        self.operators = operators
        self.objectives = len(operators.space.plant.objectives)
        self.scale: Array | None = None
        self.restart()

    def new_algorithm(self, **options: Any) -> Any:
        return NSGA2(pop_size=_POPULATION, **options)

    def restart(self) -> None:
        self.best, self.stalled = (np.inf, np.inf), 0
        common = {"mating": _Mating(self.operators), "n_offsprings": 3 * _POPULATION, "eliminate_duplicates": False}
        self.algorithm = self.new_algorithm(**common)
        shape = Problem(n_var=len(self.operators.space.decisions), n_obj=self.objectives, n_ieq_constr=1)
        self.algorithm.setup(shape, termination=NoTermination())

    def ask(self, rng: np.random.Generator) -> Array:
        if not self.algorithm.is_initialized:
            return self.operators.start(rng, self.batch_size)
        self.algorithm.random_state = rng
        return self.algorithm.ask().get("X")

    def tell(self, rng: np.random.Generator, genes: Array, scores: Array, excess: Array) -> None:
        violation = np.maximum(excess, 0).sum(axis=1)
        answered = excess[:, 0] == 0
        # NSGA-III's normalisation has absolute thresholds, so scores are brought near 1 once and for all.
        if self.scale is None and answered.any():
            self.scale = scores[answered]
        points = np.where(answered[:, None], scores if self.scale is None else scaled(scores, self.scale), 0)
        self.algorithm.random_state = rng
        with warnings.catch_warnings(), np.errstate(all="ignore"):  # NSGA-III silences all warnings for good
            self.algorithm.tell(Population.new(X=genes, F=points, G=violation[:, None]))
        if self.objectives == 1:
            least, score = min(zip(violation, points[:, 0], strict=True))
            self.stalled += 1
            if (least, score + 1e-5) < self.best:
                self.best, self.stalled = (least, score), 0
            if self.stalled >= _PATIENCE:
                self.restart()


class Nsga3(Nsga2):
    def new_algorithm(self, **options: Any) -> Any:
        if (count := self.objectives) == 1:
            return super().new_algorithm(**options)
        cuts = max(cuts for cuts in range(1, _POPULATION) if cuts == 1 or comb(cuts + count - 1, cuts) <= _POPULATION)
        directions = get_reference_directions("das-dennis", count, n_partitions=cuts)
        return NSGA3(directions, pop_size=max(_POPULATION, len(directions)), **options)
