"""TPE (Bergstra et al. 2011) and NSGA-II from optuna.

Each batch gets a fresh sampler and a study that holds the best and the latest designs, so the time for a
trial does not grow with the length of the run.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from relopt.model.arrays import Array
from relopt.search.operators import Operators
from relopt.search.pareto import best_first

_POPULATION = 50


@contextmanager
def quietly() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


class OptunaSearch:
    def __init__(self, method: str, operators: Operators) -> None:
        self.tpe = method == "tpe"
        self.batch_size = 10 if self.tpe else _POPULATION
        self.operators = operators
        space = operators.space
        self.distributions: dict[str, BaseDistribution] = {}
        for gene, top in enumerate(space.tops.astype(int).tolist()):
            discrete = IntDistribution(0, top) if space.ordered[gene] else CategoricalDistribution(range(top + 1))
            self.distributions[str(gene)] = FloatDistribution(0, 1) if space.continuous[gene] else discrete
        self.history: list[Array] = []  # genes, scores, violation; oldest first

    def tell(self, rng: np.random.Generator, genes: Array, scores: Array, excess: Array) -> None:
        batch = [genes, scores, np.maximum(excess, 0).sum(axis=1)]
        history = [np.concatenate(pair) for pair in zip(self.history, batch, strict=True)] if self.history else batch
        # NSGA-II picks its own parents from these; TPE also needs recent designs to tell good from bad.
        kept = best_first(*history[1:])[: 3 * _POPULATION // 2]
        latest = np.flatnonzero(np.arange(len(history[0]))[::-1] < 100 * self.tpe)
        self.history = [table[np.union1d(kept, latest)] for table in history]

    def ask(self, rng: np.random.Generator) -> Array:
        genes, scores, violation = self.history
        seed = int(rng.integers(2**31))
        sampler: Any = optuna.samplers.NSGAIISampler(population_size=_POPULATION, seed=seed)
        marks = {sampler._get_generation_key(): 0}  # makes the stored designs its first generation
        if self.tpe:
            if len(genes) < 2 * self.batch_size:
                return self.operators.start(rng, self.batch_size)[3:]
            sampler = optuna.samplers.TPESampler(seed=seed, gamma=lambda trials: min(25, 2 + trials // 5))
        continuous = self.operators.space.continuous
        with quietly():
            study = optuna.create_study(sampler=sampler, directions=["minimize"] * scores.shape[1])
            study.add_trials(
                optuna.trial.create_trial(
                    params={str(at): float(gene) if continuous[at] else int(gene) for at, gene in enumerate(row)},
                    distributions=self.distributions,
                    values=score.tolist(),
                    constraints={"violation": float(amount)},
                    system_attrs=dict(marks),
                )
                for row, score, amount in zip(genes, scores, violation, strict=True)
            )
            trials = [study.ask(self.distributions).params for _ in range(self.batch_size)]
        return np.array([[params[name] for name in self.distributions] for params in trials], dtype=float)
